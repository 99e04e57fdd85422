"""Everything in a circuit that is not a Clifford gate."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, TypeGuard, TypeVar, cast

from ame_circuits.circuits._gates import Gate
from ame_circuits.noise._channels import Channel, kind_of

if TYPE_CHECKING:
    from ame_circuits.circuits._recovery import Recovery

LOGICAL = "logical"  # the key that reads all zeros when the stored qudits survived
ERASURE = "erasure"  # the name under which heralds are recorded

# A key and an entry. A line that reads a record reads its latest write before that line.
Record: TypeAlias = tuple[str, int]
Terms: TypeAlias = tuple[tuple[Record, int], ...]  # a sum of records, each with its factor


@dataclass(frozen=True, slots=True)
class Unitary:
    qudits: tuple[int, ...]
    matrix: tuple[tuple[complex, ...], ...]
    name = "unitary"


@dataclass(frozen=True, slots=True)
class Measure:
    """Records the level as entry `index` of `key`. A later record of the same entry replaces it."""

    qudits: tuple[int, ...]
    key: str
    index: int
    name = "measure"


@dataclass(frozen=True, slots=True)
class Reset:
    qudits: tuple[int, ...]
    name = "reset"


@dataclass(frozen=True, slots=True)
class Noise:
    qudits: tuple[int, ...]
    channel: Channel
    herald: int | None = None  # for erasure, its entry under "erasure", set when a circuit takes it
    name = "noise"


@dataclass(frozen=True, slots=True)
class LeakageCheck:
    """Heralds and resets a qudit that is in an unused level, which only qubit registers have."""

    qudits: tuple[int, ...]
    herald: int | None = None
    name = "leakage_check"


@dataclass(frozen=True, slots=True)
class Idle:
    """One time step of waiting, which gets idle noise and no other."""

    qudits: tuple[int, ...]
    name = "idle"


@dataclass(frozen=True, slots=True)
class Tick:
    """A barrier across all qudits. It takes no time."""

    qudits: ClassVar[tuple[int, ...]] = ()
    name = "tick"


@dataclass(frozen=True, slots=True)
class FeedForward:
    """X(value * record) or Z(value * record), as `pauli` says. It is perfect and takes no time."""

    qudits: tuple[int, ...]
    pauli: str  # "x" or "z"
    value: int
    record: Record
    name = "feed_forward"


@dataclass(frozen=True, slots=True)
class Detector:
    """A sum of records that reads some fixed value without noise, not always zero."""

    terms: Terms
    qudits: ClassVar[tuple[int, ...]] = ()
    name = "detector"


@dataclass(frozen=True, slots=True)
class Observable:
    """Entry `index` of the outcome `key`: a sum of records plus a constant.

    A circuit defines each entry once. These keys are apart from those of the records.
    """

    terms: Terms
    constant: int
    key: str
    index: int
    qudits: ClassVar[tuple[int, ...]] = ()
    name = "observable"


@dataclass(frozen=True, slots=True)
class Feedback:
    """The Pauli that `recovery` makes of entries 0..n-k-1 of `key`.

    `sites` are the code's qudits; the heralds raised on them since their last feedback count.
    """

    sites: tuple[int, ...]
    key: str
    recovery: Recovery
    name = "feedback"

    @property
    def qudits(self) -> tuple[int, ...]:
        return self.sites[: self.recovery.targets]


@dataclass(frozen=True, slots=True)
class Block:
    """Operations that a back end may synthesise as a whole. In normal use `zeros` start at |0>."""

    name: str
    qudits: tuple[int, ...]
    operations: tuple[Gate | Measure | Reset, ...]
    zeros: tuple[int, ...] = ()
    subject: Any = None  # the state that it prepares, or the code that it encodes or decodes


Annotation: TypeAlias = Tick | Detector | Observable  # the operations without qudits
Conditioned: TypeAlias = Feedback | FeedForward  # the Paulis that depend on records
Primitive: TypeAlias = (
    Gate | Unitary | Measure | Reset | Idle | Noise | LeakageCheck | Conditioned | Annotation
)
Instruction: TypeAlias = Primitive | Block
_Op = TypeVar("_Op", bound=Instruction)


def flattened(operations: Iterable[Instruction]) -> Iterator[Primitive]:
    for operation in operations:
        if isinstance(operation, Block):
            yield from operation.operations
        else:
            yield operation


def wires_of(operation: Instruction) -> tuple[int, ...]:
    return operation.sites if isinstance(operation, Feedback) else operation.qudits


def moved(operation: _Op, to: Sequence[int] | Mapping[int, int]) -> _Op:
    """The same operation with qudit i replaced by to[i]."""
    wires = tuple(to[i] for i in wires_of(operation))
    if isinstance(operation, Feedback):
        return replace(operation, sites=wires)
    if isinstance(operation, Block):
        inner = tuple(
            replace(op, qudits=tuple(to[i] for i in op.qudits)) for op in operation.operations
        )
        zeros = tuple(to[i] for i in operation.zeros)
        return replace(operation, qudits=wires, operations=inner, zeros=zeros)
    return replace(cast(Any, operation), qudits=wires) if wires else operation


def local_gates(operation: Block | Gate) -> tuple[tuple[Gate, ...], tuple[int, ...]]:
    """The gates and the zeros of a unitary operation, with its own qudits numbered from 0."""
    local = moved(operation, {wire: i for i, wire in enumerate(operation.qudits)})
    gates = tuple(op for op in flattened([local]) if isinstance(op, Gate))
    return gates, local.zeros if isinstance(local, Block) else ()


def with_true_promises(operations: Iterable[Instruction]) -> Iterator[Instruction]:
    """The operations, with a preparation made exact where its qudits are visibly not |0>."""
    used: set[int] = set()
    for operation in operations:
        if (
            isinstance(operation, Block)
            and operation.name == "prepare"
            and used & {*operation.zeros}
        ):
            operation = Block("block", operation.qudits, operation.operations)
        (used.difference_update if isinstance(operation, Reset) else used.update)(operation.qudits)
        yield operation


def is_heralded(operation: Instruction) -> TypeGuard[Noise | LeakageCheck]:
    if isinstance(operation, Noise):
        return kind_of(operation.channel) == "erasure"
    return isinstance(operation, LeakageCheck)


def with_heralds(operations: Iterable[Instruction]) -> Iterator[tuple[Instruction, dict[int, int]]]:
    """Each operation with the heralds that it raises or, for feedback, reads: {herald: site}."""
    pending: dict[int, int] = {}
    for operation in operations:
        heralds = {}
        if is_heralded(operation):
            assert operation.herald is not None
            heralds, pending[operation.herald] = {operation.herald: 0}, operation.qudits[0]
        elif isinstance(operation, Feedback):
            sites = operation.sites
            heralds = {h: sites.index(pending.pop(h)) for h in list(pending) if pending[h] in sites}
        yield operation, heralds


def describe(operation: Primitive) -> str:
    """The operation's line of text."""
    wires = " ".join(map(str, operation.qudits))
    match operation:
        case Gate():
            return f"{operation.label} {wires}"
        case Measure():
            return f"MEASURE {wires} -> {operation.key}_{operation.index}"
        case Noise():
            return f"{operation.channel} {wires}"
        case Feedback():
            return f"RECOVER {wires} <- {operation.key}"
        case FeedForward(record=(key, index)):
            label = Gate(operation.pauli, (), operation.value).label
            return f"{label} {wires} <- {key}_{index}"
        case Detector():
            return f"DETECTOR {_sum_text(operation.terms, 0)}"
        case Observable(key=key, index=index):
            return f"OBSERVABLE {_sum_text(operation.terms, operation.constant)} -> {key}_{index}"
    return f"{operation.name.upper()} {wires}".rstrip()


def _sum_text(terms: Terms, constant: int) -> str:
    words = [f"{factor}*" * (factor != 1) + f"{key}_{index}" for (key, index), factor in terms]
    return " + ".join([*words, str(constant)] if constant or not words else words)
