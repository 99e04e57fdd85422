"""A Pauli channel as independent faults, each a subspace of Paulis or a single one."""

import warnings
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._faults import channel_span
from ame_circuits.noise._channels import Channel, kind_of, pauli_errors, rate_of
from ame_circuits.support._checks import Array

# Each term costs time at every place of the channel. These many hold any channel on one qudit up to
# q = 5, and `biased` in any field. The Paulis that are left share their chances equally.
_MOST_LINES, _MOST_POINTS = 8, 32
_NOTABLE_SHARE = 0.05  # of a channel's faults; underrating fewer is not worth a warning


class Term(NamedTuple):
    """Paulis over x0, z0, x1 and z1: the span of these rows, or else the one row itself."""

    paulis: Array
    is_span: bool
    odds: float  # of each of its Paulis, against no fault


def mixture(field: Field, channel: Channel) -> tuple[Array, list[Term]]:
    """The Pauli that the channel is expected to apply, and the terms of what it adds to that."""
    q, span, expected = field.q, channel_span(field, channel), np.zeros(4, np.int64)
    if kind_of(channel) == "erasure":
        return expected, [Term(span, True, 1.0)] if rate_of(channel) else []
    if kind_of(channel) in ("pair", "depolarizing") and q > 2:  # spares a table of q^4 chances
        rate = rate_of(channel)
        odds = rate / max(1 - rate, 1e-9) / (q ** len(span) - 1)
        return expected, [Term(span, True, min(odds, 1))] if rate else []

    paulis, chances = pauli_errors(channel, field)
    paulis = np.pad(paulis, ((1, 0), (0, 4 - paulis.shape[1])))
    chances = np.append(max(1 - chances.sum(), 0), chances)
    most = chances.max()
    stands_out = most >= 0.5 or np.isclose(chances, most).sum() == 1
    centre = int(chances.argmax()) if stands_out else 0
    others = (np.arange(len(chances)) != centre) & (chances > 1e-15 * most)
    odds = chances[others] / max(chances[centre], most)
    return paulis[centre], _terms(field, span, field.sub(paulis[others], paulis[centre]), odds)


def _terms(field: Field, span: Array, paulis: Array, odds: Array) -> list[Term]:
    """Split the odds into what all Paulis share, what the multiples of one share, and the rest."""
    q, size, terms = field.q, field.q ** len(span) - 1, list[Term]()
    shared = odds.min() if len(odds) == size > 0 and q > 2 else 0.0  # a qubit's are best listed
    left = odds - shared
    if q > 2 and len(odds):
        leads = paulis[np.arange(len(paulis)), (paulis != 0).argmax(axis=1)]
        lines, line = np.unique(field.div(paulis, leads[:, None]), axis=0, return_inverse=True)
        line, least = line.ravel(), np.full(len(lines), np.inf)
        np.minimum.at(least, line, left)
        least[np.bincount(line) < q - 1] = 0
        for index in np.argsort(-least, kind="stable")[:_MOST_LINES]:
            if least[index] > 1e-3 * shared:
                terms.append(Term(lines[[index]].astype(np.int64), True, least[index]))
                left[line == index] -= least[index]
    for index in np.argsort(-left, kind="stable")[:_MOST_POINTS]:
        if left[index] > 1e-3 * odds[index]:
            terms.append(Term(paulis[[index]].astype(np.int64), False, left[index]))
            left[index] = 0
    averaged = left > 1e-3 * odds
    shared += left[averaged].sum() / max(size, 1)
    underrated = averaged & (odds > 2 * (odds - left + shared))
    if (share := odds[underrated].sum() / max(odds.sum(), 1e-300)) > _NOTABLE_SHARE:
        warnings.warn(
            f"the decoder keeps the chances of {_MOST_POINTS} single Paulis in a channel and "
            f"averages the rest, so it underrates {share:.0%} of this one's faults more than "
            "twofold; it may fail more often than the best decoder",
            stacklevel=2,
        )
    return [*terms, Term(span, True, shared)] if shared else terms
