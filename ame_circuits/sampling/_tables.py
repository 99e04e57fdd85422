"""An error model in the layout of the sampler's compiled loop.

A lane is 16 bits of a shot. It holds a whole element where addition is xor, and otherwise one
base-p digit. A tile is what one row of effects adds to `LANES` lanes, for each digit of the fault
and for X and Z. Tiles that would be all zero are left out.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._faults import Faults
from ame_circuits.analysis._forms import Form
from ame_circuits.analysis._paulis import PACKING
from ame_circuits.noise._channels import Channel, depolarizing, kind_of, pauli_errors, rate_of
from ame_circuits.sampling._kernel import RUN, add_multiples, sample_blocks
from ame_circuits.sampling._lanes import LANES
from ame_circuits.sampling._segments import Carry
from ame_circuits.support._checks import Array, require_memory

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BLOCK_LANES = 2**14
_CHUNK = 2**14  # entries of the effects that are laid out at a time


class Tables:
    """`random` are vectors that are added with a uniform factor. `targets` are the rows of effects
    for the qudits of each feedback.
    """

    def __init__(
        self,
        faults: Faults,
        constants: Array,
        first_herald: int,
        random: Sequence[Form],
        carries: Sequence[Carry],
        targets: Sequence[Array],
    ) -> None:
        self.field = field = faults.field
        self.digits = 1 if field.p == 2 else field.m
        self.width = len(constants) * self.digits
        self.groups = -(-self.width // LANES)
        self.shift = max(4, (_BLOCK_LANES // (self.groups * LANES)).bit_length() - 1)
        self.block = 1 << self.shift

        # Two vectors share a row, as its X and its Z, and two rows share a place.
        carried = [list(carry.vectors.items()) for carry in carries]
        quads = [[*some, *[(0, {})] * (-len(some) % 4)] for some in carried]
        vectors = [*(vector for some in quads for _, vector in some), *random]
        extra = _rows(vectors[::2], vectors[1::2], len(constants))
        self.tiles, index = self._tiled([faults.effects, extra])
        extra_rows = faults.effects.shape[0] + np.arange(extra.shape[0], dtype=np.int32)
        carry_rows, random_rows = np.split(extra_rows, [sum(map(len, quads)) // 2])

        # Random outcomes are one more channel, a uniform Pauli. A circuit of several segments can
        # have hundreds, so there two rows share a place. Others keep the shots of their seeds.
        uniform, partners = None, 0 * random_rows
        if carries:
            uniform = depolarizing(1 - field.q**-4, qudits=2)
            random_rows, partners = np.pad(random_rows, (0, len(partners) % 2)).reshape(-1, 2).T

        steps = [
            np.array([column for column, _ in some], np.int64).reshape(-1, 4) for some in quads
        ]
        steps += [_feedback_columns(len(rows)) for rows in targets]
        step_rows = np.concatenate(
            [carry_rows, *(np.append(r, r[: len(r) % 2] * 0) for r in targets)]
        )
        order = np.argsort(faults.channel, kind="stable").astype(np.int32)
        first = np.concatenate([faults.first[order], random_rows, step_rows[::2]])
        second = np.concatenate([faults.second[order], partners, step_rows[1::2]])
        places = np.full((len(first), 3), -1, np.int32)
        heralds = faults.herald[order]
        places[: len(order), 2] = np.where(heralds < 0, -1, (first_herald + heralds) * self.digits)
        self.visits = self._visits(index, first, second, places)
        ranges = places[len(order) + len(random_rows) :, :2]
        self._steps, self._step_starts = self._step_table(ranges, steps, carries)

        counts = [*np.bincount(faults.channel, minlength=len(faults.channels)), len(random_rows)]
        channels = _channel_tables(field, [*faults.channels, uniform], counts)
        reference = np.tile(self._lanes(constants).ravel().astype(np.int16), self.block >> 4)
        self._arguments = (field.p, field.m, self.tiles, self.visits, places, *channels, reference)

    def _step_table(
        self, ranges: Array, columns: list[Array], carries: Sequence[Carry]
    ) -> tuple[Array, Array]:
        """The places of `add_multiples` for each carry, then each feedback, and their starts."""
        parts = np.split(ranges, np.cumsum([*map(len, columns)], dtype=int))
        steps = [np.hstack(pair) for pair in zip(parts, columns, strict=False)]
        for number, carry in enumerate(carries):
            runs = [
                (RUN, factor, source * self.digits + lane, target * self.digits + lane, 0, 0)
                for source, target, factor in carry.runs
                for lane in range(0, LANES * self.digits, LANES)
            ]
            steps[number] = np.vstack([steps[number], runs]) if runs else steps[number]
        return np.vstack([np.zeros((0, 6), np.int64), *steps]), np.cumsum([0, *map(len, steps)])

    def _lanes(self, values: Array) -> Array:
        return self.field.digits[values] if self.digits > 1 else values[..., None]

    def _tiled(self, matrices: Sequence[csr_array]) -> tuple[Array, csr_array]:
        """The distinct tiles, flat and with an empty one first, and their numbers by row and group.

        Rounds repeat their tiles, so those of a long circuit still fit the processor's cache.
        """
        from scipy.sparse import csr_array

        size = 4 * LANES * self.field.m  # bytes
        known, numbers, groups, counts = {bytes(size): 0}, [], [], [np.zeros(1, np.int64)]
        for part in (chunk for matrix in matrices for chunk in _chunks(matrix)):
            keys, tiles = self._tiles_of(part)
            listed = tiles.ravel().view(f"V{size}").tolist()
            numbers.append(np.array([known.setdefault(t, len(known)) for t in listed], np.int64))
            groups.append((keys % self.groups).astype(np.int32))
            counts.append(np.bincount(keys // self.groups, minlength=part.shape[0]))
            require_memory((2 * size + 100) * len(known), "the effects of this circuit's faults")
        starts = np.cumsum(np.concatenate(counts)).astype(np.int32)
        index = np.concatenate(numbers), np.concatenate(groups), starts
        distinct = np.frombuffer(bytearray().join(known), np.uint16)
        return distinct, csr_array(index, (len(starts) - 1, self.groups))

    def _tiles_of(self, part: csr_array) -> tuple[Array, Array]:
        """Where some rows of effects have tiles, as row * groups + group, and those tiles."""
        field, lanes = self.field, np.arange(self.digits)
        row = np.repeat(np.arange(part.shape[0]), np.diff(part.indptr))[:, None]
        group, lane = np.divmod(part.indices[:, None] * self.digits + lanes, LANES)
        keys = (row * self.groups + group).ravel()
        first = np.diff(keys, prepend=-1) != 0  # the columns of a row are sorted
        tile = (np.cumsum(first) - 1).reshape(lane.shape)
        tiles = np.zeros((first.sum(), field.m, 2, LANES), np.uint16)
        for pauli, values in enumerate(np.divmod(part.data, PACKING)):
            for digit, weight in enumerate(field.basis):
                tiles[tile, digit, pauli, lane] = self._lanes(field.mul[weight][values])
        return keys[first], tiles

    def _visits(self, index: csr_array, first: Array, second: Array, places: Array) -> Array:
        """The kernel's visits for these pairs of rows. Each place gets its range of them."""
        from scipy.sparse import csr_array

        size, found, done = 2 * LANES * self.field.m, [np.zeros((0, 3), np.int32)], 0
        for start in range(0, len(first), _CHUNK):
            some = slice(start, start + _CHUNK)
            codes = first[some].astype(np.int64) << 32 | second[some]
            pairs, same = np.unique(codes, return_inverse=True)
            both = index[pairs >> 32] * 2**32 + index[pairs & 2**32 - 1] * 2
            if self.groups <= 3:  # a short loop is quicker when its length is predictable
                both = both + csr_array(np.ones(both.shape, np.int64))
            tiles = both.data >> 32, (both.data & 2**32 - 1) >> 1
            visits = np.column_stack([both.indices * LANES, tiles[0] * size, tiles[1] * size])
            found.append(visits.astype(np.int32))
            places[some, 0], places[some, 1] = done + both.indptr[[same, same + 1]]
            done += len(visits)
        return np.vstack(found)

    def sample(self, key: Any, first_shot: int, lanes: Array) -> None:
        """Fill `lanes` with the shots from `first_shot` on, which starts a block."""
        arguments: Any = (*self._arguments, self.shift, key, first_shot >> self.shift, lanes)
        sample_blocks(*arguments)

    def read(self, lanes: Array, columns: list[int]) -> Array:
        if self.digits == 1:
            return lanes.take(columns, axis=1)
        digits = lanes.reshape(len(lanes), -1, self.digits).take(columns, axis=1)
        return digits @ self.field.basis.astype(np.int16)

    def carry(self, lanes: Array, start: int, stop: int) -> None:
        """Take the carries with these numbers."""
        self._add(start, stop, lanes, lanes)

    def feed_back(self, lanes: Array, number: int, paulis: Array) -> None:
        """Add a Pauli (x|z) to each shot at one feedback. They are numbered after the carries."""
        source = np.ascontiguousarray(self._lanes(paulis).reshape(len(lanes), -1), np.int16)
        self._add(number, number + 1, source, lanes)

    def _add(self, start: int, stop: int, source: Array, lanes: Array) -> None:
        places = self._steps[self._step_starts[start] : self._step_starts[stop]]
        if len(places):
            add_multiples(
                self.field.p, self.field.m, self.tiles, self.visits, places, source, lanes
            )


def _feedback_columns(count: int) -> Array:
    """Where a row (x|z) on `count` qudits has x0, z0, x1 and z1 for each two of them."""
    qudits = np.arange(count + count % 2) % count
    return np.stack([qudits, qudits + count], axis=1).reshape(-1, 4)


def _rows(x: Sequence[Form], z: Sequence[Form], width: int) -> csr_array:
    """Vectors as rows of effects, some as that of X and some as that of Z."""
    from scipy.sparse import csr_array

    entries = [
        (row, column, factor * scale)
        for vectors, scale in ((x, PACKING), (z, 1))
        for row, vector in enumerate(vectors)
        for column, factor in vector.items()
    ]
    rows, columns, values = np.array(entries, np.int32).reshape(-1, 3).T
    return csr_array((values, (rows, columns)), (len(x), width))


def _chunks(matrix: csr_array) -> Iterator[csr_array]:
    inner = matrix.indptr.searchsorted(range(0, matrix.nnz, _CHUNK))
    cuts = np.unique([0, *inner, matrix.shape[0]])
    return (matrix[start:stop] for start, stop in itertools.pairwise(cuts.tolist()))


def _channel_tables(
    field: Field, listed: Sequence[Channel | None], counts: Sequence[int]
) -> tuple[Array, Array, Array]:
    """The channels, rates and tables that `sample_blocks` takes. None is a uniform Pauli."""
    channels, rates, tables = [], [], np.zeros((2, 0))
    for channel, count, stop in zip(listed, counts, np.cumsum(counts), strict=True):
        kind, rate = (kind_of(channel), rate_of(channel)) if channel else ("erasure", 1.0)
        uses, least, entries = (kind != "dephasing", kind != "shift"), 0.0, (0, 0)
        if kind in ("depolarizing", "pair", "dephasing", "shift"):
            least = 1 / field.q ** (sum(uses) * (2 if kind == "pair" else 1)) + 2.0**-52
        elif channel and kind != "erasure":
            paulis, chances = pauli_errors(channel, field)
            if not (rate := min(float(chances.sum()), 1.0)):
                continue
            sums, size = np.cumsum(chances), paulis.shape[1]
            pairs = field.digits[paulis].transpose(0, 2, 1).reshape(len(paulis), -1)
            fractions = (
                pairs @ float(field.p) ** -np.arange(1, size * field.m + 1) + 0.5 / field.q**size
            )
            entries = tables.shape[1], tables.shape[1] + len(paulis)
            tables = np.hstack([tables, [sums / sums[-1], fractions]])
        paired = channel is not None and channel.qudits == 2
        bases = [field.p if used else 1 for used in (*uses, paired, paired)]
        channels.append((stop - count, stop, *entries, *bases))
        rates.append((rate, least))
    return np.array(channels, dtype=np.int64), np.array(rates), np.ascontiguousarray(tables)
