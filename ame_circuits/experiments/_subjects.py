"""From a user's code or circuit, its noise and the options to an experiment."""

import functools
from dataclasses import dataclass
from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._pauli import occupied
from ame_circuits.builders._memory import memory_circuit
from ame_circuits.builders._syndrome import EXTRACTIONS, checked_rounds
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._operations import LOGICAL, Noise
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.decoders._base import Decoder
from ame_circuits.decoders._choose import METHODS, best_method
from ame_circuits.decoders._minimum_weight import MinimumWeightDecoder
from ame_circuits.experiments._engines import BACKENDS, recovers
from ame_circuits.experiments._experiment import Experiment
from ame_circuits.noise._model import NoiseLike, NoiseModel, as_model
from ame_circuits.sampling._sampler import Sampler
from ame_circuits.spacetime._postselect import checked_postselect
from ame_circuits.states._state import AMEState, as_state, stabilizers_of
from ame_circuits.support._checks import choice, integer, type_name

SPACETIME = "spacetime"
DECODERS = (*METHODS, SPACETIME)
_CHUNK_RECORDS = 2**23  # in one chunk: 16 MiB, and enough that Python's share of the time is small
_SLOW_CHUNK = 64  # shots on Cirq or Aer, which take seconds for that many
_SEARCHED_SITES = 24  # up to this length the search by weight reaches any code's guarantee

Subject = StabilizerCode | Circuit


def as_subject(value: Any, name: str) -> Subject:
    if isinstance(value, StabilizerCode | Circuit):
        return value
    package, advice = type_name(value).partition(".")[0], ""
    if isinstance(value, AMEState):
        as_state(value)  # one without a field has no code, and says so
        advice = "; code_from_state makes a code of it"
    if package in ("cirq", "qiskit", "stim"):
        advice = f"; ame_circuits.{package}.from_{package} converts a circuit"
    raise TypeError(
        f"{name} must be a StabilizerCode, such as ame_code(6, 5), or a Circuit of ours; "
        f"got {type_name(value)}{advice}"
    )


def has_noise(circuit: Circuit) -> bool:
    return any(isinstance(op, Noise) for op in operations_of(circuit))


def shots_at_once(circuit: Circuit) -> int:
    return max(_SLOW_CHUNK, _CHUNK_RECORDS // max(sum(circuit.keys.values()), circuit.num_qudits))


def require_noise(subject: Subject, noise: NoiseLike) -> None:
    if noise is None and not isinstance(subject, Circuit):
        raise TypeError("noise is required, such as depolarizing(0.01)")
    if noise is None and isinstance(subject, Circuit) and not has_noise(subject):
        raise TypeError("noise is required, such as circuit_noise(0.001): the circuit has none")


def _is_long_and_sparse(code: StabilizerCode) -> bool:
    """On surface and bicycle codes the search by weight fails over ten times as often as the
    space-time decoder. On short or dense codes it is the better one.
    """
    if code.n <= _SEARCHED_SITES or best_method(code) != MinimumWeightDecoder.method:
        return False
    return bool(2 * occupied(stabilizers_of(code)).sum(axis=1).max(initial=0) <= code.n)


@dataclass(frozen=True)
class Options:
    """The keywords that rates, estimates and sweeps share, checked."""

    rounds: int = 1
    ancillas: int = 1
    extraction: str = "bare"
    decoder: Any = None
    postselect: bool | float = False
    backend: str = "sampler"
    aer_noise: Any = None

    def __post_init__(self) -> None:
        choice(self.extraction, "extraction", EXTRACTIONS)
        choice(self.backend, "backend", BACKENDS)
        if isinstance(self.decoder, str):
            choice(self.decoder, "decoder", DECODERS)
        if self.aer_noise is not None and self.backend != "aer":
            raise ValueError(f"aer_noise needs backend='aer', got {self.backend!r}")
        for name in ("rounds", "ancillas"):
            object.__setattr__(self, name, integer(getattr(self, name), name, 1))
        object.__setattr__(self, "postselect", checked_postselect(self.postselect))

    def decoder_for(self, code: StabilizerCode) -> Decoder | str | None:
        """The decoder of the code's memory experiment. None is the best one for one syndrome."""
        reasons = {
            "extraction='flag', as no other reads the flags": self.extraction == "flag",
            "postselect, as no other gives detectors and a confidence": self.postselect,
        }
        reason = next((text for text, holds in reasons.items() if holds), None)
        if reason and self.decoder not in (None, SPACETIME):
            raise ValueError(f"decoder must be {SPACETIME!r} with {reason}; got {self.decoder!r}")
        if reason or (self.decoder is None and _is_long_and_sparse(code)):
            return SPACETIME
        return self.decoder  # type: ignore[no-any-return]

    def experiment(self, subject: Subject, noise: NoiseLike) -> Experiment:
        if isinstance(subject, Circuit):
            build, size = self._circuit(subject, noise)
        else:
            build, size = self._memory(subject, as_model(noise))
        size = size if self.backend == "sampler" else _SLOW_CHUNK
        return Experiment(build, size, self.backend, self.aer_noise, self.postselect)

    def _memory(self, code: StabilizerCode, model: NoiseModel) -> tuple[Any, int]:
        decoder, rounds = self.decoder_for(code), checked_rounds(code, self.rounds)
        build = functools.partial(
            memory_circuit,
            code,
            model,
            rounds=rounds,
            ancillas=integer(self.ancillas, "ancillas", 1, max(code.n - code.k, 1)),
            decoder=None if decoder == SPACETIME else decoder,
            correct=decoder != SPACETIME,
            check_leakage=self.aer_noise is not None and field_of(code).p > 2,
            extraction=self.extraction,
        )
        return build, max(256, _CHUNK_RECORDS // (code.n**2 * rounds))

    def _circuit(self, circuit: Circuit, noise: NoiseLike) -> tuple[Any, int]:
        for name in ("rounds", "ancillas", "extraction", "decoder"):
            value = getattr(self, name)
            if value != getattr(Options, name) and (value != SPACETIME or recovers(circuit)):
                raise ValueError(
                    f"{name}={value!r} is for the memory experiment of a code; a circuit "
                    "is run as it stands, so leave it out"
                )
        if noise is not None and (not isinstance(noise, NoiseModel) or noise.data):
            raise ValueError(
                "noise must say which operations of a circuit fail, as circuit_noise(p) or "
                f"NoiseModel(gate=...) does; `data` noise is for a code, and got {noise!r:.80}"
            )
        if recovers(circuit):
            self._check_recovering(circuit)
        return functools.partial(circuit.with_noise, noise or NoiseModel()), shots_at_once(circuit)

    def _check_recovering(self, circuit: Circuit) -> None:
        """A recovery is not linear, so it has no detectors, and only "logical" can be judged."""
        advice = "to have it decoded afterwards, use syndrome_circuit, or correct=False"
        if self.postselect:
            raise ValueError(f"postselect needs a circuit without RECOVER; {advice}")
        quiet = [op for op in operations_of(circuit) if not isinstance(op, Noise)]
        shots = Sampler(assembled(field_of(circuit), circuit.num_qudits, quiet)).sample(64, seed=0)
        if "observable" in circuit.count_ops() or LOGICAL not in shots or shots[LOGICAL].any():
            raise ValueError(
                f"a circuit with RECOVER is judged by its key {LOGICAL!r} alone, which must read "
                f"all zeros without noise; {advice}"
            )
