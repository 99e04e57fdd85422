from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.circuits._circuit import operations_of
from ame_circuits.circuits._spread import spread
from ame_circuits.circuits._text import parse_circuit
from tests import oracle


def texts(svg, colour=None):
    nodes = ElementTree.fromstring(svg).findall(".//{*}text")
    return [node.text for node in nodes if colour in (None, node.get("fill"))]


def test_a_fault_is_named_wherever_it_changes():
    text = "F 0\nSUM(2) 0 1\nMEASURE 1 -> m_0\nZ(4) 2 <- m_0\nDETECTOR 3*m_0"
    circuit = parse_circuit(text, 5)
    red = texts(circuit.draw(fault=(0, "X")), "#d62728")
    assert sorted(red) == ["DETECTOR 3*m_0: +1", "X", "X2", "Z3", "m_0 +2"]
    assert circuit.draw(fault=(0, {0: "X"})) == circuit.draw(fault=(0, "X"))
    assert not texts(circuit._repr_svg_(), "#d62728")
    assert {"F", "X(2)", "m_0", "Z(4*m_0)"} <= set(texts(circuit._repr_svg_()))


@settings(max_examples=40)
@given(st.sampled_from([2, 3, 4]), st.data())
def test_the_drawn_shifts_are_those_of_a_circuit_with_that_error(q, data):
    circuit = parse_circuit(data.draw(oracle.programs(q, 2)), q)
    ops, line = list(circuit), data.draw(st.integers(0, len(circuit) - 1))
    pauli = f"X{data.draw(st.integers(0, q - 1))}Z{data.draw(st.integers(0, q - 1))}"
    shifts = spread(field_of(circuit), 2, operations_of(circuit), (line, {0: pauli})).shifts
    last = {op.record: shifts.get(t, 0) for t, op in enumerate(ops) if op.name == "measure"}
    moved = {
        tuple(oracle.tables(q).add[list(shot), [last[record] for record in sorted(last)]]): chance
        for shot, chance in oracle.record_chances(circuit).items()
    }
    at = line + (ops[line].name != "measure")
    struck = ame.Circuit(q, 2, [*ops[:at], *ame.pauli_circuit(q, pauli), *ops[at:]])
    assert oracle.record_chances(struck) == pytest.approx(moved)
    assert texts(circuit.draw(fault=(line, {0: pauli})))


def test_every_operation_is_drawn_as_well_formed_text():
    code, own = ame.ame_code(4, 3), ame.kraus_channel([np.eye(3)[::-1]])
    circuit = ame.input_circuit(code, [1, 1, 0]) + ame.noise_circuit(code, own, [0])
    circuit += ame.leakage_circuit(code, [1]) + ame.correction_circuit(code)
    titles = ElementTree.fromstring(circuit.draw()).findall(".//{*}title")
    assert [node.text for node in titles] == [f"line {t}: {op}" for t, op in enumerate(circuit)]
    assert "LOOKUP[10]" in texts(ame.preparation_circuit(ame.ame_state(4, 10)).draw())
    assert texts(parse_circuit("", 2).draw()) == ["0"]


def test_a_large_circuit_is_cut_with_a_note():
    circuit = ame.pauli_circuit(2, " ".join("X" * 100)) * 500
    svg = circuit.draw(fault=(49_999, "Z"))
    assert len(svg) < 500_000
    assert texts(svg)[-3:] == [
        "49200 more operations are not drawn; print the circuit for all",
        "the fault at line 49999 is outside the picture",
        "40 of 100 wires are drawn",
    ]


def test_a_fault_that_cannot_be_drawn_is_refused():
    circuit = ame.gate_circuit(3, "sum", [0, 1]) + ame.unitary_circuit(3, 1, np.eye(3))
    assert "Z" in texts(circuit.draw(fault=(0, "Z I")))
    for fault, message in [
        ("X", "a line and a Pauli"),
        ((2, "X"), "fault's line"),
        ((0, "X"), "SUM 0 1 must act on 2"),
        ((0, {2: "X"}), "each wire"),
        ((0, "I X"), "through line 1, UNITARY"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            circuit.draw(fault=fault)
