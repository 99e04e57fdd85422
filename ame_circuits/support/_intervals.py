"""Confidence intervals for a count of events among independent trials."""

from typing import Any

from ame_circuits.support._checks import probability


def checked_confidence(confidence: Any) -> float:
    if probability(confidence, "confidence") in (0, 1):
        raise ValueError(f"confidence must be above 0 and below 1, got {confidence!r}")
    return float(confidence)


def clopper_pearson(events: int, trials: int, confidence: float) -> tuple[float, float]:
    """The interval that covers the events' true chance at least as often as `confidence`.

    Each end misses with at most half of the rest. Without trials it is (0, 1).
    """
    from scipy.special import betaincinv

    tail, others = (1 - checked_confidence(confidence)) / 2, trials - events
    low = betaincinv(events, others + 1, tail) if events else 0
    high = betaincinv(events + 1, others, 1 - tail) if others else 1
    return float(low), float(high)
