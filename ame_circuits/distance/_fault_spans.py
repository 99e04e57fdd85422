"""Compiled searches for subspaces whose sum holds a logical error and no detector.

Rows are sparse, over the detectors and then the observables. The lead is the first column of a row.
"""

from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.support._checks import Array, TooLargeError
from ame_circuits.support._compiled import compiled

MAX_FAULTS = 62  # the search has one bit for each
_MAX_ENTRIES = 2**28  # of the spare rows, which take memory only as they fill
_LOGICAL = -1


class Spans(NamedTuple):
    """Subspace i is rows starts[i] to starts[i + 1], with rising leads. Spare rows follow them."""

    add: Array
    mul: Array
    neg: Array
    inv: Array
    starts: Array
    offsets: Array  # where each row begins in `columns` and `values`
    columns: Array
    values: Array
    leads: Array
    owners: Array  # for a spare row, a bit for each chosen subspace that may have a part in it
    pivots: Array  # for each column, the spare row that it leads, or -1
    detectors: int
    work: Array  # two rows, each as columns and values


def packed(field: Field, subspaces: list[tuple[Array, Array]], detectors: int, width: int) -> Spans:
    """From the columns that each subspace reaches and its reduced basis."""
    starts = np.cumsum([0, *(len(basis) for _, basis in subspaces)])
    rows = [(forms[row != 0], row[row != 0]) for forms, basis in subspaces for row in basis]
    offsets = np.cumsum([0, *(len(own) for own, _ in rows), *[0] * (detectors + 1)])
    size = offsets[-1] + min((detectors + 1) * width, _MAX_ENTRIES)
    columns, values = np.empty(size, np.int32), np.empty(size, np.int16)
    leads, owners = np.zeros((2, len(offsets)), np.int64)
    for r, (own, entries) in enumerate(rows):
        place = slice(offsets[r], offsets[r + 1])
        columns[place], values[place], leads[r] = own, entries, own[0]
    tables = field.add, field.mul, field.neg, field.inv
    scratch = owners, np.full(width, -1), detectors, np.zeros((2, 2, width), np.int32)
    return Spans(*tables, starts, offsets, columns, values, leads, *scratch)


@compiled(inline="always")
def _insert(s: Spans, r: int, owners: int, top: int) -> int:
    """Reduce row r by the spare rows below `top`, and keep what is left. Give the new top."""
    offsets, columns, values, work = s.offsets, s.columns, s.values, s.work
    side, length = 0, offsets[r + 1] - offsets[r]
    for i in range(length):
        work[0, 0, i] = columns[offsets[r] + i]
        work[0, 1, i] = values[offsets[r] + i]
    while length and s.pivots[work[side, 0, 0]] >= 0:
        pivot = s.pivots[work[side, 0, 0]]
        factor = s.mul[s.neg[work[side, 1, 0]], s.inv[values[offsets[pivot]]]]
        i, j, stop, count = 1, offsets[pivot] + 1, offsets[pivot + 1], 0
        while i < length or j < stop:
            mine = work[side, 0, i] if i < length else len(s.pivots)
            column, value = min(mine, columns[j] if j < stop else mine), 0
            if mine == column:
                value, i = work[side, 1, i], i + 1
            if j < stop and columns[j] == column:
                value, j = s.add[value, s.mul[factor, values[j]]], j + 1
            work[1 - side, 0, count] = column
            work[1 - side, 1, count] = value
            count += value != 0
        side, length, owners = 1 - side, count, owners | s.owners[pivot]
    if not length:
        return top
    lead = work[side, 0, 0]
    if lead >= s.detectors:
        return _LOGICAL
    offsets[top + 1] = offsets[top] + length
    if offsets[top + 1] > len(columns):
        raise TooLargeError("the faults of this circuit take over 1.5 GiB of memory to eliminate")
    for i in range(length):
        columns[offsets[top] + i] = work[side, 0, i]
        values[offsets[top] + i] = work[side, 1, i]
    s.leads[top], s.owners[top], s.pivots[lead] = lead, owners, top
    return top + 1


@compiled
def needed(s: Spans, order: Array) -> int:
    """How many subspaces, taken in this order, first hold a logical error; 0 if all do not."""
    top, count = s.starts[-1], 0
    for i in range(len(order)):
        for r in range(s.starts[order[i]], s.starts[order[i] + 1]):
            new = _insert(s, r, 0, top)
            if new == _LOGICAL:
                count = i + 1
                break
            top = new
        if count:
            break
    for r in range(s.starts[-1], top):
        s.pivots[s.leads[r]] = -1
    return count


@compiled
def shared_rows(s: Spans, later_only: bool) -> Array:
    """For each subspace, the most of its last rows that lie in one other. Their leads rise."""
    count, base = len(s.starts) - 1, s.starts[-1]
    shared, first = np.zeros(count, np.int64), 0
    for other in range(count):
        top = base
        for r in range(s.starts[other], s.starts[other + 1]):
            top = max(top, _insert(s, r, 0, top))
        while s.leads[s.starts[first + 1] - 1] < s.leads[s.starts[other]]:
            first += 1
        for own in range(first, other if later_only else count):
            if s.leads[s.starts[own]] > s.leads[s.starts[other + 1] - 1]:
                break
            for r in range(s.starts[own + 1] - 1, s.starts[own] - 1, -1):
                if own == other or s.pivots[s.leads[r]] < 0:
                    break
                new = _insert(s, r, 0, top)
                if new != top:
                    if new > top:
                        s.pivots[s.leads[top]] = -1
                    break
                shared[own] = max(shared[own], s.starts[own + 1] - r)
        for r in range(base, top):
            s.pivots[s.leads[r]] = -1
    return shared


@compiled
def search(
    s: Spans, shared: Array, places: Array, first: int, chosen: Array, limit: int
) -> tuple[bool, int]:
    """Fill `chosen` with a failing set that begins with `first`, if there is one, and no smaller.

    Give whether there is, and the sets tried, which stop at `limit`. Subspaces are chosen in order
    of their first lead, so the sum of the faults so far must be zero before the next one's lead.
    Each must also add something beyond the rows that it has `shared` with a later one, as that one
    would serve instead. Together these bound how late the next subspace can start. No two may
    have the same entry in `places`.
    """
    size, count, base = len(chosen), len(s.starts) - 1, s.starts[-1]
    tops, horizons = np.full(size, base), np.zeros(size, np.int64)
    depth, top, tried, found = 0, base, 0, False
    chosen[0] = first
    while not found and tried < limit:
        own, tried = chosen[depth], tried + 1
        for r in range(s.starts[own + 1] - 1, s.starts[own] - 1, -1):
            bit = 1 << depth if s.starts[own + 1] - r > shared[own] else 0
            new = _insert(s, r, bit, top)
            if new == _LOGICAL:
                found = True
                break
            top = new
        if not found and depth + 1 < size:
            depth += 1
            chosen[depth], tops[depth], horizons[depth] = own, top, len(s.pivots)
            for bit in range(depth):
                latest = -1
                for r in range(base, top):
                    if s.owners[r] >> bit & 1:
                        latest = max(latest, s.leads[r])
                horizons[depth] = min(horizons[depth], latest)
        while depth and not found:
            chosen[depth] += 1
            if chosen[depth] == count or s.leads[s.starts[chosen[depth]]] > horizons[depth]:
                depth -= 1
                continue
            taken = False
            for earlier in range(depth):
                taken |= places[chosen[earlier]] == places[chosen[depth]]
            if not taken:
                break
        if not depth:
            break
        for r in range(tops[depth], top):
            s.pivots[s.leads[r]] = -1
        top = tops[depth]
    for r in range(base, top):
        s.pivots[s.leads[r]] = -1
    return found, tried
