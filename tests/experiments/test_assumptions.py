"""A rate, an estimate, a baseline or a curve is right, or says why it may not be."""

import errno
import functools
import shutil
import warnings
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from matplotlib.figure import Figure
from qiskit_aer import noise as aer

import ame_circuits as ame

CODE = ame.ame_code(5, 2)
LINE = [(i, j) for i in range(12) for j in range(12) if abs(i - j) == 1]


def on_aer(subject, places, gate="cx", width=2, p=0.02, shots=128):
    model, error = aer.NoiseModel(), aer.depolarizing_error(p, width)
    for qubits in places or ():
        model.add_quantum_error(error, [gate], qubits)
    if places is None:
        model.add_all_qubit_quantum_error(error, [gate])
    return ame.logical_error_rate(subject, backend="aer", aer_noise=model, shots=shots, seed=1)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_circuit_is_routed_onto_the_couplers_that_have_noise():
    """No three qubits of a line are all neighbours. Unrouted, one of these gates is perfect."""
    text = "SUM 0 1\nSUM 1 2\n" + "SUM 0 2\n" * 20 + "MEASURE 0 -> m_0\nMEASURE 2 -> m_1"
    circuit = ame.parse_circuit(text, 2)
    assert on_aer(circuit, LINE, p=0.05).rate > 0.3 < on_aer(circuit, None, p=0.05).rate


@pytest.mark.parametrize(
    ("places", "gate", "width"),
    [([(0, 1)], "cx", 2), (None, "cz", 2), ([(0,)], "measure", 1), (None, "ccx", 3)],
)
def test_gates_that_aers_model_leaves_perfect_are_named(places, gate, width):
    circuit = ame.parse_circuit("SUM 0 1\nSUM 1 2\nMEASURE 0 -> m_0\nMEASURE 2 -> m_1", 2)
    with pytest.warns(UserWarning, match="leaves gates of the circuit perfect"):
        on_aer(circuit, places, gate, width, shots=1)


def test_aer_noise_must_be_aers():
    with pytest.raises(TypeError, match="aer_noise must be one of Aer's"):
        ame.logical_error_rate(CODE, backend="aer", aer_noise=ame.circuit_noise(0.1))


@pytest.mark.parametrize("q", [2, 4, 5, 9])
def test_the_baseline_is_the_rate_of_a_bare_qudit_under_the_same_noise(q):
    def noise(p):
        return ame.NoiseModel(data=[ame.biased(p, 30), ame.erasure(p / 4)], idle=ame.shift(p / 2))

    code = ame.code_from_stabilizers(["Z Z2" if q == 5 else "Z Z"], q)
    (point,) = ame.sweep(code, [0.2], noise=noise, rounds=4, shots=1, workers=1)
    pair, wait = ame.parse_circuit("F 1\nSUM 1 0", q), [*noise(0.2).data, *noise(0.2).idle]
    waiting = ame.noise_circuit(q, wait * 4, [0])
    bare = pair + waiting + pair.inverse() + ame.measurement_circuit(q, [0, 1])
    sampled = ame.Sampler(bare).sample(100_000, seed=1)["level"].any(axis=1).mean()
    assert point.unencoded == pytest.approx(sampled, abs=0.006)


def test_the_baseline_follows_the_noise_and_not_p():
    run = functools.partial(ame.sweep, CODE, [0.5], rounds=5, shots=1, workers=1)
    (scaled,) = run(noise=lambda scale: ame.circuit_noise(1e-3 * scale))
    assert scaled.unencoded == pytest.approx(5 * 5e-4, rel=0.01)
    assert run(noise=lambda scale: ame.circuit_noise(1e-3 * scale, idle=0))[0].unencoded == 0


def test_a_wrong_baseline_in_an_older_file_is_not_returned(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "samples" / "sweep-v1.csv", tmp_path))
    path.write_text(path.read_text().replace('unencoded"":0.1', 'unencoded"":0.9'))
    with pytest.warns(UserWarning, match="earlier release"):
        (point,) = ame.sweep(ame.ame_code(6, 5), [0.1], shots=3000, path=path, workers=1)
    assert (point.unencoded, point.shots, ame.read_sweep(path)[0].shots) == (0.1, 3000, 3000)


def test_an_estimate_counts_the_shots_without_a_fault():
    code = ame.code_from_stabilizers(["ZZI", "IZZ"], 2)
    estimate = ame.estimate_logical_error_rate(code, ame.shift(0.6), shots=100, seed=1)
    assert estimate.rate == pytest.approx(0.4**3 + 3 * 0.6 * 0.4**2)


def test_an_estimate_past_max_faults_says_so():
    estimate = functools.partial(ame.estimate_logical_error_rate, CODE, shots=20, seed=1)
    with pytest.warns(UserWarning, match="more than max_faults = 3"):
        assert estimate(ame.depolarizing(0.5), rounds=40, max_faults=3).interval[1] > 0.75
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        estimate(ame.depolarizing(0.001), max_faults=3)


def curves(points):
    ax = ame.plot_sweep(points, ax=Figure().subplots())
    return [container.get_label() for container in ax.containers]


def test_different_noises_and_codes_make_different_curves():
    run = functools.partial(ame.sweep, shots=200, workers=1)
    biased = [functools.partial(ame.biased, bias=bias) for bias in (1, 1000)]
    points = run(CODE, [0.1, 0.2], noise=biased[0]) + run(CODE, [0.15], noise=biased[1])
    assert curves(points) == ["[[5,1,3]]_2, bias=1", "[[5,1,3]]_2, bias=1000"]
    first, second = lambda p: ame.shift(p), lambda p: ame.shift(p * p)
    assert len(curves(run(CODE, [0.1, 0.2], noise=first) + run(CODE, [0.3], noise=second))) == 2
    assert len(curves(run(CODE, [0.1, 0.2], noise=second) + run(CODE, [0.3], noise=second))) == 1
    twins = [ame.code_from_stabilizers(rows, 2) for rows in (["ZZI", "IZZ"], ["XXI", "IXX"])]
    assert len(curves(run(twins, [0.1], noise=ame.shift))) == 2
    for point in points:  # as in a file of an earlier release
        del point.metadata["variant"]
    with pytest.warns(UserWarning, match="joins two experiments"):
        curves([*points, replace(points[-1], p=0.1)])


def test_each_point_that_is_asked_for_is_returned():
    first, second = ame.sweep(CODE, [0.1, 0.1], shots=100, workers=1)
    assert first == second and first.shots == 100


def test_a_sweep_is_saved_without_locks_or_syncing(tmp_path):
    pytest.importorskip("fcntl")
    with (
        mock.patch("fcntl.flock", side_effect=OSError(errno.ENOLCK, "no locks")),
        mock.patch("os.fsync", side_effect=OSError(errno.EINVAL, "no syncing")),
    ):
        points = ame.sweep(CODE, [0.1], shots=100, workers=1, path=tmp_path / "a.csv")
    assert ame.read_sweep(tmp_path / "a.csv") == points


@pytest.mark.slow
def test_a_long_code_gets_the_decoder_that_works():
    """The bivariate bicycle code [[72,12,6]] of Bravyi and others."""
    one, power = np.eye(6, dtype=int), np.linalg.matrix_power
    x, y = np.kron(np.roll(one, 1, 1), one), np.kron(one, np.roll(one, 1, 1))
    a, b = power(x, 3) + y + y @ y, power(y, 3) + x + x @ x
    code = ame.css_code(np.hstack([a, b]), np.hstack([b.T, a.T]), 2)
    rate = functools.partial(ame.logical_error_rate, code, ame.depolarizing(0.01), seed=1)
    assert rate(shots=2000).errors < 12 < rate(shots=2000, decoder="minimum_weight").errors
