"""Several operations that Cirq schedules, draws and adds noise to as one."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import cirq

from ame_circuits.circuits._schedule import MAX_OPERATIONS
from ame_circuits.cirq._base import Stored
from ame_circuits.support._checks import require_size

KeyChange = Callable[[Any], Any]  # of a key, an operation or a circuit
_MISPLACING = "unroll_circuit_op_greedy_earliest"


class Keyed:
    """Cirq's four ways to rename keys, each applied to all keys at once.

    Cirq itself replaces a condition's keys in turn, so that a to b and b to c make a into c.
    """

    def _rekeyed(self, change: KeyChange) -> Any:
        raise NotImplementedError

    def _with_measurement_key_mapping_(self, key_map: Mapping[str, str]) -> Any:
        return self._rekeyed(lambda value: cirq.with_measurement_key_mapping(value, key_map))

    def _with_key_path_(self, path: tuple[str, ...]) -> Any:
        return self._rekeyed(lambda value: cirq.with_key_path(value, path))

    def _with_key_path_prefix_(self, prefix: tuple[str, ...]) -> Any:
        return self._rekeyed(lambda value: cirq.with_key_path_prefix(value, prefix))

    def _with_rescoped_keys_(
        self, path: tuple[str, ...], bindable_keys: frozenset[cirq.MeasurementKey]
    ) -> Any:
        def rescoped(value: Any) -> Any:
            if isinstance(value, cirq.MeasurementKey):  # a key that is read, not written
                return cirq.with_rescoped_keys(cirq.KeyCondition(value), path, bindable_keys).key
            return cirq.with_rescoped_keys(value, path, bindable_keys)

        return self._rekeyed(rescoped)


class Sealed(Keyed, Stored, cirq.CircuitOperation):  # type: ignore[misc]
    """A subcircuit with a short label. Being one, it opens for `cirq.defer_measurements`."""

    _qudits: tuple[cirq.Qid, ...] = ()

    def __init__(self, label: str, qudits: Sequence[cirq.Qid], circuit: cirq.FrozenCircuit) -> None:
        super().__init__(circuit)
        self._label, self._qudits = label, tuple(qudits)

    @property
    def qubits(self) -> tuple[cirq.Qid, ...]:
        # Cirq's constructor counts those of the circuit, before ours are set.
        return self._qudits or super().qubits

    def mapped_circuit(self, deep: bool = False) -> cirq.Circuit:
        # That transformer miscounts moments, and puts later subcircuits too late. It asks nothing
        # of an operation that the sound ones do not, so only its name tells it apart.
        frame = inspect.currentframe()
        if frame and frame.f_back and frame.f_back.f_code.co_name == _MISPLACING:
            raise ValueError(
                f"cirq.{_MISPLACING} can move {self} past later operations; "
                "use cirq.unroll_circuit_op, then cirq.align_left"
            )
        return super().mapped_circuit(deep)

    def _has_unitary_(self) -> bool:
        return False

    def _unitary_(self) -> Any:
        return NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        drawn = cirq.measurement_keys_touched(self) & (args.label_map or {}).keys()
        written = sorted(cirq.measurement_key_names(self))
        label = f"{self._label}->{written[0]!r}" if written and not drawn else self._label
        others = (f"#{i + 1}" for i in range(1, len(self.qubits)))
        return label, *others, *("@" if written else "^") * len(drawn)

    def __str__(self) -> str:
        return f"{self._label}({', '.join(map(str, self.qubits))})"


def qudit_moves(old: Sequence[cirq.Qid], new: Sequence[cirq.Qid]) -> dict[cirq.Qid, cirq.Qid]:
    shape = cirq.qid_shape(old)
    if cirq.qid_shape(new) != shape or len(set(new)) < len(new):
        raise ValueError(f"the new qudits must be distinct and of dimensions {shape}, got {new}")
    return dict(zip(old, new, strict=True))


def opened(
    operations: Iterable[cirq.Operation], closed: type | tuple[type, ...] = ()
) -> Iterator[cirq.Operation]:
    """The operations with subcircuits unrolled, but for `closed` kinds and open-ended loops."""
    for operation in operations:
        inner = operation.untagged
        if not isinstance(inner, cirq.CircuitOperation) or isinstance(inner, closed):
            yield operation
        elif isinstance(inner, Sealed):
            yield from inner.circuit.all_operations()
        elif inner.repeat_until or not hasattr(inner.repetitions, "__index__"):
            yield operation
        else:
            size = abs(int(inner.repetitions)) * sum(map(len, inner.circuit))
            require_size(size, MAX_OPERATIONS, "unrolling a subcircuit", "operations")
            yield from opened(inner.mapped_circuit().all_operations(), closed)
