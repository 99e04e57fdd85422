"""Reading a circuit from the text that `str` writes, and the stored form that holds that text."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import replace

from ame_circuits.algebra._field import Field, FieldLike, as_field, field_of
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._factor_gates import FactorGate
from ame_circuits.circuits._gates import KINDS, Gate, checked_gate, gate_power
from ame_circuits.circuits._operations import (
    ERASURE,
    Detector,
    Feedback,
    FeedForward,
    Idle,
    LeakageCheck,
    Measure,
    Noise,
    Observable,
    Primitive,
    Record,
    Reset,
    Terms,
    Tick,
    Unitary,
    describe,
    flattened,
    is_heralded,
)
from ame_circuits.circuits._records import RecordCheck, checked_key, record_of
from ame_circuits.noise._channels import Channel, has_own_operators, require_fit
from ame_circuits.noise._text import parse_channel
from ame_circuits.support._checks import MAX_WIRES, integer

_GATES = {kind.symbol: name for name, kind in KINDS.items()}
_ON_ONE_QUDIT: dict[str, Callable[[tuple[int, ...]], Primitive]] = {
    "RESET": Reset,
    "IDLE": Idle,
    "LEAKAGE_CHECK": LeakageCheck,
}
_WORDS = (*_GATES, "MEASURE", *_ON_ONE_QUDIT, "TICK", "DETECTOR", "OBSERVABLE")
_NOT_WRITTEN = {"UNITARY": "its matrix", "RECOVER": "its code and decoder"}

_NUMBER = "[0-9]{1,18}"
_GATE = re.compile(rf"([A-Z]+)(?:\(\s*(-?{_NUMBER})\s*\))?(?:\^(-?{_NUMBER}))?(?:\s+|$)")
_RECORD = re.compile(rf"(\w+)_({_NUMBER})")
_TERM = re.compile(rf"({_NUMBER})|(?:({_NUMBER})\s*\*\s*)?(\S+)")


def parse_circuit(text: str, q: FieldLike) -> Circuit:
    """The circuit over GF(q) that the text describes, one operation a line as `str` writes them.

    `#` starts a comment. The circuit has as many qudits as its highest wire needs. Text has no mark
    for the gates of a fault-tolerant circuit, so no back end merges any gate that is read here.

    >>> import ame_circuits as ame
    >>> text = '''
    ... F 0  # a Bell pair
    ... SUM 0 1
    ... shift(0.01) 1
    ... MEASURE 0 -> m_0
    ... MEASURE 1 -> m_1
    ... DETECTOR m_0 - m_1
    ... '''
    >>> print(list(ame.parse_circuit(text, 5))[-1])
    DETECTOR m_0 + 4*m_1
    """
    if not isinstance(text, str):
        advice = "; read a file with Path.read_text" if hasattr(text, "read_text") else ""
        raise TypeError(f"text must be a string of lines, got {type(text).__name__}{advice}")
    reader, records, heralds = _LineReader(as_field(q)), RecordCheck(), itertools.count()
    operations: list[Primitive] = []
    lines: dict[Record, int] = {}
    for number, whole in enumerate(text.removeprefix("\ufeff").splitlines(), 1):
        if not (line := whole.partition("#")[0].strip()):
            continue
        try:
            op = reader.operation(line)
            if is_heralded(op):
                count = next(heralds)
                op = replace(op, herald=count) if op.herald is None else op
            records.add(op)
        except (ValueError, TypeError) as error:
            raise ValueError(f"line {number}, {line!r:.60}: {error}") from None
        if record := (op.key, op.index) if isinstance(op, Observable) else record_of(op):
            lines.setdefault(record, number)
        operations.append(op)
    records.finish(lambda record: f"line {lines[record]}: ")
    return assembled(reader.field, reader.width, operations)


def circuit_text(circuit: Circuit) -> str:
    """`str(circuit)`, once it is known that `parse_circuit` can read it back."""
    for number, op in enumerate(flattened(operations_of(circuit)), 1):
        if isinstance(op, Measure | Observable) and not op.index:
            checked_key(op.key)
        own_matrices = isinstance(op, Noise) and has_own_operators(op.channel)
        if own_matrices or isinstance(op, Unitary | Feedback):
            word = "kraus_channel" if own_matrices else describe(op).split()[0]
            raise ValueError(f"line {number} of the circuit: {_no_text_form(word)}")
        if isinstance(op, FactorGate):
            raise ValueError(f"line {number} of the circuit: {_no_text_form(op.label)}")
    return str(circuit)


def widened(circuit: Circuit, num_qudits: int) -> Circuit:
    """The circuit with unused wires after its own, which its text does not show."""
    width = integer(num_qudits, "num_qudits", circuit.num_qudits)
    return assembled(field_of(circuit), width, operations_of(circuit))


def _no_text_form(word: str) -> str:
    missing = _NOT_WRITTEN.get(word, "its matrices")
    return f"{word} has no text form, since its line leaves out {missing}"


class _LineReader:
    """Reads each distinct line and channel once, so repeated rounds share their operations."""

    def __init__(self, field: Field) -> None:
        self.field, self.width = field, 1
        self._operations: dict[str, Primitive] = {}
        self._channels: dict[str, Channel] = {}

    def operation(self, line: str) -> Primitive:
        if line not in self._operations:
            self._operations[line] = self._read(line)
        return self._operations[line]

    def _read(self, line: str) -> Primitive:
        body, arrow, target = (part.strip() for part in line.partition("->"))
        written = _record(target) if arrow else None
        op = self._noise(body) if body[:1].islower() and "(" in body else self._word(body, written)
        if written is None or isinstance(op, Measure | Observable):
            return op
        if not is_heralded(op) or written[0] != ERASURE:
            raise ValueError(
                f"only MEASURE and OBSERVABLE write a record, and an erasure one of {ERASURE!r}"
            )
        return replace(op, herald=written[1])

    def _noise(self, body: str) -> Noise:
        end = body.rfind(")") + 1 or len(body)
        if (call := body[:end]) not in self._channels:
            if re.match(r"kraus_channel\(<", call):
                raise ValueError(_no_text_form("kraus_channel"))
            self._channels[call] = parse_channel(call)
            require_fit(self._channels[call], self.field)
        channel = self._channels[call]
        return Noise(self._wires(body[end:], channel.qudits, "this channel"), channel)

    def _word(self, body: str, written: Record | None) -> Primitive:
        word, rest = [*body.split(None, 1), "", ""][:2]
        if word in _ON_ONE_QUDIT:
            return _ON_ONE_QUDIT[word](self._wires(rest, 1, word))
        if word == "TICK":
            self._wires(rest, 0, word)
            return Tick()
        if word == "DETECTOR":
            terms, constant = self._sum(rest)
            if constant:
                raise ValueError("a detector takes no constant; any fixed value will do as it is")
            return Detector(terms)
        if word in ("MEASURE", "OBSERVABLE"):
            if written is None:
                raise ValueError(f"{word} must end with the entry that it writes, such as -> m_0")
            key, index = checked_key(written[0]), written[1]
            if word == "MEASURE":
                return Measure(self._wires(rest, 1, word), key, index)
            return Observable(*self._sum(rest), key, index)
        if word in _NOT_WRITTEN:
            raise ValueError(_no_text_form(word))
        return self._gate(body)

    def _gate(self, body: str) -> Gate | FeedForward:
        match = _GATE.match(body)
        if not match or match[1] not in _GATES:
            raise ValueError(
                f"a line must start with one of {', '.join(_WORDS)}, or a channel such as "
                "shift(0.01); a gate may have a value and a power, as in SUM(2) or F^-1. "
                "Stim's text goes through from_stim"
            )
        name, (wires, arrow, source) = _GATES[match[1]], body[match.end() :].partition("<-")
        qudits = self._wires(wires, KINDS[name].width, match[1])
        gate = checked_gate(self.field, name, self._element(match[2] or "1"), qudits)
        power = int(match[3] or 1)
        as_written = name == "fourier" and -1 <= power <= 2
        gate = replace(gate, power=power) if as_written else gate_power(self.field, gate, power)
        if not arrow:
            return replace(gate, protected=True)
        if not gate.kind.pauli:
            raise ValueError(f"only X and Z can depend on a record, not {match[1]}")
        return FeedForward(qudits, name, gate.value, _record(source.strip()))

    def _wires(self, text: str, count: int, what: str) -> tuple[int, ...]:
        words = text.split()
        if len(words) != count or not all(re.fullmatch(_NUMBER, word) for word in words):
            wanted = ("no wire", "one wire number", "two wire numbers")[count]
            raise ValueError(f"{what} takes {wanted}, got {text.strip()!r:.40}")
        wires = tuple(integer(int(word), "a wire", 0, MAX_WIRES - 1) for word in words)
        if len(set(wires)) < count:
            raise ValueError(f"{what} takes two different wires")
        self.width = max([self.width, *(wire + 1 for wire in wires)])
        return wires

    def _element(self, text: str) -> int:
        """-a is the negative of a in the field."""
        element = self.field.element(abs(int(text)), "a value")
        return int(self.field.neg[element]) if text.startswith("-") else element

    def _sum(self, text: str) -> tuple[Terms, int]:
        """The terms in the order written, and the constant."""
        terms, constant = [], 0
        parts = re.split("([+-])", text if text.startswith("-") else "+" + text)
        for sign, term in zip(parts[1::2], parts[2::2], strict=True):
            if not (match := _TERM.fullmatch(term.strip())):
                raise ValueError(f"a sum must look like 2*d_0 + d_3 - d_4 + 1, got {text!r:.40}")
            factor = self._element(sign + (match[1] or match[2] or "1"))
            if match[1]:
                constant = int(self.field.add[constant, factor])
            else:
                terms.append((_record(match[3]), factor))
        return tuple(terms), constant


def _record(text: str) -> Record:
    if not (match := _RECORD.fullmatch(text)):
        raise ValueError(f"a record is a key and an entry, such as m_0; got {text!r:.40}")
    return match[1], int(match[2])
