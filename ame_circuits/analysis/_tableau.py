"""One noiseless shot of a circuit over GF(2^m), which the sampler takes as its reference.

Odd q needs none of this. There the gates carry no signs, so without Pauli gates every measurement
can read zero at once.
"""

import numpy as np

from ame_circuits.algebra._field import Field
from ame_circuits.analysis._table import GATE, MEASURE, PAULI, RESET, CircuitTable
from ame_circuits.circuits._gates import Gate, conjugate
from ame_circuits.circuits._operations import Measure
from ame_circuits.support._checks import Array, require_memory


def reference_shot(program: CircuitTable) -> Array:
    """The columns of one possible run without noise or feedback."""
    tableau, levels = _SignedTableau(program.field, len(program.wires)), []
    for position in program.positions(GATE, PAULI, MEASURE, RESET).tolist():
        op, (_, first, last, _) = program.operations[position], program.steps[position].tolist()
        if isinstance(op, Gate):
            tableau.apply(Gate(op.name, (first, last)[: len(op.qudits)], op.value, op.power))
        elif isinstance(op, Measure):
            levels.append(tableau.measure(first))
        else:
            tableau.apply(Gate("x", (first,), tableau.measure(first)))
    return np.array(levels + [0] * (program.columns.width - len(levels)), np.int16)


class _SignedTableau:
    """Aaronson and Gottesman's tableau. Column c is i^turns X(x)Z(z); destabilizers come first."""

    def __init__(self, field: Field, width: int) -> None:
        require_memory(24 * width * width * field.m, f"the tableau of a circuit on {width} wires")
        self.field, self.half = field, width * field.m
        # Z(dual[s]) reads bit s of the level.
        readings = field.trace[field.mul[:, field.basis]] @ field.basis
        self.dual = np.argsort(readings)[field.basis]
        sites = np.eye(width, dtype=np.int16)
        self.x = np.kron([[1, 0]], np.kron(sites, field.basis)).astype(np.int16)
        self.z = np.kron([[0, 1]], np.kron(sites, self.dual)).astype(np.int16)
        self.turns = np.zeros(2 * self.half, dtype=np.int64)

    def apply(self, gate: Gate) -> None:
        wires = list(gate.qudits)
        self.turns += gate.kind.turns(self.field, gate, self.x[wires], self.z[wires])
        conjugate(self.field, gate, self.x, self.z)

    def measure(self, qudit: int) -> int:
        return sum(self._measure_bit(qudit, bit) << bit for bit in range(self.field.m))

    def _signs(self, z: Array, x: Array) -> Array:
        """The turns picked up by moving X(x) to the left of Z(z)."""
        return 2 * self.field.trace[self.field.mul[z, x]].sum(axis=0)

    def _measure_bit(self, qudit: int, bit: int) -> int:
        clashes = np.flatnonzero(self.x[qudit] >> bit & 1)
        if clashes[-1] < self.half:  # fixed: the bit's Z is a product of stabilizers
            factors = clashes + self.half
            before = np.bitwise_xor.accumulate(self.z[:, factors], axis=1)[:, :-1]
            turns = self.turns[factors].sum() + self._signs(before, self.x[:, factors[1:]]).sum()
            return int(turns) // 2 % 2
        others, pivot = clashes[:-1], clashes[-1]
        self.turns[others] += self.turns[pivot] + self._signs(self.z[:, others], self.x[:, [pivot]])
        for part in (self.x, self.z):
            part[:, others] ^= part[:, [pivot]]
            part[:, pivot - self.half] = part[:, pivot]
            part[:, pivot] = 0
        self.z[qudit, pivot], self.turns[pivot] = self.dual[bit], 0
        return 0
