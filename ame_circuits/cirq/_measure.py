"""Measuring a qudit so that its level survives Cirq's one-byte records.

Above 256 levels, the key holds the level modulo 256 and a second key, ending in `_high`, the rest.
"""

from typing import Any

import cirq
import numpy as np

from ame_circuits.cirq._base import StoredGate
from ame_circuits.cirq._helpers import HIGH_BYTE, _Helper, with_helper
from ame_circuits.support._checks import Array

BYTE = 256
HIGH = "_high"


class _SplitGate(StoredGate):
    """Swaps |j, 0> with |j mod 256, j div 256>."""

    def __init__(self, q: int) -> None:
        self._q, self._shape = q, (q, -(-q // BYTE))

    def _fields(self) -> dict[str, Any]:
        return {"q": self._q}

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> Array:
        tensor = np.moveaxis(args.target_tensor, args.axes, (0, 1))
        levels = np.arange(BYTE, self._q)
        whole, split = (levels, 0), (levels % BYTE, levels // BYTE)
        tensor[whole], tensor[split] = tensor[split], tensor[whole]
        return args.target_tensor

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return "low", "high"


def splits(operation: cirq.Operation) -> bool:
    """Whether it moves a level's high byte to a helper, or back."""
    return isinstance(operation.gate, _SplitGate)


def measurement(qudit: cirq.Qid, key: str) -> cirq.Operation:
    low = cirq.measure(qudit, key=key)
    if qudit.dimension <= BYTE:
        return low
    gate = _SplitGate(qudit.dimension)
    high = _Helper(HIGH_BYTE, qudit, cirq.qid_shape(gate)[1])
    split = gate(qudit, high)
    return with_helper("M", qudit, split, low, cirq.measure(high, key=key + HIGH), split)
