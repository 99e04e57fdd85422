"""`decode`: corrected outcomes, on circuits that users write."""

import pickle
import warnings

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.spacetime import _decoder


def parsed(q, *lines):
    return ame.parse_circuit("\n".join(lines), q)


def bell_pair_in_repetition_codes(q, *noise):
    """Qudits 0 to 2 hold one half and 3 to 5 the other. Every qudit is read out, and no more."""
    gates = ["F 0", *(f"SUM 0 {i}" for i in range(1, 6))]
    readout = [f"MEASURE {i} -> d_{i}" for i in range(6)]
    minus = 1 if q % 2 == 0 else q - 1
    checks = [f"DETECTOR d_{i} + {minus}*d_{i + 1}" for i in (0, 1, 3, 4)]
    outcomes = ["OBSERVABLE d_0 -> a_0", "OBSERVABLE 2*d_3 + 1 -> b_0"]
    return parsed(q, *gates, *noise, *readout, *checks, *outcomes)


def noisy_pair(q):
    return bell_pair_in_repetition_codes(q, *(f"shift(0.05) {i}" for i in range(6)))


@pytest.mark.parametrize("q", [3, 4, 5])
def test_one_fault_in_each_block_leaves_the_outcomes_that_the_shot_would_have_had(q):
    decoder = ame.spacetime_decoder(noisy_pair(q))
    clean = ame.Sampler(bell_pair_in_repetition_codes(q)).sample(90, seed=1)["d"]
    ideal = decoder.decode({"d": clean})
    assert np.array_equal(ideal["a"][:, 0], clean[:, 0])
    assert len(ideal.counts("b")) == q
    assert not ideal.detected.any()

    struck, shots = clean.copy(), np.arange(90)
    for sites in (shots % 3, 3 + shots // 3 % 3):
        struck[shots, sites] = (struck[shots, sites] + 1) % q
    decoded = decoder.decode({"d": struck})
    assert decoded == ideal
    assert decoded.detected.all()
    assert not decoded.failed.any()

    struck = clean.copy()
    struck[:, :2] = (struck[:, :2] + 1) % q
    assert decoder.decode({"d": struck}).failed.all()
    assert ame.fault_distance(noisy_pair(q)) == 3


def test_a_shot_fails_if_the_noiseless_circuit_never_gives_its_outcomes():
    circuit = noisy_pair(5)
    decoded = ame.spacetime_decoder(circuit).decode(ame.Sampler(circuit).sample(3000, seed=1))
    impossible = (2 * decoded["a"] + 1) % 5 != decoded["b"]
    assert np.array_equal(decoded.failed, impossible[:, 0] | decoded.gave_up)
    assert 0 < decoded.failed.mean() < 0.03


def test_a_mask_selects_from_the_outcomes_and_from_every_mark():
    circuit = noisy_pair(3)
    decoded = ame.spacetime_decoder(circuit).decode(ame.Sampler(circuit).sample(50, seed=1))
    kept = pickle.loads(pickle.dumps(decoded))[decoded.detected]
    assert 0 < len(kept["a"]) == len(kept.failed) == decoded.detected.sum() < 50
    assert np.array_equal(kept.confidence, decoded.confidence[decoded.detected])
    assert decoded[:0]["a"].shape == (0, 1)
    assert ame.spacetime_decoder(circuit).decode({"d": np.zeros((0, 6), int)})["b"].shape == (0, 1)


def test_batches_change_no_answer(monkeypatch):
    records = ame.Sampler(noisy_pair(3)).sample(100, seed=1)
    decoder = ame.spacetime_decoder(noisy_pair(3))
    whole = decoder.decode(records)
    monkeypatch.setattr(_decoder, "_BATCH_RECORDS", 6 * 7)
    assert decoder.decode(records) == whole
    assert np.array_equal(decoder.decode(records).confidence, whole.confidence)


def test_a_leaked_reading_is_an_erasure_even_where_an_observable_reads_it():
    decoder = ame.spacetime_decoder(noisy_pair(5))
    decoded = decoder.decode({"d": [[-1, -1, 3, 3, -1, 3], [0, 0, 3, 3, 0, 3], [-1] * 3 + [3] * 3]})
    assert decoded["a"][:2, 0].tolist() == [3, 0]  # taken as zeros, the two would outvote the third
    assert decoded.detected.all()
    assert decoded.confidence[0] > 0.9
    assert decoded.confidence[2] == pytest.approx(1 / 5, rel=0.1)


def test_a_bare_program_decodes_with_the_chance_that_it_is_right():
    lines = ["F 0", "SUM 0 1", "shift(0.1) 1", "MEASURE 0 -> m_0", "MEASURE 1 -> m_1"]
    circuit = parsed(5, *lines)
    records, decoder = ame.Sampler(circuit).sample(2000, seed=1), ame.spacetime_decoder(circuit)
    decoded = decoder.decode(records)
    assert np.array_equal(decoded["m"], records["m"])
    assert np.array_equal(decoded.failed, records["m"][:, 0] != records["m"][:, 1])
    assert decoded.confidence == pytest.approx(0.9, abs=0.02)
    assert ame.fault_distance(circuit) == 1
    with pytest.raises(ValueError, match="no 'logical' record"):
        decoder.predict(records)
    with pytest.raises(ValueError, match="random even without noise"):
        ame.spacetime_decoder(circuit, observables=["m"])
    with pytest.raises(ValueError, match=r"random.*cannot be predicted"):
        ame.spacetime_decoder(noisy_pair(5)).predict({"d": [[0] * 6]})
    with pytest.raises(ValueError, match="no fault distance"):
        ame.fault_distance(parsed(5, *lines[:-1]))


def test_decode_agrees_with_predict_on_a_memory():
    circuit = ame.memory_circuit(ame.ame_code(6, 5), ame.depolarizing(0.05), correct=False)
    records, decoder = ame.Sampler(circuit).sample(500, seed=1), ame.spacetime_decoder(circuit)
    predicted, decoded = decoder.predict({"syndrome": records["syndrome"]}), decoder.decode(records)
    kept = ~decoded.gave_up
    assert np.array_equal(decoded["logical"][kept], (records["logical"] - predicted)[kept] % 5)
    assert np.array_equal(decoded.failed, (predicted != records["logical"]).any(axis=1))
    assert 0 < decoded.failed.sum() < records["logical"].any(axis=1).sum() / 3


def test_noise_that_is_not_pauli_is_decoded_with_its_twirl():
    code, decay = ame.ame_code(6, 5), ame.amplitude_damping(0.02)
    exact, twirled = (ame.memory_circuit(code, c, correct=False) for c in (decay, decay.twirled()))
    records = ame.Sampler(twirled).sample(200, seed=1)
    first, second = (ame.spacetime_decoder(own).decode(records) for own in (exact, twirled))
    assert first == second
    assert np.array_equal(first.confidence, second.confidence)
    assert first.failed.sum() < records["logical"].any(axis=1).sum()
    with pytest.raises(ValueError, match="twirled"):
        ame.Sampler(exact)


def test_a_decoder_without_noise_says_why_it_gives_up():
    circuit = ame.parse_circuit("MEASURE 0 -> d_0\nDETECTOR d_0\nOBSERVABLE d_0 -> m_0", 3)
    decoder = ame.spacetime_decoder(circuit)
    with warnings.catch_warnings(action="error"):
        assert decoder.decode({"d": [[0]]})["m"].tolist() == [[0]]
    with pytest.warns(UserWarning, match="no noise.*with_noise"):
        assert decoder.decode({"d": [[1]]})["m"].tolist() == [[-1]]


def test_averaging_a_channels_chances_is_not_silent():
    def decoder(count):
        chances = {f"X{1 + i % 10}Z{1 + i // 10}": 1e-3 for i in range(count)}
        noise = ame.noise_circuit(31, ame.pauli_channel(chances), [0])
        return ame.spacetime_decoder(noise + ame.measurement_circuit(31, [0]))

    with warnings.catch_warnings(action="error"):
        decoder(30)
    with pytest.warns(UserWarning, match="underrates 47% of this one's faults"):
        decoder(60)
