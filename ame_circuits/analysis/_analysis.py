"""A circuit's error model, and how its detectors and outcomes are read from records."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.analysis._annotations import Annotations
from ame_circuits.analysis._effects import Effects, effects_on
from ame_circuits.analysis._faults import ErrorModel
from ame_circuits.analysis._forms import Forms, as_matrix, combination, dependencies, rows_of
from ame_circuits.analysis._table import FEEDBACK, CircuitTable
from ame_circuits.circuits._circuit import Circuit, as_circuit
from ame_circuits.circuits._operations import LOGICAL, describe
from ame_circuits.circuits._readout import LEAKED, checked_records
from ame_circuits.support._checks import Array


class Reading(NamedTuple):
    """What the records say before any decoding, with a row for each shot."""

    detectors: Array  # all zeros without faults
    heralds: Array
    leaked: Array | None  # the measurements that read -1, if any did; they are taken as 0
    observables: Array  # how far each fixed combination of outcomes is from its noiseless value
    outcomes: Array
    wrong: Array  # the noiseless circuit never gives these outcomes, or one reads a leaked record


class Analysis(Annotations):
    """The `model` of a circuit's noise. `observables` are its fixed combinations of outcomes.

    Each is a form in the records plus its entry of `constants`.
    Without `free`, the model leaves out the random outcomes, which only a decoder needs.
    """

    def __init__(
        self,
        circuit: Circuit,
        observables: Iterable[str] | None = None,
        *,
        every_record: bool = False,
        twirl: bool = True,
        free: bool = True,
    ) -> None:
        table = CircuitTable(as_circuit(circuit), twirl=twirl)
        if len(table.positions(FEEDBACK)):
            raise ValueError(
                "an error model needs a circuit whose only feed-forward is X or Z of a record, and "
                "this has a RECOVER; use syndrome_circuit, or memory_circuit with correct=False"
            )
        super().__init__(table, observables, every_record=every_record)
        field, count, compared = table.field, len(self.detectors), self.compared()
        effects = effects_on(table, self.detectors + compared)
        self._require_fixed(effects)
        # A combination is fixed if no random choice of the circuit moves it.
        self._fixed = dependencies(field, rows_of(effects.gauge[:, count:].T.tocsr()))
        self._free = [index for index in range(len(compared)) if index not in self._fixed]
        stated = self.declared or self.bare or (list(self.keys) == [LOGICAL] and self._fixed)
        if self._free and not stated:
            raise ValueError(
                f"the observables {list(self.keys)} are random even without noise; state outcomes "
                "that may be random, or sums of records, in OBSERVABLE lines"
            )
        self.observables = [combination(field, own, compared) for own in self._fixed.values()]
        offsets = [{0: offset} for offset in self.offsets]
        self.constants = [combination(field, f, offsets).get(0, 0) for f in self._fixed.values()]
        random = [compared[index] for index in self._free] if free else []
        if self._free:
            effects = effects_on(table, self.detectors + self.observables + random)
        self.forms, heralds = effects.forms, table.columns.width - table.columns.measurements
        sizes = count, len(self.observables), heralds, len(random)
        self.model = ErrorModel(effects.faults, *sizes, effects.misreads)
        terms = as_matrix(self.outcomes, table.columns.width)
        self._outcomes = Forms(field, terms, field.neg[np.array(self.offsets, np.int64)])

    def _require_fixed(self, effects: Effects) -> None:
        if (first := effects.gauge.indices.min(initial=len(self.detectors))) < len(self.detectors):
            line = self.detector_lines[first]
            text = textwrap.shorten(describe(self.table.operations[line]), 120)
            raise ValueError(
                f"line {line} of the circuit, counted from 0, is {text!r}, which is "
                "random even without noise; a detector must read a fixed value"
            )

    def read(self, records: Mapping[str, ArrayLike], *, outcomes: bool = True) -> Reading:
        """Read a `Readout` or a dict. Without `outcomes`, records that only the outcomes use are
        not read, and count as 0.
        """
        return next(self.batches(records, sys.maxsize, outcomes=outcomes))

    def batches(
        self, records: Mapping[str, ArrayLike], size: int, *, outcomes: bool = True
    ) -> Iterator[Reading]:
        """`read`, for so many shots at a time."""
        by_key, used = self.table.columns.by_key, self._used(outcomes)
        keys = [key for key, own in by_key.items() if used[own].any()]
        if not keys:  # some key must tell the number of shots
            given = [key for key in by_key if isinstance(records, Mapping) and key in records]
            keys = (given or list(by_key))[:1]
        if not keys:
            raise ValueError("the circuit measures nothing, so it has no records to read")
        values = checked_records(self.table.field, records, {k: len(by_key[k]) for k in keys})
        count, unused = len(values[keys[0]]), np.flatnonzero(~used)
        for start in range(0, max(count, 1), size):
            shots = np.zeros((min(size, count - start), len(used)), np.int16)
            for key, levels in values.items():
                shots[:, by_key[key]] = levels[start : start + len(shots)]
            shots[:, unused] = 0
            yield self._reading(shots)

    def _used(self, outcomes: bool) -> Array:
        """The mask of the columns that must be read."""
        columns, terms = self.table.columns, self.forms.terms
        used = np.arange(columns.width) >= columns.measurements
        used[terms.indices] = True
        used[list(self.withheld)] &= outcomes
        used[terms.indices[: terms.indptr[self.model.num_detectors]]] = True
        if used.sum() > sum(used[own].sum() for own in columns.by_key.values()):
            raise ValueError(
                "the circuit overwrites records that its detectors or observables need; use "
                "rounds=, or give each part its own key"
            )
        return used

    def _reading(self, shots: Array) -> Reading:
        model, measurements, leaked = self.model, self.table.columns.measurements, None
        if shots.min(initial=0) == LEAKED:
            leaked = shots[:, :measurements] == LEAKED
            np.maximum(shots, 0, out=shots)
        ends = np.cumsum([model.num_detectors, model.num_observables])
        detectors, observables, _ = np.hsplit(self.forms.read(shots), ends)
        heralds, outcomes = shots[:, measurements:] != 0, self._outcomes.read(shots)
        wrong: Array = np.count_nonzero(observables, axis=1) > 0
        if leaked is not None:
            wrong |= leaked[:, self._outcomes.terms.indices].any(axis=1)
        return Reading(detectors, heralds, leaked, observables, outcomes, wrong)

    def outcome_shifts(self, shifts: Array) -> Array:
        """What is added to each outcome, from what is added to the forms after the detectors."""
        if not self._free:
            return shifts
        field, result = self.table.field, np.zeros(shifts.shape[::-1], np.int16)
        result[[*self._fixed, *self._free]] = shifts.T
        for index, factors in self._fixed.items():
            for other, factor in factors.items():
                if other != index:
                    result[index] = field.sub(result[index], field.mul[factor][result[other]])
        return result.T
