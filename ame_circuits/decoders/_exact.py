"""The exact logical error rate of a small code."""

from typing import Any

import numpy as np

from ame_circuits.algebra._linear import span
from ame_circuits.codes._code import StabilizerCode, as_code
from ame_circuits.decoders._base import Decoder, estimate
from ame_circuits.decoders._choose import as_decoder
from ame_circuits.decoders._likelihood import Distribution, readings
from ame_circuits.noise._model import as_channels, site_noise


def exact_logical_error_rate(
    code: StabilizerCode, noise: Any, *, decoder: Decoder | str | None = None
) -> float:
    """The chance of a logical error when Pauli or erasure noise strikes each data qudit once.

    `decoder` is a decoder or a method's name. The default, maximum likelihood, is the optimum.

    >>> import ame_circuits as ame
    >>> f"{ame.exact_logical_error_rate(ame.ame_code(6, 5), ame.depolarizing(0.01)):.2e}"
    '9.57e-04'
    """
    field, n, q = as_code(code)._field, code.n, code.q
    chances, erasure = site_noise(field, as_channels(noise, "noise"))
    start = Distribution.of_noise(code, chances)
    chosen = as_decoder(decoder, code, noise)
    syndromes = (
        span(field, np.eye(n - code.k, dtype=np.int64))
        if n > code.k
        else np.zeros((1, 0), dtype=int)
    )
    places = q ** np.arange(2 * code.k)[::-1]

    def failures(distribution: Distribution, erased: list[int]) -> float:
        """The sum over the erasure patterns that begin with these sites."""
        mask = np.tile(np.isin(np.arange(n), erased), (len(syndromes), 1))
        errors, gave_up = estimate(chosen, syndromes, mask)
        found = readings(code, errors)
        right = ~gave_up & (found[:, : n - code.k] == syndromes).all(axis=1)
        lost = distribution.by_syndrome().copy()  # summing what fails keeps tiny rates exact
        lost[right, found[right, n - code.k :] @ places] = 0
        total = lost.sum() * erasure ** len(erased) * (1 - erasure) ** (n - len(erased))
        for site in range(max(erased, default=-1) + 1, n if erasure else 0):
            total += failures(distribution.erased(site), [*erased, site])
        return float(total)

    return failures(start, [])
