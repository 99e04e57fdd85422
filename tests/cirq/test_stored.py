"""Cirq JSON that a release wrote. The files are never regenerated."""

import json
from pathlib import Path

import cirq
import numpy as np
import pytest

import ame_circuits as ame
import ame_circuits.cirq as ac

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("simulator", [cirq.Simulator, ac.StabilizerSampler])
def test_recovery_and_erasure_as_single_operations(simulator):
    repair, wide = cirq.read_json(SAMPLES / "repair-v2.cirq.json")
    readout = ac.read_result(simulator(seed=1).run(repair, repetitions=20))
    assert readout.counts("level") == {(2, 0, 0): 20}
    assert readout["erasure"].all() and readout["syndrome"].any()
    assert ac.read_result(simulator().run(wide), wide).counts("level") == {(256,): 1}


def test_an_opened_recovery():
    circuit = cirq.read_json(SAMPLES / "opened-v2.cirq.json")
    assert ac.read_result(cirq.Simulator().run(circuit)).counts("level") == {(1, 0, 0, 0, 0): 1}


def test_noise():
    gate, model = cirq.read_json(SAMPLES / "noise-v2.cirq.json")
    operators = [[[1, 0], [0, 0.8j]], [[0, 0.6], [0, 0]]]
    assert np.array_equal(cirq.kraus(gate), operators)
    assert model == ac.noise_model(ame.circuit_noise(0.01), 8, irreducible_poly=13)


def test_only_kraus_operators_need_version_two():
    own = ame.kraus_channel([np.eye(2)[::-1]])
    texts = [cirq.to_json(ac.ChannelGate(2, channel)) for channel in (ame.shift(0.1), own)]
    assert [json.loads(text)["version"] for text in texts] == [1, 2]
    with pytest.raises(ValueError, match="newer"):
        cirq.read_json(json_text=texts[1].replace('"version": 2', '"version": 3'))


def test_the_first_form_of_recovery_follows_a_swap_of_keys():
    circuit = cirq.read_json(SAMPLES / "repair-v1.cirq.json")
    swap = {"syndrome_0": "syndrome_1", "syndrome_1": "syndrome_0"}
    result = cirq.Simulator().run(cirq.with_measurement_key_mapping(circuit, swap), repetitions=10)
    assert ac.read_result(result).counts("level") == {(2, 0, 0): 10}


def test_ticks_feed_forward_keyed_noise_and_a_protected_result():
    circuit, model, result = cirq.read_json(SAMPLES / "program-v2.cirq.json")
    text = "X(2) 0\nTICK\nMEASURE 0 -> m_0\nX(2) 1 <- m_0\npauli_channel({'Z Z': 0.1}) 0 1"
    assert ac.from_cirq(circuit) == ame.parse_circuit(text, 3)
    keyed = ame.NoiseModel(gate={"x": ame.shift(0.1)}, two_qudit_gate={(0, 1): ame.shift(0.2)})
    assert model == ac.noise_model(keyed, 3, qudits=cirq.LineQid.range(2, dimension=3))
    assert result.records["m"].tolist() == [[[2]]]
    assert (result.discards, result.confidence.tolist()) == (3, [0.5])
