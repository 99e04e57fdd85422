"""The gates of a circuit without a field. Each acts on one factor of its qudits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ame_circuits.algebra._field import Field, as_field
from ame_circuits.circuits._gates import KINDS, Gate, Kind, gate_power
from ame_circuits.states._alphabet import prime_factors
from ame_circuits.support._checks import Array


@dataclass(frozen=True, slots=True, kw_only=True)
class FactorGate(Gate):
    """A gate on the factor of this `dimension`, which has these `places` among the digits.

    It is a Clifford gate over GF(dimension), or one of two gates that a `table` gives, with an
    entry for each row c of levels. With w = exp(2 pi i / dimension):

    - "diagonal" is |c> -> w^(power table[c]) |c>;
    - "lookup" is |c, t> -> |c, t + power table[c]>, modulo the dimension.
    """

    dimension: int
    places: tuple[int, ...]
    table: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        """Its name need not be one of `KINDS`."""

    @property
    def kind(self) -> Kind:
        if self.table:
            return replace(KINDS["cz"], symbol=f"{self.name.upper()}[{self.dimension}]", raised=_up)
        own = KINDS[self.name]
        return replace(own, symbol=f"{own.symbol}[{self.dimension}]", raised=_up)

    @property
    def clifford(self) -> tuple[Field, Gate]:
        """For a gate without a table, the factor's field and the gate over it."""
        return as_field(self.dimension), Gate(self.name, self.qudits, self.value, self.power)

    @property
    def exponents(self) -> Array:
        """The table times the power, with an axis for each qudit that indexes it."""
        shape = (self.dimension,) * (len(self.qudits) - (self.name == "lookup"))
        return self.power * np.reshape(self.table, shape)


def _up(_: Field, gate: Gate, exponent: int) -> Gate:
    assert isinstance(gate, FactorGate)
    if gate.table:
        return replace(gate, power=gate.power * exponent)
    raised = gate_power(*gate.clifford, exponent)
    return replace(gate, value=raised.value, power=raised.power)


def table_gate(name: str, qudits: Sequence[int], q: int, table: Array) -> FactorGate:
    """A "diagonal" or a "lookup" gate on whole qudits of dimension q."""
    places, entries = tuple(range(len(prime_factors(q)))), tuple(table.ravel().tolist())
    return FactorGate(name, tuple(qudits), dimension=q, places=places, table=entries)


def on_factor(gate: Gate, dimension: int, places: tuple[int, ...]) -> FactorGate:
    """A gate on qudits of this dimension, once they are a factor of larger ones."""
    if isinstance(gate, FactorGate):
        return replace(gate, places=tuple(places[i] for i in gate.places))
    return FactorGate(
        gate.name, gate.qudits, gate.value, gate.power, dimension=dimension, places=places
    )
