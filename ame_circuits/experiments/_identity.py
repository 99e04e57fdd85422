"""What a sweep stores about each of its points, and the hash by which it finds them again."""

import functools
import hashlib
import json
from collections.abc import Callable
from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._syndrome import syndrome_circuit
from ame_circuits.circuits._circuit import Circuit, operations_of
from ame_circuits.circuits._operations import Feedback, Noise
from ame_circuits.codes._code import StabilizerCode, distance_or_none
from ame_circuits.codes._storage import to_dict
from ame_circuits.experiments._decoder_names import fingerprint
from ame_circuits.experiments._exact import unencoded_rate
from ame_circuits.experiments._subjects import Options, Subject
from ame_circuits.experiments._sweep_file import FORMAT
from ame_circuits.noise._channels import channel_to_dict
from ame_circuits.noise._model import NoiseModel, as_model, model_to_dict

_PROBE = 0.001  # the strength at which functions of p are told apart


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def noise_variant(noise: Callable[[float], Any]) -> str | None:
    """What tells this function of p from another of its name, unless it is one of ours."""
    if str(getattr(noise, "__module__", "")).startswith("ame_circuits.noise."):
        return None
    if isinstance(noise, functools.partial) and not noise.args and not noise_variant(noise.func):
        return ", ".join(f"{key}={value}" for key, value in sorted(noise.keywords.items())) or None
    try:
        return "#" + _digest(model_to_dict(as_model(noise(_PROBE))))[:6]
    except Exception:  # the user's function need not be defined there
        return "#unknown"


class Identity:
    """One code or circuit with the options of a sweep.

    Stored files are matched by `strong_id`, so what goes into it must never change.
    """

    def __init__(self, subject: Subject, name: str | None, options: Options, decoder: str) -> None:
        self.subject, self.options, self.decoder = subject, options, decoder
        self.settings: list[Any] = []
        given = {"postselect": options.postselect, "backend": options.backend, "name": name}
        self.extra = {k: v for k, v in given.items() if v and v != getattr(Options, k, None)}
        if isinstance(subject, Circuit):
            self.content = _circuit_content(subject)
            self.sizes: dict[str, Any] = {"qudits": subject.num_qudits, "q": subject.q}
            return
        self.content = _code_content(subject)
        distance = distance_or_none(subject)
        self.sizes = {"n": subject.n, "k": subject.k, "d": distance, "q": subject.q}
        if options.extraction == "flag":  # a search finds this circuit, and a better one may follow
            flagged = syndrome_circuit(subject, ancillas=options.ancillas, extraction="flag")
            self.settings.append(str(flagged))

    def metadata(self, model: NoiseModel, noise: dict[str, Any], seed: int) -> dict[str, Any]:
        """`noise` holds its name and p. Version 1 is written wherever it can hold the point."""
        options, data = self.options, {**self.sizes, **noise}
        if isinstance(self.subject, StabilizerCode):
            data |= {"rounds": options.rounds, "ancillas": options.ancillas}
            data |= {} if options.extraction == "bare" else {"extraction": options.extraction}
            data["unencoded"] = unencoded_rate(self.subject, model, options.rounds)
        version = 2 if self.extra or isinstance(self.subject, Circuit) else 1
        rest = {**self.extra, "seed": seed, "fingerprint": _digest(self.content)[:6]}
        return {"format": FORMAT, "version": version, **data, **rest}

    def strong_id(self, model: NoiseModel, metadata: dict[str, Any]) -> str:
        noise = {name: entry for name, entry in model_to_dict(model).items() if entry}
        settings = [metadata.get(key) for key in ("q", "noise", "p", "rounds", "ancillas", "seed")]
        extra = [self.extra] if self.extra else []
        return _digest(self.content, noise, settings + self.settings, self.decoder, *extra)


def _code_content(code: StabilizerCode) -> list[Any]:
    data = to_dict(code)
    rows = [data[key] for key in ("irreducible_poly", "stabilizers", "logical_x", "logical_z")]
    return rows + [[key, data[key]] for key in ("phases", "logical_phases") if key in data]


def _circuit_content(circuit: Circuit) -> list[Any]:
    """A hash of its text, and what the text leaves out."""
    operations = operations_of(circuit)
    channels = dict.fromkeys(op.channel for op in operations if isinstance(op, Noise))
    recoveries = {id(op.recovery): op.recovery for op in operations if isinstance(op, Feedback)}
    rules = [
        [_code_content(r.code), r.decoder and fingerprint(r.decoder), r.decoded, r.erasures]
        for r in recoveries.values()
    ]
    unwritten = list(map(channel_to_dict, channels)), sorted(set(map(_digest, rules)))
    return [
        field_of(circuit).irreducible_poly,
        circuit.num_qudits,
        _digest(str(circuit), unwritten),
    ]
