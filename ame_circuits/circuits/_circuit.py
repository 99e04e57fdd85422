"""The circuit that every builder returns and every back end lowers."""

from __future__ import annotations

import functools
import itertools
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np

from ame_circuits.algebra._field import Field, FieldLike, FieldValue, as_field, field_of
from ame_circuits.circuits import _view as view
from ame_circuits.circuits._gates import Gate, gate_power, inverse_gates
from ame_circuits.circuits._operations import (
    ERASURE,
    Block,
    Instruction,
    Unitary,
    describe,
    flattened,
    moved,
)
from ame_circuits.circuits._records import (
    Record,
    checked_names,
    key_sizes,
    numbered,
    relabelled,
    writers,
)
from ame_circuits.circuits._schedule import noisy, schedule
from ame_circuits.noise._model import NoiseModel, entries_of
from ame_circuits.support._checks import MAX_WIRES, instance, integer, require_size, site_list

_INVERSE_NAMES = {"encode": "decode", "decode": "encode"}


class Circuit(FieldValue):
    """An immutable qudit circuit, from one of the `..._circuit` functions. `+` joins two.

    Iterating gives its operations, and `Circuit(q, num_qudits, operations)` makes a circuit of any
    of those.

    >>> import ame_circuits as ame
    >>> circuit = ame.preparation_circuit(ame.ame_state(2, 3))
    >>> print(circuit + circuit.inverse())
    F 0
    SUM 0 1
    SUM(2) 0 1
    F^-1 0
    """

    _num_qudits: int
    _operations: tuple[Instruction, ...]

    def __init__(self, q: FieldLike, num_qudits: int, operations: Iterable[view.Operation]) -> None:
        self._field = as_field(q)
        self._num_qudits = checked_width(integer(num_qudits, "num_qudits", 1))
        self._operations = tuple(view.selected(self._field, self._num_qudits, operations))

    @functools.cached_property
    def _writers(self) -> dict[Record, int]:
        return writers(self._operations)

    def _key(self) -> tuple[Any, ...]:
        return self._num_qudits, self._operations

    @property
    def num_qudits(self) -> int:
        """The number of wires: the data qudits, then any ancillas."""
        return self._num_qudits

    @property
    def keys(self) -> dict[str, int]:
        """How many values the circuit records under each name."""
        return key_sizes(self._writers)

    def count_ops(self) -> dict[str, int]:
        """How often each kind of operation occurs."""
        return dict(Counter(operation.name for operation in flattened(self._operations)))

    def depth(self, *, two_qudit: bool = False) -> int:
        """The number of time steps, or of layers of two-qudit gates alone."""
        operations = flattened(self._operations)
        if two_qudit:
            operations = (op for op in operations if isinstance(op, Gate) and len(op.qudits) == 2)
        return len(schedule(operations, self._num_qudits)) - 1

    def inverse(self) -> Circuit:
        """The inverse of a unitary circuit."""
        inverted = [self._inverted(operation) for operation in reversed(self._operations)]
        return assembled(self._field, self._num_qudits, inverted)

    def _inverted(self, operation: Instruction) -> Instruction:
        for part in flattened([operation]):
            if not isinstance(part, Gate | Unitary):
                raise ValueError(f"only a unitary circuit has an inverse; this has a {part.name}")
        if isinstance(operation, Block):
            gates = inverse_gates(self._field, cast("tuple[Gate, ...]", operation.operations))
            if operation.name not in _INVERSE_NAMES:
                return Block("block", operation.qudits, gates)
            name, code = _INVERSE_NAMES[operation.name], operation.subject
            zeros = operation.qudits[code.k :] if name == "encode" else ()
            return Block(name, operation.qudits, gates, zeros, code)
        if isinstance(operation, Gate):
            return gate_power(self._field, operation, -1)
        assert isinstance(operation, Unitary)
        return Unitary(operation.qudits, tuple(map(tuple, np.conj(operation.matrix).T.tolist())))

    def on(
        self, qudits: Iterable[int] | None = None, *, keys: Mapping[str, str] | None = None
    ) -> Circuit:
        """The same circuit with wire i moved to qudits[i], and its keys renamed as in `keys`."""
        to = site_list(range(self._num_qudits) if qudits is None else qudits, "qudits")
        if len(to) != self._num_qudits:
            raise ValueError(f"qudits must list {self._num_qudits} wires, got {len(to)}")
        names = {} if keys is None else checked_names(keys, self.keys)
        operations = (moved(op, to) for op in relabelled(self._operations, names, {}))
        return assembled(self._field, max(to) + 1, operations)

    def with_noise(self, model: NoiseModel) -> Circuit:
        """The circuit with the model's noise at its gates, resets, measurements and idle steps.

        Operations run as early as they can. Feedback is perfect and takes no time. Records keep
        their entries, and the flags of any erasure that is added come after the circuit's own.
        """
        entries = entries_of(instance(model, NoiseModel, "model", "circuit_noise(0.001)"))
        if entries.pop("data"):
            raise ValueError("a circuit has no rounds for `data` noise; add noise_circuit instead")
        if not any(entries.values()):
            return self
        operations = noisy(self._operations, self._num_qudits, entries)
        return assembled(self._field, self._num_qudits, operations)

    def __add__(self, other: Circuit) -> Circuit:
        if not isinstance(other, Circuit):
            return NotImplemented
        return joined([self, other])

    def __iter__(self) -> Iterator[view.Operation]:
        return (view.Operation(self._field, op) for op in flattened(self._operations))

    def __len__(self) -> int:
        return sum(1 for _ in flattened(self._operations))

    def __str__(self) -> str:
        return "\n".join(map(describe, flattened(self._operations)))

    def __repr__(self) -> str:
        return f"<Circuit on {self._num_qudits} qudits of dimension {self.q}: {self.count_ops()}>"


def assembled(field: Field, num_qudits: int, operations: Iterable[Instruction]) -> Circuit:
    """A circuit of operations that are known to be valid."""
    return _made(field, checked_width(num_qudits), numbered(operations))


def _made(field: Field, num_qudits: int, operations: tuple[Instruction, ...]) -> Circuit:
    circuit = object.__new__(Circuit)
    circuit._field, circuit._num_qudits, circuit._operations = field, num_qudits, operations
    return circuit


def joined(circuits: Sequence[Circuit], *, continued: bool = False) -> Circuit:
    """The circuits in turn. Flags, and with `continued` all keys, go on in their numbering."""
    field, parts = field_of(circuits[0]), []
    written: dict[Record, int] = {}
    sizes: Counter[str] = Counter()
    for circuit in circuits:
        if field_of(circuit) != field:
            raise ValueError(f"cannot join circuits over {field} and {field_of(circuit)}")
        own, keys, operations = circuit._writers, circuit.keys, circuit._operations
        offsets = {key: sizes[key] for key in keys if sizes[key] and (continued or key == ERASURE)}
        if offsets:
            operations = tuple(relabelled(operations, {}, offsets))
            own = {(key, i + offsets.get(key, 0)): wire for (key, i), wire in own.items()}
        if written:
            _warn_of_overwriting(written, own)
        written.update(own)
        sizes.update(keys)
        parts.append(operations)
    width = max(circuit.num_qudits for circuit in circuits)
    result = _made(field, width, tuple(itertools.chain.from_iterable(parts)))
    result._writers = written
    return result


def _warn_of_overwriting(earlier: dict[Record, int], later: dict[Record, int]) -> None:
    for (key, index), wire in later.items():
        if earlier.get((key, index), wire) != wire:
            warnings.warn(
                f"wire {wire} overwrites what wire {earlier[key, index]} recorded in entry {index} "
                f"of {key!r}; to keep both, rename one with .on(keys={{{key!r}: 'other'}})",
                stacklevel=4,
            )
            return


def checked_width(num_qudits: int) -> int:
    require_size(num_qudits, MAX_WIRES, "a circuit with this highest wire number", "wires")
    return num_qudits


def operations_of(circuit: Circuit) -> tuple[Instruction, ...]:
    """The operations with their blocks unopened."""
    return circuit._operations


def as_circuit(circuit: Any) -> Circuit:
    return instance(circuit, Circuit, "circuit", "encoder_circuit(code)")
