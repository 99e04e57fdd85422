"""Diagonal gates on base-p digits as networks of CX and phase gates.

A controlled phase is a phase on each bit and one on their parity: c t = (c + t - (c xor t)) / 2.
The CX gates only serve to bring each parity onto some wire.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from ame_circuits.circuits._gates import Gate
from ame_circuits.qubits._embedding import digit_bits, qubits_of
from ame_circuits.qubits._ops import QubitGate, cost, cx

_Graph = dict[int, dict[int, float]]  # the phase wanted on the parity of each pair of bits


def diagonal_gates(p: int, gates: Sequence[Gate], *, plain: bool = False) -> list[QubitGate]:
    """Any Z, phase and CZ gates over GF(p), as the cheapest of a few networks."""
    singles, graph = _terms(p, gates)
    if plain:
        pairs = [(a, b) for a in graph for b in graph[a] if a < b]
        return singles + [g for a, b in pairs for g in (cx(a, b), _phase(b, graph[a][b]), cx(a, b))]
    degrees = sorted(graph, key=lambda bit: len(graph[bit]))
    options = [singles + _walk(graph, start) for start in degrees[:1] + degrees[-1:]]
    if p == 3 and graph:
        lone = [gate for gate in gates if gate.name != "cz"]
        if len(lone) < len(gates):
            pairs_apart = [g for gate in gates if gate.name == "cz" for g in _qutrit_cz(gate)]
            options.append(diagonal_gates(p, lone) + pairs_apart)
    return min(options, key=cost, default=singles)


def _phase(qubit: int, angle: float) -> QubitGate:
    return QubitGate("p", (qubit,), angle)


def _terms(p: int, gates: Sequence[Gate]) -> tuple[list[QubitGate], _Graph]:
    bits = digit_bits(p)
    products: dict[tuple[int, int], int] = defaultdict(int)  # in units of 2 pi / p
    for gate in gates:
        first, last = (list(enumerate(qubits_of((gate.qudits[i],), bits))) for i in (0, -1))
        if gate.name == "z":
            for s, a in first:
                products[a, a] += gate.value << s
            continue
        value = gate.value * (p + 1) // 2 if gate.name == "phase" else gate.value
        for (s, a), (t, b) in itertools.product(first, last):
            products[min(a, b), max(a, b)] += value << s + t
    alone: dict[int, float] = defaultdict(float)
    graph: _Graph = defaultdict(dict)
    for (a, b), turns in products.items():
        if turns % p:
            half = math.pi * (turns % p) / p
            alone[a] += half
            alone[b] += half
            if a != b:
                graph[a][b] = graph[b][a] = -half
    return [_phase(bit, angle) for bit, angle in alone.items()], dict(graph)


def _walk(graph: _Graph, start: int) -> list[QubitGate]:
    """Visit every parity, for about one CX each where the graph is dense.

    The neighbours of one bit c hold t xor c. To go on to the next bit d, the wire of c is turned
    into c xor d, so that a single CX takes each common neighbour to t xor d.
    """
    left = {bit: dict(edges) for bit, edges in graph.items()}
    gates: list[QubitGate] = []
    restore: list[QubitGate] = []
    current, holding = start, list[int]()
    while any(left.values()):
        bit = (
            start
            if not holding
            else max(left, key=lambda b: (sum(t in left[b] for t in holding), len(left[b])))
        )
        edges = left.pop(bit)
        shared = [t for t in holding if t in edges]
        shared = shared if len(shared) > 2 else []  # the difference costs two CX
        gates += [cx(current, t) for t in holding if t not in shared]
        if shared:
            gates.append(cx(bit, current))
            restore.append(gates[-1])
        for target, angle in edges.items():
            gates += [cx(current if target in shared else bit, target), _phase(target, angle)]
            del left[target][bit]
        current, holding = bit, list(edges)
    return gates + [cx(current, t) for t in holding] + restore[::-1]


def _qutrit_cz(gate: Gate) -> list[QubitGate]:
    """Six CX. At most one bit of a qutrit is set, so its bits add up to their parity, and
    c t = 2 (c0 + c1)(t0 + t1) - c0 t0 - c1 t1 modulo 3 needs three parities, not four.
    """
    c0, c1, t0, t1 = qubits_of(gate.qudits, 2)
    half = math.pi * gate.value / 3
    ladder = [cx(c0, t0), cx(c1, t1)]
    phases = [_phase(bit, half) for bit in (c0, c1, t0, t1)]
    both = [cx(t0, t1), _phase(t1, -2 * half), cx(t0, t1)]
    return [*phases, *ladder, _phase(t0, half), _phase(t1, half), *both, *ladder]
