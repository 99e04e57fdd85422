import copy
import functools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate, UGate
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeGuadalupeV2, FakeSherbrooke
from qiskit_ibm_runtime.utils.validations import validate_isa_circuits

import ame_circuits as ame
from ame_circuits.algebra._field import as_field
from ame_circuits.circuits._circuit import assembled, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import flattened
from ame_circuits.qiskit import (
    DecodeGate,
    PrepareAMEGate,
    pass_manager,
    read_result,
    to_qiskit,
    to_qudit_vector,
)
from ame_circuits.qiskit._base import BlockGate
from tests import oracle

QUICK = 0.03
fez, sherbrooke, guadalupe = map(functools.cache, (FakeFez, FakeSherbrooke, FakeGuadalupeV2))


def grid():
    return CouplingMap.from_grid(7, 7)


def is_pair(instruction):
    return instruction.name in ("cx", "cz", "ecr")


def prepared(n, q):
    return to_qiskit(ame.preparation_circuit(ame.ame_state(n, q)))


def compacted(routed):
    """The routed circuit on the qubits that it uses, in their final order, and where they start."""
    ends = routed.layout.final_index_layout()
    used = {routed.find_bit(bit).index for each in routed for bit in each.qubits}
    order = ends + sorted((used | set(routed.layout.initial_index_layout(True))) - set(ends))
    small = QuantumCircuit(len(order), global_phase=routed.global_phase)
    for register in routed.cregs:
        small.add_register(register)
    for each in routed:
        qubits = [order.index(routed.find_bit(bit).index) for bit in each.qubits]
        small.append(each.operation, qubits, each.clbits)
    return small, [order.index(i) for i in routed.layout.initial_index_layout(True)]


def output(routed, start=None):
    """The state of the input's qubits, if they start in `start`. Other qubits must end at 0."""
    small, starts = compacted(routed)
    vector = np.zeros(2**small.num_qubits, dtype=complex)
    start = [1] if start is None else start
    index = np.arange(len(start))
    vector[sum((index >> i & 1) << place for i, place in enumerate(starts))] = start
    return Statevector(vector).evolve(small).data[: 2 ** len(starts)]


def on_qubits(vector, q, n):
    indices = oracle.qubit_indices(q, n)
    result = np.zeros(1 << int(indices.max()).bit_length(), dtype=complex)
    result[indices] = vector
    return result


def records(routed, circuit, shots=6):
    simulator, small = AerSimulator(max_parallel_threads=1), compacted(routed)[0]
    return read_result(simulator.run(small, shots=shots, seed_simulator=1).result(), circuit)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "q", "as_graph", "device", "most", "deepest"),
    [
        (5, 2, False, fez, 5, 4),
        (6, 2, False, fez, 8, 6),
        (4, 4, False, fez, 10, 5),
        (6, 4, False, fez, 21, 7),
        (8, 8, False, fez, 104, 27),
        (16, 16, False, fez, 1412, 148),
        (4, 3, False, fez, 39, 25),
        (4, 3, True, fez, 33, 23),
        (6, 5, False, fez, 285, 62),
        (4, 4, False, grid, 8, 2),
        (6, 4, False, grid, 17, 5),
        (4, 3, True, grid, 24, 13),
    ],
)
def test_preparations_reach_the_stated_counts(n, q, as_graph, device, most, deepest):
    state = ame.ame_state(n, q)
    state = ame.state_from_graph(state.graph, q) if as_graph else state
    circuit = to_qiskit(ame.preparation_circuit(state))
    routed = pass_manager(device(), seed=1).run(circuit)
    assert routed.size(is_pair) <= most and routed.depth(is_pair) <= deepest
    if circuit.num_qubits > 12:
        return  # only the narrow circuits are simulated
    expected = (
        oracle.code_vector(state.generator, q) if state.has_generator else state.state_vector()
    )
    assert np.allclose(to_qudit_vector(output(routed), q), expected, atol=1e-6)
    routed.x(routed.layout.final_index_layout()[0])
    assert not np.allclose(output(routed)[oracle.qubit_indices(q, n)], expected, atol=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "n", "q", "most", "deepest"),
    [
        (ame.encoder_circuit, 6, 4, 27, 11),
        (ame.encoder_circuit, 4, 3, 72, 48),
        (ame.syndrome_circuit, 4, 4, 55, 46),
        (ame.syndrome_circuit, 6, 4, 164, 107),
    ],
)
def test_code_circuits_reach_the_stated_counts(build, n, q, most, deepest):
    circuit = to_qiskit(build(ame.ame_code(n, q)))
    routed = pass_manager(fez(), seed=1).run(circuit)
    assert routed.size(is_pair) <= most and routed.depth(is_pair) <= deepest
    validate_isa_circuits([routed], fez().target)
    if build is ame.encoder_circuit:
        start = np.zeros(2**circuit.num_qubits, dtype=complex)
        start[:q] = oracle.random_vector(q, 1)
        assert np.allclose(output(routed, start), Statevector(start).evolve(circuit), atol=1e-6)


DEVICES = [
    CouplingMap.from_line(11, bidirectional=False),
    CouplingMap.from_grid(3, 4),
    CouplingMap.from_ring(10),
    CouplingMap.from_full(10),
    CouplingMap([(i // 2, i + 1) for i in range(10)]),
]


@settings(max_examples=15)
@given(st.sampled_from([2, 2, 3, 4, 5, 8]), st.sampled_from(DEVICES), st.booleans(), st.data())
def test_blocks_among_a_users_gates_stay_exact(q, device, zero, data):
    n, bits = {2: 7, 3: 4, 4: 4}.get(q, 3), (q - 1).bit_length()
    circuit, vector = QuantumCircuit(n * bits + 1), oracle.random_vector(q**n, 0)
    zeros = tuple(sorted(data.draw(st.sets(st.integers(0, n - 1))))) if zero else ()
    for site in zeros:
        vector = oracle.apply(np.diag(np.eye(q)[0]), vector, q, [site])
    start = np.zeros(2**circuit.num_qubits, dtype=complex)
    start[oracle.qubit_indices(q, n)] = vector / np.linalg.norm(vector)
    for promised in (zeros, ()):
        steps = [("fourier", [i], 1, False) for i in promised[::2]]
        steps += data.draw(oracle.gate_lists(q, n, 16 if q % 2 == 0 else 6))
        steps = [step for step in steps if q != 5 or step[0] not in ("x", "multiply")]
        gates = tuple(flattened(operations_of(oracle.circuit_of(q, n, steps))))
        circuit.append(BlockGate(as_field(q), n, gates, promised, "block"), range(n * bits))
        a, b = data.draw(st.permutations(range(n * bits)))[:2]
        circuit.ccx(a, b, n * bits)
        circuit.rzz(0.3, a, b)
        circuit.barrier(data.draw(st.sampled_from([[a], [a, b], circuit.qubits])))
    routed = pass_manager(device, effort=QUICK, qubits_initially_zero=zero).run(circuit)
    assert np.allclose(output(routed, start), Statevector(start).evolve(circuit), atol=1e-5)
    edges = {tuple(routed.find_bit(bit).index for bit in e.qubits) for e in routed if is_pair(e)}
    assert edges <= set(device.get_edges())
    options = {"basis_gates": ["cx", "u"], "coupling_map": device, "qubits_initially_zero": zero}
    usual = transpile(circuit, optimization_level=3, seed_transpiler=0, **options)
    assert routed.size(is_pair) <= usual.size(is_pair)


def test_two_blocks_with_parameters_and_an_observable():
    angle, circuit = Parameter("angle"), QuantumCircuit(13, metadata={"mine": 1}, name="two")
    circuit.append(PrepareAMEGate(ame.ame_state(4, 4)), range(8))
    circuit.append(PrepareAMEGate(ame.ame_state(5, 2)), range(12, 7, -1))
    circuit.ry(angle, 3)
    circuit.cx(3, 9)
    routed = pass_manager(guadalupe(), effort=QUICK).run(circuit)
    assert (routed.name, routed.metadata) == ("two", {"mine": 1})
    assert routed.size(is_pair) < transpile(circuit, guadalupe(), seed_transpiler=0).size(is_pair)
    circuit, routed = (each.assign_parameters([0.4]) for each in (circuit, routed))
    assert np.allclose(output(routed), Statevector(circuit), atol=1e-6)
    stabilizer = SparsePauliOp.from_sparse_list([("ZZZ", [0, 2, 4], 1)], 13)
    assert np.isclose(
        Statevector(routed).expectation_value(stabilizer.apply_layout(routed.layout)), 1
    )


@pytest.mark.parametrize("q", [3, 4])
@pytest.mark.parametrize("barrier", [False, True])
@pytest.mark.filterwarnings("ignore:a preparation is followed")
def test_a_preparation_and_its_inverse_cancel(q, barrier):
    circuit = prepared(4, q)
    if barrier:
        circuit.barrier()
    circuit.compose(prepared(4, q).inverse(), inplace=True)
    routed = pass_manager(guadalupe(), effort=QUICK).run(circuit)
    assert np.isclose(output(routed)[0], 1)
    assert routed.size(is_pair) == 0 or barrier


@pytest.mark.parametrize("q", [3, 4])
def test_gates_off_their_promise_keep_their_definition(q):
    gate, circuit = PrepareAMEGate(ame.ame_state(4, q)), QuantumCircuit(8)
    circuit.append(gate, range(8))
    circuit.h(2)
    circuit.append(gate.inverse(), range(8))
    circuit.append(gate, range(7, -1, -1))
    routed = pass_manager(CouplingMap.from_line(8), effort=QUICK).run(circuit)
    assert np.allclose(output(routed), Statevector(circuit), atol=1e-5)


def test_a_decoder_alone_and_wrapped_blocks():
    code, inner, circuit = ame.ame_code(4, 4), QuantumCircuit(8), QuantumCircuit(8)
    inner.append(DecodeGate(code), range(8))
    circuit.append(inner.to_gate(), range(8))
    routed, start = pass_manager(fez(), effort=0.2).run(circuit), oracle.random_vector(256, 2)
    assert np.allclose(output(routed, start), Statevector(start).evolve(circuit), atol=1e-6)
    assert routed.size(is_pair) < 0.8 * transpile(circuit, fez(), seed_transpiler=0).size(is_pair)


@pytest.mark.parametrize(("n", "q", "error"), [(4, 3, "I I X2 I"), (5, 2, "I XZ I I I")])
def test_syndromes_and_feed_forward(n, q, error):
    code = ame.ame_code(n, q)
    one = ame.pauli_circuit(code, " ".join("X" + "I" * (n - 1)))
    ours = one + ame.encoder_circuit(code) + ame.pauli_circuit(code, error)
    ours += ame.correction_circuit(code, erasures=[2] if q == 3 else [])
    ours += ame.decoder_circuit(code) + ame.measurement_circuit(code)
    routed = pass_manager(fez(), effort=QUICK).run(to_qiskit(ours))
    validate_isa_circuits([routed], fez().target)
    found, expected = records(routed, routed), ame.Sampler(ours).sample(6, seed=1)
    assert found["syndrome"].any() and np.array_equal(found["syndrome"], expected["syndrome"])
    assert found["level"].tolist() == [[1] + [0] * (n - 1)] * 6


def test_measurements_into_one_bit_keep_their_order():
    circuit = prepared(4, 4)
    circuit.add_register(ClassicalRegister(2, "last"))
    circuit.reset([5, 1])
    circuit.x(5)
    circuit.measure([1, 5, 5, 1], [0, 0, 1, 1])
    assert records(pass_manager(fez(), effort=QUICK).run(circuit), circuit).counts("last") == {
        (1,): 6
    }


def test_the_runtime_runs_it_with_directed_ecr():
    state = ame.ame_state(4, 4)
    circuit = to_qiskit(ame.preparation_circuit(state) + ame.measurement_circuit(state))
    routed = pass_manager(sherbrooke(), effort=0.2).run(circuit)
    assert routed.count_ops()["ecr"] <= 11
    validate_isa_circuits([routed], sherbrooke().target)
    simulator = AerSimulator(seed_simulator=1, max_parallel_threads=1, target=sherbrooke().target)
    levels = read_result(SamplerV2(simulator).run([routed], shots=50).result(), routed)["level"]
    words = {tuple(word) for word in oracle.tables(4).span(state.generator).tolist()}
    assert len(set(map(tuple, levels.tolist()))) > 8 and set(map(tuple, levels.tolist())) <= words


def line_target(pair_errors, readout_errors=()):
    size = len(pair_errors) + 1
    target = Target.from_configuration(["cz", "u", "measure"], size, CouplingMap.from_line(size))
    for pair in target["cz"]:
        error = InstructionProperties(error=pair_errors[min(pair)])
        target.update_instruction_properties("cz", pair, error)
    for qubit, error in dict(readout_errors).items():
        target.update_instruction_properties(
            "measure", (qubit,), InstructionProperties(error=error)
        )
    return target


@pytest.mark.parametrize("q", [3, 4])
def test_low_errors_are_preferred_and_broken_parts_avoided(q):
    def used(target):
        routed = pass_manager(target, effort=QUICK).run(prepared(4, q))
        assert np.allclose(output(routed), Statevector(prepared(4, q)), atol=1e-6)
        return sorted(routed.layout.final_index_layout())

    assert used(line_target([0.02] * 6 + [0.01] * 7 + [0.02] * 6)) == list(range(6, 14))
    assert used(line_target([0.001] * 6 + [1] + [0.1] * 7)) == list(range(7, 15))
    assert used(line_target([0.001] * 7 + [0.1] * 7, {6: 1})) == list(range(7, 15))
    with pytest.raises(ValueError, match="broken|working"):
        used(line_target([0.01] * 4 + [1] + [0.01] * 4))


def test_a_qubit_with_no_operations_is_left_alone():
    target = Target(num_qubits=11)
    target.add_instruction(UGate(*map(Parameter, "abc")), {(i,): None for i in range(1, 11)})
    target.add_instruction(CZGate(), {(i, i + 1): None for i in range(1, 10)})
    circuit = QuantumCircuit(9).compose(prepared(4, 4), range(8))
    circuit.h(8)
    routed = pass_manager(target, effort=QUICK).run(circuit)
    assert 0 not in routed.layout.final_index_layout() and routed.size(is_pair) < 17
    assert np.allclose(output(routed), Statevector(circuit), atol=1e-6)


def protected_pair(q, sites):
    gates = [Gate("sum", sites, protected=True)]
    gates.append(replace(gates[0], value=int(as_field(q).neg[1])))
    return to_qiskit(assembled(as_field(q), 4, gates))


@pytest.mark.parametrize("q", [2, 3, 4])
def test_protected_gates_are_not_merged(q):
    circuit, manager = protected_pair(q, (0, 1)), pass_manager(CouplingMap.from_full(8))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        routed = manager.run(circuit)
    assert routed.size(is_pair) >= {2: 2, 3: 20, 4: 4}[q]
    assert routed.count_ops()["barrier"] == 2  # those of `to_qiskit`, and none of its own
    plain = to_qiskit(ame.gate_circuit(q, "sum", [0, 1]))
    assert manager.run(plain.compose(plain.inverse())).size(is_pair) == 0


def test_swaps_in_a_protected_circuit_bring_a_warning():
    star = protected_pair(2, (0, 1)).compose(protected_pair(2, (0, 2)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pass_manager(CouplingMap.from_line(4), effort=QUICK).run(star)
    with pytest.warns(UserWarning, match="fault distance"):
        pass_manager(CouplingMap.from_line(4), effort=QUICK).run(
            star.compose(protected_pair(2, (0, 3)))
        )


def test_a_flagged_circuit_keeps_each_gate_or_warns():
    ours = ame.syndrome_circuit(ame.ame_code(5, 2), extraction="flag")
    circuit = to_qiskit(ours)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        routed = pass_manager(CouplingMap.from_full(9), effort=QUICK).run(circuit)
    assert routed.size(is_pair) == sum(ours.count_ops().get(name, 0) for name in ("sum", "cz"))
    with pytest.warns(UserWarning, match="fault distance"):
        pass_manager(guadalupe(), effort=QUICK).run(circuit)


def test_a_seed_fixes_the_result():
    manager, circuits = pass_manager(guadalupe(), seed=3, effort=QUICK), [prepared(4, 3)] * 2
    first, second = manager.run(circuits)
    assert first == second == copy.deepcopy(manager).run(circuits[0])
    assert first.layout.final_index_layout() == second.layout.final_index_layout()


@pytest.mark.slow
def test_a_large_block_takes_a_path_and_no_swap():
    routed = pass_manager(fez(), effort=QUICK).run(prepared(10, 16))
    usual = transpile(prepared(10, 16), fez(), seed_transpiler=0)
    assert routed.size(is_pair) < 0.8 * usual.size(is_pair)
    assert routed.layout.initial_index_layout() == routed.layout.final_index_layout(False)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "q", "most"), [(8, 8, 140), (6, 5, 350)])
def test_larger_states_with_little_effort(n, q, most):
    routed = pass_manager(fez(), effort=QUICK).run(prepared(n, q))
    assert routed.size(is_pair) <= most
    if q == 5:
        expected = oracle.code_vector(ame.ame_state(n, q).generator, q)
        assert np.allclose(to_qudit_vector(output(routed), q), expected, atol=1e-6)


@pytest.mark.parametrize(("n", "q", "most"), [(4, 3, 33), (5, 2, 5), (6, 2, 8)])
def test_graph_states(n, q, most):
    state = ame.state_from_graph(ame.ame_state(n, q).graph, q)
    routed = pass_manager(fez(), seed=1).run(to_qiskit(ame.preparation_circuit(state)))
    assert routed.size(is_pair) <= most
    assert np.allclose(to_qudit_vector(output(routed), q), state.state_vector(), atol=1e-6)


def test_simulators_and_circuits_with_nothing_to_route():
    lone = QuantumCircuit(3)
    lone.h(1)
    wide = prepared(4, 4)
    wide.ccx(0, 3, 6)
    for device in (AerSimulator(), Target.from_configuration(["cx", "u"]), guadalupe()):
        for circuit in (lone, wide):
            routed = pass_manager(device, effort=QUICK).run(circuit)
            assert np.allclose(output(routed), Statevector(circuit), atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "error", "match"),
    [
        ({"backend": "fez"}, TypeError, "backend must be"),
        ({"backend": CouplingMap()}, ValueError, "no qubits"),
        ({"backend": CouplingMap.from_line(7)}, ValueError, "8 qubits.* 7"),
        ({"effort": 0}, ValueError, "effort"),
        ({"effort": float("nan")}, ValueError, "effort"),
        ({"effort": "high"}, TypeError, "effort"),
        ({"seed": -1}, ValueError, "seed"),
        ({"qubits_initially_zero": "no"}, TypeError, "qubits_initially_zero"),
    ],
)
def test_bad_arguments(arguments, error, match):
    with pytest.raises(error, match=match):
        pass_manager(**{"backend": CouplingMap.from_line(8), **arguments}).run(prepared(4, 4))
