"""Choosing a decoder for a code and its noise."""

import functools
from collections.abc import Mapping
from typing import Any

from ame_circuits.algebra._field import field_of
from ame_circuits.codes._code import StabilizerCode, as_code, checks_of
from ame_circuits.decoders._algebraic import AlgebraicDecoder
from ame_circuits.decoders._base import BaseDecoder, Decoder
from ame_circuits.decoders._likelihood import LikelihoodDecoder, table_fits
from ame_circuits.decoders._minimum_weight import MinimumWeightDecoder
from ame_circuits.noise._channels import Channel, kind_of
from ame_circuits.noise._model import NoiseLike, as_model, channels_of, has_circuit_noise
from ame_circuits.support._checks import choice

_DECODERS = {
    kind.method: kind for kind in (LikelihoodDecoder, AlgebraicDecoder, MinimumWeightDecoder)
}
METHODS = tuple(_DECODERS)


def syndrome_decoder(
    code: StabilizerCode, *, noise: NoiseLike = None, method: str | None = None
) -> Decoder:
    """The best decoder that fits the code, or the one that `method` names.

    The methods are "maximum_likelihood", "algebraic" and "minimum_weight", tried in that order.
    `noise` tunes maximum likelihood, which otherwise expects weak depolarizing noise.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> estimate = ame.syndrome_decoder(code).decode(code.syndrome("I X2Z I I I I"))
    >>> print(ame.PauliString(estimate, 5))
    I X2Z I I I I
    """
    as_code(code)
    method = best_method(code) if method is None else method
    model = as_model(noise)
    # Gate faults reach the data as any Pauli at all, so only noise on the data alone tunes.
    # The table has one channel for all sites, so that noise must be the same on each.
    is_plain = not has_circuit_noise(model) and not isinstance(model.data, Mapping)
    tunes = method == LikelihoodDecoder.method and is_plain
    channels = tuple(c for c in channels_of(model, "data") if tunes and kind_of(c) != "erasure")
    traits = field_of(code).primitive, checks_of(code) is None
    return _built(choice(method, "method", METHODS), code, channels, traits)


@functools.lru_cache(maxsize=4)
def _built(
    method: str, code: StabilizerCode, channels: tuple[Channel, ...], traits: tuple[int, bool]
) -> BaseDecoder:
    # Equal codes can differ in their primitive element, which names the galois class of the
    # results, and in whether their Reed-Solomon structure is known.
    return _DECODERS[method](code, channels)


def best_method(code: StabilizerCode) -> str:
    return LikelihoodDecoder.method if table_fits(code) else guaranteed_method(code)


def guaranteed_method(code: StabilizerCode) -> str:
    """A method that reaches the code's guarantee without building a table."""
    checks = checks_of(code)
    algebraic = checks is not None and checks.distance_bound == code.distance
    return AlgebraicDecoder.method if algebraic else MinimumWeightDecoder.method


def as_decoder(decoder: Any, code: StabilizerCode, noise: NoiseLike = None) -> Decoder:
    """A decoder for the code, from a decoder, a method's name or None."""
    if decoder is None or isinstance(decoder, str):
        return syndrome_decoder(code, noise=noise, method=decoder)
    if not isinstance(decoder, Decoder):
        raise TypeError(f"decoder must be a Decoder or one of {METHODS}, got {decoder!r}")
    if decoder.code != code:
        raise ValueError(f"decoder is for another code ({decoder.code}) than this {code}")
    return decoder
