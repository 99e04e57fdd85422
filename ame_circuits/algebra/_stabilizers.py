"""A user's stabilizers, in any of their forms, as checked rows with phases."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field, FieldLike, PolyLike, as_field, field_of, is_galois
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.algebra._pauli import PauliLike, PauliString, css_rows, pauli_row, symplectic
from ame_circuits.algebra._pauli_text import MAX_SITES, qubit_phase, signed_row, site_by_site
from ame_circuits.algebra._phases import combined
from ame_circuits.support._checks import Array, require_memory, require_size

# Rows or Pauli strings; those of Qiskit and Stim and a qldpc code are recognised by their members.
RowsLike: TypeAlias = "ArrayLike | Iterable[PauliLike] | object"


class Rows(NamedTuple):
    rows: Array
    phases: Array
    stated: Array  # for each row, whether its phase was given and not just left at 0


class SignedMatrix(np.ndarray[Any, Any]):
    """A plain array that can take the attributes of `with_phases`, as a galois array can."""


def with_phases(matrix: Any, phases: Array | None) -> Any:
    """A copy of a matrix that remembers the phases of its rows, if any are stated.

    Its `phases` are for users. `read_rows` finds them from the matrix and from its slices.
    """
    matrix = (matrix if is_galois(type(matrix)) else matrix.view(SignedMatrix)).copy()
    matrix.phases = np.zeros(len(matrix), dtype=np.int64) if phases is None else phases
    matrix.stated_phases = None if phases is None else {}
    for row, phase in zip(matrix.tolist(), () if phases is None else phases, strict=False):
        if matrix.stated_phases.setdefault(tuple(row), int(phase)) != phase:
            raise ValueError("no state satisfies these rows: one stands twice, with two signs")
    return matrix


def _remembered_phase(row: Any, name: str) -> int | None:
    owner = row
    while owner is not None and not hasattr(owner, "stated_phases"):
        owner = getattr(owner, "base", None)
    stated: dict[tuple[int, ...], int] = getattr(owner, "stated_phases", None) or {}
    if stated and (phase := stated.get(tuple(row.tolist()))) is None and any(stated.values()):
        raise ValueError(f"{name} was changed after it was read with a sign; copy it, give phases")
    return phase if stated else None


def field_of_rows(
    rows: RowsLike,
    q: FieldLike | None,
    irreducible_poly: PolyLike | None = None,
    primitive_element: PolyLike | None = None,
) -> Field:
    """The field that `q` names. Rows that know their field bring its modulus."""
    own = _own_field(rows) or _own_field(_unwrapped(rows))
    if own is None and q is None:
        raise TypeError("q is required unless the rows know their field, as a galois array does")
    agrees = own is not None and (q is None or (np.isscalar(q) and q == own.q))
    if own is None or not agrees:
        return as_field(q, irreducible_poly, primitive_element)
    if irreducible_poly is None:
        irreducible_poly = own.irreducible_poly
        primitive_element = own.primitive if primitive_element is None else primitive_element
    return as_field(own.q, irreducible_poly, primitive_element)


def _own_field(rows: Any) -> Field | None:
    first = rows[0] if isinstance(rows, list) and rows else rows
    if is_galois(type(first)):
        return as_field(type(first))
    if isinstance(first, PauliString):
        return field_of(first)
    return as_field(2) if _library(first) in ("qiskit", "stim") else None


def _library(value: object) -> str:
    """The package that the value's class, or a base of it, comes from, if we read it."""
    packages = [kind.__module__.partition(".")[0] for kind in type(value).__mro__]
    return next((name for name in packages if name in ("qiskit", "stim", "qldpc")), "")


def _unwrapped(rows: Any) -> Any:
    """A matrix or a list, out of whatever holds the rows."""
    library = _library(rows)
    if library == "qldpc":
        if not hasattr(rows, "is_subsystem_code"):
            raise TypeError(f"a qldpc code must be a quantum code, got {type(rows).__name__}")
        if rows.is_subsystem_code:
            raise ValueError("this qldpc code is a subsystem code, whose checks do not commute")
        return rows.matrix
    if library == "qiskit" and hasattr(rows, "coeffs"):
        return list(rows)
    if library == "qiskit" and hasattr(rows, "clifford"):
        return [_reversed_label(label) for label in rows.clifford.to_labels(mode="S")]
    if isinstance(rows, PauliString) or (library and np.ndim(getattr(rows, "x", ())) == 1):
        return [rows]
    if isinstance(rows, str):
        return [line for line in re.split(r"[\n,;]", rows) if line.strip()]
    return list(rows) if isinstance(rows, tuple) or (library and np.iterable(rows)) else rows


def _reversed_label(label: str) -> str:
    return label[0] + label[:0:-1]  # Qiskit writes qubit 0 last


def read_rows(
    field: Field, rows: Any, name: str, phases: ArrayLike | None = None, n: int | None = None
) -> Rows:
    """The rows as given, checked for their form alone. Products such as X0*Z2 act on n sites."""
    items = _unwrapped(rows)
    if not np.iterable(items) or isinstance(items, dict | bytes):
        raise TypeError(f"{name} must be rows (x|z) or Pauli strings, got {rows!r:.60}")
    if not (isinstance(items, np.ndarray) and items.dtype.kind in "iubf"):
        items = list(items)
    if len(items) and np.isscalar(items[0]) and not isinstance(items[0], str):
        items = [items]  # one row
    found: list[tuple[Array, int | None]]
    if isinstance(items, np.ndarray):
        pairs = zip(field.elements(items, name), items, strict=True)
        found = [(row, _remembered_phase(own, f"a row of {name}")) for row, own in pairs]
    else:
        if all(isinstance(item, str) for item in items):
            items = site_by_site(items, name, n)
        found = [_signed_row(field, item, f"row {r} of {name}") for r, item in enumerate(items)]
    if found:
        width = len(pauli_row(field, found[0][0], name=f"each row of {name}"))
    else:
        width = np.shape(items)[-1]
    if not width or width % 2:
        raise ValueError(f"{name} must have at least one row (x|z)")
    require_size(width // 2, MAX_SITES, name, "sites")
    for r, (row, _) in enumerate(found):
        if len(row) != width:
            raise ValueError(
                f"the rows of {name} must all act on the same number of sites, but row 0 acts "
                f"on {width // 2} and row {r} on {len(row) // 2}"
            )
    matrix = np.array([row for row, _ in found], dtype=np.int64).reshape(len(found), width)
    signs = np.array([sign or 0 for _, sign in found], dtype=np.int64)
    stated = np.array([sign is not None for _, sign in found], dtype=bool)
    if phases is None:
        return Rows(matrix, signs, stated)
    given = field.elements(phases, f"the phases of {name}")
    if given.shape != signs.shape:
        raise ValueError(f"phases must have one entry for each of the {len(signs)} rows of {name}")
    # A matrix from a file without signs takes any phases, and one with signs takes its own.
    if (signs.any() and (signs != given).any()) if isinstance(items, np.ndarray) else stated.any():
        raise ValueError(f"{name} carry their own signs, so phases must be left out")
    return Rows(matrix, given, np.ones_like(stated))


def _signed_row(field: Field, item: Any, name: str) -> tuple[Array, int | None]:
    if library := _library(item):
        if field.q != 2:
            raise ValueError(f"{name} acts on qubits, so q must be 2; got {field.q}")
        x, z, sign = _qiskit_parts(item, name) if library == "qiskit" else _stim_parts(item, name)
        row = pauli_row(field, np.concatenate([x, z]), name=name)
        return row, qubit_phase(sign, int(np.count_nonzero(x & z)), name)
    if isinstance(item, str):
        return signed_row(field, item, name)
    return pauli_row(field, item, name=name), _remembered_phase(item, name)


def _qiskit_parts(pauli: Any, name: str) -> tuple[Array, Array, complex]:
    factor = 1
    if hasattr(pauli, "coeffs") and len(pauli) == 1:
        pauli, factor = pauli.paulis[0], pauli.coeffs[0]
    if np.ndim(getattr(pauli, "x", 0)) != 1:
        raise TypeError(f"{name} must be one Pauli string, got {type(pauli).__name__}")
    return pauli.x, pauli.z, factor * (1, -1j, -1, 1j)[pauli.phase]


def _stim_parts(pauli: Any, name: str) -> tuple[Array, Array, complex]:
    if not hasattr(pauli, "sign"):
        raise TypeError(f"{name} must be one Pauli string, got {type(pauli).__name__}")
    return *pauli.to_numpy(), pauli.sign


def require_commuting(field: Field, rows: Array, among: list[int], name: str) -> None:
    readings = symplectic(field, rows[among], rows[among])
    if readings.any():
        first, second = (among[i] for i in np.argwhere(readings)[0])
        raise ValueError(f"rows {first} and {second} of {name} do not commute (counting from 0)")


def independent_rows(field: Field, given: Rows, name: str) -> tuple[Array, Array]:
    """The commuting rows that do not depend on earlier ones, and their phases."""
    rows, phases, stated = given
    dependence, kept = row_reduce(field, rows.T)
    require_commuting(field, rows, kept, name)
    if len(kept) < len(rows) and stated.any():
        implied = combined(field, dependence[: len(kept)].T, rows[kept], phases[kept])[1]
        for r in np.flatnonzero(implied != phases)[:1]:
            factors = [kept[i] for i in np.flatnonzero(dependence[: len(kept), r])]
            raise ValueError(
                f"no state satisfies {name}: row {r} is a product of the rows {factors}, "
                "but has another sign or phase"
            )
    return rows[kept], phases[kept]


def css_checks(field: Field, hx: Any, hz: Any) -> Array:
    """The rows (x|z) of a user's two check matrices, once they are known to commute."""
    x_rows, z_rows = _check_matrix(field, hx, "hx"), _check_matrix(field, hz, "hz")
    n = max(x_rows.shape[1], z_rows.shape[1])
    if not n or any(rows.size and rows.shape[1] != n for rows in (x_rows, z_rows)):
        raise ValueError(
            "hx and hz must each have a column for every qudit, "
            f"got {x_rows.shape[1]} and {z_rows.shape[1]} columns"
        )
    x_rows, z_rows = x_rows.reshape(-1, n), z_rows.reshape(-1, n)
    for i, j in np.argwhere(field.matmul(x_rows, z_rows.T))[:1]:
        raise ValueError(
            f"row {i} of hx and row {j} of hz do not commute (counting from 0): "
            f"hx @ hz.T must be zero over GF({field.q})"
        )
    return css_rows(x_rows, z_rows)


def _check_matrix(field: Field, matrix: Any, name: str) -> Array:
    if hasattr(matrix, "toarray"):  # SciPy's sparse matrices
        require_size(matrix.shape[-1], MAX_SITES, name, "sites")
        require_memory(8 * matrix.shape[0] * matrix.shape[-1], name)
        matrix = matrix.toarray()
    rows = field.elements(matrix, name)
    if rows.ndim not in (1, 2):
        raise ValueError(f"{name} must be a matrix with a row for each check, got {matrix!r:.60}")
    require_size(rows.shape[-1], MAX_SITES, name, "sites")
    return np.atleast_2d(rows)
