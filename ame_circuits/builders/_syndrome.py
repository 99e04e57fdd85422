"""Rounds of syndrome measurement."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import solution
from ame_circuits.algebra._phases import combined
from ame_circuits.builders._row_gates import row_gates
from ame_circuits.circuits._circuit import Circuit, assembled, joined
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Block, Measure, Reset
from ame_circuits.circuits._records import checked_key
from ame_circuits.circuits._schedule import MAX_OPERATIONS
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.flags._gates import flag_key, flagged_rounds, rows_of
from ame_circuits.flags._search import flagged_checks
from ame_circuits.states._state import phases_of, stabilizers_of
from ame_circuits.support._checks import Array, choice, integer, require_size

EXTRACTIONS = ("bare", "flag")


def syndrome_circuit(
    code: StabilizerCode,
    *,
    ancillas: int = 1,
    rounds: int = 1,
    key: str = "syndrome",
    extraction: str = "bare",
) -> Circuit:
    """Measure stabilizer row r into entry r of `key`; further rounds continue the numbering.

    The ancillas follow the data, take the rows in turn, and are reset before each use.

    With `extraction="flag"` the circuit is fault tolerant. `ancillas` checks then run at once, each
    with its flag qudits, which are recorded under `key + "_flag"`. The checks are other generators
    than the code's rows, so use `round_syndromes` to get the usual syndromes from the records.

    >>> import ame_circuits as ame
    >>> circuit = ame.syndrome_circuit(ame.ame_code(6, 5), ancillas=2)
    >>> circuit.num_qudits, circuit.keys
    (8, {'syndrome': 5})
    >>> circuit = ame.syndrome_circuit(ame.ame_code(6, 5), extraction="flag")
    >>> circuit.num_qudits, sorted(circuit.keys)
    (8, ['syndrome', 'syndrome_flag'])
    """
    rows = as_code(code).n - code.k
    ancillas = integer(ancillas, "ancillas", 1, max(rows, 1))
    checked_key(key)
    rounds = checked_rounds(code, rounds)
    if choice(extraction, "extraction", EXTRACTIONS) == "flag":
        return joined(each_flagged_round(code, ancillas, rounds, key), continued=True)
    return _bare_rounds(code, ancillas, rounds, key)


def each_flagged_round(
    code: StabilizerCode, ancillas: int, rounds: int, key: str = "syndrome"
) -> list[Circuit]:
    """The rounds of `syndrome_circuit` with flags, each with its records numbered from 0."""
    field, rows = field_of(code), stabilizers_of(code)
    if not len(rows):
        return [syndrome_circuit(code, ancillas=ancillas)] * rounds
    ancillas = integer(ancillas, "ancillas", 1, len(rows))
    checks = flagged_checks(code)
    size = rounds * sum(2 * len(check.layout) + 5 for check in checks)
    require_size(size, MAX_OPERATIONS, f"{rounds} flagged rounds of {code}", "operations")
    coefficients = solution(field, rows, rows_of(checks, code.n))
    phases = combined(field, coefficients, rows, phases_of(code))[1]
    return list(islice(flagged_rounds(field, code.n, checks, phases, ancillas, key), rounds))


def _bare_rounds(code: StabilizerCode, ancillas: int, rounds: int, key: str) -> Circuit:
    field, n, rows = field_of(code), code.n, code.n - code.k
    operations: list[Gate | Measure | Reset] = []
    for offset in (rows * t for t in range(rounds)):
        x_first = True
        for start in range(0, rows, ancillas):
            batch = dict(enumerate(range(start, min(start + ancillas, rows)), n))
            operations += [Reset((ancilla,)) for ancilla in batch]
            for ancilla, r in batch.items():
                row = stabilizers_of(code)[r]
                operations += row_gates(code, r, ancilla, x_first)
                # On qubits, each switch between X and Z costs Fourier gates on the data.
                x_first ^= bool(row[:n].any() and row[n:].any())
            for ancilla, r in batch.items():
                operations.append(Measure((ancilla,), key, offset + r))
    return assembled(
        field, n + ancillas, [Block("checks", tuple(range(n + ancillas)), tuple(operations))]
    )


def checked_rounds(code: StabilizerCode, rounds: Any) -> int:
    count = integer(rounds, "rounds", 1)
    each = int(np.count_nonzero(stabilizers_of(code))) + 4 * code.n
    require_size(count * each, MAX_OPERATIONS, f"{count} rounds of {code}", "operations")
    return count


def round_syndromes(
    code: StabilizerCode,
    records: Mapping[str, ArrayLike],
    *,
    extraction: str,
    key: str = "syndrome",
) -> Array:
    """What the rows of `code.stabilizers` read in each round, shaped (shots, rounds, n - k).

    `records` is a `Readout` or a dict of levels, from a circuit that was built with this
    `extraction` and `key`.

    >>> import ame_circuits as ame
    >>> code, error = ame.ame_code(6, 5), "I X2Z I I I I"
    >>> damaged = ame.encoder_circuit(code) + ame.pauli_circuit(code, error)
    >>> circuit = damaged + ame.syndrome_circuit(code, rounds=2, extraction="flag")
    >>> records = ame.Sampler(circuit).sample(1, seed=1)
    >>> syndromes = ame.round_syndromes(code, records, extraction="flag")
    >>> syndromes[0].tolist() == [code.syndrome(error).tolist()] * 2
    True
    """
    field, rows = field_of(as_code(code)), code.n - code.k
    choice(extraction, "extraction", EXTRACTIONS)
    if not isinstance(records, Mapping):
        raise TypeError(f"records must be a Readout or a dict, got {type(records).__name__}")
    if key not in records:
        raise ValueError(f"records must hold the key {key!r}, but have {list(records)}")
    if extraction == "bare" and flag_key(key) in records:
        raise ValueError(f'records hold {flag_key(key)!r}, so they need extraction="flag"')
    levels = field.elements(records[key], f"records[{key!r}]", signed=False)
    if levels.ndim != 2 or not rows or levels.shape[1] % rows:
        raise ValueError(
            f"records[{key!r}] must have shape (shots, rounds * {rows}), got {levels.shape}"
        )
    shape = len(levels), levels.shape[1] // rows, rows
    if extraction == "bare":
        return levels.reshape(shape)
    measured = rows_of(flagged_checks(code), code.n)
    coefficients = solution(field, measured, stabilizers_of(code))
    return field.matmul(levels.reshape(-1, rows), coefficients.T).reshape(shape)
