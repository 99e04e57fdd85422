"""Reading qudit levels from Cirq's results."""

import re
import warnings
from typing import Any

import cirq
import numpy as np

from ame_circuits.circuits._readout import Readout
from ame_circuits.cirq._measure import BYTE, HIGH, splits
from ame_circuits.cirq._sealed import opened
from ame_circuits.support._checks import Array, instance

_NUMBERED = re.compile(r"(.+)_(0|[1-9][0-9]*)")


class _CirqReadout(Readout):
    """A key that was joined into another can still be looked up as it was measured."""

    def __init__(self, values: dict[str, Array], measured: dict[str, Array]) -> None:
        super().__init__(values)
        self._hidden = {key: levels for key, levels in measured.items() if key not in values}

    def __getitem__(self, key: Any) -> Any:
        hidden = isinstance(key, str) and key in self._hidden
        return self._hidden[key] if hidden else super().__getitem__(key)


def read_result(
    result: Any, circuit: cirq.AbstractCircuit | None = None, *, every_round: bool = False
) -> Readout:
    """The levels in a result of `run` or `simulate`, with "syndrome_0", ... joined as "syndrome".

    Use this in place of `histogram` and `data`, which fold levels as if they were bits.
    A key that was measured repeatedly gives its last value or, with `every_round`, all of them,
    one round after the other. The Cirq `circuit` tells which keys hold the high byte of a level
    above 255; without it that is guessed from their names, with a warning where it matters.

    >>> import ame_circuits as ame, cirq
    >>> from ame_circuits.cirq import read_result, to_cirq
    >>> circuit = ame.pauli_circuit(131, "X130 X") + ame.measurement_circuit(131, [0, 1])
    >>> result = cirq.Simulator().run(to_cirq(circuit) * 2)
    >>> read_result(result)["level"].tolist()
    [[129, 2]]
    >>> read_result(result, every_round=True)["level"].tolist()
    [[130, 1, 129, 2]]
    """
    measured = {key: _widened(values) for key, values in _records(result, every_round).items()}
    levels = dict(measured)
    for low, high in (_guessed_bytes(levels) if circuit is None else _bytes(circuit)).items():
        if low not in levels or high not in levels or levels[low].shape != levels[high].shape:
            raise ValueError(f"result must hold the circuit's keys {low!r} and {high!r} alike")
        levels[low] = measured[low] = levels[low] + BYTE * levels.pop(high)
    join_numbered(levels)
    return _CirqReadout(_side_by_side(levels), _side_by_side(measured))


def _records(result: Any, every_round: bool) -> dict[str, Array]:
    """Each key's values, shaped (shots, rounds, qudits)."""
    if hasattr(result, "records"):
        kept = slice(None) if every_round else slice(-1, None)
        return {key: records[:, kept] for key, records in result.records.items()}
    if not hasattr(result, "measurements"):
        raise TypeError(f"result must come from a Cirq simulator, got {type(result).__name__}")
    records = {key: np.asarray(values)[None, None] for key, values in result.measurements.items()}
    if every_round:
        # `simulate` offers only the last values in public.
        if (state := getattr(result, "_final_simulator_state", None)) is None:
            raise ValueError("every_round needs a result of `run` or `simulate`")
        records |= {
            str(key): np.array([rows]) for key, rows in state.classical_data.records.items()
        }
    return records


def _widened(values: Array) -> Array:
    """Terminal measurements arrive as signed bytes, in which level 130 is -126."""
    return (values.view(np.uint8) if values.dtype == np.int8 else values).astype(np.int64)


def _bytes(circuit: cirq.AbstractCircuit) -> dict[str, str]:
    """For each key that holds the low byte of a level, the key of its high byte."""
    instance(circuit, cirq.AbstractCircuit, "circuit", "to_cirq(circuit)")  # type: ignore[type-abstract]
    last: dict[cirq.Qid, str] = {}
    pairs = {}
    for operation in opened(circuit.all_operations()):
        if isinstance(operation.gate, cirq.MeasurementGate):
            last[operation.qubits[0]] = operation.gate.key
        elif splits(operation) and operation.qubits[1] in last:
            pairs[last[operation.qubits[0]]] = last.pop(operation.qubits[1])
        elif isinstance(loop := operation.untagged, cirq.CircuitOperation):
            pairs |= _bytes(loop.replace(repetitions=1, repeat_until=None).mapped_circuit())
    return pairs


def _guessed_bytes(levels: dict[str, Array]) -> dict[str, str]:
    """`_bytes` from the names: `to_cirq` writes "name_r" and "name_r_high", one qudit each."""
    pairs, doubtful = {}, []
    for high, values in levels.items():
        low = high.removesuffix(HIGH)
        if low == high or values.shape[2] != 1:
            continue
        paired = low in levels and levels[low].shape == values.shape
        numbered = _NUMBERED.fullmatch(low)
        if paired and numbered:
            pairs[low] = high
        if (paired or numbered) and values.any():
            doubtful.append(high)
    if doubtful:
        reading = "as" if doubtful[0] in pairs.values() else "as a key of its own, not as"
        warnings.warn(
            f"{doubtful[0]!r} is read {reading} the high byte of a level above 255; "
            "call read_result(result, circuit) to be sure",
            stacklevel=3,
        )
    return pairs


def join_numbered(levels: dict[str, Array]) -> None:
    """Replace "name_0" to "name_r" by "name", where none is missing and they are alike."""
    numbered: dict[str, dict[int, str]] = {}
    for key, values in levels.items():
        if (match := _NUMBERED.fullmatch(key)) and values.shape[2] == 1:
            numbered.setdefault(match[1], {})[int(match[2])] = key
    freed = {key for keys in numbered.values() for key in keys.values()}
    # Short names first: "a_0" leaves for "a" before "a_0_0" takes its name.
    for name in sorted(numbered, key=lambda name: len(name) if name in freed else 0):
        keys = numbered[name]
        if max(keys) != len(keys) - 1:
            continue
        if name in levels:
            problem = f"{name!r} was measured too"
        elif len({levels[key].shape for key in keys.values()}) > 1:
            problem = "they were not measured equally often"
        else:
            levels[name] = np.dstack([levels.pop(keys[i]) for i in range(len(keys))])
            continue
        warnings.warn(f"{keys[0]!r}, ... are not joined as {name!r}: {problem}", stacklevel=3)


def _side_by_side(levels: dict[str, Array]) -> dict[str, Array]:
    return {
        key: values.reshape(len(values), values.shape[1] * values.shape[2])
        for key, values in levels.items()
    }
