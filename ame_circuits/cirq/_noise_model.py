"""Our circuit-level noise as a Cirq noise model."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import cirq

from ame_circuits.algebra._field import FieldLike, PolyLike, as_field
from ame_circuits.cirq._barriers import is_barrier
from ame_circuits.cirq._base import Stored
from ame_circuits.cirq._blocks import is_block
from ame_circuits.cirq._helpers import is_helper
from ame_circuits.cirq._measure import splits
from ame_circuits.cirq._noise import ChannelGate
from ame_circuits.cirq._recognise import our_gates
from ame_circuits.cirq._sealed import Sealed, opened
from ame_circuits.cirq._wires import checked_qudits, line_number, wire_numbers
from ame_circuits.noise._channels import kind_of
from ame_circuits.noise._model import (
    Location,
    NoiseModel,
    channels_of,
    entries_of,
    model_from_dict,
    model_to_dict,
    noise_at,
    require_matched,
)
from ame_circuits.support._checks import instance


def noise_model(
    model: NoiseModel,
    q: FieldLike,
    *,
    qudits: Sequence[cirq.Qid] | None = None,
    irreducible_poly: PolyLike | None = None,
) -> cirq.NoiseModel:
    """`model` for Cirq's `with_noise` and its simulators' `noise`, on qudits of dimension q.

    It strikes as in `Circuit.with_noise`, with each moment as a time step. Subcircuits and block
    gates are opened first. Conditioned Paulis and channels get no noise and take no time. Where the
    model names qudit i, that is `qudits[i]`, or by default line qudit i.

    >>> import ame_circuits as ame, cirq
    >>> from ame_circuits.cirq import FourierGate, noise_model
    >>> circuit = cirq.Circuit(FourierGate(3).on(cirq.LineQid(0, dimension=3)))
    >>> noisy = circuit.with_noise(noise_model(ame.circuit_noise(0.001), 3))
    >>> [str(operation.gate) for operation in noisy.all_operations()]
    ['F', 'depolarizing(0.001)']
    """
    return _NoiseModel(model, as_field(q, irreducible_poly), qudits)


class _NoiseModel(Stored, cirq.NoiseModel):
    _newest = 2  # version 2 adds entries by name and by place, and the qudits that they mean

    def __init__(self, model: NoiseModel, q: FieldLike, qudits: Sequence[cirq.Qid] | None) -> None:
        if instance(model, NoiseModel, "model", "circuit_noise(0.001)").data:
            raise ValueError("a Cirq circuit has no rounds for `data` noise; add a ChannelGate")
        if any(kind_of(channel) == "erasure" for channel in channels_of(model)):
            raise ValueError(
                "a Cirq noise model cannot record the flags of erasure; "
                "use to_cirq(circuit.with_noise(model))"
            )
        self._model, self._field = model, as_field(q)
        self._qudits = None if qudits is None else tuple(checked_qudits(qudits))
        self._gates = {channel: ChannelGate(q, channel) for channel in channels_of(model)}
        keyed = [entry for entry in entries_of(model).values() if isinstance(entry, Mapping)]
        self._keys = {key for entry in keyed for key in entry} - {None}

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        wires = self._wires(system_qubits)
        seen: set[Location] = {("idle", "idle", (wire,)) for wire in wires.values()}
        result = [self._noisy(moment, wires, seen) for moment in moments]
        try:
            require_matched(self._model, seen)
        except ValueError as error:
            raise ValueError(
                f"{error}. A simulator may add noise to a circuit in pieces; give it "
                "circuit.with_noise(model)"
            ) from None
        return result

    def noisy_moment(self, moment: cirq.Moment, system_qubits: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        return self._noisy(moment, self._wires(system_qubits), set())

    def _wires(self, system_qubits: Sequence[cirq.Qid]) -> dict[cirq.Qid, int]:
        qudits = [qudit for qudit in system_qubits if not is_helper(qudit)]
        by_place = not all(isinstance(key, str) for key in self._keys)
        for qudit in qudits:
            if qudit.dimension != self._field.q:
                raise ValueError(f"this noise model is for dimension {self._field.q}, not {qudit}")
            if by_place and self._qudits is None and line_number(qudit) is None:
                raise ValueError(f"the model names qudits by number; list {qudit} under qudits=")
        numbers = wire_numbers(qudits, self._qudits)
        return {qudit: numbers[qudit] for qudit in qudits}

    def _noisy(
        self, moment: cirq.Moment, wires: dict[cirq.Qid, int], seen: set[Location]
    ) -> cirq.OP_TREE:
        if self.is_virtual_moment(moment):
            return moment
        simple = list(_simple(moment))
        steps = [moment] if simple == list(moment) else cirq.Circuit(simple).moments
        return [noisy for step in steps for noisy in self._noisy_step(step, wires, seen)]

    def _noisy_step(
        self, step: cirq.Moment, wires: dict[cirq.Qid, int], seen: set[Location]
    ) -> list[cirq.Moment]:
        noise = functools.partial(self._noise, wires, seen)
        before: list[cirq.Operation] = []
        after: list[cirq.Operation] = []
        waiting, takes_time = dict.fromkeys(wires), not step
        for operation in step:
            if (kind := _kind(operation)) is None:
                continue
            takes_time, targets = True, [q for q in operation.qubits if not is_helper(q)]
            for qudit in targets:
                waiting.pop(qudit, None)
            if isinstance(operation.gate, cirq.PauliMeasurementGate):
                before += _in_its_basis(operation, noise(kind, "measure", targets[:1]))
                continue
            if kind.endswith("gate"):
                struck = noise(kind, _name(operation) if self._keys else "", targets)
            else:
                struck = [op for qudit in targets for op in noise(kind, kind, [qudit])]
            own = [op.with_classical_controls(*operation.classical_controls) for op in struck]
            (before if kind == "measurement" else after).extend(own)
        if takes_time and self._model.idle:
            after += [op for qudit in waiting for op in noise("idle", "idle", [qudit])]
        virtual = [[op.with_tags(cirq.VirtualTag()) for op in ops] for ops in (before, after)]
        return [*cirq.Circuit(virtual[0]), step, *cirq.Circuit(virtual[1])]

    def _noise(
        self,
        wires: dict[cirq.Qid, int],
        seen: set[Location],
        entry: str,
        name: str,
        qudits: list[cirq.Qid],
    ) -> list[cirq.Operation]:
        qudit_of = {wires[qudit]: qudit for qudit in qudits}
        seen.add(location := (entry, name, tuple(qudit_of)))
        struck = noise_at(self._model, *location)
        return [self._gates[channel].on(*map(qudit_of.__getitem__, on)) for channel, on in struck]

    def _version(self) -> int:
        return 2 if self._keys or self._qudits is not None else 1

    def _fields(self) -> dict[str, Any]:
        model, field = model_to_dict(self._model), self._field
        del model["data"]
        listed = {} if self._qudits is None else {"qudits": self._qudits}
        return {"model": model, "q": field.q, "irreducible_poly": field.irreducible_poly, **listed}

    def _identity(self) -> Any:
        return self._model, self._field, self._qudits

    @classmethod
    def _restore(cls, **fields: Any) -> Self:
        model, qudits = model_from_dict(fields.pop("model")), fields.pop("qudits", None)
        return cls(model, as_field(**fields), qudits)

    def __repr__(self) -> str:
        listed = "" if self._qudits is None else f", qudits={list(self._qudits)!r}"
        return f"ame_circuits.cirq.noise_model({self._model!r}, {self._field.arguments}{listed})"


def _name(operation: cirq.Operation) -> str:
    """Our name for a gate, so that `cirq.H` is "fourier"; "unitary" if we have none."""
    gates = our_gates(operation.without_classical_controls())
    return gates[0].name if gates and len(gates) == 1 else "unitary"


def _in_its_basis(measurement: cirq.Operation, noise: list[cirq.Operation]) -> list[cirq.Operation]:
    """Noise on the first qubit, while that holds the value of the Pauli product as its level."""
    parts = cirq.decompose_once(measurement) if noise else []
    return [op for part in parts for op in (noise if cirq.is_measurement(part) else [part])]


def _simple(operations: Iterable[cirq.Operation]) -> Iterator[cirq.Operation]:
    """The operations, with subcircuits, blocks and gates on more than two qudits opened."""
    for operation in opened(operations, closed=Sealed):
        inner = operation.untagged
        if isinstance(inner, cirq.CircuitOperation) and not isinstance(inner, Sealed):
            raise ValueError(
                "a subcircuit whose number of repetitions is not known cannot be opened for noise; "
                "call with_noise on the circuit inside it"
            )
        wide = len(operation.qubits) > 2 and _kind(operation) == "two_qudit_gate"
        plain = operation.without_classical_controls().untagged
        nested = inner.classical_controls and isinstance(plain, cirq.CircuitOperation)
        if not (wide or nested or is_block(plain.gate)):
            yield operation
        elif (parts := cirq.decompose_once(operation, None)) is not None:
            yield from _simple(parts)
        else:
            raise ValueError(
                f"{operation} must decompose into gates on one or two qudits for noise"
            )


def _kind(operation: cirq.Operation) -> str | None:
    """The entry of the model that strikes the operation, or None for what takes no time."""
    inner, gate = operation.untagged, operation.gate
    if isinstance(inner, Sealed):
        return "measurement" if any(map(splits, inner.circuit.all_operations())) else None
    virtual = cirq.VirtualTag() in operation.tags or is_barrier(inner)
    if virtual or not inner.qubits or any(map(is_helper, inner.qubits)):
        return None
    if inner.classical_controls:
        plain = inner.without_classical_controls()
        gates = our_gates(plain)
        is_pauli = gates is not None and all(gate.kind.pauli for gate in gates)
        return None if is_pauli else _kind(plain)
    if isinstance(gate, cirq.MeasurementGate | cirq.PauliMeasurementGate):
        return "measurement"
    if isinstance(gate, cirq.ResetChannel):
        return "reset"
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return "idle"
    if cirq.has_unitary(inner) or cirq.is_parameterized(inner):
        return "gate" if len(inner.qubits) == 1 else "two_qudit_gate"
    if cirq.is_measurement(inner) or not cirq.has_kraus(inner):
        raise ValueError(f"{operation} is no gate, measurement, reset or channel; decompose it")
    return None
