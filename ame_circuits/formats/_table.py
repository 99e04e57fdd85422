"""A matrix without brackets: CSV, aligned text, or what MATLAB, GAP and pandas display."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal

from ame_circuits.formats._cells import cells_of, counts_up, is_data, is_row, is_series
from ame_circuits.formats._elements import NUMBER
from ame_circuits.formats._grid import RULE, Grid, Note, Row, bar_position, require_rectangle, words
from ame_circuits.formats._labels import without_label_columns, without_row_names
from ame_circuits.formats._span import Span

COLUMN_BLOCK = re.compile(r"Columns? ([0-9]{1,5})(?: (?:through|and|to) ([0-9]{1,5}))?:?")
_SCALE = re.compile(rf"({NUMBER.pattern}) +\*")


def table(lines: list[Span], notes: list[Note]) -> Grid | None:
    """The table below any titles, which go to `notes`; None if there are only titles."""
    scale, headings, blocks = None, [], [list[Span]()]
    for line in lines:
        if COLUMN_BLOCK.fullmatch(line.text.strip()):
            headings.append(line)
            blocks.append([])
        elif (match := _SCALE.fullmatch(line.text.strip())) and not scale and not headings:
            if _block(blocks[0], notes):
                raise line.not_understood()
            scale, blocks = Decimal(match[1]), [[]]
        else:
            blocks[-1].append(line)
    grid = _block(blocks[0], notes)
    for heading, part in zip(headings, blocks[1:], strict=True):
        grid = _widened(grid, heading, _block(part, notes))
    if scale is None:
        return grid
    if grid is None:
        raise lines[-1].error("a scale factor must stand above a table of numbers")
    rows = [row._replace(cells=[_scaled(cell, scale) for cell in row.cells]) for row in grid.rows]
    return replace(grid, rows=rows, table=False)


def _scaled(cell: str, scale: Decimal) -> str:
    if not NUMBER.fullmatch(cell):
        return f"{scale}*{cell}"
    return f"{(Decimal(cell) * scale).normalize():f}"


def _widened(grid: Grid | None, heading: Span, block: Grid | None) -> Grid:
    """The table so far with the next of MATLAB's blocks of columns."""
    numbers = [int(number) for number in re.findall("[0-9]+", heading.text)]
    done = len(grid.rows[0].cells) if grid else 0
    if block is None or numbers[0] != done + 1:
        raise heading.error(f"the entries of column {done + 1} must come next")
    require_rectangle(block.rows)
    before = [row.cells for row in grid.rows] if grid else [[] for _ in block.rows]
    if (len(block.rows), len(block.rows[0].cells)) != (len(before), numbers[-1] - done):
        raise heading.error("the block below does not have these columns, or not all the rows")
    pairs = zip(before, block.rows, strict=True)
    return Grid([Row(row.where, cells + row.cells) for cells, row in pairs])


def _block(lines: list[Span], notes: list[Note]) -> Grid | None:
    rules = [line.line for line in lines if RULE.fullmatch(line.text)]
    lines = [line for line in lines if line.text.strip(' \t,;"') and not RULE.fullmatch(line.text)]
    lines = [row for line in lines for row in _rows_in(line)]
    lines = without_row_names(without_label_columns(lines, notes))
    rows = [Row(line.where, cells_of(line.text), bar_position(line.text)) for line in lines]
    width = next((len(row.cells) for row in rows if is_row(row.cells)), 0)
    found = (i for i, line in enumerate(lines) if is_data(line.text, width))
    start, stop = next(found, len(rows)), len(rows)
    while stop > start + 1 and _is_footer(lines[stop - 1], lines[start:stop], width):
        stop -= 1
    notes += [Note(line.where, line.text) for line in lines[:start] + lines[stop:]]
    if start == len(rows):
        return None
    header, body = rows[start - 1].cells if start else [], rows[start:stop]
    if len(body) > 1 and _is_header(body[0].cells, body[1:], notes):
        header, body, start = body[0].cells, body[1:], start + 1
    indexed = header[:1] == [""] and len(header) == len(body[0].cells)  # as pandas writes
    indexed |= is_series(header) and _has_index(body, len(header))  # as pandas prints
    while indexed or all(row.cells[:1] == [""] for row in body):
        body, indexed = [Row(row.where, row.cells[1:]) for row in body], False
    if is_series(header) and len(header) > max(len(row.cells) for row in body):
        raise ValueError(f"{body[0].where}: the header names more columns than the rows have")
    above = (sum(line.line < rule for line in lines[start:stop]) for rule in rules)
    return Grid(body, rules=tuple(above), table=True)


def _rows_in(line: Span) -> list[Span]:
    """Two rows for `1 0 1; 0 1 1`, and one for `1;0;1`."""
    parts = line.text.strip("; ").split(";")
    several = parts[1:] and all(words(part)[1:] and is_row(cells_of(part)) for part in parts)
    return [Span(part, line.line) for part in parts] if several else [line]


def _is_footer(line: Span, body: list[Span], width: int) -> bool:
    """Whether the last line is words that stand apart from the rows."""
    if not re.match(r"\W*[A-Za-z]{3}", line.text) or is_data(line.text, width):
        return False
    sentence = " " in line.text.strip() and len(cells_of(line.text)) != width
    return sentence or "=" in line.text or line.line > body[-2].line + 1


def _is_header(cells: list[str], body: list[Row], notes: list[Note]) -> bool:
    """Whether numbers above the rows count the columns, or give the size as "k n" or "q n k"."""
    if cells[0] == "" and counts_up(cells[1:]):
        return bool(body[-1].cells[0])
    if counts_up(cells) and _has_index(body, len(cells)):
        return True
    size = Counter([str(len(body)), str(len(body[0].cells))])
    if len(cells) > 3 or len(cells) == len(body[0].cells) or size - Counter(cells):
        return False
    notes += [Note(body[0].where, f"q = {order}") for order in Counter(cells) - size]
    return all(map(str.isdecimal, cells))


def _has_index(body: list[Row], width: int) -> bool:
    one_more = all(len(row.cells) == width + 1 for row in body)
    return one_more and counts_up([row.cells[0] for row in body])
