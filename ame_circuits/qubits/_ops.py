"""The qubit gates that synthesis emits, in no framework's terms."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ame_circuits.circuits._schedule import Timeline


class QubitGate(NamedTuple):
    """h, x, z, s, sdg, cx or cz; p, cp or ry with an angle; or "matrix", low qubit first."""

    name: str
    qubits: tuple[int, ...]
    parameter: Any = None


def cx(control: int, target: int) -> QubitGate:
    return QubitGate("cx", (control, target))


def placed(
    gates: Iterable[QubitGate], qubits: Sequence[int] | Mapping[int, int]
) -> list[QubitGate]:
    return [gate._replace(qubits=tuple(qubits[i] for i in gate.qubits)) for gate in gates]


def inverted(gates: Sequence[QubitGate]) -> list[QubitGate]:
    result = []
    for name, qubits, parameter in reversed(gates):
        if parameter is not None:
            parameter = parameter.conj().T if name == "matrix" else -parameter
        result.append(QubitGate({"s": "sdg", "sdg": "s"}.get(name, name), qubits, parameter))
    return result


def cost(gates: Iterable[QubitGate]) -> int:
    """The number of CX gates, with a dense gate on b qubits counted as about 4^b / 2."""
    pair = {"cp": 2}
    return sum(
        {1: 0, 2: pair.get(name, 1)}.get(len(qubits), 4 ** len(qubits) // 2)
        for name, qubits, _ in gates
    )


def depth(gates: Iterable[QubitGate]) -> int:
    """The number of layers of gates on two or more qubits."""
    timeline = Timeline()
    for gate in gates:
        if len(gate.qubits) > 1:
            timeline.place(gate.qubits)
    return timeline.depth
