"""Our gates in your own Qiskit circuit: a plain qubit decides which level gets encoded."""

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit_aer import AerSimulator

import ame_circuits as ame
from ame_circuits.qiskit import EncodeGate, QuditRegister, QuditXGate, read_result

code = ame.ame_code(4, 3)
qudits, coin = QuditRegister(4, 3), QuantumRegister(1, "coin")
levels, tossed = ClassicalRegister(8, "levels"), ClassicalRegister(2, "tossed")

circuit = QuantumCircuit(qudits.register, coin, levels, tossed)
circuit.h(coin)
circuit.append(QuditXGate(3, 2).control(annotated=False), [coin[0], *qudits[0]])
circuit.append(EncodeGate(code), qudits[:])
circuit.barrier()
circuit.append(EncodeGate(code).inverse(), qudits[:])
circuit.measure(qudits[:], levels)
circuit.measure(coin, tossed[0])

simulator = AerSimulator(seed_simulator=1)
readout = read_result(simulator.run(transpile(circuit, simulator)).result(), circuit, q=3)

print(readout.counts("levels"))
assert set(readout.counts("levels")) == {(0, 0, 0, 0), (2, 0, 0, 0)}
assert (readout["levels"][:, 0] == 2 * readout["tossed"][:, 0]).all()
