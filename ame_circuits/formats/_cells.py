"""The cells of one line of a table, and whether they are a row or words."""

import re
from string import ascii_lowercase

from ame_circuits.formats._elements import NUMBER, SYMBOL, is_element
from ame_circuits.formats._grid import words
from ame_circuits.formats._stated_field import FIELD, RING
from ame_circuits.formats._stated_shape import COUNT, SHAPE

BAD_VALUE = re.compile(r"(?i)[-+]?(?:[0-9]+[/^][0-9]+|nan|inf|n/?a|true|false|\?|#.+|0x\w+|.*\^.*)")


def cells_of(line: str) -> list[str]:
    separator = separator_of(line)
    if separator in (";", "\t") or re.search(r'"[0-9]+,[0-9]+"', line):  # 3,0 is 3.0 here
        line = re.sub(r"(?<![^;\t\" -])([0-9]+),([0-9]+)(?![^;\t\" ])", r"\1.\2", line)
    fields = line.rstrip("; ").split(separator) if separator else [line.rstrip("; ")]
    transposed = line.count("'") == 1 and line.rstrip("; ").endswith("'")
    quotes = '"' if transposed else "\"'"
    fields = [field.strip().strip(quotes).strip() for field in fields]
    if separator == "|":
        fields = [field.strip(",") for field in fields if field]
    cells = []
    for field in fields:
        whole = field.isdecimal() or separator == "&"
        cells += [field] if whole else words(re.sub("[,|]", " ", field)) or [""] * (field != "|")
    while cells and not cells[-1]:
        cells.pop()
    return cells


def separator_of(line: str) -> str | None:
    return next((mark for mark in "&;\t|," if mark in line.strip().rstrip(";")), None)


def counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def is_series(cells: list[str]) -> bool:
    """Whether the cells are like 0 1 2, a b c or c1 c2 c3."""
    stems = {re.sub("[0-9]+$", "", cell) for cell in cells}
    letters = all(len(cell) == 1 for cell in cells) and "".join(cells).lower() in ascii_lowercase
    return len(cells) > 1 and all(cells) and (len(stems) == 1 or letters)


def is_row(cells: list[str]) -> bool:
    """Whether all cells are elements. A lone letter is a title."""
    filled = set(cells) - {""}
    if not filled or _are_headings(filled) or (len(cells) == 1 and re.fullmatch(SYMBOL, cells[0])):
        return False
    return all(map(is_element, filled))


def _are_headings(cells: set[str]) -> bool:
    """Whether the cells are different letters and their sums, as in x, y, x+y."""
    text = " ".join(cells)
    plain = not any(map(NUMBER.fullmatch, cells)) and not re.search(r"[.^(]", text)
    return plain and len(set(re.findall(r"[^\W\d]\w*", text))) > 1


def is_data(line: str, width: int) -> bool:
    """Whether a line is a row, even a faulty one, as opposed to a title or a header."""
    if re.search("[A-Za-z×]", line):
        if "=" in line and not NUMBER.match(line.strip()):
            beside = cells_of(line.rpartition("=")[2])  # a row behind a name, or a statement
            return len(beside) == width > 1 and is_row(beside)
        for statement in (FIELD, RING, SHAPE, COUNT):
            line = statement.sub("", line)
    cells = cells_of(line)
    filled = [cell for cell in cells if cell]
    values = [is_element(cell) or bool(BAD_VALUE.fullmatch(cell)) for cell in filled]
    if all(re.fullmatch(r"[^\W\d]\w*|\W+", cell) and cell != "." for cell in filled):
        bad = all(BAD_VALUE.fullmatch(cell) or cell in "Ol" for cell in filled)
        return len(filled) > (width > 1) and (is_row(cells) or bad)
    if _are_headings(set(filled)):
        return False
    if len(cells) == width:  # a header has no bare number, and a title rarely starts with one
        return any(values) and (bool(NUMBER.fullmatch(filled[0])) or 2 * sum(values) >= width)
    whole = sum(values) >= width and not counts_up(cells[1:])  # a row behind a stray word
    return 2 * sum(values) > len(values) and (values[0] or filled[0][0].isdigit() or whole)
