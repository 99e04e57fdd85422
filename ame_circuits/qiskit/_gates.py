"""The Clifford gates over GF(q) as Qiskit gates.

QPY and Aer take a gate for a standard one if its class or its name is, hence the "Qudit" prefixes.
"""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from qiskit.circuit.exceptions import CircuitError
from qiskit.quantum_info import Operator

from ame_circuits.algebra._field import Field, FieldLike, PolyLike, as_field
from ame_circuits.circuits._gates import Gate, checked_gate, gate_power
from ame_circuits.qiskit._base import QuditGate, marked
from ame_circuits.support._checks import Array, integer

_MAX_MATRIX_QUBITS = 10


class _ValuedGate(QuditGate):
    _kind: ClassVar[str]

    def __init__(
        self,
        q: FieldLike,
        a: int = 1,
        *,
        power: int = 1,
        irreducible_poly: PolyLike | None = None,
        label: str | None = None,
    ) -> None:
        field = as_field(q, irreducible_poly)
        self._gate = gate_power(field, checked_gate(field, self._kind, a), integer(power, "power"))
        width = len(self._gate.qudits)
        super().__init__(f"qudit_{self._kind}", field, width, label or self._gate.label)

    @property
    def a(self) -> int:
        """The field element of the gate."""
        return self._gate.value

    def _gates(self) -> tuple[Gate, ...]:
        return (self._gate,)

    def _inverse(self) -> QuditGate:
        return type(self)(self._field, self.a, power=-self._gate.power)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if self.num_qubits > _MAX_MATRIX_QUBITS:  # Qiskit then falls back on the definition
            raise CircuitError(f"the matrix of a gate on {self.num_qubits} qubits is too large")
        return np.asarray(Operator(self.definition).data, dtype=dtype)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._gate.label} over {self._field}>"


class FourierGate(_ValuedGate):
    """F|j> = q^(-1/2) sum_l w^Tr(jl) |l>.

    `a` must be 1, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.qiskit import FourierGate
    >>> FourierGate(3).definition.count_ops()["cx"]
    2
    """

    _kind = "fourier"


class SumGate(_ValuedGate):
    """SUM(a)|c,t> = |c, t+ac>, on the control's qubits and then the target's.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.qiskit import SumGate
    >>> SumGate(5, 2).inverse() == SumGate(5, 3), SumGate(5, 2).num_qubits
    (True, 6)
    """

    _kind = "sum"


class QuditCZGate(_ValuedGate):
    """CZ(a)|c,t> = w^Tr(act) |c,t>.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.qiskit import QuditCZGate
    >>> QuditCZGate(3).definition.count_ops()["cx"]
    6
    """

    _kind = "cz"


class MultiplyGate(_ValuedGate):
    """MUL(a)|j> = |aj>, for a != 0.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.qiskit import MultiplyGate
    >>> MultiplyGate(4, 2).inverse().a
    3
    """

    _kind = "multiply"


class QuditPhaseGate(_ValuedGate):
    """P(a)|j> = w^Tr(a j^2 / 2) |j> for odd q. For even q it generalises the S gate.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.qiskit import QuditPhaseGate
    >>> dict(QuditPhaseGate(2).definition.count_ops())
    {'s': 1}
    """

    _kind = "phase"


class QuditXGate(_ValuedGate):
    """X(a)|j> = |j+a>, with the field's addition.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.qiskit import QuditXGate
    >>> dict(QuditXGate(8, 5).definition.count_ops())
    {'x': 2}
    """

    _kind = "x"


class QuditZGate(_ValuedGate):
    """Z(a)|j> = w^Tr(aj) |j>.

    `a` is a field element, and `power` a whole exponent: -1 gives the inverse.

    >>> from ame_circuits.qiskit import QuditZGate
    >>> dict(QuditZGate(5, 2).definition.count_ops())
    {'p': 3}
    """

    _kind = "z"


GATES = {kind._kind: kind for kind in _ValuedGate.__subclasses__()}


def qiskit_gate(field: Field, gate: Gate) -> QuditGate:
    return marked(GATES[gate.name](field, gate.value, power=gate.power), protected=gate.protected)
