import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.algebra._field import as_field
from ame_circuits.circuits._recognise import clifford_gates, pauli_noise
from tests import oracle


def dense(q, steps):
    return np.array([oracle.run_steps(q, steps, column) for column in np.eye(q * q)]).T


@settings(max_examples=25)
@given(st.sampled_from([2, 3, 4, 5]), st.data())
def test_a_product_of_gates_is_found_again(q, data):
    matrix = 1j * dense(q, data.draw(oracle.gate_lists(q, 2)))
    gates = clifford_gates(as_field(q), matrix)
    found = dense(
        q, [(g.name, g.qudits, g.value, False) for g in gates for _ in range(g.power % 4)]
    )
    assert np.isclose(abs(np.vdot(found, matrix)), q * q)


@pytest.mark.parametrize("q", [2, 4, 5])
@pytest.mark.parametrize(
    ("name", "wires"),
    [("fourier", [1]), ("phase", [0]), ("sum", [1, 0]), ("cz", [0, 1]), ("x", [1])],
)
def test_one_gate_stays_one(q, name, wires):
    matrix = dense(q, [(name, wires, 1 if name == "fourier" else q - 1, False)])
    for unitary in (matrix, matrix.conj().T):
        assert [gate.name for gate in clifford_gates(as_field(q), unitary)] == [name]


def test_what_our_gates_cannot_make():
    squaring = np.eye(4)[[0, 1, 3, 2]]  # a Clifford gate on two qubits, but not linear over GF(4)
    assert clifford_gates(as_field(2), squaring)
    assert clifford_gates(as_field(4), squaring) is None
    assert clifford_gates(as_field(3), np.diag([1, 1, -1])) is None
    assert pauli_noise(as_field(3), ame.amplitude_damping(0.1).kraus(3)) is None
    assert pauli_noise(as_field(3), [np.eye(3) / 2]) is None


@pytest.mark.parametrize(
    "channel",
    [ame.biased(0.1, 3), ame.depolarizing(0.2, qudits=2), ame.pauli_channel({"XZ2 Z": 0.25})],
    ids=str,
)
def test_a_channel_is_found_again(channel):
    found = pauli_noise(as_field(3), channel.kraus(3))
    assert np.allclose(found.probabilities(3), channel.probabilities(3))
