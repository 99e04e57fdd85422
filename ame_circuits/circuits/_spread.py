"""How a Pauli error passes one operation, and how one chosen fault spreads through a circuit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._pauli import pauli_row, pauli_text
from ame_circuits.circuits._gates import Gate, conjugate
from ame_circuits.circuits._operations import (
    Detector,
    Feedback,
    FeedForward,
    Instruction,
    Measure,
    Observable,
    Primitive,
    Record,
    Reset,
    Unitary,
    describe,
)
from ame_circuits.circuits._records import records_read
from ame_circuits.support._checks import Array, integer


def propagate(field: Field, op: Instruction, x: Array, z: Array, read: Array) -> None:
    """Move Paulis through one operation, in place. `x` and `z` are (qudit, Pauli), and `read` is
    (Pauli, record): the values of what a feed-forward reads.
    """
    if isinstance(op, Gate):
        conjugate(field, op, x, z)
    elif isinstance(op, Reset):
        x[op.qudits] = z[op.qudits] = 0
    elif isinstance(op, FeedForward):
        part = x if op.pauli == "x" else z
        part[op.qudits] = field.add[part[op.qudits], field.mul[op.value][read[:, 0]]]


class Spread(NamedTuple):
    line: int  # where the fault strikes
    errors: dict[int, dict[int, str]]  # by line, the Pauli after it on each wire where that is new
    shifts: dict[int, int]  # by line, what a measurement, detector or observable reads too much


def spread(field: Field, width: int, operations: Sequence[Primitive], fault: Any) -> Spread:
    """`fault` is a user's (line, Pauli), as in `Circuit.draw`."""
    line, paulis = _checked_fault(field, width, operations, fault)
    x, z = frame = np.zeros((2, width, 1), np.int64)
    result, records = Spread(line, {}, {}), dict[Record, int]()
    for position, op in enumerate(operations[line:], line):
        wires = [*op.qudits, *(paulis if position == line else ())]
        before, shift = frame[:, wires, 0], 0
        if position == line:
            for wire, row in paulis.items():
                frame[:, wire, 0] = row
        read = [records.get(record, 0) for record in records_read(op)]
        if isinstance(op, Measure):  # a Z on a qudit at a known level is no error any more
            shift = records[op.key, op.index] = x.item(op.qudits[0])
            z[op.qudits] = 0
        elif isinstance(op, Detector | Observable):
            for value, (_, factor) in zip(read, op.terms, strict=True):
                shift = field.add.item(shift, field.mul.item(factor, value))
        elif any(read) if isinstance(op, Feedback) else isinstance(op, Unitary) and before.any():
            raise ValueError(
                f"the fault cannot be followed through line {position}, {describe(op)}; draw the "
                "circuit up to that line"
            )
        elif position > line:
            propagate(field, op, x, z, np.array([read]))
        if shift:
            result.shifts[position] = shift
        after = zip(wires, before.T, frame[:, wires, 0].T, strict=True)
        if changed := {wire: pauli_text(new) for wire, old, new in after if (old != new).any()}:
            result.errors[position] = changed
    return result


def _checked_fault(
    field: Field, width: int, operations: Sequence[Primitive], fault: Any
) -> tuple[int, dict[int, Any]]:
    if not isinstance(fault, tuple | list) or len(fault) != 2:
        raise TypeError(f"fault must be a line and a Pauli, such as (3, 'X'); got {fault!r:.60}")
    line, pauli = integer(fault[0], "the fault's line", 0, len(operations) - 1), fault[1]
    if isinstance(pauli, Mapping):
        wires = [integer(wire, "each wire of the fault", 0, width - 1) for wire in pauli]
        rows = [pauli_row(field, own, 1, "the fault on one wire") for own in pauli.values()]
        return line, dict(zip(wires, rows, strict=True))
    op = operations[line]
    row = pauli_row(field, pauli, len(op.qudits), f"a fault at {describe(op):.40}")
    return line, dict(zip(op.qudits, row.reshape(2, -1).T, strict=True))
