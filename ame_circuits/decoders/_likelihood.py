"""Maximum-likelihood decoding from the joint distribution of syndrome and logical class.

That distribution is a convolution of one distribution per site. A second, max-product convolution
finds the likeliest single error of each class, which is the estimate that the decoder returns.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._conway import digits_of
from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._linear import null_space, solution, span
from ame_circuits.algebra._pauli import syndrome_map
from ame_circuits.codes._code import StabilizerCode, logicals_of
from ame_circuits.decoders._base import BaseDecoder
from ame_circuits.noise._channels import Channel, depolarizing
from ame_circuits.noise._model import site_noise
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array, require_size
from ame_circuits.support._compiled import compiled

MAX_TABLE_ENTRIES = 2**23
MAX_TABLE_WORK = 3 * 10**9
_WEAK_NOISE = depolarizing(1e-4)


class _Step(NamedTuple):
    """The convolution with one site: where each Pauli sends a table index, and which was best."""

    site: int
    high: Array
    low: Array
    picks: Array


class Distribution:
    """The chance of each (syndrome, logical class), and the likeliest error that has it.

    An erased site adds a uniform Pauli, so only the readings that it cannot change are tabulated.
    """

    def __init__(self, code: StabilizerCode, chances: Array, erased: Sequence[int] = ()) -> None:
        require_table(code)
        field, n, q = field_of(code), code.n, code.q
        self.code, self.paulis = code, np.argwhere(chances)
        self.readings = syndrome_map(field, np.vstack([stabilizers_of(code), logicals_of(code)]))
        self.hidden = [*erased, *(n + site for site in erased)]
        self.kept = null_space(field, self.readings[self.hidden]).T
        digits = self.kept.shape[1]
        self.total = best = np.zeros((q ** (digits // 2), q ** (digits - digits // 2)))
        self.total[0, 0] = float(q) ** (digits - n - code.k)
        self.steps = []
        for site in sorted(set(range(n)) - set(erased)):
            back = field.neg[
                field.matmul(self.paulis, field.matmul(self.readings[site::n], self.kept))
            ]
            high, low = (_translations(field, part) for part in np.hsplit(back, [digits // 2]))
            self.total, best, picks = _convolve(self.total, best, high, low, chances[chances > 0])
            self.steps.append(_Step(site, high, low, picks))

    def _indices(self, syndromes: Array) -> Array:
        field, width = field_of(self.code), syndromes.shape[1]
        own, classes = field.matmul(syndromes, self.kept[:width]), span(field, self.kept[width:])
        indices = np.zeros((len(own), len(classes)), dtype=np.int32)
        for first, second in zip(own.T, classes.T, strict=True):
            indices = indices * field.q + field.add[:, second][first]
        return indices

    def chances(self, syndromes: Array) -> Array:
        """Shaped (syndromes, logical classes)."""
        return self.total.take(self._indices(syndromes))

    def estimates(self, syndromes: Array) -> tuple[Array, Array]:
        """For each syndrome, the likeliest error of its likeliest class, and if it cannot occur."""
        field, n, indices = field_of(self.code), self.code.n, self._indices(syndromes)
        chances = self.total.take(indices)
        # Classes that tie differ by rounding alone; the first wins, on every machine.
        classes = (chances >= chances.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1)
        row, column = np.divmod(indices[np.arange(len(indices)), classes], self.total.shape[1])
        errors = np.zeros((len(indices), 2 * n), dtype=field.dtype)
        possible = chances.max(axis=1) > 0
        for step in reversed(self.steps):
            pick = step.picks[row, column]
            errors[:, step.site :: n] = self.paulis[pick]
            row, column = step.high[pick, row], step.low[pick, column]
        if self.hidden:  # the erased sites make up the rest of the readings
            logical = digits_of(classes, field.q, 2 * self.code.k)[:, ::-1]
            rest = field.sub(np.hstack([syndromes, logical]), field.matmul(errors, self.readings))
            errors[np.ix_(possible, self.hidden)] = solution(
                field, self.readings[self.hidden], rest[possible]
            )
        return errors, ~possible


def all_syndromes(code: StabilizerCode) -> Array:
    return span(field_of(code), np.eye(code.n - code.k, dtype=np.int64))


def _translations(field: Field, shifts: Array) -> Array:
    """For each shift, the index of every digit string plus that shift."""
    index = np.zeros((len(shifts), 1), dtype=np.uint32)
    for column in shifts.T:
        moved = index[:, :, None] * np.uint32(field.q) + field.add[column][:, None].astype(
            np.uint32
        )
        index = moved.reshape(len(shifts), -1)
    return index


@compiled
def _convolve(
    total: Array, best: Array, high: Array, low: Array, chances: Array
) -> tuple[Array, Array, Array]:
    new_total, new_best = np.zeros_like(total), np.zeros_like(best)
    picks = np.zeros(total.shape, dtype=np.uint16)
    for row in range(total.shape[0]):
        for e in range(len(chances)):
            source, chance = high[e, row], chances[e]
            for column in range(total.shape[1]):
                new_total[row, column] += chance * total[source, low[e, column]]
                candidate = chance * best[source, low[e, column]]
                if candidate > new_best[row, column]:
                    new_best[row, column] = candidate
                    picks[row, column] = e
    return new_total, new_best, picks


def table_fits(code: StabilizerCode) -> bool:
    size = code.q ** (code.n + code.k)
    return size <= MAX_TABLE_ENTRIES and size * code.q**2 * code.n <= MAX_TABLE_WORK


def require_table(code: StabilizerCode) -> None:
    size, what = code.q ** (code.n + code.k), f"the likelihood table of {code}"
    advice = "use another decoder, and sample with logical_error_rate"
    require_size(size, MAX_TABLE_ENTRIES, what, "entries", advice)
    require_size(size * code.q**2 * code.n, MAX_TABLE_WORK, what, "steps", advice)


class LikelihoodDecoder(BaseDecoder):
    method = "maximum_likelihood"

    def __init__(self, code: StabilizerCode, channels: tuple[Channel, ...] = ()) -> None:
        super().__init__(code, channels)
        chances = site_noise(field_of(code), channels or (_WEAK_NOISE,))[0]
        self._table = Distribution(code, chances).estimates(all_syndromes(code))
        self._erased = functools.lru_cache(256)(functools.partial(Distribution, code, chances))

    def _estimate(self, syndromes: Array, erasures: Array | None) -> tuple[Array, Array]:
        errors, gave_up = self._looked_up(syndromes)
        if erasures is not None:
            patterns = erasures @ (1 << np.arange(self._code.n))
            index = syndromes.astype(np.int64) @ self._code.q ** np.arange(syndromes.shape[1])
            for pattern in np.unique(patterns[patterns > 0]):
                shots = np.flatnonzero(patterns == pattern)
                _, first, same = np.unique(index[shots], return_index=True, return_inverse=True)
                distribution = self._erased(tuple(np.flatnonzero(erasures[shots[0]]).tolist()))
                found, impossible = distribution.estimates(syndromes[shots[first]].astype(np.int64))
                errors[shots], gave_up[shots] = found[same], impossible[same]
        return errors, gave_up

    def _looked_up(self, syndromes: Array) -> tuple[Array, Array]:
        table, impossible = self._table
        errors = np.empty((len(syndromes), table.shape[1]), dtype=table.dtype)
        gave_up = np.zeros(len(syndromes), dtype=bool)
        # With a row as one record, and a tuple of known length, numba needs no inner loops.
        row = np.dtype([("entries", table.dtype, table.shape[1])])
        places = tuple(self._code.q**i for i in reversed(range(syndromes.shape[1])))
        if places:
            syndromes = np.require(syndromes, syndromes.dtype.newbyteorder("="), ["C", "W"])
            _look_up(
                syndromes,
                places,
                table.view(row)[:, 0],
                impossible,
                errors.view(row)[:, 0],
                gave_up,
            )
        else:
            errors[:] = table[0]
        return errors, gave_up


@compiled
def _look_up(
    syndromes: Array,
    places: tuple[int, ...],
    table: Array,
    impossible: Array,
    errors: Array,
    gave_up: Array,
) -> None:
    for shot in range(len(syndromes)):
        index = np.int64(0)
        for j in range(len(places)):
            index += np.int64(syndromes[shot, j]) * places[j]
        errors[shot], gave_up[shot] = table[np.uint64(index)], impossible[np.uint64(index)]
