"""Which AME states exist, and which of them are built here."""

import itertools
from typing import NamedTuple

from ame_circuits.algebra._conway import prime_power
from ame_circuits.algebra._field import MAX_Q
from ame_circuits.states._alphabet import prime_power_factors
from ame_circuits.states._catalogue import construction, factor_dimensions
from ame_circuits.support._checks import approximate

TABLE_SOURCE = "Huber and Wyderka's table of AME states, August 2026"
_STATUS = {"+": "exists", "-": "does not exist", "?": "open"}

# That table: for each n, the dimensions 2 to 11.
_GRID = {
    2: "++++++++++",
    3: "++++++++++",
    4: "-+++++++++",
    5: "++++++++++",
    6: "++++++++++",
    7: "-+++?+++?+",
    8: "--?+?+++?+",
    9: "-+++?+++?+",
    10: "-+++?+++?+",
    11: "-?++?+++?+",
    12: "---??+++?+",
    13: "--?+?+++?+",
    14: "--?+?+++?+",
    15: "-??+?+???+",
    16: "---??????+",
    17: "--?+?+????",
    18: "--?+?+????",
    19: "--????????",
    20: "---???????",
}

# Remarks and later results. Most of those are not refereed, so they change no status.
_NOTES = {
    (4, 6): "first found by Rather et al., arXiv:2104.05122; no stabilizer state",
    (7, 6): "since constructed in arXiv:2608.01011",
    (7, 10): "since constructed in arXiv:2608.01011",
    (8, 4): "no stabilizer state, by arXiv:2401.06618",
    (9, 6): "since constructed in KitaKen1/ame-9-6-lean",
    (9, 10): "since constructed in facebookresearch/atlas-lean",
    (11, 3): "cannot be a stabilizer state",
    (11, 10): "since constructed in KitaKen1/ame-11-10-lean",
    (12, 5): "since constructed in arXiv:2608.05781",
    (15, 5): "disputed by an unrefereed note",
    (15, 8): "since constructed, by codetables.de of 2026-10-21",
    (15, 9): "since constructed in arXiv:2609.11796",
    (16, 9): "since constructed in arXiv:2609.11796",
    (17, 8): "since constructed, by codetables.de of 2026-10-21",
    (17, 9): "since constructed in arXiv:2609.11796",
    (17, 11): "since constructed in arXiv:2608.05781",
    (18, 9): "since constructed in arXiv:2609.11796",
    (18, 11): "since constructed in arXiv:2608.05781",
}


class AMETableRow(NamedTuple):
    """What is known of AME(n, dimension).

    `status` is "exists", "does not exist" or "open", and `source` says who showed it. Where
    `ame_state` builds the state, `built` is true and `construction` says how.

    >>> import ame_circuits as ame
    >>> row = ame.ame_table()[20]
    >>> row.n, row.dimension, row.status, row.built
    (4, 2, 'does not exist', False)
    """

    n: int
    dimension: int
    status: str
    source: str
    built: bool
    construction: str


def ame_table() -> list[AMETableRow]:
    """A row for each n up to 20 and each dimension up to 11, after Huber and Wyderka's table.

    A cell that is open there counts as existing if it is built here, as its cuts are checked.

    >>> import ame_circuits as ame
    >>> [row.n for row in ame.ame_table() if row.dimension == 3 and row.built]
    [2, 3, 4, 5, 6, 7, 9, 10]
    """
    return [_row(n, dimension) for n in _GRID for dimension in range(2, 12)]


def _how_built(n: int, q: int) -> str | None:
    if prime_power(q):
        return construction(n, q)
    if (dimensions := factor_dimensions(n, q)) != [q]:
        return " x ".join(f"AME({n},{d})" for d in dimensions) if dimensions else None
    if q == 6:
        return "a biunimodular vector, in the form of Rather, arXiv:2309.01504"
    return "two orthogonal Latin squares, from Parker"


def _row(n: int, dimension: int) -> AMETableRow:
    how = _how_built(n, dimension)
    listed, note = _STATUS[_GRID[n][dimension - 2]], _NOTES.get((n, dimension))
    source = TABLE_SOURCE + (f"; {note}" if note else "")
    if how and listed == "open":
        source = f"open in {source}"
    return AMETableRow(n, dimension, "exists" if how else listed, source, bool(how), how or "")


def why_missing(n: int, q: int) -> str:
    """What is known of an AME(n,q) that is not built, and the nearest sizes that are."""
    name = f"AME({approximate(n)},{q})"
    tabled = _STATUS[_GRID[n][q - 2]] if n in _GRID and q <= 11 else None
    scott_bound = 2 * q * (q + 1) - 1 if n % 2 else 2 * (q * q - 1)
    if tabled == "does not exist" or n > scott_bound or q == 2:
        verdict = f"{name} does not exist"
    elif tabled == "exists":
        verdict = f"{name} exists, but is not built here"
    elif n == 4:
        verdict = (
            f"{name} is not built here; state_from_codewords takes two orthogonal Latin squares"
        )
    elif tabled == "open":
        verdict = f"whether {name} exists is open in {TABLE_SOURCE}"
    else:
        verdict = f"{name} is not built here, and lies outside {TABLE_SOURCE}"
    if (n, q) in _NOTES:
        verdict += f" ({_NOTES[n, q]})"
    if not prime_power(q):
        missing = next(order for order in prime_power_factors(q) if not construction(n, order))
        verdict += f"; a product would need AME({approximate(n)},{missing}), which is not built"
    built = [size for size in range(2, max(2 * q, max(_GRID)) + 1) if _how_built(size, q)]
    nearest = min(built, key=lambda size: abs(size - n))
    orders = filter(prime_power, range(2, MAX_Q + 1))
    advice = [
        f"the smallest q that works for n = {n} is {order}"
        for order in itertools.islice((d for d in orders if construction(n, d)), 1)
    ]
    return "; ".join([verdict, *advice, f"the nearest size for q = {q} is AME({nearest},{q})"])
