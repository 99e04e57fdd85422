"""The ways in which people write stabilizers: "X Z2 I", "-XYZ", "ZZ..", "X X†" and "X0*Z2"."""

import re
from collections.abc import Sequence

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._pauli import pauli_row
from ame_circuits.support._checks import Array, require_size

MAX_SITES = 2048

SITE = r"(?:[IY_.]|(?:[XZ](?:\^?-?[0-9]+|†)?){1,2})"
_COMPACT = r"\.*[IXYZ_][IXYZ_.]*"
_NUMBERED = r"([IXYZ])([0-9]{1,9})(\^-?[0-9]+|†|)"
_PRODUCT = rf"\s*([-+]?)\s*{_NUMBERED}(?:\s*\*\s*{_NUMBERED})*\s*"
SPELLING = re.compile(rf"[-+]? ?i? ?(?:{_COMPACT}|{SITE}(?: {SITE})+)|{_PRODUCT}")


def site_by_site(texts: Sequence[str], name: str, n: int | None = None) -> list[str]:
    """The texts with each product such as X0*Z2 written out, on n sites or as many as they name."""
    dotted = [text.strip("+- ") for text in texts if re.fullmatch(rf"[-+ ]*{_COMPACT} *", text)]
    if not n and any(set(column) == {"."} for column in zip(*dotted, strict=False)):
        raise ValueError(f"{name} have a dot on one site in every row; if it is a qudit, write I")
    if (n or 0) < 2 and not any("*" in text for text in texts):
        return list(texts)
    products = {text: match[1] for text in texts if (match := re.fullmatch(_PRODUCT, text))}
    sites = [int(site) for text in products for _, site, _ in re.findall(_NUMBERED, text)] or [0]
    if not n and min(sites):
        raise ValueError(f"{name} never name site 0; count from 0, or add I0 if that qudit is idle")
    require_size(max(sites) + 1, MAX_SITES, name, "sites")
    for text in products:
        words = [""] * max(n or 0, max(sites) + 1)
        for letter, site, power in re.findall(_NUMBERED, text):
            words[int(site)] += letter + power
        products[text] += " ".join(word or "I" for word in words)
    return [products.get(text, text) for text in texts]


def signed_row(field: Field, text: str, name: str) -> tuple[Array, int | None]:
    """The row (x|z) of the text, and its phase if it is written as a Hermitian qubit operator."""
    text = text.strip()
    sign, words = re.findall("^[-+]?", text)[0], re.sub("^[-+]", "", text).split()
    if compact := len(words) == 1 and bool(re.fullmatch(_COMPACT, words[0])):
        words = list(words[0])
    if field.q != 2 and (sign == "-" or "Y" in words):
        raise ValueError(f"{name}: a sign or a Y is for qubits; write powers of X and Z, as in XZ2")
    if field.q == 2 and re.search("[XYZ](?:[2-9]|1[0-9])", text):
        raise ValueError(f"{name} has a power past 1; if the numbers are sites, write X0*Z2")
    plain = {"Y": "XZ", "_": "I", ".": "I"}
    powers = (re.sub(r"\^(?=-?[0-9])", "", word.replace("†", "-1")) for word in words)
    row = pauli_row(field, " ".join(plain.get(word, word) for word in powers), name=name)
    if field.q != 2 or not (compact or sign or "Y" in words):
        return row, None
    if words.count("Y") != np.count_nonzero(row.reshape(2, -1).all(axis=0)):
        raise ValueError(f"{name} has a sign or a Y, so it must write each XZ as Y")
    return row, qubit_phase(-1 if sign == "-" else 1, words.count("Y"), name)


def qubit_phase(sign: complex, y_count: int, name: str) -> int:
    """Y is i XZ. The row's own phase supplies one i for an odd count, and the rest are signs."""
    if sign not in (1, -1):
        raise ValueError(f"{name} must have the sign +1 or -1, got {sign}")
    return (y_count // 2 + int(sign == -1)) % 2
