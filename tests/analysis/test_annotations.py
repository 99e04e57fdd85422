"""Declared and derived detectors, against dense simulation and Stim's hand-written ones."""

import galois
import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.stim import from_stim, to_stim
from tests import oracle, stabilizer_cases
from tests.analysis.dense import dense_shots, random_lines

FIELDS, SEEDS = st.sampled_from([2, 3, 4, 5, 8]), st.integers(0, 10**6)


def parsed(q, *lines):
    return ame.parse_circuit("\n".join(lines), q)


def sum_text(factors):
    return " + ".join(f"{a}*m_{i}" for i, a in enumerate(factors) if a) or "0"


def rank(q, rows):
    return np.linalg.matrix_rank(galois.GF(q)(rows))


def varying(q, table):
    tables = oracle.tables(q)
    return tables.add[table, tables.neg[table[0]]]


@settings(max_examples=40)
@given(FIELDS, SEEDS)
def test_derived_detectors_and_the_sampler_follow_feed_forward(q, seed):
    rng = np.random.default_rng(seed)
    lines, count = random_lines(q, rng)
    circuit = parsed(q, *lines)
    dense, model = dense_shots(circuit, 40, rng), ame.detector_error_model(circuit)
    spread = rank(q, varying(q, dense["m"]))
    assert model.num_detectors == count - spread
    assert not model.detectors(dense).any()
    assert rank(q, model.detectors({"m": rng.integers(q, size=(40, count))})) == count - spread
    sampled = ame.Sampler(circuit).sample(40, seed=1)["m"]
    assert rank(q, varying(q, sampled)) == spread
    assert rank(q, varying(q, np.vstack([dense["m"], sampled]))) == spread


@settings(max_examples=40)
@given(FIELDS, SEEDS)
def test_a_detector_is_taken_exactly_if_a_dense_simulation_fixes_it(q, seed):
    rng, tables = np.random.default_rng(seed), oracle.tables(q)
    lines, count = random_lines(q, rng)
    dense = dense_shots(parsed(q, *lines), 40, rng)
    fixed = oracle.ints(galois.GF(q)(varying(q, dense["m"])).null_space()).reshape(-1, count)
    sums = tables.dot(rng.integers(q, size=(count + 1, len(fixed))), fixed)  # so they are dependent
    lines += [f"DETECTOR {sum_text(row)}" for row in sums]
    model = ame.detector_error_model(parsed(q, *lines))
    assert model.num_detectors == count + 1
    assert not model.detectors(dense).any()
    other = rng.integers(q, size=count)
    if len(np.unique(tables.dot(dense["m"], other[:, None]))) > 1:
        with pytest.raises(ValueError, match=f"line {len(lines)} .*DETECTOR.*random"):
            ame.detector_error_model(parsed(q, *lines, f"DETECTOR {sum_text(other)}"))


@settings(max_examples=40)
@given(FIELDS, SEEDS)
def test_outcomes_are_wrong_exactly_if_a_dense_simulation_never_gives_them(q, seed):
    rng, tables = np.random.default_rng(seed), oracle.tables(q)
    lines, count = random_lines(q, rng)
    sums, offsets = rng.integers(q, size=(4, count)) * (rng.random((4, count)) < 0.4), [0, 1, 1, 0]
    stated = [f"OBSERVABLE {sum_text(sums[i])} + {offsets[i]} -> out_{i}" for i in range(4)]
    cut, wire, (x, z) = rng.integers(len(lines)), rng.integers(3), rng.integers(q, size=2)

    def shots(*inserted):
        records = dense_shots(parsed(q, *lines[:cut], *inserted, *lines[cut:]), 40, rng)
        return records, tables.add[tables.dot(records["m"], sums.T), offsets]

    analysis = Analysis(parsed(q, *lines[:cut], f"erasure(0.1) {wire}", *lines[cut:], *stated))
    (_, ideal), (struck, outcomes) = shots(), shots(f"X({x}) {wire}", f"Z({z}) {wire}")
    spread = rank(q, varying(q, ideal))
    assert (analysis.model.num_free, analysis.model.num_observables) == (spread, 4 - spread)
    reading = analysis.read({**struck, "erasure": np.ones((40, 1), int)})
    assert np.array_equal(reading.outcomes, outcomes)
    assert (reading.wrong == (rank(q, varying(q, np.vstack([ideal, outcomes]))) > spread)).all()

    # The model's effect of that Pauli is what was read, and taking it off mends the outcomes.
    forms, images = analysis.model.faults.images(0)
    effect = np.zeros(analysis.model.num_detectors + 4, int)
    effect[forms] = tables.dot([[x, z, 0, 0]], images)[0]
    read = np.hstack([reading.detectors, reading.observables])
    assert (read == effect[: read.shape[1]]).all()
    mended = tables.add[outcomes, tables.neg[analysis.outcome_shifts(effect[None, -4:])]]
    assert rank(q, varying(q, np.vstack([ideal, mended]))) == spread


def test_a_misread_record_also_acts_through_its_feed_forward():
    lines = ["MEASURE 0 -> m_0", "X(2) 1 <- m_0", "MEASURE 1 -> m_1", "MEASURE 0 -> m_2"]
    model = Analysis(parsed(5, *lines), every_record=True).model
    assert model.misreads.toarray().tolist() == [[1, 2, 0], [0, 1, 0], [0, 0, 1]]


def test_fixed_combinations_join_neighbours_in_time():
    repeated = [f"MEASURE 0 -> m_{i}" for i in range(300)]
    analysis = Analysis(parsed(5, "F 0", *repeated), every_record=True)
    assert analysis.observables == [{i + 1: 1, i: 4} for i in range(299)]


def generated(task, distance, *dropped):
    circuit = stim.Circuit.generated(task, distance=distance, rounds=distance).flattened()
    lines = [line for line in str(circuit).splitlines() if not line.startswith(dropped)]
    return Analysis(from_stim(stim.Circuit("\n".join(lines))))


@pytest.mark.parametrize("distance", [3, 5, 7])
@pytest.mark.parametrize(
    "task",
    [
        "surface_code:rotated_memory_z",
        "surface_code:rotated_memory_x",
        "surface_code:unrotated_memory_z",
        "color_code:memory_xyz",
        "repetition_code:memory",
    ],
)
def test_derived_detectors_are_the_ones_that_stim_writes_by_hand(task, distance):
    written, derived = generated(task, distance, "TICK"), generated(task, distance, "DETECTOR")
    expected = {frozenset(own) for own in written.detectors if not written.withheld & set(own)}
    assert expected <= set(map(frozenset, derived.detectors))


def test_a_surface_code_memory_is_a_graph():
    code = ame.code_from_stabilizers(stabilizer_cases.surface_rows(5), 2)
    noise = ame.NoiseModel(data=ame.shift(0.01), measurement=ame.shift(0.01))
    for options in ({}, {"ancillas": 1}, {"ancillas": code.n - 1}):
        circuit = ame.memory_circuit(code, noise, rounds=3, correct=False, **options)
        assert max(len(place.detectors) for place in ame.detector_error_model(circuit)) == 2
    assert len(to_stim(circuit).shortest_graphlike_error(ignore_ungraphlike_errors=False)) == 5


def test_two_qudit_pauli_noise_spans_only_its_own_paulis():
    def places(chances):
        noise = ame.noise_circuit(3, ame.pauli_channel(chances), [0, 1])
        model = ame.detector_error_model(noise + ame.measurement_circuit(3, [0, 1]))
        return [place.basis.tolist() for place in model]

    assert places({"X X2": 0.1}) == [[[1, 2]]]
    assert places({"Z Z": 0.1}) == []
    assert places({"Z X": 0.1, "X I": 0.1}) == [[[1, 0], [0, 1]]]


def test_observables_choose_among_the_keys_of_the_lines():
    lines = ["MEASURE 0 -> m_0", "MEASURE 1 -> m_1", "MEASURE 2 -> m_2"]
    circuit = parsed(3, *lines, "OBSERVABLE m_0 -> a_0", "OBSERVABLE m_1 -> logical_0")
    for named, count in ((None, 2), ("a", 1), (["logical"], 1), ([], 0)):
        model = ame.detector_error_model(circuit, observables=named)
        assert (model.num_detectors, model.num_observables) == (1, count)
    with pytest.raises(ValueError, match=r"OBSERVABLE lines are \['a', 'logical'\]"):
        ame.detector_error_model(circuit, observables=["m"])
    for bad in (3, [0]):
        with pytest.raises(TypeError, match="observables must list keys"):
            ame.detector_error_model(circuit, observables=bad)
