"""An exhaustive search for few faults that explain a part, whatever their odds.

Some mechanisms leave a *conflict* at each detector that their span cannot explain. Any explanation
must add a mechanism that changes that detector, or the pivot of a row that does. So a depth-first
search over those mechanisms misses nothing. Conflicts that share no mechanism each need their own,
which bounds the faults that are still needed.
"""

from ame_circuits.spacetime._affine import (
    END,
    OFFSET,
    ROWS,
    SHIFT,
    SUB,
    Record,
    add,
    apply,
    column_at,
    get,
    inlined,
    internal,
    is_full,
    normalise,
    pasted,
    put,
)
from ame_circuits.spacetime._beam import is_erased
from ame_circuits.spacetime._workspace import Table, Workspace
from ame_circuits.support._checks import Array

_BARRED = -1
_CONFLICTS = 62  # that fit in the bits of an integer; any others are left to deeper steps
_MARK, _LINK, _LIST, _CLEAR = range(4)  # passes over the mechanisms that can mend a conflict


@internal
def find_fewest(
    table: Table,
    work: Workspace,
    values: Array,
    heralds: Array,
    cluster: Record,
    limit: int,
    budget: int,
) -> None:
    """Give a cluster the fewest mechanisms that explain it, in order, if `limit` of them do.

    Erased directions are free, and are all included.
    """
    state, heap, log, root = work.state[0], work.heap, work.log, work.frames[0]
    space, erased = state.base, len(log)  # the erased directions are noted at the log's far end
    top = put(heap, put(heap, space, 0), space + ROWS)
    for entry in range(cluster.start, cluster.end):
        value = apply(table.tables, SUB, 0, values[log[entry]])
        top = put(heap, top, log[entry] << SHIFT | value) if value else top
    top = put(heap, top, END)
    for entry in range(cluster.start, cluster.end):
        for number in range(table.starts[2 * log[entry]], table.starts[2 * log[entry] + 1]):
            mechanism = table.mechanisms[number]
            if is_erased(mechanism, heralds):
                erased -= 1
                log[erased] = number
                space, top = (
                    top,
                    add(table.tables, heap, space, mechanism.space, work.read[:0], top),
                )
    root.space, root.top, state.steps = space, top, 0
    while limit >= 0:
        found = _search(table, work, limit, budget)
        for depth in range(found):
            log[erased - 1 - depth] = work.candidates[work.frames[depth].next - 1]
        if found >= 0:
            cluster.stop = cluster.first
            for entry in range(len(log) - 1, erased - 1 - found, -1):
                slot, cluster.stop = cluster.stop, cluster.stop + 1
                while slot > cluster.first and log[slot - 1] > log[entry]:
                    log[slot], slot = log[slot - 1], slot - 1
                log[slot] = log[entry]
        limit = found - 1


@pasted
def _search(table: Table, work: Workspace, limit: int, budget: int) -> int:
    """How many mechanisms, at most `limit`, explain what the first frame leaves; or -1.

    Each is then the last candidate that its frame has tried.
    """
    state, heap, frames, target = work.state[0], work.heap, work.frames, work.read[:0]
    depth, found, is_new = 0, -1, True
    frames[0].start = 0
    while depth >= 0:
        frame = frames[depth]
        if is_new:
            frame.next = frame.stop = frame.start
            if is_full(heap, frame.top) or state.steps > budget:
                state.exhausted = 1
            elif column_at(heap, get(heap, frame.space + OFFSET)) >= len(work.read):
                found = depth
            elif depth < limit:
                frame.top = normalise(table.tables, heap, frame.space, target, frame.top)
                _list_candidates(table, work, frame, limit - depth)
        elif found < 0:  # every set with the last candidate has been tried
            work.hits[work.candidates[frame.next - 1]] = _BARRED
        is_new = found < 0 and frame.next < frame.stop and state.steps <= budget
        if is_new:
            space = table.mechanisms[work.candidates[frame.next]].space
            frame.next, depth, state.steps = frame.next + 1, depth + 1, state.steps + 16
            child = frames[depth]
            child.space, child.start = frame.top, frame.stop
            child.top = add(table.tables, heap, frame.space, space, target, frame.top)
        else:
            state.exhausted |= found < 0 and frame.next < frame.stop
            for index in range(frame.start, frame.next):
                work.hits[work.candidates[index]] = 0
            depth -= 1
    return found


@inlined
def _needed(links: Array, conflicts: int, most: int) -> int:
    """How many of these conflicts share no mechanism, by a greedy choice, up to `most`."""
    needed, index = 0, 0
    while conflicts and needed < most:
        if conflicts >> index & 1:
            needed, conflicts = needed + 1, conflicts & ~links[index].neighbours
        index += 1
    return needed


@internal
def _list_candidates(table: Table, work: Workspace, frame: Record, left: int) -> None:
    """The mechanisms of the conflict that has the fewest, if `left` might then mend the rest."""
    heap, hits, links, (starts, items) = work.heap, work.hits, work.links, table.whole
    space, size = frame.space, 0
    offset = get(heap, space + OFFSET)
    while size < _CONFLICTS and column_at(heap, offset + size) < len(work.read):
        link, column = links[size], column_at(heap, offset + size)
        link.start, link.stop, link.conflicts = starts[column], starts[column + 1], 1 << size
        link.neighbours, link.total, size = 1 << size, link.stop - link.start, size + 1
    every, chosen, used = (1 << size) - 1, 0, size
    for row in range(get(heap, space)):
        vector, link = get(heap, space + ROWS + row), links[used]
        if column_at(heap, vector) < len(work.read):
            column = column_at(heap, vector)
            link.start, link.stop, link.conflicts = starts[column], starts[column + 1], 0
            for conflict in range(size):
                while column_at(heap, vector) < column_at(heap, offset + conflict):
                    vector += 1
                if column_at(heap, vector) == column_at(heap, offset + conflict):
                    link.conflicts |= 1 << conflict
                    links[conflict].total += link.stop - link.start
            used += link.conflicts != 0
    for conflict in range(size):
        chosen = conflict if links[conflict].total < links[chosen].total else chosen

    for task in range(4):
        for index in range(0 if task == _LINK and left == 1 else used):
            link, met = links[index], 0
            if task == _LIST and not link.conflicts >> chosen & 1:
                continue
            for item in range(link.start, link.stop):
                number = get(items, item)
                if hits[number] == _BARRED:
                    continue
                if task == _MARK:
                    hits[number] |= link.conflicts
                elif task == _LINK:
                    met |= hits[number]
                else:
                    rest = every & ~hits[number]
                    if task == _LIST and hits[number] and _needed(links, rest, left) < left:
                        work.candidates[frame.stop], frame.stop = number, frame.stop + 1
                    hits[number] = 0
            for conflict in range(size if met else 0):
                links[conflict].neighbours |= met * (link.conflicts >> conflict & 1)
            work.state[0].steps += link.stop - link.start >> 5
