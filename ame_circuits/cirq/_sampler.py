"""The fast sampler behind Cirq's interface."""

from __future__ import annotations

import abc

import cirq
import numpy as np

from ame_circuits.cirq._translation import Translation, as_program
from ame_circuits.sampling._sampler import Sampler
from ame_circuits.support._checks import integer, seed_value


class SweepingSampler(cirq.Sampler):
    """A sampler that runs each point of a sweep by itself, with a new seed from one series."""

    def __init__(self, seed: int | None) -> None:
        self._rng = np.random.default_rng(seed_value(seed))

    def _next_seed(self) -> int:
        return int(self._rng.integers(2**63))

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        """One result for each point of `params`. `run`, `sample` and `run_batch` call this."""
        program, shots = as_program(program, "program"), integer(repetitions, "repetitions", 0)
        if not cirq.is_measurement(program):
            raise ValueError("the circuit has no measurements to sample")
        results = []
        for point in cirq.to_resolvers(params):
            circuit = cirq.resolve_parameters(program, point)
            if cirq.is_parameterized(circuit):
                names = sorted(cirq.parameter_names(circuit))
                raise ValueError(f"params must give a value to every symbol, but {names} got none")
            results.append(self._run(circuit, point, shots))
        return results

    @abc.abstractmethod
    def _run(
        self, circuit: cirq.AbstractCircuit, point: cirq.ParamResolver, shots: int
    ) -> cirq.Result:
        """The result of a circuit without symbols."""


class StabilizerSampler(SweepingSampler):
    """Runs a Cirq circuit of Clifford gates and Pauli noise on the fast sampler, at any size.

    It takes what `from_cirq` takes, with any keys and with several dimensions side by side.
    `noise` is what `circuit.with_noise` takes. With one `seed`, a series of runs repeats.

    >>> import cirq
    >>> from ame_circuits.cirq import FourierGate, StabilizerSampler, SumGate
    >>> first, *rest = qudits = cirq.LineQid.range(100, dimension=5)
    >>> circuit = cirq.Circuit(FourierGate(5)(first), [SumGate(5)(first, other) for other in rest])
    >>> circuit.append(cirq.measure(*qudits, key="all"))
    >>> levels = StabilizerSampler(seed=1).run(circuit, repetitions=1000).measurements["all"]
    >>> levels.shape, len({tuple(shot) for shot in levels})
    ((1000, 100), 5)
    """

    def __init__(self, *, seed: int | None = None, noise: cirq.NOISE_MODEL_LIKE = None) -> None:
        super().__init__(seed)
        self._noise = None if noise is None else cirq.NoiseModel.from_noise_model_like(noise)

    def _run(
        self, circuit: cirq.AbstractCircuit, point: cirq.ParamResolver, shots: int
    ) -> cirq.Result:
        if self._noise is not None:
            circuit = circuit.unfreeze(copy=False).with_noise(self._noise)
        translation = Translation(circuit, "StabilizerSampler", timed=False, noise="pauli")
        levels = {}
        for q, subsystem in translation.subsystems.items():
            (own, records), seed = subsystem.circuit(subsystem.plain_entries()), self._next_seed()
            readout = Sampler(own).sample(shots, seed=seed) if records else {}
            levels[q] = {place: readout[key][:, entry] for place, (key, entry) in records.items()}
        return cirq.ResultDict(params=point, records=translation.cirq_records(shots, levels))
