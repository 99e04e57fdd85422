"""What the frameworks' protected samplers share: from a program to its corrected outcomes."""

from __future__ import annotations

import functools
from collections.abc import Mapping

from numpy.typing import ArrayLike

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.logical._protect import protect
from ame_circuits.noise._channels import kind_of
from ame_circuits.noise._model import NoiseModel, channels_of, circuit_noise
from ame_circuits.sampling._sampler import Sampler
from ame_circuits.spacetime._decoder import Decoded, SpacetimeDecoder
from ame_circuits.spacetime._postselect import checked_postselect, kept_shots
from ame_circuits.support._checks import Array, instance, integer

# What the decoder assumes of a sampler whose noise is not given. It matters little, as long as
# every kind of fault is possible and rare.
_ASSUMED_RATE = 1e-3


class Protection:
    """A sampler's options. A `foreign` sampler is the user's own, which gets no noise from us."""

    def __init__(
        self,
        code: StabilizerCode,
        noise: NoiseModel | None,
        postselect: bool | float,
        ancillas: int | None,
        *,
        foreign: bool,
    ) -> None:
        self.field = field_of(as_code(code))
        if noise is not None:
            channels = channels_of(instance(noise, NoiseModel, "noise", "circuit_noise(0.001)"))
            if foreign and any(kind_of(channel) == "erasure" for channel in channels):
                raise ValueError(
                    "noise has erasure, whose heralds your sampler would not record; leave out one "
                    "of the two"
                )
        self.ancillas = None if ancillas is None else integer(ancillas, "ancillas", 1)
        self.code, self.noise, self.postselect = code, noise, checked_postselect(postselect)
        self._last: ProtectedRun | None = None  # its decoder is worth keeping

    def run(self, program: Circuit) -> ProtectedRun:
        last = self._last
        if last is None or last.program != program:
            self._last = last = ProtectedRun(program, self)
        return last


class ProtectedRun:
    """`circuit` is the protected program, and `noisy` is that with the noise, if any is given."""

    def __init__(self, program: Circuit, options: Protection) -> None:
        self.program, self.noise, self.postselect = program, options.noise, options.postselect
        self.circuit = protect(program, options.code, ancillas=options.ancillas)
        self.noisy = self.circuit if self.noise is None else self.circuit.with_noise(self.noise)

    @functools.cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.noisy)

    @functools.cached_property
    def _decoder(self) -> SpacetimeDecoder:
        if self.noise is None:
            return SpacetimeDecoder(self.circuit.with_noise(circuit_noise(_ASSUMED_RATE)))
        return SpacetimeDecoder(self.noisy)

    def sample(self, shots: int, seed: int | None) -> Readout:
        return self._sampler.sample(shots, seed=seed)

    def decode(self, records: Mapping[str, ArrayLike]) -> tuple[Decoded, Array]:
        """The outcomes of every shot, and the mask of those that post-selection keeps.

        No shot is kept on which the decoder gave up: a result has no place for -1.
        """
        decoded = self._decoder.decode(records)
        return decoded, kept_shots(decoded, self.postselect) & ~decoded.gave_up
