"""The gates of a circuit without a field. Each factor of a qudit has its own qubits."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import DiagonalGate, UnitaryGate

from ame_circuits.circuits._factor_gates import FactorGate
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Block, flattened
from ame_circuits.qiskit._base import qubit_circuit
from ame_circuits.qiskit._blocks import PrepareAMEGate
from ame_circuits.qiskit._gates import qiskit_gate
from ame_circuits.qubits._embedding import embedded, embedded_indices, qudit_bits
from ame_circuits.qubits._fieldless import (
    MAX_TABLE_GATES,
    codeword_qubit_gates,
    digit_qubits,
    six_level_qubit_gates,
)
from ame_circuits.states._alphabet import Alphabet
from ame_circuits.states._fieldless import CodewordState, FieldlessState, placed_factors
from ame_circuits.states._state import AMEState
from ame_circuits.support._checks import require_size


def append_fieldless(result: QuantumCircuit, q: int, op: Block | Gate) -> None:
    """A preparation from |0...0> is made as a whole. Anything else is exact, gate by gate."""

    def qubits(qudits: Sequence[int], places: Sequence[int]) -> list[int]:
        return [bit for qudit in qudits for i in places for bit in digit_qubits(q, qudit)[i]]

    if isinstance(op, Block) and op.name == "prepare":
        for factor, places in placed_factors(op.subject):
            result.append(_preparation(factor), qubits(op.qudits, places), copy=False)
        return
    for gate in flattened([op]):
        assert isinstance(gate, FactorGate)
        lowered = _table_gate(gate) if gate.table else qiskit_gate(*gate.clifford)
        result.append(lowered, qubits(gate.qudits, gate.places), copy=False)


def _preparation(state: AMEState) -> QiskitGate:
    if not isinstance(state, FieldlessState):
        return PrepareAMEGate(state)
    words = isinstance(state, CodewordState) and codeword_qubit_gates(state)
    size = state.n * qudit_bits(Alphabet(state.q))
    circuit = qubit_circuit(size, words or six_level_qubit_gates())
    circuit.name = f"prepare_ame_{state.n}_{state.q}"
    return circuit.to_gate(label=f"AME({state.n},{state.q})")


def _table_gate(gate: FactorGate) -> QiskitGate:
    """A lookup is a diagonal gate between Fourier gates on its target."""
    alphabet, levels = Alphabet(gate.dimension), np.arange(gate.dimension)
    bits, root = qudit_bits(alphabet), 2j * np.pi / gate.dimension
    size = bits * len(gate.qudits)
    require_size(2**size, MAX_TABLE_GATES, f"{gate.label} on qubits", "CX gates", "use Cirq")
    exponents = gate.exponents[..., None] * (levels if gate.name == "lookup" else 1)
    diagonal = np.ones(2**size, dtype=complex)
    diagonal[embedded_indices(alphabet, len(gate.qudits))] = np.exp(root * exponents).ravel()
    circuit = QuantumCircuit(size, name=f"table_{gate.name}")
    circuit.append(DiagonalGate(diagonal.tolist()), range(size))
    if gate.name == "lookup":
        matrix = np.exp(root * np.outer(levels, levels)) / len(levels) ** 0.5
        fourier, target = UnitaryGate(embedded(alphabet, matrix)), range(size - bits, size)
        circuit = circuit.compose(fourier, target, front=True).compose(fourier.inverse(), target)
    return circuit.to_gate(label=gate.label)
