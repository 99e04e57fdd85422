"""The emitted circuits of the states without a field, simulated in both frameworks."""

import cirq
import numpy as np
import pytest
from qiskit import qasm3, qpy, transpile
from qiskit_aer import AerSimulator

import ame_circuits as ame
from ame_circuits import cirq as ac
from ame_circuits import qiskit as aq
from ame_circuits.qiskit import _fieldless
from tests.marks import slow
from tests.states.test_fieldless import KINDS, SAMPLES, shuffled_code

LATIN = [[i, j, (i + j) % 6] for i in range(6) for j in range(6)]
STATES = {
    **KINDS,
    "four by three": ame.ame_state(3, 12),
    "three factors": ame.ame_state(2, 30),
    "latin": ame.state_from_codewords(LATIN),
    "two trits": ame.state_from_codewords(shuffled_code(9, 2)),
    "one free site": ame.state_from_codewords([[j, 5 * j % 14, 13 - j] for j in range(14)]),
    "parker": ame.ame_state(4, 10),
    "six by three": ame.ame_state(4, 18),
}


def on_cirq(circuit):
    return cirq.Simulator(dtype=np.complex128).simulate(circuit).final_state_vector


def basic(circuit):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1)


def on_aer(circuit, q):
    lowered = basic(circuit)
    lowered.save_statevector()
    return aq.to_qudit_vector(AerSimulator().run(lowered).result().get_statevector(), q)


def cx_count(state):
    return basic(aq.to_qiskit(ame.preparation_circuit(state))).count_ops()["cx"]


@pytest.mark.parametrize(
    "name", [slow(name) if name == "six by three" else name for name in STATES]
)
def test_both_frameworks_prepare_the_vector(name):
    state = STATES[name]
    circuit, vector = ame.preparation_circuit(state), state.state_vector()
    assert cirq.qid_shape(ac.to_cirq(circuit)) == (state.q,) * state.n
    assert np.allclose(on_cirq(ac.to_cirq(circuit)), vector)
    assert np.allclose(on_aer(aq.to_qiskit(circuit), state.q), vector, atol=1e-6)


@pytest.mark.parametrize("name", ["six", "four by three", "latin"])
def test_the_frameworks_agree_on_other_inputs_and_on_the_inverse(name):
    state = STATES[name]
    start = ame.input_circuit(state, np.arange(state.q) + 1j, state.n - 1)
    prepare = ame.preparation_circuit(state)
    forward = on_cirq(ac.to_cirq(start + prepare))
    assert not np.allclose(forward, state.state_vector())
    assert np.allclose(on_aer(aq.to_qiskit(start + prepare), state.q), forward, atol=1e-6)
    assert np.isclose(on_cirq(ac.to_cirq(prepare + prepare.inverse()))[0], 1)
    assert np.isclose(on_aer(aq.to_qiskit(prepare + prepare.inverse()), state.q)[0], 1)
    assert cirq.inverse(ac.to_cirq(prepare)).all_qubits() == ac.to_cirq(prepare).all_qubits()
    assert np.isclose(on_cirq(ac.to_cirq(prepare) + cirq.inverse(ac.to_cirq(prepare)))[0], 1)


def test_the_gate_counts():
    assert cx_count(STATES["six"]) <= 35 and cx_count(STATES["parker"]) <= 800
    for state in (STATES["product"], STATES["four by three"], STATES["six by three"]):
        assert cx_count(state) <= sum(map(cx_count, state.factors))


def test_measured_levels_are_codewords():
    state, wires = STATES["latin"], [2, 0, 1]
    circuit = ame.preparation_circuit(state).on(wires) + ame.measurement_circuit(state, wires)
    lowered = basic(aq.to_qiskit(circuit))
    readouts = [
        ac.read_result(cirq.Simulator(seed=1).run(ac.to_cirq(circuit), repetitions=500)),
        aq.read_result(AerSimulator().run(lowered, shots=500, seed_simulator=1).result(), lowered),
    ]
    assert all(set(readout.counts("level")) == set(map(tuple, LATIN)) for readout in readouts)


def test_a_qudit_is_the_registers_of_its_factors():
    circuit = aq.to_qiskit(ame.measurement_circuit(STATES["six"], [0]))
    read = [aq.read_result({f"{bits:03b}": 1}, circuit)["level"].item() for bits in range(8)]
    assert read == [0, 3, 4, 1, 2, 5, -1, -1]
    assert aq.to_qubit_vector(np.eye(6)[4], 6).data[2] == 1
    assert aq.QuditRegister(4, 6).register.size == 12


@pytest.mark.parametrize("name", ["six", "latin"])
def test_exported_circuits_prepare_the_state(name, tmp_path):
    state, path = STATES[name], tmp_path / "circuit"
    circuit, vector = ame.preparation_circuit(state), state.state_vector()
    ame.export(circuit, path, "cirq-json")
    assert cirq.read_json(path) == ac.to_cirq(circuit)
    assert np.allclose(on_cirq(cirq.read_json(SAMPLES / f"prepare-{name}-v1.cirq.json")), vector)
    ame.export(circuit, path, "qpy")
    with path.open("rb") as file:
        assert np.allclose(on_aer(qpy.load(file)[0], state.q), vector, atol=1e-6)
    ame.export(circuit, path, "qasm3")
    assert np.isclose(ame.fidelity(vector, on_aer(qasm3.load(path), state.q), state.q), 1)


def test_cirqs_one_gate():
    gate = ac.PrepareAMEGate(STATES["six"])
    circuit = cirq.Circuit(gate.on(*cirq.LineQid.for_gate(gate)))
    assert np.allclose(on_cirq(circuit), STATES["six"].state_vector())
    assert cirq.read_json(json_text=cirq.to_json(gate)) == gate


@pytest.mark.parametrize("state", [*KINDS.values(), ame.ame_state(5, 2)], ids=[*KINDS, "field"])
def test_verify(state):
    report = ame.verify(state)
    assert report.passed and report.summary.startswith("Confirmed")
    assert [(t.backend, t.control) for t in report.trials if t.fidelity < 0.9] == [
        ("cirq", True),
        ("aer", True),
    ]


def test_verify_sees_a_missing_qubit_gate(monkeypatch):
    gates = _fieldless.six_level_qubit_gates()
    last = max(i for i, gate in enumerate(gates) if gate.name == "cx")
    monkeypatch.setattr(
        _fieldless, "six_level_qubit_gates", lambda: gates[:last] + gates[last + 1 :]
    )
    report = ame.verify(STATES["six"])
    assert {trial.backend for trial in report.trials if not trial.passed} == {"aer"}
    assert report.summary.startswith("FAILED")


def test_verify_takes_a_large_product_by_its_factors():
    report = ame.verify(ame.ame_state(6, 12))
    assert report.passed and "each factor" in str(report) and "AME(6,4)" in str(report)
    with pytest.raises(ame.TooLargeError):
        ame.verify(ame.ame_state(6, 30), backend="cirq")


@pytest.mark.parametrize(
    "options", [{"backend": "sampler"}, {"extraction": "flag"}, {"all_errors": True}]
)
def test_verify_refuses_the_options_of_a_code(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ame.verify(STATES["six"], **options)
