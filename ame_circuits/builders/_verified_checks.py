"""Choosing the checks that catch every fault which would spread over several sites.

An error is known by its syndrome on the state's n generators, as a stabilizer does no harm. The
faults of one gate then form a subspace, and a check, which is a combination of the generators,
cuts that down to the part on which it reads zero. What remains must be errors on one site.
"""

from collections.abc import Sequence

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import eliminated, null_space, solution, span
from ame_circuits.algebra._pauli import occupied, symplectic
from ame_circuits.builders._verified_encoders import light_rows
from ame_circuits.flags._hazards import FlaggedCheck
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

# These trade time for gates. They are sized for AME(6,5), with 90 checks of weight 4 in 24 orders.
REDUCTIONS = 60  # row reductions in search of light checks
MAX_CANDIDATES = 150
GATE_ORDERS = 24  # tried for each check before it gets a flag


def flagged(row: Array) -> FlaggedCheck:
    """The check with one flag around all but its first and last gate.

    An error of the ancilla outside the flag reaches one site, or all but one, which is the same up
    to the stabilizer itself. So no single fault in it leaves errors on two sites unseen.
    """
    terms = _terms(row, np.flatnonzero(occupied(row)))
    inner = len(terms) - 2
    return FlaggedCheck(terms, (0, 1, *(0,) * inner, -1, 0) if inner > 0 else (0,) * len(terms))


def _terms(row: Array, sites: Array) -> tuple[tuple[int, int, int], ...]:
    x, z = row.reshape(2, -1).tolist()
    return tuple((site, x[site], z[site]) for site in sites.tolist())


class CheckSearch:
    """Finds checks for one encoder after another. `steps` counts the work so far.

    With `css` the rows are each all X or all Z, and X and Z errors count apart.
    """

    def __init__(self, field: Field, rows: Array, css: bool, rng: np.random.Generator) -> None:
        self.field, self.rows, self.rng, self.steps = field, rows, rng, 0
        n = len(rows)
        self._sites = np.stack(np.vsplit(rows.T, 2), axis=1)
        # A syndrome is that of an error on site i if all the forms of entry i vanish on it.
        forms = [null_space(field, site) for site in self._sites]
        self._forms = np.array([np.pad(each, ((0, n - len(each)), (0, 0))) for each in forms])
        is_x = rows[:, :n].any(axis=1)
        self._parts = np.array([is_x, ~is_x]) if css else np.ones((1, n), dtype=bool)
        self._candidates = self._light_checks(mixed=not css)
        self._coefficients = solution(field, rows, self._candidates)
        self._weights = occupied(self._candidates).sum(axis=1)

    def _light_checks(self, mixed: bool) -> Array:
        """The generators, which see every error, and the lightest stabilizers that turn up."""
        field, rng = self.field, self.rng
        found = np.vstack([light_rows(field, self.rows, rng) for _ in range(REDUCTIONS)])
        if mixed:
            factors = rng.integers(field.q, size=(len(found) - 1, 1))
            found = np.vstack([found, field.add[found[1:], field.mul[factors, found[:-1]]]])
        found = found[found.any(axis=1)]
        leads = found[np.arange(len(found)), (found != 0).argmax(axis=1)]
        found = np.unique(field.div(found, leads[:, None]), axis=0)
        found = found[occupied(found).sum(axis=1) <= occupied(self.rows).sum(axis=1).max()]
        lightest = np.argsort(occupied(found).sum(axis=1) + rng.random(len(found)))
        return np.vstack([self.rows, found[lightest[:MAX_CANDIDATES]]])

    def checks(self, faults: Sequence[Array], limit: int) -> list[FlaggedCheck] | None:
        """Checks for these faults of an encoder, or None if they take more gates than `limit`."""
        n, chosen = len(self.rows), list[int]()
        spaces = self._subspaces(np.reshape(faults, (-1, 4, n)))
        spaces = self._harmful(spaces, np.zeros((1, n), dtype=np.int64))[0]
        while len(spaces := spaces[spaces.any(axis=(1, 2))]):
            if self._weights[chosen].sum() + self._weights.min() > limit:
                return None
            left = self._harmful(spaces, self._coefficients)
            gains = spaces.any(axis=2).sum() - left.any(axis=3).sum(axis=(1, 2))  # in dimensions
            noise = self.rng.uniform(0.8, 1, len(gains))
            chosen.append(int((noise * gains / self._weights).argmax()))
            spaces = left[chosen[-1]]
        checks = self._arranged(chosen) if self._weights[chosen].sum() <= limit else None
        return checks if checks is not None and two_qudit_gates(checks) <= limit else None

    def _arranged(self, waiting: list[int]) -> list[FlaggedCheck]:
        """From the last check back. One needs no flag if later ones catch its ancilla's errors."""
        placed: dict[int, FlaggedCheck] = {}
        while waiting := [index for index in waiting if index not in placed]:
            bare = ((index, self._bare(index, list(placed))) for index in waiting)
            index, check = next((pair for pair in bare if pair[1]), (waiting[0], None))
            placed[index] = check or flagged(self._candidates[index])
        return list(placed.values())[::-1]

    def _bare(self, index: int, later: list[int]) -> FlaggedCheck | None:
        """The check without a flag, if its gates have an order in which that is safe."""
        n, row = len(self.rows), self._candidates[index]
        sites = np.flatnonzero(occupied(row))
        orders = self.rng.permuted(np.tile(sites, (GATE_ORDERS, 1)), axis=1)
        # A fault at a gate hits its own site, and through the ancilla those of all later gates.
        each = np.eye(n, dtype=np.int64)[orders]
        tails = np.tile(each[:, ::-1].cumsum(axis=1)[:, ::-1] - each, 2) * row
        spread = symplectic(self.field, self.rows, tails.reshape(-1, 2 * n))
        spaces = self._subspaces(np.hstack([self._sites[orders.ravel()], spread[:, None]]))
        for check in self._coefficients[later] if later else np.zeros((1, n), dtype=np.int64):
            spaces = self._harmful(spaces, check[None])[0]
        safe = orders[~spaces.reshape(len(orders), -1).any(axis=1)]
        return FlaggedCheck(_terms(row, safe[0]), (0,) * len(sites)) if len(safe) else None

    def _subspaces(self, faults: Array) -> Array:
        """The subspaces that must each end up on one site, as independent rows and zero rows."""
        field, (_, height, n) = self.field, faults.shape
        spaces = (faults[:, None] * self._parts[:, None]).reshape(-1, height, n)
        if field.q > 3 or not len(spaces):
            return eliminated(field, spaces)[0]
        # Over so small a field, errors on different sites can fill a subspace between them, as
        # in a perfect code. So each error is judged alone, up to its sign.
        points = span(field, np.eye(height, dtype=np.int64))
        points = points[points[np.arange(len(points)), (points != 0).argmax(axis=1)] == 1]
        return (points @ spaces % field.q).reshape(-1, 1, n).astype(np.int16)

    def _harmful(self, spaces: Array, checks: Array) -> Array:
        field = self.field
        self.steps += len(checks) * spaces.size
        tables = field.add, field.mul, field.neg[field.inv]
        return np.asarray(_unseen(spaces, np.ascontiguousarray(checks), self._forms, *tables))


def two_qudit_gates(checks: Sequence[FlaggedCheck]) -> int:
    return sum(len(check.layout) for check in checks)


@compiled
def _unseen(  # pragma: no cover
    spaces: Array, checks: Array, forms: Array, add: Array, mul: Array, minus_inverse: Array
) -> Array:
    """For each check and subspace, the part that reads zero; nothing if that is on one site."""
    count, height, n = spaces.shape
    result = np.zeros((len(checks), count, height, n), dtype=np.int16)
    for c in range(len(checks)):
        for s in range(count):
            pivot, scale = -1, 0
            for r in range(height):
                reading = 0
                for i in range(n):
                    reading = add[reading, mul[spaces[s, r, i], checks[c, i]]]
                if reading and pivot < 0:
                    pivot, scale = r, minus_inverse[reading]
                    continue
                factor = mul[reading, scale]
                for i in range(n):
                    result[c, s, r, i] = add[spaces[s, r, i], mul[factor, spaces[s, pivot, i]]]
            for site in range(n):
                if _vanish(forms[site], result[c, s], add, mul):
                    result[c, s] = 0
                    break
    return result


@compiled(inline="always")
def _vanish(forms: Array, rows: Array, add: Array, mul: Array) -> bool:  # pragma: no cover
    for f in range(len(forms)):
        for r in range(len(rows)):
            total = 0
            for i in range(rows.shape[1]):
                total = add[total, mul[forms[f, i], rows[r, i]]]
            if total:
                return False
    return True
