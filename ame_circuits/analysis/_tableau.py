"""Aaronson and Gottesman's tableau over GF(q), sparse and without signs.

Pauli 2g is destabilizer g, and Pauli 2g + 1 is stabilizer g. The pass writes down how each
measurement combines the stabilizers, from which `relations` follows their eigenvalues.

Time is counted in layers of measurements. A fresh qudit's stabilizer is dated by its first
two-qudit gate, or by its measurement if that is in the next layer, as an ancilla's is. Where there
is a choice the oldest stabilizer goes, so a measurement is compared with the latest that fix it.
"""

import numpy as np

from ame_circuits.analysis._paulis import (
    BITS,
    NUMBER,
    PART,
    apply_gate,
    plus,
    require_room,
    weighted,
)
from ame_circuits.analysis._table import FEED_FORWARD, GATE, MEASURE, RESET
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

RANDOM = -1
_LAYER = 32  # an age is its layer, shifted by this, plus its position in the circuit


@compiled
def run_tableau(
    tables: tuple[Array, Array, Array, Array], steps: Array, matrices: Array, width: int
) -> Array:
    """The log of each measurement, reset and feed-forward, as one list of integers.

    A measurement or reset has: the stabilizer g that Z on its wire replaces; the layer of that one,
    or RANDOM; its own layer; and two sums. If it is random, the first has the multiple of g that
    each stabilizer gains, and otherwise it is Z. The second has the multiple of Z that each gains.
    Feed-forward has only the second, with multiples of its record. A sum is its length and then
    pairs (stabilizer, factor).
    """
    add, mul, neg, inv = tables
    wires, supports = [], []  # the support of each Pauli may list too many wires
    for pauli in range(2 * width):
        supports.append([pauli // 2])
        if pauli % 2:
            wires.append(_fresh(pauli // 2))
    ages, layers, log = np.zeros(width, np.int64), np.zeros(width, np.int64), [0]
    own, alone = np.arange(width), np.ones(width, np.bool_)  # each wire's stabilizer when fresh
    for t in range(len(steps)):
        code, wire, last, detail = steps[t, 0], steps[t, 1], steps[t, 2], steps[t, 3]
        require_room(wires, t)
        if code == GATE:
            before = wires[wire], wires[last]
            apply_gate(add, mul, matrices[detail], wire, last, wires)
            _note_support(supports, wire, before[0], wires[wire])
            _note_support(supports, last, before[1], wires[last])
            layers[wire] = layers[last] = max(layers[wire], layers[last])
            for end in (wire, last):
                if alone[end] and wire != last:
                    ages[own[end]], alone[end] = layers[end] << _LAYER | t, False
        elif code == FEED_FORWARD:
            x, z = detail // len(add), detail % len(add)
            _write(log, weighted(add, mul, wires[wire], np.int64(neg[z]), x), 1)
        elif code in (MEASURE, RESET):
            layers[wire] += code == MEASURE
            now = layers[wire] << _LAYER | t
            if code == MEASURE and ages[own[wire]] >> _LAYER == layers[wire] - 1:
                ages[own[wire]] = now
            pivot = _pivot(wires[wire], ages)
            log.append(pivot // 2)
            log.append(RANDOM if pivot % 2 else ages[pivot // 2] >> _LAYER)
            log.append(layers[wire])
            _remove(wires, supports, pivot ^ 1)
            clashing = weighted(add, mul, wires[wire], 1, 0)
            scale = np.int64(neg[inv[_entry(clashing, pivot) >> BITS & PART]])
            _write(log, weighted(add, mul, clashing, scale if pivot % 2 else 1, 0), pivot % 2)
            for other in supports[pivot].copy():
                entry = _entry(wires[other], pivot)
                if entry:
                    x, z = mul[scale, entry >> BITS & PART], mul[scale, entry & PART]
                    old = wires[other]
                    wires[other] = plus(add, mul, old, clashing, np.int64(x), np.int64(z))
                    _note_support(supports, other, old, wires[other])
            _write(log, weighted(add, mul, wires[wire], 0, np.int64(neg[1])), 1)
            ages[pivot // 2], own[wire], alone[wire] = now, pivot // 2, True
            wires[wire] = _fresh(pivot // 2)
            for pauli in (pivot, pivot ^ 1):
                supports[pauli].clear()
                supports[pauli].append(wire)
    return np.array(log)[1:]


@compiled
def _fresh(index: int) -> Array:
    """X as this destabilizer and Z as this stabilizer."""
    return np.array([2 * index << NUMBER | 1 << BITS, 2 * index + 1 << NUMBER | 1])


@compiled
def _entry(entries: Array, pauli: int) -> int:
    low, high = 0, len(entries)
    while low < high:
        middle = (low + high) // 2
        if entries[middle] >> NUMBER == pauli:
            return entries[middle]
        low, high = (middle + 1, high) if entries[middle] >> NUMBER < pauli else (low, middle)
    return 0


@compiled
def _pivot(entries: Array, ages: Array) -> int:
    """The newest stabilizer that clashes with Z, or else the destabilizer of Z's oldest factor."""
    best, best_rank = 0, (-1, 0)
    for entry in entries:
        if entry >> BITS & PART:
            pauli = entry >> NUMBER
            rank = (1, ages[pauli // 2]) if pauli % 2 else (0, -ages[pauli // 2])
            if rank > best_rank:
                best, best_rank = pauli, rank
    return best


@compiled
def _remove(wires: list[Array], supports: list[list[int]], pauli: int) -> None:
    for wire in supports[pauli]:
        kept, entries = 0, wires[wire]
        for entry in entries:
            entries[kept] = entry
            kept += entry >> NUMBER != pauli
        wires[wire] = entries[:kept]


@compiled
def _note_support(supports: list[list[int]], wire: int, old: Array, new: Array) -> None:
    i = 0
    for entry in new:
        pauli = entry >> NUMBER
        while i < len(old) and old[i] >> NUMBER < pauli:
            i += 1
        # A list that gets long is made to hold every wire, and then stops growing.
        if (i == len(old) or old[i] >> NUMBER > pauli) and len(supports[pauli]) < len(supports):
            own = supports[pauli]
            own.append(np.int64(wire))
            if len(own) == len(supports):
                for k in range(len(own)):
                    own[k] = k // 2


@compiled
def _write(log: list[int], entries: Array, parity: int) -> None:
    """Log the x of the stabilizers among these entries, or with parity 0 of the destabilizers."""
    start = len(log)
    log.append(0)
    for entry in entries:
        if entry >> NUMBER & 1 == parity:
            log.append(entry >> NUMBER + 1)
            log.append(entry >> BITS & PART)
            log[start] += 1
