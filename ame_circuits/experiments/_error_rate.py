"""The logical error rate, by sampling."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from tqdm import tqdm

from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.decoders._base import Decoder
from ame_circuits.experiments._engines import BACKENDS
from ame_circuits.experiments._experiment import Experiment, Job, Tally, run_jobs
from ame_circuits.noise._model import NoiseLike, as_model
from ame_circuits.support._checks import choice, integer, seed_value, worker_count
from ame_circuits.support._intervals import clopper_pearson


@dataclass(frozen=True)
class ErrorRate:
    """A count of failed shots. Those on which the decoder `gave_up` are among the `errors`.

    `rounds` is how long each shot lasted.

    >>> import ame_circuits as ame
    >>> print(ame.ErrorRate(shots=1000, errors=10))
    0.01 (95% interval 0.00481 to 0.0183; 10 errors in 1000 shots)
    """

    shots: int
    errors: int
    gave_up: int = 0
    rounds: int = field(default=1, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        integer(self.errors, "errors", 0, integer(self.shots, "shots", 0))
        integer(self.gave_up, "gave_up", 0, self.errors)
        integer(self.rounds, "rounds", 1)

    @property
    def rate(self) -> float:
        """The share of the shots that failed."""
        return self.errors / self.shots

    @property
    def rate_per_round(self) -> float:
        """The chance of failing in one round, 1 - (1 - rate)^(1/rounds)."""
        return per_round(self.rate, self.rounds)

    @property
    def interval_per_round(self) -> tuple[float, float]:
        """The 95% confidence interval of `rate_per_round`."""
        low, high = self.interval
        return per_round(low, self.rounds), per_round(high, self.rounds)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the rate."""
        return self.confidence_interval(0.95)

    def confidence_interval(self, confidence: float) -> tuple[float, float]:
        """The Clopper-Pearson interval, which covers the true rate at least this often."""
        return clopper_pearson(self.errors, self.shots, confidence)

    def __str__(self) -> str:
        low, high = self.interval
        counts = f"{self.errors} errors in {self.shots} shots"
        counts += f"; the decoder gave up on {self.gave_up}" if self.gave_up else ""
        return f"{self.rate:.3g} (95% interval {low:.3g} to {high:.3g}; {counts})"


def per_round(rate: float, rounds: int) -> float:
    return rate if rounds == 1 or rate in (0, 1) else -math.expm1(math.log1p(-rate) / rounds)


def logical_error_rate(
    code: StabilizerCode,
    noise: NoiseLike = None,
    *,
    shots: int = 100_000,
    seed: int | None = None,
    max_errors: int | None = None,
    rounds: int = 1,
    ancillas: int = 1,
    extraction: str = "bare",
    decoder: Decoder | str | None = None,
    backend: str = "sampler",
    aer_noise: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> ErrorRate:
    """How often `memory_circuit(code, noise)` ends in a logical error.

    A channel, or a list of them, strikes each data qudit once a round, and syndromes are perfect.
    A `NoiseModel` makes the rounds noisy. Sampling stops soon after `max_errors`. The seed fixes
    the result for any number of `workers`.

    `extraction` and `ancillas` choose the syndrome circuit. `decoder` is a `Decoder` or a method's
    name, applied round by round; or "spacetime", the default for flagged circuits, which decodes
    all rounds together.

    `backend` is "sampler", or "cirq" or "aer" for any noise on a small code. With "aer",
    `aer_noise` adds one of Aer's own noise models to every gate, and leakage is decoded as erasure.

    >>> import ame_circuits as ame
    >>> result = ame.logical_error_rate(ame.ame_code(6, 5), ame.depolarizing(0.1), seed=1)
    >>> round(result.rate, 2)
    0.08
    """
    if aer_noise is not None and backend != "aer":
        raise ValueError(f"aer_noise needs backend='aer', got {backend!r}")
    if noise is None and aer_noise is None:
        raise TypeError("noise is required, such as depolarizing(0.01)")
    backend = choice(backend, "backend", BACKENDS)
    experiment = Experiment(
        as_code(code), as_model(noise), rounds, ancillas, decoder, backend, aer_noise, extraction
    )
    job = Job(experiment, [seed_value(seed)], Tally(), *checked_budget(shots, max_errors))
    threads, total = worker_count(workers, "workers"), Tally()
    _ = experiment.compiled  # once, before the threads ask for it
    with (
        ThreadPoolExecutor(threads) as pool,
        tqdm(total=shots, unit="shot", unit_scale=True, disable=not progress) as bar,
    ):
        for _, tally in run_jobs([job], pool, threads + 1):
            total = total.plus(tally)
            bar.update(tally.shots)
    return ErrorRate(total.shots, total.errors, total.gave_up, rounds=rounds)


def checked_budget(shots: int, max_errors: int | None) -> tuple[int, int | None]:
    limit = None if max_errors is None else integer(max_errors, "max_errors", 1)
    return integer(shots, "shots", 1), limit
