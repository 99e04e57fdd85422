"""A Clifford block and its place on a device, searched together."""

from collections.abc import Iterable, Sequence

import numpy as np

from ame_circuits.qubits._clifford import Isometry, Placed
from ame_circuits.qubits._clifford_search import MAX_BEAM_QUBITS, Reduction, Tableau, reduction
from ame_circuits.qubits._commuting import shallow
from ame_circuits.qubits._ops import QubitGate, cost, depth, placed
from ame_circuits.qubits._topology import Topology, patches

# Budgets count the words that a search looks at, some 10^8 to the second.
_DEFAULT_BUDGET = 10**8
_DEVICE_BUDGET = 10**9  # on 12 qubits; it goes with the cube of their number, up to four times this
_MAX_WIDTH = 50_000
_LAYER_WORTH = 0.55  # of a gate, when two circuits for a device are compared


def shortened(gates: list[QubitGate], zeros: Iterable[int]) -> list[QubitGate]:
    """If the gates prepare a small state, the best circuit found for it with all pairs coupled."""
    wires = sorted({wire for gate in gates for wire in gate.qubits})
    if cost(gates) < 3 or len(wires) > MAX_BEAM_QUBITS or not set(wires) <= set(zeros):
        return gates
    size, local = len(wires), np.searchsorted(wires, range(wires[-1] + 1)).tolist()
    state, topology = Isometry(placed(gates, local), size, range(size)), Topology.complete(size)
    tableau, options = state.tableau(), [gates]
    width = min(10 * size, _width(tableau, topology, _DEFAULT_BUDGET))
    for depth_weight in (0.3, 0.12):
        most = cost(options[-1])
        if found := reduction(tableau, topology, np.arange(size)[None], width, most, depth_weight):
            options.append(shallow(placed(state.circuit(found).gates, wires)))
    return min(options, key=lambda option: (cost(option), depth(option)))


def placed_block(
    block: Isometry,
    device: Topology,
    taken: Sequence[int],
    most: int,
    effort: float,
    rng: np.random.Generator,
) -> Placed | None:
    """The block on device qubits beside `taken`, in at most `most` gates, each on a coupler.

    Patches of many shapes get a narrow search, and the best few a wide one.
    """
    tableau, size = block.tableau(), block.size
    budget = effort * _DEVICE_BUDGET * min((size / 12) ** 3, 4)
    shapes = patches(device, size, rng, taken)[: 16 if size <= 18 else 6]
    results: list[tuple[Reduction, list[int]]] = []
    for share, depth_weights in ((0.3, (0.15,)), (0.7, (0.08, 0.25))):
        for patch in shapes:
            topology = device.among(patch)
            width = _width(tableau, topology, share * budget / len(shapes) / len(depth_weights))
            for depth_weight in depth_weights:
                places = np.tile(np.arange(size), (1 if topology.is_complete else 8 * width, 1))
                places = rng.permuted(places, axis=1)
                if found := reduction(tableau, topology, places, width, most, depth_weight):
                    results.append((found, patch))
                    most = min(most, len(found.moves) * 5 // 4)
        results.sort(key=lambda each: len(each[0].moves) + _LAYER_WORTH * each[0].depth)
        shapes = ([patch for _, patch in results] or shapes)[: 3 if size <= 18 else 1]
    if not results:
        return None
    found, patch = results[0]
    gates, starts, ends = block.circuit(found)
    on_device = shallow(placed(gates, patch))
    return Placed(on_device, [patch[i] for i in starts], [patch[i] for i in ends])


def _width(tableau: Tableau, topology: Topology, budget: float) -> int:
    """The beam that the budget allows, from the usual number of steps and the work of one."""
    rows, moves = len(tableau.rows), len(topology.edges) * (2 if tableau.css else 9)
    steps = rows * topology.size / (12 if topology.is_complete else 5)
    return int(np.clip(budget / (steps * rows * (moves + 150)), 4, _MAX_WIDTH))
