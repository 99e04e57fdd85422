"""The time steps of flagged checks that run at once. They order gates, and guide the search."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from ame_circuits.algebra._field import Field
from ame_circuits.flags._hazards import FlaggedCheck
from ame_circuits.flags._layouts import windows

_Z_TYPE = -1  # in place of the slope z / x of a site that has no x


class _Pace(NamedTuple):
    """A check that never waits."""

    gates: list[tuple[int, int, int]]  # the site, its slope, and the steps since the gate before
    rest: int  # the steps after its last gate on the data
    overlap: float  # the steps that it shares with the next check on its wires


class Timetable(NamedTuple):
    """A visit is (time, check, its gate, site, steps since its last, steps the site needs)."""

    visits: list[tuple[int, int, int, int, int, int]]
    slopes: list[int]  # the frame that each site is left in
    paces: list[_Pace]

    @property
    def phase_gates(self) -> int:
        entering = sum(visit[5] for visit in self.visits) - len(self.visits)
        return entering + len(self.slopes) - self.slopes.count(0)

    def period(self) -> tuple[float, float]:
        """The steps of a lone round, and about those that a round adds when rounds overlap."""
        clocks, sites, ends = [0.0] * len(self.paces), [0.0] * len(self.slopes), []
        for _ in range(3):
            for _, check, _, site, gap, steps in self.visits:
                ready, free = clocks[check] + gap, sites[site] + steps
                clocks[check] = sites[site] = ready if ready > free else free
            ends.append([time + pace.rest for time, pace in zip(clocks, self.paces, strict=True)])
            clocks = [end - pace.overlap for end, pace in zip(ends[-1], self.paces, strict=True)]
            sites = [time + (slope != 0) for time, slope in zip(sites, self.slopes, strict=True)]
        return max(ends[0]), max(late - early for early, late in zip(*ends[1:], strict=True))


def collects(check: FlaggedCheck) -> bool:
    """Whether the ancilla is the target of the sites' SUM gates, and so needs no Fourier gate."""
    return len(windows(check.layout)) < 2 and not any(x for _, x, _ in check.terms)


@functools.lru_cache(maxsize=2**14)
def _pace(field: Field, check: FlaggedCheck) -> _Pace:
    layout, dual = check.layout, collects(check)
    start = 2 if dual and not layout[0] else 3  # after the reset, and a Fourier gate
    times = [time for time, flag in enumerate(layout, start) if not flag]
    end = start + len(layout) + (not dual or layout[-1] != 0)
    gates = [
        (site, int(field.div(z, x)) if x else _Z_TYPE, time - before)
        for (site, x, z), time, before in zip(check.terms, times, [0, *times], strict=False)
    ]
    overlap = 1 + ((not layout[0]) + (not layout[-1])) / 2 if any(layout) and not dual else 0
    return _Pace(gates, end - times[-1], overlap)


def timetable(field: Field, n: int, checks: Sequence[FlaggedCheck]) -> Timetable:
    """When each check meets each of its sites.

    A check passes an earlier one only on sites where the two commute, so the result is that of
    measuring them in turn.
    """
    kinds, frames, starts, last = [_Z_TYPE] * n, [0] * n, [0] * n, [0] * n
    paces, busy, found = [_pace(field, check) for check in checks], set(), []
    for check, pace in enumerate(paces):
        time = 0
        for i, (site, slope, gap) in enumerate(pace.gates):
            if slope != kinds[site]:
                kinds[site], starts[site] = slope, last[site] + 1
                if slope not in (_Z_TYPE, frames[site]):
                    frames[site] = slope
                    starts[site] += 1
            time = max(time + gap, starts[site])
            while (site, time) in busy:
                time += 1
            busy.add((site, time))
            last[site] = max(last[site], time)
            found.append((time, check, i, site, gap, slope))
    frames, visits = [0] * n, []
    for time, check, i, site, gap, slope in sorted(found):
        turns = slope not in (_Z_TYPE, frames[site])
        frames[site] = slope if turns else frames[site]
        visits.append((time, check, i, site, gap, 1 + turns))
    return Timetable(visits, frames, paces)
