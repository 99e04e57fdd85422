import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Clbit, Gate, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import LinearFunction, PauliGate, PermutationGate, UnitaryGate
from qiskit.circuit.library import get_standard_gate_name_mapping as standard_gates
from qiskit.quantum_info import Operator, random_clifford
from qiskit_aer import noise as aer
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeSherbrooke

import ame_circuits as ame
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.circuits._text import parse_circuit
from ame_circuits.qiskit import (
    DecodeGate,
    EncodeGate,
    FourierGate,
    QuditXGate,
    SumGate,
    from_qiskit,
    to_qiskit,
)
from tests import oracle
from tests.qiskit.tools import STORES, run

NAMES = "id x y z h s sdg sx sxdg cx cy cz swap iswap dcx ecr rz rx ry p u r rzz rxx ryy rzx"


def random_gates(rng, size, count):
    circuit = QuantumCircuit(size)
    for name in rng.choice(NAMES.split(), count):
        gate = standard_gates()[name]
        gate = gate.base_class(*rng.integers(-4, 5, len(gate.params)) * np.pi / 2)
        circuit.append(gate, rng.permutation(size)[: gate.num_qubits].tolist())
    return circuit


def random_program(rng):
    circuit = QuantumCircuit(3, 4)
    bits = circuit.clbits
    for bit in (0, 1, 0):
        circuit.compose(random_gates(rng, 3, 3), inplace=True)
        circuit.measure(int(rng.integers(3)), bit)
        options = [(bits[bit], 0), (bits[0], 1), expr.bit_xor(bits[0], bits[1])]
        with circuit.if_test(options[rng.integers(3)]) as otherwise:
            circuit.pauli("".join(rng.choice([*"XYZ"], 2)), rng.permutation(3)[:2].tolist())
        with otherwise:
            circuit.y(int(rng.integers(3)))
        rng.choice([circuit.reset, circuit.barrier, lambda i: circuit.delay(16, i)])(bit)
    circuit.measure([0, 2], [2, 3])
    return circuit


def outcomes(readout):
    """Clifford circuits give each of their outcomes equally often."""
    return set(map(tuple, np.hstack([readout[key] for key in sorted(readout)]).tolist()))


def sampled(circuit, shots=400):
    return ame.Sampler(circuit).sample(shots, seed=1)


def matrix_of(circuit):
    """From the definitions of the gates, in Qiskit's order."""
    result = Operator(np.eye(2**circuit.num_qudits))
    for op in operations_of(circuit):
        if op.name != "idle":
            matrix = np.linalg.matrix_power(oracle.gate(2, op.name, op.value), op.power % 4)
            result = result.compose(Operator(matrix), op.qudits[::-1])
    return result


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_clifford_gates_keep_their_matrix(seed):
    circuit = random_gates(np.random.default_rng(seed), 3, 8)
    found = matrix_of(from_qiskit(circuit))
    assert found.equiv(circuit)
    circuit.s(0)
    assert not found.equiv(circuit)


def test_wider_operations_are_opened():
    circuit, angle = QuantumCircuit(4), Parameter("angle")
    circuit.append(random_clifford(4, seed=1), range(4))
    circuit.append(UnitaryGate(random_clifford(3, seed=2).to_matrix()), [3, 0, 1])
    circuit.append(PermutationGate([2, 0, 1]), [0, 1, 3])
    circuit.append(LinearFunction([[1, 1], [0, 1]]), [2, 1])
    circuit.append(PauliGate("XY").control(annotated=True), [1, 0, 2])
    circuit.append(SumGate(4, 2), [3, 1, 0, 2])
    circuit.append(random_gates(np.random.default_rng(1), 2, 5).to_gate(), [2, 0])
    assert matrix_of(from_qiskit(circuit)).equiv(circuit)
    looped, unrolled = QuantumCircuit(2), QuantumCircuit(2)
    with looped.for_loop([1, 2], angle), looped.box():
        looped.rx(angle * np.pi / 2, 1)
    unrolled.rx(3 * np.pi / 2, 1)
    assert matrix_of(from_qiskit(looped)).equiv(unrolled)


@pytest.mark.parametrize("name", ["cx", "cy", "cz", "ecr", "rzz", "rxx", "rzx"])
def test_a_devices_two_qubit_gate_stays_one_gate(name):
    gate, circuit = standard_gates()[name], QuantumCircuit(2)
    circuit.append(gate.base_class(*[np.pi / 2] * len(gate.params)), [0, 1])
    assert from_qiskit(circuit).depth(two_qudit=True) == 1


def test_random_programs_give_the_outcomes_of_aer():
    changed = 0
    for seed in range(15):
        circuit = random_program(np.random.default_rng(seed))
        ours, expected = from_qiskit(circuit), outcomes(run(circuit, 2, shots=200))
        assert outcomes(sampled(ours)) == expected
        without = ame.Circuit(2, 3, [op for op in ours if op.name != "feed_forward"])
        changed += outcomes(sampled(without)) != expected
    assert changed > 3


@pytest.mark.parametrize(
    ("device", "seeds"), [(FakeSherbrooke, 2), pytest.param(FakeFez, 20, marks=pytest.mark.slow)]
)
def test_circuits_transpiled_for_a_device(device, seeds):
    target = device().target
    for seed, level in np.ndindex(seeds, 2):
        circuit = random_gates(np.random.default_rng(seed), 4, 10)
        circuit.measure_all()
        options = {"optimization_level": level, "seed_transpiler": 1, "scheduling_method": "alap"}
        ours = from_qiskit(transpile(circuit, target=target, **options))
        assert ours.num_qudits == target.num_qubits and "idle" in ours.count_ops()
        assert outcomes(sampled(ours)) == outcomes(run(circuit, 2, shots=200))


@settings(max_examples=15)
@given(st.sampled_from([2, 3, 4, 5, 8, 9]), st.data())
def test_it_undoes_to_qiskit(q, data):
    value = st.integers(1, q - 1)
    gates = [str(oracle.circuit_of(q, 3, data.draw(oracle.gate_lists(q, 3, 5)))) for _ in "ab"]
    lines = [gates[0], "TICK", "MEASURE 1 -> size_0", "IDLE 2", "RESET 1"]
    lines += [f"{pauli}({data.draw(value)}) {i} <- size_0" for pauli, i in ("X0", "Z0", "X1")]
    lines += [gates[1], "MEASURE 0 -> m_0"]
    circuit = parse_circuit("\n".join(lines), q)
    assert from_qiskit(to_qiskit(circuit), q) == circuit
    loose = oracle.circuit_of(q, 3, data.draw(oracle.gate_lists(q, 3, 8)))  # no gate is protected
    loose += ame.measurement_circuit(q, [0, 1])
    back = from_qiskit(to_qiskit(loose), q)
    assert outcomes(sampled(back, 3000)) == outcomes(sampled(loose, 3000))
    assert all(getattr(op, "protected", True) for op in operations_of(back))


@pytest.mark.parametrize(("n", "q"), [(5, 2), (4, 3), (4, 4), (4, 5), (4, 9)])
@pytest.mark.parametrize("extraction", ["bare", pytest.param("flag", marks=pytest.mark.slow)])
def test_code_circuits_come_back(n, q, extraction):
    code = ame.ame_code(n, q)
    circuit = ame.encoder_circuit(code) + ame.pauli_circuit(code, "I XZ" + " I" * (n - 2))
    circuit += ame.syndrome_circuit(code, extraction=extraction) + ame.decoder_circuit(code)
    circuit += ame.measurement_circuit(code)
    found = sampled(from_qiskit(to_qiskit(circuit), q), 20)
    assert found == sampled(circuit, 20) and found["syndrome"].any()


@pytest.mark.parametrize("q", [2, 3, 4])
def test_our_noise_comes_back_as_it_was(q):
    channels = [ame.erasure(0.1), ame.amplitude_damping(0.2), ame.biased(0.1, 3), ame.erasure(0.3)]
    lines = [f"{channel} {i % 2}" for i, channel in enumerate(channels)]
    circuit = parse_circuit("\n".join([*lines, "depolarizing(0.1, qudits=2) 1 0"]), q)
    assert from_qiskit(to_qiskit(circuit), q) == circuit


@pytest.mark.parametrize("store", ["qpy", "qasm3"])
@pytest.mark.parametrize(
    "q", [2, 4, pytest.param(3, marks=pytest.mark.slow), pytest.param(5, marks=pytest.mark.slow)]
)
def test_stored_gates_are_read_from_their_matrices(q, store):
    text = f"F 0\nSUM({q - 1}) 0 1\nMEASURE 0 -> m_0\nX 1 <- m_0\nX 1\nMEASURE 2 -> m_1"
    circuit = parse_circuit(text, q)
    assert from_qiskit(STORES[store](to_qiskit(circuit)), q) == circuit


def test_aers_errors():
    circuit = QuantumCircuit(2, 2)
    circuit.append(aer.pauli_error([("IX", 0.25), ("XZ", 1e-10), ("II", 0.75 - 1e-10)]), [1, 0])
    circuit.append(aer.depolarizing_error(0.2, 1), [0])
    circuit.append(aer.PauliLindbladError(["XX"], [0.3]), [0, 1])
    circuit.measure([0, 1], [0, 1])
    ours = from_qiskit(circuit)
    first, second = (op.channel for op in operations_of(ours)[:2])
    assert second == ame.depolarizing(0.15)
    assert first.probabilities(2)[0, 1, 1, 0] == pytest.approx(1e-10, rel=1e-3)
    expected = run(circuit, 2, shots=4000).counts("c")
    assert sampled(ours, 4000).counts("c") == pytest.approx(expected, abs=150)
    damped = QuantumCircuit(1)
    damped.append(aer.amplitude_damping_error(0.3), [0])
    (op,) = operations_of(from_qiskit(damped))
    assert np.allclose(sum(k @ k.conj().T for k in op.channel.kraus(2)), np.diag([1.3, 0.7]))


def test_conditions_on_whole_registers_and_long_parities():
    level = ClassicalRegister(2, "m")
    circuit = QuantumCircuit(QuantumRegister(4), level)
    circuit.measure([0, 1], level)
    with circuit.switch(level) as case:
        for value, shift in ((0, 1), (2, 2), (case.DEFAULT, 0)):
            with case(value):
                circuit.append(QuditXGate(3, shift), [2, 3])
    assert str(from_qiskit(circuit, 3)).splitlines()[1:] == ["X 1", "X(2) 1 <- m_0"]
    wide = QuantumCircuit(1, 80)
    wide.measure([0] * 80, range(80))
    parity = expr.lift(wide.clbits[0])
    for bit in wide.clbits[1:]:
        parity = expr.bit_xor(parity, bit)
    with wide.if_test(expr.logic_not(parity)):
        wide.z(0)
    assert from_qiskit(wide).count_ops() == {"measure": 80, "feed_forward": 80, "z": 1}


def test_barriers_and_unmeasured_bits():
    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    circuit.barrier(0, 1)
    circuit.x(0)
    circuit.barrier()
    circuit.x(1)
    circuit.measure(1, 1)
    with pytest.warns(UserWarning, match="entry 0 of 'c'"):
        ours = from_qiskit(circuit)
    assert sampled(ours).counts("c") == {(0, 1, 0): 400} and ours.count_ops()["tick"] == 1
    assert transpile(to_qiskit(ours), basis_gates=["x"], optimization_level=3).count_ops()["x"] == 3


def test_inverses_of_blocks():
    code, circuit = ame.ame_code(4, 3), QuantumCircuit(8)
    circuit.append(EncodeGate(code), range(8))
    circuit.append(DecodeGate(code), range(8))
    assert str(from_qiskit(circuit, 3)) == str(
        ame.encoder_circuit(code) + ame.decoder_circuit(code)
    )


def branch(circuit, condition, body):
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(condition):
        body()


def wrapped_t(circuit):
    inner = QuantumCircuit(1, name="mine")
    inner.t(0)
    circuit.append(inner.to_gate(), [3])


def loop(circuit):
    with circuit.while_loop((0, 1)):
        circuit.measure(0, 0)


@pytest.mark.parametrize(("name", "key"), [("Out", "out"), ("0 out", "m0_out"), ("M", "m_")])
def test_any_register_name_and_loose_bits_are_read(name, key):
    register, loose = ClassicalRegister(1, name), [Clbit(), Clbit()]
    circuit = QuantumCircuit(QuantumRegister(3), register, loose)
    circuit.x(0)
    circuit.measure(0, register)
    with circuit.if_test((register, 1)):
        circuit.x(2)
    circuit.measure([1, 2], loose)
    with pytest.warns(UserWarning, match=f"'{name}': '{key}'"):
        readout = ame.Sampler(from_qiskit(circuit)).sample(1, seed=1)
    assert (readout[key].tolist(), readout["m"].tolist()) == ([[1]], [[0, 1]])


@pytest.mark.parametrize(
    ("q", "build", "match"),
    [
        (2, lambda c: (c.h(0), c.t(2)), r"instruction 1 \(t on qubits \[2\]\): it is not a Cliff"),
        (2, lambda c: c.rz(1e-5, 0), "optimization_level 0 or 1"),
        (2, lambda c: c.ccx(0, 1, 2), "ccx"),
        (2, lambda c: c.rz(Parameter("a"), 0), "assign_parameters"),
        (2, wrapped_t, r"\(t on qubits \[3\]\) in instruction 0 \(mine"),
        (2, loop, "while_loop"),
        (2, lambda c: c.append(Gate("opaque", 1, []), [0]), "instruction 0 .opaque"),
        (3, lambda c: c.append(Gate("opaque", 2, []), [0, 1]), "instruction 0 .opaque"),
        (2, lambda c: c.store(c.clbits[0], True), "store"),
        (2, lambda c: c.save_statevector(), "save_statevector"),
        (2, lambda c: branch(c, (0, 1), lambda: c.h(2)), "instruction 2.*only Paulis.* F"),
        (2, lambda c: branch(c, (0, 1), lambda: c.cx(2, 3)), "only Paulis"),
        (2, lambda c: branch(c, (0, 1), lambda: c.reset(2)), "only Paulis"),
        (2, lambda c: branch(c, (c.cregs[0], 3), lambda: c.x(2)), "instruction 2.*not linear"),
        (
            2,
            lambda c: branch(c, c.add_input("v", expr.lift(True).type), lambda: c.x(2)),
            "measured",
        ),
        (2, lambda c: c.append(aer.depolarizing_error(0.1, 3), [0, 1, 2]), "at most two"),
        (2, lambda c: c.append(SumGate(3), range(4)), r"GF\(3\)"),
        (2, lambda c: c.add_register(ClassicalRegister(bits=c.clbits, name="b")), "share a bit"),
        (3, lambda c: c.x(0), "instruction 0.*whole qudits"),
        (3, lambda c: c.append(FourierGate(3), [1, 2]), "whole qudits"),
        (3, lambda c: c.measure(0, 0), "all 2 qubits"),
        (3, lambda c: c.measure([0, 1], [1, 0]), "in order"),
        (3, lambda c: branch(c, (0, 1), lambda: c.append(QuditXGate(3), [2, 3])), "not linear"),
        (4, lambda c: (c.h(0), c.cx(0, 2)), "whole qudits"),
        (4, lambda c: c.swap(0, 1), "whole qudits"),
        (4, lambda c: (c.reset(0), c.x([0, 1]), c.reset(1)), "instruction 0.*nothing between"),
        (5, lambda c: None, "3 qubits each"),
        (6, lambda c: None, "prime"),
    ],
)
def test_anything_else_is_refused_with_its_place(q, build, match):
    circuit = QuantumCircuit(4, 2)
    build(circuit)
    with pytest.raises(ValueError, match=match):
        from_qiskit(circuit, q)


def test_what_to_qiskit_writes_beyond_clifford_circuits_is_refused():
    code = ame.ame_code(5, 2)
    with pytest.raises(ValueError, match="SoftwareCorrection"):
        from_qiskit(to_qiskit(ame.correction_circuit(code)))
    with pytest.raises(ValueError, match="leakage"):
        from_qiskit(to_qiskit(ame.leakage_circuit(ame.ame_code(4, 3))), 3)
    with pytest.raises(TypeError, match="QuantumCircuit"):
        from_qiskit(ame.encoder_circuit(code))
