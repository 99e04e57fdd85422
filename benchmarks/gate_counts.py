"""CX counts and depths of the three circuits, beside Qiskit's generic methods.

Run from the top of the repository: python -m benchmarks.gate_counts

Each cell is "CX count / two-qubit depth" after transpile(basis_gates=["cx", "u"],
optimization_level=3). The generic method is the best that applies:
  - even q: Qiskit's stabilizer-state or Clifford synthesis;
  - odd q: each qudit gate as one dense UnitaryGate, or StatePreparation up to 8 qubits.
"""

import time

import cirq
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation, UnitaryGate
from qiskit.quantum_info import Clifford, StabilizerState
from qiskit.synthesis import (
    synth_circuit_from_stabilizers,
    synth_clifford_greedy,
    synth_stabilizer_layers,
)
from qiskit.transpiler import CouplingMap

import ame_circuits as ame
from ame_circuits.algebra._field import as_field
from ame_circuits.cirq import to_cirq
from ame_circuits.qiskit import QuditRegister, synthesis_config, to_qiskit, to_qubit_vector
from ame_circuits.qubits._embedding import embedded_indices
from benchmarks.timing import row, table

SIZES = [(4, 3), (4, 4), (6, 4), (6, 5), (8, 7), (8, 8), (16, 16), (10, 9), (12, 11), (20, 32)]


def cost(circuit, *, line=False, **options):
    coupling = CouplingMap.from_line(circuit.num_qubits) if line else None
    result = transpile(
        circuit,
        basis_gates=["cx", "u"],
        coupling_map=coupling,
        optimization_level=3,
        seed_transpiler=1,
        **options,
    )
    return result.count_ops().get("cx", 0), result.depth(lambda op: len(op.qubits) == 2)


def clifford_methods(circuit, name):
    lowered = to_qiskit(circuit)
    if name == "preparation":
        state = StabilizerState(lowered)
        return [
            synth_circuit_from_stabilizers(state.clifford.to_labels(mode="S")),
            synth_stabilizer_layers(state),
        ]
    result = lowered.copy_empty_like()
    for instruction in lowered.data:  # each stretch between measurements is one Clifford
        if instruction.name in ("measure", "reset"):
            result.append(instruction)
        else:
            piece = synth_clifford_greedy(Clifford(instruction.operation.definition))
            result.compose(piece, instruction.qubits, inplace=True)
    return [result]


def dense_methods(circuit, name, state):
    qudits = QuditRegister(circuit.num_qudits, circuit.q)
    result = QuantumCircuit(qudits.register)
    for op in to_cirq(circuit).all_operations():
        qubits = qudits[[qudit.x for qudit in op.qubits]]
        if not cirq.has_unitary(op):
            result.reset(qubits)  # a measurement costs no CX either
            continue
        used, matrix = (
            embedded_indices(as_field(circuit.q), len(op.qubits)),
            np.eye(2 ** len(qubits), dtype=complex),
        )
        matrix[np.ix_(used, used)] = cirq.unitary(op)
        result.append(UnitaryGate(matrix), qubits)
    if name != "preparation" or result.num_qubits > 8:
        return [result]
    return [result, StatePreparation(to_qubit_vector(state.state_vector(), state.q)).definition]


def main():
    table(
        "CX count / two-qubit depth",
        "n, q",
        "circuit",
        "ours",
        "plain",
        "generic",
        "ours, line",
        '"line" method',
        "generic, line",
        "ours, s",
    )
    for_a_line = synthesis_config("line")
    for n, q in SIZES:
        code = ame.ame_code(n, q)
        for name, circuit in {
            "preparation": ame.preparation_circuit(code.state),
            "encoder": ame.encoder_circuit(code),
            "syndrome": ame.syndrome_circuit(code),
        }.items():
            start = time.perf_counter()
            ours = cost(to_qiskit(circuit))
            elapsed = time.perf_counter() - start
            # Dense gates on 8 qubits make circuits too long to be worth routing.
            generic = (
                clifford_methods(circuit, name)
                if q % 2 == 0
                else dense_methods(circuit, name, code.state)
                if q < 9
                else []
            )
            cells = [
                ours,
                cost(to_qiskit(circuit), hls_config=synthesis_config("plain")),
                min(map(cost, generic), default=None),
                cost(to_qiskit(circuit), line=True),
                None if q % 2 else cost(to_qiskit(circuit), line=True, hls_config=for_a_line),
                min((cost(each, line=True) for each in generic), default=None),
            ]
            row(
                f"{n}, {q}",
                name,
                *("{} / {}".format(*cell) if cell else "" for cell in cells),
                f"{elapsed:.1f}",
            )


if __name__ == "__main__":
    main()
