"""Prepare AME(4,6), show the entropy of each cut, and share a six-level secret among three.

Rather, Burchardt, Bruzda, Rajchel-Mieldzioć, Lakshminarayan and Życzkowski found the first such
state (arXiv:2104.05122). This one has the form of Rather's biunimodular vectors (arXiv:2309.01504).
"""

from itertools import combinations

import cirq
import numpy as np

import ame_circuits as ame
from ame_circuits.cirq import to_cirq

simulator = cirq.Simulator(dtype=np.complex128)
state = ame.ame_state(4, 6)
vector = simulator.simulate(to_cirq(ame.preparation_circuit(state))).final_state_vector

for sites, entropy in ame.entropies(vector, 6).items():
    print(f"sites {sites}: entropy {entropy:.6f} qudits")
    assert np.isclose(entropy, len(sites))

# Read as a map from site 0 to the other three, the state encodes one qudit in three shares.
tensor = vector.reshape(6, 6, 6, 6)
secret = np.array([1, 2j, 0, -1, 3, 1]) / 4
shares = np.sqrt(6) * np.tensordot(secret, tensor, 1).ravel()
parties = cirq.LineQid.range(3, dimension=6)

for first, second in combinations(range(3), 2):
    # One share alone is the same whatever the secret is.
    absent = 3 - first - second
    assert np.allclose(ame.reduced_state(shares, 6, [absent]), np.eye(6) / 6)

    # Across any cut into two and two the state is a unitary, which the other two parties undo.
    matrix = 6 * tensor.transpose(0, absent + 1, first + 1, second + 1).reshape(36, 36).conj()
    recover = cirq.Circuit(
        cirq.MatrixGate(matrix, qid_shape=(6, 6))(parties[first], parties[second])
    )
    final = simulator.simulate(recover, qubit_order=parties, initial_state=shares)
    fidelity = ame.fidelity(secret, final.final_state_vector, 6, [first])
    print(f"from shares {first} and {second}: fidelity {fidelity:.6f}")
    assert np.isclose(fidelity, 1)
