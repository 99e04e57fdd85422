"""A program in layers of logical steps, so that each block is prepared late and read early."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import FeedForward, Idle, Measure, Record, Reset, Tick

ProgramStep: TypeAlias = Gate | Measure | Reset | Idle | FeedForward | Tick


@dataclass(frozen=True)
class Prepare:
    """The qudit starts in |0>. With `before_fourier`, F is the first gate that is no Pauli."""

    qudits: tuple[int, ...]
    before_fourier: bool


@dataclass(frozen=True)
class Release:
    qudits: tuple[int, ...]


@dataclass(frozen=True)
class Copy:
    """SUM(value) onto a qudit that was just prepared in |0>."""

    qudits: tuple[int, ...]
    value: int


@dataclass(frozen=True)
class Wait:
    """Rounds of checks that the program did not ask for."""

    qudits: tuple[int, ...]
    rounds: int


LogicalStep: TypeAlias = (
    Wait | Copy | Prepare | Release | Gate | Measure | Idle | FeedForward | Tick
)


def layered(
    program: Sequence[ProgramStep], transversal: bool
) -> tuple[list[list[LogicalStep]], dict[Record, int]]:
    """The layers, in which measurement i writes the record ("", i); and i for each final record.

    With `transversal`, gates need no spare block, and a readout destroys its block.
    """
    layers, numbers, count = _Layers(transversal), dict[Record, int](), itertools.count()
    for op in program:
        if isinstance(op, Measure):
            numbers[op.key, op.index] = number = next(count)
            op = Measure(op.qudits, "", number)
        elif isinstance(op, FeedForward):
            op = replace(op, record=("", numbers[op.record]))
        layers.add(op)
    for qudit in sorted(layers.live):
        layers.release(qudit)
    return [layers.steps[level] for level in sorted(layers.steps)], numbers


class _Layers:
    """Two-qudit gates and rounds take a layer each; the other steps follow in their qudit's."""

    def __init__(self, transversal: bool) -> None:
        self.transversal, self.floor, self.live = transversal, 0, set[int]()
        self.steps: dict[int, list[LogicalStep]] = defaultdict(list)
        self.level: dict[int, int] = defaultdict(int)
        self.recorded: dict[Record, int] = {}  # the layer of each measurement
        self.held: dict[int, list[Gate | FeedForward]] = defaultdict(list)  # before preparation
        self.begun = set[int]()  # in use, but not yet prepared

    def add(self, op: ProgramStep) -> None:
        if isinstance(op, Tick):
            for qudit in sorted(self.begun):
                self.prepare(qudit, self.earliest(qudit))
            self.floor = max([self.floor, *self.level.values()]) + 1
            self.steps[self.floor].append(op)
            return
        first, level = op.qudits[0], max(map(self.earliest, op.qudits))
        if isinstance(op, FeedForward):
            level = self.level[first] = max(level, self.recorded[op.record])
        if isinstance(op, Reset):
            self.release(first)
            self.begun.add(first)
        elif isinstance(op, Gate | FeedForward) and len(op.qudits) == 1 and first not in self.live:
            self.held[first].append(op)
            self.begun.add(first)
        elif isinstance(op, Gate) and self.copies(op):
            # On a level, Z does nothing, and X passes through the SUM.
            shifts = [own for own in self.held.pop(op.qudits[1], []) if _pauli_name(own) == "x"]
            self.place(Copy(op.qudits, op.value), level + 1, level + 1)
            self.steps[level + 1] += shifts
        else:
            takes_a_layer = isinstance(op, Idle) or len(op.qudits) == 2
            # A measured gate prepares a spare block, and its other blocks get ready beside that.
            self.place(op, level + takes_a_layer, level + (takes_a_layer and not self.transversal))

    def copies(self, gate: Gate) -> bool:
        """Whether the gate has to be measured, and its target is still in a known level."""
        target = gate.qudits[-1]
        untouched = target not in self.live and all(map(_pauli_name, self.held.get(target, ())))
        return gate.name == "sum" and gate.value != 0 and untouched and not self.transversal

    def earliest(self, qudit: int) -> int:
        return max(self.level[qudit], self.floor)

    def place(self, op: LogicalStep, level: int, ready: int) -> None:
        for qudit in op.qudits:
            if qudit not in self.live:
                self.prepare(qudit, ready)
            self.level[qudit] = level
        self.steps[level].append(op)
        if isinstance(op, Measure):
            self.recorded[op.key, op.index] = level
            if self.transversal:  # if the qudit is used again, a new block takes the level read
                self.release(op.qudits[0])
                self.held[op.qudits[0]].append(FeedForward(op.qudits, "x", 1, (op.key, op.index)))

    def prepare(self, qudit: int, level: int) -> None:
        held = self.held.pop(qudit, [])
        gates = [op for op in held if not _pauli_name(op)]
        fourier = bool(gates) and gates[0].name == "fourier"
        self.steps[level] += [Prepare((qudit,), fourier), *held]
        self.level[qudit] = level
        self.live.add(qudit)
        self.begun.discard(qudit)

    def release(self, qudit: int) -> None:
        self.held.pop(qudit, None)
        if qudit in self.live:
            self.live.remove(qudit)
            self.steps[self.level[qudit]].append(Release((qudit,)))
            self.level[qudit] += 1


def _pauli_name(op: Gate | FeedForward) -> str | None:
    return op.pauli if isinstance(op, FeedForward) else op.name if op.kind.pauli else None
