"""Table I of Raissi, Gogolin, Riera and Acín, recomputed for every primitive element."""

import math
from typing import NamedTuple

from ame_circuits.algebra._field import as_field
from ame_circuits.codes._weights import minimal_weight
from ame_circuits.states._construct import ame_state

# n: the distance that the table claims, its values of q, and its M.
_PRINTED = {
    3: (1, (2, 3, 4, 5), "I I Z"),
    4: (2, (3, 4, 5, 7), "I I X Z"),
    5: (2, (4, 5, 7, 8), "I I I X Z"),
    6: (3, (5, 7, 8, 9, 11, 13), "I I X Z I Z"),
    7: (3, (7, 8), "Z I Z I I I Z"),
    8: (4, (7, 8), "I I I Z I Z Z X"),
}


class TableRow(NamedTuple):
    """One operator of Table I over one field. It `holds` if its least weight is the one claimed.

    >>> import ame_circuits as ame
    >>> ame.paper_table()[0]
    TableRow(n=3, q=2, primitive_element=1, pauli='I I Z', claimed=1, weight=1, holds=True)
    """

    n: int
    q: int
    primitive_element: int
    pauli: str
    claimed: int
    weight: int
    holds: bool


def paper_table() -> list[TableRow]:
    """The least weight of each M in Table I, for each listed q and each primitive element.

    >>> import ame_circuits as ame
    >>> [(r.primitive_element, r.holds) for r in ame.paper_table() if (r.n, r.q) == (6, 5)]
    [(2, True), (3, False)]
    """
    rows = []
    for n, (claimed, orders, pauli) in _PRINTED.items():
        for q in orders:
            powers = as_field(q).exp.tolist()
            for g in sorted(g for i, g in enumerate(powers) if math.gcd(i, q - 1) == 1):
                weight = minimal_weight(ame_state(n, q, primitive_element=g), pauli)
                rows.append(TableRow(n, q, g, pauli, claimed, weight, weight == claimed))
    return rows
