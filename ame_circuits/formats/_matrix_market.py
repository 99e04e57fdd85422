"""Matrix Market files, with the extensions of the GAP package QDistRnd (its manual, chapter 5)."""

import re

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.formats._elements import NUMBER, POWERS, Elements
from ame_circuits.formats._grid import Grid, Note, Row
from ame_circuits.formats._stabilizers import commute
from ame_circuits.support._checks import Array, require_size

MAX_ENTRIES = 2**24

MATRIX_MARKET = re.compile(r"(?i)\s*%%?MatrixMarket")
_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(integer|unsigned-integer|real|double|complex"
    r"|pattern)\s+(general|symmetric|skew-symmetric)"
)
_FORMS = ("AdditiveInt", "PowerInt", "VectorInt")
_VALUES = {"pattern": 0, "complex": 2}


class MatrixMarket:
    """The banner, the comments as `notes`, and the lines of numbers."""

    def __init__(self, text: str) -> None:
        numbered = enumerate(map(str.strip, text.split("\n")), 1)
        (self.first, banner), *rest = [(f"line {i}", line) for i, line in numbered if line]
        match = _BANNER.fullmatch(banner.lower())
        if not match or match.group(1, 2) == ("array", "pattern"):
            raise ValueError(
                f"{self.first}: the banner must say matrix; coordinate or array; integer, real, "
                "complex or pattern; and general, symmetric or skew-symmetric"
            )
        self.layout, self.type, self.symmetry = match.groups()
        self.notes = [Note(where, line, comment=True) for where, line in rest if line[0] == "%"]
        self.lines = [Row(where, line.split()) for where, line in rest if line[0] != "%"]
        if not self.lines:
            raise ValueError(f"{self.first}: the line with the size is missing")
        self.field_line = next((n for n in self.notes if re.match(r"%\s*Field:", n.text)), None)

    def matrix(self, field: Field, kind: str) -> Array:
        """The entries. Complex ones x + iz give rows (x|z)."""
        if self.type == "complex" and kind != "stabilizers":
            raise ValueError(f"{self.first}: complex entries x + iz need the kind 'stabilizers'")
        positions, entries, shape = self._entries()
        halves = np.zeros((1 + (self.type == "complex"), *shape), dtype=np.int64)
        values = self._elements(field, entries).reshape(-1, len(halves)).T
        rows, columns = np.array(positions, dtype=np.int64).reshape(-1, 2).T
        if self.symmetry != "general":
            halves[:, columns, rows] = values if self.symmetry == "symmetric" else field.neg[values]
        halves[:, rows, columns] = values
        return np.hstack(list(halves))

    def _entries(self) -> tuple[list[tuple[int, int]], list[Row], tuple[int, int]]:
        size, *lines = self.lines
        sparse = self.layout == "coordinate"
        if len(size.cells) != 2 + sparse:
            raise ValueError(f"{size.where}: the size must be {2 + sparse} integers")
        rows, columns = (_index(size, i, 10**9) for i in range(2))
        require_size(rows * columns, MAX_ENTRIES, f"{size.where}: this matrix", "entries")
        if self.symmetry != "general" and rows != columns:
            raise ValueError(f"{size.where}: a {self.symmetry} matrix must be square")
        skew = self.symmetry == "skew-symmetric"
        dense = rows * columns if self.symmetry == "general" else rows * (rows + 1 - 2 * skew) // 2
        count = _index(size, 2, 10**9, low=0) if sparse else dense
        if len(lines) != count:
            raise ValueError(f"{size.where}: {count} entries are stated, but {len(lines)} follow")
        width = 2 * sparse + _VALUES.get(self.type, 1)
        for line in lines:
            if len(line.cells) != width:
                raise ValueError(f"{line.where}: each entry must be {width} numbers")
        if not sparse:
            by_column = ((i, j) for j in range(columns) for i in range(rows))
            listed = [(i, j) for i, j in by_column if self.symmetry == "general" or i >= j + skew]
            return listed, lines, (rows, columns)
        positions = [(_index(line, 0, rows) - 1, _index(line, 1, columns) - 1) for line in lines]
        seen = set()
        for line, (i, j) in zip(lines, positions, strict=True):
            if (i, j) in seen or (skew and i == j):
                raise ValueError(f"{line.where}: entry ({i + 1}, {j + 1}) already has its value")
            seen |= {(i, j)} if self.symmetry == "general" else {(i, j), (j, i)}
        return positions, [Row(r.where, r.cells[2:] or ["1"]) for r in lines], (rows, columns)

    def _elements(self, field: Field, entries: list[Row]) -> Array:
        form, stated = self._form(field)
        if form == "PowerInt":
            entries = [_as_powers(field, entry, stated) for entry in entries]
        elif form == "VectorInt" and stated:  # there, a negative number is taken modulo p
            entries = [Row(r.where, [_nonnegative(c, field.p) for c in r.cells]) for r in entries]
        grid = Grid(entries, modular=form == "AdditiveInt")
        values = {"w": "primitive element"} if form == "PowerInt" else {}
        return Elements(field, values).matrix(grid)

    def _form(self, field: Field) -> tuple[str, bool]:
        """How integers stand for elements, and whether the file says so outright."""
        for note in self.notes if self.type != "pattern" else ():
            match = re.search(r"\bFormat:\s*(\S*)", note.text)
            if match and (note is self.field_line or match[1].endswith("Int")):
                if match[1] not in _FORMS:
                    raise ValueError(f"{note.where}: the format must be {' or '.join(_FORMS)}")
                return match[1], True
        if self.type == "pattern":
            return "VectorInt", False
        if any(POWERS.search(note.text) for note in self.notes):
            return "PowerInt", False
        if self.field_line:  # QDistRnd's defaults
            return "PowerInt" if field.m > 1 else "AdditiveInt", False
        if self.type == "complex" and field.m > 1:
            raise ValueError(
                f"{self.first}: the entries could be powers or integers; say which in a line "
                f"'% Field: GF({field.q}) Format: PowerInt', or VectorInt, or AdditiveInt"
            )
        return "VectorInt", False

    def in_halves(self, field: Field, matrix: Array) -> Array:
        """QDistRnd does not record the order of the columns, but stabilizers must commute."""
        paired = np.hstack([matrix[:, ::2], matrix[:, 1::2]])
        fitting = [rows for rows in (matrix, paired) if commute(field, rows, rows)]
        if len({rows.tobytes() for rows in fitting}) == 1:
            return fitting[0]
        if self.field_line is None:
            return matrix
        raise ValueError(
            f"{self.first}: the rows commute in {'both orders' if fitting else 'neither order'} of "
            "the columns; add '% pair=1' for x1 z1 x2 z2 ..., or '% pair=2' for (x|z)"
        )


def _index(line: Row, position: int, high: int, low: int = 1) -> int:
    cell = line.cells[position]
    if not re.fullmatch("[0-9]{1,10}", cell) or not low <= int(cell) <= high:
        raise ValueError(f"{line.where}: {cell!r:.30} is not an integer from {low} to {high}")
    return int(cell)


def _nonnegative(cell: str, p: int) -> str:
    return str(int(cell) % p) if re.fullmatch("-[0-9]{1,18}", cell) else cell


def _as_powers(field: Field, entry: Row, stated: bool) -> Row:
    """-1 is zero. QDistRnd writes no exponent past q - 2, so one hints at another format."""
    high = 10**8 if stated else field.q - 2
    for cell in entry.cells:
        if not (NUMBER.fullmatch(cell) and -1 <= float(cell) <= high and float(cell).is_integer()):
            raise ValueError(
                f"{entry.where}: {cell!r:.30} is not an exponent from 0 to {field.q - 2}, or -1 "
                "for zero; if the entries are no powers, add 'Format: VectorInt' to the Field line"
            )
    return Row(entry.where, ["0" if e < 0 else f"w^{e:.0f}" for e in map(float, entry.cells)])
