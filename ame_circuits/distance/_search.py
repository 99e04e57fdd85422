"""The exact search for a few subspaces whose sum holds a logical error and sets no detector.

In a smallest such set, any part of the faults sets some detector, and another fault must clear it.
So a set grows only by subspaces that reach the first detector which the faults so far can set.
"""

import numpy as np

from ame_circuits.distance._spans import LOGICAL, Index, Spans, drop_rows, keep_row, reduce_row
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

MAX_FAULTS = 62  # the search has one bit for each


@compiled
def search(
    s: Spans,
    indices: tuple[Index, Index],
    shared: Array,
    places: Array,
    first: int,
    chosen: Array,
    scratch: Array,
    limit: int,
) -> tuple[bool, int]:
    """Fill `chosen` with a failing set whose least member is `first`, given that none is smaller.

    Give whether there is one, and the number of sets tried, which stops at `limit`. `indices` are
    `touching(s)` and `leading(s)`; the last fault has to begin at the detector that it clears. Each
    member must add something beyond the rows that it has `shared` with a later subspace, as that
    one would serve instead. No two may have the same entry in `places`. `scratch` is two rows of
    zeros, one entry for each subspace, and is left so.
    """
    size, base = len(chosen), s.starts[-1]
    barred, stack, height = scratch[0], scratch[1], 0  # a set is met once: what was tried is barred
    tops, heights, bounds = np.full(size, base), np.zeros(size, np.int64), np.zeros(size, np.int64)
    rows, at, stop = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    depth, top, tried, found = 0, base, 0, False
    chosen[0] = first
    while not found and tried < limit:
        own, tried = chosen[depth], tried + 1
        for r in range(s.starts[own + 1] - 1, s.starts[own] - 1, -1):
            bit = 1 << depth if s.starts[own + 1] - r > shared[own] else 0
            side, length, owners = reduce_row(s, r, -1, bit)
            new = keep_row(s, side, length, owners, top)
            if new == LOGICAL:
                found = True
                break
            top = new
        if not found and depth + 1 < size:
            depth += 1
            tops[depth], heights[depth], bounds[depth] = top, height, _last_lead(s, top, depth)
            rows[depth], at[depth], stop[depth] = base, 0, 0
        while depth and not found:
            index = indices[1] if depth + 1 == size else indices[0]
            if at[depth] > stop[depth]:
                at[depth] -= 1
                own = chosen[depth] = index.members[at[depth]]
                if own <= first:
                    at[depth] = stop[depth]
                elif not barred[own]:
                    barred[own], stack[height], height = 1, own, height + 1
                    taken = False
                    for earlier in range(depth):
                        taken |= places[chosen[earlier]] == places[own]
                    if not taken:
                        break
            elif rows[depth] < tops[depth]:
                lead = s.leads[rows[depth]]
                rows[depth] += 1
                if lead <= bounds[depth]:
                    stop[depth], at[depth] = index.starts[lead], index.starts[lead + 1]
            else:
                while height > heights[depth]:
                    height -= 1
                    barred[stack[height]] = 0
                depth -= 1
        if not depth:
            break
        drop_rows(s, tops[depth], top)
        top = tops[depth]
    drop_rows(s, base, top)
    for i in range(height):
        barred[stack[i]] = 0
    return found, tried


@compiled(inline="always")
def _last_lead(s: Spans, top: int, members: int) -> int:
    """The latest first detector of any sum of the spare rows in which every member has a part."""
    bound = len(s.pivots)
    for bit in range(members):
        latest = -1
        for r in range(s.starts[-1], top):
            if s.owners[r] >> bit & 1:
                latest = max(latest, s.leads[r])
        bound = min(bound, latest)
    return bound
