"""Synthesis for q = 2^m, where every gate is a qubit Clifford gate.

Between two layers of Hadamard gates, the circuit is a phase i^(x Q x) followed by a linear map
x -> x W. Each such stretch is rebuilt from Q and W alone.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ame_circuits.algebra._checks import Array
from ame_circuits.algebra._field import as_field
from ame_circuits.algebra._linear import solution
from ame_circuits.circuits._gates import Gate
from ame_circuits.qubits._cx_network import cx_network
from ame_circuits.qubits._ops import QubitGate, cost, cx, placed

MAX_SEARCHED_QUBITS = 640  # a wider stretch is expanded gate by gate

_NAMES = {"fourier": "h", "sum": "cx"}
_PHASES = {1: "s", 2: "z", 3: "sdg"}


def plain_even(gates: Iterable[Gate]) -> list[QubitGate]:
    names = (
        (
            _PHASES[gate.power % 4] if gate.name == "phase" else _NAMES.get(gate.name, gate.name),
            gate,
        )
        for gate in gates
    )
    return [QubitGate(name, gate.qudits) for name, gate in names]


def synthesise_even(gates: Sequence[Gate], zeros: Iterable[int]) -> list[QubitGate]:
    zero, result = set(zeros), list[QubitGate]()
    before, after, touched = set[int](), set[int](), set[int]()  # Hadamards, and the wires between
    stretch: list[Gate] = []

    def close() -> None:
        plus = before & zero & touched
        result.extend(QubitGate("h", (wire,)) for wire in sorted(before - plus))
        result.extend(_stretch(stretch, sorted(touched), zero - before, plus))
        zero.difference_update(before, touched)
        before.clear()
        before.update(after)
        for collected in (after, touched, stretch):
            collected.clear()

    for gate in gates:
        if gate.name == "fourier":
            (after if gate.qudits[0] in touched else before).symmetric_difference_update(
                gate.qudits
            )
        elif gate.name == "x":
            close()
            close()
            result.append(QubitGate("x", gate.qudits))
            zero.difference_update(gate.qudits)
        else:
            if after.intersection(gate.qudits):
                close()
            stretch.append(gate)
            touched.update(gate.qudits)
    close()
    close()
    return result


def _stretch(
    gates: list[Gate], wires: list[int], zero: set[int], plus: set[int]
) -> list[QubitGate]:
    plain = [QubitGate("h", (wire,)) for wire in sorted(plus)] + plain_even(gates)
    if cost(plain) < 3 or len(wires) > MAX_SEARCHED_QUBITS:
        return plain
    column = {wire: i for i, wire in enumerate(wires)}
    homes = [column[wire] for wire in wires if wire not in zero]
    is_plus = np.array([wires[home] in plus for home in homes], dtype=bool)
    linear = np.eye(len(wires), dtype=np.int64)[homes]
    form = np.zeros((len(homes), len(homes)), dtype=np.int64)
    for gate in gates:
        first, last = linear[:, column[gate.qudits[0]]], linear[:, column[gate.qudits[-1]]]
        if gate.name == "sum":
            last ^= first
        elif gate.name == "cz":
            form += np.outer(first, last) + np.outer(last, first)
        else:
            form += np.outer(first, first) * (2 if gate.name == "z" else gate.power)
    if not homes:
        return []
    homes, network = cx_network(linear, homes, is_plus)
    if form.any() and is_plus.any():  # the network has relabelled the |+> inputs
        rebuilt = np.eye(len(wires), dtype=np.int64)[homes]
        for control, target in network:
            rebuilt[:, target] ^= rebuilt[:, control]
        relabel = solution(as_field(2), linear, rebuilt)
        form = relabel @ form @ relabel.T
    found = [QubitGate("h", (home,)) for home, start in zip(homes, is_plus, strict=True) if start]
    found += placed(_phase_gates(form), homes) + [cx(*pair) for pair in network]
    return min(plain, placed(found, wires), key=cost)


def _phase_gates(form: Array) -> list[QubitGate]:
    """i^(x Q x). The CZ gates across a cut are a CX network between Hadamards on one side."""
    gates: list[QubitGate] = []
    for i, power in enumerate((form.diagonal() % 4).tolist()):
        gates += [QubitGate(_PHASES[power], (i,))] if power else []
    edges = form % 2
    np.fill_diagonal(edges, 0)
    side = np.zeros(len(form), dtype=np.int64)
    for i in np.argsort(-edges.sum(axis=0), kind="stable"):
        side[i] = -1 if edges[i] @ side > 0 else 1
    across = edges * (side[:, None] > side)
    ends = np.flatnonzero(across.any(axis=0) | across.any(axis=1))
    if across.sum() > 8:
        matrix = across[np.ix_(ends, ends)] + np.eye(len(ends), dtype=np.int64)
        network = cx_network(matrix, list(range(len(ends))), np.zeros(len(ends), dtype=bool)).gates
        if len(network) < across.sum():
            layer = [QubitGate("h", (i,)) for i in ends.tolist() if side[i] < 0]
            gates += layer + placed([cx(*pair) for pair in network], ends.tolist()) + layer
            edges = edges - across - across.T
    return gates + [QubitGate("cz", tuple(pair)) for pair in np.argwhere(np.triu(edges)).tolist()]
