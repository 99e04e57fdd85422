"""The distance of a code with light stabilizers, by growing an error along the checks it trips.

No proper part of a lightest logical operator has a zero syndrome. So from its first site it can be
grown one site at a time, each in some check that the part so far trips.
"""

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._pauli import occupied, syndrome_map
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

MAX_CHECK_WEIGHT = 12
MAX_MOVE_ENTRIES = 2**25


def cluster_bounds(
    field: Field, stabilizers: Array, logicals: Array, low: int, high: int, steps: int
) -> tuple[int, int]:
    """The bounds on the distance that these many steps leave; they meet if it was found."""
    n, q, checks = stabilizers.shape[1] // 2, field.q, len(stabilizers)
    x, z = np.hsplit(stabilizers, 2)
    paulis = np.argwhere(np.ones((q, q)))[1:]
    css = not (x.any(axis=1) & z.any(axis=1)).any()
    if css:  # some lightest operator is then all X or all Z
        paulis = paulis[~paulis.all(axis=1)]
    heavy = not checks or occupied(stabilizers).sum(axis=1).max() > MAX_CHECK_WEIGHT
    if heavy or n * len(paulis) * 2 * n > MAX_MOVE_ENTRIES:
        return low, high
    # A move is one Pauli on one site; a CSS check is only ever mended by a move of the same type.
    on_x, on_z = np.vsplit(syndrome_map(field, np.vstack([stabilizers, logicals])), 2)
    parts = field.mul[paulis[:, :1], on_x[:, None]], field.mul[paulis[:, 1:], on_z[:, None]]
    moves = field.add[parts].reshape(n * len(paulis), -1)
    leading = np.where(paulis[:, 0], paulis[:, 0], paulis[:, 1])
    starts = np.flatnonzero(np.tile(leading == 1, n))  # a multiple of an operator is as light
    trips, menders = _lists(moves[:, :checks]), _lists(moves[:, :checks].T)
    for weight in range(low, high):
        found, steps = _grow(field.add, field.neg, moves, n, trips, menders, starts, weight, steps)
        if found or steps <= 0:
            return weight, weight if found else high
    return high, high


def _lists(matrix: Array) -> tuple[Array, Array]:
    """Row r has its non-zero entries in columns[offsets[r] : offsets[r + 1]]."""
    offsets = np.append(0, np.count_nonzero(matrix, axis=1).cumsum())
    return offsets, np.nonzero(matrix)[1].copy()


@compiled
def _grow(
    add: Array,
    neg: Array,
    moves: Array,
    n: int,
    trips: tuple[Array, Array],
    menders: tuple[Array, Array],
    starts: Array,
    weight: int,
    steps: int,
) -> tuple[bool, int]:
    """Whether a logical operator of at most this weight exists, and the steps that are left."""
    checks, each = len(menders[0]) - 1, len(moves) // n
    most = np.diff(trips[0]).max()
    syndrome, used = np.zeros(checks, np.int16), np.zeros(n, np.bool_)
    path, cursor, stop = np.zeros((3, weight + 1), np.int64)
    depth = tripped = 0
    stop[0] = len(starts)
    while steps > 0:
        forward = cursor[depth] < stop[depth]
        if forward:
            move = menders[1][cursor[depth]] if depth else starts[cursor[depth]]
            cursor[depth] += 1
            if used[move // each] or (depth and move // each < path[0] // each):
                continue
            path[depth] = move
        elif not depth:
            break
        else:
            move = path[depth - 1]
        depth += 1 if forward else -1
        used[move // each] = forward
        for check in trips[1][trips[0][move] : trips[0][move + 1]]:
            before, change = syndrome[check], moves[move, check]
            syndrome[check] = add[before, change if forward else neg[change]]
            tripped += int(syndrome[check] != 0) - int(before != 0)
        if not forward:
            continue
        steps -= 1
        cursor[depth] = stop[depth] = 0
        if not tripped and _acts(add, moves, path[:depth], checks):
            return True, steps
        if 0 < tripped <= (weight - depth) * most:
            check = _tripped_check(syndrome, trips, path[:depth])
            cursor[depth], stop[depth] = menders[0][check], menders[0][check + 1]
    return False, steps


@compiled
def _acts(add: Array, moves: Array, path: Array, checks: int) -> bool:
    for column in range(checks, moves.shape[1]):
        reading = 0
        for move in path:
            reading = add[reading, moves[move, column]]
        if reading:
            return True
    return False


@compiled
def _tripped_check(syndrome: Array, trips: tuple[Array, Array], path: Array) -> int:
    for move in path:
        for check in trips[1][trips[0][move] : trips[0][move + 1]]:
            if syndrome[check]:
                return check
    return -1
