"""Random short circuits that prepare a stabilizer state, for the search to choose among.

Each is found backwards: two-qudit gates shrink a light stabilizer to one site, which is then in a
state of its own, and the same is done with the sites that remain.
"""

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.algebra._pauli import occupied
from ame_circuits.circuits._gates import Gate, conjugate, gate_power
from ame_circuits.support._checks import Array


def light_rows(field: Field, rows: Array, rng: np.random.Generator) -> Array:
    """Generators of the same group, which each vanish on most of a random half of the sites.

    Those of a CSS state are all X or all Z.
    """
    n = rows.shape[1] // 2
    order = (rng.permutation(n)[:, None] + rng.permutation([0, n])).ravel()
    reduced, pivots = row_reduce(field, rows, order)
    return reduced[: len(pivots)]


class Disentangling:
    """`gates` take the state of `rows` to a basis state, so their inverse prepares it.

    `faults` has an entry for each two-qudit gate: the syndromes of X and Z on its two qudits,
    right after that gate of the preparation.
    """

    def __init__(self, field: Field, rows: Array, rng: np.random.Generator) -> None:
        self.field, self.n = field, len(rows)
        self.gates, self.faults = list[Gate](), list[Array]()
        self._columns = np.vstack([rows, rows[:1]]).T.copy()  # the last is the row under way
        self._x, self._z = np.vsplit(self._columns, 2)
        entangled = np.ones(self.n, dtype=bool)
        while entangled.any():
            light = light_rows(field, self._columns.T[:-1] * np.tile(entangled, 2), rng)
            weights = occupied(light).sum(axis=1)
            self._columns[:, -1] = row = light[(weights + rng.random(len(light))).argmin()]
            sites = np.flatnonzero(occupied(row)).tolist()
            while len(sites) > 1:
                cleared = sites.pop(rng.integers(len(sites)))
                self._clear(cleared, sites[rng.integers(len(sites))])
            self._into_z(sites[0])
            entangled[sites[0]] = False

    def _clear(self, site: int, other: int) -> None:
        """Take `site` out of the row, by a gate with another of its sites."""
        field, x, z = self.field, self._x[:, -1], self._z[:, -1]
        self._unmix(site)
        self._unmix(other)
        if x[site] and not x[other]:
            self._add(Gate("fourier", (other,)))
        self.faults.append(self._columns[[site, other, self.n + site, self.n + other], :-1])
        if not x[other]:
            self._add(Gate("sum", (site, other), int(field.div(z[site], z[other]))))
        else:
            value = field.neg[field.div(x[site] or z[site], x[other])]
            self._add(Gate("sum" if x[site] else "cz", (other, site), int(value)))

    def _into_z(self, site: int) -> None:
        self._unmix(site)
        if self._x[site, -1]:
            self._add(gate_power(self.field, Gate("fourier", (site,)), -1))

    def _unmix(self, site: int) -> None:
        """Leave the row with only an X or only a Z on the site."""
        if slope := self.field.div(self._z[site, -1], self._x[site, -1]):
            self._add(Gate("phase", (site,), int(self.field.neg[slope])))

    def _add(self, gate: Gate) -> None:
        self.gates.append(gate)
        conjugate(self.field, gate, self._x, self._z)
