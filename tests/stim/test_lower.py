import sys

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.stim import read_result, to_stim
from tests import oracle
from tests.logical.programs import BELL, code_named, random_program


@pytest.mark.parametrize(("n", "q"), [(3, 2), (6, 4), (4, 8)])
def test_the_prepared_state(n, q):
    state = ame.ame_state(n, q)
    vector = to_stim(ame.preparation_circuit(state)).to_tableau().to_state_vector(endian="little")
    assert np.isclose(abs(np.vdot(vector[oracle.qubit_indices(q, n)], state.state_vector())), 1)


def test_detectors_and_observables():
    code = ame.ame_code(6, 4)
    quiet = to_stim(ame.memory_circuit(code, rounds=3, correct=False))
    assert (quiet.num_detectors, quiet.num_observables) == (30, 4)
    assert not quiet.compile_sampler(seed=1).sample(20).any()
    noisy = to_stim(ame.memory_circuit(code, ame.depolarizing(0.01), rounds=3, correct=False))
    for error in noisy.detector_error_model():
        rounds = {t.val // 10 for t in error.targets_copy() if t.is_relative_detector_id()}
        assert len(rounds) == 1  # a data error shows in one round's differences only
    # On its own, the syndrome circuit fixes only the Z rows in the first round.
    assert to_stim(ame.syndrome_circuit(ame.ame_code(4, 4), rounds=2)).num_detectors == 2 + 6


def test_refusals(monkeypatch):
    code = ame.ame_code(5, 4)
    for circuit, message in [
        (ame.encoder_circuit(ame.ame_code(4, 3)), "power of 2"),
        (ame.correction_circuit(code), "feed-forward"),
        (ame.unitary_circuit(code, 0, np.eye(4)), "Clifford"),
        (ame.noise_circuit(code, ame.amplitude_damping(0.1)), "twirled"),
        (ame.noise_circuit(16, ame.depolarizing(0.1, qudits=2), [0, 1]), "65535 terms"),
        (ame.noise_circuit(1024, ame.depolarizing(0.1, qudits=2), [0, 1]), "terms"),
    ]:
        with pytest.raises(ValueError, match=message):
            to_stim(circuit)
    monkeypatch.setitem(sys.modules, "stim", None)
    with pytest.raises(ImportError, match='pip install ".\\[stim\\]"'):
        to_stim(ame.encoder_circuit(code))


@given(st.sampled_from([2, 4, 8]), st.data())
def test_every_fixed_parity_is_a_detector(q, data):
    circuit = ame.pauli_circuit(q, "I I I")
    for key in "abc":
        wires = data.draw(st.permutations(range(3)))
        circuit += oracle.circuit_of(q, 3, data.draw(oracle.gate_lists(q, 3, 6)))
        circuit += ame.measurement_circuit(q, wires[: data.draw(st.integers(1, 3))], key=key)
        circuit += ame.reset_circuit(q, wires[2:])
    exported = to_stim(circuit)
    exported.detector_error_model()  # Stim refuses a detector that is not fixed
    assert exported.num_detectors == exported.count_determined_measurements()


def test_a_state_has_its_parity_checks_and_a_circuit_its_ticks_and_coordinates():
    state = ame.ame_state(6, 4)
    exported = to_stim(ame.preparation_circuit(state) + ame.measurement_circuit(state))
    assert exported.num_detectors == 6
    assert exported.get_final_qubit_coordinates() == {i: [i // 2, i % 2] for i in range(12)}
    assert [c[:2] for c in exported.get_detector_coordinates().values()][-2:] == [[5, 0], [5, 1]]
    for layer in str(exported).split("TICK"):
        gates = [op for op in stim.Circuit(layer) if op.name in ("H", "CX", "CZ", "M")]
        qubits = [target.value for op in gates for target in op.targets_copy()]
        assert len(set(qubits)) == len(qubits) > 0


@pytest.mark.parametrize(
    ("q", "channel", "names", "exact"),
    [
        (2, ame.depolarizing(0.1), "DEPOLARIZE1", True),
        (2, ame.depolarizing(0.9), "PAULI_CHANNEL_1", False),
        (2, ame.depolarizing(0.1, qudits=2), "DEPOLARIZE2", True),
        (2, ame.shift(0.1), "X_ERROR", True),
        (2, ame.dephasing(0.7), "Z_ERROR", True),
        (2, ame.biased(0.1, 5), "PAULI_CHANNEL_1", True),
        (2, ame.erasure(0.2), "HERALDED_ERASE", False),
        (4, ame.depolarizing(0.1), "DEPOLARIZE2", True),
        (4, ame.shift(0.1), "X_ERROR E", True),
        (4, ame.pauli_channel({"X": 0.2, "Z2": 0.1}), "PAULI_CHANNEL_2", False),
        (8, ame.pauli_channel({"X": 0.2, "Z2": 0.1}), "E ELSE_CORRELATED_ERROR", False),
    ],
    ids=str,
)
def test_stims_own_channels_are_the_same_channels(q, channel, names, exact):
    wires = [1, 3][: channel.qudits]
    noise, pairs = (
        ame.noise_circuit(q, channel, wires),
        ame.preparation_circuit(ame.ame_state(2, q)),
    )
    assert {op.name for op in to_stim(noise)} - {"DETECTOR"} == set(names.split())
    pairs, order = pairs + pairs.on([2, 3]), [1, 0, 3, 2][: 2 * channel.qudits]
    exported = to_stim(pairs + noise + pairs.inverse() + ame.measurement_circuit(q, order))
    assert exported.detector_error_model(approximate_disjoint_errors=not exact).num_errors
    m = q.bit_length() - 1
    bits = exported.compile_sampler(seed=1).sample(100_000)[:, -m * len(order) :]
    levels = bits.reshape(len(bits), -1, m) @ (1 << np.arange(m))
    expected = channel.probabilities(q).ravel() * len(bits)
    counts = np.bincount(levels @ q ** np.arange(len(order))[::-1], minlength=len(expected))
    assert (abs(counts - expected) <= 5 * np.sqrt(expected) + 1e-6).all()


@pytest.mark.parametrize("q", [2, 4, 8])
def test_random_programs_with_feed_forward(q):
    noise = ame.NoiseModel(
        two_qudit_gate=ame.pauli_channel({"X Z": 0.2, "Z Z": 0.1}), idle=ame.erasure(0.02)
    )
    for seed in range(6):
        circuit = random_program(q, 2, 20, np.random.default_rng(seed)).with_noise(noise)
        theirs = read_result(to_stim(circuit).compile_sampler(seed=1).sample(3000), circuit)
        ours = ame.Sampler(circuit).sample(3000, seed=1)
        assert {key: levels.shape[1] for key, levels in theirs.items()} == circuit.keys
        assert all(oracle.same_distribution(theirs[key][:, :3], ours[key][:, :3]) for key in ours)


@pytest.mark.parametrize("q", [4, 8])
def test_feed_forward_reads_the_latest_record_over_the_field(q):
    text = "X 0\nMEASURE 0 -> m_0\nX(2) 0\nMEASURE 0 -> m_0\nF 2\nX(2) 1 <- m_0\nZ(2) 2 <- m_0\nF 2"
    circuit = ame.parse_circuit(text + "\nMEASURE 1 -> m_1\nMEASURE 2 -> m_2", q)
    product = {4: 1, 8: 6}[q]
    found = read_result(to_stim(circuit).compile_sampler().sample(5), circuit)
    assert found.counts("m") == {(3, product, product): 5}


@pytest.mark.parametrize("name", ["steane", "5,1,3 q4"])
def test_a_protected_program_runs_in_stim_and_decodes(name):
    code = code_named(name)
    encoded = ame.protect(ame.parse_circuit(BELL, code.q), code)
    noisy = encoded.with_noise(ame.circuit_noise(3e-4, idle=0))
    exported, bits = to_stim(noisy), code.q.bit_length() - 1
    assert exported.num_observables == bits  # of two random outcomes, one sum is fixed
    assert exported.num_detectors == bits * noisy.count_ops()["detector"]
    shots = exported.compile_sampler(seed=1).sample(2000)
    decoded = ame.spacetime_decoder(noisy).decode(read_result(shots, noisy))
    converter = exported.compile_m2d_converter()
    events, flips = converter.convert(measurements=shots, separate_observables=True)
    assert np.array_equal(events.any(axis=1), decoded.detected)
    first, second = decoded["m"].T
    assert set(first) >= set(range(code.q))
    assert 3 * ((first != second).sum() + 1) < flips.any(axis=1).sum()


def test_records_must_be_stims_bits():
    circuit = ame.measurement_circuit(4, [0, 1])
    for bits, message in ((np.zeros((3, 1), np.uint8), "bit-packed"), ([[0, 2, 0, 0]], "0 or 1")):
        with pytest.raises(ValueError, match=message):
            read_result(bits, circuit)
