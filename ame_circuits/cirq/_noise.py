"""Noise channels on Cirq qudits, whose own channels are for qubits only."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, Self

import cirq
import numpy as np

from ame_circuits.algebra._field import Field, FieldLike, PolyLike, as_field
from ame_circuits.cirq._base import StoredGate
from ame_circuits.cirq._helpers import HERALD, _Helper, with_helper
from ame_circuits.noise._channels import (
    Channel,
    channel_from_dict,
    channel_to_dict,
    has_own_operators,
    kind_of,
    rate_of,
    require_fit,
)
from ame_circuits.support._checks import Array, instance


class ChannelGate(StoredGate):
    """A channel as a gate. Erasure also acts on a qubit, which it flips when it strikes.

    >>> import ame_circuits as ame, cirq
    >>> from ame_circuits.cirq import ChannelGate
    >>> len(cirq.mixture(ChannelGate(3, ame.depolarizing(0.1))))
    9
    """

    _newest = 2  # version 2 adds Kraus operators

    def __init__(
        self, q: FieldLike, channel: Channel, *, irreducible_poly: PolyLike | None = None
    ) -> None:
        self._field = as_field(q, irreducible_poly)
        self._channel = instance(channel, Channel, "channel", "depolarizing(0.01)")
        require_fit(channel, self._field)
        herald = (2,) if kind_of(channel) == "erasure" else ()
        self._shape = (self._field.q,) * channel.qudits + herald

    @property
    def channel(self) -> Channel:
        """The channel that the gate applies."""
        return self._channel

    def _version(self) -> int:
        return 2 if has_own_operators(self._channel) else 1

    def _fields(self) -> dict[str, Any]:
        modulus = self._field.irreducible_poly
        channel = channel_to_dict(self._channel)
        return {"q": self._field.q, "channel": channel, "irreducible_poly": modulus}

    def _identity(self) -> Any:
        return self._field, self._channel

    @classmethod
    def _restore(cls, **fields: Any) -> Self:
        return cls(**{**fields, "channel": channel_from_dict(fields["channel"])})

    def _has_unitary_(self) -> bool:
        return False

    def _has_mixture_(self) -> bool:
        return self._channel.is_pauli

    def _mixture_(self) -> tuple[tuple[float, Array], ...]:
        return _mixture(self._field, self._channel) if self._channel.is_pauli else NotImplemented

    def _has_kraus_(self) -> bool:
        return True

    def _kraus_(self) -> tuple[Array, ...]:
        if not self._channel.is_pauli:
            return tuple(self._channel.kraus(self._field))
        return tuple(chance**0.5 * unitary for chance, unitary in self._mixture_())

    def _has_stabilizer_effect_(self) -> bool:
        return self._field.q == 2 and self._channel.is_pauli and kind_of(self._channel) != "erasure"

    def _act_on_(self, sim_state: Any, qubits: Sequence[cirq.Qid]) -> Any:
        """Cirq's Clifford simulators draw from a mixture on one qubit only."""
        clifford = isinstance(sim_state, cirq.StabilizerSimulationState)
        if not (clifford and self._has_stabilizer_effect_()):
            return NotImplemented
        chances = self._channel.probabilities(self._field)
        drawn = np.unravel_index(sim_state.prng.choice(chances.size, p=chances.flat), chances.shape)
        for i in np.flatnonzero(drawn).tolist():
            cirq.act_on((cirq.X, cirq.Z)[i % 2].on(qubits[i // 2]), sim_state)
        return True

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return (str(self._channel), "#2")[: self.num_qubits()]

    def __str__(self) -> str:
        return str(self._channel)

    def __repr__(self) -> str:
        field = self._field
        return f"ame_circuits.cirq.ChannelGate({field.q}, {self._channel!r}{field.keywords})"


def erasure_operation(
    field: Field, channel: Channel | None, qudit: cirq.Qid, key: str
) -> cirq.Operation:
    """Erasure with its herald measured. Without a channel, a check that never finds leakage."""
    herald = _Helper(HERALD, qudit, 2)
    strike = [ChannelGate(field, channel).on(qudit, herald)] if channel else []
    label = str(channel or "LeakageCheck")
    return with_helper(label, qudit, *strike, cirq.measure(herald, key=key), cirq.reset(herald))


@functools.lru_cache(maxsize=16)
def _mixture(field: Field, channel: Channel) -> tuple[tuple[float, Array], ...]:
    chances = [(float(np.vdot(k, k).real / len(k)), k) for k in channel.kraus(field)]
    terms = [(chance, k / chance**0.5) for chance, k in chances]
    if kind_of(channel) == "erasure":
        struck = [(rate_of(channel) / field.q**2, np.kron(u, [[0, 1], [1, 0]])) for _, u in terms]
        terms = [(1 - rate_of(channel), np.eye(2 * field.q, dtype=complex)), *struck]
    return tuple(terms)


def channel_field(gate: ChannelGate) -> Field:
    return gate._field
