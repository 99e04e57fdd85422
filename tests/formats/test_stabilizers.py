import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import ame_circuits as ame

FIVE = [
    [1, 0, 0, 1, 0, 0, 1, 1, 0, 0],
    [0, 1, 0, 0, 1, 0, 0, 1, 1, 0],
    [1, 0, 1, 0, 0, 0, 0, 0, 1, 1],
    [0, 1, 0, 1, 0, 1, 0, 0, 0, 1],
]
PAULIS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
LOGICAL = "[1 1 1 1 1|0 0 0 0 0]\n[0 0 0 0 0|1 1 1 1 1]\n"
MM = "%%MatrixMarket matrix coordinate "


def written(rows, form="[{}|{}]", gap=" "):
    halves = ([gap.join(map(str, half)) for half in (row[:5], row[5:])] for row in rows)
    return "".join(form.format(*half) + "\n" for half in halves)


def read(tmp_path, text, q=2, kind="stabilizers"):
    (tmp_path / "s").write_text(text, encoding="utf-8")
    return ame.read_matrix(tmp_path / "s", q, kind=kind).tolist()


PAGE = (
    "Bounds on [[5,1]]2\nlower bound:\t3\nupper bound:\t3\n\nConstruction\n"
    "Construction of a [[5,1,3]] quantum code:\n"
    "[1]:  [[6, 0, 4]] self-dual quantum code over GF(2^2)\n"
    "     Construction from a stored generator matrix\n"
    "[2]:  [[5, 1, 3]] quantum code over GF(2^2)\n     Puncturing of [1] at { 6 }\n\n"
    "    stabilizer matrix:\n\n{}\nlast modified: 2005-06-30\n"
)
FORMS = [
    written(FIVE),
    PAGE.replace("{}", written(FIVE, "      [{}|{}]")),
    written(FIVE, "{} | {}"),
    written(FIVE, "{}|{}", ""),
    written(FIVE, "{},{}", ","),
    "(Z|X)\n" + written(FIVE, "{1} {0}"),
    "x1,z1,x2,z2,x3,z3,x4,z4,x5,z5\n"
    + written(np.array(FIVE)[:, [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]], "{},{}", ","),
    written(FIVE[:2]) + "[---------+---------]\n" + written(FIVE[2:]),
    "\n".join(PAULIS),
    "The five-qubit code [[5,1,3]]\n" + "\n".join(" ".join(row) for row in PAULIS),
    "\n".join(f"g{i} = {' ⊗ '.join(row)}" for i, row in enumerate(PAULIS, 1)),
    "\n".join(",".join(row) for row in PAULIS),
    "\n".join("+" + row.replace("I", "_") for row in PAULIS),
    f"stabilizers = {PAULIS}",
    f'{{"q": 2, "stabilizers": {PAULIS}}}'.replace("'", '"'),
    f'{{"stabilizers": {FIVE}}}',
]


@pytest.mark.parametrize("text", FORMS, ids=range(len(FORMS)))
def test_the_five_qubit_code(tmp_path, text):
    assert read(tmp_path, text) == FIVE


def test_logical_rows_under_a_dashed_line_are_left_out_with_a_word(tmp_path):
    with pytest.warns(UserWarning, match="from line 6 on are logical"):
        assert read(tmp_path, written(FIVE) + "[---------|---------]\n" + LOGICAL) == FIVE
    assert len(read(tmp_path, written(FIVE) + LOGICAL)) == 6


def test_qudit_paulis_and_extension_fields(tmp_path):
    assert read(tmp_path, "X Z^-1 X2Z3\nI X† Z", 5) == [[1, 0, 2, 0, 4, 3], [0, 4, 0, 0, 0, 1]]
    assert read(tmp_path, "XYZ") == [[1, 1, 0, 0, 1, 1]]
    text = "[[2, 1, 1]] quantum code over GF(2^4)\n[1 w|0 w^2]\n[w w^2|0 1]"
    assert read(tmp_path, text, 4) == [[1, 2, 0, 3], [2, 3, 0, 1]]


def test_qdistrnds_complex_entries(tmp_path):
    text = f"{MM}complex general\n% Field: GF(3)\n1 2 2\n1 1 1 0\n1 2 1 -1"
    assert read(tmp_path, text, 3) == [[1, 1, 0, 2]]
    field = "% Field: GF(2^3) PrimitiveP(x): x^3+x+1\n% code [[3,2,1]]_8\n% x^6+Z(2^3)^4*x^5+Z(2)^0"
    text = f"{MM}complex general\n{field}\n1 3 2\n1 1 0 -1\n1 2 -1 4"
    assert read(tmp_path, text, 8) == [[1, 0, 0, 0, 6, 0]]


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("stated", [False, True])
def test_qdistrnds_integer_entries_in_either_order(tmp_path, paired, stated):
    rows = np.array(FIVE)
    rows[[0, 1, 2, 3, 0, 1, 2, 3], [3, 4, 0, 1, 7, 8, 9, 5]] = 6
    stored = rows[:, [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]] if paired else rows
    comment = " Field: GF(7)" + f"\n pair={2 - paired}" * stated
    scipy.io.mmwrite(tmp_path / "s.mtx", scipy.sparse.coo_array(stored), comment=comment)
    assert ame.read_matrix(tmp_path / "s.mtx", 7, kind="stabilizers").tolist() == rows.tolist()


@pytest.mark.parametrize(
    ("text", "q", "message"),
    [
        ("1 0 1", 2, "line 1: a row (x|z) has an even length"),
        ("[1 0 1|1]", 2, "line 1: the bar"),
        ("XX\n-iZZ", 2, "line 2"),
        ("X X\n-Z Z2", 3, "line 2: a sign or a Y is for qubits"),
        ("XX\nZQ", 2, "line 2: 'ZQ' is not a Pauli string"),
        ("XQ\nZZ", 2, "line 1: 'XQ' is not a Pauli string"),
        ("XX\nZZZ", 2, "line 2: this row has"),
        ("XY", 3, "a Y is for qubits"),
        ("X3 X", 3, "line 1"),
        (PAGE.replace("{}", written(FIVE[:3])), 2, "does not fit"),
        (PAGE.replace("{}", written(FIVE)), 3, "says q = 2"),
        (PAGE.replace("{}", written(FIVE)), 4, "says q = 2"),
        (f"{MM}integer general\n% Field: GF(2)\n1 4 1\n1 2 1", 2, "pair=1"),
        (f"{MM}complex general\n1 1 1\n1 1 0 1", 4, "powers or integers"),
    ],
)
def test_refusals(tmp_path, text, q, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(tmp_path, text, q)


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2\n1 0 1\n2 1 0",
        "0,1,2\n0,1,2\n1,0,1\n2,1,0",
        ",a,b,c\na,0,1,2\nb,1,0,1\nc,2,1,0",
        "A = [0 1 2; 1 0 1; 2 1 0]",
        '{"adjacency": [[0, 1, 2], [1, 0, 1], [2, 1, 0]]}',
        f"{MM}integer symmetric\n3 3 3\n2 1 1\n3 1 2\n3 2 1",
    ],
)
def test_graphs(tmp_path, text):
    assert read(tmp_path, text, 3, "graph") == [[0, 1, 2], [1, 0, 1], [2, 1, 0]]


def test_a_graph_is_square_and_symmetric(tmp_path):
    with pytest.raises(ValueError, match="square"):
        read(tmp_path, "0 1 1\n1 0 1", 3, "graph")
    with pytest.raises(ValueError, match=r"line 1: .* symmetric"):
        read(tmp_path, "0 1\n2 0", 3, "graph")
