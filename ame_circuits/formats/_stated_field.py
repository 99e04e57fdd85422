"""The field and the modulus that a file states, in a title, a comment or code."""

import re
from collections.abc import Iterator

from ame_circuits.algebra._field import Field, as_field
from ame_circuits.algebra._moduli import moduli, polynomial_text
from ame_circuits.formats._elements import GREEK, order_of
from ame_circuits.formats._grid import Note

_ORDER = r"([0-9]{1,9}(?: ?(?:\^|\*\*) ?[0-9]{1,2})?)"
_CONSTRUCTOR = r"\b(?:GF|FiniteField|GaloisField|finite_field|Galois [Ff]ield)"
FIELD = re.compile(
    rf"{_CONSTRUCTOR} ?[(\[] ?([0-9]{{1,9}} ?, ?[0-9]{{1,2}})(?= ?[)\],])"
    rf"|(?:{_CONSTRUCTOR} ?[(\[_]?|\bgf\(|\bF_\(?|𝔽_?|\b(?:over|in) F\(?) ?{_ORDER}"
    rf"|\b(?i:q|field(?:[ _](?:size|order))?|order(?==))\"? ?(?::=|[=:,;\t])[\s\"]*{_ORDER}"
    rf"|(?i:\bfield (?:in \w+ )?(?:of|with) (?:size |order )?){_ORDER}"
    rf"|(?:[0-9]\]_|\bAME ?\([0-9]+, ?|^q ){_ORDER}"
)
RING = re.compile(
    r"(?:\b(?i:mod|modulo) ?\(?|\bModulus ?-> ?|\b(?:Zmod|Integers|ZmodnZ|IntegerModRing)\("
    r"|\b(?:over|in) [Zℤ][_/]?)([0-9]{1,9})(?![0-9^*+]|,[0-9])"
)
_EXTENSION = re.compile(r"(?i)\bext ?<|extension|polynomial|\)\[[a-z]\]|GF\([0-9]+, ?[a-z]\^")
_SQUARED = re.compile(r"(?i)(?<=quantum code over GF\()([0-9]+)\^([0-9]*[02468])")
_NAMED_FIELD = re.compile(rf"{_CONSTRUCTOR} ?\(([a-z]\w*)(?:(?:\^|\*\*|, ?)(\w+))?\)")
_DEFINITION = re.compile(r"(?<![\w^.+*-])(?<![-+*] )([^\W\d]\w*) ?:?= ?([^;,=\n]+?)\s*(?:[;,]|$)")

_LETTER = rf"(?:{GREEK}|z[0-9]+|[^\W\d_])(?![^\W_])"
_TERM = rf"(?:(?:[0-9]{{1,4}} ?\*? ?)?{_LETTER}(?: ?(?:\^|\*\*) ?[0-9]{{1,4}})?|[0-9]{{1,4}}\b)"
_SUM = rf"-?{_TERM}(?: ?[-+] ?{_TERM}){{0,30}}"
_POLYNOMIAL = re.compile(rf"(?<![\w^])(?=[^=]{{0,40}}(?:\^|\*\*))({_SUM})(?: ?==? ?({_SUM}))?")
_MODULUS_WORDS = re.compile(
    r"(?i)modul(?:us|o)|\bmod\b|irreducible|(?:prim\w*|defining|min\w*|conway|field).?poly"
    r"|PrimitiveP|root|zero of|\bext ?<|\] ?/|extension|\bGF\([0-9]+,|FiniteField|\bpoly\w* ?[=:]"
    r"|^\W*[fpm](?:\(\w\))? ?:?="
)
_OTHER_POLYNOMIAL = re.compile(r"(?i)(?:generat\w+|check|weight) (?:poly|enum)|\b[gh]\(\w\)")
_MODULUS_KEY = r"(?i)\b(?:modulus|irreducible.poly\w*|prim\w*.poly\w*|poly\w*(?=\W+0[xb]))\"?"
_MODULUS_SET = re.compile(rf"{_MODULUS_KEY} ?[=:](?!\W*(?:conway|none|default))\s*\S+")
_MODULUS_NUMBER = re.compile(
    rf"{_MODULUS_KEY} ?[=: ] ?(0x[0-9a-f]+|0b[01]+|[1-9][0-9]{{0,8}})\b(?! ?[-+*^a-z])"
    r"|\(([0-9]{1,9}) decimal\)|\(decimal ([0-9]{1,9})\)"
)


def definitions(notes: list[Note]) -> dict[str, str]:
    """The right side of each `name = value`."""
    return dict(pair for note in notes if "=" in note.text for pair in _DEFINITION.findall(note[1]))


def stated_field(notes: list[Note], field: Field, chosen: bool, quantum: bool) -> Field:
    """`field` with the file's modulus. With `chosen` the caller named one, and the two must agree.

    With `quantum`, "[[n,k,d]] quantum code over GF(q^2)" states q, as in Magma and code tables.
    """
    if quantum:
        notes = [note._replace(text=_SQUARED.sub(_root, note.text)) for note in notes]
    orders = list(_orders(notes, field))
    subfields = {field.p**degree for degree in range(1, field.m + 1) if field.m % degree == 0}
    for where, order in orders:  # a subfield may be named beside the field
        if order not in subfields or all(other != field.q for _, other in orders):
            raise ValueError(f"{where}: the file says q = {order}, but q = {field.q} was given")
    if field.m == 1:
        return field
    source = "was given" if chosen else ""
    for where, modulus in _moduli(notes, field):
        stated = f"{where}: the file is over the modulus {polynomial_text(modulus, field.p)}"
        if modulus not in dict(moduli(field)):
            raise ValueError(f"{stated}, which does not define GF({field.q})")
        if modulus != field.modulus and source:
            raise ValueError(f"{stated}, but {polynomial_text(field.modulus, field.p)} {source}")
        field = field if modulus == field.modulus else as_field(field.q, modulus)
        source = source or f"stands in {where}"
    return field


def _root(match: re.Match[str]) -> str:
    return f"{match[1]}^{int(match[2]) // 2}"


def _orders(notes: list[Note], field: Field) -> Iterator[tuple[str, int]]:
    values = definitions(notes)
    for where, text, _ in notes:
        for match in FIELD.finditer(text):
            written = match[match.lastindex or 0]
            base = int(re.findall("[0-9]+", written)[0])
            if base == field.q and re.match(r"(?:in |over )?[F𝔽]_?[0-9]", match.group()):
                yield where, base  # F_5^6 is a space of vectors
            elif not (order_of(written) == field.p != field.q and _EXTENSION.search(text)):
                yield where, order_of(written)
        for match in _NAMED_FIELD.finditer(text):
            numbers = [values.get(name, name) for name in match.groups() if name]
            if all(re.fullmatch("[0-9]{1,9}", number) for number in numbers):
                yield where, order_of("^".join(numbers))
        for match in RING.finditer(text):
            if field.m > 1 and int(match[1]) == field.q:
                raise ValueError(f"{where}: the integers modulo {field.q} are not GF({field.q})")
            yield where, int(match[1])
        if field.m == 1:
            for match in re.finditer(r"(?i)\bmodulus ?[=: ] ?([0-9]{1,9})\b", text):
                yield where, int(match[1])


def _moduli(notes: list[Note], field: Field) -> list[tuple[str, int]]:
    found, unread = [], []
    for where, text, _ in notes:
        for match in _MODULUS_NUMBER.finditer(text):
            found.append((where, int(match[match.lastindex or 0], 0)))
        for match in _POLYNOMIAL.finditer(text):
            before = text[max(match.start() - 60, 0) : match.start()]
            modulus = _polynomial(match[1], match[2] or "0", field.p)
            if modulus is None or _OTHER_POLYNOMIAL.search(before[-30:]):
                continue
            fits = modulus // field.q == 1
            if _MODULUS_WORDS.search(before) or (match[2] and fits):
                found.append((where, modulus))
            elif fits and modulus != field.modulus and modulus in dict(moduli(field)):
                unread.append((where, match.group()))
        unread += [(where, words) for words in _MODULUS_SET.findall(text)]
    if unread and not found:
        raise ValueError(
            f"{unread[0][0]}: {unread[0][1]!r:.40} may state a modulus; if so, write it as in "
            f"'modulus = {polynomial_text(field.modulus, field.p)}'"
        )
    return found


def _polynomial(left: str, right: str, p: int) -> int | None:
    """The integer of left - right, or None unless that is a sum of degree 2 or more in one name."""
    coefficients: dict[int, int] = {}
    names = set()
    for side, text in ((1, left), (-1, right)):
        for sign, term in re.findall(r"([-+]?)([^-+]+)", text.replace("**", "^").replace(" ", "")):
            monomial, _, exponent = term.partition("^")
            name = monomial.lstrip("0123456789*")
            value = int(monomial.removesuffix(name).rstrip("*") or 1) * (-1 if sign == "-" else 1)
            power = int(exponent or 1) if name else 0
            names |= {name} - {""}
            coefficients[power] = (coefficients.get(power, 0) + side * value) % p
    degree = max((power for power, value in coefficients.items() if value), default=0)
    if len(names) != 1 or not 2 <= degree <= 64 or not coefficients.get(0):
        return None
    scale = pow(coefficients[degree], -1, p)
    return sum(value * scale % p * p**power for power, value in coefficients.items())
