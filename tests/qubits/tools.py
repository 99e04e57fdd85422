"""Random qubit circuits and small devices."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from qiskit import QuantumCircuit

from ame_circuits.qubits._ops import QubitGate
from ame_circuits.qubits._topology import Topology
from ame_circuits.routing._schedule import FENCE

CSS, ALL = ["cx", "cx", "x", "z"], ["cx", "cx", "cz", "h", "s", "sdg", "x", "z"]


def topology_of(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return Topology(len(graph), tuple(sorted(tuple(sorted(edge)) for edge in graph.edges)))


def random_gates(names, size, count, rng):
    chosen = (names[i] for i in rng.integers(len(names), size=count))
    pairs = (rng.permutation(size).tolist() for _ in range(count))
    return [
        QubitGate(name, tuple(pair[: 1 + (name[0] == "c")]))
        for name, pair in zip(chosen, pairs, strict=True)
    ]


def circuit_of(gates, size):
    circuit = QuantumCircuit(size)
    for name, qubits, _ in gates:
        getattr(circuit, "barrier" if name == FENCE else name)(*qubits)
    return circuit


def moved(vector, places):
    """The vector with qubit i on places[i]."""
    index, result = np.arange(len(vector)), np.zeros_like(vector)
    result[sum((index >> i & 1) << place for i, place in enumerate(places))] = vector
    return result


def on_couplers(gates, topology):
    pairs = (g.qubits for g in gates if len(g.qubits) == 2 and g.name != FENCE)
    return {tuple(sorted(pair)) for pair in pairs} <= set(topology.edges)


SHAPES = st.sampled_from(
    [topology_of(shape(6)) for shape in (nx.path_graph, nx.cycle_graph, nx.complete_graph)]
)
