"""Several ways to write one Qiskit circuit on qubit gates, for the router to choose from."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit
from qiskit.transpiler import Target

from ame_circuits.qiskit._base import QuditGate, gate_field, gates_of, undone_by, zeros_of
from ame_circuits.qiskit._device import operations
from ame_circuits.qiskit._steps import foreign_step, instructions, undoes, unrolled
from ame_circuits.qubits._embedding import qubits_of, qudit_bits
from ame_circuits.qubits._ops import QubitGate, inverted, placed
from ame_circuits.qubits._topology import Topology
from ame_circuits.routing._blocks import BlockRequest, Synthesiser
from ame_circuits.routing._routing import Draft

_QUTRIT_DRAFTS = 90
_QUTRIT_BUDGET = 2000  # qudit gates in all those drafts together


class _Item(NamedTuple):
    """One of our gates as a task, or another's instruction, on the circuit's qubits."""

    subject: BlockRequest | CircuitInstruction
    qubits: list[int]
    mirrors: int | None = None  # the item that this one undoes, with only barriers between


def drafts(
    circuit: QuantumCircuit,
    target: Target,
    device: Topology,
    initially_zero: bool,
    effort: float,
    rng: np.random.Generator,
) -> Iterator[Draft]:
    """Each has the circuit's qubits as its wires. The first has our default synthesis."""
    items = _items(circuit, initially_zero)
    tasks = [item.subject for item in items if isinstance(item.subject, BlockRequest)]
    styles = ["default", "sparse"] + ["line"] * any(task.field.p == 2 for task in tasks)
    styles += ["random"] * math.ceil(effort * _QUTRIT_DRAFTS) * any(t.field.p == 3 for t in tasks)
    synthesiser, seen = Synthesiser(device, effort, rng), set[Any]()
    wide = [
        item for item in items if isinstance(item.subject, BlockRequest) and len(item.qubits) > 3
    ]
    for turn, style in enumerate(styles):
        if turn > 2 and turn * sum(len(task.gates) for task in tasks) > _QUTRIT_BUDGET * effort:
            break
        synthesiser.restyle(style)
        for search in (False, True)[: 1 + (turn < 2)]:
            writer = _DraftWriter(circuit.num_qubits, target, synthesiser)
            for item in items:
                writer.add(item, search, alone=len(wide) == 1)
            shape = (*(step[:2] for step in writer.draft.steps), *writer.draft.pins.items())
            if shape not in seen:
                seen.add(shape)
                yield writer.draft


def _items(circuit: QuantumCircuit, initially_zero: bool) -> list[_Item]:
    """The instructions, with what is known to be |0> at each of our gates."""
    clean = set(range(circuit.num_qubits) if initially_zero else ())
    items: list[_Item] = []
    latest: dict[int, int] = {}  # the last item on each qubit, barriers apart
    for instruction in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        item, gate = _Item(instruction, qubits), instruction.operation
        if isinstance(gate, QuditGate):
            item = _Item(_task(gate, [qubit in clean for qubit in qubits]), qubits)
            before, *others = {latest.get(qubit) for qubit in qubits}
            if before is not None and not others and undoes(instruction, circuit.data[before]):
                item = item._replace(mirrors=before)
        if instruction.name not in ("barrier", "delay"):
            latest.update(dict.fromkeys(qubits, len(items)))
            (clean.update if instruction.name == "reset" else clean.difference_update)(qubits)
        items.append(item)
    return items


def _task(gate: QuditGate, is_clean: list[bool]) -> BlockRequest:
    field, undone = gate_field(gate), undone_by(gate)
    bits, source = qudit_bits(field), undone or gate
    clean = np.flatnonzero(np.reshape(is_clean, (-1, bits)).all(axis=1)).tolist()
    zeros = zeros_of(source, () if undone else clean)
    known = () if undone else qubits_of(tuple(sorted(set(zeros) & set(clean))), bits)
    return BlockRequest(field, gates_of(source), zeros, gate.num_qubits, tuple(known), bool(undone))


class _DraftWriter:
    """Writes one draft. With `search`, a block may choose its place; `alone` lets any block."""

    def __init__(self, size: int, target: Target, synthesiser: Synthesiser) -> None:
        self.draft = Draft([], list(range(size)))
        self.target, self.synthesiser = target, synthesiser
        self.touched, self.written = set[int](), set[Clbit]()
        self.past: list[tuple[list[QubitGate], list[int]]] = []  # each item's gates and wires

    def add(self, item: _Item, search: bool, alone: bool) -> None:
        wires, gates = [self.draft.ends[qubit] for qubit in item.qubits], []
        if item.mirrors is not None:
            earlier, ends = self.past[item.mirrors]
            gates = inverted(earlier)
            self.move(item.qubits, ends)
        elif isinstance(item.subject, BlockRequest):
            task = item.subject
            self.draft.fresh |= {wires[i] for i in task.known} - self.touched
            # A block that starts mostly from |0> has few ties, so it may choose its place.
            is_loose = alone or 2 * len(task.known) >= task.size
            if search and is_loose and self.draft.pins.keys().isdisjoint(wires):
                gates = self.pinned(task, item.qubits, wires)
            gates = gates or placed(self.synthesiser.gates(task), wires)
        else:
            self.foreign(item.subject, wires)
        self.past.append((gates, wires))
        self.touched.update(wires)
        for gate in gates:
            if len(gate.qubits) > 2:  # a dense gate, for p above 16
                frame = QuantumCircuit(len(self.draft.ends))
                self.foreign(next(instructions([gate], frame)), list(gate.qubits))
            else:
                self.draft.steps.append(gate)

    def move(self, qubits: list[int], wires: list[int]) -> None:
        for qubit, wire in zip(qubits, wires, strict=True):
            self.draft.ends[qubit] = wire

    def pinned(self, task: BlockRequest, qubits: list[int], wires: list[int]) -> list[QubitGate]:
        """The block as placed on the device. Its outputs come out on whichever wires suit."""
        found = self.synthesiser.on_device(task, tuple(self.draft.pins.values()))
        if found is None:
            return []
        wire_on = dict(zip(found.starts, wires, strict=True))
        self.draft.pins.update(zip(wires, found.starts, strict=True))
        self.move(qubits, [wire_on[place] for place in found.ends])
        return placed(found.gates, wire_on)

    def foreign(self, instruction: CircuitInstruction, wires: list[int]) -> None:
        parts, phase = unrolled(instruction, self.target)
        self.draft.phase += phase
        for part, places in parts:
            self.draft.steps.append(foreign_step(part, [wires[i] for i in places], self.written))
            for block in part.operation.blocks if part.is_control_flow() else ():
                joint = (inner for _, inner in operations(block) if len(inner) > 1)
                self.draft.branching.update(wires[places[i]] for inner in joint for i in inner)
