"""Reading a matrix file: telling its format, and holding the matrix to what the file states."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ame_circuits.algebra._field import Field, FieldLike, PolyLike, as_field
from ame_circuits.algebra._linear import row_reduce
from ame_circuits.algebra._mds import dependent_columns
from ame_circuits.algebra._stabilizers import css_checks, with_phases
from ame_circuits.formats._cells import counts_up
from ame_circuits.formats._document import matrices
from ame_circuits.formats._elements import POWERS, Elements
from ame_circuits.formats._grid import KINDS, Grid, Note, Row
from ame_circuits.formats._matrix_market import MATRIX_MARKET, MatrixMarket
from ame_circuits.formats._paulis import pauli_grid, pauli_rows
from ame_circuits.formats._plain import plain_text
from ame_circuits.formats._stabilizers import column_order, css_blocks, stabilizer_count
from ame_circuits.formats._stated_field import definitions, stated_field
from ame_circuits.formats._stated_shape import check_shape
from ame_circuits.formats._stored import GRAPH6, NPY_MAGIC, graph6_matrix, stored
from ame_circuits.support._checks import Array, TooLargeError, choice
from ame_circuits.support._files import PathLike, decode, read_bytes

if TYPE_CHECKING:
    import galois

MAX_MATRIX_BYTES = 2**23

_DUALS = {"generator": "parity_check", "parity_check": "generator"}
_BY_COLUMN = re.compile(
    r"(?i)^\W*transposed?\W*$|(?:\bis|stored|saved|written|given|matrix,?|\() ?transposed"
    r"|(?:generator|stabili[sz]er|check|word)s? (?:per|a|in each|as|are the) column"
    r"|columns? (?:is|are) (?:an? |one |the )?(?:generator|stabili[sz]er|check|codeword)s?\W*$"
)
_REVERSED = re.compile(r"(?i)little.endian|right.to.left|rightmost|0 (?:is )?(?:on the right|last)")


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

    Stabilizers keep their signs, as the result's `phases`. `code_from_stabilizers` finds those on
    the result and its slices; a copy or a list has none.

    >>> import ame_circuits as ame, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "g.txt")
    ...     _ = path.write_text("G := Matrix(GF(4), 2, 4, [1, 0, 1, 1, 0, 1, w, w^2]);")
    ...     ame.read_matrix(path, 4).tolist()
    [[1, 0, 1, 1], [0, 1, 2, 3]]
    """
    field, matrix = field_and_matrix(path, q, kind, irreducible_poly)
    public, phases = field.public(matrix), getattr(matrix, "phases", None)
    return with_phases(public, phases) if kind == "stabilizers" else public


def field_and_matrix(
    path: PathLike, q: FieldLike, kind: str, irreducible_poly: PolyLike | None
) -> tuple[Field, Array]:
    """`read_matrix` without galois, which takes seconds to start."""
    field = as_field(q, irreducible_poly)
    choice(kind, "kind", tuple(KINDS))
    data = read_bytes(path, MAX_MATRIX_BYTES)
    content = data if data.startswith(NPY_MAGIC) else decode(data, path)
    try:
        return _read(content, field, irreducible_poly is not None, kind)
    except ValueError as error:
        fault = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise fault(f"{path}: {error}") from None


def _read(content: str | bytes, field: Field, chosen: bool, kind: str) -> tuple[Field, Array]:
    text, quantum = content if isinstance(content, str) else "", kind == "stabilizers"
    if kind == "graph" and GRAPH6.fullmatch(text):
        return field, graph6_matrix(text)
    market = MatrixMarket(text) if MATRIX_MARKET.match(text) else None
    grids, notes = ([Grid(market.lines)], market.notes) if market else _grids(content, field, kind)
    notes = [note._replace(text=" ".join(note.text.split())) for note in notes]
    field = stated_field(notes, field, chosen, quantum and not market)
    if not grids or not grids[0].rows or not grids[0].rows[0].cells:
        raise ValueError("there is no row of numbers")
    grid, phases = grids[0], None
    for where, words, _ in notes:
        if _BY_COLUMN.search(words) or (grid.paulis and _REVERSED.search(words)):
            raise ValueError(f"{where}: {words!r:.40} is not applied; save the rows that result")
    if grid.paulis:
        matrix, phases = pauli_rows(field, grid)
    elif quantum and (pair := _css_pair(grids, notes, field, market)) is not None:
        grid, matrix = Grid([Row(grid.where, [])]), pair
    else:
        found = (grid, market.matrix(field, kind)) if market else None
        grid, matrix = found or _the_matrix(grids, notes, field, kind)
        if quantum and not (market and market.type == "complex"):
            if (width := matrix.shape[1]) % 2:
                raise ValueError(f"{grid.where}: a row (x|z) has an even length, not {width}")
            order = column_order(notes, width)
            matrix = market.in_halves(field, matrix) if market and not order else matrix
            matrix = matrix[:, order or slice(None)]
    if quantum and grid.phases is not None:
        if phases is not None or np.shape(grid.phases) != (len(matrix),):
            raise ValueError('"phases" must have one entry for each row, and the rows no signs')
        phases = field.elements(grid.phases, '"phases"')
    if quantum:
        matrix = matrix[: stabilizer_count(field, matrix, grid, notes)]
    if kind == "graph":
        _require_symmetric(matrix, grid.where)
    check_shape(notes, field, matrix, kind)
    return field, matrix if phases is None else with_phases(matrix, phases[: len(matrix)])


def _grids(content: str | bytes, field: Field, kind: str) -> tuple[list[Grid], list[Note]]:
    if found := stored(content, kind, field.q):
        grids, notes = found
        text = "\n".join(",".join(row.cells) for row in grids[0].rows)
    else:
        grids, (text, notes) = [], plain_text(str(content))
    if kind == "stabilizers" and (paulis := pauli_grid(text, notes)):
        return [replace(paulis, phases=grids[0].phases if grids else None)], notes
    return grids or matrices(text, notes), notes


def _css_pair(
    grids: list[Grid], notes: list[Note], field: Field, market: MatrixMarket | None
) -> Array | None:
    """Rows (x|z) from Hx and Hz, or None if the file holds such rows itself."""
    blocks = css_blocks(grids, notes)
    others = blocks.pop("", [])
    if not blocks or any(grid.is_named("stabilizers") for grid in others if grids[1:]):
        return None
    if market:
        raise ValueError("this is one half of a CSS code; read both, and give them to css_code")
    found = {key: _the_matrix(part, notes, field, "block")[1] for key, part in blocks.items()}
    if not grids[1:] and _whole_rows(_the_matrix(grids, notes, field, "block")[1]):
        return None
    if others or len(found) < 2:
        where = (others or grids)[0].where
        raise ValueError(f"{where}: a CSS code takes the matrices Hx and Hz, both and no other")
    if _whole_rows(found["x"], found["z"]):
        raise ValueError("Hx and Hz may be rows (x|z); join them, or give them to css_code")
    return css_checks(field, found["x"], found["z"])


def _whole_rows(*parts: Array) -> bool:
    """Whether these look like the rows (x|0) and (0|z), and not like two check matrices."""
    if len({part.shape[1] for part in parts}) > 1 or parts[0].shape[1] % 2:
        return False
    x, z = (half.any(axis=1) for half in np.hsplit(np.vstack(parts), 2))
    return bool(x.any() and z.any() and not (x & z).any())


def _the_matrix(
    grids: list[Grid], notes: list[Note], field: Field, kind: str
) -> tuple[Grid, Array]:
    """The only matrix, or the one that is named as the kind. A session may show it twice."""
    if named := [grid for grid in grids if grid.is_named(kind)]:
        grids = [g for g in grids if g in named or not any(map(g.is_named, KINDS))]
    grids = [_without_header(_digit_by_digit(grid, notes, field), field, kind) for grid in grids]
    elements = Elements(field, definitions(notes))
    first = elements.matrix(grids[0])
    for grid in grids[1:]:
        if not np.array_equal(Elements(field, elements.definitions).matrix(grid), first):
            raise ValueError(
                f"{grid.where}: these numbers stand outside the matrix of {grids[0].where}, and "
                "differ from it; keep one matrix, or name them G, H and A, or Hx and Hz"
            )
    for note in notes:
        if POWERS.search(note.text) and not elements.symbolic:
            raise ValueError(f"{note.where}: write each power in full, as w^3, and zero as 0")
    if elements.coded and grids[0].coerced:
        message = f"{elements.coded} is read as the digits of a polynomial, though Magma and Sage"
        warnings.warn(f"{message} would take it modulo {field.p}", stacklevel=5)
    if not named and (dual := _DUALS.get(kind)) and grids[0].is_named(dual):
        message = f"{grids[0].where}: this is named as a {dual.replace('_', '-')} matrix"
        warnings.warn(f"{message}; if it is one, give the kind {dual}", stacklevel=5)
    return grids[0], first


def _digit_by_digit(grid: Grid, notes: list[Note], field: Field) -> Grid:
    """Rows without separators, such as 100111 or 10010|01100."""
    for row in grid.rows:
        packed = all(re.fullmatch("[0-9]{2,}", cell) for cell in row.cells)
        if field.q > 10 or not packed or len(row.cells) != 1 + (row.bar == 1):
            return grid
    width = len(grid.rows[0].cells[0])
    for where, text, comment in notes:  # a mistyped row looks like a word
        for word in re.findall(rf"(?<!\S)\S{{{width},{width + 1}}}(?!\S)", "" if comment else text):
            if len(re.findall(f"[0-{field.q - 1}]", word)) >= max(width - 1, 3):
                raise ValueError(f"{where}: {text!r:.40} is neither a title nor a row of digits")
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
        square = len(grid.rows) == len(first.cells)
        could_be_block = square and all("0" not in row.cells for row in grid.rows)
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


def _require_symmetric(matrix: Array, where: str) -> None:
    rows, columns = matrix.shape
    if rows != columns:
        raise ValueError(f"{where}: an adjacency matrix is square, but this is {rows} x {columns}")
    for i, j in np.argwhere(matrix != matrix.T)[:1]:
        raise ValueError(f"{where}: the graph is not symmetric at ({i}, {j}), counting from 0")
