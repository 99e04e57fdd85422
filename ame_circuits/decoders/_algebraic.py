"""Joint algebraic decoding of two Reed-Solomon syndromes that share their error locations.

After a 2x2 map on each site, the syndrome holds two sequences S_l = sum_i e_i a_i^l. The shortest
recurrence that generates both has the error locations as its roots, and it is usually unique up to
two thirds of their length, where one sequence alone stops at half.

A point at infinity shows only in the last term of a sequence, so no recurrence finds it. Each shot
is therefore tried as it is and, unless that is within the guarantee, with that site erased.
"""

from typing import Any

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import solution
from ame_circuits.algebra._pauli import syndrome_map
from ame_circuits.codes._code import StabilizerCode, checks_of
from ame_circuits.decoders._base import BaseDecoder
from ame_circuits.noise._channels import Channel
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

_Tables = tuple[Array, Array, Array, Array]  # add, mul, neg, inv


class AlgebraicDecoder(BaseDecoder):
    method = "algebraic"

    def __init__(self, code: StabilizerCode, channels: tuple[Channel, ...] = ()) -> None:
        super().__init__(code)
        if (checks := checks_of(code)) is None:
            raise ValueError(
                f"the algebraic decoder needs the M of the Reed-Solomon construction, or an "
                f"mds_code with n <= q; this {code} lacks both, so use method='minimum_weight'"
            )
        field = field_of(code)
        # Family f reads z_f e_x - x_f e_z on a site; this is the inverse of that 2x2 map.
        (x0, z0), (x1, z1) = checks.paulis
        determinant = field.sub(field.mul[x0, z1], field.mul[z0, x1])
        unmix = field.div(np.array([[field.neg[x1], x0], [field.neg[z1], z0]]), determinant)
        arrays = (
            solution(field, stabilizers_of(code), checks.rows(field)).T,
            syndrome_map(field, stabilizers_of(code)),
            unmix,
            checks.points[:, 0],
        )
        self._constants: tuple[Any, ...] = (
            field.p,
            tuple(t.astype(field.dtype) for t in (field.add, field.mul, field.neg, field.inv)),
            *(np.array(array, dtype=np.uint16, order="C") for array in arrays),
            np.array(checks.lengths),
            next(iter(np.flatnonzero(checks.points[:, 1] == 0).tolist()), -1),
        )

    def _estimate(self, syndromes: Array, erasures: Array | None) -> tuple[Array, Array]:
        arrays = self._kernel_arrays(syndromes, erasures)
        return arrays[-1], _decode(*self._constants, *arrays)


@compiled
def _decode(
    p: int,
    tables: _Tables,
    to_sequences: Array,
    readings: Array,
    unmix: Array,
    points: Array,
    lengths: Array,
    infinity: int,  # its site, or -1
    syndromes: Array,
    erasures: Array,
    errors: Array,
) -> Array:
    add, mul = tables[:2]
    n, shortest = len(points), lengths.min()
    gave_up = np.zeros(len(syndromes), dtype=np.bool_)
    flat, seen = np.zeros(lengths.sum(), np.int32), np.zeros(syndromes.shape[1], np.int32)
    sequences = np.zeros((2, lengths.max() + 1), np.uint16)
    work, values = np.zeros((7, n + 2), np.uint16), np.zeros((2, n), np.uint16)
    error, known = np.zeros(2 * n, np.uint16), np.zeros(n, np.bool_)
    for shot in range(len(syndromes)):
        erased = erasures[shot].sum()
        if erased <= shortest and not syndromes[shot].any():
            continue
        _multiply(p, add, mul, syndromes[shot], to_sequences, flat)
        sequences[0, : lengths[0]] = flat[: lengths[0]]
        sequences[1, : lengths[1]] = flat[lengths[0] :]
        lightest = n + 1
        for trial in range(1 if infinity < 0 or erasures[shot, infinity] else 2):
            known[:] = erasures[shot]
            if trial:
                known[infinity] = True
            if not _locate(tables, sequences, lengths, points, infinity, known, work):
                continue
            _evaluate(tables, sequences, lengths, points, infinity, known, work, values)
            weight = 0
            for i in range(n):
                first, second = values[0, i], values[1, i]
                error[i] = add[mul[unmix[0, 0, i], first], mul[unmix[0, 1, i], second]]
                error[n + i] = add[mul[unmix[1, 0, i], first], mul[unmix[1, 1, i], second]]
                weight += (first | second) != 0 and not erasures[shot, i]
            _multiply(p, add, mul, error, readings, seen)
            if weight < lightest and (seen == syndromes[shot]).all():
                lightest = weight
                errors[shot] = error
            if 2 * lightest + erased <= shortest:
                break
        gave_up[shot] = lightest > n
    return gave_up


@compiled
def _multiply(p: int, add: Array, mul: Array, vector: Array, matrix: Array, out: Array) -> None:
    """vector @ matrix. Most of a shot's time is spent here, so tables are spared where possible."""
    out[:] = 0
    for i in range(len(vector)):
        if not vector[i]:
            continue
        value, times, row = np.int32(vector[i]), mul[vector[i]], matrix[i]
        if p == len(add):
            for j in range(len(out)):
                out[j] += value * np.int32(row[j])
        elif p == 2:
            for j in range(len(out)):
                out[j] ^= times[row[j]]
        else:
            for j in range(len(out)):
                out[j] = add[out[j], times[row[j]]]
    if p == len(add):
        out %= p


@compiled
def _locate(
    tables: _Tables,
    sequences: Array,
    lengths: Array,
    points: Array,
    infinity: int,
    known: Array,
    work: Array,
) -> bool:
    """Add the error locations to the erased sites in `known`; false if there are no clear ones."""
    add, mul, neg, inv = tables
    n, erased = len(points), known.sum()
    if erased > lengths.min():
        return False
    rest, earlier, locator, saved, at_points = work[:2], work[2:4], work[4], work[5], work[6]
    for f in range(2):  # S_(l+1) - a S_l no longer sees the point a
        rest[f, : lengths[f]] = sequences[f, : lengths[f]]
        for i in range(n):
            if known[i] and i != infinity:
                times = mul[neg[points[i]]]
                for j in range(lengths[f] - 1):
                    rest[f, j] = add[rest[f, j + 1], times[rest[f, j]]]

    # Berlekamp-Massey on both sequences at once, with their ends aligned. For each sequence,
    # `earlier` is the last locator that failed on it, divided by that discrepancy.
    locator[:], earlier[:] = 0, 0
    locator[0], degree = 1, 0
    failed_at, earlier_degree = np.full(2, -1), np.zeros(2, np.int64)
    for remaining in range(lengths.max() - erased, 0, -1):
        for f in range(2):
            j = lengths[f] - erased - remaining
            if j < degree:
                continue
            discrepancy = rest[f, j]
            for i in range(1, degree + 1):
                discrepancy = add[discrepancy, mul[locator[i], rest[f, j - i]]]
            if discrepancy == 0:
                continue
            gap, times = j - failed_at[f], mul[neg[discrepancy]]
            grown = gap + earlier_degree[f]
            if grown > degree:
                saved[: degree + 1] = locator[: degree + 1]
            for i in range(earlier_degree[f] + 1):
                locator[gap + i] = add[locator[gap + i], times[earlier[f, i]]]
            if grown > degree:
                for i in range(degree + 1):
                    earlier[f, i] = mul[inv[discrepancy], saved[i]]
                failed_at[f], earlier_degree[f], degree = j, degree, grown

    spare = lengths - erased - degree
    if spare.min() < 0 or spare.sum() < degree:  # fewer equations than unknowns
        return False
    at_points[:] = 1
    for j in range(1, degree + 1):
        plus = add[locator[j]]
        for i in range(n):
            at_points[i] = plus[mul[points[i], at_points[i]]]
    for i in range(n):
        if at_points[i] == 0 and i != infinity:
            known[i] = True
    return known.sum() == erased + degree


@compiled
def _evaluate(
    tables: _Tables,
    sequences: Array,
    lengths: Array,
    points: Array,
    infinity: int,
    known: Array,
    work: Array,
    values: Array,
) -> None:
    """Solve the Vandermonde system on the known sites, by Björck and Pereyra's O(w^2) scheme."""
    add, mul, neg, inv = tables
    sites, a, count = work[2], work[3], 0
    for i in range(len(points)):
        if known[i] and i != infinity:
            sites[count], a[count] = i, points[i]
            count += 1
    values[:] = 0
    for f in range(2):
        e, top = work[f], count - 1
        if infinity >= 0 and known[infinity]:
            top = lengths[f] - 1
        e[: top + 1] = sequences[f, : top + 1]
        for k in range(count):
            times = mul[neg[a[k]]]
            for j in range(top, k, -1):
                e[j] = add[e[j], times[e[j - 1]]]
        if top >= count:  # every finite point is filtered out of the last term
            values[f, infinity] = e[top]
        for k in range(count - 2, -1, -1):
            for j in range(k + 1, count):
                e[j] = mul[e[j], inv[add[a[j], neg[a[j - k - 1]]]]]
            for j in range(k, count - 1):
                e[j] = add[e[j], neg[e[j + 1]]]
        for j in range(count):
            values[f, sites[j]] = e[j]
