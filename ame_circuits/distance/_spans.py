"""Subspaces of faults as sparse rows, and the elimination that both searches run on them.

The columns are the detectors and then the observables. The lead is the first column of a row.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ame_circuits.analysis._faults import ErrorModel
from ame_circuits.analysis._paulis import BITS, NUMBER, PART, combined, plus, stacked, weighted
from ame_circuits.support._checks import Array, TooLargeError
from ame_circuits.support._compiled import compiled

_MAX_ENTRIES = 2**28  # of the spare rows, which take memory only as they fill
LOGICAL = -1


class Spans(NamedTuple):
    """Subspace i is the reduced rows starts[i] to starts[i + 1]. Spare rows follow all of them."""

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


class Index(NamedTuple):
    """List c is members[starts[c] : starts[c + 1]], in rising order."""

    starts: Array
    members: Array


def distinct_spans(
    model: ErrorModel, places: Array, paulis: Array, *, merge: bool = True
) -> tuple[Spans, Array]:
    """The effects of the Paulis `paulis[i]`, four rows (x0, z0, x1, z1), at each `places[i]`.

    Also the i of each subspace. They are in order of their leads. One without an effect is left
    out, and with `merge` so is one that lies within another.
    """
    spans = _packed(model, places, paulis)
    kept = np.flatnonzero(np.diff(spans.starts))
    kept = kept[np.argsort(spans.leads[spans.starts[kept]], kind="stable")]
    spans = _packed(model, places[kept], paulis[kept])
    if merge:
        kept = kept[shared_rows(spans, leading(spans), False) < np.diff(spans.starts)]
        spans = _packed(model, places[kept], paulis[kept])
    return spans, kept


def _packed(model: ErrorModel, places: Array, paulis: Array) -> Spans:
    faults, detectors = model.faults, model.num_detectors
    field, effects, width = faults.field, faults.effects, detectors + model.num_observables
    tables = field.add, field.mul, field.neg, field.inv
    matrix = tuple(a.astype(np.int32, copy=False) for a in (effects.indptr, effects.indices))
    rows = faults.first[places], faults.second[places], paulis.astype(np.int16)
    starts, (entries, own, ends) = _bases(tables, (*matrix, effects.data), *rows, width)
    count = len(ends) - 1
    size = ends[-1] + min((detectors + 1) * (width + count), _MAX_ENTRIES)
    columns, values = np.empty(size, np.int32), np.empty(size, np.int16)
    columns[: len(own)], values[: len(own)] = own, entries >> BITS
    offsets, leads, owners = np.zeros((3, count + detectors + 2), np.int64)
    offsets[: count + 1], leads[:count] = ends, own[ends[:-1]]
    scratch = owners, np.full(width, -1), detectors, np.empty((2, 2, width + count), np.int32)
    return Spans(*tables, starts, offsets, columns, values, leads, *scratch)


@compiled
def _bases(
    tables: tuple[Array, Array, Array, Array],
    effects: tuple[Array, Array, Array],
    first: Array,
    second: Array,
    paulis: Array,
    width: int,
) -> tuple[Array, tuple[Array, Array, Array]]:
    """Where the reduced rows of each place start, and all those rows, in the first columns."""
    add, mul, neg, inv = tables
    starts, matrix = np.zeros(len(first) + 1, np.int64), np.zeros((2, 4), np.int16)
    rows = [np.zeros(0, np.int64)] * 0
    for place in range(len(first)):
        a, b = _row(effects, first[place], width), _row(effects, second[place], width)
        for pauli in paulis[place]:
            for k in range(4):
                matrix[0, k] = pauli[k]
            row = combined(add, mul, matrix, a, b)
            for r in range(starts[place], len(rows)):
                row = _cleared(add, mul, neg, row, rows[r])
            if len(row):
                row = weighted(add, mul, row, np.int64(inv[row[0] >> BITS & PART]), 0)
                for r in range(starts[place], len(rows)):
                    rows[r] = _cleared(add, mul, neg, rows[r], row)
                rows.append(row)
                for r in range(len(rows) - 1, starts[place], -1):
                    if rows[r][0] < rows[r - 1][0]:
                        rows[r], rows[r - 1] = rows[r - 1], rows[r]
        starts[place + 1] = len(rows)
    return starts, stacked(rows)


@compiled
def _row(effects: tuple[Array, Array, Array], row: int, width: int) -> Array:
    starts, columns, values = effects
    entries, count = np.empty(starts[row + 1] - starts[row], np.int64), 0
    for at in range(starts[row], starts[row + 1]):
        entries[count] = np.int64(columns[at]) << NUMBER | values[at]
        count += columns[at] < width
    return entries[:count]


@compiled
def _cleared(add: Array, mul: Array, neg: Array, row: Array, pivot: Array) -> Array:
    for entry in row:
        if entry >> NUMBER == pivot[0] >> NUMBER:
            return plus(add, mul, row, pivot, np.int64(neg[entry >> BITS & PART]), 0)
    return row


def leading(s: Spans) -> Index:
    """For each column, the subspaces that have a row with this lead."""
    owners = np.repeat(np.arange(len(s.starts) - 1), np.diff(s.starts))
    return _index(s, s.leads[: len(owners)], owners)


def touching(s: Spans) -> Index:
    """For each column, the subspaces that reach it."""
    owners = np.repeat(np.arange(len(s.starts) - 1), np.diff(s.offsets[s.starts]))
    return _index(s, s.columns[: len(owners)], owners)


def _index(s: Spans, columns: Array, owners: Array) -> Index:
    keys = np.sort(columns.astype(np.int64) << 32 | owners)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return Index((keys >> 32).searchsorted(np.arange(len(s.pivots) + 1)), keys & 2**32 - 1)


@compiled(inline="always")
def reduce_row(s: Spans, r: int, tag: int, owners: int) -> tuple[int, int, int]:
    """Reduce row r by the spare rows. Give its side of `work`, its length and its owners.

    A `tag` from 0 up is one more column, past the observables, in which the row has a 1.
    """
    offsets, columns, values, work = s.offsets, s.columns, s.values, s.work
    side, length = 0, offsets[r + 1] - offsets[r]
    for i in range(length):
        work[0, 0, i] = columns[offsets[r] + i]
        work[0, 1, i] = values[offsets[r] + i]
    if tag >= 0:
        work[0, 0, length], work[0, 1, length] = len(s.pivots) + tag, 1
        length += 1
    while length and work[side, 0, 0] < s.detectors and s.pivots[work[side, 0, 0]] >= 0:
        pivot = s.pivots[work[side, 0, 0]]
        factor = s.mul[s.neg[work[side, 1, 0]], s.inv[values[offsets[pivot]]]]
        i, j, stop, count = 1, offsets[pivot] + 1, offsets[pivot + 1], 0
        while i < length or j < stop:
            mine = work[side, 0, i] if i < length else work.shape[2]
            column, value = min(mine, columns[j] if j < stop else mine), 0
            if mine == column:
                value, i = work[side, 1, i], i + 1
            if j < stop and columns[j] == column:
                value, j = s.add[value, s.mul[factor, values[j]]], j + 1
            work[1 - side, 0, count] = column
            work[1 - side, 1, count] = value
            count += value != 0
        side, length, owners = 1 - side, count, owners | s.owners[pivot]
    return side, length, owners


@compiled(inline="always")
def keep_row(s: Spans, side: int, length: int, owners: int, top: int) -> int:
    """Make a reduced row the spare row `top` if it sets a detector. Give the new top, or LOGICAL
    if the row changes an observable unseen.
    """
    if not length or s.work[side, 0, 0] >= len(s.pivots):
        return top
    lead, start = s.work[side, 0, 0], s.offsets[top]
    if lead >= s.detectors:
        return LOGICAL
    if start + length > len(s.columns):
        raise TooLargeError("the faults of this circuit take over 1.5 GiB of memory to eliminate")
    for i in range(length):
        s.columns[start + i] = s.work[side, 0, i]
        s.values[start + i] = s.work[side, 1, i]
    s.offsets[top + 1], s.leads[top], s.owners[top] = start + length, lead, owners
    s.pivots[lead] = top
    return top + 1


@compiled(inline="always")
def drop_rows(s: Spans, start: int, stop: int) -> None:
    for r in range(start, stop):
        s.pivots[s.leads[r]] = -1


@compiled
def shared_rows(s: Spans, by_lead: Index, later_only: bool) -> Array:
    """For each subspace, the most of its last rows that lie in one later subspace.

    Unless `later_only`, an earlier one counts too if it is larger.
    """
    starts, base = s.starts, s.starts[-1]
    shared = np.zeros(len(starts) - 1, np.int64)
    for other in range(len(shared)):
        size, top = starts[other + 1] - starts[other], base
        for r in range(starts[other], starts[other + 1]):
            side, length, _ = reduce_row(s, r, -1, 0)
            top = max(top, keep_row(s, side, length, 0, top))
        for lead in s.leads[base:top]:
            for own in by_lead.members[by_lead.starts[lead] : by_lead.starts[lead + 1]]:
                first, last = starts[own], starts[own + 1] - 1
                counts = own < other or (not later_only and last - first + 1 < size)
                if counts and s.leads[last] == lead and shared[own] <= last - first:
                    r = last
                    while r >= first and not reduce_row(s, r, -1, 0)[1]:
                        r -= 1
                    shared[own] = max(shared[own], last - r)
        drop_rows(s, base, top)
    return shared
