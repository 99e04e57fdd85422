"""Chances of Paulis by name, checked before any field is known."""

import math
import re
from typing import Any

import numpy as np

from ame_circuits.algebra._field import MAX_Q
from ame_circuits.support._checks import probability

_ONE_PAULI = re.compile(r"I|(?=[XZ])(?:X(-?[0-9]{1,9}|))?(?:Z(-?[0-9]{1,9}|))?")


def pauli_terms(chances: Any) -> tuple[tuple[tuple[str, float], ...], float]:
    """The checked pairs (text, chance) without the identity, and their sum."""
    if isinstance(chances, str) or not np.iterable(chances):
        raise TypeError(f"chances must be a dict like {{'X2Z3': 0.1}}, got {chances!r:.60}")
    terms, identity, sizes = [], 0.0, {}
    for text, given in chances:
        powers, chance = _powers(text), probability(given, f"the chance of {text}")
        sizes[len(powers)] = text
        if any(powers):
            terms.append((" ".join(text.split()), chance))
        else:
            identity += chance
    if len(sizes) > 1:
        raise ValueError(
            f"the keys of chances must all be on one qudit or all on two, got {sizes[2]!r} and "
            f"{sizes[4]!r}; write I for a qudit that is left alone"
        )
    rate = math.fsum(chance for _, chance in terms)
    if rate > 1 + 1e-9 or (identity and abs(rate + identity - 1) > 1e-9):
        rule = "1" if identity else "at most 1"
        raise ValueError(f"chances must sum to {rule}, got {rate + identity:.6g}")
    # Keys that differ in their spaces alone are one term, or a dict of the terms would lose one.
    merged = dict.fromkeys(sorted(text for text, _ in terms), 0.0)
    for text, chance in terms:
        merged[text] += chance
    return tuple(merged.items()), min(rate, 1.0)


def _powers(text: Any) -> list[int]:
    """The x and z on each qudit of one Pauli, before any field is known."""
    if not isinstance(text, str):
        raise TypeError(f"each key of chances must be text like 'X2Z3', got {text!r}")
    matches = [_ONE_PAULI.fullmatch(word) for word in text.split()]
    if len(matches) not in (1, 2) or not all(matches):
        raise ValueError(
            "each key of chances must be one Pauli: I, X, Z, X2, Z3 or X2Z3, or two with a space "
            f"between them, as in 'Z Z'; got {text!r:.40}"
        )
    found = [power for match in matches if match for power in match.groups()]
    powers = [0 if power is None else int(power or 1) for power in found]
    if max(map(abs, powers)) >= MAX_Q:
        raise ValueError(f"each key of chances must have powers below {MAX_Q}, got {text!r}")
    return powers
