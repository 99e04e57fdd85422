"""A Qiskit sampler that runs each circuit encoded, and returns the corrected outcomes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.passmanager import BasePassManager
from qiskit.primitives import (
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.transpiler import generate_preset_pass_manager

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.circuits._operations import FeedForward, Idle, Measure, Record, moved
from ame_circuits.circuits._readout import Readout
from ame_circuits.codes._code import StabilizerCode
from ame_circuits.logical._run import ProtectedRun, Protection
from ame_circuits.noise._model import NoiseModel
from ame_circuits.qiskit._lower import to_qiskit
from ame_circuits.qiskit._read import read_operations, record_bits
from ame_circuits.qiskit._results import read_result
from ame_circuits.qubits._embedding import patterns
from ame_circuits.support._checks import instance, integer, seed_value

_KEY = "m"  # of every record of a program, whatever its register is called
_CLIFFORD_BASIS = ["cx", "h", "s", "sdg", "x", "z", "id"]  # Aer's stabilizer method takes these


class ProtectedSampler(BaseSamplerV2):
    """A sampler that runs Clifford circuits on blocks of `code`, and corrects their results.

    Each circuit is read as by `from_qiskit`, compiled by `protect`, sampled under `noise`, and
    decoded. Each result's `metadata` has the number of `"discards"`, and the decoder's
    `"confidence"` in each shot that is kept. `postselect=True` discards each shot in which a
    detector fired, and a number discards those of lower confidence. `ancillas` is as in `protect`.

    Given a `sampler`, the encoded circuit runs there, with that sampler's own noise and seed, and
    `noise` only tells the decoder what to expect. The circuit is sent in CX and one-qubit gates,
    unless a `pass_manager` is given to fit it to a device.

    >>> import ame_circuits as ame
    >>> from qiskit import QuantumCircuit
    >>> from ame_circuits.qiskit import ProtectedSampler
    >>> bell = QuantumCircuit(2)
    >>> _ = bell.h(0), bell.cx(0, 1), bell.measure_all()
    >>> sampler = ProtectedSampler(ame.ame_code(5, 2), ame.circuit_noise(1e-5), seed=1)
    >>> result = sampler.run([bell], shots=50).result()[0]
    >>> sorted(result.data.meas.get_counts()), result.metadata["discards"]
    (['00', '11'], 0)
    """

    def __init__(
        self,
        code: StabilizerCode,
        noise: NoiseModel | None = None,
        *,
        seed: int | None = None,
        sampler: BaseSamplerV2 | None = None,
        pass_manager: BasePassManager | None = None,
        postselect: bool | float = False,
        ancillas: int | None = None,
        default_shots: int = 1024,
    ) -> None:
        self._protection = Protection(
            code, noise, postselect, ancillas, foreign=sampler is not None
        )
        self._field = self._protection.field
        if sampler is not None:
            instance(sampler, BaseSamplerV2, "sampler", "qiskit_aer.primitives.SamplerV2()")
        if pass_manager is not None:
            instance(pass_manager, BasePassManager, "pass_manager", "pass_manager(backend)")
            if sampler is None:
                raise ValueError("pass_manager prepares circuits for a sampler; pass sampler= too")
        elif sampler is not None:
            _warn_of_perfect_gates(sampler)
        self._sampler, self._pass_manager = sampler, pass_manager
        self._default_shots = integer(default_shots, "default_shots", 1)
        self._rng = np.random.default_rng(seed_value(seed))

    @property
    def default_shots(self) -> int:
        """The number of shots where neither a pub nor `run` gives one."""
        return self._default_shots

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> PrimitiveJob:
        """A job with one `SamplerPubResult` for each pub. Bound angles must be Clifford angles."""
        if isinstance(pubs, QuantumCircuit):
            raise ValueError("pubs must be a list; write run([circuit])")
        shots = self._default_shots if shots is None else integer(shots, "shots", 1)
        coerced = [SamplerPub.coerce(pub, shots) for pub in pubs]
        points = [[self._point(pub, at) for at in np.ndindex(pub.shape)] for pub in coerced]
        return _StartedJob(self._result, coerced, points)

    def _point(self, pub: SamplerPub, at: tuple[int, ...]) -> _Point:
        program, bits = _program(pub.parameter_values.bind(pub.circuit, at), self._field)
        run = self._protection.run(program)
        return _Point(bits, run, pub.shots, int(self._rng.integers(2**62)))

    def _result(self, pubs: list[SamplerPub], points: list[list[_Point]]) -> PrimitiveResult:
        records = self._records([point for row in points for point in row])
        results = [
            _pub_result(pub, row, [next(records) for _ in row], self._field)
            for pub, row in zip(pubs, points, strict=True)
        ]
        return PrimitiveResult(results, metadata={"version": 2})

    def _records(self, points: list[_Point]) -> Iterator[Readout]:
        if self._sampler is None:
            return (point.run.sample(point.shots, point.seed) for point in points)
        manager = self._pass_manager
        if manager is None:
            basis = _CLIFFORD_BASIS if self._field.p == 2 else ["cx", "u", "id"]
            manager = generate_preset_pass_manager(0, basis_gates=basis)
        sent = {run: manager.run(to_qiskit(run.circuit)) for run in {point.run for point in points}}
        results = self._sampler.run([(sent[point.run], None, point.shots) for point in points])
        return (
            read_result(result, sent[point.run], self._field)
            for point, result in zip(points, results.result(), strict=True)
        )


class _Point(NamedTuple):
    """A pub at one binding of its parameters."""

    bits: dict[Clbit, tuple[int, int]]  # the entry that each measured bit is part of, and its place
    run: ProtectedRun
    shots: int
    seed: int


class _StartedJob(PrimitiveJob):
    def __init__(self, function: Callable[..., PrimitiveResult], *arguments: Any) -> None:
        super().__init__(function, *arguments)
        self._submit()


def _program(circuit: QuantumCircuit, field: Field) -> tuple[Circuit, dict[Clbit, tuple[int, int]]]:
    """The circuit without its unused qudits and bits, since each qudit costs a whole block."""
    registers = [circuit.clbits] if field.q == 2 else circuit.cregs
    bits = record_bits(field, [(f"register {i}", each) for i, each in enumerate(registers)])
    operations = read_operations(circuit, field, bits)[1]
    used = sorted({i for op in operations if not isinstance(op, Idle) for i in op.qudits})
    wires, entries, kept = {wire: i for i, wire in enumerate(used)}, dict[Record, int](), []
    for op in operations:
        if isinstance(op, Measure):
            op = Measure(op.qudits, _KEY, entries.setdefault((op.key, op.index), len(entries)))
        elif isinstance(op, FeedForward):
            op = replace(op, record=(_KEY, entries[op.record]))
        if wires.keys() >= set(op.qudits):
            kept.append(moved(op, wires))
    if not entries:
        warnings.warn("a circuit measures nothing, so all of its bits read 0", stacklevel=5)
        return assembled(field, 1, [Measure((0,), _KEY, 0)]), {}
    measured = {bit: (entries[at], place) for bit, (at, place) in bits.items() if at in entries}
    return assembled(field, len(used), kept), measured


def _pub_result(
    pub: SamplerPub, points: list[_Point], records: list[Readout], field: Field
) -> SamplerPubResult:
    """A `BitArray` has as many shots for each binding, so each keeps as many as the fewest."""
    decoded = [point.run.decode(each) for point, each in zip(points, records, strict=True)]
    kept = [np.flatnonzero(mask) for _, mask in decoded]
    count, circuit = min(map(len, kept), default=pub.shots), pub.circuit
    values = np.zeros((len(points), count, circuit.num_clbits), dtype=np.uint8)
    confidence = np.zeros((len(points), count))
    for i, (point, (outcomes, _), shots) in enumerate(zip(points, decoded, kept, strict=True)):
        confidence[i] = outcomes.confidence[shots[:count]]
        spelt = patterns(field)[outcomes[_KEY][shots[:count]]]
        for bit, (entry, place) in point.bits.items():
            values[i, :, circuit.find_bit(bit).index] = spelt[:, entry] >> place & 1
    data = {}
    for register in circuit.cregs:
        columns = values[..., [circuit.find_bit(bit).index for bit in register]]
        packed = np.packbits(columns, axis=-1, bitorder="little")[..., ::-1]
        data[register.name] = BitArray(packed.reshape(pub.shape + packed.shape[1:]), register.size)
    discards = np.reshape([pub.shots - len(shots) for shots in kept], pub.shape)
    metadata = {
        "shots": pub.shots,
        "discards": discards if pub.shape else int(discards),
        "confidence": confidence.reshape(*pub.shape, count),
        "circuit_metadata": circuit.metadata,
    }
    return SamplerPubResult(DataBin(**data, shape=pub.shape), metadata)


def _warn_of_perfect_gates(sampler: BaseSamplerV2) -> None:
    """Aer puts noise only on the gates that its model names."""
    options = getattr(getattr(sampler, "options", None), "backend_options", None) or {}
    noisy = getattr(options.get("noise_model"), "noise_instructions", ["cx"])
    if "cx" not in noisy and (others := sorted({"cz", "ecr", "rxx", "rzz"}.intersection(noisy))):
        warnings.warn(
            f"the sampler's noise model strikes {others[0]} but not cx, in which the circuit is "
            "sent, so its two-qubit gates are perfect; pass a pass_manager for the model's gates",
            stacklevel=3,
        )
