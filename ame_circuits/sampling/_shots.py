"""Drawing shots: a noiseless shot, plus the effects of its faults. No gate is simulated."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ame_circuits.analysis._effects import effects_on
from ame_circuits.analysis._relations import relations
from ame_circuits.analysis._table import FEEDBACK, MEASURE, CircuitTable
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import Feedback, with_heralds
from ame_circuits.circuits._readout import Readout
from ame_circuits.sampling._frames import feedback_errors
from ame_circuits.sampling._segments import segments
from ame_circuits.sampling._tables import Tables
from ame_circuits.support._checks import Array, require_memory

# A task is the shots of one call of the kernel. A large one shares the steps in Python among more
# shots, and a small one is still in the second-level cache when its carries are added.
_TASK_LANES, _CACHED_LANES = 2**21, 2**17
_LEAST_TASK = 256  # shots; each feedback takes several steps in Python


class _FeedbackStep(NamedTuple):
    op: Feedback
    heralds: dict[int, int]
    columns: list[int]  # those that it reads
    carries: int  # how many come before it


class Shots:
    def __init__(self, circuit: Circuit) -> None:
        table = CircuitTable(circuit)
        self.field, self.columns = table.field, table.columns
        if not self.columns.width:
            raise ValueError("circuit measures nothing; add a measurement_circuit to it")
        forms, random, carries = segments(self.field, relations(table))
        forms += [{} for _ in range(self.columns.measurements, self.columns.width)]
        feedback = _feedback(table)
        probes = [(t, wire) for t, op, _ in feedback for wire in op.qudits]
        faults, fixed, probed = effects_on(table, forms, probes)[:3]
        measured = table.positions(MEASURE)
        del table, forms  # a long circuit's tables need the room

        carried = list(carries.values())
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
        task = max(_TASK_LANES // tables.width, _LEAST_TASK)
        if self.carries and not self.feedback:
            task = _CACHED_LANES // tables.width
        task = min(task, -(-shots // threads))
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


def _view(kept: list[int], columns: list[int]) -> slice | Array:
    places = np.searchsorted(kept, columns)
    return slice(places[0], places[-1] + 1) if (np.diff(places) == 1).all() else places


def _feedback(table: CircuitTable) -> list[tuple[int, Feedback, dict[int, int]]]:
    if not len(table.positions(FEEDBACK)):
        return []
    steps = enumerate(with_heralds(table.operations))
    return [(t, op, heralds) for t, (op, heralds) in steps if isinstance(op, Feedback)]
