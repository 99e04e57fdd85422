"""Noise channels, described once for every q and every back end."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field, FieldLike, as_field
from ame_circuits.algebra._pauli import pauli_matrix, pauli_row
from ame_circuits.noise._kraus import KrausOperators, damping_kraus, pauli_overlaps, twirled_damping
from ame_circuits.noise._terms import pauli_terms
from ame_circuits.states._alphabet import Alphabet
from ame_circuits.support._checks import Array, choice, integer, probability, require_memory

_TWIRLS = {"amplitude_damping": "twirled_damping", "kraus": "twirled_kraus"}
_OWN_OPERATORS = ("kraus", "twirled_kraus")
_KINDS = (
    *("depolarizing", "pair", "dephasing", "shift", "biased", "pauli", "erasure"),
    *_TWIRLS,
    *_TWIRLS.values(),
)


@dataclass(frozen=True, repr=False)
class Channel:
    """Noise on one qudit or a pair. Get one from `depolarizing`, `erasure` and their kin.

    >>> import ame_circuits as ame
    >>> ame.shift(0.2).probabilities(3).tolist()
    [[0.8, 0.0, 0.0], [0.1, 0.0, 0.0], [0.1, 0.0, 0.0]]
    """

    _kind: str
    _rate: float
    _detail: Any = None

    def __post_init__(self) -> None:
        kind = choice(self._kind, "the kind of a channel", _KINDS)
        rate = probability(self._rate, "the rate of a channel")
        detail, implied = _checked_detail(kind, self._detail)
        if implied is not None and abs(rate - implied) > 1e-9:
            raise ValueError(f"the rate of this {kind} channel must be {implied}, got {rate}")
        object.__setattr__(self, "_rate", rate if implied is None else implied)
        object.__setattr__(self, "_detail", detail)

    @property
    def qudits(self) -> int:
        """How many qudits the channel acts on at once."""
        if self._kind == "pauli" and self._detail:
            return len(self._detail[0][0].split())
        return 2 if self._kind == "pair" else 1

    @property
    def is_pauli(self) -> bool:
        """Whether it applies Paulis at random, as the fast sampler needs. Erasure does."""
        return self._kind not in _TWIRLS

    def twirled(self) -> Channel:
        """The Pauli channel that random Paulis before and after turn this one into."""
        return self if self.is_pauli else Channel(_TWIRLS[self._kind], self._rate, self._detail)

    def probabilities(self, q: FieldLike) -> Array:
        """The chance of X(x)Z(z) at [x, z], or at [x0, z0, x1, z1] for a pair."""
        field, p = as_field(q), self._rate
        size = field.q
        require_memory(8 * size ** (2 * self.qudits), f"the probabilities of {self}")
        table = np.zeros((size,) * (2 * self.qudits))
        match self._kind:
            case "depolarizing" | "pair":
                table[...] = p / (table.size - 1)
            case "erasure":
                table[...] = p / table.size
            case "dephasing":
                table[0] = p / (size - 1)
            case "shift":
                table[:, 0] = p / (size - 1)
            case "biased":
                table[1:] = p / (1 + self._detail) / (size * size - size)
                table[0] = p * (1 - 1 / (1 + self._detail)) / (size - 1)
            case "pauli":
                paulis, chances = pauli_errors(self, field)
                table[tuple(paulis.T)] = chances
            case "twirled_damping":
                table = twirled_damping(field, p)
            case "twirled_kraus":
                table = (np.abs(pauli_overlaps(field, self._detail.on(field))) ** 2).sum(axis=0)
            case _:
                raise ValueError(
                    f"{self} is not Pauli noise; call .twirled() on it to approximate it by some, "
                    "or simulate it with Cirq or Aer"
                )
        table.flat[0] = 0
        table.flat[0] = max(0.0, 1 - table.sum())
        return table

    def kraus(self, q: FieldLike) -> list[Array]:
        """The Kraus operators. Those of erasure leave out its herald."""
        field = as_field(q)
        if self._kind == "kraus":
            return list(self._detail.on(field).copy())
        count = field.q ** (2 * self.qudits) if self.is_pauli else field.q
        count = len(self._detail) + 1 if self._kind == "pauli" else count
        require_memory(16 * count * field.q ** (2 * self.qudits), f"the Kraus operators of {self}")
        if not self.is_pauli:
            return damping_kraus(field.q, self._rate)
        table = self.probabilities(field)
        return [math.sqrt(table[*at]) * _product(field, at) for at in np.argwhere(table)]

    def __str__(self) -> str:
        match self._kind:
            case "pair":
                return f"depolarizing({self._rate}, qudits=2)"
            case "biased":
                return f"biased({self._rate}, bias={self._detail})"
            case "pauli":
                return f"pauli_channel({dict(self._detail)})"
            case "twirled_damping":
                return f"amplitude_damping({self._rate}).twirled()"
            case "kraus" | "twirled_kraus":
                return self._kraus_call(str(self._detail))
        return f"{self._kind}({self._rate})"

    def _kraus_call(self, operators: str) -> str:
        return f"kraus_channel({operators})" + (".twirled()" if self.is_pauli else "")

    def __repr__(self) -> str:
        if self._kind in _OWN_OPERATORS:
            return f"ame_circuits.{self._kraus_call(repr(self._detail))}"
        return f"ame_circuits.{self}"


kind_of: Callable[[Channel], str] = attrgetter("_kind")
rate_of: Callable[[Channel], float] = attrgetter("_rate")
_detail_of = attrgetter("_detail")


def _checked_detail(kind: str, detail: Any) -> tuple[Any, float | None]:
    """The detail in its one form, and the rate where that follows from it."""
    if kind == "pauli":
        return pauli_terms(detail.items() if isinstance(detail, Mapping) else detail)
    if kind in _OWN_OPERATORS:
        operators = detail if isinstance(detail, KrausOperators) else KrausOperators(detail)
        return operators, operators.rate
    if kind == "biased":
        real = isinstance(detail, numbers.Real) and not isinstance(detail, bool)
        if not real or not float(detail) >= 0:
            raise ValueError(f"bias must be a number from 0 up, got {detail!r}")
        return float(detail), None
    if detail is not None:
        raise ValueError(f"a {kind} channel takes only a rate, but also got {detail!r:.60}")
    return None, None


def require_fit(channel: Channel, field: Field) -> None:
    """Refuse a channel whose Paulis or matrices do not exist for this q."""
    if isinstance(field, Alphabet):
        field.refuse()
    if kind_of(channel) == "pauli":
        pauli_errors(channel, field)
    elif kind_of(channel) in _OWN_OPERATORS:
        _detail_of(channel).on(field)


def has_own_operators(channel: Channel) -> bool:
    return kind_of(channel) in _OWN_OPERATORS


def error_count(channel: Channel, field: Field) -> int:
    """How many Paulis besides the identity occur. A pair's table may be too large to build."""
    if kind_of(channel) == "pair":
        return field.q**4 - 1 if rate_of(channel) else 0
    return len(pauli_errors(channel, field)[1])


def pauli_errors(channel: Channel, field: Field) -> tuple[Array, Array]:
    """The Paulis besides the identity that occur, and their chances.

    They are sorted rows (x, z), or (x0, z0, x1, z1) for two qudits. A `pauli_channel` is read from
    its terms, so no table of q^4 chances is built for it.
    """
    if kind_of(channel) != "pauli":
        table = channel.probabilities(field)
        table.flat[0] = 0
        return np.argwhere(table), table[table > 0]
    merged: dict[tuple[int, ...], float] = {}
    for text, chance in _detail_of(channel):
        row = pauli_row(field, text, channel.qudits, "the channel's Pauli")
        pauli = tuple(row.reshape(2, -1).T.ravel().tolist())
        merged[pauli] = merged.get(pauli, 0) + chance
    paulis = sorted(pauli for pauli, chance in merged.items() if chance)
    rows = np.array(paulis, np.int64).reshape(-1, 2 * channel.qudits)
    return rows, np.array([merged[pauli] for pauli in paulis])


def _product(field: Field, powers: Array) -> Array:
    matrix = pauli_matrix(field, *powers[:2])
    return np.kron(matrix, pauli_matrix(field, *powers[2:])) if len(powers) > 2 else matrix


def depolarizing(p: float, *, qudits: int = 1) -> Channel:
    """Each non-identity Pauli on one qudit, or on a pair, with an equal share of p.

    `qudits` is 1, or 2 for the joint channel on a pair.

    >>> import ame_circuits as ame
    >>> ame.depolarizing(0.75).probabilities(2).tolist()
    [[0.25, 0.25], [0.25, 0.25]]
    """
    kind = "depolarizing" if integer(qudits, "qudits", 1, 2) == 1 else "pair"
    return Channel(kind, probability(p, "p"))


def dephasing(p: float) -> Channel:
    """Each Z(b) with b != 0, with an equal share of p.

    >>> import ame_circuits as ame
    >>> ame.dephasing(0.2).probabilities(3)[0].tolist()
    [0.8, 0.1, 0.1]
    """
    return Channel("dephasing", probability(p, "p"))


def shift(p: float) -> Channel:
    """Each X(a) with a != 0, with an equal share of p.

    >>> import ame_circuits as ame
    >>> ame.shift(0.2).probabilities(3)[:, 0].tolist()
    [0.8, 0.1, 0.1]
    """
    return Channel("shift", probability(p, "p"))


def biased(p: float, bias: float) -> Channel:
    """An error with probability p, `bias` times likelier to be a pure Z than to be anything else.

    A bias of 1/q is depolarizing noise, and an infinite one is dephasing.

    >>> import ame_circuits as ame
    >>> ame.biased(0.5, bias=4).probabilities(2).round(3).tolist()
    [[0.5, 0.4], [0.05, 0.05]]
    """
    channel = Channel("biased", probability(p, "p"), bias)
    return dephasing(p) if bias == math.inf else channel


def pauli_channel(chances: Mapping[str, float] | ArrayLike) -> Channel:
    """Any Pauli noise on one qudit or two: chances by name, such as "X2Z" or "Z Z", or a table.

    A table has them at [x, z] or at [x0, z0, x1, z1]. The identity takes the rest; if its chance
    is given, all must sum to 1.

    >>> import ame_circuits as ame
    >>> ame.pauli_channel({"X": 0.25, "X2Z": 0.125}).probabilities(3).tolist()
    [[0.625, 0.0, 0.0], [0.25, 0.0, 0.0], [0.0, 0.125, 0.0]]
    """
    if not isinstance(chances, Mapping):
        table = np.asarray(chances)
        if table.ndim not in (2, 4) or len(set(table.shape)) > 1:
            raise ValueError(
                "chances must be a dict or a q x q table, or q x q x q x q for two qudits; "
                f"got shape {table.shape}"
            )
        name = " ".join(["X{}Z{}"] * (table.ndim // 2))
        chances = {name.format(*at): chance for at, chance in np.ndenumerate(table) if chance != 0}
    terms, rate = pauli_terms(chances.items())
    return Channel("pauli", rate, terms)


def erasure(p: float) -> Channel:
    """With probability p the qudit is replaced by the maximally mixed state, and a herald says so.

    >>> import ame_circuits as ame
    >>> round(ame.exact_logical_error_rate(ame.ame_code(3, 3), ame.erasure(0.1)), 4)
    0.0249
    """
    return Channel("erasure", probability(p, "p"))


def amplitude_damping(gamma: float) -> Channel:
    """Decay down the ladder of levels: each of the j quanta of |j> is lost with probability gamma.

    >>> import ame_circuits as ame
    >>> ame.amplitude_damping(0.36).kraus(2)[1].real.round(3).tolist()
    [[0.0, 0.6], [0.0, 0.0]]
    """
    return Channel("amplitude_damping", probability(gamma, "gamma"))


def kraus_channel(operators: Iterable[ArrayLike]) -> Channel:
    """Your own noise on one qudit: q x q matrices K whose products K^dagger K sum to the identity.

    Cirq and Aer simulate it as it is. The fast sampler and Stim take its `twirled()` form.

    >>> import ame_circuits as ame
    >>> decay = ame.kraus_channel([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]])
    >>> decay.twirled().probabilities(2).round(3).tolist()
    [[0.81, 0.01], [0.09, 0.09]]
    """
    checked = KrausOperators(operators)
    return Channel("kraus", checked.rate, checked)


def channel_to_dict(channel: Channel) -> dict[str, Any]:
    detail = _detail_of(channel)
    if kind_of(channel) == "pauli":
        detail = dict(detail)
    elif kind_of(channel) in _OWN_OPERATORS:
        detail = detail.to_dict()
    return {"kind": kind_of(channel), "rate": rate_of(channel), "detail": detail}


def channel_from_dict(data: Any) -> Channel:
    if not isinstance(data, Mapping) or set(data) != {"kind", "rate", "detail"}:
        raise ValueError(
            f'a stored channel must have just "kind", "rate" and "detail", got {data!r:.80}'
        )
    kind, detail = data["kind"], data["detail"]
    if kind in _OWN_OPERATORS:
        detail = KrausOperators.from_dict(detail)
    return Channel(kind, data["rate"], detail)
