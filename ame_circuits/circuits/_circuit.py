"""The circuit that every builder returns and every back end lowers."""

from __future__ import annotations

import functools
import itertools
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ame_circuits.algebra._field import Field, FieldLike, FieldValue, as_field, field_of
from ame_circuits.algebra._pauli import PauliLike
from ame_circuits.circuits import _view as view
from ame_circuits.circuits._diagram import diagram
from ame_circuits.circuits._gates import Gate, gate_power, inverse_gates
from ame_circuits.circuits._joining import Chain, Summary, unchained, without_outcomes
from ame_circuits.circuits._operations import (
    ERASURE,
    Block,
    Idle,
    Instruction,
    Noise,
    Tick,
    Unitary,
    describe,
    flattened,
    is_heralded,
    moved,
)
from ame_circuits.circuits._records import (
    checked_names,
    numbered,
    outcome_sizes,
    record_sizes,
    relabelled,
)
from ame_circuits.circuits._schedule import MAX_OPERATIONS, noisy, schedule
from ame_circuits.circuits._spread import spread
from ame_circuits.noise._channels import Channel, require_fit
from ame_circuits.noise._model import NoiseModel, channels_of
from ame_circuits.support._checks import MAX_WIRES, instance, integer, require_size, site_list

_INVERSE_NAMES = {"encode": "decode", "decode": "encode"}


class Circuit(FieldValue):
    """An immutable qudit circuit, from `parse_circuit` or another of the `..._circuit` functions.

    `+` and `sum` join circuits, and `*` repeats one. Iterating gives its operations, and
    `Circuit(q, num_qudits, operations)` makes a circuit of any of those.

    >>> import ame_circuits as ame
    >>> circuit = ame.preparation_circuit(ame.ame_state(2, 3))
    >>> print(circuit + circuit.inverse())
    F 0
    SUM 0 1
    SUM(2) 0 1
    F^-1 0
    """

    _num_qudits: int
    _chain: Chain

    def __init__(self, q: FieldLike, num_qudits: int, operations: Iterable[view.Operation]) -> None:
        self._field = as_field(q)
        self._num_qudits = checked_width(integer(num_qudits, "num_qudits", 1))
        self._chain = tuple(view.selected(self._field, self._num_qudits, operations))

    @functools.cached_property
    def _operations(self) -> tuple[Instruction, ...]:
        self._chain = operations = unchained(self._chain)
        return operations

    @functools.cached_property
    def _sizes(self) -> dict[str, int]:
        return record_sizes(self._operations)

    @functools.cached_property
    def _summary(self) -> Summary:
        return Summary.of(self._operations)

    def __reduce__(self) -> tuple[Any, ...]:
        return _made, (self._field, self._num_qudits, self._operations)

    def _key(self) -> tuple[Any, ...]:
        """Blocks only guide the synthesis, so circuits with the same lines are equal."""
        return self._num_qudits, tuple(flattened(self._operations))

    @property
    def num_qudits(self) -> int:
        """The number of wires: the data qudits, then any ancillas."""
        return self._num_qudits

    @property
    def keys(self) -> dict[str, int]:
        """How many values the circuit records under each name."""
        return dict(self._sizes)

    def count_ops(self) -> dict[str, int]:
        """How often each kind of operation occurs."""
        return dict(Counter(operation.name for operation in flattened(self._operations)))

    def depth(self, *, two_qudit: bool = False) -> int:
        """The number of time steps, or of layers of two-qudit gates alone."""
        operations = flattened(self._operations)
        if two_qudit:
            pairs = (op for op in operations if isinstance(op, Tick) or len(op.qudits) >= 2)
            return len(schedule(op for op in pairs if isinstance(op, Gate | Tick))) - 1
        return len(schedule(operations)) - 1

    def inverse(self) -> Circuit:
        """The inverse of a unitary circuit."""
        inverted = [self._inverted(operation) for operation in reversed(self._operations)]
        return assembled(self._field, self._num_qudits, inverted)

    def _inverted(self, operation: Instruction) -> Instruction:
        for part in flattened([operation]):
            if not isinstance(part, Gate | Unitary | Idle | Tick):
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
        if not isinstance(operation, Unitary):
            return operation
        return Unitary(operation.qudits, tuple(map(tuple, np.conj(operation.matrix).T.tolist())))

    def on(
        self,
        qudits: Iterable[int] | Mapping[int, int] | None = None,
        *,
        keys: Mapping[str, str] | None = None,
    ) -> Circuit:
        """The same circuit with wire i moved to qudits[i], and its keys renamed as in `keys`.

        `qudits` is a list, or a dict {old: new} that leaves the other wires where they are.
        """
        to = _destinations({} if qudits is None else qudits, self._num_qudits)
        known = self._sizes | outcome_sizes(self._operations)
        names = {} if keys is None else checked_names(keys, known)
        operations = (moved(op, to) for op in relabelled(self._operations, names, {}))
        return assembled(self._field, max(to) + 1, operations)

    def with_noise(self, model: NoiseModel) -> Circuit:
        """The circuit with the model's noise at its gates, resets, measurements and idle steps.

        Between two ticks, each operation runs as early as it can. Feed-forward is perfect and takes
        no time. Records keep their entries, and the heralds of any erasure that is added come after
        the circuit's own.
        """
        if instance(model, NoiseModel, "model", "circuit_noise(0.001)").data:
            raise ValueError("a circuit has no rounds for `data` noise; add noise_circuit instead")
        if model == NoiseModel():
            return self
        for channel in channels_of(model):
            require_fit(channel, self._field)
        operations = noisy(self._operations, self._num_qudits, model)
        return assembled(self._field, self._num_qudits, operations)

    def draw(self, *, fault: tuple[int, PauliLike | Mapping[int, str]] | None = None) -> str:
        """The text of an SVG picture, which a notebook shows. A large circuit is cut short.

        `fault=(line, pauli)` shows in red how one Pauli spreads, and which readings it changes.
        Lines count from 0. The Pauli is on that line's qudits, such as "I X2", or a dict by wire,
        such as {3: "X2"}. It strikes after the operation, or before it if that is a measurement.
        """
        operations = list(flattened(self._operations))
        traced = None if fault is None else spread(self._field, self._num_qudits, operations, fault)
        return diagram(operations, self._num_qudits, traced)

    def _repr_svg_(self) -> str:
        return str(self.draw())

    def __add__(self, other: Circuit) -> Circuit:
        if not isinstance(other, Circuit) and _framework(other) is None:
            return NotImplemented
        return self._then(as_circuit(other))

    def __radd__(self, other: int) -> Circuit:
        """`sum` starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, times: int) -> Circuit:
        count = integer(times, "the number of repetitions", 0)
        require_size(count * len(self), MAX_OPERATIONS, f"{count} repetitions", "operations")
        if not count or not self._operations:
            return _made(self._field, self._num_qudits, ())
        if count == 1:
            return self
        self._then(self)  # warns as + does
        earlier = _made(self._field, self._num_qudits, without_outcomes(self._operations))
        return joined([earlier] * (count - 1) + [self])

    __rmul__ = __mul__

    def _then(self, other: Circuit) -> Circuit:
        """The sum, in a time that does not grow with the length of this circuit."""
        field, mine, theirs = _common_field([self, other]), self._summary, other._summary
        first, second = self._chain, other._chain
        if message := mine.overwritten_by(theirs):
            warnings.warn(message, stacklevel=3)
        if mine.outcomes & theirs.outcomes:
            first = without_outcomes(self._operations, theirs.outcomes)
        if mine.heralds and theirs.heralds:
            second = tuple(relabelled(other._operations, {}, {ERASURE: mine.heralds}))
        result = _made(field, max(self._num_qudits, other._num_qudits), [first, second])
        result._summary = mine.then(theirs)
        return result

    def __iter__(self) -> Iterator[view.Operation]:
        return (view.Operation(self._field, op) for op in flattened(self._operations))

    def __len__(self) -> int:
        return sum(1 for _ in flattened(self._operations))

    def __str__(self) -> str:
        lines, heralds = [], itertools.count()
        for op in flattened(self._operations):
            lines.append(describe(op))
            if is_heralded(op) and op.herald != next(heralds):  # scheduling has changed the order
                lines[-1] += f" -> {ERASURE}_{op.herald}"
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Circuit on {self._num_qudits} qudits of dimension {self.q}: {self.count_ops()}>"


def assembled(field: Field, num_qudits: int, operations: Iterable[Instruction]) -> Circuit:
    """A circuit of operations that are known to be valid."""
    return _made(field, checked_width(num_qudits), numbered(operations))


def _made(field: Field, num_qudits: int, chain: Chain) -> Circuit:
    circuit = object.__new__(Circuit)
    circuit._field, circuit._num_qudits, circuit._chain = field, num_qudits, chain
    return circuit


def joined(circuits: Sequence[Circuit], *, continued: bool = False) -> Circuit:
    """The circuits in turn, with no warning of overwritten records.

    Heralds, and with `continued` the records of all keys, go on in their numbering.
    """
    field, parts = _common_field(circuits), []
    sizes: Counter[str] = Counter()
    for circuit in circuits:
        keys, operations = circuit._sizes, circuit._operations
        offsets = {key: sizes[key] for key in keys if sizes[key] and (continued or key == ERASURE)}
        parts.append(relabelled(operations, {}, offsets) if offsets else operations)
        sizes.update(keys)
    width = max(circuit.num_qudits for circuit in circuits)
    return _made(field, width, tuple(itertools.chain.from_iterable(parts)))


def _destinations(qudits: Iterable[int] | Mapping[int, int], width: int) -> tuple[int, ...]:
    if isinstance(qudits, Mapping):
        site_list(qudits, "the keys of qudits", width)
        listed = [qudits.get(wire, wire) for wire in range(width)]
        return site_list(listed, "qudits, with the wires that stay,")
    if len(to := site_list(qudits, "qudits")) != width:
        raise ValueError(f"qudits must list {width} wires, got {len(to)}")
    return to


def _common_field(circuits: Sequence[Circuit]) -> Field:
    field = field_of(circuits[0])
    for circuit in circuits:
        if field_of(circuit) != field:
            raise ValueError(f"cannot join circuits over {field} and {field_of(circuit)}")
    return field


def checked_width(num_qudits: int) -> int:
    require_size(num_qudits, MAX_WIRES, "a circuit with this highest wire number", "wires")
    return num_qudits


def operations_of(circuit: Circuit) -> tuple[Instruction, ...]:
    """The operations with their blocks unopened."""
    return circuit._operations


def twirled(circuit: Circuit) -> Circuit:
    """The circuit with each channel replaced by its Pauli twirl, line for line."""
    operations = operations_of(circuit)
    if all(op.channel.is_pauli for op in operations if isinstance(op, Noise)):
        return circuit
    twirl = functools.cache(Channel.twirled)
    changed = (
        replace(op, channel=twirl(op.channel)) if isinstance(op, Noise) else op for op in operations
    )
    return _made(field_of(circuit), circuit.num_qudits, tuple(changed))


def as_circuit(circuit: Any, name: str = "circuit") -> Circuit:
    """The argument itself, or an error that says how to bring in another framework's circuit."""
    if (framework := _framework(circuit)) is not None:
        raise TypeError(
            f"{name} must be an ame_circuits.Circuit, got a {framework.title()} "
            f"{type(circuit).__name__}; convert it with ame_circuits.{framework}.from_{framework}"
        )
    if isinstance(circuit, str):
        raise TypeError(f"{name} must be a Circuit, got text; read it with parse_circuit(text, q)")
    return instance(circuit, Circuit, name, "encoder_circuit(code)")


def _framework(value: Any) -> str | None:
    """The framework whose circuit this is, told without importing any."""
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in ("cirq", "qiskit", "stim") and kind.__name__.endswith("Circuit"):
            return package
    return None
