"""The names and numbers of what a circuit records.

A record is an entry of a key. It gets that identity here, when its circuit is built, and keeps it
however the operations are moved or scheduled afterwards.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    ERASURE,
    Block,
    Detector,
    Feedback,
    FeedForward,
    Instruction,
    Measure,
    Noise,
    Observable,
    Primitive,
    Record,
    describe,
    flattened,
    is_heralded,
)

_READERS = (Feedback, FeedForward, Detector, Observable)


def checked_key(key: object) -> str:
    """A name that is a valid measurement key in Cirq and a register name in Qiskit."""
    if not isinstance(key, str) or not re.fullmatch(r"[a-z][A-Za-z0-9_]*", key):
        raise ValueError(
            f"key must be a lower-case letter, then letters, digits or underscores; got {key!r}"
        )
    if key in (ERASURE, "q", "flag"):
        raise ValueError(f"key must not be {key!r}, which the back ends use themselves")
    return key


def touches_records(operation: Instruction) -> bool:
    """False for the gates and the plain noise that make up most of a circuit, and quick to say."""
    if type(operation) is Noise:
        return operation.herald is not None
    return type(operation) is not Gate


def record_of(operation: Instruction) -> Record | None:
    """The record that the operation writes."""
    if isinstance(operation, Measure):
        return operation.key, operation.index
    herald = getattr(operation, "herald", None)
    return None if herald is None else (ERASURE, herald)


def records_read(operation: Instruction) -> list[Record]:
    """The measured records that the operation reads, in its own order."""
    if isinstance(operation, Detector | Observable):
        return [record for record, _ in operation.terms]
    if isinstance(operation, Feedback):
        return [(operation.key, index) for index in range(operation.recovery.width)]
    return [operation.record] if isinstance(operation, FeedForward) else []


def numbered(operations: Iterable[Instruction]) -> tuple[Instruction, ...]:
    """The operations, with each new herald numbered after all those that have a number."""
    listed = list(operations)
    heralded = {i: op for i, op in enumerate(listed) if is_heralded(op)}
    count = max((op.herald + 1 for op in heralded.values() if op.herald is not None), default=0)
    for i, op in heralded.items():
        if op.herald is None:
            listed[i] = replace(op, herald=count)
            count += 1
    return tuple(listed)


def relabelled(
    operations: Iterable[Instruction], names: Mapping[str, str], offsets: Mapping[str, int]
) -> Iterator[Instruction]:
    """The operations with some keys renamed, and the records of some moved up.

    The outcome of an observable is renamed too, but keeps its entry.
    """

    def new(key: str, index: int) -> Record:
        return names.get(key, key), index + offsets.get(key, 0)

    for op in operations:
        if not touches_records(op):
            pass
        elif isinstance(op, Measure):
            op = Measure(op.qudits, *new(op.key, op.index))
        elif isinstance(op, _READERS):
            if isinstance(op, FeedForward):
                op = replace(op, record=new(*op.record))
            if isinstance(op, Detector | Observable):
                op = replace(op, terms=tuple((new(*record), a) for record, a in op.terms))
            if isinstance(op, Feedback | Observable):
                op = replace(op, key=names.get(op.key, op.key))
        elif isinstance(op, Block):
            op = with_parts(op, relabelled(op.operations, names, offsets))
        elif ERASURE in offsets and is_heralded(op) and op.herald is not None:
            op = replace(op, herald=op.herald + offsets[ERASURE])
        yield op


def with_parts(block: Block, parts: Iterable[Instruction]) -> Block:
    return replace(block, operations=tuple(parts))  # type: ignore[arg-type]


def checked_names(names: object, keys: Iterable[str]) -> dict[str, str]:
    """A user's renaming of keys, which must leave them distinct."""
    known = list(keys)
    if not isinstance(names, Mapping):
        raise TypeError(f"keys must be a dict such as {{'syndrome': 'second'}}, got {names!r:.60}")
    for old in names:
        if old not in known:
            raise ValueError(f"keys names {old!r}, but the circuit's keys are {known}")
        if old == ERASURE:
            raise ValueError(f"keys cannot rename {ERASURE!r}; + numbers the heralds apart already")
    checked = {old: checked_key(new) for old, new in names.items()}
    if len({checked.get(key, key) for key in known}) < len(known):
        raise ValueError(f"keys must keep the circuit's keys {known} distinct, got {checked}")
    return checked


def key_sizes(records: Iterable[Record]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for key, index in records:
        sizes[key] = max(sizes.get(key, 0), index + 1)
    return sizes


def record_sizes(operations: Iterable[Instruction]) -> dict[str, int]:
    return key_sizes(filter(None, map(record_of, flattened(operations))))


def outcome_sizes(operations: Iterable[Instruction]) -> dict[str, int]:
    """How many entries the observables define under each key."""
    return key_sizes((op.key, op.index) for op in operations if isinstance(op, Observable))


class RecordCheck:
    """Checks, one operation at a time, that operations from outside make a whole circuit."""

    def __init__(self) -> None:
        self._records, self._outcomes = set[Record](), set[Record]()

    def add(self, op: Primitive) -> None:
        for key, index in records_read(op):
            if key == ERASURE:
                raise ValueError(
                    f"{describe(op):.80} reads a herald; it can read only measurements, and the "
                    "decoder reads the heralds by itself"
                )
            if (key, index) not in self._records:
                raise ValueError(
                    f"{describe(op):.80} comes before the measurements that it reads: "
                    f"{key}_{index} is not written yet"
                )
        if isinstance(op, Observable):
            if (op.key, op.index) in self._outcomes:
                raise ValueError(
                    f"two observables define {op.key}_{op.index}; write one sum, or use two entries"
                )
            self._outcomes.add((op.key, op.index))
        elif record := record_of(op):
            if record in self._records and record[0] == ERASURE:
                raise ValueError(f"two operations raise herald {record[1]}; join circuits with +")
            self._records.add(record)

    def finish(self, place_of: Callable[[Record], str] = lambda _: "") -> None:
        """The entries of each key must count up from 0 without a gap."""
        for written, what in ((self._records, "operations"), (self._outcomes, "observables")):
            for key, index in sorted(written):
                if index and (key, index - 1) not in written:
                    raise ValueError(
                        f"{place_of((key, index))}the {what} write entry {index} of {key!r}, "
                        f"but not {index - 1}"
                    )


@dataclass(frozen=True)
class Columns:
    """A whole shot as one row: every measurement in circuit order, then the heralds by number.

    `read` has the position of each feedback, feed-forward, detector and observable, with one column
    for each of its `records_read`.
    """

    measurements: int
    width: int
    by_key: dict[str, list[int]]  # the column that holds each entry at the end
    read: dict[int, list[int]]

    @classmethod
    def of(cls, operations: Sequence[Instruction], sizes: Mapping[str, int]) -> Columns:
        """`operations` are flattened, and `sizes` are their circuit's keys."""
        by_key, read, column = {key: [0] * size for key, size in sizes.items()}, {}, 0
        for position, op in enumerate(operations):
            if isinstance(op, Measure):
                by_key[op.key][op.index] = column
                column += 1
            elif type(op) in _READERS:
                read[position] = [by_key[key][index] for key, index in records_read(op)]
        width = column + sizes.get(ERASURE, 0)
        if ERASURE in by_key:
            by_key[ERASURE] = list(range(column, width))
        return cls(column, width, by_key, read)
