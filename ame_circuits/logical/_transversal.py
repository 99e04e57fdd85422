"""The logical gates that a CSS code with k = 1 has site by site."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._linear import null_space, rank, row_reduce, solve
from ame_circuits.circuits._gates import Gate, gate_power, inverse_gates
from ame_circuits.codes._code import StabilizerCode, as_code, logicals_of
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array


@dataclass(frozen=True, eq=False)
class Transversal:
    """Logical X is X(x) and logical Z is Z(z). `names` are the gates that it has.

    CZ, P and F need `multipliers` c such that sum_i c_i u_i v_i is the product of the logical
    levels of any two words u and v. Then z = c x, so each gate maps these very operators to one
    another.
    """

    field: Field
    x: Array
    z: Array
    multipliers: Array
    names: frozenset[str]

    def gates(self, gate: Gate) -> list[Gate]:
        """The gate on blocks 0 and 1, which lie side by side. It is exact up to a Pauli."""
        n = len(self.x)
        own = (replace(gate, qudits=(i, n + i)[: len(gate.qudits)]) for i in range(n))
        each = zip(own, self.multipliers.tolist(), strict=True)
        return [
            part for site_gate, multiplier in each for part in self._on_site(site_gate, multiplier)
        ]

    def _on_site(self, gate: Gate, multiplier: int) -> list[Gate]:
        field = self.field
        if gate.name in ("cz", "phase"):
            return (
                [replace(gate, value=field.mul.item(gate.value, multiplier))] if multiplier else []
            )
        if gate.name != "fourier" or gate.power % 2 == 0 or multiplier == 1:
            return [gate]
        if multiplier == field.neg[1]:
            return [gate_power(field, gate, -1)]
        gates = [replace(gate, power=1), Gate("multiply", gate.qudits, field.inv.item(multiplier))]
        return gates if gate.power == 1 else list(inverse_gates(field, gates))


@functools.lru_cache(maxsize=64)
def transversal_of(code: StabilizerCode) -> Transversal | None:
    """None unless k = 1 and the stabilizers are spanned by ones of X alone and of Z alone."""
    field, (x_parts, z_parts) = field_of(code), np.hsplit(stabilizers_of(code), 2)
    if code.k != 1 or rank(field, x_parts) + rank(field, z_parts) != code.n - 1:
        return None
    xs, zs = np.hsplit(logicals_of(code), 2)
    products = field.matmul(xs, zs[::-1].T)  # the code's own pair comes first
    i, j = np.argwhere(products)[0]
    x, z = xs[i], field.div(zs[1 - j], products[i, j]).astype(np.int64)
    checks, pivots = row_reduce(field, x_parts)
    names, multipliers = (
        {"sum", "multiply"},
        _multipliers(field, np.vstack([checks[: len(pivots)], x])),
    )
    if multipliers is None:
        return Transversal(field, x, z, np.ones_like(x), frozenset(names))
    names |= {"cz", "phase"}
    if multipliers.all() and 2 * len(pivots) + 1 == code.n:
        names.add("fourier")
    return Transversal(
        field, x, field.mul[multipliers, x].astype(np.int64), multipliers, frozenset(names)
    )


def _multipliers(field: Field, words: Array) -> Array | None:
    """Multipliers under which the last word has the square 1, and every other product is 0."""
    first, second = np.triu_indices(len(words))
    products = field.mul[words[first], words[second]]
    wanted = np.eye(1, len(products), len(products) - 1, dtype=np.int64)
    if (found := solve(field, products.T, wanted)) is None:
        return None
    multipliers = found[0]
    for free in null_space(field, products):  # F needs a multiplier on every site
        multipliers = max(field.add[multipliers, field.mul[:, free]], key=np.count_nonzero)
    return multipliers.astype(np.int64)


def transversal_gates(code: StabilizerCode) -> frozenset[str]:
    """The names of the logical gates that `protect` applies site by site.

    Every code has "x" and "z". A CSS code with k = 1 has "sum" and "multiply" too, and may have
    "cz", "phase" and "fourier". `protect` makes the others by measuring logical Paulis.

    >>> import ame_circuits as ame
    >>> sorted(ame.transversal_gates(ame.mds_code(5, 1, 5)))
    ['cz', 'fourier', 'multiply', 'phase', 'sum', 'x', 'z']
    >>> sorted(ame.transversal_gates(ame.ame_code(6, 5)))
    ['x', 'z']
    """
    transversal = transversal_of(as_code(code))
    return frozenset({"x", "z"}).union(transversal.names if transversal else ())
