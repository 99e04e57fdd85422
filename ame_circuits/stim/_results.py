"""Reading qudit levels from Stim's measurement records."""

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.circuits._circuit import Circuit, as_circuit, operations_of
from ame_circuits.circuits._operations import Instruction, Measure, Record, flattened
from ame_circuits.circuits._readout import Readout
from ame_circuits.circuits._records import record_of


def qubit_field(circuit: Circuit) -> Field:
    field = field_of(as_circuit(circuit))
    if field.p != 2:
        raise ValueError(f"Stim simulates qubits, so q must be a power of 2, got {field.q}")
    return field


class StimRecords:
    """Which of Stim's records hold the latest value of each of ours, low bit first."""

    def __init__(self, field: Field) -> None:
        self._bits, self.count, self.spans = field.m, 0, dict[Record, range]()

    def add(self, *operations: Instruction) -> None:
        for op in flattened(operations):
            if record := record_of(op):
                start = self.count
                self.count += self._bits if isinstance(op, Measure) else 1
                self.spans[record] = range(start, self.count)


def read_result(measurements: ArrayLike, circuit: Circuit) -> Readout:
    """The records of `circuit` in Stim's samples of `to_stim(circuit)`, ready for `decode`.

    `measurements` has a row of bits for each shot, as `compile_sampler().sample` gives them. For a
    Stim circuit of your own, `circuit` is what `from_stim` makes of it.

    >>> import ame_circuits as ame
    >>> from ame_circuits.stim import read_result, to_stim
    >>> circuit = ame.parse_circuit("X(6) 0\\nMEASURE 0 -> m_0", 8)
    >>> read_result(to_stim(circuit).compile_sampler().sample(2), circuit).counts("m")
    {(6,): 2}
    """
    field, bits = qubit_field(circuit), np.asarray(measurements)
    records = StimRecords(field)
    records.add(*operations_of(circuit))
    spans, width = records.spans, records.count
    if bits.ndim != 2 or bits.shape[1] != width:
        raise ValueError(
            f"measurements must have shape (shots, {width}), with a bit for each of Stim's records "
            f"and not bit-packed; got {bits.shape}"
        )
    if bits.dtype != bool and not np.isin(bits, (0, 1)).all():
        raise ValueError("measurements must hold bits, 0 or 1")
    levels = {}
    for key, size in circuit.keys.items():
        columns = np.array([spans[key, index] for index in range(size)]).T
        parts = (bits[:, own].astype(np.int16) << place for place, own in enumerate(columns))
        levels[key] = np.asarray(sum(parts))
    return Readout(levels)
