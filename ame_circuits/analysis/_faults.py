"""The error model as plain data: each noisy place is a subspace of effects on linear forms."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ame_circuits.algebra._field import MAX_Q, Field
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.noise._channels import Channel, kind_of
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

if TYPE_CHECKING:
    from scipy.sparse import csr_array

PACKING = MAX_Q  # an entry of `Faults.effects` is (effect of X) * PACKING + (effect of Z)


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


@dataclass(frozen=True, eq=False)
class Faults:
    """The noisy places of a circuit, in its order; the arrays have an entry for each.

    A row of `effects` is one qudit at one time: what X(1) and Z(1) there add to each form. Row 0 is
    empty. Places share rows, and no Pauli is ever listed, so the size does not depend on q.
    """

    field: Field
    effects: csr_array  # (rows, forms), with sorted columns
    channels: tuple[Channel, ...]
    channel: Array  # its index in `channels`
    first: Array  # the row of its first qudit
    second: Array  # the row of its second qudit, or 0
    flag: Array  # the entry of "erasure" that it raises, or -1
    position: Array  # its line in the circuit

    def __len__(self) -> int:
        return len(self.channel)

    def images(self, place: int) -> tuple[Array, Array]:
        """The forms that the place's qudits reach, and what x0, z0, x1 and z1 add to those."""
        effects, rows = self.effects, (self.first[place], self.second[place])
        spans = [slice(effects.indptr[row], effects.indptr[row + 1]) for row in rows]
        forms = np.union1d(*(effects.indices[span] for span in spans))
        images = np.zeros((2, 2, len(forms)), np.int64)
        for image, span in zip(images, spans, strict=True):
            columns = forms.searchsorted(effects.indices[span])
            image[:, columns] = divmod(effects.data[span], PACKING)
        return forms, images.reshape(4, len(forms))

    def subspace(self, place: int) -> tuple[Array, Array]:
        """The forms that the place's faults reach, and a reduced basis of their effects."""
        forms, images = self.images(place)
        paulis = channel_span(self.field, self.channels[self.channel[place]])
        rows, pivots = row_reduce(self.field, self.field.matmul(paulis, images))
        reached = rows.any(axis=0)
        return forms[reached], rows[: len(pivots), reached]

    def without_idle_places(self) -> Faults:
        """Without the places that change nothing and raise no flag."""
        field, effects, matters = self.field, self.effects, self.flag >= 0
        for index, channel in enumerate(self.channels):
            span, here = channel_span(field, channel), self.channel == index
            felt = np.diff(effects.indptr) > 0
            if len(span) == 1 and effects.nnz:
                table = np.zeros((field.q, PACKING), bool)
                table[:, : field.q] = field.add[np.ix_(*field.mul[span[0, :2]])] != 0
                felt[1:] = np.logical_or.reduceat(table.ravel()[effects.data], effects.indptr[1:-1])
            if len(span):
                matters[here] |= felt[self.first[here]] | felt[self.second[here]]
        names = ("channel", "first", "second", "flag", "position")
        return replace(self, **{name: getattr(self, name)[matters] for name in names})


@functools.lru_cache(maxsize=256)
def channel_span(field: Field, channel: Channel) -> Array:
    """A basis, over x0, z0, x1 and z1, of the Paulis that the channel applies."""
    if kind_of(channel) in ("pair", "depolarizing", "erasure"):  # spares a table of q^4 entries
        return np.eye(4, dtype=np.int64)[: 2 * channel.qudits]
    rows, pivots = row_reduce(field, np.argwhere(channel.probabilities(field)))
    return np.pad(rows[: len(pivots)], ((0, 0), (0, 2)))


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """All that a decoder needs. The forms are the detectors, in order of time, then observables."""

    faults: Faults
    num_detectors: int
    num_observables: int
    num_flags: int
