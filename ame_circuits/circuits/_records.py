"""The names and numbers of what a circuit records.

A record is an entry of a key. It gets that identity here, when its circuit is built, and keeps it
however the operations are moved or scheduled afterwards.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ame_circuits.circuits._operations import (
    ERASURE,
    Block,
    Feedback,
    Instruction,
    Measure,
    flattened,
    raises_flag,
)

Record = tuple[str, int]


def checked_key(key: object) -> str:
    """A name that is a valid measurement key in Cirq and a register name in Qiskit."""
    if not isinstance(key, str) or not re.fullmatch(r"[a-z][A-Za-z0-9_]*", key):
        raise ValueError(
            f"key must be a lower-case letter, then letters, digits or underscores; got {key!r}"
        )
    if key in (ERASURE, "q", "flag"):
        raise ValueError(f"key must not be {key!r}, which the back ends use themselves")
    return key


def record_of(operation: Instruction) -> Record | None:
    if isinstance(operation, Measure):
        return operation.key, operation.index
    flag = getattr(operation, "flag", None)
    return None if flag is None else (ERASURE, flag)


def numbered(operations: Iterable[Instruction]) -> tuple[Instruction, ...]:
    """The operations, with each new flag numbered after all those that have a number."""
    listed = list(operations)
    flagged = {i: op for i, op in enumerate(listed) if raises_flag(op)}
    count = max((op.flag + 1 for op in flagged.values() if op.flag is not None), default=0)
    for i, op in flagged.items():
        if op.flag is None:
            listed[i] = replace(op, flag=count)
            count += 1
    return tuple(listed)


def relabelled(
    operations: Iterable[Instruction], names: Mapping[str, str], offsets: Mapping[str, int]
) -> Iterator[Instruction]:
    """The operations with some keys renamed, and the entries of some moved up."""
    for op in operations:
        if isinstance(op, Measure):
            op = Measure(op.qudits, names.get(op.key, op.key), op.index + offsets.get(op.key, 0))
        elif isinstance(op, Feedback):
            op = replace(op, key=names.get(op.key, op.key))
        elif isinstance(op, Block):
            op = with_parts(op, relabelled(op.operations, names, offsets))
        elif ERASURE in offsets and raises_flag(op) and op.flag is not None:
            op = replace(op, flag=op.flag + offsets[ERASURE])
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
            raise ValueError(f"keys cannot rename {ERASURE!r}; + numbers those flags apart already")
    checked = {old: checked_key(new) for old, new in names.items()}
    if len({checked.get(key, key) for key in known}) < len(known):
        raise ValueError(f"keys must keep the circuit's keys {known} distinct, got {checked}")
    return checked


def writers(operations: Iterable[Instruction]) -> dict[Record, int]:
    """The wire that writes each record last."""
    return {record: op.qudits[0] for op in flattened(operations) if (record := record_of(op))}


def key_sizes(records: Iterable[Record]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for key, index in records:
        sizes[key] = max(sizes.get(key, 0), index + 1)
    return sizes


@dataclass(frozen=True)
class Columns:
    """A whole shot as one row: every measurement in circuit order, then the flags by number."""

    measurements: int
    width: int
    by_key: dict[str, list[int]]  # the column that holds each entry at the end
    read: dict[int, list[int]]  # for the feedback at each position, the columns that it reads

    @classmethod
    def of(cls, operations: Sequence[Instruction], sizes: Mapping[str, int]) -> Columns:
        """`operations` are flattened, and `sizes` are their circuit's keys."""
        by_key, read, column = {key: [0] * size for key, size in sizes.items()}, {}, 0
        for position, op in enumerate(operations):
            if isinstance(op, Measure):
                by_key[op.key][op.index] = column
                column += 1
            elif isinstance(op, Feedback):
                read[position] = by_key[op.key][: op.recovery.width]
        width = column + sizes.get(ERASURE, 0)
        if ERASURE in by_key:
            by_key[ERASURE] = list(range(column, width))
        return cls(column, width, by_key, read)
