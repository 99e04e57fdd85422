"""Minimum-weight decoding of any code, by solving for an error on ever larger sets of sites."""

import math

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._pauli import syndrome_map
from ame_circuits.codes._code import StabilizerCode, distance_or_none
from ame_circuits.decoders._base import BaseDecoder
from ame_circuits.noise._channels import Channel
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array, require_size
from ame_circuits.support._compiled import compiled

MAX_SUPPORTS = 100_000  # for one shot, within the guarantee
_EXTRA_SUPPORTS = 2_000  # past the guarantee, the search goes on while it stays this small


class MinimumWeightDecoder(BaseDecoder):
    method = "minimum_weight"

    def __init__(self, code: StabilizerCode, channels: tuple[Channel, ...] = ()) -> None:
        super().__init__(code)
        field, n = field_of(code), code.n

        def supports(weight: int) -> int:
            return sum(math.comb(n, w) for w in range(weight + 1))

        # Where the distance is out of reach, the search goes as far as the limit allows.
        distance = distance_or_none(code)
        self._reach = 0 if distance is None else (distance - 1) // 2
        further = MAX_SUPPORTS if distance is None else _EXTRA_SUPPORTS
        what = f"minimum-weight decoding of {code}"
        require_size(supports(self._reach), MAX_SUPPORTS, what, "sets of sites a shot")
        while self._reach < n and supports(self._reach + 1) <= further:
            self._reach += 1
        self._readings = np.array(syndrome_map(field, stabilizers_of(code)), np.int16, order="C")

    def _estimate(self, syndromes: Array, erasures: Array | None) -> tuple[Array, Array]:
        field, arrays = self._field, self._kernel_arrays(syndromes, erasures)
        tables = (field.add, field.mul, field.neg, field.inv)
        return arrays[-1], _decode(tables, self._readings, self._reach, *arrays)


@compiled
def _decode(
    tables: tuple[Array, Array, Array, Array],
    readings: Array,
    reach: int,
    syndromes: Array,
    erasures: Array,
    errors: Array,
) -> Array:
    n = len(readings) // 2
    gave_up = np.zeros(len(syndromes), dtype=np.bool_)
    system = np.zeros((readings.shape[1], 2 * n + 1), dtype=np.int16)
    for shot in range(len(syndromes)):
        if not syndromes[shot].any():
            continue
        erased, others = np.flatnonzero(erasures[shot]), np.flatnonzero(~erasures[shot])
        solved = False
        for weight in range(min(reach, len(others)) + 1):
            chosen = np.arange(weight)
            while not solved:
                sites = np.concatenate((erased, others[chosen]))
                columns = np.concatenate((sites, sites + n))
                solved = _solve(tables, readings, columns, syndromes[shot], system, errors[shot])
                last = weight - 1  # step to the next combination
                while last >= 0 and chosen[last] == len(others) - weight + last:
                    last -= 1
                if last < 0:
                    break
                chosen[last] += 1
                for i in range(last + 1, weight):
                    chosen[i] = chosen[i - 1] + 1
        gave_up[shot] = not solved
    return gave_up


@compiled
def _solve(
    tables: tuple[Array, Array, Array, Array],
    readings: Array,
    columns: Array,
    syndrome: Array,
    system: Array,
    error: Array,
) -> bool:
    """Write an error on these columns that has the syndrome, if there is one."""
    add, mul, neg, inv = tables
    width = len(columns)
    pivots = np.full(len(syndrome), -1)
    for r in range(len(syndrome)):
        for c in range(width):
            system[r, c] = readings[columns[c], r]
        system[r, width] = syndrome[r]
    for r in range(len(syndrome)):
        lead = 0
        while lead <= width and system[r, lead] == 0:
            lead += 1
        if lead == width:
            return False
        if lead < width:
            pivots[r] = lead
            for other in range(len(syndrome)):
                if other != r and system[other, lead]:
                    times = mul[neg[mul[system[other, lead], inv[system[r, lead]]]]]
                    for c in range(lead, width + 1):
                        system[other, c] = add[system[other, c], times[system[r, c]]]
    for r, lead in enumerate(pivots):
        if lead >= 0:
            error[columns[lead]] = mul[system[r, width], inv[system[r, lead]]]
    return True
