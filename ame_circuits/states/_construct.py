"""AME states by their size, or from the user's MDS data, graph or stabilizers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import MAX_Q, FieldLike, PolyLike, as_field
from ame_circuits.algebra._linear import null_space, row_reduce
from ame_circuits.algebra._mds import MATRIX_KINDS, dependent_columns, field_matrix
from ame_circuits.algebra._moduli import other_modulus_hint
from ame_circuits.algebra._singleton import singleton_block
from ame_circuits.algebra._stabilizers import RowsLike
from ame_circuits.states._alphabet import Alphabet, field_or_alphabet
from ame_circuits.states._catalogue import factor_dimensions, known_state
from ame_circuits.states._fieldless import ProductState, SixLevelState, parker_state
from ame_circuits.states._graphs import adjacency_of, graph_rows
from ame_circuits.states._state import AMEState, catalogue_state, mds_state
from ame_circuits.states._table import why_missing
from ame_circuits.support._checks import choice, integer

if TYPE_CHECKING:
    import networkx


def ame_state(
    n: int,
    q: FieldLike,
    *,
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> AMEState:
    """An AME state of n qudits with q levels each. `ame_table` lists the sizes.

    For a prime power q it is a stabilizer state: that of the Singleton array for n <= q+1 and for
    AME(6,4), and past that one from a catalogue, or for odd q and n = 2q or 2q - 1 from a formula.
    The formula is checked by rank up to q = 11; past it, it rests on a preprint, as `caveat` says.

    For any other q it is the product of its `factors`, or AME(4,6), or for n = 4 and
    q = 10, 22, 34, ... the state of two orthogonal Latin squares. These have a vector and a
    preparation circuit, but no field and no stabilizers.

    >>> import ame_circuits as ame
    >>> print(ame.ame_state(6, 5, primitive_element=3))
    AME(6,5) = 1/sqrt(5^3) sum_{i,j,l} |i, j, l, i+j+l, i+2j+3l, i+3j+4l>
    >>> print(ame.ame_state(5, 6))
    AME(5,6) = AME(5,2) x AME(5,3)
    """
    n = integer(n, "n", 2)
    if isinstance(levels := field_or_alphabet(q), Alphabet):
        if primitive_element is not None or irreducible_poly is not None:
            raise ValueError(
                "primitive_element and irreducible_poly apply only where q is a prime power, "
                f"got q = {levels.q}; leave them out"
            )
        return _fieldless_state(n, levels.q)
    field = as_field(q, irreducible_poly, primitive_element)
    if known := known_state(field, n):
        return catalogue_state(field, known)
    if n > field.q + 1 and (n, field.q) != (6, 4):
        raise ValueError(why_missing(n, field.q))
    k = n // 2
    return mds_state(
        field, np.hstack([np.eye(k, dtype=np.int64), singleton_block(field, k, n - k)])
    )


def _fieldless_state(n: int, q: int) -> AMEState:
    if (dimensions := factor_dimensions(n, q)) is None:
        raise ValueError(why_missing(n, q))
    if dimensions == [q]:
        return SixLevelState() if q == 6 else parker_state(q)
    return ProductState([ame_state(n, dimension) for dimension in dimensions])


def state_from_generator(
    matrix: ArrayLike,
    q: FieldLike | None = None,
    *,
    kind: str = "generator",
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> AMEState:
    """The AME state of your own MDS code, of dimension floor(n/2) or ceil(n/2).

    `matrix` is a list, a NumPy array or a galois array, in any form; site i is its column i.
    `kind` says what it is: "generator", "parity_check", or "block" for the A of [I|A]. An entry
    -a is the field's negative of a.

    >>> import ame_circuits as ame
    >>> ame.state_from_generator([[1, 1, 1, 1], [0, 1, 2, 3]], 5).is_reed_solomon
    True
    >>> ame.state_from_generator([[1, 1], [1, 1]], 5, kind="block")
    Traceback (most recent call last):
    ValueError: the code is not MDS: columns [2, 3] of [I|A] are linearly dependent ...
    """
    choice(kind, "kind", MATRIX_KINDS)
    field, rows = field_matrix(matrix, q, "matrix", irreducible_poly, primitive_element)
    if max(rows.shape) > MAX_Q + 2:
        raise ValueError(f"matrix must have at most {MAX_Q + 2} rows and columns: {rows.shape}")
    if kind == "block":
        rows = np.hstack([np.eye(len(rows), dtype=np.int64), rows])
    reduced, pivots = row_reduce(field, rows)
    k, n = len(pivots), integer(rows.shape[1], "the number of columns", 2)
    if k not in (n // 2, n - n // 2):
        if len(rows) in (n // 2, n - n // 2):
            raise ValueError(
                f"the code is not MDS: the {len(rows)} rows have rank {k}, so columns "
                f"{list(range(len(rows)))} of the matrix are linearly dependent"
                + other_modulus_hint(field, rows)
            )
        needed = " or ".join(map(str, sorted({n // 2, n - n // 2})))
        raise ValueError(
            f"an AME state of {n} qudits needs a matrix of rank {needed}, but this one, of "
            f"{len(rows)} rows and {n} columns, has rank {k}"
            + ("; if it is the A of [I|A], give the kind 'block'" if abs(n - k) <= 1 else "")
        )
    if columns := dependent_columns(field, reduced[:k], pivots):
        raise ValueError(
            f"the code is not MDS: columns {columns} of "
            f"{'[I|A]' if kind == 'block' else 'the matrix'} are linearly dependent "
            "(counting from 0)" + other_modulus_hint(field, rows)
        )
    if kind == "parity_check":
        return mds_state(field, row_reduce(field, null_space(field, rows))[0])
    return mds_state(field, reduced[:k])


def state_from_stabilizers(
    rows: RowsLike,
    q: FieldLike | None = None,
    *,
    phases: ArrayLike | None = None,
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> AMEState:
    """The state of your own stabilizers. One that is not AME is refused with a cut that shows it.

    `rows` and `phases` are as in `code_from_stabilizers`, and n of the rows must be independent.

    >>> import ame_circuits as ame
    >>> ame.state_from_stabilizers(["XXX", "ZZI", "IZZ"], 2) == ame.ame_state(3, 2)
    True
    >>> ame.state_from_stabilizers(["XXI", "ZZI", "IIZ"], 2)
    Traceback (most recent call last):
    ValueError: the state is not AME: sites [2] are not maximally entangled with sites [0, 1]
    """
    return AMEState(
        rows,
        q,
        phases=phases,
        primitive_element=primitive_element,
        irreducible_poly=irreducible_poly,
    )


def state_from_graph(
    adjacency: ArrayLike | networkx.Graph,
    q: FieldLike | None = None,
    *,
    primitive_element: PolyLike | None = None,
    irreducible_poly: PolyLike | None = None,
) -> AMEState:
    """The graph state: F on each qudit, then CZ(weight) on each edge. It must be AME.

    `adjacency` is a symmetric matrix over GF(q) with a zero diagonal, or a networkx graph whose
    edges weigh their "weight", or 1. Nodes 0..n-1 are those sites; others count in their order.

    >>> import ame_circuits as ame, networkx
    >>> ring = ame.state_from_graph(networkx.cycle_graph(5), 2)
    >>> ame.preparation_circuit(ring).count_ops()
    {'fourier': 5, 'cz': 5}
    """
    field, matrix = field_matrix(
        adjacency_of(adjacency), q, "adjacency", irreducible_poly, primitive_element
    )
    if len(matrix) != matrix.shape[1]:
        raise ValueError(f"adjacency must be a square matrix, got shape {matrix.shape}")
    for i, j in np.argwhere(matrix != matrix.T)[:1]:
        raise ValueError(
            f"adjacency must be symmetric, but it has {matrix[i, j]} at [{i}, {j}] and "
            f"{matrix[j, i]} at [{j}, {i}]"
        )
    for i in np.flatnonzero(matrix.diagonal())[:1]:
        raise ValueError(f"adjacency must have a zero diagonal, but vertex {i} has a loop")
    return AMEState(graph_rows(matrix), field)
