"""A table's columns of row names and notes."""

import csv
import re

from ame_circuits.formats._cells import (
    BAD_VALUE,
    counts_up,
    is_data,
    is_row,
    is_series,
    separator_of,
)
from ame_circuits.formats._elements import SYMBOL, is_element
from ame_circuits.formats._grid import Note, words
from ame_circuits.formats._span import Span

MAX_TITLES = 50  # lines above a header that names a column of labels
_LABEL = re.compile(
    r"(?i)(?:row[ _]?)?(?:names?|labels?|index|id|no\.?|nr\.?|number)|rows?|notes?|comments?"
    r"|remarks?|description|Unnamed: 0"
)
_ROW_NAME = re.compile(r"(?i)^\"?((?:row|[rghs])[ _]?)([0-9]{1,5})\"?\s*[:=,;\t ]")


def without_row_names(lines: list[Span]) -> list[Span]:
    """Drop r1, r2, ... or "Row 1:", "Row 2:", ... from rows that have no header to name them."""
    names = [_ROW_NAME.match(line.text.strip()) for line in lines]
    first = next((i for i, name in enumerate(names) if name), len(lines))
    series = [name for name in names[first:] if name]
    if len(series) < max(2, len(lines) - first) or not counts_up([name[2] for name in series]):
        return lines
    bare = [Span(n.string[n.end() :], s.line) for n, s in zip(series, lines[first:], strict=True)]
    if first and len(_fields(lines[first - 1].text)) == len(_fields(lines[first].text)):
        return lines  # the header has a cell above the names
    return lines[:first] + bare


def without_label_columns(lines: list[Span], notes: list[Note]) -> list[Span]:
    """Drop the columns that their heading marks as names or notes."""
    for top, line in enumerate(lines[:-1][:MAX_TITLES]):
        separator = separator_of(line.text)
        header = _fields(line.text.rstrip(",;\t "))
        if is_row(header):
            break
        if not _can_head(header) or (separator or "") not in lines[top + 1].text:
            continue
        below = lines[top + 1 :]
        body = [_fields(span.text, separator) if separator else words(span.text) for span in below]
        if not separator and not is_series([h for h in header if not _LABEL.fullmatch(h)]):
            continue  # words with spaces between them are more often a title
        if not separator and _LABEL.fullmatch(header[-1]):  # a note of several words
            body = [[*row[: len(header) - 1], " ".join(row[len(header) - 1 :])] for row in body]
        width = len(header)
        body = [row if any(row[width:]) else (row + [""] * width)[:width] for row in body]
        if any(len(row) != len(header) for row in body):
            continue
        labels = [i for i in range(len(header)) if _is_label(header, i, [r[i] for r in body])]
        kept = [[cell for i, cell in enumerate(row) if i not in labels] for row in body]
        if labels and is_data("\t".join(kept[0]), len(kept[0])):
            notes.append(Note(line.where, line.text))
            for span, row in zip(below, body, strict=True):
                if any(re.fullmatch("(?i)total|sum|mean", row[i]) for i in labels):
                    raise span.error("a row of totals is no row of the matrix; remove it")
                notes += [Note(span.where, row[i], comment=True) for i in labels]
            pairs = zip(kept, below, strict=True)
            return lines[:top] + [Span("\t".join(row), span.line) for row, span in pairs]
    return lines


def _fields(line: str, separator: str | None = None) -> list[str]:
    """The cells with their spaces, as a column of notes has them."""
    if (separator := separator or separator_of(line)) is None:
        return line.split()
    line = line.strip().strip("|") if separator == "|" else line
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        fields = [line]
    return [field.strip() for field in fields]


def _can_head(cells: list[str]) -> bool:
    """Whether the cells are headings, and not a row with a name."""
    if not all(cells[1:]):  # a title, with a spreadsheet's empty cells
        return False
    numbers = [cell for cell in cells if is_element(cell) and not re.fullmatch(SYMBOL, cell)]
    numbered = counts_up(numbers) and any(map(_LABEL.fullmatch, cells))
    return len(cells) > 1 and not is_row(cells[1:]) if not numbers else numbered


def _is_label(header: list[str], column: int, cells: list[str]) -> bool:
    if _LABEL.fullmatch(header[column]):
        numbers = all(is_row(words(cell)) for cell in cells) and any(cells)
        before_series = column == 0 and len(header) > 2 and is_series(header[1:])
        return not numbers or counts_up(cells) or before_series
    if column not in (0, len(header) - 1) or is_series(header) or not header[column]:
        return False
    names = (re.search(r"[^\W\d]", c) and not BAD_VALUE.fullmatch(c) for c in cells if c)
    return any(cells) and all(names) and not any(map(is_element, cells))
