"""A beam of hypotheses, carried through a block of detectors.

A hypothesis is what some faults leave unexplained: the detectors that were read, less the faults'
effect on detectors and observables, which is an affine space. An atom widens the space, and a
detector cuts it down or kills it. Hypotheses with the same future are merged. A cost is minus the
logarithm of the odds of one point of the space, so a free direction is paid for when it appears.
"""

import numpy as np

from ame_circuits.spacetime._affine import (
    END,
    OFFSET,
    ROWS,
    SHIFT,
    add,
    column_at,
    first_column,
    get,
    inlined,
    internal,
    put,
)
from ame_circuits.spacetime._atoms import Atoms
from ame_circuits.spacetime._pool import Record, has_room, merge, trim
from ame_circuits.support._checks import Array

_LAST_WIDTH = 16  # of a beam that has used twice its budget


@internal
def look_ahead(
    tables: Array,
    heap: Array,
    pool: Array,
    beam: Record,
    erased: Array,
    flags: Array,
    read: Array,
    sight: int,
) -> bool:
    """Bring the detectors up to `sight`, and these erased directions, into every hypothesis."""
    for index in range(len(erased) + 1):
        if index < len(erased):
            news, wanted = erased[index].space, flags[erased[index].flag]
        else:
            news = beam.top
            top = put(heap, put(heap, news, 0), news + ROWS)
            for column in range(beam.sight, sight):
                if read[column]:
                    top = put(heap, top, column << SHIFT | read[column])
            wanted, beam.sight = top > news + ROWS, sight
            beam.top = put(heap, top, END) if wanted else news
        for other in range(beam.size if wanted else 0):
            own, space = pool[other], beam.top
            if not has_room(heap, beam, own.space):
                return False
            beam.top = add(tables, heap, own.space, news, space)
            own.cost += beam.unit * (get(heap, space) - get(heap, own.space))
            own.space = space
    return True


@internal
def advance(
    model: Atoms,
    heap: Array,
    pool: Array,
    beam: Record,
    slots: Array,
    needed: Array,
    start: int,
    stop: int,
) -> bool:
    """Carry the pool through these detectors, and say whether any hypothesis is left.

    When counting, `needed[i]` is a lower bound on the faults that lie wholly beyond the reach of
    detector i, and running out of room or steps loses the whole pool.
    """
    tables, atoms, starts = model.tables, model.atoms, model.starts
    event, headroom = start, 0.0  # before the event, only a pair of faults can change anything
    for detector in range(start, stop):
        first, last = starts[detector], starts[detector + 1]
        if detector < event and (first == last or 2 * _rarity(beam, atoms[first]) > headroom):
            continue
        beam.bound, event, best, worst, living = beam.limit, stop, np.inf, 0.0, 0
        for index in range(beam.size):
            own = pool[index]
            own.next = first
            _judge(heap, beam, needed, own, detector, np.bool_(True))
            event = min(event, first_column(heap, own.space))
            best = min(best, _hope(beam, own, needed[stop - 1]))
            worst, living = max(worst, own.score * own.alive), living + own.alive
        if 2 * living > beam.width:  # the beam is full, so a newcomer must beat someone
            beam.bound = min(beam.bound, worst)
        before, headroom = beam.size, beam.bound - best
        whole = _branch(tables, heap, pool, beam, atoms, needed, detector, last)
        beam.work += before
        if beam.counting and (not whole or beam.work > beam.budget):
            return False
        if beam.work > 2 * beam.budget:
            beam.width = min(beam.width, _LAST_WIDTH)
        if event == detector or beam.size > before:
            merge(tables, heap, pool, beam, slots, detector)
            event = detector
            if not beam.size:
                return False
    return True


@inlined
def _rarity(beam: Record, atom: Record) -> float:
    return 1.0 if beam.counting else atom.rarity


@inlined
def _hope(beam: Record, own: Record, beyond: int) -> float:
    """The best score of a child, less the rarity of the atoms that it adds."""
    return own.cost + beyond if beam.counting else own.score - beam.luck


@internal
def _judge(
    heap: Array, beam: Record, needed: Array, own: Record, detector: int, complete: bool
) -> None:
    """Score a hypothesis. If it passes this detector, it may tighten the bound."""
    offset, left = get(heap, own.space + OFFSET), 0
    while column_at(heap, offset + left) < beam.sight:
        left += 1
    conflict = column_at(heap, offset)
    own.alive = complete and conflict != detector
    if beam.counting:
        own.score = own.cost + max(needed[detector], 1 + needed[conflict] if left else 0)
        return
    own.score = own.cost + beam.unit * left
    if own.alive:
        beam.bound = min(beam.bound, own.score + beam.margin + min(beam.doubt * left, beam.slack))


@internal
def _branch(
    tables: Array,
    heap: Array,
    pool: Array,
    beam: Record,
    atoms: Array,
    needed: Array,
    detector: int,
    last: int,
) -> bool:
    """Add the atoms that begin at this detector, one or several. Say if there was room for all."""
    index, trim_at = 0, beam.size + 2 * beam.width
    while index < beam.size:
        parent, index = pool[index], index + 1
        # Where the detector is quiet and nothing is free to cancel a fault, it takes a second.
        complete = first_column(heap, parent.space) == detector
        hope = _hope(beam, parent, needed[detector])
        for number in range(parent.next, last):
            atom = atoms[number]
            if hope + _rarity(beam, atom) * (1 if complete else 2) > beam.bound:
                break
            if beam.size == len(pool) - 1 or not has_room(heap, beam, parent.space):
                return False
            child, space = pool[beam.size], beam.top
            top = add(tables, heap, parent.space, atom.space, space)
            beam.work += 1
            widened = get(heap, space) - get(heap, parent.space)
            child.space, child.cost = space, parent.cost + _rarity(beam, atom) + beam.unit * widened
            _judge(heap, beam, needed, child, detector, complete)
            if child.score <= beam.bound:
                child.faults, child.load = parent.faults + 1, parent.load + atom.load
                child.next, beam.size, beam.top = number + 1, beam.size + 1, top
                if beam.size >= trim_at:
                    trim_at = beam.size + beam.width
                    trim(pool, beam)
    if beam.size > beam.width:
        trim(pool, beam)
    return True
