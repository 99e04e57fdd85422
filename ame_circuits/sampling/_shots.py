"""Drawing shots: a noiseless shot, plus the effects of its faults. No gate is simulated.

A fault on the data changes every later syndrome, so its effects on the records themselves would
grow with the square of the rounds. The records are therefore cut into segments. A segment is drawn
as its difference from what the earlier records predict, which a fault changes only nearby, and the
prediction is then carried in.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._effects import fault_effects
from ame_circuits.analysis._relations import Form, add_multiple, difference, relations
from ame_circuits.analysis._table import MEASURE, CircuitTable
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import Feedback, with_heralds
from ame_circuits.circuits._readout import Readout
from ame_circuits.sampling._frames import feedback_errors
from ame_circuits.sampling._lanes import LANES
from ame_circuits.sampling._tables import Tables
from ame_circuits.support._checks import Array, require_memory

_TASK_LANES = 2**21
_LEAST_TASK = 256  # shots, so that a long circuit's steps in Python are shared by enough of them


class _FeedbackStep(NamedTuple):
    op: Feedback
    heralds: dict[int, int]
    columns: list[int]  # those that it reads
    carries: int  # how many come before it


class Shots:
    def __init__(self, circuit: Circuit) -> None:
        program = CircuitTable(circuit)
        self.field, self.columns = program.field, program.columns
        if not self.columns.width:
            raise ValueError("circuit measures nothing; add a measurement_circuit to it")
        segment = _segment_size(self.columns.measurements, len(program.wires))
        forms, random, carries = _segments(self.field, relations(program), segment)
        forms += [{} for _ in range(self.columns.measurements, self.columns.width)]
        feedback = _feedback(program)
        probes = [(t, wire) for t, op, _ in feedback for wire in op.qudits]
        faults, fixed, probed = fault_effects(program, forms, probes)
        measured = program.positions(MEASURE)
        del program, forms  # a long circuit's tables need the room

        carried = [list(vectors.items()) for vectors in carries.values()]
        targets = np.split(probed, np.cumsum([len(op.qudits) for _, op, _ in feedback], dtype=int))
        first_herald = self.columns.measurements
        self.tables = Tables(faults, fixed.constants, first_herald, random, carried, targets[:-1])
        self.carries, times = len(carries), measured[list(carries)]
        self.feedback = [
            _FeedbackStep(op, heralds, self.columns.read[t], int(times.searchsorted(t)))
            for t, op, heralds in feedback
        ]
        self.kept = sorted(column for columns in self.columns.by_key.values() for column in columns)
        self.views = {key: _view(self.kept, own) for key, own in self.columns.by_key.items()}

    def draw(self, shots: int, seed: int | list[int], threads: int) -> tuple[Readout, Array]:
        """The records, and whether a decoder gave up on each shot."""
        tables, kept = self.tables, self.kept
        direct = len(kept) == tables.width  # the kernel can write straight into the result
        advice = "sample in batches, each with its own seed"
        require_memory(2 * shots * len(kept), f"{shots} shots of this circuit", advice)
        values, gave_up = np.empty((shots, len(kept)), np.int16), np.zeros(shots, dtype=bool)
        key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        task = min(max(_TASK_LANES // tables.width, _LEAST_TASK), -(-shots // threads))
        task = -(-max(task, 1) // tables.block) * tables.block

        def fill(start: int) -> None:
            part = values[start : start + task]
            lanes = part if direct else np.empty((len(part), tables.width), np.int16)
            tables.sample(key, start, lanes)
            self._complete(lanes, gave_up[start : start + task])
            if not direct:
                part[:] = tables.read(lanes, kept)

        with ThreadPoolExecutor(threads) as pool:
            list((pool.map if threads > 1 and shots > task else map)(fill, range(0, shots, task)))
        return Readout({key: values[:, view] for key, view in self.views.items()}), gave_up

    def _complete(self, lanes: Array, gave_up: Array) -> None:
        """Apply the carries and the feedback, in order of time."""
        tables, carried = self.tables, 0
        for number, step in enumerate(self.feedback, self.carries):
            tables.carry(lanes, carried, step.carries)
            carried, values = step.carries, tables.read(lanes, step.columns)
            raised = tables.read(lanes, [self.columns.measurements + f for f in step.heralds])
            errors, failed = feedback_errors(step.op, values, step.heralds, raised)
            gave_up |= failed
            tables.feed_back(lanes, number, self.field.neg.take(errors))
        tables.carry(lanes, carried, self.carries)


def _segment_size(measurements: int, wires: int) -> int:
    """A few rounds. Up to some tens of rounds, one segment is quicker and takes little room."""
    whole = max(256, 16 * wires)
    return whole if measurements <= whole else LANES * max(3, -(-4 * wires // LANES))


def _view(kept: list[int], columns: list[int]) -> slice | Array:
    places = np.searchsorted(kept, columns)
    return slice(places[0], places[-1] + 1) if (np.diff(places) == 1).all() else places


def _feedback(program: CircuitTable) -> list[tuple[int, Feedback, dict[int, int]]]:
    steps = enumerate(with_heralds(program.operations if program.columns.read else ()))
    return [(t, op, heralds) for t, (op, heralds) in steps if isinstance(op, Feedback)]


def _segments(
    field: Field, fixed: Sequence[Form | None], size: int
) -> tuple[list[Form], list[Form], dict[int, dict[int, Form]]]:
    """The form that is drawn for each column; what each random outcome adds to its segment; and
    for the segment at each start, what each earlier column adds to it.
    """
    forms, random, carries = list[Form](), list[Form](), {}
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
            carries[start] = earlier
    return forms, random, carries
