"""A Bell pair on Aer's stabilizer method, bare and through `ProtectedSampler`.

Run from the top of the repository: python -m benchmarks.protect_aer

The noise is Aer's own, and the same for both: each CX fails with probability 1e-3, by one of the 15
Paulis, and so does each readout of a qubit. One-qubit gates, resets and waiting are perfect. A shot
fails if the two halves differ. No shot is discarded.
"""

import time

from qiskit import QuantumCircuit, transpile
from qiskit_aer import noise
from qiskit_aer.primitives import SamplerV2

import ame_circuits as ame
from ame_circuits.qiskit import FourierGate, ProtectedSampler, QuditRegister, SumGate, read_result
from benchmarks.timing import row, table

P = 1e-3
BARE_SHOTS = 400_000
HAMMING = [[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]]


def aer_sampler():
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(16 * P / 15, 2), "cx")
    model.add_all_qubit_readout_error([[1 - P, P], [P, 1 - P]])
    options = {"noise_model": model, "method": "stabilizer", "max_parallel_threads": 1}
    return SamplerV2(seed=1, options={"backend_options": options})


def expected_noise(q):
    """What the decoder is told. For q = 4, a gate has about 2.5 CX on two qudits, and 1 on one."""
    if q == 2:
        return ame.NoiseModel(
            two_qudit_gate=ame.depolarizing(P, qudits=2), measurement=ame.shift(P)
        )
    return ame.NoiseModel(
        gate=ame.depolarizing(P),
        two_qudit_gate=ame.depolarizing(2.5 * P, qudits=2),
        measurement=ame.pauli_channel({"X1": P, "X2": P, "X3": P * P}),
    )


def bell_pair(q):
    qudits = QuditRegister(2, q)
    circuit = QuantumCircuit(qudits.register)
    circuit.append(FourierGate(q), qudits[0])
    circuit.append(SumGate(q), qudits[0, 1])
    circuit.measure_all()
    return circuit


def failures(sampler, circuit, q, shots):
    levels = read_result(sampler.run([circuit], shots=shots).result(), circuit, q)["meas"]
    return shots - int((levels[:, 0] == levels[:, 1]).sum())


def main():
    cases = {
        "Steane's": (ame.css_code(HAMMING, HAMMING, 2), 100_000),
        "[[5,1,3]]_4, CSS: mds_code(5, 1, 4)": (ame.mds_code(5, 1, 4), 40_000),
        "[[5,1,3]]_4, not CSS: ame_code(5, 4)": (ame.ame_code(5, 4), 5000),
    }
    table("A Bell pair on Aer", "code", "protected fails", "bare fails", "ratio", "CPU s")
    for name, (code, shots) in cases.items():
        circuit, start = bell_pair(code.q), time.process_time()
        sampler = ProtectedSampler(code, expected_noise(code.q), sampler=aer_sampler())
        protected = failures(sampler, circuit, code.q, shots)
        elapsed = time.process_time() - start
        plain = transpile(circuit, basis_gates=["cx", "h"], optimization_level=0)
        bare = failures(aer_sampler(), plain, code.q, BARE_SHOTS)
        ratio = protected / shots / (bare / BARE_SHOTS)
        cells = f"{protected} of {shots:,}", f"{bare} of {BARE_SHOTS:,}"
        row(name, *cells, f"{ratio:.2g}", f"{elapsed:.0f}")


if __name__ == "__main__":
    main()
