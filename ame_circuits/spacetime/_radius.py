"""How many faults the decoder searches exhaustively: half of a bound on the fault distance."""

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.spacetime._affine import END, ROWS, SHIFT, VALUE
from ame_circuits.spacetime._atoms import Atoms
from ame_circuits.support._checks import Array

_TRIALS = 3
_MOST_ATOMS = 2048


def distance_bound(field: Field, atoms: Atoms) -> int | None:
    """The size of some set of faults that hides a logical error, if the last atoms hold one.

    Each trial eliminates the rows of those atoms in a random order. A row that depends on earlier
    ones in its detectors, but not in its observables, names such a set.
    """
    detectors, rng = len(atoms.reach), np.random.default_rng(0)
    count, most, sizes = 0, min(len(atoms.atoms), _MOST_ATOMS), list[int]()
    while count < most:
        count = min(count + count // 4 + 2, most)
        matrix, owners, columns = _dense(atoms.heap, atoms.atoms["space"][-count:])
        for _ in range(_TRIALS):
            keys = rng.random(count) - np.bincount(owners)  # the widest atoms go first
            order = np.lexsort((owners, keys[owners]))
            sizes += _hidden(field, matrix[:, order], owners[order], sum(columns < detectors))
            if not sizes:
                break
        if sizes:
            most = min(most, 4 * count)
    return min(sizes, default=None)


def _hidden(field: Field, matrix: Array, owners: Array, seen: int) -> list[int]:
    rows, pivots = row_reduce(field, matrix[:seen])
    rows = rows[: len(pivots)]
    logical = field.sub(matrix[seen:], field.matmul(matrix[seen:, pivots], rows)).any(axis=0)
    used = owners[pivots]
    return [len({owners[i], *used[rows[:, i] != 0]}) for i in np.flatnonzero(logical)]


def _dense(heap: Array, spaces: Array) -> tuple[Array, Array, Array]:
    """A column for each row of the spaces; the space of each; and the forms that they reach."""
    owners, entries = list[int](), []
    for owner, space in enumerate(spaces.tolist()):
        for address in heap[space + ROWS : space + ROWS + heap[space]].tolist():
            while (entry := heap.item(address)) != END:
                entries.append((entry >> SHIFT, len(owners), entry & VALUE))
                address += 1
            owners.append(owner)
    forms, vectors, values = np.array(entries, np.int64).reshape(-1, 3).T
    columns, rows = np.unique(forms, return_inverse=True)
    matrix = np.zeros((len(columns), len(owners)), np.int64)
    matrix[rows, vectors] = values
    return matrix, np.array(owners, np.int64), columns
