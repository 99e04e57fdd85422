"""The levels of a qudit that has no field, and how they split among factors.

Level j of dimension q = p^m r^s ... is the tuple (j mod p^m, j mod r^s, ...), by the Chinese
remainder theorem. Each entry is written in its prime's base, low digit first. A factor of the qudit
takes some of these digits, its *places*. For q = 18 the digits have the bases (2, 3, 3), and the
factors 6 and 3 take the places (0, 1) and (2,).
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

from ame_circuits.algebra._conway import prime_power
from ame_circuits.algebra._field import MAX_Q, Field, as_field
from ame_circuits.support._checks import Array, integer


@functools.cache
def prime_factors(q: int) -> tuple[int, ...]:
    """The primes whose product is q, in rising order."""
    if q == 1:
        return ()
    p = next(d for d in range(2, q + 1) if q % d == 0)
    return p, *prime_factors(q // p)


def prime_power_factors(q: int) -> list[int]:
    primes = prime_factors(q)
    return [p ** primes.count(p) for p in sorted(set(primes))]


def prime_digits(q: int) -> Array:
    """A row for each level, and a column for each of `prime_factors(q)`."""
    primes, levels = prime_factors(q), np.arange(q)
    return np.stack([levels // p ** primes[:i].count(p) % p for i, p in enumerate(primes)], axis=1)


def factor_places(q: int, dimensions: Iterable[int]) -> list[tuple[int, ...]]:
    """The places of each factor in turn. Each takes the lowest digits that are left."""
    left = dict(enumerate(prime_factors(q)))

    def take(p: int) -> int:
        place = next(place for place in left if left[place] == p)
        del left[place]
        return place

    return [tuple(map(take, prime_factors(dimension))) for dimension in dimensions]


def factor_levels(q: int, places: Sequence[int]) -> Array:
    """For each level of the qudit, the level of the factor with these places."""
    bases = [prime_factors(q)[place] for place in places]
    levels = np.empty(bases, dtype=np.int64)
    levels[tuple(prime_digits(math.prod(bases)).T)] = np.arange(levels.size)
    return levels[tuple(prime_digits(q).T[list(places)])]


class Alphabet(Field):
    """What a state or a circuit holds in place of a field: q levels, and no arithmetic.

    Joining, measuring and resetting need only `q`. Whatever asks for more is refused here.
    """

    def __init__(self, q: int) -> None:
        self.q, self.modulus = q, 0  # no field has this modulus, so none is equal

    def refuse(self) -> NoReturn:
        reason = (
            "its words are no linear code" if prime_power(self.q) else f"{self.q} is no prime power"
        )
        raise ValueError(
            f"this needs stabilizers over a field, and a state of dimension {self.q} or its "
            f"circuit has none, as {reason}. What works is state_vector(), verify, "
            "preparation_circuit with to_cirq or to_qiskit, and for a product, any function on "
            "each of state.factors"
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Python and other libraries probe for such names
            raise AttributeError(name)
        self.refuse()

    def __reduce__(self) -> tuple[Any, ...]:
        return Alphabet, (self.q,)

    def __repr__(self) -> str:
        return f"{self.q} levels without a field"


def field_or_alphabet(q: Any) -> Field:
    """`as_field`, for a caller that needs no arithmetic and so takes any dimension."""
    if isinstance(q, int | np.integer) and integer(q, "q", 2) <= MAX_Q and not prime_power(int(q)):
        return Alphabet(int(q))
    return as_field(q)
