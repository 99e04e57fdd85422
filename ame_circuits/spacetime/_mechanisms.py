"""An error model as a table of mechanisms, in order of the first detector that each one sets.

A mechanism is a set of equally likely faults at one place: a subspace, or a single Pauli. A place
under depolarizing noise has at most four, whatever q is. Mechanisms with equal effects are merged.

The search does not carry every observable. It tells logical classes apart by a label: the
observables themselves where they are few, and otherwise a few random combinations of them.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._faults import ErrorModel
from ame_circuits.analysis._forms import Forms
from ame_circuits.analysis._paulis import PACKING
from ame_circuits.spacetime._affine import (
    MAX_COLUMNS,
    OFFSET,
    ROWS,
    SHIFT,
    VALUE,
    arithmetic,
    new_heap,
)
from ame_circuits.spacetime._mixture import Term, mixture
from ame_circuits.spacetime._sources import (
    DIMENSION,
    PAULIS,
    SOURCE_SIZE,
    SourceEffects,
    lay_out,
    split,
)
from ame_circuits.spacetime._workspace import Lists, Table
from ame_circuits.support._checks import Array, require_memory, require_size

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Two classes share a label with chance 1 / _LABELS, which only adds their weights. More labels
# lengthen every vector.
_LABELS = 2**12
_LEAST_COST = 0.1  # a fault is never taken to be likelier than none

MECHANISM = np.dtype(
    [
        ("space", "i8"),  # its address in the heap
        ("dimension", "i4"),
        ("herald", "i4"),  # the herald that makes it free, or -1
        ("cost", "f8"),  # minus the logarithm of the odds of each of its faults
        ("repeat", "f8"),  # what it costs more to happen a second time, at another of its places
    ]
)
# What is known of a mechanism's extent; the last that holds decides. It lies within another if it
# is on one qudit of a pair that can take any Pauli, or if it is only part of its place.
_WHOLE, _WITHIN_PAIR, _PAIR, _WITHIN_PLACE = range(4)
_FOUND = np.dtype(
    [(name, "i8") for name in ("first", "hash", "herald", "place", "extent")]
    + [("odds", "f8"), ("squares", "f8"), ("source", "i4", SOURCE_SIZE)]
)


class Mechanisms:
    """The `table` of a model, the `content` of its heap, and what was set aside on the way.

    `expected` is what faults that are likelier than none add to each form, and exp(-`undetected`)
    is the chance of no fault that changes the class by itself and sets no detector.
    """

    def __init__(self, model: ErrorModel) -> None:
        from scipy import sparse

        field, detectors = model.faults.field, model.num_detectors
        misreads = model.misreads.astype(np.int32) * PACKING
        effects = sparse.csr_array(sparse.vstack([model.faults.effects, misreads], format="csr"))
        labelled = _labelled(field, effects, detectors, model.num_observables)
        self.columns = max(effects.shape[1], labelled.shape[1]) + 4
        require_size(self.columns, MAX_COLUMNS - 1, "this decoder", "detectors and outcomes")
        tables = arithmetic(field)
        found, self.expected = _all_found(model, effects, labelled, tables)

        hidden = (found["first"] >= detectors) & (found["herald"] < 0)
        sizes = _sizes(field, found["source"])
        self.undetected = float(np.log1p((found["odds"] * sizes)[hidden]).sum())
        found = _merged(found[~hidden])
        self.place, self.first = found["place"], np.minimum(found["first"], detectors)
        keys = 2 * self.first + (found["herald"] < 0)
        starts = keys.searchsorted(np.arange(2 * detectors + 2))

        sources = np.ascontiguousarray(found["source"])
        self.content, spaces = _laid_out(tables, labelled, sources)
        mechanisms = _records(field, found, spaces[:-1])
        self.support = support = _support(self.content, spaces, mechanisms["dimension"], detectors)
        owners, columns = support.nonzero()
        plain, later = found["herald"][owners] < 0, self.first[owners] < columns
        touching = _lists(columns[plain], owners[plain], detectors, len(found))
        earlier = _lists(columns[later], self.first[owners[later]], detectors, detectors)
        plain &= np.isin(found["extent"], (_WHOLE, _PAIR))[owners]
        lists = touching, _lists(columns[plain], owners[plain], detectors, len(found)), earlier
        self.table = Table(tables, mechanisms, starts, *lists, sources, _plain(effects))
        self.odds = np.exp(-mechanisms["cost"]) * _sizes(field, sources) * (found["herald"] < 0)
        self._field = field

    def random_faults(self, chances: Array, count: int) -> Array:
        """The detectors of `count` single faults, drawn with these chances of the mechanisms."""
        field, heap, rng = self._field, self.content, np.random.default_rng(0)
        values = np.zeros((count, self.support.shape[1]), np.int16)
        numbers = chances.cumsum().searchsorted((np.arange(count) + rng.random(count)) / count)
        for row, space in zip(values, self.table.mechanisms["space"][numbers], strict=True):
            factors = [1, rng.integers(1, field.q), *rng.integers(field.q, size=3)]
            vectors = heap[space + OFFSET : space + ROWS + heap[space]].tolist()
            for vector, factor in zip(vectors, factors, strict=False):
                while (column := heap.item(vector) >> SHIFT) < len(row):
                    term = field.mul[factor, heap[vector] & VALUE]
                    row[column], vector = field.add[row[column], term], vector + 1
        return values


def _sizes(field: Field, sources: Array) -> Array:
    """How many faults each mechanism holds: its first row's multiple is not zero."""
    dimensions = sources[:, DIMENSION]
    return np.where(dimensions, (field.q - 1) * float(field.q) ** (dimensions - 1), 1)


def _plain(effects: csr_array) -> SourceEffects:
    effects.sort_indices()
    others = (np.ascontiguousarray(array, np.int32) for array in (effects.indices, effects.data))
    return SourceEffects(effects.indptr.astype(np.int64), *others)


def _labelled(field: Field, effects: csr_array, detectors: int, observables: int) -> csr_array:
    """The effects on the detectors and on the label."""
    from scipy import sparse

    size = math.ceil(math.log(_LABELS, field.q))
    if observables <= size:
        return effects[:, : detectors + observables]
    factors = np.random.default_rng(0).integers(field.q, size=(size, observables))
    own, label = effects[:, detectors : detectors + observables], np.zeros((1, 1), np.int32)
    for values in divmod(own.data, PACKING):
        terms = sparse.csr_array((values.astype(np.int16), own.indices, own.indptr), own.shape)
        label = label * PACKING + Forms(field, terms, np.zeros(own.shape[0], int)).read(factors)
    parts = [effects[:, :detectors], sparse.csr_array(label.T)]
    return sparse.csr_array(sparse.hstack(parts, format="csr"))


def _all_found(
    model: ErrorModel, effects: csr_array, labelled: csr_array, tables: Array
) -> tuple[Array, Array]:
    """The mechanisms of every place and of every reading that may leak; and the expected effect."""
    faults, field = model.faults, model.faults.field
    plain, width = _plain(labelled), labelled.shape[1]
    heap = new_heap(np.zeros(0), 256 * (int(np.diff(plain.starts).max()) + 8), width + 4)

    def found_at(places: Array, term: Term) -> Array:
        """Each row of `places` has two rows of effects, a herald, a place and a count."""
        sources = np.zeros((len(places), 4, SOURCE_SIZE), np.int32)
        sources[:, 0, :2], sources[:, 0, DIMENSION] = places[:, :2], len(term.paulis) * term.is_span
        sources[:, 0, PAULIS : PAULIS + term.paulis.size] = term.paulis.ravel()
        firsts = np.full((len(places), 4, 2), width, np.int64)
        split(tables, heap, plain, width, sources, firsts)
        felt = firsts[:, :, 0] < width
        own, row = np.nonzero(felt)
        found = np.zeros(len(own), _FOUND)
        found["first"], found["hash"] = firsts[felt].T
        found["source"] = sources[felt]
        found["extent"] = np.where(row, _WITHIN_PLACE, _PAIR if len(term.paulis) == 4 else _WHOLE)
        found["herald"], found["place"] = places[own, 2:4].T
        each = term.odds * float(field.q) ** (len(term.paulis) - felt.sum(axis=1))[own]
        found["odds"], found["squares"] = each * places[own, 4], each**2 * places[own, 4]
        found["source"][found["herald"] >= 0, DIMENSION] = 1  # each direction is free by itself
        return found

    readings = np.arange(model.misreads.shape[0])[:, None]
    leaks = readings * [1, 0, 1, 0, 0] + [faults.effects.shape[0], 0, model.num_heralds, -1, 1]
    found = [found_at(leaks, Term(np.eye(1, 4, dtype=np.int64), True, 1.0))]
    digits = np.zeros((effects.shape[1], field.m), np.int64)
    for index, channel in enumerate(faults.channels):
        here, (centre, terms) = np.flatnonzero(faults.channel == index), mixture(field, channel)
        rows = np.column_stack([faults.first[here], faults.second[here], faults.herald[here]])
        alike, one, counts = np.unique(rows, axis=0, return_index=True, return_counts=True)
        found += [found_at(np.column_stack([alike, here[one], counts]), term) for term in terms]
        for side, (x, z) in enumerate(centre.reshape(2, 2) if centre.any() else ()):
            hit = effects[rows[:, side]]
            values = field.add[field.mul[x, hit.data // PACKING], field.mul[z, hit.data % PACKING]]
            np.add.at(digits, hit.indices, field.digits[values])
    every = np.concatenate(found)
    rows, extent = every["source"][:, :2], every["extent"]
    is_paired = np.isin(rows[:, 0], rows[extent == _PAIR]) & (rows[:, 1] == 0)
    extent[(extent == _WHOLE) & is_paired] = _WITHIN_PAIR
    return every, digits % field.p @ field.basis


def _merged(found: Array) -> Array:
    """One of each kind with the odds of all, by first detector: heralded first, then likeliest."""
    found = found[np.lexsort((-found["odds"], found["herald"], found["hash"]))]
    new = np.ones(len(found), bool)
    new[1:] = (found["hash"][1:] != found["hash"][:-1]) | (np.diff(found["herald"]) != 0)
    merged, kind = found[new], np.cumsum(new) - 1
    np.maximum.at(merged["extent"], kind, found["extent"])
    for name in ("odds", "squares"):
        merged[name] = np.bincount(kind, found[name], len(merged))
    # Rounding keeps the order of equal odds apart from the order in which they were added.
    likelihood = np.log(merged["odds"]).round(9)
    keys = *merged["source"].T[DIMENSION:], merged["place"], -likelihood, merged["herald"] < 0
    return merged[np.lexsort((*keys, merged["first"]))]


def _records(field: Field, found: Array, spaces: Array) -> Array:
    records, dimensions = np.zeros(len(found), MECHANISM), found["source"][:, DIMENSION]
    records["space"], records["dimension"] = spaces, dimensions
    records["herald"] = found["herald"]
    records["cost"] = np.maximum(-np.log(found["odds"]), _LEAST_COST)
    twice = (1 - found["squares"] / np.maximum(found["odds"] ** 2, 1e-300)) / 2
    adds_up = (dimensions == 0) & (field.p > 2) & (twice > 1e-9)
    records["repeat"] = np.where(adds_up, -np.log(twice.clip(1e-9)), np.inf)
    return records


def _laid_out(tables: Array, labelled: csr_array, sources: Array) -> tuple[Array, Array]:
    """A heap with the spaces of these sources, and their addresses and its end."""
    lengths = np.diff(labelled.indptr).astype(np.int64)
    spaces = np.full(len(sources) + 1, 64 * (lengths.max() + 8), np.int64)
    room = spaces[0] + (lengths[sources[:, :2]].sum(axis=1) + 3) @ (sources[:, DIMENSION] + 1)
    require_memory(4 * int(room), "decoding faults that reach this many detectors")
    heap = new_heap(np.zeros(0), int(room), labelled.shape[1])
    lay_out(tables, heap, _plain(labelled), sources, spaces)
    return heap[: spaces[-1]].copy(), spaces


def _support(heap: Array, spaces: Array, dimensions: Array, detectors: int) -> csr_array:
    """For each mechanism, the detectors that it can change."""
    from scipy import sparse

    owners = np.repeat(np.arange(len(dimensions), dtype=np.int32), np.diff(spaces))
    columns = heap[spaces[0] :] >> SHIFT
    in_vector = np.arange(spaces[0], spaces[-1]) >= (spaces[:-1] + ROWS + dimensions)[owners]
    kept = in_vector & (columns < detectors)
    entries = np.ones(kept.sum(), bool), (owners[kept], columns[kept])
    return sparse.csr_array(entries, (len(dimensions), detectors))


def _lists(keys: Array, items: Array, count: int, bound: int) -> Lists:
    """For each of `count` keys, its distinct items in order; they are below `bound`."""
    keys, items = divmod(np.unique(keys.astype(np.int64) * bound + items), max(bound, 1))
    return Lists(keys.searchsorted(np.arange(count + 1)), items.astype(np.int32))
