"""From our circuits to Stim's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ame_circuits.algebra._field import Field, as_field, field_of
from ame_circuits.analysis._error_model import observed_keys
from ame_circuits.analysis._table import CircuitTable
from ame_circuits.circuits._circuit import Circuit, as_circuit, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    LOGICAL,
    Block,
    Feedback,
    Instruction,
    LeakageCheck,
    Measure,
    Noise,
    Reset,
    local_gates,
    raises_flag,
    with_true_promises,
)
from ame_circuits.qubits._embedding import qubits_of
from ame_circuits.qubits._ops import QubitGate, placed
from ame_circuits.qubits._synthesis import stretches, synthesise
from ame_circuits.stim._detectors import Annotation, notes_by_record
from ame_circuits.stim._noise import noise_template
from ame_circuits.support._checks import import_extra

if TYPE_CHECKING:
    import stim


def to_stim(circuit: Circuit, *, observables: Iterable[str] = (LOGICAL,)) -> stim.Circuit:
    """The circuit for q = 2^m, on the same qubits as in Qiskit, with detectors and observables.

    Each bit of the keys in `observables` is an observable. The detectors span every parity of the
    other measured bits that is fixed without noise.

    >>> import ame_circuits as ame
    >>> from ame_circuits.stim import to_stim
    >>> circuit = to_stim(ame.memory_circuit(ame.ame_code(6, 4), rounds=2, correct=False))
    >>> circuit.num_detectors, circuit.num_observables
    (20, 4)
    """
    field, module = field_of(as_circuit(circuit)), import_extra("stim", "stim")
    if field.p != 2:
        raise ValueError(f"Stim simulates qubits, so q must be a power of 2, got {field.q}")
    keys, flag = observed_keys(circuit, observables), circuit.num_qudits * field.m
    operations = with_true_promises(operations_of(circuit))
    lines = [line for op in operations for line in _lines(field, op, flag)]
    notes = notes_by_record(CircuitTable(circuit), keys)
    return module.Circuit("\n".join(_in_time(lines, notes, field.m)))


class _Line(NamedTuple):
    text: str
    qubits: Sequence[int] = ()  # those that it keeps busy; noise takes no time
    records: int = 0


def _in_time(lines: list[_Line], notes: dict[int, list[Annotation]], bits: int) -> Iterator[str]:
    """The text, with coordinates, a tick wherever a qubit is used again, and the notes in place."""
    for qubit in sorted({qubit for line in lines for qubit in line.qubits}):
        yield f"QUBIT_COORDS({qubit // bits}, {qubit % bits}) {qubit}"
    busy, ticks, recorded = set[int](), 0, 0
    for line in lines:
        if not busy.isdisjoint(line.qubits):
            yield "TICK"
            busy, ticks = set(), ticks + 1
        busy.update(line.qubits)
        yield line.text
        recorded += line.records
        for record in range(recorded - line.records, recorded):
            yield from (note.text(recorded, ticks) for note in notes.get(record, ()))


def _layered(gates: Iterable[QubitGate]) -> list[QubitGate]:
    """The same gates in order of their earliest time, so that they need the fewest ticks."""
    free: Counter[int] = Counter()
    timed = []
    for gate in gates:
        time = max(free[qubit] for qubit in gate.qubits)
        timed.append((time, gate))
        for qubit in gate.qubits:
            free[qubit] = time + 1
    return [gate for _, gate in sorted(timed, key=lambda pair: pair[0])]


def _instruction(name: str, qubits: Sequence[int], records: int = 0) -> _Line:
    return _Line(f"{name} {' '.join(map(str, qubits))}", qubits, records)


def _lines(field: Field, op: Instruction, flag: int) -> Iterator[_Line]:
    qubits = qubits_of(op.qudits, field.m)
    match op:
        case Block() if not all(isinstance(part, Gate) for part in op.operations):
            for part in stretches(field, op.operations):
                yield from _lines(as_field(2), part, flag)
        case Block() | Gate():
            gates, zeros = local_gates(op)
            promised = () if op.name == "encode" else zeros  # the encoder is exact on every input
            for name, targets, _ in _layered(placed(synthesise(field, gates, promised), qubits)):
                yield _instruction("S_DAG" if name == "sdg" else name.upper(), targets)
        case Measure():
            yield _instruction("M", qubits, len(qubits))
        case Reset():
            yield _instruction("R", qubits)
        case LeakageCheck():
            yield _Line("MPAD 0", records=1)  # for even q no level is unused
        case Noise():
            text = noise_template(field, op.channel).format(*qubits, flag)
            yield _Line(text, records=int(raises_flag(op)))
        case Feedback():
            raise ValueError(
                "Stim has no feed-forward from a decoder; use syndrome_circuit, or memory_circuit "
                "with correct=False, and decode afterwards"
            )
        case _:
            raise ValueError(f"Stim runs only Clifford circuits, but this one has a {op.name}")
