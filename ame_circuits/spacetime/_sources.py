"""From Paulis at a noisy place to the space of their effects.

A source is a row of integers: the two rows of the table of effects that belong to the place, a
dimension, and up to four Paulis over x0, z0, x1 and z1. Dimension 0 means the first Pauli alone.
"""

from typing import NamedTuple

import numpy as np

from ame_circuits.analysis._paulis import PACKING
from ame_circuits.spacetime._affine import (
    ADD,
    EMPTY,
    END,
    MUL,
    OFFSET,
    RESERVED,
    ROWS,
    SHIFT,
    add,
    apply,
    combine,
    copy,
    digest,
    entry_point,
    first_column,
    get,
    internal,
    normalise,
    pivot,
    put,
    value_at,
)
from ame_circuits.support._checks import Array

DIMENSION, PAULIS, SOURCE_SIZE = 2, 3, 19
NO_TAGS = -1


class SourceEffects(NamedTuple):
    """`Faults.effects`, as compiled code takes it."""

    starts: Array
    columns: Array
    packed: Array


@internal
def write_source(
    tables: Array, heap: Array, effects: SourceEffects, source: Array, tags: int, top: int
) -> int:
    """Write a source's space at `top`, with unreduced rows.

    Four columns from `tags` on, if that is given, repeat each row's Pauli.
    """
    space, size = top, get(source, DIMENSION)
    top = put(heap, put(heap, top, size), 0) + size
    for index in range(max(size, 1)):
        vector, at = np.int64(0), PAULIS + 4 * index
        for side in range(2):
            part, x, z = top, source[at + 2 * side], source[at + 2 * side + 1]
            if x or z:
                for i in range(effects.starts[source[side]], effects.starts[source[side] + 1]):
                    of_x = apply(tables, MUL, x, effects.packed[i] // PACKING)
                    of_z = apply(tables, MUL, z, effects.packed[i] % PACKING)
                    value = apply(tables, ADD, of_x, of_z)
                    put(heap, top, effects.columns[i] << SHIFT | value)
                    top += value != 0
            for i in range(2 * side, 2 * side + 2):
                if tags != NO_TAGS and source[at + i]:
                    top = put(heap, top, tags + i << SHIFT | source[at + i])
            top = put(heap, top, END)
            if vector and x | z:
                vector, top = combine(tables, heap, vector, np.int64(1), part, top)
            elif x | z:
                vector = part
        put(heap, space + (ROWS + index if size else OFFSET), vector)
    return top


@entry_point
def split(
    tables: Array, heap: Array, effects: SourceEffects, width: int, sources: Array, found: Array
) -> None:
    """Split each `sources[i, 0]` by the first column that a fault changes, of `width` columns.

    In a reduced basis, the faults whose first column is the pivot of row j are the multiples of
    that row plus any sum of later rows. `sources[i, j]` becomes the source of those rows, and
    `found[i, j]` their first column and a hash of their span.
    """
    raw, target = np.int64(RESERVED), tables[0, 0, :0]
    for place in range(len(sources)):
        own, rank = sources[place], 1
        if own[0, DIMENSION]:
            space = write_source(tables, heap, effects, own[0], width, raw)
            top = add(tables, heap, np.int64(EMPTY), raw, target, space)
            normalise(tables, heap, space, target, top)
            rank = 0
            while rank < get(heap, space) and pivot(heap, space, rank) < width:
                rank += 1
            for j in range(rank):
                own[j, 0], own[j, 1], own[j, DIMENSION] = own[0, 0], own[0, 1], rank - j
                for i in range(4 * (rank - j)):
                    row = get(heap, space + ROWS + j + i // 4)
                    own[j, PAULIS + i] = value_at(heap, row, width + i % 4)
        for j in range(rank):
            write_source(tables, heap, effects, own[j], np.int64(NO_TAGS), raw)
            found[place, j, 0], found[place, j, 1] = first_column(heap, raw), digest(heap, raw)


@entry_point
def lay_out(
    tables: Array, heap: Array, effects: SourceEffects, sources: Array, spaces: Array
) -> None:
    """Write these sources side by side from `spaces[0]` on. What lies before is scratch."""
    raw = np.int64(RESERVED)
    for index in range(len(sources)):
        write_source(tables, heap, effects, sources[index], np.int64(NO_TAGS), raw)
        spaces[index + 1] = copy(heap, raw, spaces[index])
