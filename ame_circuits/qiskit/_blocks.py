"""Whole circuits as single Qiskit gates, so that synthesis sees all of one at once."""

from __future__ import annotations

from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._state_circuits import preparation_gates
from ame_circuits.circuits._encoding import encoder_gates
from ame_circuits.circuits._gates import Gate
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.qiskit._base import QuditGate
from ame_circuits.states._state import AMEState, as_state


class PrepareAMEGate(QuditGate):
    """Prepares the AME state. It promises a result only from |0...0>.

    >>> import ame_circuits as ame
    >>> from ame_circuits.qiskit import PrepareAMEGate
    >>> PrepareAMEGate(ame.ame_state(4, 4)).definition.count_ops()["cx"]
    8
    """

    def __init__(self, state: AMEState, *, label: str | None = None) -> None:
        self._state = as_state(state)
        super().__init__(
            "ame_prepare", field_of(state), state.n, label or f"AME({state.n},{state.q})"
        )

    @property
    def state(self) -> AMEState:
        """The state that the gate prepares."""
        return self._state

    def _identity(self) -> Any:
        return self._state

    def _gates(self) -> tuple[Gate, ...]:
        return tuple(preparation_gates(self._state))

    def _zeros(self, clean: set[int]) -> tuple[int, ...]:
        return tuple(range(self._state.n))


class _CodeInstruction(QuditGate):
    def __init__(self, verb: str, code: StabilizerCode, label: str | None) -> None:
        self._code = as_code(code)
        super().__init__(f"ame_{verb}", field_of(code), code.n, label or verb.capitalize())

    @property
    def code(self) -> StabilizerCode:
        """The code of the gate."""
        return self._code

    def _identity(self) -> Any:
        return self._code


class EncodeGate(_CodeInstruction):
    """`encoder_circuit(code)` as one gate, exact on every input.

    Where `transpile` knows that qudits k..n-1 are still |0>, it gets a cheaper circuit.

    >>> import ame_circuits as ame
    >>> from ame_circuits.qiskit import DecodeGate, EncodeGate
    >>> EncodeGate(ame.ame_code(4, 3)).inverse() == DecodeGate(ame.ame_code(4, 3))
    True
    """

    def __init__(self, code: StabilizerCode, *, label: str | None = None) -> None:
        super().__init__("encode", code, label)

    def _gates(self) -> tuple[Gate, ...]:
        return tuple(encoder_gates(self._code))

    def _zeros(self, clean: set[int]) -> tuple[int, ...]:
        return tuple(i for i in range(self._code.k, self._code.n) if i in clean)

    def _inverse(self) -> QuditGate:
        return DecodeGate(self._code)


class DecodeGate(_CodeInstruction):
    """`decoder_circuit(code)` as one gate.

    >>> import ame_circuits as ame
    >>> from ame_circuits.qiskit import DecodeGate
    >>> DecodeGate(ame.ame_code(6, 5)).num_qubits
    18
    """

    def __init__(self, code: StabilizerCode, *, label: str | None = None) -> None:
        super().__init__("decode", code, label)
        self._undoes = EncodeGate(code)
