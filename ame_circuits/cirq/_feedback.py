"""Recovery as one operation, which opens into ordinary classically controlled gates.

There a correction X(x)Z(z) is applied bit by bit, and each gate's condition asks a decoder. So a
qudit needs about 2 log2(q) gates however large the decoder's table would be.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import cirq

from ame_circuits.circuits._recovery import Recovery
from ame_circuits.cirq._barriers import fence
from ame_circuits.cirq._base import Stored
from ame_circuits.cirq._measure import BYTE, HIGH
from ame_circuits.cirq._rule import _Rule
from ame_circuits.cirq._sealed import KeyChange, Keyed, Sealed, qudit_moves


class _Needs(Keyed, Stored, cirq.Condition):
    """Whether one bit of one entry of the correction is set."""

    def __init__(self, rule: _Rule, keys: Sequence[cirq.MeasurementKey], entry: int, bit: int):
        self._rule, self._keys, self._entry, self._bit = rule, tuple(keys), entry, bit

    def _fields(self) -> dict[str, Any]:
        return {"rule": self._rule, "keys": self._keys, "entry": self._entry, "bit": self._bit}

    @property
    def keys(self) -> tuple[cirq.MeasurementKey, ...]:
        return self._keys

    def _rekeyed(self, change: KeyChange) -> _Needs:
        return _Needs(self._rule, [change(key) for key in self._keys], self._entry, self._bit)

    def replace_key(self, current: cirq.MeasurementKey, replacement: cirq.MeasurementKey) -> _Needs:
        return self._rekeyed(lambda key: replacement if key == current else key)

    def resolve(self, classical_data: cirq.ClassicalDataStoreReader) -> bool:
        return bool(self._rule.bits(classical_data, self._keys)[self._entry] >> self._bit & 1)

    @property
    def qasm(self) -> str:
        raise ValueError("QASM has no qudits; lower the circuit with to_qiskit instead")

    def __str__(self) -> str:
        return "decoder"


class Correction(Sealed):
    """Applies what the rule makes of the last values under `keys`.

    These are the syndrome, then its high bytes where q > 256, then the heralds.
    """

    def __init__(
        self, rule: _Rule, qudits: Sequence[cirq.Qid], keys: Sequence[cirq.MeasurementKey]
    ) -> None:
        self.rule, self.keys = rule, tuple(keys)
        self._steps = [
            (entry, bit, gate.on(qudits[entry % len(qudits)])) for entry, bit, gate in rule.gates
        ]
        operations = [
            operation.with_classical_controls(_Needs(rule, keys, entry, bit))
            for entry, bit, operation in self._steps
        ]
        struck = sorted({operation.qubits[0] for operation in operations})
        if len(struck) > 1:
            closed = fence(struck).with_classical_controls(*keys)
            operations = [closed, *operations, closed]
        super().__init__("Recover", qudits, cirq.FrozenCircuit(operations))

    def _fields(self) -> dict[str, Any]:
        return {"rule": self.rule, "qudits": self.qubits, "keys": self.keys}

    def _control_keys_(self) -> frozenset[cirq.MeasurementKey]:
        return frozenset(self.keys)

    def _rekeyed(self, change: KeyChange) -> Correction:
        keys = tuple(change(key) for key in self.keys)
        return self if keys == self.keys else Correction(self.rule, self.qubits, keys)

    def replace(self, **changes: Any) -> cirq.CircuitOperation:
        # A transformer that goes into subcircuits has usually just moved the gates.
        gates = set(self.circuit.all_operations())
        if changes.keys() == {"circuit"} and set(changes["circuit"].all_operations()) == gates:
            return self
        return super().replace(**changes)

    def with_qubits(self, *new_qubits: cirq.Qid) -> Correction:
        return Correction(self.rule, [*qudit_moves(self.qubits, new_qubits).values()], self.keys)

    def _decompose_(self) -> Iterator[cirq.Operation]:
        return self.circuit.all_operations()

    def _act_on_(self, sim_state: cirq.SimulationStateBase[Any]) -> bool:
        bits = self.rule.bits(sim_state.classical_data, self.keys)
        for entry, bit, operation in self._steps:
            if bits[entry] >> bit & 1:
                cirq.act_on(operation, sim_state)
        return True


def corrections(
    recovery: Recovery, qudits: Sequence[cirq.Qid], keys: list[str], heralds: dict[str, int]
) -> list[cirq.Operation]:
    """The recovery's one operation, or none where it never corrects anything."""
    rule = _Rule(recovery, list(heralds.values()))
    names = [*keys, *(key + HIGH for key in keys if recovery.code.q > BYTE), *heralds]
    read = [cirq.MeasurementKey(name) for name in names]
    return [Correction(rule, qudits, read)] if rule.gates else []
