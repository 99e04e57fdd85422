"""A circuit as the SWAP search reads it, and written out again along a route."""

from collections import defaultdict, deque
from collections.abc import Collection, Sequence

import numpy as np

from ame_circuits.qubits._commuting import runs
from ame_circuits.qubits._ops import QubitGate, cx
from ame_circuits.qubits._topology import Topology
from ame_circuits.routing._swap_search import Gates, Route, gate_times

FENCE = "fence"  # the name of a step that nothing may pass, such as a barrier or a branch


class Schedule:
    """Steps on one or two wires, and fences. Only `wires` move; wires[i] is the search's wire i.

    The `fresh` wires are |0> until their first step.
    """

    def __init__(self, steps: Sequence[QubitGate], wires: Sequence[int], fresh: Collection[int]):
        self.steps, self.wires, self.fresh = steps, list(wires), fresh
        everywhere = QubitGate(FENCE, tuple(wires))
        self.runs = runs(everywhere if step.name == FENCE else step for step in steps)
        self.pairs = [i for i, s in enumerate(steps) if s.name != FENCE and len(s.qubits) == 2]
        self.gates = self._gates()

    def _gates(self) -> Gates:
        count, local = len(self.pairs), {wire: i for i, wire in enumerate(self.wires)}
        wires = np.array([[local[w] for w in self.steps[i].qubits] for i in self.pairs], np.int64)
        numbers = np.array([self.runs[i] for i in self.pairs], np.int64)
        keys = (wires * (len(self.steps) + 1) + numbers).ravel()
        order = np.argsort(keys, kind="stable")
        # The extra entry is where a wire that has finished points.
        run_starts, run_ends = (
            np.append(np.searchsorted(keys[order], keys[order], side), 0)
            for side in ("left", "right")
        )
        slots = order.argsort().reshape(count, 2)
        fences = [-1] + [i for i, step in enumerate(self.steps) if step.name == FENCE]
        latest = np.array(fences)[np.searchsorted(fences, self.pairs) - 1]
        waits = np.searchsorted(self.pairs, latest)
        return Gates(
            wires,
            slots,
            waits,
            _layers(wires, run_starts[slots], waits),
            order // 2,
            run_starts,
            run_ends,
            np.searchsorted(wires.ravel()[order], range(len(self.wires) + 1)),
            np.array([wire in self.fresh for wire in self.wires]),
        )

    def written(self, topology: Topology, found: Route) -> tuple[list[QubitGate], dict[int, int]]:
        """The steps with their SWAP gates, and the wire on which each moving wire ends.

        A wire of the result is a qubit, named after the wire that starts on it.
        """
        writer = _RouteWriter(self)
        for event in self._events(topology, found):
            if isinstance(event, tuple):
                writer.swap(*(self.wires[i] for i in event))
            else:
                writer.gate(self.pairs[event])
        writer.finish()
        return writer.result, writer.where

    def _events(self, topology: Topology, found: Route) -> list[int | tuple[int, int]]:
        """Gates and pairs of swapped wires. A gate that can merge with a SWAP waits for it."""
        gates, at_time = self.gates, defaultdict(list)
        for gate, time in enumerate(gate_times(gates, topology, found).tolist()):
            at_time[time].append(gate)
        holder, events = found.starts.argsort().tolist(), dict[int, int | tuple[int, int]]()
        recent: dict[int, tuple[int, set[int]]] = defaultdict(lambda: (-1, set()))
        fence = 0
        for time in range(len(found.swaps) + 1):
            if time:
                a, b = topology.edges[found.swaps[time - 1]]
                pair = holder[a], holder[b] = holder[b], holder[a]
                for gate in sorted(recent[pair[0]][1] & recent[pair[1]][1]):
                    if gates.fences[gate] == fence:
                        events[gate] = events.pop(gate)
                del recent[pair[0]], recent[pair[1]]
                events[-time] = pair
            for gate in at_time[time]:
                events[gate], fence = gate, gates.fences[gate]
                for wire, run in zip(gates.wires[gate], self.runs[self.pairs[gate]], strict=True):
                    earlier = recent[wire][1] if recent[wire][0] == run else set()
                    recent[wire] = run, earlier | {gate}
        return list(events.values())


def _layers(wires: np.ndarray, run_names: np.ndarray, waits: np.ndarray) -> np.ndarray:
    """For each gate, the length of the longest chain of gates that must come before it."""
    layers = np.zeros(len(wires), dtype=np.int64)
    state: dict[int, tuple[int, int, int]] = {}  # a wire's run, its first layer and its end
    floor = 0
    for gate, (pair, names) in enumerate(zip(wires.tolist(), run_names.tolist(), strict=True)):
        if gate and waits[gate] == gate:
            floor = int(layers.max()) + 1
        for wire, name in zip(pair, names, strict=True):
            run, first, end = state.get(wire, (name, 0, 0))
            state[wire] = (name, first if run == name else end, end)
        layers[gate] = layer = max(floor, *(state[wire][1] for wire in pair))
        for wire in pair:
            state[wire] = (*state[wire][:2], max(state[wire][2], layer + 1))
    return layers


class _RouteWriter:
    """A step on one wire is written as late as it can be, so a last measurement stays last."""

    def __init__(self, schedule: Schedule) -> None:
        self.steps, self.runs, self.fresh = schedule.steps, schedule.runs, set(schedule.fresh)
        self.where = {wire: wire for wire in schedule.wires}
        self.result: list[QubitGate] = []
        self.fences = deque[int]()
        self.singles: dict[int, deque[int]] = defaultdict(deque)
        for i, step in enumerate(self.steps):
            if step.name == FENCE:
                self.fences.append(i)
            elif len(step.qubits) == 1:
                self.singles[step.qubits[0]].append(i)

    def write(self, index: int) -> None:
        step = self.steps[index]
        self.fresh.difference_update(step.qubits)
        self.result.append(step._replace(qubits=tuple(self.where.get(w, w) for w in step.qubits)))

    def gate(self, index: int) -> None:
        self.pass_fences(index)
        for wire, run in zip(self.steps[index].qubits, self.runs[index], strict=True):
            while self.singles[wire] and self.runs[self.singles[wire][0]][0] < run:
                self.write(self.singles[wire].popleft())
        self.write(index)

    def swap(self, first: int, second: int) -> None:
        if first in self.fresh:
            first, second = second, first
        a, b = self.where[first], self.where[second]
        count = 0 if first in self.fresh else 2 if second in self.fresh else 3
        self.result += [cx(a, b), cx(b, a), cx(a, b)][:count]
        self.where[first], self.where[second] = b, a

    def pass_fences(self, index: int) -> None:
        while self.fences and self.fences[0] < index:
            self.catch_up(self.fences[0])
            self.write(self.fences.popleft())

    def catch_up(self, index: int) -> None:
        for queue in self.singles.values():
            while queue and queue[0] < index:
                self.write(queue.popleft())

    def finish(self) -> None:
        self.pass_fences(len(self.steps))
        self.catch_up(len(self.steps))
