"""Choosing among drafts of a circuit, patches of a device and placements, by routing them."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ame_circuits.qubits._ops import QubitGate, cost
from ame_circuits.qubits._topology import Topology, grown, patches, path
from ame_circuits.routing._schedule import FENCE, Schedule
from ame_circuits.routing._swap_search import Route, route
from ame_circuits.support._checks import Array

# The budget counts the gates that the search looks at, some 10^8 to the second. This much goes to
# a circuit on up to 12 qubits, and five times as much to one on 24 or more.
_BUDGET = 8 * 10**8
_OVERHEAD = 25_000  # of one step of the search, whatever its width
_DECAYS = (0.5, 0.7, 0.85, 0.95)
_ROUNDS = 4  # each keeps a third of the trials
_MAIN_DRAFTS = 6  # these are always tried, and along a path too
_MAX_TRIALS = 192
_MAX_WIDTH = 5000


@dataclass
class Draft:
    """One way to write a circuit on wires, before routing."""

    steps: list[QubitGate]
    ends: list[int]  # the wire on which each of the circuit's qubits ends
    fresh: set[int] = field(default_factory=set)  # wires known to start at |0>
    pins: dict[int, int] = field(default_factory=dict)  # device qubits that synthesis has chosen
    branching: set[int] = field(default_factory=set)  # wires of two-qubit gates in branches
    phase: Any = 0.0  # a global phase that the steps leave out

    @functools.cached_property
    def cost(self) -> int:
        return cost(step for step in self.steps if step.name != FENCE)

    @functools.cached_property
    def wires(self) -> list[int]:
        """Those that need neighbours."""
        joint = (s.qubits for s in self.steps if len(s.qubits) > 1 and s.name != FENCE)
        return sorted({*self.pins, *self.branching, *(wire for qubits in joint for wire in qubits)})

    @functools.cached_property
    def forwards(self) -> Schedule:
        return Schedule(self.steps, self.wires, self.fresh)

    @functools.cached_property
    def backwards(self) -> Schedule:
        return Schedule(self.steps[::-1], self.wires, ())


class Routed(NamedTuple):
    steps: list[QubitGate]
    places: dict[int, int]  # the device qubit of each wire that needs neighbours
    ends: list[int]
    swaps: int
    phase: Any


@dataclass
class _RoutingAttempt:
    draft: Draft
    patch: list[int]
    topology: Topology
    decay: float
    hint: Array | None = None  # a placement to start from
    best: Route | None = None

    @property
    def total(self) -> float:
        return self.draft.cost + self.best.cost if self.best else np.inf

    def improve(self, work: float, most: int, rng: np.random.Generator) -> None:
        """Route forwards; then back from where the wires ended, and forwards from there."""
        draft, size = self.draft, len(self.patch)
        most = int(min(most, self.total) - draft.cost)
        width = int(np.clip((work / 3 / max(most, 1) - _OVERHEAD) / _step(draft), 1, _MAX_WIDTH))

        def search(schedule: Schedule, first: Array | None, slack: float) -> Route | None:
            places = rng.permuted(np.tile(np.arange(size), (8 * width, 1)), axis=1)
            if first is not None:
                places = _nearby(first, self.topology, len(places) // 4, rng)
            limit = int(slack * most)
            return route(schedule.gates, self.topology, places, width, self.decay, limit)

        first = self.hint if self.best is None else self.best.starts
        found = [self.best, ahead := search(draft.forwards, first, 1.3)]
        if ahead and ahead.cost and (back := search(draft.backwards, ahead.ends, 1.3)):
            found.append(search(draft.forwards, back.ends, 1))
        self.best = min(filter(None, found), key=lambda each: each.cost, default=None)

    def routed(self) -> Routed:
        assert self.best
        steps, moved = self.draft.forwards.written(self.topology, self.best)
        qubits = [self.patch[i] for i in self.best.starts]
        ends = [moved.get(wire, wire) for wire in self.draft.ends]
        places = dict(zip(self.draft.wires, qubits, strict=True))
        return Routed(steps, places, ends, len(self.best.swaps), self.draft.phase)


def routings(
    drafts: Sequence[Draft], device: Topology, most: int, effort: float, rng: np.random.Generator
) -> list[Routed]:
    """The best few routings found that take about `most` CX or fewer.

    Many trials get a narrow search, and fewer and fewer of them a wider one.
    """
    size = max(len(draft.wires) for draft in drafts)
    budget = effort * _BUDGET * float(np.clip(size / 12, 1, 2)) ** 2.3 / _ROUNDS
    cheapest = 3 * max(most - min(draft.cost for draft in drafts), 1)
    cheapest *= _OVERHEAD + 3 * _step(drafts[0])
    count = int(np.clip(2 * budget // cheapest, 2, max(effort, 1) * _MAX_TRIALS))
    trials = _trials([draft for draft in drafts if draft.forwards.pairs], device, count, rng)
    for stage in range(_ROUNDS):
        for trial in trials:
            affordable = cheapest < (8 if stage == 0 else 1) * budget
            if trial.draft.cost <= most and (affordable or (trial.draft.pins and not stage)):
                trial.improve(budget / len(trials), most, rng)
                most = int(min(most, 1.15 * trial.total))
        trials = sorted((trial for trial in trials if trial.best), key=lambda trial: trial.total)
        trials = trials[: max(2, len(trials) // 3)] if stage + 1 < _ROUNDS else trials
    return [trial.routed() for trial in trials]


def _step(draft: Draft) -> int:
    """The work of one step for each route in the beam."""
    size = len(draft.wires)
    return (4 + size // 3) * (min(2 * len(draft.forwards.pairs), 24 * size) + 20 * size)


def _nearby(places: Array, topology: Topology, count: int, rng: np.random.Generator) -> Array:
    """The placement, and others that are one or two SWAP gates from it."""
    result = np.tile(places, (count + 1, 1))
    for first in (1, count // 2 + 1):
        pairs = np.array(topology.edges)[rng.integers(len(topology.edges), size=count + 1 - first)]
        a, b, rows = pairs[:, :1], pairs[:, 1:], result[first:]
        rows[:] = np.where(rows == a, b, np.where(rows == b, a, rows))
    return result


def _trials(
    drafts: list[Draft], device: Topology, count: int, rng: np.random.Generator
) -> list[_RoutingAttempt]:
    """Each draft where synthesis put it or along a path, and then on random compact patches."""
    rows = functools.cache(lambda size: path(device, size, rng))
    shapes = functools.cache(lambda size: patches(device, size, rng)[:6])

    def places(draft: Draft, in_order: bool) -> Iterator[tuple[list[int] | None, Array | None]]:
        size = len(draft.wires)
        while draft.pins:
            patch = grown(device, list(draft.pins.values()), size, rng)
            spare = iter(rng.permutation(patch[len(draft.pins) :]).tolist())
            pinned = [draft.pins.get(wire) for wire in draft.wires]
            row = [next(spare, -1) if qubit is None else qubit for qubit in pinned]
            yield (row if len(patch) == size else None), np.arange(size)
        while True:
            if in_order:
                yield rows(size), np.arange(size)
            for _ in range(5):
                choice = int(len(shapes(size)) * rng.random() ** 2)
                yield (shapes(size)[choice] if shapes(size) else None), None

    trials, sources = (
        [],
        [(draft, places(draft, i < _MAIN_DRAFTS)) for i, draft in enumerate(drafts)],
    )
    for turn in range(max(2, count // max(len(drafts), 1))):
        for draft, source in sources[: max(count, _MAIN_DRAFTS)]:
            patch, hint = next(source)
            if patch and not (turn and len(draft.pins) == len(patch)):
                decay = float(rng.choice(_DECAYS))
                trials.append(_RoutingAttempt(draft, patch, device.among(patch), decay, hint))
    return trials
