"""Reading a matrix file: telling its format, and holding the matrix to what the file states."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ame_circuits.algebra._field import Field, FieldLike, PolyLike, as_field
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.algebra._mds import MATRIX_KINDS, dependent_columns
from ame_circuits.formats._cells import counts_up
from ame_circuits.formats._document import matrices
from ame_circuits.formats._elements import Elements
from ame_circuits.formats._grid import Grid, Note, Row
from ame_circuits.formats._matrix_market import MatrixMarket, is_matrix_market
from ame_circuits.formats._plain import plain_text
from ame_circuits.formats._stabilizers import column_order, pauli_grid, stabilizer_rows
from ame_circuits.formats._stated_field import definitions, stated_field
from ame_circuits.formats._stated_shape import check_shape
from ame_circuits.formats._stored import NPY_MAGIC, json_grid, json_notes, json_object, npy_grid
from ame_circuits.support._checks import Array, TooLargeError, choice
from ame_circuits.support._files import PathLike, decode, read_bytes

if TYPE_CHECKING:
    import galois

MAX_MATRIX_BYTES = 2**23
FILE_KINDS = (*MATRIX_KINDS, "stabilizers", "graph")


def read_matrix(
    path: PathLike,
    q: FieldLike,
    *,
    kind: str = "generator",
    irreducible_poly: PolyLike | None = None,
) -> galois.FieldArray:
    """The matrix over GF(q) in a file of at most 8 MiB; see docs/reference/matrices.md.

    `kind` is "generator", "parity_check" or "block", as in `state_from_generator`; "stabilizers"
    for rows (x|z); or "graph" for an adjacency matrix. It picks the matrix from a file of several.
    A modulus that the file states becomes that of the result, and must agree with
    `irreducible_poly` if that is given. Anything doubtful is an error that names the line.

    >>> import ame_circuits as ame, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "g.txt")
    ...     _ = path.write_text("G := Matrix(GF(4), 2, 4, [1, 0, 1, 1, 0, 1, w, w^2]);")
    ...     ame.read_matrix(path, 4).tolist()
    [[1, 0, 1, 1], [0, 1, 2, 3]]
    """
    field, matrix = field_and_matrix(path, q, kind, irreducible_poly)
    return field.public(matrix)


def field_and_matrix(
    path: PathLike, q: FieldLike, kind: str, irreducible_poly: PolyLike | None
) -> tuple[Field, Array]:
    """`read_matrix` without galois, which takes seconds to start."""
    field = as_field(q, irreducible_poly)
    choice(kind, "kind", FILE_KINDS)
    data = read_bytes(path, MAX_MATRIX_BYTES)
    content = data if data.startswith(NPY_MAGIC) else decode(data, path)
    try:
        return _read(content, field, irreducible_poly is not None, kind)
    except ValueError as error:
        fault = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise fault(f"{path}: {error}") from None


def _read(content: str | bytes, field: Field, chosen: bool, kind: str) -> tuple[Field, Array]:
    quantum = kind == "stabilizers"
    if isinstance(content, str) and is_matrix_market(content):
        file, grid = MatrixMarket(content), None
        notes = file.notes
        field = stated_field(notes, field, chosen, quantum=False)
        matrix = file.matrix(field, kind)
        order = column_order(notes) if quantum and file.type != "complex" else None
    else:
        grids, notes = _grids(content, field, kind)
        notes = [note._replace(text=" ".join(note.text.split())) for note in notes]
        field = stated_field(notes, field, chosen, quantum)
        grid, matrix = _the_matrix(grids, notes, field, kind)
        order = column_order(notes) if quantum else None
    if quantum:
        matrix = stabilizer_rows(field, matrix, grid, order)
    if kind == "graph":
        _require_symmetric(matrix, grid)
    check_shape(notes, field, matrix, kind)
    return field, matrix


def _grids(content: str | bytes, field: Field, kind: str) -> tuple[list[Grid], list[Note]]:
    if isinstance(content, bytes):
        return [npy_grid(content)], []
    if (document := json_object(content)) is not None:
        grid, notes = json_grid(document, kind, FILE_KINDS), json_notes(document)
        if (modulus := document.get("irreducible_poly")) is not None:
            stated_field(notes, field, False, False)
            notes.append(
                Note('"irreducible_poly"', f"modulus = {as_field(field.q, modulus).modulus}")
            )
        if kind == "stabilizers" and all(len(row.cells) == 1 for row in grid.rows):
            grid = pauli_grid("\n".join(row.cells[0] for row in grid.rows), notes, field) or grid
        return [grid], notes
    text, notes = plain_text(content)
    paulis = pauli_grid(text, notes, field) if kind == "stabilizers" else None
    return [paulis] if paulis else matrices(text, notes), notes


def _the_matrix(
    grids: list[Grid], notes: list[Note], field: Field, kind: str
) -> tuple[Grid, Array]:
    """The only matrix, or the one that is named as the kind. A session may show it twice."""
    if not grids or not grids[0].rows or not grids[0].rows[0].cells:
        raise ValueError("there is no row of numbers")
    named = [grid for grid in grids if grid.is_named(kind)]
    if named:
        others = [other for other in FILE_KINDS if other != kind]
        grids = [g for g in grids if g.is_named(kind) or not any(map(g.is_named, others))]
    grids = [_without_header(_digit_by_digit(grid, field), field, kind) for grid in grids]
    values = definitions(notes)
    elements = Elements(field, values)
    first = elements.matrix(grids[0])
    for grid in grids[1:]:
        if not np.array_equal(Elements(field, values).matrix(grid), first):
            raise ValueError(
                f"{grid.where}: these numbers stand outside the matrix of {grids[0].where}, and "
                "differ from it; keep one matrix, or name them G, H and A"
            )
    for note in notes if not elements.symbolic else ():
        if re.search(
            r"(?i)\b(?:are|as) (?:the )?(?:discrete )?(?:log(?:arithm)?s|exponents)", note.text
        ):
            raise ValueError(f"{note.where}: write each power in full, as w^3, and zero as 0")
    if elements.coded and grids[0].coerced:
        warnings.warn(
            f"{elements.coded} is read as the digits of a polynomial, though Magma and Sage "
            f"would take it modulo {field.p}",
            stacklevel=5,
        )
    if kind == "generator" and not named and grids[0].is_named("parity_check"):
        warnings.warn(
            f"{grids[0].where}: this is named as a parity-check matrix; if it is one, give the "
            "kind parity_check",
            stacklevel=5,
        )
    return grids[0], first


def _digit_by_digit(grid: Grid, field: Field) -> Grid:
    """Rows without separators, such as 100111 or 10010|01100."""
    for row in grid.rows:
        packed = all(re.fullmatch("[0-9]{2,}", cell) for cell in row.cells)
        if field.q > 10 or not packed or len(row.cells) != 1 + (row.bar == 1):
            return grid
    rows = [Row(r.where, list("".join(r.cells)), r.bar and len(r.cells[0])) for r in grid.rows]
    return replace(grid, rows=rows, table=False) if len(rows[0].cells) > 2 else grid


def _without_header(grid: Grid, field: Field, kind: str) -> Grid:
    """Drop a table's first row 0, 1, 2, ... if only the rest can be a matrix of this kind."""
    first, *rest = grid.rows
    if not (grid.table and rest and first.cells[1:] and counts_up(first.cells)) or kind == "block":
        return grid
    body = replace(grid, rows=rest, rules=tuple(rule - 1 for rule in grid.rules))
    if kind == "graph":
        return body if len(rest) == len(first.cells) else grid
    if kind == "stabilizers":
        is_header, is_row = len(first.cells) > 2, int(first.cells[-1]) < field.q
    else:
        is_header = _is_mds(body, field)
        could_be_block = len(rest) + 1 == len(first.cells) and all(
            "0" not in r.cells for r in grid.rows
        )
        is_row = is_header and (could_be_block or _is_mds(grid, field))
    if is_header and is_row:
        raise ValueError(
            f"{first.where}: this could be a row or the numbers of the columns; start it with # if "
            "it is a header, or else move it down"
        )
    return body if is_header else grid


def _is_mds(grid: Grid, field: Field) -> bool:
    try:
        reduced, pivots = row_reduce(field, Elements(field, {}).matrix(grid))
        halved = abs(2 * len(reduced) - reduced.shape[1]) <= 1
        return halved and not dependent_columns(field, reduced, pivots)
    except ValueError:
        return False


def _require_symmetric(matrix: Array, grid: Grid | None) -> None:
    rows, columns = matrix.shape
    if rows != columns:
        where = f"{grid.where}: " if grid else ""
        raise ValueError(f"{where}an adjacency matrix is square, but this is {rows} x {columns}")
    for i, j in np.argwhere(matrix != matrix.T)[:1]:
        where = f"{grid.rows[i].where}: " if grid else ""
        raise ValueError(
            f"{where}an adjacency matrix is symmetric, but the entries ({i}, {j}) and ({j}, {i}) "
            "differ (counting from 0)"
        )
