"""Gates that do nothing but hold others apart, which Cirq itself does not have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import cirq

from ame_circuits.cirq._base import StoredGate
from ame_circuits.support._checks import Array


class _Barrier(StoredGate):
    _label = "I"

    def __init__(self, shape: Sequence[int]) -> None:
        self._shape = tuple(shape)

    def _fields(self) -> dict[str, Any]:
        return {"shape": self._shape}

    def _act_on_(self, sim_state: Any, qubits: Sequence[cirq.Qid]) -> bool:
        return True

    def __pow__(self, exponent: Any) -> Self:
        return self

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return (self._label,) * len(self._shape)


class _Fence(_Barrier):
    """The identity on all qudits of an opened correction, as its first and its last gate.

    `cirq.stratified_circuit` keeps a measurement apart from just the nearest gate that reads its
    key (Cirq issue 7474). The other gates cannot pass this one.
    """

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> Array:
        return args.target_tensor


class _Tick(_Barrier):
    """It has no matrix, so no transformer merges it, drops it or commutes a gate with it."""

    _label = "TICK"

    def _has_unitary_(self) -> bool:
        return False

    def _commutes_on_qids_(self, qids: Sequence[cirq.Qid], other: Any, *, atol: float = 0) -> Any:
        return set(qids).isdisjoint(other.qubits) if hasattr(other, "qubits") else NotImplemented

    def _has_stabilizer_effect_(self) -> bool:
        return True


def fence(qudits: Sequence[cirq.Qid]) -> cirq.Operation:
    return _Fence(cirq.qid_shape(qudits)).on(*qudits)


def tick(qudits: Sequence[cirq.Qid]) -> cirq.Operation:
    """The tag tells Cirq's noise models that it takes no time."""
    return _Tick(cirq.qid_shape(qudits)).on(*qudits).with_tags(cirq.VirtualTag())


def is_tick(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, _Tick)


def is_barrier(operation: cirq.Operation) -> bool:
    return isinstance(operation.without_classical_controls().gate, _Barrier)
