import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ame_circuits as ame

LINES = ["F 0", "SUM(3) 1 0", "P^-1 2", "erasure(0.125) 1", "TICK", "IDLE 2", "X(5) 2 <- m_0"]


@given(st.lists(st.sampled_from(LINES)), st.sampled_from([11, 13]), st.integers(3, 5))
def test_a_circuit_keeps_its_field_and_its_unused_wires(tmp_path, lines, modulus, width):
    field = ame.ame_state(2, 8, irreducible_poly=modulus).field
    text = "\n".join(["MEASURE 0 -> m_0", *lines, "OBSERVABLE 6*m_0 + 2 -> out_0"])
    circuit = ame.Circuit(field, width, ame.parse_circuit(text, field))
    ame.save(circuit, tmp_path / "c.json")
    loaded = ame.load(tmp_path / "c.json")
    assert loaded == circuit and loaded.num_qudits == width
    assert (loaded == ame.Circuit(8, width, ame.parse_circuit(text, 8))) == (modulus == 11)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer"),
        ({"noise": 0.1}, '"noise" is unknown'),
        ({"num_qudits": 1}, "num_qudits must be at least 2"),
        ({"lines": "F 0"}, "list of texts"),
        ({"lines": ["F 0", "T 1"]}, 'in "lines", line 2'),
        ({"format": "cirq"}, "save did not write this"),
    ],
)
def test_an_edited_file_is_refused(tmp_path, change, message):
    ame.save(ame.parse_circuit("SUM 0 1", 3), path := tmp_path / "c.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        ame.load(path)


def test_what_cannot_be_saved_leaves_no_file(tmp_path):
    with pytest.raises(TypeError, match="value must be a state, a code or a circuit"):
        ame.save(ame.shift(0.1), tmp_path / "c.json")
    with pytest.raises(ValueError, match="RECOVER has no text form"):
        ame.save(ame.correction_circuit(ame.ame_code(5, 2)), tmp_path / "c.json")
    assert not list(tmp_path.iterdir())


def test_an_entry_that_is_given_twice_is_refused(tmp_path):
    ame.save(ame.parse_circuit("SUM 0 1", 3), path := tmp_path / "c.json")
    path.write_text(path.read_text().replace('"q": 3', '"q": 5, "q": 3'))
    with pytest.raises(ValueError, match='"q" is given twice'):
        ame.load(path)
