"""A random search for few faults that hide a logical error, which bounds the fault distance.

It is information-set decoding on a neighbourhood. Each trial eliminates the rows of nearby places
in a random order. A row that depends on earlier ones in its detectors, but not in its observables,
names a set of places that fails unseen.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ame_circuits.analysis._faults import ErrorModel, channel_span
from ame_circuits.distance._spans import (
    LOGICAL,
    Index,
    Spans,
    distinct_spans,
    drop_rows,
    keep_row,
    reduce_row,
    touching,
)
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

# More trials and wider neighbourhoods give a tighter bound, more slowly. These reach the distance
# of flagged memories and surface codes up to 7 in some tens of milliseconds.
_TRIALS, _NEIGHBOURHOOD = 60, 500


def distance_bound(model: ErrorModel, places: Array) -> int | None:
    """The size of some set of these places that hides a logical error, or None if none does."""
    faults = model.faults
    places = unlike(model, places)
    bases = [padded(channel_span(faults.field, channel)) for channel in faults.channels]
    paulis = np.reshape(bases, (-1, 4, 4))[faults.channel[places]]
    spans, _ = distinct_spans(model, places, paulis)
    found = sampled(spans, _TRIALS, np.random.default_rng(0))
    return None if found is None else len(found)


def unlike(model: ErrorModel, places: Array) -> Array:
    """The first of each group of places with the same channel and the same effects."""
    faults = model.faults
    keys = np.stack([faults.channel[places], faults.first[places], faults.second[places]])
    order = np.lexsort(keys)
    return places[np.sort(order[np.diff(keys[:, order], prepend=-1).any(axis=0)])]


def padded(paulis: Array) -> Array:
    return np.pad(paulis, ((0, 4 - len(paulis)), (0, 4 - paulis.shape[1])))


def some_member(spans: Spans) -> int | None:
    """A subspace that is in some failing set, or None if no set fails."""
    found = _lightest(spans, np.arange(len(spans.starts) - 1), False)
    return int(found[0]) if len(found) else None


def sampled(
    spans: Spans,
    trials: int,
    rng: np.random.Generator,
    places: Array | None = None,
    possible: Callable[[list[int]], bool] = lambda _: True,
) -> list[int] | None:
    """The smallest failing set that turns up and is `possible`, with distinct `places`."""
    if (member := some_member(spans)) is None:
        return None
    index, sizes = touching(spans), np.diff(spans.starts)
    observed = index.members[index.starts[spans.detectors] :]
    best, most, trial = None, 32, 0
    while trial < trials and (best is None or len(best) > 1):
        if best is None:  # widen until a set is within reach; the trials count from then on
            seeds, width = np.array([member]), (most := min(2 * most, len(sizes)))
        else:
            seeds = np.array(best) if trial % 2 else observed[rng.integers(len(observed), size=1)]
            width = round(len(best) * (max(most, _NEIGHBOURHOOD) / len(best)) ** rng.random())
        order = _nearest(spans, index, seeds, width)
        keys = rng.random(len(order))
        if trial % 4 < 2:  # the largest subspaces tend to make the smallest sets
            keys -= sizes[order]
        order = order[keys.argsort()][: 2 * width]
        if places is not None:
            order = order[np.sort(np.unique(places[order], return_index=True)[1])]
        found = _lightest(spans, order, True).tolist()
        if found and len(found) <= len(best or found) and possible(found):
            best = found
        trial += best is not None or most == len(sizes)
    return best


@compiled
def _nearest(s: Spans, index: Index, seeds: Array, count: int) -> Array:
    """About `count` subspaces that detectors join to the seeds, by breadth first."""
    taken, opened = np.zeros(len(s.starts) - 1, np.bool_), np.zeros(s.detectors, np.bool_)
    order, size = np.empty(len(taken), np.int64), 0
    for seed in seeds:
        order[size], taken[seed], size = seed, True, size + 1
    done = 0
    while done < size < count:
        own, done = order[done], done + 1
        for column in s.columns[s.offsets[s.starts[own]] : s.offsets[s.starts[own + 1]]]:
            if column < s.detectors and not opened[column]:
                opened[column] = True
                for other in index.members[index.starts[column] : index.starts[column + 1]]:
                    if not taken[other]:
                        order[size], taken[other], size = other, True, size + 1
    return order[:size]


@compiled
def _lightest(s: Spans, order: Array, whole: bool) -> Array:
    """The smallest set that eliminating in this order names. Unless `whole`, just the subspace
    that completes the first set.
    """
    base, width = s.starts[-1], len(s.pivots)
    best, tagged, top, tag = order[:0], np.empty(4 * len(order), np.int64), base, 0
    for own in order:
        for r in range(s.starts[own], s.starts[own + 1]):
            side, length, _ = reduce_row(s, r, tag if whole else -1, 0)
            tagged[tag], tag = own, tag + 1
            new = keep_row(s, side, length, 0, top)
            top = max(top, new)
            if new == LOGICAL:
                members, count = np.full(length, own), 1
                for column in s.work[side, 0, :length]:
                    if column >= width and own != tagged[column - width] != members[count - 1]:
                        members[count], count = tagged[column - width], count + 1
                if not len(best) or count < len(best):
                    best = members[:count]
        if len(best) and not whole:
            break
    drop_rows(s, base, top)
    return best
