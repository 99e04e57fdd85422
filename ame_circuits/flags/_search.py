"""The choice of generators, layouts and orders for a code's flagged round.

The search only proposes. `Hazards` admits each check, and the proved layout is always admitted.
"""

import functools
import itertools
import math
import random
from collections.abc import Sequence

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import rank, row_reduce
from ame_circuits.algebra._pauli import css_rows, occupied
from ame_circuits.circuits._schedule import MAX_OPERATIONS
from ame_circuits.codes._code import StabilizerCode, distance_or_none, quantum_singleton_bound
from ame_circuits.flags._gates import rows_of
from ame_circuits.flags._hazards import FlaggedCheck, Hazards, LoneHooks
from ame_circuits.flags._layouts import Layout, faults_that_matter, flag_wires, layouts
from ame_circuits.flags._timing import timetable
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array, require_size

Terms = tuple[tuple[int, int, int], ...]

REDUCTIONS = 150  # row reductions in random orders, which give the light stabilizers
TRIES = 60  # orders of sites for one check and one layout
SINGLE_TRIES = 4  # of those, the quickest that are tested for a logical Pauli; programs have many
TEST_STEPS = 3 * 10**8  # of rank tests, for each number of flags and for the annealing
ANNEALING_VISITS = 3 * 10**5  # gates on the data that the annealing schedules in all


@functools.lru_cache(maxsize=64)
def flagged_checks(code: StabilizerCode, seed: int = 0) -> tuple[FlaggedCheck, ...]:
    """Generators that keep the code's distance, with few flags, few gates and few time steps."""
    return searched_checks(code, Hazards(code, protected_distance(code)), seed)


def searched_checks(
    code: StabilizerCode, hazards: Hazards, seed: int = 0, *, pure: bool = False
) -> tuple[FlaggedCheck, ...]:
    """Generators that `hazards` admits. With `pure`, a CSS code's are each all X or all Z."""
    distance = hazards.distance
    weights = occupied(stabilizers_of(code)).sum(axis=1).clip(max=code.n - distance + 2)
    size = int((2 * weights * weights.clip(max=distance)).sum())  # with the proved layout
    require_size(size, MAX_OPERATIONS, f"a flagged round of {code}", "operations")
    search = _Search(code, hazards, seed, pure)
    while (checks := search.first_checks()) is None:
        search.wires += 1
    return tuple(search.annealed(checks))


def protected_distance(code: StabilizerCode) -> int:
    """The code's distance or, where that is out of reach, a bound above it."""
    return distance_or_none(code) or quantum_singleton_bound(code.n, code.k)


def light_stabilizers(code: StabilizerCode, rng: random.Random, pure: bool = False) -> list[Terms]:
    """Stabilizers that span the group: the lightest first, then those with few mixed sites."""
    field, n, rows = field_of(code), code.n, stabilizers_of(code)
    found = [rows]
    for turn in range(min(REDUCTIONS, 1 + 10**8 // (len(rows) ** 2 * n))):
        sites = np.array(rng.sample(range(n), n))
        parts = np.array([sites, sites + n] if turn % 2 else [sites + n, sites])
        # Clearing all of X or of Z first gives the rows of one type.
        reduced = row_reduce(field, rows, (parts.T if turn % 3 else parts).ravel())[0]
        factor = rng.randrange(1, field.q)
        found += [reduced, field.add[reduced[:-1], field.mul[factor, reduced[1:]]]]
    every = np.vstack(found)
    if pure:
        every = css_rows(*np.hsplit(every, 2))
        every = every[every.any(axis=1)]
    leading = every[np.arange(len(every)), (every != 0).argmax(axis=1)]
    every = np.unique(field.div(every, leading[:, None]), axis=0)
    weights = occupied(every).sum(axis=1)
    order = np.lexsort((np.count_nonzero(every, axis=1), weights))
    needed = order[row_reduce(field, every[order].T)[1][-1]]
    kept = every[order[weights[order] <= weights[needed]]]
    return [terms_of(row) for row in kept]


def terms_of(row: Array) -> Terms:
    return tuple((i, x, z) for i, (x, z) in enumerate(row.reshape(2, -1).T.tolist()) if x or z)


def single_check(
    row: Array, hazards: LoneHooks, others: Sequence[FlaggedCheck], seed: int = 0
) -> FlaggedCheck:
    """A Pauli on one or more blocks, with the shortest layout admitted, to run after `others`.

    The blocks take turns, so that no stretch of the check is a block's whole logical operator.
    """
    terms, n, rng = terms_of(row), len(hazards.sites), random.Random(seed)
    blocks = [list(own) for _, own in itertools.groupby(terms, lambda term: term[0] // n)]

    def shuffled() -> Terms:
        turns = itertools.zip_longest(*(rng.sample(own, len(own)) for own in blocks))
        return tuple(term for turn in turns for term in turn if term)

    def steps(order: Terms) -> float:
        checks = [*others, FlaggedCheck(order, (0,) * len(order))]
        return sum(timetable(hazards.field, len(row) // 2, checks).period())

    orders = sorted(dict.fromkeys(shuffled() for _ in range(TRIES // len(blocks))), key=steps)
    listed = layouts(len(terms), faults_that_matter(len(terms), hazards.distance))
    checks = (FlaggedCheck(order, layout) for layout in listed for order in orders[:SINGLE_TRIES])
    return next(filter(hazards.allows, checks))


class _Search:
    """`wires` is the most flag qudits that a check may use."""

    def __init__(self, code: StabilizerCode, hazards: Hazards, seed: int, pure: bool) -> None:
        self.field, self.n, self.rows = field_of(code), code.n, code.n - code.k
        self.rng, self.wires = random.Random(seed), 0
        self.hazards, self.pool = hazards, light_stabilizers(code, self.rng, pure)
        self.pool_rows = rows_of([FlaggedCheck(terms, ()) for terms in self.pool], self.n)

    def layouts(self, weight: int) -> list[Layout]:
        listed = layouts(weight, faults_that_matter(weight, self.hazards.distance))
        return [layout for layout in listed if flag_wires(layout) <= self.wires]

    def shuffled(self, terms: Terms) -> Terms:
        return tuple(self.rng.sample(terms, len(terms)))

    def first_checks(self) -> list[FlaggedCheck] | None:
        """Admitted checks that span the stabilizers, each with the shortest layout that works."""
        checks, residues = list[FlaggedCheck](), self.pool_rows
        field, limit = self.field, self.hazards.steps + TEST_STEPS
        while new := np.flatnonzero(residues.any(axis=1)).tolist():
            lightest = [i for i in new if len(self.pool[i]) == len(self.pool[new[0]])]
            if (found := self.next_check(lightest, checks, limit)) is None:
                return None
            checks.append(found[1])
            row = residues[found[0]]
            column = np.flatnonzero(row)[0]
            factors = field.div(residues[:, column], row[column])
            residues = field.sub(residues, field.mul[factors[:, None], row])
        return checks

    def next_check(
        self, choices: list[int], others: list[FlaggedCheck], limit: int
    ) -> tuple[int, FlaggedCheck] | None:
        for layout in self.layouts(len(self.pool[choices[0]])):
            for turn in range(TRIES if self.hazards.steps < limit else 1):
                choice = self.rng.choice(choices[: turn + 1])
                terms = self.shuffled(self.pool[choice]) if turn else self.pool[choice]
                if self.hazards.allows(FlaggedCheck(terms, layout), others):
                    return choice, FlaggedCheck(terms, layout)
        return None

    def cost(self, checks: Sequence[FlaggedCheck]) -> float:
        """Roughly how much noise reaches the data in a round with every check at once."""
        table = timetable(self.field, self.n, checks)
        depth, period = table.period()
        gates = sum(len(check.layout) for check in checks)
        return self.n * (period + depth / 4) + 2 * gates + table.phase_gates

    def annealed(self, checks: list[FlaggedCheck]) -> list[FlaggedCheck]:
        rng, limit = self.rng, self.hazards.steps + TEST_STEPS
        steps = min(ANNEALING_VISITS // sum(len(check.terms) for check in checks), 4000 * self.rows)
        best, least = checks, (cost := self.cost(checks))
        for step in range(steps):
            heat = self.n * (0.25 - 0.2 * step / steps)
            others = checks.copy()
            old = others.pop(place := rng.randrange(self.rows))
            new = self.changed(old)
            place = rng.randrange(self.rows) if new is old or rng.random() < 0.2 else place
            trial = [*others[:place], new, *others[place:]]
            price = self.cost(trial)
            if price > cost - heat * math.log(1 - rng.random()):
                continue
            if new is not old:
                if self.hazards.steps > limit:
                    continue
                same = set(new.terms) == set(old.terms)
                if not same and rank(self.field, rows_of(trial, self.n)) < self.rows:
                    continue
                if not self.hazards.allows(new, others):
                    continue
            checks, cost = trial, price
            best, least = (checks, cost) if cost < least else (best, least)
        return best

    def changed(self, check: FlaggedCheck) -> FlaggedCheck:
        """The same check, or one with other sites, another order of them or another layout."""
        rng, draw = self.rng, self.rng.random()
        if draw < 0.1:
            return check
        if draw < 0.65:
            terms = list(check.terms)
            terms.insert(rng.randrange(len(terms)), terms.pop(rng.randrange(len(terms))))
            return FlaggedCheck(tuple(terms), check.layout)
        if draw < 0.7:
            return FlaggedCheck(check.terms, rng.choice(self.layouts(len(check.terms))))
        places = {site: place for place, (site, _, _) in enumerate(check.terms)}
        terms = list(self.pool[int(len(self.pool) * rng.random() ** 2)])
        terms.sort(key=lambda term: places.get(term[0], rng.uniform(-1, len(places))))
        same = len(terms) == len(places)
        return FlaggedCheck(
            tuple(terms), check.layout if same else rng.choice(self.layouts(len(terms)))
        )
