"""The size that a file states for its matrix or its code."""

import re

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import rank
from ame_circuits.formats._grid import Note
from ame_circuits.support._checks import Array

CODE_WORDS = re.compile(r"(?i)\bcodes?\b|MDS|linear|solomon|\bG?RS\b|param|bounds|\]_")
PARAMETERS = re.compile(
    r"(?<![\w\[])(\[\[?) ?([0-9]{1,5}), ?([0-9]{1,5})(?:, ?[0-9]{1,5}(?:\.\.[0-9]+)?)? ?\]\]?"
)
_PAIR = r"(?<![\^*])([0-9]{1,5})(?: ?[x×] ?|[ -]?by[ -]?)([0-9]{1,5})\b"  # not x^2-x-1
SHAPE = re.compile(
    rf"\b{_PAIR}(?=\)? (?:[\w-]+ ){{0,2}}(?i:matrix|array|u?int[0-9]|double)|\W*$|\)?,? over)"
    rf"|(?i:matrix|size|shape)\W{{1,3}}{_PAIR}"
    r"|(?i:shape|size)\W{1,4}([0-9]{1,5}), ?([0-9]{1,5})\b"
)
COUNT = re.compile(
    r"(?<![\w/^+*-])(?<![-+*/] )(n|k|rows|columns|cols)\"? ?"
    r"(?::=|[=:,;\t]) ?([0-9]{1,5})\b(?![.^/])"
    r"|\b([0-9]{1,5}) (rows|columns)(?=,| and [0-9]|\W*$)"
)


def check_shape(notes: list[Note], field: Field, matrix: Array, kind: str) -> None:
    """Refuse a matrix that is not of the stated size; a lost row shows in no other way."""
    rows, columns = matrix.shape
    fitting = [(rows, columns), (rows, columns - rows), (rows, rows + columns)]
    fitting += [(rows, columns // 2)] * (kind == "stabilizers")
    shapes, codes, counts = [], [], []  # each claim as (whether it holds, its line, its words)
    for where, text, comment in notes:
        for match in SHAPE.finditer(text):
            shapes.append((tuple(int(n) for n in match.groups() if n) in fitting, where, match[0]))
        for match in PARAMETERS.finditer(text):
            quantum, n, k = match[1] == "[[", int(match[2]), int(match[3])
            is_claim = CODE_WORDS.search(text) or not (comment or "=" in text or "(" in text)
            if is_claim and n >= k and quantum == (kind == "stabilizers") and kind != "graph":
                codes.append((_has_parameters(field, matrix, kind, n, k), where, match[0]))
        for match in COUNT.finditer(text):
            name, count = match[1] or match[4], int(match[2] or match[3])
            counts.append([(_has_count(field, matrix, kind, name, count), where, match[0])])
    # A history of constructions names many shapes and codes, so one that fits is enough.
    for claims in (*counts, shapes, codes[::-1]):
        if claims and not any(holds for holds, _, _ in claims):
            raise ValueError(
                f"{claims[0][1]}: the file says {claims[0][2]!r}, which does not fit its {rows} x "
                f"{columns} matrix; is a row or a column missing?"
            )


def _has_count(field: Field, matrix: Array, kind: str, name: str, count: int) -> bool:
    rows, columns = matrix.shape
    if name == "n":
        return count in ([columns // 2] if kind == "stabilizers" else [columns, rows + columns])
    if name != "k":
        return count == (rows if name == "rows" else columns)
    if kind == "stabilizers":
        return _has_parameters(field, matrix, kind, columns // 2, count)
    return count <= rows or count in (columns - rows, columns)  # k may count logical qudits


def _has_parameters(field: Field, matrix: Array, kind: str, n: int, k: int) -> bool:
    rows, columns = matrix.shape
    if kind == "stabilizers":
        return columns == 2 * n and rank(field, matrix) == n - k
    if columns != n:
        return (rows, columns) == (k, n - k)
    return rows in (k, n - k) or rank(field, matrix) in (k, n - k)
