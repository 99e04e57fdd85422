"""The circuits of a state: preparation, the AME basis, and Bell pairs across a cut."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ame_circuits.algebra._field import field_of
from ame_circuits.algebra._linear import inverse
from ame_circuits.algebra._phases import combined, reduced
from ame_circuits.builders._fieldless import codeword_gates, six_level_gates
from ame_circuits.builders._pieces import measurement_circuit
from ame_circuits.builders._verified import checked_preparation
from ame_circuits.circuits._circuit import Circuit, assembled
from ame_circuits.circuits._clifford import conjugated, encoding_gates, graph_form, graph_gates
from ame_circuits.circuits._encoding import linear_gates
from ame_circuits.circuits._factor_gates import on_factor
from ame_circuits.circuits._gates import Gate, inverse_gates
from ame_circuits.circuits._operations import Block, moved
from ame_circuits.codes._code import Operators, StabilizerCode
from ame_circuits.states._basis import label_columns, state_label_pauli
from ame_circuits.states._fieldless import (
    CodewordState,
    ProductState,
    SixLevelState,
    placed_factors,
)
from ame_circuits.states._state import (
    AMEState,
    any_state,
    as_state,
    generator_of,
    phases_of,
    stabilizers_of,
)
from ame_circuits.support._checks import site_list


def preparation_circuit(
    state: AMEState | StabilizerCode, label: Any = None, *, verified: bool = False
) -> Circuit:
    """|0...0> to the AME state, or to the vector of `AMEBasis(state)` with this label.

    With a generator matrix it takes one layer of Fourier gates and ceil(n/2) layers of SUM gates.
    A graph state takes one CZ for each edge of its graph. Any other state is `state.graph` and
    then one-qudit gates, and is prepared up to a global phase. A state without a field takes no
    label, and its gates name the factor that they act on: F[3] is F on the qutrit in a qudit.

    A code gives its logical zero. With `verified`, resets come first and checks on up to two more
    qudits follow; keep the shots whose "verify" is all zeros. One fault is then seen, or leaves an
    error on at most one site (for a CSS code's zero, one X and one Z error). Two faults are not
    covered. The search for few gates takes seconds.

    >>> import ame_circuits as ame
    >>> circuit = ame.preparation_circuit(ame.ame_state(6, 5))
    >>> circuit.count_ops(), circuit.depth(two_qudit=True)
    ({'fourier': 3, 'sum': 9}, 3)
    """
    if verified is not False or isinstance(state, StabilizerCode):
        return checked_preparation(state, label, verified)
    field, n = field_of(any_state(state) if label is None else as_state(state)), state.n
    gates = preparation_gates(state)
    row = [] if label is None else state_label_pauli(state, label).tolist()
    paulis = [Gate("xz"[i // n], (i % n,), value) for i, value in enumerate(row) if value]
    wires = tuple(range(n))
    return assembled(field, n, [Block("prepare", wires, tuple(gates), wires, state), *paulis])


def preparation_gates(state: AMEState) -> list[Gate]:
    if isinstance(state, ProductState):
        return [
            on_factor(gate, factor.q, places)
            for factor, places in placed_factors(state)
            for gate in preparation_gates(factor)
        ]
    if isinstance(state, CodewordState):
        return codeword_gates(state)
    if isinstance(state, SixLevelState):
        return six_level_gates()
    if not state.has_generator:
        adjacency, local = graph_form(state)
        return [*graph_gates(adjacency), *local]
    homes = range(len(generator_of(state)))
    return [Gate("fourier", (i,)) for i in homes] + linear_gates(
        field_of(state), generator_of(state), homes
    )


def basis_measurement_circuit(state: AMEState, *, key: str = "label") -> Circuit:
    """Measure in `AMEBasis(state)`: entry i of `key` reads entry i of the label.

    >>> import ame_circuits as ame
    >>> state = ame.ame_state(4, 3)
    >>> circuit = ame.preparation_circuit(state, [2, 0, 1, 1])
    >>> circuit += ame.basis_measurement_circuit(state)
    >>> ame.Sampler(circuit).sample(1, seed=1)["label"].tolist()
    [[2, 0, 1, 1]]
    """
    field, n = field_of(as_state(state)), state.n
    if state.has_generator:
        # Undoing the preparation leaves the X powers as they are, and the Z powers mixed by G.
        k = len(generator_of(state))
        mixing = generator_of(state)[:, n - k :].T
    else:
        paulis = np.eye(2 * n, dtype=np.int64)[label_columns(state)]
        undoing = inverse_gates(field, preparation_gates(state))
        mixing = conjugated(field, undoing, paulis, np.zeros(n, dtype=np.int64))[0][:, :n]
    unmix = linear_gates(field, inverse(field, mixing), range(len(mixing)))
    undo = preparation_circuit(state).inverse() + assembled(field, n, unmix)
    return undo + measurement_circuit(state, key=key)


def bell_pair_circuit(state: AMEState, sites: Iterable[int]) -> Circuit:
    """Gates on the other half of the sites that turn the state into n/2 Bell pairs sum_j |j, j>.

    sites[i] is paired with the i-th lowest of the other sites.

    >>> import ame_circuits as ame
    >>> state = ame.ame_state(4, 3)
    >>> circuit = ame.preparation_circuit(state) + ame.bell_pair_circuit(state, [0, 3])
    >>> levels = ame.Sampler(circuit + ame.measurement_circuit(state)).sample(20, seed=1)["level"]
    >>> bool((levels[:, [0, 3]] == levels[:, [1, 2]]).all())
    True
    """
    field, n = field_of(as_state(state)), state.n
    near = list(site_list(sites, "sites", n))
    if 2 * len(near) != n:
        raise ValueError(f"sites must be exactly half of the {n} sites, got {near}")
    far = np.setdiff1d(range(n), near).tolist()
    if not state.has_generator:
        return assembled(field, n, inverse_gates(field, _pairs_to_state(state, near, far)))
    across = field.matmul(inverse(field, generator_of(state)[:, near]), generator_of(state)[:, far])
    return assembled(
        field, n, inverse_gates(field, linear_gates(field, across, range(n // 2), far))
    )


def _pairs_to_state(state: AMEState, near: list[int], far: list[int]) -> list[Gate]:
    """The far half encodes: X and Z^-1 on a near site go with a logical X and Z on it."""
    field, n = field_of(state), state.n
    pivots = np.array([*near, *(n + site for site in near)])
    rows, phases, _ = reduced(field, stabilizers_of(state), phases_of(state), pivots)
    signs = np.diag(np.repeat([1, int(field.neg[1])], n // 2))
    rows, phases = combined(field, signs, rows, phases)
    logicals = rows[:, [*far, *(n + site for site in far)]]
    gates = encoding_gates(field, Operators(logicals[:0], phases[:0], logicals, phases))
    return [moved(gate, far) for gate in gates]
