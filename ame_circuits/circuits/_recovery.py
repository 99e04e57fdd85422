"""The rule that turns measured values into a correction inside a circuit."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import inverse, span
from ame_circuits.algebra._pauli import occupied, syndrome_map
from ame_circuits.circuits._encoding import encoder_gates
from ame_circuits.circuits._gates import conjugate, inverse_gates
from ame_circuits.codes._code import StabilizerCode, distance_or_none, pure_errors_of
from ame_circuits.decoders._base import Decoder, estimate
from ame_circuits.decoders._choose import guaranteed_method, syndrome_decoder
from ame_circuits.states._state import stabilizers_of
from ame_circuits.support._checks import Array


@dataclass(frozen=True)
class Recovery:
    """Without a decoder it corrects exactly what the distance guarantees, and leaves the rest.

    Where the distance is too large to compute, it follows the minimum-weight decoder instead.

    With `decoded` it follows the decoder circuit: the values are the levels of qudits k..n-1, and
    the correction is on qudits 0..k-1. `erasures` are sites known beforehand to be damaged.
    """

    code: StabilizerCode
    decoder: Decoder | None = None
    decoded: bool = False
    erasures: tuple[int, ...] = ()

    @property
    def targets(self) -> int:
        return self.code.k if self.decoded else self.code.n

    @property
    def width(self) -> int:
        return self.code.n - self.code.k

    @functools.cached_property
    def maps(self) -> tuple[Array, Array]:
        """From an error to the values that it causes, and to what it leaves on the targets."""
        code, field = self.code, field_of(self.code)
        identity = np.eye(2 * code.n, dtype=np.int64)
        if not self.decoded:
            return syndrome_map(field, stabilizers_of(code)), identity
        x, z = np.vsplit(identity, 2)
        for gate in inverse_gates(field, encoder_gates(code)):
            conjugate(field, gate, x, z)
        return x[code.k :].T, np.vstack([x[: code.k], z[: code.k]]).T

    @functools.cached_property
    def _to_syndromes(self) -> Array:
        field = field_of(self.code)
        return inverse(field, field.matmul(pure_errors_of(self.code), self.maps[0]))

    @functools.cached_property
    def _chosen(self) -> Decoder:
        return self.decoder or syndrome_decoder(self.code, method=guaranteed_method(self.code))

    def errors(self, values: Array, heralds: Array | None = None) -> tuple[Array, Array]:
        """The Pauli to remove from the targets in each shot, zero where the rule gives up."""
        code, field = self.code, field_of(self.code)
        if self.erasures:
            known = np.tile(np.isin(np.arange(code.n), self.erasures), (len(values), 1))
            heralds = known if heralds is None else known | heralds
        syndromes = field.matmul(values, self._to_syndromes) if self.decoded else values
        errors, gave_up = estimate(self._chosen, syndromes, heralds)
        if self._bounded:
            cost = (
                2 * occupied(errors)
                if heralds is None
                else np.where(heralds, 1, 2 * occupied(errors))
            )
            gave_up = gave_up | (cost.sum(axis=1) >= code.distance)
        errors[gave_up] = 0
        return field.matmul(errors, self.maps[1]) if self.decoded else errors, gave_up

    @property
    def _bounded(self) -> bool:
        return self.decoder is None and distance_or_none(self.code) is not None

    @property
    def _weights(self) -> range:
        return range((self.code.distance - 1 - len(self.erasures)) // 2 + 1)

    @property
    def table_size(self) -> int:
        """How many entries `table` has at most."""
        q, n, erased = self.code.q, self.code.n, len(self.erasures)
        if not self._bounded:
            return q**self.width
        errors = sum(math.comb(n - erased, w) * (q * q - 1) ** w for w in self._weights)
        return errors * q ** (2 * erased)

    @functools.cached_property
    def table(self) -> tuple[Array, Array]:
        """Every row of values that calls for a correction, and the Pauli to remove for it."""
        field = field_of(self.code)
        if not self._bounded:
            values = span(field, np.eye(self.width, dtype=np.int64))
            errors = self.errors(values)[0]
        else:
            patterns = np.vstack([self._patterns(weight) for weight in self._weights])
            values, errors = (field.matmul(patterns, matrix) for matrix in self.maps)
            # In a degenerate code errors share values, and then act alike; the lightest is kept.
            first = np.sort(np.unique(values, axis=0, return_index=True)[1])
            values, errors = values[first], errors[first]
        needed = errors.any(axis=1)
        return values[needed], errors[needed]

    def _patterns(self, weight: int) -> Array:
        """Every error with this weight outside the erased sites."""
        n, identity = self.code.n, np.eye(2 * self.code.n, dtype=np.int64)
        found = []
        for sites in itertools.combinations(np.setdiff1d(range(n), self.erasures), weight):
            support = np.array([*sites, *self.erasures], dtype=np.int64)
            errors = span(field_of(self.code), identity[np.concatenate([support, support + n])])
            found.append(errors[occupied(errors)[:, list(sites)].all(axis=1)])
        return np.vstack(found)
