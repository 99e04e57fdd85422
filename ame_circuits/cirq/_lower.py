"""From our circuits to Cirq's."""

import functools
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit, as_circuit, operations_of
from ame_circuits.circuits._factor_gates import FactorGate
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    ERASURE,
    Detector,
    Feedback,
    FeedForward,
    Idle,
    Measure,
    Noise,
    Observable,
    Reset,
    Tick,
    Unitary,
    flattened,
    is_heralded,
    with_heralds,
)
from ame_circuits.cirq._barriers import tick
from ame_circuits.cirq._conditions import controlled_paulis
from ame_circuits.cirq._factor_gates import OnFactorGate
from ame_circuits.cirq._feedback import corrections
from ame_circuits.cirq._gates import cirq_gate
from ame_circuits.cirq._measure import measurement
from ame_circuits.cirq._noise import ChannelGate, erasure_operation
from ame_circuits.cirq._wires import checked_qudits


def to_cirq(circuit: Circuit, qudits: Sequence[cirq.Qid] | None = None) -> cirq.Circuit:
    """The circuit on native qudits: `cirq.LineQid(i, dimension=q)`, or the first of your own.

    Entry r of a key such as "syndrome" is measured under "syndrome_r". Detectors and observables
    stay with our circuit, whose decoder applies them to `read_result(result)`.

    >>> import ame_circuits as ame
    >>> from ame_circuits.cirq import to_cirq
    >>> print(to_cirq(ame.preparation_circuit(ame.ame_state(2, 5))))
    0 (d=5): ───F───@───
                    │
    1 (d=5): ───────X───
    """
    width, q = as_circuit(circuit).num_qudits, circuit.q
    wires = checked_qudits(cirq.LineQid.range(width, dimension=q) if qudits is None else qudits)
    if len(set(wires[:width])) < width:
        raise ValueError(f"qudits must be {width} distinct qudits, got {len(set(wires[:width]))}")
    for wire in wires[:width]:
        if wire.dimension != q:
            raise ValueError(f"qudits must have dimension {q}, but {wire} has {wire.dimension}")
    return cirq.Circuit(lowered(circuit, wires[:width]))


def lowered(circuit: Circuit, wires: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    field = field_of(circuit)
    gate_of = functools.cache(lambda *data: cirq_gate(field, Gate(data[0], (), *data[1:])))
    channel_of = functools.cache(functools.partial(ChannelGate, field))
    for op, heralds in with_heralds(flattened(operations_of(circuit))):
        targets = [wires[i] for i in op.qudits]
        herald_keys = {f"{ERASURE}_{number}": site for number, site in heralds.items()}
        if is_heralded(op):
            channel = op.channel if isinstance(op, Noise) else None
            yield erasure_operation(field, channel, targets[0], next(iter(herald_keys)))
        elif isinstance(op, FactorGate):
            yield OnFactorGate(field.q, op).on(*targets)
        elif isinstance(op, Gate):
            yield gate_of(op.name, op.value, op.power).on(*targets)
        elif isinstance(op, Unitary):
            yield cirq.MatrixGate(np.array(op.matrix), name="U", qid_shape=(field.q,)).on(*targets)
        elif isinstance(op, Measure):
            yield measurement(targets[0], f"{op.key}_{op.index}")
        elif isinstance(op, Reset):
            yield cirq.reset(targets[0])
        elif isinstance(op, Noise):
            yield channel_of(op.channel).on(*targets)
        elif isinstance(op, Feedback):
            keys = [f"{op.key}_{r}" for r in range(op.recovery.width)]
            yield from corrections(op.recovery, targets, keys, herald_keys)
        elif isinstance(op, FeedForward):
            yield from controlled_paulis(field, op, targets[0])
        elif isinstance(op, Idle):
            yield cirq.identity_each(*targets)
        elif isinstance(op, Tick):
            yield tick(wires)
        elif not isinstance(op, Detector | Observable):
            raise ValueError(f"Cirq has no form of the operation {op!r}")
