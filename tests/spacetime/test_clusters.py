"""Independent parts, budgets, confidence, and channels whose multiples differ."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.spacetime import _model_decoder
from ame_circuits.spacetime._model_decoder import ModelDecoder
from tests.spacetime.test_spacetime import (
    UNEQUAL,
    clustered,
    distribution,
    failure_rate,
    memory,
    narrowed,
    wrong,
)


def side_by_side(*blocks):
    """Blocks that never meet. Block i has the keys "syndrome i" and so on, and "logical" is all."""
    lines, wires, outcomes = [], 0, 0
    for index, block in enumerate(blocks):
        moved = block.on(range(wires, wires + block.num_qudits))
        for line in str(moved).splitlines():
            start, arrow, record = line.partition(" -> ")
            key, _, entry = record.rpartition("_")
            record = f"logical_{outcomes + int(entry)}" if key == "logical" else f"b{index}{record}"
            lines.append(start + arrow + record * bool(arrow))
        wires, outcomes = wires + block.num_qudits, outcomes + block.keys["logical"]
    return ame.parse_circuit("\n".join(lines), blocks[0].q)


def surface_code(d):
    rows = []
    for i, j in np.ndindex(d + 1, d + 1):
        sites = [a * d + b for a in (i - 1, i) for b in (j - 1, j) if 0 <= a < d and 0 <= b < d]
        letter = "XZ"[(i + j) % 2]
        if len(sites) == 4 or (len(sites) == 2 and (letter == "X") == (i in (0, d))):
            rows.append("".join(letter if site in sites else "I" for site in range(d * d)))
    return ame.code_from_stabilizers(rows, 2)


def decoded(circuit, shots):
    return ame.spacetime_decoder(circuit).decode(ame.Sampler(circuit).sample(shots, seed=1))


def test_a_block_gets_the_same_answer_beside_others():
    block = memory(6, 5, ame.circuit_noise(3e-3), 3, extraction="flag", ancillas=5)
    wide = side_by_side(*[block] * 5)  # ten observables, which are more than a label holds
    records = ame.Sampler(wide).sample(400, seed=1)
    together, alone = ame.spacetime_decoder(wide).predict(records), ame.spacetime_decoder(block)
    for index, answer in enumerate(np.hsplit(together, 5)):
        own = {key: records[f"b{index}{key}"] for key in block.keys if key != "logical"}
        assert np.array_equal(alone.predict(own), answer)
    assert together.any(axis=1).mean() > 0.5


def test_each_part_is_corrected_up_to_its_own_distance():
    noise = ame.NoiseModel(data=ame.biased(0.1, 1e6), measurement=ame.shift(1e-3))
    blocks = [memory(n, 9, noise, 1) for n in (6, 10)]
    model = Analysis(side_by_side(*blocks)).model
    owns = [Analysis(block).model for block in blocks]
    parts = [clustered(own, faults, 500, 100) for own, faults in zip(owns, (1, 2), strict=True)]
    halves = [np.hsplit(rows, [own.num_detectors]) for own, rows in zip(owns, parts, strict=True)]
    rows, decoder = np.hstack([half[i] for i in (0, 1) for half in halves]), narrowed(model)
    assert not wrong(decoder, model, rows).any()
    decoder.plan.parts["radius"] = decoder.plan.parts["radius"].clip(0, 1)
    assert wrong(decoder, model, rows).any()


@pytest.mark.slow
def test_a_shot_is_marked_when_a_budget_runs_out():
    model = Analysis(memory(10, 9, UNEQUAL, extraction="flag", ancillas=9)).model
    rows = clustered(model, 2, 100, 50)
    rows[0] = 0
    shots = rows[:, : model.num_detectors], np.zeros((100, 0), bool)
    assert not ModelDecoder(model).decode(*shots, 1).exhausted.any()
    marked = narrowed(model, 0).decode(*shots, 1).exhausted
    assert marked.sum() > 30
    assert not marked[0]

    hurried = narrowed(model)
    hurried.plan = hurried.plan._replace(counting_budget=20)
    failed = wrong(hurried, model, rows)
    assert failed.any()
    assert hurried.decode(*shots, 1).exhausted[failed].all()


@pytest.mark.parametrize("room", [0, 3000])
def test_a_small_heap_changes_only_marked_shots(room, monkeypatch):
    circuit = memory(6, 5, ame.circuit_noise(5e-3), 8, extraction="flag", ancillas=5)
    records, decoder = ame.Sampler(circuit).sample(200, seed=1), ame.spacetime_decoder(circuit)
    expected = decoder.decode(records)
    monkeypatch.setattr(_model_decoder, "_HEAP", room)
    cramped = decoder.decode(records)
    kept = ~cramped.exhausted
    assert np.array_equal(cramped["logical"][kept], expected["logical"][kept])
    assert 0 < kept.sum() < 200


@pytest.mark.parametrize(
    ("n", "q", "noise"),
    [
        (5, 2, ame.circuit_noise(0.002)),
        (4, 3, ame.depolarizing(0.01)),
        (5, 2, ame.depolarizing(0.02)),
        (5, 3, ame.depolarizing(0.001)),
        (5, 5, ame.biased(0.01, 3)),
    ],
)
def test_the_confidence_is_near_the_exact_chance(n, q, noise):
    model = Analysis(memory(n, q, noise, 1)).model
    chances = distribution(model)
    likely = np.flatnonzero(chances.sum(axis=1) > 1e-9)
    readings = np.column_stack(np.unravel_index(likely, (q,) * model.num_detectors))
    answer = ModelDecoder(model).decode(readings, np.zeros((len(likely), 0), bool), 1)
    classes = np.ravel_multi_index(answer.shifts.T, (q,) * model.num_observables)
    totals = chances[likely].sum(axis=1)
    stated, true = totals * (1 - answer.confidence), totals - chances[likely, classes]
    assert not readings[0].any()
    assert 1 / 3 < stated[0] / true[0] < 3  # no detector fired
    bins = np.log10(1 - answer.confidence).astype(int)
    for own in np.unique(bins):
        assert 1 / 3 < stated[bins == own].sum() / true[bins == own].sum() < 3
    assert len(np.unique(bins)) > 1


def test_discarding_doubtful_shots_removes_most_errors():
    result = decoded(
        memory(6, 5, ame.circuit_noise(1e-3), 5, extraction="flag", ancillas=5), 30_000
    )
    doubtful = result.confidence < np.quantile(result.confidence, 0.03)
    assert result.failed[doubtful].sum() > 2 * result.failed[~doubtful].sum() + 20
    assert 0.5 < (1 - result.confidence).sum() / result.failed.sum() < 2


@pytest.mark.parametrize(
    ("n", "q", "terms"),
    [
        (5, 5, {"X": 0.05, "Z2": 0.01}),
        (6, 5, {"X": 0.05, "Z2": 0.01}),
        (5, 3, {"X": 0.05, "Z2": 0.01}),
        (5, 3, {"X": 0.7, "XZ": 0.02}),
        (5, 2, {"X": 0.5, "XZ": 0.001, "Z": 0.01}),
    ],
)
def test_a_pauli_need_not_be_as_likely_as_its_multiples(n, q, terms):
    model = Analysis(memory(n, q, ame.pauli_channel(terms), 1)).model
    chances = distribution(model)
    best = 1 - chances.max(axis=1).sum()
    assert failure_rate(ModelDecoder(model), model, chances) <= 2 * best + 1e-9
    even = Analysis(memory(n, q, ame.depolarizing(0.06), 1)).model
    assert failure_rate(ModelDecoder(even), model, chances) > 1.3 * best


def test_one_pauli_can_strike_twice_with_the_same_effect():
    lines = ["pauli_channel({'X': 0.1}) 0"] * 2 + ["SUM 0 1", "MEASURE 1 -> s_0"]
    circuit = ame.parse_circuit("\n".join([*lines, "MEASURE 0 -> logical_0"]), 5)
    assert ame.spacetime_decoder(circuit).predict({"s": [[1], [2]]}).tolist() == [[1], [2]]


@pytest.mark.parametrize("chance", [1.0, 0.99])
def test_a_certain_fault_is_no_fault(chance):
    base = ame.memory_circuit(ame.ame_code(5, 2), ame.depolarizing(0.01), correct=False)
    ops = list(base)
    at = [op.name for op in ops].index("noise")
    certain = ame.noise_circuit(2, ame.shift(chance), [0])
    result = decoded(ame.Circuit(2, base.num_qudits, [*ops[:at], *certain, *ops[at:]]), 20_000)
    assert result.detected.mean() > 0.9
    assert result.failed.sum() < 50  # about 20 without it; 550 if it were taken for a rare fault


def test_a_larger_distance_helps():
    """Matching fails about 105 and 4 of these shots."""
    circuits = (
        ame.memory_circuit(surface_code(d), ame.shift(0.01), rounds=d, correct=False)
        for d in (3, 7)
    )
    small, large = (decoded(circuit, 20_000).failed.sum() for circuit in circuits)
    assert large <= 15 < 70 < small < 140


@pytest.mark.parametrize(("d", "p"), [(3, 2e-3), pytest.param(5, 4e-3, marks=pytest.mark.slow)])
def test_it_errs_no_more_than_matching_on_stims_surface_code(d, p):
    pymatching, stim = pytest.importorskip("pymatching"), pytest.importorskip("stim")
    from ame_circuits.stim import from_stim

    names = "after_clifford_depolarization", "before_measure_flip_probability"
    kind, noise = "surface_code:rotated_memory_z", dict.fromkeys(names, p)
    circuit = stim.Circuit.generated(kind, distance=d, rounds=d, **noise)
    bits = circuit.compile_sampler(seed=1).sample(20_000)
    events, flips = circuit.compile_m2d_converter().convert(
        measurements=bits, separate_observables=True
    )
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    theirs = (matching.decode_batch(events) != flips).sum()
    ours = ame.spacetime_decoder(from_stim(circuit)).decode({"m": bits.astype(int)}).failed.sum()
    assert ours <= 1.3 * theirs < flips.sum() / 5


def test_a_code_without_a_table_is_decoded():
    one, power = np.eye(6, dtype=int), np.linalg.matrix_power
    x, y = np.kron(np.roll(one, 1, 1), one), np.kron(one, np.roll(one, 1, 1))
    a, b = power(x, 3) + y + y @ y, power(y, 3) + x + x @ x
    code = ame.css_code(np.hstack([a, b]), np.hstack([b.T, a.T]), 2)  # [[72,12,6]]
    result = decoded(ame.memory_circuit(code, ame.depolarizing(0.01), correct=False), 2000)
    assert result.failed.sum() < 12
    assert result.detected.sum() > 900


@st.composite
def noisy_circuits(draw):
    """A few qudits that gates copy onto ancillas, under every kind of noise."""
    q, rng = draw(st.sampled_from([2, 3, 4, 5])), np.random.default_rng(draw(st.integers(0, 999)))
    kinds = ["shift(0.05) {}", "depolarizing(0.03) {}", "biased(0.1, bias=5) {}", "erasure(0.1) {}"]
    kinds += ["pauli_channel({{'X': 0.8}}) {}", "depolarizing(0.05, qudits=2) {} {}"]
    kinds += ["pauli_channel({{'X X': 0.04, 'I XZ': 0.01}}) {} {}", *["SUM {} {}"] * 4]
    lines, heralds = [], itertools.count()
    for kind in rng.choice(kinds, draw(st.integers(1, 20))):
        herald = f" -> erasure_{next(heralds)}" if kind.startswith("erasure") else ""
        lines.append(kind.format(*rng.permutation(6)) + herald)
    lines += [f"MEASURE {i} -> {'logical' if i > 3 else 's'}_{i % 4}" for i in range(6)]
    return ame.parse_circuit("\n".join(lines), q)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(noisy_circuits())
def test_on_any_circuit_it_is_near_the_best_table_of_the_shots(circuit):
    records = ame.Sampler(circuit).sample(4000, seed=1)
    result = ame.spacetime_decoder(circuit).decode(records)
    seen = np.hstack([records[key] for key in records if key != "logical"])
    kinds = np.unique(seen, axis=0, return_inverse=True)[1].ravel()
    counts = np.zeros((kinds.max() + 1, circuit.q**2))
    np.add.at(counts, (kinds, records["logical"] @ [1, circuit.q]), 1)
    common = counts.sum(axis=1) >= 50  # on rarer records, a table would only learn these shots
    least = (counts.sum(axis=1) - counts.max(axis=1))[common].sum()
    assert not result.gave_up.any()
    assert least <= result.failed[common[kinds]].sum() <= 1.3 * least + 25
    assert (
        abs((1 - result.confidence).sum() - result.failed.sum()) <= 0.5 * result.failed.sum() + 25
    )
