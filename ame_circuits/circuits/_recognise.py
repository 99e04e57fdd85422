"""Which of our gates a matrix is, and which Pauli channel some Kraus operators are.

Each matrix acts on a few qudits, of which the first is the most significant.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._pauli import symplectic
from ame_circuits.circuits._clifford import encoding_gates
from ame_circuits.circuits._gates import KINDS, Gate, conjugate, gate_matrix
from ame_circuits.codes._code import Operators
from ame_circuits.noise._channels import Channel, depolarizing, pauli_channel
from ame_circuits.support._checks import Array

_ROUNDING = 1e-7  # of an amplitude, whose square is the chance that is lost


def clifford_gates(field: Field, matrix: Array) -> tuple[Gate, ...] | None:
    """Gates that equal the unitary up to a phase, or None if ours cannot. One, if one serves."""
    return _clifford_gates(field, np.asarray(matrix, complex).tobytes(), len(matrix))


@functools.lru_cache(maxsize=1024)
def _clifford_gates(field: Field, data: bytes, size: int) -> tuple[Gate, ...] | None:
    unitary, n = np.frombuffer(data, complex).reshape(size, size), round(math.log(size, field.q))
    generators = [_product(field, n, [Gate(name, (i,))]) for name in "xz" for i in range(n)]
    found = [_pauli(field, n, unitary @ pauli @ unitary.conj().T) for pauli in generators]
    if any(row is None for row in found):
        return None
    images, units = np.array(found), np.eye(2 * n, dtype=np.int64)
    if not np.array_equal(symplectic(field, images, images), symplectic(field, units, units)):
        return None
    whole = []
    for gates in _with_images(field, images):
        # Gates with the same images differ by a Pauli, unless the unitary is not linear over GF(q).
        if (rest := _pauli(field, n, unitary @ _product(field, n, gates).conj().T)) is not None:
            paulis = [Gate("xz"[i // n], (i % n,), a) for i, a in enumerate(rest) if a]
            whole.append((*gates, *paulis))
    return min(whole, key=len, default=None)


def _with_images(field: Field, images: Array) -> Iterator[list[Gate]]:
    """Lists of gates that take each X and then each Z to these rows, up to phases."""
    n = len(images) // 2
    values = sorted({1, *images.ravel().tolist()} - {0})
    short: list[list[Gate]] = [[]]
    for name, kind in KINDS.items():
        powers = (1, -1) if name == ("phase" if field.p == 2 else "fourier") else (1,)
        choices = itertools.product(itertools.permutations(range(n), kind.width), values, powers)
        if not kind.pauli:
            short += [[Gate(name, *c)] for c in choices if name != "fourier" or c[1] == 1]
    for gates in short:
        columns = np.eye(2 * n, dtype=np.int64)
        for gate in gates:
            conjugate(field, gate, columns[:n], columns[n:])
        if np.array_equal(columns.T, images):
            yield gates
    none = np.zeros((0, 2 * n), np.int64)
    gates = encoding_gates(field, Operators(none, none[:, 0], images, np.zeros(2 * n, np.int64)))
    yield [gate for gate in gates if not gate.kind.pauli]


def _product(field: Field, n: int, gates: Iterable[Gate]) -> Array:
    size = field.q**n
    tensor = np.eye(size, dtype=complex).reshape(*[field.q] * n, size)
    for gate in gates:
        front = range(len(gate.qudits))
        moved, matrix = np.moveaxis(tensor, gate.qudits, front), gate_matrix(field, gate)
        turned = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
        tensor = np.moveaxis(turned, front, gate.qudits)
    return tensor.reshape(size, size)


def _overlaps(field: Field, n: int, operators: Array) -> Array:
    """The coefficient of X(x)Z(z) in operator k, at [k, x, z], with x and z in base q."""
    shape = (field.q,) * n
    digits = np.indices(shape).reshape(n, -1)
    sums = np.ravel_multi_index(tuple(field.add[digits[:, :, None], digits[:, None]]), shape)
    characters = functools.reduce(np.kron, [field.character(field.mul)] * n)
    return operators[:, sums, np.arange(len(sums))] @ characters.conj() / len(sums)


def _pauli(field: Field, n: int, matrix: Array) -> list[int] | None:
    """The row (x|z) of the Pauli that the matrix is up to a phase, if there is one."""
    present = np.flatnonzero(np.abs(_overlaps(field, n, matrix[None])) > _ROUNDING)
    if len(present) != 1:
        return None
    return [int(digit) for digit in np.unravel_index(present[0], (field.q,) * 2 * n)]


def pauli_noise(field: Field, kraus: Iterable[Array]) -> Channel | None:
    """The channel of these operators on one or two qudits, or None if it is not Pauli noise."""
    operators = np.array(list(kraus))
    n = round(math.log(operators.shape[1], field.q))
    overlaps = _overlaps(field, n, operators).reshape(len(operators), -1)
    used = overlaps[:, np.abs(overlaps).max(axis=0) > 1e-14]
    process, chances = used.conj().T @ used, (np.abs(overlaps) ** 2).sum(axis=0)
    if abs(chances.sum() - 1) > 1e-6 or np.abs(process - np.diag(process.diagonal())).max() > 1e-13:
        return None
    chances = np.where(chances > 1e-28, chances, 0) / chances.sum()
    if np.allclose(chances[1:], chances[1], rtol=1e-9, atol=0):
        return depolarizing(min(float(f"{chances[1:].sum():.14g}"), 1), qudits=n)
    table = chances.reshape((field.q,) * 2 * n)
    named = {
        " ".join(f"X{at[i]}Z{at[n + i]}" for i in range(n)): float(table[*at])
        for at in np.argwhere(table).tolist()
        if any(at)
    }
    return pauli_channel(named)


def affine_form(field: Field, table: Array) -> tuple[int, list[int]] | None:
    """The c and the a with table[r] = c + sum_i a_i r_i for all levels r, if there are any."""
    constant, units = int(table.flat[0]), np.eye(table.ndim, dtype=int)
    factors = [int(field.sub(table[*unit], constant)) for unit in units]
    expected = np.full(table.shape, constant)
    for factor, levels in zip(factors, np.indices(table.shape), strict=True):
        expected = field.add[expected, field.mul[factor, levels]]
    return (constant, factors) if np.array_equal(table, expected) else None
