"""The search behind ame_circuits/states/found.json. It prints entries, without sources.

python tools/find_states.py            every entry that this search found
python tools/find_states.py 15 7       one size, in each form in turn
"""

import argparse
import itertools
import json

import numba
import numpy as np

from ame_circuits.algebra._conway import prime_power
from ame_circuits.algebra._field import as_field
from ame_circuits.algebra._quadratic import quadratic_extension
from ame_circuits.states._catalogue import entry_graph

GRAPH, CIRCULANT, BORDERED = "graph", "circulant graph", "bordered circulant graph"
HERMITIAN = "Hermitian code"
SIZES = {
    BORDERED: [(6, 2)],
    CIRCULANT: [(7, 3), (10, 3), (11, 5), (14, 5), (18, 5), (10, 7), (15, 7), (18, 7), (14, 11)],
    GRAPH: [(7, 4)],
    HERMITIAN: [
        (10, 4),
        (8, 5),
        (12, 7),
        (10, 8),
        (12, 8),
        (14, 8),
        (12, 9),
        (14, 9),
        (16, 11),
        (18, 11),
        (16, 13),
        (18, 13),
    ],
}
BLOCKS = {(18, 11): 3, (18, 13): 3}
BATCH = 10_000


@numba.njit
def reduce_rows(tables, matrix, height, width, pivots_within):
    """Gauss-Jordan elimination in place. False if the first columns lack full row rank."""
    add, mul, neg, inv = tables
    row = 0
    for column in range(pivots_within):
        pivot = row
        while pivot < height and matrix[pivot, column] == 0:
            pivot += 1
        if pivot == height:
            continue
        scale = inv[matrix[pivot, column]]
        for j in range(column, width):
            entry = mul[scale, matrix[pivot, j]]
            matrix[pivot, j] = matrix[row, j]
            matrix[row, j] = entry
        for i in range(row + 1 if width == pivots_within else 0, height):
            if i != row and matrix[i, column]:
                factor = neg[matrix[i, column]]
                for j in range(column, width):
                    matrix[i, j] = add[matrix[i, j], mul[factor, matrix[row, j]]]
        row += 1
    return row == height


@numba.njit
def first_passing(tables, matrices, blocks):
    """The first matrix whose blocks, given as masks of rows and columns, all have full row rank."""
    size = matrices.shape[1]
    work = np.zeros((size, size), dtype=np.uint8)
    for index, matrix in enumerate(matrices):
        for block in range(len(blocks)):
            height = width = 0
            for i in range(size):
                if blocks[block, 0] >> i & 1:
                    width = 0
                    for j in range(size):
                        if blocks[block, 1] >> j & 1:
                            work[height, width] = matrix[i, j]
                            width += 1
                    height += 1
            if not reduce_rows(tables, work, height, width, width):
                break
        else:
            return index
    return -1


@numba.njit
def quotients(tables, pairs):
    """For each [U|V], the matrix U^-1 V, or zeros if U is singular."""
    size = pairs.shape[1]
    for pair in pairs:
        if not reduce_rows(tables, pair, size, 2 * size, size):
            pair[:] = 0
    return pairs[:, :, size:].copy()


def masks(n, size):
    return [sum(1 << i for i in sites) for sites in itertools.combinations(range(n), size)]


def as_tables(*tables):
    return tuple(np.ascontiguousarray(table, dtype=np.uint8) for table in tables)


def find_graph(n, q, form, tries, rng):
    field = as_field(q)
    tables = as_tables(field.add, field.mul, field.neg, field.inv)
    count = n * (n - 1) // 2 if form == GRAPH else (n - (form == BORDERED)) // 2
    # Entry 0 of a candidate is 0 and entry 1 is the hub's weight; the other weights follow.
    layout = entry_graph(form, n, np.arange(2, count + 2))
    cuts = rng.permutation([(mask, 2**n - 1 - mask) for mask in masks(n, n // 2)])
    for _ in range(0, tries, BATCH):
        candidates = rng.randint(q, size=(BATCH, count + 2)).astype(np.uint8)
        candidates[:, :2] = 0, 1
        if (index := first_passing(tables, candidates.take(layout, axis=1), cuts)) >= 0:
            return {"row": candidates[index, 2:].tolist()}
    return None


def find_hermitian(n, q, blocks, tries, rng):
    """A = b V (V^dagger)^-1 has A A^dagger = -I, for constacyclic V and b of norm -1."""
    field, half = as_field(q), n // 2
    extension = quadratic_extension(field)
    pairs = np.array(np.divmod(np.arange(q * q), q))  # the element u + v g is numbered u q + v

    def numbered(pair):
        return pair[0].astype(int) * q + pair[1]

    add = numbered(field.add[pairs[:, :, None], pairs[:, None, :]])
    mul = numbered(extension.product(pairs[:, :, None], pairs[:, None, :]))
    tables = as_tables(add, mul, (add == 0).argmax(axis=1), (mul == q).argmax(axis=1))
    conjugate = np.array([numbered(extension.power(pair, q)) for pair in pairs.T])
    twists = np.flatnonzero(extension.norm(pairs) == 1)
    b = numbered(extension.with_norm(field.neg[1]))
    minors = np.array(
        [
            pair
            for size in range(1, half + 1)
            for pair in itertools.product(*[masks(half, size)] * 2)
        ]
    )
    size = half // blocks
    (block_i, block_j), (i, j) = np.divmod(np.indices((half, half)), size)
    layout = (block_j - block_i) % blocks * size + (j - i) % size
    for _, twist in zip(range(0, tries, BATCH), itertools.cycle(twists), strict=False):
        v = rng.randint(q * q, size=(BATCH, half)).take(layout, axis=1)
        v = np.where(j < i, mul[twist][v], v)
        both = np.concatenate([conjugate[v].swapaxes(1, 2), mul[b][v]], axis=2)
        matrices = quotients(tables, np.ascontiguousarray(both, dtype=np.uint8))
        if (index := first_passing(tables, matrices, minors)) >= 0:
            row = pairs.T[matrices[index, 0]].tolist()
            return {"row": row, "twist": pairs[:, twist].tolist(), "blocks": blocks}
    return None


def find(n, q, form, tries, seed, blocks=1):
    rng = np.random.RandomState(seed)
    if form == HERMITIAN:
        found = find_hermitian(n, q, blocks, tries, rng)
    else:
        found = find_graph(n, q, form, tries, rng)
    return found and {"n": n, "q": q, "form": form, **found}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("size", nargs="*", type=int, help="n and q, with n <= 22 and q <= 16")
    parser.add_argument("--tries", type=int, default=3_000_000, help="candidates of each form")
    parser.add_argument("--blocks", type=int, default=1, help="blocks a side in a Hermitian code")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    plan = [(n, q, form, BLOCKS.get((n, q), 1)) for form, sizes in SIZES.items() for n, q in sizes]
    if options.size:
        n, q = options.size if len(options.size) == 2 else (0, 0)
        if not (2 <= n <= 22 and q <= 16 and prime_power(q)):
            parser.error("give n from 2 to 22, and a prime power q up to 16")
        if options.blocks < 1 or (options.blocks > 1 and n % (2 * options.blocks)):
            parser.error("--blocks must divide n / 2")
        forms = (
            [HERMITIAN] if options.blocks > 1 else [HERMITIAN, CIRCULANT, BORDERED, GRAPH][n % 2 :]
        )
        plan = [(n, q, form, options.blocks) for form in forms]
    elif options.blocks != 1:
        parser.error("--blocks applies only to one size; give n and q")
    for n, q, form, blocks in plan:
        entry = find(n, q, form, options.tries, options.seed, blocks)
        print(json.dumps(entry) if entry else f"no {form} for ({n},{q})", flush=True)
        if entry and options.size:
            break


if __name__ == "__main__":
    main()
