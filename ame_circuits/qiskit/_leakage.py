"""The check for unused levels, with no measurement or reset inside a branch."""

from qiskit import QuantumCircuit
from qiskit.circuit import Clbit, Qubit

from ame_circuits.algebra._field import Field
from ame_circuits.qubits._embedding import digit_bits


def append_leakage_check(
    circuit: QuantumCircuit, field: Field, qubits: list[Qubit], herald: Qubit, record: Clbit
) -> None:
    """Set `record`, and reset the qudit, if it is in an unused level. `herald` is left at |0>."""
    if field.p == 2:
        return
    size = digit_bits(field.p)
    _mark(circuit, field.p, qubits[:size], herald)
    circuit.measure(herald, record)
    for start in range(size, len(qubits), size):
        with circuit.if_test((record, False)):  # a second leaked digit would clear the herald
            _mark(circuit, field.p, qubits[start : start + size], herald)
        circuit.measure(herald, record)
    circuit.reset(herald)

    # Every unused level of a lone digit starts with the leading ones of p.
    unknown = (2**size - 1 - field.p).bit_length() if field.m == 1 else len(qubits)
    if qubits[unknown:]:
        with circuit.if_test((record, True)):
            circuit.x(qubits[unknown:])
    for qubit in qubits[:unknown]:
        with circuit.if_test((record, True)):  # move its value to the herald, which is always reset
            circuit.cx(qubit, herald)
            circuit.cx(herald, qubit)
        circuit.reset(herald)


def _mark(circuit: QuantumCircuit, p: int, digit: list[Qubit], herald: Qubit) -> None:
    """A digit is p or more if it agrees with p - 1 down to a bit where only it has a 1."""
    for bit in range(len(digit)):
        if not (p - 1) >> bit & 1:
            # Not `ctrl_state`, which QPY loses on Qiskit 2.2.
            zeros = [digit[i] for i in range(bit + 1, len(digit)) if not (p - 1) >> i & 1]
            for qubit in zeros:
                circuit.x(qubit)
            circuit.mcx(digit[bit:], herald)
            for qubit in zeros:
                circuit.x(qubit)
