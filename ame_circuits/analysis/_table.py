"""A Clifford circuit as a table of integers, for the compiled passes over it."""

from __future__ import annotations

import functools

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    Feedback,
    FeedForward,
    Measure,
    Noise,
    Primitive,
    Reset,
    Unitary,
    flattened,
)
from ame_circuits.circuits._records import Columns
from ame_circuits.noise._channels import Channel
from ame_circuits.support._checks import Array

GATE, PAULI, MEASURE, RESET, NOISE, FEED_FORWARD, FEEDBACK, OTHER = range(8)
_CODES = {Measure: MEASURE, Reset: RESET, Feedback: FEEDBACK}


class CircuitTable:
    """Row t of `steps` is operation t: its code, its first and last wire, a detail and a column.

    The detail is an index into `matrices` for a gate and into `channels` for noise, and x q + z for
    a Pauli gate or feed-forward. The column is that of the record which is measured or fed forward.
    Only the wires that are used are counted, in the order of `wires`. With `twirl`, each channel is
    replaced by its Pauli twirl.
    """

    def __init__(self, circuit: Circuit, *, twirl: bool = False) -> None:
        self.field = field_of(circuit)
        self.operations = list(flattened(operations_of(circuit)))
        self.columns = Columns.of(self.operations, circuit.keys)
        self._gates: dict[tuple[str, int, int], int] = {}
        self._channels: dict[Channel, int] = {}
        # Repeated rounds share their operations, so each object is looked at once.
        identities = np.fromiter(map(id, self.operations), np.int64, len(self.operations))
        _, firsts, same = np.unique(identities, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        rows = np.zeros((len(firsts), 5), np.int32)
        listed = [self._row(self.operations[position]) for position in firsts[order].tolist()]
        rows[order, :4] = np.array(listed, np.int32).reshape(-1, 4)
        self.steps = steps = rows[same]
        targets = [i for t in self.positions(FEEDBACK) for i in self.operations[t].qudits]
        self.wires = np.union1d(rows[rows[:, 0] != OTHER, 1:3], np.array(targets, np.int32))
        steps[:, 1:3] = np.searchsorted(self.wires, steps[:, 1:3])
        steps[self.positions(MEASURE), 4] = np.arange(self.columns.measurements)
        fed = self.positions(FEED_FORWARD)
        steps[fed, 4] = [self.columns.read[position][0] for position in fed.tolist()]
        self.channels = tuple(own.twirled() if twirl else own for own in self._channels)

    def _row(self, op: Primitive) -> tuple[int, int, int, int]:
        if isinstance(op, Noise):
            code, detail = NOISE, self._channels.setdefault(op.channel, len(self._channels))
        elif isinstance(op, Gate) and (pauli := op.kind.pauli):
            code, detail = PAULI, op.value * (pauli[0] * self.field.q + pauli[1])
        elif isinstance(op, Gate):
            key = op.name, op.value, op.power
            code, detail = GATE, self._gates.setdefault(key, len(self._gates))
        elif isinstance(op, FeedForward):
            code, detail = FEED_FORWARD, op.value * (self.field.q if op.pauli == "x" else 1)
        elif isinstance(op, Unitary):
            raise ValueError(f"this takes only Clifford circuits; simulate a {op.name} with Cirq")
        elif type(op) in _CODES:
            code, detail = _CODES[type(op)], 0
        else:
            return OTHER, 0, 0, 0
        return code, op.qudits[0], op.qudits[-1], detail

    @functools.cached_property
    def matrices(self) -> Array:
        """For each distinct gate, the images of x0, z0, x1 and z1 as rows."""
        matrices = np.zeros((len(self._gates), 4, 4), np.int16)
        for matrix, (name, value, power) in zip(matrices, self._gates, strict=True):
            gate = Gate(name, (), value, power)
            size = 2 * gate.kind.width
            matrix[:size, :size] = gate.kind.images(self.field, gate)
        return matrices

    @functools.cached_property
    def turns(self) -> Array:
        """For even q, gate g multiplies X(x)Z(z) by i to the sum of three entries of `turns[g]`.

        These are [0, x0], [1, x0 z0] and [2, x0 x1]. For odd q the gates carry no signs.
        """
        field = self.field
        turns = np.zeros((len(self._gates) * (field.p == 2), 3, field.q), np.int8)
        every, zero = np.arange(field.q), np.zeros(field.q, np.int64)
        for own, (name, value, power) in zip(turns, self._gates, strict=False):
            gate = Gate(name, (), value, power)
            own[0] = gate.kind.turns(field, gate, np.stack([every, zero]), np.stack([zero, zero]))
            own[1] = gate.kind.turns(field, gate, np.stack([zero + 1, zero]), np.stack([every] * 2))
            own[2] = gate.kind.turns(field, gate, np.stack([zero + 1, every]), np.stack([zero] * 2))
            own[1:] -= own[0, 1]
        return turns

    def positions(self, *codes: int) -> Array:
        return np.flatnonzero(np.isin(self.steps[:, 0], codes)).astype(np.int32)
