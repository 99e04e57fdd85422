"""Channels that are given by Kraus operators, and their overlaps with the Paulis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.support._checks import Array

_TOLERANCE = 1e-8  # Aer's own


class KrausOperators:
    """A user's Kraus operators, as a checked and immutable value."""

    def __init__(self, operators: Any) -> None:
        self.matrices = matrices = _stacked(operators)
        matrices.flags.writeable = False
        size = matrices.shape[1]
        tall, identity = matrices.reshape(-1, size), np.eye(size)
        deviation = np.abs(tall.conj().T @ tall - identity).max()
        if deviation > _TOLERANCE:
            raise ValueError(
                "operators must preserve the trace: the sum of K^dagger K must be the identity "
                f"within {_TOLERANCE}, but is off by {deviation:.2g}"
            )
        # The chance of an error after twirling. Summed like this, a tiny one is not rounded to 0.
        means = np.trace(matrices, axis1=1, axis2=2) / size
        errors = matrices - means[:, None, None] * identity
        self.rate = min(float(np.vdot(errors, errors).real) / size, 1.0)

    def on(self, field: Field) -> Array:
        """The matrices, once they are known to fit one qudit of this field."""
        size, q = self.matrices.shape[1], field.q
        if size != q:
            raise ValueError(
                f"Kraus operators must be {q} x {q} for one qudit of dimension {q}, "
                f"but this channel's are {size} x {size}"
            )
        return self.matrices

    def to_dict(self) -> dict[str, Any]:
        return {"real": self.matrices.real.tolist(), "imag": self.matrices.imag.tolist()}

    @classmethod
    def from_dict(cls, data: Any) -> KrausOperators:
        if not isinstance(data, Mapping) or set(data) != {"real", "imag"}:
            raise ValueError(f'stored operators must have just "real" and "imag", got {data!r:.60}')
        real, imag = _stacked(data["real"]), _stacked(data["imag"])
        if real.shape != imag.shape:
            raise ValueError(f'"real" has shape {real.shape}, but "imag" has {imag.shape}')
        return cls(real + 1j * imag)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KrausOperators) and np.array_equal(self.matrices, other.matrices)

    def __hash__(self) -> int:
        return hash((self.matrices.shape, complex(self.matrices[0].sum())))

    def __str__(self) -> str:
        return f"<{len(self.matrices)} operators, rate {self.rate:.6g}>"

    def __repr__(self) -> str:
        return repr((self.matrices if self.matrices.imag.any() else self.matrices.real).tolist())


def _stacked(operators: Any) -> Array:
    rule = "operators must be a list of square matrices of one size, at least 2 x 2"
    if isinstance(operators, str | Mapping) or not np.iterable(operators):
        raise TypeError(f"{rule}; got {operators!r:.60}")
    try:
        array = np.array([np.asarray(operator) for operator in operators])
    except ValueError:
        raise ValueError(f"{rule}; their shapes differ") from None
    if array.dtype.kind not in "iufc":
        raise TypeError(f"operators must hold numbers, got {array.dtype.name} entries")
    if array.ndim != 3 or not 2 <= array.shape[1] == array.shape[2]:
        raise ValueError(f"{rule}; got shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError("operators must hold finite numbers, got nan or inf")
    return array.astype(complex)


def pauli_overlaps(field: Field, operators: Array) -> Array:
    """The coefficient of X(x)Z(z) in operator k, at [k, x, z]."""
    diagonals = operators[:, field.add, np.arange(field.q)]
    return diagonals @ field.character(field.mul).conj() / field.q


def _damping(q: int, gamma: float) -> Array:
    """The amplitude, at [lost, j], with which level j loses that many quanta."""
    chances = np.zeros((q, q))
    chances[0, 0] = 1
    for j in range(1, q):
        chances[:, j] = (1 - gamma) * chances[:, j - 1] + gamma * np.roll(chances[:, j - 1], 1)
    return np.sqrt(chances)


def damping_kraus(q: int, gamma: float) -> list[Array]:
    rows = enumerate(_damping(q, gamma))
    return [np.diag(amplitudes[lost:], lost).astype(complex) for lost, amplitudes in rows]


def twirled_damping(field: Field, gamma: float) -> Array:
    """The squared `pauli_overlaps` of damping, summed without holding its q matrices at once."""
    size, levels = field.q, np.arange(field.q)
    table, characters = np.zeros((size, size)), field.character(field.mul).conj()
    for lost, amplitudes in enumerate(_damping(size, gamma)):
        # Tr(P^dagger K) for every P, where K takes level j to j - lost.
        diagonals = np.zeros((size, size))
        shifts = field.sub(levels[lost:] - lost, levels[lost:])
        diagonals[shifts, levels[lost:]] = amplitudes[lost:]
        used = np.unique(shifts)
        table[used] += np.abs(diagonals[used] @ characters / size) ** 2
    return table
