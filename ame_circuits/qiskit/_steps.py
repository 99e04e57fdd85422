"""Between Qiskit's instructions and the steps that the router reads.

A step is a `QubitGate`. If it stands for an instruction that is not ours, that is its parameter.
"""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, CircuitInstruction, Clbit, Gate, Instruction, Qubit
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.preset_passmanagers import generate_unroll_3q

from ame_circuits.qiskit._base import QuditGate, is_protected, qubit_gate, undone_by
from ame_circuits.qiskit._device import JUMPS, nested
from ame_circuits.qubits._ops import QubitGate
from ame_circuits.routing._schedule import FENCE

# The labels of barriers that stay only while the pass manager works.
GUARD, _DECODER_GUARD = "ame_circuits guard", "ame_circuits decoder guard"
_CANCELLED = (
    "a preparation is followed directly by its inverse, so both were removed; "
    "put a barrier between them to run them"
)


def opened(circuit: QuantumCircuit, has_encoder: bool) -> QuantumCircuit:
    """The circuit with our gates taken out of the users' gates that wrap them, and with a barrier
    on each side of each qubit of a protected gate, so that no optimisation reaches across.

    A decoder gets barriers too. Whoever runs one after its encoder means the device to do both.
    """
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        operation = instruction.operation
        if instruction.is_control_flow():
            blocks = [opened(block, has_encoder) for block in operation.blocks]
            result.append(instruction.replace(operation=operation.replace_blocks(blocks)))
        elif wraps_ours(operation):
            inner = opened(operation.definition, has_encoder)
            result.compose(inner, instruction.qubits, instruction.clbits, inplace=True)
        else:
            label = _DECODER_GUARD if has_encoder and operation.name == "ame_decode" else None
            label = GUARD if isinstance(operation, QuditGate) and is_protected(operation) else label
            barriers = [(Barrier(1, label), [qubit]) for qubit in instruction.qubits if label]
            for each in (*barriers, (instruction,), *barriers):
                result.append(*each, copy=False)
    return result


def wraps_ours(operation: Instruction) -> bool:
    if type(operation) not in (Gate, Instruction) or operation.definition is None:
        return False
    inner = (instruction.operation for instruction in operation.definition.data)
    return any(isinstance(each, QuditGate) or wraps_ours(each) for each in inner)


def cancelled(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit without each gate of ours that its own inverse follows directly."""
    kept: dict[int, CircuitInstruction] = {}
    stacks: dict[Qubit, list[int]] = {qubit: [-1] for qubit in circuit.qubits}
    for index, instruction in enumerate(circuit.data):
        own = [stacks[qubit] for qubit in instruction.qubits]
        before = {stack[-1] for stack in own}
        if len(before) == 1 and undoes(instruction, kept.get(earlier := before.pop())):
            if kept.pop(earlier).name == "ame_prepare":
                warnings.warn(_CANCELLED, stacklevel=2)
            for stack in own:
                stack.pop()
        else:
            kept[index] = instruction
            for stack in own:
                stack.append(index)
    result = circuit.copy_empty_like()
    for instruction in kept.values():
        result.append(instruction, copy=False)
    return result


def undoes(second: CircuitInstruction, first: CircuitInstruction | None) -> bool:
    if first is None or first.qubits != second.qubits:
        return False
    gates = first.operation, second.operation
    if not all(isinstance(gate, QuditGate) and not is_protected(gate) for gate in gates):
        return False
    return any(undone_by(gate) == other for gate, other in (gates, gates[::-1]))


def remove_guards(circuit: QuantumCircuit) -> None:
    circuit.data = [each for each in circuit.data if each.label not in (GUARD, _DECODER_GUARD)]


def unrolling(target: Target) -> PassManager:
    """Opens each gate on three or more qubits that the target lacks, in branches too."""
    return generate_unroll_3q(target, list(target.operation_names), qubits_initially_zero=False)


def unrolled(
    instruction: CircuitInstruction, target: Target
) -> tuple[list[tuple[CircuitInstruction, list[int]]], float]:
    """Instructions on one or two of the instruction's qubits, by index, and a global phase."""
    size = len(instruction.qubits)
    is_plain = not (instruction.is_control_flow() or instruction.is_directive())
    if not is_plain or (size <= 2 and not instruction.clbits) or instruction.name == "measure":
        return [(instruction, list(range(size)))], 0.0
    alone = QuantumCircuit(list(instruction.qubits), list(instruction.clbits))
    alone.append(instruction)
    flat = unrolling(target).run(alone)
    parts = [(each, [flat.find_bit(qubit).index for qubit in each.qubits]) for each in flat.data]
    return parts, flat.global_phase


def foreign_step(
    instruction: CircuitInstruction, wires: Sequence[int], written: set[Clbit]
) -> QubitGate:
    """`written` holds the bits measured into since the last fence, and is kept up to date."""
    if instruction.name == "measure" and written.isdisjoint(instruction.clbits):
        written.update(instruction.clbits)
        return QubitGate("measure", tuple(wires), instruction)
    parts_wires = instruction.is_directive() and len(wires) > 1
    if instruction.clbits or instruction.is_control_flow() or parts_wires or not 0 < len(wires) < 3:
        written.clear()
        return QubitGate(FENCE, tuple(wires), instruction)
    name = instruction.name if instruction.is_standard_gate() else "other"
    return QubitGate(name, tuple(wires), instruction)


def assembled(like: QuantumCircuit, steps: Iterable[QubitGate], phase: Any) -> QuantumCircuit:
    """The steps as a circuit with the bits, registers and variables of `like`."""
    result = like.copy_empty_like()
    result.global_phase += phase
    for instruction in instructions(steps, result):
        result.append(instruction, copy=False)
    return result


def instructions(
    steps: Iterable[QubitGate], circuit: QuantumCircuit
) -> Iterator[CircuitInstruction]:
    """The steps on the circuit's qubits."""
    for name, wires, parameter in steps:
        qubits = [circuit.qubits[wire] for wire in wires]
        if isinstance(parameter, CircuitInstruction):
            yield parameter.replace(qubits=qubits)
        else:
            yield CircuitInstruction(qubit_gate(name, parameter), qubits)


def joined_pairs(circuit: QuantumCircuit) -> Iterator[tuple[int, ...]]:
    """The pairs of qubits that a gate joins, once each of our gates is its definition."""
    for instruction, qubits in nested(circuit):
        if isinstance(operation := instruction.operation, QuditGate):
            yield from ((qubits[a], qubits[b]) for a, b in joined_pairs(operation.definition))
        elif not (instruction.is_directive() or instruction.is_control_flow()):
            yield from itertools.combinations(qubits, 2) if instruction.name not in JUMPS else ()
