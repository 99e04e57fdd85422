import cirq
import pytest

import ame_circuits as ame
from ame_circuits.cirq import QuditXGate, read_result, to_cirq

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def measuring(**levels):
    """A circuit that reads these levels under these keys."""
    qudits = cirq.LineQid.range(len(levels), dimension=5)
    return cirq.Circuit(
        (QuditXGate(5, level)(qudit), cirq.measure(qudit, key=key))
        for qudit, (key, level) in zip(qudits, levels.items(), strict=True)
    )


def run(circuit):
    return cirq.Simulator().run(circuit)


def plain(readout):
    return {key: levels.tolist()[0] for key, levels in readout.items()}


@pytest.mark.parametrize("method", ["run", "simulate"])
def test_earlier_rounds_are_within_reach(method):
    step = ame.pauli_circuit(5, "X X2") + ame.measurement_circuit(5, [0, 1])
    result = getattr(cirq.Simulator(), method)(to_cirq(step) * 3)
    assert plain(read_result(result)) == {"level": [3, 1]}
    assert plain(read_result(result, every_round=True)) == {"level": [1, 2, 2, 4, 3, 1]}


def test_rounds_of_unequal_length_are_not_joined():
    result = run(measuring(a_0=1, a_1=2) + measuring(a_0=2))
    assert plain(read_result(result)) == {"a": [3, 2]}
    with pytest.warns(UserWarning, match="equally often"):
        assert plain(read_result(result, every_round=True)) == {"a_0": [1, 3], "a_1": [2]}


def test_a_joined_key_is_still_found():
    readout = read_result(run(measuring(m_0=1, m_1=2, n_1=3)))
    assert plain(readout) == {"m": [1, 2], "n_1": [3]}
    assert readout["m_1"].tolist() == [[2]]


def test_a_name_that_is_taken():
    with pytest.warns(UserWarning, match="'m' was measured too"):
        assert plain(read_result(run(measuring(m=1, m_0=2)))) == {"m": [1], "m_0": [2]}


@pytest.mark.parametrize("keys", [["a_0", "a", "a_0_high"], ["a", "a_0_high", "a_0"]])
def test_our_own_keys_may_look_like_entries(keys):
    circuit = ame.pauli_circuit(5, "X X2 X3")
    for wire, key in enumerate(keys):
        circuit += ame.measurement_circuit(5, [wire], key=key)
    assert plain(read_result(run(to_cirq(circuit)))) == {k: [i + 1] for i, k in enumerate(keys)}


def test_a_users_key_that_ends_in_high():
    circuit = measuring(gain=1, gain_high=2, m_0=3, m_0_high=4, too_high=1)
    exact = {"gain": [1], "gain_high": [2], "m": [3], "m_0_high": [4], "too_high": [1]}
    assert plain(read_result(run(circuit), circuit)) == exact
    with pytest.warns(UserWarning, match="'gain_high' is read as a key of its own"):
        readout = read_result(run(measuring(gain=1, gain_high=2)))
    assert plain(readout) == {"gain": [1], "gain_high": [2]}
    with pytest.warns(UserWarning, match="'m_0_high' is read as the high byte"):
        assert read_result(run(measuring(m_0=3, m_0_high=4)))["m_0_high"].tolist() == [[4]]


def test_high_bytes_are_found_under_any_name():
    inner = to_cirq(ame.gate_circuit(263, "x", [0], 260) + ame.measurement_circuit(263, [0]))
    loop = cirq.CircuitOperation(inner.freeze(), measurement_key_map={"level_0": "mine"})
    circuit = cirq.Circuit(loop.repeat(2, use_repetition_ids=False))
    assert plain(read_result(run(circuit), circuit, every_round=True)) == {"mine": [260, 257]}
    with pytest.warns(UserWarning, match="level_0_high"):
        read_result(run(circuit))
    with pytest.warns(UserWarning, match="as the high byte"):
        assert plain(read_result(run(inner))) == {"level": [260]}
    with pytest.raises(ValueError, match="circuit's keys"):
        read_result(run(inner), circuit)
    with pytest.raises(TypeError, match="circuit must"):
        read_result(run(inner), ame.measurement_circuit(263, [0]))
