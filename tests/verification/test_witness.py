import itertools

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.builders._witness import colour_classes
from ame_circuits.circuits._circuit import assembled, operations_of
from ame_circuits.circuits._operations import flattened
from ame_circuits.cirq import read_result, to_cirq

STATES = {
    "(2,2)": lambda: ame.ame_state(2, 2),
    "(4,3)": lambda: ame.ame_state(4, 3),
    "(3,4)": lambda: ame.ame_state(3, 4),
    "(5,2)": lambda: ame.ame_state(5, 2),
    "signed": lambda: ame.state_from_stabilizers(
        ame.ame_state(4, 3).stabilizers, 3, phases=[1, 0, 2, 1]
    ),
}


def sampled(state, shots=200):
    circuits = ame.witness_circuits(state)
    return [ame.Sampler(circuit).sample(shots, seed=i) for i, circuit in enumerate(circuits)]


def split(state):
    """The gates that all witness circuits start with, and what is left of each."""
    lists = [list(flattened(operations_of(circuit))) for circuit in ame.witness_circuits(state)]
    size = next(i for i, ops in enumerate(zip(*lists, strict=False)) if len(set(ops)) > 1)
    assert all(len(op.qudits) == 1 for ops in lists for op in ops[size:])
    pieces = [lists[0][:size], *(ops[size:] for ops in lists)]
    return [assembled(field_of(state), state.n, piece) for piece in pieces]


@pytest.mark.parametrize(
    ("n", "q", "count"),
    [(2, 2, 2), (3, 2, 2), (6, 4, 2), (7, 8, 2), (10, 9, 2), (5, 2, 3), (6, 2, 3), (6, 3, 3)],
)
def test_the_state_passes_every_circuit(n, q, count):
    state = ame.ame_state(n, q)
    result = ame.witness(state, sampled(state))
    assert (result.pass_rates, result.fidelity_bound) == ((1,) * count, 1)
    assert (result.entangled, result.leaked) == (True, 0)


def noises(state):
    q, turn = state.q, np.diag(np.exp(0.25j * np.arange(state.q)))
    return {
        "depolarizing": ame.noise_circuit(state, ame.depolarizing(0.04)),
        "damping": ame.noise_circuit(state, ame.amplitude_damping(0.05)),
        "coherent": ame.unitary_circuit(q, 0, turn) + ame.unitary_circuit(q, 1, turn),
        "loss": ame.reset_circuit(state, [1]),
    }


@pytest.mark.parametrize("noise", ["depolarizing", "damping", "coherent", "loss"])
@pytest.mark.parametrize("make", STATES.values(), ids=STATES)
def test_the_bound_is_below_the_exact_fidelity_and_near_it(make, noise):
    state = make()
    start, *ends = split(state)
    target = cirq.final_state_vector(to_cirq(start), dtype=complex)
    assert ame.is_ame(target, state.q)
    assert not state.has_generator or np.allclose(target, state.state_vector())
    noisy = start + noises(state)[noise]
    simulator = cirq.DensityMatrixSimulator(seed=1, dtype=np.complex128)
    density = simulator.simulate(to_cirq(noisy)).final_density_matrix
    fidelity = (target.conj() @ density @ target).real
    runs = [simulator.run(to_cirq(noisy + end), repetitions=20000) for end in ends]
    low, high = ame.witness(state, map(read_result, runs), confidence=0.999).interval
    assert low <= fidelity < 0.99
    assert high >= 1 - len(ends) * (1 - fidelity)  # no circuit fails more often than 1 - fidelity
    assert high < 1


@pytest.mark.parametrize("make", STATES.values(), ids=STATES)
def test_every_error_on_one_qudit_fails_some_circuit(make):
    state = make()
    start, *ends = split(state)
    for error in np.eye(2 * state.n, dtype=int):
        damaged = start + ame.pauli_circuit(state, error)
        readouts = [ame.Sampler(damaged + end).sample(5, seed=1) for end in ends]
        assert ame.witness(state, readouts).fidelity_bound == 0


@pytest.mark.parametrize("make", STATES.values(), ids=STATES)
def test_a_state_that_is_a_product_across_a_cut_is_not_certified(make):
    state = make()
    start, *ends = split(state)
    # Measuring one qudit cuts it off, and leaves the highest fidelity that such a state can have.
    cut = start + ame.measurement_circuit(state, [0], key="cut")
    for prepared in (cut, ame.reset_circuit(state)):
        readouts = [ame.Sampler(prepared + end).sample(5000, seed=1) for end in ends]
        assert not ame.witness(state, readouts).entangled
    readouts = [ame.Sampler(cut + end).sample(5000, seed=1) for end in ends]
    assert ame.witness(state, readouts).fidelity_bound == pytest.approx(1 / state.q, abs=0.03)


def test_a_noisy_state_is_certified_and_a_noisier_one_is_not():
    state = ame.ame_state(6, 4)
    for rate, entangled in ((0.005, True), (0.08, False)):
        circuits = [c.with_noise(ame.circuit_noise(rate)) for c in ame.witness_circuits(state)]
        readouts = [ame.Sampler(circuit).sample(2000, seed=1) for circuit in circuits]
        assert ame.witness(state, readouts).entangled is entangled


@pytest.mark.parametrize("name", ["(4,3)", "(5,2)"])
def test_verified_circuits_are_judged_on_the_shots_that_they_keep(name):
    state = STATES[name]()
    circuits = ame.witness_circuits(state, verified=True)
    clean = ame.witness(state, [ame.Sampler(c).sample(300, seed=1) for c in circuits])
    assert (clean.fidelity_bound, clean.discarded, clean.entangled) == (1, 0, True)
    noisy = [ame.Sampler(c.with_noise(ame.circuit_noise(0.004))) for c in circuits]
    readouts = [sampler.sample(4000, seed=i) for i, sampler in enumerate(noisy)]
    result = ame.witness(state, readouts)
    assert result.shots == tuple((~r["verify"].any(axis=1)).sum() for r in readouts)
    assert 0 < result.discarded == 4000 * len(circuits) - sum(result.shots)
    every = [ame.Readout({f"witness{i}": r[f"witness{i}"]}) for i, r in enumerate(readouts)]
    assert ame.witness(state, every).interval[1] < result.interval[0]


def test_zeros_from_an_unprepared_device_certify_nothing():
    state = ame.ame_state(4, 3)
    zeros = [ame.Sampler(ame.measurement_circuit(state)).sample(1000, seed=i) for i in (1, 2)]
    with pytest.raises(ValueError, match="not measured in its basis"):
        ame.witness(state, zeros)


def test_too_few_shots_prove_nothing():
    state = ame.ame_state(4, 3)
    result = ame.witness(state, sampled(state, shots=5))
    assert (result.fidelity_bound, result.entangled) == (1, False)
    assert "entanglement not shown" in str(result)


def test_a_leaked_shot_fails_and_is_counted():
    levels = np.zeros((10, 4), dtype=int)
    levels[:3, 1] = -1
    readouts = [ame.Readout({"witness0": levels}), ame.Readout({"level": levels[3:]})]
    result = ame.witness(ame.ame_state(4, 3), readouts)
    assert (result.shots, result.passed, result.leaked) == ((10, 7), (7, 7), 3 / 17)


@pytest.mark.parametrize("rates", [(0.5, 0.9), (0.99, 0.999), (0.8, 0.8)])
def test_the_interval_covers_the_bound_as_often_as_it_says(rates):
    shots, coverage, narrow = (12, 20), 0, 0
    for passed in itertools.product(*(range(count + 1) for count in shots)):
        chance, bound = binom.pmf(passed, shots, rates).prod(), sum(rates) - 1
        result = ame.Witness(q=2, shots=shots, passed=passed, confidence=0.9)
        coverage += chance * (result.interval[0] <= bound <= result.interval[1])
        narrow += chance * (abs(result.fidelity_bound - bound) < 0.01)
    assert coverage >= 0.9 > narrow


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.booleans(), min_size=21, max_size=21))
def test_the_colouring_is_proper_and_least(edges):
    adjacency = np.zeros((7, 7), dtype=int)
    adjacency[np.triu_indices(7, 1)] = edges
    ends = np.nonzero(adjacency)
    classes = colour_classes(adjacency + adjacency.T)
    assert sorted(itertools.chain(*classes)) == list(range(7))
    assert not any(adjacency[np.ix_(sites, sites)].any() for sites in classes)
    if len(classes) > 1:
        fewer = np.indices((len(classes) - 1,) * 7).reshape(7, -1)
        assert (fewer[ends[0]] == fewer[ends[1]]).any(axis=0).all()


def test_what_witness_refuses():
    state = ame.ame_state(4, 3)
    first, second = sampled(state, shots=2)
    for readouts, error, words in [
        (first, TypeError, "must be a list"),
        ([first], ValueError, "each of the 2 witness circuits, got 1"),
        ([second, first], ValueError, r"readouts\[0\] must hold the key 'witness0'"),
        ([first, first], ValueError, "one Readout twice"),
        ([first, ame.Readout({**second, "verify": [[0], [1]]})], ValueError, "or none"),
        ([first, ame.Readout({**second, "verify": [[1], [1]]})], ValueError, "verification"),
        ([first, {"00": 1}], TypeError, "must be a Readout"),
        ([first, ame.Readout({"witness1": second["witness1"][:0]})], ValueError, "shots of 4"),
        ([first, ame.Readout({"witness1": [[0, 0, 0]]})], ValueError, "4"),
        ([first, ame.Readout({"witness1": [[0, 0, 0, 3]]})], ValueError, r"readouts\[1\].*3"),
    ]:
        with pytest.raises(error, match=words):
            ame.witness(state, readouts)
    with pytest.raises(ValueError, match="confidence must be above 0 and below 1"):
        ame.witness(state, [first, second], confidence=1)
    with pytest.raises(ValueError, match="each of passed"):
        ame.Witness(q=2, shots=(1,), passed=(2,))
    with pytest.raises(TypeError, match="state"):
        ame.witness_circuits(ame.ame_code(4, 3))
