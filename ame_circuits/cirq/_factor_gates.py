"""The gates of a circuit without a field, on native qudits of any dimension."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import cirq
import numpy as np

from ame_circuits.circuits._factor_gates import FactorGate
from ame_circuits.circuits._gates import gate_power
from ame_circuits.cirq._base import StoredGate
from ame_circuits.cirq._gates import cirq_gate, is_whole
from ame_circuits.states._alphabet import Alphabet, factor_levels, prime_digits
from ame_circuits.support._checks import Array

_STORED = ("name", "qudits", "value", "power", "dimension", "places", "table")


class OnFactorGate(StoredGate):
    """A `FactorGate` on qudits of dimension q."""

    def __init__(self, q: int, gate: FactorGate) -> None:
        self._q, self._gate = q, replace(gate, qudits=tuple(range(len(gate.qudits))))
        self._shape = (q,) * len(gate.qudits)

    def _fields(self) -> dict[str, Any]:
        return {"q": self._q, **{key: getattr(self._gate, key) for key in _STORED}}

    @classmethod
    def _restore(cls, **fields: Any) -> Self:
        fields |= {key: tuple(fields[key]) for key in ("places", "table")}
        return cls(fields.pop("q"), FactorGate(**fields))

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> Array:
        """Split each axis in two, the factor's level and the rest, and act on the first."""
        gate, width = self._gate, len(args.axes)
        order = np.lexsort([*prime_digits(self._q).T, factor_levels(self._q, gate.places)])
        tensor = np.moveaxis(args.target_tensor, args.axes, range(width))
        index, size = np.ix_(*[order] * width), gate.dimension
        split = tensor[index].reshape([size, self._q // size] * width + [-1])
        factors = np.moveaxis(split, range(0, 2 * width, 2), range(width))
        factors[...] = _applied(gate, factors.reshape([size] * width + [-1])).reshape(factors.shape)
        tensor[index] = split.reshape(tensor.shape)
        return args.target_tensor

    def __pow__(self, exponent: Any) -> cirq.Gate:
        if not is_whole(exponent):
            return NotImplemented
        raised: Any = gate_power(Alphabet(self._q), self._gate, int(exponent))
        return OnFactorGate(self._q, raised)

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return *["@"] * (len(self._gate.qudits) - 1), str(self)

    def __str__(self) -> str:
        return self._gate.label

    def __repr__(self) -> str:
        return f"{__name__}.OnFactorGate._restore(**{self._fields()})"


def _applied(gate: FactorGate, tensor: Array) -> Array:
    """The tensor has an axis for each of the gate's qudits, and one for all else."""
    if gate.name == "diagonal":
        return tensor * np.exp(2j * np.pi / gate.dimension * gate.exponents[..., None])
    if gate.name == "lookup":
        sources = (np.arange(gate.dimension) - gate.exponents[..., None]) % gate.dimension
        return np.take_along_axis(tensor, sources[..., None], axis=-2)
    args = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), gate.qudits)
    return np.asarray(cirq.apply_unitary(cirq_gate(*gate.clifford), args))
