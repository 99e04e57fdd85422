"""The rounds of checks that keep errors from piling up between a program's own."""

from collections import Counter

from ame_circuits.circuits._gates import Gate
from ame_circuits.circuits._operations import Idle
from ame_circuits.logical._layers import LogicalStep, Prepare, Release, Wait

# A block gets a round before its transversal gates would add up to more than _MOST_WEAR. That is
# an estimate, not tuned: a round takes about eight time steps. A two-block gate also copies
# errors, so it counts for more than half, and no block has two without a round between.
_MOST_WEAR, _TWO_BLOCK_WEAR = 8, 5


def add_rounds(layers: list[list[LogicalStep]], transversal: bool, distance: int) -> None:
    """Check each qudit that waits through a layer, and each that transversal gates have worn.

    A measured gate lasts about 2d rounds. On random programs under `circuit_noise`, checking the
    waiting qudits cut the errors by 40 to 75%. Without idle noise it added up to a half.
    """
    live, wear, before = set[int](), Counter[int](), list[LogicalStep]()
    for layer in layers:
        steps, waiting, rounds = layer.copy(), live.copy(), 0
        layer.clear()
        for step in steps:
            for qudit in step.qudits:
                if transversal and isinstance(step, Gate) and not step.kind.pauli:
                    cost = _TWO_BLOCK_WEAR if len(step.qudits) == 2 else 1
                    if wear[qudit] + cost > _MOST_WEAR:
                        (before if qudit in waiting else layer).append(Idle((qudit,)))
                        wear[qudit] = 0
                    wear[qudit] += cost
                elif isinstance(step, Prepare | Idle):
                    live.add(qudit)
                    wear[qudit] = 0
                elif isinstance(step, Release):
                    live.remove(qudit)
                waiting.discard(qudit)
            if isinstance(step, Idle) or len(step.qudits) == 2:
                rounds = max(rounds, 1 if transversal or isinstance(step, Idle) else 2 * distance)
            layer.append(step)
        for qudit in sorted(waiting) if rounds else ():
            layer.append(Wait((qudit,), rounds))
            wear[qudit] = 0
        before = layer
