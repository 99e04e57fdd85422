"""The error model as plain data: each noisy place is a subspace of effects on linear forms."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.analysis._paulis import PACKING
from ame_circuits.noise._channels import Channel, kind_of, pauli_errors
from ame_circuits.support._checks import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Faults:
    """The noisy places of a circuit, in its order; the arrays have an entry for each.

    A row of `effects` is one qudit at one time: what X(1) and Z(1) there add to each form, packed
    as (effect of X) * PACKING + (effect of Z). Row 0 is empty. Places share rows, and no Pauli is
    ever listed, so the size does not depend on q.
    """

    field: Field
    effects: csr_array  # (rows, forms), with sorted columns
    channels: tuple[Channel, ...]
    channel: Array  # its index in `channels`
    first: Array  # the row of its first qudit
    second: Array  # the row of its second qudit, or 0
    herald: Array  # the entry of "erasure" that it raises, or -1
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
        """Without the places that raise no herald, and change nothing through either qudit."""
        matters = self.herald >= 0
        felt = functools.cache(self._felt)
        for index, channel in enumerate(self.channels):
            here = np.flatnonzero(self.channel == index)
            parts = np.hsplit(channel_span(self.field, channel), 2)
            for rows, part in zip((self.first, self.second), parts, strict=True):
                for x, z in part[part.any(axis=1)].tolist():
                    matters[here] |= felt(x, z)[rows[here]]
        names = ("channel", "first", "second", "herald", "position")
        return replace(self, **{name: getattr(self, name)[matters] for name in names})

    def _felt(self, x: int, z: int) -> Array:
        """For each row, whether X(x)Z(z) changes some form."""
        field, effects = self.field, self.effects
        table = np.zeros((field.q, PACKING), bool)
        table[:, : field.q] = field.add[np.ix_(field.mul[x], field.mul[z])] != 0
        felt = np.diff(effects.indptr) > 0
        felt[felt] = np.logical_or.reduceat(table.ravel()[effects.data], effects.indptr[:-1][felt])
        return felt


@functools.lru_cache(maxsize=256)
def channel_span(field: Field, channel: Channel) -> Array:
    """A basis, over x0, z0, x1 and z1, of the Paulis that the channel applies."""
    if kind_of(channel) in ("pair", "depolarizing", "erasure"):  # spares a table of q^4 entries
        return np.eye(4, dtype=np.int64)[: 2 * channel.qudits]
    rows, pivots = row_reduce(field, pauli_errors(channel, field)[0])
    return np.pad(rows[: len(pivots)], ((0, 0), (0, 4 - 2 * channel.qudits)))


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """All that a decoder needs.

    The forms are the detectors, then `num_observables` combinations of the outcomes that are fixed
    without noise, then `num_free` random outcomes, which complete a basis of all outcomes.
    """

    faults: Faults
    num_detectors: int
    num_observables: int
    num_heralds: int
    num_free: int
    misreads: csr_array  # (measurements, forms): what a record that is 1 too high adds to each form
