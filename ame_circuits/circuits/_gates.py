"""The Clifford gates over GF(q). `KINDS` describes each once, for every back end."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._phases import phase_diagonal, phase_exponents
from ame_circuits.support._checks import Array, choice, require_memory, site_list


@dataclass(frozen=True, slots=True)
class Gate:
    """`value` is the field element of the gate. Only "fourier" and "phase" use `power`.

    A `protected` gate is part of a fault-tolerant circuit: no synthesis may merge it with another.
    """

    name: str
    qudits: tuple[int, ...]
    value: int = 1
    power: int = 1
    protected: bool = dataclasses.field(default=False, compare=False)

    def __post_init__(self) -> None:
        if self.name not in KINDS:
            choice(self.name, "name", tuple(KINDS))

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    @property
    def label(self) -> str:
        value = "" if self.value == 1 else f"({self.value})"
        return self.kind.symbol + value + ("" if self.power == 1 else f"^{self.power}")


@dataclass(frozen=True, kw_only=True)
class Kind:
    """All that is known of one kind of gate. It has `phases`, `sources` or a `dense` matrix."""

    symbol: str
    # Its name among the qubit gates, where q = 2, by its power modulo 4.
    qubit_names: tuple[str, str, str, str]
    # Row i is the image of X(1) or Z(1), in the order x0, z0, x1, z1, up to a phase.
    images: Callable[[Field, Gate], Sequence[Sequence[int]]]
    # For even q, the power of i that X(x)Z(z) gains; x and z have a row for each of its qudits.
    turns: Callable[[Field, Gate, Array, Array], Array | int]
    raised: Callable[[Field, Gate, int], Gate]
    controls: str | None = None  # for a gate on two qudits, the gate that the first applies
    pauli: tuple[int, int] | None = None  # for a Pauli gate, (x, z) at the value 1
    phases: Callable[[Field, Gate], Array] | None = None  # the diagonal, with one axis a qudit
    sources: Callable[[Field, Gate], Array] | None = None  # of each level of the last qudit
    dense: Callable[[Field, Gate], Array] | None = None

    @property
    def width(self) -> int:
        return 1 if self.controls is None else 2


def _added(field: Field, gate: Gate, exponent: int) -> Gate:
    return replace(gate, value=int(field.mul[gate.value, exponent % field.p]))


def _multiplied(field: Field, gate: Gate, exponent: int) -> Gate:
    turns = int(field.log[gate.value]) * exponent % (field.q - 1)
    return replace(gate, value=int(field.exp[turns]))


def _repeated(gate: Gate, exponent: int, order: int) -> Gate:
    power = gate.power * exponent % order
    return replace(gate, power=-1 if power == 3 else power)


def _fourier_images(field: Field, gate: Gate) -> Array:
    return np.linalg.matrix_power([[0, 1], [-1, 0]], gate.power % 4) % field.p


def _fourier_matrix(field: Field, gate: Gate) -> Array:
    return np.linalg.matrix_power(field.character(field.mul) / field.q**0.5, gate.power % 4)


def _sign(field: Field, a: Array | int, b: Array) -> Array:
    """(-1)^Tr(ab), as a power of i."""
    return 2 * field.trace[field.mul[a, b]]


KINDS: dict[str, Kind] = {
    "fourier": Kind(
        symbol="F",
        qubit_names=("id", "h", "id", "h"),
        images=lambda f, g: _fourier_images(f, g).tolist(),
        turns=lambda f, g, x, z: g.power % 2 * _sign(f, x[0], z[0]),
        raised=lambda f, g, e: _repeated(g, e, 2 if f.p == 2 else 4),
        dense=_fourier_matrix,
    ),
    "sum": Kind(
        symbol="SUM",
        qubit_names=("id", "cx", "id", "cx"),
        images=lambda f, g: [
            [1, 0, g.value, 0],
            [0, 1, 0, 0],
            [0, 0, 1, 0],
            [0, f.neg[g.value], 0, 1],
        ],
        turns=lambda f, g, x, z: 0,
        raised=_added,
        controls="x",
        sources=lambda f, g: f.add[f.neg[f.mul[g.value]]],
    ),
    "cz": Kind(
        symbol="CZ",
        qubit_names=("id", "cz", "id", "cz"),
        images=lambda f, g: [[1, 0, 0, g.value], [0, 1, 0, 0], [0, g.value, 1, 0], [0, 0, 0, 1]],
        turns=lambda f, g, x, z: _sign(f, f.mul[g.value, x[0]], x[1]),
        raised=_added,
        controls="z",
        phases=lambda f, g: f.character(f.mul[g.value][f.mul]),
    ),
    "multiply": Kind(
        symbol="MUL",
        qubit_names=("id", "id", "id", "id"),
        images=lambda f, g: [[g.value, 0], [0, f.inv[g.value]]],
        turns=lambda f, g, x, z: 0,
        raised=_multiplied,
        sources=lambda f, g: f.mul[f.inv[g.value]],
    ),
    "phase": Kind(
        symbol="P",
        qubit_names=("id", "s", "z", "sdg"),
        images=lambda f, g: [[1, f.mul[g.value, g.power % f.p]], [0, 1]],
        turns=lambda f, g, x, z: g.power * phase_exponents(f, g.value)[x[0]],
        raised=lambda f, g, e: _repeated(g, e, 4) if f.p == 2 else _added(f, g, e),
        phases=lambda f, g: phase_diagonal(f, g.value, g.power),
    ),
    "x": Kind(
        symbol="X",
        qubit_names=("id", "x", "id", "x"),
        images=lambda f, g: [[1, 0], [0, 1]],
        turns=lambda f, g, x, z: _sign(f, g.value, z[0]),
        raised=_added,
        pauli=(1, 0),
        sources=lambda f, g: f.add[f.neg[g.value]],
    ),
    "z": Kind(
        symbol="Z",
        qubit_names=("id", "z", "id", "z"),
        images=lambda f, g: [[1, 0], [0, 1]],
        turns=lambda f, g, x, z: _sign(f, g.value, x[0]),
        raised=_added,
        pauli=(0, 1),
        phases=lambda f, g: f.character(f.mul[g.value]),
    ),
}


def checked_gate(
    field: Field, name: str, value: int = 1, qudits: Iterable[int] | None = None
) -> Gate:
    width = KINDS[choice(name, "name", tuple(KINDS))].width
    sites = tuple(range(width)) if qudits is None else site_list(qudits, "qudits")
    if len(sites) != width:
        raise ValueError(f"qudits must list {width} for a {name} gate, got {list(sites)}")
    element = field.element(value, "the gate's value")
    if name == "multiply" and not element:
        raise ValueError("the value of a multiply gate must not be 0")
    if name == "fourier" and element != 1:
        raise ValueError(f"a fourier gate takes no value, got {value}")
    return Gate(name, sites, element)


def gate_power(field: Field, gate: Gate, exponent: int) -> Gate:
    """A whole power of the gate, as one gate of the same name."""
    return gate.kind.raised(field, gate, exponent)


def inverse_gates(field: Field, gates: Sequence[Gate]) -> tuple[Gate, ...]:
    return tuple(gate_power(field, gate, -1) for gate in reversed(gates))


def gate_matrix(field: Field, gate: Gate) -> Array:
    """The dense matrix, with the gate's first qudit most significant."""
    kind, size = gate.kind, field.q**gate.kind.width
    require_memory(16 * size * size, f"the matrix of {gate.label} for q = {field.q}")
    if kind.phases:
        return np.diag(kind.phases(field, gate).ravel())
    if kind.sources:
        columns = kind.sources(field, gate) + np.arange(0, size, field.q)[:, None]
        return np.eye(size, dtype=complex)[columns.ravel()]
    assert kind.dense
    return kind.dense(field, gate)


def conjugate(field: Field, gate: Gate, x: Array, z: Array) -> None:
    """Move Paulis through the gate, in place and up to a phase. `x` and `z` are (qudit, Pauli)."""
    parts = [part[qudit] for qudit in gate.qudits for part in (x, z)]
    changed = {}
    for target, terms in _changes(field, gate.name, gate.value, gate.power).items():
        products = [parts[i].copy() if a == 1 else field.mul[a][parts[i]] for i, a in terms]
        changed[target] = functools.reduce(lambda a, b: field.add[a, b], products)
    for target, values in changed.items():
        (x, z)[target % 2][gate.qudits[target // 2]] = values


@functools.lru_cache(maxsize=4096)
def _changes(field: Field, name: str, value: int, power: int) -> dict[int, list[tuple[int, int]]]:
    """For each of x0, z0, x1, z1 that the gate changes, the terms (part, factor) of its sum."""
    images = np.array(KINDS[name].images(field, Gate(name, (), value, power)))
    sums = [[(i, a) for i, a in enumerate(column) if a] for column in images.T.tolist()]
    return {target: terms for target, terms in enumerate(sums) if terms != [(target, 1)]}
