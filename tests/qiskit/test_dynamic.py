"""Branches that a device accepts, and the linear form of a recovery."""

import itertools
import warnings

import numpy as np
import pytest
from qiskit import transpile
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import ame_circuits as ame
from ame_circuits.circuits._text import parse_circuit
from ame_circuits.qiskit import QuditXGate, QuditZGate, pass_manager, to_qiskit
from tests import oracle
from tests.qiskit.tools import STORES, run


def branches(circuit):
    return [step for step in circuit if step.name == "if_else"]


def refused_by_a_device(circuit):
    for step in branches(circuit):
        if getattr(step.operation.condition[0], "size", 1) > 32:
            yield "wide"
        for block in step.operation.blocks:
            yield from {"measure", "reset", "if_else"} & set(block.count_ops())


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 9, 13, 27])
def test_a_leakage_check_keeps_to_the_limits_of_a_device(q):
    circuit = to_qiskit(ame.leakage_circuit(q, [0, 1]))
    assert not list(refused_by_a_device(circuit))
    with circuit.if_test((circuit.clbits[0], True)):
        circuit.reset(0)
    assert list(refused_by_a_device(circuit)) == ["reset"]


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
@pytest.mark.parametrize("q", [5, 9])
def test_a_leakage_check_projects_or_resets(q, store):
    body = store(to_qiskit(ame.leakage_circuit(q, [0])))
    vector, used = oracle.random_vector(2 ** (body.num_qubits - 1), q), oracle.qubit_indices(q, 1)
    circuit, simulator = body.copy_empty_like(), AerSimulator(method="statevector")
    options = {"basis_gates": ["cx", "u"], "optimization_level": 0, "qubits_initially_zero": False}
    circuit.set_statevector(np.pad(vector, (0, len(vector))))
    circuit.compose(transpile(body, **options), inplace=True)
    circuit.save_statevector(conditional=True)
    found = simulator.run(circuit, shots=30, seed_simulator=1).result().data()["statevector"]
    kept = np.zeros(2 * len(vector), dtype=complex)
    kept[used] = vector[used]
    assert found["0x0"].equiv(Statevector(kept / np.linalg.norm(kept)))
    assert found["0x1"].equiv(Statevector.from_int(0, len(kept)))


def taken(circuit, step, q, syndromes):
    patterns = np.array(oracle.qubit_indices(q, 1))
    bits = int(patterns.max()).bit_length()
    outcomes = (patterns[syndromes] << bits * np.arange(syndromes.shape[1])).sum(axis=1)
    subject, value = step.operation.condition
    if subject in circuit.cregs:
        return outcomes == value
    return outcomes >> circuit.find_bit(subject).index & 1 == value


def applied(circuit, q, n, syndromes):
    """The Pauli that the emitted branches apply for each syndrome, read from their gates."""
    add, total = oracle.tables(q).add, np.zeros((len(syndromes), 2 * n), dtype=int)
    for step in branches(circuit):
        shots, body = taken(circuit, step, q, syndromes), step.operation.blocks[0]
        for inner in body:
            qubit = circuit.find_bit(step.qubits[body.find_bit(inner.qubits[0]).index]).index
            column = qubit // len(inner.qubits)
            column += {QuditXGate: 0, QuditZGate: n}[type(inner.operation)]
            total[shots, column] = add[total[shots, column], inner.operation.a]
    return total


def errors_on(sites, n, q):
    errors = np.zeros((q ** (2 * len(sites)), 2 * n), dtype=int)
    columns = [*sites, *(n + site for site in sites)]
    errors[:, columns] = list(itertools.product(range(q), repeat=len(columns)))
    return errors


@pytest.mark.parametrize(
    ("n", "q", "erasures", "counts"),
    [(6, 5, [], (144, 107)), (6, 5, [1, 2], (624, 12)), (5, 9, [], (400, 256))],
)
def test_both_forms_undo_every_error_of_the_guarantee(n, q, erasures, counts):
    code, tables = ame.ame_code(n, q), oracle.tables(q)
    supports = [erasures] if erasures else [[site] for site in range(n)]
    errors = np.vstack([errors_on(sites, n, q) for sites in supports])
    syndromes = tables.readings(code.stabilizers, errors)
    for feedback, count in zip(("table", "linear"), counts, strict=True):
        circuit = to_qiskit(ame.correction_circuit(code, erasures=erasures), feedback=feedback)
        assert len(branches(circuit)) == count
        assert not list(refused_by_a_device(circuit))
        assert not tables.add[errors, applied(circuit, q, n, syndromes)].any()
        assert tables.add[errors, applied(circuit, q, n, np.roll(syndromes, 1, axis=1))].any()


def test_only_the_table_leaves_other_syndromes_alone_and_a_decoder_keeps_its_word():
    code, hard = ame.ame_code(6, 5), np.array([[1, 1, 1, 1, 2]])
    table, linear = (
        applied(to_qiskit(ame.correction_circuit(code), feedback=form), 5, 6, hard)
        for form in ("table", "linear")
    )
    assert (table.any(), linear.any()) == (False, True)
    circuit = ame.correction_circuit(ame.ame_code(3, 5), decoder="minimum_weight")
    every = np.array(list(itertools.product(range(5), repeat=2)))
    table, linear = (to_qiskit(circuit, feedback=form) for form in ("table", "linear"))
    assert np.array_equal(applied(table, 5, 3, every), applied(linear, 5, 3, every))


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
def test_the_linear_form_survives_storage_and_runs_on_aer(store):
    code = ame.ame_code(5, 4)
    start = ame.gate_circuit(code, "x", [0], 2) + ame.encoder_circuit(code)
    ends = [
        ame.correction_circuit(code) + ame.decoder_circuit(code),
        ame.decoder_circuit(code, correct=True),
    ]
    for site, end in zip((4, 3), ends, strict=True):
        circuit = start + ame.pauli_circuit(code, "I " * site + "X3Z2" + " I" * (4 - site))
        circuit += end + ame.measurement_circuit(code, [0])
        lowered = store(to_qiskit(circuit, feedback="linear"))
        assert run(lowered, 4, method="stabilizer").counts("level") == {(2,): 4}


@pytest.mark.parametrize("site", [1, 4])
def test_the_linear_form_after_the_decoder_corrects_any_error_on_a_site(site):
    code = ame.ame_code(5, 4)
    pairs = ame.gate_circuit(4, "fourier", [5]) + ame.gate_circuit(4, "sum", [5, 0])
    start = pairs + ame.encoder_circuit(code) + ame.noise_circuit(4, ame.depolarizing(0.9), [site])
    end = pairs.inverse() + ame.measurement_circuit(4, [0, 5])
    for correct in (True, False):
        circuit = start + ame.decoder_circuit(code, correct=correct) + end
        readout = run(to_qiskit(circuit, feedback="linear"), shots=150, method="stabilizer")
        assert readout["level"].any() != correct


@pytest.mark.slow
def test_erasures_of_any_size_take_conditions_on_one_bit():
    code = ame.code_from_state(ame.ame_state(18, 32), "X Z" + " I" * 16)
    circuit = ame.gate_circuit(code, "x", [0], 2) + ame.encoder_circuit(code)
    circuit += ame.pauli_circuit(code, "I " * 17 + "X9Z30")
    circuit += ame.decoder_circuit(code, correct=True, erasures=[17])
    circuit += ame.measurement_circuit(code, [0])
    with warnings.catch_warnings(action="error", category=UserWarning):
        lowered = to_qiskit(circuit, feedback="linear")
    assert not list(refused_by_a_device(lowered))
    assert run(lowered, shots=1, method="stabilizer").counts("level") == {(2,): 1}
    past_the_table = ame.correction_circuit(ame.ame_code(10, 9), erasures=[0, 3, 4, 9])
    assert len(branches(to_qiskit(past_the_table, feedback="linear"))) <= 36


def test_an_unknown_form_is_refused():
    with pytest.raises(ValueError, match="feedback must be one of 'table', 'linear'"):
        to_qiskit(ame.measurement_circuit(3, [0]), feedback="switch")


def test_the_costs_that_the_manual_states():
    code = ame.ame_code(6, 5)
    errors = np.vstack([errors_on([site], 6, 5)[1:] for site in range(6)])
    syndromes = oracle.tables(5).readings(code.stabilizers, errors)
    for feedback, stated in (("table", (1, 10)), ("linear", (4.8, 58))):
        circuit = to_qiskit(ame.correction_circuit(code), feedback=feedback)
        chances = [taken(circuit, step, 5, syndromes).mean() for step in branches(circuit)]
        bodies = [step.operation.blocks[0].decompose() for step in branches(circuit)]
        gates = np.dot(chances, [body.count_ops().get("cx", 0) for body in bodies])
        assert (round(sum(chances), 1), round(gates)) == stated
    assert len(branches(to_qiskit(ame.decoder_circuit(code, correct=True)))) == 104
    assert [len(branches(to_qiskit(ame.leakage_circuit(q, [0])))) for q in (3, 5)] == [1, 3]


@pytest.mark.parametrize(
    "q", [2, 3, 4, *(pytest.param(q, marks=pytest.mark.slow) for q in (5, 8, 9))]
)
def test_teleportation_by_pauli_feed_forward(q):
    minus = int(oracle.tables(q).neg[1])
    text = f"F 1\nSUM 1 2\nSUM({minus}) 0 1\nF 0\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1\n"
    fixes = [f"X({minus}) 2 <- m_1\n", f"Z({minus}) 2 <- m_0\n"]
    for start, end, needed in ((f"X({q - 1}) 0\n", "", 0), (f"F 0\nZ({q - 1}) 0\n", "F^-1 2\n", 1)):
        for kept, works in ((fixes, True), ([fixes[1 - needed]], False)):
            lines = start + text + "".join(kept) + end + "MEASURE 2 -> out_0"
            readout = run(to_qiskit(parse_circuit(lines, q)), shots=20)
            assert (readout.counts("out") == {(q - 1,): 20}) == works


@pytest.mark.parametrize("q", [2, 3, 4])
@pytest.mark.parametrize("level", [0, 1, 2, 3, "ours"])
def test_no_gate_moves_across_a_tick(q, level):
    def pairs(*parts):
        """The number of two-qubit gates on each side of the barrier."""
        circuit, full = to_qiskit(sum(parts[1:], parts[0])), CouplingMap.from_full(4)
        if level == "ours":
            done = pass_manager(full, effort=0.01).run(circuit)
        else:
            done = transpile(circuit, basis_gates=["cx", "u"], optimization_level=level)
        return [part.count("cx") for part in " ".join(e.name for e in done.data).split("barrier")]

    gate = ame.gate_circuit(q, "cz", [0, 1])
    tick = ame.Circuit(q, 2, list(parse_circuit("IDLE 0\nTICK", q))[1:])
    assert pairs(gate, tick, gate.inverse()) == 2 * pairs(gate)
    if level in (3, "ours") and q != 3:
        assert pairs(gate, gate.inverse()) == [0]


def test_annotations_leave_no_instruction_and_idle_is_an_id():
    text = "IDLE 1\nMEASURE 0 -> m_0\nDETECTOR m_0\nOBSERVABLE m_0 + 1 -> out_0"
    circuit = to_qiskit(parse_circuit(text, 3))
    assert dict(circuit.count_ops()) == {"id": 2, "measure": 2}
    assert [register.name for register in circuit.cregs] == ["m"]


@pytest.mark.parametrize(("q", "method"), [(2, "stabilizer"), (4, "stabilizer"), (3, "automatic")])
def test_a_pauli_channel_on_two_qudits(q, method):
    text = "pauli_channel({'X I': 0.5, 'Z X': 0.25}) 1 0\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"
    counts = run(to_qiskit(parse_circuit(text, q)), shots=1000, method=method).counts("m")
    assert counts == pytest.approx({(0, 1): 500, (1, 0): 250, (0, 0): 250}, abs=60)


@pytest.mark.parametrize("q", [2, 3, 4, 5])
def test_damping_runs_exactly_and_not_as_its_twirl(q):
    def counts(channel):
        text = f"X({q - 1}) 0\n{channel} 0\n{channel} 1\nMEASURE 0 -> m_0\nMEASURE 1 -> idle_0"
        return run(to_qiskit(parse_circuit(text, q)), shots=1000)

    exact = counts(ame.amplitude_damping(0.3))
    assert exact["m"].mean() == pytest.approx(0.7 * (q - 1), abs=0.1) and not exact["idle"].any()
    assert counts(ame.amplitude_damping(0.3).twirled())["idle"].any()
