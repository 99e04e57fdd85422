"""Sparse affine subspaces over GF(q), kept in one array of integers: the heap.

A vector is a run of entries `column << SHIFT | value`, in order of column and closed by `END`.
Address 0 holds the zero vector. A space is its dimension, the address of an offset, and the
addresses of its rows in order of pivot. Vectors are never changed, so spaces share them.

Each function writes from the address `top` on, and gives the next free address. When the heap
`is_full`, what was last written is void, and the caller must stop.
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
LIMIT, EMPTY, RESERVED = 1, 2, 4  # addresses: of the last `top` allowed, and of the space {0}
OFFSET, ROWS = 1, 2  # where a space keeps these
ADD, SUB, MUL, DIV = range(4)

Record = Any  # one entry of a structured array

# Nothing here allocates, so arrays need no reference counts. Only entry points get a wrapper for
# Python and a file in the cache. Both shorten the first run.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, **_OPTIONS}
entry_point: Any = compiled(**_OPTIONS)
internal: Any = compiled(**_INNER)
inlined: Any = compiled(forceinline=True, **_INNER)
# For a long function with one caller, which would otherwise be optimised again at each level above.
pasted: Any = compiled(inline="always", **_INNER)


def arithmetic(field: Field) -> Array:
    """The tables of a + b, a - b, a b and a / b."""
    tables = field.add, field.add[:, field.neg], field.mul, field.mul[:, field.inv]
    return np.ascontiguousarray(np.stack(tables))


def new_heap(content: Array, room: int, columns: int) -> Array:
    """A heap that begins with `content`. Memory that is never touched costs nothing."""
    limit = max(len(content), RESERVED) + room
    heap = np.empty(limit + 16 * (columns + 8), np.int32)
    heap[: len(content)] = content
    heap[:RESERVED] = END, limit, 0, 0
    return heap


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
def is_full(heap: Array, top: int) -> bool:
    return top > heap[LIMIT]


@inlined
def column_at(heap: Array, address: int) -> int:
    return get(heap, address) >> SHIFT


@inlined
def pivot(heap: Array, space: int, row: int) -> int:
    return column_at(heap, get(heap, space + ROWS + row))


@inlined
def value_at(heap: Array, vector: int, column: int) -> int:
    while column_at(heap, vector) < column:
        vector += 1
    return get(heap, vector) & VALUE if column_at(heap, vector) == column else 0


@inlined
def first_column(heap: Array, space: int) -> int:
    """The first column in which any point of the space is not zero."""
    column = column_at(heap, get(heap, space + OFFSET))
    return min(column, pivot(heap, space, 0)) if get(heap, space) else column


@internal
def combine(
    tables: Array, heap: Array, first: int, factor: int, second: int, top: int
) -> tuple[int, int]:
    """Write first + factor * second, and give its address."""
    if is_full(heap, top):
        return 0, top
    start = top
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
    return start, put(heap, top, END)


@internal
def reduce(
    tables: Array, heap: Array, vector: int, space: int, first_row: int, target: Array, top: int
) -> tuple[int, int]:
    """Add a space's rows, from `first_row` on, until the vector equals `target` at their pivots.

    The target is zero beyond its end.
    """
    passed = 0
    for index in range(first_row, get(heap, space)):
        row = get(heap, space + ROWS + index)
        column = column_at(heap, row)
        while column_at(heap, vector + passed) < column:
            passed += 1
        entry = get(heap, vector + passed)
        value = entry & VALUE if entry >> SHIFT == column else 0
        wanted = get(target, column) if column < len(target) else 0
        if value != wanted:
            factor = apply(tables, DIV, apply(tables, SUB, wanted, value), get(heap, row) & VALUE)
            vector, top = combine(tables, heap, vector, factor, row, top)
            passed = passed if vector else 0
    return vector, top


@internal
def add(tables: Array, heap: Array, first: int, second: int, target: Array, top: int) -> int:
    """Write the sum of two spaces at `top`, with an offset that equals `target` at its pivots."""
    if is_full(heap, top):
        return top
    space, size, zero = top, get(heap, first), np.int64(0)
    for i in range(ROWS + size):
        top = put(heap, top, get(heap, first + i))
    top += get(heap, second)
    for index in range(get(heap, second)):
        row = get(heap, second + ROWS + index)
        if size and column_at(heap, row) <= pivot(heap, space, size - 1):
            row, top = reduce(tables, heap, row, space, zero, target[:0], top)
        if get(heap, row) != END:
            slot = size
            while slot and pivot(heap, space, slot - 1) > column_at(heap, row):
                put(heap, space + ROWS + slot, get(heap, space + ROWS + slot - 1))
                slot -= 1
            size += 1
            put(heap, space + ROWS + slot, row)
            put(heap, space, size)
    offset, extra = get(heap, first + OFFSET), get(heap, second + OFFSET)
    if get(heap, offset) == END:
        offset = extra
    elif get(heap, extra) != END:
        offset, top = combine(tables, heap, offset, zero + 1, extra, top)
    if size:
        offset, top = reduce(tables, heap, offset, space, zero, target, top)
    put(heap, space + OFFSET, offset)
    return top


@internal
def normalise(tables: Array, heap: Array, space: int, target: Array, top: int) -> int:
    """Bring a space's rows into reduced echelon form, in place."""
    for index in range(get(heap, space) - 1, -1, -1):
        row = get(heap, space + ROWS + index)
        row, top = reduce(tables, heap, row, space, index + 1, target[:0], top)
        if row and get(heap, row) & VALUE != 1:
            scale = apply(tables, DIV, 1, get(heap, row) & VALUE)
            row, top = combine(tables, heap, np.int64(0), scale, row, top)
        if is_full(heap, top):
            break
        put(heap, space + ROWS + index, row)
    return top


@inlined
def drop_column(heap: Array, space: int, column: int) -> int:
    """Fix a space's first column at its offset's value and forget it. Give the new address."""
    offset = get(heap, space + OFFSET)
    offset += column_at(heap, offset) == column
    if get(heap, space) and pivot(heap, space, 0) == column:
        space = put(heap, space + 1, get(heap, space) - 1) - 1
    put(heap, space + OFFSET, offset)
    return space


@internal
def copy(heap: Array, space: int, top: int) -> int:
    """Write a space with its own copy of each vector."""
    result, size = top, get(heap, space)
    if not is_full(heap, top):
        top = put(heap, top, size) + 1 + size
    for slot in range(OFFSET, ROWS + size):
        if is_full(heap, top):
            break
        vector = get(heap, space + slot)
        put(heap, result + slot, top)
        while get(heap, vector) != END:
            top, vector = put(heap, top, get(heap, vector)), vector + 1
        top = put(heap, top, END)
    return top


@inlined
def mixed(digest: int, value: int) -> int:
    digest = (digest + value) * 0x2545F4914F6CDD1D
    return digest ^ digest >> 29


@internal
def digest(heap: Array, space: int) -> int:
    """A 64-bit hash, which stands for a normalised space."""
    result = 0
    for slot in range(OFFSET, ROWS + get(heap, space)):
        vector = get(heap, space + slot)
        while True:
            result = mixed(result, get(heap, vector))
            if get(heap, vector) == END:
                break
            vector += 1
    return result
