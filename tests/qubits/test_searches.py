import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, StabilizerState, Statevector

from ame_circuits.qubits._clifford import Isometry
from ame_circuits.qubits._clifford_search import _cost_table, _ranked
from ame_circuits.qubits._commuting import shallow
from ame_circuits.qubits._ops import QubitGate, cost, cx, depth, placed
from ame_circuits.qubits._placement import placed_block
from ame_circuits.qubits._topology import patches, path
from tests import oracle
from tests.qubits.tools import (
    ALL,
    CSS,
    SHAPES,
    circuit_of,
    moved,
    on_couplers,
    random_gates,
    topology_of,
)


@settings(max_examples=60)
@given(SHAPES, st.sampled_from([CSS, ALL]), st.sets(st.integers(0, 5)), st.integers(0, 9999))
def test_a_searched_block_is_exact_with_its_phase(device, names, zeros, seed):
    rng = np.random.default_rng(seed)
    zeros = set(range(6)) if seed % 3 == 0 else zeros
    gates = [QubitGate("h", (i,)) for i in zeros if i % 2] + random_gates(names, 6, 30, rng)
    gates += random_gates(["h", "s"], 6, seed % 2 * 4, rng)
    found = placed_block(Isometry(gates, 6, zeros), device, (), 100, 0.02, rng)
    vector = oracle.random_vector(64, seed) * (np.arange(64) & sum(1 << i for i in zeros) == 0)
    expected = moved(Statevector(vector).evolve(circuit_of(gates, 6)).data, found.ends)
    result = Statevector(moved(vector, found.starts)).evolve(circuit_of(found.gates, 6)).data
    assert on_couplers(found.gates, device)
    assert np.allclose(result, expected) and not np.allclose(result, 1j * expected)


def test_a_state_on_32_qubits():
    rng, device = np.random.default_rng(0), topology_of(nx.grid_2d_graph(4, 8))
    gates = [QubitGate("h", (i,)) for i in range(16)] + random_gates(["cx"], 32, 24, rng)
    found = placed_block(Isometry(gates, 32, range(32)), device, (), 300, 0.02, rng)
    expected = StabilizerState(circuit_of(placed(gates, found.ends), 32))
    assert on_couplers(found.gates, device)
    assert StabilizerState(circuit_of(found.gates, 32)).equiv(expected)
    assert not StabilizerState(circuit_of(found.gates[:-1], 32)).equiv(expected)


def test_costs_are_those_of_least_trees():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 4))
    subsets = [set(s) for k in range(1, 9) for s in itertools.combinations(range(8), k)]
    trees = [s for s in subsets if nx.is_connected(graph.subgraph(s))]
    table = _cost_table(topology_of(graph))
    for support in subsets:
        least = min(2 * len(tree) - len(support) - 1 for tree in trees if support <= tree)
        assert _ranked(sum(1 << i for i in support), table) >> 32 == least


@given(st.integers(0, 9999))
def test_reordering_keeps_the_unitary(seed):
    gates = random_gates([*ALL, "cx", "cx", "cz"], 5, 40, np.random.default_rng(seed))
    found = shallow(gates)
    assert Operator(circuit_of(found, 5)) == Operator(circuit_of(gates, 5))
    assert cost(found) == cost(gates) and depth(found) <= depth(gates)


def test_reordering_fills_the_layers():
    gates = [cx(control, target) for control in range(4) for target in range(4, 8)]
    assert (depth(gates), depth(shallow(gates))) == (7, 4)


@pytest.mark.parametrize("taken", [(), (0, 1, 2)])
def test_patches_and_paths_are_connected_and_free(taken):
    graph = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(3, 3))
    device, rng = topology_of(graph), np.random.default_rng(0)
    found, row = patches(device, 6, rng, taken), path(device, 20, rng, taken)
    assert any(len(device.among(patch).edges) == 6 for patch in found)  # a ring
    for patch in (*found, row):
        assert nx.is_connected(graph.subgraph([*patch, *taken])) and not set(patch) & set(taken)
    assert device.among(row).holds_line and len(set(row)) == 20
    assert path(topology_of(nx.star_graph(5)), 4, rng) is None
