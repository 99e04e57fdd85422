"""The forms that one block of a circuit can take on a device."""

from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.circuits._gates import Gate
from ame_circuits.qubits._clifford import Isometry, Placed
from ame_circuits.qubits._clifford_search import MAX_BEAM_QUBITS
from ame_circuits.qubits._embedding import qudit_bits
from ame_circuits.qubits._ops import QubitGate, cost, inverted, placed
from ame_circuits.qubits._placement import placed_block
from ame_circuits.qubits._synthesis import synthesise, synthesise_on
from ame_circuits.qubits._topology import Topology, path


class BlockRequest(NamedTuple):
    """Qudit gates with promised `zeros`, or with `undo` their inverse, on `size` qubits."""

    field: Field
    gates: tuple[Gate, ...]
    zeros: tuple[int, ...]
    size: int
    known: tuple[int, ...]  # the qubits of the zeros that are seen to be |0>
    undo: bool

    @property
    def is_free(self) -> bool:
        """Whether any synthesis will do. Off its promise, a gate means its default synthesis."""
        kept = len(self.known) == len(self.zeros) * qudit_bits(self.field)
        return kept and not any(gate.protected for gate in self.gates)

    def by(self, method: str) -> list[QubitGate]:
        gates = synthesise(self.field, self.gates, self.zeros, method)
        return inverted(gates) if self.undo else list(gates)


class Synthesiser:
    """It remembers its results, so that in one style a gate and its inverse always match."""

    def __init__(self, device: Topology, effort: float, rng: np.random.Generator) -> None:
        self.device, self.effort, self.rng = device, effort, rng
        self.placements: dict[tuple[BlockRequest, tuple[int, ...]], Placed | None] = {}
        self.restyle("default")

    def restyle(self, style: str) -> None:
        """One of the methods, or "sparse" or "random" for the forms that suit a router."""
        self.style, self.forms = style, dict[BlockRequest, list[QubitGate]]()

    def gates(self, task: BlockRequest) -> list[QubitGate]:
        if not task.is_free or self.style in ("default", "line"):
            return task.by(self.style if task.is_free else "default")
        source = task._replace(undo=False)
        if source not in self.forms:
            unplaced, rng = Topology(task.size, ()), self.rng if self.style == "random" else None
            self.forms[source] = synthesise_on(task.field, task.gates, task.zeros, unplaced, rng)
        return inverted(self.forms[source]) if task.undo else self.forms[source]

    def on_device(self, task: BlockRequest, taken: tuple[int, ...]) -> Placed | None:
        """For even q, the block on qubits beside `taken`, with every gate on a coupler."""
        if (task, taken) not in self.placements:
            self.placements[task, taken] = self._search(task, taken)
        return self.placements[task, taken]

    def _search(self, task: BlockRequest, taken: tuple[int, ...]) -> Placed | None:
        if task.field.p > 2 or any(gate.protected for gate in task.gates):
            return None
        if cost(usual := task.by("default")) < 3:
            return None
        options = []
        if task.is_free and (row := path(self.device, task.size, self.rng, taken)):
            options.append(Placed(placed(task.by("line"), row), row, row))
        if task.size <= MAX_BEAM_QUBITS:
            block = Isometry(usual, task.size, task.known)
            most = min([2 * task.size**2, *(cost(option.gates) for option in options)])
            found = placed_block(block, self.device, taken, most, self.effort, self.rng)
            options += [found] if found else []
        return options[-1] if options else None
