"""What every reader gives: cells that are still text, and the words around them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

RULE = re.compile(r"[\s|+:\[\]]*[-=_─━—]{2}[-=_─━—┼\s|+:\[\],;]*")

KINDS = {  # each kind of matrix, and the names that it goes by
    "generator": r"\bG(?:_?\w)?\b|(?i:generat(?:or|ing).?mat|^\W*gen(?:erator)?\W*$)",
    "parity_check": r"\bH\b|(?i:\bh_?[xz]\b)|(?i:parity|check.?mat)",
    "block": r"\bA\W*$|(?i:\bblock\b)",
    "stabilizers": r"\bS\b|(?i:stabili[sz]er)",
    "graph": r"Γ|(?i:gamma|adjacen|graph)",
}


class Row(NamedTuple):
    where: str
    cells: list[str]
    bar: int | None = None  # the number of cells before the row's only "|"


class Note(NamedTuple):
    """Text that holds no entry, but may state a field or a shape."""

    where: str
    text: str
    comment: bool = False


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    name: str = ""  # the variable or the heading that it stands under
    rules: tuple[int, ...] = ()  # the number of rows above each dashed line
    transposed: bool = False
    factors: tuple[str, ...] = ()  # elements that multiply the whole
    modular: bool = False  # the file itself says to reduce the integers
    coerced: bool = False  # a constructor of Magma or Sage takes the integers into the field
    flat: bool = False  # one list, which a stated size may cut anew
    table: bool = False  # without brackets, so the first row may be a header
    paulis: bool = False  # each row is one Pauli string
    phases: list[int] | None = None  # of the rows, in a saved state or code

    @property
    def where(self) -> str:
        return self.rows[0].where

    def is_named(self, kind: str) -> bool:
        return bool(re.search(KINDS[kind], self.name))


def line_of(where: str) -> int:
    """The number in "line 3", or 0 for a place in a file without lines."""
    return int(where[5:]) if where.startswith("line ") else 0


def require_rectangle(rows: list[Row]) -> None:
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise ValueError(
                f"{row.where}: this row has {len(row.cells)} entries, but the one in "
                f"{rows[0].where} has {len(rows[0].cells)}"
            )


def words(text: str) -> list[str]:
    """The cells of text that spaces separate. "a + 1" is one cell, and "1 -1" two."""
    text = " ".join(text.split())
    if not any(mark in text for mark in (" - ", "+ ", " *", "* ", " ^", "^ ")):
        return text.split()
    return re.sub(r" ([-+*^]) | ?([*^]) ?|(?<=[^ ])(\+) ", r"\1\2\3", text).split()


def bar_position(text: str) -> int | None:
    before, *after = text.strip().strip("|").split("|")
    return len(words(re.sub("[,;&]", " ", before))) if len(after) == 1 else None
