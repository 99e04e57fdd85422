"""A lower bound on the fidelity of a prepared state, from the results of its witness circuits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._witness import witness_settings
from ame_circuits.circuits._readout import LEAKED, Readout
from ame_circuits.sampling._software import checked_levels
from ame_circuits.states._state import AMEState, as_state
from ame_circuits.support._checks import Array, integer, probability


@dataclass(frozen=True, kw_only=True)
class Witness:
    """What `witness` found: of the `shots` of each circuit, how many `passed`.

    `leaked_shots` counts those, of all circuits, with a qudit in an unused level. They all failed.

    >>> import ame_circuits as ame
    >>> print(ame.Witness(q=4, shots=(1000, 1000), passed=(900, 850)))
    fidelity at least 0.750 (95% interval 0.700 to 0.795): entangled across every cut; 0.0% leaked
    """

    q: int
    shots: tuple[int, ...]
    passed: tuple[int, ...]
    leaked_shots: int = 0
    confidence: float = 0.95

    def __post_init__(self) -> None:
        integer(self.q, "q", 2)
        if not len(self.shots) == len(self.passed) > 0:
            raise ValueError("shots and passed must each hold one count for every circuit")
        for shots, passed in zip(self.shots, self.passed, strict=True):
            integer(passed, "each of passed", 0, integer(shots, "each of shots", 1))
        integer(self.leaked_shots, "leaked_shots", 0, sum(self.shots) - sum(self.passed))
        if probability(self.confidence, "confidence") in (0, 1):
            raise ValueError(f"confidence must be above 0 and below 1, got {self.confidence!r}")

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
        from scipy.special import betaincinv

        # Clopper-Pearson intervals, which share the chance of a miss among all their ends.
        tail = (1 - self.confidence) / (2 * len(self.shots))
        passed, failed = np.array(self.passed), np.subtract(self.shots, self.passed)
        low = np.where(passed > 0, betaincinv(np.maximum(passed, 1), failed + 1, tail), 0)
        high = np.where(failed > 0, betaincinv(passed + 1, np.maximum(failed, 1), 1 - tail), 1)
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
        )


def witness(state: AMEState, readouts: Iterable[Readout], *, confidence: float = 0.95) -> Witness:
    """Bound the fidelity with the state from one readout of each of `witness_circuits(state)`.

    No shot is discarded: one with a qudit in an unused level fails.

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
    shots, passed, leaked_shots = [], [], 0
    for position, (setting, readout) in enumerate(zip(settings, listed, strict=True)):
        levels = _levels(state, readout, setting.key, f"readouts[{position}]")
        leaked = (levels == LEAKED).any(axis=1)
        violated = field.matmul(levels[~leaked], setting.checks.T).any(axis=1)
        shots.append(len(levels))
        passed.append(int((~violated).sum()))
        leaked_shots += int(leaked.sum())
    return Witness(
        q=state.q,
        shots=tuple(shots),
        passed=tuple(passed),
        leaked_shots=leaked_shots,
        confidence=confidence,
    )


def _bound(pass_rates: Iterable[float]) -> float:
    """The tests are commuting projectors P whose product is the state: it is >= 1 - sum(1 - P)."""
    return max(0.0, 1 - float(sum(1 - rate for rate in pass_rates)))


def _levels(state: AMEState, readout: Readout, key: str, name: str) -> Array:
    """Circuits of the user's own may record under the default key of `measurement_circuit`."""
    if not isinstance(readout, Readout):
        raise TypeError(
            f"{name} must be a Readout, as read_result gives; got {type(readout).__name__}"
        )
    if key not in readout and "level" not in readout:
        raise ValueError(
            f"{name} must hold the key {key!r}, but has {list(readout)}; "
            "give the readouts in the order of witness_circuits(state)"
        )
    levels = readout[key if key in readout else "level"]
    if levels.shape[1] != state.n or not len(levels):
        raise ValueError(f"{name} must hold shots of {state.n} levels, got shape {levels.shape}")
    return checked_levels(levels, state.q, name)
