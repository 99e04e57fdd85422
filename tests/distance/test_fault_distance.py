"""The fault distance, against brute force, simulation of its witness, and Stim."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.algebra._linear import leading_columns, subsets
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.builders import _syndrome
from ame_circuits.distance import _fault_sets
from ame_circuits.distance._bound import distance_bound
from ame_circuits.distance._fault_sets import FaultSets
from ame_circuits.flags._hazards import FlaggedCheck
from ame_circuits.flags._search import flagged_checks
from ame_circuits.stim import to_stim
from tests import oracle
from tests.small_codes import STEANE, qubit_code

NOISE = ame.circuit_noise(0.001)


def memory(code, extraction="flag", noise=NOISE, **options):
    return ame.memory_circuit(code, noise, extraction=extraction, correct=False, **options)


def by_breadth_first_search(circuit):
    """The distance, from every sum of every member of the places' subspaces."""
    model, tables = ame.detector_error_model(circuit), oracle.tables(circuit.q)
    seen, width = model.num_detectors, model.num_detectors + model.num_observables
    members = []
    for place in model:
        rows = np.zeros((len(place.basis), width), int)
        rows[:, [*place.detectors, *(seen + i for i in place.observables)]] = place.basis
        members.append(tables.span(rows))
    steps, weights = np.unique(np.vstack(members), axis=0), circuit.q ** np.arange(width)
    reached = np.zeros((1, width), int)
    for count in itertools.count(1):
        sums = tables.add[reached[:, None], steps].reshape(-1, width)
        grown = sums[np.unique(sums @ weights, return_index=True)[1]]
        if (grown[:, seen:].any(axis=1) & ~grown[:, :seen].any(axis=1)).any():
            return count
        if len(grown) == len(reached):
            return None
        reached = grown


def random_repetition(q, seed):
    """A classical repetition code whose neighbours are compared, under scattered noise."""
    rng, n = np.random.default_rng(seed), {2: 6, 3: 4, 4: 3}[q]
    circuit = ame.reset_circuit(q, range(n + 1))
    for number in range(n + 1):
        site = int(rng.integers(n - 1)) if number >= n - 1 else number
        for wire, value in ((site, 1), (site + 1, -1)):
            circuit += ame.noise_circuit(q, ame.shift(0.1), [int(rng.integers(n + 1))])
            circuit += ame.noise_circuit(q, ame.shift(0.1 * (rng.random() < 0.8)), [wire])
            circuit += ame.gate_circuit(q, "sum", [wire, n], value)
            if rng.random() < 0.3:
                circuit += ame.noise_circuit(q, ame.depolarizing(0.1, qudits=2), [wire, n])
        circuit += ame.measurement_circuit(q, [n], key=f"m{number}") + ame.reset_circuit(q, [n])
    for site in range(1, n):
        circuit += ame.gate_circuit(q, "sum", [0, site], -1)
    ends = ame.measurement_circuit(q, range(1, n), key="end")
    return circuit + ends + ame.measurement_circuit(q, [0], key="logical")


def with_faults(circuit, faults):
    """The circuit without its noise, but with these faults."""
    lines, operations, start = list(circuit), [], 0
    for fault in faults:
        assert (str(lines[fault.line]), lines[fault.line].qudits) == (fault.noise, fault.qudits)
        pauli = ame.pauli_circuit(circuit.q, fault.pauli).on(fault.qudits)
        operations += [*lines[start : fault.line], *pauli]
        start = fault.line
    kept = [op for op in operations + lines[start:] if op.name != "noise"]
    return ame.Circuit(circuit.q, circuit.num_qudits, kept)


def is_unseen_and_logical(circuit):
    records = ame.Sampler(circuit).sample(3, seed=1)
    wrong = records["logical"].any(axis=1).all()
    return wrong and not any(records[key].any() for key in records if key != "logical")


@pytest.fixture
def no_random_search(monkeypatch):
    monkeypatch.setattr(FaultSets, "sampled", lambda self, trials, rng: None)


def test_the_exact_search_alone_agrees_with_brute_force(no_random_search):
    distances = set()

    @settings(max_examples=60)
    @given(st.sampled_from([2, 3, 4]), st.integers(0, 10**6))
    def check(q, seed):
        circuit = random_repetition(q, seed)
        if (expected := by_breadth_first_search(circuit)) is None:
            with pytest.raises(ValueError, match="no fault distance"):
                ame.fault_distance(circuit)
            return
        faults = ame.smallest_fault_set(circuit)
        assert len(faults) == expected
        assert is_unseen_and_logical(with_faults(circuit, faults))
        distances.add(expected)

    check()
    assert len(distances) >= 3


def fails_within(circuit, size):
    """Whether some set of so many places hides a logical error, by a rank test on every set."""
    sets = FaultSets(circuit, ["logical"])
    seen, width = sets.model.num_detectors, sets.model.num_detectors + sets.model.num_observables
    rows = np.zeros((len(sets.places), 4, width), np.int16)
    for own, place in zip(rows, sets.places, strict=True):
        forms, basis = sets.model.faults.subspace(place)
        own[: len(basis), forms] = basis
    for batch in subsets(len(rows), size, 4 * size * width):
        leads = leading_columns(sets.field, rows[batch].reshape(len(batch), -1, width))
        if ((leads >= seen) & (leads < width)).any():
            return True
    return False


def test_the_exact_search_alone_finds_rare_failing_sets(no_random_search, monkeypatch):
    code, distances = ame.ame_code(8, 7), set()
    safe = flagged_checks(code)
    for seed in range(10):
        rng, checks = random.Random(seed), list(safe)
        terms, layout = checks[seed % 7]
        checks[seed % 7] = FlaggedCheck(tuple(rng.sample(terms, len(terms))), layout)
        monkeypatch.setattr(_syndrome, "flagged_checks", lambda code, checks=checks: checks)
        circuit = memory(code, ancillas=rng.choice([1, 7]))
        distances.add(distance := ame.fault_distance(circuit))
        assert not fails_within(circuit, distance - 1)
        assert is_unseen_and_logical(with_faults(circuit, ame.smallest_fault_set(circuit)))
    assert distances == {3, 4}


@pytest.mark.parametrize("extraction", ["bare", "flag"])
@pytest.mark.parametrize(("n", "q"), [(6, 5), (5, 4)])
def test_a_smallest_set_fails_in_simulation_and_needs_each_fault(n, q, extraction):
    circuit = memory(ame.ame_code(n, q), extraction, rounds=2)
    faults = ame.smallest_fault_set(circuit)
    assert len(faults) == ame.fault_distance(circuit) == (3 if extraction == "flag" else 1)
    assert is_unseen_and_logical(with_faults(circuit, faults))
    assert not is_unseen_and_logical(with_faults(circuit, faults[1:]))
    assert str(faults[0]).startswith(f"line {faults[0].line}, {faults[0].noise}, after ")


@pytest.mark.parametrize("extraction", ["bare", "flag"])
@pytest.mark.parametrize("make", [lambda: ame.ame_code(5, 2), lambda: qubit_code(STEANE)])
def test_stim_agrees_on_qubits(make, extraction):
    assert_stim_agrees(memory(make(), extraction, rounds=2))


@pytest.mark.parametrize(("n", "extraction"), [(5, "bare"), (6, "bare"), (4, "flag"), (5, "flag")])
def test_stim_agrees_at_q_4(n, extraction):
    assert_stim_agrees(memory(ame.ame_code(n, 4), extraction))


def assert_stim_agrees(circuit):
    found = to_stim(circuit).search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=6,
        dont_explore_edges_with_degree_above=8,
        dont_explore_edges_increasing_symptom_degree=False,
        canonicalize_circuit_errors=True,
    )
    assert ame.fault_distance(circuit) == len(found)


def test_only_the_paulis_of_a_channel_count():
    code = qubit_code(["ZZII", "IZZI", "IIZZ"])
    assert ame.fault_distance(memory(code, "bare", ame.shift(0.1))) == 4
    assert ame.fault_distance(memory(code, "bare", ame.dephasing(0.1))) == 1
    assert ame.fault_distance(memory(code, "bare", ame.erasure(0.1))) == 1
    # Y alone is a logical error here, and takes both an X and a Z.
    only_y, both = qubit_code(["YYI", "IYY"]), ame.pauli_channel({"X": 0.1, "Z": 0.1})
    assert ame.fault_distance(memory(only_y, "bare", ame.depolarizing(0.1))) == 1
    assert ame.fault_distance_upper_bound(memory(only_y, "bare", both), trials=200, seed=1) == 3
    assert ame.fault_distance(memory(only_y, "bare", both)) == 3


def repetition_blocks(sizes, *noise):
    """Repetition codes side by side, read out with a shift on every qutrit."""
    lines, start = [*noise], 0
    for block, size in enumerate(sizes):
        wires, start = range(start, start + size), start + size
        lines += [line for i in wires for line in (f"shift(0.1) {i}", f"MEASURE {i} -> d_{i}")]
        lines += [f"DETECTOR d_{i} + 2*d_{i + 1}" for i in wires[:-1]]
        lines.append(f"OBSERVABLE d_{wires[0]} -> m_{block}")
    return ame.parse_circuit("\n".join(lines), 3)


def test_the_exact_search_finds_the_one_weak_block_among_hundreds(no_random_search):
    circuit = repetition_blocks([7] * 200 + [6] + [7] * 100)
    assert [fault.qudits[0] for fault in ame.smallest_fault_set(circuit)] == [*range(1400, 1406)]


def test_the_bound_is_that_of_the_given_places():
    model = Analysis(repetition_blocks([5, 3])).model
    bounds = [distance_bound(model, np.arange(count)) for count in (0, 4, 5, 8)]
    assert bounds == [None, None, 5, 3]


def test_a_pauli_on_two_qudits_is_one_fault():
    def distance(text):
        return ame.fault_distance(repetition_blocks([4], f"pauli_channel({{{text!r}: 0.1}}) 1 2"))

    assert [distance(text) for text in ("X X", "X X2", "Z Z")] == [3, 4, 4]


def test_a_channel_without_the_multiples_that_are_needed_is_refused():
    noisy = ame.noise_circuit(3, ame.pauli_channel({"X": 0.1}), [0, 1])
    noisy += ame.gate_circuit(3, "sum", [0, 1]) + ame.measurement_circuit(3, [1])
    with pytest.raises(ValueError, match="at least 2, but is not settled"):
        ame.fault_distance(noisy + ame.measurement_circuit(3, [0], key="logical"))


def test_past_the_limit_it_says_what_it_knows(monkeypatch):
    monkeypatch.setattr(_fault_sets, "MAX_SETS", 1000)
    circuit = memory(ame.ame_code(14, 13), "bare", ame.depolarizing(0.01))
    with pytest.raises(ame.TooLargeError, match=r"at least \d and at most 7.*upper_bound"):
        ame.fault_distance(circuit)
    assert ame.fault_distance_upper_bound(circuit, trials=50, seed=1) == 7


def test_circuits_without_a_fault_distance_are_refused():
    code = ame.ame_code(4, 3)
    rounds = ame.encoder_circuit(code) + ame.syndrome_circuit(code).with_noise(NOISE)
    unharmed = ame.NoiseModel(measurement=ame.shift(0.1))
    for circuit, message in [
        (memory(code, "bare", None), "has no noise"),
        (rounds, "has no observable"),
        (memory(code, "bare", unharmed), "no fault distance"),
        (memory(code, "bare", ame.NoiseModel(reset=ame.dephasing(0.1))), "no fault distance"),
        (ame.memory_circuit(code, NOISE), "feed-forward"),
    ]:
        for function in (ame.fault_distance, ame.fault_distance_upper_bound):
            with pytest.raises(ValueError, match=message):
                function(circuit)
    assert ame.fault_distance(rounds, observables=["syndrome"]) == 1
    with pytest.raises(ValueError, match="trials"):
        ame.fault_distance_upper_bound(rounds, trials=0)
