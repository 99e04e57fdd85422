"""Which measurements the earlier ones fix, found by one forward pass of a tableau over GF(q).

Each stabilizer of the tableau carries its eigenvalue as a linear form in the records. Where there
is a choice, the oldest stabilizer is the one to go, so that a measurement is compared with the
latest records that fix it. That keeps the effect of a fault local in time.
"""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._table import GATE, MEASURE, RESET, CircuitTable, mix
from ame_circuits.support._checks import Array, require_memory
from ame_circuits.support._compiled import compiled

Form = dict[int, int]  # column: factor


def add_multiple(field: Field, target: Form, factor: int, source: Form) -> None:
    for column, value in source.items():
        total = field.add.item(target.get(column, 0), field.mul.item(factor, value))
        if total:
            target[column] = total
        else:
            target.pop(column, None)


def difference(field: Field, column: int, form: Form) -> Form:
    """A measurement less the form that it should equal."""
    return {column: 1, **{other: field.neg.item(factor) for other, factor in form.items()}}


def relations(program: CircuitTable, withheld: Container[int] = ()) -> list[Form | None]:
    """For each measurement, the form in earlier ones that it equals up to a constant when there is
    no noise, or None if it is uniformly random. No form uses the `withheld` columns.
    """
    field, steps = program.field, program.steps
    tableau, found, done = _RecordTableau(field, len(program.wires)), list[Form | None](), 0
    transposed = np.ascontiguousarray(program.matrices.transpose(0, 2, 1))
    for position in program.positions(MEASURE, RESET).tolist():
        _run_gates(field.add, field.mul, transposed, steps[done:position], tableau.parts)
        done, (code, wire) = position, steps[position, :2].tolist()
        if code == RESET:
            tableau.reset(wire, position)
        else:
            column = len(found)
            found.append(tableau.measure(wire, position, None if column in withheld else column))
    return found


class _RecordTableau:
    """Columns are n destabilizers, then n stabilizers; rows are the x and z of each wire.

    An outcome that no usable record holds is an unknown, with a negative number for its column.
    """

    def __init__(self, field: Field, n: int) -> None:
        require_memory(8 * n * n, f"the tableau of a circuit on {n} wires")
        self.field, self.n = field, n
        self.parts = np.zeros((2 * n, 2 * n), np.int16)
        wires = np.arange(n)
        self.parts[2 * wires, wires] = self.parts[2 * wires + 1, n + wires] = 1
        self.values: list[Form] = [{} for _ in range(n)]
        self.ages = [-1] * n  # the time of the oldest fact that each value rests on

    def measure(self, wire: int, time: int, column: int | None) -> Form | None:
        field, (value, index) = self.field, self._isolate(wire, time)
        unknown = min(value, default=0)
        if column is None:
            return None if unknown < 0 else dict(value)
        if unknown < 0:  # from now on, this record stands in for the unknown
            zero = difference(field, column, value)
            for other in self.values:
                if unknown in other:
                    ratio = field.div(other[unknown], zero[unknown])
                    add_multiple(field, other, field.neg.item(ratio), zero)
        self.values[index], self.ages[index] = {column: 1}, time
        return None if unknown < 0 else value

    def reset(self, wire: int, time: int) -> None:
        value, index = self._isolate(wire, time)
        parts, n = self.parts, self.n
        for other in parts[2 * wire + 1, n:].nonzero()[0].tolist():
            if other != index:
                factor = self.field.neg.item(parts.item(2 * wire + 1, n + other))
                add_multiple(self.field, self.values[other], factor, value)
                self.ages[other] = min(self.ages[other], self.ages[index])
        parts[2 * wire + 1] = parts[:, index] = 0
        parts[2 * wire, index] = parts[2 * wire + 1, n + index] = 1
        self.values[index], self.ages[index] = {}, time

    def _isolate(self, wire: int, time: int) -> tuple[Form, int]:
        """Make Z on the wire one of the stabilizers. Give its value and its index."""
        field, n, x = self.field, self.n, self.parts[2 * wire]
        clashing = x.nonzero()[0].tolist()
        if clashing[-1] >= n:
            stabilizers = [column - n for column in clashing if column >= n]
            index = max(stabilizers, key=self.ages.__getitem__)
            for other in stabilizers:
                if other != index:
                    factor = field.neg.item(field.div(x[n + other], x[n + index]))
                    add_multiple(field, self.values[other], factor, self.values[index])
            pivot, value, self.ages[index] = n + index, {-1 - time: 1}, time
        else:
            pivot = index = min(clashing, key=self.ages.__getitem__)
            value = {}
            for other in clashing:
                add_multiple(field, value, x.item(other), self.values[other])
        _pivot(field.add, field.mul, field.neg, field.inv, self.parts, wire, pivot)
        self.values[index] = value
        return value, index


@compiled
def _run_gates(add: Array, mul: Array, matrices: Array, steps: Array, parts: Array) -> None:
    for t in range(len(steps)):
        if steps[t, 0] == GATE:
            mix(add, mul, matrices[steps[t, 3]], steps[t, 1], steps[t, 2], parts, len(parts))


@compiled
def _pivot(
    add: Array, mul: Array, neg: Array, inv: Array, parts: Array, wire: int, pivot: int
) -> None:
    """Clear the wire's x with one column, which becomes the destabilizer of Z on that wire."""
    n, x = len(parts) // 2, parts[2 * wire].copy()
    for row in range(2 * n):
        entry = mul[parts[row, pivot], inv[x[pivot]]]
        if entry:
            for column in range(2 * n):
                parts[row, column] = add[parts[row, column], mul[neg[entry], x[column]]]
        parts[row, pivot % n], parts[row, n + pivot % n] = entry, row == 2 * wire + 1
