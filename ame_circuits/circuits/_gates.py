"""The Clifford gates over GF(q): their matrices, their powers, and what they do to Paulis."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ame_circuits.algebra._checks import Array, choice, require_memory, site_list
from ame_circuits.algebra._field import Field

SYMBOLS = {
    "fourier": "F",
    "sum": "SUM",
    "cz": "CZ",
    "multiply": "MUL",
    "phase": "P",
    "x": "X",
    "z": "Z",
}


@dataclass(frozen=True, slots=True)
class Gate:
    """`value` is the field element of the gate. Only "fourier" and "phase" use `power`."""

    name: str
    qudits: tuple[int, ...]
    value: int = 1
    power: int = 1

    @property
    def label(self) -> str:
        value = "" if self.value == 1 else f"({self.value})"
        return SYMBOLS[self.name] + value + ("" if self.power == 1 else f"^{self.power}")


def checked_gate(field: Field, name: str, value: Any = 1, qudits: Any = None) -> Gate:
    width = 2 if choice(name, "name", tuple(SYMBOLS)) in ("sum", "cz") else 1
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
    if gate.name == "multiply":
        turns = int(field.log[gate.value]) * exponent % (field.q - 1)
        return replace(gate, value=int(field.exp[turns]))
    if gate.name == "fourier" or (gate.name == "phase" and field.p == 2):
        order = 2 if gate.name == "fourier" and field.p == 2 else 4
        power = gate.power * exponent % order
        return replace(gate, power=-1 if power == 3 else power)
    return Gate(gate.name, gate.qudits, int(field.mul[gate.value, exponent % field.p]))


def inverse_gates(field: Field, gates: Any) -> tuple[Gate, ...]:
    return tuple(gate_power(field, gate, -1) for gate in reversed(gates))


def phase_exponents(field: Field, value: int) -> Array:
    """For even q, P(a)|j> = i^e |j>, with e the form Tr(a j j) over the bits of j, modulo 4."""
    return np.einsum("js,st,jt->j", field.digits, field.trace_form(value), field.digits) % 4


def diagonal(field: Field, gate: Gate) -> Array:
    """The phases of a Z, phase or CZ gate, with one axis a qudit."""
    if gate.name == "z":
        return field.character(field.mul[gate.value])
    if gate.name == "cz":
        return field.character(field.mul[gate.value][field.mul])
    if field.p == 2:
        return np.array([1, 1j, -1, -1j])[phase_exponents(field, gate.value) * gate.power % 4]
    return field.character(field.mul[field.div(gate.value, 2)][field.mul.diagonal()])


def sources(field: Field, gate: Gate) -> Array:
    """For X, multiply and SUM, the level that each level of the last qudit comes from."""
    if gate.name == "multiply":
        return field.mul[field.inv[gate.value]]
    return field.add[field.neg[gate.value if gate.name == "x" else field.mul[gate.value]]]


def gate_matrix(field: Field, gate: Gate) -> Array:
    """The dense matrix, with the gate's first qudit most significant."""
    size = field.q ** len(gate.qudits)
    require_memory(16 * size * size, f"the matrix of {gate.label} for q = {field.q}")
    if gate.name == "fourier":
        return np.linalg.matrix_power(field.character(field.mul) / field.q**0.5, gate.power % 4)
    if gate.name in ("z", "phase", "cz"):
        return np.diag(diagonal(field, gate).ravel())
    columns = sources(field, gate) + np.arange(0, size, field.q)[:, None]
    return np.eye(size, dtype=complex)[columns.ravel()]


def conjugate(field: Field, gate: Gate, x: Array, z: Array) -> None:
    """Move Paulis through the gate, in place and up to a phase. `x` and `z` are (qudit, Pauli)."""
    first, last, times = gate.qudits[0], gate.qudits[-1], field.mul[gate.value]
    match gate.name:
        case "fourier":
            for _ in range(gate.power % 4):
                x[first], z[first] = field.neg[z[first]], x[first].copy()
        case "sum":
            x[last] = field.add[x[last], times[x[first]]]
            z[first] = field.sub(z[first], times[z[last]])
        case "cz":
            z[last] = field.add[z[last], times[x[first]]]
            z[first] = field.add[z[first], times[x[last]]]
        case "multiply":
            x[first], z[first] = times[x[first]], field.div(z[first], gate.value)
        case "phase" if gate.power % field.p:
            z[first] = field.add[z[first], times[x[first]]]
