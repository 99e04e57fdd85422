"""Confirming that a flagged circuit survives a fault at any one of its operations."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._memory import memory_circuit
from ame_circuits.builders._pieces import pauli_gates, unitary_circuit
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._operations import LOGICAL, Block, Instruction, Noise
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.distance._fault_distance import fault_distance_upper_bound
from ame_circuits.noise._model import circuit_noise
from ame_circuits.sampling._injection import ChannelFaults
from ame_circuits.spacetime._decoder import SpacetimeDecoder
from ame_circuits.support._checks import Array
from ame_circuits.verification import _runners
from ame_circuits.verification._report import Report, Trial, distance_to_try
from ame_circuits.verification._single_faults import RARE, Judge, SingleFaults

_ROUNDS = 2
_DENSE_RUNNERS = {"cirq": _runners.run_cirq, "aer": _runners.run_aer}
_DENSE_FAULTS = 3  # Pauli faults, and as many others, on each dense back end


def verify_faults(code: StabilizerCode, backend: str, faults: SingleFaults) -> Report:
    trial, distance = faults.trial, distance_to_try(code)
    if distance == 1:
        raise ValueError(f"extraction='flag' needs a distance of 2 or more, but {code} has 1")
    flagged, bare = (
        memory_circuit(code, circuit_noise(RARE), rounds=_ROUNDS, extraction=kind, correct=False)
        for kind in ("flag", "bare")
    )
    shape, notes = assembled(field_of(code), flagged.num_qudits - code.k, []), list[str]()
    asked = [name for name in _DENSE_RUNNERS if backend in ("auto", "both", name) and distance > 2]
    dense = [name for name in asked if _runners.runs_densely(shape, name, backend, notes)]
    if distance == 2 and backend not in ("auto", "sampler"):
        raise ValueError(f"{code} only detects a fault, which the back end 'sampler' confirms")
    decoder = SpacetimeDecoder(flagged) if distance > 2 else None

    trials = [trial("flagged" if decoder else "detection", flagged, _judge(decoder))]
    for name in dense:
        assert decoder is not None
        trials += _gate_by_gate(code, flagged, decoder, name, faults.rng)
    trials.append(trial("no recovery", flagged, _untouched, control=True))
    control = trial("bare", bare, _judge(decoder and SpacetimeDecoder(bare)), control=True)
    if control.passed or fault_distance_upper_bound(bare, seed=faults.seed) < min(distance, 3):
        trials.append(control)
    else:
        notes.append("The bare circuit of this code survived each fault too, so it is no control.")
    notes.append(f"Method: {_ROUNDS} rounds with one fault, then a perfect round and the decoder.")
    return Report(code, tuple(trials), tuple(notes))


def _untouched(readout: Readout) -> Array:
    return np.asarray(~readout[LOGICAL].any(axis=1))


def _judge(decoder: SpacetimeDecoder | None) -> Judge:
    """With no decoder, a fault must show in some record, or do no harm."""

    def survived(readout: Readout) -> Array:
        if decoder is not None:
            return np.asarray((decoder.predict(readout) == readout[LOGICAL]).all(axis=1))
        seen = np.hstack([readout[key] for key in readout if key != LOGICAL]).any(axis=1)
        return np.asarray(seen | _untouched(readout))

    return survived


def _gate_by_gate(
    code: StabilizerCode,
    circuit: Circuit,
    decoder: SpacetimeDecoder,
    backend: str,
    rng: np.random.Generator,
) -> Iterator[Trial]:
    """A random logical state in place of the Bell pairs, and a fault after a two-qudit gate."""
    field, ops = field_of(code), operations_of(circuit)
    names = [op.name if isinstance(op, Block) else "" for op in ops]
    rounds = ops[names.index("encode") + 1 : names.index("decode") + 1]
    places = [t for t, op in enumerate(rounds) if isinstance(op, Noise) and len(op.qudits) == 2]

    def pauli(op: Noise) -> list[Instruction]:
        row = ChannelFaults(field, op.channel).drawn(1, rng)[0]
        return [*pauli_gates(row.reshape(2, 2).T.ravel(), op.qudits)]

    def unitaries(op: Noise) -> list[Instruction]:
        pieces = (
            unitary_circuit(field, i, _runners.random_unitary(code.q, rng)) for i in op.qudits
        )
        return [part for piece in pieces for part in operations_of(piece)]

    def predicted(readout: Readout) -> Array:
        return np.maximum(decoder.predict(readout)[0], 0)

    for errors, fault in (("Pauli faults", pauli), ("random unitary faults", unitaries)):
        scores = []
        for place in rng.choice(places, _DENSE_FAULTS).tolist():
            parts = [*rounds[:place], *fault(cast(Noise, rounds[place])), *rounds[place:]]
            quiet = [op for op in parts if not isinstance(op, Noise)]
            tail = assembled(field, circuit.num_qudits - code.k, quiet)
            run = _runners.Run(code, np.zeros((1, 2 * code.n), int), tail, code.k, rng, predicted)
            scores += [fidelity for fidelity, _ in _DENSE_RUNNERS[backend](run)]
        yield Trial(backend, "flagged", errors, len(scores), min(scores))
