"""The orthonormal basis of AME states in the paper's Lemma 1."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import rank
from ame_circuits.algebra._pauli import syndrome_map
from ame_circuits.algebra._phases import pauli_applied
from ame_circuits.states._entanglement import TOLERANCE, as_tensor, is_ame
from ame_circuits.states._fieldless import FieldlessState
from ame_circuits.states._state import AMEState, generator_of, shifted_vector, stabilizers_of
from ame_circuits.support._checks import Array, integer


class AMEBasis:
    """The q^n states M(a)|AME>, each computed when it is asked for.

    The first floor(n/2) entries of the label a are powers of Z on the last floor(n/2) sites. The
    rest are powers of X on the last ceil(n/2) sites, applied first. From a vector, or a state
    without a field, X and Z are taken modulo q. From any other `AMEState` they are the field's, as
    in the circuits; where n is odd and X on the middle site gives no basis, Z takes its place.

    >>> import ame_circuits as ame, numpy as np
    >>> basis = ame.AMEBasis(np.eye(6).ravel(), 6)
    >>> len(basis), bool(abs(np.vdot(basis[0, 0], basis[1, 4])) < 1e-12)
    (36, True)
    """

    def __init__(self, state: Any, q: int | None = None) -> None:
        if isinstance(state, AMEState):
            if q not in (None, state.q):
                raise ValueError(f"q must match the state's, {state.q}; got {q!r}")
            self._source: AMEState | Array = state
            self._n, self._q = state.n, state.q
            if not isinstance(state, FieldlessState):
                return
            state, q = state.state_vector(), state.q
        if q is None:
            raise TypeError("q is required unless state is an AMEState, such as ame_state(4, 3)")
        self._q = integer(q, "q", 2)
        self._source = tensor = as_tensor(state, self._q, "state")
        self._n = tensor.ndim
        if not (check := is_ame(tensor, self._q)):
            raise ValueError(f"the vector must be an AME state, but {check.reason}")
        if self._n % 2 and not _is_orthonormal(tensor):
            raise ValueError(
                "the states M(a)|AME> of this vector are not orthogonal; for odd n, Lemma 1 "
                "holds for every state of minimal support but not for every AME state"
            )

    def __len__(self) -> int:
        return self._q**self._n

    def __iter__(self) -> Iterator[Array]:
        return (self[label] for label in itertools.product(range(self._q), repeat=self._n))

    def __getitem__(self, label: Any) -> Array:
        """The vector of a label of n entries, or of its position in the order of iteration."""
        n, q = self._n, self._q
        if not np.ndim(label):
            position = integer(label, "the index", 0, q**n - 1)
            label = [position // q**i % q for i in reversed(range(n))]
        if isinstance(self._source, AMEState):
            state, field = self._source, field_of(self._source)
            row = state_label_pauli(state, label)
            reorder = field.character(field.sum(field.mul[row[:n], row[n:]]))  # Z X = w X Z
            if state.has_generator:
                return reorder * shifted_vector(field, generator_of(state), row)
            return reorder * pauli_applied(field, row, state.state_vector())
        x, z = _label_pauli(label, q, _label_columns(n, n // 2)).reshape(2, n)
        tensor = np.roll(self._source, x, axis=range(n))
        exponent = sum(map(np.multiply, z, np.indices(tensor.shape, sparse=True)))
        return (tensor * np.exp(2j * np.pi / q * exponent)).ravel()

    def __repr__(self) -> str:
        return f"<AMEBasis of {self._q}^{self._n} states>"


def _label_columns(n: int, k: int) -> Array:
    """The column of (x|z) that each entry of a label sets, for a code of dimension k."""
    return np.concatenate([np.arange(2 * n - k, 2 * n), np.arange(k, n)])


def label_columns(state: AMEState) -> Array:
    n = state.n
    if state.has_generator:
        return _label_columns(n, len(generator_of(state)))
    field, columns = field_of(state), _label_columns(n, n // 2)
    if rank(field, syndrome_map(field, stabilizers_of(state))[columns]) < n:
        columns[n // 2] += n
    return columns


def state_label_pauli(state: AMEState, label: Any) -> Array:
    """The row (x|z) of M(label)."""
    return _label_pauli(label, state.q, label_columns(state))


def _label_pauli(label: Any, q: int, columns: Array) -> Array:
    n = len(columns)
    if np.shape(label) != (n,):
        raise ValueError(f"label must have {n} entries, got {label!r:.60}")
    row = np.zeros(2 * n, dtype=np.int64)
    row[columns] = [integer(entry, "each entry of label", 0, q - 1) for entry in label]
    return row


def _is_orthonormal(tensor: Array) -> bool:
    """Whether <AME|M(a)|AME> vanishes for every a but zero; a Fourier transform tries all the Z."""
    n, q, k = tensor.ndim, len(tensor), tensor.ndim // 2
    for shift in itertools.product(range(q), repeat=n - k):
        product = tensor.conj() * np.roll(tensor, shift, axis=range(k, n))
        overlaps = np.fft.fftn(product.sum(axis=tuple(range(n - k)))).ravel()
        overlaps[0] -= not any(shift)
        if np.abs(overlaps).max() > TOLERANCE:
            return False
    return True
