"""The AME states past n = q + 1: those in found.json, AME(2q,q), and these less one qudit."""

import functools
import importlib.resources
import json
from typing import Any, NamedTuple

import numpy as np

from ame_circuits.algebra._conway import digits_of
from ame_circuits.algebra._field import Field, as_field, frozen
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.algebra._mds import MAX_RANK_WORK
from ame_circuits.algebra._pauli import pauli_row
from ame_circuits.algebra._quadratic import Quadratic, quadratic_extension
from ame_circuits.states._alphabet import prime_power_factors
from ame_circuits.states._graphs import (
    cut_work,
    framed_graph,
    graph_rows,
    in_graph_frame,
    sparse_graph,
)
from ame_circuits.support._checks import Array

FAMILY_SOURCE = "Hontarenko and Życzkowski, arXiv:2609.11796"
MAX_GRAPH_SITES = 26  # up to here a state is given as its sparse graph

Entry = dict[str, Any]


class Known(NamedTuple):
    rows: Array
    pauli: Array | None  # an M that needs no search: what a lost qudit leaves, or a stored one
    distance: int | None  # of its code, where the construction proves it
    caveat: str


@functools.cache
def found_entries() -> dict[tuple[int, int], Entry]:
    text = (
        importlib.resources.files("ame_circuits.states").joinpath("found.json").read_text("utf-8")
    )
    return {(entry["n"], entry["q"]): entry for entry in json.loads(text)}


def construction(n: int, q: int) -> str | None:
    """How AME(n,q) is built, for a prime power q, or None if it is not."""
    if n <= q + 1 or (n, q) == (6, 4):
        return "Singleton array, from Raissi, Gogolin, Riera and Acín"
    if entry := found_entries().get((n, q)):
        return f"{entry['form']}, {entry['source']}"
    if n == 2 * q and q % 2:
        return f"a formula, from {FAMILY_SOURCE}"
    if n % 2 and construction(n + 1, q):
        return f"AME({n + 1},{q}) less one qudit"
    return None


def factor_dimensions(n: int, q: int) -> list[int] | None:
    """The dimensions of the built states whose product is AME(n,q), or None if one is missing.

    AME(4,2) does not exist, so there the 2 goes into a 6, or into an order of Parker's, 3m + 1.
    """
    if n == 4 and q % 4 == 2:
        even = next((d for d in (6, *range(10, q + 1, 12)) if q % d == 0), None)
        return None if even is None else [even, *prime_power_factors(q // even)]
    orders = prime_power_factors(q)
    return orders if all(construction(n, order) for order in orders) else None


@functools.lru_cache(maxsize=16)
def known_state(field: Field, n: int) -> Known | None:
    """The catalogue's AME(n,q), for sizes that the Singleton array does not reach."""
    q, even = field.q, n + n % 2
    if n <= q + 1 or (n, q) == (6, 4) or not construction(n, q):
        return None
    pauli, distance, caveat = None, None, ""
    if own := found_entries().get((n, q)):
        rows = entry_rows(field, own)
    else:
        entry = found_entries().get((even, q))
        rows = entry_rows(field, entry) if entry else _family_rows(field)
        if n < even:
            rows, pauli = _less_one_qudit(field, rows)
            distance = even // 2
        if not entry and cut_work(even) > MAX_RANK_WORK:
            caveat = f"too large for a rank test: rests on a preprint by {FAMILY_SOURCE}"
    if n <= MAX_GRAPH_SITES:
        graph = sparse_graph(field, framed_graph(field, rows))
        pauli = None if pauli is None else in_graph_frame(field, graph.frames, pauli)
        rows = graph_rows(graph.adjacency)
    if own and "M" in own:
        pauli = pauli_row(field, own["M"])[None]
    return Known(frozen(rows), None if pauli is None else frozen(pauli), distance, caveat)


def _less_one_qudit(field: Field, rows: Array) -> tuple[Array, Array]:
    """Measure Z on the last qudit. The one row that this destroys links the q outcomes."""
    n = len(rows)
    columns = np.array([n - 1, 2 * n - 1])
    rest = np.delete(row_reduce(field, rows, columns)[0], columns, axis=1)
    return rest[1:], rest[:1]


def entry_rows(field: Field, entry: Entry) -> Array:
    """The stabilizers of an entry of found.json, whose numbers are in the default modulus."""
    default, first = as_field(field.q), np.array(entry["row"])
    if entry["form"] == "Hermitian code":
        extension = quadratic_extension(default)
        block = twisted_circulant(extension, first, np.array(entry["twist"]), entry["blocks"])
        rows = hermitian_rows(extension, block)
    else:
        rows = graph_rows(entry_graph(entry["form"], entry["n"], first))
    return _isomorphism(default, field)[rows]


def entry_graph(form: str, n: int, weights: Array) -> Array:
    """The weights of a plain graph are its upper triangle, and those of a circulant are at
    distance 1, 2, ... round a circle. A border is one more vertex, joined to all with weight 1.
    """
    if form == "graph":
        upper = np.zeros((n, n), dtype=np.int64)
        upper[np.triu_indices(n, 1)] = weights
        return upper + upper.T
    bordered = form == "bordered circulant graph"
    size = n - bordered
    i, j = np.ogrid[:size, :size]
    circle = np.append(0, weights)[np.minimum((i - j) % size, (j - i) % size)]
    graph = np.pad(circle, (0, int(bordered)), constant_values=1)
    np.fill_diagonal(graph, 0)
    return graph


def twisted_circulant(extension: Quadratic, first: Array, twist: Array, blocks: int) -> Array:
    """A circulant of blocks, each constacyclic: an entry that wraps round gains the twist.

    `first` lists the pairs (u, v) of the first row.
    """
    size = len(first) // blocks
    (block_i, block_j), (i, j) = np.divmod(np.indices((len(first),) * 2), size)
    entries = first.T[:, (block_j - block_i) % blocks * size + (j - i) % size]
    return np.where(j < i, extension.product(entries, twist), entries)


def hermitian_rows(extension: Quadratic, block: Array) -> Array:
    """The rows of the self-dual code [I|block] and g times them, with u + v g read as (x, z)."""
    identity = np.eye(block.shape[1], dtype=np.int64)
    generator = np.concatenate([[identity, 0 * identity], block], axis=2)
    return np.vstack([np.hstack(list(generator)), np.hstack(list(extension.times_g(generator)))])


def _family_rows(field: Field) -> Array:
    """A[x,y] = 2y(y + gx) / (c x^2 - y^2), bordered by b; g has the norm c, and b the norm 2."""
    extension = quadratic_extension(field)
    x, y = np.ogrid[: field.q, : field.q]
    denominator = field.sub(field.mul[extension.c0, field.mul[x, x]], field.mul[y, y])
    common = field.div(field.mul[2, y], denominator)
    block = np.array([field.mul[common, y], field.mul[common, x]])
    b = extension.with_norm(2)
    block[:, 0, :] = block[:, :, 0] = b[:, None]
    block[:, 0, 0] = field.neg[field.div(extension.product(b, b), 2)]  # -b^(1-q)
    return hermitian_rows(extension, block)


def _isomorphism(source: Field, target: Field) -> Array:
    """Each element of a field as an element of the same field under another modulus."""
    if source == target:
        return np.arange(source.q)
    powers = target.power(target.log[:, None] * np.arange(source.m + 1))
    modulus = digits_of(source.modulus, source.p, source.m + 1)
    root = np.flatnonzero(target.matmul(powers, modulus[:, None])[:, 0] == 0)[0]
    return target.matmul(source.digits, powers[root, :-1, None])[:, 0]
