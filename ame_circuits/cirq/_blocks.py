"""Whole circuits as single Cirq gates, which decompose when they are used."""

from __future__ import annotations

import functools
from typing import Any, Self

import cirq

from ame_circuits.builders._code_circuits import encoder_circuit
from ame_circuits.builders._state_circuits import preparation_circuit
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.cirq._base import StoredGate
from ame_circuits.cirq._gates import is_whole
from ame_circuits.cirq._lower import lowered
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.codes._storage import expression, from_dict, to_dict
from ame_circuits.states._state import AMEState, any_state
from ame_circuits.support._checks import Array, integer


class _CircuitGate(StoredGate):
    _label = ""

    def __init__(self, subject: Any, power: int) -> None:
        self._subject, self._power = subject, integer(power, "power")
        self._shape = (subject.q,) * subject.n

    def _circuit(self) -> Circuit:
        raise NotImplementedError

    def _fields(self) -> dict[str, Any]:
        return {"subject": to_dict(self._subject), "power": self._power}

    def _identity(self) -> Any:
        return self._subject, self._power

    @classmethod
    def _restore(cls, **fields: Any) -> Self:
        return cls(from_dict(fields["subject"]), power=fields["power"])

    @functools.cached_property
    def _once(self) -> Circuit:
        return self._circuit() if self._power > 0 else self._circuit().inverse()

    def _decompose_(self, qubits: tuple[cirq.Qid, ...]) -> list[cirq.Operation]:
        return list(lowered(self._once, qubits)) * abs(self._power)

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> Array | None:
        qudits = cirq.LineQid.for_gate(self)
        return cirq.apply_unitaries(self._decompose_(tuple(qudits)), qudits, args)

    def __pow__(self, exponent: Any) -> cirq.Gate:
        if not is_whole(exponent):
            return NotImplemented
        kind, power = type(self), self._power * int(exponent)
        if power < 0 and kind in _INVERSES:
            kind, power = _INVERSES[kind], -power
        return kind(self._subject, power=power)

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        symbols = (self._label, *(f"#{i + 1}" for i in range(1, self._subject.n)))
        return cirq.CircuitDiagramInfo(symbols, exponent=self._power, exponent_qubit_index=0)

    def __str__(self) -> str:
        return self._label + ("" if self._power == 1 else f"^{self._power}")

    def __repr__(self) -> str:
        power = "" if self._power == 1 else f", power={self._power}"
        return f"ame_circuits.cirq.{type(self).__name__}({expression(self._subject)}{power})"


class PrepareAMEGate(_CircuitGate):
    """`preparation_circuit(state)` as one gate.

    `power` is a whole exponent: -1 gives the inverse.

    >>> import ame_circuits as ame, cirq
    >>> from ame_circuits.cirq import PrepareAMEGate
    >>> cirq.qid_shape(PrepareAMEGate(ame.ame_state(4, 3)))
    (3, 3, 3, 3)
    """

    _label = "AME"

    def __init__(self, state: AMEState, *, power: int = 1) -> None:
        super().__init__(any_state(state), power)

    @property
    def state(self) -> AMEState:
        """The state that the gate makes of |0...0>."""
        return self._subject

    def _circuit(self) -> Circuit:
        return preparation_circuit(self._subject)


class _CodeGate(_CircuitGate):
    def __init__(self, code: StabilizerCode, *, power: int = 1) -> None:
        super().__init__(as_code(code), power)

    @property
    def code(self) -> StabilizerCode:
        """The code of the gate."""
        return self._subject


class EncodeGate(_CodeGate):
    """`encoder_circuit(code)` as one gate.

    `power` is a whole exponent: -1 gives the inverse.

    >>> import ame_circuits as ame, cirq
    >>> from ame_circuits.cirq import EncodeGate
    >>> print(cirq.inverse(EncodeGate(ame.ame_code(4, 3))))
    Decode
    """

    _label = "Encode"

    def _circuit(self) -> Circuit:
        return encoder_circuit(self._subject)


class DecodeGate(_CodeGate):
    """`decoder_circuit(code)` as one gate.

    `power` is a whole exponent: -1 gives the inverse.

    >>> import ame_circuits as ame
    >>> from ame_circuits.cirq import DecodeGate
    >>> print(DecodeGate(ame.ame_code(4, 3)).code)
    [[4,1,2]]_3
    """

    _label = "Decode"

    def _circuit(self) -> Circuit:
        return encoder_circuit(self._subject).inverse()


_INVERSES: dict[type, type[_CircuitGate]] = {EncodeGate: DecodeGate, DecodeGate: EncodeGate}


def is_block(gate: cirq.Gate | None) -> bool:
    return isinstance(gate, _CircuitGate)
