"""A Clifford circuit as a table of integers, for the compiled passes over it."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    Feedback,
    LeakageCheck,
    Measure,
    Noise,
    Primitive,
    Reset,
    flattened,
)
from ame_circuits.circuits._records import Columns
from ame_circuits.noise._channels import Channel
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

GATE, PAULI, MEASURE, RESET, NOISE, OTHER = range(6)


class CircuitTable:
    """Row t of `steps` is operation t: its code, its first and last wire, and a detail.

    The detail is an index into `matrices` for a gate and into `channels` for noise, and x q + z for
    a Pauli gate. Only the wires that are used are counted, in the order of `wires`.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.field = field_of(circuit)
        self.operations = list(flattened(operations_of(circuit)))
        self.columns = Columns.of(self.operations, circuit.keys)
        self._gates: dict[tuple[str, int, int], int] = {}
        self._channels: dict[Channel, int] = {}
        # Repeated rounds share their operations, so each object is looked at once.
        identities = np.fromiter(map(id, self.operations), np.int64, len(self.operations))
        _, firsts, same = np.unique(identities, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        rows = np.zeros((len(firsts), 4), np.int32)
        listed = [self._row(self.operations[position]) for position in firsts[order].tolist()]
        rows[order] = np.array(listed, np.int32).reshape(-1, 4)
        targets = [i for t in self.columns.read for i in self.operations[t].qudits]
        self.wires = np.union1d(rows[:, 1:3], np.array(targets, np.int32))
        rows[:, 1:3] = np.searchsorted(self.wires, rows[:, 1:3])
        self.steps = rows[same]
        self.channels = tuple(self._channels)

    def _row(self, op: Primitive) -> tuple[int, int, int, int]:
        if isinstance(op, Gate) and (pauli := op.kind.pauli):
            code, detail = PAULI, op.value * (pauli[0] * self.field.q + pauli[1])
        elif isinstance(op, Gate):
            key = op.name, op.value, op.power
            code, detail = GATE, self._gates.setdefault(key, len(self._gates))
        elif isinstance(op, Noise):
            code, detail = NOISE, self._channels.setdefault(op.channel, len(self._channels))
        elif isinstance(op, Measure | Reset):
            code, detail = MEASURE if isinstance(op, Measure) else RESET, 0
        elif isinstance(op, Feedback | LeakageCheck):
            code, detail = OTHER, 0
        else:
            raise ValueError(f"this takes only Clifford circuits; simulate a {op.name} with Cirq")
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

    def positions(self, *codes: int) -> Array:
        return np.flatnonzero(np.isin(self.steps[:, 0], codes)).astype(np.int32)


@compiled
def mix(
    add: Array, mul: Array, matrix: Array, first: int, last: int, parts: Array, count: Any
) -> None:
    """Multiply the x and z rows of one or two wires by a matrix, in the first `count` columns."""
    x0, z0, x1, z1 = parts[2 * first], parts[2 * first + 1], parts[2 * last], parts[2 * last + 1]
    for c in range(count):
        if x0[c] | z0[c] | x1[c] | z1[c]:
            a, b, e, f = x0[c], z0[c], x1[c], z1[c]
            for i in range(2 if first == last else 4):
                near = add[mul[matrix[i, 0], a], mul[matrix[i, 1], b]]
                far = add[mul[matrix[i, 2], e], mul[matrix[i, 3], f]]
                parts[2 * (first if i < 2 else last) + i % 2, c] = add[near, far]
