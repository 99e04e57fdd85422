"""What `+` needs to join two circuits without walking through the first again."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from ame_circuits.circuits._operations import (
    Instruction,
    Measure,
    Observable,
    Record,
    flattened,
    is_heralded,
)
from ame_circuits.circuits._records import records_read, touches_records
from ame_circuits.support._checks import require_memory

# A tuple of operations, or a list of two chains that follow each other.
Chain: TypeAlias = "tuple[Instruction, ...] | list[Chain]"


def unchained(chain: Chain) -> tuple[Instruction, ...]:
    if isinstance(chain, tuple):
        return chain
    operations, waiting = list[Instruction](), list["Chain"]([chain])
    while waiting:
        if isinstance(part := waiting.pop(), tuple):
            operations += part
        else:
            waiting += filter(None, reversed(part))
    return tuple(operations)


class Summary(NamedTuple):
    """What a circuit writes, and what it reads of an earlier one."""

    length: int
    heralds: int
    # By key and entry, the wire that wrote it last and whether a later line has read it.
    records: dict[str, dict[int, tuple[int, bool]]]
    outcomes: frozenset[Record]
    needs: frozenset[Record]  # empty but for the parts that a builder is still joining

    @classmethod
    def of(cls, operations: Sequence[Instruction]) -> Summary:
        records: dict[str, dict[int, tuple[int, bool]]] = {}
        heralds, outcomes, needs = 0, set(), set()
        for op in filter(touches_records, flattened(operations)):
            if isinstance(op, Measure):
                records.setdefault(op.key, {})[op.index] = op.qudits[0], False
            elif is_heralded(op):
                heralds += 1
            elif isinstance(op, Observable):
                outcomes.add((op.key, op.index))
            for key, index in records_read(op):
                if index in records.get(key, ()):
                    records[key][index] = records[key][index][0], True
                else:
                    needs.add((key, index))
        return cls(len(operations), heralds, records, frozenset(outcomes), frozenset(needs))

    def then(self, later: Summary) -> Summary:
        length = self.length + later.length
        require_memory(8 * length, "the sum of these circuits")
        keys = [*later.records, *(key for key, _ in later.needs)]
        changed = {key: dict(self.records.get(key, {})) for key in dict.fromkeys(keys)}
        met = {(key, index) for key, index in later.needs if index in changed[key]}
        for key, index in met:
            changed[key][index] = changed[key][index][0], True
        for key, entries in later.records.items():
            changed[key].update(entries)
        records = self.records | changed if changed else self.records
        outcomes = self.outcomes | later.outcomes if later.outcomes else self.outcomes
        needs = self.needs | (later.needs - met)
        return Summary(length, self.heralds + later.heralds, records, outcomes, needs)

    def overwritten_by(self, later: Summary) -> str | None:
        """A warning, if a value is lost. A wire may replace its own record once that was read."""
        advice = "to keep both, rename one with .on(keys={{{!r}: 'other'}})".format
        for key, entries in later.records.items():
            earlier = self.records.get(key, {})
            for index, (wire, _) in entries.items():
                writer, read = earlier.get(index, (wire, True))
                if writer != wire or not (read or (key, index) in later.needs):
                    return (
                        f"wire {wire} overwrites what wire {writer} recorded in entry {index} of "
                        f"{key!r}; {advice(key)}"
                    )
        for key, index in sorted(self.outcomes & later.outcomes):
            return f"the later observable overwrites entry {index} of {key!r}; {advice(key)}"
        return None


def without_outcomes(
    operations: Iterable[Instruction], outcomes: Container[Record] | None = None
) -> tuple[Instruction, ...]:
    """The operations less the observables that define these outcomes, by default all."""
    return tuple(
        op
        for op in operations
        if not isinstance(op, Observable)
        or (outcomes is not None and (op.key, op.index) not in outcomes)
    )
