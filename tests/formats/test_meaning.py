"""Signs, headings and comments that change the code are applied, or the file is refused."""

import contextlib
import itertools
import json
import re

import networkx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.cli import main
from ame_circuits.formats._matrix_text import field_and_matrix

MM = "%%MatrixMarket matrix coordinate integer general\n"
EIGHT = ["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "-IYXZXZIY"]
HX, HZ = [[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]]
FOUR = [[1, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 0, 0, 1, 1]]
PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


@pytest.fixture
def read(tmp_path):
    def matrix(text, q=2, kind="stabilizers"):
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return ame.read_matrix(tmp_path / "file", q, kind=kind)

    return matrix


def fixes(strings, code):
    """Whether each string, as a dense matrix with its sign, keeps logical zero."""
    vector = code.basis_vectors()[0]
    for string in strings:
        matrix = -1 if string[0] == "-" else 1
        for letter in string.lstrip("-"):
            matrix = np.kron(matrix, PAULIS[letter])
        if not np.allclose(matrix @ vector, vector):
            return False
    return True


@pytest.mark.parametrize("text", ["\n".join(EIGHT), json.dumps({"stabilizers": EIGHT}), str(EIGHT)])
def test_signs_reach_the_code(read, text):
    rows = read(text)
    assert fixes(EIGHT, ame.code_from_stabilizers(rows))
    assert fixes(EIGHT[1:], ame.code_from_stabilizers(rows[1:]))
    assert fixes(EIGHT, ame.code_from_stabilizers(list(rows)))
    assert fixes(EIGHT, ame.code_from_stabilizers(rows.tolist(), 2, phases=rows.phases))
    assert not fixes(EIGHT, ame.code_from_stabilizers(rows.tolist(), 2))


def test_signs_are_not_overruled_or_outlived(read):
    rows = read("XXX\n-ZZI")
    with pytest.raises(ValueError, match="carry their own signs"):
        ame.code_from_stabilizers(rows, phases=[0, 0])
    assert ame.code_from_stabilizers(read("XXX\nZZI"), phases=[1, 0]).phases.tolist() == [1, 0]
    rows[1, 5] = 1
    with pytest.raises(ValueError, match="was changed after it was read"):
        ame.code_from_stabilizers(rows)
    with pytest.raises(ValueError, match="no state satisfies"):
        ame.code_from_stabilizers(read("XXI\nZZI\nYYI"))


def test_the_command_keeps_signs(tmp_path):
    (tmp_path / "s").write_text("\n".join(EIGHT))
    arguments = ["8", "2", "--stabilizers", str(tmp_path / "s"), "--circuit", "encoder"]
    code = ame.code_from_stabilizers(EIGHT, 2)
    unsigned = ame.code_from_stabilizers(code.stabilizers)
    assert not main(["export", *arguments, "--format", "json", "-o", str(tmp_path / "c.json")])
    written = str(ame.load(tmp_path / "c.json"))
    assert written == str(ame.encoder_circuit(code)) != str(ame.encoder_circuit(unsigned))


def test_a_saved_state_keeps_its_phases(tmp_path):
    state = ame.state_from_stabilizers(ame.ame_state(4, 3).stabilizers, phases=[1, 0, 2, 1])
    ame.save(state, tmp_path / "s.json")
    rows = ame.read_matrix(tmp_path / "s.json", 3, kind="stabilizers")
    assert ame.state_from_stabilizers(rows) == state


@pytest.mark.parametrize(
    "text",
    [
        f"Hx = {HX}\nHz = {HZ}",
        f"hz = np.array({HZ}); hx = np.array({HX})",
        json.dumps({"hx": HX, "hz": HZ}),
        "Hx:\n1 1 1 1\nHz:\n1 1 0 0\n0 0 1 1",
        "# Hx\n1 1 1 1\n# Hz\n1 1 0 0\n0 0 1 1",
        "# Z checks\n1100\n0011\n# X checks\n1111",
        "1 1 1 1 # X check\n1 1 0 0 # Z check\n0 0 1 1 # Z check",
        r"H_X = \begin{pmatrix}1&1&1&1\end{pmatrix}, H_Z = \begin{pmatrix}1&1&0&0\\0&0&1&1"
        r"\end{pmatrix}",
        "# X checks\n1 1 1 1 0 0 0 0\n# Z checks\n0 0 0 0 1 1 0 0\n0 0 0 0 0 0 1 1",
        f"Hx = {HX}\nHz = {HZ}\nS = {FOUR}",
        "XXXX\nZZ..\n..ZZ",
        "X0*X1*X2*X3\nZ0*Z1\nZ2 * Z3",
        "# (Z|X)\nXXXX\nZZII\nIIZZ",
        "# X checks\nXXXX\n# Z checks\nZZII\nIIZZ",
        "\\begin{array}{c|cccc}\ng_1 & X & X & X & X \\\\ \\hline\ng_2 & Z & Z & I & I \\\\\n"
        "g_3 & I & I & Z & Z\n\\end{array}",
        r"S = \begin{pmatrix} X&X&X&X \\ Z&Z&I&I \\ I&I&Z&Z \end{pmatrix}",
    ],
)
def test_the_forms_of_one_css_code(read, text):
    assert read(text).tolist() == FOUR


def test_equal_blocks(read):
    for text in (r"H_X = H_Z = \begin{pmatrix}1&1&1&1\end{pmatrix}", f"Hx = {HX}\nHz = Hx"):
        assert read(text).tolist() == [[1] * 4 + [0] * 4, [0] * 4 + [1] * 4]


@pytest.mark.parametrize(
    "text",
    [
        "x[0],z[0],x[1],z[1]\n1,3,0,2",
        "z_1,x_1,z_2,x_2\n3,1,2,0",
        "x1,x0,z1,z0\n0,1,2,3",
        "q0_x,q0_z,q1_x,q1_z\n1,3,0,2",
        "# Powers of 2\n1 0 3 2",
        "z,z,x,x\n3,2,1,0",
        "# Z part first\n3 2 1 0",
        "# columns: [Hz Hx]\n3 2 1 0",
        "# x[0] z[0] x[1] z[1] ...\n1 3 0 2",
        '{"columns": ["x0", "z0", "x1", "z1"], "stabilizers": [[1, 3, 0, 2]]}',
        '{"order": "z|x", "stabilizers": [[3, 2, 1, 0]]}',
        r"\begin{array}{cc} XZ^3 & Z^{2} \end{array}",
        r"XZ^3 \otimes Z^2",
    ],
)
def test_headings_give_the_order_of_the_columns(read, text):
    assert read(text, 5).tolist() == [[1, 0, 3, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("xzzxi\nIXZZX", "line 1"),
        ("Stabilizers: X Z Z X I\nI X Z Z X", "line 1"),
        ("g1 = X Z Z X l\ng2 = I X Z Z X", "line 1"),
        ("l001\n0110", "line 1"),
        ("XX...X\nZZ...Z", "a dot on one site"),
        ("X1*X2\nZ1*Z2", "never name site 0"),
        ("X0 X1 X2 X3", "if the numbers are sites"),
        ("XX\n-XX", "two signs"),
        ("XXXX\nZZZZ\n# logical Z\nZZII", "line 3"),
        ("1 1 0 0\n# Logical operators\n0 0 1 1", "line 2"),
        ("# little-endian\nXXI\nZZI", "line 1"),
        ("# stored transposed\n1 0\n1 0", "line 1"),
        ("# one stabilizer per column\n1 0\n1 0", "line 1"),
        ("x0,x1,z0,z1,sign,weight\n1,1,0,0,1,0", "line 1: the header"),
        (f"Hx = {HX}", "both and no other"),
        ("A code with Hx = Hz\n1 1 1 1", "both and no other"),
        ("# Hz\n1 1 1 1", "both and no other"),
        (f"Hx = {HX}\nHz = {HZ}\nLx = [[1,1,0,0]]", "line 3"),
        (f"Hx = {HX}\nHz = {HZ}\nHz = {HX}", "line 3"),
        (f"Hx = {HX}\nHz = [[1,0,0,0]]", "do not commute"),
        ("Hx = [[1,1,0,0]]\nHz = [[0,0,1,1]]", "may be rows (x|z)"),
        (MM + "% Hx\n1 2 2\n1 1 1\n1 2 1", "one half of a CSS code"),
        ('{"stabilizers": [[1, 1, 0, 0]], "phases": [1, 0]}', "one entry for each row"),
        ('{"stabilizers": [[1, 1, 0, 0]], "signs": [-1]}', "not applied"),
    ],
)
def test_what_would_give_another_code_is_refused(read, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    "text", ["XZZXI\nIXZZX", "X Z Z X I\nI X Z Z X", "100101\n010110", "1 0 1 1\n0 1 1 0"]
)
def test_a_typo_never_drops_a_row(tmp_path, text):
    dropped = []
    for place, letter in itertools.product(range(len(text)), "xzilOo2:=a"):
        typo = text[:place] + letter + text[place + (text[place] != "\n") :]
        (tmp_path / "typo").write_text(typo)
        with contextlib.suppress(ValueError):
            rows = field_and_matrix(tmp_path / "typo", 2, "stabilizers", None)[1]
            dropped += [typo] * (len(rows) < 2)
    assert not dropped


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.permutations(range(6)))
def test_columns_in_any_order_follow_their_headings(tmp_path_factory, order):
    names, path = ["x0", "x1", "x2", "z0", "z1", "z2"], tmp_path_factory.getbasetemp() / "order"
    path.write_text(",".join(names[i] for i in order) + "\n" + ",".join(map(str, order)))
    assert field_and_matrix(path, 7, "stabilizers", None)[1].tolist() == [[0, 1, 2, 3, 4, 5]]


def test_matrix_market_comments(read):
    powers = "% Powers of GF(8) primitive element, and -1 for zero\n"
    assert read(MM + powers + "1 3 3\n1 1 0\n1 2 1\n1 3 3", 8, "block").tolist() == [[1, 2, 3]]
    signed = MM + "% Field: GF(3^2) PrimitiveP(x): x^2-x-1\n1 2 2\n1 1 0\n1 2 1"
    assert read(signed, 9, "block").tolist() == [[1, 3]]
    prime = MM + "% Field: GF(7)\n1 3 3\n1 1 -1\n1 2 6\n1 3 13"
    assert read(prime, 7, "block").tolist() == [[6, 6, 6]]
    with pytest.raises(ValueError, match="write each power in full"):
        read(powers.replace("%", "#") + "0 1 3", 8, "block")


def test_a_generator_read_as_a_parity_check_matrix_draws_a_warning(read):
    with pytest.warns(UserWarning, match="kind generator"):
        read("Generator matrix\n1 0 1 1\n0 1 1 4", 5, "parity_check")


def test_graph6(read):
    ring = networkx.to_numpy_array(networkx.cycle_graph(5)).tolist()
    assert read("Dhc\n", kind="graph").tolist() == ring
    assert read(">>graph6<<Dhc\r\n", kind="graph").tolist() == ring
    for text in ("Dh", "Dhd", "Dhc\nDhc", "~", "?"):
        with pytest.raises(ValueError, match="graph6"):
            read(text, kind="graph")


def test_spellings_in_a_program():
    for rows in (["XXXX", "ZZ..", "__ZZ"], ["X0*X1*X2*X3", "Z0*Z1", "+Z2*Z3"]):
        assert ame.code_from_stabilizers(rows, 2).stabilizers.tolist() == FOUR
    for rows in (["X X X†", "Z Z Z^-1"], ["X0*X1*X2†", "Z0*Z1*Z2^2"]):
        expected = [[1, 1, 2, 0, 0, 0], [0, 0, 0, 1, 1, 2]]
        assert ame.code_from_stabilizers(rows, 3).stabilizers.tolist() == expected
    code = ame.code_from_stabilizers(["Z0*Z1", "-Z1*Z2"], 2, logical_z=["Z1"])
    assert code.logical_z.tolist() == [[0, 0, 0, 0, 1, 0]] and fixes(["ZZI", "-IZZ"], code)
    assert fixes(["YYI"], ame.code_from_stabilizers(["Y0*Y1*I2"], 2))
    with pytest.raises(ValueError, match="malformed"):
        ame.code_from_stabilizers(["X0*X0*X1"], 2)


def test_css_code():
    code = ame.css_code(HX, scipy.sparse.csr_array(HZ), 2)
    assert (str(code), code.stabilizers.tolist()) == ("[[4,1,2]]_2", FOUR)
    assert ame.css_code(code.field(HX), HZ) == code
    assert str(ame.css_code([], [[1, -1, 0], [0, 1, -1]], 3)) == "[[3,1,1]]_3"
    for hx, hz, message in [
        (HX, [[1, 0, 0, 0]], "row 0 of hx and row 0 of hz do not commute"),
        (HX, [[1, 1]], "got 4 and 2 columns"),
        (HX, [[2, 2, 0, 0]], "hz must hold elements"),
        (1, HZ, "hx must be a matrix"),
    ]:
        with pytest.raises(ValueError, match=message):
            ame.css_code(hx, hz, 2)
