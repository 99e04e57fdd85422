"""Time steps, and the noise that a model puts into them."""

from collections.abc import Iterable, Iterator

from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    Feedback,
    Instruction,
    Measure,
    Noise,
    Reset,
    Unitary,
    flattened,
    wires_of,
)
from ame_circuits.circuits._records import Record
from ame_circuits.noise._channels import Channel
from ame_circuits.support._checks import require_size

MAX_OPERATIONS = 10**7


def _takes_time(operation: Instruction) -> bool:
    return not isinstance(operation, Noise | Feedback)


def schedule(operations: Iterable[Instruction], width: int) -> list[list[Instruction]]:
    """The operations by time step. The last step holds only what takes no time."""
    free = [0] * width
    steps: list[list[Instruction]] = [[]]
    recorded: dict[Record, int] = {}
    for operation in operations:
        # Feedback waits for every measurement, and a record for the one that it replaces.
        wires = range(width) if isinstance(operation, Feedback) else wires_of(operation)
        records = [(op.key, op.index) for op in flattened([operation]) if isinstance(op, Measure)]
        time = max([free[i] for i in wires] + [recorded.get(record, 0) for record in records])
        recorded.update(dict.fromkeys(records, time))
        steps[time].append(operation)
        for i in wires:
            free[i] = time + _takes_time(operation)
        if _takes_time(operation) and time + 1 == len(steps):
            steps.append([])
    return steps


def noisy(
    operations: Iterable[Instruction], width: int, entries: dict[str, tuple[Channel, ...]]
) -> Iterator[Instruction]:
    """The operations in order of time, with a model's noise. A block that gets none stays whole."""

    def noise(entry: str | None, wires: tuple[int, ...]) -> Iterator[Noise]:
        for channel in entries[entry] if entry else ():
            for targets in [wires] if channel.qudits == 2 else [(i,) for i in wires]:
                yield Noise(targets, channel)

    def opened(operation: Instruction) -> Iterable[Instruction]:
        parts = list(flattened([operation]))
        struck = entries["idle"] or any(entries.get(_entry(part) or "") for part in parts)
        return parts if struck else [operation]

    steps = schedule((part for operation in operations for part in opened(operation)), width)
    idling = len(steps) * width * len(entries["idle"])
    require_size(idling, MAX_OPERATIONS, "idle noise on this circuit", "operations")
    for step in steps:
        for op in step:
            faults = noise(_entry(op), op.qudits)
            before = isinstance(op, Measure)
            yield from faults if before else ()
            yield op
            yield from () if before else faults
        busy = {i for op in step if _takes_time(op) for i in op.qudits}
        if busy and entries["idle"]:
            yield from noise("idle", tuple(i for i in range(width) if i not in busy))


def _entry(operation: Instruction) -> str | None:
    """The entry of a noise model that strikes this operation."""
    if isinstance(operation, Gate | Unitary):
        return "gate" if len(operation.qudits) == 1 else "two_qudit_gate"
    if isinstance(operation, Measure):
        return "measurement"
    return "reset" if isinstance(operation, Reset) else None
