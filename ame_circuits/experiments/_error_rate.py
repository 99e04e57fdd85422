"""The logical error rate, by sampling."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, fields
from typing import Any

from tqdm import tqdm

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.decoders._base import Decoder
from ame_circuits.experiments._experiment import Tally
from ame_circuits.experiments._jobs import Job, checked_budget, run_jobs
from ame_circuits.experiments._subjects import Options, as_subject, require_noise
from ame_circuits.noise._model import NoiseLike
from ame_circuits.support._checks import integer, seed_value, worker_count
from ame_circuits.support._intervals import clopper_pearson


@dataclass(frozen=True, repr=False)
class ErrorRate:
    """A count of failed shots: rate = errors / (shots - discards).

    `discards` are the shots that post-selection dropped. Those on which the decoder `gave_up` are
    among the `errors`. `exhausted` counts those on which its budget ran out, so that it may have
    missed the likeliest answer. `rounds` is how long each shot lasted.

    >>> import ame_circuits as ame
    >>> print(ame.ErrorRate(shots=1000, errors=10))
    0.01 (95% interval 0.00481 to 0.0183; 10 errors in 1000 shots)
    """

    shots: int
    errors: int
    gave_up: int = 0
    rounds: int = field(default=1, kw_only=True, repr=False, compare=False)
    discards: int = field(default=0, kw_only=True)
    exhausted: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        integer(self.discards, "discards", 0, integer(self.shots, "shots", 0))
        integer(self.errors, "errors", 0, self.shots - self.discards)
        integer(self.gave_up, "gave_up", 0, self.errors)
        integer(self.exhausted, "exhausted", 0, self.shots)
        integer(self.rounds, "rounds", 1)

    @property
    def rate(self) -> float:
        """The share of the kept shots that failed, or nan if none was kept."""
        kept = self.shots - self.discards
        return self.errors / kept if kept else math.nan

    @property
    def acceptance(self) -> float:
        """The share of the shots that were kept."""
        return 1 - self.discards / self.shots if self.shots else math.nan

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
        return clopper_pearson(self.errors, self.shots - self.discards, confidence)

    def __str__(self) -> str:
        low, high = self.interval
        counts = f"{self.errors} errors in {self.shots - self.discards} shots"
        counts += f" kept of {self.shots}" if self.discards else ""
        counts += f"; the decoder gave up on {self.gave_up}" if self.gave_up else ""
        counts += f"; the decoder's budget ran out on {self.exhausted}" if self.exhausted else ""
        return f"{self.rate:.3g} (95% interval {low:.3g} to {high:.3g}; {counts})"

    def __repr__(self) -> str:
        shown = [(f.name, getattr(self, f.name)) for f in fields(self) if f.repr]
        parts = [f"{k}={v!r}" for k, v in shown if v or k not in ("discards", "exhausted")]
        return f"{type(self).__name__}({', '.join(parts)})"


def per_round(rate: float, rounds: int) -> float:
    return rate if rounds == 1 or rate in (0, 1) else -math.expm1(math.log1p(-rate) / rounds)


def logical_error_rate(
    code: StabilizerCode | Circuit,
    noise: NoiseLike = None,
    *,
    shots: int = 100_000,
    seed: int | None = None,
    max_errors: int | None = None,
    postselect: bool | float = False,
    rounds: int = 1,
    ancillas: int = 1,
    extraction: str = "bare",
    decoder: Decoder | str | None = None,
    backend: str = "sampler",
    aer_noise: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> ErrorRate:
    """How often a noisy circuit, once decoded, gives outcomes that it never gives without noise.

    `code` is any Clifford circuit, and `noise` a `NoiseModel` that is added to its own noise. Or it
    is a code, which stands for `memory_circuit(code, noise)`, with perfect encoding and readout.
    There a channel alone strikes each data qudit once a round, and syndromes are perfect.

    `postselect=True` keeps the shots in which no detector fired, and a number those of at least
    that confidence. Sampling stops after `shots`, or soon after `max_errors`. The `seed` fixes the
    result for any number of `workers`.

    `rounds`, `extraction`, `ancillas` and `decoder` are for a code. `decoder` is a `Decoder` or a
    method's name, applied round by round, or "spacetime", which decodes all rounds together.

    `backend` is "sampler", or "cirq" or "aer" for any noise on a small circuit. With "aer",
    `aer_noise` adds one of Aer's own noise models, and leakage is decoded as erasure.

    >>> import ame_circuits as ame
    >>> result = ame.logical_error_rate(ame.ame_code(6, 5), ame.depolarizing(0.1), seed=1)
    >>> round(result.rate, 2)
    0.08
    >>> program = ame.parse_circuit("RESET 0\\nMEASURE 0 -> m_0", 5)
    >>> round(ame.logical_error_rate(program, ame.circuit_noise(0.01), seed=1).rate, 2)
    0.02
    """
    subject = as_subject(code, "code")
    options = Options(rounds, ancillas, extraction, decoder, postselect, backend, aer_noise)
    if aer_noise is None:
        require_noise(subject, noise)
    experiment = options.experiment(subject, noise)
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
    return ErrorRate(**total.counts(), rounds=rounds)
