import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.circuits._text import circuit_text, parse_circuit, widened
from tests import oracle

EVERY_LINE = """RESET 0
F^-1 0
SUM(2) 0 1
CZ 1 2
MUL(3) 2
P(4) 1
IDLE 0
TICK
depolarizing(1e-05, qudits=2) 0 2
biased(0.1, bias=3.0) 1
pauli_channel({'I X2': 0.25, 'Z Z': 0.5}) 1 0
amplitude_damping(0.1).twirled() 0
erasure(0.5) 1
LEAKAGE_CHECK 2
MEASURE 0 -> d_0
MEASURE 2 -> d_1
X(4) 1 <- d_0
Z 1 <- d_1
DETECTOR d_0 + 4*d_1
OBSERVABLE 2*d_0 + d_1 + 1 -> m_0"""


def test_every_line_is_written_as_it_was_read():
    circuit = parse_circuit(EVERY_LINE, 5)
    assert str(circuit) == EVERY_LINE
    assert circuit.keys == {"erasure": 2, "d": 2}
    assert ame.Circuit(5, 3, circuit) == circuit != parse_circuit(EVERY_LINE[:-3] + "n_0", 5)


def test_comments_spaces_and_other_line_ends_change_nothing():
    spaced = EVERY_LINE.replace(" ", " \t ").replace("\n", "  # TICK\r\n\r\n  ")
    assert parse_circuit("\ufeff# a title\r" + spaced, 5) == parse_circuit(EVERY_LINE, 5)


def test_signs_and_powers_are_those_of_the_field():
    text = "X(-1) 0\nSUM(3)^2 0 1\nF^7 0\nMEASURE 0 -> m_0\nOBSERVABLE -m_0 - 3 + 1 -> m_0"
    lines = str(parse_circuit(text, 9)).splitlines()
    assert lines[:3] + lines[4:] == [
        "X(2) 0",
        "SUM(6) 0 1",
        "F^-1 0",
        "OBSERVABLE 2*m_0 + 7 -> m_0",
    ]


@settings(max_examples=40)
@given(st.sampled_from([2, 3, 4, 5, 8, 9]), st.data())
def test_random_circuits_with_noise_make_the_round_trip(q, data):
    text = data.draw(oracle.programs(q, 3))
    circuit = parse_circuit(text, q)
    assert str(circuit) == text
    p = data.draw(st.floats(0, 1))
    model = ame.NoiseModel(gate=ame.biased(p, 1 / 3), idle=ame.erasure(p), reset=ame.shift(p))
    noisy = (circuit + ame.noise_circuit(q, ame.erasure(0.1), [2, 1, 0])).with_noise(model)
    assert parse_circuit(str(noisy), q) == noisy


@pytest.mark.parametrize("q", [2, 4, 5])
def test_built_circuits_make_the_round_trip_with_their_heralds(q):
    code = ame.ame_code(5, q)
    model = ame.NoiseModel(data=ame.erasure(0.1), two_qudit_gate=ame.erasure(0.01))
    circuit = ame.memory_circuit(code, model, rounds=2, correct=False, extraction="flag")
    read = parse_circuit(str(circuit), q)
    assert read == circuit and str(read) == str(circuit)
    assert [op.record for op in read] == [op.record for op in circuit]
    assert "-> erasure_" in str(circuit)
    assert "erasure_" not in str(ame.noise_circuit(code, ame.erasure(0.1)))


def test_gates_stay_protected_whatever_is_done_to_the_circuit():
    def protected(circuit):
        return {op.protected for op in operations_of(circuit) if hasattr(op, "protected")}

    circuit = parse_circuit("F 0\nSUM 0 1\nCZ(2) 1 0\nMUL(2) 0\nP 1\nX 0\nZ 1\nIDLE 0\nTICK", 5)
    changed = (circuit.inverse() + circuit.on([3, 2]) * 2).with_noise(ame.circuit_noise(0.1))
    assert protected(ame.Circuit(5, 4, changed)) == {True}
    assert protected(ame.gate_circuit(5, "sum", [0, 1]).inverse()) == {False}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("T 0", "must start with"),
        ("F 0 1", "one wire number"),
        ("SUM 1 1", "different wires"),
        ("F -1", "one wire number"),
        ("F 99999999", "a wire must be between"),
        ("X(5) 0", r"GF\(5\)"),
        ("X(1.5) 0", "must start with"),
        ("MUL(0) 0", "must not be 0"),
        ("F(2) 0", "no value"),
        ("TICK 0", "no wire"),
        ("MEASURE 0", "must end with"),
        ("MEASURE 0 -> m", "a key and an entry"),
        ("MEASURE 0 -> M_0", "lower-case"),
        ("MEASURE 0 -> erasure_0", "back ends"),
        ("MEASURE 0 -> m_2", "entry 2 of 'm', but not 1"),
        ("RESET 0 -> m_1", "only MEASURE"),
        ("shift(0.1) 0 -> erasure_0", "only MEASURE"),
        ("X 0 <- m_1", "m_1 is not written yet"),
        ("X 0 <- erasure_0", "reads a herald"),
        ("F 0 <- m_0", "only X and Z"),
        ("DETECTOR", "a sum must look like"),
        ("DETECTOR m_0 m_0", "a sum must look like"),
        ("DETECTOR m_0 + 1", "no constant"),
        ("DETECTOR 5*m_0", r"GF\(5\)"),
        ("OBSERVABLE m_0 -> out_0", "two observables"),
        ("OBSERVABLE m_0 -> out_2", "entry 2 of 'out', but not 1"),
        ("shift(2) 0", "probability"),
        ("shift(0.1, 3) 0", "shift takes p"),
        ("shift(1/10) 0", "plain numbers"),
        ("shift(0.1 0", "must be a call"),
        ("shift(0.1).kraus(2) 0", "must be a call"),
        ("print(1) 0", "must be one of"),
        ("depolarizing(0.1, qudits=2) 0", "two wire numbers"),
        ("depolarizing(0.1, qudits=2, qudits=1) 0", "given twice"),
        ("pauli_channel({'X': 0.1, 'X': 0.2}) 0", "listed twice"),
        ("pauli_channel({'X7': 0.1}) 0", r"GF\(5\)"),
    ],
)
def test_a_bad_line_is_refused_by_its_number(line, cause):
    with pytest.raises(ValueError, match=f"^line 4[,:].*{cause}"):
        parse_circuit(f"MEASURE 0 -> m_0\n# note\nOBSERVABLE m_0 -> out_0\n{line}\nF 0", 5)


def test_what_has_no_text_form_is_refused_by_name():
    own = ame.kraus_channel([np.eye(3) * 0.6, np.eye(3)[::-1] * 0.8])
    for name, circuit in [
        ("UNITARY", ame.unitary_circuit(3, 0, np.eye(3))),
        ("RECOVER", ame.correction_circuit(ame.ame_code(4, 3))),
        ("kraus_channel", ame.noise_circuit(3, own, [0])),
        ("kraus_channel", ame.noise_circuit(3, own.twirled(), [0])),
    ]:
        for action in (circuit_text, lambda c: parse_circuit(str(c), 3)):
            with pytest.raises(ValueError, match=f"line {len(circuit)}.*{name} has no text form"):
                action(circuit)
    with pytest.raises(ValueError, match=r"F\[2\] has no text form"):
        circuit_text(ame.preparation_circuit(ame.ame_state(2, 6)))
    with pytest.raises(TypeError, match="read_text"):
        parse_circuit(Path("circuit.txt"), 3)


def test_unused_wires_can_be_restored():
    circuit = ame.pauli_circuit(3, "X I I")
    read = parse_circuit(circuit_text(circuit), 3)
    assert widened(read, 3) == circuit != read
    with pytest.raises(ValueError, match="at least 3"):
        widened(circuit, 2)


def test_damaged_text_is_refused_by_line_or_read_as_it_is_written():
    rng, refused = random.Random(17), 0
    pieces = [*"()<->^*+_#,.'{}:= \n\t\0019e²٣XZ", "9" * 30, "((((" * 99, *EVERY_LINE.split()]
    for _ in range(800):
        text = EVERY_LINE
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", rng.choice(pieces)]) + text[at + rng.randrange(3) :]
        try:
            circuit = parse_circuit(text, 5)
        except ValueError as error:
            assert str(error).startswith("line ") and len(str(error)) < 500
            refused += 1
        else:
            assert len(circuit) == sum(bool(t.split("#")[0].strip()) for t in text.splitlines())
            assert parse_circuit(str(circuit), 5) == circuit
    assert 400 < refused < 780
