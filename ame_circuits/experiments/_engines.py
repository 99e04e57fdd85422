"""Running a circuit on the fast sampler, on Cirq or on Aer.

Cirq and Aer run it without its recoveries, which are tracked as a Pauli frame, as experiments do.
That lifts the limit on Qiskit's table and lets the decoder see the heralds of erasure.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit, operations_of
from ame_circuits.circuits._operations import Feedback
from ame_circuits.circuits._readout import LEAKED, Readout
from ame_circuits.experiments._aer_noise import fitted
from ame_circuits.qubits._footprint import require_dense
from ame_circuits.sampling._frames import Frames, whole_shots, without_feedback
from ame_circuits.sampling._shots import Shots
from ame_circuits.support._checks import Array

BACKENDS = ("sampler", "cirq", "aer")

# From shots and a seed to their records, and whether each was given up.
Engine = Callable[[int, list[int]], tuple[Readout, Array]]


def recovers(circuit: Circuit) -> bool:
    """Whether the circuit corrects itself, with RECOVER."""
    return any(isinstance(op, Feedback) for op in operations_of(circuit))


def engine(circuit: Circuit, backend: str, aer_noise: Any) -> Engine:
    if backend == "sampler":
        return functools.partial(Shots(circuit).draw, threads=1)
    frames = Frames(circuit) if recovers(circuit) else None
    bare = without_feedback(circuit) if frames else circuit
    # Level 1 would cancel gates that a user wrote, and their noise with them.
    level = 1 if frames and aer_noise is not None else 0
    run = _cirq_runner(bare) if backend == "cirq" else _aer_runner(bare, aer_noise, level)

    def sample(shots: int, seed: list[int]) -> tuple[Readout, Array]:
        records = run(shots, int(np.random.SeedSequence(seed).generate_state(1)[0] >> 1))
        if frames is None:
            return records, np.zeros(shots, dtype=bool)
        values = whole_shots(records)
        unreadable = (values == LEAKED).any(axis=1)
        values = np.where(unreadable[:, None], 0, values).astype(np.int16)
        gave_up = frames.track(values)
        return frames.readout(values), gave_up | unreadable

    return sample


def _cirq_runner(circuit: Circuit) -> Callable[[int, int], Readout]:
    require_dense(circuit, "cirq")
    import cirq

    from ame_circuits.cirq import read_result, to_cirq

    lowered = to_cirq(circuit)
    return lambda shots, seed: read_result(
        cirq.Simulator(seed=seed).run(lowered, repetitions=shots)
    )


def _aer_runner(circuit: Circuit, noise: Any, level: int) -> Callable[[int, int], Readout]:
    if field_of(circuit).p != 2:
        require_dense(circuit, "aer")
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    from ame_circuits.qiskit import read_result, to_qiskit

    if noise is None:  # level 0 leaves Clifford gates as they are, for Aer's stabilizer method
        lowered = transpile(to_qiskit(circuit), AerSimulator(), optimization_level=0)
    else:
        lowered = fitted(to_qiskit(circuit), noise, level)
    simulator = AerSimulator(noise_model=noise, max_parallel_threads=1)

    def run(shots: int, seed: int) -> Readout:
        result = simulator.run(lowered, shots=shots, seed_simulator=seed, memory=True).result()
        if not result.success:
            raise ValueError(f"Aer could not run the circuit: {result.status}")
        return read_result(result, lowered, circuit.q)

    return run
