"""Incompressible operators M of a Reed-Solomon state; see docs/explanations/reed-solomon.md."""

from dataclasses import dataclass

import numpy as np

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._reed_solomon import ReedSolomon, differences, monomials
from ame_circuits.states._state import AMEState, generator_of, reed_solomon_of
from ame_circuits.support._checks import Array


@dataclass(frozen=True, eq=False)
class ReedSolomonChecks:
    """Two families of stabilizers, each a Reed-Solomon parity check on the same points.

    Family f has `lengths[f]` rows. Row l is, on site i, the monomial l of point i times the Pauli
    `paulis[f, :, i]`. The two Paulis of a site are independent, which proves the distance bound
    and is all that the algebraic decoder needs.
    """

    points: Array  # (n, 2)
    paulis: Array  # (family, x or z, n)
    lengths: tuple[int, int]

    @property
    def distance_bound(self) -> int:
        return min(self.lengths) + 1

    def rows(self, field: Field) -> Array:
        families = [
            field.mul[np.tile(monomials(field, self.points, length), 2), pauli.ravel()]
            for pauli, length in zip(self.paulis, self.lengths, strict=True)
        ]
        return np.vstack(families)

    def shortened(self, field: Field, site: int) -> "ReedSolomonChecks":
        """The rows that vanish on a site: those whose polynomial has its point as a root."""
        factor = differences(field, self.points, self.points[[site]])[:, 0]
        paulis = np.delete(field.mul[self.paulis, factor], site, axis=2)
        first, second = (max(length - 1, 0) for length in self.lengths)
        return ReedSolomonChecks(np.delete(self.points, site, axis=0), paulis, (first, second))


def state_checks(state: AMEState) -> ReedSolomonChecks | None:
    """The state's own stabilizers in this form."""
    if (code := reed_solomon_of(state)) is None:
        return None
    zero, k = np.zeros(state.n, dtype=np.int64), len(generator_of(state))
    paulis = np.array([[code.multipliers, zero], [zero, code.dual(field_of(state)).multipliers]])
    return ReedSolomonChecks(code.points, paulis, (k, state.n - k))


def known_operators(state: AMEState, k: int) -> tuple[Array, ReedSolomonChecks] | None:
    """k = 1 or 2 operators M, and the checks that prove their distance."""
    code, checks = reed_solomon_of(state), state_checks(state)
    if code is None or checks is None:
        return None
    field, n = field_of(state), state.n
    if k == 1 and n <= field.q:
        taken = set(code.points[1:, 0].tolist())
        candidates = [*field.power(1 - np.arange(field.q - 1)).tolist(), 0]
        pole = np.array([[next(x for x in candidates if x not in taken), 1]])
        return _one_sided(field, checks, differences(field, code.points, pole)[:, 0], 1, k)
    c1, c0 = _irreducible_quadratic(field)
    s, t = code.points.T
    f = field.add[field.mul[s, field.add[s, field.mul[c1, t]]], field.mul[c0, t]]
    if n % 2:
        return _one_sided(field, checks, f, 2, k)
    primal, dual = code.multipliers, checks.paulis[1, 1]
    u, v = _poles(field, code, slice(n // 2), f, 2)
    w = field.neg[field.add[field.mul[c1, v], field.mul[c0, u]]]
    scale = field.div(dual, primal)
    operators = np.block([[u, field.mul[scale, v]], [v, field.mul[scale, w]]])
    # The stabilizers X(P) Z(scale Q) with Q = y P modulo f commute with both operators.
    pencil = np.array([[t, s], [field.add[s, field.mul[c1, t]], field.mul[field.neg[c0], t]]])
    paulis = field.mul[pencil, np.array([primal, dual])]
    return operators[:k], ReedSolomonChecks(code.points, paulis, (n // 2 - 1, n // 2 - 1))


def _one_sided(
    field: Field, checks: ReedSolomonChecks, denominator: Array, degree: int, k: int
) -> tuple[Array, ReedSolomonChecks]:
    """A CSS code: the smaller of the two classical codes grows by functions with new poles."""
    side = int(checks.lengths[0] > checks.lengths[1])
    n, split = len(denominator), checks.lengths[0]
    smaller = ReedSolomon(checks.points, checks.paulis[side, side])
    operators = np.zeros((k, 2, n), dtype=np.int64)
    roots = slice(split, None) if side else slice(split)
    operators[:, side] = _poles(field, smaller, roots, denominator, degree)[:k]
    paulis, lengths = checks.paulis.copy(), list(checks.lengths)
    paulis[1 - side] = field.mul[paulis[1 - side], denominator]
    lengths[1 - side] -= degree
    return operators.reshape(k, -1), ReedSolomonChecks(
        checks.points, paulis, (lengths[0], lengths[1])
    )


def _poles(field: Field, code: ReedSolomon, roots: slice, denominator: Array, degree: int) -> Array:
    """The rows y^l / denominator for l < degree, scaled like the code and zero on `roots`."""
    numerator = field.product(differences(field, code.points, code.points[roots]), axis=1)
    common = field.mul[code.multipliers, numerator]
    common[roots] = 0
    first = np.flatnonzero(common)[0]
    common = field.div(common, common[first])
    if degree == 1:  # the Singleton array's rows start with 1
        common = field.mul[common, denominator[first]]
    return field.mul[field.div(common, denominator), monomials(field, code.points, degree)]


def _irreducible_quadratic(field: Field) -> tuple[int, int]:
    """The first (c1, c0) for which y^2 + c1 y + c0 has no root."""
    y = np.arange(field.q)
    for c1 in range(field.q):
        missed = np.setdiff1d(y, field.neg[field.mul[y, field.add[y, c1]]])
        if missed.size:
            return c1, int(missed[0])
    raise AssertionError("every finite field has an irreducible quadratic")
