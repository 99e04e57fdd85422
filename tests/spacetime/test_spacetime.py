import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.analysis._analysis import Analysis
from ame_circuits.analysis._faults import channel_span
from ame_circuits.spacetime._model_decoder import ModelDecoder
from ame_circuits.spacetime._shots import LEVEL

UNEQUAL = ame.NoiseModel(
    gate=ame.depolarizing(1e-9),
    two_qudit_gate=ame.depolarizing(1e-9, qudits=2),
    idle=ame.biased(0.02, 1000),
    measurement=ame.shift(0.05),
)


def memory(n, q, noise, rounds=2, **options):
    return ame.memory_circuit(ame.ame_code(n, q), noise, rounds=rounds, correct=False, **options)


def effects(model, place, paulis):
    """What each Pauli, as a row x0 z0 x1 z1, adds to every detector and observable."""
    forms, images = model.faults.images(place)
    rows = np.zeros((len(paulis), model.num_detectors + model.num_observables), np.int64)
    rows[:, forms] = model.faults.field.matmul(paulis, images)
    return rows


def members(model, place, count=None, rng=None):
    """The effects of all the faults in a place's span, or of some at random."""
    faults, field = model.faults, model.faults.field
    span = channel_span(field, faults.channels[faults.channel[place]])
    if count is None:
        factors = np.array([*itertools.product(range(field.q), repeat=len(span))])
    else:
        factors = rng.integers(field.q, size=(count, len(span)))
    return effects(model, place, field.matmul(factors, span))


def wrong(decoder, model, rows, heralds=None):
    heralds = np.zeros((len(rows), model.num_heralds), bool) if heralds is None else heralds
    answer = decoder.decode(rows[:, : model.num_detectors], heralds, threads=1)
    return answer.gave_up | (answer.shifts != rows[:, model.num_detectors :]).any(axis=1)


def narrowed(model, budget=10**6):
    """A decoder whose only beam keeps one hypothesis."""
    decoder = ModelDecoder(model)
    decoder.plan = decoder.plan._replace(levels=np.array([(1, budget, 0, 0, np.inf, 1)], LEVEL))
    return decoder


def clustered(model, faults, shots, spread):
    """Sums of faults at places that lie within `spread` of each other, where they are hardest."""
    rng, field = np.random.default_rng(1), model.faults.field
    firsts = rng.integers(max(len(model.faults) - spread, 1), size=shots // 10)
    places = firsts[:, None] + rng.integers(
        min(spread, len(model.faults)), size=(shots // 10, faults)
    )
    parts = [np.vstack([members(model, i, 10, rng) for i in column]) for column in places.T]
    return field.sum(np.array(parts))


def distribution(model):
    """The exact chance of every reading and logical error, by convolving the channels."""
    faults, q = model.faults, model.faults.field.q
    width = model.num_detectors + model.num_observables
    spectrum = np.ones((q,) * width, complex)
    for place in range(len(faults)):
        table = faults.channels[faults.channel[place]].probabilities(q)
        paulis = np.pad(np.argwhere(table), ((0, 0), (0, 4 - table.ndim)))
        own = np.zeros(spectrum.shape)
        np.add.at(own, tuple(effects(model, place, paulis).T), table[table > 0])
        spectrum *= np.fft.fftn(own)
    return np.fft.ifftn(spectrum).real.reshape(q**model.num_detectors, -1)


def failure_rate(decoder, model, chances):
    q, likely = model.faults.field.q, np.flatnonzero(chances.sum(axis=1) > 1e-13)
    readings = np.column_stack(np.unravel_index(likely, (q,) * model.num_detectors))
    answer = decoder.decode(readings, np.zeros((len(likely), 0), bool), threads=1)
    classes = np.ravel_multi_index(answer.shifts.T, (q,) * model.num_observables)
    return 1 - chances[likely, classes][~answer.gave_up].sum()


@pytest.mark.parametrize(
    ("n", "q", "noise", "rounds"),
    [
        (5, 2, ame.circuit_noise(0.002), 2),
        (4, 3, ame.circuit_noise(0.002), 1),
        (5, 3, ame.NoiseModel(data=ame.depolarizing(0.01), measurement=ame.shift(0.02)), 1),
        (5, 5, ame.biased(0.01, 3), 1),
        (5, 5, ame.dephasing(0.1), 1),
        (5, 5, ame.shift(0.1), 1),
        (5, 3, ame.pauli_channel({"XZ": 0.04, "X2Z2": 0.04, "Z": 0.005, "Z2": 0.005}), 1),
    ],
)
@pytest.mark.slow
def test_it_fails_hardly_more_than_exact_maximum_likelihood(n, q, noise, rounds):
    model = Analysis(memory(n, q, noise, rounds)).model
    chances = distribution(model)
    best = 1 - chances.max(axis=1).sum()
    assert best - 1e-9 <= failure_rate(ModelDecoder(model), model, chances) <= 1.05 * best + 1e-9
    assert 1 - chances[:, 0].sum() > 1.5 * best  # not decoding would not pass


def test_the_weights_come_from_the_circuits_noise():
    biased, plain = (
        Analysis(memory(5, 3, noise, 1)).model
        for noise in (ame.biased(0.1, 1000), ame.depolarizing(0.1))
    )
    chances = distribution(biased)
    rates = [failure_rate(ModelDecoder(model), biased, chances) for model in (biased, plain)]
    assert rates[0] < 0.9 * rates[1]


@pytest.mark.parametrize(
    ("n", "q", "ancillas", "noise"),
    [
        (5, 4, 1, ame.circuit_noise(1e-3)),
        (6, 5, 5, ame.circuit_noise(1e-3)),
        (5, 2, 1, UNEQUAL),
        (5, 3, 4, UNEQUAL),
    ],
)
def test_every_single_fault_is_corrected(n, q, ancillas, noise):
    model = Analysis(memory(n, q, noise, extraction="flag", ancillas=ancillas)).model
    rows = np.unique(np.vstack([members(model, i) for i in range(len(model.faults))]), axis=0)
    decoder = ModelDecoder(model)
    assert decoder.plan.parts["radius"].max() == 1
    assert not wrong(decoder, model, rows).any()
    if noise is UNEQUAL:  # likelihood alone prefers several common faults to one rare one
        decoder.plan.parts["radius"] = 0
        assert wrong(decoder, model, rows).any()


def test_a_bare_circuit_fails_on_a_single_fault():
    model = Analysis(memory(6, 5, ame.circuit_noise(1e-3))).model
    assert wrong(ModelDecoder(model), model, clustered(model, 1, 2000, 1)).any()


@pytest.mark.slow
@pytest.mark.parametrize(("n", "q", "faults", "shots"), [(10, 9, 2, 600), (14, 13, 3, 60)])
def test_crowded_faults_within_half_the_distance_are_corrected(n, q, faults, shots):
    model = Analysis(memory(n, q, ame.circuit_noise(1e-4), extraction="flag")).model
    rows = clustered(model, faults, shots, 200)
    assert not wrong(ModelDecoder(model), model, rows).any()
    # The guarantee does not rest on the beam.
    narrow = narrowed(model)
    assert narrow.plan.parts["radius"].max() == faults
    assert not wrong(narrow, model, rows).any()
    narrow.plan.parts["radius"] = 0
    assert wrong(narrow, model, rows).any()


def test_faults_that_cancel_on_their_first_detector_are_found():
    model = Analysis(memory(10, 9, ame.circuit_noise(1e-4), extraction="flag", ancillas=9)).model
    field, singles = model.faults.field, clustered(model, 1, 4000, 1)
    singles = np.random.default_rng(1).permutation(singles[singles.any(axis=1)])
    firsts = (singles != 0).argmax(axis=1)
    order = np.argsort(firsts, kind="stable")
    scaled = field.div(singles, singles[np.arange(len(singles)), firsts, None])[order]
    assert not wrong(narrowed(model), model, field.sub(scaled[1:], scaled[:-1])).any()


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.sampled_from([(6, 5), (8, 8), (9, 9), (7, 7), (10, 27), (6, 256), (12, 101)]),
    st.sampled_from([ame.depolarizing(0.01), ame.biased(0.2, 1e4), ame.shift(0.9)]),
)
def test_data_and_measurement_faults_are_corrected_in_any_field(size, data):
    model = Analysis(memory(*size, ame.NoiseModel(data=data, measurement=ame.shift(0.1)))).model
    rows = clustered(model, (ame.ame_code(*size).distance - 1) // 2, 50, 20)
    assert not wrong(ModelDecoder(model), model, rows).any()


@pytest.mark.parametrize(("erasures", "faults"), [(4, 0), (2, 1), (0, 2)])
def test_an_erasure_counts_half(erasures, faults):
    noise = ame.NoiseModel(data=[ame.erasure(0.1), ame.depolarizing(0.01)], idle=ame.shift(1e-3))
    model, rng = Analysis(memory(10, 9, noise, extraction="flag")).model, np.random.default_rng(1)
    herald, field = model.faults.herald, model.faults.field
    rows, heralds = (
        clustered(model, max(faults, 1), 100, 100),
        np.zeros((100, model.num_heralds), bool),
    )
    rows *= faults > 0
    for row, raised in zip(rows, heralds, strict=True):
        for place in rng.choice(np.flatnonzero(herald >= 0)[:10], erasures, replace=False):
            row[:], raised[herald[place]] = field.add[row, members(model, place, 1, rng)[0]], True
    decoder = ModelDecoder(model)
    assert not wrong(decoder, model, rows, heralds).any()
    assert wrong(decoder, model, rows).any() == (erasures > 0)


def test_sampled_records_are_predicted_better_than_a_bare_qudit_keeps():
    circuit = memory(6, 5, ame.circuit_noise(2e-4), 10, extraction="flag", ancillas=5)
    records = ame.Sampler(circuit).sample(20_000, seed=1)
    predicted = ame.spacetime_decoder(circuit).predict(records)
    assert (predicted != records["logical"]).any(axis=1).mean() < 10 * 2e-4 / 2
    assert records["logical"].any(axis=1).mean() > 10 * 2e-4


def test_a_shot_depends_on_nothing_else():
    noise = ame.NoiseModel(idle=ame.erasure(0.002), two_qudit_gate=ame.depolarizing(0.01, qudits=2))
    circuit = memory(6, 4, noise, 4, extraction="flag", ancillas=5)
    records, decoder = ame.Sampler(circuit).sample(1200, seed=1), ame.spacetime_decoder(circuit)
    expected = decoder.predict(records, threads=1)
    order = np.random.default_rng(1).permutation(1200)
    shuffled = {key: records[key][order].tolist() for key in records} | {"logical": "never read"}
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(lambda n: decoder.predict(shuffled, threads=n), [1, 2, 5]):
            assert np.array_equal(result, expected[order])
    assert expected.any()
    assert decoder.predict({key: records[key][:0] for key in records}).shape == (0, 2)


@pytest.mark.parametrize("noise", [None, ame.erasure(0.1), ame.dephasing(0.1)])
def test_it_gives_up_on_records_that_the_noise_cannot_give(noise):
    circuit = memory(7, 7, noise, 1)
    records = {key: np.zeros((2, size), int) for key, size in circuit.keys.items()}
    records["syndrome"][1] = 1
    logical, gave_up = ame.spacetime_decoder(circuit).attempt(records)
    assert gave_up.tolist() == [False, True]
    assert logical.tolist() == [[0, 0], [-1, -1]]


def test_other_keys_can_be_predicted():
    code = ame.ame_code(6, 5)
    stored = ame.encoder_circuit(code) + ame.noise_circuit(code, ame.depolarizing(0.01))
    readout = ame.decoder_circuit(code) + ame.measurement_circuit(code, [0], key="out")
    circuit = stored + ame.syndrome_circuit(code) + readout
    records = ame.Sampler(circuit).sample(2000, seed=1)
    predicted = ame.spacetime_decoder(circuit, observables=["out"]).predict(records)
    assert (predicted != records["out"]).sum() < (records["out"] != 0).sum() / 5
    with pytest.raises(ValueError, match="no 'logical' record"):
        ame.spacetime_decoder(circuit).predict(records)


def test_refusals():
    code = ame.ame_code(6, 5)
    with pytest.raises(ValueError, match="feed-forward"):
        ame.spacetime_decoder(ame.memory_circuit(code, ame.shift(0.1)))
    with pytest.raises(TypeError, match="circuit"):
        ame.spacetime_decoder(code)
    decoder = ame.spacetime_decoder(memory(6, 5, ame.shift(0.1)))
    with pytest.raises(ValueError, match=r"shape \(shots, 10\)"):
        decoder.predict({"syndrome": np.zeros((3, 5), int)})
    with pytest.raises(ValueError, match="below q = 5"):
        decoder.predict({"syndrome": np.full((3, 10), 5)})
    with pytest.raises(ValueError, match="threads"):
        decoder.predict({"syndrome": np.zeros((3, 10), int)}, threads=0)
