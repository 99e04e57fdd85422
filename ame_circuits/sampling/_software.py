"""Feed-forward done afterwards, on the results of a circuit that has none."""

import warnings

import numpy as np

from ame_circuits.circuits._circuit import Circuit, as_circuit
from ame_circuits.circuits._operations import Conditioned, Measure, Noise
from ame_circuits.circuits._readout import LEAKED, Readout, checked_records
from ame_circuits.sampling._frames import Frames, whole_shots, without_feedback
from ame_circuits.support._checks import Array, instance


class SoftwareCorrection:
    """Corrects in software: run its `circuit` on any back end, and pass the readout to `correct`.

    The given circuit must measure after its last recovery or feed-forward, and from its first on,
    the corrected qudits must meet Clifford gates only. Any decoder will do,
    and heralds of erasure count.

    >>> import ame_circuits as ame
    >>> code = ame.ame_code(6, 5)
    >>> circuit = ame.encoder_circuit(code) + ame.pauli_circuit(code, "X2 I I I I I")
    >>> circuit += ame.correction_circuit(code) + ame.decoder_circuit(code)
    >>> software = ame.SoftwareCorrection(circuit + ame.measurement_circuit(code, [0]))
    >>> "feedback" in software.circuit.count_ops()
    False
    >>> software.correct(ame.Sampler(software.circuit).sample(5, seed=1)).counts("level")
    {(0,): 5}
    """

    def __init__(self, circuit: Circuit) -> None:
        self._frames = Frames(as_circuit(circuit))
        self._circuit = without_feedback(circuit)
        # For each recovery, the columns that it reads and the first that it can change.
        self._recoveries: list[tuple[list[int], int]] = []
        measured, inexact = 0, None
        for position, (op, _) in enumerate(self._frames.steps):
            measured += isinstance(op, Measure)
            if isinstance(op, Conditioned):
                self._recoveries.append((self._frames.columns.read[position], measured))
            elif isinstance(op, Noise) and self._recoveries and not op.channel.is_pauli:
                inexact = op.channel
        if not measured or any(first == measured for _, first in self._recoveries):
            raise ValueError(
                "circuit must measure after its last recovery or feed-forward, as software can "
                "only correct results; add measurement_circuit"
            )
        # One shot now, so that a gate which no correction passes is refused before the run.
        self._frames.track(np.zeros((1, self._frames.columns.width), dtype=np.int16))
        if inexact:
            warnings.warn(
                f"{inexact} follows a correction and is not Pauli noise, so correcting in software "
                "can give other results than correcting in the circuit",
                stacklevel=2,
            )

    @property
    def circuit(self) -> Circuit:
        """The circuit to run. It records each measurement in its own entry of "record"."""
        return self._circuit

    def correct(self, readout: Readout) -> Readout:
        """The readout that the given circuit would have had, from one of `circuit`.

        An unused level stays -1. If a recovery reads one, all later levels of the shot are -1 too.
        """
        instance(readout, Readout, "readout", "read_result(result, circuit)")
        sizes = {key: levels.shape[1] for key, levels in readout.items()}
        if any(sizes.get(key) != size for key, size in self._circuit.keys.items()):
            raise ValueError(
                f"readout must come from this object's circuit, which records "
                f"{self._circuit.keys}; got {sizes}"
            )
        own = checked_records(self._frames.field, readout, self._circuit.keys, "readout")
        values = whole_shots(Readout(own))
        unknown = self._unknown(values == LEAKED)
        values[unknown] = 0
        self._frames.track(values)
        values[unknown] = LEAKED
        return self._frames.readout(values)

    def _unknown(self, leaked: Array) -> Array:
        for columns, first in self._recoveries:
            leaked[leaked[:, columns].any(axis=1), first : self._frames.columns.measurements] = True
        return leaked

    def __repr__(self) -> str:
        return f"<SoftwareCorrection of {len(self._recoveries)} recoveries, on {self._circuit!r}>"
