"""One step of the beam search: closing a detector.

Each hypothesis may take on mechanisms that begin at the detector. Those that then explain its value
survive, if their score is within a margin of the best. Survivors with the same effect on everything
still open are merged, and their odds added.

A score is a cost, minus the logarithm of the odds, plus a guess at what is still to come: a price
for each detector that the hypothesis leaves unexplained.
"""

import math

import numpy as np

from ame_circuits.spacetime._affine import (
    END,
    LIMIT,
    OFFSET,
    ROWS,
    SHIFT,
    VALUE,
    Record,
    add,
    column_at,
    copy,
    digest,
    drop_column,
    first_column,
    get,
    inlined,
    internal,
    is_full,
    normalise,
    pasted,
    pivot,
)
from ame_circuits.spacetime._workspace import Table, Workspace
from ame_circuits.support._checks import Array


@inlined
def bits(mask: int) -> int:
    count = 0
    while mask:
        mask, count = mask & mask - 1, count + 1
    return count


@inlined
def is_erased(mechanism: Record, heralds: Array) -> bool:
    return bool(mechanism.herald < len(heralds) and heralds[mechanism.herald])


@pasted
def close(table: Table, work: Workspace, heralds: Array, detector: int) -> bool:
    """Carry the pool past a detector before which nothing is open. Say whether any survives."""
    state, pool, heap = work.state[0], work.pool, work.heap
    first, last = table.starts[2 * detector + 1], table.starts[2 * detector + 2]
    for number in range(table.starts[2 * detector], first):
        if work.detectors[detector].cluster >= 0 and is_erased(table.mechanisms[number], heralds):
            state.credit += state.unit
            for index in range(state.size):
                state.top = _extend(table, work, pool[index], number, state.unit, pool[index])
                if not _remember(work.history, heap, state, pool[index], number):
                    return False

    state.bound, value = np.inf, work.read[detector]
    for index in range(state.size):
        pool[index].choices = last
        _judge(heap, state, pool[index], detector, value)
    least = np.inf
    for number in range(first, last):
        least = min(least, work.offers[number].net)
    if first < last:
        _branch(table, work, detector, first, least)
    if state.size > state.width:
        _trim(pool, state)
    state.steps += state.size
    state.credit += work.detectors[detector].price if value else 0.0
    work.detectors[detector].closed, state.furthest = state.search, max(state.furthest, detector)
    _merge(table.tables, heap, pool, work.slots, work.read, state, detector)
    return bool(state.size and not is_full(heap, state.top))


@inlined
def _touches_closed(work: Workspace, space: int) -> bool:
    heap, search = work.heap, work.state[0].search
    for slot in range(OFFSET, ROWS + get(heap, space)):
        vector = get(heap, space + slot)
        while column_at(heap, vector) < len(work.read):
            if work.detectors[column_at(heap, vector)].closed == search:
                return True
            vector += 1
    return False


@inlined
def _judge(heap: Array, state: Record, own: Record, detector: int, value: int) -> None:
    """Note whether a hypothesis explains the detector. If so, it may tighten the bound."""
    entry = get(heap, get(heap, own.space + OFFSET))
    own.passes = value == (entry & VALUE if entry >> SHIFT == detector else 0)
    if own.passes:
        state.bound = min(state.bound, own.score + state.margin)


@inlined
def _extend(
    table: Table, work: Workspace, parent: Record, number: int, cost: float, child: Record
) -> int:
    """Make the child of a parent and one mechanism, and give the heap's next free address."""
    state, heap, read, mechanism = work.state[0], work.heap, work.read, table.mechanisms[number]
    space = state.top
    top = add(table.tables, heap, parent.space, mechanism.space, read, space)
    # Directions that the parent already has reach each point in q ways.
    shared = get(heap, parent.space) + mechanism.dimension - get(heap, space)
    child.cost = parent.cost + cost - state.unit * shared
    child.space, child.history, child.hash = space, parent.history, 0
    vector, matched, missed, spoiled, gain, lost = get(heap, space + OFFSET), 0, 0, 0, 0.0, 0.0
    while column_at(heap, vector) < len(read):
        column = column_at(heap, vector)
        own = work.detectors[np.uint64(column)]
        if not get(read, column):
            spoiled += 1
        elif get(read, column) == get(heap, vector) & VALUE:
            gain, matched = gain + own.price, matched | own.bit
        else:
            lost, missed = lost + own.price, missed | own.bit
        vector += 1
    child.paid, child.debt = matched, state.price * spoiled
    child.score = child.cost + child.debt - gain - state.credit
    if get(heap, space):  # a free direction may yet mend the values that are wrong
        child.paid, child.debt = matched | missed, child.debt + lost
    state.steps += 1
    return top


@inlined
def _remember(history: Array, heap: Array, state: Record, own: Record, number: int) -> bool:
    """Add a mechanism to a hypothesis's history, unless memory has run out."""
    if state.nodes == len(history) or is_full(heap, state.top):
        state.exhausted = 1
        return False
    history[state.nodes, 0], history[state.nodes, 1] = number, own.history
    own.history, state.nodes = state.nodes, state.nodes + 1
    return True


@pasted
def _branch(table: Table, work: Workspace, detector: int, first: int, least: float) -> None:
    """Add the mechanisms that begin at the detector, one or several, wherever that might pay.

    No mechanism raises a score by less than `least`, but for what it mends of the parent's errors.
    """
    state, heap, pool, offers = work.state[0], work.heap, work.pool, work.offers
    price, value = state.price, work.read[detector]
    index, older, trim_at = 0, state.size, state.size + 2 * state.width
    while index < state.size:
        parent, index = pool[index], index + 1
        # Where the parent already explains the detector, a fault needs a second to cancel it.
        is_free = get(heap, parent.space) and pivot(heap, parent.space, 0) == detector
        in_pairs, floor, partner = parent.passes and not is_free, parent.score - parent.debt, np.inf
        if floor + least + (max(least, 0.0) if in_pairs else 0.0) > state.bound:
            continue
        for number in range(first, parent.choices):
            offer, mechanism, extra = offers[number], table.mechanisms[number], 0.0
            if index > older and number == work.history[parent.history, 0]:
                extra = mechanism.repeat
            rise = offer.net + extra + price * bits(offer.cover & parent.paid)
            # Each set is made once: only earlier mechanisms may follow, and this one if it repeats.
            choices = number + (mechanism.repeat < np.inf)
            further = min(partner, rise) if choices > number else partner
            partner = min(partner, rise)
            if floor + rise + (further if in_pairs else 0.0) > state.bound or rise == np.inf:
                continue
            paid = parent.paid | offer.cover if mechanism.dimension else parent.paid
            second = _least(offers, price, first, choices, paid) if in_pairs else 0.0
            if floor + rise + second > state.bound:
                continue
            if detector < state.furthest and _touches_closed(work, mechanism.space):
                continue
            child = pool[state.size]
            top = _extend(table, work, parent, number, mechanism.cost + extra, child)
            if in_pairs and mechanism.dimension:  # its multiple is not known before its partner
                child.passes, child.paid, child.debt = 0, paid, parent.debt
                child.score = parent.score + rise
            else:
                _judge(heap, state, child, detector, value)
            lower_bound = child.score - child.debt + further  # on the scores of its children
            if (child.passes and child.score <= state.bound) or lower_bound <= state.bound:
                child.choices, state.top = choices, top
                has_room = _remember(work.history, heap, state, child, number)
                if not has_room or state.size + 1 == len(pool):
                    state.exhausted = 1
                    return
                state.size += 1
                if state.size >= trim_at:
                    trim_at = state.size + state.width
                    _trim(pool, state)
            elif is_full(heap, top):
                state.exhausted = 1
                return


@inlined
def _least(offers: Array, price: float, first: int, last: int, paid: int) -> float:
    """The least that one of these mechanisms adds to a score, if some bits are already paid."""
    least = np.inf
    for number in range(first, last):
        least = min(least, offers[number].net + price * bits(offers[number].cover & paid))
    return least


@internal
def _trim(pool: Array, state: Record) -> None:
    """Lower the bound until about `width` hypotheses that pass are within it."""
    low, high, count = np.inf, -np.inf, 0
    for index in range(state.size):
        own = pool[index]
        if own.passes and own.score <= state.bound:
            low, high, count = min(low, own.score), max(high, own.score), count + 1
    if count <= state.width:
        return
    for _ in range(7):
        middle, count = (low + high) / 2, 0
        for index in range(state.size):
            count += pool[index].passes & (pool[index].score <= middle)
        low, high = (middle, high) if count < state.width else (low, middle)
    state.bound = high


@internal
def _merge(
    tables: Array, heap: Array, pool: Array, slots: Array, read: Array, state: Record, detector: int
) -> None:
    """Keep the survivors, without the closed detector, and one for each space."""
    size, mask, best, state.open = 0, 1, 0, END
    while mask < 2 * state.size:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        slots[slot] = -1
    for index in range(state.size):
        own = pool[index]
        if not own.passes or own.score > state.bound or size == 4 * state.width:
            continue
        if not own.hash:
            state.top = normalise(tables, heap, own.space, read, state.top)
        if not own.hash or first_column(heap, own.space) == detector:
            own.space = drop_column(heap, own.space, detector)
            own.hash = digest(heap, own.space)
        slot = own.hash >> 20 & mask
        while slots[slot] >= 0 and pool[slots[slot]].hash != own.hash:
            slot = slot + 1 & mask
        if slots[slot] < 0:
            state.open = min(state.open, first_column(heap, own.space))
            pool[size], slots[slot], size = own, size, size + 1
        else:
            same = pool[slots[slot]]
            same.history = own.history if own.cost < same.cost else same.history
            cost = min(own.cost, same.cost) - math.log(1 + math.exp(-abs(own.cost - same.cost)))
            same.cost, same.score = cost, same.score + cost - same.cost
        if pool[slots[slot]].score < pool[best].score:
            best = slots[slot]
    pool[size] = pool[0]
    pool[0] = pool[best]
    pool[best] = pool[size]
    state.size = size
    if 2 * state.top > state.base + get(heap, LIMIT):  # collect garbage, by copying up and down
        for is_up in (True, False):
            for index in range(size):
                space = state.top
                state.top, pool[index].space = copy(heap, pool[index].space, space), space
            if is_full(heap, state.top):
                state.exhausted = 1
                return
            state.top = state.base if is_up else state.top
