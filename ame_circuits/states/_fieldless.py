"""AME states without stabilizers over a field: products, any MDS code, and AME(4,6)."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ame_circuits.algebra._field import frozen
from ame_circuits.states._alphabet import Alphabet, factor_levels, factor_places
from ame_circuits.states._state import AMEState
from ame_circuits.support._checks import Array, require_memory


class FieldlessState(AMEState):
    """The members of `AMEState` that need stabilizers raise the refusal of its `Alphabet`."""

    _field: Alphabet

    def __init__(self, n: int, q: int, summary: str) -> None:
        self._field, self._n, self._summary = Alphabet(q), n, summary

    def _key(self) -> tuple[Any, ...]:
        return self._n, self._summary

    @property
    def _rows(self) -> Array:
        self._field.refuse()

    _phases = _rows

    @property
    def n(self) -> int:
        return self._n

    def _tensor(self) -> Array:
        raise NotImplementedError

    def state_vector(self) -> Array:
        what = f"a state vector of {self.n} qudits of dimension {self.q}"
        require_memory(16 * self.q**self.n, what)
        return self._tensor().ravel()

    def __str__(self) -> str:
        return f"AME({self.n},{self.q}) = {self._summary}" + (self.caveat and f" ({self.caveat})")

    def __repr__(self) -> str:
        if self.caveat:
            return f"<AMEState {self}>"
        return f"ame_circuits.ame_state({self.n}, {self.q})"

    def _repr_latex_(self) -> Any:
        return None  # a notebook then shows the text


class ProductState(FieldlessState):
    """AME(n,a) and AME(n,b) side by side, which is AME(n,ab)."""

    def __init__(self, factors: Sequence[AMEState]) -> None:
        self._factors, n = tuple(factors), factors[0].n
        names = " x ".join(f"AME({n},{factor.q})" for factor in factors)
        super().__init__(n, math.prod(factor.q for factor in factors), names)

    @property
    def factors(self) -> tuple[AMEState, ...]:
        return self._factors

    @property
    def caveat(self) -> str:
        return next((factor.caveat for factor in self._factors if factor.caveat), "")

    def _tensor(self) -> Array:
        tensor = np.ones((self.q,) * self.n, dtype=complex)
        for factor, places in placed_factors(self):
            own = factor.state_vector().reshape((factor.q,) * self.n)
            tensor *= own[np.ix_(*[factor_levels(self.q, places)] * self.n)]
        return tensor


def placed_factors(state: AMEState) -> list[tuple[AMEState, tuple[int, ...]]]:
    places = factor_places(state.q, [factor.q for factor in state.factors])
    return list(zip(state.factors, places, strict=True))


class CodewordState(FieldlessState):
    """The uniform superposition of the q^k words of an MDS code, given in lexical order."""

    def __init__(self, words: Array, q: int) -> None:
        self.words, self.k = frozen(words), round(math.log(len(words), q))
        super().__init__(words.shape[1], q, f"the sum of the {len(words)} words of an MDS code")

    def _key(self) -> tuple[Any, ...]:
        return self.words.shape, self.words.tobytes()

    def _tensor(self) -> Array:
        tensor = np.zeros((self.q,) * self.n, dtype=complex)
        tensor[tuple(self.words.T)] = len(self.words) ** -0.5
        return tensor

    def __repr__(self) -> str:
        if self.words.size > 1000:
            return f"<AMEState {self}>"
        return f"ame_circuits.state_from_codewords({self.words.tolist()})"


def parker_state(q: int) -> CodewordState:
    """AME(4,q) for q = 3m + 1 and odd m, from Parker's two orthogonal Latin squares.

    The first 2m + 1 symbols are cyclic. The other m carry a pair of squares of their own.
    """
    m = q // 3
    cycle = 2 * m + 1
    j, i = np.mgrid[:cycle, 1 : m + 1].reshape(2, -1)
    a, b, c, d = j, (j + i) % cycle, (j - i) % cycle, 2 * m + i
    u, v = np.mgrid[:m, :m].reshape(2, -1)
    corner = cycle + np.array([u, v, u + v, u + 2 * v]) % m
    diagonal = [np.arange(cycle)] * 4
    words = np.hstack([diagonal, [a, b, c, d], [b, a, d, c], [c, d, a, b], [d, c, b, a], corner]).T
    return CodewordState(words[np.lexsort(words.T[::-1])], q)


@functools.cache
def six_level_exponents() -> Array:
    """The e(a,b) of `SixLevelState`, modulo 3. The qubits x and y control a qutrit phase gate."""
    a, b = np.ogrid[:6, :6]
    x, y = a % 2, b % 2
    return frozen((a**2 + b**2 + (1 - x * y) * (b + x - y) ** 2) % 3)


class SixLevelState(FieldlessState):
    """AME(4,6), in the form of Rather's biunimodular vectors (arXiv:2309.01504)."""

    def __init__(self) -> None:
        super().__init__(4, 6, "1/36 sum_{a,b,s,t} w^(2e(a,b) + a(s-t)) |s, s+b, t, t+b>")

    def _tensor(self) -> Array:
        a, b, s, t = np.indices((6,) * 4)
        terms = np.exp(2j * np.pi / 6 * (2 * six_level_exponents()[a, b] + a * (s - t))) / 36
        tensor = np.zeros((6,) * 4, dtype=complex)
        np.add.at(tensor, (s, (s + b) % 6, t, (t + b) % 6), terms)
        return tensor


def fieldless_entries(state: AMEState) -> dict[str, Any]:
    """What a file holds: the words, or for a state of `ame_state` the dimension of each factor."""
    if isinstance(state, CodewordState):
        return {"n": state.n, "q": state.q, "codewords": state.words.tolist()}
    return {"n": state.n, "q": state.q, "factors": [factor.q for factor in state.factors]}
