"""Rates, estimates and sweeps of users' circuits, against rates that are worked out by hand."""

import functools
import math
import tracemalloc

import pytest
import sinter
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit_aer import noise as aer

import ame_circuits as ame

READOUT = """
MEASURE 0 -> d_0
MEASURE 1 -> d_1
MEASURE 2 -> d_2
DETECTOR d_0 - d_1
DETECTOR d_1 - d_2
OBSERVABLE d_0 -> m_0
"""
VOTE = ame.parse_circuit("X 0\nX 1\nX 2" + READOUT, 2)
BELL = ame.parse_circuit("F 0\nSUM 0 1\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1", 5)


def flips(p):
    return ame.NoiseModel(measurement=ame.shift(p))


def outvoted(p):
    return 3 * p * p * (1 - p) + p**3


def covers(result, rate):
    low, high = result.confidence_interval(0.9999)
    return low <= rate <= high


@pytest.mark.parametrize(("backend", "shots"), [("sampler", 50_000), ("cirq", 320), ("aer", 320)])
def test_a_majority_vote_on_each_back_end(backend, shots):
    rate = functools.partial(ame.logical_error_rate, backend=backend, shots=shots, seed=1)
    result = rate(VOTE, flips(0.15))
    assert covers(result, outvoted(0.15)) and not covers(result, 0.15)
    assert (result.acceptance, result.exhausted) == (1, 0)
    assert rate(code=VOTE.with_noise(flips(0.15))) == result


@pytest.mark.parametrize("backend", ["cirq", "aer"])
def test_damping_runs_exactly_and_is_decoded_with_its_twirl(backend):
    """A 1 decays with the chance gamma, and the twirl flips it with half of that."""
    noise = ame.NoiseModel(measurement=ame.amplitude_damping(0.4))
    result = ame.logical_error_rate(VOTE, noise, backend=backend, shots=400, seed=1)
    assert covers(result, outvoted(0.4)) and not covers(result, outvoted(0.2))


@settings(max_examples=5)
@given(st.floats(0.1, 0.4), st.booleans())
def test_post_selection(p, by_confidence):
    """A split vote is right with the chance 1 - p, and a unanimous one more often."""
    kept = p**3 + (1 - p) ** 3
    postselect = (1 - p + (1 - p) ** 3 / kept) / 2 if by_confidence else True
    result = ame.logical_error_rate(VOTE, flips(p), postselect=postselect, shots=20_000, seed=1)
    assert covers(result, p**3 / kept)
    assert result.acceptance == pytest.approx(kept, abs=0.015)
    assert f"{result.shots - result.discards} shots kept of 20000" in str(result)


def test_no_shot_is_kept():
    result = ame.logical_error_rate(VOTE, flips(0.4), postselect=0.999, shots=100, seed=1)
    assert math.isnan(result.rate) and (result.interval, result.acceptance) == ((0, 1), 0)


def test_a_bare_program_fails_when_its_outcomes_are_impossible():
    """Two shifts cancel if they are equal."""
    result = ame.logical_error_rate(BELL, flips(0.3), seed=1)
    assert covers(result, 1 - 0.7**2 - 0.3**2 / 4) and not covers(result, 1 - 0.7**2)
    with pytest.warns(UserWarning, match="no outcome is a failure"):
        ame.logical_error_rate(ame.parse_circuit("F 0\nMEASURE 0 -> m_0", 3), flips(0.1), shots=9)


@pytest.mark.parametrize("options", [{}, {"decoder": "spacetime"}, {"postselect": True}])
def test_the_memory_experiment_is_one_such_circuit(options):
    code, noise = ame.ame_code(4, 4), ame.depolarizing(0.1)
    circuit = ame.memory_circuit(code, noise, correct=not options)
    rate = functools.partial(ame.logical_error_rate, shots=5000, seed=1, **options)
    assert rate(circuit) == rate(code, noise) != rate(code, ame.depolarizing(0.05))


def test_exhausted_shots_are_counted_and_stored(monkeypatch, tmp_path):
    decode = ame.SpacetimeDecoder.decode

    def tiring(*arguments, **options):
        decoded = decode(*arguments, **options)
        decoded.exhausted = decoded.detected
        return decoded

    monkeypatch.setattr(ame.SpacetimeDecoder, "decode", tiring)
    options = {"noise": flips, "shots": 2000, "workers": 1, "path": tmp_path / "a.csv"}
    (point,) = ame.sweep(VOTE, [0.2], postselect=True, **options)
    assert point.exhausted == point.discards > 0
    assert f"budget ran out on {point.exhausted}" in str(point)
    assert ame.read_sweep(tmp_path / "a.csv") == [point]


@pytest.mark.parametrize("p", [1e-6, 0.2])
def test_the_estimate_of_a_circuit(p):
    estimate = functools.partial(ame.estimate_logical_error_rate, VOTE, flips(p), shots=200, seed=1)
    assert estimate().rate == pytest.approx(outvoted(p), rel=0.011)
    kept, selected = p**3 + (1 - p) ** 3, estimate(postselect=True)
    assert (selected.rate, selected.acceptance) == pytest.approx((p**3 / kept, kept))
    assert selected.interval[0] < p**3 / kept <= selected.interval[1] * (1 + 1e-9)


def test_a_leaked_reading_is_an_erasure():
    """Qutrits read 1, and the second bit of one is misread half of the time, as level 3."""
    model = aer.NoiseModel()
    for qubit in range(6):
        p = 0.5 if qubit == 1 else 1e-9
        model.add_readout_error(aer.ReadoutError([[1 - p, p], [0, 1]]), [qubit])
    circuit = ame.parse_circuit("X 0\nX 1\nX 2" + READOUT, 3)
    options = {"backend": "aer", "aer_noise": model, "shots": 128, "seed": 1}
    assert ame.logical_error_rate(circuit, **options).errors == 0
    assert 0.3 < ame.logical_error_rate(circuit, postselect=True, **options).acceptance < 0.7


def test_a_sweep_of_circuits_resumes_and_sinter_reads_it(tmp_path):
    path, circuits = tmp_path / "a.csv", {"vote": VOTE, "_bell $": BELL}
    run = functools.partial(
        ame.sweep, circuits, [0.1, 0.3], noise=flips, workers=1, postselect=True
    )
    run(shots=1024, path=path)
    points = run(shots=3000, path=path)
    assert points == run(shots=3000) == ame.read_sweep(path)
    assert covers(points[1], 0.3**3 / (0.3**3 + 0.7**3))
    counts = [(s.shots, s.errors, s.discards) for s in sinter.read_stats_from_csv_files(path)]
    assert counts == [(point.shots, point.errors, point.discards) for point in points]
    whole = path.read_bytes()
    path.write_bytes(whole[: whole.index(b"\n") + 12])  # a row with discards, cut off
    assert run(shots=3000, path=path) == points
    run(shots=100, path=path, postselect=False)
    labels = ame.plot_sweep(path, path=tmp_path / "a.png").get_legend_handles_labels()[1]
    assert sorted(label.partition(", keeps")[0] for label in labels if "upper" not in label) == [
        r" _bell \$, all shots",
        r" _bell \$, post-selected",
        "vote, all shots",
        "vote, post-selected",
    ]


def test_a_sweep_of_a_circuits_own_noise_and_on_another_back_end():
    (own,) = ame.sweep(VOTE.with_noise(flips(0.2)), shots=5000, workers=1)
    assert covers(own, outvoted(0.2)) and own.unencoded is None and "own noise" in str(own)
    options = {"shots": 200, "workers": 1, "backend": "aer"}

    def damping(p):
        return ame.NoiseModel(measurement=ame.amplitude_damping(p))

    (damped,) = ame.sweep(VOTE, [0.5], noise=damping, **options)
    assert covers(damped, outvoted(0.5)) and not covers(damped, outvoted(0.25))
    with pytest.warns(UserWarning, match="added to the circuit's own"):
        ame.sweep(VOTE.with_noise(flips(0.2)), [0.1], shots=10, workers=1)


def test_circuits_that_differ_only_past_their_text_are_stored_apart(tmp_path):
    code, noise = ame.ame_code(5, 2), ame.dephasing(0.2)
    decoders = [ame.syndrome_decoder(code, noise=tuned) for tuned in (noise, None)]
    circuits = [ame.memory_circuit(code, noise, decoder=decoder) for decoder in decoders]
    assert str(circuits[0]) == str(circuits[1])
    tuned, plain = ame.sweep(circuits, shots=2000, path=tmp_path / "a.csv")
    assert tuned.interval[1] < plain.interval[0]


@pytest.mark.slow
def test_circuits_on_processes_and_on_dask():
    from distributed import Client, LocalCluster

    encoded = ame.protect(BELL, ame.mds_code(5, 1, 5))
    run = functools.partial(ame.sweep, [encoded, BELL], [0.003], shots=2000, postselect=0.9)
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert run(executor=client) == run(workers=2) == run(workers=1)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_shots_of_a_long_circuit():
    circuit = ame.memory_circuit(ame.ame_code(6, 5), ame.shift(1e-4), rounds=1000, correct=False)
    peaks = []
    for shots in (3000, 15_000):  # the records of the latter take 150 MB
        tracemalloc.start()
        assert ame.logical_error_rate(circuit, shots=shots, seed=1, workers=1).rate < 0.01
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


RECOVERING = ame.memory_circuit(ame.ame_code(5, 2), ame.shift(0.1))


@pytest.mark.parametrize(
    ("circuit", "noise", "options", "message"),
    [
        (VOTE, None, {}, "the circuit has none"),
        (VOTE, ame.shift, {}, "which operations of a circuit fail"),
        (VOTE, flips, {"rounds": 3}, "rounds=3 is for the memory experiment"),
        (VOTE, flips, {"ancillas": 2}, "ancillas=2 is for"),
        (VOTE, flips, {"extraction": "flag"}, "extraction='flag' is for"),
        (VOTE, flips, {"decoder": "algebraic"}, "decoder='algebraic' is for"),
        (VOTE, flips, {"postselect": 95}, "postselect must be True, or a least confidence"),
        (VOTE, lambda p: ame.NoiseModel(gate={7: ame.shift(p)}), {}, "matches nothing"),
        (RECOVERING, flips, {"postselect": True}, "without RECOVER"),
        (RECOVERING.on(keys={"logical": "m"}), flips, {}, "judged by its key 'logical'"),
        (stim.Circuit("M 0"), flips, {}, "stim.Circuit; ame_circuits.stim.from_stim"),
        (ame.ame_state(4, 3), ame.shift, {}, "code_from_state"),
        (ame.ame_code(4, 3), ame.shift, {"postselect": True, "decoder": "algebraic"}, "postselect"),
    ],
)
def test_what_is_refused(tmp_path, circuit, noise, options, message):
    for function in (ame.logical_error_rate, ame.estimate_logical_error_rate):
        with pytest.raises((ValueError, TypeError), match=message):
            function(circuit, noise and noise(0.1), **options)
    with pytest.raises((ValueError, TypeError), match=message if noise else "probabilities"):
        ame.sweep(circuit, noise and [0.1], noise=noise, path=tmp_path / "a.csv", **options)
    assert not list(tmp_path.iterdir())
