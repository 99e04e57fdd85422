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
    SUB,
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
    pasted,
)
from ame_circuits.spacetime._beam import bits, is_erased
from ame_circuits.spacetime._clusters import grow
from ame_circuits.spacetime._counting import find_fewest
from ame_circuits.spacetime._mechanisms import Table
from ame_circuits.spacetime._sources import NO_TAGS, write_source
from ame_circuits.spacetime._workspace import Workspace
from ame_circuits.support._checks import Array

LEVEL = np.dtype(
    [("width", "i8"), ("budget", "i8")]
    + [(name, "f8") for name in ("margin", "reach", "surprise", "patience")]
)
# A part has a range of `Plan.members`, a radius, and what a fault and a detector typically cost.
PART = np.dtype(
    [("start", "i8"), ("stop", "i8"), ("radius", "i8"), ("typical", "f8"), ("price", "f8")]
)
# `cost` is minus the logarithm of the odds of all explanations that were found.
RESULT = np.dtype(
    [(name, "i8") for name in ("gave_up", "exhausted", "faults")]
    + [("confidence", "f8"), ("cost", "f8")]
)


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
    state = work.state[0]
    for shot in range(len(detectors)):
        values, raised, result = detectors[shot], heralds[shot], results[shot]
        result.confidence, state.exhausted, any_raised = 1.0, 0, False
        for index in range(len(raised)):
            any_raised |= raised[index]
        if any_raised:
            result.confidence = _chance_of_guess(table, work, raised)
        for number in range(len(plan.parts)):
            part, events = plan.parts[number], 0
            for index in range(part.start, part.stop):
                detector = get(plan.members, index)
                if get(values, detector) or (any_raised and _has_erasure(table, raised, detector)):
                    work.log[events], events = detector, events + 1
            if events:
                _explain(table, plan, work, part, values, raised, events)
                _answer(table, plan, work, part, values, raised, events, shifts[shot], result)
        result.exhausted = state.exhausted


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
        state.surprise, state.patience = level.surprise * part.typical, level.patience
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
    shifts: Array,
    result: Record,
) -> None:
    """Take the clusters' explanation, unless one within the radius has fewer faults."""
    state, tables, heap, log = work.state[0], table.tables, work.heap, work.log
    faults, confidence, cost = 0, 1.0, 0.0
    for index in range(state.clusters):
        own = work.clusters[index]
        if not own.is_joined:
            confidence, cost = confidence * own.confidence, cost + own.cost
            for entry in range(own.first, own.stop):
                faults += table.mechanisms[log[entry]].herald < 0
    is_explained = cost < np.inf
    limit = min(part.radius, faults - 1) if is_explained else part.radius
    fewer = work.clusters[state.clusters]
    fewer.start, fewer.end, fewer.first, fewer.stop = 0, events, state.logged, state.logged
    if limit >= (len(heralds) == 0):
        find_fewest(table, work, values, heralds, fewer, limit, plan.counting_budget)
    is_overruled = fewer.stop > fewer.first
    fewer.is_joined, differs = not is_overruled, False
    result.gave_up |= not (is_explained or is_overruled)
    for index in range(0 if is_explained else state.clusters, state.clusters + 1):
        own = work.clusters[index]
        if not own.is_joined:
            vector = _solve(table, work, values, own)
            while get(heap, vector) != END:
                entry, vector = get(heap, vector), vector + 1
                outcome, value = (entry >> SHIFT) - len(values), entry & VALUE
                if index == state.clusters or not is_overruled:
                    shifts[outcome] = apply(tables, ADD, shifts[outcome], value)
                if is_overruled:
                    sign = SUB if index == state.clusters else ADD
                    work.difference[outcome] = apply(tables, sign, work.difference[outcome], value)
    for outcome in range(len(shifts) if is_overruled else 0):
        differs |= outcome < plan.observables and work.difference[outcome] != 0
        work.difference[outcome] = 0
    if not is_explained or differs:
        confidence = min(1 - confidence, 0.5) if is_explained else 0.5
    result.confidence, result.cost = result.confidence * confidence, result.cost + cost
    result.faults += faults


@internal
def _solve(table: Table, work: Workspace, values: Array, cluster: Record) -> int:
    """The effect on the outcomes of the faults with which a cluster's mechanisms explain it.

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
        if top > half:
            copy(heap, space, top)
            space, top = state.base, copy(heap, top, state.base)
        source = table.sources[log[entry]]
        total = write_source(tables, heap, table.effects, source, np.int64(NO_TAGS), top)
        space, top = total, add(tables, heap, space, top, read, total)
    for entry in range(cluster.start, cluster.end):
        read[log[entry]] = 0
    vector: int = get(heap, space + OFFSET)
    while column_at(heap, vector) < len(read):
        vector += 1
    return vector
