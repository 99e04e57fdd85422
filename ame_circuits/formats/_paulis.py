"""Stabilizers that a file writes as Pauli strings, with their signs."""

import re

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._pauli_text import SITE, SPELLING, signed_row, site_by_site
from ame_circuits.formats._grid import RULE, Grid, Note, Row, require_rectangle
from ame_circuits.support._checks import Array

_NAME = re.compile(r"^(?:[gGSsMK]|row ?)_?[0-9]+ *[:=, ]|^\w+ *= *(?=\[)")
_NUMBERS = re.compile(r"(?m)^[-\t ,;.|\[\]{}\x01]*[0-9][-\t 0-9,;.|\[\]{}]*$")
_TITLE = re.compile(r"(?!.*[IXYZ]{2}).*(?:[a-z]{2}|[=:]|[0-9]\])")
_NEAR_PAULI = re.compile(r"(?i)\b[ixyz_0-9]*+\w?[ixyz_0-9]*+\b")  # at most one wrong letter


def pauli_grid(text: str, notes: list[Note]) -> Grid | None:
    """A row of one cell for each string, or None if the text is not of that kind."""
    pieces = [
        Note(f"line {number}", piece.strip(" \t\1"))
        for number, line in enumerate([] if _NUMBERS.search(text) else text.split("\n"), 1)
        for piece in re.split(r"[{}]|(?<=\]) *,? *(?=\[)", line)
    ]
    if not (first := next(filter(None, (_strings(piece.text) for piece in pieces)), None)):
        return None
    rows, rules = list[Row](), []
    for where, piece, _ in pieces:
        if strings := _strings(piece):
            rows += [Row(where, [string]) for string in strings]
        elif RULE.fullmatch(piece.strip(", ")):
            rules.append(len(rows))
        elif not rows and _TITLE.match(piece) and 2 * _letters(piece) <= _letters(first[0]):
            notes.append(Note(where, piece))
        elif piece.strip("[](),; "):
            raise ValueError(f"{where}: {piece!r:.40} is not a Pauli string, as XZZXI or X Z2 I is")
    return Grid(rows, rules=tuple(rules), paulis=True)


def _letters(text: str) -> int:
    """How many Pauli letters a line has, even mistyped. A title has few."""
    return len(re.findall("(?i)[ixyz_]", "".join(_NEAR_PAULI.findall(text))))


def _strings(line: str) -> list[str]:
    """The Pauli strings in a line: one, or a list in quotes or with commas."""
    line = re.sub(r"⊗|otimes|[&|\t]", " ", _NAME.sub("", line)).strip(" [],;")
    parts = [" ".join(part.strip(" \"'").split()) for part in re.split("[,;]", line)]
    two_qubit_strings = all(re.fullmatch("[XZ]{2}", part) for part in parts)
    if all(re.fullmatch(SITE, part) for part in parts) and not two_qubit_strings:
        parts = [" ".join(parts)]  # one site a cell
    return parts if all(map(SPELLING.fullmatch, parts)) and not RULE.fullmatch(line) else []


def pauli_rows(field: Field, grid: Grid) -> tuple[Array, Array | None]:
    """The rows (x|z), and their phases if the strings state any."""
    texts = site_by_site([row.cells[0] for row in grid.rows], "the rows")
    found = [signed_row(field, t, row.where) for t, row in zip(texts, grid.rows, strict=True)]
    require_rectangle([Row(r.where, [*x]) for r, (x, _) in zip(grid.rows, found, strict=True)])
    rows, signs = zip(*found, strict=True)
    return np.array(rows), None if set(signs) == {None} else np.array([s or 0 for s in signs])
