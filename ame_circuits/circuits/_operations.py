"""Everything in a circuit that is not a Clifford gate."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard, TypeVar

from ame_circuits.circuits._gates import Gate
from ame_circuits.noise._channels import Channel, kind_of

if TYPE_CHECKING:
    from ame_circuits.circuits._recovery import Recovery

LOGICAL = "logical"  # the key that reads all zeros when the stored qudits survived
ERASURE = "erasure"  # the name under which flags are recorded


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
    flag: int | None = None  # for erasure, its entry under "erasure", set when a circuit takes it
    name = "noise"


@dataclass(frozen=True, slots=True)
class LeakageCheck:
    """Flags and resets a qudit that is in an unused level, which only qubit registers have."""

    qudits: tuple[int, ...]
    flag: int | None = None
    name = "leakage_check"


@dataclass(frozen=True, slots=True)
class Feedback:
    """The Pauli that `recovery` makes of entries 0..n-k-1 of `key`.

    `sites` are the code's qudits; the erasure flags raised on them since their last feedback count.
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


Primitive: TypeAlias = Gate | Unitary | Measure | Reset | Noise | LeakageCheck | Feedback
Instruction: TypeAlias = Primitive | Block
_Op = TypeVar("_Op", bound=Instruction)


def flattened(operations: Iterable[Instruction]) -> Iterator[Primitive]:
    for operation in operations:
        yield from operation.operations if isinstance(operation, Block) else (operation,)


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
    return replace(operation, qudits=wires)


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


def raises_flag(operation: Instruction) -> TypeGuard[Noise | LeakageCheck]:
    erases = isinstance(operation, Noise) and kind_of(operation.channel) == "erasure"
    return erases or isinstance(operation, LeakageCheck)


def with_flags(operations: Iterable[Instruction]) -> Iterator[tuple[Instruction, dict[int, int]]]:
    """Each operation with the flags that it raises or, for feedback, reads: {flag: position}."""
    pending: dict[int, int] = {}
    for operation in operations:
        flags = {}
        if raises_flag(operation):
            assert operation.flag is not None
            flags, pending[operation.flag] = {operation.flag: 0}, operation.qudits[0]
        elif isinstance(operation, Feedback):
            sites = operation.sites
            flags = {f: sites.index(pending.pop(f)) for f in list(pending) if pending[f] in sites}
        yield operation, flags


def describe(operation: Primitive) -> str:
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
    return f"{operation.name.upper()} {wires}"
