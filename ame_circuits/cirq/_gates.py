"""The Clifford gates over GF(q) as Cirq gates.

Cirq's own qudit gates work modulo q, and some of its transformers take them for qubit gates.
"""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import cirq
import numpy as np

from ame_circuits.algebra._field import Field, FieldLike, PolyLike, as_field
from ame_circuits.circuits._gates import Gate, checked_gate, gate_matrix, gate_power
from ame_circuits.cirq._base import StoredGate
from ame_circuits.support._checks import Array, integer


class FieldGate(StoredGate):
    _name: ClassVar[str]

    def __init__(
        self, q: FieldLike, a: int = 1, *, power: int = 1, irreducible_poly: PolyLike | None = None
    ) -> None:
        self._field = as_field(q, irreducible_poly)
        gate = checked_gate(self._field, self._name, a)
        self._gate = gate_power(self._field, gate, integer(power, "power"))
        self._shape = (self._field.q,) * len(gate.qudits)

    @property
    def q(self) -> int:
        """The dimension of each qudit."""
        return self._field.q

    @property
    def a(self) -> int:
        """The field element of the gate."""
        return self._gate.value

    def _fields(self) -> dict[str, Any]:
        modulus = self._field.irreducible_poly
        return {
            "q": self.q,
            "a": self.a,
            "power": self._gate.power,
            "irreducible_poly": modulus,
        }

    def _unitary_(self) -> Array:
        return gate_matrix(self._field, self._gate)

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> Array:
        front = range(len(args.axes))
        source = np.moveaxis(args.target_tensor, args.axes, front)
        result = np.moveaxis(args.available_buffer, args.axes, front)
        kind = self._gate.kind
        if kind.phases:
            phases = kind.phases(self._field, self._gate).astype(source.dtype)
            source *= phases.reshape(phases.shape + (1,) * (source.ndim - phases.ndim))
            return args.target_tensor
        if not kind.sources:
            result[...] = np.tensordot(self._unitary_().astype(source.dtype), source, axes=1)
        elif kind.controls:
            for control, levels in enumerate(kind.sources(self._field, self._gate)):
                result[control] = source[control, levels]
        else:
            result[...] = source[kind.sources(self._field, self._gate)]
        return args.available_buffer

    def _has_stabilizer_effect_(self) -> bool:
        return self.q == 2  # Cirq's Clifford simulators are for qubits

    def _act_on_(self, sim_state: Any, qubits: Sequence[cirq.Qid]) -> Any:
        if self.q != 2 or not isinstance(sim_state, cirq.StabilizerSimulationState):
            return NotImplemented
        cirq.act_on(qubit_gate(self._gate), sim_state, qubits)
        return True

    def __pow__(self, exponent: Any) -> Self:
        if not is_whole(exponent):
            return NotImplemented
        power = self._gate.power * int(exponent)
        return type(self)(self._field, self.a, power=power)

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        if controlled := self._gate.kind.controls:
            return cirq.CircuitDiagramInfo(("@", Gate(controlled, (0,), self.a).label))
        label = Gate(self._name, (0,), self.a).label
        return cirq.CircuitDiagramInfo((label,), exponent=self._gate.power)

    def __str__(self) -> str:
        return self._gate.label

    def __repr__(self) -> str:
        value = "" if self.a == 1 else f", {self.a}"
        power = "" if self._gate.power == 1 else f", power={self._gate.power}"
        arguments = f"{self.q}{value}{power}{self._field.keywords}"
        return f"ame_circuits.cirq.{type(self).__name__}({arguments})"


def is_whole(exponent: Any) -> bool:
    return isinstance(exponent, numbers.Real) and float(exponent).is_integer()


class FourierGate(FieldGate):
    """F|j> = q^(-1/2) sum_l w^Tr(jl) |l>.

    `a` must be 1, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.cirq import FourierGate
    >>> FourierGate(5) ** -1
    ame_circuits.cirq.FourierGate(5, power=-1)
    """

    _name = "fourier"


class SumGate(FieldGate):
    """SUM(a)|c,t> = |c, t+ac>.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.cirq import SumGate
    >>> SumGate(5, 2) ** -1 == SumGate(5, 3)
    True
    """

    _name = "sum"


class QuditCZGate(FieldGate, cirq.InterchangeableQubitsGate):
    """CZ(a)|c,t> = w^Tr(act) |c,t>. It decomposes into SUM between Fourier gates.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> import cirq
    >>> from ame_circuits.cirq import QuditCZGate
    >>> len(cirq.decompose(QuditCZGate(5, 2).on(*cirq.LineQid.range(2, dimension=5))))
    3
    """

    _name = "cz"

    def _decompose_(self, qubits: tuple[cirq.Qid, ...]) -> list[cirq.Operation]:
        fourier, target = FourierGate(self._field), qubits[1]
        return [(fourier**-1)(target), SumGate(self._field, self.a)(*qubits), fourier(target)]


class MultiplyGate(FieldGate):
    """MUL(a)|j> = |aj>, for a != 0.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.cirq import MultiplyGate
    >>> (MultiplyGate(4, 2) ** 2).a
    3
    """

    _name = "multiply"


class QuditPhaseGate(FieldGate):
    """P(a)|j> = w^Tr(a j^2 / 2) |j> for odd q. For even q it generalises the S gate.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> import cirq
    >>> from ame_circuits.cirq import QuditPhaseGate
    >>> cirq.unitary(QuditPhaseGate(2)).diagonal().tolist()
    [(1+0j), 1j]
    """

    _name = "phase"


class QuditXGate(FieldGate):
    """X(a)|j> = |j+a>, with the field's addition.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.cirq import QuditXGate
    >>> (QuditXGate(4, 3) ** 2).a
    0
    """

    _name = "x"


class QuditZGate(FieldGate):
    """Z(a)|j> = w^Tr(aj) |j>.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.cirq import QuditZGate
    >>> print(QuditZGate(5) ** 3)
    Z(3)
    """

    _name = "z"


GATES = {kind._name: kind for kind in FieldGate.__subclasses__()}
_QUBIT_GATES: dict[str, cirq.Gate] = {
    "id": cirq.I,
    "h": cirq.H,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "x": cirq.X,
    "z": cirq.Z,
    "cx": cirq.CNOT,
    "cz": cirq.CZ,
}


def cirq_gate(field: Field, gate: Gate) -> cirq.Gate:
    return GATES[gate.name](field, gate.value, power=gate.power)


def qubit_gate(gate: Gate) -> cirq.Gate:
    """For q = 2, the same gate among Cirq's own."""
    return _QUBIT_GATES[gate.kind.qubit_names[gate.power % 4]] ** gate.value


def neutral_gate(gate: FieldGate) -> tuple[Field, Gate]:
    return gate._field, gate._gate
