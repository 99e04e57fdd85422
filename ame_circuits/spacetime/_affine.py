"""Sparse affine subspaces over GF(q), kept in one array of integers: the heap.

A vector is a run of entries `column << SHIFT | value`, in order of column and closed by `END`. A
space is its dimension, the address of an offset, and the addresses of its rows in order of pivot.
The offset is zero at every pivot. Nothing is changed once written, so spaces share their vectors.
Each function writes from the address `top` on, and gives the next free address.
"""

from typing import Any

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

SHIFT = 10
VALUE = (1 << SHIFT) - 1
END = 2**31 - 1
MAX_COLUMNS = END >> SHIFT
OFFSET, ROWS = 1, 2  # where a space keeps these
ADD, MUL, CANCEL = range(3)

# Only entry points get a wrapper for Python and a file in the cache, which shortens the first run.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, **_OPTIONS}
entry_point: Any = compiled(**_OPTIONS)
internal: Any = compiled(**_INNER)
inlined: Any = compiled(forceinline=True, **_INNER)


def arithmetic(field: Field) -> Array:
    """The tables of a + b, a b and -a / b."""
    return np.stack([field.add, field.mul, field.mul[np.ix_(field.neg, field.inv)]])


@inlined
def get(heap: Array, address: int) -> Any:
    return np.int64(heap[np.uint64(address)])  # unsigned, so that no test for a sign is compiled


@inlined
def apply(tables: Array, operation: int, a: int, b: int) -> Any:
    return np.int64(tables[np.uint64(operation), np.uint64(a), np.uint64(b)])


@inlined
def put(heap: Array, top: int, value: int) -> int:
    heap[np.uint64(top)] = value
    return top + 1


@inlined
def column_at(heap: Array, address: int) -> int:
    return get(heap, address) >> SHIFT


@inlined
def pivot(heap: Array, space: int, row: int) -> int:
    return column_at(heap, get(heap, space + ROWS + row))


@internal
def combine(tables: Array, heap: Array, first: int, factor: int, second: int, top: int) -> int:
    """Write first + factor * second."""
    while get(heap, second) != END:
        entry = get(heap, second)
        column, value = entry & ~VALUE, apply(tables, MUL, factor, entry & VALUE)
        while get(heap, first) < column:
            top, first = put(heap, top, get(heap, first)), first + 1
        other = get(heap, first)
        if other <= column | VALUE:
            value, first = apply(tables, ADD, value, other & VALUE), first + 1
        put(heap, top, column | value)
        top, second = top + (value != 0), second + 1
    while get(heap, first) != END:
        top, first = put(heap, top, get(heap, first)), first + 1
    return put(heap, top, END)


@internal
def reduce(
    tables: Array, heap: Array, vector: int, space: int, first_row: int, top: int
) -> tuple[int, int]:
    """The vector made zero at the pivots of a space's rows, from `first_row` on."""
    passed = 0
    for index in range(first_row, get(heap, space)):
        row = get(heap, space + ROWS + index)
        lead = get(heap, row)
        while get(heap, vector + passed) < lead & ~VALUE:
            passed += 1
        entry = get(heap, vector + passed)
        if entry <= lead | VALUE:
            factor = apply(tables, CANCEL, entry & VALUE, lead & VALUE)
            vector, top = top, combine(tables, heap, vector, factor, row, top)
    return vector, top


@internal
def add(tables: Array, heap: Array, first: int, second: int, top: int) -> int:
    """Write the sum of two spaces. The result's address is the `top` that was given."""
    space, size, start = top, get(heap, first), np.int64(0)
    for i in range(ROWS + size):
        top = put(heap, top, get(heap, first + i))
    top += get(heap, second)
    for index in range(get(heap, second)):
        row, top = reduce(tables, heap, get(heap, second + ROWS + index), space, start, top)
        if get(heap, row) != END:
            slot = size
            while slot and pivot(heap, space, slot - 1) > get(heap, row) >> SHIFT:
                put(heap, space + ROWS + slot, get(heap, space + ROWS + slot - 1))
                slot -= 1
            size += 1
            put(heap, space + ROWS + slot, row)
            put(heap, space, size)
    offset, extra = get(heap, first + OFFSET), get(heap, second + OFFSET)
    if get(heap, extra) != END:
        offset, top = top, combine(tables, heap, offset, start + 1, extra, top)
    offset, top = reduce(tables, heap, offset, space, start, top)
    put(heap, space + OFFSET, offset)
    return top


@internal
def canonical(
    tables: Array, heap: Array, space: int, dropped: int, scratch: int, top: int
) -> tuple[int, int]:
    """Write the space, less its first `dropped` rows, in reduced form; and give a hash of it."""
    result, size, digest = top, get(heap, space) - dropped, 0
    top = put(heap, top, size) + 1 + size
    for row in range(size - 1, -2, -1):  # the offset sits where row -1 would
        vector, scale = get(heap, space + OFFSET), 1
        if row >= 0:
            vector = get(heap, space + ROWS + dropped + row)
            vector, _ = reduce(tables, heap, vector, result, row + 1, scratch)
            minus_one = apply(tables, CANCEL, 1, 1)
            scale = apply(tables, CANCEL, minus_one, get(heap, vector) & VALUE)
        put(heap, result + ROWS + row, top)
        while get(heap, vector) != END:
            entry = get(heap, vector)
            entry = entry & ~VALUE | apply(tables, MUL, scale, entry & VALUE)
            top, vector = put(heap, top, entry), vector + 1
            digest = (digest + entry) * 0x2545F4914F6CDD1D
            digest ^= digest >> 29
        top, digest = put(heap, top, END), digest * 3 + 1
    return top, digest


@inlined
def first_column(heap: Array, space: int) -> int:
    """The first column in which any point of the space is not zero."""
    column = column_at(heap, get(heap, space + OFFSET))
    return min(column, column_at(heap, get(heap, space + ROWS))) if get(heap, space) else column
