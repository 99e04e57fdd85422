"""Which of our gates and channels a matrix on the qubits of whole qudits is."""

from operator import attrgetter

import numpy as np
from qiskit.circuit import Instruction
from qiskit.quantum_info import Choi, Clifford, SuperOp

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import moved
from ame_circuits.circuits._recognise import clifford_gates, pauli_noise
from ame_circuits.noise._channels import Channel, kraus_channel
from ame_circuits.qubits._embedding import embedded_indices, qudit_bits
from ame_circuits.support._checks import Array

MAX_MATRIX_QUBITS = 6  # a wider gate is opened, and not read from its matrix
_MAX_CHANNEL_QUBITS = 4
_LEAST_CHANCE = 1e-14  # below this, an eigenvalue of a channel is rounding


def _on_levels(field: Field, matrix: Array) -> Array:
    """The part on the used levels, with the first qudit most significant."""
    indices = embedded_indices(field, (len(matrix).bit_length() - 1) // qudit_bits(field))
    return matrix[np.ix_(indices, indices)]


def gates_of_matrix(field: Field, matrix: Array) -> tuple[Gate, ...] | None:
    """None unless the unitary is a Clifford gate that keeps the used levels to themselves."""
    part = _on_levels(field, matrix)
    if np.abs(part @ part.conj().T - np.eye(len(part))).max() > 1e-9:
        return None
    gates = clifford_gates(field, part)
    if field.q > 2 or gates is None or sum(len(gate.qudits) > 1 for gate in gates) < 2:
        return gates
    # Qiskit finds the fewest CX gates, so that a device's `rxx` gets the noise of just one.
    circuit = Clifford.from_matrix(matrix).to_circuit()
    return tuple(
        moved(gate, [circuit.find_bit(qubit).index for qubit in each.qubits])
        for each in circuit.data
        for gate in clifford_gates(field, _on_levels(field, each.matrix)) or ()
    )


def channel_of(field: Field, instruction: Instruction) -> Channel:
    """The channel of one of Aer's errors, or of a `kraus` instruction."""
    count = instruction.num_qubits // qudit_bits(field)
    if count > 2 or instruction.num_qubits > _MAX_CHANNEL_QUBITS:
        raise ValueError(
            f"Aer's noise can be read on at most two qudits and {_MAX_CHANNEL_QUBITS} qubits"
        )
    if instruction.name == "kraus":
        channel = SuperOp(instruction)
    else:  # its public definition drops every chance below 1e-8
        channel = attrgetter("_quantum_error")(instruction).to_quantumchannel()
    weights, vectors = np.linalg.eigh(Choi(channel).data)
    size = 2**instruction.num_qubits
    kraus = [
        _on_levels(field, np.sqrt(weight) * vector.reshape(size, size).T)
        for weight, vector in zip(weights, vectors.T, strict=True)
        if weight > _LEAST_CHANCE * size
    ]
    if noise := pauli_noise(field, kraus):
        return noise
    if count > 1:
        raise ValueError("noise on two qudits must be Pauli noise")
    return kraus_channel(kraus)
