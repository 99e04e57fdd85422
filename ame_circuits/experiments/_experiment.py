"""An experiment, which is a circuit with noise and observables, and the count of its failures."""

import functools
import operator
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import LOGICAL
from ame_circuits.circuits._readout import Readout
from ame_circuits.experiments._engines import Engine, engine, recovers
from ame_circuits.noise._model import circuit_noise
from ame_circuits.spacetime._decoder import SpacetimeDecoder, analysis_of
from ame_circuits.spacetime._postselect import kept_shots
from ame_circuits.support._checks import Array

# What the decoder expects of one of Aer's models, which it cannot read: any fault at any gate, and
# rarely. Under so even a model the answers hardly depend on the rate.
_STAND_IN = circuit_noise(1e-3, idle=0)


class Tally(NamedTuple):
    """`errors` are among the shots that were kept, and `gave_up` among the errors."""

    shots: int = 0
    errors: int = 0
    gave_up: int = 0
    discards: int = 0
    exhausted: int = 0
    seconds: float = 0.0

    def plus(self, other: "Tally") -> "Tally":
        return Tally._make(map(operator.add, self, other))

    def counts(self) -> dict[str, Any]:
        """The arguments of an `ErrorRate`."""
        return {name: count for name, count in self._asdict().items() if name != "seconds"}


@dataclass(frozen=True)
class Experiment:
    """`build` gives the noisy circuit, so that a worker is sent little and builds it for itself.

    A chunk of at most `largest_chunk` shots is in memory at once.
    """

    build: Callable[[], Circuit]
    largest_chunk: int
    backend: str = "sampler"
    aer_noise: Any = None
    postselect: bool | float = False

    @functools.cached_property
    def circuit(self) -> Circuit:
        return self.build()

    @functools.cached_property
    def decoder(self) -> SpacetimeDecoder | None:
        """None for a circuit that corrects itself."""
        if recovers(self.circuit):
            return None
        known = self.aer_noise is None
        decoder = SpacetimeDecoder(self.circuit if known else self.circuit.with_noise(_STAND_IN))
        if not analysis_of(decoder).model.num_observables:
            warnings.warn(
                "the circuit gives every outcome even without noise, so no outcome is a failure; "
                "measure something that is fixed, or add an OBSERVABLE",
                stacklevel=2,
            )
        return decoder

    @functools.cached_property
    def compiled(self) -> Engine:
        """One shot is run and thrown away, so that no chunk's time includes numba's compiling."""
        _ = self.decoder  # it refuses what it cannot decode before any slow back end starts
        sample = engine(self.circuit, self.backend, self.aer_noise)
        if self.backend == "sampler":
            self.tally(*sample(1, [0]))
        return sample

    def run(self, seed: list[int], shots: int) -> Tally:
        sample, start = self.compiled, time.perf_counter()
        return self.tally(*sample(shots, seed))._replace(seconds=time.perf_counter() - start)

    def tally(self, records: Readout, gave_up: Array) -> Tally:
        """`gave_up` marks the shots that the circuit's own recovery could not correct."""
        if self.decoder is None:
            failed = gave_up.copy()
            for column in records[LOGICAL].T:  # several times quicker than any(axis=1)
                failed |= column != 0
            return Tally(len(failed), int(failed.sum()), int(gave_up.sum()))
        decoded = self.decoder.decode(records, threads=1)
        kept = kept_shots(decoded, self.postselect)
        marks = decoded.failed & kept, decoded.gave_up & kept, ~kept, decoded.exhausted
        return Tally(len(kept), *(int(np.count_nonzero(mark)) for mark in marks))
