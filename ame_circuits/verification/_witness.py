"""A lower bound on the fidelity of a prepared state, from the results of its witness circuits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._verified import VERIFY
from ame_circuits.builders._witness import Setting, witness_settings
from ame_circuits.circuits._readout import LEAKED, Readout, checked_records
from ame_circuits.states._state import AMEState, as_state
from ame_circuits.support._checks import Array, integer
from ame_circuits.support._intervals import checked_confidence, clopper_pearson

_BEYOND_DOUBT = 1 - 1e-9  # the confidence at which records are called impossible


@dataclass(frozen=True, kw_only=True)
class Witness:
    """What `witness` found: of the `shots` of each circuit, how many `passed`.

    `leaked_shots` counts those, of all circuits, with a qudit in an unused level. They all failed.
    `discarded` counts those that a verified preparation rejected, which are not among `shots`.

    >>> import ame_circuits as ame
    >>> print(ame.Witness(q=4, shots=(1000, 1000), passed=(900, 850)))
    fidelity at least 0.750 (95% interval 0.700 to 0.795): entangled across every cut; 0.0% leaked
    """

    q: int
    shots: tuple[int, ...]
    passed: tuple[int, ...]
    leaked_shots: int = 0
    discarded: int = 0
    confidence: float = 0.95

    def __post_init__(self) -> None:
        integer(self.q, "q", 2)
        if not len(self.shots) == len(self.passed) > 0:
            raise ValueError("shots and passed must each hold one count for every circuit")
        for shots, passed in zip(self.shots, self.passed, strict=True):
            integer(passed, "each of passed", 0, integer(shots, "each of shots", 1))
        integer(self.leaked_shots, "leaked_shots", 0, sum(self.shots) - sum(self.passed))
        integer(self.discarded, "discarded", 0)
        checked_confidence(self.confidence)

    @property
    def pass_rates(self) -> tuple[float, ...]:
        """The share of each circuit's shots that passed."""
        return tuple(np.divide(self.passed, self.shots).tolist())

    @property
    def fidelity_bound(self) -> float:
        """The estimate of the bound: 1 less the failure rates of all circuits, and at least 0."""
        return _bound(self.pass_rates)

    @property
    def interval(self) -> tuple[float, float]:
        """It covers the true bound with at least the chance `confidence`, for any number of shots.

        So the fidelity is above its lower end. The upper end limits the bound, not the fidelity.
        """
        each = 1 - (1 - self.confidence) / len(self.shots)  # the circuits share the chance to miss
        counts = zip(self.passed, self.shots, strict=True)
        low, high = zip(*(clopper_pearson(*count, each) for count in counts), strict=True)
        return _bound(low), _bound(high)

    @property
    def entangled(self) -> bool:
        """Whether all of `interval` is above 1/q, which proves entanglement across every cut."""
        return self.interval[0] > 1 / self.q

    @property
    def leaked(self) -> float:
        """The share of all shots with a qudit in an unused level."""
        return self.leaked_shots / sum(self.shots)

    def __str__(self) -> str:
        low, high = self.interval
        interval = f"{100 * self.confidence:g}% interval {low:.3f} to {high:.3f}"
        verdict = "entangled across every cut" if self.entangled else "entanglement not shown"
        return (
            f"fidelity at least {self.fidelity_bound:.3f} ({interval}): {verdict}; "
            f"{self.leaked:.1%} leaked"
        ) + f"; {self.discarded} shots discarded" * bool(self.discarded)


def witness(state: AMEState, readouts: Iterable[Readout], *, confidence: float = 0.95) -> Witness:
    """Bound the fidelity with the state from one readout of each of `witness_circuits(state)`.

    Of verified circuits it keeps the shots whose "verify" is all zeros, and bounds the fidelity of
    those. No other shot is discarded: one with a qudit in an unused level fails.

    `readouts` has one `Readout` for each of `witness_circuits(state)`, in their order. `confidence`
    is the chance that the interval covers the true bound.

    >>> import ame_circuits as ame
    >>> state = ame.ame_state(6, 4)
    >>> readouts = [ame.Sampler(c).sample(100, seed=1) for c in ame.witness_circuits(state)]
    >>> result = ame.witness(state, readouts)
    >>> result.fidelity_bound, round(result.interval[0], 2), result.entangled
    (1.0, 0.91, True)
    """
    field, settings = field_of(as_state(state)), witness_settings(state)
    if isinstance(readouts, Mapping) or not np.iterable(readouts):
        raise TypeError(
            "readouts must be a list with one Readout for each of witness_circuits(state); "
            f"got {type(readouts).__name__}"
        )
    listed = list(readouts)
    if len(listed) != len(settings):
        raise ValueError(
            f"readouts must hold one Readout for each of the {len(settings)} witness circuits, "
            f"got {len(listed)}"
        )
    if len(set(map(id, listed))) < len(listed):
        raise ValueError("readouts holds one Readout twice; each circuit measures another basis")
    kept = [_kept(state, listed[i], each.key, f"readouts[{i}]") for i, each in enumerate(settings)]
    if len({VERIFY in readout for readout in listed}) > 1:
        raise ValueError(f"readouts must all hold {VERIFY!r} or none, as they must test one state")
    whole = [levels[(levels != LEAKED).all(axis=1)] for levels in kept]
    readings = [field.matmul(whole[i], each.checks.T) for i, each in enumerate(settings)]
    result = Witness(
        q=state.q,
        shots=tuple(map(len, kept)),
        passed=tuple(int((~checks.any(axis=1)).sum()) for checks in readings),
        leaked_shots=sum(map(len, kept)) - sum(map(len, whole)),
        discarded=sum(len(next(iter(r.values()))) for r in listed) - sum(map(len, kept)),
        confidence=confidence,
    )
    least = replace(result, confidence=_BEYOND_DOUBT).interval[0]
    for setting, levels in zip(settings, kept, strict=True):
        if _most_fidelity(state, setting, levels) < least:
            raise ValueError(
                f"the readout of {setting.key} is all zeros more often than a state that passes "
                "these tests can be; it was not measured in its basis, or the readout is stuck"
            )
    return result


def _most_fidelity(state: AMEState, setting: Setting, levels: Array) -> float:
    """All zeros pass every test, but the state gives them no more often than other passing words.

    Fidelity is at most that of the two distributions of this event, (sum of sqrt(p p'))^2.
    """
    ideal = float(state.q) ** (len(setting.checks) - state.n)
    zeros = int((~levels.any(axis=1)).sum())
    seen = max(ideal, clopper_pearson(zeros, len(levels), _BEYOND_DOUBT)[0])
    return float(((seen * ideal) ** 0.5 + ((1 - seen) * (1 - ideal)) ** 0.5) ** 2)


def _bound(pass_rates: Iterable[float]) -> float:
    """The tests are commuting projectors P whose product is the state: it is >= 1 - sum(1 - P)."""
    return max(0.0, 1 - float(sum(1 - rate for rate in pass_rates)))


def _kept(state: AMEState, readout: Readout, key: str, name: str) -> Array:
    """The levels of the shots to keep. Circuits of the user's own may use the key "level"."""
    if not isinstance(readout, Readout):
        raise TypeError(
            f"{name} must be a Readout, as read_result gives; got {type(readout).__name__}"
        )
    if key not in readout and "level" not in readout:
        raise ValueError(
            f"{name} must hold the key {key!r}, but has {list(readout)}; "
            "give the readouts in the order of witness_circuits(state)"
        )
    key = key if key in readout else "level"
    levels = checked_records(field_of(state), readout, {key: state.n}, name)[key]
    if VERIFY in readout:
        levels = levels[~readout[VERIFY].any(axis=1)]
    if not len(levels):
        raise ValueError(f"{name} must hold shots of {state.n} levels that pass any verification")
    return levels
