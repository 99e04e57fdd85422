"""An operation as users see it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    FeedForward,
    Noise,
    Observable,
    Primitive,
    Unitary,
    describe,
    wires_of,
)
from ame_circuits.circuits._records import RecordCheck, record_of
from ame_circuits.noise._channels import Channel
from ame_circuits.support._checks import Array, instance


class Operation:
    """One line of a circuit, read-only. Iterate over a `Circuit` to get them.

    >>> import ame_circuits as ame
    >>> circuit = ame.gate_circuit(5, "sum", [0, 1], 2) + ame.measurement_circuit(5, [1])
    >>> [(op.name, op.qudits, op.value, op.record) for op in circuit]
    [('sum', (0, 1), 2, None), ('measure', (1,), None, ('level', 0))]
    """

    __slots__ = ("_field", "_primitive")

    def __init__(self, field: Field, primitive: Primitive) -> None:
        if not isinstance(field, Field) or not isinstance(primitive, Primitive):
            raise TypeError("get operations by iterating over a circuit, such as gate_circuit(...)")
        self._field, self._primitive = field, primitive

    @property
    def name(self) -> str:
        """A gate's name, or "unitary", "measure", "reset", "idle", "tick", "noise",
        "leakage_check", "feed_forward", "feedback", "detector" or "observable".
        """
        return self._primitive.name

    @property
    def qudits(self) -> tuple[int, ...]:
        """The wires that it acts on. A tick, a detector and an observable have none."""
        return self._primitive.qudits

    @property
    def value(self) -> int | Channel | Array | None:
        """The field element of a gate or feed-forward, a channel, a unitary matrix, or None."""
        match self._primitive:
            case Gate(value=element) | FeedForward(value=element):
                return element
            case Noise(channel=channel):
                return channel
            case Unitary(matrix=matrix):
                return np.array(matrix)
        return None

    @property
    def power(self) -> int:
        """1, but -1 for the inverse of a Fourier gate or, for even q, of a phase gate."""
        return self._primitive.power if isinstance(self._primitive, Gate) else 1

    @property
    def record(self) -> tuple[str, int] | None:
        """The key and the entry that it writes, if any: a record, or an observable's outcome."""
        if isinstance(self._primitive, Observable):
            return self._primitive.key, self._primitive.index
        return record_of(self._primitive)

    def __eq__(self, other: object) -> bool:
        return unwrapped(self) == unwrapped(other) if isinstance(other, Operation) else False

    def __hash__(self) -> int:
        return hash(unwrapped(self))

    def __str__(self) -> str:
        return describe(self._primitive)

    def __repr__(self) -> str:
        return f"<Operation {self}>"


def unwrapped(operation: Operation) -> tuple[Field, Primitive]:
    return operation._field, operation._primitive


def selected(field: Field, width: int, operations: Iterable[Operation]) -> list[Primitive]:
    """A user's selection of operations, which must still make a whole circuit."""
    if not np.iterable(operations):
        raise TypeError(f"operations must be a list of a circuit's operations, got {operations!r}")
    result, records = list[Primitive](), RecordCheck()
    for given in operations:
        own, op = unwrapped(instance(given, Operation, "each operation", "those of list(circuit)"))
        if own != field:
            raise ValueError(f"{given} is over {own}, but the circuit is over {field}")
        if max(wires_of(op), default=0) >= width:
            raise ValueError(f"{given} needs more than num_qudits = {width} wires")
        records.add(op)
        result.append(op)
    records.finish()
    return result
