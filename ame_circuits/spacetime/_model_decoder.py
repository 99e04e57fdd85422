"""The space-time decoder of an error model: from detectors and flags to the observables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ame_circuits.analysis._faults import ErrorModel
from ame_circuits.spacetime._atoms import Atoms, atoms_of
from ame_circuits.spacetime._passes import (
    BLOCK,
    BLOCKS_A_SPAN,
    LEVEL,
    SAVED,
    Workspace,
    decode_shots,
)
from ame_circuits.spacetime._pool import BEAM, HYPOTHESIS
from ame_circuits.spacetime._radius import distance_bound
from ame_circuits.support._checks import Array, require_memory

# The beams, narrowest first: the width, the margin, the slack in typical faults, the luck, and
# how many faults beyond the radius may crowd together. The last is for shots that the others lose.
LEVELS = (
    (16, 4, 0.8, 0, 0),
    (96, 4, 1.6, 1, 1),
    (1024, 5, 2.6, 2, np.inf),
    (1024, 40, 9, 2, np.inf),
)
_DOUBT = 0.8  # in typical faults
_STEPS_A_SHOT, _STEPS_A_DETECTOR = 150_000, 400  # past these, a shot gets no wider beam
_COUNTING_STEPS = 2**22  # past these, and those for each detector, the exhaustive search ends
_UNKNOWN_RADIUS = 8
_POOL = 2**17
_LEAST_SHOTS_A_THREAD, _SHOTS_A_CALL = 16, 512


class Decoding(NamedTuple):
    """The decoder's answer, with a row for each shot."""

    shifts: Array  # what the faults added to each form after the detectors
    gave_up: Array  # no explanation was found
    confidence: Array
    exhausted: Array  # a budget ran out

    def __iter__(self) -> Iterator[Array]:  # for callers that unpack a pair
        return iter(self[:2])


class ModelDecoder:
    """Decodes any `ErrorModel`. It keeps no state between calls, and each shot stands alone."""

    def __init__(self, model: ErrorModel) -> None:
        self.field, self.atoms = field, atoms = model.faults.field, atoms_of(model)
        bound = distance_bound(field, atoms)
        self.radius = _UNKNOWN_RADIUS if bound is None else (bound - 1) // 2
        typical = _typical(atoms.atoms["rarity"])
        self._levels = np.array(list(LEVELS), LEVEL)
        self._levels["slack"] *= typical
        extra = self._levels["crowd"]  # a small radius gains little from the wide beams
        self._levels["crowd"] = extra + np.maximum(self.radius, 1 + extra)
        self._beams, self._blocks = _beams(atoms, math.log(field.q), typical), _blocks(atoms)
        self._heap_size = len(atoms.heap) + int(self._beams["half"][0]) * (8 + SAVED) // 4
        require_memory(4 * self._heap_size, "decoding faults that reach this many detectors")

    def decode(
        self, detectors: Array, heralds: Array, threads: int, leaked: Array | None = None
    ) -> Decoding:
        """What the faults added to each observable, and the shots that nothing found explains."""
        shots = len(detectors)
        shifts, gave_up = np.zeros((shots, self.atoms.observables), np.int16), np.zeros(shots, bool)
        detectors = np.require(detectors, np.int16, ["C", "W"])
        flags = np.require(heralds, bool, ["C", "W"])
        arrays = (detectors, flags, shifts, gave_up)
        threads = min(threads, shots // _LEAST_SHOTS_A_THREAD)
        if threads <= 1:
            self._run(*arrays)
        else:
            parts = [np.array_split(array, 4 * threads) for array in arrays]
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(self._run, *parts))
        return Decoding(self.field.neg[shifts], gave_up, 1.0 - gave_up, gave_up.copy())

    def _run(self, detectors: Array, flags: Array, shifts: Array, gave_up: Array) -> None:
        heap = np.empty(self._heap_size, np.int32)  # most of it is never touched
        heap[: len(self.atoms.heap)] = self.atoms.heap
        work = Workspace(
            heap=heap,
            pool=np.empty(_POOL, HYPOTHESIS),
            slots=np.empty(4 * _POOL, np.int32),
            saved=np.empty((SAVED, 2 * self._levels["width"].max()), HYPOTHESIS),
            needed=np.empty(detectors.shape[1] + 1, np.int64),
            beams=self._beams.copy(),
            blocks=self._blocks.copy(),
            levels=self._levels,
        )
        # Python handles Ctrl-C only between compiled calls.
        for start in range(0, len(detectors), _SHOTS_A_CALL):
            some = (array[start:][:_SHOTS_A_CALL] for array in (detectors, flags, shifts, gave_up))
            decode_shots(self.atoms, work, self.radius, *some)


def _typical(rarities: Array) -> float:
    """The mean rarity of the faults that occur. Strong noise counts as milder than it is."""
    odds = np.exp(-rarities)
    return max(float(odds @ rarities / odds.sum()), 3.0) if odds.any() else 3.0


def _beams(atoms: Atoms, unit: float, typical: float) -> Array:
    beams, detectors = np.zeros(2, BEAM), len(atoms.reach)
    # A block, the reach of its atoms, and that of the erasures which begin there.
    longest = min(3 * atoms.span, detectors) + atoms.observables
    beams["base"], beams["longest"] = len(atoms.heap), longest
    beams["half"] = max(2**22, 2**11 * longest)
    weighing, counting = beams
    weighing["limit"], weighing["unit"] = np.inf, unit
    weighing["doubt"] = _DOUBT * typical
    weighing["budget"] = _STEPS_A_SHOT + _STEPS_A_DETECTOR * detectors
    counting["counting"], counting["width"] = 1, 2 * _POOL
    counting["budget"] = _COUNTING_STEPS + _STEPS_A_DETECTOR * detectors
    return beams


def _blocks(atoms: Atoms) -> Array:
    detectors = len(atoms.reach)
    starts = [*range(0, detectors, -(-atoms.span // BLOCKS_A_SPAN)), detectors]
    blocks = np.zeros(len(starts), BLOCK)
    blocks["start"], blocks["sight"] = starts, np.append(0, atoms.reach)[starts]
    blocks["erased"] = atoms.erased["first"].searchsorted(blocks["sight"])
    return blocks
