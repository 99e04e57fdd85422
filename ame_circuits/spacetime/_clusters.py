"""Growing a cluster: a beam search from one fired detector, until nothing it touched is open."""

import math

import numpy as np

from ame_circuits.spacetime._affine import (
    EMPTY,
    END,
    OFFSET,
    SUB,
    Record,
    apply,
    combine,
    get,
    inlined,
    internal,
    pasted,
    reduce,
)
from ame_circuits.spacetime._beam import bits, close
from ame_circuits.spacetime._workspace import Table, Workspace
from ame_circuits.support._checks import Array

_LAST_WIDTH = 8  # of a beam that has used its budget
_TOLERANCE = 0.7  # a new explanation replaces the old ones if it has half their odds


@internal
def grow(table: Table, work: Workspace, heralds: Array, seed: int) -> None:
    """Search from a cluster. If that succeeds, a new cluster replaces all that it took in."""
    state, detectors, log, root = work.state[0], work.detectors, work.log, work.pool[0]
    root.space, root.history, root.hash, root.cost, root.score = EMPTY, -1, 0, 0.0, 0.0
    root.paid, root.debt = 0, 0.0
    state.search, state.size, state.top, state.nodes = state.search + 1, 1, state.base, 0
    state.open, state.furthest, state.credit, state.steps = END, -1, 0.0, 0
    start = waiting = stop = state.logged
    width, budget, joining = state.width, state.budget, seed
    old_cost = lowest = surprise = 0.0  # the surprise is the largest rise of the best score
    while True:
        if joining >= 0:
            other = work.clusters[joining]
            other.search, other.tried, old_cost = state.search, state.level, old_cost + other.cost
            for index in range(other.start, other.end):
                log[stop], stop = log[index], stop + 1
            budget += (other.end - other.start) * (state.budget >> 3)
        while waiting < stop and detectors[log[waiting]].closed == state.search:
            waiting += 1
        detector = state.open
        for index in range(waiting, stop):
            if detectors[log[index]].closed != state.search:
                detector = min(detector, log[index])
        if detector >= len(detectors):
            break
        detector = _first_to_close(table, work, detector)
        joining = detectors[detector].cluster
        if joining >= 0 and work.clusters[joining].search != state.search:
            continue
        joining = -1
        if state.steps > budget:
            state.exhausted, state.width = 1, _LAST_WIDTH
        if not close(table, work, heralds, detector):
            state.width = width
            return
        lowest = min(lowest, root.score)
        surprise = max(surprise, root.score - lowest)

    state.width, new = width, work.clusters[state.clusters]
    node = _weigh(table.tables, work.heap, work.pool, work.read, state, new)
    new.start, new.end, new.first, new.stop, last = start, stop, stop, stop, node
    while node >= 0:
        new.stop, node = new.stop + 1, work.history[node, 1]
    if new.cost > old_cost + _TOLERANCE or new.stop > len(log) // 2:
        return
    for index in range(new.stop - 1, stop - 1, -1):
        log[index], last = work.history[last, 0], work.history[last, 1]
    new.tried = state.level
    allowed = state.surprise * (1 if new.cost < old_cost - _TOLERANCE else state.patience)
    new.search, new.is_joined, new.is_open = 0, 0, surprise > allowed
    for index in range(start, stop):  # they are explained, so other clusters no longer see them
        own = detectors[log[index]]
        work.clusters[own.cluster].is_joined, own.cluster, work.read[log[index]] = 1, -1, 0
    state.clusters, state.logged = state.clusters + 1, new.stop


@pasted
def _first_to_close(table: Table, work: Workspace, detector: int) -> int:
    """A mechanism is taken on at its first detector, so go back to any that could matter here.

    That is one that fired or was erased, or one on which two likely mechanisms cancel.
    """
    state, (starts, items) = work.state[0], table.earlier
    index = starts[detector]
    while index < starts[detector + 1]:
        other, index = get(items, index), index + 1
        own = work.detectors[other]
        if own.closed == state.search:
            continue
        if own.cluster < 0 and own.priced != state.visit:
            own.priced, own.pair = state.visit, _pair_score(table, work.offers, state.price, other)
        if own.cluster >= 0 or own.pair < state.reach:
            detector, index = other, starts[other]
    return detector


@inlined
def _pair_score(table: Table, offers: Array, price: float, detector: int) -> float:
    """The score of the best mechanism at a detector that explains anything, and of a partner."""
    first, last = table.starts[2 * detector + 1], table.starts[2 * detector + 2]
    best, least, partner = -1, np.inf, np.inf
    for number in range(first, last):
        if offers[number].cover and offers[number].net < least:
            best, least = number, offers[number].net
    for number in range(first, last if best >= 0 else first):
        if number != best:
            shared = bits(offers[number].cover & offers[best].cover)
            partner = min(partner, offers[number].net + price * shared)
    return least + partner


@internal
def _weigh(
    tables: Array, heap: Array, pool: Array, read: Array, state: Record, cluster: Record
) -> int:
    """Sum the odds of each class, when only labels are left. Give the likeliest's history."""
    best, most, total, minus_one = 0, 0.0, 0.0, apply(tables, SUB, 0, 1)
    for index in range(state.size):
        own = pool[index]
        offset, odds = get(heap, own.space + OFFSET), math.exp(pool[0].cost - own.cost)
        total += odds * math.exp(state.unit * get(heap, own.space))
        weight = odds * (1 + 1e-9)  # of equal classes, that with the likeliest history
        for other in range(state.size):
            space = pool[other].space
            if other != index and get(heap, space):
                rest, top = combine(
                    tables, heap, offset, minus_one, get(heap, space + OFFSET), state.top
                )
                rest, _ = reduce(tables, heap, rest, space, np.int64(0), read[:0], top)
                weight += math.exp(pool[0].cost - pool[other].cost) * (get(heap, rest) == END)
        if weight > most:
            best, most = index, weight
    cluster.cost = pool[0].cost - math.log(total)
    cluster.confidence = min((most - 1e-9 * math.exp(pool[0].cost - pool[best].cost)) / total, 1.0)
    return int(pool[best].history)
