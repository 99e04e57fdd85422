"""The Qiskit gate that holds qudit gates, and turns them into qubit gates when asked."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable
from operator import attrgetter, methodcaller
from typing import Any, TypeVar

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.synthesis import OneQubitEulerDecomposer

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._gates import Gate, inverse_gates
from ame_circuits.qubits._embedding import qudit_bits
from ame_circuits.qubits._ops import QubitGate, inverted
from ame_circuits.qubits._synthesis import synthesise

_STANDARD = get_standard_gate_name_mapping()
_G = TypeVar("_G", bound="QuditGate")


class QuditGate(qiskit.circuit.Gate):
    """It has no `params`: QPY would turn them into floats, and drawings would print them.

    Its action on the unused levels is whatever was cheapest, so an inverse is defined as the very
    same qubit gates backwards, which undoes that part too.
    """

    def __init__(self, name: str, field: Field, width: int, label: str) -> None:
        super().__init__(name, width * qudit_bits(field), [], label=label)
        self._field = field
        self._undoes: QuditGate | None = None
        self._protected = False
        # For gates on the digits of qudits, the field and the gates that those spell out.
        self._source: tuple[Field, tuple[Gate, ...]] | None = None

    @property
    def q(self) -> int:
        """The dimension of each qudit."""
        return self._field.q

    def _gates(self) -> tuple[Gate, ...]:
        raise NotImplementedError

    def _inverse(self) -> QuditGate:
        gates = inverse_gates(self._field, self._gates())
        width = self.num_qubits // qudit_bits(self._field)
        block = BlockGate(self._field, width, gates, (), f"{self.label}^-1")
        block.name = self.name  # an `HLSConfig` picks by name, and both need the same method
        return block

    def _identity(self) -> Any:
        return self._gates()

    def _zeros(self, clean: set[int]) -> tuple[int, ...]:
        """The qudits that synthesis may take to be |0>, if those in `clean` are known to be."""
        return ()

    def _define(self) -> None:
        self.definition = synthesised(self)

    def inverse(self, annotated: bool = False) -> QuditGate:
        """The inverse, as a gate of this package."""
        if self._undoes:
            return self._undoes.copy()
        gate = self._inverse()
        gate.__dict__.update(_undoes=self.copy(), _protected=self._protected)
        return gate

    def power(self, exponent: float, annotated: bool = False) -> Any:
        """A whole power repeats the gate or its inverse, and builds no matrix."""
        if annotated or not isinstance(exponent, numbers.Real) or exponent % 1:
            return super().power(exponent, annotated=annotated)
        if not exponent:
            return QuantumCircuit(self.num_qubits, name=f"{self.name}_0").to_gate()
        gate = self if exponent > 0 else self.inverse()
        return gate if abs(exponent) == 1 else gate.repeat(abs(int(exponent)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, QuditGate) or self.name != other.name:
            return False
        return self._field == other._field and self._identity() == other._identity()


class BlockGate(QuditGate):
    """Any stretch of qudit gates. Its caller promises that `zeros` start at |0>."""

    def __init__(
        self, field: Field, width: int, gates: tuple[Gate, ...], zeros: tuple[int, ...], label: str
    ) -> None:
        super().__init__("qudit_block", field, width, label)
        self._stretch, self._promised = gates, zeros
        self._protected = any(gate.protected for gate in gates)

    def _gates(self) -> tuple[Gate, ...]:
        return self._stretch

    def _identity(self) -> Any:
        return self.num_qubits, self._stretch, self._promised, self._undoes

    def _zeros(self, clean: set[int]) -> tuple[int, ...]:
        return self._promised


gate_field: Callable[[QuditGate], Field] = attrgetter("_field")
# Its qudit gates, on its own qudits numbered from 0. Ask `undone_by` first.
gates_of: Callable[[QuditGate], tuple[Gate, ...]] = methodcaller("_gates")
# The gate whose qubit gates it must be, backwards, so that the two cancel on every input.
undone_by: Callable[[QuditGate], QuditGate | None] = attrgetter("_undoes")
# Whether it is a gate of a fault-tolerant circuit, which must be merged with no other.
is_protected: Callable[[QuditGate], bool] = attrgetter("_protected")


def zeros_of(gate: QuditGate, clean: Iterable[int] = ()) -> tuple[int, ...]:
    """The qudits that synthesis may take to be |0>, if those in `clean` are known to be."""
    return methodcaller("_zeros", set(clean))(gate)


def marked(gate: _G, **marks: Any) -> _G:
    """The gate, marked as `protected` or with its `source`."""
    gate.__dict__.update({f"_{name}": value for name, value in marks.items()})
    return gate


def source_of(gate: QuditGate) -> tuple[Field, tuple[Gate, ...]]:
    """The qudit gates that it was made from, on its own qudits, and their field."""
    if undone := undone_by(gate):
        field, gates = source_of(undone)
        return field, inverse_gates(field, gates)
    return attrgetter("_source")(gate) or (gate_field(gate), gates_of(gate))


def synthesised(
    gate: QuditGate, clean: Iterable[int] = (), method: str = "default"
) -> QuantumCircuit:
    """The gate's qubit circuit, given that the qudits in `clean` are |0>."""
    return qubit_circuit(gate.num_qubits, _qubit_gates(gate, clean, method))


def is_product(gate: QuditGate) -> bool:
    """Whether its definition holds one-qubit gates only."""
    return all(len(each.qubits) == 1 for each in _qubit_gates(gate, (), "default"))


def _qubit_gates(gate: QuditGate, clean: Iterable[int], method: str) -> Iterable[QubitGate]:
    undone = undone_by(gate)
    source = undone or gate
    zeros = zeros_of(source, () if undone else clean)
    gates = synthesise(gate_field(gate), gates_of(source), zeros, method)
    return inverted(gates) if undone else gates


def qubit_gate(name: str, parameter: Any) -> qiskit.circuit.Gate:
    if name == "matrix":
        return UnitaryGate(parameter, check_input=False)
    return _STANDARD[name] if parameter is None else type(_STANDARD[name])(float(parameter))


def qubit_circuit(size: int, gates: Iterable[QubitGate]) -> QuantumCircuit:
    circuit, euler = QuantumCircuit(size), OneQubitEulerDecomposer("U")
    for name, qubits, parameter in gates:
        if name == "matrix" and len(qubits) == 1:
            *angles, phase = euler.angles_and_phase(np.ascontiguousarray(parameter))
            gate = UGate(*angles)
            circuit.global_phase += phase
        else:
            gate = qubit_gate(name, parameter)
        circuit.append(gate, qubits, copy=False)
    return circuit
