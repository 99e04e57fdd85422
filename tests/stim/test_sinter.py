import pickle
import subprocess
import sys

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.stim import SinterDecoder, to_stim
from tests.marks import slow

sinter = pytest.importorskip("sinter")

ERASING = ame.NoiseModel(
    data=ame.erasure(0.05), idle=ame.erasure(0.001), gate=ame.depolarizing(0.002)
)


def memory(q, noise, rounds=3):
    code = ame.ame_code(5, q)
    return ame.memory_circuit(code, noise, rounds=rounds, extraction="flag", correct=False)


def model_of(circuit):
    return to_stim(circuit).detector_error_model(approximate_disjoint_errors=True)


@pytest.mark.parametrize(
    ("q", "noise"), [(2, ERASING), (4, ame.circuit_noise(3e-4)), slow(8, ERASING)]
)
def test_stims_shots_are_decoded_as_well_as_our_own(q, noise):
    circuit, shots = memory(q, noise), 10_000
    sampler = to_stim(circuit).compile_detector_sampler(seed=1)
    events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
    decoder = pickle.loads(pickle.dumps(SinterDecoder(circuit)))
    compiled = decoder.compile_decoder_for_dem(dem=model_of(circuit))
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    errors = (predicted != flips).any(axis=1).sum()
    records = ame.Sampler(circuit).sample(shots, seed=1)
    ours = (ame.spacetime_decoder(circuit).predict(records) != records["logical"]).any(axis=1).sum()
    assert abs(errors - ours) < 5 * np.sqrt(errors + ours + 1)
    assert flips.any(axis=1).sum() > 10 * (errors + 1)


def test_collect():
    circuit = memory(4, ame.circuit_noise(3e-4))
    (result,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=to_stim(circuit))],
        decoders=["spacetime"],
        custom_decoders={"spacetime": SinterDecoder(circuit)},
        max_shots=2000,
    )
    assert isinstance(SinterDecoder(circuit), sinter.Decoder)
    assert result.shots >= 2000
    assert result.errors < 0.02 * result.shots


def test_refusals():
    with pytest.raises(ValueError, match="power of 2"):
        SinterDecoder(memory(5, ame.shift(0.1)))
    circuit = memory(2, ame.shift(0.1))
    with pytest.raises(ValueError, match="give each circuit its own"):
        SinterDecoder(circuit).compile_decoder_for_dem(dem=model_of(memory(2, ame.shift(0.1), 2)))
    compiled = SinterDecoder(circuit).compile_decoder_for_dem(dem=model_of(circuit))
    with pytest.raises(ValueError, match="must have shape"):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.zeros((1, 1), np.uint8))


def test_the_module_imports_without_the_extra():
    source = (
        "import sys; sys.modules['stim'] = sys.modules['sinter'] = None\n"
        "import ame_circuits.stim as module; module.SinterDecoder(None)"
    )
    result = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True)
    assert "this needs the stim extra" in result.stderr.splitlines()[-1]


def test_a_shot_without_an_explanation_is_marked_for_discarding():
    text = "F 0\nSUM 0 1\nSUM 0 2\nshift(0.1) 0\n" + "".join(
        f"MEASURE {i} -> m_{i}\n" for i in range(4)
    )
    text += "DETECTOR m_0 + m_2\nDETECTOR m_3\nOBSERVABLE m_0 -> out_0\nOBSERVABLE m_1 -> out_1"
    circuit = ame.parse_circuit(text, 2)
    compiled = SinterDecoder(circuit).compile_decoder_for_dem(dem=model_of(circuit))
    for events, expected in (([0, 1], [[0], [1]]), ([1, 2], [[1, 0], [0, 1]])):
        packed = np.array(events, np.uint8)[:, None]
        found = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
        assert found.dtype == np.uint8 and found.tolist() == expected
