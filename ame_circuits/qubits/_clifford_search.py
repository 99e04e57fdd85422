"""A beam search for the two-qubit gates that take a stabilizer tableau apart on a topology.

A Pauli word is one integer: its X bits, and from bit 32 its Z bits. A move is the gate C(P, Q) on
a coupler, which is CX for P = Z and Q = X. A word's cost is the number of moves that would bring
it onto one qubit, and a tableau's score sums log(1 + cost) over a cheapest basis.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ame_circuits.qubits._topology import Topology
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

MAX_BEAM_QUBITS = 32
Z_SHIFT = 32
X, Z = 1, 1 << Z_SHIFT

_SUPPORT = Z - 1
_MAX_TABLE_QUBITS = 24
_LOGS = np.log1p(np.arange(2 * MAX_BEAM_QUBITS))
_SHORTLIST = 3  # this many times the beam's width get a new basis, after a first estimate
_WINDOW = 5  # a row is tried with every sum of this many rows below it


class Tableau(NamedTuple):
    """Row i may take in the stabilizers among rows spans[i, 0] to spans[i, 1] - 1."""

    rows: Array
    spans: Array
    css: bool  # each row is all X or all Z, and CX gates suffice


class Reduction(NamedTuple):
    places: Array  # the qubit of the topology for each wire of the tableau
    moves: list[tuple[int, int]]  # the words P and Q
    rows: Array  # what the moves leave: each row on one qubit
    depth: int


def reduction(
    tableau: Tableau, topology: Topology, places: Array, width: int, most: int, depth_weight: float
) -> Reduction | None:
    """At most `most` moves, from one of the rows of `places`. A layer costs `depth_weight`."""
    table, moves = _cost_table(topology), _moves(topology, tableau.css)
    wires = np.arange(topology.size)
    letters = tableau.rows[:, None] >> wires & X + Z
    rows = np.ascontiguousarray((letters @ (1 << places).T).T)
    depths = np.zeros((len(rows), topology.size), dtype=np.int64)
    history: list[tuple[Array, Array]] = []
    parents = chosen = np.arange(len(rows))
    seen: set[int] = set()
    while True:
        scores, keys = np.empty(len(rows)), np.empty(len(rows), dtype=np.int64)
        _rebase(rows, tableau.spans, table, scores, keys)
        if not scores.all():
            break
        order = np.argsort(scores + depth_weight * _lateness(depths), kind="stable")
        order = order[np.sort(np.unique(keys[order], return_index=True)[1])]
        unseen = (i for i, key in zip(order, keys[order].tolist(), strict=True) if key not in seen)
        kept = np.fromiter(itertools.islice(unseen, width), dtype=np.int64)
        if len(history) == most or not len(kept):
            return None
        seen.update(keys[kept].tolist())
        history.append((parents[kept], chosen[kept]))
        rows, depths = rows[kept], depths[kept]
        estimates = np.empty((len(rows), len(moves)))
        _estimate(rows, tableau.spans, depths, moves, table, depth_weight, estimates)
        parents, chosen = np.divmod(_least(estimates.ravel(), _SHORTLIST * width), len(moves))
        rows, depths = rows[parents], depths[parents]
        _apply(rows, depths, moves[chosen])
    best = int(np.where(scores == 0, _lateness(depths), np.inf).argmin())
    steps, index = [], best
    for earlier_parents, earlier_moves in [*history, (parents, chosen)][:0:-1]:
        steps.append(tuple(moves[earlier_moves[index], 2:].view(np.uint64).tolist()))
        index = earlier_parents[index]
    start = history[0][0][index] if history else best
    left = rows[best].view(np.uint64)
    return Reduction(places[start], steps[::-1], left, int(depths[best].max()))


def _lateness(depths: Array) -> Array:
    return np.asarray(depths.max(axis=1) + depths.mean(axis=1))


def _least(values: Array, count: int) -> Array:
    """Where the lowest values are. Ties go by position, so every machine picks the same."""
    if len(values) <= count:
        return np.arange(len(values))
    limit = np.partition(values, count)[count]
    return np.concatenate([np.flatnonzero(values < limit), np.flatnonzero(values == limit)])[:count]


def _moves(topology: Topology, css: bool) -> Array:
    """Rows (a, b, P on a, Q on b)."""
    pairs = [(Z, X), (X, Z)] if css else list(itertools.product((X, Z, X + Z), repeat=2))
    moves = [(a, b, p << a, q << b) for a, b in topology.edges for p, q in pairs]
    return np.array(moves, dtype=np.uint64).view(np.int64).reshape(-1, 4)


@functools.lru_cache(maxsize=2)
def _cost_table(topology: Topology) -> Array:
    """For each support, the size of its Steiner tree less one, with empty qubits counted twice.

    Where all qubits are coupled that is a count of bits, and the table is empty. Where it would be
    too long, the trees are those within one spanning tree.
    """
    if topology.is_complete:
        return np.zeros(0, dtype=np.uint8)
    if topology.size > _MAX_TABLE_QUBITS:
        return _tree_table(topology)
    near = np.array([sum(1 << b for b in others) for others in topology.neighbours])
    table = np.full(1 << topology.size, 2 * topology.size, dtype=np.uint8)
    connected = 1 << np.arange(topology.size)
    for size in range(topology.size):
        table[connected] = size
        larger = [
            connected[(connected & mask != 0) & (connected >> qubit & 1 == 0)] | 1 << qubit
            for qubit, mask in enumerate(near)
        ]
        marked = np.zeros(len(table), dtype=bool)
        marked[np.concatenate(larger)] = True
        connected = np.flatnonzero(marked)
    for qubit in range(topology.size):  # an empty qubit in the tree takes one move more
        halves = table.reshape(-1, 2, 1 << qubit)
        np.minimum(halves[:, 0], halves[:, 1] + 1, out=halves[:, 0])
    return table


def _tree_table(topology: Topology) -> Array:
    """For each byte of a support, the edges of a spanning tree with some of it below, and in the
    high half those with some of it above. An edge is named by its lower end.
    """
    heights = topology.distances[topology.distances.sum(axis=1).argmin()]
    above = [0] * MAX_BEAM_QUBITS  # the edges from each qubit up to the root
    for qubit in np.argsort(heights, kind="stable")[1:].tolist():
        above[qubit] = above[min(topology.neighbours[qubit], key=heights.__getitem__)] | 1 << qubit
    sides = np.array([edges | (_SUPPORT ^ edges) << Z_SHIFT for edges in above], dtype=np.uint64)
    bits = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.uint64)
    return np.bitwise_or.reduce(sides.reshape(4, 1, 8) * bits, axis=2).ravel().view(np.int64)


@compiled
def _count(bits: int) -> int:
    count = bits - (bits >> 1 & 0x55555555)
    count = (count & 0x33333333) + (count >> 2 & 0x33333333)
    return ((count + (count >> 4) & 0x0F0F0F0F) * 0x01010101 >> 24) & 0xFF


@compiled
def _ranked(word: int, table: Array) -> int:
    """The word's cost, and below it the support, which settles ties."""
    support = (word | word >> Z_SHIFT) & _SUPPORT
    if table.itemsize > 1:
        sides = 0
        for byte in range(4):
            sides |= table[256 * byte + (support >> 8 * byte & 255)]
        cost = 2 * _count(sides & sides >> Z_SHIFT & _SUPPORT) + 1 - _count(support)
    else:
        cost = table[support] if len(table) else _count(support) - 1
    return cost << Z_SHIFT | support


@compiled
def _moved(word: int, p: int, q: int) -> int:
    """C(P, Q) multiplies a word by Q if it anticommutes with P, and by P if it does with Q."""
    with_p = (word >> Z_SHIFT & p ^ p >> Z_SHIFT & word) & _SUPPORT
    with_q = (word >> Z_SHIFT & q ^ q >> Z_SHIFT & word) & _SUPPORT
    return word ^ (q if with_p else 0) ^ (p if with_q else 0)


@compiled
def _apply(rows: Array, depths: Array, moves: Array) -> None:
    for s in range(len(rows)):
        a, b = moves[s, 0], moves[s, 1]
        depths[s, a] = depths[s, b] = max(depths[s, a], depths[s, b]) + 1
        for i in range(rows.shape[1]):
            rows[s, i] = _moved(rows[s, i], moves[s, 2], moves[s, 3])


@compiled
def _estimate(
    rows: Array,
    spans: Array,
    depths: Array,
    moves: Array,
    table: Array,
    depth_weight: float,
    estimates: Array,
) -> None:
    """The score after each move, in the basis that was cheapest before it."""
    size = depths.shape[1]
    for s in range(len(rows)):
        deepest, total = 0, 0
        for qubit in range(size):
            deepest, total = max(deepest, depths[s, qubit]), total + depths[s, qubit]
        for m in range(len(moves)):
            first, second = depths[s, moves[m, 0]], depths[s, moves[m, 1]]
            layer = max(first, second) + 1
            score = depth_weight * (
                max(deepest, layer) + (total + 2 * layer - first - second) / size
            )
            for i in range(rows.shape[1]):
                word = _moved(rows[s, i], moves[m, 2], moves[m, 3])
                score += _LOGS[_ranked(word, table) >> Z_SHIFT]
                if i < spans[i, 1] and (word == moves[m, 2] or word == moves[m, 3]):
                    score = np.inf  # P or Q is a stabilizer, so the move does nothing
            estimates[s, m] = score


@compiled
def _rebase(rows: Array, spans: Array, table: Array, scores: Array, keys: Array) -> None:
    """Make each tableau's rows cheap, in place. Its key is a hash of their supports."""
    for s in range(len(rows)):
        words, changed = rows[s], True
        while changed:
            changed, scores[s], keys[s] = False, 0.0, 0
            for i in range(len(words)):
                low, high = spans[i, 0], min(spans[i, 1], i)
                word, rank = words[i], _ranked(words[i], table)
                window = min(_WINDOW, high - low)
                trial = word
                for code in range(1, 1 << window):  # a Gray code
                    bit = 0
                    while not code >> bit & 1:
                        bit += 1
                    trial ^= words[high - 1 - bit]
                    if _ranked(trial, table) < rank:
                        word, rank = trial, _ranked(trial, table)
                for j in range(low, high - window):
                    if _ranked(word ^ words[j], table) < rank:
                        word ^= words[j]
                        rank = _ranked(word, table)
                changed |= word != words[i]
                j = i
                while low < j < spans[i, 1] and _ranked(words[j - 1], table) > rank:
                    words[j] = words[j - 1]
                    j -= 1
                words[j] = word
                scores[s] += _LOGS[rank >> Z_SHIFT]
                mixed = (rank + (low + max(i - spans[i, 1], -1) * 64 << 40)) * 0x2545F4914F6CDD1D
                keys[s] += (mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D
