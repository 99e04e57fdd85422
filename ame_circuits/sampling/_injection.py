"""Shots of a noisy circuit in which only chosen faults strike."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ame_circuits.algebra._conway import digits_of
from ame_circuits.algebra._field import Field, field_of
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._operations import LeakageCheck, Noise
from ame_circuits.circuits._readout import Readout
from ame_circuits.noise._channels import Channel, kind_of, pauli_errors, rate_of
from ame_circuits.sampling._frames import RECORD, Frames, Injection, without_feedback
from ame_circuits.sampling._shots import Shots
from ame_circuits.support._checks import Array


class ChannelFaults:
    """The `count` faults of a channel, by number, and the `rate` at which one of them strikes.

    Erasure has the identity among its faults, since that still raises the herald.
    """

    def __init__(self, field: Field, channel: Channel) -> None:
        self.q, self.rate = field.q, rate_of(channel)
        self.first = int(kind_of(channel) != "erasure")
        self.count, self.listed = field.q ** (2 * channel.qudits) - self.first, None
        if kind_of(channel) not in ("pair", "depolarizing", "erasure"):
            paulis, chances = pauli_errors(channel, field)
            numbers = paulis @ field.q ** np.arange(paulis.shape[1])
            order = np.argsort(numbers)
            self.listed, self.chances = numbers[order], chances[order]
            self.count, self.rate = len(order), min(float(self.chances.sum()), 1.0)

    def paulis(self, numbers: Array) -> Array:
        """The faults with these numbers, as rows x0, z0, x1, z1."""
        codes = numbers + self.first if self.listed is None else self.listed[numbers]
        return digits_of(codes, self.q, 4)

    def drawn(self, size: int, rng: np.random.Generator) -> Array:
        chances = None if self.listed is None else self.chances / self.chances.sum()
        return self.paulis(rng.choice(self.count, size, p=chances))


class Injector:
    """Follows each fault gate by gate, on top of a noiseless shot, and so uses no error model."""

    def __init__(self, circuit: Circuit) -> None:
        field, self.frames = field_of(circuit), Frames(circuit)
        self.noise = {t: op for t, (op, _) in enumerate(self.frames.steps) if isinstance(op, Noise)}
        positions = defaultdict(list)
        for position, op in self.noise.items():
            positions[op.channel].append(position)
        # The faults of each channel, and the positions in the circuit where it stands.
        groups = [(ChannelFaults(field, own), np.array(at)) for own, at in positions.items()]
        self.groups = [(faults, at) for faults, at in groups if faults.count]
        bare = operations_of(without_feedback(circuit))
        quiet = [op for op in bare if not isinstance(op, Noise | LeakageCheck)]
        self._quiet = Shots(assembled(field, circuit.num_qudits, quiet))
        self.batch = max(256, 2**23 // self.frames.columns.width)  # shots that fit in one run

    def run(
        self, count: int, shots: Array, positions: Array, paulis: Array, seed: int
    ) -> tuple[Readout, Array]:
        """Fault i strikes shot shots[i] at positions[i]. Gives the records, and who gave up."""
        columns = self.frames.columns
        values = np.zeros((count, columns.width), np.int16, order="F")
        values[:, : columns.measurements] = self._quiet.draw(count, seed, 1)[0][RECORD]
        order, faults = np.argsort(positions, kind="stable"), {}
        struck, starts = np.unique(positions[order], return_index=True)
        for position, here in zip(struck.tolist(), np.split(order, starts)[1:], strict=True):
            op, parts = self.noise[position], paulis[here].T.reshape(2, 2, -1)
            faults[position] = [
                Injection(wire, shots[here], x, z)
                for wire, (x, z) in zip(op.qudits, parts, strict=False)
            ]
            if op.herald is not None:
                values[shots[here], columns.measurements + op.herald] = 1
        gave_up = self.frames.track(values, faults)
        return self.frames.readout(values), gave_up
