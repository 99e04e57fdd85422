"""The AME states: the time to build them, and the gates that prepare them.

Run from the top of the repository: python -m benchmarks.states [section]
"""

import time
from functools import partial

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation
from qiskit_aer import AerSimulator

import ame_circuits as ame
from ame_circuits.qiskit import to_qiskit, to_qubit_vector
from benchmarks.timing import main, once, row, table

SIZES = [(cell.n, cell.dimension) for cell in ame.ame_table() if cell.built]
MAX_PEER_QUBITS = 16  # StatePreparation takes about 2^n CX, and minutes past this


def basic(circuit):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1)


def lowered(state):
    return basic(to_qiskit(ame.preparation_circuit(state)))


def cx_count(circuit):
    return circuit.count_ops()["cx"]


def building():
    table("The first call of ame_state", "cells", "slowest, s")
    row(len(SIZES), max(once(partial(ame.ame_state, *size)) for size in SIZES))


def graphs():
    table("Preparation, after transpile at level 1", "n, q", "CZ on qudits", "CX on qubits")
    for n, q in sorted(SIZES, key=lambda size: size[::-1]):
        if q < 5 or (q == 5 and n < 9):
            state = ame.ame_state(n, q)
            if edges := ame.preparation_circuit(state).count_ops().get("cz"):
                row(f"{n}, {q}", edges, cx_count(lowered(state)))


def dimensions():
    """Each circuit of ours is simulated, and its fidelity is with `state_vector()`."""
    headings = "qubits", "CX", "its factors", "StatePreparation", "ratio", "fidelity"
    table("Other dimensions, after transpile at level 1", "n, q", *headings)
    for n, q in [(4, 6), (4, 10), (3, 6), (5, 6), (6, 6), (3, 10), (5, 10), (4, 12), (4, 18)]:
        state = ame.ame_state(n, q)
        circuit, wanted = lowered(state), to_qubit_vector(state.state_vector(), q)
        ours, peer = cx_count(circuit), ["", ""]
        apart = [cx_count(lowered(factor)) for factor in state.factors]
        if circuit.num_qubits <= MAX_PEER_QUBITS:
            general = QuantumCircuit(circuit.num_qubits)
            general.append(StatePreparation(wanted), general.qubits)
            theirs = cx_count(basic(general))
            peer = [theirs, round(theirs / ours)]
        circuit.save_statevector()
        vector = AerSimulator(method="statevector").run(circuit).result().get_statevector()
        fidelity = f"{abs(np.vdot(wanted.data, vector.data)) ** 2:.9f}"
        factors = " + ".join(map(str, apart)) if len(apart) > 1 else ""
        row(f"{n}, {q}", circuit.num_qubits, ours, factors, *peer, fidelity)


def distances():
    """The rotated surface code, and the bivariate bicycle code of Bravyi et al."""
    d = 15
    checks = [[], []]
    for i, j in np.ndindex(d + 1, d + 1):
        plaquette = np.zeros((d + 2, d + 2), dtype=int)
        plaquette[i : i + 2, j : j + 2] = 1
        if 0 < (j if (i + j) % 2 else i) < d:
            checks[(i + j) % 2].append(plaquette[1:-1, 1:-1].ravel())

    def shifts(*powers):
        identity = np.eye(72, dtype=int).reshape(12, 6, 72)
        return sum(np.roll(identity, power, (0, 1)) for power in powers).reshape(72, 72)

    a, b = shifts((3, 0), (0, 1), (0, 2)), shifts((0, 3), (1, 0), (2, 0))
    table("The exact distance", "code", "CPU s")
    for hx, hz in (checks, (np.hstack([a, b]), np.hstack([b.T, a.T]))):
        code, start = ame.css_code(hx, hz, 2), time.process_time()
        row(f"[[{code.n},{code.k},{code.distance}]]_2", time.process_time() - start)


if __name__ == "__main__":
    main(building, graphs, dimensions, distances)
