"""The qudits of one dimension in a Cirq circuit, gathered as one of our circuits."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import cirq

from ame_circuits.algebra._field import Field, as_field
from ame_circuits.circuits._circuit import Circuit, assembled, operations_of
from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import (
    Feedback,
    FeedForward,
    Idle,
    LeakageCheck,
    Measure,
    Noise,
    Primitive,
    Record,
    Reset,
    Tick,
    is_heralded,
    moved,
    with_heralds,
)
from ame_circuits.circuits._records import record_of
from ame_circuits.circuits._recovery import Recovery
from ame_circuits.cirq._conditions import ConditionedPauli
from ame_circuits.cirq._recognise import UnsupportedError
from ame_circuits.support._checks import Array

LEVEL = "level"


class Subsystem:
    """A measurement or a herald is known by its place in the list of operations.

    Records get their names last, in `circuit`. An `origin` is the start of a refusal's message.
    """

    def __init__(self, q: int) -> None:
        try:
            self.field = as_field(q)
        except ValueError as error:
            raise UnsupportedError(f"its qudits have no field: {error}") from None
        self._field_is_fixed = False
        self._wires: dict[Hashable, int] = {}
        self._operations: list[Primitive | ConditionedPauli] = []
        self._syndromes: dict[int, tuple[list[int], str]] = {}  # what each feedback reads; origin
        self._entries: dict[int, Record] = {}  # of the measurements that feedback reads
        self._read_heralds: dict[int, int] = {}  # the place of a herald: that of its feedback
        # For each wire, the sums that further conditioned Paulis may still join.
        self._open: dict[int, dict[tuple[str, tuple[int, ...]], ConditionedPauli]] = {}

    @property
    def qudits(self) -> list[cirq.Qid]:
        return [qudit for qudit in self._wires if isinstance(qudit, cirq.Qid)]

    def holds(self, qudit: cirq.Qid) -> bool:
        return qudit in self._wires

    def _wire(self, qudit: Hashable) -> int:
        return self._wires.setdefault(qudit, len(self._wires))

    def use(self, field: Field) -> None:
        if self._field_is_fixed and field != self.field:
            raise UnsupportedError(f"it is over {field}, and an earlier gate over {self.field}")
        self.field, self._field_is_fixed = field, True

    def add(
        self,
        operation: Gate | Noise | Measure | Reset | Idle | LeakageCheck,
        qudits: Sequence[cirq.Qid],
    ) -> int:
        """Append the operation with its wire i moved to qudits[i], and return its place."""
        wires = tuple(self._wire(qudits[i]) for i in operation.qudits)
        commutes = isinstance(operation, Noise) and operation.channel.is_pauli
        if self._open and not (commutes or isinstance(operation, Idle)):
            for wire in wires:
                self._open.pop(wire, None)
        if isinstance(operation, Gate):
            self._operations.append(replace(operation, qudits=wires, protected=True))
        else:
            self._operations.append(replace(operation, qudits=wires))
        return len(self._operations) - 1

    def add_tick(self, qudits: Sequence[cirq.Qid]) -> None:
        for qudit in qudits:
            self._wire(qudit)
        self._open.clear()
        self._operations.append(Tick())

    def add_conditioned(
        self, pauli: Gate, qudit: cirq.Qid, places: tuple[int, ...], table: Array, origin: str
    ) -> None:
        """The Pauli, for those levels of the measurements at `places` where `table` holds."""
        wire = self._wire(qudit)
        sums = self._open.setdefault(wire, {})
        if (key := (pauli.name, places)) not in sums:
            sums[key] = ConditionedPauli(pauli.name, wire, places, origin)
            self._operations.append(sums[key])
        sums[key].add(pauli.value, table)

    def add_feedback(
        self,
        recovery: Recovery,
        qudits: Sequence[cirq.Qid],
        syndrome: list[int],
        heralds: list[tuple[int, int]],
        origin: str,
    ) -> None:
        """`syndrome` has the places of the measurements to read; `heralds` are (place, site)."""
        key = f"read{syndrome[0]}"
        for index, place in enumerate(syndrome):
            if self._entries.setdefault(place, (key, index)) != (key, index):
                raise UnsupportedError("it reads a measurement that is part of another syndrome")
        sites = dict(enumerate(map(self._wire, qudits)))
        for place, site in heralds:
            erasure = self._operations[place]
            assert isinstance(erasure, Noise | LeakageCheck)
            (wire,) = erasure.qudits
            if place in self._read_heralds or sites.setdefault(site, wire) != wire:
                raise UnsupportedError("it reads another qudit's herald, or one already used")
            self._read_heralds[place] = len(self._operations)
        wires = [sites[i] if i in sites else self._wire(i) for i in range(recovery.code.n)]
        self._syndromes[len(self._operations)] = syndrome, origin
        self._operations.append(Feedback(tuple(wires), key, recovery))

    def plain_entries(self) -> dict[int, Record]:
        """An entry of its own for each measurement."""
        unread = itertools.count()
        return {
            place: self._entries.get(place) or (LEVEL, next(unread))
            for place, operation in enumerate(self._operations)
            if isinstance(operation, Measure)
        }

    def circuit(
        self,
        entries: Mapping[int, Record],
        inverted: Collection[int] = (),
        numbers: Mapping[cirq.Qid, int] | None = None,
    ) -> tuple[Circuit, dict[int, Record]]:
        """The circuit, and the record of the measurement or herald at each place.

        `entries` names all measurements, and may name heralds. The qubits measured at the
        `inverted` places are flipped around it. `numbers` are the wires of the qudits.
        """
        final = list(self._final(entries, inverted))
        operations, width = [operation for _, operation in final], len(self._wires)
        if numbers is not None:
            spare = itertools.count(max(numbers.values()) + 1)
            to = [numbers[q] if isinstance(q, cirq.Qid) else next(spare) for q in self._wires]
            operations, width = [moved(op, to) for op in operations], next(spare)
        circuit = assembled(self.field, width, operations)
        records, herald_places = {}, {}
        for (place, _), (op, read) in zip(final, with_heralds(operations_of(circuit)), strict=True):
            if record := record_of(op):
                records[place] = record
                herald_places.update(dict.fromkeys(read, place))
            elif any(self._read_heralds[herald_places[number]] != place for number in read):
                origin = self._syndromes[place][1]
                raise ValueError(
                    f"{origin}: it leaves a herald of its qudits to a later correction"
                )
        return circuit, records

    def _final(
        self, entries: Mapping[int, Record], inverted: Collection[int]
    ) -> Iterator[tuple[int, Primitive]]:
        """The operations to run, each with its place."""
        latest: dict[Record, int] = {}
        for place, op in enumerate(self._operations):
            parts: Sequence[Primitive]
            if isinstance(op, ConditionedPauli):
                parts = self._feed_forward(op, entries, latest, inverted)
            elif isinstance(op, Measure):
                flip = [Gate("x", op.qudits, protected=True)] * (place in inverted)
                parts = [*flip, Measure(op.qudits, *entries[place]), *flip]
                latest[entries[place]] = place
            elif isinstance(op, Feedback):
                syndrome, origin = self._syndromes[place]
                key = entries[syndrome[0]][0]
                if [latest.get((key, i)) for i in range(len(syndrome))] != syndrome:
                    raise ValueError(f"{origin}: its keys must be the entries of one key, in order")
                parts = [replace(op, key=key)]
            elif is_heralded(op):
                op = replace(op, herald=entries[place][1]) if place in entries else op
                unread = self._syndromes and place not in self._read_heralds
                parts = self._out_of_sight(op) if unread else [op]
            else:
                parts = [op]
            yield from ((place, part) for part in parts)

    def _feed_forward(
        self,
        op: ConditionedPauli,
        entries: Mapping[int, Record],
        latest: Mapping[Record, int],
        inverted: Collection[int],
    ) -> list[Primitive]:
        try:
            constant, factors = op.linear_form(self.field)
        except UnsupportedError as reason:
            raise ValueError(f"{op.origin}: {reason}") from None
        if any(latest[entries[place]] != place for place in factors):
            raise ValueError(f"{op.origin}: it reads a key's earlier value; give that its own key")
        constant ^= sum(place in inverted for place in factors) % 2
        fixed = [Gate(op.pauli, (op.wire,), constant, protected=True)] if constant else []
        read = [FeedForward((op.wire,), op.pauli, a, entries[at]) for at, a in factors.items()]
        return [*fixed, *read]

    def _out_of_sight(self, erasure: Noise | LeakageCheck) -> list[Primitive]:
        """The erasure by way of a spare wire, as feedback reads every herald on its own wires."""
        home, spare, minus = erasure.qudits[0], self._wire("spare"), int(self.field.neg[1])
        away = Gate("sum", (home, spare)), Gate("sum", (spare, home), minus)
        back = Gate("sum", (spare, home)), Gate("sum", (home, spare), minus)
        return [*away, replace(erasure, qudits=(spare,)), *back]
