"""A memory experiment, cut into chunks of shots that any worker can run."""

import functools
import operator
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, NamedTuple

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._memory import memory_circuit
from ame_circuits.builders._syndrome import EXTRACTIONS
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._operations import LOGICAL
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.decoders._base import Decoder
from ame_circuits.decoders._choose import METHODS
from ame_circuits.experiments._engines import Engine, engine
from ame_circuits.noise._model import NoiseModel
from ame_circuits.spacetime._decoder import SpacetimeDecoder
from ame_circuits.support._checks import Array, choice

SPACETIME = "spacetime"
DECODERS = (*METHODS, SPACETIME)


class Tally(NamedTuple):
    shots: int = 0
    errors: int = 0
    gave_up: int = 0
    seconds: float = 0.0

    def plus(self, other: "Tally") -> "Tally":
        return Tally._make(map(operator.add, self, other))


@dataclass(frozen=True)
class Experiment:
    code: StabilizerCode
    noise: NoiseModel
    rounds: int = 1
    ancillas: int = 1
    decoder: Decoder | str | None = None
    backend: str = "sampler"
    aer_noise: Any = None
    extraction: str = "bare"

    def __post_init__(self) -> None:
        choice(self.extraction, "extraction", EXTRACTIONS)
        if self.extraction == "flag" and self.decoder is None:
            object.__setattr__(self, "decoder", SPACETIME)
        if isinstance(self.decoder, str):
            choice(self.decoder, "decoder", DECODERS)
        if self.extraction == "flag" and not self.spacetime:
            raise ValueError(
                f"decoder must be {SPACETIME!r} with extraction='flag', as no other reads the "
                f"flags; got {self.decoder!r}"
            )
        if self.spacetime and self.aer_noise is not None:
            raise ValueError(
                f"the {SPACETIME} decoder has no model of aer_noise; use our own noise"
            )

    @property
    def spacetime(self) -> bool:
        return isinstance(self.decoder, str) and self.decoder == SPACETIME

    @functools.cached_property
    def circuit(self) -> Circuit:
        return memory_circuit(
            self.code,
            self.noise,
            rounds=self.rounds,
            ancillas=self.ancillas,
            decoder=None if self.spacetime else self.decoder,
            correct=not self.spacetime,
            check_leakage=self.aer_noise is not None and field_of(self.code).p > 2,
            extraction=self.extraction,
        )

    @functools.cached_property
    def _decoder(self) -> SpacetimeDecoder | None:
        return SpacetimeDecoder(self.circuit) if self.spacetime else None

    @functools.cached_property
    def compiled(self) -> Engine:
        """One shot is run and thrown away, so that no chunk's time includes numba's compiling."""
        _ = self._decoder  # it refuses what it cannot decode before any slow back end starts
        sample = engine(self.circuit, self.backend, self.aer_noise)
        if self.backend == "sampler":
            self.tally(*sample(1, [0]))
        return sample

    def run(self, seed: list[int], shots: int) -> Tally:
        sample, start = self.compiled, time.perf_counter()
        return self.tally(*sample(shots, seed))._replace(seconds=time.perf_counter() - start)

    def tally(self, readout: Readout, gave_up: Array) -> Tally:
        """The count of the shots whose "logical" is not what the decoder expects."""
        wrong = readout[LOGICAL]
        if self._decoder is not None:
            predicted, stuck = self._decoder.attempt(readout, threads=1)
            wrong, gave_up = predicted != wrong, gave_up | stuck
        failed = gave_up.copy()
        for column in wrong.T:  # several times quicker than any(axis=1)
            failed |= column != 0
        return Tally(len(failed), int(failed.sum()), int(gave_up.sum()))

    def chunks(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """(first shot, shots). They grow, to stop early at little waste, up to a bounded memory."""
        most = max(256, 2**23 // (self.code.n**2 * self.rounds))
        if self.backend != "sampler":
            most = 64
        while start < stop:
            size = min(max(start, 1024), most, stop - start)
            yield start, size
            start += size


class Job(NamedTuple):
    """An experiment, what has been counted of it, and where to stop."""

    experiment: Experiment
    seed: list[int]
    done: Tally
    shots: int
    max_errors: int | None

    def finished(self, tally: Tally) -> bool:
        enough = self.max_errors is not None and tally.errors >= self.max_errors
        return enough or tally.shots >= self.shots


def run_jobs(
    jobs: Sequence[Job], executor: Executor, window: int, task: Any = Experiment.run
) -> Generator[tuple[int, Tally], None, None]:
    """The tally of each chunk, with its job's index.

    A chunk's seed comes from its first shot, and chunks are counted in order, so the totals are the
    same for any executor, and a run that is cut off can go on from its count of shots.
    """
    totals = [job.done for job in jobs]
    waiting: deque[tuple[int, Future[Tally]]] = deque()

    def collect(leave: int) -> Iterator[tuple[int, Tally]]:
        while len(waiting) > leave:
            index, future = waiting.popleft()
            if jobs[index].finished(totals[index]):
                future.cancel()
                continue
            tally = future.result()
            totals[index] = totals[index].plus(tally)
            yield index, tally

    try:
        for index, job in enumerate(jobs):
            for first, size in job.experiment.chunks(job.done.shots, job.shots):
                if job.finished(totals[index]):
                    break
                waiting.append(
                    (index, executor.submit(task, job.experiment, [*job.seed, first], size))
                )
                yield from collect(window)
        yield from collect(0)
    finally:
        for _, future in waiting:
            future.cancel()
