"""Confirming, by simulating the emitted circuit, that it prepares an AME state."""

from collections.abc import Iterator

import numpy as np
from tqdm import tqdm

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._state_circuits import preparation_circuit, preparation_gates
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.qubits._footprint import dense_bytes
from ame_circuits.states._entanglement import bipartitions
from ame_circuits.states._state import AMEState
from ame_circuits.support._checks import Array, choice, memory_text, require_memory
from ame_circuits.verification._report import Report, Trial
from ame_circuits.verification._runners import QUICK_BYTES, transpiled


def verify_state(state: AMEState, backend: str, progress: bool) -> Report:
    auto = choice(backend, "backend, for a state,", ("auto", "cirq", "aer", "both")) == "auto"
    subjects, plan, notes = [state], [], []
    if auto and len(state.factors) > 1 and _bytes(state, "cirq") > QUICK_BYTES:
        subjects = list(state.factors)
        notes.append("Method: the product is too large, so each factor was simulated on its own.")
    for subject in subjects:
        for name in ("cirq", "aer") if backend in ("auto", "both") else (backend,):
            size = _bytes(subject, name)
            what = f"a dense {name.capitalize()} simulation of AME({subject.n},{subject.q})"
            if auto and name == "aer" and size > QUICK_BYTES:
                notes.append(f"Left out: {what} would need {memory_text(size)}.")
                continue
            require_memory(size, what, "the code of a stabilizer state is verified at any size")
            plan.append((subject, name, bipartitions(subject.n, subject.q)))
    bar = tqdm(plan, unit="simulation", disable=not progress, leave=False)
    return Report(state, tuple(trial for work in bar for trial in _trials(*work)), tuple(notes))


def _bytes(state: AMEState, backend: str) -> int:
    return dense_bytes(assembled(field_of(state), state.n, []), backend)


def _trials(state: AMEState, backend: str, cuts: list[tuple[int, ...]]) -> Iterator[Trial]:
    def worst_cut(vector: Array) -> float:
        """The least fidelity of a side with the maximally mixed state."""
        tensor = vector.reshape((state.q,) * state.n)
        sides = (np.moveaxis(tensor, c, range(len(c))).reshape(state.q ** len(c), -1) for c in cuts)
        return min(float(np.linalg.norm(side, "nuc") ** 2 / len(side)) for side in sides)

    name, vector = f"AME({state.n},{state.q})", _simulated(preparation_circuit(state), backend)
    overlap = abs(np.vdot(state.state_vector(), vector)) ** 2
    yield Trial(backend, f"preparation of {name}", "none", 1, float(overlap))
    yield Trial(backend, "every cut", "none", len(cuts), worst_cut(vector))

    # Without its phases AME(4,6) is two Bell pairs, which only one of its cuts shows.
    gates, fault = preparation_gates(state), "phases left out"
    kept = [gate for gate in gates if gate.name != "diagonal"]
    if kept == gates:
        kept = [gate for gate in gates if state.n - 1 not in gate.qudits]
        fault = "last qudit left out"
    vector = _simulated(assembled(field_of(state), state.n, kept), backend)
    yield Trial(backend, "every cut", fault, len(cuts), worst_cut(vector), control=True)


def _simulated(circuit: Circuit, backend: str) -> Array:
    """The final qudit amplitudes. Weight on unused levels is missing from their norm."""
    if backend == "cirq":
        import cirq

        from ame_circuits.cirq import to_cirq

        qudits = cirq.LineQid.range(circuit.num_qudits, dimension=circuit.q)
        simulator = cirq.Simulator(dtype=np.complex128)
        return simulator.simulate(to_cirq(circuit), qubit_order=qudits).final_state_vector
    from qiskit_aer import AerSimulator

    from ame_circuits.qiskit import to_qudit_vector

    lowered = transpiled(circuit, basis_gates=["cx", "u"])
    lowered.save_statevector()
    vector = AerSimulator(method="statevector").run(lowered, shots=1).result().get_statevector()
    return to_qudit_vector(vector.data, circuit.q, allow_leakage=True)
