"""Cutting the records into segments, so that a fault changes only a few of them.

A fault on the data changes every later syndrome, so its effects on the records themselves would
grow with the square of the rounds. A segment is therefore drawn as its difference from what the
earlier records predict, which a fault changes only nearby. That prediction is added afterwards,
segment by segment; we call it the carry.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._forms import Form, add_multiple, difference
from ame_circuits.sampling._lanes import LANES

# Longer segments make each fault dearer, and shorter ones the carries. Up to _WHOLE records, one
# segment is quickest. Both were timed on AME codes and surface codes, from 3 to 300 rounds.
_WHOLE, _SEGMENT = 256, 3 * LANES


class SegmentRun(NamedTuple):
    """`LANES` neighbouring columns gain one multiple of as many earlier neighbours.

    That is how a round of a large code follows from the round before, and it is one vector step.
    """

    source: int
    target: int
    factor: int


class Carry(NamedTuple):
    runs: list[SegmentRun]
    vectors: dict[int, Form]  # for an earlier column, what else it adds to the segment


def segments(
    field: Field, fixed: Sequence[Form | None]
) -> tuple[list[Form], list[Form], dict[int, Carry]]:
    """The form that is drawn for each column; what each random outcome adds to its segment; and
    the carry into the segment at each start. `fixed` are the circuit's `relations`.
    """
    forms, random, carries = list[Form](), list[Form](), {}
    size = _WHOLE if len(fixed) <= _WHOLE else _SEGMENT
    for start in range(0, len(fixed), size):
        sources: dict[int, Form] = {}  # each column in terms of random and earlier columns
        spread: dict[int, Form] = {}
        for column, relation in enumerate(fixed[start : start + size], start):
            sources[column] = {column: 1} if relation is None else {}
            for other, factor in (relation or {}).items():
                add_multiple(field, sources[column], factor, sources.get(other, {other: 1}))
            for other, factor in sources[column].items():
                spread.setdefault(other, {})[column] = factor
            forms.append({} if relation is None else difference(field, column, sources[column]))
        random += [vector for column, vector in spread.items() if column >= start]
        if earlier := {column: vector for column, vector in spread.items() if column < start}:
            carries[start] = _carry(field, earlier)
    return forms, random, carries


def _carry(field: Field, vectors: dict[int, Form]) -> Carry:
    """Moves the runs out of `vectors`. Only a factor from the prime field acts lane by lane."""
    runs = []
    for source in sorted(vectors) if len(vectors) >= LANES else ():
        for target, factor in list(vectors[source].items()):
            terms = (vectors.get(source + i, {}).get(target + i) for i in range(LANES))
            if factor < field.p and all(term == factor for term in terms):
                runs.append(SegmentRun(source, target, factor))
                for i in range(LANES):
                    del vectors[source + i][target + i]
    return Carry(runs, {column: vector for column, vector in vectors.items() if vector})
