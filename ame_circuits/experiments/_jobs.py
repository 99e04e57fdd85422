"""Cutting experiments into chunks of shots that any worker can run."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Any, NamedTuple

from ame_circuits.experiments._experiment import Experiment, Tally
from ame_circuits.support._checks import integer

_FIRST_CHUNK = 1024  # shots; stored counts depend on it, as a chunk's seed is its first shot


def checked_budget(shots: int, max_errors: int | None) -> tuple[int, int | None]:
    limit = None if max_errors is None else integer(max_errors, "max_errors", 1)
    return integer(shots, "shots", 1), limit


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

    def chunks(self) -> Iterator[tuple[int, int]]:
        """(first shot, shots). They grow, to stop early at little waste, up to a bounded memory."""
        start = self.done.shots
        while start < self.shots:
            size = min(max(start, _FIRST_CHUNK), self.experiment.largest_chunk, self.shots - start)
            yield start, size
            start += size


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
            for first, size in job.chunks():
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
