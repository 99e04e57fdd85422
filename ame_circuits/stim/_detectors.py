"""A circuit's detectors and observables over GF(2^m), as parities of Stim's records."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ame_circuits.analysis._annotations import Annotations
from ame_circuits.analysis._forms import Form
from ame_circuits.circuits._operations import Measure, is_heralded

PLUS_ONE = "+1"  # the tag of an observable that is 1 more than its records; Stim has no constants


class Parity(NamedTuple):
    """A detector on one bit of a wire, or the observable with this number."""

    records: list[int]
    wire: int
    bit: int
    observable: int | None = None
    constant: int = 0

    def text(self, recorded: int, ticks: int) -> str:
        targets = " ".join(f"rec[{record - recorded}]" for record in self.records)
        if self.observable is not None:
            tag = f"[{PLUS_ONE}]" if self.constant else ""
            return f"OBSERVABLE_INCLUDE{tag}({self.observable}) {targets}"
        return f"DETECTOR({self.wire}, {self.bit}, {ticks}) {targets}"


def parities(
    annotations: Annotations, observables: Iterable[tuple[Form, int]]
) -> dict[int, list[Parity]]:
    """The parities that follow each of Stim's records, or stand before all of them, at -1.

    Bit t of a form over the field is a parity in Stim, low bit first. Each herald is a detector
    too, with -1 for its bit. Detectors keep their order, and the heralds stand among them.
    Each of `observables` is a form and its constant.
    """
    field = annotations.table.field
    # bits[a][t] lists the bits s of a level whose a x^s has bit t set.
    products = field.digits[field.mul[:, field.basis]].transpose(0, 2, 1)
    bits = [[np.flatnonzero(row).tolist() for row in rows] for rows in products]
    result, starts, wires, recorded = defaultdict[int, list[Parity]](list), [], [], 0
    for op in annotations.table.operations:
        if isinstance(op, Measure):
            starts.append(recorded)
            wires.append(op.qudits[0])
            recorded += field.m
        elif is_heralded(op):
            result[recorded].append(Parity([recorded], op.qudits[0], -1))
            recorded += 1

    def place(form: Form, earliest: int, first: int | None, constant: int = 0) -> int:
        after = max(earliest, starts[max(form)] + field.m - 1) if form else earliest
        for t in range(field.m):
            records = [starts[column] + s for column, a in form.items() for s in bits[a][t]]
            number = None if first is None else first + t
            wire = wires[max(form)] if form else -1
            result[after].append(Parity(records, wire, t, number, constant >> t & 1))
        return after

    latest = -1
    for form in annotations.detectors:
        latest = place(form, latest, None)
    for index, (form, constant) in enumerate(observables):
        place(form, -1, index * field.m, constant)
    return dict(sorted(result.items()))
