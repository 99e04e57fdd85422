"""The gates of rounds of flagged checks."""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.algebra._phases import linear_phases, phases_from_turns, quarter_turns
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.circuits._gates import Gate, gate_power
from ame_circuits.circuits._operations import Measure, Reset, moved
from ame_circuits.flags._hazards import FlaggedCheck
from ame_circuits.flags._layouts import flag_wires, windows
from ame_circuits.flags._timing import collects, timetable
from ame_circuits.support._checks import Array

Step = Gate | Measure | Reset


def flag_key(key: str) -> str:
    return f"{key}_flag"


def rows_of(checks: Sequence[FlaggedCheck], n: int) -> Array:
    rows = np.zeros((len(checks), 2, n), dtype=np.int64)
    for row, check in zip(rows, checks, strict=True):
        sites, x, z = np.array(check.terms).T
        row[:, sites] = x, z
    return rows.reshape(len(checks), 2 * n)


class _PhaseFrames:
    """The diagonal gate that each data qudit is under. Within P(-z/x), a SUM applies X(x)Z(z).

    For even q, phase gates add up only to within a Z, so the powers of i are followed as well.
    """

    def __init__(self, field: Field, n: int) -> None:
        self.field, self.slopes = field, [0] * n
        self.turns = np.zeros((n, field.m), dtype=np.int64)  # on each level with one bit set

    def enter(self, site: int, slope: int) -> Iterator[Gate]:
        field = self.field
        value, self.slopes[site] = int(field.sub(self.slopes[site], slope)), slope
        if value and field.p > 2:
            yield Gate("phase", (site,), value)
        elif value:
            turns = quarter_turns(field)[:, field.basis]
            exact = not ((self.turns[site] + turns[value] + turns[slope]) % 4).any()
            power = 1 if exact else -1
            self.turns[site] += power * turns[value]
            yield Gate("phase", (site,), value, power)

    def stray_z(self, site: int) -> int:
        """The l for which the frame is Z(l) P(slope)^-1."""
        if self.field.p > 2:
            return 0
        field = self.field
        turns = self.turns[site] + quarter_turns(field)[self.slopes[site], field.basis]
        return int(phases_from_turns(field, np.zeros((1, 2), np.int64), turns[:, None])[0])

    def turns_of_sum(self, site: int, x: int) -> Array:
        """For even q, the power of i that SUM(x) gains on each basis level of its control."""
        field = self.field
        shifts = field.mul[x, field.basis]
        signs = field.trace[field.mul[self.stray_z(site), shifts]]
        return quarter_turns(field)[self.slopes[site], shifts] + 2 * signs

    def leave(self, site: int) -> Iterator[Gate]:
        yield from self.enter(site, 0)
        if value := self.stray_z(site):
            yield Gate("z", (site,), value)


class FlaggedRound(NamedTuple):
    """Checks on qudits 0..n-1, with their records numbered from 0.

    Each lane is the wires of one check at a time. It takes the wire that has been free longest, so
    a flag's wire becomes the next ancilla, which is prepared while the last is being read. `lanes`
    lists the wires in the order in which the next round should take them.
    """

    operations: tuple[Step, ...]
    lanes: tuple[tuple[int, ...], ...]


def flagged_round(
    field: Field, n: int, checks: Sequence[FlaggedCheck], phases: Array, ancillas: int, key: str
) -> FlaggedRound:
    """The gates that measure each check once, `ancillas` of them at a time."""
    lanes, width = [], n
    for lane in range(ancillas):
        flags = max(flag_wires(check.layout) for check in checks[lane::ancillas])
        reused = any(len(windows(check.layout)) > flags for check in checks[lane::ancillas])
        size = 1 + flags + (reused and ancillas > 1)  # a spare wire saves waiting for a reset
        lanes.append(deque(range(width, width + size)))
        width += size
    frames, operations, records = _PhaseFrames(field, n), list[Step](), itertools.count()
    for start in range(0, len(checks), ancillas):
        batch, free = checks[start : start + ancillas], lanes[: len(checks) - start]
        readings = [Measure((lane.popleft(),), key, r) for r, lane in enumerate(free, start)]
        operations += _batch(field, frames, batch, phases[start:], readings, free, records)
    operations += [gate for site in range(n) for gate in frames.leave(site)]
    operations = [replace(op, protected=True) if isinstance(op, Gate) else op for op in operations]
    return FlaggedRound(tuple(operations), tuple(map(tuple, lanes)))


def flagged_rounds(
    field: Field, n: int, checks: Sequence[FlaggedCheck], phases: Array, ancillas: int, key: str
) -> Iterator[Circuit]:
    """One round after another, without end. Each numbers its records from 0."""
    operations, lanes = flagged_round(field, n, checks, phases, ancillas, key)
    next_wires = [*range(n), *itertools.chain(*lanes)]
    wires, made = tuple(range(len(next_wires))), {}
    while True:
        if wires not in made:
            made[wires] = assembled(field, len(wires), [moved(op, wires) for op in operations])
        yield made[wires]
        wires = tuple(wires[i] for i in next_wires)


def _batch(
    field: Field,
    frames: _PhaseFrames,
    checks: Sequence[FlaggedCheck],
    phases: Array,
    readings: list[Measure],
    lanes: list[deque[int]],
    records: Iterator[int],
) -> Iterator[Step]:
    """The operations of checks that run at once."""
    n = len(frames.slopes)
    visits, on_data = timetable(field, n, checks).visits, {}
    turns = np.zeros((field.m, len(checks)), dtype=np.int64)
    for _, c, i, *_ in visits:
        (site, x, z), (ancilla,) = checks[c].terms[i], readings[c].qudits
        if collects(checks[c]):
            on_data[c, i] = [Gate("sum", (site, ancilla), z)]
        elif not x:
            on_data[c, i] = [Gate("cz", (ancilla, site), z)]
        else:
            entering = frames.enter(site, int(field.div(z, x)))
            on_data[c, i] = [*entering, Gate("sum", (ancilla, site), x)]
            turns[:, c] += frames.turns_of_sum(site, x) if field.p == 2 else 0
    rows, wanted = rows_of(checks, n), phases[: len(checks)]
    if field.p == 2:
        missing = field.sub(wanted, phases_from_turns(field, rows, turns))
    else:
        missing = linear_phases(field, rows, wanted)
    parts = zip(checks, missing.tolist(), readings, lanes, strict=True)
    off_data = [_off_data(field, *part, records) for part in parts]
    for _, c, i, *_ in visits:
        yield from off_data[c][i] + on_data[c, i]
    for pieces in off_data:
        yield from pieces[-1]


def _off_data(
    field: Field,
    check: FlaggedCheck,
    phase: int,
    reading: Measure,
    free: deque[int],
    records: Iterator[int],
) -> list[list[Step]]:
    """What the ancilla and its flags do before each gate on the data, and after the last."""
    (ancilla,), dual = reading.qudits, collects(check)

    def fourier(wire: int, power: int) -> list[Step]:
        """Whichever of the ancilla and the flags controls the other works in the Fourier basis."""
        gate = gate_power(field, Gate("fourier", (wire,)), power)
        return [gate] if dual != (wire == ancilla) else []

    def link(wire: int, power: int) -> Gate:
        return gate_power(field, Gate("sum", (wire, ancilla) if dual else (ancilla, wire)), power)

    pieces: list[list[Step]] = [[Reset((ancilla,)), *fourier(ancilla, 1)]]
    if phase and not flag_wires(check.layout):
        pieces[0].append(Gate("x" if dual else "z", (ancilla,), phase))
    opened = {}
    for flag in check.layout:
        if flag > 0:
            wire = opened[flag] = free.popleft()
            pieces[-1] += [Reset((wire,)), *fourier(wire, 1), link(wire, 1)]
            if phase:  # an open flag is idle, and hands the row's phase on to the ancilla
                value = int(field.neg[phase]) if dual else phase
                pieces[-1].append(Gate("x" if dual else "z", (wire,), value))
                phase = 0
        elif flag < 0:
            free.append(wire := opened[-flag])
            measure = Measure((wire,), flag_key(reading.key), next(records))
            pieces[-1] += [link(wire, -1), *fourier(wire, -1), measure]
        else:
            pieces.append([])
    pieces[-1] += [*fourier(ancilla, -1), reading]
    free.append(ancilla)
    return pieces
