"""Branches that hold only Paulis, read as feed-forward that is linear in the records."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import CASE_DEFAULT, ClassicalRegister, Clbit, IfElseOp, SwitchCaseOp
from qiskit.circuit.classical import expr, types

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._gates import Gate, gate_matrix
from ame_circuits.circuits._operations import FeedForward, Idle, Primitive, Record, Tick
from ame_circuits.circuits._recognise import affine_form, clifford_gates
from ame_circuits.qubits._embedding import patterns
from ame_circuits.support._checks import Array, require_size

MAX_CASES = 2**16  # joint values of the records that one condition reads
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
}

Paulis = dict[tuple[int, str], int]  # the value of the "x" or "z" on each qudit
Bits = Mapping[Clbit, tuple[Record, int]]  # the record that a bit is part of, and its place in it


def paulis_of(field: Field, operations: Sequence[Primitive]) -> Paulis:
    """The Pauli that a branch applies. A transpiler may have written it in other gates."""
    runs: dict[int, list[Gate]] = {}
    for op in operations:
        if isinstance(op, Gate) and len(op.qudits) == 1:
            runs.setdefault(op.qudits[0], []).append(op)
        elif not isinstance(op, Idle | Tick):
            raise ValueError(f"a branch may hold only Paulis, but this one has a {op.name}")
    paulis: Paulis = {}
    for qudit, gates in runs.items():
        if not all(gate.kind.pauli for gate in gates):
            product = functools.reduce(np.matmul, [gate_matrix(field, g) for g in gates[::-1]])
            gates = list(clifford_gates(field, product) or ())
        for gate in gates:
            if not gate.kind.pauli:
                raise ValueError(f"a branch may hold only Paulis, but this one has {gate.label}")
            paulis[qudit, gate.name] = int(field.add[paulis.get((qudit, gate.name), 0), gate.value])
    return paulis


def cases(
    field: Field, op: IfElseOp | SwitchCaseOp, branches: list[Paulis]
) -> Iterator[tuple[expr.Expr, Paulis]]:
    """Conditions, each with a Pauli to apply if it holds, that together do what `op` does."""
    rest: Paulis  # applied where no condition holds
    if isinstance(op, IfElseOp):
        condition = op.condition
        if isinstance(condition, tuple):
            condition = expr.lift_legacy_condition(condition)
        tests, rest = [(condition, branches[0])], dict(*branches[1:])
    else:
        tests, rest, target = [], {}, expr.lift(op.target)
        for (values, _), paulis in zip(op.cases_specifier(), branches, strict=True):
            if CASE_DEFAULT in values:
                rest = paulis
            else:
                tests += [(expr.equal(target, expr.lift(v, target.type)), paulis) for v in values]
    yield expr.lift(True), rest
    for condition, paulis in tests:
        change = {at: int(field.sub(paulis.get(at, 0), rest.get(at, 0))) for at in paulis | rest}
        yield from ((term, change) for term in (_terms(condition) if field.p == 2 else [condition]))


def _terms(condition: expr.Expr) -> Iterator[expr.Expr]:
    """The terms of an exclusive or, so that a parity of many bits needs no table of them all."""
    left = [condition]
    while left:
        node = left.pop()
        if isinstance(node, expr.Binary) and node.op.name == "BIT_XOR":
            left += [node.right, node.left]
        elif isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            left += [node.operand, expr.lift(True)]
        else:
            yield node


def _value(node: expr.Expr, bit: Callable[[Clbit], Any]) -> Any:
    """The expression's value, from that of each bit. Both may be arrays."""
    if isinstance(node, expr.Value):
        return int(node.value)
    if isinstance(node, expr.Var) and isinstance(node.var, Clbit | ClassicalRegister):
        bits = [node.var] if isinstance(node.var, Clbit) else node.var
        return sum(bit(each) << place for place, each in enumerate(bits))
    if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
        if isinstance(register := getattr(node.target, "var", None), ClassicalRegister):
            return bit(register[node.index.value])
    elif isinstance(node, expr.Cast) and node.type == types.Bool():
        return 1 * (_value(node.operand, bit) != 0)
    elif isinstance(node, expr.Cast) and node.type.kind is types.Uint:
        return _value(node.operand, bit) % 2**node.type.width
    elif isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
        return 2 ** getattr(node.type, "width", 1) - 1 - _value(node.operand, bit)
    elif isinstance(node, expr.Binary) and node.op.name in _BINARY:
        return 1 * _BINARY[node.op.name](_value(node.left, bit), _value(node.right, bit))
    raise ValueError(f"a condition may only compare measured bits and registers, got {node!r:.80}")


def truth_table(field: Field, condition: expr.Expr, bits: Bits) -> tuple[tuple[Record, ...], Array]:
    """The records that the condition reads, and whether it holds, with one axis for each.

    A bit that is not in `bits` has not been measured, and so is 0.
    """
    read: list[Clbit] = []
    _value(condition, lambda bit: read.append(bit) or 0)  # type: ignore[func-returns-value]
    records = tuple(sorted({bits[bit][0] for bit in read if bit in bits}))
    advice = "condition on single bits, or on their exclusive or"
    require_size(field.q ** len(records), MAX_CASES, "this condition", "cases", advice)
    levels = np.indices((field.q,) * len(records))
    # Python's integers, as a register may be wider than 64 bits.
    spelt = {record: patterns(field)[levels[i]].astype(object) for i, record in enumerate(records)}
    holds = _value(condition, lambda b: spelt[bits[b][0]] >> bits[b][1] & 1 if b in bits else 0)
    return records, np.asarray(holds, dtype=bool)


def linear_form(
    field: Field, qudit: int, pauli: str, records: tuple[Record, ...], values: Array
) -> list[Gate | FeedForward] | None:
    """Operations that apply the Pauli of values[levels of the records], if that is affine."""
    if (form := affine_form(field, values)) is None:
        return None
    constant, factors = form
    terms = [FeedForward((qudit,), pauli, a, r) for a, r in zip(factors, records, strict=True) if a]
    return [*[Gate(pauli, (qudit,), constant, protected=True)] * bool(constant), *terms]
