"""Where a qudit's levels sit among the states of its qubits."""

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._readout import LEAKED
from ame_circuits.states._alphabet import prime_digits, prime_factors
from ame_circuits.support._checks import Array


def digit_bits(p: int) -> int:
    return (p - 1).bit_length()


def qudit_bits(field: Field) -> int:
    return sum(map(digit_bits, prime_factors(field.q)))


def qubits_of(qudits: tuple[int, ...], bits: int) -> list[int]:
    return [qudit * bits + bit for qudit in qudits for bit in range(bits)]


def patterns(field: Field) -> Array:
    """For each level, the integer that its qubits spell."""
    sizes = [digit_bits(p) for p in prime_factors(field.q)]
    return prime_digits(field.q) @ (1 << np.cumsum([0, *sizes[:-1]]))


def bit_levels(field: Field) -> list[int]:
    """What each qubit of a qudit stands for. A level is the sum over its bits that are 1."""
    return [unit << bit for unit in field.basis.tolist() for bit in range(digit_bits(field.p))]


def levels_from_bits(field: Field, bits: Array) -> Array:
    """Levels (shots, qudits) from bits (shots, qubits), with `LEAKED` for an unused pattern."""
    size = qudit_bits(field)
    levels = np.full(1 << size, LEAKED)
    levels[patterns(field)] = np.arange(field.q)
    return levels[bits.reshape(len(bits), bits.shape[1] // size, size) @ (1 << np.arange(size))]


def embedded(field: Field, matrix: Array, *, unused: float = 1) -> Array:
    """A one-qudit matrix on its qubits, with `unused` times the identity on the unused levels."""
    result = unused * np.eye(1 << qudit_bits(field), dtype=complex)
    result[np.ix_(patterns(field), patterns(field))] = matrix
    return result


def embedded_indices(field: Field, count: int) -> Array:
    """For each index of a qudit state vector, qudit 0 first, its index in Qiskit's order."""
    indices = np.zeros(1, dtype=np.int64)
    for qudit in range(count):
        indices = (indices[:, None] + (patterns(field) << qudit * qudit_bits(field))).ravel()
    return indices


def pauli_letters(field: Field, x: int, z: int) -> str:
    """For even q, X(x)Z(z) as one of I, X, Y and Z on each qubit, low qubit first."""
    return "".join("IXZY"[i] for i in field.digits[x] + 2 * field.trace_form(z)[0])
