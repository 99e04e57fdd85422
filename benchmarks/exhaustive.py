"""A reference for the space-time decoder, which tries every set of up to three noisy places.

Depolarizing noise applies, with some odds, a uniform member of a place's subspace. A set of places
whose span explains the detectors adds the product of their odds, over q^(dimension of the span), to
each logical class that it allows. Nothing is pruned by weight, and no code is shared with the
decoder. Where one place explains a shot, sets of three are not tried.
"""

import itertools

import numba
import numpy as np

from ame_circuits.analysis._analysis import Analysis
from ame_circuits.analysis._faults import channel_span
from ame_circuits.noise._channels import rate_of


def exhaustive(circuit, records):
    """The likeliest "logical" record of each shot, and whether any such set explains the shot."""
    analysis = Analysis(circuit)
    model, reading = analysis.model, analysis.read(records)
    field, count = model.faults.field, model.num_detectors
    detectors, base = reading.detectors, field.sub(reading.outcomes, reading.observables)
    assert field.m == 1, "this reference works modulo a prime"
    assert count <= 63, "this reference keeps a set of detectors in one integer"
    rows, odds = places(model)
    touched = rows[:, :, :count].any(axis=1)
    firsts, masks = touched.argmax(axis=1), touched @ (1 << np.arange(count))
    order = np.argsort(firsts, kind="stable")
    tables = (rows[order], odds[order], firsts[order], masks[order], field.inv)
    classes = np.array([*itertools.product(range(field.q), repeat=model.num_observables)])
    unique, inverse = np.unique(detectors, axis=0, return_inverse=True)
    weights = np.zeros((len(unique), len(classes)))
    for read, weight in zip(unique, weights, strict=True):
        for most in (1, 3) if read.any() else (0,):
            weight[:] = weigh(*tables, classes, read, 2 if most == 1 else most, most == 1)
            if weight.any():
                break
    inverse = inverse.ravel()
    return field.add[base, classes[weights.argmax(axis=1)][inverse]], weights.any(axis=1)[inverse]


def places(model):
    """Each distinct subspace as four dense rows, and its odds."""
    faults, found = model.faults, {}
    width = model.num_detectors + model.num_observables
    for place in range(len(faults)):
        forms, basis = faults.subspace(place)
        rows = np.zeros((4, width), np.int16)
        rows[: len(basis), forms] = basis
        channel = faults.channels[faults.channel[place]]
        size = faults.field.q ** len(channel_span(faults.field, channel))
        spared = 1 - rate_of(channel) * size / (size - 1)
        found[rows.tobytes()] = found.get(rows.tobytes(), 1.0) * spared
    rows = np.frombuffer(b"".join(found), np.int16).reshape(-1, 4, width)
    return rows, 1 / np.array([*found.values()]) - 1


@numba.njit(cache=True)
def eliminate(basis, pivots, start, stop, vector, q):
    """Clear some pivots from a vector. Give its first column that is not zero, or its length."""
    for i in range(start, stop):
        factor = np.float32(q - vector[pivots[i]])
        if factor != q:
            for column in range(len(vector)):  # in floats, since integer division is slow
                total = vector[column] + factor * basis[i, column]
                vector[column] = total - q * np.floor((total + np.float32(0.5)) / q)
    for column in range(len(vector)):
        if vector[column]:
            return column
    return len(vector)


@numba.njit(cache=True)
def weigh(rows, odds, firsts, masks, inverse, classes, read, most, needs_single):
    """The weight of each class, over all sets of at most `most` places, taken in order."""
    q, count, width = np.float32(len(inverse)), len(read), rows.shape[2]
    basis, pivots = np.zeros((13, width), np.float32), np.zeros(13, np.int64)
    left, trial = np.zeros((most + 1, width), np.float32), np.zeros(width, np.float32)
    left[0, :count] = read
    weights, single = np.zeros(len(classes)), False
    if most == 0:
        weights[0] = 1
        return weights
    # For each depth: the place to try next, the rank, the odds, the first detector that is left,
    # and the detectors that only further places can explain.
    place, rank, product = np.zeros(4, np.int64), np.zeros(4, np.int64), np.ones(4)
    first, wanted, depth = np.zeros(4, np.int64), np.zeros(4, np.int64), 0
    first[0] = np.flatnonzero(read)[0]
    wanted[0] = ((read != 0) << np.arange(count)).sum()
    while depth >= 0:
        i, below = place[depth], depth + 1
        if i == len(rows) or firsts[i] > first[depth]:  # no later place reaches that detector
            depth -= 1
            continue
        place[depth] += 1
        wanted[below] = wanted[depth] & ~masks[i]
        if below == most and wanted[below]:
            continue
        size = rank[depth]
        for row in range(4):
            for column in range(width):
                basis[size, column] = rows[i, row, column]
            pivot = eliminate(basis, pivots, 0, size, basis[size], q)
            if pivot < width:
                scale = inverse[int(basis[size, pivot])]
                for column in range(pivot, width):
                    total = basis[size, column] * scale
                    basis[size, column] = total - q * np.floor((total + np.float32(0.5)) / q)
                pivots[size], size = pivot, size + 1
        for column in range(width):
            left[below, column] = left[depth, column]
        first[below] = eliminate(basis, pivots, rank[depth], size, left[below], q)
        rank[below], product[below] = size, product[depth] * odds[i]
        if first[below] >= count:
            single |= below == 1
            for index in range(len(classes)):
                trial[:] = left[below]
                for j in range(width - count):
                    trial[count + j] = (trial[count + j] + classes[index, j]) % q
                if eliminate(basis, pivots, 0, size, trial, q) == width:
                    weights[index] += product[below] / np.float64(q) ** size
        if below < most:
            place[below], depth = i + 1, below
    return weights * (single or not needs_single)
