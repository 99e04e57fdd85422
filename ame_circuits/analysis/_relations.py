"""Which measurements the earlier ones fix, and the detectors that follow from that.

Each stabilizer of the tableau carries its eigenvalue as a linear form in the records. A random
value that no usable record holds is an unknown, with a negative number for its column.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._forms import Form, add_multiple, difference
from ame_circuits.analysis._table import FEED_FORWARD, MEASURE, RESET, CircuitTable
from ame_circuits.analysis._tableau import RANDOM, run_tableau

# Of the detectors that share a record, how many of the latest are compared with a new one. This
# keeps dense circuits linear; a record of a surface or colour code is in at most four.
_NEIGHBOURS = 8


class Relation(NamedTuple):
    """Without noise a measurement equals `form` up to a constant, or is random if that is None.

    It is in layer `end` of the measurements, and repeats what was known since layer `start`.
    """

    form: Form | None
    start: int
    end: int


def relations(table: CircuitTable) -> list[Form | None]:
    """For each measurement, the form in earlier ones that fixes it, or None if it is random."""
    return [relation.form for relation in timed_relations(table, ())]


def timed_relations(table: CircuitTable, withheld: Container[int]) -> list[Relation]:
    """The relation of each measurement. No form uses the `withheld` columns."""
    field, width = table.field, len(table.wires)
    tables = field.add, field.mul, field.neg, field.inv
    transposed = np.ascontiguousarray(table.matrices.transpose(0, 2, 1))
    log = iter(run_tableau(tables, table.steps, transposed, width).tolist())
    values: list[Form] = [{} for _ in range(width)]
    found, fed = list[Relation](), set(table.steps[table.positions(FEED_FORWARD), 4].tolist())
    hidden: dict[int, Form] = {}  # the values of withheld records that are fed forward
    events = table.steps[table.positions(MEASURE, RESET, FEED_FORWARD)][:, [0, 4]]
    for number, (code, column) in enumerate(events.tolist()):
        if code == FEED_FORWARD:
            for other, factor in _sum(log):
                add_multiple(field, values[other], factor, hidden.get(column, {column: 1}))
            continue
        index, start, end = next(log), next(log), next(log)
        value: Form = {}
        for other, factor in _sum(log):
            if start != RANDOM:
                add_multiple(field, value, factor, values[other])
            elif other != index:
                add_multiple(field, values[other], factor, values[index])
        if start == RANDOM:
            value = {-1 - number: 1}
        if code == MEASURE:
            known = min(value, default=0) >= 0
            found.append(Relation(dict(value) if known else None, start, end))
            if column not in withheld:
                if not known and start != RANDOM:
                    _reveal(field, difference(field, column, value), [*values, *hidden.values()])
                value = {column: 1}
            elif column in fed:
                hidden[column] = dict(value)
        for other, factor in _sum(log):
            add_multiple(field, values[other], factor, value)
        values[index] = value if code == MEASURE else {}
    return found


def _sum(log: Iterator[int]) -> list[tuple[int, int]]:
    return [(next(log), next(log)) for _ in range(next(log))]


def _reveal(field: Field, zero: Form, values: list[Form]) -> None:
    """From now on, the record in `zero` stands in for one of its unknowns."""
    unknown = min(zero)
    for value in values:
        if unknown in value:
            ratio = field.div(value[unknown], zero[unknown])
            add_multiple(field, value, field.neg.item(ratio), zero)


def local_detectors(
    field: Field, found: list[Relation], withheld: Container[int]
) -> dict[int, Form]:
    """A basis of the fixed forms in the usable records, by the measurement that gives each.

    The relations are short in time. A multiple of one is added to another where that leaves fewer
    records and no longer a span, until no such step is left.
    """
    forms, spans = dict[int, Form](), dict[int, tuple[int, int]]()
    users = defaultdict[int, list[int]](list)

    def shortened(own: int, other: int) -> bool:
        within = spans[own][0] <= spans[other][0] and spans[other][1] <= spans[own][1]
        return within and _shorten(field, forms[own], forms[other])

    def neighbours(own: int) -> list[int]:
        near = {other for record in forms[own] for other in users[record][-_NEIGHBOURS:]}
        return sorted(near, reverse=True)

    for column, (form, start, end) in enumerate(found):
        if form is None or column in withheld:
            continue
        forms[column] = difference(field, column, form)
        spans[column] = min([start, *(found[record].end for record in form)]), end
        while sum(shortened(column, other) for other in neighbours(column)):
            pass
        changed = [other for other in neighbours(column) if shortened(other, column)]
        for own in (*changed, column):
            for record in forms[own]:
                if own not in users[record][-_NEIGHBOURS:]:
                    users[record].append(own)
    return forms


def _shorten(field: Field, form: Form, other: Form) -> bool:
    """Add a multiple of `other` to `form` if that cancels more records than it brings."""
    shared = [record for record in other if record in form]
    if 2 * len(shared) <= len(other):
        return False
    ratios = Counter(field.mul.item(form[r], field.inv.item(other[r])) for r in shared)
    ((ratio, cancelled),) = ratios.most_common(1)
    if shorter := cancelled > len(other) - len(shared):
        add_multiple(field, form, field.neg.item(ratio), other)
    return shorter
