"""Two-qudit gates of verified preparations, and what verifying does under noise.

Run from the top of the repository: python -m benchmarks.verified
"""

import time

import ame_circuits as ame
from benchmarks.timing import main, row, table

HAMMING = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]


def two_qudit_gates(circuit):
    return sum(len(op.qudits) == 2 for op in circuit)


def gates():
    table("Two-qudit gates, for one fault", "state", "plain", "verified", "ancillas", "search, s")
    ame.preparation_circuit(ame.ame_state(3, 2), verified=True)  # compiles the search
    sizes = [(4, 3), (5, 2), (6, 4), (6, 5), (8, 7)]
    subjects = {f"AME({n},{q})": ame.ame_state(n, q) for n, q in sizes}
    subjects["zero of [[5,1,3]]_5"] = ame.mds_code(5, 1, 5)
    subjects["zero of Steane's code"] = ame.css_code(HAMMING, HAMMING, 2)
    for name, subject in subjects.items():
        start = time.process_time()
        circuit = ame.preparation_circuit(subject, verified=True)
        spent, plain = time.process_time() - start, ame.preparation_circuit(subject)
        counts = two_qudit_gates(plain), two_qudit_gates(circuit)
        row(name, *counts, circuit.num_qudits - subject.n, spent)


def fidelity():
    table("AME(6,5) under circuit_noise(1e-3)", "idle", "verified", "kept", "infidelity")
    state, shots = ame.ame_state(6, 5), 10**6
    for idle in (0, 1e-3):
        for verified in (False, True):
            circuit = ame.preparation_circuit(state, verified=verified)
            if not verified:  # both pay for their resets
                circuit = ame.reset_circuit(state) + circuit
            noisy = circuit.with_noise(ame.circuit_noise(1e-3, idle=idle))
            sampler = ame.Sampler(noisy + ame.basis_measurement_circuit(state))  # a perfect readout
            records = sampler.sample(shots, seed=1)
            labels = records["label"][~records["verify"].any(axis=1) if verified else slice(None)]
            row(idle, verified, len(labels) / shots, labels.any(axis=1).mean())


if __name__ == "__main__":
    main(gates, fidelity)
