import itertools

import galois
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ame_circuits as ame
from tests import oracle
from tests.analysis.dense import dense_shots


def memory(n, q, rounds, noise=None):
    noise = noise or ame.circuit_noise(0.01)
    return ame.memory_circuit(ame.ame_code(n, q), noise, rounds=rounds, correct=False)


@st.composite
def circuits(draw, q):
    """Random gates, measurements and resets on three qudits, with noise at one place."""
    pieces = []
    for number in range(draw(st.integers(2, 6))):
        wires = draw(st.permutations(range(3)))
        pieces.append(oracle.circuit_of(q, 3, draw(oracle.gate_lists(q, 3, 4))))
        pieces.append(
            ame.measurement_circuit(q, wires[: draw(st.integers(1, 3))], key=f"k{number}")
        )
        pieces.append(ame.reset_circuit(q, wires[draw(st.integers(0, 3)) :][:1]))
    cut = draw(st.integers(1, len(pieces) - 1))
    return sum(pieces[1:cut], pieces[0]), sum(pieces[cut + 1 :], pieces[cut])


@given(st.sampled_from([2, 3, 4]), st.data())
def test_the_detectors_are_all_that_a_dense_simulation_fixes(q, data):
    (head, tail), rng, field = data.draw(circuits(q)), np.random.default_rng(0), galois.GF(q)
    model = ame.detector_error_model(head + ame.noise_circuit(q, ame.depolarizing(0.1), [1]) + tail)
    shots = dense_shots(head + tail, 60, rng)
    table = field(np.hstack(list(shots.values())))
    assert model.num_detectors == table.shape[1] - np.linalg.matrix_rank(table - table[0])
    assert not model.detectors(shots).any()

    expected = {(0,) * model.num_detectors}
    for place in model:
        rows = np.zeros((q ** len(place.basis), model.num_detectors), int)
        rows[:, list(place.detectors)] = oracle.tables(q).span(place.basis)
        expected = set(map(tuple, rows.tolist()))
    seen = set()
    for x, z in itertools.product(range(q), repeat=2):
        struck = head + ame.pauli_circuit(q, [0, x, 0, 0, z, 0]) + tail
        seen |= set(map(tuple, model.detectors(dense_shots(struck, 2, rng)).tolist()))
    assert seen == expected


def test_its_size_is_linear_in_the_rounds_and_does_not_grow_with_q():
    short, long = (ame.detector_error_model(memory(6, 5, rounds)) for rounds in (5, 50))
    assert (long.num_detectors, long.num_observables) == (51 * 5, 2)
    assert 9 < long.nbytes / short.nbytes < 11
    assert max(place.detectors[-1] - place.detectors[0] for place in short) < 10
    small, large = (ame.detector_error_model(memory(6, q, 3)).nbytes for q in (7, 1021))
    assert large < 1.1 * small


def test_noise_with_no_effect_takes_no_room():
    def places(channel, *after):
        pieces = [*after, ame.measurement_circuit(5, [0])]
        return len(ame.detector_error_model(sum(pieces, ame.noise_circuit(5, channel, [0]))))

    reset, fourier = ame.reset_circuit(5, [0]), ame.gate_circuit(5, "fourier", [0])
    assert places(ame.depolarizing(0.1)) == places(ame.erasure(0.1), reset) == 1
    assert places(ame.depolarizing(0.1), reset) == places(ame.dephasing(0.1)) == 0
    assert places(ame.depolarizing(0.1), fourier) == 0  # the outcome is random anyway


def test_what_it_refuses():
    code, measure = ame.ame_code(4, 3), ame.measurement_circuit(3, [0], key="logical")
    for circuit, message in [
        (ame.memory_circuit(code, ame.shift(0.1)), "feed-forward"),
        (ame.unitary_circuit(3, 0, np.eye(3)) + measure, "Clifford"),
        (ame.noise_circuit(3, ame.amplitude_damping(0.1), [0]) + measure, "twirled"),
        (ame.gate_circuit(3, "fourier", [0]) + measure, "random"),
    ]:
        with pytest.raises(ValueError, match=message):
            ame.detector_error_model(circuit)
    model = ame.detector_error_model(memory(4, 3, 1))
    for records, message in [
        ({}, "must hold the key 'syndrome'"),
        ({"syndrome": np.zeros((2, 5), int)}, r"shape \(shots, 6\)"),
        ({"syndrome": np.full((2, 6), -1)}, "0 to 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.detectors(records)
    with pytest.warns(UserWarning, match="overwrites"):
        twice = ame.detector_error_model(ame.syndrome_circuit(code) + ame.syndrome_circuit(code))
    with pytest.raises(ValueError, match="overwrites"):
        twice.detectors({"syndrome": np.zeros((1, 3), int)})
