"""State vectors between the qudit order and Qiskit's."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.transpiler import TranspileLayout

from ame_circuits.algebra._field import FieldLike
from ame_circuits.qubits._embedding import embedded_indices, qudit_bits
from ame_circuits.states._alphabet import field_or_alphabet
from ame_circuits.states._entanglement import TOLERANCE, as_tensor
from ame_circuits.support._checks import Array, require_memory, site_list


def to_qubit_vector(vector: ArrayLike, q: FieldLike) -> Statevector:
    """The `Statevector` of the qubits that hold a state of qudits, qudit 0 most significant.

    >>> from ame_circuits.qiskit import to_qubit_vector
    >>> str(next(iter(to_qubit_vector([0, 0, 1, 0, 0, 0, 0, 0, 0], 3).to_dict())))
    '1000'
    """
    field = field_or_alphabet(q)
    count = as_tensor(vector, field.q).ndim
    size = 1 << count * qudit_bits(field)
    require_memory(16 * size, f"the qubit state vector of {count} qudits")
    amplitudes = np.zeros(size, dtype=complex)
    amplitudes[embedded_indices(field, count)] = np.ravel(vector)
    return Statevector(amplitudes)


def to_qudit_vector(
    vector: ArrayLike,
    q: FieldLike,
    *,
    allow_leakage: bool = False,
    layout: QuantumCircuit | TranspileLayout | Iterable[int] | None = None,
) -> Array:
    """The qudit amplitudes in a qubit state vector, qudit 0 most significant.

    Weight on unused levels is an error. With `allow_leakage` it is missing from the norm instead.
    `layout` is the transpiled circuit that gave the vector, its `layout`, or the final position of
    each qubit of the qudits. Any other qubits must be in one basis state.

    >>> from ame_circuits.qiskit import to_qudit_vector
    >>> to_qudit_vector([0, 0, 1, 0], 3).real.tolist()
    [0.0, 0.0, 1.0]
    >>> to_qudit_vector([0, 0, 1, 0], 3, layout=[1, 0]).real.tolist()
    [0.0, 1.0, 0.0]
    """
    field = field_or_alphabet(q)
    if isinstance(layout, QuantumCircuit):
        layout = layout.layout
    if layout is not None:
        vector = _gathered(vector, layout, qudit_bits(field))
    tensor = as_tensor(vector, 1 << qudit_bits(field))
    indices = embedded_indices(field, tensor.ndim)
    leaked = 1 - np.linalg.norm(tensor.ravel()[indices]) ** 2
    if leaked > TOLERANCE and not allow_leakage:
        raise ValueError(
            f"vector has probability {leaked:.3g} on unused levels; pass allow_leakage=True to "
            "drop that part"
        )
    return np.asarray(vector, dtype=complex).ravel()[indices]


def _gathered(vector: ArrayLike, layout: TranspileLayout | Iterable[int], bits: int) -> Array:
    """The vector of the qubits that the layout lists, in that order."""
    tensor = as_tensor(vector, 2)
    size = tensor.ndim
    if isinstance(layout, TranspileLayout):
        if (width := len(layout.initial_layout)) != size:
            raise ValueError(f"layout is for {width} qubits, but vector has {size}")
        layout = layout.final_index_layout()
    if not np.iterable(layout):
        raise TypeError(f"layout must be a circuit, its layout or a list of qubits; got {layout!r}")
    places = site_list(layout, "layout", size)
    if not places or len(places) % bits:
        raise ValueError(
            f"layout must list whole qudits, {bits} qubits each, got {len(places)} qubits; "
            "pass the part of layout.final_index_layout() that holds them"
        )
    axes = [size - 1 - place for place in reversed(places)]  # Qiskit's qubit 0 is the last axis
    amplitudes = np.asarray(vector, dtype=complex).reshape(tensor.shape)
    rows = np.moveaxis(amplitudes, axes, range(size - len(axes), size)).reshape(-1, 2 ** len(axes))
    weights = np.linalg.norm(rows, axis=1) ** 2
    if (rest := 1 - weights.max() / weights.sum()) > TOLERANCE:
        raise ValueError(
            f"the qubits outside layout must be in one basis state, but have probability "
            f"{rest:.3g} elsewhere; is it the layout of the circuit that gave vector?"
        )
    return rows[weights.argmax()]
