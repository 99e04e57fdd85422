"""A sampler that runs a user's circuit encoded in a code."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import cirq
import numpy as np

from ame_circuits.circuits._circuit import Circuit
from ame_circuits.circuits._readout import Readout
from ame_circuits.cirq._barriers import is_tick
from ame_circuits.cirq._base import NAMESPACE
from ame_circuits.cirq._gates import FieldGate, neutral_gate, qubit_gate
from ame_circuits.cirq._lower import to_cirq
from ame_circuits.cirq._recognise import UnsupportedError
from ame_circuits.cirq._results import read_result
from ame_circuits.cirq._sampler import SweepingSampler
from ame_circuits.cirq._translation import Translation
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.codes._storage import require_version
from ame_circuits.logical._run import ProtectedRun, Protection
from ame_circuits.noise._model import NoiseModel
from ame_circuits.support._checks import Array, integer

if TYPE_CHECKING:
    import pandas as pd


class ProtectedResult(cirq.ResultDict):
    """A `cirq.Result` of corrected `records` for the shots that were kept, at the point `params`.

    `discards` counts the other shots. `confidence` is the decoder's estimate, for each kept shot,
    of the chance that its correction is right.

    >>> import numpy as np
    >>> from ame_circuits.cirq import ProtectedResult
    >>> result = ProtectedResult(records={"m": np.zeros((1, 1, 1))}, discards=3, confidence=[0.9])
    >>> result.repetitions, (result + result).discards
    (1, 6)
    """

    def __init__(
        self,
        *,
        records: Mapping[str, Array],
        discards: int,
        confidence: Any,
        params: cirq.ParamResolver | None = None,
    ) -> None:
        super().__init__(params=params, records=records)
        self.discards, self.confidence = (
            integer(discards, "discards", 0),
            np.array(confidence, float),
        )

    def __add__(self, other: cirq.Result) -> cirq.Result:
        total = super().__add__(other)
        if not isinstance(other, ProtectedResult):
            return total
        return ProtectedResult(
            params=total.params,
            records=total.records,
            discards=self.discards + other.discards,
            confidence=np.concatenate([self.confidence, other.confidence]),
        )

    def __repr__(self) -> str:
        own = f"discards={self.discards}, confidence={self.confidence.tolist()}"
        inherited = super().__repr__().removeprefix("cirq.ResultDict(")
        return f"ame_circuits.cirq.ProtectedResult({own}, {inherited}"

    @classmethod
    def _json_namespace_(cls) -> str:
        return NAMESPACE

    def _json_dict_(self) -> dict[str, Any]:
        plain = cirq.ResultDict(params=self.params, records=self.records)
        own = {"discards": self.discards, "confidence": self.confidence.tolist()}
        return {"version": 1, "result": plain, **own}

    @classmethod
    def _from_json_dict_(cls, *, version: Any = None, **fields: Any) -> Self:  # type: ignore[override]
        require_version(version, 1)
        plain, own = fields["result"], {name: fields[name] for name in ("discards", "confidence")}
        return cls(params=plain.params, records=plain.records, **own)


class ProtectedSampler(SweepingSampler):
    """A `cirq.Sampler` that runs a Clifford circuit encoded in `code`, and corrects the results.

    Each qudit becomes a logical qudit that starts in |0>, and an identity or a wait becomes a round
    of checks. By default the fast sampler simulates that with `noise`, drawing from `seed`. Your
    own `sampler` gets the encoded circuit without any noise and brings its own; `noise` then only
    tells the decoder what to expect.

    `postselect=True` discards each shot in which a detector fired, and a number those of lower
    confidence. Shots on which the decoder gives up are always discarded. `ancillas` is as in
    `protect`. Each result is a `ProtectedResult`.

    >>> import ame_circuits as ame, cirq
    >>> from ame_circuits.cirq import ProtectedSampler
    >>> qubit = cirq.LineQubit(0)
    >>> circuit = cirq.Circuit(cirq.X(qubit), cirq.measure(qubit, key="m"))
    >>> sampler = ProtectedSampler(ame.ame_code(5, 2), ame.circuit_noise(1e-5), seed=1)
    >>> sampler.run(circuit, repetitions=100).histogram(key="m")
    Counter({1: 100})
    """

    def __init__(
        self,
        code: StabilizerCode,
        noise: NoiseModel | None = None,
        *,
        seed: int | None = None,
        sampler: cirq.Sampler | None = None,
        postselect: bool | float = False,
        ancillas: int | None = None,
    ) -> None:
        super().__init__(seed)
        if sampler is not None and not isinstance(sampler, cirq.Sampler):
            raise TypeError(f"sampler must be a cirq.Sampler, got {sampler!r:.60}")
        self._sampler, foreign = sampler, sampler is not None
        self._protection = Protection(code, noise, postselect, ancillas, foreign=foreign)

    def sample(self, program: cirq.AbstractCircuit, **options: Any) -> pd.DataFrame:  # type: ignore[override]
        """As for any sampler, with `repetitions` and `params`. A discarded shot has no row."""
        table = super().sample(program, **options)  # Cirq pads each result to its full length
        kept = table.dropna()
        padded = [key for key in table if table[key].hasnans and table[key].dtype == float]
        return kept.astype(dict.fromkeys(padded, np.int64))

    def _run(
        self, circuit: cirq.AbstractCircuit, point: cirq.ParamResolver, shots: int
    ) -> ProtectedResult:
        translation = Translation(circuit, "ProtectedSampler", timed=True, noise="none")
        subsystem, field = translation.only_subsystem(), self._protection.field
        if subsystem.field.q != field.q:
            raise ValueError(
                f"the circuit's qudits have dimension {subsystem.field.q}, but the code's have "
                f"{field.q}; use a code with q = {subsystem.field.q}"
            )
        try:
            subsystem.use(field)
        except UnsupportedError:
            raise ValueError(
                f"the circuit's gates are over {subsystem.field}, but the code is over {field}"
            ) from None
        program, entries = subsystem.circuit(subsystem.plain_entries())
        run = self._protection.run(program)
        decoded, kept = run.decode(self._records(run, shots))
        decoded = decoded[kept]
        levels = {place: decoded[key][:, entry] for place, (key, entry) in entries.items()}
        count = len(decoded.confidence)
        records = translation.cirq_records(count, {field.q: levels})
        return ProtectedResult(
            params=point, records=records, discards=shots - count, confidence=decoded.confidence
        )

    def _records(self, run: ProtectedRun, shots: int) -> Readout:
        if self._sampler is None or not shots:
            return run.sample(shots, self._next_seed())
        encoded = _for_any_sampler(run.circuit)
        return read_result(self._sampler.run(encoded, repetitions=shots), encoded)


def _for_any_sampler(circuit: Circuit) -> cirq.Circuit:
    """Moments alone keep the order of time, and for q = 2 the qubits and gates are Cirq's own."""

    def plain(operation: cirq.Operation) -> cirq.Operation:
        if circuit.q == 2 and isinstance(operation.gate, FieldGate):
            return qubit_gate(neutral_gate(operation.gate)[1]).on(*operation.qubits)
        return operation

    qubits = cirq.LineQubit.range(circuit.num_qudits) if circuit.q == 2 else None
    moments = [moment for moment in to_cirq(circuit, qubits) if not any(map(is_tick, moment))]
    return cirq.Circuit(cirq.Moment(map(plain, moment)) for moment in moments)
