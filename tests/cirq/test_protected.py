import pickle

import cirq
import numpy as np
import pytest
import sympy

import ame_circuits as ame
import ame_circuits.cirq as ac
from ame_circuits.cirq import ProtectedSampler, read_result, to_cirq
from tests.cirq.test_lift import teleportation
from tests.logical.programs import BELL, code_named

A, B = cirq.GridQubit.rect(1, 2)
PAIR = cirq.Circuit(cirq.H(A), cirq.CNOT(A, B), cirq.measure(A, B, key="m"))
FIVE, FOUR = code_named("5,1,3 q2"), code_named("4,2,2 q2")


def wrong(result):
    first, second = result.measurements["m"].T
    assert 0.2 < first.mean() / first.max() < 0.8
    return (first != second).mean()


def test_a_protected_pair_beats_a_bare_one():
    circuit, noise = to_cirq(ame.parse_circuit(BELL, 5))[:-1], ame.circuit_noise(1e-3, idle=0)
    circuit += cirq.measure(*sorted(circuit.all_qubits()), key="m")
    bare = ac.StabilizerSampler(seed=1, noise=ac.noise_model(noise, 5))
    sampler = ProtectedSampler(code_named("css 5,1,3 q5"), noise, seed=1)
    result = sampler.run(circuit, repetitions=10_000)
    assert isinstance(sampler, cirq.Sampler) and isinstance(result, cirq.Result)
    assert len(result.confidence) == result.repetitions == 10_000 - result.discards > 9990
    assert wrong(result) < wrong(bare.run(circuit, repetitions=10_000)) / 3


def test_any_keys_give_cirqs_own_records():
    loop = cirq.FrozenCircuit(cirq.X(A), cirq.measure(A, key="A loop"))
    circuit = cirq.Circuit(
        cirq.CircuitOperation(loop).repeat(3, use_repetition_ids=False),
        cirq.X(B).with_classical_controls("A loop"),
        cirq.wait(A, nanos=10),
        cirq.measure(B, A, invert_mask=(True, False)),
        cirq.measure_single_paulistring(-cirq.Z(A) * cirq.Z(B), key="parity"),
    )
    expected = cirq.Simulator().run(circuit, repetitions=3)
    assert ProtectedSampler(FIVE, seed=1).run(circuit, repetitions=3) == expected
    assert ProtectedSampler(FIVE).run(circuit, repetitions=0).records["A loop"].shape == (0, 3, 1)


def test_teleportation_of_a_qutrit():
    sampler = ProtectedSampler(code_named("css 3,1,2 q3"), seed=1)
    for correct in (True, False):
        result = sampler.run(teleportation(correct), repetitions=100)
        assert (result.measurements["out"] == 1).all() == correct


def test_post_selection_sweeps_and_seeds():
    def sampler(postselect):
        return ProtectedSampler(FOUR, ame.circuit_noise(0.002), seed=1, postselect=postselect)

    every, kept = (sampler(option).run(PAIR, repetitions=3000) for option in (False, True))
    assert kept.repetitions + kept.discards == 3000 and kept.discards > every.discards + 100
    assert wrong(kept) < wrong(every) / 3
    assert sampler(0.99).run(PAIR, repetitions=500).confidence.min() >= 0.99
    same = sampler(True)
    assert same.run(PAIR, repetitions=3000) == kept != same.run(PAIR, repetitions=3000)
    circuit = cirq.Circuit(cirq.X(A) ** sympy.Symbol("t"), cirq.measure(A, key="m"))
    table = sampler(True).sample(circuit, repetitions=100, params=cirq.Points("t", [0, 1]))
    assert 100 < len(table) < 200 and (table["m"] == table["t"]).mean() > 0.98
    assert table["m"].dtype == np.int64


def test_a_result_is_stored_with_its_discards():
    result = ProtectedSampler(FOUR, ame.circuit_noise(0.01), seed=1, postselect=True).run(
        PAIR, repetitions=30
    )
    copies = cirq.read_json(json_text=cirq.to_json(result)), pickle.loads(pickle.dumps(result))
    for copy in (*copies, eval(repr(result), {"ame_circuits": ame, "cirq": cirq, "np": np})):
        assert copy == result and copy.discards == result.discards > 0
        assert np.array_equal(copy.confidence, result.confidence)


@pytest.mark.parametrize(
    "simulator", [cirq.Simulator, cirq.CliffordSimulator, cirq.StabilizerSampler]
)
def test_it_runs_on_cirqs_simulators_and_adds_no_noise_there(simulator):
    options = {"sampler": simulator(seed=1), "postselect": True, "ancillas": 1}
    result = ProtectedSampler(FOUR, ame.circuit_noise(0.05), **options).run(PAIR, repetitions=8)
    assert result.discards == 0 and set(result.histogram(key="m")) == {0, 3}


def test_a_users_sampler_brings_its_own_noise():
    noise = ame.circuit_noise(0.002)
    own = ac.StabilizerSampler(seed=1, noise=ac.noise_model(noise, 2))
    theirs, ours = (
        ProtectedSampler(FOUR, noise, seed=1, sampler=sampler, postselect=True).run(
            PAIR, repetitions=4000
        )
        for sampler in (own, None)
    )
    assert theirs.discards == pytest.approx(ours.discards, abs=200) and ours.discards > 400


@pytest.mark.parametrize(
    ("name", "simulator"), [("css 3,1,2 q3", cirq.Simulator), ("4,2,2 q2", cirq.CliffordSimulator)]
)
def test_the_records_of_a_noisy_protected_program_decode(name, simulator):
    code = code_named(name)
    encoded = ame.protect(ame.parse_circuit(BELL, code.q), code, ancillas=1)
    noisy = encoded.with_noise(ame.circuit_noise(0.01, idle=0))
    records = read_result(simulator(seed=1).run(to_cirq(noisy), repetitions=20))
    decoded = ame.spacetime_decoder(noisy).decode(records)
    kept = decoded[~decoded.detected]["m"]
    assert 3 < len(kept) < 20 and len(set(kept[:, 0])) > 1 and (kept[:, 0] == kept[:, 1]).all()


def test_refusals():
    eight = cirq.LineQid(0, dimension=8)
    other = cirq.Circuit(ac.FourierGate(8, irreducible_poly=13)(eight), cirq.measure(eight))
    for code, circuit, message in [
        (FIVE, PAIR + cirq.T(A), r"ProtectedSampler cannot take T\(q\(0, 0\)\) in moment 3"),
        (FIVE, PAIR + cirq.bit_flip(0.1)(A), "as noise="),
        (FIVE, PAIR[:2], "no measurements"),
        (FIVE, other, "use a code with q = 8"),
        (ame.mds_code(3, 1, 8), other, "the code is over"),
    ]:
        with pytest.raises(ValueError, match=message):
            ProtectedSampler(code).run(circuit)
    erasing = ame.NoiseModel(gate=ame.erasure(0.1))
    with pytest.raises(ValueError, match="heralds"):
        ProtectedSampler(FOUR, erasing, sampler=cirq.Simulator()).run(PAIR)
    for options in (
        {"noise": 0.1},
        {"sampler": cirq.Simulator},
        {"postselect": 2},
        {"ancillas": 0},
    ):
        with pytest.raises((TypeError, ValueError), match=next(iter(options))):
            ProtectedSampler(FIVE, **options)
