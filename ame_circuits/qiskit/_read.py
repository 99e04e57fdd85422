"""From Qiskit's circuits to ours."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence

import qiskit.circuit as qk
from qiskit import QuantumCircuit

from ame_circuits.algebra._field import Field, FieldLike, as_field
from ame_circuits.circuits._circuit import Circuit, assembled, checked_width
from ame_circuits.circuits._operations import ERASURE, Measure, Primitive, Record
from ame_circuits.circuits._records import relabelled
from ame_circuits.circuits._renaming import free_key, renamed_keys
from ame_circuits.qiskit._conditions import Bits
from ame_circuits.qiskit._instructions import InstructionReader
from ame_circuits.qiskit._keys import key_of
from ame_circuits.qubits._embedding import qudit_bits
from ame_circuits.support._checks import instance


def from_qiskit(circuit: QuantumCircuit, q: FieldLike = 2) -> Circuit:
    """A Clifford circuit of Qiskit's as one of ours, on qudits of dimension `q`.

    Qudit i is the i-th group of qubits, as in `QuditRegister`, and a register's name is its key.
    A name such as "C" becomes a valid key, with a warning, and bits in no register go under "m".
    It reads Clifford gates, measurements, resets, waiting, barriers, Aer's errors, and Paulis
    conditioned on measurements. Anything else is refused with its place. No later synthesis merges
    two of the gates read, so a fault-tolerant circuit stays so.

    >>> from qiskit import QuantumCircuit
    >>> from ame_circuits.qiskit import from_qiskit
    >>> circuit = QuantumCircuit(2, 1)
    >>> _ = circuit.h(0), circuit.cx(0, 1), circuit.measure(0, 0)
    >>> with circuit.if_test((0, True)):
    ...     _ = circuit.x(1)
    >>> print(from_qiskit(circuit))
    F 0
    SUM 0 1
    MEASURE 0 -> c_0
    X 1 <- c_0
    """
    instance(circuit, QuantumCircuit, "circuit", "QuantumCircuit(2, 2)")
    field = as_field(q)
    registers = [(key_of(register.name), register) for register in circuit.cregs]
    loose = [bit for bit in circuit.clbits if not circuit.find_bit(bit).registers]
    bits = record_bits(field, [*registers, (free_key("m", dict(registers)), loose)])
    width, operations = read_operations(circuit, field, bits)
    written = {(op.key, op.index) for op in operations if isinstance(op, Measure)}
    keys = sorted({key for key, _ in written})
    if unwritten := sorted({record for record, _ in bits.values() if record[0] in keys} - written):
        warnings.warn(
            f"nothing is measured into entry {unwritten[0][1]} of {unwritten[0][0]!r}; such "
            f"entries read an added qudit, {width}, which is at 0 unless noise is added to it",
            stacklevel=2,
        )
        operations += [Measure((width,), *record) for record in unwritten]
    renamed = relabelled(operations, renamed_keys(keys, "from_qiskit"), {})
    return assembled(field, width + bool(unwritten), renamed)


def record_bits(field: Field, registers: Iterable[tuple[str, Sequence[qk.Clbit]]]) -> Bits:
    """Which record each bit of these keys' registers is part of, and its place in that."""
    bits: dict[qk.Clbit, tuple[Record, int]] = {}
    for key, register in registers:
        for number, bit in enumerate(register):
            if bit in bits:
                raise ValueError(f"the registers {bits[bit][0][0]!r} and {key!r} share a bit")
            index, place = divmod(number, 1 if key == ERASURE else qudit_bits(field))
            bits[bit] = (key, index), place
    return bits


def read_operations(
    circuit: QuantumCircuit, field: Field, bits: Bits
) -> tuple[int, list[Primitive]]:
    """The number of qudits and the operations."""
    # `to_qiskit` adds one last qubit, through which it measures the heralds of erasure.
    has_herald = ERASURE in (r.name for r in circuit.cregs) and circuit.qregs[-1].name == "flag"
    width, left = divmod(circuit.num_qubits - has_herald, qudit_bits(field))
    if left or not width:
        raise ValueError(
            f"circuit must hold whole qudits, {qudit_bits(field)} qubits each for q = {field.q}, "
            f"but has {circuit.num_qubits} qubits"
        )
    reader = InstructionReader(field, checked_width(width), bits)
    reader.read(circuit, range(circuit.num_qubits), circuit.clbits, "")
    return width, reader.finished()
