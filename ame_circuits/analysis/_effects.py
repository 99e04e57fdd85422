"""What a Pauli at any point of a Clifford circuit adds to chosen linear forms in its records.

Every gate is linear over GF(q), so one backward pass finds these effects. It carries each form as
a sparse Pauli, whose two parts on a wire are what X(1) and Z(1) there add to the form.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ame_circuits.analysis._faults import Faults
from ame_circuits.analysis._forms import Form, Forms, as_matrix
from ame_circuits.analysis._paulis import (
    BITS,
    NUMBER,
    PART,
    apply_gate,
    plus,
    require_room,
    stacked,
    weighted,
)
from ame_circuits.analysis._table import (
    FEED_FORWARD,
    GATE,
    MEASURE,
    NOISE,
    PAULI,
    RESET,
    CircuitTable,
)
from ame_circuits.support._checks import MAX_DENSE_BYTES, Array, require_memory
from ame_circuits.support._compiled import compiled

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRY_BYTES = 8


class Effects(NamedTuple):
    """What the backward pass finds."""

    faults: Faults
    forms: Forms  # with the value of each form that is fixed without noise
    probed: Array  # the row of `faults.effects` for each probe
    misreads: csr_array  # (measurements, forms): what a record that is 1 too high adds
    gauge: csr_array  # without noise, the forms vary by uniform multiples of these rows


def effects_on(
    table: CircuitTable, forms: Sequence[Form], probes: Sequence[tuple[int, int]] = ()
) -> Effects:
    """The circuit's noise as effects on these forms. A probe is a position and a qudit."""
    from scipy.sparse import csr_array

    field, steps, noisy = table.field, table.steps, table.positions(NOISE)
    asked = np.array(probes, np.int32).reshape(-1, 2)
    paired = steps[noisy, 1] != steps[noisy, 2]
    positions = np.concatenate([noisy, noisy[paired], asked[:, 0]])
    probed = np.searchsorted(table.wires, asked[:, 1]).astype(np.int32)
    wires = np.concatenate([steps[noisy, 1], steps[noisy[paired], 2], probed])
    order, rows = np.argsort(positions, kind="stable"), np.zeros(len(positions), np.int32)

    terms = as_matrix(forms, table.columns.width)
    by_column = terms.tocsc()
    entries = by_column.indices.astype(np.int64) << NUMBER | by_column.data.astype(np.int64) << BITS
    constants = np.zeros(len(forms), np.int16)
    turns = np.zeros((len(forms), field.m), np.int8)
    size, stacks = _backward(
        (field.add, field.mul),
        (steps, table.matrices, table.turns, len(table.wires)),
        (by_column.indptr[: table.columns.measurements + 1].astype(np.int64), entries),
        (order, positions, wires, rows),
        (constants, turns),
    )
    require_memory(size, "the effects of this circuit's faults")
    effects, misreads, gauge = (csr_array(own, (len(own[2]) - 1, len(forms))) for own in stacks)
    for matrix in (misreads, gauge):
        matrix.data = (matrix.data >> BITS).astype(np.int16)
    if field.p == 2:  # the sign of the multiple by basis element s is (-1)^Tr(basis[s] * constant)
        readings = field.trace[field.mul[:, field.basis]] @ field.basis
        constants = field.add[constants, np.argsort(readings)[(turns >> 1 & 1) @ field.basis]]

    first, partners, probed = np.split(rows, [len(noisy), len(rows) - len(asked)])
    second, herald = np.zeros_like(first), np.full_like(first, -1)
    second[paired] = partners
    if table.columns.width > table.columns.measurements:
        heralds = (getattr(table.operations[t], "herald", None) for t in noisy)
        herald[:] = [-1 if number is None else number for number in heralds]
    faults = Faults(field, effects, table.channels, steps[noisy, 3], first, second, herald, noisy)
    fixed = Forms(field, terms, constants)
    return Effects(faults.without_idle_places(), fixed, probed.copy(), misreads, gauge)


@compiled
def _backward(
    tables: tuple[Array, Array],
    circuit: tuple[Array, Array, Array, int],
    terms: tuple[Array, Array],
    requests: tuple[Array, Array, Array, Array],
    results: tuple[Array, Array],
) -> tuple[int, list[tuple[Array, Array, Array]]]:
    """Fill in the requested rows and the results. Give the bytes of the effects, and the effects,
    misreads and gauge as sparse matrices; those are cut short if the bytes pass the limit.
    """
    add, mul = tables
    steps, matrices, gate_turns, width = circuit
    starts, entries = terms
    order, positions, asked, rows = requests
    constants, turns = results
    nothing = entries[:0]
    wires, effects, gauge = [nothing] * width, [nothing], [nothing]
    records = [nothing] * (len(starts) - 1)
    for column in range(len(records)):
        records[column] = entries[starts[column] : starts[column + 1]]
    current = np.full(width, -1)  # a wire's row of effects serves until something acts on it
    size, request = 0, len(order) - 1
    for t in range(len(steps) - 1, -1, -1):
        code, wire, last, detail = steps[t, 0], steps[t, 1], steps[t, 2], steps[t, 3]
        require_room(wires, t)
        if code == GATE:
            apply_gate(add, mul, matrices[detail], wire, last, wires)
            if len(gate_turns):
                _turn(mul, gate_turns[detail], wires[wire], wires[last], turns)
        elif code in (PAULI, FEED_FORWARD):
            shifts = weighted(add, mul, wires[wire], detail // len(add), detail % len(add))
            if code == FEED_FORWARD:
                records[steps[t, 4]] = plus(add, mul, records[steps[t, 4]], shifts, 1, 0)
            else:
                for entry in shifts:
                    form = entry >> NUMBER
                    constants[form] = add[constants[form], entry >> BITS & PART]
        elif code in (MEASURE, RESET):  # Z fixes the state here, so a form that feels it is random
            random = weighted(add, mul, wires[wire], 0, 1)
            if len(random):
                gauge.append(random)
                size += _ENTRY_BYTES * len(random)
            if code == RESET:
                wires[wire] = nothing
            else:
                wires[wire] = plus(add, mul, records[steps[t, 4]], wires[wire], 1, 0)
        if code in (GATE, MEASURE, RESET):
            current[wire] = current[last] = -1
        while request >= 0 and positions[order[request]] == t:
            own = asked[order[request]]
            if current[own] < 0 and len(wires[own]):
                current[own], size = len(effects), size + _ENTRY_BYTES * len(wires[own])
                effects.append(wires[own].copy())
            rows[order[request]] = max(current[own], 0)
            request -= 1
        if size > MAX_DENSE_BYTES:
            effects = [nothing]
            break
    for wire in range(width):
        gauge.append(weighted(add, mul, wires[wire], 0, 1))
    return size, [stacked(effects), stacked(records), stacked(gauge)]


@compiled
def _turn(mul: Array, table: Array, first: Array, second: Array, turns: Array) -> None:
    """Take a gate's powers of i off each form's multiples by a basis. Its Pauli on a wire is
    X(effect of Z) Z(effect of X), here from just before the gate.
    """
    j = 0
    for entry in first:
        if entry & PART:
            form = entry >> NUMBER
            while j < len(second) and second[j] >> NUMBER < form:
                j += 1
            other = second[j] & PART if j < len(second) and second[j] >> NUMBER == form else 0
            for s in range(turns.shape[1]):
                x0, z0 = mul[1 << s, entry & PART], mul[1 << s, entry >> BITS & PART]
                total = table[0, x0] + table[1, mul[x0, z0]] + table[2, mul[x0, mul[1 << s, other]]]
                turns[form, s] = (turns[form, s] - total) & 3
