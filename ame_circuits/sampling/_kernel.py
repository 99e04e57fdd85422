"""The sampler's compiled loop.

Shots are drawn in blocks that fit the first-level cache. Within a block, geometric jumps lead from
one fault to the next, so places without a fault cost nothing. A fault adds multiples of its effect
vectors to the shot.

The generator and the logarithm are written out here. SplitMix64 starts at any block in one step,
which makes the shots independent of the threads, and both vectorise. `benchmarks/kernel.py`
measures them against NumPy's generator.
"""

import math
from typing import Any

import numpy as np

from ame_circuits.sampling._lanes import LANES, accumulate
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

# The columns of the integer table that describes each channel.
START, STOP, TABLE_START, TABLE_STOP, BASES = range(5)
RUN = -1  # marks a place of `add_multiples` that is a run

_BATCH = 256
POOL = 64
_ROOT_HALF_BITS = int(np.float64(0.5**0.5).view(np.int64))
_ONE = 2.0**53
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@compiled(inline="always")
def _mixed(state: Any) -> Any:
    """The output function of SplitMix64."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@compiled(error_model="numpy", fastmath={"contract"})
def refill(state: Any, uniforms: Array, logs: Array, bits: Array) -> Any:
    """Uniform numbers and the logarithms of others, in loops that vectorise, unlike `math.log`.

    `bits` is `logs` seen as integers. A float is 2^e f with f within a factor sqrt(2) of 1, and
    log f = 2 atanh((f - 1) / (f + 1)), whose series is exact to rounding after ten terms.
    """
    for i in range(POOL):
        word = _mixed(state + _GOLDEN * np.uint64(2 * i + 1))
        other = _mixed(state + _GOLDEN * np.uint64(2 * i + 2))
        uniforms[i] = np.int64(word >> np.uint64(11)) / _ONE
        logs[i] = 1 - np.int64(other >> np.uint64(11)) / _ONE
    for i in range(POOL):
        exponent = (bits[i] - _ROOT_HALF_BITS) >> 52
        bits[i] -= exponent << 52
        s, series = (logs[i] - 1) / (logs[i] + 1), 0.0
        for odd in range(19, 0, -2):
            series = series * (s * s) + 2 / odd
        logs[i] = exponent * math.log(2) + s * series
    return state + _GOLDEN * np.uint64(2 * POOL)


@compiled(error_model="numpy")
def sample_blocks(
    p: int,
    m: int,
    tiles: Array,
    visits: Array,
    places: Array,
    channels: Array,
    rates: Array,
    tables: Array,
    reference: Array,
    shift: int,
    seed: Any,
    first_block: int,
    out: Array,
) -> None:
    """Fill `out` (shots, width) from block `first_block` on. A block has 2^shift shots.

    A fault is a fraction whose base-p digits are its Pauli: uniform from rates[c, 1] up to 1, or
    looked up in `tables`. `reference` is one or more noiseless shots.
    The other arguments are those of `_add_faults`.
    """
    width, flat, length = out.shape[1], out.reshape(-1), out.shape[1] << shift
    spare = np.zeros(length + LANES, np.int16)  # a row's last group of lanes runs into the next
    positions, fractions = np.empty(_BATCH, np.int64), np.empty(_BATCH, np.float64)
    uniforms, logs = np.empty(POOL), np.empty(POOL)
    bits = logs.view(np.int64)
    strides = 1 / np.log1p(-rates[:, 0])
    for block in range((len(out) + (1 << shift) - 1) >> shift):
        state, used = _mixed(seed + _GOLDEN * np.uint64(first_block + block)), POOL
        rest = flat[block * length :]
        shots = rest if len(rest) >= len(spare) else spare
        for row in range(0, length, len(reference)):
            _copy(reference, shots[row:])
        for c in range(len(channels)):
            stride, least, count = strides[c], rates[c, 1], _BATCH
            position, end = (channels[c, START] << shift) - 1, channels[c, STOP] << shift
            while count == _BATCH:
                count = 0
                while count < _BATCH:
                    if used == POOL:
                        state, used = refill(state, uniforms, logs, bits), 0
                    jump, uniform = logs[np.uint64(used)] * stride, uniforms[np.uint64(used)]
                    used += 1
                    if not jump < end - position - 1:
                        break
                    position += 1 + int(jump)
                    positions[count] = position
                    fractions[count] = least + (1 - least) * uniform
                    count += 1
                if channels[c, TABLE_STOP]:
                    start, stop = channels[c, TABLE_START], channels[c, TABLE_STOP]
                    found = np.searchsorted(tables[0, start:stop], fractions[:count], side="right")
                    fractions[:count] = tables[1, start:stop][found]
                bases, struck = channels[c, BASES:], positions[:count]
                _add_faults(
                    p, m, tiles, visits, places, bases, shift, struck, fractions, shots, width
                )
        if len(rest) < len(spare):
            _copy(spare[: min(len(rest), length)], rest)


@compiled(error_model="numpy")
def _add_faults(
    p: int,
    m: int,
    tiles: Array,
    visits: Array,
    places: Array,
    bases: Array,
    shift: int,
    positions: Array,
    fractions: Array,
    shots: Array,
    width: int,
) -> None:
    """A place is (start of its visits, their end, its herald's lane or -1).

    A visit is (first lane, start of the first qudit's tile, start of the second's). `bases` has p
    for each of X and Z on the two qudits that the channel strikes, and else 1.
    """
    magic, low, high = 2**20 // p, np.uint64(2**53 - 1), np.uint64(53)
    b0, b1, b2, b3 = (
        np.uint64(bases[0]),
        np.uint64(bases[1]),
        np.uint64(bases[2]),
        np.uint64(bases[3]),
    )
    for i in range(len(positions)):
        place = np.uint64(positions[i] >> shift)
        row = (positions[i] & ((1 << shift) - 1)) * width
        rest, digit = min(np.uint64(np.int64(fractions[i] * _ONE)), low), 0
        while digit < 2 * LANES * m:
            x0 = rest * b0
            z0 = (x0 & low) * b1
            x1 = (z0 & low) * b2
            z1 = (x1 & low) * b3
            rest, factors = z1 & low, (x0 >> high, z0 >> high, x1 >> high, z1 >> high)
            visit, stop = np.uint64(places[place, 0]), np.uint64(places[place, 1])
            while visit < stop:
                first, second = visits[visit, 1] + digit, visits[visit, 2] + digit
                starts = first, first + LANES, second, second + LANES
                accumulate(shots, row + visits[visit, 0], tiles, starts, factors, p, magic)
                visit += np.uint64(1)
            digit += 2 * LANES
        if places[place, 2] >= 0:
            shots[row + places[place, 2]] = 1


@compiled(error_model="numpy")
def add_multiples(
    p: int, m: int, tiles: Array, visits: Array, places: Array, source: Array, out: Array
) -> None:
    """Add to each shot of `out` the effects of Paulis that its row of `source` spells in lanes.

    A place is its range of visits, then the columns of `source` with its x0, z0, x1 and z1. The
    places are taken in turn, so `source` may be `out` itself. A place (RUN, factor, first lane of
    the source, first lane of the target) adds a multiple of `LANES` lanes of the shot to others.
    """
    magic, spare, shots = 2**20 // p, np.zeros(LANES, np.int16), out.reshape(-1)
    for shot in range(len(out)):
        for i in range(len(places)):
            if places[i, 0] == RUN:
                row = shot * out.shape[1]
                first, zero = row + places[i, 2], np.int64(0)
                run, once = (first, first, first, first), (places[i, 1], zero, zero, zero)
                accumulate(shots, row + places[i, 3], shots, run, once, p, magic)
                continue
            for digit in range(m):
                factors = (
                    _digit(p, m, source, shot, places[i, 2], digit),
                    _digit(p, m, source, shot, places[i, 3], digit),
                    _digit(p, m, source, shot, places[i, 4], digit),
                    _digit(p, m, source, shot, places[i, 5], digit),
                )
                if not factors[0] | factors[1] | factors[2] | factors[3]:
                    continue
                for visit in range(np.uint64(places[i, 0]), np.uint64(places[i, 1])):
                    at, offset = shot * out.shape[1] + visits[visit, 0], 2 * LANES * digit
                    first, second = visits[visit, 1] + offset, visits[visit, 2] + offset
                    starts = first, first + LANES, second, second + LANES
                    if at + LANES <= len(shots):
                        accumulate(shots, at, tiles, starts, factors, p, magic)
                    else:  # past the end is another thread's memory, or nobody's
                        _copy(shots[at:], spare)
                        accumulate(spare, np.int64(0), tiles, starts, factors, p, magic)
                        _copy(spare[: len(shots) - at], shots[at:])


@compiled(inline="always")
def _digit(p: int, m: int, lanes: Array, shot: int, column: int, digit: int) -> Any:
    lane = np.int64(lanes[shot, np.uint64(column if p == 2 else column * m + digit)])
    return lane >> digit & 1 if p == 2 else lane


@compiled(inline="always")
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):  # a slice assignment is several times slower
        target[i] = source[i]
