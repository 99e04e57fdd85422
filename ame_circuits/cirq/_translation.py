"""The walk through a Cirq circuit that `from_cirq` and our samplers share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Literal

import cirq
import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Idle, LeakageCheck, Measure, Noise, Reset, is_heralded
from ame_circuits.cirq._barriers import is_tick
from ame_circuits.cirq._conditions import Digit, Measured, truth_table
from ame_circuits.cirq._feedback import Correction
from ame_circuits.cirq._helpers import is_helper, served_by
from ame_circuits.cirq._measure import BYTE, splits
from ame_circuits.cirq._recognise import UNKNOWN, Steps, UnsupportedError, recognised
from ame_circuits.cirq._sealed import opened
from ame_circuits.cirq._subsystem import LEVEL, Subsystem
from ame_circuits.support._checks import Array, type_name

_NOT_RAISED = Digit(2, (), "herald")


def as_program(circuit: Any, name: str) -> cirq.AbstractCircuit:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise TypeError(
            f"{name} must be a Cirq circuit, such as to_cirq(circuit); got {type_name(circuit)}"
        )
    return circuit


class Translation:
    """No operation that it takes joins two dimensions, so each is a subsystem of its own.

    Refusals are in the name of `caller`, who takes this kind of `noise`. Only if it is `timed` are
    waits, ticks and leakage checks kept.
    """

    def __init__(
        self,
        circuit: cirq.AbstractCircuit,
        caller: str,
        *,
        timed: bool,
        noise: Literal["any", "pauli", "none"],
    ) -> None:
        self.subsystems: dict[int, Subsystem] = {}
        self.records: dict[cirq.MeasurementKey, Measured] = {}
        self._caller, self._timed, self._noise = caller, timed, noise
        self._classical: dict[cirq.Qid, Digit] = {}  # heralds, and the bytes of a split level
        self._known: dict[Hashable, Steps | None] = {}
        for index, moment in enumerate(circuit):
            for operation in opened(moment, closed=Correction):
                self._place = operation, index
                try:
                    self._add(operation.untagged)
                except UnsupportedError as reason:
                    raise ValueError(f"{self._origin()}: {reason}") from None

    def _origin(self) -> str:
        operation, moment = self._place
        name = " ".join(str(operation).split())
        return f"{self._caller} cannot take {name:.200} in moment {moment}"

    def only_subsystem(self) -> Subsystem:
        if len(self.subsystems) != 1:
            found = f"qudits of dimensions {sorted(self.subsystems)}" if self.subsystems else "none"
            raise ValueError(f"{self._caller} needs qudits of one dimension, but got {found}")
        return next(iter(self.subsystems.values()))

    def cirq_records(
        self, shots: int, levels: Mapping[int, Mapping[int, Array]]
    ) -> dict[str, Array]:
        """For each key the digits at [shot, round, qudit], from the levels by q and by place."""
        result = {}
        for key, (shape, rounds) in self.records.items():
            dtype = np.uint8 if max(shape) <= BYTE else np.int16
            result[str(key)] = own = np.empty((shots, len(rounds), len(shape)), dtype)
            for time, site in np.ndindex(own.shape[1:]):
                digit = rounds[time][site]
                own[:, time, site] = digit.values(levels.get(digit.q, {}))
        return result

    def _subsystem(self, qudits: Iterable[cirq.Qid]) -> Subsystem:
        for qudit in qudits:
            if qudit in self._classical:
                raise UnsupportedError(
                    f"{qudit} holds a flag that heralds erasure; only read or reset it"
                )
        if (q := qudit.dimension) not in self.subsystems:
            self.subsystems[q] = Subsystem(q)
        return self.subsystems[q]

    def _add(self, operation: cirq.Operation) -> None:
        gate, qudits = operation.gate, operation.qubits
        if isinstance(operation, Correction):
            self._correct(operation)
        elif isinstance(operation, cirq.CircuitOperation):
            raise UnsupportedError("its number of repetitions is not known beforehand")
        elif not qudits:
            return  # a global phase
        elif isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            for qudit in qudits if self._timed else ():
                self._subsystem([qudit]).add(Idle((0,)), [qudit])
        elif is_tick(operation):
            if self._timed:
                self._subsystem(qudits).add_tick(qudits)
        elif isinstance(gate, cirq.MeasurementGate):
            self._measure(gate, qudits)
        elif isinstance(gate, cirq.ResetChannel):
            self._reset(qudits[0])
        elif splits(operation):
            self._split(*qudits)
        elif operation.classical_controls:
            self._condition(operation)
        elif steps := self._steps(operation):
            self._apply(steps, qudits)
        else:
            for part in _parts(operation):
                self._add(part)

    def _steps(self, operation: cirq.Operation) -> Steps | None:
        if (gate := operation.gate) is None:
            return None
        try:
            key = type(gate), cirq.qid_shape(gate), gate
            if key in self._known:
                return self._known[key]
        except TypeError:  # a user's gate need not be hashable
            key = None
        if names := sorted(cirq.parameter_names(gate)):
            raise UnsupportedError(f"{names} have no values; call cirq.resolve_parameters first")
        self._known[key] = steps = recognised(gate)
        return steps

    def _apply(self, steps: Steps, qudits: tuple[cirq.Qid, ...]) -> None:
        channels = [op.channel for op in steps.operations if isinstance(op, Noise)]
        if channels and self._noise == "none":
            raise UnsupportedError("it is noise on a logical qudit; give physical noise as noise=")
        if self._noise == "pauli" and not all(channel.is_pauli for channel in channels):
            raise UnsupportedError(f"{UNKNOWN}; a ChannelGate of its .twirled() form comes close")
        erases = any(map(is_heralded, steps.operations))
        subsystem = self._subsystem(qudits[:1] if erases else qudits)
        subsystem.use(steps.field)
        waiting = [Idle((i,)) for i in range(len(qudits)) if not steps.operations]
        places = [subsystem.add(op, qudits) for ops in (steps.operations, waiting) for op in ops]
        if erases:
            herald, q = qudits[1], steps.field.q
            earlier = self._classical.get(herald, _NOT_RAISED)
            in_use = 2 in self.subsystems and self.subsystems[2].holds(herald)
            if in_use or (earlier.places and earlier.q != q):
                raise UnsupportedError(f"its herald needs a qubit of its own; {herald} is in use")
            self._classical[herald] = Digit(q, (*earlier.places, *places), "herald")

    def _condition(self, operation: cirq.Operation) -> None:
        for pauli, qudit in list(self._paulis(operation.without_classical_controls().untagged)):
            read = truth_table([*operation.classical_controls], self.records, qudit.dimension)
            self._subsystem([qudit]).add_conditioned(pauli, qudit, *read, self._origin())

    def _paulis(self, operation: cirq.Operation) -> Iterator[tuple[Gate, cirq.Qid]]:
        """The X and Z gates that make up the operation, each with its qudit."""
        if not operation.qubits or isinstance(operation.gate, cirq.IdentityGate):
            return
        unitary = cirq.has_unitary(operation) and not operation.classical_controls
        steps = self._steps(operation) if unitary else None
        if not steps and unitary and cirq.decompose_once(operation, None) is not None:
            for part in _parts(operation):
                yield from self._paulis(part)
            return
        gates = [s for s in steps.operations if isinstance(s, Gate)] if steps else []
        if not steps or not all(gate.kind.pauli for gate in gates):
            raise UnsupportedError(
                "classical control can apply only Paulis, or an unopened recovery of to_cirq"
            )
        self._subsystem(operation.qubits).use(steps.field)
        yield from ((gate, operation.qubits[gate.qudits[0]]) for gate in gates)

    def _reset(self, qudit: cirq.Qid) -> None:
        if qudit in self._classical or is_helper(qudit):
            self._classical[qudit] = _NOT_RAISED
        else:
            self._subsystem([qudit]).add(Reset((0,)), [qudit])

    def _split(self, qudit: cirq.Qid, high: cirq.Qid) -> None:
        """The level is measured whole, and its bytes are read until the second split."""
        if high in self._classical:
            del self._classical[qudit], self._classical[high]
        else:
            level = self._level(qudit)
            self._classical[qudit] = level._replace(part="low")
            self._classical[high] = level._replace(part="high")

    def _level(self, qudit: cirq.Qid) -> Digit:
        if is_helper(qudit) and not self._classical.get(qudit, _NOT_RAISED).places:
            # A check for leakage, which a native qudit never has.
            if not self._timed or (checked := served_by(qudit)) is None:
                return _NOT_RAISED
            place = self._subsystem([checked]).add(LeakageCheck((0,)), [checked])
            return Digit(checked.dimension, (place,), "herald")
        if qudit in self._classical:
            return self._classical[qudit]
        place = self._subsystem([qudit]).add(Measure((0,), LEVEL, 0), [qudit])
        return Digit(qudit.dimension, (place,))

    def _measure(self, gate: cirq.MeasurementGate, qudits: tuple[cirq.Qid, ...]) -> None:
        if gate.confusion_map:
            raise UnsupportedError("it has a confusion map; put a channel before the measurement")
        shape, rounds = self.records.setdefault(gate.mkey, Measured(cirq.qid_shape(gate), []))
        if shape != cirq.qid_shape(gate):
            raise UnsupportedError(f"its key was measured before on qudits of dimensions {shape}")
        levels = zip(map(self._level, qudits), gate.full_invert_mask(), strict=True)
        rounds.append([digit._replace(inverted=bool(inverted)) for digit, inverted in levels])

    def _correct(self, correction: Correction) -> None:
        recovery, sites = correction.rule.recovery, correction.rule.herald_sites
        q, width = recovery.code.q, recovery.width
        parts = ["level"] * width if q <= BYTE else ["low"] * width + ["high"] * width
        read = []
        for key, part in zip(correction.keys, parts + ["herald"] * len(sites), strict=True):
            if key not in self.records:
                raise UnsupportedError(f"it reads {str(key)!r}, which is not measured before it")
            digit, *others = self.records[key].rounds[-1]
            plain = not (others or digit.inverted) and digit.part == part
            if not plain or len(digit.places) > 1 or (digit.places and digit.q != q):
                raise UnsupportedError(
                    f"it reads {str(key)!r}, which is not as to_cirq measures it"
                )
            read.append(digit.places)
        if q > BYTE and read[:width] != read[width : 2 * width]:
            raise UnsupportedError("it reads high bytes that belong to other measurements")
        raised = zip(read[len(parts) :], sites, strict=True)
        heralds = [(place, site) for places, site in raised for place in places]
        subsystem, syndrome = self._subsystem(correction.qubits), [at for (at,) in read[:width]]
        subsystem.use(field_of(recovery.code))
        subsystem.add_feedback(recovery, correction.qubits, syndrome, heralds, self._origin())


def _parts(operation: cirq.Operation) -> list[cirq.Operation]:
    if (parts := cirq.decompose_once(operation, None)) is None:
        raise UnsupportedError(UNKNOWN)
    return [part.untagged for part in opened(parts, closed=Correction)]
