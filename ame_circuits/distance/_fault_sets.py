"""Small sets of faults that change an observable and no detector."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import null_space, row_reduce, span
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.analysis._faults import channel_span
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.distance._fault_spans import MAX_FAULTS, needed, packed, search, shared_rows
from ame_circuits.noise._channels import Channel, kind_of
from ame_circuits.support._checks import Array, TooLargeError, approximate

MAX_SETS = 5 * 10**7  # of places, that the exact search tries; fewer where rows are long
_MAX_STRETCH = 500  # of places, that the random search draws from at once
_MAX_VALUES = 10**5  # of the Paulis on one set of places
_NO_SET = (
    "no set of this circuit's faults changes an observable without a detector seeing it, so it has "
    "no fault distance"
)


class _Option(NamedTuple):
    """A subspace of faults at one place: its Paulis, the forms they reach, and a reduced basis."""

    place: int
    paulis: Array
    forms: Array
    basis: Array


def _pauli_spaces(field: Field, channel: Channel) -> tuple[list[Array], Array | None]:
    """Subspaces that cover the channel's Paulis, and a mask of those if they are no subspace."""
    whole = channel_span(field, channel)
    if kind_of(channel) in ("pair", "depolarizing", "erasure"):
        return [whole], None
    applied = channel.probabilities(field) > 0
    applied[0, 0] = True
    if applied.sum() == field.q ** len(whole):
        return [whole], None
    x, z = np.argwhere(applied)[1:].T
    lines = np.unique([x != 0, np.where(x, field.div(z, x), 1)], axis=1).T
    return [np.pad(line, (0, 2))[None] for line in lines], applied


class FaultSets:
    """The searches on one circuit. A set is a list of indices into `options`."""

    def __init__(self, circuit: Circuit, observables: Iterable[str]) -> None:
        self.analysis = Analysis(circuit, observables, twirl=False, free=False)
        self.model, self.field = self.analysis.model, self.analysis.program.field
        if not self.analysis.program.channels:
            raise ValueError(
                "the circuit has no noise, so no fault; add some with .with_noise(circuit_noise(p))"
            )
        if not self.model.num_observables:
            raise ValueError(
                "the circuit has no observable; use memory_circuit, or name some of its keys "
                f"{list(circuit.keys)} in observables="
            )
        covers = [_pauli_spaces(self.field, channel) for channel in self.model.faults.channels]
        self.spaces, self.applied = [c[0] for c in covers], [c[1] for c in covers]
        self._hold(self._distinct_options())
        if not needed(self.spans, np.arange(len(self.options))):
            raise ValueError(_NO_SET)
        shared = shared_rows(self.spans, False)
        self._hold(
            option
            for option, rows in zip(self.options, shared, strict=True)
            if rows < len(option.basis) or self.restricted
        )

    @property
    def restricted(self) -> bool:
        """Whether some channel applies only part of a subspace."""
        return any(mask is not None for mask in self.applied)

    def _distinct_options(self) -> Iterable[_Option]:
        field, faults, found = self.field, self.model.faults, dict[object, _Option]()
        alike = np.column_stack([faults.channel, faults.first, faults.second])
        for place in np.sort(np.unique(alike, axis=0, return_index=True)[1]).tolist():
            forms, images = faults.images(place)
            channel = faults.channel[place]
            for paulis in self.spaces[channel]:
                rows, pivots = row_reduce(field, field.matmul(paulis, images))
                reached = rows.any(axis=0)
                option = _Option(place, paulis, forms[reached], rows[: len(pivots), reached])
                if pivots:
                    own = None if self.applied[channel] is None else place
                    found.setdefault((option.forms.tobytes(), option.basis.tobytes(), own), option)
        return found.values()

    def _hold(self, options: Iterable[_Option]) -> None:
        self.options = sorted(options, key=lambda option: (option.forms[0], option.place))
        subspaces = [(option.forms, option.basis) for option in self.options]
        seen = self.model.num_detectors
        self.spans = packed(self.field, subspaces, seen, seen + self.model.num_observables)

    def sampled(self, trials: int, rng: np.random.Generator) -> list[int] | None:
        """The smallest set that turns up among random places, drawn from stretches of time."""
        by_time, best = np.argsort([option.place for option in self.options]), None
        sizes = np.diff(self.spans.starts)
        for trial in range(trials):
            width = round(min(len(by_time), _MAX_STRETCH) ** rng.random())
            if best is None and trial == trials // 2:
                width = len(by_time)
            start = rng.integers(len(by_time) - width + 1)
            order = rng.permutation(by_time[start : start + width])
            if best is not None and trial % 2:  # look near the best set as well
                near = np.array(best)[:, None] + rng.integers(-width, width + 1, (len(best), 2))
                order = rng.permutation(np.union1d(near.clip(0, len(by_time) - 1), best))
            if trial % 4 < 2:  # the largest subspaces tend to make the smallest sets
                order = order[np.argsort(-sizes[order], kind="stable")]
            # The subspace that completes a set is needed. It goes first, and the rest are retried.
            kept, most = 0, len(order) if best is None else len(best)
            while kept <= most and (count := needed(self.spans, order)) > kept:
                order, kept = (
                    np.concatenate([order[count - 1 : count], order[: count - 1]]),
                    kept + 1,
                )
            if 0 < kept <= most:
                found = order[:count].tolist()
                best = found if not self.restricted or self.paulis(found) is not None else best
        return best

    def smallest(self) -> list[int]:
        """A smallest set, by trying every set that is smaller than one found at random."""
        known = self.sampled(300, np.random.default_rng(0))
        shared = shared_rows(self.spans, True) * (not self.restricted)
        places = np.array([option.place for option in self.options])
        entries = self.spans.offsets[self.spans.starts[-1]] / self.spans.starts[-1]
        limit = int(MAX_SETS / max(1, entries / 8) ** 2)
        spent, growth, before = 0, 1.0, 0
        for size in range(1, len(known) if known else len(self.options) + 1):
            chosen, tried = np.zeros(size, np.int64), 0
            for first in range(len(self.options)):
                # The sets of one size tell how many the next will have.
                if size > MAX_FAULTS or spent + max(tried, before * growth) >= limit:
                    raise _too_large(size, known, limit)
                left = limit - spent - tried
                found, count = search(self.spans, shared, places, first, chosen, left)
                tried += count
                if found:
                    return self._possible(chosen.tolist())
            if (spent := spent + tried) >= limit:
                raise _too_large(size, known, limit)
            growth, before = tried / max(before, len(self.options)), tried
        if known is None:
            raise ValueError(_NO_SET)
        return known

    def _possible(self, chosen: list[int]) -> list[int]:
        if self.paulis(chosen) is not None:
            return chosen
        for seed in range(10):
            other = self.sampled(300, np.random.default_rng(seed))
            if other is not None and len(other) == len(chosen):
                return other
        raise ValueError(
            f"the fault distance is at least {len(chosen)}, but is not settled, as a channel "
            "applies some Paulis without their multiples or sums; use depolarizing noise"
        )

    def paulis(self, chosen: Sequence[int]) -> Array | None:
        """For each option of a failing set, its fault (x0, z0, x1, z1); None if none can occur."""
        field, faults = self.field, self.model.faults
        options = [self.options[i] for i in chosen]
        if len({option.place for option in options}) < len(options):
            return None
        images = [faults.images(option.place) for option in options]
        forms = np.unique(np.concatenate([own for own, _ in images]))
        blocks = []
        for i, (option, (own, image)) in enumerate(zip(options, images, strict=True)):
            block = np.zeros((len(option.paulis), len(forms) + 4 * len(options)), np.int64)
            block[:, forms.searchsorted(own)] = field.matmul(option.paulis, image)
            block[:, len(forms) + 4 * i :][:, :4] = option.paulis
            blocks.append(block)
        rows, seen = np.vstack(blocks), forms.searchsorted(self.model.num_detectors)
        unseen = row_reduce(field, field.matmul(null_space(field, rows[:, :seen].T), rows))[0]
        if self.restricted:
            unseen = span(field, unseen[: int(np.log(_MAX_VALUES) / np.log(field.q))])
        values = unseen[unseen[:, seen : len(forms)].any(axis=1), len(forms) :]
        values = values.reshape(-1, len(options), 4).astype(np.int64)
        for i, option in enumerate(options):
            if (applied := self.applied[faults.channel[option.place]]) is not None:
                values = values[applied[values[:, i, 0], values[:, i, 1]]]
        return values[0] if len(values) else None


def _too_large(size: int, known: list[int] | None, limit: int) -> TooLargeError:
    above = f" and at most {len(known)}" if known else ""
    return TooLargeError(
        f"the fault distance is at least {size}{above}; to settle it would take more than the "
        f"limit of {approximate(limit)} sets of up to {MAX_FAULTS} faults; "
        "fault_distance_upper_bound searches at random"
    )
