"""The decoder of a sweep, and the name under which its counts are stored."""

import hashlib
import re

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._pauli import symplectic
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.decoders._base import Decoder, estimate
from ame_circuits.decoders._choose import as_decoder, best_method, syndrome_decoder
from ame_circuits.decoders._likelihood import LikelihoodDecoder, require_table
from ame_circuits.experiments._subjects import SPACETIME
from ame_circuits.states._state import stabilizers_of


def named_decoder(given: object, code: StabilizerCode) -> tuple[Decoder | str, str]:
    given = best_method(code) if given is None else given
    if isinstance(given, str):
        if given == LikelihoodDecoder.method:
            require_table(code)
        elif given != SPACETIME:
            syndrome_decoder(code, method=given)
        return given, given
    makes_one = isinstance(given, type) or not isinstance(given, Decoder)
    made = given(code) if makes_one and callable(given) else given
    if made is None or isinstance(made, str):
        raise TypeError(f"the function given as decoder must return a Decoder, got {made!r}")
    decoder = as_decoder(made, code)
    name = re.sub(r"\W", "", type(decoder).__name__, flags=re.ASCII)
    return decoder, f"{name}_{fingerprint(decoder)}"


def fingerprint(decoder: Decoder) -> str:
    """A hash of its answers to fixed syndromes, so that a changed decoder resumes no old count."""
    code, field = decoder.code, field_of(decoder.code)
    rng = np.random.RandomState(0)  # NumPy promises that this generator keeps its stream
    struck = rng.random_sample((512, code.n)) < rng.random_sample((512, 1)) ** 2
    errors = np.tile(struck, 2) * rng.randint(code.q, size=(512, 2 * code.n), dtype=np.int64)
    found, gave_up = estimate(decoder, symplectic(field, stabilizers_of(code), errors), None)
    answers = np.column_stack([found, gave_up]).astype("<i2")
    return hashlib.sha256(answers.tobytes()).hexdigest()[:8]
