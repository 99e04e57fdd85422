"""Simulating encode, error, and the rest of an emitted circuit, on each back end.

A runner yields, for each error, the fidelity of the qudits `kept` with the input followed by zeros,
and whether any syndrome read non-zero.
"""

import functools
import types
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._phases import pauli_applied
from ame_circuits.builders._code_circuits import encoder_circuit
from ame_circuits.builders._memory import bell_test
from ame_circuits.builders._pieces import measurement_circuit, pauli_circuit
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._operations import LOGICAL, Block, Feedback
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.qubits._embedding import digit_bits
from ame_circuits.qubits._footprint import dense_bytes, require_dense
from ame_circuits.sampling._frames import Frames, Injection, whole_shots, without_feedback
from ame_circuits.sampling._sampler import Sampler
from ame_circuits.support._checks import Array, memory_text
from ame_circuits.verification._fusion import fused

Outcomes = Iterator[tuple[float, bool]]
CLIFFORD_BASIS = ["h", "s", "sdg", "x", "z", "cx", "cz"]
QUICK_BYTES = 100 * 2**20  # a dense simulation past this takes minutes, so "auto" leaves it out
_REST = "rest"


class Run(NamedTuple):
    code: StabilizerCode
    errors: Sequence[Circuit] | Array  # circuits, or Pauli rows
    tail: Circuit  # everything after the error
    kept: int
    rng: np.random.Generator
    predicted: Callable[[Readout], Array] | None = None  # the logical Pauli that a decoder expects
    threads: int = 0  # Aer's; 0 is one for each core

    def circuits(self) -> Iterator[Circuit]:
        return (e if isinstance(e, Circuit) else pauli_circuit(self.code, e) for e in self.errors)

    def seed(self) -> int:
        return int(self.rng.integers(2**31))

    def random_input(self) -> Array:
        amplitudes = self.rng.normal(size=(self.code.q**self.code.k, 2)) @ [1, 1j]
        return amplitudes / np.linalg.norm(amplitudes)

    def outcome(self, logical: Array, final: Array, readout: Readout) -> tuple[float, bool]:
        code = self.code
        if self.predicted:
            logical = pauli_applied(field_of(code), self.predicted(readout), logical)
        tensor = final.reshape(len(logical), code.q ** (self.kept - code.k), -1)
        fidelity = float(np.linalg.norm(logical.conj() @ tensor[:, 0]) ** 2)
        return fidelity, bool(_nonzero(readout, *readout).all())

    def pieces(self) -> tuple[Circuit, Circuit]:
        """The tail, and apart from it any final decoder, which needs no ancillas."""
        field, ops = field_of(self.code), operations_of(self.tail)
        cut = len(ops) - (isinstance(ops[-1], Block) and ops[-1].name == "decode")
        middle = assembled(field, self.tail.num_qudits, ops[:cut])
        return middle, assembled(field, self.code.n, ops[cut:])

    def bell_circuits(self) -> tuple[Circuit, Circuit]:
        """The circuit before the error and after it, such that success reads all zeros."""
        pairs, readout = bell_test(self.code, self.tail.num_qudits)
        rest = measurement_circuit(self.code, range(self.code.k, self.kept), key=_REST)
        return pairs + encoder_circuit(self.code), self.tail + readout + rest


def runs_densely(shape: Circuit, backend: str, wanted: str, notes: list[str]) -> bool:
    """Whether to simulate as many qudits as `shape` has. "auto" says in `notes` why it does not."""
    size = dense_bytes(shape, backend)
    if wanted == "auto" and size > QUICK_BYTES:
        needed = memory_text(size)
        notes.append(f"Left out: a dense {backend.capitalize()} simulation would need {needed}.")
        return False
    require_dense(shape, backend)
    return True


def _nonzero(readout: Readout, *keys: str) -> Array:
    return np.any([readout[key].any(axis=1) for key in keys if key in readout], axis=0)


def _heaviest(rows: Array) -> Array:
    """Measured ancillas leave one row. Anything in the others counts against the fidelity."""
    return np.asarray(rows[np.linalg.norm(rows, axis=1).argmax()])


def run_cirq(run: Run) -> Outcomes:
    """The encoder and a final decoder run without the ancillas, which would multiply their cost."""
    import cirq

    from ame_circuits.cirq import read_result, to_cirq

    code, q, width = run.code, run.code.q, run.tail.num_qudits
    qudits = cirq.LineQid.range(width, dimension=q)
    simulator = cirq.Simulator(dtype=np.complex128, seed=run.seed(), split_untangled_states=False)
    encoder, middle, end = map(to_cirq, (encoder_circuit(code), *run.pieces()))

    def evolved(vector: Array, piece: Any, size: int) -> tuple[Array, Any]:
        start, norm = np.zeros(q**size, dtype=complex), np.linalg.norm(vector, axis=0)
        start[: q**code.n : q**code.n // len(vector)] = vector / norm
        order = qudits[code.n : size] + qudits[: code.n]  # the busy ancillas get the slowest axes
        # Stepping spares `simulate` its sorting of the circuit into two parts at every call.
        measured = {}
        for step in simulator.simulate_moment_steps(piece, None, order, start):
            measured.update({key: np.array(value) for key, value in step.measurements.items()})
        rows = step.state_vector(copy=False).reshape(-1, q**code.n)
        return norm * _heaviest(rows), types.SimpleNamespace(measurements=measured)

    for error in run.circuits():
        logical = run.random_input()
        damaged, _ = evolved(logical, encoder + to_cirq(error), code.n)
        measured, result = evolved(damaged, middle, width)
        final = evolved(measured, end, code.n)[0] if end else measured
        yield run.outcome(logical, final, read_result(result))


def transpiled(circuit: Circuit, **options: Any) -> Any:
    from qiskit import transpile

    from ame_circuits.qiskit import to_qiskit

    # Pieces are transpiled apart, so that the transpiler cannot merge an error away.
    return transpile(
        to_qiskit(circuit), optimization_level=0, qubits_initially_zero=False, **options
    )


@functools.lru_cache(maxsize=8)
def _lowered(circuit: Circuit) -> Any:
    from ame_circuits.qiskit import to_qiskit

    return fused(to_qiskit(circuit), digit_bits(field_of(circuit).p))


def run_aer(run: Run) -> Outcomes:
    """The same pieces as in Cirq, as the qubit gates of our default synthesis."""
    from qiskit_aer import AerSimulator

    from ame_circuits.qiskit import read_result, to_qubit_vector, to_qudit_vector

    code = run.code
    simulator = AerSimulator(
        method="statevector", fusion_max_qubit=3, max_parallel_threads=run.threads
    )
    encoder, middle, end = map(_lowered, (encoder_circuit(code), *run.pieces()))

    def evolved(vector: Array, piece: Any, seed: int) -> tuple[Array, Any]:
        if not piece.size():
            return vector, None
        circuit, norm = piece.copy_empty_like(), np.linalg.norm(vector, axis=0)  # wakes no BLAS
        circuit.set_statevector(np.pad(vector / norm, (0, 2**piece.num_qubits - len(vector))))
        circuit.compose(piece, inplace=True, copy=False)
        circuit.save_statevector()
        result = simulator.run(circuit, shots=1, seed_simulator=seed).result()
        rows = result.get_statevector().data.reshape(-1, 2**encoder.num_qubits)
        return norm * _heaviest(rows), result

    for error in run.circuits():
        logical, seed = run.random_input(), run.seed()
        head = encoder.compose(_lowered(error))
        damaged, _ = evolved(to_qubit_vector(logical, code.q).data, head, seed)
        measured, result = evolved(damaged, middle, seed)
        final = to_qudit_vector(evolved(measured, end, seed)[0], code.q, allow_leakage=True)
        readout = read_result(result, middle) if middle.num_clbits else Readout({})
        yield run.outcome(logical, final, readout)


def run_stabilizer(run: Run) -> Outcomes:
    """Aer's stabilizer method. One run measures the syndrome; a second applies its recovery."""
    from qiskit_aer import AerSimulator

    from ame_circuits.qiskit import read_result, to_qiskit

    code, simulator, (head, tail) = run.code, AerSimulator(method="stabilizer"), run.bell_circuits()
    ops = operations_of(tail)
    cut = next((i for i, op in enumerate(ops) if isinstance(op, Feedback)), len(ops))
    middle, end = (
        assembled(field_of(code), tail.num_qudits, part) for part in (ops[:cut], ops[cut + 1 :])
    )
    empty = to_qiskit(middle + end).copy_empty_like()
    first, second, last = (transpiled(c, basis_gates=CLIFFORD_BASIS) for c in (head, middle, end))

    def shots(*pieces: Any) -> Readout:
        circuit = empty.copy()
        for piece in pieces:
            circuit.compose(piece, clbits=piece.clbits, inplace=True)
        return read_result(
            simulator.run(circuit, shots=4, seed_simulator=run.seed()).result(), circuit
        )

    for error in run.circuits():
        damage = transpiled(error, basis_gates=CLIFFORD_BASIS)
        readout = shots(first, damage, second)
        for feedback in (op for op in ops[cut : cut + 1] if isinstance(op, Feedback)):
            found = feedback.recovery.errors(readout[feedback.key][:1])[0][0]
            repair = transpiled(pauli_circuit(field_of(code), found), basis_gates=CLIFFORD_BASIS)
            readout = shots(first, damage, second, repair, last)
        yield (
            1 - _nonzero(readout, LOGICAL, _REST).mean(),
            bool(_nonzero(readout, "syndrome").all()),
        )


def run_sampler(run: Run) -> Outcomes:
    """Noiseless shots of the emitted circuit, with each error followed through it as a frame."""
    n, (head, tail), rows = run.code.n, run.bell_circuits(), np.asarray(run.errors)
    frames, sampler = Frames(head + tail), Sampler(without_feedback(head + tail))
    for errors in np.array_split(rows, 1 + rows.size // 2**20):
        values = whole_shots(sampler.sample(len(errors), seed=run.seed(), threads=1))
        struck = [Injection(i, slice(None), errors[:, i], errors[:, n + i]) for i in range(n)]
        frames.track(values, {len(head): struck})
        readout = frames.readout(values)
        detected = np.broadcast_to(_nonzero(readout, "syndrome"), len(values))
        yield from zip(1.0 - _nonzero(readout, LOGICAL, _REST), detected, strict=True)


def random_unitary(q: int, rng: np.random.Generator) -> Array:
    unitary, triangle = np.linalg.qr(rng.normal(size=(q, q, 2)) @ [1, 1j])
    return unitary * np.sign(triangle.diagonal())
