"""From our circuits to Stim's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ame_circuits.algebra._field import Field, as_field
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.analysis._annotations import Annotations
from ame_circuits.analysis._table import CircuitTable
from ame_circuits.circuits._circuit import Circuit, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    Block,
    Detector,
    Feedback,
    FeedForward,
    Idle,
    Instruction,
    LeakageCheck,
    Measure,
    Noise,
    Observable,
    Reset,
    Tick,
    is_heralded,
    local_gates,
    with_true_promises,
)
from ame_circuits.circuits._schedule import Timeline
from ame_circuits.qubits._embedding import pauli_letters, qubits_of
from ame_circuits.qubits._ops import placed
from ame_circuits.qubits._synthesis import stretches, synthesise
from ame_circuits.stim._detectors import Parity, parities
from ame_circuits.stim._noise import noise_template
from ame_circuits.stim._results import StimRecords, qubit_field
from ame_circuits.support._checks import import_extra

if TYPE_CHECKING:
    import stim


def to_stim(circuit: Circuit, *, observables: Iterable[str] | None = None) -> stim.Circuit:
    """The circuit for q = 2^m, on the same qubits as in Qiskit, with detectors and observables.

    Stim's observables are the bits of those sums of the OBSERVABLE lines that are fixed without
    noise. Without such lines they are the bits of the key "logical". `observables` chooses other
    keys. Without DETECTOR lines, the detectors span every fixed parity of the other measured bits.
    Stim has no constants, so an observable whose constant is 1 gets the tag [+1], for `from_stim`.

    >>> import ame_circuits as ame
    >>> from ame_circuits.stim import to_stim
    >>> circuit = to_stim(ame.memory_circuit(ame.ame_code(6, 4), rounds=2, correct=False))
    >>> circuit.num_detectors, circuit.num_observables
    (20, 4)
    """
    field, module = qubit_field(circuit), import_extra("stim", "stim")
    lines, herald = list[_Line](), circuit.num_qudits * field.m
    records = StimRecords(field)
    for op in with_true_promises(operations_of(circuit)):
        records.add(op)
        if isinstance(op, FeedForward):
            lines += _feed_forward(field, op, records.spans[op.record].start - records.count)
        else:
            lines += _lines(field, op, herald)
    if any(isinstance(op, Observable) for op in operations_of(circuit)):
        analysis = Analysis(circuit, observables, free=False)
        after = parities(analysis, zip(analysis.observables, analysis.constants, strict=True))
    else:
        annotations = Annotations(CircuitTable(circuit), observables)
        after = parities(annotations, [({at: 1}, 0) for at in sorted(annotations.withheld)])
    return module.Circuit("\n".join(_in_time(lines, after, field.m)))


class _Line(NamedTuple):
    text: str
    qubits: Sequence[int] = ()  # those that it keeps busy; noise takes no time
    records: int = 0


_TICK = _Line("TICK")


def _in_time(lines: list[_Line], after: Mapping[int, list[Parity]], bits: int) -> Iterator[str]:
    """The text, with coordinates and with the parities in place.

    A circuit without ticks of its own gets one wherever a qubit is used again.
    """
    for qubit in sorted({qubit for line in lines for qubit in line.qubits}):
        yield f"QUBIT_COORDS({qubit // bits}, {qubit % bits}) {qubit}"
    yield from (parity.text(0, 0) for parity in after.get(-1, ()))
    busy, ticks, recorded, automatic = set[int](), 0, 0, _TICK not in lines
    for line in lines:
        if automatic and not busy.isdisjoint(line.qubits):
            yield _TICK.text
            busy, ticks = set(), ticks + 1
        busy.update(line.qubits)
        yield line.text
        ticks += line is _TICK
        recorded += line.records
        for record in range(recorded - line.records, recorded):
            yield from (parity.text(recorded, ticks) for parity in after.get(record, ()))


def _instruction(name: str, qubits: Sequence[int], records: int = 0) -> _Line:
    return _Line(f"{name} {' '.join(map(str, qubits))}", qubits, records)


def _feed_forward(field: Field, op: FeedForward, offset: int) -> Iterator[_Line]:
    """Each bit of the record, from rec[offset] on, controls its own multiple of the Pauli."""
    for bit, value in enumerate(field.mul[op.value, field.basis].tolist()):
        letters = pauli_letters(field, *((value, 0) if op.pauli == "x" else (0, value)))
        for letter, qubit in zip(letters, qubits_of(op.qudits, field.m), strict=True):
            if letter != "I":
                yield _Line(f"C{letter} rec[{offset + bit}] {qubit}")


def _lines(field: Field, op: Instruction, herald: int) -> Iterator[_Line]:
    qubits = qubits_of(op.qudits, field.m)
    match op:
        case Block() if not all(isinstance(part, Gate) for part in op.operations):
            for part in stretches(field, op.operations):
                yield from _lines(as_field(2), part, herald)
        case Block() | Gate():
            gates, zeros = local_gates(op)
            promised = () if op.name == "encode" else zeros  # the encoder is exact on every input
            own, timeline = placed(synthesise(field, gates, promised), qubits), Timeline()
            # In order of their earliest time, the gates need the fewest ticks.
            for name, targets, _ in sorted(own, key=lambda gate: timeline.place(gate.qubits)):
                yield _instruction("S_DAG" if name == "sdg" else name.upper(), targets)
        case Measure():
            yield _instruction("M", qubits, len(qubits))
        case Reset():
            yield _instruction("R", qubits)
        case Idle():
            yield _instruction("I", qubits)
        case Tick():
            yield _TICK
        case LeakageCheck():
            yield _Line("MPAD 0", records=1)  # for even q no level is unused
        case Noise():
            text = noise_template(field, op.channel).format(*qubits, herald)
            yield _Line(text, records=int(is_heralded(op)))
        case Feedback():
            raise ValueError(
                "Stim has no feed-forward from a decoder; use syndrome_circuit, or memory_circuit "
                "with correct=False, and decode afterwards"
            )
        case Detector() | Observable():
            pass  # `parities` places them
        case _:
            raise ValueError(f"Stim runs only Clifford circuits, but this one has a {op.name}")
