"""Time steps, and the noise that a model puts into them."""

from collections.abc import Collection, Hashable, Iterable

from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    Block,
    Detector,
    Feedback,
    FeedForward,
    Idle,
    Instruction,
    Measure,
    Noise,
    Observable,
    Record,
    Reset,
    Tick,
    Unitary,
    flattened,
)
from ame_circuits.circuits._records import record_of, records_read
from ame_circuits.noise._model import Location, NoiseModel, noise_at, require_matched
from ame_circuits.support._checks import require_size

MAX_OPERATIONS = 10**7


_LEAVE_WAITING = frozenset({Idle, Noise, Feedback, FeedForward})  # their qudits get idle noise


class Timeline:
    """Layers by earliest time: each operation starts as soon as all of its wires are free.

    >>> timeline = Timeline()
    >>> [timeline.place(wires) for wires in ((0, 1), (2,), (1, 2))], timeline.depth
    ([0, 0, 1], 2)
    """

    def __init__(self) -> None:
        self._free: dict[Hashable, int] = {}
        self._floor = self.depth = 0

    def place(self, wires: Collection[Hashable], duration: int = 1, earliest: int = 0) -> int:
        """Take the wires for `duration` steps, and give the step at which that starts."""
        free, start = self._free, max(self._floor, earliest)
        for wire in wires:
            if wire in free and free[wire] > start:
                start = free[wire]
        for wire in wires:
            free[wire] = start + duration
        self.depth = max(self.depth, start + duration)
        return start

    def barrier(self) -> int:
        """Nothing placed later starts before all that is placed so far has ended."""
        self._floor = self.depth
        return self.depth


def schedule(operations: Iterable[Instruction]) -> list[list[Instruction]]:
    """The operations by time step. The last step holds only what takes no time.

    A step keeps the circuit's order, so reading the steps in turn gives an equivalent circuit.
    Detectors and observables keep their order too.
    """
    timeline, annotated = Timeline(), 0
    steps: list[list[Instruction]] = [[]]
    written: dict[Record, int] = {}
    used: dict[Record, int] = {}  # the last step that writes or reads it; a new write waits for it
    for op in operations:
        if isinstance(op, Gate):
            time = timeline.place(op.qudits)
        elif isinstance(op, Tick | Feedback):
            time = timeline.barrier()
        elif isinstance(op, FeedForward):
            time = timeline.place(op.qudits, 0, written.get(op.record, -1) + 1)
            used[op.record] = max(used.get(op.record, 0), time)
        elif isinstance(op, Detector | Observable):
            read = records_read(op)
            time = timeline.place((), 0, max([annotated, *(written.get(r, 0) for r in read)]))
            annotated = time
            used.update({record: max(used.get(record, 0), time) for record in read})
        elif isinstance(op, Measure | Block):
            records = list(filter(None, map(record_of, flattened([op]))))
            time = timeline.place(op.qudits, 1, max([0, *(used.get(r, 0) for r in records)]))
            for record in records:
                written[record] = used[record] = time
        else:
            time = timeline.place(op.qudits, 0 if isinstance(op, Noise) else 1)
        steps[time].append(op)
        if timeline.depth == len(steps):
            steps.append([])
    return steps


def noisy(operations: Iterable[Instruction], width: int, model: NoiseModel) -> list[Instruction]:
    """The operations in order of time, with a model's noise. A block that gets none stays whole."""
    known: dict[Location, list[Noise]] = {}  # all operations at one location share their noise

    def noise(entry: str | None, name: str, wires: tuple[int, ...]) -> list[Noise]:
        if entry is None:
            return []
        if (location := (entry, name, wires)) not in known:
            known[location] = [Noise(on, channel) for channel, on in noise_at(model, *location)]
        return known[location]

    def struck(op: Instruction) -> list[Noise]:
        return noise(_entry(op), op.name, op.qudits)

    def opened(op: Instruction) -> Iterable[Instruction]:
        parted = isinstance(op, Block) and (model.idle or any(map(struck, op.operations)))
        return flattened([op]) if parted else (op,)

    steps = schedule(part for op in operations for part in opened(op))
    idling = [noise("idle", "idle", (wire,)) for wire in range(width if model.idle else 0)]
    size = len(steps) * sum(map(len, idling))
    require_size(size, MAX_OPERATIONS, "idle noise on this circuit", "operations")
    result: list[Instruction] = []
    for step in steps:
        for op in step:
            result += (*struck(op), op) if isinstance(op, Measure) else (op, *struck(op))
        if idling and step is not steps[-1]:
            busy = {i for op in step if type(op) not in _LEAVE_WAITING for i in op.qudits}
            result += (op for i, own in enumerate(idling) if i not in busy for op in own)
    require_matched(model, known)
    return result


def _entry(op: Instruction) -> str | None:
    """The entry of a noise model that strikes this operation."""
    if isinstance(op, Gate | Unitary):
        return "gate" if len(op.qudits) == 1 else "two_qudit_gate"
    if isinstance(op, Measure):
        return "measurement"
    return "reset" if isinstance(op, Reset) else None
