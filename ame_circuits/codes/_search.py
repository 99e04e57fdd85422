"""Seeded searches for the operators M that give a state's best code."""

import math
import random

import numpy as np
from tqdm import tqdm

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._linear import eliminated, rank, solution, subsets
from ame_circuits.algebra._mds import MAX_RANK_WORK
from ame_circuits.algebra._pauli import symplectic, syndrome_map
from ame_circuits.codes._code import quantum_singleton_bound
from ame_circuits.codes._spanned import spanned
from ame_circuits.codes._supports import lightest_logical, search_work
from ame_circuits.states._basis import label_columns
from ame_circuits.states._state import AMEState, canonical_rows_of, phases_of, stabilizers_of
from ame_circuits.support._checks import Array, require_size
from ame_circuits.support._compiled import compiled

_MAX_READINGS = 2**25  # entries in the table of one list
_FEW_SETS = 300  # so few that a search is worth a try, however unlikely


def searched_operators(state: AMEState, k: int, budget: int, seed: int, progress: bool) -> Array:
    """The best k operators among `budget` draws."""
    search = _one_by_one if state.has_generator else _sifted
    with tqdm(total=budget, desc="searching for M", disable=not progress, leave=False) as bar:
        return search(state, k, budget, seed, bar)


def _one_by_one(state: AMEState, k: int, budget: int, seed: int, bar: tqdm) -> Array:
    # Python promises that random() keeps its stream, so a searched code is the same everywhere.
    draw = random.Random(seed).random
    n, q, field = state.n, state.q, field_of(state)
    best, reached, bound = np.empty(0), 0, quantum_singleton_bound(n, k)
    while budget and reached < bound:
        # By Lemma 2 every class has a member on the last ceil(n/2) sites.
        paulis = [[1 + int(draw() * (q * q - 1)) for _ in range(n // 2, n)] for _ in range(k)]
        operators = np.hstack(np.divmod(np.pad(paulis, ((0, 0), (n // 2, 0))), q))
        if rank(field, symplectic(field, stabilizers_of(state), operators)) < k:
            continue
        code = spanned(field, stabilizers_of(state), phases_of(state), operators)
        distance = lightest_logical(field, code.stabilizers, code.logicals, 1, bound)
        if distance > reached:
            best, reached = operators, distance
            bar.set_postfix(distance=reached)
        budget -= 1
        bar.update()
    return best


def _sifted(state: AMEState, k: int, budget: int, seed: int, bar: tqdm) -> Array:
    """For each distance from the top, look for operators that reach it, one after another.

    A state without a generator is large for its q, so that very few draws reach a high distance.
    """
    n, q, field = state.n, state.q, field_of(state)
    bound = quantum_singleton_bound(n, k)
    advice = "give your own M to code_from_state, or use mds_code"
    work = search_work(n, n + k, range(1, bound))
    require_size(work, MAX_RANK_WORK, f"the distance of a code of AME({n},{q})", "steps", advice)
    readings = syndrome_map(field, canonical_rows_of(state)[0])
    # NumPy promises that RandomState keeps its stream.
    generator = np.random.RandomState(np.random.SeedSequence(seed).generate_state(1))
    operators = np.zeros((k, 2 * n), dtype=np.int64)
    for size in reversed(range(1, bound)):
        syndromes = np.zeros((0, n), dtype=np.int64)
        for _ in range(k):
            found = _heavy_syndrome(field, readings, syndromes, size, budget, generator)
            if found is None:
                break
            syndromes = np.vstack([syndromes, found])
        bar.update(budget // bound)
        if len(syndromes) == k:
            break
    else:
        syndromes = np.eye(k, n, dtype=np.int64)
    operators[:, label_columns(state)] = solution(field, readings[label_columns(state)], syndromes)
    return operators


def _heavy_syndrome(
    field: Field,
    readings: Array,
    earlier: Array,
    size: int,
    budget: int,
    generator: np.random.RandomState,
) -> Array | None:
    """A syndrome that no Pauli on `size` sites has, even with the earlier ones added.

    The draws are the differences of two lists. One fails on a set of sites exactly where the
    stabilizers that avoid the set read the same on both, so that a test is one comparison.
    """
    n, q = readings.shape[1], field.q
    sets, unseen = math.comb(n, size), n - 2 * size - len(earlier)
    conflicts = sets / q**unseen  # about one draw in e^conflicts passes every set
    draws = min(budget, 16 * q**n, 256 * math.exp(min(conflicts, 30)))
    side = max(1, min(math.isqrt(int(draws)), _MAX_READINGS // sets))
    if sets > _FEW_SETS and conflicts > 2 * math.log(side) + 3:
        return None
    lists = generator.randint(q, size=(2 * side, n), dtype=np.int16)
    # Past this many checks a false alarm is too rare to matter, and their readings fill 31 bits.
    places = q ** np.arange(min(unseen, int(math.log(2**31, q))))
    seen = np.empty((2 * side, sets), np.int16 if q**unseen <= 2**15 else np.int32)
    done = 0
    for batch in subsets(n, size, max(n * n, side // 4)):
        extra = np.broadcast_to(earlier, (len(batch), *earlier.shape))
        spanning = np.concatenate([readings[np.hstack([batch, batch + n])], extra], axis=1)
        identity = np.broadcast_to(np.eye(n, dtype=np.int64), (len(batch), n, n))
        rows, leads = eliminated(field, np.concatenate([spanning.swapaxes(1, 2), identity], axis=2))
        checks = rows[leads >= n - unseen][:, -n:].reshape(len(batch), unseen, n)[:, : len(places)]
        values = field.matmul(lists, checks.reshape(-1, n).T).reshape(2 * side, len(batch), -1)
        seen[:, done : done + len(batch)] = values @ places
        done += len(batch)
    first, second = _apart(*np.vsplit(seen, 2))
    return None if first < 0 else field.sub(lists[first], lists[side + second])


@compiled
def _apart(first: Array, second: Array) -> tuple[int, int]:
    """A row of each matrix such that the two differ in every column, or (-1, -1)."""
    for i in range(len(first)):
        for j in range(len(second)):
            column = 0
            while column < first.shape[1] and first[i, column] != second[j, column]:
                column += 1
            if column == first.shape[1]:
                return i, j
    return -1, -1
