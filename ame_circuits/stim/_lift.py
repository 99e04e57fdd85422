"""From Stim's circuits to ours."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ame_circuits.algebra._field import as_field
from ame_circuits.circuits._circuit import Circuit, assembled, checked_width
from ame_circuits.circuits._operations import (
    LOGICAL,
    Detector,
    FeedForward,
    Idle,
    Measure,
    Noise,
    Observable,
    Primitive,
    Reset,
    Tick,
)
from ame_circuits.circuits._schedule import MAX_OPERATIONS
from ame_circuits.noise._channels import Channel, depolarizing, erasure, rate_of, shift
from ame_circuits.stim._detectors import PLUS_ONE
from ame_circuits.stim._paulis import (
    channel,
    gates,
    gathered,
    multiplied,
    one_of,
    pauli_names,
    signed_product,
)
from ame_circuits.support._checks import import_extra, require_size

if TYPE_CHECKING:
    import stim

KEY = "m"

_RESETS = {"R": "Z", "RX": "X", "RY": "Y"}
_MEASURE_AND_RESET = {"MR": "Z", "MRX": "X", "MRY": "Y"}
_MEASUREMENTS = {"M": "Z", "MX": "X", "MY": "Y", "MZZ": "Z", "MXX": "X", "MYY": "Y", "MPP": ""}
# For each gate and each place of a record among its targets, the Pauli on the other target.
_FEED_FORWARD = {
    ("CX", 0): "x",
    ("CY", 0): "xz",
    ("CZ", 0): "z",
    ("CZ", 1): "z",
    ("XCZ", 1): "x",
    ("YCZ", 1): "xz",
}


def from_stim(circuit: stim.Circuit) -> Circuit:
    """A Stim circuit as one of ours on qubits, with its noise, detectors and observables.

    Qubit i is wire i. The measurements are the entries of "m" in order, the heralds of
    `HERALDED_ERASE` those of "erasure", and observable i is the outcome "logical" number i,
    plus 1 for each of its lines with the tag [+1].
    Helper wires after Stim's serve for flipped readings and wide correlated errors.

    >>> import stim
    >>> from ame_circuits.stim import from_stim
    >>> print(from_stim(stim.Circuit("H 0\\nCX 0 1\\nM 0 1\\nDETECTOR rec[-1] rec[-2]")))
    F 0
    SUM 0 1
    MEASURE 0 -> m_0
    MEASURE 1 -> m_1
    DETECTOR m_0 + m_1
    """
    if not isinstance(circuit, import_extra("stim", "stim").Circuit):
        raise TypeError(
            "circuit must be a stim.Circuit, such as stim.Circuit(text) or "
            f"stim.Circuit.from_file(path); got {type(circuit).__module__}.{type(circuit).__name__}"
        )
    size = _size(circuit) + circuit.num_observables
    require_size(size, MAX_OPERATIONS, "unrolling this Stim circuit", "operations")
    reader = _StimReader(checked_width(max(circuit.num_qubits, 1)))
    for step in reader.steps(circuit, 1):
        step()
    for index in range(circuit.num_observables):
        terms = _terms(reader.observables.get(index, set()))
        reader.operations.append(Observable(terms, int(index in reader.inverted), LOGICAL, index))
    return assembled(as_field(2), reader.width, reader.operations)


def _size(circuit: stim.Circuit) -> int:
    """About the number of targets and instructions, once every loop is unrolled."""
    return sum(
        item.repeat_count * max(_size(item.body_copy()), 1)
        if item.name == "REPEAT"
        else max(str(item).count(" "), 1)
        for item in circuit
    )


def _terms(entries: Iterable[int]) -> tuple[tuple[tuple[str, int], int], ...]:
    return tuple([((KEY, entry), 1) for entry in sorted(entries)])


class _StimMeasurement(NamedTuple):
    """One measurement: the operations before it, its wire, and the operations after it."""

    before: Sequence[Primitive]
    wire: int
    after: Sequence[Primitive] = ()


_Step = Callable[[], Any]


class _StimReader:
    """Reads each instruction once, into a step that is then run for each turn of its loops."""

    def __init__(self, qubits: int) -> None:
        self.width = qubits
        self.operations: list[Primitive] = []
        self.observables: dict[int, set[int]] = {}
        self.inverted: set[int] = set()  # the observables whose constant is 1
        self._entries: list[int | None] = []  # in "m" of each of Stim's records; None for a herald
        self._measured = 0
        self._helpers: dict[int | str, int] = {}

    def steps(self, circuit: stim.Circuit, line: int) -> Iterator[_Step]:
        """`line` is where the circuit starts in the text of the whole."""
        items = list(circuit)
        for position, item in enumerate(items):
            if item.name == "REPEAT":
                body = item.body_copy()
                yield from list(self.steps(body, line + 1)) * item.repeat_count
                line += str(body).count("\n") + 2
            else:
                step = _named(line, item, functools.partial(self._step, items, position))
                yield functools.partial(_named, line, item, step)
            line += 1

    def _helper(self, purpose: int | str) -> int:
        if purpose not in self._helpers:
            self._helpers[purpose], self.width = self.width, self.width + 1
        return self._helpers[purpose]

    def _step(self, items: list[stim.CircuitInstruction], position: int) -> _Step:
        item = items[position]
        name, arguments = item.name, item.gate_args_copy()
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = item.targets_copy()
            if not all(target.is_measurement_record_target for target in targets):
                raise ValueError("an observable must be a sum of records; measure its Paulis")
            offsets = [target.value for target in targets]
            if name == "DETECTOR":
                return lambda: self._detect(offsets)
            return lambda: self._observe(int(arguments[0]), offsets, item.tag)
        groups, data = item.target_groups(), import_extra("stim", "stim").gate_data(name)
        if name == "HERALDED_ERASE":
            erased = [Noise((target.value,), erasure(*arguments)) for (target,) in groups]
            return lambda: self._erase(erased)
        if data.produces_measurements:
            readings = [self._reading(name, group, arguments) for group in groups]
            return lambda: self._measure(readings)
        if data.is_unitary and item.tag:
            raise ValueError(
                "a tag on a gate may stand for another gate, as in S[T]; if it is only a label, "
                "pass circuit.without_tags()"
            )
        if data.is_unitary and not all(t.qubit_value is not None for g in groups for t in g):
            return lambda: self.operations.extend(
                op for group in groups for op in self._controlled(name, group)
            )
        operations: Sequence[Primitive]
        if data.is_unitary:
            operations = [op for group in groups for op in _unitary(name, group)]
        elif name in ("E", "ELSE_CORRELATED_ERROR"):
            operations = self._correlated(items, position)
        else:
            operations = _other(name, groups, arguments)
        return lambda: self.operations.extend(operations)

    def _reading(
        self, name: str, group: list[stim.GateTarget], chances: list[float]
    ) -> _StimMeasurement:
        qubit = group[0].value
        if name == "HERALDED_PAULI_CHANNEL_1":
            herald = self._helper(qubit)
            terms = [({qubit: p} if p != "I" else {}) | {herald: "X"} for p in "IXYZ"]
            noise = one_of(list(zip(terms, chances, strict=True)), self._helper)
            return _StimMeasurement([Reset((herald,)), *noise], herald)
        flipped = shift(chances[0]) if any(chances) else None
        if name == "MPAD":
            return self._copied([], self._helper("constant"), bool(qubit), flipped)
        if name not in _MEASUREMENTS and name not in _MEASURE_AND_RESET:
            raise ValueError("this measurement is not known here")
        product, inverted = signed_product(group, (_MEASUREMENTS | _MEASURE_AND_RESET)[name])
        if not product:
            return self._copied([], self._helper("constant"), inverted, flipped)
        qubit, (into, back) = next(iter(product)), gathered(product)
        flip = gates("X", qubit) if inverted else []
        if name in _MEASURE_AND_RESET:
            noise = [Noise((qubit,), flipped)] if flipped else []
            return _StimMeasurement([*into, *flip, *noise], qubit, [Reset((qubit,)), *back])
        if not flipped:
            return _StimMeasurement(into + flip, qubit, flip + back)
        # The reading is flipped and the qubit is not, so the noise strikes a copy.
        helper = self._helper(qubit)
        return self._copied([*into, *gates("CX", qubit, helper), *back], helper, inverted, flipped)

    @staticmethod
    def _copied(
        copying: Sequence[Primitive], helper: int, inverted: bool, flipped: Channel | None
    ) -> _StimMeasurement:
        flip = gates("X", helper) if inverted else []
        noise = [Noise((helper,), flipped)] if flipped else []
        return _StimMeasurement([Reset((helper,)), *copying, *flip, *noise], helper)

    def _correlated(
        self, items: list[stim.CircuitInstruction], position: int
    ) -> Sequence[Primitive]:
        """A whole chain at its `E`, and nothing for the links that follow."""
        if items[position].name != "E":
            if not position or items[position - 1].name not in ("E", "ELSE_CORRELATED_ERROR"):
                raise ValueError("it must directly follow the rest of its chain")
            return ()
        terms, left, end = [], 1.0, position + 1
        while end < len(items) and items[end].name == "ELSE_CORRELATED_ERROR":
            end += 1
        for link in items[position:end]:
            if chance := left * link.gate_args_copy()[0]:
                terms.append((multiplied(link.targets_copy())[0], chance))
                left -= chance
        return one_of(terms, self._helper)

    def _measure(self, readings: list[_StimMeasurement]) -> None:
        for before, wire, after in readings:
            self.operations += (*before, Measure((wire,), KEY, self._measured), *after)
            self._entries.append(self._measured)
            self._measured += 1

    def _erase(self, erased: list[Noise]) -> None:
        self.operations += erased
        self._entries += [None] * len(erased)

    def _parity(self, offsets: Iterable[int]) -> set[int]:
        entries: set[int] = set()
        for offset in offsets:
            if not -len(self._entries) <= offset < 0:
                raise ValueError(f"it reads rec[{offset}], but no such record was written before")
            if (entry := self._entries[offset]) is None:
                raise ValueError(
                    "a herald of HERALDED_ERASE can be read only by a detector of its own; write "
                    "HERALDED_PAULI_CHANNEL_1 to make it an ordinary record"
                )
            entries ^= {entry}
        return entries

    def _detect(self, offsets: list[int]) -> None:
        lone = len(offsets) == 1 and -len(self._entries) <= offsets[0] < 0
        if not (lone and self._entries[offsets[0]] is None):  # the decoder reads every herald
            self.operations.append(Detector(_terms(self._parity(offsets))))

    def _observe(self, index: int, offsets: list[int], tag: str) -> None:
        self.inverted ^= {index} if tag == PLUS_ONE else set()
        self.observables[index] = self.observables.get(index, set()) ^ self._parity(offsets)

    def _controlled(self, name: str, group: list[stim.GateTarget]) -> Sequence[Primitive]:
        if any(target.is_sweep_bit_target for target in group):
            raise ValueError("sweep bits have no values here; write the Pauli gates that they set")
        reads = [i for i, target in enumerate(group) if target.is_measurement_record_target]
        if not reads:
            return _unitary(name, group)
        if len(reads) > 1 or (name, reads[0]) not in _FEED_FORWARD:
            raise ValueError("a record can only control a Pauli on a qubit")
        (entry,), qubit = self._parity([group[reads[0]].value]), group[1 - reads[0]].value
        return [FeedForward((qubit,), p, 1, (KEY, entry)) for p in _FEED_FORWARD[name, reads[0]]]


def _named(line: int, item: stim.CircuitInstruction, step: _Step) -> Any:
    try:
        return step()
    except ValueError as reason:
        raise ValueError(
            f"from_stim cannot take `{item!s:.80}`, line {line} of str(circuit): {reason}"
        ) from None


def _unitary(name: str, group: list[stim.GateTarget]) -> Sequence[Primitive]:
    if name in ("I", "II"):
        return [Idle((target.value,)) for target in group]
    if name not in ("SPP", "SPP_DAG"):
        return gates(name, *[target.value for target in group])
    product, inverted = signed_product(group)
    if not product:  # a global phase
        return []
    into, back = gathered(product)
    return into + gates("S" if (name == "SPP") != inverted else "S_DAG", next(iter(product))) + back


def _other(name: str, groups: list[list[stim.GateTarget]], chances: list[float]) -> list[Primitive]:
    wires = [tuple([target.value for target in group]) for group in groups]
    if name in _RESETS:
        resets: list[Primitive] = []
        for (qubit,) in wires:
            resets += [Reset((qubit,)), *gathered({qubit: _RESETS[name]})[1]]
        return resets
    match name:
        case "TICK":
            return [Tick()]
        case "QUBIT_COORDS" | "SHIFT_COORDS":
            return []
        case "DEPOLARIZE1" | "DEPOLARIZE2":
            noise = depolarizing(chances[0], qudits=int(name[-1]))
        case "X_ERROR" | "Y_ERROR" | "Z_ERROR":
            noise = channel({name[0]: chances[0]})
        case "PAULI_CHANNEL_1" | "PAULI_CHANNEL_2":
            noise = channel(dict(zip(pauli_names(int(name[-1]))[1:], chances, strict=True)))
        case "I_ERROR" | "II_ERROR":
            raise ValueError("it marks noise that Stim itself does not simulate; remove it")
        case _:
            raise ValueError("this instruction is not known here")
    return [Noise(qubits, noise) for qubits in wires] if rate_of(noise) else []
