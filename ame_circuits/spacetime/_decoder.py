"""The decoder of a whole circuit: from its records to its corrected outcomes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.analysis._analysis import Analysis, Reading
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import LOGICAL
from ame_circuits.circuits._readout import Readout
from ame_circuits.spacetime._model_decoder import Inference, ModelDecoder
from ame_circuits.support._checks import Array, worker_count

_MARKS = ("detected", "confidence", "gave_up", "exhausted", "failed")
_BATCH_RECORDS = 2**25  # so that the working copies of the records stay under 300 MB


class Decoded(Readout):
    """The corrected outcomes under each key, as `SpacetimeDecoder.decode` gives them.

    Five arrays have an entry for each shot, and `decoded[mask]` selects shots from all of them:

    - `detected`: a detector fired, an erasure was heralded, or a reading was leaked.
    - `confidence`: the decoder's estimate of the chance that its correction is right.
    - `gave_up`: it found no explanation, and the outcomes are -1.
    - `exhausted`: its search ran out of budget, so the answer may not be the likeliest.
    - `failed`: it gave up, or the noiseless circuit never gives these outcomes.

    >>> import ame_circuits as ame
    >>> circuit = ame.memory_circuit(ame.ame_code(6, 5), ame.shift(0.01), correct=False)
    >>> decoded = ame.spacetime_decoder(circuit).decode(ame.Sampler(circuit).sample(100, seed=1))
    >>> list(decoded[~decoded.detected].counts("logical"))
    [(0, 0)]
    """

    detected: Array
    confidence: Array
    gave_up: Array
    exhausted: Array
    failed: Array

    def __getitem__(self, key: Any) -> Any:
        selected = super().__getitem__(key)
        if not isinstance(selected, Readout):
            return selected
        return _decoded(selected, *(getattr(self, name)[key] for name in _MARKS))

    def __repr__(self) -> str:
        shapes = {key: values.shape for key, values in self.items()}
        return f"<Decoded {shapes}: {self.detected.sum()} detected, {self.failed.sum()} failed>"


def _decoded(outcomes: Mapping[str, Array], *marks: Array) -> Decoded:
    decoded = Decoded(outcomes)
    vars(decoded).update(zip(_MARKS, marks, strict=True))
    return decoded


class SpacetimeDecoder:
    """Decodes all rounds of one noisy circuit together. Get one from `spacetime_decoder`.

    `observables` is as in that function. A shot's result depends on that shot alone, and several
    threads may share one decoder.

    >>> import ame_circuits as ame
    >>> circuit = ame.memory_circuit(ame.ame_code(6, 5), ame.shift(0.1), rounds=3, correct=False)
    >>> ame.SpacetimeDecoder(circuit)
    <SpacetimeDecoder of 15 detectors and 2 observables over GF(5)>
    """

    def __init__(self, circuit: Circuit, *, observables: Iterable[str] | None = None) -> None:
        self._analysis = analysis = Analysis(circuit, observables, every_record=True)
        if not analysis.keys:
            raise ValueError(
                "the circuit has no outcome to decode; it must measure something, and observables "
                "must name at least one key"
            )
        self._field, self._decoder = analysis.table.field, ModelDecoder(analysis.model)

    def decode(self, records: Mapping[str, ArrayLike], *, threads: int | None = None) -> Decoded:
        """Each shot's outcomes, less the effect of the faults that most likely occurred.

        `records` is a `Readout`, or the levels under each key. A leaked reading, -1, is an erasure
        of that reading. `threads` is by default the number of cores.
        """
        outcomes, *marks = self._in_batches(self._corrected, records, threads, outcomes=True)
        keys = self._analysis.keys
        parts = np.hsplit(outcomes, np.cumsum(list(keys.values()))[:-1])
        return _decoded(dict(zip(keys, parts, strict=True)), *marks)

    def _corrected(self, reading: Reading, answer: Inference) -> tuple[Array, ...]:
        outcomes = self._field.sub(reading.outcomes, self._analysis.outcome_shifts(answer.shifts))
        outcomes[answer.gave_up] = -1
        signs = (reading.detectors, reading.heralds, reading.leaked)
        detected = np.logical_or.reduce([own.any(axis=1) for own in signs if own is not None])
        fixed = answer.shifts[:, : self._analysis.model.num_observables]
        failed = answer.gave_up | (fixed != reading.observables).any(axis=1)
        return outcomes, detected, answer.confidence, answer.gave_up, answer.exhausted, failed

    def predict(self, records: Mapping[str, ArrayLike], *, threads: int | None = None) -> Array:
        """What the observables most likely read before correction, shaped (shots, entries).

        Records that only the observables use, such as "logical", are never read, so every
        observable must be fixed without noise. A shot on which the decoder gave up holds -1.
        `records` and `threads` are as in `decode`.
        """
        return self.attempt(records, threads=threads)[0]

    def attempt(
        self, records: Mapping[str, ArrayLike], *, threads: int | None = None
    ) -> tuple[Array, Array]:
        """What `predict` gives, and the mask of the shots on which the decoder gave up."""
        predictable(self._analysis)
        predicted, gave_up = self._in_batches(self._predicted, records, threads, outcomes=False)
        return predicted, gave_up

    def _predicted(self, reading: Reading, answer: Inference) -> tuple[Array, ...]:
        noiseless = self._field.sub(reading.outcomes, reading.observables)
        predicted = self._field.add[noiseless, answer.shifts]
        predicted[answer.gave_up] = -1
        return predicted, answer.gave_up

    def _in_batches(
        self,
        results: Callable[[Reading, Inference], tuple[Array, ...]],
        records: Mapping[str, ArrayLike],
        threads: int | None,
        *,
        outcomes: bool,
    ) -> list[Array]:
        threads, parts, gave_up = worker_count(threads, "threads"), [], False
        size = max(_BATCH_RECORDS // max(self._analysis.table.columns.width, 1), 1)
        for own in self._analysis.batches(records, size, outcomes=outcomes):
            answer = self._decoder.decode(own.detectors, own.heralds, threads, own.leaked)
            parts.append(results(own, answer))
            gave_up = gave_up or bool(answer.gave_up.any())
        if gave_up and not self._analysis.table.channels:
            warnings.warn(
                "the circuit has no noise, so the decoder gives up wherever a detector fires; give "
                "it circuit.with_noise(...), such as circuit_noise(0.001), to explain the faults",
                stacklevel=3,
            )
        return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]

    def __repr__(self) -> str:
        model = self._analysis.model
        sizes = f"{model.num_detectors} detectors and {len(self._analysis.outcomes)} observables"
        return f"<SpacetimeDecoder of {sizes} over {self._field}>"


analysis_of: Callable[[SpacetimeDecoder], Analysis] = attrgetter("_analysis")


def predictable(analysis: Analysis) -> Analysis:
    """The analysis, if its outcomes can be predicted without being read."""
    if analysis.bare or not analysis.keys:
        raise ValueError(
            f"the circuit has no {LOGICAL!r} record or OBSERVABLE line to predict, only "
            f"{list(analysis.table.columns.by_key)}; use memory_circuit with correct=False, or "
            "name keys with observables="
        )
    if analysis.model.num_free:
        raise ValueError(
            f"some of the observables {list(analysis.keys)} are random even without noise, so they "
            "cannot be predicted; a decoder's decode reads and corrects them"
        )
    return analysis


def spacetime_decoder(
    circuit: Circuit, *, observables: Iterable[str] | None = None
) -> SpacetimeDecoder:
    """The decoder of a noisy Clifford circuit, which turns its records into corrected outcomes.

    The outcomes are the circuit's OBSERVABLE lines, or else its records under "logical", or else
    all of its records; `observables` chooses other keys. Faults are weighed by the circuit's own
    noise, and noise that is not Pauli by its twirl. Fewer faults than half the fault distance are
    corrected in every shot that is not marked `exhausted`.

    >>> import ame_circuits as ame
    >>> noise = ame.depolarizing(0.005)
    >>> circuit = ame.memory_circuit(ame.ame_code(6, 5), noise, rounds=5, correct=False)
    >>> records = ame.Sampler(circuit).sample(1000, seed=1)
    >>> decoded = ame.spacetime_decoder(circuit).decode(records)
    >>> bool(decoded.failed.mean() < 0.01 < records["logical"].any(axis=1).mean())
    True
    """
    return SpacetimeDecoder(circuit, observables=observables)
