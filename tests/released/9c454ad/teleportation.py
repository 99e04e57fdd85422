"""Teleport two qutrits at once across every balanced cut of AME(4,3)."""

from itertools import combinations

import cirq
import numpy as np

import ame_circuits as ame
from ame_circuits.cirq import read_result, to_cirq

state, sources = ame.ame_state(4, 3), [4, 5]
message = cirq.testing.random_superposition(9, random_state=1)  # entangled, on qudits 4 and 5
qudits = cirq.LineQid.range(6, dimension=3)
simulator = cirq.Simulator(seed=1, dtype=np.complex128)

for alice in combinations(range(4), 2):
    bob = [site for site in range(4) if site not in alice]
    # Bob, acting alone, turns the state into Bell pairs. Alice measures hers with the message.
    circuit = ame.preparation_circuit(state) + ame.bell_pair_circuit(state, alice)
    for source, site in zip(sources, alice, strict=True):
        circuit += ame.gate_circuit(3, "sum", [source, site], -1)
        circuit += ame.gate_circuit(3, "fourier", [source])
    circuit += ame.measurement_circuit(3, [*alice, *sources])
    sent = simulator.simulate(to_cirq(circuit), initial_state=np.kron(np.eye(81)[0], message))

    # She tells him four numbers, and he undoes that Pauli.
    repair = to_cirq(ame.pauli_circuit(3, -read_result(sent)["level"][0]).on(bob))
    final = simulator.simulate(repair, qubit_order=qudits, initial_state=sent.final_state_vector)
    fidelity = ame.fidelity(message, final.final_state_vector, 3, bob)
    print(f"from {alice} to {tuple(bob)}: fidelity {fidelity:.6f}")
    assert np.isclose(fidelity, 1)
