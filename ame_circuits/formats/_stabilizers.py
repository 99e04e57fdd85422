"""What is special to stabilizers: the order of the columns, CSS pairs, and logical rows."""

import re
import warnings
from collections import defaultdict
from dataclasses import replace

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import rank
from ame_circuits.algebra._pauli import symplectic
from ame_circuits.formats._grid import Grid, Note, line_of
from ame_circuits.support._checks import Array

_HEADING = re.compile(r"(?i)(?<![a-z])([xz])(?![a-z])(?:[_ .\[(]?([0-9]{1,5}))?")
# Each order as its letters: those on one side of a bar stand once for each qudit.
_ORDERS = {
    "xz": r"intercalated|interleaved|\bpair ?[=:] ?1\b|\bx[_\[(]?[01]\W+z[_\[(]?[01]\W+x",
    "zx": r"\bz[_\[(]?[01]\W+x[_\[(]?[01]\W+z",
    "z|x": r"(?:^\W*|[(\[] ?|order\W+)(?:H_?)?z ?[|, ] ?(?:H_?)?x ?(?:[)\]]|\W*$)"
    r"|^\W*z[_\[(]?[01]\W+z.*\bx|\bz[- ](?:part|half|columns|bits) (?:\w+ )?(?:first|before)",
    "x|z": r"\bpair ?[=:] ?2\b|separated col",
}
_CHECKS = r"(?i:\bh_?([xz])\b|\b([xz])[-_ ](?:type )?(?:checks?|stabili[sz]ers?|generators?))"
_LABEL = re.compile(rf"\W*{_CHECKS}(?: ?= ?{_CHECKS})?(?: matrix)?\W*")
_LOGICAL = re.compile(r"(?i)\W*(?:\w+[- ])?(?:logicals?|gauge|destabili[sz]ers?)\b(?! qu)")


def column_order(notes: list[Note], width: int) -> list[int]:
    """The columns that make rows (x|z), if a header or a comment says which they are."""
    for where, text, comment in notes:
        headings = [(letter.lower(), int(site or 0)) for letter, site in _HEADING.findall(text)]
        numbered = len({site for _, site in headings}) > 1 and "..." not in text
        if len(headings) == width == 2 * [letter for letter, _ in headings].count("x"):
            return sorted(range(width), key=headings.__getitem__)
        if numbered and not comment and len(re.split(r"[\s,;|]+", text.strip(" |"))) == width:
            raise ValueError(f"{where}: the header must name an x and a z for each qudit")
        if re.search(r"\bpair ?[=:] ?0\b", text):
            raise ValueError(f"{where}: pair=0 is one half of a CSS code; give both to css_code")
        for order, pattern in _ORDERS.items():
            if re.search(pattern, text, re.IGNORECASE):
                letters = "".join(part * (width // 2) for part in order.split("|"))
                return sorted(range(width), key=letters.__getitem__)
    return []


def commute(field: Field, first: Array, second: Array) -> bool:
    return not symplectic(field, first, second).any()


def css_blocks(grids: list[Grid], notes: list[Note]) -> dict[str, list[Grid]]:
    """The rows under a name or a comment such as Hx or "Z checks", by "x" and "z", or else ""."""
    headings = {line_of(n.where): n.text for n in notes if n.comment and _LABEL.fullmatch(n.text)}
    blocks = defaultdict[str, list[Grid]](list)
    for grid in grids:
        above = (max((k for k in headings if k <= line_of(r.where)), default=0) for r in grid.rows)
        types = [_types(grid.name) or _types(headings.get(line, "")) or {""} for line in above]
        for key in set().union(*types):
            rows = [row for row, own in zip(grid.rows, types, strict=True) if key in own]
            blocks[key].append(replace(grid, rows=rows))
    return blocks


def _types(name: str) -> set[str]:
    """Both only for a bare "Hx = Hz". In prose it is refused; "(Hx|Hz)" heads whole rows."""
    types = {"".join(letters).lower() for letters in re.findall(_CHECKS, name)}
    if len(types) < 2 or _LABEL.fullmatch(name):
        return types
    return {"x"} if re.search(f"{_CHECKS} ?= ?{_CHECKS}", name) else set()


def stabilizer_count(field: Field, matrix: Array, grid: Grid, notes: list[Note]) -> int:
    """How many rows stand above the logical operators that tables print under a dashed line."""
    n, count = matrix.shape[1] // 2, len(matrix)
    for row in grid.rows:
        if row.bar not in (None, n) and not grid.transposed:
            raise ValueError(f"{row.where}: the bar must stand in the middle of a row (x|z)")
    # A dashed line may also part X checks from Z checks. Logical rows complete the normalizer.
    for rule in (rule for rule in grid.rules if 0 < rule < len(matrix) and not grid.transposed):
        above, below = matrix[:rule], matrix[rule:]
        complete = rank(field, matrix) + rank(field, above) == 2 * n
        if complete and commute(field, above, matrix) and not commute(field, below, below):
            message = f"the rows from {grid.rows[rule].where} on are logical operators, so left out"
            warnings.warn(message, stacklevel=5)
            count = rule
            break
    first, last = line_of(grid.where), line_of(grid.rows[:count][-1].where)
    for where, text, _ in notes:
        if first < line_of(where) <= last and _LOGICAL.match(text):
            raise ValueError(f"{where}: {text!r:.40} heads rows that are no stabilizers; cut them")
    return count
