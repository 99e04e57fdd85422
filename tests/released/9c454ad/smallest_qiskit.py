"""Prepare an AME state of four qutrits on qubits, and sample it on Aer."""

from qiskit import transpile
from qiskit_aer import AerSimulator

import ame_circuits as ame
from ame_circuits.qiskit import read_result, to_qiskit

state = ame.ame_state(4, 3)
circuit = to_qiskit(ame.preparation_circuit(state) + ame.measurement_circuit(state))
simulator = AerSimulator(seed_simulator=1)
counts = read_result(simulator.run(transpile(circuit, simulator)).result(), circuit).counts("level")

print(counts)
assert set(counts) == {(i, j, (i + j) % 3, (i + 2 * j) % 3) for i in range(3) for j in range(3)}
