"""From our circuits to Qiskit's."""

import functools
import warnings

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Qubit
from qiskit.circuit.library import UnitaryGate

from ame_circuits.algebra._field import Field, as_field, field_of
from ame_circuits.builders._pieces import pauli_gates
from ame_circuits.circuits._circuit import Circuit, as_circuit, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    ERASURE,
    Block,
    Detector,
    Feedback,
    FeedForward,
    Idle,
    Instruction,
    LeakageCheck,
    Measure,
    Noise,
    Observable,
    Reset,
    Tick,
    Unitary,
    local_gates,
    with_heralds,
    with_true_promises,
)
from ame_circuits.circuits._recovery import Recovery
from ame_circuits.qiskit._base import BlockGate, QuditGate, is_product, is_protected, marked
from ame_circuits.qiskit._blocks import DecodeGate, EncodeGate, PrepareAMEGate
from ame_circuits.qiskit._branches import ADVICE, FORMS, Branch
from ame_circuits.qiskit._fieldless import append_fieldless
from ame_circuits.qiskit._gates import qiskit_gate
from ame_circuits.qiskit._keys import register_name
from ame_circuits.qiskit._leakage import append_leakage_check
from ame_circuits.qiskit._noise import aer_instruction
from ame_circuits.qiskit._register import QuditRegister
from ame_circuits.qubits._embedding import bit_levels, embedded, qubits_of, qudit_bits
from ame_circuits.qubits._synthesis import stretches
from ame_circuits.states._alphabet import Alphabet
from ame_circuits.support._checks import choice

MAX_CONDITION_BITS = 32
METADATA_KEY = "ame_circuits"
_BLOCKS = {"prepare": PrepareAMEGate, "encode": EncodeGate, "decode": DecodeGate}


def to_qiskit(circuit: Circuit, *, feedback: str = "table") -> QuantumCircuit:
    """The circuit on qubit registers. Call `transpile` before running it on Aer or on hardware.

    Each key becomes a classical register. With `feedback="table"`, a recovery becomes one `if_test`
    for each table entry, and is refused above 4096 entries. "linear" takes fewer branches and
    corrects the same errors, but does not leave the other syndromes alone.

    A `TICK` becomes a barrier, `IDLE` the gate `id`, and Pauli feed-forward one `if_test` for each
    bit of its record. Detectors and observables stay with `circuit`, whose decoder applies them to
    what `read_result` returns.

    >>> import ame_circuits as ame
    >>> from ame_circuits.qiskit import to_qiskit
    >>> circuit = to_qiskit(ame.syndrome_circuit(ame.ame_code(6, 5)))
    >>> circuit.num_qubits, circuit.cregs
    (21, [ClassicalRegister(15, 'syndrome')])
    """
    field, keys = field_of(as_circuit(circuit)), circuit.keys
    form = FORMS[choice(feedback, "feedback", tuple(FORMS))]
    operations = list(with_heralds(with_true_promises(operations_of(circuit))))
    branches: dict[Recovery, list[Branch]] = {}
    for op, heralds in operations:
        if isinstance(op, Feedback):
            _check_feedback(op, heralds, keys)
            branches[op.recovery] = branches.get(op.recovery) or form(op.recovery)
    _warn_of_wide_conditions(field, branches)

    result = QuantumCircuit(QuditRegister(circuit.num_qudits, field).register)
    result.metadata = {METADATA_KEY: {"version": 1, "q": field.q}}
    for key, count in keys.items():
        size = count * (1 if key == ERASURE else qudit_bits(field))
        result.add_register(ClassicalRegister(size, register_name(key)))
    if ERASURE in keys:
        result.add_register(QuantumRegister(1, "flag"))
    for op, heralds in operations:
        if isinstance(op, Feedback):
            _append_branches(result, field, op, branches[op.recovery])
        else:
            _append(result, field, op, heralds)
    return result


def _check_feedback(op: Feedback, heralds: dict[int, int], keys: dict[str, int]) -> None:
    if heralds:
        raise ValueError(
            f"Qiskit's feed-forward cannot take the heralds of erasure into account; {ADVICE}"
        )
    if keys[op.key] != op.recovery.width:
        raise ValueError(f"feed-forward needs the key {op.key!r} to itself; give the rest another")


def _warn_of_wide_conditions(field: Field, branches: dict[Recovery, list[Branch]]) -> None:
    for recovery, listed in branches.items():
        width = recovery.width * qudit_bits(field)
        if width > MAX_CONDITION_BITS and any(branch.bit is None for branch in listed):
            warnings.warn(
                f"the feed-forward of {recovery.code} has conditions on {width} bits, and IBM's "
                f"devices take at most {MAX_CONDITION_BITS}; Aer runs it. For a device, run "
                'SoftwareCorrection(circuit).circuit, or for erasures alone use feedback="linear"',
                stacklevel=3,
            )


def _register(circuit: QuantumCircuit, key: str) -> ClassicalRegister:
    return next(register for register in circuit.cregs if register.name == register_name(key))


def _append(result: QuantumCircuit, field: Field, op: Instruction, heralds: dict[int, int]) -> None:
    bits = qudit_bits(field)
    qubits = [result.qubits[i] for i in qubits_of(op.qudits, bits)]
    match op:
        case Gate() | Block() if isinstance(field, Alphabet):
            append_fieldless(result, field.q, op)
        case Gate():
            _append_gate(result, qiskit_gate(field, op), qubits)
        case Unitary():
            result.append(UnitaryGate(embedded(field, np.array(op.matrix)), label="U"), qubits)
        case Measure():
            record = _register(result, op.key)[op.index * bits : (op.index + 1) * bits]
            result.measure(qubits, record)
        case Reset():
            result.reset(qubits)
        case Idle():
            result.id(qubits)
        case Tick():
            result.barrier()
        case FeedForward(record=(key, index)):
            record = _register(result, key)[index * bits : (index + 1) * bits]
            for bit, value in zip(record, field.mul[op.value, bit_levels(field)], strict=True):
                with result.if_test((bit, True)):
                    _append_gate(result, qiskit_gate(field, Gate(op.pauli, (), int(value))), qubits)
        case Detector() | Observable():
            pass
        case Block() if op.name in _BLOCKS and op.subject is not None:
            result.append(_BLOCKS[op.name](op.subject), qubits, copy=False)
        case Block() if all(isinstance(part, Gate) for part in op.operations):
            _append_gate(
                result, BlockGate(field, len(op.qudits), *local_gates(op), op.name), qubits
            )
        case Block():
            _append_stretches(result, field, op)
        case Noise() if not heralds:
            result.append(aer_instruction(field, op.channel), qubits, copy=False)
        case Noise():
            herald = result.qubits[-1]
            result.append(aer_instruction(field, op.channel), [*qubits, herald], copy=False)
            result.measure(herald, _register(result, ERASURE)[next(iter(heralds))])
            result.reset(herald)
        case LeakageCheck():
            record = _register(result, ERASURE)[next(iter(heralds))]
            append_leakage_check(result, field, qubits, result.qubits[-1], record)
        case _:
            raise ValueError(f"Qiskit has no form for the operation {op.name!r}")


def _append_stretches(result: QuantumCircuit, field: Field, op: Block) -> None:
    """A block that measures midway, digit by digit."""
    prime = as_field(field.p)
    for part in stretches(field, op.operations):
        if isinstance(part, Block):
            gate = BlockGate(prime, len(part.qudits), *local_gates(part), part.name)
            if field.m > 1:
                gate = marked(gate, source=(field, local_gates(part.subject)[0]))
            qubits = qubits_of(part.qudits, qudit_bits(prime))
            _append_gate(result, gate, [result.qubits[i] for i in qubits])
        else:
            _append(result, prime, part, {})


def _append_gate(result: QuantumCircuit, gate: QuditGate, qubits: list[Qubit]) -> None:
    """`transpile` opens wider gates before it routes, but routes any gate on two qubits unopened.

    So one of those that only holds one-qubit gates is opened here.
    """
    if gate.num_qubits == 2 and not is_protected(gate) and is_product(gate):
        result.compose(gate.definition, qubits, inplace=True)
    else:
        result.append(gate, qubits, copy=False)
    if is_protected(gate):  # or `transpile` would cancel the two gates of each flag
        result.barrier(qubits)


def _append_branches(
    result: QuantumCircuit, field: Field, op: Feedback, branches: list[Branch]
) -> None:
    bits, register = qudit_bits(field), _register(result, op.key)
    gate_of = functools.cache(lambda name, value: qiskit_gate(field, Gate(name, (), value)))
    for bit, outcome, error in branches:
        with result.if_test((register, outcome) if bit is None else (register[bit], True)):
            for gate in pauli_gates(field.neg[error], op.qudits):
                qubits = [result.qubits[i] for i in qubits_of(gate.qudits, bits)]
                _append_gate(result, gate_of(gate.name, gate.value), qubits)
