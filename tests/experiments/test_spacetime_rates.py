"""Error rates and sweeps with flagged circuits, the space-time decoder and users' decoders."""

import csv
import functools
import types

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.experiments import _experiment

CODE = ame.ame_code(5, 2)


def overlap(first, second):
    return first[0] < second[1] and second[0] < first[1]


def test_flags_and_the_spacetime_decoder_make_encoding_pay():
    p, code = 5e-4, ame.ame_code(6, 5)
    rate = functools.partial(
        ame.logical_error_rate,
        code,
        ame.circuit_noise(p),
        rounds=5,
        ancillas=5,
        seed=1,
        shots=20_000,
    )
    flagged, bare, released = rate(extraction="flag"), rate(decoder="spacetime"), rate()
    assert flagged.interval_per_round[1] < p < bare.interval_per_round[0]
    assert bare.interval[1] < released.interval[0]
    assert np.isclose((1 - flagged.rate_per_round) ** 5, 1 - flagged.rate)
    assert flagged == rate(extraction="flag", workers=1)


def test_a_flagged_memory_on_cirq_agrees_with_the_sampler():
    rate = functools.partial(ame.logical_error_rate, CODE, extraction="flag", seed=1)
    dense = rate(ame.circuit_noise(0.08, idle=0), backend="cirq", shots=64).interval
    assert overlap(dense, rate(ame.circuit_noise(0.08, idle=0), shots=500).interval)
    assert not overlap(dense, rate(ame.circuit_noise(0.002, idle=0), shots=2000).interval)


def test_what_is_refused():
    for options, message in [
        ({"extraction": "flags"}, "extraction must be one of"),
        ({"extraction": "flag", "decoder": "minimum_weight"}, "no other reads the flags"),
        ({"decoder": "space"}, "'spacetime'"),
    ]:
        with pytest.raises(ValueError, match=message):
            ame.logical_error_rate(CODE, ame.circuit_noise(0.01), **options)
        with pytest.raises(ValueError, match=message):
            ame.sweep(CODE, [0.01], **options)
    with pytest.raises(ValueError, match="twirled"):
        ame.logical_error_rate(CODE, ame.amplitude_damping(0.1), extraction="flag")
    with pytest.raises(ValueError, match="errors must be between 0 and 5"):
        ame.ErrorRate(5, 6)


@pytest.mark.parametrize("p", [1e-7, 0.02, 0.4])
@pytest.mark.parametrize("q", [3, 4])
def test_the_estimate_against_the_exact_rate(q, p):
    code = ame.ame_code(5, q)
    noise = [ame.biased(p, 3), ame.shift(p / 2), ame.erasure(p)]
    estimate = ame.estimate_logical_error_rate(code, noise, shots=4000, seed=1)
    exact = ame.exact_logical_error_rate(code, noise)
    assert estimate.interval[0] < exact < estimate.interval[1]
    assert abs(estimate.rate / exact - 1) < 0.1
    assert "estimated" in str(estimate)


@pytest.mark.slow
def test_the_estimate_against_sampling_and_its_slope():
    options = {"rounds": 2, "extraction": "flag", "seed": 1}
    estimate = functools.partial(ame.estimate_logical_error_rate, CODE, shots=4000, **options)
    sampled = ame.logical_error_rate(CODE, ame.circuit_noise(0.002), shots=40_000, **options)
    assert overlap(estimate(ame.circuit_noise(0.002)).interval, sampled.interval)
    assert not overlap(estimate(ame.circuit_noise(0.001)).interval, sampled.interval)
    low, high = (estimate(ame.circuit_noise(p)) for p in (1e-8, 1e-7))
    assert 1.9 < np.log10(high.rate / low.rate) < 2.1
    assert low.interval[1] < 2 * low.rate
    with pytest.warns(UserWarning, match="max_faults"):
        cut_short = estimate(ame.circuit_noise(0.002), max_faults=1)
    assert cut_short.rate == 0 and cut_short.interval[1] > sampled.rate


def test_a_flagged_sweep_is_kept_apart_from_a_bare_one(tmp_path):
    run = functools.partial(
        ame.sweep, CODE, [0.003], noise=ame.circuit_noise, path=tmp_path / "a.csv", workers=1
    )
    (flagged,), (bare,) = run(extraction="flag", shots=1024), run(decoder="spacetime", shots=1024)
    assert flagged.metadata["extraction"] == "flag" and "extraction" not in bare.metadata
    assert ame.read_sweep(tmp_path / "a.csv") == [flagged, bare]
    assert run(extraction="flag", shots=3000) == run(extraction="flag", shots=3000, path=None)
    legend = ame.plot_sweep([flagged, bare], path=tmp_path / "a.png").get_legend()
    assert "[[5,1,3]]_2, flag circuit" in [text.get_text() for text in legend.get_texts()]


class Lookup:
    """A user's decoder, which may do nothing at all."""

    def __init__(self, code, *, lazy=False):
        self.code, self.lazy = code, lazy

    def decode(self, syndromes, erasures=None):
        return ame.syndrome_decoder(self.code).decode(syndromes, erasures) * int(not self.lazy)

    def attempt(self, syndromes, erasures=None):
        return ame.Decoding(self.decode(syndromes, erasures), np.zeros(len(syndromes), bool))


def test_a_sweep_takes_the_users_own_decoder(tmp_path):
    run = functools.partial(ame.sweep, probabilities=[0.05], shots=20_000, path=tmp_path / "a.csv")
    codes = [CODE, ame.ame_code(5, 3)]
    points = run(codes, decoder=Lookup)
    for code, point in zip(codes, points, strict=True):
        low, high = point.confidence_interval(0.999)
        assert low < ame.exact_logical_error_rate(code, ame.depolarizing(0.05)) < high
        assert point.decoder.startswith("Lookup_")
    assert run(CODE, decoder=Lookup(CODE)) == points[:1]
    (lazy,) = run(CODE, decoder=lambda code: Lookup(code, lazy=True))
    assert lazy.rate > 5 * points[0].rate
    with pytest.raises(ValueError, match="another code"):
        run(codes, decoder=Lookup(CODE))


def test_codes_that_differ_in_a_sign_are_stored_apart(tmp_path):
    rows = CODE.stabilizers
    codes = [ame.code_from_stabilizers(rows, 2, phases=[s, 0, 0, 0]) for s in (0, 1)]
    assert len(ame.sweep(codes, [0.1], shots=100, workers=1)) == 2


def test_a_slow_first_call_is_not_in_the_stored_seconds(tmp_path, monkeypatch):
    """On a clock that only the decoder moves: an hour for its first batch, then a second each."""
    clock = types.SimpleNamespace(now=0.0, calls=0)
    timer = types.SimpleNamespace(perf_counter=lambda: clock.now)
    monkeypatch.setattr(_experiment, "time", timer)
    decode = ame.SpacetimeDecoder.decode

    def compiling(*arguments, **options):
        clock.now, clock.calls = clock.now + (1 if clock.calls else 3600), clock.calls + 1
        return decode(*arguments, **options)

    monkeypatch.setattr(ame.SpacetimeDecoder, "decode", compiling)
    path = tmp_path / "a.csv"
    ame.sweep(CODE, [0.0123], decoder="spacetime", shots=2048, path=path, workers=1)
    assert [float(row["seconds"]) for row in csv.DictReader(path.read_text().splitlines())] == [
        1,
        1,
    ]
