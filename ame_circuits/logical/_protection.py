"""The options of a protected sampler, checked once for both frameworks."""

from __future__ import annotations

from collections.abc import Mapping

from numpy.typing import ArrayLike

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import Circuit
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.logical._run import ProtectedRun
from ame_circuits.noise._channels import kind_of
from ame_circuits.noise._model import NoiseModel, channels_of
from ame_circuits.spacetime._decoder import Decoded
from ame_circuits.spacetime._postselect import checked_postselect
from ame_circuits.support._checks import Array, instance, integer


class Protection:
    """A `foreign` sampler is the user's own, which gets the circuit without noise."""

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
        ancillas = None if ancillas is None else integer(ancillas, "ancillas", 1)
        self._options = code, noise, checked_postselect(postselect), ancillas
        self._last: tuple[Circuit, ProtectedRun] | None = None  # its decoder is worth keeping

    def run(self, program: Circuit) -> ProtectedRun:
        last = self._last
        if last is None or last[0] != program:
            self._last = last = program, ProtectedRun(program, *self._options)
        return last[1]


def reportable(run: ProtectedRun, records: Mapping[str, ArrayLike]) -> tuple[Decoded, Array]:
    """As `run.decode`, but no shot is kept on which it gave up: a result has no place for -1."""
    decoded, kept = run.decode(records)
    return decoded, kept & ~decoded.gave_up
