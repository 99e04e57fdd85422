"""Share a five-level secret among five parties: any three recover it, and two learn nothing.

The dealer is the sixth site of AME(6,5). Giving that site up leaves the code [[5,1,3]]_5.
"""

from itertools import combinations

import cirq
import numpy as np

import ame_circuits as ame
from ame_circuits.cirq import to_cirq

code = ame.shortened_code(ame.ame_state(6, 5))
secret = [1, 2j, 0, -1, 3]
deal = ame.input_circuit(code, secret) + ame.encoder_circuit(code)
simulator = cirq.Simulator(seed=1, dtype=np.complex128)
shares = simulator.simulate(to_cirq(deal)).final_state_vector

for pair in combinations(range(5), 2):
    # The state of two shares is the same whatever the secret is.
    assert np.allclose(ame.reduced_state(shares, 5, pair), np.eye(25) / 25)

    # The other three put blank qudits in place of those two shares, and decode.
    blanks = ame.reset_circuit(code, pair)
    recover = ame.decoder_circuit(code, correct=True, erasures=pair)
    final = simulator.simulate(to_cirq(deal + blanks + recover)).final_state_vector
    fidelity = ame.fidelity(secret, final, 5)
    print(f"without parties {pair}: fidelity {fidelity:.6f}")
    assert np.isclose(fidelity, 1)
