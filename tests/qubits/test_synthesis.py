import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Clifford, StabilizerState, Statevector
from qiskit.transpiler import CouplingMap

import ame_circuits as ame
from ame_circuits.algebra._field import as_field
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import flattened
from ame_circuits.qiskit import synthesis_config, to_qiskit
from ame_circuits.qiskit._base import BlockGate, synthesised
from ame_circuits.qubits._cx_network import cx_network
from ame_circuits.qubits._ops import cost
from ame_circuits.qubits._synthesis import stretches, synthesise
from tests import oracle

METHODS = st.sampled_from(["default", "line", "plain"])
CLIFFORD = ["cx", "cz", "h", "s", "sdg", "x", "z"]


def cheapest(circuit, **options):
    return transpile(
        to_qiskit(circuit),
        basis_gates=["cx", "u"],
        optimization_level=3,
        seed_transpiler=1,
        **options,
    )


@pytest.mark.slow
@settings(max_examples=375)
@given(st.sampled_from([2, 2, 3, 3, 4, 4, 5, 7, 8, 9]), METHODS, st.data())
def test_any_block_is_synthesised_exactly(q, method, data):
    n = {2: 6, 3: 4, 4: 4}.get(q, 3)
    steps = data.draw(oracle.gate_lists(q, n, 25))
    zeros = tuple(sorted(data.draw(st.sets(st.integers(0, n - 1)))))
    vector = oracle.random_vector(q**n, 0)
    for site in zeros:
        vector = oracle.apply(np.diag(np.eye(q)[0]), vector, q, [site])
    gates = tuple(flattened(operations_of(oracle.circuit_of(q, n, steps))))
    circuit = synthesised(BlockGate(as_field(q), n, gates, zeros, "block"), method=method)
    used, start = oracle.qubit_indices(q, n), np.zeros(2**circuit.num_qubits, dtype=complex)
    start[used] = vector
    assert np.allclose(
        Statevector(start).evolve(circuit).data[used], oracle.run_steps(q, steps, vector)
    )


@given(st.integers(2, 24), st.floats(0.1, 0.9), st.integers(0, 9999))
def test_cx_networks_make_the_same_state(width, density, seed):
    rng = np.random.default_rng(seed)
    matrix = np.eye(width, dtype=int)
    for _ in range(int(density * width**2)):
        a, b = rng.choice(width, 2, replace=False)
        matrix[:, a] ^= matrix[:, b]
    homes = rng.permutation(width)[: rng.integers(1, width + 1)].tolist()
    plus = rng.random(len(homes)) < rng.random()
    new_homes, gates = cx_network(matrix[homes], homes, plus)
    result = np.eye(width, dtype=int)[new_homes]
    for control, target in gates:
        result[:, target] ^= result[:, control]
    assert np.array_equal(np.array(new_homes)[~plus], np.array(homes)[~plus])
    assert len(set(new_homes)) == len(homes)
    # The same rows, up to sums of the |+> rows.
    rows = oracle.galois.GF2(
        np.vstack([matrix[homes][plus], result[plus], (result ^ matrix[homes])[~plus]])
    )
    assert np.linalg.matrix_rank(rows) == plus.sum()


@pytest.mark.parametrize(
    ("n", "q", "most", "deepest"),
    [
        (4, 3, 23, 13),
        (4, 4, 8, 2),
        (6, 4, 16, 4),
        (6, 5, 145, 36),
        (8, 7, 258, 51),
        (8, 8, 41, 11),
        (10, 9, 343, 52),
        (16, 16, 255, 17),
    ],
)
def test_gate_counts_of_the_preparation(n, q, most, deepest):
    state = ame.ame_state(n, q)
    circuit = cheapest(ame.preparation_circuit(state))
    assert circuit.count_ops()["cx"] <= most
    assert circuit.depth(lambda gate: len(gate.qubits) == 2) <= deepest
    if circuit.num_qubits <= 18:
        vector = Statevector(circuit).data[oracle.qubit_indices(q, n)]
        assert np.allclose(vector, oracle.code_vector(state.generator, q), atol=1e-6)
    elif q % 2 == 0:
        plain = transpile(
            to_qiskit(ame.preparation_circuit(state)),
            basis_gates=["cx", "h"],
            optimization_level=0,
            hls_config=synthesis_config("plain"),
        )
        found = to_qiskit(ame.preparation_circuit(state)).decompose()
        assert StabilizerState(found).equiv(StabilizerState(plain))
        found.z(0)
        assert not StabilizerState(found).equiv(StabilizerState(plain))


@pytest.mark.parametrize(("n", "most"), [(5, 5), (6, 7)])
def test_gate_counts_of_qubit_states(n, most):
    state = ame.ame_state(n, 2)
    circuit = cheapest(ame.preparation_circuit(state))
    assert circuit.count_ops()["cx"] <= most
    assert np.allclose(Statevector(circuit).reverse_qargs(), state.state_vector(), atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "q", "edges", "most"),
    [
        (5, 3, 5, 23),
        (6, 3, 9, 45),
        (7, 3, 11, 55),
        (9, 3, 19, 99),
        (10, 3, 26, 133),
        (7, 4, 11, 20),
        (9, 4, 18, 30),
        (10, 4, 25, 36),
        (11, 4, 29, 44),
        (7, 5, 11, 153),
        (8, 5, 16, 209),
    ],
)
def test_gate_counts_of_small_graph_states(n, q, edges, most):
    circuit = ame.preparation_circuit(ame.ame_state(n, q))
    lowered = transpile(to_qiskit(circuit), basis_gates=["cx", "u"], optimization_level=1)
    assert circuit.count_ops()["cz"] <= edges and lowered.count_ops()["cx"] <= most


@settings(max_examples=25)
@given(st.integers(0, 9999), st.sets(st.integers(0, 5)))
def test_dense_graphs_of_qutrits(seed, zeros):
    rng, zeros = np.random.default_rng(seed), tuple(sorted(zeros))
    steps = [("fourier", [site], 1, False) for site in zeros]
    pairs = [[a, b] for a in range(6) for b in range(a) if rng.random() < 0.9]
    steps += [("cz", pair, int(rng.integers(1, 3)), False) for pair in pairs]
    gates = tuple(Gate(name, tuple(sites), value) for name, sites, value, _ in steps)
    vector = oracle.random_vector(3**6, seed)
    for site in zeros:
        vector = oracle.apply(np.diag([1, 0, 0]), vector, 3, [site])
    used, start = oracle.qubit_indices(3, 6), np.zeros(2**12, dtype=complex)
    start[used] = vector
    found = Statevector(start).evolve(BlockGate(as_field(3), 6, gates, zeros, "block"))
    assert np.allclose(found.data[used], oracle.run_steps(3, steps, vector))
    assert not np.allclose(found.data[used], oracle.run_steps(3, steps[:-1], vector)) or zeros


@pytest.mark.parametrize("q", [3, 4])
def test_protected_gates_stay_apart(q):
    field = as_field(q)
    for protected in (False, True):
        gates = tuple(Gate("sum", (0, 1), a, protected=protected) for a in (1, field.p - 1) * 2)
        (block,) = stretches(field, gates)
        for found in (synthesise(field, gates), synthesise(as_field(field.p), block.operations)):
            assert (cost(found) >= 8) == protected


@pytest.mark.slow
@pytest.mark.parametrize(("n", "q"), [(5, 5), (4, 9), (4, 11), (9, 8), (12, 16)])
def test_other_sizes_and_circuits_gain_too(n, q):
    code = ame.ame_code(n, q)
    for circuit in (
        ame.preparation_circuit(code.state),
        ame.encoder_circuit(code),
        ame.syndrome_circuit(code),
    ):
        plain = cheapest(circuit, hls_config=synthesis_config("plain"))
        assert cheapest(circuit).count_ops()["cx"] < 0.85 * plain.count_ops()["cx"]


@pytest.mark.parametrize("q", [11, 13, 17, 25, 31])
def test_larger_primes(q):
    state = ame.ame_state(2, q)
    vector = Statevector(to_qiskit(ame.preparation_circuit(state))).data
    assert np.allclose(vector[oracle.qubit_indices(q, 2)], state.state_vector())


def test_a_wide_encoder_equals_its_plain_expansion():
    circuit = to_qiskit(ame.encoder_circuit(ame.ame_code(20, 32, k=2)))
    assert Clifford(circuit) == Clifford(synthesised(circuit[0].operation, method="plain"))


def joins_neighbours(circuit):
    pairs = ([circuit.find_bit(bit).index for bit in gate.qubits] for gate in circuit)
    return all(max(pair) - min(pair) <= 1 for pair in pairs)


@pytest.mark.slow
@settings(max_examples=200)
@given(oracle.gate_lists(2, 9, 60), st.sets(st.integers(0, 8)))
def test_the_line_method_is_exact_and_joins_neighbours(steps, zeros):
    steps = [("fourier", [site], 1, False) for site in sorted(zeros)[::2]] + steps
    vector = oracle.random_vector(2**9, 0)
    for site in zeros:
        vector = oracle.apply(np.diag([1, 0]), vector, 2, [site])
    gates = tuple(flattened(operations_of(oracle.circuit_of(2, 9, steps))))
    circuit = synthesised(BlockGate(as_field(2), 9, gates, tuple(zeros), "block"), method="line")
    assert joins_neighbours(circuit)
    found = Statevector(vector).reverse_qargs().evolve(circuit).reverse_qargs()
    assert np.allclose(found.data, oracle.run_steps(2, steps, vector))


@pytest.mark.slow
@pytest.mark.parametrize(("n", "q", "k"), [(6, 4, 1), (9, 8, 1), (16, 16, 1), (12, 16, 2)])
def test_the_line_method_needs_no_routing(n, q, k):
    code = ame.ame_code(n, q, k=k)
    for circuit in (ame.preparation_circuit(code.state), ame.encoder_circuit(code)):
        # A reference qubit for each logical one makes the state stand for the whole encoding.
        block, size = to_qiskit(circuit), k * code.field.degree
        width = block.num_qubits
        start = QuantumCircuit(width + size)
        if block[0].name == "ame_encode":
            start.h(range(size))
            start.cx(range(size), range(width, width + size))
        line, default, plain = (
            transpile(block, basis_gates=CLIFFORD, optimization_level=0, hls_config=config)
            for config in map(synthesis_config, ("line", "default", "plain"))
        )
        assert joins_neighbours(line) and not joins_neighbours(default)
        expected = StabilizerState(start.compose(plain, range(width)))
        assert StabilizerState(start.compose(line, range(width))).equiv(expected)
        routed, usual = (
            cheapest(circuit, coupling_map=CouplingMap.from_line(width), hls_config=config)
            for config in (synthesis_config("line"), None)
        )
        unrouted = line.size(lambda gate: len(gate.qubits) == 2)
        assert routed.count_ops()["cx"] <= unrouted < usual.count_ops()["cx"]
        line.z(0)
        assert not StabilizerState(start.compose(line, range(width))).equiv(expected)
