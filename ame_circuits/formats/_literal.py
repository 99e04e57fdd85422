"""A matrix written out between brackets, as nested lists or in MATLAB's way."""

import re

from ame_circuits.formats._elements import is_element
from ame_circuits.formats._grid import RULE, Grid, Row, bar_position, words
from ame_circuits.formats._span import Span

GROUP = r"(?:\[\0*\]|\{\0*\}|\(\0*\))"

_CONTINUATION = re.compile(r"(?<=\S)[ \t]{0,99}\.\.\.[ \t]*\n")
_LIST = r"(?<![\w^*])(?:\[\0*\]|\{\0*\}|(?<![-+])\(\0*\)(?![-+*^]))"


def literal(span: Span) -> Grid:
    """The rows in one pair of brackets. A flat list has a row for each line."""
    inside = span[1:-1]
    if has_lists(inside):
        return rows_of(inside)
    joined = _CONTINUATION.sub(lambda match: " " * len(match.group()), inside.text)
    inside = Span(joined, inside.line)
    # In MATLAB a line break ends a row as a semicolon does, but PARI wraps a long row.
    parts = inside.split(r";|\n[ \t]*,?")
    if ";" in joined and len({len(_row(part, False).cells) for part in parts if part.text}) > 1:
        parts = inside.split(";")
    rows = [_row(part, span.text[0] == "{") for part in parts if part.text]
    if not rows:
        raise span.error("there is no row of numbers between the brackets")
    return Grid(rows, flat=";" not in joined)


def has_lists(span: Span) -> bool:
    lists = (span.group(match, 0).text for match in re.finditer(_LIST, span.outline))
    return any(text[0] != "(" or not is_element(text) for text in lists)


def rows_of(span: Span) -> Grid:
    """Rows in brackets of their own, with commas, spaces or dashed lines between them."""
    rows: list[Row] = []
    rules = []
    for item in span.split(r"[,;\n]|(?<=[\]})])\s*(?=[\[{(])"):
        if RULE.fullmatch(item.text):
            rules.append(len(rows))
        elif re.fullmatch(GROUP, item.outline):
            if has_lists(item[1:-1]):
                raise item.error("the brackets are nested too deeply for a matrix")
            rows.append(_row(Span(item.text[1:-1], item.line), item.text[0] == "{"))
        elif item.text:
            raise item.error(f"{item.text!r:.30} stands between two rows")
    return Grid(rows, rules=tuple(rules))


def _row(span: Span, products: bool) -> Row:
    """With `products`, "2 a" is one entry, as in Mathematica and LaTeX."""
    parts = re.sub(r"(?:,\s*)?\|(?:\s*,)?", ",", span.text) if "," in span.text else span.text
    pieces = [piece.text for piece in Span(parts, span.line).split(",")] if "(" in parts else []
    pieces = pieces or [piece.strip() for piece in parts.split(",")]
    if not pieces[-1] and len(pieces) > 1:
        pieces.pop()
    cells = []
    for piece in pieces:
        piece = piece.strip("\"'") if piece[:1] in "\"'" else piece
        if piece.isdecimal() or (len(pieces) > 1 and "(" in piece) or (products and "," in parts):
            cells.append(piece)
        else:
            cells += words(piece.replace("|", " ")) or [""]
    return Row(span.where, cells, bar_position(span.text) if "|" in span.text else None)
