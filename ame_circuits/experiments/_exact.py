"""Exact error rates: of a small code, and of its qudits without it."""

import itertools

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.decoders._base import Decoder, estimate
from ame_circuits.decoders._choose import as_decoder
from ame_circuits.decoders._likelihood import Distribution, all_syndromes, require_table
from ame_circuits.noise._model import NoiseLike, NoiseModel, as_channels, noise_at, site_noise


def exact_logical_error_rate(
    code: StabilizerCode, noise: NoiseLike, *, decoder: Decoder | str | None = None
) -> float:
    """The chance of a logical error when Pauli or erasure noise strikes each data qudit once.

    `decoder` is a decoder or a method's name. The default, maximum likelihood, is the optimum.

    >>> import ame_circuits as ame
    >>> f"{ame.exact_logical_error_rate(ame.ame_code(6, 5), ame.depolarizing(0.01)):.2e}"
    '9.57e-04'
    """
    field, n, q = field_of(as_code(code)), code.n, code.q
    chances, erasure = site_noise(field, as_channels(noise, "noise"))
    require_table(code)
    chosen, syndromes = as_decoder(decoder, code, noise), all_syndromes(code)
    places, total = q ** np.arange(2 * code.k)[::-1], 0.0
    for mask in itertools.product([False, True] if erasure else [False], repeat=n):
        distribution = Distribution(code, chances, np.flatnonzero(mask).tolist())
        errors, gave_up = estimate(chosen, syndromes, np.tile(mask, (len(syndromes), 1)))
        found = field.matmul(errors, distribution.readings)
        right = ~gave_up & (found[:, : n - code.k] == syndromes).all(axis=1)
        lost = distribution.chances(syndromes)  # summing what fails keeps tiny rates exact
        lost[right, found[right, n - code.k :] @ places] = 0
        total += lost.sum() * erasure ** sum(mask) * (1 - erasure) ** (n - sum(mask))
    return float(total)


def unencoded_rate(code: StabilizerCode, model: NoiseModel, rounds: int) -> float:
    """The chance that a Pauli remains on k bare qudits, prepared and read perfectly as the code is.

    In each round they get the model's `data` noise and wait one time step. Channels in turn
    convolve their Paulis, so their Fourier transforms over the digits of (x, z) multiply.
    """
    field, intact = field_of(code), 1.0
    for wire in range(code.k):
        spectrum = np.ones((field.p,) * (2 * field.m), complex)
        for entry in ("data", "idle"):
            for channel, _ in noise_at(model, entry, entry, (wire,)):
                chances = channel.twirled().probabilities(field)
                spectrum *= np.fft.fftn(chances.reshape(spectrum.shape))
        intact *= (spectrum**rounds).mean().real
    return min(max(float(f"{1 - intact:.10g}"), 0.0), 1.0)
