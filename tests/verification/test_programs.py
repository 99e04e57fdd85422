import pytest

import ame_circuits as ame
from ame_circuits.verification import _programs

BELL = "RESET 0\nRESET 1\nF 0\nSUM 0 1\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1"
CODE = ame.mds_code(5, 1, 5)
ONE = ame.parse_circuit("X 0\nMEASURE 0 -> m_0", 5)


@pytest.mark.parametrize(
    ("text", "code", "verb"),
    [
        (BELL, CODE, "corrected"),
        ("F 0\nMEASURE 0 -> a_0\nX(-1) 0 <- a_0\nMEASURE 0 -> logical_0", CODE, "corrected"),
        ("MEASURE 0 -> m_0\nX 0\nMEASURE 0 -> m_0", ame.ame_code(4, 3), "detected"),
    ],
)
def test_every_single_fault_of_a_protected_program(text, code, verb):
    program = ame.parse_circuit(text, code.q)
    report = ame.verify(code, program=program)
    assert report.passed and verb in report.summary
    assert [trial.control for trial in report.trials] == [False, True, True]
    noisy = ame.protect(program, code).with_noise(ame.circuit_noise(0.1))
    lines = [line for line in str(noisy).splitlines() if line.startswith(("shift", "depol"))]
    faults = sum(code.q ** (1 if "shift" in x else 4 if "qudits" in x else 2) - 1 for x in lines)
    assert (report.trials[0].errors, report.trials[0].count) == ("every single fault", faults)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda program, code: program,
        lambda program, code: ame.protect(ame.parse_circuit("MEASURE 0 -> m_0", 5), code),
    ],
    ids=["unprotected", "another program"],
)
def test_a_wrong_compiler_is_caught(monkeypatch, wrong):
    assert ame.verify(CODE, program=ONE)
    monkeypatch.setattr(_programs, "protect", wrong)
    assert not ame.verify(CODE, program=ONE).trials[0].passed


def test_what_is_refused():
    with pytest.raises(ValueError, match="no fault could show"):
        ame.verify(CODE, program=ame.parse_circuit("F 0\nMEASURE 0 -> m_0", 5))
    with pytest.raises(ValueError, match="backend must be 'sampler'"):
        ame.verify(CODE, program=ONE, backend="cirq")
    with pytest.raises(TypeError, match="program must be"):
        ame.verify(CODE, program=BELL)
    with pytest.raises(ValueError, match="distance 2 or more"):
        ame.verify(ame.ame_code(2, 5), program=ONE)
