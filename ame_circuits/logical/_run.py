"""What the frameworks' protected samplers share: from a program to its corrected outcomes."""

from __future__ import annotations

import functools
from collections.abc import Mapping

from numpy.typing import ArrayLike

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.logical._protect import protect
from ame_circuits.noise._model import NoiseModel, circuit_noise
from ame_circuits.sampling._sampler import Sampler
from ame_circuits.spacetime._decoder import Decoded, SpacetimeDecoder
from ame_circuits.spacetime._postselect import checked_postselect, kept_shots
from ame_circuits.support._checks import Array

# What the decoder assumes of a sampler whose noise is not given. It matters little, as long as
# every kind of fault is possible and rare.
_ASSUMED_RATE = 1e-3


class ProtectedRun:
    """`circuit` is the protected program, and `noisy` is that with the noise, if any is given."""

    def __init__(
        self,
        program: Circuit,
        code: StabilizerCode,
        noise: NoiseModel | None,
        postselect: bool | float = False,
        ancillas: int | None = None,
    ) -> None:
        self.noise, self.postselect = noise, checked_postselect(postselect)
        self.circuit = protect(program, code, ancillas=ancillas)
        self.noisy = self.circuit if noise is None else self.circuit.with_noise(noise)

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
        """The outcomes of every shot, and the mask of those that post-selection keeps."""
        decoded = self._decoder.decode(records)
        return decoded, kept_shots(decoded, self.postselect)
