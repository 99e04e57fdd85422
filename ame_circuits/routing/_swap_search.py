"""A beam search for the SWAP gates that bring each two-qubit gate onto a coupler.

A gate runs as soon as its wires are neighbours and its runs have come. A SWAP costs three CX, two
if a wire is still |0>, and one if it merges with a gate on the same coupler. Routes of equal cost
are compared by what is left: each gate's distance, weighted down the later the gate comes.
"""

from typing import NamedTuple

import numpy as np

from ame_circuits.qubits._topology import Topology
from ame_circuits.support._checks import Array
from ame_circuits.support._compiled import compiled

# A route's state has one row for each of these, and a column for each wire or qubit.
_PLACE = 0  # of each wire
_WIRE = 1  # on each qubit
_RUN = 2  # each wire's current run, as the index in `members` where it starts
_DONE = 3  # one bit for each gate of that run
_SINCE = 4  # for each wire, the first index in `members` that a SWAP can merge with
_MOVED = 5  # one bit for each gate of that run that a SWAP has come after
_COUNTS = 6  # column 0: gates done; column 1: SWAP gates since the last of them
_LOOKAHEAD = 24  # gates of one wire
_PATIENCE = 6  # SWAP gates with no gain, after which only the first waiting gate is served


class Gates(NamedTuple):
    """Two-qubit gates, with `members` listing them wire by wire and run by run."""

    wires: Array  # (gate, 2)
    slots: Array  # (gate, 2): its two indices in `members`
    fences: Array  # how many gates must be done before it
    layers: Array
    members: Array
    run_starts: Array  # for each index in `members`
    run_ends: Array
    bounds: Array  # wire w has the indices from bounds[w] to bounds[w + 1]
    fresh: Array  # whether each wire is |0> until its first gate


class Route(NamedTuple):
    cost: int
    starts: Array  # the qubit of each wire
    ends: Array
    swaps: list[int]  # indices of couplers


def route(
    gates: Gates, topology: Topology, places: Array, width: int, decay: float, most: int
) -> Route | None:
    """A route that adds at most `most` CX, from one of the rows of `places`."""
    edges, distances = np.array(topology.edges).reshape(-1, 2), topology.distances
    states, unused = _first_states(gates, places), np.zeros(len(gates.wires), dtype=np.int64)
    weights = decay ** np.arange(int(gates.layers.max(initial=0)) + 1)
    # The states at each cost, the index of each one's parent in `history`, and its last SWAP.
    waiting = {0: [(states, -1 - np.arange(len(places)), np.full(len(places), -1))]}
    history: list[tuple[int, int]] = []
    seen: set[int] = set()
    for cost in range(most + 1):
        if cost not in waiting:
            continue
        states, parents, swaps = map(np.concatenate, zip(*waiting.pop(cost), strict=True))
        _advance(states, edges, swaps, distances, gates, unused, 0)
        finished = np.flatnonzero(states[:, _COUNTS, 0] == len(gates.wires))
        if len(finished):
            steps, (parent, swap) = [], (parents[finished[0]], swaps[finished[0]])
            while swap >= 0:
                steps.append(int(swap))
                parent, swap = history[parent]
            return Route(cost, places[-1 - parent], states[finished[0], _PLACE], steps[::-1])
        scores, keys = np.empty(len(states)), np.empty(len(states), dtype=np.int64)
        _score(states, distances, gates, weights, scores, keys)
        order = np.argsort(scores, kind="stable")
        order = order[np.sort(np.unique(keys[order], return_index=True)[1])]
        kept = [i for i in order[: 3 * width].tolist() if keys[i] not in seen][:width]
        seen.update(keys[kept].tolist())
        states, prices = states[kept], np.zeros((len(kept), len(edges)), dtype=np.int64)
        _price(states, edges, distances, gates, prices)
        for price in (1, 2, 3):
            sources, chosen = np.nonzero(prices == price)
            if len(sources):
                children = (states[sources], len(history) + sources, chosen)
                waiting.setdefault(cost + price, []).append(children)
        history += zip(parents[kept].tolist(), swaps[kept].tolist(), strict=True)
    return None


def gate_times(gates: Gates, topology: Topology, found: Route) -> Array:
    """For each gate, how many of the route's SWAP gates come before it."""
    edges, times = np.array(topology.edges).reshape(-1, 2), np.zeros(len(gates.wires), np.int64)
    state = _first_states(gates, found.starts[None])
    for now, swap in enumerate([-1, *found.swaps]):
        _advance(state, edges, np.array([swap]), topology.distances, gates, times, now)
    return times


def _first_states(gates: Gates, places: Array) -> Array:
    states = np.zeros((len(places), _COUNTS + 1, places.shape[1]), dtype=np.int64)
    states[:, _PLACE], states[:, _WIRE] = places, places.argsort(axis=1)
    states[:, _RUN] = states[:, _SINCE] = gates.bounds[:-1]
    return states


@compiled(inline="always")
def _is_due(state: Array, gates: Gates, wire: int, slot: int) -> bool:
    """Whether the gate in this slot of the wire's current run waits only for a coupler."""
    gate = gates.members[slot]
    side = int(gates.wires[gate, 0] == wire)
    if state[_DONE, wire] >> slot - state[_RUN, wire] & 1:
        return False
    if gates.fences[gate] > state[_COUNTS, 0]:
        return False
    return state[_RUN, gates.wires[gate, side]] == gates.run_starts[gates.slots[gate, side]]


@compiled
def _advance(
    states: Array,
    edges: Array,
    swaps: Array,
    distances: Array,
    gates: Gates,
    times: Array,
    now: int,
) -> None:
    """Make each state's SWAP, then run every gate that can, and set its time to `now`."""
    for s in range(len(states)):
        state = states[s]
        if swaps[s] >= 0:
            a, b = edges[swaps[s], 0], edges[swaps[s], 1]
            state[_WIRE, a], state[_WIRE, b] = state[_WIRE, b], state[_WIRE, a]
            state[_COUNTS, 1] += 1
            for qubit in (a, b):
                wire = state[_WIRE, qubit]
                state[_PLACE, wire], state[_SINCE, wire] = qubit, state[_RUN, wire]
                state[_MOVED, wire] = state[_DONE, wire]
        before = -1
        while before < state[_COUNTS, 0]:
            before = state[_COUNTS, 0]
            for wire in range(states.shape[2]):
                start = state[_RUN, wire]
                for slot in range(start, gates.run_ends[start] * (start < gates.bounds[wire + 1])):
                    gate = gates.members[slot]
                    first, second = gates.wires[gate, 0], gates.wires[gate, 1]
                    if distances[state[_PLACE, first], state[_PLACE, second]] > 1:
                        continue
                    if state[_RUN, wire] != start or not _is_due(state, gates, wire, slot):
                        continue
                    state[_COUNTS, 0], state[_COUNTS, 1] = state[_COUNTS, 0] + 1, 0
                    times[gate] = now
                    for side in range(2):
                        own, index = gates.wires[gate, side], gates.slots[gate, side]
                        begin, end = gates.run_starts[index], gates.run_ends[index]
                        if state[_SINCE, own] < begin:
                            state[_SINCE, own], state[_MOVED, own] = begin, 0
                        state[_DONE, own] |= 1 << index - begin
                        if state[_DONE, own] == (1 << end - begin) - 1:
                            state[_RUN, own], state[_DONE, own] = end, 0


@compiled
def _score(
    states: Array, distances: Array, gates: Gates, weights: Array, scores: Array, keys: Array
) -> None:
    base = len(weights)
    for s in range(len(states)):
        for wire in range(states.shape[2]):
            if states[s, _RUN, wire] < gates.bounds[wire + 1]:
                base = min(base, gates.layers[gates.members[states[s, _RUN, wire]]])
    # What the gates from each slot on would weigh, if all were on couplers.
    tails = np.zeros(len(gates.members) + 1)
    for slot in range(len(gates.members) - 1, -1, -1):
        tails[slot] = tails[slot + 1] + weights[max(0, gates.layers[gates.members[slot]] - base)]
    for s in range(len(states)):
        state, score, key = states[s], 0.0, 0
        for wire in range(states.shape[2]):
            start, last = state[_RUN, wire], gates.bounds[wire + 1]
            stop = min(last, start + _LOOKAHEAD)
            for slot in range(start, stop):
                if not state[_DONE, wire] >> slot - start & 1:
                    gate = gates.members[slot]
                    first, second = gates.wires[gate, 0], gates.wires[gate, 1]
                    distance = distances[state[_PLACE, first], state[_PLACE, second]]
                    score += weights[max(0, gates.layers[gate] - base)] * (distance + 1)
            score += 2 * (tails[stop] - tails[last])
            for part in (state[_PLACE, wire], start, state[_DONE, wire]):
                key = (key ^ key >> 29 ^ part) * 0x2545F4914F6CDD1D + 1
        scores[s], keys[s] = score, key


@compiled
def _price(states: Array, edges: Array, distances: Array, gates: Gates, prices: Array) -> None:
    """The CX gates that each SWAP would add, or 0 for one that is not worth a try."""
    for s in range(len(states)):
        state, oldest = states[s], len(gates.wires)
        wanted = np.zeros(states.shape[2], dtype=np.bool_)
        for wire in range(states.shape[2]):
            start = state[_RUN, wire]
            for slot in range(start, gates.run_ends[start] * (start < gates.bounds[wire + 1])):
                if _is_due(state, gates, wire, slot):
                    wanted[wire], oldest = True, min(oldest, gates.members[slot])
        here, there = state[_PLACE, gates.wires[oldest, 0]], state[_PLACE, gates.wires[oldest, 1]]
        for e in range(len(edges)):
            a, b = edges[e, 0], edges[e, 1]
            first, second = state[_WIRE, a], state[_WIRE, b]
            price = 3 * (wanted[first] or wanted[second])
            for wire in (first, second):
                untouched = state[_RUN, wire] == gates.bounds[wire] and not state[_DONE, wire]
                if price and untouched and gates.fresh[wire]:
                    price = 2
            start = state[_SINCE, first]
            for slot in range(start, gates.run_ends[start] * (start < gates.bounds[first + 1])):
                gate = gates.members[slot]
                side = int(gates.wires[gate, 0] == first)
                other = gates.slots[gate, side]
                if gates.wires[gate, side] != second:
                    continue
                if gates.run_starts[other] != state[_SINCE, second]:
                    continue
                done = state[_RUN, first] > start or state[_DONE, first] >> slot - start & 1
                moved = state[_MOVED, first] >> slot - start & 1
                moved |= state[_MOVED, second] >> other - state[_SINCE, second] & 1
                if done and not moved:
                    price = 1
            if state[_COUNTS, 1] >= _PATIENCE:
                nearer = distances[a + b - here, there] if here in (a, b) else len(distances)
                price *= nearer < distances[here, there]
            prices[s, e] = price
