"""The circuits whose results bound the fidelity of a state from below.

Qudits of one colour share no edge of the state's graph. So the Fourier basis on them, and levels on
the rest, test all of that colour's stabilizers at once.
"""

from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.builders._pieces import measurement_circuit
from ame_circuits.builders._state_circuits import preparation_circuit, preparation_gates
from ame_circuits.builders._verified import verified_circuit
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.circuits._clifford import graph_form, graph_gates
from ame_circuits.circuits._gates import Gate, inverse_gates
from ame_circuits.circuits._operations import Block
from ame_circuits.states._state import AMEState, as_state, generator_of, stabilizers_of
from ame_circuits.support._checks import Array, instance

MAX_COLOURING_STEPS = 20_000


class Setting(NamedTuple):
    """The state passes if, after F on the qudits `turned`, the levels satisfy every check."""

    key: str
    turned: tuple[int, ...]
    checks: Array


def witness_circuits(state: AMEState, *, verified: bool = False) -> list[Circuit]:
    """Circuits that each prepare the state and measure every qudit, for `witness`.

    Circuit i records under the key "witness" followed by i. A state with a generator matrix takes
    two. Any other takes one for each colour of its graph, and its last one-qudit gates are left
    out, as the measurement would only undo them.

    With `verified` each starts with the whole of `preparation_circuit(state, verified=True)`, and
    also records its key "verify".

    >>> import ame_circuits as ame
    >>> [circuit.keys for circuit in ame.witness_circuits(ame.ame_state(6, 4))]
    [{'witness0': 6}, {'witness1': 6}]
    """
    field, wires = field_of(as_state(state)), tuple(range(state.n))
    if instance(verified, bool, "verified", "True"):
        return [_verified_setting(state, setting) for setting in witness_settings(state)]
    gates = preparation_gates(state) if state.has_generator else graph_gates(graph_form(state)[0])
    circuits = []
    for key, turned, _ in witness_settings(state):
        # One block lets synthesis cancel these Fourier gates against those that end a SUM.
        whole = (*gates, *(Gate("fourier", (site,)) for site in turned))
        block = assembled(field, state.n, [Block("prepare", wires, whole, wires)])
        start = block if turned else preparation_circuit(state)
        circuits.append(start + measurement_circuit(state, key=key))
    return circuits


def _verified_setting(state: AMEState, setting: Setting) -> Circuit:
    local = () if state.has_generator else graph_form(state).gates
    to_graph = inverse_gates(field_of(state), local)
    turn = [Gate("fourier", (site,)) for site in setting.turned]
    return verified_circuit(state, [*to_graph, *turn]) + measurement_circuit(state, key=setting.key)


def witness_settings(state: AMEState) -> list[Setting]:
    n = state.n
    if state.has_generator:  # its levels spell a word of the code, and after F one of the dual
        generator = generator_of(state)
        parity_check = stabilizers_of(state)[len(generator) :, n:]
        bases = [((), parity_check), (tuple(range(n)), generator)]
    else:  # after F, a qudit's level is minus the weighted sum of its neighbours' levels
        adjacency = graph_form(state).adjacency
        checks = adjacency + np.eye(n, dtype=np.int64)
        bases = [(sites, checks[list(sites)]) for sites in colour_classes(adjacency)]
    return [Setting(f"witness{i}", *basis) for i, basis in enumerate(bases)]


def colour_classes(adjacency: Array) -> list[tuple[int, ...]]:
    """The fewest sets of non-adjacent sites that a bounded search finds.

    It colours the site that sees the most colours first (Brelaz's order), and backtracks.
    """
    neighbours = [np.flatnonzero(row).tolist() for row in adjacency]
    n = len(neighbours)
    best, waiting, steps = list(range(n)), [[-1] * n], 0
    while waiting and steps < MAX_COLOURING_STEPS:
        colours = waiting.pop()
        if max(colours) >= max(best):
            continue
        seen = {i: {colours[j] for j in neighbours[i]} - {-1} for i in range(n) if colours[i] < 0}
        if not seen:
            best = colours
            continue
        steps += 1
        site = max(seen, key=lambda i: (len(seen[i]), len(neighbours[i])))
        free = [colour for colour in range(max(colours) + 2) if colour not in seen[site]]
        waiting += [[*colours[:site], colour, *colours[site + 1 :]] for colour in reversed(free)]
    return [tuple(i for i in range(n) if best[i] == colour) for colour in range(max(best) + 1)]
