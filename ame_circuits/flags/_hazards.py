"""The exact test of flagged checks: no hooks and errors on sites add up to a logical operator.

It asks nothing of the noisy syndromes, so it holds for any schedule and any number of rounds.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import leading_columns
from ame_circuits.algebra._pauli import syndrome_map
from ame_circuits.codes._code import StabilizerCode, logicals_of
from ame_circuits.flags._layouts import (
    STRUCK,
    Layout,
    can_list_hooks,
    chained_layout,
    faults_that_matter,
    hooks,
)
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array

MAX_TEST_STEPS = 3 * 10**7  # hooks that would take more to clear count as harmful
Spaces = dict[int, Array]  # by the number of faults: (subspace, its rows, their readings)


class FlaggedCheck(NamedTuple):
    """One stabilizer, as (site, x, z) in the order of its gates, and the layout of its flags."""

    terms: tuple[tuple[int, int, int], ...]
    layout: Layout


class Hazards:
    """Tests checks of one code against every set of fewer than `distance` faults.

    `steps` counts the work so far.
    """

    def __init__(self, code: StabilizerCode, distance: int) -> None:
        self.field, self.distance, self.rows = field_of(code), distance, code.n - code.k
        readings = syndrome_map(self.field, np.vstack([stabilizers_of(code), logicals_of(code)]))
        self.sites = np.stack(np.split(readings, 2), axis=1).astype(np.int16)
        self.steps = 0
        self._alone: dict[FlaggedCheck, Spaces | None] = {}

    def allows(self, check: FlaggedCheck, others: Sequence[FlaggedCheck]) -> bool:
        """Whether the check keeps the distance beside others that keep it together."""
        if check not in self._alone:
            spaces = self._hooks(check)
            safe = spaces is not None and self._harmless(spaces, [spaces])
            self._alone[check] = spaces if safe else None
        own = self._alone[check]
        if not own:
            return own is not None
        theirs = [self._alone[other] or {} for other in others]
        near = [spaces for spaces in theirs if spaces and min(spaces) + min(own) < self.distance]
        if not near:
            return True
        room = self.distance - min(min(spaces) for spaces in near)
        return self._harmless({size: own[size] for size in own if size < room}, [own, *near])

    def _hooks(self, check: FlaggedCheck, block: int = 0) -> Spaces | None:
        """What the check's hooks read on one block, or None if they are too many to test."""
        field, weight = self.field, len(check.terms)
        faults = faults_that_matter(weight, self.distance)
        if check.layout == chained_layout(weight, faults):
            return {}
        sites, x, z = np.array(check.terms).T
        blocks, sites = divmod(sites, len(self.sites))
        x_reads, z_reads = self.sites[sites].transpose(1, 0, 2) * (blocks == block)[:, None]
        own = field.add[field.mul[x[:, None], x_reads], field.mul[z[:, None], z_reads]]
        basis, spaces = np.vstack([own, np.where(x[:, None], z_reads, x_reads)]), {}
        for size in range(1, faults + 1):
            if not can_list_hooks(check.layout, size):
                return None
            rows = _hook_rows(check.layout, size)
            if self._work(rows, self.distance - 1 - size, {1: self.sites}) > MAX_TEST_STEPS:
                return None
            if len(rows):
                readings = field.matmul(rows.reshape(-1, 2 * weight), basis)
                spaces[size] = readings.reshape(*rows.shape[:2], -1).astype(np.int16)
        return spaces

    def _harmless(self, new: Spaces, present: Sequence[Spaces]) -> bool:
        """Whether no new hook makes a logical operator with others that are present, and sites."""
        pools = {
            size: _padded(
                [spaces[size] for spaces in [{1: self.sites}, *present] if size in spaces]
            )
            for size in {1}.union(*present)
        }
        for size in sorted(new, reverse=True):
            rest = self.distance - 1 - size
            if self._work(new[size], rest, pools) > MAX_TEST_STEPS:
                return False
            for parts in _partitions(rest, sorted(pools)):
                stack = new[size]
                for part, count in parts.items():
                    chosen = pools[part][_combinations(len(pools[part]), count)]
                    stack = _product(stack, chosen.reshape(len(chosen), -1, stack.shape[2]))
                self.steps += stack.size * stack.shape[1] + 10**5
                leads = leading_columns(self.field, stack)
                if ((leads >= self.rows) & (leads < stack.shape[2])).any():
                    return False
        return True

    def _work(self, stack: Array, rest: int, pools: Spaces) -> int:
        sets = sum(
            math.prod(math.comb(len(pools[part]), count) for part, count in parts.items())
            for parts in _partitions(rest, sorted(pools))
        )
        return len(stack) * sets * (stack.shape[1] + 2 * rest) ** 2 * self.sites.shape[2]


class LoneHooks(Hazards):
    """A stricter test, for checks that stand among logical gates and may span several blocks.

    A hook must take at least `fewest` faults. From half the distance on, no two hooks can occur
    together, so a check that passes is safe beside any other, and beside transversal gates.
    """

    def __init__(self, code: StabilizerCode, distance: int, fewest: int) -> None:
        super().__init__(code, distance)
        self.fewest = fewest
        self._allowed: dict[FlaggedCheck, bool] = {}

    def allows(self, check: FlaggedCheck, others: Sequence[FlaggedCheck] = ()) -> bool:
        if check not in self._allowed:
            blocks = {site // len(self.sites) for site, _, _ in check.terms}
            self._allowed[check] = not self._has_early_hook(check) and all(
                (spaces := self._hooks(check, block)) is not None and self._harmless(spaces, [])
                for block in blocks
            )
        return self._allowed[check]

    def _has_early_hook(self, check: FlaggedCheck) -> bool:
        weight, layout = len(check.terms), check.layout
        faults = faults_that_matter(weight, self.distance)
        return layout != chained_layout(weight, faults) and any(
            not can_list_hooks(layout, size) or len(hooks(layout, size))
            for size in range(1, min(faults + 1, self.fewest))
        )


@functools.cache
def _hook_rows(layout: Layout, faults: int) -> Array:
    """Each hook as rows over the stabilizer's Pauli on each site, then another Pauli on each."""
    labels = hooks(layout, faults)
    sites = np.arange(labels.shape[1])
    struck = (labels == STRUCK)[:, None] & (sites[:, None] == sites)
    shared = labels[:, None] == sites[:, None]
    # All the labels together give the check itself, so the commonest can go.
    shared[np.arange(len(labels)), shared.sum(axis=2).argmax(axis=1)] = False
    rows = np.block([[shared | struck, np.zeros_like(struck)], [np.zeros_like(struck), struck]])
    used = rows.any(axis=2)
    first = np.argsort(~used, axis=1, kind="stable")[:, : used.sum(axis=1).max(initial=0)]
    return np.take_along_axis(rows, first[:, :, None], axis=1).astype(np.int64)


def _partitions(total: int, sizes: list[int]) -> Iterator[dict[int, int]]:
    """The ways to write `total` as a sum of these sizes, which begin with 1, as a count of each."""
    for counts in itertools.product(*(range(total // size + 1) for size in sizes[1:])):
        parts = dict(zip(sizes[1:], counts, strict=True))
        parts[1] = total - sum(size * count for size, count in parts.items())
        if parts[1] >= 0:
            yield {size: count for size, count in parts.items() if count}


@functools.lru_cache(maxsize=256)
def _combinations(count: int, size: int) -> Array:
    return np.array(list(itertools.combinations(range(count), min(size, count))))


def _padded(stacks: list[Array]) -> Array:
    """One stack, filled up with zero rows. `np.pad` is too slow for so many small arrays."""
    height, width = max(stack.shape[1] for stack in stacks), stacks[0].shape[2]
    joined, start = np.zeros((sum(map(len, stacks)), height, width), stacks[0].dtype), 0
    for stack in stacks:
        joined[start : start + len(stack), : stack.shape[1]] = stack
        start += len(stack)
    return joined


def _product(first: Array, second: Array) -> Array:
    """The sum of each subspace of one stack with each of the other."""
    left, right = first.repeat(len(second), axis=0), np.tile(second, (len(first), 1, 1))
    return np.concatenate([left, right], axis=1)
