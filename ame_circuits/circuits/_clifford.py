"""Clifford circuits from stabilizer rows with phases: any encoder, and a state's graph form."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ame_circuits.algebra._field import Field, field_of
from ame_circuits.algebra._linear import solution
from ame_circuits.algebra._pauli import occupied, symplectic, syndrome_map
from ame_circuits.algebra._phases import (
    linear_phases,
    phases_from_linear,
    phases_from_turns,
    reduced,
    turns_of,
)
from ame_circuits.circuits._gates import Gate, conjugate, gate_power, inverse_gates
from ame_circuits.codes._code import Operators
from ame_circuits.states._state import AMEState, canonical_rows_of, sparse_graph_of
from ame_circuits.support._checks import Array


class GraphForm(NamedTuple):
    """The graph state of `adjacency`, then the one-qudit `gates`, is the state.

    That holds for the phase of every stabilizer, so up to a global phase alone.
    """

    adjacency: Array
    gates: tuple[Gate, ...]


def graph_form(state: AMEState) -> GraphForm:
    """A graph state keeps its own graph, with no gates. Any other state gets `state.graph`."""
    field, n = field_of(state), state.n
    rows, phases = canonical_rows_of(state)
    x, adjacency = np.hsplit(rows, 2)
    gates: list[Gate] = []
    if not np.array_equal(x, np.eye(n)) or adjacency.diagonal().any():
        adjacency, frames = sparse_graph_of(state)
        for site, frame in enumerate(frames):
            gates += _frame_gates(field, frame, site)
        moved = conjugated(field, inverse_gates(field, gates), rows, phases)
        phases = reduced(field, *moved)[1]
    # Row i of the graph state reads -c on Z(c) at site i, which takes the phase c away.
    signs = [Gate("z", (site,), phase) for site, phase in enumerate(phases.tolist()) if phase]
    return GraphForm(adjacency, (*signs, *gates))


def _frame_gates(field: Field, frame: Array, site: int) -> list[Gate]:
    """P(b) has the frame [[1, b], [0, 1]], and P(b), F, P(c) has [[-b, 1 - bc], [-1, -c]]."""
    if frame[1, 0]:
        before, after = field.neg[frame.diagonal()].tolist()
        steps = [("phase", before), ("fourier", 1), ("phase", after)]
    else:
        steps = [("phase", int(frame[0, 1]))]
    return [Gate(name, (site,), value) for name, value in steps if value]


def graph_gates(adjacency: Array) -> list[Gate]:
    """F on every qudit, then the edges in layers that are filled greedily, busiest ends first."""
    gates = [Gate("fourier", (site,)) for site in range(len(adjacency))]
    edges = np.argwhere(np.triu(adjacency))
    while len(edges):
        degrees = np.bincount(edges.ravel())
        edges = edges[np.argsort(-degrees[edges].sum(axis=1), kind="stable")]
        busy: set[int] = set()
        layer = []
        for index, (i, j) in enumerate(edges.tolist()):
            if i not in busy and j not in busy:
                busy.update((i, j))
                layer.append(index)
                gates.append(Gate("cz", (i, j), int(adjacency[i, j])))
        edges = np.delete(edges, layer, axis=0)
    return gates


def conjugated(
    field: Field, gates: Iterable[Gate], rows: Array, phases: Array
) -> tuple[Array, Array]:
    """The rows and phases that fix a state after the gates, from those that fixed it before."""
    count = len(rows)
    # For even q, follow the multiples of each row by a basis, with their powers of i.
    multiples = field.mul[field.basis[:, None, None], rows] if field.p == 2 else rows
    x, z = np.vsplit(multiples.reshape(-1, rows.shape[1]).T.copy(), 2)
    even = field.p == 2
    tracked = turns_of(field, rows, phases).ravel() if even else linear_phases(field, rows, phases)
    for gate in gates:
        sites = list(gate.qudits)
        if even:
            tracked = tracked + gate.kind.turns(field, gate, x[sites], z[sites])
        elif gate.kind.pauli:  # for odd q, no other gate changes a linear phase
            pauli = field.mul[gate.value, np.array([gate.kind.pauli])]
            on_site = np.vstack([x[sites], z[sites]]).T
            tracked = field.sub(tracked, symplectic(field, on_site, pauli)[0])
        conjugate(field, gate, x, z)
    images = np.vstack([x, z]).T[:count].astype(np.int64)
    if even:
        return images, phases_from_turns(field, images, tracked.reshape(-1, count))
    return images, phases_from_linear(field, images, tracked)


def encoding_gates(field: Field, code: Operators) -> list[Gate]:
    """Gates that take X and Z on qudits 0..k-1 to the logical operators, if the rest are |0>."""
    k = len(code.logicals) // 2
    rows = np.vstack([code.stabilizers, code.logicals])
    undo = _Disentangler(field, rows)
    undo.stabilizers(k)
    undo.logical_qudits(k)
    return redone(field, undo.gates, rows, np.concatenate([code.phases, code.logical_phases]))


def redone(field: Field, undo: list[Gate], rows: Array, phases: Array) -> list[Gate]:
    """The inverse of gates that take the rows apart, after a Pauli for the phases."""
    images, phases = conjugated(field, undo, rows, phases)
    n = rows.shape[1] // 2
    pauli = solution(field, syndrome_map(field, images), field.neg[phases[None]])[0].tolist()
    signs = [Gate("xz"[i // n], (i % n,), value) for i, value in enumerate(pauli) if value]
    return [*signs, *inverse_gates(field, undo)]


class _Disentangler:
    """Turns the stabilizers, and then the logical operators, into Paulis on one qudit each."""

    def __init__(self, field: Field, rows: Array) -> None:
        self.field, self.gates = field, list[Gate]()
        self.columns = rows.T.copy()
        self.x, self.z = np.vsplit(self.columns, 2)  # (site, row)

    def stabilizers(self, k: int) -> None:
        """The lightest row goes first, onto its site that the fewest other rows use."""
        n = len(self.x)
        waiting, free = list(range(n - k)), list(range(k, n))
        while waiting:
            used = occupied(self.columns.T[waiting])
            lightest = int((used.sum(axis=1) + 2 * ~used[:, free].any(axis=1)).argmin())
            site = min(free, key=lambda j: (not used[lightest, j], used[:, j].sum()))
            self._into_z(waiting.pop(lightest), site)
            free.remove(site)
            self.z[site] = 0  # the other rows are multiplied by this one

    def logical_qudits(self, k: int) -> None:
        first = len(self.x) - k
        for site in range(k):
            x_row, z_row = first + site, first + k + site
            self._into_z(z_row, site)
            if self.z[site, z_row] != 1:
                self._apply("multiply", (site,), self.z[site, z_row])
            self._into_x(x_row, site)

    def _into_z(self, row: int, site: int) -> None:
        field, x, z = self.field, self.x[:, row], self.z[:, row]
        if not x[site] and not z[site]:
            other = int(np.flatnonzero(x | z)[0])
            self._apply("sum", (other, site) if x[other] else (site, other), 1)
        if not x.any():
            for other in np.flatnonzero(z).tolist():
                if other != site:
                    self._apply("sum", (other, site), field.div(z[other], z[site]))
            return
        if not x[site]:
            self._apply("fourier", (site,), 1)
        self._into_x(row, site)
        self._add(gate_power(field, Gate("fourier", (site,)), -1))

    def _into_x(self, row: int, site: int) -> None:
        """The row has an X on the site. These gates leave Z on the site as it is."""
        field, x, z = self.field, self.x[:, row], self.z[:, row]
        for other in np.flatnonzero(x | z).tolist():
            if other != site and x[other]:
                self._apply("phase", (other,), field.neg[field.div(z[other], x[other])])
                self._apply("sum", (site, other), field.neg[field.div(x[other], x[site])])
            elif other != site:
                self._apply("cz", (site, other), field.neg[field.div(z[other], x[site])])
        self._apply("phase", (site,), field.neg[field.div(z[site], x[site])])

    def _apply(self, name: str, qudits: tuple[int, ...], value: Array | int) -> None:
        if value:
            self._add(Gate(name, qudits, int(value)))

    def _add(self, gate: Gate) -> None:
        self.gates.append(gate)
        conjugate(self.field, gate, self.x, self.z)
