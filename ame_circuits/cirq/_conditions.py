"""Pauli feed-forward as Cirq's classically controlled gates, and back."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import cirq
import numpy as np
import sympy

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import FeedForward
from ame_circuits.circuits._recognise import affine_form
from ame_circuits.cirq._gates import cirq_gate
from ame_circuits.cirq._measure import BYTE, HIGH
from ame_circuits.cirq._recognise import UnsupportedError
from ame_circuits.support._checks import Array

_MOST_CASES = 4096  # a condition is tried on each value of what it reads; SymPy takes 1 ms for one


def controlled_paulis(field: Field, op: FeedForward, qudit: cirq.Qid) -> Iterator[cirq.Operation]:
    """A gate for each bit of the record where its bits add up in the field, else for each level."""
    name = "{}_{}".format(*op.record)
    keys = [cirq.MeasurementKey(key) for key in (name, name + HIGH)[: 1 + (field.q > BYTE)]]
    cases: dict[int, list[cirq.Condition]]
    if field.q == 2:
        cases = {1: [cirq.KeyCondition(keys[0])]}
    elif field.m == 1 or field.p == 2:
        bits = range((field.q - 1).bit_length())
        cases = {1 << b: [cirq.BitMaskKeyCondition(keys[b // 8], bitmask=1 << b % 8)] for b in bits}
    else:
        equals = functools.partial(cirq.BitMaskKeyCondition, equal_target=True)
        cases = {
            level: [equals(key, target_value=level >> 8 * i & 255) for i, key in enumerate(keys)]
            for level in range(1, field.q)
        }
    for level, conditions in cases.items():
        gate = Gate(op.pauli, (0,), int(field.mul[op.value, level]))
        yield cirq_gate(field, gate).on(qudit).with_classical_controls(*conditions)


class Digit(NamedTuple):
    """How one digit of a Cirq record follows from the shots of the subsystem of dimension q."""

    q: int
    places: tuple[int, ...]  # one measurement, or the erasures that have flipped a herald
    part: Literal["level", "low", "high", "herald"] = "level"
    inverted: bool = False

    def values(self, levels: Mapping[int, Array]) -> Array | int:
        columns = [levels[place] for place in self.places]
        if self.part == "herald":
            values = sum(columns) % 2
        elif self.part == "level":
            values = columns[0]
        else:
            values = columns[0] % BYTE if self.part == "low" else columns[0] // BYTE
        # Cirq inverts levels 0 and 1, and leaves the others.
        return values ^ (values < 2) if self.inverted else values


class Measured(NamedTuple):
    """All that was measured under one key."""

    shape: tuple[int, ...]
    rounds: list[list[Digit]]


def truth_table(
    conditions: Sequence[cirq.Condition], records: Mapping[cirq.MeasurementKey, Measured], q: int
) -> tuple[tuple[int, ...], Array]:
    """The places of the measurements that are read, and on which of their levels all hold."""
    read = [{key: _digits(c, key, records, q) for key in c.keys} for c in conditions]
    every = [digit for own in read for digits in own.values() for digit in digits if digit]
    places = tuple(sorted({digit.places[0] for digit in every}))
    if q ** len(places) > _MOST_CASES:
        raise UnsupportedError(
            f"its condition reads {len(places)} measurements at once; give each its own gate"
        )
    levels = dict(zip(places, np.indices((q,) * len(places)), strict=True))
    table = np.ones((q,) * len(places), bool)
    for condition, own in zip(conditions, read, strict=True):
        columns = [d.values(levels) if d else 0 for d in itertools.chain(*own.values())]
        cases = np.stack(np.broadcast_arrays(table, *columns), axis=-1)[..., 1:]
        layout = tuple((key, records[key].shape, len(records[key].rounds)) for key in own)
        rows = cases.reshape(table.size, -1).tolist()
        table &= np.reshape([_holds(condition, layout, tuple(row)) for row in rows], table.shape)
    return places, table


def _digits(
    condition: cirq.Condition,
    key: cirq.MeasurementKey,
    records: Mapping[cirq.MeasurementKey, Measured],
    q: int,
) -> list[Digit | None]:
    """The digits under the key, with None for those that the condition does not look at."""
    if type(condition) not in (cirq.KeyCondition, cirq.BitMaskKeyCondition, cirq.SympyCondition):
        raise UnsupportedError("its classical control is not one of Cirq's own conditions")
    index = getattr(condition, "index", -1)
    if key not in records or not -len(records[key].rounds) <= index < len(records[key].rounds):
        raise UnsupportedError(f"it reads {str(key)!r}, which is not measured before it")
    digits = records[key].rounds[index]
    used: Sequence[int] = range(len(digits))
    if (mask := getattr(condition, "bitmask", None)) and set(records[key].shape) == {2}:
        used = [i for i in used if mask >> (len(digits) - 1 - i) & 1]
    elif isinstance(condition, cirq.SympyCondition):
        indexed = [a for a in condition.expr.atoms(sympy.Indexed) if a.base.name == str(key)]
        if any(not -len(digits) <= atom.indices[0] < len(digits) for atom in indexed):
            raise UnsupportedError(f"it reads past the {len(digits)} qudits of {str(key)!r}")
        used = [int(atom.indices[0]) % len(digits) for atom in indexed] or used
    if any(digits[i].part == "herald" or digits[i].q != q for i in used):
        raise UnsupportedError(f"{str(key)!r} does not hold levels of qudits of dimension {q}")
    return [digit if i in used else None for i, digit in enumerate(digits)]


@functools.lru_cache(maxsize=2**14)
def _holds(
    condition: cirq.Condition,
    layout: tuple[tuple[cirq.MeasurementKey, tuple[int, ...], int], ...],
    digits: tuple[int, ...],
) -> bool:
    """Cirq's own answer, if every round of each key in `layout` reads its share of `digits`."""
    store, unread = cirq.ClassicalDataDictionaryStore(), iter(digits)
    for key, shape, rounds in layout:
        own, qudits = [next(unread) for _ in shape], cirq.LineQid.for_qid_shape(shape)
        for _ in range(rounds):
            store.record_measurement(key, own, qudits)
    return condition.resolve(store)


class ConditionedPauli:
    """The sum of a run of conditioned X gates, or of Z gates, that read the same measurements.

    No gate need be linear in the records by itself, as in "X(2) if m == 2", but their sum must.
    """

    def __init__(self, pauli: str, wire: int, places: tuple[int, ...], origin: str) -> None:
        self.pauli, self.wire, self.places, self.origin = pauli, wire, places, origin
        self._terms: list[Array] = []

    def add(self, value: int, table: Array) -> None:
        self._terms.append(value * table)

    def linear_form(self, field: Field) -> tuple[int, dict[int, int]]:
        """The constant, and the factor of the measurement at each place."""
        total = functools.reduce(lambda a, b: field.add[a, b], self._terms)
        if (form := affine_form(field, total)) is None:
            raise UnsupportedError(
                "with the gates that read the same keys it must give X or Z of a sum of multiples "
                "of the levels read, such as X(a*m) for every m; this classical control does not"
            )
        constant, factors = form
        return constant, {place: a for place, a in zip(self.places, factors, strict=True) if a}
