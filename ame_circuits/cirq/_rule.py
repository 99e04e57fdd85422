"""The rule that feed-forward follows: from the records of one shot to the gates to apply."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, Self

import cirq
import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._recovery import Recovery
from ame_circuits.cirq._base import Stored
from ame_circuits.cirq._gates import cirq_gate
from ame_circuits.cirq._measure import BYTE
from ame_circuits.codes._code import as_code
from ame_circuits.codes._storage import expression, from_dict, to_dict
from ame_circuits.decoders._base import BaseDecoder, channels_of
from ame_circuits.decoders._choose import syndrome_decoder
from ame_circuits.noise._channels import channel_from_dict, channel_to_dict
from ame_circuits.qubits._embedding import digit_bits, patterns, qudit_bits
from ame_circuits.support._checks import Array

_SMALL_TABLE = 4096


class _Rule(Stored, cirq.SerializableByKey):
    """The recovery that many conditions share, written to JSON once."""

    def __init__(self, recovery: Recovery, herald_sites: Sequence[int]) -> None:
        self.recovery, self.herald_sites = recovery, tuple(herald_sites)
        self.tabulated = not herald_sites and recovery.table_size <= _SMALL_TABLE
        self._last: tuple[list[int], Array] = [], np.empty(0)

    @functools.cached_property
    def gates(self) -> list[tuple[int, int, cirq.Gate]]:
        """For each bit of each entry of the correction's row (x|z), the gate that it calls for."""
        recovery, field = self.recovery, field_of(self.recovery.code)
        occurring = np.full(2 * recovery.targets, -1)
        if self.tabulated:  # `cirq.defer_measurements` fails on a condition that never holds
            occurring = np.bitwise_or.reduce(patterns(field)[field.neg[recovery.table[1]]], axis=0)
        places = [divmod(bit, digit_bits(field.p)) for bit in range(qudit_bits(field))]
        values = [field.p**digit << place for digit, place in places]
        x, z = ([cirq_gate(field, Gate(name, (0,), value)) for value in values] for name in "xz")
        return [
            (entry, bit, gate)
            for entry, bits in enumerate(occurring.tolist())
            for bit, gate in enumerate(x if entry < recovery.targets else z)
            if bits >> bit & 1
        ]

    def __hash__(self) -> int:
        return hash((self.recovery.code.n, self.herald_sites))  # Cirq hashes often

    def _identity(self) -> Any:
        return self.recovery, self.herald_sites

    def _fields(self) -> dict[str, Any]:
        decoder = self.recovery.decoder
        if decoder is not None and not isinstance(decoder, BaseDecoder):
            raise ValueError("a circuit that uses your own decoder cannot be written as JSON")
        return {
            "code": to_dict(self.recovery.code),
            "method": decoder and decoder.method,
            "noise": decoder and [channel_to_dict(channel) for channel in channels_of(decoder)],
            "decoded": self.recovery.decoded,
            "erasures": list(self.recovery.erasures),
            "flag_sites": list(self.herald_sites),
        }

    @classmethod
    def _restore(cls, **fields: Any) -> Self:
        code, decoder = as_code(from_dict(fields["code"])), None
        if fields["method"]:
            noise = [channel_from_dict(channel) for channel in fields["noise"]]
            decoder = syndrome_decoder(code, noise=noise, method=fields["method"])
        recovery = Recovery(code, decoder, fields["decoded"], tuple(fields["erasures"]))
        return cls(recovery, fields["flag_sites"])

    def __repr__(self) -> str:
        recovery, code = self.recovery, expression(self.recovery.code)
        decoder = repr(recovery.decoder)
        if isinstance(recovery.decoder, BaseDecoder):
            options = f"noise={channels_of(recovery.decoder)}, method={recovery.decoder.method!r}"
            decoder = f"ame_circuits.syndrome_decoder({code}, {options})"
        arguments = f"{code}, {decoder}, {recovery.decoded}, {recovery.erasures}"
        return f"{__name__}._Rule({Recovery.__module__}.Recovery({arguments}), {self.herald_sites})"

    def bits(
        self, store: cirq.ClassicalDataStoreReader, keys: Sequence[cirq.MeasurementKey]
    ) -> Array:
        """The correction's row, each entry as its bit pattern. One shot may ask many times."""
        records = _last_values(store, keys)
        last, field = self._last, field_of(self.recovery.code)
        if last[0] != records:
            self._last = last = records, patterns(field)[field.neg[self._error(records)]]
        return last[1]

    def _error(self, records: list[int]) -> Array:
        code, width = self.recovery.code, self.recovery.width
        values = np.array([records[:width]])
        if code.q > BYTE:
            values += BYTE * np.array([records[width : 2 * width]])
        if self.tabulated:  # this spares compiling a decoder
            known, errors = self.recovery.table
            return errors[(known == values).all(axis=1)].sum(axis=0, dtype=np.int64)
        raised = np.array(records[len(records) - len(self.herald_sites) :], dtype=bool)
        heralds = np.isin(np.arange(code.n), np.array(self.herald_sites)[raised])
        return self.recovery.errors(values, heralds[None])[0][0]


def _last_values(
    store: cirq.ClassicalDataStoreReader, keys: Sequence[cirq.MeasurementKey]
) -> list[int]:
    measured, values = set(store.keys()), []
    for key in keys:
        if key not in measured:
            raise ValueError(f"the correction reads {str(key)!r}, which was not measured before it")
        if len(levels := store.get_digits(key)) != 1:
            raise ValueError(
                f"the correction reads {str(key)!r}, which must hold one qudit's level"
            )
        values.append(int(levels[0]))
    return values
