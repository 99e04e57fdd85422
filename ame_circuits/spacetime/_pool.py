"""The pool of hypotheses that a beam carries: its records, its room, and how it shrinks."""

import math
from typing import Any

import numpy as np

from ame_circuits.spacetime._affine import (
    CANCEL,
    END,
    OFFSET,
    apply,
    canonical,
    combine,
    first_column,
    get,
    inlined,
    internal,
    reduce,
)
from ame_circuits.support._checks import Array

Record = Any  # one entry of an array of these types
HYPOTHESIS = np.dtype(
    [
        ("space", "i8"),
        ("cost", "f8"),
        ("score", "f8"),  # the cost, and a guess at what is still to pay
        ("digest", "i8"),
        ("faults", "i4"),  # the fewest of any history that was merged into it
        ("load", "i4"),  # the faults on several detectors, in the likeliest history
        ("next", "i4"),  # the first atom that may still be added
        ("alive", "i4"),  # whether it passes the current detector as it is
    ]
)
BEAM = np.dtype(
    [
        ("counting", "i8"),  # whether each fault costs 1, and nothing but `limit` prunes
        ("limit", "f8"),
        ("width", "i8"),  # about the most hypotheses that are kept
        ("margin", "f8"),  # how far one may trail a hypothesis that explains all in sight,
        ("doubt", "f8"),  # and how much further for each detector that the leader leaves,
        ("slack", "f8"),  # up to this much
        ("luck", "f8"),  # how much a fault may gain by explaining later detectors
        ("unit", "f8"),  # log q: what a free direction costs, or a detector that is left
        ("budget", "i8"),  # of steps in a shot
        ("longest", "i8"),  # no vector has more entries
        ("base", "i8"),  # from here the heap has two halves, which are used in turn
        ("half", "i8"),
        ("top", "i8"),  # the free part of the half in use
        ("stop", "i8"),
        ("size", "i8"),  # of the pool of hypotheses
        ("sight", "i8"),  # the detectors before this one are in every hypothesis
        ("bound", "f8"),  # the worst score that is kept
        ("rows", "i8"),  # the most of any space that was added to
        ("work", "i8"),  # the steps of this shot: hypotheses that were made, or met a detector
    ]
)


@inlined
def largest(beam: Record) -> int:
    """More room than any space of this shot takes, or its reduction."""
    return (beam.rows + 6) * (beam.longest + 2)


@inlined
def has_room(heap: Array, beam: Record, space: int) -> bool:
    """Whether a sum with this space fits on the heap, and leaves room to reduce it."""
    beam.rows = max(beam.rows, get(heap, space))
    return beam.top + 8 * largest(beam) < beam.stop


@internal
def trim(pool: Array, beam: Record) -> None:
    """Lower the bound until about `width` living hypotheses are within it."""
    low, high, count = np.inf, -np.inf, 0
    for index in range(beam.size):
        own = pool[index]
        if own.alive and own.score <= beam.bound:
            low, high, count = min(low, own.score), max(high, own.score), count + 1
    if count <= beam.width:
        return
    for _ in range(7):
        middle, count = (low + high) / 2, 0
        for index in range(beam.size):
            count += pool[index].alive & (pool[index].score <= middle)
        low, high = (middle, high) if count < beam.width else (low, middle)
    beam.bound = high


@internal
def merge(
    tables: Array, heap: Array, pool: Array, beam: Record, slots: Array, detector: int
) -> None:
    """Move the survivors past the detector, into the heap's other half, with the best first."""
    top = beam.base + beam.half if beam.stop == beam.base + beam.half else beam.base
    stop, size, mask, best = top + beam.half, 0, 1, 0
    while mask < 2 * beam.size:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        slots[slot] = -1
    for index in range(beam.size):
        own = pool[index]
        if not own.alive or own.score > beam.bound:
            continue
        if top + 2 * largest(beam) > stop:
            break
        cut = np.int64(first_column(heap, own.space) == detector)
        end, digest = canonical(tables, heap, own.space, cut, beam.top, top)
        slot = digest >> 20 & mask
        while slots[slot] >= 0 and pool[slots[slot]].digest != digest:
            slot = slot + 1 & mask
        if slots[slot] < 0:
            own.space, own.digest = top, digest
            pool[size], slots[slot] = own, size
            size, top = size + 1, end
        else:
            same = pool[slots[slot]]
            cost = min(own.cost, same.cost)
            same.load = own.load if own.cost < same.cost else same.load
            if not beam.counting:
                cost -= math.log(1 + math.exp(-abs(own.cost - same.cost)))
            same.score += cost - same.cost
            same.cost, same.faults = cost, min(own.faults, same.faults)
        if pool[slots[slot]].score < pool[best].score:
            best = slots[slot]
    pool[size] = pool[0]
    pool[0] = pool[best]
    pool[best] = pool[size]
    beam.size, beam.top, beam.stop = size, top, stop


@internal
def settle(tables: Array, heap: Array, pool: Array, beam: Record, detectors: int) -> None:
    """If the hypotheses differ only in the observables, keep the one point of most weight."""
    for index in range(beam.size):
        if first_column(heap, pool[index].space) < detectors:
            return
    best, most, minus_one = 0, 0.0, apply(tables, CANCEL, 1, 1)
    for index in range(beam.size if beam.size > 1 else 0):
        weight, offset = 0.0, get(heap, pool[index].space + OFFSET)
        for other in range(beam.size):
            space, inside = pool[other].space, other == index
            if get(heap, space) and not inside:
                top = combine(tables, heap, offset, minus_one, get(heap, space + OFFSET), beam.top)
                rest, _ = reduce(tables, heap, beam.top, space, np.int64(0), top)
                inside = get(heap, rest) == END
            weight += math.exp(pool[0].cost - pool[other].cost) if inside else 0.0
        if weight > most:
            best, most = index, weight
    pool[0], beam.size = pool[best], 1
