"""Confirming that a flagged circuit survives a fault at any one of its operations."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
from tqdm import tqdm

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._memory import memory_circuit
from ame_circuits.builders._pieces import pauli_gates, unitary_circuit
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._operations import LOGICAL, Block, Instruction, Noise
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.distance._fault_distance import fault_distance_upper_bound
from ame_circuits.noise._model import circuit_noise
from ame_circuits.qubits._footprint import dense_bytes, require_dense
from ame_circuits.sampling._injection import ChannelFaults, Injector
from ame_circuits.spacetime._decoder import SpacetimeDecoder
from ame_circuits.support._checks import Array, memory_text, require_size
from ame_circuits.verification import _runners
from ame_circuits.verification._report import Report, Trial, distance_to_try

_ROUNDS = 2
_WORK = 2 * 10**9  # faults times gates, about a minute; past it, a sample of the faults is taken
_MAX_FAULTS = 10**9
_DENSE_FAULTS = 3  # Pauli faults, and as many others, on each dense back end

# From the records of some shots to whether each survived.
_Judge = Callable[[Readout], Array]


def verify_faults(
    code: StabilizerCode, backend: str, every: bool, seed: int, progress: bool
) -> Report:
    rng, distance = np.random.default_rng(seed), distance_to_try(code)
    if distance == 1:
        raise ValueError(f"extraction='flag' needs a distance of 2 or more, but {code} has 1")
    flagged, bare = (
        memory_circuit(code, circuit_noise(1e-4), rounds=_ROUNDS, extraction=kind, correct=False)
        for kind in ("flag", "bare")
    )
    dense, notes = _dense_backends(code, flagged, backend) if distance > 2 else ([], [])
    if distance == 2 and backend not in ("auto", "sampler"):
        raise ValueError(f"{code} only detects a fault, which the back end 'sampler' confirms")
    decoder = SpacetimeDecoder(flagged) if distance > 2 else None

    def trial(name: str, circuit: Circuit, judge: _Judge, control: bool) -> Trial:
        injector = Injector(circuit)
        gates = len(injector.frames.steps) - len(injector.noise)
        total = sum(faults.count * len(at) for faults, at in injector.groups)
        count = total if every else min(total, _WORK // gates)
        require_size(count, _MAX_FAULTS, f"injecting every fault into {code}", "shots")
        tried, survived = 0, True
        with tqdm(desc=name, total=count, unit="fault", disable=not progress, leave=False) as bar:
            for readout in _single_faults(injector, total, count, rng):
                good = judge(readout)
                tried, survived = tried + len(good), survived and bool(good.all())
                bar.update(len(good))
                if control and not survived:
                    break
        errors = "every single fault" if tried == total else "single faults"
        return Trial("fast sampler", name, errors, tried, float(survived), control)

    trials = [trial("flagged" if decoder else "detection", flagged, _judge(decoder), False)]
    for name, runner in dense:
        assert decoder is not None
        trials += _gate_by_gate(code, flagged, decoder, name, runner, rng)
    trials.append(trial("no recovery", flagged, _untouched, True))
    control = trial("bare", bare, _judge(decoder and SpacetimeDecoder(bare)), True)
    if control.passed or fault_distance_upper_bound(bare, seed=seed) < min(distance, 3):
        trials.append(control)
    else:
        notes.append("The bare circuit of this code survived each fault too, so it is no control.")
    notes.append(f"Method: {_ROUNDS} rounds with one fault, then a perfect round and the decoder.")
    return Report(code, tuple(trials), tuple(notes))


def _untouched(readout: Readout) -> Array:
    return np.asarray(~readout[LOGICAL].any(axis=1))


def _judge(decoder: SpacetimeDecoder | None) -> _Judge:
    """With no decoder, a fault must show in some record, or do no harm."""

    def survived(readout: Readout) -> Array:
        if decoder is not None:
            return np.asarray((decoder.predict(readout) == readout[LOGICAL]).all(axis=1))
        seen = np.hstack([readout[key] for key in readout if key != LOGICAL]).any(axis=1)
        return np.asarray(seen | _untouched(readout))

    return survived


def _single_faults(
    injector: Injector, total: int, count: int, rng: np.random.Generator
) -> Iterator[Readout]:
    """Shots with one fault each: every fault, or `count` that are spread evenly over the places."""
    size = min(injector.batch, 2**15)
    for faults, at in sorted(injector.groups, key=lambda group: -group[0].count):
        own = faults.count * len(at)
        if count < total:
            own = min(own, max(len(at), count * own // total))
        for start in range(0, own, size):
            numbers, places = np.divmod(np.arange(start, min(start + size, own)), len(at))
            whole = own == faults.count * len(at)
            paulis = faults.paulis(numbers) if whole else faults.drawn(len(places), rng)
            shots, seed = np.arange(len(places)), int(rng.integers(2**62))
            yield injector.run(len(shots), shots, at[places], paulis, seed)[0]


_Runner = Callable[[_runners.Run], _runners.Outcomes]


def _dense_backends(
    code: StabilizerCode, circuit: Circuit, wanted: str
) -> tuple[list[tuple[str, _Runner]], list[str]]:
    shape = assembled(field_of(code), circuit.num_qudits - code.k, [])
    found, notes = list[tuple[str, _Runner]](), []
    for name, runner in (("cirq", _runners.run_cirq), ("aer", _runners.run_aer)):
        size = dense_bytes(shape, name)
        if wanted == "auto" and size > _runners.QUICK_BYTES:
            needed = memory_text(size)
            notes.append(f"Left out: a dense {name.capitalize()} simulation would need {needed}.")
        elif wanted in ("auto", "both", name):
            require_dense(shape, name)
            found.append((name, runner))
    return found, notes


def _gate_by_gate(
    code: StabilizerCode,
    circuit: Circuit,
    decoder: SpacetimeDecoder,
    backend: str,
    runner: _Runner,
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
            scores += [fidelity for fidelity, _ in runner(run)]
        yield Trial(backend, "flagged", errors, len(scores), min(scores))
