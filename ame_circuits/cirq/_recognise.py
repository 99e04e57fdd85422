"""Which of our gates and channels a Cirq gate is, up to a global phase."""

from __future__ import annotations

import math
from typing import NamedTuple

import cirq

from ame_circuits.algebra._conway import prime_power
from ame_circuits.algebra._field import Field, as_field
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Noise
from ame_circuits.circuits._recognise import clifford_gates, pauli_noise
from ame_circuits.cirq._gates import FieldGate, is_whole, neutral_gate
from ame_circuits.cirq._noise import ChannelGate, channel_field
from ame_circuits.noise._channels import kraus_channel

_DENSE_QUBITS = 3  # a wider gate on qubits is decomposed, and not read from its matrix
# The largest matrices that are read, each in well under a second: a channel has size^2 of them.
_DENSE_GATE, _DENSE_CHANNEL = 256, 64
UNKNOWN = "it is neither a Clifford gate that is known here nor Pauli noise"


class UnsupportedError(ValueError):
    """The reason why an operation has no form in our circuits."""


class Steps(NamedTuple):
    """Operations on the gate's own qudits, which are numbered from 0."""

    field: Field
    operations: list[Gate | Noise]


def recognised(gate: cirq.Gate) -> Steps | None:
    """None where the gate's decomposition must decide."""
    if isinstance(gate, FieldGate):
        field, neutral = neutral_gate(gate)
        return Steps(field, [neutral])
    if isinstance(gate, ChannelGate):
        return Steps(channel_field(gate), [Noise(tuple(range(gate.channel.qudits)), gate.channel)])
    shape = cirq.qid_shape(gate)
    q, size = shape[0], math.prod(shape)
    if isinstance(gate, cirq.XPowGate | cirq.ZPowGate) and q > 2:
        return _shift_or_clock(gate, q)
    if cirq.is_measurement(gate) or set(shape) != {q} or size > _DENSE_GATE or not prime_power(q):
        return None
    field, unitary = as_field(q), cirq.has_unitary(gate)
    if not (q == 2 and len(shape) <= _DENSE_QUBITS and unitary) and _decomposes(gate):
        return None
    if unitary:
        if (gates := clifford_gates(field, cirq.unitary(gate))) is None:
            raise UnsupportedError(f"it is not a Clifford gate{f' over {field}' * (q > 2)}")
        return Steps(field, [*gates])
    if len(shape) <= 2 and size <= _DENSE_CHANNEL and (kraus := cirq.kraus(gate, None)):
        channel = pauli_noise(field, kraus)
        if channel is None and (len(shape) == 2 or not cirq.is_cptp(kraus_ops=kraus, rtol=0)):
            raise UnsupportedError(UNKNOWN)
        return Steps(field, [Noise(tuple(range(len(shape))), channel or kraus_channel(kraus))])
    return None


def _decomposes(gate: cirq.Gate) -> bool:
    return cirq.decompose_once_with_qubits(gate, cirq.LineQid.for_gate(gate), None) is not None


def _shift_or_clock(gate: cirq.XPowGate | cirq.ZPowGate, q: int) -> Steps:
    if prime_power(q) != (q, 1):
        raise UnsupportedError(
            f"Cirq's X and Z work modulo {q}, which is no field; use QuditXGate and QuditZGate"
        )
    if not is_whole(gate.exponent):
        raise UnsupportedError("only a whole power of a qudit X or Z is a Clifford gate")
    name = "x" if isinstance(gate, cirq.XPowGate) else "z"
    return Steps(as_field(q), [Gate(name, (0,), int(gate.exponent) % q)])


def our_gates(operation: cirq.Operation) -> list[Gate] | None:
    """The gates that the operation is at first sight, without decomposing it."""
    try:
        steps = None if operation.gate is None else recognised(operation.gate)
    except ValueError:
        return None
    gates = [step for step in steps.operations if isinstance(step, Gate)] if steps else []
    return gates if steps and len(gates) == len(steps.operations) else None
