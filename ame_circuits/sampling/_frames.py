"""Pauli frames: what faults and feed-forward would have changed in records taken without them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    ERASURE,
    Block,
    Conditioned,
    Detector,
    Feedback,
    FeedForward,
    Instruction,
    Measure,
    Observable,
    Reset,
    Unitary,
    flattened,
    with_heralds,
)
from ame_circuits.circuits._readout import Readout
from ame_circuits.circuits._records import Columns, with_parts
from ame_circuits.circuits._spread import propagate
from ame_circuits.support._checks import Array, require_memory

RECORD = "record"


class Injection(NamedTuple):
    """X(x)Z(z) on one wire, in some of the shots."""

    wire: int
    shots: Array | slice
    x: Array
    z: Array


def without_feedback(circuit: Circuit) -> Circuit:
    """The circuit with nothing that reads a record, each measurement in its own entry of "record".

    Its detectors and observables go too, since they hold only once the records are corrected.
    """
    numbers = itertools.count()

    def bare(operations: Iterable[Instruction]) -> Iterator[Instruction]:
        for op in operations:
            if isinstance(op, Block):
                yield with_parts(op, bare(op.operations))
            elif isinstance(op, Measure):
                yield Measure(op.qudits, RECORD, next(numbers))
            elif not isinstance(op, Conditioned | Detector | Observable):
                yield op

    return assembled(field_of(circuit), circuit.num_qudits, bare(operations_of(circuit)))


def whole_shots(readout: Readout) -> Array:
    """The readout of `without_feedback(circuit)` as the columns of the circuit."""
    return np.hstack([readout[key] for key in (RECORD, ERASURE) if key in readout])


def feedback_errors(
    op: Feedback, values: Array, heralds: Mapping[int, int], raised: Array
) -> tuple[Array, Array]:
    """The Pauli that the feedback removes in each shot, and whether that shot counts as given up.

    `heralds` are {number: site}, and `raised` has a column for each. It is no failure when the
    default recovery leaves a hard syndrome to later rounds.
    """
    mask = np.zeros((len(values), op.recovery.code.n), dtype=bool)
    for site, column in zip(heralds.values(), raised.T, strict=True):
        mask[:, site] |= column != 0
    errors, gave_up = op.recovery.errors(values, mask if heralds else None)
    return errors, gave_up & (op.recovery.decoder is not None)


class Frames:
    """Follows one Pauli for each shot through the circuit, gate by gate."""

    def __init__(self, circuit: Circuit) -> None:
        self.field, self.width = field_of(circuit), circuit.num_qudits
        operations = list(flattened(operations_of(circuit)))
        self.steps = list(with_heralds(operations))
        self.columns = Columns.of(operations, circuit.keys)

    def track(
        self, values: Array, faults: Mapping[int, Sequence[Injection]] | None = None
    ) -> Array:
        """Change whole shots, in place, as the feedback would have; say where a decoder gave up.

        `faults` strike just before the operation at each position.
        """
        field, columns, column = self.field, self.columns, 0
        require_memory(4 * self.width * len(values), f"the frames of {len(values)} shots")
        x, z = np.zeros((2, self.width, len(values)), np.int16)
        gave_up, touched = np.zeros(len(values), dtype=bool), set[int]()

        def inject(fault: Injection) -> None:
            for part, shift in ((x, fault.x), (z, fault.z)):
                part[fault.wire, fault.shots] = field.add[part[fault.wire, fault.shots], shift]
            touched.add(fault.wire)

        for position, (op, heralds) in enumerate(self.steps):
            for fault in faults.get(position, ()) if faults else ():
                inject(fault)
            if not op.qudits:
                continue
            wire, reached = op.qudits[0], not touched.isdisjoint(op.qudits)
            if isinstance(op, Feedback):
                read = values[:, columns.read[position]]
                raised = values[:, [columns.measurements + number for number in heralds]]
                errors, failed = feedback_errors(op, read, heralds, raised)
                gave_up |= failed
                shifts = np.split(field.neg[errors].T, 2)
                for target, *pauli in zip(op.qudits, *shifts, strict=True):
                    inject(Injection(target, slice(None), *pauli))
            elif isinstance(op, Measure):
                values[:, column] = field.add[values[:, column], x[wire]]
                column += 1
            elif isinstance(op, FeedForward) or (reached and isinstance(op, Gate | Reset)):
                propagate(field, op, x, z, values[:, columns.read.get(position, slice(0))])
                (touched.difference_update if isinstance(op, Reset) else touched.update)(op.qudits)
            elif isinstance(op, Unitary) and reached:
                raise ValueError(
                    f"a correction cannot be carried through the unitary on qudit {wire}; only "
                    "Clifford gates may follow the feed-forward"
                )
        return gave_up

    def readout(self, values: Array) -> Readout:
        return Readout({key: values[:, listed] for key, listed in self.columns.by_key.items()})
