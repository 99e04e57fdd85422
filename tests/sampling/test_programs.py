import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.circuits._text import parse_circuit
from ame_circuits.sampling._injection import Injector
from ame_circuits.stim import from_stim
from tests import oracle

TELEPORT = """X(2) 0
F 1
SUM 1 2
SUM(-1) 0 1
F 0
MEASURE 0 -> m_0
MEASURE 1 -> m_1
X(-1) 2 <- m_1
Z 2 <- m_0
TICK
pauli_channel({'Z X': 0.25, 'I X2': 0.25}) 0 2
MEASURE 2 -> out_0
OBSERVABLE out_0 -> out_0"""


def in_software(circuit, shots):
    software = ame.SoftwareCorrection(circuit)
    return software.correct(ame.Sampler(software.circuit).sample(shots, seed=2))


@settings(max_examples=40)
@given(st.sampled_from([2, 3, 4]), st.data())
def test_any_program_against_its_density_matrices(q, data):
    circuit = parse_circuit(data.draw(oracle.programs(q, 3 if q == 2 else 2, most=20)), q)
    chances = oracle.record_chances(circuit)
    assert oracle.follows(ame.Sampler(circuit).sample(4000, seed=1), chances)
    assert oracle.follows(in_software(circuit, 4000), chances)


def test_the_comparison_sees_a_wrong_feed_forward():
    chances = oracle.record_chances(parse_circuit(TELEPORT, 3))
    for text, right in [(TELEPORT, True), (TELEPORT.replace("X(-1)", "X"), False)]:
        assert oracle.follows(in_software(parse_circuit(text, 3), 4000), chances) == right


def test_injected_faults_pass_through_feed_forward():
    injector = Injector(parse_circuit(TELEPORT.replace("F 0", "F 0\nshift(0.1) 1"), 5))
    (single, (early,)), (pair, (late,)) = injector.groups
    paulis = np.vstack([single.paulis(np.array([0])), pair.paulis(np.arange(pair.count))])
    assert paulis.tolist() == [[1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 2, 0]]
    records, _ = injector.run(4, np.arange(3), np.array([early, late, late]), paulis, 1)
    assert records["out"].ravel().tolist() == [1, 3, 4, 2]


def test_software_warns_where_noise_does_not_commute_with_a_correction():
    text = TELEPORT.replace("TICK", "amplitude_damping(0.1) 2")
    with pytest.warns(UserWarning, match="not Pauli noise"):
        ame.SoftwareCorrection(parse_circuit(text, 3))


@pytest.mark.parametrize("q", [9, 256, 257])
def test_paulis_on_two_qudits_need_no_table(q):
    text = f"F 1\npauli_channel({{'X3 Z{q - 1}': 0.5}}) 0 1\nF^-1 1"
    text += "\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"
    readout = ame.Sampler(parse_circuit(text, q)).sample(1000, seed=1)
    assert oracle.follows(readout, {(0, 0): 0.5, (3, q - 1): 0.5})


@pytest.mark.parametrize("q", [2, 4, 5, 9, 131])
def test_wide_rounds_follow_from_each_other(q):
    """Each round multiplies 70 random levels by a factor, and noise may add 1 to the sixth."""
    t, wires, lines = oracle.tables(q), range(70), [f"F {i}" for i in range(70)]
    factors = [1, 1, q - 1, min(2, q - 1), 1, q - 1]
    for count, factor in enumerate(factors):
        lines += [f"MUL({factor}) {i}" for i in wires] + ["pauli_channel({'X': 0.5}) 5"]
        lines += [f"MEASURE {i} -> m_{70 * count + i}" for i in wires]
    sampler = ame.Sampler(parse_circuit("\n".join(lines), q))
    shots = sampler.sample(1000, seed=1, threads=1)
    assert shots == sampler.sample(1000, seed=1, threads=2)
    levels = shots["m"].reshape(1000, -1, 70)
    jumps = t.add[levels[:, 1:], t.neg[t.mul[np.array(factors[1:])[:, None], levels[:, :-1]]]]
    assert not np.delete(jumps, 5, axis=2).any()
    assert jumps.max() == 1 and abs(jumps[:, :, 5].mean() - 0.5) < 0.04
    uniform = np.random.default_rng(1).integers(q, size=(7000, 2))
    assert oracle.same_distribution(levels[:, 0].reshape(-1, 2) % 7, uniform % 7)


def test_a_surface_code_sets_stims_detectors_at_stims_rates():
    def generated(p):
        return stim.Circuit.generated(
            "surface_code:rotated_memory_x", distance=9, rounds=4, after_clifford_depolarization=p
        )

    bits = ame.Sampler(from_stim(generated(0.005))).sample(20_000, seed=1)["m"].astype(bool)
    convert = generated(0).compile_m2d_converter().convert
    ours = convert(measurements=bits, append_observables=True).mean(axis=0)
    for p, agrees in [(0.005, True), (0.007, False)]:
        events = (
            generated(p).compile_detector_sampler(seed=1).sample(20_000, append_observables=True)
        )
        theirs = events.mean(axis=0)
        assert (abs(ours - theirs) < 5 * np.sqrt(theirs / 10_000)).all() == agrees
