"""A program's qudits on code blocks: which gates are applied, which measured, and which tracked."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._clifford import conjugated, encoding_gates
from ame_circuits.circuits._gates import Gate, gate_power, inverse_gates
from ame_circuits.circuits._operations import FeedForward, Idle, Measure, Tick, moved
from ame_circuits.codes._code import Operators
from ame_circuits.logical._blocks import ONE, Blocks, Sum, added
from ame_circuits.logical._layers import Copy, LogicalStep, Prepare, Release, Wait
from ame_circuits.logical._paulis import images_of, pauli_between
from ame_circuits.support._checks import Array

_F, _P = Gate("fourier", (0,)), Gate("phase", (0,))


@dataclass(eq=False)
class _Qudit:
    """The program's state is that of logical qudit `slot` of the `block`, then the gates of
    `clifford`, then X(pauli[0])Z(pauli[1]). Those two frames are tracked, and never applied.
    """

    block: int
    slot: int
    clifford: tuple[Gate, ...] = ()
    pauli: list[Sum] = field(default_factory=lambda: [{}, {}])


class Machine:
    """Runs layers of logical steps on `blocks`. `outcomes` holds the value of each measurement."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.code, self.field = blocks, blocks.code, blocks.field
        self.transversal = self.code.transversal.names if self.code.transversal else frozenset()
        self.qudits: dict[int, _Qudit] = {}
        self.outcomes: dict[int, Sum] = {}
        self._vacant: dict[int, dict[int, bool]] = {}  # by block and slot: whether it is still |0>
        self._spent: list[int] = []

    def run(self, layer: list[LogicalStep]) -> None:
        # Only a block that was just read is reset late by itself. Any other would wait unchecked.
        if sum(map(self._prepares, layer)) > len(self._spent):
            self.blocks.tick()
        while self._spent:  # to reuse one within its own layer would mean waiting for it
            self.blocks.release(self._spent.pop())
        checked = set[int]()  # the k qudits of a block wait together
        for step in layer:
            qudits = [self.qudits[i] for i in step.qudits if i in self.qudits]
            match step:
                case Tick():
                    self.blocks.tick()
                case Prepare(qudits=(qudit,)):
                    self.qudits[qudit] = self._housed(step.before_fourier)
                case Copy():
                    self._copy(qudits[1], {qudits[0]: step.value})
                case Release(qudits=(qudit,)):
                    self._release(self.qudits.pop(qudit))
                case Idle() | Wait() if qudits[0].block not in checked:
                    for _ in range(step.rounds if isinstance(step, Wait) else 1):
                        self.blocks.round([qudits[0].block])
                case Measure():
                    self.outcomes[step.index] = self._read(*qudits)
                case FeedForward():
                    self._shift(qudits[0], step.pauli, step.value, self.outcomes[step.record[1]])
                case Gate() if step.value:
                    self._gate(replace(step, qudits=(0, 1)[: len(qudits)]), qudits)
            if self.code.k > 1 and (isinstance(step, Idle | Wait) or len(qudits) == 2):
                checked.update(qudit.block for qudit in qudits)

    def _prepares(self, step: LogicalStep) -> bool:
        spare = isinstance(step, Gate) and len(step.qudits) == 2 and not self.transversal
        return spare or isinstance(step, Prepare)

    def _fresh(self, before_fourier: bool) -> _Qudit:
        """A qudit in |0>, on a block of its own."""
        plus = before_fourier and bool(self.transversal)
        qudit = _Qudit(self.blocks.prepared(plus), 0)
        if plus:
            self._track(qudit, gate_power(self.field, _F, -1))
        return qudit

    def _housed(self, before_fourier: bool) -> _Qudit:
        """A qudit in |0>, beside others if a block has room."""
        block = next((block for block, slots in self._vacant.items() if slots), None)
        if block is None:
            qudit = self._fresh(before_fourier)
            if self.code.k > 1:
                self._vacant[qudit.block] = dict.fromkeys(range(1, self.code.k), True)
            return qudit
        slot = next(iter(self._vacant[block]))
        qudit = _Qudit(block, slot)
        if not self._vacant[block].pop(slot):
            self._shift(qudit, "x", self.field.neg.item(1), self._read(qudit))
        return qudit

    def _release(self, qudit: _Qudit) -> None:
        slots = self._vacant.get(qudit.block, {})
        slots[qudit.slot] = False
        if qudit.block not in self._vacant or len(slots) == self.code.k:
            self._vacant.pop(qudit.block, None)
            self._spent.append(qudit.block)

    def _gate(self, gate: Gate, qudits: list[_Qudit]) -> None:
        field, last = self.field, qudits[-1]
        if gate.kind.pauli:
            x, z = (gate.value * part for part in gate.kind.pauli)
            self.blocks.pauli(last.block, self._logical({last: (x, z)})[1])
        elif len(qudits) == 1 and (last.clifford or gate.name not in self.transversal):
            self._track(last, gate)
        elif gate.name in self.transversal:
            for qudit in qudits:
                if qudit.clifford:
                    self._teleport(qudit)
            pauli = self.blocks.transversal(gate, [qudit.block for qudit in qudits])
            self._follow(qudits, gate, field.neg[pauli])
        elif gate.name == "sum" or self.transversal:  # CZ is SUM with F on the target, and back
            turn = _F if gate.name == "sum" else gate_power(field, _F, -1)
            self._track(last, turn)
            self._gate(replace(gate, name="cz" if gate.name == "sum" else "sum"), qudits)
            self._track(last, gate_power(field, turn, -1))
        else:
            self._track(last, scale := Gate("multiply", (0,), gate.value))
            self._measured_cz(qudits)
            self._track(last, gate_power(field, scale, -1))

    def _measured_cz(self, qudits: list[_Qudit]) -> None:
        """CZ is P on the sum of the two levels, and the inverse of P on each."""
        spare = self._copy(self._fresh(True), dict.fromkeys(qudits, 1))
        self._track(spare, _P)
        self._erase(spare, qudits)
        for qudit in qudits:
            self._track(qudit, gate_power(self.field, _P, -1))

    def _teleport(self, qudit: _Qudit) -> None:
        """Move the qudit to a new block, where it has no Clifford frame."""
        spare = self._copy(self._fresh(True), {qudit: 1})
        self._erase(qudit, [spare])
        vars(qudit).update(vars(spare))

    def _copy(self, target: _Qudit, factors: dict[_Qudit, int]) -> _Qudit:
        """Write a sum of levels into a qudit in |0>, with one joint measurement."""
        self._track(target, _F)
        self._shift(target, "x", 1, self._joint({**factors, target: self.field.neg.item(1)}))
        return target

    def _erase(self, copy: _Qudit, qudits: list[_Qudit]) -> None:
        """Measure away a qudit that holds the sum of these levels, without learning that sum."""
        self._track(copy, _F)
        value = self._read(copy)
        for qudit in qudits:
            self._shift(qudit, "z", self.field.neg.item(1), value)
        self._release(copy)

    def _read(self, qudit: _Qudit) -> Sum:
        _, row, phase = self._logical({qudit: (0, 1)})
        if not self.transversal or np.count_nonzero(row) > 1:
            return self._joint({qudit: 1})
        value = self.blocks.read_out(qudit.block, row, phase)
        return added(self.field, [1, 1], [value, qudit.pauli[0]])

    def _joint(self, factors: dict[_Qudit, int]) -> Sum:
        """Measure a sum of levels."""
        value = self.blocks.measured(*self._logical({own: (0, a) for own, a in factors.items()}))
        shifts = [qudit.pauli[0] for qudit in factors]
        return added(self.field, [1, *factors.values()], [value, *shifts])

    def _logical(self, paulis: dict[_Qudit, tuple[int, int]]) -> tuple[list[int], Array, int]:
        """A Pauli of the program: its blocks, and the row and the phase that it has on those."""
        blocks, n = sorted({qudit.block for qudit in paulis}), self.code.n
        row, frames = np.zeros((2, n * len(blocks)), np.int64), []
        for qudit, pauli in paulis.items():
            row[:, wire := n * blocks.index(qudit.block) + qudit.slot] = pauli
            frames += [moved(gate, [wire]) for gate in qudit.clifford]
        undo = inverse_gates(self.field, frames)
        rows, phases = conjugated(self.field, undo, row.reshape(1, -1), np.zeros(1, np.int64))
        return blocks, rows[0], int(phases[0])

    def _track(self, qudit: _Qudit, gate: Gate) -> None:
        """A one-qudit gate, by changing what the block's logical X and Z stand for."""
        qudit.clifford, pauli = _shortened(self.field, (*qudit.clifford, gate))
        self._follow([qudit], gate, pauli)

    def _follow(self, qudits: list[_Qudit], gate: Gate, pauli: Array) -> None:
        """Move the Pauli frames through a gate, and add a row (x|z) to them."""
        before = [*(part for qudit in qudits for part in qudit.pauli), {ONE: 1}]
        factors = np.vstack([gate.kind.images(self.field, gate), pauli.reshape(2, -1).T.ravel()])
        after = [added(self.field, column, before) for column in factors.T.tolist()]
        for i, qudit in enumerate(qudits):
            qudit.pauli = after[2 * i : 2 * i + 2]

    def _shift(self, qudit: _Qudit, pauli: str, factor: int, value: Sum) -> None:
        part = "xz".index(pauli)
        qudit.pauli[part] = added(self.field, [1, factor], [qudit.pauli[part], value])


@functools.lru_cache(maxsize=2**14)
def _shortened(field: Field, gates: tuple[Gate, ...]) -> tuple[tuple[Gate, ...], Array]:
    """A few gates on one qudit, and then a Pauli, which together do as these."""
    rows, phases = images_of(field, gates, 1)
    short = encoding_gates(field, Operators(rows[:0], phases[:0], rows, phases))
    short = [gate for gate in short if not gate.kind.pauli]
    return tuple(short), pauli_between(field, rows, phases, images_of(field, short, 1)[1])
