"""A code is its stabilizers and logical operators. Where it came from is extra knowledge."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field, FieldLike, FieldValue, PolyLike, field_of, frozen
from ame_circuits.algebra._linear import solution, span
from ame_circuits.algebra._mds import MAX_RANK_WORK
from ame_circuits.algebra._pauli import PauliString, pauli_row, symplectic, syndrome_map
from ame_circuits.algebra._phases import (
    css_generator,
    linear_phases,
    overlaps,
    pauli_applied,
    stabilizer_vector,
)
from ame_circuits.algebra._stabilizers import RowsLike, field_of_rows, independent_rows, read_rows
from ame_circuits.codes._logicals import logical_operators
from ame_circuits.codes._nested import recognised_checks
from ame_circuits.codes._reed_solomon import ReedSolomonChecks
from ame_circuits.codes._supports import lightest_logical
from ame_circuits.states._state import (
    MAX_DISPLAYED_SITES,
    AMEState,
    as_state,
    rows_latex,
    shifted_vector,
)
from ame_circuits.support._checks import Array, TooLargeError, instance, integer, require_memory

if TYPE_CHECKING:
    import galois

QUICK_RANK_WORK = 5 * 10**7  # what printing a code may spend on its distance


class Operators(NamedTuple):
    """All that defines a code. `logicals` are the k rows of logical X, then those of logical Z."""

    stabilizers: Array
    phases: Array
    logicals: Array
    logical_phases: Array


@dataclass(frozen=True, eq=False)
class Origin:
    """What a code was made from: a state and its M, or a code; and the sites then given up."""

    source: AMEState | StabilizerCode
    operators: Array
    shortened: tuple[int, ...] = ()


class StabilizerCode(FieldValue):
    """A quantum code [[n,k,distance]]_q.

    Get one from `ame_code`, `mds_code`, `code_from_state`, `shortened_code` or
    `code_from_stabilizers`, whose arguments the class takes too. It prints a distance that is not
    yet known, and not quick to find, as "?".

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> print(code, code.stabilizers.shape, code.logical_x.shape)
    [[6,1,3]]_5 (5, 12) (1, 12)
    """

    def __init__(
        self,
        rows: RowsLike,
        q: FieldLike | None = None,
        *,
        logical_x: RowsLike | None = None,
        logical_z: RowsLike | None = None,
        phases: ArrayLike | None = None,
        logical_phases: ArrayLike | None = None,
        primitive_element: PolyLike | None = None,
        irreducible_poly: PolyLike | None = None,
    ) -> None:
        field, name = field_of_rows(rows, q, irreducible_poly, primitive_element), "the stabilizers"
        kept, signs = independent_rows(field, read_rows(field, rows, name, phases), name)
        if 2 * len(kept) == kept.shape[1]:
            raise ValueError(
                f"{len(kept)} independent stabilizers on {len(kept)} qudits leave no logical qudit "
                "(k = 0): they fix one state, which state_from_stabilizers takes"
            )
        logicals = logical_operators(field, kept, logical_x, logical_z, logical_phases)
        self._hold(field, Operators(kept, signs, *logicals), None, recognised_checks(field, kept))

    def _hold(
        self,
        field: Field,
        operators: Operators,
        origin: Origin | None,
        checks: ReedSolomonChecks | None,
        at_least: int = 1,
    ) -> None:
        self._field, self._origin, self._checks = field, origin, checks
        self._operators = Operators(*map(frozen, operators))
        self._rows, self._phases, self._logicals, _ = self._operators
        k = len(self._logicals) // 2
        self._logical_x, self._logical_z = self._logicals[:k], self._logicals[k:]
        self._at_least = at_least if checks is None else max(at_least, checks.distance_bound)
        self._distance: int | None = None
        self._refusals: dict[int, str] = {}

    def _distance_within(self, limit: int) -> int | None:
        """The distance, unless finding it takes more steps than this."""
        if self._distance is None and limit not in self._refusals:
            low, high = self._at_least, quantum_singleton_bound(self.n, self.k)
            try:
                self._distance = lightest_logical(
                    self._field, self._rows, self._logicals, low, high, limit
                )
            except TooLargeError as error:
                self._refusals[limit] = str(error)
        return self._distance

    def _key(self) -> tuple[Any, ...]:
        return self.n, *(part.tobytes() for part in self._operators)

    @functools.cached_property
    def _generator(self) -> Array | None:
        """Where logical zero is the sum of the words of a classical code, its generator."""
        phases = np.concatenate([self._phases, self._operators.logical_phases])
        return css_generator(self._field, np.vstack([self._rows, self._logical_z]), phases)

    @functools.cached_property
    def _ancilla_phases(self) -> list[list[int]]:
        """For each row, x . z and the linear phase: W(m) has the phases of P and Z of these."""
        linear = linear_phases(self._field, self._rows, self._phases)
        return np.stack([overlaps(self._field, self._rows), linear], axis=1).tolist()

    @functools.cached_property
    def _pure_errors(self) -> Array:
        """Row r is an error that only stabilizer r sees, reading 1."""
        identity = np.eye(self.n - self.k, dtype=np.int64)
        return solution(self._field, syndrome_map(self._field, self._rows), identity)

    @property
    def n(self) -> int:
        """The number of physical qudits."""
        return self._logicals.shape[1] // 2

    @property
    def k(self) -> int:
        """The number of logical qudits."""
        return len(self._logical_x)

    @property
    def distance(self) -> int:
        """The true distance: proven by the construction, or computed when it is first needed.

        It raises `TooLargeError` where that takes too long.
        """
        if (distance := self._distance_within(MAX_RANK_WORK)) is None:
            raise TooLargeError(self._refusals[MAX_RANK_WORK])
        return distance

    @property
    def state(self) -> AMEState | None:
        """The AME state that is logical zero, for a code that was spanned from one."""
        if self._origin is None or self._origin.shortened:
            return None
        return as_state(self._origin.source)

    @property
    def caveat(self) -> str:
        """Empty, unless the distance rests on a preprint, which it names."""
        return "" if self._origin is None else self._origin.source.caveat

    @property
    def stabilizers(self) -> galois.FieldArray:
        """The n-k stabilizer rows (x|z)."""
        return self._field.public(self._rows)

    @property
    def phases(self) -> galois.FieldArray:
        """The phase c of each stabilizer row, which multiplies its operator by w^Tr(c)."""
        return self._field.public(self._phases)

    @property
    def logical_phases(self) -> galois.FieldArray:
        """The phases of the k rows of `logical_x`, then of the k rows of `logical_z`."""
        return self._field.public(self._operators.logical_phases)

    @property
    def logical_x(self) -> galois.FieldArray:
        """The k rows of logical X, which are the operators M."""
        return self._field.public(self._logical_x)

    @property
    def logical_z(self) -> galois.FieldArray:
        """The k rows of logical Z. Row i reads 1 on row i of `logical_x` and 0 on the others."""
        return self._field.public(self._logical_z)

    def syndrome(self, errors: Any) -> galois.FieldArray:
        """What the stabilizers read on one Pauli string, or on each row of a matrix."""
        return self._read(self._rows, errors)

    def logical_action(self, errors: Any) -> galois.FieldArray:
        """The logical Pauli (x|z) of one Pauli string, or of each row of a matrix.

        A correction succeeds when this is zero for the error minus its estimate.
        """
        return self._read(np.vstack([self._logical_z, self._field.neg[self._logical_x]]), errors)

    def _read(self, checks: Array, errors: Any) -> galois.FieldArray:
        field = self._field
        text = isinstance(errors, str | PauliString)
        rows = pauli_row(field, errors, self.n) if text else field.elements(errors, "errors")
        if rows.ndim not in (1, 2) or rows.shape[-1] != 2 * self.n:
            raise ValueError(f"errors must be rows of length {2 * self.n}, got shape {rows.shape}")
        readings = symplectic(field, checks, np.atleast_2d(rows))
        return field.public(readings[0] if rows.ndim == 1 else readings)

    def basis_vectors(self) -> Array:
        """The q^k dense vectors X(m x)Z(m z)|logical zero>, one a row, in the order of m."""
        require_memory(16 * self.q ** (self.n + self.k), f"the basis vectors of {self}")
        field, paulis = self._field, span(self._field, self._logical_x)
        if self._generator is not None:
            return np.array([shifted_vector(field, self._generator, row) for row in paulis])
        phases = np.concatenate([self._phases, self._operators.logical_phases[self.k :]])
        zero = stabilizer_vector(field, np.vstack([self._rows, self._logical_z]), phases)
        return np.array([pauli_applied(field, row, zero) for row in paulis])

    def _parameters(self) -> str:
        return f"{self.n},{self.k},{self._distance_within(QUICK_RANK_WORK) or '?'}"

    def __str__(self) -> str:
        return f"[[{self._parameters()}]]_{self.q}"

    def __repr__(self) -> str:
        return f"<StabilizerCode {self}" + (f" ({self.caveat})>" if self.caveat else ">")

    def _repr_latex_(self) -> str:
        name = rf"[\![{self._parameters()}]\!]_{{{self.q}}}"
        if self.n > MAX_DISPLAYED_SITES:
            return f"${name}$" + (f" ({self.caveat})" if self.caveat else "")
        x_phases, z_phases = np.split(self._operators.logical_phases, 2)
        groups = {
            "S": (self._rows, self._phases),
            r"\bar X": (self._logical_x, x_phases),
            r"\bar Z": (self._logical_z, z_phases),
        }
        return rows_latex(name, groups)


def assembled_code(
    field: Field,
    operators: Operators,
    origin: Origin,
    checks: ReedSolomonChecks | None = None,
    at_least: int = 1,
    *,
    proven: bool = False,
    generator: Array | None = None,
) -> StabilizerCode:
    """A code of operators that are known to be valid, with its distance settled or refused.

    `at_least` is a proven bound on the distance, and with `proven` the distance itself. A
    `generator` of logical zero spares finding it.
    """
    code = object.__new__(StabilizerCode)
    _hold(code)(field, operators, origin, checks, at_least)
    if generator is not None:
        vars(code)["_generator"] = frozen(generator)
    vars(code)["_distance"] = at_least if proven else code.distance
    return code


def distance_or_none(code: StabilizerCode, *, quick: bool = False) -> int | None:
    """The distance, or None where it is out of reach; with `quick`, of a fraction of a second."""
    return _distance_within(code)(QUICK_RANK_WORK if quick else MAX_RANK_WORK)


_hold, _distance_within = attrgetter("_hold"), attrgetter("_distance_within")
operators_of: Callable[[StabilizerCode], Operators] = attrgetter("_operators")
logical_x_of: Callable[[StabilizerCode], Array] = attrgetter("_logical_x")
logical_z_of: Callable[[StabilizerCode], Array] = attrgetter("_logical_z")
logicals_of: Callable[[StabilizerCode], Array] = attrgetter("_logicals")
pure_errors_of: Callable[[StabilizerCode], Array] = attrgetter("_pure_errors")
ancilla_phases_of: Callable[[StabilizerCode], list[list[int]]] = attrgetter("_ancilla_phases")
origin_of: Callable[[StabilizerCode], Origin | None] = attrgetter("_origin")
checks_of: Callable[[StabilizerCode], ReedSolomonChecks | None] = attrgetter("_checks")


def as_code(code: Any) -> StabilizerCode:
    if isinstance(code, AMEState):
        as_state(code)  # one without a field says why it has no code
    return instance(code, StabilizerCode, "code", "ame_code(6, 5)")


def quantum_singleton_bound(n: int, k: int) -> int:
    """The largest distance that any [[n,k]] code can have: (n - k) // 2 + 1.

    >>> import ame_circuits as ame
    >>> ame.quantum_singleton_bound(6, 1), ame.quantum_singleton_bound(6, 2)
    (3, 3)
    """
    return (integer(n, "n", 1) - integer(k, "k", 0, n)) // 2 + 1


def exact_distance(code: StabilizerCode) -> int:
    """The distance computed afresh by rank tests, with no use of how the code was built.

    >>> import ame_circuits as ame
    >>> ame.exact_distance(ame.ame_code(8, 7))
    4
    """
    stabilizers, _, logicals, _ = operators_of(as_code(code))
    bound = quantum_singleton_bound(code.n, code.k)
    return lightest_logical(field_of(code), stabilizers, logicals, 1, bound)
