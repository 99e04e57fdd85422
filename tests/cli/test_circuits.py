"""The command on circuit files, and on files of records."""

import csv
import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import stim

import ame_circuits as ame
from ame_circuits.cli import main

BELL = "RESET 0\nRESET 1\nF 0\nSUM 0 1\nMEASURE 0 -> m_0\nMEASURE 1 -> m_1\n"
VOTE = "".join(f"shift(0.1) {i}\nMEASURE {i} -> d_{i}\n" for i in range(3))
VOTE += "DETECTOR d_0 - d_1\nDETECTOR d_1 - d_2\nOBSERVABLE d_0 -> m_0\n"
VOTE = "F 0\nSUM 0 1\nSUM 0 2\n" + VOTE
RECORDS = "d_0,d_1,d_2\n2,2,2\n1,4,4\n-1,3,3\n"
REPETITION = stim.Circuit.generated(
    "repetition_code:memory",
    distance=5,
    rounds=3,
    before_round_data_depolarization=0.03,
    before_measure_flip_probability=0.01,
)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"bell.txt": BELL, "vote.txt": VOTE, "r.csv": RECORDS, "rep.stim": str(REPETITION)}
    for name, text in (files | {"bad.stim": "H 0\nT 0", "empty.txt": "# nothing"}).items():
        Path(name).write_text(text)
    ame.save(ame.parse_circuit(BELL, 5), "bell.json")


def output(capsys, command):
    assert main(command.split()) == 0
    return capsys.readouterr().out


def outcomes(capsys, command):
    return list(csv.DictReader(io.StringIO(output(capsys, f"decode {command} --quiet"))))


def test_from_a_program_to_its_outcomes(capsys):
    assert "Confirmed: [[5,1,3]]_5" in output(capsys, "verify 5 5 --mds --program bell.txt")
    output(capsys, "protect 5 5 --mds --program bell.txt -o safe.json")
    encoded = ame.load("safe.json")
    assert str(encoded) == str(ame.protect(ame.parse_circuit(BELL, 5), ame.mds_code(5, 1, 5)))
    ame.save(ame.mds_code(5, 1, 5), "code.json")
    assert output(capsys, "protect code.json --program bell.json") == Path("safe.json").read_text()

    records = ame.Sampler(encoded.with_noise(ame.circuit_noise(3e-4))).sample(300, seed=1)
    names = [f"{key}_{i}" for key, levels in records.items() for i in range(levels.shape[1])]
    table = np.hstack(list(records.values()))[:, ::-1]  # the headings give the order
    np.savetxt("lab.csv", table, "%d", ",", header=",".join(names[::-1]), comments="")
    rows = outcomes(capsys, "safe.json lab.csv -p 3e-4")
    assert len(rows) == 300 and all(row["m_0"] == row["m_1"] for row in rows)
    assert len({row["m_0"] for row in rows}) == 5 and {row["detected"] for row in rows} == {
        "0",
        "1",
    }


@pytest.mark.parametrize(
    "text",
    [
        RECORDS,
        "Run 7, fridge B\n\n" + RECORDS.replace(",", ";").replace("\n", ";;\r\n"),
        "shot D[0] D[1] D[2]\n0 2.0 2 2\n1 1 4 4\n2 \u22121 3 3\n",
        ",d_0,d_1,d_2\n0,2,2,2\n,d_0,d_1,d_2\n1,1,4,4\n2,-1,3,3",
        "# d_0 d_1 d_2\n2.000e+00 2 2\n# second run\n1 4 4\n-1.000e+00 3 3\n",
        "| d_2 | d_1 | d_0 |\n|---|---|---|\n| 2 | 2 | 2 |\n| 4 | 4 | 1 |\n| 3 | 3 | -1 |\n",
    ],
    ids=range(6),
)
def test_a_table_of_records_as_people_save_it(capsys, text):
    Path("r.csv").write_text(text, "utf-8")
    rows = outcomes(capsys, "vote.txt 5 r.csv")
    assert [(row["m_0"], row["detected"]) for row in rows] == [("2", "0"), ("4", "1"), ("3", "1")]


def test_stims_circuit_and_its_records(capsys, monkeypatch):
    monkeypatch.setattr("ame_circuits.cli._rates.shots_at_once", lambda circuit: 128)
    REPETITION.compile_sampler(seed=1).sample_write(500, filepath="r.01", format="01")
    bits = stim.read_shot_data_file(path="r.01", format="01", num_measurements=17)
    events, flips = REPETITION.compile_m2d_converter().convert(
        measurements=bits, separate_observables=True
    )
    rows = outcomes(capsys, "rep.stim r.01")
    assert [row["detected"] == "1" for row in rows] == events.any(axis=1).tolist()
    assert sum(row["logical_0"] != "0" for row in rows) < 5 < 15 < flips.sum()


def test_info_and_export_of_a_circuit(capsys):
    data = json.loads(output(capsys, "info rep.stim --json"))
    assert (data["detectors"], data["records"]) == (REPETITION.num_detectors, {"m": 17})
    stored = json.loads((Path(__file__).parents[1] / "samples/circuit-info-v1.json").read_text())
    assert json.loads(output(capsys, "info bell.txt 5 --json")) == stored
    assert "outcomes: 1 m\ndetectors: 2" in output(capsys, "info vote.txt 5")
    assert "[[6,1,3]]_5" in output(capsys, "info 6 -k 1 5")
    noisy = stim.Circuit(output(capsys, "export bell.txt 2 -p 0.01 --format stim"))
    assert "DEPOLARIZE2" in str(noisy) and noisy.num_measurements == 2
    output(capsys, "export rep.stim --format json -o rep.json")
    assert output(capsys, "info rep.json") == output(capsys, "info rep.stim")


def test_sweeps_of_circuits(capsys):
    options = "--shots 2000 --workers 1 --quiet -o s.csv"
    assert "rep.stim with its own noise" in output(capsys, f"sweep rep.stim {options}")
    output(capsys, f"sweep vote.txt 5 --also bell.json -p 0.01 --postselect --plot s.png {options}")
    own, vote, bell = ame.read_sweep("s.csv")
    assert (vote.code, bell.code) == ("vote.txt", "bell.json")
    assert own.discards == bell.discards == 0 < vote.discards


@pytest.mark.slow
def test_a_state_without_a_field(capsys):
    assert "no field and no stabilizers" in output(capsys, "info 3 6")
    assert json.loads(output(capsys, "info 4 6 --json"))["version"] == 3
    assert "AME(3,6)" in output(capsys, "verify 3 6 --backend cirq")
    assert main(["info", "3", "6", "-k", "1"]) == 2


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("info 6", "Q is required"),
        ("info bell.txt", "give Q after"),
        ("info bell.json 7", "does not fit Q = 7"),
        ("info bell.json --irreducible-poly 13", "--irreducible-poly"),
        ("info bell.txt 5 -k 2", "--k is for a code"),
        ("info bell.txt 5 --mds", "--mds needs N and Q"),
        ("info r.csv 5", "r.csv: line 1"),
        ("info bad.stim", "bad.stim: "),
        ("info empty.txt 5", "no operation"),
        ("export bell.json --circuit encoder", "--circuit is for a code"),
        ("export bell.json --noise circuit", "needs a strength"),
        ("export bell.json -p 0.1 --noise shift", "a circuit takes circuit"),
        ("export bell.json --format json -o bell.json", "already in use"),
        ("sweep bell.json", "has no noise"),
        ("sweep bell.json --rounds 1", "--rounds is for a code"),
        ("sweep rep.stim --plot s.png", "needs a -p"),
        ("sweep rep.stim --noise circuit", "with -p"),
        ("sweep vote.txt 5 --also bell.json", "bell.json has no noise"),
        ("sweep bell.json -p 0.1 --postselect 95", "postselect must be"),
        ("sweep 6 5 --also bell.json", "use --code"),
        ("verify bell.json", "--program bell.json"),
        ("verify 6 5 --program bell.txt --extraction bare", "--extraction"),
        ("protect 6 7 --program bell.json", "is over GF(5)"),
        ("protect 6 5 --program bell.txt -o bell.txt", "already in use"),
        ("decode bell.json r.csv", "has no noise"),
        ("decode vote.txt 5 r.csv -o r.csv", "already in use"),
        ("decode vote.txt 3 r.csv", "r.csv: line 3, d_"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(tmp_path, capsys, command, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(command.split()) == 2
    captured = capsys.readouterr()
    assert message in captured.err
    assert (captured.out, captured.err.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no shot"),
        ("d_0,d_1,d_2\n", "no shot"),
        ("1,1,1\n" + RECORDS, "must name the records"),
        ('{"d": [[1, 1, 1]]}', "must be CSV or text"),
        ("d_0,d_1\n1,1\n", "missing: d_2"),
        ("d_0,d_1,d_2,d_1\n1,1,1,0\n", "given twice: d_1"),
        ("d_0,d_1,d_2,d_3\n1,1,1,0\n", "no records of this circuit: d_3"),
        ("d_0,d_1,d_2\n1,,1\n", "line 2, d_1"),
        ("d_0,d_1,d_2\n#N/A,1,1\n1,1,1\n", "line 2, d_0"),
        ("d_0,d_1,d_2\n-,-,-\n1,1,1\n", "line 2, d_"),
        ("d_0,d_1,d_2\n1,0.5,1\n", "line 2, d_1"),
        ("d_0,d_1,d_2\n1,1\n", "line 2 has 2 cells"),
        ("d_0,d_1,d_2\n1,1,1,0\n", "line 2 has 4 cells"),
        ("010\n01\n", "line 2 must be 3 bits"),
        ("010\n012\n", "line 2 must be 3 bits"),
    ],
)
def test_records_are_understood_whole_or_refused(capsys, text, message):
    Path("r.csv").write_text(text)
    assert main(["decode", "vote.txt", "2", "r.csv"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export vote.txt 2 -p 0.1 --format stim", "is added to that in vote.txt"),
        ("protect 5 2 --program bell.txt -o safe.stim", "add --format stim"),
        ("export vote.txt 2 --format cirq-json", "no detectors or observables"),
        ("export 4 4 --format stim --extraction bare", "--extraction has no effect"),
    ],
)
def test_warnings(capsys, command, message):
    assert main(command.split()) == 0
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_diagram_in_an_encoding_without_its_lines(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", stdout := io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(["export", "4", "3"]) == main(["export", "4", "3", "--format", "svg"]) == 0
    text = stdout.buffer.getvalue().decode("ascii")
    assert "---" in text and "</svg>" in text and "\\u" not in text
