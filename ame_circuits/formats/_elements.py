"""One entry of a matrix: an integer, a polynomial in one symbol, or GAP's Z(q)^i."""

import functools
import re
from decimal import Decimal

import numpy as np

from ame_circuits.algebra._conway import prime_power
from ame_circuits.algebra._field import MAX_Q, Field, as_field
from ame_circuits.algebra._moduli import moduli, substituted
from ame_circuits.formats._grid import Grid, require_rectangle
from ame_circuits.support._checks import Array

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
GREEK = "alpha|beta|gamma|omega|zeta|theta|xi|eta|lambda"
# i, l and o are left out: in a matrix they are a complex unit, or a mistyped 1 or 0.
SYMBOL = rf"(?:(?:{GREEK}|z[0-9]{{1,2}}|[a-hjkmnp-zα-ω])(?![^\W_])|(?:[A-Z]\w*|\$)\.1)"
# Words that call the entries exponents of the primitive element.
POWERS = re.compile(
    r"(?i)\b(?:are|as) (?:the )?(?:discrete )?(?:log(?:arithm)?s|exponents)|^\W*powers of GF"
    r"|(?:entries|elements|values|numbers)(?: are| as|:) (?:the )?powers|-1 (?:for|is|means) zero"
)

_ORDER = r"[0-9]{1,4}(?:(?:\^|,)[0-9]{1,2})?"
_ATOM = rf"(?:Z\({_ORDER}\)|One\([\w(^)]+?\)+|Mod\([0-9]{{1,4}},[0-9]{{1,4}}\)|{SYMBOL})"
_FACTOR = re.compile(rf"(?:([0-9]{{1,9}})|({_ATOM})(?:\^(-?[0-9]{{1,9}}))?)(?:\*(?=.))?")
_SYMBOLIC = re.compile(rf"(?=.*[^-+*0-9])[-+]?(?:(?>{_FACTOR.pattern})(?:[-+](?=.))?)+")
_GENERATOR = re.compile(r"\w+\.(?:gen\(0?\)|[01])|RootOfDefiningPolynomial\(.*\)")
_PRIMITIVE = re.compile(r"(?i).*(?:primitive.?(?:element|root)|multiplicative_generator).*")


def tidy(cell: str) -> str:
    cell = re.sub(r"(?<=[0-9])\s+(?=[0-9])", ",", cell)  # never join two numbers
    cell = re.sub(r"\s", "", cell).replace("**", "^")
    cell = re.sub(r"\b[FK](?:\(([0-9]+)\)|!([0-9]+))", r"\1\2*One(F)", cell)
    cell = re.sub(r"\^\((-?[0-9]+)\)", r"^\1", cell)
    return cell[1:-1] if re.fullmatch(r"\([^()]*\)", cell) else cell


@functools.lru_cache(maxsize=4096)
def is_element(cell: str) -> bool:
    """Whether the cell has the form of an element of some field."""
    return cell == "." or bool(NUMBER.fullmatch(cell) or _SYMBOLIC.fullmatch(tidy(cell)))


def order_of(text: str) -> int:
    """The order that "8", "2^3", "2**3" or "2,3" names."""
    base, exponent, *_ = map(int, [*re.findall("[0-9]+", text), "1"])
    return int(base ** min(exponent, 99))


class Elements:
    """Reads the cells of one file. `definitions` has the right side of each `name = ...` in it."""

    def __init__(self, field: Field, definitions: dict[str, str]) -> None:
        self.field, self.definitions = field, definitions
        self.symbol: str | None = None
        self.symbolic = False
        self.coded: str | None = None  # where an integer first stands for a polynomial

    def matrix(self, grid: Grid) -> Array:
        field, known = self.field, dict[str, int]()
        for row in grid.rows:
            for cell in row.cells:
                if cell not in known:
                    known[cell] = self.element(cell, row.where, grid.modular)
            require_rectangle([grid.rows[0], row])
        matrix = np.array([[known[cell] for cell in row.cells] for row in grid.rows], np.int64)
        for factor in grid.factors:
            self.symbolic |= factor != "-1"
            matrix = field.mul[self.element(factor, grid.where, False), matrix]
        if self.symbolic and self.coded:
            raise ValueError(
                f"{self.coded} is doubtful beside symbols or factors: it is either taken modulo "
                f"{field.p} or a polynomial's digits; write every element in one way"
            )
        return (matrix.T if grid.transposed else matrix).astype(np.int64)

    def element(self, cell: str, where: str, modular: bool) -> int:
        try:
            if cell == ".":  # GAP's Display
                return 0
            if not NUMBER.fullmatch(cell):
                return self._polynomial(cell)
            value = self._integer(cell, modular)
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
        if value >= self.field.p:
            self.coded = self.coded or f"{where}: {cell}"
        return value

    def _integer(self, cell: str, modular: bool) -> int:
        value, q = Decimal(cell), self.field.q
        if abs(value) >= (10**18 if modular else q):
            raise ValueError(f"{cell:.30} is not in GF({q}), whose elements are 0 to {q - 1}")
        if value != int(value):
            raise ValueError(f"{cell:.30} is not a whole number")
        if modular:
            return int(value) % self.field.p
        return int(self.field.neg[-int(value)]) if value < 0 else int(value)

    def _polynomial(self, cell: str) -> int:
        if not cell:
            raise ValueError("an entry is empty; write 0")
        field, total = self.field, 0
        if not _SYMBOLIC.fullmatch(tidy(cell)):
            raise ValueError(f"{cell!r:.30} is not a number, nor a polynomial in one symbol")
        self.symbolic = True
        for sign, term in re.findall(r"([-+]?)((?:\^-|[^-+])+)", tidy(cell)):
            product = field.p - 1 if sign == "-" else 1
            for digits, atom, exponent in _FACTOR.findall(term):
                product = field.mul[product, self._factor(digits, atom, int(exponent or 1))]
            total = field.add[total, product]
        return int(total)

    def _factor(self, digits: str, atom: str, exponent: int) -> int:
        field = self.field
        if digits and int(digits) >= field.p:
            raise ValueError(f"the coefficient {digits} is not in GF({field.p})")
        base = int(digits) if digits else self._atom(atom)
        if base == 0 and exponent < 1:
            raise ValueError(f"{atom} is 0, which has no power {exponent}")
        return int(field.power(field.log[base] * exponent)) if base else 0

    def _atom(self, atom: str) -> int:
        field = self.field
        if atom.startswith("Z("):
            return self._conway_root(order_of(atom), atom)
        if atom.startswith("One("):
            return 1
        if atom.startswith("Mod("):
            value, modulus = map(int, atom[4:-1].split(","))
            if modulus != field.q or field.m > 1:
                raise ValueError(f"{atom} is not in GF({field.q})")
            return value % modulus
        if self.symbol not in (None, atom):
            raise ValueError(f"{atom!r} is a second symbol beside {self.symbol!r}; use only one")
        self.symbol = atom
        return self._symbol(atom)

    def _symbol(self, name: str) -> int:
        """A root of the modulus, unless the file defines the name otherwise."""
        field, definition = self.field, self.definitions.get(name, "")
        if _PRIMITIVE.fullmatch(definition):
            if field.m > 1 and field.primitive != field.p:
                raise ValueError(f"the file does not say which primitive element {name!r} is")
            return field.primitive
        if definition and not _GENERATOR.fullmatch(definition):
            if not is_element(definition) or re.search(rf"\b{re.escape(name)}\b", definition):
                raise ValueError(f"{name!r} is set to {definition!r:.30}, which is not understood")
            return Elements(field, {}).element(definition, f"in the value of {name!r}", False)
        if re.fullmatch("z[0-9]+", name) and int(name[1:]) != field.m:  # Sage's name for it
            return self._conway_root(field.p ** int(name[1:]), name)
        if field.m == 1:
            raise ValueError(
                f"{name!r} is not a number, and the prime field GF({field.q}) has no symbol; write "
                f"integers, or give its value in a line such as {name} = {field.primitive}"
            )
        return field.p

    def _conway_root(self, order: int, atom: str) -> int:
        """The generator of a subfield on which GAP, Magma and Sage agree."""
        field = self.field
        p, degree = (order <= MAX_Q and prime_power(order)) or (0, 1)
        if p != field.p or field.m % degree:
            raise ValueError(f"{atom} is not in GF({field.q}); is q right?")
        conway = as_field(field.q)
        element = conway.power((field.q - 1) // (order - 1))
        if conway == field:
            return int(element)
        return int(substituted(field, element, dict(moduli(field))[conway.modulus]))
