import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ame_circuits as ame
import ame_circuits.cirq as ac
from tests import oracle

MODEL = ame.NoiseModel(
    gate=[ame.dephasing(0.1), ame.amplitude_damping(0.1)],
    two_qudit_gate=[ame.depolarizing(0.2, qudits=2), ame.shift(0.05)],
    idle=ame.biased(0.1, 3),
    reset=ame.shift(0.3),
    measurement=ame.shift(0.4),
)
CODE = ame.ame_code(3, 3)


def histories(circuit):
    """What happens to each qudit, in order."""
    operations = [op.untagged for op in circuit.all_operations()]
    return {
        qudit: [op for op in operations if qudit in op.qubits] for qudit in circuit.all_qubits()
    }


def agree(circuit, model=MODEL):
    theirs = ac.to_cirq(circuit).with_noise(ac.noise_model(model, circuit.q))
    return histories(theirs) == histories(ac.to_cirq(circuit.with_noise(MODEL)))


@given(st.data())
def test_it_agrees_with_our_with_noise(data):
    circuit = oracle.circuit_of(4, 3, data.draw(oracle.gate_lists(4, 3)))
    assert agree(circuit + ame.measurement_circuit(4, [0, 1, 2]))


def test_it_agrees_on_rounds_with_feed_forward():
    circuit = ame.encoder_circuit(CODE) + ame.correction_circuit(CODE, erasures=[0])
    assert agree(circuit + ame.measurement_circuit(CODE))
    assert not agree(circuit, ame.circuit_noise(0.1))


def test_blocks_and_subcircuits_are_opened():
    model, gates = ac.noise_model(MODEL, 3), ac.to_cirq(ame.encoder_circuit(CODE))
    block = ac.EncodeGate(CODE).on(*cirq.LineQid.range(3, dimension=3))
    for operation in (block, cirq.CircuitOperation(cirq.FrozenCircuit(block))):
        assert cirq.Circuit(operation).with_noise(model) == gates.with_noise(model)


def test_simulators_take_it():
    model, circuit = ac.noise_model(MODEL, 3), ame.encoder_circuit(CODE)
    found = cirq.DensityMatrixSimulator(noise=model).simulate(ac.to_cirq(circuit))
    expected = cirq.final_density_matrix(ac.to_cirq(circuit.with_noise(MODEL)))
    assert np.allclose(found.final_density_matrix, expected, atol=1e-5)
    assert not np.allclose(expected, cirq.final_density_matrix(ac.to_cirq(circuit)), atol=1e-2)


def test_flags_and_high_bytes_get_no_noise():
    model = ame.NoiseModel(measurement=ame.pauli_channel({"X": 1}))
    circuit = ame.gate_circuit(257, "x", [0], 255) + ame.leakage_circuit(257, [0])
    lowered = ac.to_cirq(circuit + ame.measurement_circuit(257, [0]))
    result = ac.StabilizerSampler(noise=ac.noise_model(model, 257)).run(lowered)
    readout = ac.read_result(result, lowered)
    assert (readout["level"].tolist(), readout["erasure"].tolist()) == ([[256]], [[0]])


def test_it_is_a_value():
    model = ac.noise_model(MODEL, 8, irreducible_poly=13)
    cirq.testing.assert_equivalent_repr(model, setup_code="import ame_circuits.cirq")
    cirq.testing.assert_json_roundtrip_works(model)
    assert model != ac.noise_model(MODEL, 8)


def test_what_it_refuses():
    for model, message in [
        (ame.NoiseModel(data=ame.shift(0.1)), "`data` noise"),
        (ame.NoiseModel(idle=ame.erasure(0.1)), "flags of erasure"),
        (ame.shift(0.1), "model must be"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            ac.noise_model(model, 3)
    qudits = cirq.LineQid.range(3, dimension=3)
    for operation, message in [
        (cirq.H(cirq.LineQubit(0)), "for dimension 3"),
        (cirq.MatrixGate(np.eye(27), qid_shape=(3, 3, 3)).on(*qudits), "one or two qudits"),
    ]:
        with pytest.raises(ValueError, match=message):
            cirq.Circuit(operation).with_noise(ac.noise_model(MODEL, 3))


A, B = cirq.LineQubit.range(2)


@pytest.mark.parametrize("product", ["XI", "YI", "ZI", "XX", "YZ"])
def test_measurement_noise_flips_a_reading_in_any_basis(product):
    observable = cirq.DensePauliString(product).on(A, B)
    read = cirq.measure_single_paulistring(observable, key="m")
    noise = ac.noise_model(ame.NoiseModel(measurement=ame.shift(0.3)), 2)
    result = ac.StabilizerSampler(seed=1, noise=noise).run(
        cirq.Circuit(read, read), repetitions=5000
    )
    first, second = result.records["m"][:, :, 0].T
    assert (first != second).mean() == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("level", [0, 1])
def test_a_conditioned_gate_is_noisy_when_it_runs_unless_it_is_a_pauli(level):
    noise = ac.noise_model(ame.NoiseModel(gate=ame.shift(1)), 2)
    start = cirq.Circuit(cirq.X(A) ** level, cirq.measure(A, key="m"))
    for gate, expected in ((cirq.S, level), (cirq.Z, 0)):
        conditioned = cirq.Circuit(gate(B).with_classical_controls("m")).with_noise(noise)
        noisy = start + conditioned + cirq.measure(B, key="b")
        assert cirq.Simulator().run(noisy).measurements["b"].item() == expected


LAB = ame.NoiseModel(
    gate={"fourier": ame.dephasing(0.1), 2: ame.shift(0.2), None: ame.shift(0.3)},
    two_qudit_gate={(1, 0): ame.pauli_channel({"X Z": 0.1}), "cz": ame.depolarizing(0.2)},
    idle={0: ame.dephasing(0.4)},
    measurement={1: ame.shift(0.5)},
)
TEXT = "F 0\nF 2\nP 1\nTICK\nIDLE 0\nSUM 0 1\nCZ 1 2\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"


def test_entries_by_name_qudit_and_pair():
    circuit, named = ame.parse_circuit(TEXT, 3), [cirq.NamedQid(n, dimension=3) for n in "cab"]
    for qudits in (None, named):
        theirs = ac.to_cirq(circuit, qudits).with_noise(ac.noise_model(LAB, 3, qudits=qudits))
        assert histories(theirs) == histories(ac.to_cirq(circuit.with_noise(LAB), qudits))
    with pytest.raises(ValueError, match="qudits="):
        ac.to_cirq(circuit, named).with_noise(ac.noise_model(LAB, 3))
    with pytest.raises(ValueError, match="matches nothing"):
        ac.to_cirq(circuit)[:-2].with_noise(ac.noise_model(LAB, 3))
    model = ac.noise_model(LAB, 3, qudits=named)
    cirq.testing.assert_equivalent_repr(model, setup_code="import cirq, ame_circuits.cirq")
    cirq.testing.assert_json_roundtrip_works(model)


def test_cirqs_gates_have_our_names():
    model = ame.NoiseModel(gate={"fourier": ame.shift(0.1), "unitary": ame.shift(0.2)})
    noisy = cirq.Circuit(cirq.H(A), cirq.S(A), cirq.T(A)).with_noise(ac.noise_model(model, 2))
    names = [str(operation.gate) for operation in noisy.all_operations()]
    assert names == ["H", "shift(0.1)", "S", "T", "shift(0.2)"]
