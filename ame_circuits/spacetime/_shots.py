"""Decoding shots, one independent part at a time: clusters, wider beams, and then a count."""

from typing import NamedTuple

import numpy as np

from ame_circuits.spacetime._affine import (
    ADD,
    EMPTY,
    END,
    LIMIT,
    OFFSET,
    SHIFT,
    VALUE,
    Record,
    add,
    apply,
    column_at,
    copy,
    drop_column,
    entry_point,
    first_column,
    get,
    inlined,
    internal,
    is_full,
    mixed,
    pasted,
    put,
)
from ame_circuits.spacetime._beam import bits, is_erased
from ame_circuits.spacetime._clusters import grow
from ame_circuits.spacetime._counting import find_fewest
from ame_circuits.spacetime._sources import NO_TAGS, write_source
from ame_circuits.spacetime._workspace import Table, Workspace, record
from ame_circuits.support._checks import Array

LEVEL = record("width budget", "margin reach surprise patience")
# A part has a range of `Plan.members`, a radius, what a fault and a detector typically cost, and
# the chance that a cluster near the radius has a rival that its beam missed.
PART = record("start stop radius", "typical price unseen")


class Plan(NamedTuple):
    parts: Array
    members: Array  # the detectors, part by part
    levels: Array
    observables: int
    counting_budget: int


@entry_point
def decode_shots(
    table: Table,
    plan: Plan,
    work: Workspace,
    detectors: Array,
    heralds: Array,
    shifts: Array,
    results: Array,
) -> None:
    """Add what each shot's faults did to the outcomes to `shifts`, and fill in `results`."""
    state, answers, saved = work.state[0], work.answers, work.saved
    for shot in range(len(detectors)):
        values, raised, result, any_raised = detectors[shot], heralds[shot], results[shot], False
        for index in range(len(raised)):
            any_raised |= raised[index]
        result.confidence = _chance_of_guess(table, work, raised) if any_raised else 1.0
        for number in range(len(plan.parts)):
            if state.saved + shifts.shape[1] > len(saved):
                state.saved, state.salt = 0, mixed(state.salt, 1)  # forgets every answer
            part, events, key = plan.parts[number], 0, state.salt
            for index in range(part.start, part.stop):
                detector = get(plan.members, index)
                if get(values, detector) or (any_raised and _has_erasure(table, raised, detector)):
                    work.log[events], events = detector, events + 1
                    key = mixed(key, detector << SHIFT | get(values, detector))
            if not events:
                continue
            # Weak noise repeats itself, so the answer to the same detectors is used again.
            answer = answers[key >> 20 & len(answers) - 1]
            if any_raised or answer.key != key:
                state.exhausted = 0
                _explain(table, plan, work, part, values, raised, events)
                _answer(table, plan, work, part, values, raised, events, answer)
                answer.key, answer.exhausted = 0 if any_raised else key, state.exhausted
            for index in range(answer.start, answer.stop):
                outcome, value = get(saved, index) >> SHIFT, get(saved, index) & VALUE
                shifts[shot, outcome] = apply(table.tables, ADD, shifts[shot, outcome], value)
            result.gave_up |= answer.gave_up
            result.exhausted |= answer.exhausted
            result.confidence *= answer.confidence
            result.cost, result.faults = result.cost + answer.cost, result.faults + answer.faults


@inlined
def _has_erasure(table: Table, heralds: Array, detector: int) -> bool:
    for number in range(table.starts[2 * detector], table.starts[2 * detector + 1]):
        if is_erased(table.mechanisms[number], heralds):
            return True
    return False


@pasted
def _chance_of_guess(table: Table, work: Workspace, heralds: Array) -> float:
    """1 / q for each direction of the label that was erased and that no detector sees."""
    state = work.state[0]
    space, top = np.int64(EMPTY), state.base
    for number in range(table.starts[-2], table.starts[-1]):
        mechanism = table.mechanisms[number]
        if is_erased(mechanism, heralds):
            end = add(table.tables, work.heap, space, mechanism.space, work.read, top)
            if get(work.heap, top) > get(work.heap, space):
                space, top = top, end
    return float(np.exp(-state.unit * get(work.heap, space)))


@pasted
def _explain(
    table: Table,
    plan: Plan,
    work: Workspace,
    part: Record,
    values: Array,
    heralds: Array,
    events: int,
) -> None:
    """Cover the detectors at the start of the log with clusters. Each begins as one of its own."""
    state, log, clusters, (starts, items) = work.state[0], work.log, work.clusters, table.touching
    state.visit, state.price = state.visit + 1, part.price
    state.clusters = state.logged = events
    for index in range(events):
        own, detector, bit = clusters[index], log[index], 1 << index % 63
        own.start, own.end, own.first, own.stop, own.cost = index, index + 1, 0, 0, np.inf
        own.tried, own.search, own.is_open, own.is_joined = -1, 0, 1, 0
        work.detectors[detector].bit = bit
        for item in range(starts[detector], starts[detector + 1] if values[detector] else 0):
            work.offers[get(items, item)].cover |= bit
    # A detector that fired alone must cost a whole fault, so explaining it is worth more.
    for index in range(events):
        detector, price = log[index], np.inf
        stop = starts[detector + 1] if values[detector] else 0
        for item in range(starts[detector], stop):
            number = get(items, item)
            price = min(price, table.mechanisms[number].cost / bits(work.offers[number].cover))
        work.detectors[detector].price = price = max(part.price, price if price < np.inf else 0.0)
        for item in range(starts[detector], stop):
            work.offers[get(items, item)].net -= price

    for number in range(len(plan.levels)):
        level, state.level, known, is_open = plan.levels[number], number, state.clusters, False
        state.width, state.budget = level.width, level.budget
        state.margin, state.reach = level.margin * part.typical, level.reach * part.typical
        state.surprise = (level.surprise + part.radius / 4) * part.typical
        state.patience = level.patience
        for index in range(known):
            if not clusters[index].is_joined:
                is_open |= clusters[index].is_open != 0
                for entry in range(clusters[index].start, clusters[index].end):
                    detector = log[entry]
                    work.detectors[detector].cluster, work.read[detector] = index, values[detector]
        if not is_open:
            break
        for index in range(known):
            own = clusters[index]
            if own.is_open and not own.is_joined and own.tried < number:
                grow(table, work, heralds, index)

    for index in range(events):
        detector = log[index]
        work.detectors[detector].cluster, work.read[detector] = -1, 0
        for item in range(starts[detector], starts[detector + 1]):
            offer, mechanism = work.offers[get(items, item)], table.mechanisms[get(items, item)]
            offer.cover, offer.net = 0, mechanism.cost


@pasted
def _answer(
    table: Table,
    plan: Plan,
    work: Workspace,
    part: Record,
    values: Array,
    heralds: Array,
    events: int,
    answer: Record,
) -> None:
    """Take the clusters' explanation, unless one within the radius has fewer faults."""
    state, totals = work.state[0], work.totals
    answer.faults, answer.confidence, answer.cost = 0, 1.0, 0.0
    for index in range(state.clusters):
        own, faults = work.clusters[index], 0
        if not own.is_joined:
            for entry in range(own.first, own.stop):
                faults += table.mechanisms[work.log[entry]].herald < 0
            unseen = part.unseen if faults >= max(part.radius, 2) else 0.0
            answer.faults, answer.cost = answer.faults + faults, answer.cost + own.cost
            answer.confidence *= own.confidence * (1 - unseen)
    is_explained, fewer = answer.cost < np.inf, work.clusters[state.clusters]
    limit = min(part.radius, answer.faults - 1) if is_explained else part.radius
    fewer.start, fewer.end, fewer.first, fewer.stop = 0, events, state.logged, state.logged
    if limit >= (len(heralds) == 0):
        find_fewest(table, work, values, heralds, fewer, limit, plan.counting_budget)
    is_overruled = fewer.stop > fewer.first
    fewer.is_joined, answer.gave_up = not is_overruled, not (is_explained or is_overruled)
    for index in range(0 if is_explained else state.clusters, state.clusters + 1):
        if not work.clusters[index].is_joined:
            _solve(table, work, values, work.clusters[index], totals[index // state.clusters])

    answer.start, differs = state.saved, False
    for outcome in range(totals.shape[1]):
        value = totals[1, outcome] if is_overruled else totals[0, outcome]
        differs |= outcome < plan.observables and value != totals[0, outcome]
        totals[0, outcome] = totals[1, outcome] = 0
        if value:
            state.saved = put(work.saved, state.saved, outcome << SHIFT | value)
    answer.stop = state.saved
    if differs or not is_explained:
        answer.confidence = min(1 - answer.confidence, 0.5) if is_explained else 0.5


@internal
def _solve(table: Table, work: Workspace, values: Array, cluster: Record, shifts: Array) -> None:
    """Find the faults with which a cluster's mechanisms explain it, and add up their effect.

    This alone works on all the outcomes. The mechanisms are in an order in which none changes a
    detector that an earlier step has dropped.
    """
    state, tables, heap, read, log = work.state[0], table.tables, work.heap, work.read, work.log
    for entry in range(cluster.start, cluster.end):
        read[log[entry]] = values[log[entry]]
    space, top, half = np.int64(EMPTY), state.base, (state.base + get(heap, LIMIT)) // 2
    for entry in range(cluster.first, cluster.stop):
        first = first_column(heap, table.mechanisms[log[entry]].space)
        while first_column(heap, space) < first:
            space = drop_column(heap, space, first_column(heap, space))
        if top > half and not is_full(heap, copy(heap, space, top)):
            space, top = state.base, copy(heap, top, state.base)
        source = table.sources[log[entry]]
        total = write_source(tables, heap, table.effects, source, np.int64(NO_TAGS), top)
        space, top = total, add(tables, heap, space, top, read, total)
        if is_full(heap, top):
            space, state.exhausted = np.int64(EMPTY), 1
            break
    for entry in range(cluster.start, cluster.end):
        read[log[entry]] = 0
    vector = get(heap, space + OFFSET)
    while get(heap, vector) != END:
        outcome = column_at(heap, vector) - len(read)
        if outcome >= 0:
            shifts[outcome] = apply(tables, ADD, shifts[outcome], get(heap, vector) & VALUE)
        vector += 1
