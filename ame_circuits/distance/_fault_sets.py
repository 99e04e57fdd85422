"""Small sets of faults that change an observable and no detector."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import null_space, row_reduce, span
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.analysis._faults import channel_span
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.distance._bound import padded, sampled, some_member, unlike
from ame_circuits.distance._search import MAX_FAULTS, search
from ame_circuits.distance._spans import distinct_spans, leading, shared_rows, touching
from ame_circuits.noise._channels import Channel, error_count, pauli_errors
from ame_circuits.support._checks import Array, TooLargeError, approximate

MAX_SETS = 5 * 10**7  # of places, that the exact search tries; fewer where rows are long
_MAX_VALUES = 10**5  # of the Paulis on one set of places
_TRIALS = 300  # of the random search, which spares the exact one its last and longest step
_NO_SET = (
    "no set of this circuit's faults changes an observable without a detector seeing it, so it has "
    "no fault distance"
)


def _pauli_spaces(field: Field, channel: Channel) -> tuple[list[Array], Array | None]:
    """Subspaces that cover the channel's Paulis, and a list of those if they are no subspace."""
    whole = channel_span(field, channel)
    if error_count(channel, field) + 1 in (1, field.q ** len(whole)):
        return [padded(whole)], None
    applied = np.pad(pauli_errors(channel, field)[0], ((0, 0), (0, 4 - 2 * channel.qudits)))
    leads = applied[np.arange(len(applied)), (applied != 0).argmax(axis=1)]
    lines = np.unique(field.div(applied, leads[:, None]), axis=0)
    return [padded(line[None]) for line in lines], applied


class FaultSets:
    """The searches on one circuit. Subspace i of `spans` is the Paulis `bases[i]` at `places[i]`,
    and a set is a list of such i.
    """

    def __init__(self, circuit: Circuit, observables: Iterable[str] | None) -> None:
        # Syndromes are no outcomes: taking them for some would give a distance of 1 without a word.
        bare = "syndrome" not in getattr(circuit, "keys", ())
        self.analysis = Analysis(circuit, observables, every_record=bare, twirl=False, free=False)
        self.model, self.field = self.analysis.model, self.analysis.table.field
        faults = self.model.faults
        if not faults.channels:
            raise ValueError(
                "the circuit has no noise, so no fault; add some with .with_noise(circuit_noise(p))"
            )
        if not self.analysis.keys:
            raise ValueError(
                "the circuit has no observable; use memory_circuit, add an OBSERVABLE line, or "
                f"name some of its keys {list(circuit.keys)} in observables="
            )
        if not self.model.num_observables:
            raise ValueError(
                f"the outcomes {list(self.analysis.keys)} are uniformly random even without noise, "
                "so no fault makes them wrong, and the circuit has no fault distance"
            )
        covers = [_pauli_spaces(self.field, channel) for channel in faults.channels]
        self.applied = [applied for _, applied in covers]
        self.restricted = any(applied is not None for applied in self.applied)
        every = np.arange(len(faults))
        every = every if self.restricted else unlike(self.model, every)
        pairs = [
            (every[faults.channel[every] == channel], basis)
            for channel, (own, _) in enumerate(covers)
            for basis in own
        ]
        places = np.concatenate([own for own, _ in pairs])
        bases = np.repeat([basis for _, basis in pairs], [len(own) for own, _ in pairs], axis=0)
        self.spans, kept = distinct_spans(self.model, places, bases, merge=not self.restricted)
        self.places, self.bases = places[kept], bases[kept]
        if some_member(self.spans) is None:
            raise ValueError(_NO_SET)

    def sampled(self, trials: int, rng: np.random.Generator) -> list[int] | None:
        """The smallest set that a random search finds."""
        places = self.places if self.restricted else None
        return sampled(self.spans, trials, rng, places, self._can_occur)

    def _can_occur(self, chosen: list[int]) -> bool:
        return not self.restricted or self.paulis(chosen) is not None

    def smallest(self) -> list[int]:
        """A smallest set, by trying every connected set that is smaller than a random one."""
        spans, count = self.spans, len(self.places)
        known = self.sampled(_TRIALS, np.random.default_rng(0))
        indices, scratch = (touching(spans), leading(spans)), np.zeros((2, count), np.int64)
        shared = shared_rows(spans, indices[1], True) * (not self.restricted)
        entries = spans.offsets[spans.starts[-1]] / spans.starts[-1]
        limit = int(MAX_SETS / max(1, entries / 8) ** 2)
        spent, growth, before = 0, 1.0, 0
        for size in range(1, len(known) if known else count + 1):
            chosen, tried = np.zeros(size, np.int64), 0
            for first in range(count):
                # The sets of one size tell how many the next will have.
                if size > MAX_FAULTS or spent + max(tried, before * growth) >= limit:
                    raise _too_large(size, known, limit)
                rest = first, chosen, scratch, limit - spent - tried
                found, own = search(spans, indices, shared, self.places, *rest)
                tried += own
                if found:
                    return self._possible(chosen.tolist())
            if (spent := spent + tried) >= limit:
                raise _too_large(size, known, limit)
            growth, before = tried / max(before, count), tried
        if known is None:
            raise ValueError(_NO_SET)
        return known

    def _possible(self, chosen: list[int]) -> list[int]:
        if self._can_occur(chosen):
            return chosen
        for seed in range(10):
            other = self.sampled(_TRIALS, np.random.default_rng(seed))
            if other is not None and len(other) == len(chosen):
                return other
        raise ValueError(
            f"the fault distance is at least {len(chosen)}, but is not settled, as a channel "
            "applies some Paulis without their multiples or sums; use depolarizing noise"
        )

    def paulis(self, chosen: Sequence[int]) -> Array | None:
        """For each member of a failing set, its fault (x0, z0, x1, z1); None if none can occur."""
        field, faults, places = self.field, self.model.faults, self.places[chosen].tolist()
        if len(set(places)) < len(places):
            return None
        images = [faults.images(place) for place in places]
        forms = np.unique(np.concatenate([own for own, _ in images]))
        rows = np.zeros((len(places), 4, len(forms) + 4 * len(places)), np.int64)
        for i, (basis, (own, image)) in enumerate(zip(self.bases[chosen], images, strict=True)):
            rows[i][:, forms.searchsorted(own)] = field.matmul(basis, image)
            rows[i][:, len(forms) + 4 * i :][:, :4] = basis
        rows, seen = rows[rows.any(axis=2)], forms.searchsorted(self.model.num_detectors)
        unseen = row_reduce(field, field.matmul(null_space(field, rows[:, :seen].T), rows))[0]
        if self.restricted:
            unseen = span(field, unseen[: int(np.log(_MAX_VALUES) / np.log(field.q))])
        values = unseen[unseen[:, seen : len(forms)].any(axis=1), len(forms) :]
        values, weights = values.reshape(-1, len(places), 4).astype(np.int64), field.q ** np.r_[:4]
        for i, place in enumerate(places):
            if (applied := self.applied[faults.channel[place]]) is not None:
                values = values[np.isin(values[:, i] @ weights, [0, *applied @ weights])]
        return values[0] if len(values) else None


def _too_large(size: int, known: list[int] | None, limit: int) -> TooLargeError:
    above = f" and at most {len(known)}" if known else ""
    return TooLargeError(
        f"the fault distance is at least {size}{above}; to settle it would take more than the "
        f"limit of {approximate(limit)} sets of up to {MAX_FAULTS} faults; "
        "fault_distance_upper_bound searches at random"
    )
