"""A barrier, which Cirq itself does not have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import cirq

from ame_circuits.cirq._base import Stored


class _Tick(Stored, cirq.Gate):
    """Does nothing. It has no matrix, so no transformer merges it, drops it or commutes with it."""

    def __init__(self, shape: Sequence[int]) -> None:
        self._shape = tuple(shape)

    def _fields(self) -> dict[str, Any]:
        return {"shape": self._shape}

    def _qid_shape_(self) -> tuple[int, ...]:
        return self._shape

    def _has_unitary_(self) -> bool:
        return False

    def _has_stabilizer_effect_(self) -> bool:
        return True

    def _commutes_(self, other: Any, *, atol: float = 1e-8) -> bool:
        return False

    def _act_on_(self, sim_state: Any, qubits: Sequence[cirq.Qid]) -> bool:
        return True

    def __pow__(self, exponent: Any) -> Self:
        return self

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return ("TICK",) * len(self._shape)

    def __str__(self) -> str:
        return "TICK"

    def __repr__(self) -> str:
        return f"{__name__}._Tick({self._shape})"


def tick(qudits: Sequence[cirq.Qid]) -> cirq.Operation:
    """The tag tells Cirq's noise models that it takes no time."""
    return _Tick(cirq.qid_shape(qudits)).on(*qudits).with_tags(cirq.VirtualTag())


def is_tick(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, _Tick)
