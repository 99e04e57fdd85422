"""A matrix in the language of Magma, GAP, Sage, NumPy, Mathematica, MATLAB or PARI.

Nothing is run. Every constructor and operator is listed here, and any other is refused.
"""

import re
from dataclasses import replace

from ame_circuits.formats._elements import is_element, tidy
from ame_circuits.formats._grid import Grid, Note, Row
from ame_circuits.formats._literal import GROUP, has_lists, literal, rows_of
from ame_circuits.formats._span import Span
from ame_circuits.formats._stated_field import FIELD, RING

_CONSTRUCTORS = re.compile(
    r"(?i:matrix|(?:as)?array|mat|tensor|(?:u?int|float)[0-9]*|double|GF[0-9]*|[FK]q?|field)"
    r"|(?:Immutable)?(?:Dense)?Matrix|(?:Matrix|Table|Input|Traditional)Form|Grid|Display"
    r"|PrintArray|[Pp]rint|disp|show|LinearCode|GeneratorMatCode|CheckMatCode"
)
_TRANSPOSES = ("Transpose", "transpose", "TransposedMat", "mattranspose")
_SPACE = re.compile(r"[KR]?MatrixSpace|MatrixAlgebra|MatrixRing|matrix_space")
_RING = re.compile(
    r"(?:\w+\.)?(?:GF|FiniteField|GaloisField|Integers|IntegerRing|Zmod|Rationals)\b.*"
    r"|[A-Z]\w{0,4}|field|\"[^\"]*\"",
    re.DOTALL,
)
_HARMLESS_OPTION = re.compile(
    r"(?:dtype ?= ?)?['\"]?(?:\w+\.)?(?:u?int|float|object)\w*['\"]?"
    r"|(?:sparse|immutable|copy) ?= ?\w+"
    r"|order ?= ?[0-9^*]+|(?:base_)?ring ?= ?.+|irreducible_poly ?= ?.+"
)
_TRANSPOSED = r"(?:\.?'|\^ ?[Tt]|\.T|\.transpose(?:\(\))?|// ?Transpose)"
_UNCHANGED = r"(?:// ?(?:Matrix|Table|Input|Traditional)Form|\.tolist\(\)|(?<=[\]})]) ?\.)"
_FACTOR = r"[\w.^$]+(?:\(\0*\))?(?:\^-?[0-9]+)?|\(\0*\)"
# The default modulus of MATLAB's and Octave's gf(x, m), which is not always Conway's.
_MATLAB_MODULI = {2: 7, 3: 11, 4: 19, 5: 37, 6: 67, 7: 137, 8: 285, 9: 529, 10: 1033}
MAX_OPERATORS = 50


class Script:
    """The statements of one file. What they say of the field goes to `notes`."""

    def __init__(self, notes: list[Note]) -> None:
        self.notes = notes
        self.matrices: dict[str, Grid] = {}
        self.values: dict[str, Span] = {}  # every other assignment
        self.magma = False

    def matrix(self, span: Span, depth: int = 0) -> Grid:
        outline, inner = span.outline, depth + 1
        if depth > MAX_OPERATORS:
            raise span.not_understood()
        if span.text in self.matrices:
            return self.matrices[span.text]
        if re.fullmatch(GROUP, outline):
            return self._group(span, inner)
        if re.fullmatch(rf"{GROUP}(?:[\s,;]*{GROUP})+,?", outline):
            return rows_of(span)
        if match := re.fullmatch(r"(?s)(.+?)(?:%|\bmod\b|\(?\bmodulo\b) *([0-9]+)", outline):
            return self._reduced(self.matrix(span.group(match, 1), inner), span.group(match, 2))
        if match := re.fullmatch(r"(?s)([-+])(.+)", outline):
            grid = self.matrix(span.group(match, 2), inner)
            return _times(grid, "-1") if match[1] == "-" else grid
        for pattern in (
            rf"(?P<factor>{_FACTOR}) *(?:\.?\*|(?=\s*[{{(]))(?P<rest>.+)",
            rf"(?P<rest>.+?)\.?\* *(?P<factor>{_FACTOR})",
        ):
            match = re.fullmatch(pattern, outline, re.DOTALL)
            if match and self._is_factor(factor := span.group(match, "factor")):
                return _times(self.matrix(span.group(match, "rest"), inner), tidy(factor.text))
        if match := re.fullmatch(rf"(?s)(.+?)(?:({_TRANSPOSED})|{_UNCHANGED})", outline):
            grid = self.matrix(span.group(match, 1), inner)
            return _transposed(grid) if match[2] else grid
        if match := re.fullmatch(r"(?s)(.+)\.(reshape|change_ring|astype)\((\0*)\)", outline):
            grid, argument = self.matrix(span.group(match, 1), inner), span.group(match, 3)
            if match[2] == "astype":
                argument = replace(argument, text=f"dtype={argument.text}")
            if re.fullmatch(GROUP, argument.outline) and has_lists(argument):  # reshape((2, 4))
                argument = argument[1:-1]
            return self._shaped(grid, match[2], argument.split(","))
        if match := re.fullmatch(r"(?s)(\w+(?:\(\0*\))?) *!(.+)", outline):
            return self._coerced(span.group(match, 1), self.matrix(span.group(match, 2), inner))
        if match := re.fullmatch(r"(?s)(\w+) *@(.+)", outline):
            return self._call(span.group(match, 1), span.group(match, 2), inner)
        if match := re.fullmatch(r"(?:\w+\.)*(\w+(?:\(\0*\))?) *[(\[](\0*)[)\]]", outline):
            return self._call(span.group(match, 1), span.group(match, 2), inner)
        raise span.not_understood()

    def _is_factor(self, span: Span) -> bool:
        if span.text in self.matrices or not is_element(span.text):
            return False
        self.notes.append(Note(span.where, span.text))  # One(GF(5)) states the field
        return True

    def _group(self, span: Span, depth: int) -> Grid:
        inside = span[1:-1].strip()
        wraps = span.text[0] == "(" and len(inside.split("[,|]")) == 1
        if wraps and re.search(r"[\[{]", inside.text):
            return self.matrix(inside, depth)
        if match := re.match(r"((?:GF|FiniteField)\(\0*\)|[FK]\w*) *\|", inside.outline):
            self.notes.append(Note(span.where, inside.group(match, 1).text))  # [F | 1, 0, ...]
            rest = inside[match.end() :]
            span = Span(f"[{rest.text}]", rest.line)
        if match := re.fullmatch(r"(?s)(?:eye\((\0+)\)|I_?([0-9]*))[\s,|]+(.+)", inside.outline):
            size = inside.group(match, 1 if match[1] else 2)
            return self._systematic(size, self.matrix(inside.group(match, 3), depth))
        return literal(span)

    def _systematic(self, size: Span, block: Grid) -> Grid:
        """[eye(k) A], or (I | A)."""
        k = len(block.rows)
        if block.transposed or block.factors or (size.text and self._integer(size) != k):
            raise size.error("the identity must stand beside a plain matrix of as many rows")
        rows = [
            Row(row.where, [*"0" * i, "1", *"0" * (k - 1 - i), *row.cells])
            for i, row in enumerate(block.rows)
        ]
        return replace(block, rows=rows, flat=False)

    def _call(self, function: Span, inside: Span, depth: int) -> Grid:
        name, arguments = function.text, [part for part in inside.split(",") if part.text]
        if name == "matrix" and len(arguments) > 1 and inside.text[0] + inside.text[-1] == "[]":
            return rows_of(inside)  # Maxima
        literals = [p for p in arguments if re.search(r"[\[{]", p.text) and "=" not in p.text]
        lists = literals + [part for part in arguments if part.text in self.matrices]
        if len(lists) != 1:
            raise function.not_understood()
        grid = self.matrix(lists[0], depth)
        others = [part for part in arguments if part is not lists[0]]
        if name in _TRANSPOSES and not others:
            return _transposed(grid)
        if name in ("mod", "Mod") and len(others) == 1:
            return self._reduced(grid, others[0])
        if name == "gf":
            return self._matlab_field(grid, function, others)
        if _CONSTRUCTORS.fullmatch(name) and name not in self.values:
            self.notes.append(Note(function.where, name))
            coerced = name.lower() == "matrix" and any(_RING.fullmatch(p.text) for p in others)
            return self._shaped(replace(grid, coerced=grid.coerced or coerced), name, others)
        if others:
            raise function.not_understood()
        return self._coerced(function, grid)

    def _coerced(self, target: Span, grid: Grid) -> Grid:
        """A matrix put into a field or a space of matrices: GF(5)(x), or M ! x."""
        space = self.values.get(target.text, target)
        match = re.fullmatch(r"(?:\w+\.)?(\w+)\((\0*)\)", space.outline)
        if match and _SPACE.fullmatch(match[1]):
            arguments = space.group(match, 2).split(",")
            square = arguments[-1:] * (len(arguments) == 2)
            return self._shaped(replace(grid, coerced=True), "space", arguments + square)
        if not (match and match[1] in ("GF", "FiniteField")):
            raise target.not_understood()
        self.notes.append(Note(space.where, space.text))
        return grid

    def _integer(self, span: Span) -> int | None:
        text = self.values.get(span.text, span).text
        return int(text) if re.fullmatch("[0-9]{1,9}", text) else None

    def _reduced(self, grid: Grid, modulus: Span) -> Grid:
        if self._integer(modulus) is None:
            raise modulus.not_understood()
        self.notes.append(Note(modulus.where, f"mod {self._integer(modulus)}"))
        return replace(grid, modular=True)

    def _matlab_field(self, grid: Grid, function: Span, arguments: list[Span]) -> Grid:
        numbers = [self._integer(argument) for argument in arguments] or [1]
        if None in numbers or len(numbers) > 2:
            raise function.error("gf takes a matrix, a degree and a modulus, written as integers")
        self.notes.append(Note(function.where, f"GF(2^{numbers[0]})"))
        if numbers[0] in _MATLAB_MODULI:
            modulus = numbers[1] if numbers[1:] else _MATLAB_MODULI[numbers[0]]
            self.notes.append(Note(function.where, f"modulus = {modulus}"))
        return grid

    def _shaped(self, grid: Grid, function: str, arguments: list[Span]) -> Grid:
        """The matrix of a constructor whose other arguments are a field, a size or options."""
        sizes: list[int] = []
        named: dict[str, int] = {}
        for argument in arguments:
            if match := re.fullmatch(r"n(rows|cols) ?= ?([0-9]{1,9})", argument.text):
                named[match[1]] = int(match[2])
            elif (size := self._integer(argument)) is not None:
                sizes.append(size)
            elif _RING.fullmatch(argument.text) or _HARMLESS_OPTION.fullmatch(argument.text):
                self.notes.append(Note(argument.where, argument.text))
            else:
                raise argument.not_understood()
        rows, columns = named.get("rows"), named.get("cols")
        if len(sizes) == 2:
            rows, columns = sizes
        elif len(sizes) == 1 and (self.magma or function == "LinearCode"):
            columns = sizes[0]  # Magma's single size counts columns, and Sage's rows
        elif len(sizes) == 1 and (function == "matrix" or not grid.flat):
            rows = sizes[0]
        elif sizes and (len(sizes) > 2 or sizes[0] ** 2 != sum(len(r.cells) for r in grid.rows)):
            raise arguments[0].error("give the numbers of both the rows and the columns")
        elif sizes:
            rows = sizes[0]
        return grid if rows is None and columns is None else _reshaped(grid, rows, columns)


def is_remark(text: str) -> bool:
    """Whether text behind a matrix is only words, such as "over GF(5)", and no operator."""
    rest = RING.sub("", FIELD.sub("", re.sub(r"\^ ?[0-9]+ ?[x×] ?[0-9]+", "", text)))
    operator = re.search(r"(?i)transpos|times|invers|minus|plus|squared|negat|\b[b-z]\b", rest)
    return not operator and bool(re.fullmatch(r"(?:[^\W\d]|[\s,.;()∈])*", rest))


def _times(grid: Grid, factor: str) -> Grid:
    return replace(grid, factors=(*grid.factors, factor))


def _transposed(grid: Grid) -> Grid:
    return replace(grid, transposed=not grid.transposed)


def _reshaped(grid: Grid, rows: int | None, columns: int | None) -> Grid:
    """A flat list cut into rows, or nested lists checked against their stated size."""
    if grid.flat and not grid.transposed:
        cells = [cell for row in grid.rows for cell in row.cells]
        places = [row.where for row in grid.rows for _ in row.cells]
        width = columns or len(cells) // (rows or 1) or 1
        cut = [Row(places[i], cells[i : i + width]) for i in range(0, len(cells), width)]
        grid = replace(grid, rows=cut, flat=False)
    height, width = len(grid.rows), len(grid.rows[-1].cells)
    height, width = (width, height) if grid.transposed else (height, width)
    if rows not in (None, height) or columns not in (None, width):
        count = sum(len(row.cells) for row in grid.rows)
        raise ValueError(
            f"{grid.where}: the {count} entries do not fill the stated size of "
            f"{rows if rows is not None else 'any'} x {columns if columns is not None else 'any'}"
        )
    return grid
