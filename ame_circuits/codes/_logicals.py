"""Finding and checking the logical operators of independent commuting rows."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import null_space, rank, row_reduce, solution
from ame_circuits.algebra._pauli import symplectic, syndrome_map
from ame_circuits.algebra._stabilizers import RowsLike, read_rows, require_commuting
from ame_circuits.support._checks import Array


def logical_operators(
    field: Field,
    stabilizers: Array,
    logical_x: RowsLike | None,
    logical_z: RowsLike | None,
    phases: ArrayLike | None,
) -> tuple[Array, Array]:
    """The k rows of logical X and then of logical Z, and their phases. None is to be found."""
    k = stabilizers.shape[1] // 2 - len(stabilizers)
    halves: list[Array | None] = [None, None]
    if phases is not None:
        if logical_x is None or logical_z is None or np.shape(phases) != (2 * k,):
            raise ValueError(f"logical_phases needs logical_x, logical_z and {2 * k} entries")
        halves = [*np.split(field.elements(phases, "logical_phases"), 2)]
    x, x_phases = _checked(field, stabilizers, logical_x, halves[0], "logical_x")
    z, z_phases = _checked(field, stabilizers, logical_z, halves[1], "logical_z")
    if z is None:
        z = (
            _z_type(field, stabilizers)
            if x is None
            else field.neg[_partners(field, stabilizers, x)]
        )
    if x is None:
        x = _partners(field, stabilizers, z)
    readings = symplectic(field, z, x).T
    for i, j in np.argwhere(readings != np.eye(k))[:1]:
        raise ValueError(
            f"row {i} of logical_z must read {int(i == j)} on row {j} of logical_x, but reads "
            f"{readings[i, j]}; give only one of the two to have the other found"
        )
    return np.vstack([x, z]), np.concatenate([x_phases, z_phases])


def _checked(
    field: Field, stabilizers: Array, given: RowsLike | None, phases: Array | None, name: str
) -> tuple[Array | None, Array]:
    n = stabilizers.shape[1] // 2
    k = n - len(stabilizers)
    if given is None:
        return None, np.zeros(k, dtype=np.int64)
    rows, signs, _ = read_rows(field, given, name, phases, n)
    if rows.shape != (k, 2 * n):
        raise ValueError(
            f"{name} must have {k} rows on {n} sites, got {len(rows)} on {rows.shape[1] // 2}"
        )
    for i, r in np.argwhere(symplectic(field, stabilizers, rows))[:1]:
        raise ValueError(f"row {i} of {name} does not commute with row {r} of the stabilizers")
    require_commuting(field, rows, list(range(k)), name)
    if rank(field, np.vstack([stabilizers, rows])) < n:
        raise ValueError(f"{name} must act on the code, but a product of its rows is a stabilizer")
    return rows, signs


def _z_type(field: Field, stabilizers: Array) -> Array:
    """Every code has k independent logical operators that are made of Z alone."""
    n = stabilizers.shape[1] // 2
    commuting = np.pad(null_space(field, stabilizers[:, :n]), ((0, 0), (n, 0)))
    candidates = np.vstack([stabilizers, commuting])
    return candidates[row_reduce(field, candidates.T)[1][len(stabilizers) :]]


def _partners(field: Field, stabilizers: Array, rows: Array) -> Array:
    """Commuting logical operators, of which row i reads 1 on the i-th and 0 on the others."""
    readings = syndrome_map(field, np.vstack([stabilizers, rows]))
    wanted = np.eye(readings.shape[1], dtype=np.int64)[len(stabilizers) :]
    return commuting_partners(field, solution(field, readings, wanted), rows)


def commuting_partners(field: Field, partners: Array, rows: Array) -> Array:
    """Multiplying by the rows keeps what they read on each partner, and makes these commute."""
    excess = np.tril(symplectic(field, partners, partners))
    return field.add[partners, field.matmul(excess, rows)]
