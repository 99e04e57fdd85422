"""A circuit's detectors and outcomes, as it declares them or as they follow from its records."""

from __future__ import annotations

import functools
import heapq
from collections.abc import Iterable
from typing import cast

from ame_circuits.analysis._forms import Form, add_multiple, difference
from ame_circuits.analysis._relations import Relation, local_detectors, timed_relations
from ame_circuits.analysis._table import MEASURE, CircuitTable
from ame_circuits.circuits._operations import ERASURE, LOGICAL, Detector, Observable


class Annotations:
    """The `detectors` and `outcomes` of a circuit as forms in its records. No noise is looked at.

    The outcomes are the OBSERVABLE lines. Without any, they are the records under "logical", and
    without that too, with `every_record`, all records. `observables` chooses among the keys. The
    entries of `keys` stand side by side, and outcome i is outcomes[i] + offsets[i].
    """

    def __init__(
        self,
        table: CircuitTable,
        observables: Iterable[str] | None = None,
        *,
        every_record: bool = False,
    ) -> None:
        self.table, by_key = table, table.columns.by_key
        self.detector_lines: list[int] = []
        lines: dict[str, dict[int, int]] = {}
        for line in table.columns.read:
            if isinstance(op := table.operations[line], Detector):
                self.detector_lines.append(line)
            elif isinstance(op, Observable):
                lines.setdefault(op.key, {})[op.index] = line
        self.declared = bool(lines)
        named = _named(observables, list(lines or by_key), self.declared)
        default = named is None or (named == {LOGICAL} and LOGICAL not in (lines or by_key))
        self.bare = default and every_record and not lines and LOGICAL not in by_key
        if named is None or default:
            named = {*lines} or ({*by_key} - {ERASURE} if self.bare else {LOGICAL})
        self.keys = {key: len(own) for key, own in (lines or by_key).items() if key in named}

        if lines:
            chosen = [lines[key][index] for key, size in self.keys.items() for index in range(size)]
            self.outcomes = [self._form(line) for line in chosen]
            self.offsets = [getattr(table.operations[line], "constant", 0) for line in chosen]
            every = (line for own in lines.values() for line in own.values())
            self.withheld = {column for line in every for column in self._form(line)}
        else:  # the records that these keys overwrite are withheld too
            self.outcomes = [{column: 1} for key in self.keys for column in by_key[key]]
            self.offsets = [0] * len(self.outcomes)
            measured = (getattr(table.operations[t], "key", "") for t in table.positions(MEASURE))
            self.withheld = {column for column, key in enumerate(measured) if key in self.keys}

    def _form(self, line: int) -> Form:
        op, form = self.table.operations[line], Form()
        assert isinstance(op, Detector | Observable)
        for column, (_, factor) in zip(self.table.columns.read[line], op.terms, strict=True):
            add_multiple(self.table.field, form, factor, {column: 1})
        return form

    @functools.cached_property
    def _relations(self) -> list[Relation]:
        return timed_relations(self.table, self.withheld)

    @functools.cached_property
    def detectors(self) -> list[Form]:
        """The DETECTOR lines. Without any, a local basis of the forms that are fixed without noise
        in the records that no outcome uses.
        """
        if self.detector_lines or self.bare:
            return [self._form(line) for line in self.detector_lines]
        return list(local_detectors(self.table.field, self._relations, self.withheld).values())

    def compared(self) -> list[Form]:
        """The outcomes. A record under an observed key that other records fix is less those.

        Only random records are taken off, so that no fault hides in one.
        """
        if self.declared or self.bare:
            return self.outcomes
        return [self._less_random(column) for (column,) in self.outcomes]

    def _less_random(self, column: int) -> Form:
        field, form, queue = self.table.field, {column: 1}, [-column]
        while queue:
            latest = -heapq.heappop(queue)
            if latest in form and (earlier := self._relations[latest].form) is not None:
                add_multiple(field, form, form.pop(latest), earlier)
                for other in earlier:
                    heapq.heappush(queue, -other)
        return form if column in form else difference(field, column, form)


def _named(observables: Iterable[str] | None, keys: list[str], declared: bool) -> set[str] | None:
    """The keys that a user names. "logical" may be missing."""
    if observables is None:
        return None
    several = isinstance(observables, Iterable) and not isinstance(observables, str)
    listed = list(observables) if several else [cast(str, observables)]
    if not all(isinstance(key, str) for key in listed):
        raise TypeError(f"observables must list keys, such as ['logical']; got {observables!r:.60}")
    if unknown := set(listed) - set(keys) - {LOGICAL}:
        which = "the keys of the circuit's OBSERVABLE lines" if declared else "the keys"
        raise ValueError(f"observables names {sorted(unknown)}, but {which} are {keys}")
    if ERASURE in listed:
        raise ValueError(f"observables cannot name the heralds, {ERASURE!r}")
    return set(listed)
