"""Codes by their size, from a state and its operators M, or from the user's stabilizers."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._conway import next_prime_power
from ame_circuits.algebra._field import (
    MAX_Q,
    FieldLike,
    PolyLike,
    as_field,
    field_of,
    frozen,
    is_galois,
)
from ame_circuits.algebra._pauli import PauliString, pauli_row, symplectic
from ame_circuits.algebra._stabilizers import RowsLike, css_checks, field_of_rows
from ame_circuits.codes._code import Origin, StabilizerCode, assembled_code
from ame_circuits.codes._nested import nested_rows
from ame_circuits.codes._reed_solomon import known_operators
from ame_circuits.codes._search import searched_operators
from ame_circuits.codes._shorten import shortened_code
from ame_circuits.codes._spanned import spanned
from ame_circuits.states._catalogue import construction
from ame_circuits.states._construct import ame_state
from ame_circuits.states._state import (
    AMEState,
    as_state,
    generator_or_none,
    known_of,
    phases_of,
    stabilizers_of,
)
from ame_circuits.support._checks import Array, integer, seed_value

_DRAWS = 1000  # for a state with a generator, whose draws are tried one by one
_SIFTED_DRAWS = 2**25


def ame_code(
    n: int,
    q: FieldLike,
    k: int = 1,
    *,
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> StabilizerCode:
    """The code of `ame_state(n, q)` with k = 1 or 2 logical qudits.

    For even n <= q+1 it is [[n,k,n/2]]_q. Past q+1, an odd n whose state is AME(n+1) less a qudit
    gives [[n,1,(n+1)/2]]_q, and otherwise M is the best of a seeded search, with a computed
    distance.

    >>> import ame_circuits as ame
    >>> print(ame.ame_code(6, 5), ame.ame_code(6, 5, k=2), ame.ame_code(7, 7))
    [[6,1,3]]_5 [[6,2,3]]_5 [[7,1,4]]_7
    """
    state = ame_state(n, q, primitive_element=primitive_element, irreducible_poly=irreducible_poly)
    return code_from_state(state, k=k)


def code_from_state(state: AMEState, pauli: Any = None, *, k: int | None = None) -> StabilizerCode:
    """The code spanned by the states M^m|AME> (Theorem 3), with the distance that it really has.

    `pauli` is M as text, a row or a `PauliString`, or a list of them for several logical qudits.
    Without it, a Reed-Solomon state gets an M that is proved, and any other a seeded search.

    `k` is the number of logical qudits, 1 or 2, where M is left to be found.

    >>> import ame_circuits as ame
    >>> state = ame.ame_state(6, 5, primitive_element=3)
    >>> print(ame.code_from_state(state, "I I X Z I Z"), ame.code_from_state(state))
    [[6,1,2]]_5 [[6,1,3]]_5
    """
    as_state(state)
    if pauli is None:
        operators = _best_operators(state, _logical_count(1 if k is None else k))
    else:
        several = not isinstance(pauli, str | PauliString) and np.iterable(pauli)
        several = several and any(isinstance(m, str | PauliString) or np.ndim(m) for m in pauli)
        listed = pauli if several else [pauli]
        operators = np.array([pauli_row(field_of(state), m, state.n, "M") for m in listed])
        if k not in (None, len(operators)):
            raise ValueError(f"k must be the number of operators M, {len(operators)}; got {k!r}")
    return _code(state, operators)


@functools.lru_cache(maxsize=32)
def _searched(state: AMEState, k: int) -> Array:
    budget = _DRAWS if state.has_generator else _SIFTED_DRAWS
    return frozen(searched_operators(state, k, budget, 0, progress=False))


def _best_operators(state: AMEState, k: int) -> Array:
    listed = known_of(state)
    if k == 1 and listed and listed.pauli is not None:
        return listed.pauli
    # Over GF(4) alone, five qudits admit an M that beats the Reed-Solomon construction.
    known = None if (state.n, state.q, k) == (5, 4, 1) else known_operators(state, k)
    return known[0] if known else _searched(state, k)


def _code(state: AMEState, operators: Array) -> StabilizerCode:
    origin, field, k = Origin(state, operators), field_of(state), len(operators)
    rows = spanned(field, stabilizers_of(state), phases_of(state), operators)
    assembled = functools.partial(
        assembled_code, field, rows, origin, generator=generator_or_none(state)
    )
    known = known_operators(state, k) if k <= 2 else None
    if known and not symplectic(field, known[1].rows(field), operators).any():
        return assembled(known[1], known[1].distance_bound, proven=True)
    listed = known_of(state)
    if listed and listed.distance and np.all(operators == listed.pauli):
        return assembled(None, listed.distance, proven=True)
    return assembled()


def _logical_count(k: int) -> int:
    if integer(k, "k") == 0:
        raise ValueError("k must be 1 or 2, got 0; with k = 0 this is a state, as ame_state builds")
    if k not in (1, 2):
        raise ValueError(
            f"k must be 1 or 2, got {k}; mds_code and shortened_code give more logical qudits"
        )
    return int(k)


def search_incompressible(
    state: AMEState, *, budget: int = 1000, seed: int | None = 0, progress: bool = False
) -> PauliString:
    """The best of up to `budget` random strings. It stops at one of least weight ceil(n/2).

    The budget may end first, so ask `minimal_weight` what was reached.

    >>> import ame_circuits as ame
    >>> state = ame.ame_state(6, 4)
    >>> ame.minimal_weight(state, ame.search_incompressible(state, seed=1))
    3
    """
    budget = integer(budget, "budget", 1)
    rows = searched_operators(as_state(state), 1, budget, seed_value(seed), progress)
    return PauliString(rows[0], field_of(state))


def mds_code(
    n: int,
    k: int,
    q: FieldLike,
    *,
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> StabilizerCode:
    """The quantum MDS code [[n,k,(n-k)/2+1]]_q, for even n - k.

    For n <= q it is made of two nested Reed-Solomon codes, and has the algebraic decoder. Past
    that it is `ame_state(n + k, q)` less k qudits, or `ame_code(q + 1, q, k=2)`.

    >>> import ame_circuits as ame
    >>> print(ame.mds_code(9, 3, 11), ame.mds_code(8, 2, 3))
    [[9,3,4]]_11 [[8,2,4]]_3
    """
    n = integer(n, "n", 1, 2 * MAX_Q)
    if integer(k, "k", 0, n) == 0:
        raise ValueError("k must be at least 1; with k = 0 this is a state, which ame_state builds")
    k, field = int(k), as_field(q, irreducible_poly, primitive_element)
    if (n - k) % 2:
        works = " or ".join(str(other) for other in (k - 1, k + 1) if other)
        raise ValueError(f"an MDS code needs an even n - k, got {n} - {k}; try k = {works}")
    if n <= field.q or n == k:
        rows = nested_rows(field, n, k) if n > k else np.zeros((0, 2 * n), dtype=np.int64)
        return StabilizerCode(rows, field)
    if (n, k) == (field.q + 1, 2):
        return ame_code(n, field, 2)
    if not construction(n + k, field.q):
        raise ValueError(
            f"[[{n},{k},{(n - k) // 2 + 1}]]_{field.q} is not built here: that needs n <= q, or "
            f"AME({n + k},{field.q}), which ame_state does not build"
            + (f"; q = {next_prime_power(n)} works" if n <= MAX_Q else "")
        )
    code = shortened_code(ame_state(n + k, field))
    while code.k < k:
        code = shortened_code(code)
    return code


def code_from_stabilizers(
    rows: RowsLike,
    q: FieldLike | None = None,
    *,
    logical_x: RowsLike | None = None,
    logical_z: RowsLike | None = None,
    phases: ArrayLike | None = None,
    logical_phases: ArrayLike | None = None,
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> StabilizerCode:
    """The code of your own stabilizers. Its distance is computed when it is first needed.

    `rows` is a matrix of rows (x|z), a list of Pauli strings, or a qldpc code. A string is text
    like "X Z2 X† I", "XZ.." or "X0*Z2", a `PauliString`, or for qubits text like "-XYZ" or
    Qiskit's or Stim's own, with its sign. A row that depends on earlier ones is dropped. `q` may
    be left out where the rows know their field. `logical_x` and `logical_z` take the same forms,
    and are found if left out.
    `phases` has an element c for each row, which multiplies its operator by w^Tr(c), and
    `logical_phases` has one for each row of `logical_x` and then of `logical_z`.

    >>> import ame_circuits as ame
    >>> print(ame.code_from_stabilizers(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], 2))
    [[5,1,3]]_2
    >>> ame.code_from_stabilizers(["X X X", "Z Z2 I", "Z Z I"], 3)
    Traceback (most recent call last):
    ValueError: rows 0 and 2 of the stabilizers do not commute (counting from 0)
    """
    return StabilizerCode(
        rows,
        q,
        logical_x=logical_x,
        logical_z=logical_z,
        phases=phases,
        logical_phases=logical_phases,
        primitive_element=primitive_element,
        irreducible_poly=irreducible_poly,
    )


def css_code(
    hx: ArrayLike,
    hz: ArrayLike,
    q: FieldLike | None = None,
    *,
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> StabilizerCode:
    """The CSS code with the stabilizers X(row) for each row of `hx`, and Z(row) for each of `hz`.

    They commute if hx @ hz.T = 0 over GF(q). Each matrix is dense or SciPy's sparse, with a column
    for each qudit, and one of them may be empty. `q` may be left out for galois arrays.

    >>> import ame_circuits as ame
    >>> print(ame.css_code([[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]], 2))
    [[4,1,2]]_2
    """
    typed = hx if is_galois(type(hx)) else hz
    field = field_of_rows(typed, q, irreducible_poly, primitive_element)
    return StabilizerCode(css_checks(field, hx, hz), field)
