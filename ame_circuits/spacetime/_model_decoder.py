"""The space-time decoder of an error model: from detectors and heralds to the outcomes."""

from __future__ import annotations

import functools
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ame_circuits.analysis._faults import ErrorModel
from ame_circuits.distance._bound import distance_bound
from ame_circuits.spacetime._affine import new_heap
from ame_circuits.spacetime._mechanisms import Mechanisms
from ame_circuits.spacetime._shots import LEVEL, PART, Plan, decode_shots
from ame_circuits.spacetime._workspace import ANSWER, LONGEST_COUNT, new_workspace
from ame_circuits.support._checks import Array

# The beams, narrowest first. Each has a width, a budget of steps, and three scores in units of a
# typical fault's cost: the margin, the most that a cancelling pair of faults may score, and the
# rise of the best score, plus a quarter of the radius, that sends a cluster on to the next beam.
# Where a beam found nothing likelier than the last, that rise may be `patience` times as high.
# Wider beams lose the likeliest explanation less often and cost time. These were tuned on flagged
# circuits up to distance 7 and on surface codes, against far wider beams.
LEVELS = (
    (24, 2**20, 0.8, 0.8, 0.5, 1),
    (96, 2**20, 1.1, 1.3, 2, 2),
    (384, 2**20, 1.4, 1.7, 9, 9),
    (1024, 2**20, 12, 12, np.inf, 1),
)
_PROBING = (256, 2**16, 2.2, 2.2, np.inf, 1)  # wide enough to find two faults that look like one
_PROBES, _PROBED_DETECTORS = 400, 2**23  # more probes steady the confidence and slow the set-up
_UNSEEN = 1 / 6  # times the odds at the first margin; fitted on the surface code of distance 5
_PRICE = 0.85  # of the mean cost for each detector set; a higher one prunes more and errs more
_LEAST_TYPICAL = 6  # strong noise counts as this mild, so that the margins stay wide
_SMALL = 200  # a part of so few mechanisms, such as one perfect round, can afford wider margins
_COUNTING_BUDGET = 2**25  # steps, about a second in all
_HEAP = 2**24
_LEAST_SHOTS_A_THREAD, _SHOTS_A_CALL = 16, 512


class Inference(NamedTuple):
    """The decoder's answer, with a row for each shot."""

    shifts: Array  # what the faults added to each form after the detectors
    gave_up: Array  # no explanation was found
    confidence: Array  # the chance that the class is right
    exhausted: Array  # a limit on work or memory cut the search short


class ModelDecoder:
    """Decodes any `ErrorModel`. It keeps no state between calls, and each shot stands alone."""

    def __init__(self, model: ErrorModel) -> None:
        self.field, self._model, self._mechanisms = model.faults.field, model, Mechanisms(model)
        parts, members = _parts(model, self._mechanisms)
        levels = np.array(list(LEVELS), LEVEL)
        self.plan = Plan(parts, members, levels, model.num_observables, _COUNTING_BUDGET)
        self._unseen = self._unseen_doubt()

    def decode(
        self, detectors: Array, heralds: Array, threads: int, leaked: Array | None = None
    ) -> Inference:
        """Each array has a row for each shot. `leaked` marks the readings that were lost."""
        field, expected = self.field, self._mechanisms.expected
        count = self._model.num_detectors
        if expected[:count].any():
            detectors = field.sub(detectors, expected[:count])
        if leaked is not None and leaked.any():
            heralds = np.hstack([heralds, leaked])
        shifts, results = self._search(self.plan, detectors, heralds, threads)
        if expected[count:].any():
            shifts = field.add[shifts, expected[count:]]
        gave_up = results["gave_up"] != 0
        always, each = self._unseen
        confidence = ~gave_up * results["confidence"] * np.exp(-always - each * results["faults"])
        return Inference(shifts, gave_up, confidence, results["exhausted"] != 0)

    def _unseen_doubt(self) -> tuple[float, float]:
        """The chance of a logical error that the beams do not see: in any shot, and for each fault.

        Random single faults are decoded again with a much wider beam. What that adds to the other
        classes is the second number. A fault and such a rival explanation together set no detector,
        which gives the first. Neither needs asking where the distance is 5 or more.
        """
        found, parts = self._mechanisms, self.plan.parts
        is_near = np.zeros(self._model.num_detectors + 1, bool)
        is_near[self.plan.members] = np.repeat(parts["radius"] < 2, parts["stop"] - parts["start"])
        odds = found.odds * is_near[found.first]
        if not odds.any() or not self._model.num_observables:
            return found.undetected, 0.0
        count = max(min(_PROBES, _PROBED_DETECTORS // len(is_near)), 16)
        shots = found.random_faults(odds / odds.sum(), count), np.zeros((count, 0), bool)
        probing = self.plan._replace(levels=np.array([_PROBING], LEVEL))
        usual, wide = (self._search(plan, *shots, 1)[1] for plan in (self.plan, probing))
        doubts = (1 - wide["confidence"]) * (wide["gave_up"] == 0)
        rivals = odds.sum() * np.mean(doubts * np.exp(-wide["cost"])) / 2
        missed = max(np.mean(doubts - (1 - usual["confidence"])), 0)
        return found.undetected + float(rivals), float(missed * odds.sum() / found.odds.sum())

    def _search(
        self, plan: Plan, detectors: Array, heralds: Array, threads: int
    ) -> tuple[Array, Array]:
        shots, outcomes = len(detectors), self._model.num_observables + self._model.num_free
        shifts, results = np.zeros((shots, outcomes), np.int16), np.zeros(shots, ANSWER)
        detectors = np.require(detectors, np.int16, ["C", "W"])
        arrays = (detectors, np.require(heralds, bool, ["C", "W"]), shifts, results)
        threads = min(threads, shots // _LEAST_SHOTS_A_THREAD)
        if threads <= 1:
            self._run(plan, *arrays)
        else:
            shares = [np.array_split(array, 4 * threads) for array in arrays]
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(functools.partial(self._run, plan), *shares))
        return shifts, results

    def _run(self, plan: Plan, *arrays: Array) -> None:
        detectors, _, shifts, _ = arrays
        table, content = self._mechanisms.table, self._mechanisms.content
        columns = self._mechanisms.columns
        heap = new_heap(content, _HEAP + 64 * columns, columns)
        shape = detectors.shape[1], shifts.shape[1]
        work = new_workspace(heap, len(content), self.field.q, table.mechanisms["cost"], shape)
        # Python handles Ctrl-C only between compiled calls.
        for start in range(0, len(detectors), _SHOTS_A_CALL):
            decode_shots(table, plan, work, *(array[start:][:_SHOTS_A_CALL] for array in arrays))


def _parts(model: ErrorModel, found: Mechanisms) -> tuple[Array, Array]:
    """The sets of detectors that no mechanism links, and the detectors in their order."""
    from scipy import sparse

    count, (starts, items) = model.num_detectors, found.table.earlier
    links = sparse.csr_array((np.ones(len(items), bool), items, starts), (count, count))
    size, part_of = sparse.csgraph.connected_components(links, directed=False)
    parts, members = np.zeros(size, PART), np.argsort(part_of, kind="stable")
    parts["stop"] = np.cumsum(np.bincount(part_of, minlength=size))
    parts["start"][1:] = parts["stop"][:-1]

    plain = found.table.mechanisms["herald"] < 0
    own, mechanisms = part_of[found.first[plain]], found.table.mechanisms[plain]
    odds, sizes = found.odds[plain], np.diff(found.support.indptr)[plain]
    total, cost, reach = (np.bincount(own, odds * x, size) for x in (1, mechanisms["cost"], sizes))
    parts["typical"] = np.maximum(cost / np.maximum(total, 1e-300), _LEAST_TYPICAL)
    parts["typical"][np.bincount(own, minlength=size) <= _SMALL] *= 1.5
    parts["unseen"] = _UNSEEN * np.exp(-LEVELS[0][2] * parts["typical"])
    parts["price"] = _PRICE * cost / np.maximum(reach, 1e-300)

    faults, observed = model.faults, slice(count, count + model.num_observables)
    is_seen = np.diff(faults.effects[:, observed].indptr) > 0
    is_logical = is_seen[faults.first] | is_seen[faults.second]
    placed = (found.place >= 0) & (found.first < count)
    pairs = np.unique([part_of[found.first[placed]], found.place[placed]], axis=1)
    for part, places in enumerate(np.split(pairs[1], pairs[0].searchsorted(range(1, size)))):
        bound = distance_bound(model, places) if len(places) > 2 and is_logical[places].any() else 1
        parts["radius"][part : part + 1] = min(((bound or 1) - 1) // 2, LONGEST_COUNT)
    return parts, members
