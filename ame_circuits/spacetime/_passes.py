"""Decoding whole shots: a beam that goes back and widens where faults crowd, and then a count."""

from typing import NamedTuple

import numpy as np

from ame_circuits.spacetime._affine import (
    END,
    OFFSET,
    ROWS,
    VALUE,
    canonical,
    column_at,
    entry_point,
    get,
    internal,
    put,
)
from ame_circuits.spacetime._atoms import Atoms
from ame_circuits.spacetime._beam import advance, look_ahead
from ame_circuits.spacetime._pool import Record, largest, settle
from ame_circuits.support._checks import Array

BLOCKS_A_SPAN = 3
SAVED = 7  # the blocks that a pass can go back over
_WINDOW = 4  # the blocks over which crowding is measured

BLOCK = np.dtype(
    [
        ("start", "i8"),  # its first detector,
        ("sight", "i8"),  # the reach of the blocks before it,
        ("erased", "i8"),  # and the erased directions that begin within that reach
        ("level", "i8"),  # in this shot: the beam that it takes,
        ("size", "i8"),  # the hypotheses that came to it,
        ("load", "i8"),  # and the load of the best
    ]
)
# Four settings of a beam, and the most load in a window for which it is trusted.
LEVEL = np.dtype(
    [("width", "i8"), ("margin", "f8"), ("slack", "f8"), ("luck", "f8"), ("crowd", "f8")]
)


class Workspace(NamedTuple):
    """What one thread writes to. Nothing in it carries over from one shot to the next."""

    heap: Array  # that of the atoms, two halves, and a quarter of a half for each saved pool
    pool: Array
    slots: Array  # a hash table of the pool
    saved: Array
    needed: Array
    beams: Array  # one that weighs faults, and one that counts them
    blocks: Array  # and one more, which starts at the end
    levels: Array


@entry_point
def decode_shots(
    model: Atoms,
    work: Workspace,
    radius: int,
    detectors: Array,
    flags: Array,
    shifts: Array,
    gave_up: Array,
) -> None:
    """Write minus the observables' shift for each shot, into zeros, and mark those given up."""
    heap, count = work.heap, detectors.shape[1]
    weighing, counting = work.beams[0], work.beams[1]
    for shot in range(len(detectors)):
        read, raised = detectors[shot], flags[shot]
        fewest = _count_needed(model, read, raised, work.needed)
        if fewest < 0:
            continue
        weighing.work = counting.work = 0
        found = _sweep(model, work, weighing, read, raised)
        best, faults = work.pool[0], radius + 1
        if found:
            faults = min(best.faults, faults)
            _write(heap, get(heap, best.space + OFFSET), count, shifts[shot])
        # Unequal rates or a narrow beam may have hidden an explanation with fewer faults. The first
        # that is found has the fewest, which is right wherever they are under half the distance.
        for limit in range(fewest, faults):
            counting.limit = limit + 0.5
            if _sweep(model, work, counting, read, raised):
                found = True
                _write(heap, get(heap, best.space + OFFSET), count, shifts[shot])
                break
        gave_up[shot] = not found


@internal
def _sweep(model: Atoms, work: Workspace, beam: Record, read: Array, flags: Array) -> bool:
    """Carry a beam through the shot. If it finds an explanation, that is first in the pool."""
    tables, heap, pool, blocks, levels = (
        model.tables,
        work.heap,
        work.pool,
        work.blocks,
        work.levels,
    )
    root = pool[0]
    root.space, root.cost, root.faults, root.load = beam.base, 0.0, 0, 0
    beam.top, beam.stop = put(heap, put(heap, beam.base, 0), 0), beam.base + beam.half
    beam.size, beam.sight, beam.rows = 1, 0, 0
    for index in range(len(blocks)):
        blocks[index].level = 0
    index = oldest = 0
    while index + 1 < len(blocks):
        block, following = blocks[index], blocks[index + 1]
        level, wider = levels[block.level], block.level + 1
        if not beam.counting:
            beam.width, beam.margin = level.width, level.margin
            beam.slack, beam.luck = level.slack, level.luck
            _save(tables, heap, pool, beam, work.saved, index % SAVED, block)
            oldest = max(oldest, index + 1 - SAVED)
        erased = model.erased[block.erased : following.erased]
        alive = look_ahead(tables, heap, pool, beam, erased, flags, read, following.sight)
        alive = alive and advance(
            model, heap, pool, beam, work.slots, work.needed, block.start, following.start
        )
        # A beam that has lost the truth dies, or explains the detectors with a crowd of faults.
        crowd = pool[0].load - blocks[max(index + 1 - _WINDOW, 0)].load
        can_widen = not beam.counting and wider < len(levels) and beam.work < beam.budget
        if can_widen and (not alive or crowd > level.crowd):
            for other in range(oldest, min(index + _WINDOW, len(blocks))):
                blocks[other].level = max(blocks[other].level, wider)
            index = oldest
            _restore(pool, beam, work.saved, index % SAVED, blocks[index])
        elif alive:
            index += 1
            settle(tables, heap, pool, beam, len(read))
        else:
            return False
    return True


@internal
def _save(
    tables: Array, heap: Array, pool: Array, beam: Record, saved: Array, slot: int, block: Record
) -> None:
    """Keep the pool that comes to a block, with its spaces."""
    top, size = beam.base + 2 * beam.half + slot * (beam.half // 4), 0
    stop = top + beam.half // 4 - largest(beam)
    while size < min(beam.size, saved.shape[1]) and top < stop:
        saved[slot, size] = pool[size]
        saved[slot, size].space = top
        top = canonical(tables, heap, pool[size].space, np.int64(0), beam.top, top)[0]
        size += 1
    block.size, block.load = size, pool[0].load


@internal
def _restore(pool: Array, beam: Record, saved: Array, slot: int, block: Record) -> None:
    for index in range(block.size):
        pool[index] = saved[slot, index]
    beam.size, beam.sight = block.size, block.sight
    beam.top, beam.stop = beam.base, beam.base + beam.half


@internal
def _write(heap: Array, vector: int, detectors: int, shift: Array) -> None:
    for index in range(len(shift)):
        shift[index] = 0
    while get(heap, vector) != END:
        shift[column_at(heap, vector) - detectors], vector = get(heap, vector) & VALUE, vector + 1


@internal
def _count_needed(model: Atoms, read: Array, flags: Array, needed: Array) -> int:
    """A lower bound on the shot's faults, or -1 if no detector is set.

    `needed` gets one on the faults beyond each detector's reach. Detectors that are set, that no
    erasure touches, and that are out of each other's reach each need a fault of their own.
    """
    heap, reach, count, quiet = model.heap, model.reach, len(read), True
    for column in range(count):
        needed[column] = read[column] != 0
        quiet &= read[column] == 0
    if quiet:
        return -1
    for index in range(len(model.erased)):
        vector = get(heap, model.erased[index].space + ROWS)
        while flags[model.erased[index].flag] and column_at(heap, vector) < count:
            needed[column_at(heap, vector)], vector = 0, vector + 1
    needed[count] = 0
    for column in range(count - 1, -1, -1):
        needed[column] = 1 + needed[reach[column]] if needed[column] else needed[column + 1]
    total = needed[0]
    for column in range(count):
        needed[column] = needed[reach[column]]
    return total
