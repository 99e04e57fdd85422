"""Many sparse Paulis at once, stored by wire, for the passes in both directions.

Each wire has a sorted array with an entry for each Pauli that acts on it: the Pauli's number, then
its x and its z, packed in one integer. A gate costs only as much as the Paulis that it meets.
"""

import numpy as np

from ame_circuits.algebra._field import MAX_Q
from ame_circuits.support._checks import MAX_DENSE_BYTES, Array, TooLargeError
from ame_circuits.support._compiled import compiled

PACKING = MAX_Q  # a pair (x, z) is x * PACKING + z
BITS = (PACKING - 1).bit_length()
NUMBER, PART = 2 * BITS, PACKING - 1  # the shift of an entry's number, and the mask of x or z
_END = 2**62
_STEPS_A_CHECK = 256  # of the memory, which looks at every wire


@compiled
def combined(add: Array, mul: Array, matrix: Array, first: Array, second: Array) -> Array:
    """The entries whose x and z are the two rows of `matrix` times (x0, z0, x1, z1)."""
    result, i, j, count = np.empty(len(first) + len(second), np.int64), 0, 0, 0
    while i < len(first) or j < len(second):
        a = first[i] if i < len(first) else _END
        b = second[j] if j < len(second) else _END
        number, x, z = min(a, b) >> NUMBER, 0, 0
        if a >> NUMBER == number:
            x = add[mul[matrix[0, 0], a >> BITS & PART], mul[matrix[0, 1], a & PART]]
            z = add[mul[matrix[1, 0], a >> BITS & PART], mul[matrix[1, 1], a & PART]]
            i += 1
        if b >> NUMBER == number:
            x = add[x, add[mul[matrix[0, 2], b >> BITS & PART], mul[matrix[0, 3], b & PART]]]
            z = add[z, add[mul[matrix[1, 2], b >> BITS & PART], mul[matrix[1, 3], b & PART]]]
            j += 1
        if x or z:
            result[count] = number << NUMBER | x << BITS | z
            count += 1
    return result[:count]


@compiled
def apply_gate(
    add: Array, mul: Array, matrix: Array, first: int, last: int, wires: list[Array]
) -> None:
    """Multiply (x0, z0, x1, z1) on one or two wires by the matrix. No array is changed in place."""
    a, b = wires[first], wires[last]
    if first == last:
        b = b[:0]
    else:
        wires[last] = combined(add, mul, matrix[2:], a, b)
    wires[first] = combined(add, mul, matrix[:2], a, b)


@compiled
def require_room(wires: list[Array], step: int) -> None:
    size = 0
    for wire in range(0 if step % _STEPS_A_CHECK else len(wires)):
        size += 8 * len(wires[wire])
    if size > MAX_DENSE_BYTES:
        raise TooLargeError("this circuit entangles too many qudits to analyse in 2 GiB of memory")


@compiled
def plus(add: Array, mul: Array, target: Array, source: Array, x: int, z: int) -> Array:
    """`target`, with (x, z) times each x of `source` added."""
    matrix = np.zeros((2, 4), np.int16)
    matrix[0, 0], matrix[1, 1], matrix[0, 2], matrix[1, 2] = 1, 1, x, z
    return combined(add, mul, matrix, target, source)


@compiled
def weighted(add: Array, mul: Array, entries: Array, x: int, z: int) -> Array:
    """The entries with each one's sum, weighted by (x, z), as its x, and with no z."""
    matrix = np.zeros((2, 4), np.int16)
    matrix[0, 0], matrix[0, 1] = x, z
    return combined(add, mul, matrix, entries, entries[:0])


@compiled
def stacked(rows: list[Array]) -> tuple[Array, Array, Array]:
    """The data, indices and pointers of a sparse matrix with these rows."""
    starts = np.zeros(len(rows) + 1, np.int32)
    for i in range(len(rows)):
        starts[i + 1] = starts[i] + len(rows[i])
    values, columns, at = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32), 0
    for row in rows:
        for entry in row:
            values[at], columns[at] = entry & (1 << NUMBER) - 1, entry >> NUMBER
            at += 1
    return values, columns, starts
