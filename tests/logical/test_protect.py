"""Without noise a protected program acts as the bare one; what cannot be protected is refused."""

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.cirq import read_result, to_cirq
from tests import oracle
from tests.logical.programs import BELL, CODES, code_named, random_program
from tests.marks import slow

QUICK = ["css 3,1,2 q4 phases", "css 4,1,2 q3", "css 4,1,2 q4", "4,2,2 q3", "random 3,1 q4"]
NOISE = ame.circuit_noise(0.001)


def table(readout, keys):
    return np.hstack([readout[key] for key in keys]).astype(int)


def decoded(encoded, shots=200, run=None):
    """Records of `run`, by default the circuit itself, as the circuit's decoder reads them."""
    records = ame.Sampler(run or encoded).sample(shots, seed=1)
    return ame.spacetime_decoder(encoded.with_noise(NOISE)).decode(records)


def dimension(rows, q):
    t = oracle.tables(q)
    differences = np.unique(t.add[rows, t.neg[rows[0]]], axis=0)
    return np.linalg.matrix_rank(ame.mds_code(1, 1, q).field(differences))


def agrees_with_cirq(program, outcomes):
    """Both are uniform on an affine space, which a few tens of shots span."""
    simulated = cirq.Simulator(seed=1).run(to_cirq(program), repetitions=24)
    bare, ours = table(read_result(simulated), program.keys), table(outcomes, program.keys)
    return len({dimension(rows, program.q) for rows in (bare, ours, np.vstack([bare, ours]))}) == 1


@pytest.mark.parametrize("name", [name if name in QUICK else slow(name) for name in CODES])
def test_random_programs_have_the_bare_outcomes(name):
    code = code_named(name)

    @settings(max_examples=8 if code.n < 5 else 3)
    @given(st.integers(0, 10**6), st.sampled_from([None, None, 1, 2]))
    def check(seed, ancillas):
        program = random_program(code.q, 2 + (code.q < 4), 12, np.random.default_rng(seed))
        outcomes = decoded(ame.protect(program, code, ancillas=ancillas))
        assert not outcomes.detected.any()
        assert agrees_with_cirq(program, outcomes)

    check()


@pytest.mark.parametrize("other", [BELL.replace("SUM", "SUM(2)"), BELL.replace("F 0", "X 0")])
def test_the_comparison_tells_programs_apart(other):
    outcomes = decoded(ame.protect(ame.parse_circuit(other, 3), code_named("4,1,2 q3")))
    assert not agrees_with_cirq(ame.parse_circuit(BELL, 3), outcomes)


@pytest.mark.parametrize("name", ["css 3,1,2 q3", "4,1,2 q3"])
def test_random_outcomes_are_uniform(name):
    outcomes = decoded(ame.protect(ame.parse_circuit(BELL, 3), code_named(name)), 9000)
    counts = outcomes.counts("m")
    assert sorted(counts) == [(0, 0), (1, 1), (2, 2)]
    assert max(abs(count - 3000) for count in counts.values()) < 200


@pytest.mark.parametrize("name", ["css 5,1,3 q5", "6,1,3 q5"])
def test_a_logical_pauli_changes_the_outcome_and_sets_no_detector(name):
    code = code_named(name)
    encoded = ame.protect(ame.parse_circuit("RESET 0\nTICK\nMEASURE 0 -> m_0", 5), code)
    ops = list(encoded)
    at = [op.name for op in ops].index("tick")

    def after(row):
        pauli = ame.pauli_circuit(code, row)
        outcomes = decoded(encoded, 20, ame.Circuit(5, 50, [*ops[:at], *pauli, *ops[at:]]))
        return outcomes.counts("m"), outcomes.detected.any()

    assert after(code.logical_x[0] * code.field(3)) == ({(3,): 20}, False)
    assert after(code.logical_z[0]) == ({(0,): 20}, False)
    assert after("X" + " I" * (code.n - 1)) == ({(0,): 20}, True)


@pytest.mark.parametrize("name", ["css 3,1,2 q3", "4,1,2 q3", "4,2,2 q3"])
def test_the_decoder_does_not_know_the_programs_paulis(name):
    changed = BELL.replace("F 0", "F 0\nX 1")
    one, other = (ame.protect(ame.parse_circuit(t, 3), code_named(name)) for t in (BELL, changed))
    outcomes = decoded(one, run=other)
    assert sorted(outcomes.counts("m")) == [(0, 1), (1, 2), (2, 0)]
    assert not outcomes.detected.any()


@pytest.mark.parametrize("name", QUICK)
def test_the_circuit_is_static_and_starts_with_resets(name):
    code = code_named(name)
    encoded = ame.protect(random_program(code.q, 3, 30, np.random.default_rng(0)), code)
    first = {wire: op.name for op in reversed(list(encoded)) for wire in op.qudits}
    assert first == dict.fromkeys(range(encoded.num_qudits), "reset")
    assert not {"feed_forward", "feedback", "noise"} & set(encoded.count_ops())
    assert ame.parse_circuit(str(encoded), code.q) == encoded


def test_an_overwritten_record_is_read_before_it_changes():
    text = "X 0\nMEASURE 0 -> m_0\nX 1 <- m_0\nX 0\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"
    for name in ("css 3,1,2 q3", "4,1,2 q3"):
        encoded = ame.protect(ame.parse_circuit(text, 3), code_named(name))
        assert decoded(encoded).counts("m") == {(2, 1): 200}


@pytest.mark.parametrize("name", ["css 3,1,2 q3", "css 4,1,2 q3", "4,1,2 q3", "4,2,2 q3"])
def test_blocks_and_ancillas_are_used_again(name):
    step = "F 1\nP 0\nCZ 0 1\nSUM 1 0\nMEASURE 1 -> m_0\nRESET 1\n"
    short, long = (ame.protect(ame.parse_circuit(step * n, 3), code_named(name)) for n in (3, 9))
    assert short.num_qudits == long.num_qudits


def test_a_block_holds_k_qudits():
    code, text = code_named("4,2,2 q3"), "IDLE 0\nIDLE 1\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"
    assert ame.protect(ame.parse_circuit(text, 3), code, ancillas=1).num_qudits < 2 * code.n


def test_idle_is_one_round_of_checks():
    def checks(idles):
        program = ame.parse_circuit("IDLE 0\n" * idles + "MEASURE 0 -> m_0", 3)
        return ame.protect(program, code_named("4,1,2 q3")).keys["check"]

    assert checks(5) - checks(1) == 4 * 3


@pytest.mark.parametrize(("name", "rows"), [("css 3,1,2 q3", 2), ("4,1,2 q3", 3)])
def test_a_block_that_waits_is_checked(name, rows):
    def checks(idles):
        text = "SUM 0 1\n" + "IDLE 0\n" * idles + "SUM 0 1\nMEASURE 1 -> m_0"
        return ame.protect(ame.parse_circuit(text, 3), code_named(name)).keys["check"]

    assert checks(5) - checks(1) == 2 * 4 * rows


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (ame.parse_circuit(BELL, 5), "program is over GF.5., but the code is over GF.3."),
        (ame.unitary_circuit(3, 0, np.diag([1, 1, 1j])), "line 1 .* only the seven Clifford"),
        (ame.parse_circuit("F 0\nshift(0.1) 0", 3), "line 2 .* add noise to the result"),
        (ame.parse_circuit("MEASURE 0 -> m_0\nDETECTOR m_0", 3), "line 2 .* logical state"),
        (ame.parse_circuit("MEASURE 0 -> m_0\nOBSERVABLE m_0 -> o_0", 3), "line 2"),
        (ame.correction_circuit(ame.ame_code(4, 3)), "RECOVER.* encoded circuit"),
        (ame.leakage_circuit(ame.ame_code(4, 3)), "physical qudits"),
    ],
)
def test_refusals_name_their_cause(program, cause):
    with pytest.raises(ValueError, match=cause):
        ame.protect(program, code_named("4,1,2 q3"))


def test_bad_arguments():
    program, code = ame.parse_circuit(BELL, 3), code_named("4,1,2 q3")
    with pytest.raises(TypeError, match="program.*parse_circuit"):
        ame.protect(BELL, code)
    with pytest.raises(TypeError, match="code"):
        ame.protect(program, ame.ame_state(4, 3))
    with pytest.raises(ValueError, match="ancillas"):
        ame.protect(program, code, ancillas=0)
