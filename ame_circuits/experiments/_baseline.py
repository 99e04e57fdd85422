"""The error rate of qudits that are stored without a code, beside a memory experiment."""

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.noise._model import NoiseModel, noise_at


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
