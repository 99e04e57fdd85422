"""An error model as atoms: the faults of a place that share their first detector.

A place's subspace has a reduced basis. The faults whose first detector is the pivot of row i are
the multiples of that row plus anything in the span of the later rows. Such a set is one atom,
whatever q is. Equal atoms of different places are merged, and their chances added.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._faults import PACKING, ErrorModel, Faults, channel_span
from ame_circuits.noise._channels import Channel, kind_of, rate_of
from ame_circuits.spacetime._affine import (
    ADD,
    END,
    MAX_COLUMNS,
    MUL,
    ROWS,
    SHIFT,
    add,
    apply,
    arithmetic,
    canonical,
    combine,
    entry_point,
    put,
)
from ame_circuits.support._checks import Array, require_size

_MOST_LINES = 8
_LEAST_RARITY = 0.1  # a fault is never taken to be likelier than none

ATOM = np.dtype([("space", "i8"), ("rarity", "f8"), ("load", "i8")])
ERASED = np.dtype([("space", "i8"), ("flag", "i8"), ("first", "i8")])
Basis = tuple[bytes, ...]  # sparse rows, as the heap holds them


class Atoms(NamedTuple):
    """What the search needs of a model. A rarity is minus the logarithm of an atom's odds."""

    tables: Array
    heap: Array  # the spaces of `atoms` and `erased`; address 0 is the zero vector
    atoms: Array  # by first detector, the likeliest first; `load` says if it has several detectors
    starts: Array  # for each detector, its first atom
    reach: Array  # for each detector, one past the last that any atom begun by then can change
    erased: Array  # each direction that a flag sets free, by its `first` detector
    span: int  # the most detectors from the first to the last of one place
    observables: int


def atoms_of(model: ErrorModel) -> Atoms:
    faults, detectors = model.faults, model.num_detectors
    outcomes = model.num_observables + getattr(model, "num_free", 0)
    require_size(detectors + outcomes, MAX_COLUMNS - 1, "this decoder", "detectors")
    tables = arithmetic(faults.field)
    odds, directions = defaultdict[Basis, float](float), list[tuple[int, int, bytes]]()
    for index, channel in enumerate(faults.channels):
        here = faults.channel == index
        places = np.column_stack([faults.first[here], faults.second[here], faults.flag[here]])
        places, repeats = np.unique(places, axis=0, return_counts=True)
        for paulis, each in uniform_parts(faults.field, channel):
            bases = _bases(faults, tables, paulis, places)
            for basis, flag, count in zip(bases, places[:, 2], repeats.tolist(), strict=True):
                alike = count * faults.field.q ** (len(paulis) - len(basis))
                for row, vector in enumerate(basis):
                    if _first(vector) < detectors and flag >= 0:
                        directions.append((_first(vector), flag, vector))
                    elif _first(vector) < detectors:
                        odds[basis[row:]] += each * alike

    for basis in odds:
        odds[basis] *= faults.field.q ** len(basis)
    bases = sorted(odds, key=lambda basis: (_first(basis[0]), -odds[basis]))
    directions.sort()
    heap, spaces, lasts = _laid_out(bases + [(row,) for *_, row in directions], detectors)
    firsts = heap[heap[spaces + ROWS]] >> SHIFT
    count = len(bases)
    rarities = np.maximum(-np.log([odds[basis] for basis in bases]), _LEAST_RARITY)
    atoms = _records(ATOM, spaces[:count], rarities, (lasts > firsts)[:count])
    erased = _records(ERASED, spaces[count:], [flag for _, flag, _ in directions], firsts[count:])
    starts = np.searchsorted(firsts[:count], np.arange(detectors + 1))
    reach = np.arange(1, detectors + 1)
    np.maximum.at(reach, firsts[:count], lasts[:count] + 1)
    reach, span = np.maximum.accumulate(reach), int(np.max(lasts - firsts, initial=0)) + 1
    return Atoms(tables, heap, atoms, starts, reach, erased, span, outcomes)


def uniform_parts(field: Field, channel: Channel) -> list[tuple[Array, float]]:
    """The channel as a sum of subspaces of Paulis, each with the odds of one of its members.

    This is exact where the multiples of a Pauli are equally likely and few lines stand out, as for
    every named channel but twirled damping. Elsewhere chances are averaged.
    """
    q, span = field.q, channel_span(field, channel)
    if kind_of(channel) in ("pair", "depolarizing", "erasure"):
        rate = rate_of(channel)
        return [(span, rate / max(1 - rate, 0.5) / (q ** len(span) - 1))] if rate else []
    table = channel.probabilities(field)
    lines = np.array([(0, 1, 0, 0)] + [(1, slope, 0, 0) for slope in range(q)])
    members = table[field.mul[lines[:, 0], 1:], field.mul[lines[:, 1], 1:]]
    odds = members.mean(axis=1) / max(table[0, 0], 0.5)
    order = np.argsort(-odds, kind="stable")
    floor = odds[order[min(_MOST_LINES, q) :]].mean()
    parts = [(lines[[i]], odds[i] - floor) for i in order[:_MOST_LINES] if odds[i] > 1.001 * floor]
    return parts + ([(span, floor)] if floor else [])


def _first(vector: bytes) -> int:
    return memoryview(vector).cast("i")[0] >> SHIFT


def _records(dtype: np.dtype, *columns: Array | list[int]) -> Array:
    records = np.zeros(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        records[name] = column
    return records


def _laid_out(bases: list[Basis], detectors: int) -> tuple[Array, Array, Array]:
    """A heap of these spaces, and the address and the last detector of each."""
    addresses: dict[bytes, int] = {np.int32(END).tobytes(): 0}
    top, spaces, headers = 1, list[int](), list[int]()
    for basis in bases:
        for row in basis:
            if row not in addresses:
                addresses[row], top = top, top + len(row) // 4
        spaces.append(len(headers))
        headers += [len(basis), 0, *(addresses[row] for row in basis)]
    vectors = np.frombuffer(b"".join(addresses), np.int32)
    heap = np.concatenate([vectors, np.array(headers, np.int32)])

    columns, starts = (vectors >> SHIFT).astype(np.int64), np.array([*addresses.values()])
    last = np.maximum.reduceat(np.where(columns < detectors, columns, 0), starts)
    at = top + np.array(spaces, np.int64)
    rows = np.minimum(np.arange(4), heap[at, None] - 1)  # the last row stands in for missing ones
    owned = starts.searchsorted(heap[at[:, None] + ROWS + rows])
    return heap, at, last[owned].max(axis=1)


def _bases(faults: Faults, tables: Array, paulis: Array, places: Array) -> list[Basis]:
    """For each place, a reduced basis of what the span of these Paulis does there."""
    effects = faults.effects
    arrays = [np.asarray(a, np.int64) for a in (effects.indptr, effects.indices, effects.data)]
    longest = 2 * int(np.diff(effects.indptr).max()) * len(paulis) + 1
    heap, found = np.empty(64 * (longest + 8), np.int32), []
    factors = np.ascontiguousarray(paulis, np.int64)
    for first, second, _ in places.tolist():
        space = _basis(tables, heap, *arrays, factors, first, second)
        size, *starts = heap[space : space + ROWS + heap[space]].tolist()
        found.append(tuple(heap[starts[i + 1] : starts[i]].tobytes() for i in range(size)))
    return found


@entry_point
def _basis(
    tables: Array,
    heap: Array,
    starts: Array,
    columns: Array,
    packed: Array,
    paulis: Array,
    first: int,
    second: int,
) -> int:
    """The space of one place. Its rows lie last to first, and its empty offset after them."""
    zero = np.int64(0)
    space = put(heap, zero, END)
    top = put(heap, put(heap, space, 0), 0)
    for index in range(len(paulis)):
        vector = zero
        for side in range(2):
            part, row = top, second if side else first
            for i in range(starts[row], starts[row + 1]):
                x = apply(tables, MUL, paulis[index, 2 * side], packed[i] // PACKING)
                z = apply(tables, MUL, paulis[index, 2 * side + 1], packed[i] % PACKING)
                value = apply(tables, ADD, x, z)
                if value:
                    top = put(heap, top, columns[i] << SHIFT | value)
            top = put(heap, top, END)
            vector, top = top, combine(tables, heap, vector, zero + 1, part, top)
        line = top
        top = put(heap, put(heap, put(heap, top, 1), 0), vector)
        space, top = top, add(tables, heap, space, line, top)
    result = top + (len(heap) - top) // 2
    canonical(tables, heap, space, zero, top, result)
    return result
