"""Flagged rounds measure the stabilizers, and keep the code's distance."""

import itertools

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.cirq import to_cirq
from ame_circuits.flags import _search
from ame_circuits.flags._hazards import Hazards
from ame_circuits.flags._layouts import (
    chained_layout,
    flag_wires,
    hooks,
    layouts,
    parsed,
)
from tests import oracle
from tests.marks import slow
from tests.small_codes import SHOR, STEANE, qubit_code, random_code

NOISE = ame.circuit_noise(0.001)
# Each code, and the most qudits that one check at a time may add to it.
CODES = {
    "5,4": (lambda: ame.ame_code(5, 4), 2),
    "6,4": (lambda: ame.ame_code(6, 4), 2),
    "6,5": (lambda: ame.ame_code(6, 5), 2),
    "8,7": (lambda: ame.ame_code(8, 7), 2),
    "10,9": (lambda: ame.ame_code(10, 9), 3),
    "CSS": (lambda: ame.ame_code(7, 7), 3),
    "k=2": (lambda: ame.mds_code(6, 2, 7), 3),
    "Steane": (lambda: qubit_code(STEANE), 2),
    "Shor": (lambda: qubit_code(SHOR), 1),
}


def memory(code, rounds=2, **options):
    return ame.memory_circuit(
        code, NOISE, rounds=rounds, extraction="flag", correct=False, **options
    )


@pytest.fixture
def short_search(monkeypatch):
    """Little annealing, and a cache of its own."""
    monkeypatch.setattr(_search, "ANNEALING_VISITS", 3000)
    monkeypatch.setattr(_search, "REDUCTIONS", 20)
    search = _search.flagged_checks.__wrapped__
    monkeypatch.setattr("ame_circuits.builders._syndrome.flagged_checks", search)


@pytest.mark.parametrize("name", [slow(name) if CODES[name][1] > 2 else name for name in CODES])
def test_the_fault_distance_is_the_distance(name):
    make, extra = CODES[name]
    code = make()
    assert ame.syndrome_circuit(code, extraction="flag").num_qudits <= code.n + extra
    for ancillas, rounds in [(1, 2), (2, 4), (code.n - code.k, 2)]:
        assert ame.fault_distance(memory(code, rounds, ancillas=ancillas)) == code.distance
    bare = ame.memory_circuit(code, NOISE, rounds=2, correct=False)
    assert ame.fault_distance(bare) < code.distance


@pytest.mark.slow
def test_random_codes_read_their_syndromes_and_keep_their_distance(short_search):
    @settings(max_examples=12)
    @given(st.integers(3, 8), st.integers(1, 2), st.sampled_from(oracle.ORDERS), st.integers(0, 99))
    def check(n, k, q, seed):
        code, rng = random_code(n, k, q, seed), np.random.default_rng(seed)
        ancillas, error = int(rng.integers(1, n - k + 1)), rng.integers(q, size=2 * n)
        rounds = ame.syndrome_circuit(code, rounds=3, ancillas=ancillas, extraction="flag", key="s")
        circuit = ame.encoder_circuit(code) + ame.pauli_circuit(code, error) + rounds
        records = ame.Sampler(circuit).sample(5, seed=seed)
        expected = oracle.tables(q).readings(code.stabilizers, [error])
        assert (ame.round_syndromes(code, records, extraction="flag", key="s") == expected).all()
        assert not np.any(records.get("s_flag", 0))
        assert ame.fault_distance(memory(code, ancillas=ancillas)) == code.distance

    check()


@pytest.mark.parametrize("q", [2, 3, 4])
def test_a_round_leaves_a_dense_encoded_state_alone(q, short_search):
    code = random_code(4, 1, q, seed=3)
    start = ame.input_circuit(code, oracle.random_vector(q, 1)) + ame.encoder_circuit(code)
    circuit = start + ame.syndrome_circuit(code, rounds=2, extraction="flag")
    result = cirq.Simulator(seed=1, dtype=np.complex128).simulate(to_cirq(circuit))
    before = cirq.final_state_vector(to_cirq(start), dtype=np.complex128)
    after = result.final_state_vector.reshape(len(before), -1)[:, 0]
    assert not any(levels.any() for levels in result.measurements.values())
    assert abs(np.vdot(before, after)) == pytest.approx(1)


def worst_excess(layout, faults, q):
    """By brute force over the values of faults: the most errors, less faults, that no flag sees."""
    worst, shifts = 0, list(itertools.product(range(q), repeat=2))
    for count in range(1, faults + 1):
        values = np.array(list(itertools.product(shifts, repeat=count)))
        for places in itertools.combinations(range(len(layout)), count):
            ancilla, seen, flags, sites = np.zeros(len(values), int), False, {}, []
            for step, flag in enumerate(layout):
                jump, own = values[:, places.index(step)].T if step in places else (0, 0)
                if flag > 0:
                    flags[flag] = ancilla + own
                elif flag < 0:
                    seen = seen | ((flags[-flag] - ancilla + own) % q != 0)
                else:
                    sites.append(np.where(own, -1, ancilla))
                ancilla = (ancilla + jump) % q
            weights = np.min([(np.array(sites) != power).sum(axis=0) for power in range(q)], axis=0)
            worst = max(worst, (weights * ~np.array(seen)).max() - count)
    return worst


@pytest.mark.parametrize("weight", [3, 4, 5])
def test_hooks_agree_with_brute_force(weight):
    verdicts = set()
    for layout in layouts(weight, 2):
        none = not any(len(hooks(layout, faults)) for faults in (1, 2))
        assert none == (worst_excess(layout, 2, 3) == 0), layout
        verdicts.add(none)
    assert verdicts == {True, False}


@pytest.mark.parametrize(("weight", "faults"), [(3, 1), (4, 2), (5, 3), (6, 4), (7, 4), (12, 3)])
def test_the_proved_layout_has_no_hook(weight, faults):
    layout = chained_layout(weight, faults)
    assert (layout.count(0), flag_wires(layout)) == (weight, faults + 1)
    assert not any(len(hooks(layout, count)) for count in range(1, faults + 1))


def test_the_proved_layout_needs_all_its_flags():
    assert len(hooks(chained_layout(12, 2), 3))
    assert len(hooks(parsed(".a..A."), 2))


@pytest.mark.parametrize(("n", "q"), [(5, 5), (7, 7), (6, 4)])
def test_the_proved_layout_keeps_the_distance(n, q, short_search, monkeypatch):
    monkeypatch.setattr(_search, "layouts", lambda *sizes: [chained_layout(*sizes)])
    code = ame.ame_code(n, q)
    for ancillas in (1, 3):
        assert ame.fault_distance(memory(code, ancillas=ancillas)) == code.distance


def test_the_search_ends_on_safe_checks_when_its_budget_is_spent(short_search, monkeypatch):
    monkeypatch.setattr(_search, "TEST_STEPS", 0)
    assert ame.fault_distance(memory(ame.ame_code(7, 7))) == 4


def test_without_the_hazard_test_the_distance_is_lost(short_search, monkeypatch):
    monkeypatch.setattr(Hazards, "allows", lambda self, check, others: any(check.layout))
    assert ame.fault_distance(memory(ame.ame_code(7, 7))) < 4


@pytest.mark.slow
def test_a_large_code_withstands_the_random_search(short_search):
    code = ame.ame_code(14, 13)
    assert ame.syndrome_circuit(code, extraction="flag").num_qudits <= 14 + 5
    assert ame.fault_distance_upper_bound(memory(code), trials=1000, seed=1) == 7
    bare = ame.memory_circuit(code, NOISE, rounds=2, correct=False)
    assert ame.fault_distance_upper_bound(bare, trials=1000, seed=1) <= 2


def test_rounds_overlap_and_gates_are_protected():
    code = ame.ame_code(6, 5)
    ten, twenty = (
        ame.syndrome_circuit(code, rounds=rounds, ancillas=5, extraction="flag")
        for rounds in (10, 20)
    )
    assert twenty.depth() - ten.depth() == 10 * 8
    assert all(getattr(op, "protected", True) for op in operations_of(ten))
    assert memory(code, 3).keys["syndrome"] == 4 * 5


def test_the_search_repeats_itself(short_search):
    code, search = ame.ame_code(6, 5), _search.flagged_checks.__wrapped__
    assert search(code) == search(code) != search(code, seed=1)


def test_data_noise_and_leakage_checks_come_once_a_round():
    code = ame.ame_code(6, 5)
    model = ame.NoiseModel(data=ame.erasure(0.1), measurement=ame.shift(0.1))
    options = {"rounds": 3, "correct": False, "extraction": "flag", "ancillas": 5}
    assert ame.memory_circuit(code, model, check_leakage=True, **options).keys["erasure"] == 36
    quiet = ame.memory_circuit(code, ame.depolarizing(0.1), **options)
    assert (quiet.keys["syndrome"], ame.fault_distance(quiet)) == (15, 3)


def test_bad_arguments_are_refused():
    code = ame.ame_code(6, 5)
    with pytest.raises(ValueError, match="extraction must be one of"):
        ame.syndrome_circuit(code, extraction="cat")
    with pytest.raises(ValueError, match="needs correct=False"):
        ame.memory_circuit(code, NOISE, extraction="flag")
    with pytest.raises(ValueError, match="no decoder"):
        memory(code, decoder="exact")
    with pytest.raises(ValueError, match="ancillas must be between 1 and 5"):
        memory(code, ancillas=6)
    with pytest.raises(ame.TooLargeError, match="flagged rounds"):
        ame.syndrome_circuit(code, rounds=140_000, extraction="flag")
    with pytest.raises(ame.TooLargeError, match="a flagged round"):
        ame.syndrome_circuit(ame.ame_code(300, 307), extraction="flag")


def test_round_syndromes_checks_its_records():
    code, zeros = ame.ame_code(6, 5), np.zeros((2, 10), int)
    assert ame.round_syndromes(code, {"syndrome": zeros}, extraction="bare").shape == (2, 2, 5)
    for records, message in [
        ({"other": zeros}, "must hold the key"),
        ({"syndrome": zeros[:, :7]}, "must have shape"),
        ({"syndrome": zeros - 1}, "must hold elements"),
        ({"syndrome": zeros, "syndrome_flag": zeros}, "they need extraction"),
    ]:
        with pytest.raises(ValueError, match=message):
            ame.round_syndromes(code, records, extraction="bare")
