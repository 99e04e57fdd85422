import sys

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.stim import to_stim
from tests import oracle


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
