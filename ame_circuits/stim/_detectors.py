"""A circuit's detectors over GF(2^m), and its observables, as parities of Stim's records."""

from typing import NamedTuple

import numpy as np

from ame_circuits.analysis._error_model import withheld_columns
from ame_circuits.analysis._relations import difference, relations
from ame_circuits.analysis._table import CircuitTable
from ame_circuits.circuits._operations import Measure, raises_flag


class Annotation(NamedTuple):
    """A detector on one bit of a wire, or the observable with this number."""

    records: list[int]
    wire: int
    bit: int
    observable: int | None = None

    def text(self, recorded: int, ticks: int) -> str:
        targets = " ".join(f"rec[{record - recorded}]" for record in self.records)
        if self.observable is not None:
            return f"OBSERVABLE_INCLUDE({self.observable}) {targets}"
        return f"DETECTOR({self.wire}, {self.bit}, {ticks}) {targets}"


def notes_by_record(program: CircuitTable, observed: list[str]) -> dict[int, list[Annotation]]:
    """The notes that follow each of Stim's records.

    Bit t of a detector over the field is a detector in Stim, and so is each erasure flag, with -1
    for its bit. They come in the order of the circuit, low bit first.
    """
    field, withheld = program.field, withheld_columns(program, observed)
    fixed = relations(program, withheld)
    # bits[a][t] lists the bits s of a level whose a x^s has bit t set.
    products = field.digits[field.mul[:, field.basis]].transpose(0, 2, 1)
    bits = [[np.flatnonzero(row).tolist() for row in rows] for rows in products]
    notes, starts, recorded, observables = dict[int, list[Annotation]](), list[int](), 0, 0
    for op in program.operations:
        wire = op.qudits[0]
        if raises_flag(op):
            notes[recorded] = [Annotation([recorded], wire, -1)]
            recorded += 1
        elif isinstance(op, Measure):
            column = len(starts)
            starts.append(recorded)
            recorded += field.m
            own = notes[recorded - 1] = []
            if column in withheld:
                own += [
                    Annotation([starts[-1] + t], wire, t, observables + t) for t in range(field.m)
                ]
                observables += field.m
            elif (relation := fixed[column]) is not None:
                terms = difference(field, column, relation).items()
                for t in range(field.m):
                    own.append(
                        Annotation([starts[i] + s for i, a in terms for s in bits[a][t]], wire, t)
                    )
    return notes
