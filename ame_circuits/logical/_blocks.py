"""Fault-tolerant steps on code blocks, with their detectors, on their way into one circuit.

docs/explanations/protect.md says why each step repeats as often as it does.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._linear import solution
from ame_circuits.analysis._forms import add_multiple
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.circuits._clifford import conjugated
from ame_circuits.circuits._gates import Gate, inverse_gates
from ame_circuits.circuits._operations import (
    Detector,
    Instruction,
    Measure,
    Observable,
    Record,
    Reset,
    Tick,
)
from ame_circuits.circuits._schedule import MAX_OPERATIONS
from ame_circuits.flags._gates import FlaggedRound, Step, flag_key, flagged_round, rows_of
from ame_circuits.flags._hazards import FlaggedCheck
from ame_circuits.logical._paulis import BlockCode, LogicalCheck, images_of, pauli_between
from ame_circuits.support._checks import Array, require_size

CHECK, SITE = "check", "site"  # the keys of the records, with that of the checks' flags
ONE: Record = ("", 0)  # stands for the constant term
Sum = dict[Record, int]  # a sum of records, each with its factor


def added(field: Field, factors: Iterable[int], sums: Iterable[Sum]) -> Sum:
    """The linear combination of the sums."""
    total: Sum = {}
    for factor, terms in zip(factors, sums, strict=True):
        if factor:
            add_multiple(field, total, factor, terms)
    return total


class Blocks:
    """Block b is on wires b n to b n + n - 1. Until their number is known, ancillas are ~0, ~1, ...

    `ancillas` checks run at once in the whole circuit. With None, each has wires of its own.
    """

    def __init__(self, code: BlockCode, ancillas: int | None) -> None:
        self.code, self.field, self.ancillas = code, code.field, ancillas
        self._syndromes: list[list[Sum]] = []  # what each check of each block should read
        self._free: list[int] = []
        self._lanes: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._extra_wires, self._size, self._records = 0, 0, Counter[str]()
        # Steps on their own wires and records, those wires, and the first record of each key.
        self._pieces: list[tuple[Sequence[Step], list[int], dict[str, int]] | Instruction] = []
        self._transversal = functools.cache(self._transversal_gate)

    def prepared(self, plus: bool = False) -> int:
        """A block with every logical qudit in |0>. A CSS code with k = 1 can give |+> instead."""
        code, n = self.code, self.code.n
        if not self._free:
            self._free.append(len(self._syndromes))
            self._syndromes.append([])
        block = self._free.pop()
        self._syndromes[block] = [{} for _ in code.checks]
        self._add([Reset((site,)) for site in range(n)], [block])
        if code.transversal:
            self._add([Gate("fourier", (site,)) for site in range(n * plus)], [block])
            random = [r for r, row in enumerate(code.rows) if row[:n].any() != plus]
            for r, reading in zip(random, self._read([block], random, []), strict=True):
                self._syndromes[block][r] = reading
            return block
        self._add(_from_zeros(code.encoder, n), [block])
        last: list[Sum] = [{} for _ in self._zeros]
        for _ in range(code.distance - 1):
            readings = self.round([block], self._zeros)
            for reading, before in zip(readings, last, strict=True):
                self._compare(reading, before)
            last = readings
        return block

    @functools.cached_property
    def _zeros(self) -> list[LogicalCheck]:
        code = self.code
        rows = np.eye(code.k, 2 * code.n, code.n, dtype=np.int64)
        return [code.logical_check(row, 0) for row in rows]

    def release(self, block: int) -> None:
        self._free.append(block)

    def round(self, blocks: list[int], logical: Sequence[LogicalCheck] = ()) -> list[Sum]:
        """Measure the blocks' checks and compare them with the last. Then read the `logical`."""
        readings = iter(self._read(blocks, range(len(self.code.checks)), logical))
        for syndrome in (self._syndromes[block] for block in blocks):
            for r, before in enumerate(syndrome):
                syndrome[r] = next(readings)
                self._compare(syndrome[r], before)
        return list(readings)

    def measured(self, blocks: list[int], row: Array, phase: int) -> Sum:
        """The value of a logical Pauli: a reading, then d - 1 times a round and another reading.

        The distance needs no more. But the first reading is the one that the fewest faults reach,
        and taking it twice at once cut the errors of a Bell pair on [[6,1,3]]_5 to a third.
        """
        code, values = self.code, list[Sum]()
        # Forms on other sites halve a readout's errors under idle noise. Joint ones gain nothing.
        turns = itertools.count(step=len(blocks) == 1)
        for stage in range(max(code.distance, 2)):
            count = 2 if code.distance > 2 and not stage else 1
            logical = [code.logical_check(row, phase, next(turns)) for _ in range(count)]
            readings = self.round(blocks, logical) if stage else self._read(blocks, [], logical)
            syndromes = [own for block in blocks for own in self._syndromes[block]]
            for own, reading in zip(logical, readings, strict=True):
                factors = [1, *self.field.neg[list(own.extra)]]
                values.append(added(self.field, factors, [reading, *syndromes]))
                if len(values) > 1:
                    self._compare(values[-1], values[-2])
        return values[-1]

    def read_out(self, block: int, row: Array, phase: int) -> Sum:
        """The value of a CSS code's logical X or Z, from measuring every site."""
        field, n, half = self.field, self.code.n, int(row[self.code.n] != 0)
        self._add([Gate("fourier", (site,)) for site in range(0 if half else n)], [block])
        levels = self._add([Measure((site,), SITE, site) for site in range(n)], [block])[SITE]
        for check, before in zip(self.code.rows, self._syndromes[block], strict=True):
            if (factors := check.reshape(2, n)[half]).any():
                self._compare(added(field, factors, levels), before)
        physical, phase = self.code.physical(row, phase)
        return added(field, [*physical.reshape(2, n)[half], phase], [*levels, {ONE: 1}])

    def pauli(self, block: int, row: Array) -> None:
        n, values = self.code.n, self.code.light(row).tolist()
        self._add([Gate("xz"[i // n], (i % n,), a) for i, a in enumerate(values) if a], [block])

    def transversal(self, gate: Gate, blocks: list[int]) -> Array:
        """Apply a gate on qudits 0 and 1 to these blocks. It brings the logical Pauli returned."""
        gates, mixing, pauli = self._transversal(gate)
        self._add(gates, blocks)
        before = [reading for block in blocks for reading in self._syndromes[block]]
        after = (added(self.field, factors, before) for factors in mixing)
        for block in blocks:
            self._syndromes[block] = list(itertools.islice(after, len(self.code.checks)))
        return pauli

    def _transversal_gate(self, gate: Gate) -> tuple[list[Gate], list[list[int]], Array]:
        """Its gates; each check after them in terms of those before; and the Pauli."""
        code, field, width = self.code, self.field, len(gate.qudits)
        assert code.transversal
        gates, checks = code.transversal.gates(gate), rows_of(code.round_on(width), width * code.n)
        earlier = conjugated(field, inverse_gates(field, gates), checks, 0 * checks[:, 0])[0]

        def physical(rows: Array, phases: Array) -> list[Array]:
            spread = np.kron(rows, np.eye(1, code.n, dtype=np.int64))
            return [*map(np.array, zip(*map(code.physical, spread, phases), strict=True))]

        actual = conjugated(field, gates, *physical(*images_of(field, [], width)))[1]
        images, phases = images_of(field, [gate], width)
        pauli = pauli_between(field, images, actual, physical(images, phases)[1])
        return gates, solution(field, checks, earlier).tolist(), pauli

    def tick(self) -> None:
        if self._pieces and not isinstance(self._pieces[-1], Tick):
            self._pieces.append(Tick())

    def _compare(self, reading: Sum, before: Sum) -> None:
        difference = added(self.field, [1, self.field.neg.item(1)], [reading, before])
        self._pieces.append(Detector(tuple(sorted(difference.items()))))

    def _read(
        self, blocks: list[int], chosen: Sequence[int], logical: Sequence[LogicalCheck]
    ) -> list[Sum]:
        """The chosen checks of each block, then the logical ones. Each flag is a detector."""
        code, rows = self.code, len(self.code.checks)
        checks = [own for r, own in enumerate(code.round_on(len(blocks))) if r % rows in chosen]
        checks += [own.check for own in logical]
        if not checks:
            return []
        phases = [*code.phases[list(chosen)].tolist() * len(blocks), *(c.phase for c in logical)]
        names = [*itertools.product(blocks, chosen)]
        names += [(blocks[0], rows + i) for i in range(len(logical))]
        if self.ancillas:
            names = [(0, lane) for lane in range(min(self.ancillas, len(checks)))]
        n, wires = code.n * len(blocks), list[int]()
        steps, lanes = _round(self.field, n, tuple(checks), tuple(phases), len(names))
        for name, lane in zip(names, lanes, strict=True):
            own = self._lanes[name]
            while len(own) < len(lane):
                own.append(~self._extra_wires)
                self._extra_wires += 1
            wires += own[: len(lane)]
            own[:] = own[len(lane) :] + [wires[wire - n] for wire in lane]
        records = self._add(steps, blocks, wires)
        for flag in records[flag_key(CHECK)]:
            self._compare(flag, {})
        return records[CHECK]

    def _add(
        self, steps: Sequence[Step], blocks: list[int], ancillas: Sequence[int] = ()
    ) -> dict[str, list[Sum]]:
        """Put steps on these blocks and ancillas, and give their records under each key."""
        n, first = self.code.n, dict(self._records)
        self._size += len(steps)
        require_size(self._size, MAX_OPERATIONS, "the protected program", "operations or more")
        sites = [block * n + site for block in blocks for site in range(n)]
        self._pieces.append((steps, [*sites, *ancillas], first))
        self._records.update(step.key for step in steps if isinstance(step, Measure))
        return {
            key: [{(key, index): 1} for index in range(first.get(key, 0), self._records[key])]
            for key in (CHECK, flag_key(CHECK), SITE)
        }

    def circuit(self, outcomes: dict[Record, Sum]) -> Circuit:
        data, operations = self.code.n * len(self._syndromes), list[Instruction]()
        for piece in self._pieces:
            if isinstance(piece, tuple):
                steps, wires, first = piece
                wires = [wire if wire >= 0 else data + ~wire for wire in wires]
                operations += (_placed(step, wires, first) for step in steps)
            else:
                operations.append(piece)
        for (key, index), terms in outcomes.items():
            records = tuple(sorted(term for term in terms.items() if term[0] != ONE))
            operations.append(Observable(records, terms.get(ONE, 0), key, index))
        return assembled(self.field, max(data + self._extra_wires, 1), operations)


@functools.lru_cache(maxsize=256)
def _round(
    field: Field, n: int, checks: tuple[FlaggedCheck, ...], phases: tuple[int, ...], lanes: int
) -> FlaggedRound:
    return flagged_round(field, n, checks, np.array(phases), lanes, CHECK)


def _placed(step: Step, wires: list[int], first: dict[str, int]) -> Step:
    qudits = tuple(wires[i] for i in step.qudits)
    if isinstance(step, Gate):
        return Gate(step.name, qudits, step.value, step.power, protected=True)
    if isinstance(step, Measure):
        return Measure(qudits, step.key, step.index + first.get(step.key, 0))
    return Reset(qudits)


def _from_zeros(gates: Sequence[Gate], n: int) -> list[Gate]:
    """The gates that do something when every qudit starts in |0>."""
    zeros, kept = set(range(n)), []
    for gate in gates:
        controls = gate.qudits[:1] if gate.name == "sum" else gate.qudits
        if gate.name in ("fourier", "x") or zeros.isdisjoint(controls):
            zeros.difference_update(gate.qudits)
            kept.append(gate)
    return kept
