"""Small circuits to put between the large ones: errors, noise, gates and measurements.

Each takes `like` first: a state or a code, whose n qudits are the default, or just q.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field, FieldLike, FieldValue, as_field, field_of
from ame_circuits.algebra._pauli import PauliLike, pauli_row
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.circuits._gates import Gate, checked_gate
from ame_circuits.circuits._operations import (
    Instruction,
    LeakageCheck,
    Measure,
    Noise,
    Reset,
    Unitary,
)
from ame_circuits.circuits._records import checked_key
from ame_circuits.noise._channels import require_fit
from ame_circuits.noise._entries import Entry, as_channels
from ame_circuits.noise._model import NoiseModel, channels_of, noise_at, require_matched
from ame_circuits.states._alphabet import field_or_alphabet
from ame_circuits.states._entanglement import as_tensor
from ame_circuits.support._checks import Array, integer, site_list


def pauli_circuit(like: FieldValue | FieldLike, pauli: PauliLike) -> Circuit:
    """A chosen Pauli error X(x)Z(z), from text, a row or a `PauliString`.

    `like` is a state or a code, which gives the field and the wires, or just q.

    >>> import ame_circuits as ame
    >>> print(ame.pauli_circuit(ame.ame_code(4, 3), "I X2Z I I"))
    Z 1
    X(2) 1
    """
    field, n = field_and_size(like)
    row = pauli_row(field, pauli, n)
    return assembled(field, len(row) // 2, pauli_gates(row, range(len(row) // 2)))


def pauli_gates(row: Array, qudits: Iterable[int]) -> list[Gate]:
    sites = zip(qudits, *row.reshape(2, -1).tolist(), strict=True)
    gates = [Gate(name, (i,), value) for i, x, z in sites for name, value in (("z", z), ("x", x))]
    return [gate for gate in gates if gate.value]


def unitary_circuit(like: FieldValue | FieldLike, qudit: int, matrix: ArrayLike) -> Circuit:
    """Any q x q unitary on one qudit.

    `like` is a state or a code, which gives the field and the wires, or just q.

    >>> import ame_circuits as ame, numpy as np
    >>> ame.unitary_circuit(ame.ame_code(4, 3), 2, np.diag([1, 1j, 1])).count_ops()
    {'unitary': 1}
    """
    field, n = field_and_size(like)
    site = integer(qudit, "qudit", 0, None if n is None else n - 1)
    array = np.asarray(matrix, dtype=complex)
    if array.shape != (field.q, field.q):
        raise ValueError(f"matrix must have shape ({field.q}, {field.q}), got {array.shape}")
    if not np.allclose(array @ array.conj().T, np.eye(field.q), rtol=0, atol=1e-8):
        raise ValueError("matrix must be unitary to within 1e-8")
    return _circuit(like, [Unitary((site,), tuple(map(tuple, array.tolist())))])


def input_circuit(like: FieldValue | FieldLike, amplitudes: ArrayLike, qudit: int = 0) -> Circuit:
    """A unitary that takes one qudit from |0> to these q amplitudes, normalised.

    `like` is a state or a code, which gives the field and the wires, or just q.

    >>> import ame_circuits as ame
    >>> print(ame.input_circuit(ame.ame_code(4, 3), [1, 0, 1j]))
    UNITARY 0
    """
    q = field_and_size(like)[0].q
    vector = as_tensor(amplitudes, q, "amplitudes")
    if vector.ndim != 1:
        raise ValueError(f"amplitudes must have q = {q} entries, got {vector.size}")
    unitary = np.linalg.qr(np.column_stack([vector, np.eye(q)]))[0]
    unitary[:, 0] = vector
    return unitary_circuit(like, qudit, unitary)


def gate_circuit(
    like: FieldValue | FieldLike, name: str, qudits: Iterable[int], value: int = 1
) -> Circuit:
    """One gate: "fourier", "sum", "cz", "multiply", "phase", "x" or "z". SUM's control is first.

    `like` is a state or a code, which gives the field and the wires, or just q. `value` is the
    gate's field element, the a of SUM(a).

    >>> import ame_circuits as ame
    >>> print(ame.gate_circuit(5, "fourier", [0]) + ame.gate_circuit(5, "sum", [0, 1], 2))
    F 0
    SUM(2) 0 1
    """
    return _circuit(like, [checked_gate(field_and_size(like)[0], name, value, qudits)])


def noise_circuit(
    like: FieldValue | FieldLike, noise: Entry | None, qudits: Iterable[int] | None = None
) -> Circuit:
    """A channel, or a list of channels in turn, on each qudit or on each following pair.

    A dict gives each qudit its own, with None for the rest. Erasure records its heralds under
    "erasure", numbered through the whole circuit.

    `like` is a state or a code, which gives the field and the wires, or just q. `qudits` are by
    default all its wires.

    >>> import ame_circuits as ame
    >>> ame.noise_circuit(ame.ame_code(4, 3), ame.erasure(0.1)).keys
    {'erasure': 4}
    """
    sites, operations = _sites(like, qudits), []
    if isinstance(noise, Mapping):
        model = NoiseModel(data=noise)
        require_matched(model, [("data", "data", (site,)) for site in sites])
        for channel in channels_of(model):
            require_fit(channel, field_and_size(like)[0])
        struck = (pair for site in sites for pair in noise_at(model, "data", "data", (site,)))
        return _circuit(like, [Noise(wires, channel) for channel, wires in struck], sites)
    for channel in as_channels(noise, "noise", pairs=True):
        if len(sites) % (size := channel.qudits):
            raise ValueError(f"qudits must come in pairs for {channel}, got {list(sites)}")
        require_fit(channel, field_and_size(like)[0])
        operations += [Noise(sites[i : i + size], channel) for i in range(0, len(sites), size)]
    return _circuit(like, operations, sites)


def measurement_circuit(
    like: FieldValue | FieldLike, qudits: Iterable[int] | None = None, *, key: str = "level"
) -> Circuit:
    """Measure the level of qudits[i] into entry i of `key`.

    `like` is a state or a code, which gives the field and the wires, or just q. `qudits` are by
    default all its wires.

    >>> import ame_circuits as ame
    >>> print(ame.measurement_circuit(3, [2]))
    MEASURE 2 -> level_0
    """
    sites = enumerate(_sites(like, qudits))
    return _circuit(like, [Measure((site,), checked_key(key), i) for i, site in sites])


def reset_circuit(like: FieldValue | FieldLike, qudits: Iterable[int] | None = None) -> Circuit:
    """Replace each qudit by a fresh |0>.

    `like` is a state or a code, which gives the field and the wires, or just q. `qudits` are by
    default all its wires.

    >>> import ame_circuits as ame
    >>> print(ame.reset_circuit(3, [1]))
    RESET 1
    """
    return _circuit(like, [Reset((site,)) for site in _sites(like, qudits)])


def leakage_circuit(like: FieldValue | FieldLike, qudits: Iterable[int] | None = None) -> Circuit:
    """Herald under "erasure", and reset, each qudit whose qubits are in an unused level.

    Native qudits cannot leak, so their heralds read 0.

    `like` is a state or a code, which gives the field and the wires, or just q. `qudits` are by
    default all its wires.

    >>> import ame_circuits as ame
    >>> ame.leakage_circuit(ame.ame_code(4, 3)).keys
    {'erasure': 4}
    """
    return _circuit(like, [LeakageCheck((site,)) for site in _sites(like, qudits)])


def field_and_size(
    like: FieldValue | FieldLike, read: Callable[[FieldLike], Field] = as_field
) -> tuple[Field, int | None]:
    if isinstance(like, FieldValue):
        return field_of(like), getattr(like, "n", None)
    return read(like), None


def _sites(like: FieldValue | FieldLike, qudits: Iterable[int] | None) -> tuple[int, ...]:
    n = field_and_size(like, field_or_alphabet)[1]
    if qudits is None and n is None:
        raise TypeError("qudits is required unless the first argument is a state or a code")
    return site_list(range(n or 0) if qudits is None else qudits, "qudits")


def _circuit(
    like: FieldValue | FieldLike, operations: Iterable[Instruction], sites: tuple[int, ...] = ()
) -> Circuit:
    field, n = field_and_size(like, field_or_alphabet)
    listed = list(operations)
    used = [*sites, *(i for operation in listed for i in operation.qudits)]
    return assembled(field, max(n or 1, max(used, default=0) + 1), listed)
