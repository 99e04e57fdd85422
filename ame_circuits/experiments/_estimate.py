"""Error rates too low to sample, estimated from shots with a fixed number of faults."""

from __future__ import annotations

import math
import warnings
from typing import NamedTuple

import numpy as np

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode, distance_or_none
from ame_circuits.decoders._base import Decoder
from ame_circuits.experiments._error_rate import ErrorRate, per_round
from ame_circuits.experiments._experiment import Tally
from ame_circuits.experiments._subjects import (
    SPACETIME,
    Options,
    Subject,
    as_subject,
    require_noise,
)
from ame_circuits.noise._model import NoiseLike, as_model, has_circuit_noise
from ame_circuits.sampling._injection import Injector
from ame_circuits.support._checks import Array, integer, seed_value
from ame_circuits.support._intervals import clopper_pearson

_NEGLIGIBLE = 0.01  # more faults are not tried once all of them could add only this share
_WORRYING = 0.1  # if those past max_faults could add this share, there is a warning
_TAIL = 40  # chances past max_faults that are summed, since 1 less the others would round to 0
_SEARCHED_FAULTS = 2  # past this, the search behind the decoder's guarantee could run out of steps

_ByFaults = dict[int, tuple[float, ErrorRate]]


class ErrorEstimate(NamedTuple):
    """An estimate of a logical error rate, with an interval of at least 95%.

    `by_faults` has, for each number of faults, the chance of that many and what was counted there.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(5, 2)
    >>> estimate = ame.estimate_logical_error_rate(code, ame.depolarizing(1e-6), shots=100)
    >>> {faults: counted.errors for faults, (_, counted) in estimate.by_faults.items()}
    {1: 0, 2: 100}
    """

    rate: float
    interval: tuple[float, float]
    rounds: int
    by_faults: dict[int, tuple[float, ErrorRate]]

    @property
    def rate_per_round(self) -> float:
        """As in `ErrorRate`."""
        return per_round(self.rate, self.rounds)

    @property
    def acceptance(self) -> float:
        """An estimate of the share of the shots that post-selection keeps."""
        rest = max(1 - sum(chance for chance, _ in self.by_faults.values()), 0)
        return 1 - _share(self.by_faults, "discards", rest)[0]

    def __str__(self) -> str:
        low, high = self.interval
        source = f"from shots with up to {max(self.by_faults, default=0)} faults"
        source += f"; {self.acceptance:.3g} of the shots are kept" * (self.acceptance < 1)
        exhausted = sum(counted.exhausted for _, counted in self.by_faults.values())
        source += f"; the decoder's budget ran out on {exhausted}" if exhausted else ""
        return f"an estimated {self.rate:.3g} (95% interval {low:.3g} to {high:.3g}; {source})"


def estimate_logical_error_rate(
    code: StabilizerCode | Circuit,
    noise: NoiseLike = None,
    *,
    shots: int = 10_000,
    seed: int | None = None,
    postselect: bool | float = False,
    rounds: int = 1,
    ancillas: int = 1,
    extraction: str = "bare",
    decoder: Decoder | str | None = None,
    max_faults: int = 20,
) -> ErrorEstimate:
    """An estimate of `logical_error_rate` with the same arguments, for rates too low to sample.

    It is the sum over w of P(w faults) P(failure | w faults). The first factor is exact, and the
    second is counted in `shots` shots for each w up to `max_faults`. The chance of still more
    faults goes into the interval's upper end, with a warning if it matters.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> estimate = ame.estimate_logical_error_rate(code, ame.depolarizing(1e-6), seed=1)
    >>> f"{estimate.rate:.0e}"
    '1e-11'
    """
    subject, rng = as_subject(code, "code"), np.random.default_rng(seed_value(seed))
    require_noise(subject, noise)
    shots, most = integer(shots, "shots", 1), integer(max_faults, "max_faults", 1, 1000)
    options = Options(rounds, ancillas, extraction, decoder, postselect)
    experiment = options.experiment(subject, noise)
    injector = Injector(experiment.circuit)
    # Each channel's number of faults is binomial; `totals[i]` is that of channels i and on.
    each, totals = _binomials(injector, most + _TAIL), [np.eye(1, most + _TAIL)[0]]
    for own in reversed(each):
        totals.insert(0, np.convolve(own, totals[0])[: most + _TAIL])
    chances, by_faults = totals[0], _ByFaults()
    unlisted = 1 - chances.sum() if chances.sum() < 1 - 1e-9 else 0
    # All shots without a fault end alike. They fail if the decoder expects some fault to strike.
    nothing = np.zeros(0, np.int64)
    quiet = experiment.tally(*injector.run(1, nothing, nothing, np.zeros((0, 4), np.int64), 0))
    if chances[0] and (quiet.errors or options.postselect):
        by_faults[0] = float(chances[0]), ErrorRate(**quiet.counts())
    rest, failing = float(chances[1:].sum() + unlisted), chances[0] * quiet.errors
    for faults in range(1, most + 1):
        if rest <= _NEGLIGIBLE * failing:
            break
        rest, tally = float(chances[faults + 1 :].sum() + unlisted), Tally()
        while chances[faults] and tally.shots < shots:
            size = min(injector.batch, shots - tally.shots)
            counts = _split(faults, size, each, totals, rng)
            tally = tally.plus(experiment.tally(*_run(injector, counts, rng)))
        if chances[faults]:
            by_faults[faults] = float(chances[faults]), ErrorRate(**tally.counts())
            failing += chances[faults] * tally.errors / shots
    corrected = 0 if quiet.errors else _always_corrected(subject, noise, options)
    rate, low, high = _share(by_faults, "errors", rest, corrected, 1 + bool(options.postselect))
    if rest > _WORRYING * (high - rest):
        warnings.warn(
            f"a shot has more than max_faults = {most} faults with the chance {rest:.2g}, so the "
            "estimate may be far too low; raise max_faults, or sample with logical_error_rate",
            stacklevel=2,
        )
    if options.postselect:
        lost, least, most_lost = _share(by_faults, "discards", rest, 0, 2)
        rate = _among_kept(rate, lost, math.nan)
        low, high = _among_kept(low, least, 0.0), _among_kept(high, most_lost, 1.0)
    return ErrorEstimate(rate, (low, min(high, 1.0)), rounds, by_faults)


def _binomials(injector: Injector, size: int) -> list[Array]:
    from scipy.stats import binom

    return [binom.pmf(range(size), len(at), faults.rate) for faults, at in injector.groups]


def _split(
    faults: int, shots: int, each: list[Array], totals: list[Array], rng: np.random.Generator
) -> Array:
    """How many of each shot's faults fall to each channel, shaped (channels, shots)."""
    left, counts = np.full(shots, faults), []
    for own, others in zip(each, totals[1:], strict=True):
        spare = left[:, None] - np.arange(faults + 1)
        sums = np.where(spare >= 0, own[: faults + 1] * others[spare], 0).cumsum(axis=1)
        counts.append((sums <= rng.random((shots, 1)) * sums[:, -1:]).sum(axis=1))
        left = left - counts[-1]
    return np.array(counts)


def _run(injector: Injector, counts: Array, rng: np.random.Generator) -> tuple[Readout, Array]:
    shots, positions, paulis = [], [], []
    for (faults, at), own in zip(injector.groups, counts, strict=True):
        places = np.zeros((len(own), own.max()), np.int64)
        for i in range(own.max()):  # Floyd's way to draw distinct places
            top = np.minimum(len(at) - own + i, len(at) - 1)
            drawn = rng.integers(top + 1)
            places[:, i] = np.where((places[:, :i] == drawn[:, None]).any(axis=1), top, drawn)
        wanted = np.arange(own.max()) < own[:, None]
        shots.append(wanted.nonzero()[0])
        positions.append(at[places[wanted]])
        paulis.append(faults.drawn(own.sum(), rng))
    where = np.concatenate(shots), np.concatenate(positions)
    return injector.run(counts.shape[1], *where, np.vstack(paulis), int(rng.integers(2**62)))


def _always_corrected(subject: Subject, noise: NoiseLike, options: Options) -> int:
    """The number of faults that a code's memory circuit and its decoder are proved to correct."""
    if isinstance(subject, Circuit) or options.decoder_for(subject) != SPACETIME:
        return 0
    if options.extraction != "flag" and has_circuit_noise(as_model(noise)):
        return 0
    distance = distance_or_none(subject, quick=True) or 1
    return min((distance - 1) // 2, _SEARCHED_FAULTS)


def _share(
    by_faults: _ByFaults, count: str, rest: float, proved: int = 0, intervals: int = 1
) -> tuple[float, float, float]:
    """The share of all shots that are "errors" or "discards", and the ends of its interval.

    The counts of all `intervals` share the 5% between them. That without faults is exact, and so is
    a zero up to `proved` faults. The `rest` of the shots are taken to be like the last count.
    """
    unsure = [
        faults
        for faults, (_, counted) in by_faults.items()
        if faults > proved or (faults and (getattr(counted, count) or counted.exhausted))
    ]
    total, share = np.zeros(3), 0.0
    for faults, (chance, counted) in by_faults.items():
        events = getattr(counted, count)
        share = events / counted.shots
        bounds = share, share
        if faults in unsure:
            bounds = clopper_pearson(events, counted.shots, 1 - 0.05 / (intervals * len(unsure)))
        total += chance * np.array([share, *bounds])
    middle, low, high = total.tolist()
    return middle + rest * share, low, high + rest


def _among_kept(failing: float, discarded: float, otherwise: float) -> float:
    return min(failing / (1 - discarded), 1.0) if discarded < 1 - 1e-12 else otherwise
