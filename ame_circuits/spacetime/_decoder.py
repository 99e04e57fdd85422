"""The decoder of a whole circuit: from its records to what "logical" should read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from ame_circuits.analysis._error_model import Analysis
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import LOGICAL
from ame_circuits.spacetime._model_decoder import ModelDecoder
from ame_circuits.support._checks import Array, worker_count


class SpacetimeDecoder:
    """Decodes all rounds of one noisy circuit together. Get one from `spacetime_decoder`.

    A shot's result depends on that shot alone, and several threads may share one decoder.

    >>> import ame_circuits as ame
    >>> circuit = ame.memory_circuit(ame.ame_code(6, 5), ame.shift(0.1), rounds=3, correct=False)
    >>> ame.SpacetimeDecoder(circuit)
    <SpacetimeDecoder of 15 detectors and 2 observables over GF(5)>
    """

    def __init__(self, circuit: Circuit, *, observables: Iterable[str] = (LOGICAL,)) -> None:
        self._analysis = analysis = decodable(circuit, observables)
        self._decoder = ModelDecoder(analysis.model)

    def predict(self, records: Mapping[str, ArrayLike], *, threads: int | None = None) -> Array:
        """The likeliest "logical" record of each shot, shaped (shots, entries).

        `records` is a `Readout`, or the levels under each key. Its "logical" is never read. A shot
        on which the decoder gave up holds -1, which equals no record. `threads` is by default the
        number of cores.
        """
        return self.attempt(records, threads=threads)[0]

    def attempt(
        self, records: Mapping[str, ArrayLike], *, threads: int | None = None
    ) -> tuple[Array, Array]:
        """What `predict` gives, and the mask of the shots on which the decoder gave up."""
        threads = worker_count(threads, "threads")
        detectors, flags, base = self._analysis.read(records)
        shifts, gave_up = self._decoder.decode(detectors, flags, threads)
        logical = self._decoder.field.add[base, shifts]
        logical[gave_up] = -1
        return logical, gave_up

    def __repr__(self) -> str:
        model = self._analysis.model
        sizes = f"{model.num_detectors} detectors and {model.num_observables} observables"
        return f"<SpacetimeDecoder of {sizes} over {self._decoder.field}>"


def decodable(circuit: Circuit, observables: Iterable[str]) -> Analysis:
    """The analysis of a circuit that has something to predict."""
    analysis = Analysis(circuit, observables)
    if not analysis.keys:
        raise ValueError(
            f"the circuit has no {LOGICAL!r} record to predict, only {list(circuit.keys)}; use "
            "memory_circuit with correct=False, or name keys with observables="
        )
    return analysis


def spacetime_decoder(
    circuit: Circuit, *, observables: Iterable[str] = (LOGICAL,)
) -> SpacetimeDecoder:
    """The decoder of a Clifford circuit with Pauli or erasure noise and no feed-forward.

    It weighs faults by the circuit's own noise, uses erasure flags, and corrects every set of fewer
    faults than half the fault distance, within a budget of steps that only distances past 7 were
    seen to exhaust. It predicts the records under the keys in `observables`, side by side in the
    circuit's order.

    >>> import ame_circuits as ame
    >>> noise = ame.depolarizing(0.005)
    >>> circuit = ame.memory_circuit(ame.ame_code(6, 5), noise, rounds=5, correct=False)
    >>> records = ame.Sampler(circuit).sample(1000, seed=1)
    >>> wrong = (ame.spacetime_decoder(circuit).predict(records) != records["logical"]).any(axis=1)
    >>> bool(wrong.mean() < 0.01 < records["logical"].any(axis=1).mean())
    True
    """
    return SpacetimeDecoder(circuit, observables=observables)
