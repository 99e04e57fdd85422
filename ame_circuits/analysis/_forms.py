"""Sparse linear forms over GF(q), most often in the records of a shot."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Form = dict[int, int]  # column: factor
_Column = TypeVar("_Column")


def add_multiple(
    field: Field, target: dict[_Column, int], factor: int, source: dict[_Column, int]
) -> None:
    add, mul = field.add.item, field.mul.item
    for column, value in source.items():
        if total := add(target.get(column, 0), mul(factor, value)):
            target[column] = total
        else:
            target.pop(column, None)


def difference(field: Field, column: int, form: Form) -> Form:
    """A measurement less the form that it should equal."""
    return {column: 1, **{other: field.neg.item(factor) for other, factor in form.items()}}


def combination(field: Field, factors: Form, forms: Sequence[Form]) -> Form:
    """The sum of factors[i] times forms[i]."""
    total: Form = {}
    for index, factor in factors.items():
        add_multiple(field, total, factor, forms[index])
    return total


def dependencies(field: Field, vectors: Sequence[Form]) -> dict[int, Form]:
    """For each vector that depends on earlier ones, factors of it and them that sum to zero.

    Its own factor is 1. The newer of two rows keeps a pivot, so each sum starts as late as it can.
    """
    pivots, found = dict[int, tuple[int, Form, Form]](), dict[int, Form]()
    for index, vector in enumerate(vectors):
        row = (index, dict(vector), {index: 1})  # its oldest vector, what is left, and its factors
        while row[1] and (lead := max(row[1])) in pivots:
            if row[0] > pivots[lead][0]:
                row, pivots[lead] = pivots[lead], row
            factor = field.neg.item(field.div(row[1][lead], pivots[lead][1][lead]))
            add_multiple(field, row[1], factor, pivots[lead][1])
            add_multiple(field, row[2], factor, pivots[lead][2])
        if row[1]:
            pivots[lead] = row
        else:
            found[index] = {}
            add_multiple(field, found[index], field.inv.item(row[2][index]), row[2])
    return found


def as_matrix(forms: Sequence[Form], width: int) -> csr_array:
    from scipy.sparse import csr_array

    starts = np.cumsum([0, *map(len, forms)])
    columns = np.fromiter(itertools.chain.from_iterable(forms), np.int64)
    factors = np.fromiter((factor for form in forms for factor in form.values()), np.int16)
    return csr_array((factors, columns, starts), (len(forms), width))


def rows_of(matrix: csr_array) -> list[Form]:
    columns, factors = matrix.indices.tolist(), matrix.data.tolist()
    spans = itertools.pairwise(matrix.indptr.tolist())
    return [dict(zip(columns[a:b], factors[a:b], strict=True)) for a, b in spans]


@dataclass(frozen=True, eq=False)
class Forms:
    """Linear forms in the columns of a shot, and the value that each has without noise."""

    field: Field
    terms: csr_array  # (forms, columns)
    constants: Array

    def read(self, shots: Array) -> Array:
        """How far each form is from its constant, shaped (shots, forms)."""
        field, terms = self.field, self.terms
        result = np.tile(field.neg[self.constants], (len(shots), 1))
        starts, columns = terms.indptr.astype(np.int64), terms.indices.astype(np.int64)
        values = np.require(shots, np.int16, ["C", "W"])
        _add_terms(field.add, field.mul, starts, columns, terms.data, values, result)
        return result


@compiled
def _add_terms(
    add: Array, mul: Array, starts: Array, columns: Array, factors: Array, shots: Array, out: Array
) -> None:
    for shot in range(len(shots)):
        for form in range(len(starts) - 1):
            for term in range(starts[form], starts[form + 1]):
                value = shots[shot, columns[term]]
                if value:
                    out[shot, form] = add[out[shot, form], mul[factors[term], value]]
