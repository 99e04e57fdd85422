"""What a Pauli at any point of a Clifford circuit adds to chosen linear forms in its records.

Every gate is linear over GF(q), so one backward pass finds these effects. A form is followed only
from its last record back to where nothing can change it, so the pass is linear in the rounds.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ame_circuits.analysis._faults import PACKING, Faults, Forms
from ame_circuits.analysis._relations import Form
from ame_circuits.analysis._table import GATE, MEASURE, NOISE, PAULI, RESET, CircuitTable, mix
from ame_circuits.analysis._tableau import reference_shot
from ame_circuits.support._checks import Array, require_memory
from ame_circuits.support._compiled import compiled

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def fault_effects(
    program: CircuitTable, listed: Sequence[Form], probes: Sequence[tuple[int, int]] = ()
) -> tuple[Faults, Forms, Array]:
    """The circuit's noise as effects on these forms, each of which is fixed without noise.

    Also the forms with their fixed values, and the row of `effects` for each probe, which is a
    position in the circuit and a wire.
    """
    from scipy.sparse import csr_array

    field, noisy = program.field, program.positions(NOISE)
    asked = np.array(probes, np.int32).reshape(-1, 2)
    paired = program.steps[noisy, 1] != program.steps[noisy, 2]
    positions = np.concatenate([noisy, noisy[paired], asked[:, 0]])
    probed = np.searchsorted(program.wires, asked[:, 1]).astype(np.int32)
    wires = np.concatenate([program.steps[noisy, 1], program.steps[noisy[paired], 2], probed])

    starts = np.cumsum([0, *map(len, listed)])
    columns = np.fromiter(itertools.chain.from_iterable(listed), np.int64)
    factors = np.fromiter((factor for form in listed for factor in form.values()), np.int16)
    terms = csr_array((factors, columns, starts), (len(listed), program.columns.width))
    effects, rows, constants = _backward(program, terms, positions, wires)
    if field.p == 2:  # here the gates carry signs as well
        constants = Forms(field, terms, 0 * constants).read(reference_shot(program)[None])[0]

    first, partners, probed = np.split(rows, [len(noisy), len(rows) - len(asked)])
    second, flag = np.zeros_like(first), np.full_like(first, -1)
    second[paired] = partners
    if program.columns.width > program.columns.measurements:
        flags = (getattr(program.operations[t], "flag", None) for t in noisy)
        flag[:] = [-1 if number is None else number for number in flags]
    channel = program.steps[noisy, 3]
    faults = Faults(field, effects, program.channels, channel, first, second, flag, noisy)
    return faults.without_idle_places(), Forms(field, terms, constants), probed.copy()


def _backward(
    program: CircuitTable, terms: csr_array, positions: Array, wires: Array
) -> tuple[csr_array, Array, Array]:
    from scipy.sparse import csr_array

    field, by_column = program.field, terms.tocsc()
    order = np.argsort(positions, kind="stable").astype(np.int32)
    rows = np.zeros(len(order), np.int32)
    arguments: Any = (
        (field.add, field.mul),
        (program.steps, program.matrices, len(program.wires), program.columns.measurements),
        (by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64), by_column.data),
        np.diff(terms.indptr).astype(np.int64),
        (order, positions, wires, rows),
    )
    nothing = [np.zeros(0, np.int32)] * 3
    vectors, entries, _ = _pass(*arguments, *nothing)  # this one only counts
    require_memory(8 * entries, "the effects of this circuit's faults")
    starts, columns, values = (np.zeros(size, np.int32) for size in (vectors + 1, entries, entries))
    constants = _pass(*arguments, *[starts, columns, values])[2]
    effects = csr_array((values, columns, starts), (vectors, terms.shape[0]))
    effects.sort_indices()
    return effects, rows, constants


@compiled
def _pass(
    tables: tuple[Array, Array],
    circuit: tuple[Array, Array, int, int],
    terms: tuple[Array, Array, Array],
    lengths: Array,
    requests: tuple[Array, Array, Array, Array],
    starts: Array,
    columns: Array,
    values: Array,
) -> tuple[int, int, Array]:
    """Slot c of `parts` holds what X(1) and Z(1) on each wire now add to the form `live[c]`."""
    add, mul = tables
    steps, matrices, width, column = circuit
    term_starts, term_forms, term_factors = terms
    order, positions, wires, rows = requests
    parts, count = np.zeros((2 * width, 16), np.int16), np.int64(0)
    live, slots = np.zeros(len(lengths), np.int64), np.full(len(lengths), -1)
    waiting, constants = lengths.copy(), np.zeros(len(lengths), np.int16)
    current = np.full(width, -1)  # a wire's row of effects serves until something acts on it
    vectors, entries, request = 1, 0, len(order) - 1
    for t in range(len(steps) - 1, -1, -1):
        code, first, last, detail = steps[t, 0], steps[t, 1], steps[t, 2], steps[t, 3]
        x, z = 2 * first, 2 * first + 1
        if code == GATE:
            mix(add, mul, matrices[detail], first, last, parts, count)
        elif code == PAULI:
            times_x, times_z = mul[detail // len(add)], mul[detail % len(add)]
            for c in range(count):
                shift = add[times_x[parts[x, c]], times_z[parts[z, c]]]
                constants[live[c]] = add[constants[live[c]], shift]
        elif code == MEASURE:
            column -= 1
            for term in range(term_starts[column], term_starts[column + 1]):
                form = term_forms[term]
                if slots[form] < 0:
                    if count == parts.shape[1]:
                        parts = _widened(parts)
                    slots[form], live[count] = count, form
                    count += 1
                parts[x, slots[form]] = add[parts[x, slots[form]], term_factors[term]]
                waiting[form] -= 1
                if not waiting[form]:
                    count = _retire(parts, live, slots, slots[form], count)
        elif code == RESET:  # a fixed form sees no Z on a fresh qudit
            for c in range(count - 1, -1, -1):
                if parts[x, c]:
                    parts[x, c] = 0
                    if not waiting[live[c]]:
                        count = _retire(parts, live, slots, c, count)
        if code in (GATE, MEASURE, RESET):
            current[first] = current[last] = -1
        while request >= 0 and positions[order[request]] == t:
            wire = wires[order[request]]
            if current[wire] < 0:
                before = entries
                for c in range(count):
                    packed = np.int32(parts[2 * wire, c]) * PACKING + parts[2 * wire + 1, c]
                    if packed and len(starts):
                        columns[entries], values[entries] = live[c], packed
                    entries += packed != 0
                current[wire] = vectors if entries > before else 0
                vectors += entries > before
                if len(starts):
                    starts[vectors] = entries
            rows[order[request]] = current[wire]
            request -= 1
    return vectors, entries, constants


@compiled
def _widened(parts: Array) -> Array:
    wider = np.zeros((len(parts), 2 * parts.shape[1]), np.int16)
    for row in range(len(parts)):
        for c in range(parts.shape[1]):
            wider[row, c] = parts[row, c]
    return wider


@compiled
def _retire(parts: Array, live: Array, slots: Array, slot: int, count: Any) -> Any:
    """Free the slot if nothing can change its form any more, and give the new count."""
    for row in range(len(parts)):
        if parts[row, slot]:
            return count
    for row in range(len(parts)):
        parts[row, slot], parts[row, count - 1] = parts[row, count - 1], 0
    live[slot] = live[count - 1]
    slots[live[slot]] = slot
    return count - 1
