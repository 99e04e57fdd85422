"""Preparing a state or a logical zero so that one fault is seen, or stays on one site.

The search draws encoders at random, finds checks for each, and keeps the pair with the fewest
two-qudit gates. The argument is in docs/explanations/witness.md.
"""

import functools
import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._linear import rank, solution
from ame_circuits.algebra._pauli import occupied
from ame_circuits.algebra._phases import combined, reduced
from ame_circuits.builders._pieces import pauli_gates
from ame_circuits.builders._verified_checks import CheckSearch, flagged, two_qudit_gates
from ame_circuits.builders._verified_encoders import Disentangling
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._clifford import encoding_gates, redone
from ame_circuits.circuits._encoding import linear_gates
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Block, Instruction, Measure, Reset
from ame_circuits.codes._code import Operators, StabilizerCode, operators_of
from ame_circuits.flags._gates import flagged_rounds, rows_of
from ame_circuits.flags._hazards import FlaggedCheck
from ame_circuits.states._basis import state_label_pauli
from ame_circuits.states._state import (
    AMEState,
    as_state,
    generator_or_none,
    phases_of,
    stabilizers_of,
)
from ame_circuits.support._checks import Array, instance, require_size

VERIFY = "verify"  # the key that reads all zeros in the shots to keep
SEED = 0
MAX_SITES = 256
MAX_SEARCHED_SITES = 24  # past this, the first encoder's checks alone can use up the budget
SEARCH_STEPS = 2 * 10**8  # a few seconds; AME(6,5) needs that many for its best design
ATTEMPTS = 3  # choices of checks for each short encoder, which take about as long as drawing one
ENCODER_STEPS = 20_000  # what drawing one site of an encoder costs, in those steps


def checked_preparation(subject: Any, label: Any, verified: Any) -> Circuit:
    """`preparation_circuit` of a code, or of a state with `verified`."""
    instance(verified, bool, "verified", "True")
    if not isinstance(subject, StabilizerCode):
        state = as_state(subject)
        if label is None:
            return verified_circuit(state)
        return verified_circuit(state, pauli_gates(state_label_pauli(state, label), range(state.n)))
    if label is not None:
        raise ValueError("label applies to a state; for a code, encoder_circuit takes any input")
    if verified:
        return verified_circuit(subject)
    wires = tuple(range(subject.n))
    block = Block("prepare", wires, tuple(_plain_gates(subject)), wires)
    return assembled(field_of(subject), subject.n, [block])


def verified_circuit(subject: AMEState | StabilizerCode, then: Iterable[Gate] = ()) -> Circuit:
    """Resets, an encoder on qudits 0..n-1, checks on up to two more, and the one-qudit `then`."""
    field, n = field_of(subject), subject.n
    require_size(n, MAX_SITES, "a verified preparation", "sites")
    rows, phases = _fixing_rows(subject)
    gates, checks = _design(subject)
    signs = combined(field, solution(field, rows, rows_of(checks, n)), rows, phases)[1]
    checking, entries = next(flagged_rounds(field, n, checks, signs, 1, VERIFY)), itertools.count()
    operations: list[Instruction] = [Reset((site,)) for site in range(n)]
    for op in (*gates, *operations_of(checking), *then):
        if isinstance(op, Measure):  # the flags are recorded with the checks
            op = Measure(op.qudits, VERIFY, next(entries))
        operations.append(replace(op, protected=True) if isinstance(op, Gate) else op)
    return assembled(field, checking.num_qudits, operations)


def _plain_gates(subject: AMEState | StabilizerCode) -> list[Gate]:
    field = field_of(subject)
    if (generator := generator_or_none(subject)) is None:
        rows, phases = _fixing_rows(subject)
        return encoding_gates(field, Operators(rows, phases, rows[:0], phases[:0]))
    homes = (generator != 0).argmax(axis=1).tolist()
    return [Gate("fourier", (home,)) for home in homes] + linear_gates(field, generator, homes)


def _fixing_rows(subject: AMEState | StabilizerCode) -> tuple[Array, Array]:
    """n generators of the prepared state's stabilizer, and their phases."""
    if not isinstance(subject, StabilizerCode):
        return stabilizers_of(subject), phases_of(subject)
    rows, phases, logicals, signs = operators_of(subject)
    return np.vstack([rows, logicals[subject.k :]]), np.concatenate([phases, signs[subject.k :]])


def _is_css(field: Field, rows: Array) -> bool:
    return sum(rank(field, half) for half in np.hsplit(rows, 2)) == len(rows)


@functools.lru_cache(maxsize=32)
def _design(subject: AMEState | StabilizerCode) -> tuple[list[Gate], list[FlaggedCheck]]:
    """The best encoder and checks that a seeded search finds.

    It starts from a design that needs no search: measure every generator with a flag. They see
    each error that is no stabilizer, and `flagged` says why their own faults do not spread.
    """
    field, n = field_of(subject), subject.n
    rows, phases, _ = reduced(field, *_fixing_rows(subject))
    gates, checks = _plain_gates(subject), [flagged(row) for row in rows]
    if n > MAX_SEARCHED_SITES:
        return gates, checks
    css = isinstance(subject, StabilizerCode) and _is_css(field, stabilizers_of(subject))
    rng = np.random.default_rng(SEED)
    search = CheckSearch(field, rows, css and _is_css(field, rows), rng)
    fewest = sum(len(gate.qudits) == 2 for gate in gates) + two_qudit_gates(checks)
    shortest, budget = fewest, SEARCH_STEPS // 4 ** max(6 - n, 0)  # fewer sites, fewer designs
    while search.steps < budget:
        undo = Disentangling(field, rows, rng)
        search.steps += ENCODER_STEPS * n
        shortest = min(shortest, size := len(undo.faults))
        for _ in range(ATTEMPTS if size <= shortest + n // 8 else 0):
            if (found := search.checks(undo.faults, fewest - 1 - size)) is not None:
                gates, checks = redone(field, undo.gates, rows, phases), found
                fewest = size + two_qudit_gates(checks)
            if search.steps >= budget:
                break
    # If no fault can spread, one light check still lets every user's program read `VERIFY`.
    return gates, checks or [flagged(rows[occupied(rows).sum(axis=1).argmin()])]
