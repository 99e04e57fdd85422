"""Maximum-likelihood decoding from the joint distribution of syndrome and logical class.

That distribution is a convolution of one distribution per site. A second, max-product convolution
finds the likeliest single error of each class, which is the estimate that the decoder returns.
"""

import functools
from typing import NamedTuple

import numba
import numpy as np

from ame_circuits.algebra._checks import Array, require_size
from ame_circuits.algebra._field import Field
from ame_circuits.algebra._pauli import syndrome_map
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.decoders._base import BaseDecoder
from ame_circuits.noise._channels import Channel, depolarizing
from ame_circuits.noise._model import site_noise

MAX_TABLE_ENTRIES = 2**23
MAX_TABLE_WORK = 3 * 10**9
_WEAK_NOISE = depolarizing(1e-4)


class _Step(NamedTuple):
    """One convolution: its errors, where each sends a table index, and which was best."""

    errors: Array
    high: Array
    low: Array
    picks: Array


class Distribution:
    """The chance of each (syndrome, logical class), and the likeliest error that has it."""

    def __init__(self, code: StabilizerCode, total: Array, best: Array, steps: list[_Step]) -> None:
        self.code, self.total, self.best, self.steps = code, total, best, steps

    @staticmethod
    def of_noise(code: StabilizerCode, chances: Array) -> "Distribution":
        require_table(code)
        digits = code.n + code.k
        start = np.zeros((code.q ** (digits // 2), code.q ** (digits - digits // 2)))
        start[0, 0] = 1
        result = Distribution(code, start, start, [])
        for site in range(code.n):
            result = result._convolved(site, np.argwhere(chances), chances[chances > 0])
        return result

    def erased(self, site: int) -> "Distribution":
        """A uniform Pauli on a site hides whatever else struck there."""
        q = self.code.q
        line, chances = np.outer(np.arange(q), [1, 0]), np.full(q, 1 / q)
        return self._convolved(site, line, chances)._convolved(site, line[:, ::-1], chances)

    def _convolved(self, site: int, paulis: Array, chances: Array) -> "Distribution":
        field, n = self.code._field, self.code.n
        errors = np.zeros((len(paulis), 2 * n), dtype=field.dtype)
        errors[:, [site, n + site]] = paulis
        back = field.neg[readings(self.code, errors)]
        split = back.shape[1] // 2
        high, low = _translations(field, back[:, :split]), _translations(field, back[:, split:])
        total, best, picks = _convolve(self.total, self.best, high, low, chances)
        return Distribution(self.code, total, best, [*self.steps, _Step(errors, high, low, picks)])

    def by_syndrome(self) -> Array:
        """The chances, shaped (syndromes, logical classes)."""
        return self.total.reshape(-1, self.code.q ** (2 * self.code.k))

    def estimates(self) -> tuple[Array, Array]:
        """For each syndrome, the likeliest error of its likeliest class, and if it cannot occur."""
        chances, field = self.by_syndrome(), self.code._field
        # Classes that tie differ by rounding alone; the first wins, on every machine.
        classes = (chances >= chances.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1)
        index = np.arange(len(chances)) * chances.shape[1] + classes
        row, column = np.divmod(index, self.total.shape[1])
        errors = np.zeros((len(chances), 2 * self.code.n), dtype=field.dtype)
        for step in reversed(self.steps):
            pick = step.picks[row, column]
            sites = np.flatnonzero(step.errors.any(axis=0))
            errors[:, sites] = field.add[errors[:, sites], step.errors[:, sites][pick]]
            row, column = step.high[pick, row], step.low[pick, column]
        return errors, chances.ravel()[index] == 0


def readings(code: StabilizerCode, errors: Array) -> Array:
    """The digits of each error's table index: its syndrome, then its logical class."""
    checks = np.vstack([code._stabilizers, code._logicals])
    return code._field.matmul(errors, syndrome_map(code._field, checks))


def _translations(field: Field, shifts: Array) -> Array:
    """For each shift, the index of every digit string plus that shift."""
    index = np.zeros((len(shifts), 1), dtype=np.uint32)
    for column in shifts.T:
        moved = index[:, :, None] * np.uint32(field.q) + field.add[column][:, None].astype(
            np.uint32
        )
        index = moved.reshape(len(shifts), -1)
    return index


@numba.njit(cache=True, nogil=True)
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
        require_table(code)
        chances = site_noise(code._field, channels or (_WEAK_NOISE,))[0]
        self._distribution = Distribution.of_noise(code, chances)
        self._table = functools.lru_cache(maxsize=128)(self._build_table)

    def _build_table(self, erased: int) -> tuple[Array, Array]:
        distribution = self._distribution
        for site in range(self._code.n):
            if erased >> site & 1:
                distribution = distribution.erased(site)
        return distribution.estimates()

    def _estimate(self, syndromes: Array, erasures: Array | None) -> tuple[Array, Array]:
        errors, gave_up = self._looked_up(syndromes, 0)
        if erasures is not None:
            patterns = erasures @ (1 << np.arange(self._code.n))
            for pattern in np.unique(patterns[patterns > 0]).tolist():
                shots = np.flatnonzero(patterns == pattern)
                errors[shots], gave_up[shots] = self._looked_up(syndromes[shots], pattern)
        return errors, gave_up

    def _looked_up(self, syndromes: Array, erased: int) -> tuple[Array, Array]:
        table, impossible = self._table(erased)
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


@numba.njit(cache=True, nogil=True)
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
