"""The sampler's compiled loop.

Shots are drawn in blocks that fit the first-level cache. Within a block, geometric jumps lead from
one fault to the next, so places without a fault cost nothing. A fault adds multiples of its effect
vectors to the shot; for odd p the sums are reduced once, at the end.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from ame_circuits.algebra._checks import Array

LANES = 16

# The columns of the integer table that describes each channel.
START, STOP, USES_X, USES_Z, TABLE_START, TABLE_STOP = range(6)

_ONE = 2.0**53
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@intrinsic
def _accumulate(
    _: Any, sums: Any, at: Any, vectors: Any, x_at: Any, z_at: Any, a: Any, b: Any, xor: Any
) -> Any:
    """sums[at:at+LANES] += a * vectors[x_at:...] + b * vectors[z_at:...], or ^= where `xor`.

    Numba vectorises only long loops, and these are often a single step long.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def lanes(array: int, offset: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, args[array]).data
            kind = ir.VectorType(context.get_data_type(signature.args[array].dtype), LANES)
            return builder.bitcast(builder.gep(data, [args[offset]]), kind.as_pointer()), kind

        def load(array: int, offset: int) -> Any:
            pointer, kind = lanes(array, offset)
            return builder.load(pointer, align=2, typ=kind)

        target, wide = lanes(0, 1)

        def scaled(offset: int, factor: int) -> Any:
            value = context.cast(builder, args[factor], signature.args[factor], sums.dtype)
            first = builder.insert_element(wide(ir.Undefined), value, ir.IntType(32)(0))
            spread = builder.shuffle_vector(
                first, first, ir.VectorType(ir.IntType(32), LANES)(None)
            )
            return builder.mul(builder.zext(load(2, offset), wide), spread)

        old, x, z = load(0, 1), scaled(3, 5), scaled(4, 6)
        summed, flipped = builder.add(old, builder.add(x, z)), builder.xor(old, builder.xor(x, z))
        builder.store(builder.select(args[7], flipped, summed), target, align=2)
        return context.get_dummy_value()

    return numba.void(sums, at, vectors, x_at, z_at, a, b, xor), generate


@numba.njit(inline="always")
def _mixed(state: Any) -> Any:
    """The output function of SplitMix64."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@numba.njit(inline="always")
def _uniform(state: Any) -> float:
    return np.int64(_mixed(state) >> np.uint64(11)) / _ONE


@numba.njit(cache=True, nogil=True, error_model="numpy")
def sample_blocks(
    p: int,
    m: int,
    vectors: Array,
    spans: Array,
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
    """Fill `out` (shots, lanes) from block `first_block` on. A block has 2^shift shots.

    `vectors` is flat over (vector, digit, X or Z, lane), and `spans` holds each one's non-zero
    lanes. A place is two vectors and a flag's lane, with -1 for none. A fault is a fraction whose
    base-p digits are its Pauli: uniform from rates[c, 1] up to 1, or looked up in `tables`.
    """
    lanes, size, xor = out.shape[1], 1 << shift, p == 2
    sums, flat = np.empty_like(reference), out.reshape(-1)
    base, low = np.uint64(p), np.uint64(2**53 - 1)
    for block in range((len(out) + size - 1) >> shift):
        state = _mixed(seed + _GOLDEN * np.uint64(first_block + block))
        for i in range(len(sums)):
            sums[i] = reference[i]
        for c in range(len(channels)):
            stride, least = 1 / math.log1p(-rates[c, 0]), rates[c, 1]
            uses_x, uses_z = channels[c, USES_X], channels[c, USES_Z]
            table_start, table_stop = channels[c, TABLE_START], channels[c, TABLE_STOP]
            position, end = (channels[c, START] << shift) - 1, channels[c, STOP] << shift
            while True:
                state += _GOLDEN
                jump = math.log(1 - _uniform(state)) * stride
                if not jump < end - position - 1:
                    break
                position += 1 + int(jump)
                place, row = position >> shift, (position & (size - 1)) * lanes
                state += _GOLDEN
                draw = least + (1 - least) * _uniform(state)
                if table_stop:
                    found = np.searchsorted(tables[0, table_start:table_stop], draw, side="right")
                    draw = tables[1, table_start + found]
                fraction = min(np.uint64(draw * _ONE), low)
                for slot in range(2):
                    vector = places[place, slot]
                    if vector < 0:
                        break
                    for digit in range(m):
                        a = b = np.uint64(0)
                        if uses_x:
                            fraction *= base
                            a, fraction = fraction >> np.uint64(53), fraction & low
                        if uses_z:
                            fraction *= base
                            b, fraction = fraction >> np.uint64(53), fraction & low
                        x_at = (vector * m + digit) * 2 * lanes
                        for j in range(spans[vector, 0], spans[vector, 1], LANES):
                            _accumulate(
                                sums, row + j, vectors, x_at + j, x_at + lanes + j, a, b, xor
                            )
                if places[place, 2] >= 0:
                    sums[row + places[place, 2]] = 1
        _reduce(sums, p, flat[(block << shift) * lanes : ((block + 1) << shift) * lanes])


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _reduce(sums: Array, p: int, out: Array) -> None:
    """Modulo p through floats, which vectorises where integer division does not."""
    inverse = 0.0 if p == 2 else 1 / p
    for i in range(len(out)):
        value = np.float64(sums[i])
        out[i] = np.int32(value - p * np.floor((value + 0.5) * inverse))
