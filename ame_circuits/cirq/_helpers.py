"""The qubit that holds an erasure's herald, and the qudit that holds a level's high byte."""

from __future__ import annotations

from typing import Any

import cirq

from ame_circuits.cirq._base import Stored
from ame_circuits.cirq._sealed import KeyChange, Sealed, qudit_moves

HERALD = "erasure_flag"
HIGH_BYTE = "high_byte"


class _Helper(Stored, cirq.Qid):
    """Each qudit has its own, so that operations of one moment can be unrolled side by side.

    Cirq sorts qids by the name of their class, and `cirq.final_density_matrix` traces out the
    last ones. The underscore puts these after the user's.
    """

    def __init__(self, name: str, qudit: cirq.Qid, dimension: int) -> None:
        self.name, self._qudit, self._dimension = name, qudit, dimension

    @property
    def dimension(self) -> int:
        return self._dimension

    def _fields(self) -> dict[str, Any]:
        return {"name": self.name, "qudit": self._qudit, "dimension": self._dimension}

    def _comparison_key(self) -> Any:
        return self.name, self._qudit

    def __str__(self) -> str:
        return f"{self.name} of {self._qudit}"


class WithHelper(Sealed):
    """Operations on one qudit and on a helper, which exists only while they run.

    So the helper is no part of the circuit, and no noise model meets it.
    """

    def _fields(self) -> dict[str, Any]:
        return {"label": self._label, "qudits": self.qubits, "circuit": self.circuit}

    @property
    def _helpers(self) -> list[Any]:
        return sorted(self.circuit.all_qubits() - {*self.qubits})

    def _rekeyed(self, change: KeyChange) -> WithHelper:
        return WithHelper(self._label, self.qubits, change(self.circuit))

    def replace(self, **changes: Any) -> cirq.CircuitOperation:
        if changes.keys() == {"circuit"}:  # from a transformer that goes into subcircuits
            return WithHelper(self._label, self.qubits, changes["circuit"])
        return super().replace(**changes)

    def with_qubits(self, *new_qubits: cirq.Qid) -> WithHelper:
        moves = qudit_moves(self.qubits, new_qubits)
        for old in self._helpers:
            moves[old] = _Helper(old.name, new_qubits[0], old.dimension)
        circuit = self.circuit.unfreeze().transform_qubits(moves)
        return WithHelper(self._label, new_qubits, circuit.freeze())

    def _decompose_(self) -> Any:
        return NotImplemented

    def _act_on_(self, sim_state: cirq.SimulationStateBase[Any]) -> Any:
        if not isinstance(sim_state, cirq.SimulationState):
            return NotImplemented  # Cirq comes back with the factor that holds the qudit
        sim_state.add_qubits(self._helpers)
        for operation in self.circuit.all_operations():
            cirq.act_on(operation, sim_state)
        sim_state.factor(self._helpers, validate=False, inplace=True)
        return True


def with_helper(label: str, qudit: cirq.Qid, *operations: cirq.Operation) -> cirq.Operation:
    """The operations as one. They must leave the helper at level 0."""
    return WithHelper(label, [qudit], cirq.FrozenCircuit(operations))


def served_by(qudit: cirq.Qid) -> cirq.Qid | None:
    """The qudit that a helper belongs to. Older stored circuits do not say."""
    return qudit._qudit if isinstance(qudit, _Helper) else None


def is_helper(qudit: cirq.Qid) -> bool:
    """By its name, since older stored circuits have a named qid in its place."""
    return getattr(qudit, "name", None) in (HERALD, HIGH_BYTE)
