"""A recovery as a list of branches, each a condition and the Pauli to remove when it holds.

Aer's `expr.equal` is wrong above 32 bits, and OpenQASM import knows no `switch` and no operator.
So a condition is one bit, or one value of the whole register.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._linear import inverse, row_reduce, span
from ame_circuits.circuits._recovery import Recovery
from ame_circuits.qubits._embedding import bit_levels, patterns, qudit_bits
from ame_circuits.support._checks import Array, require_size

MAX_TABLE_ENTRIES = 4096
ADVICE = (
    "measure with syndrome_circuit, and decode afterwards with syndrome_decoder, "
    "or run SoftwareCorrection(circuit).circuit"
)


class Branch(NamedTuple):
    """It is taken if `bit` is set or, with no bit, if the register reads `outcome`."""

    bit: int | None
    outcome: int
    error: Array


def table_branches(recovery: Recovery) -> list[Branch]:
    """One branch for each outcome that calls for a correction."""
    _require_table(recovery)
    return _lookups(field_of(recovery.code), *recovery.table)


def linear_branches(recovery: Recovery) -> list[Branch]:
    """A linear guess, one branch a bit, and then a branch for each outcome that it gets wrong.

    Outcomes that the rule leaves alone as too hard get the guess. If that saves nothing, the table.
    """
    code, field = recovery.code, field_of(recovery.code)
    erased = list(recovery.erasures)
    if recovery.decoder is None and code.distance - len(erased) < 3:  # it corrects erasures only
        return _bit_branches(field, _guess(recovery, erased))
    table = table_branches(recovery)
    if recovery.decoder is None:
        on_code = replace(recovery, decoded=False).table[1]
        values, errors = (field.matmul(on_code, matrix) for matrix in recovery.maps)
    else:
        values = span(field, np.eye(recovery.width, dtype=np.int64))
        errors = recovery.errors(values)[0]
    guess = _guess(recovery, erased + [site for site in range(code.n) if site not in erased])
    missed = field.sub(errors, field.matmul(values, guess))
    return min(table, _bit_branches(field, guess) + _lookups(field, values, missed), key=len)


FORMS = {"table": table_branches, "linear": linear_branches}


def _require_table(recovery: Recovery) -> None:
    what = f"the Qiskit feed-forward table of {recovery.code}"
    require_size(recovery.table_size, MAX_TABLE_ENTRIES, what, "entries", ADVICE)


def _lookups(field: Field, values: Array, errors: Array) -> list[Branch]:
    bits, by_outcome = qudit_bits(field), dict[int, Array]()
    for row, error in zip(patterns(field)[values].tolist(), errors, strict=True):
        outcome = sum(pattern << r * bits for r, pattern in enumerate(row))
        by_outcome.setdefault(outcome, error)  # errors of a degenerate code can share an outcome
    return [
        Branch(None, outcome, error)
        for outcome, error in by_outcome.items()
        if outcome and error.any()
    ]


def _bit_branches(field: Field, guess: Array) -> list[Branch]:
    """A level is the sum of what its bits stand for, so its Pauli is the product of theirs."""
    errors = [field.mul[level, row] for row in guess for level in bit_levels(field)]
    return [Branch(bit, 1, error) for bit, error in enumerate(errors) if error.any()]


def _guess(recovery: Recovery, sites: list[int]) -> Array:
    """The linear map from outcomes to corrections that is right on as many of the first of these
    sites as the outcomes can tell apart.
    """
    field, n, width = field_of(recovery.code), recovery.code.n, recovery.width
    units = [site + half for site in sites for half in (0, n)]
    values, errors = (matrix[units] for matrix in recovery.maps)
    values = np.vstack([values, np.eye(width, dtype=np.int64)])  # the rest of a basis does nothing
    errors = np.vstack([errors, np.zeros((width, errors.shape[1]), dtype=np.int64)])
    basis = row_reduce(field, values.T)[1]
    return field.matmul(inverse(field, values[basis]), errors[basis])
