import json
import subprocess
import sys
from xml.etree import ElementTree

import cirq
import pytest
import stim
from qiskit import qasm3, qpy

import ame_circuits as ame
from ame_circuits.circuits import _code_circuits
from ame_circuits.cirq import to_cirq
from ame_circuits.cli import main
from ame_circuits.cli._commands import CIRCUITS


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.csv").write_text("1,1,1,1\n0,1,2,3\n")
    (tmp_path / "bad.csv").write_text("1,0,1,1\n0,1,2,2\n")
    (tmp_path / "a.txt").write_text("1 1\n1 2\n")


def test_verify_and_its_exit_status(capsys, monkeypatch):
    command = ["verify", "4", "5", "--generator", "g.csv", "--backend", "sampler", "--all"]
    assert main(command) == 0
    captured = capsys.readouterr()
    assert "Confirmed: [[4,1,2]]_5" in captured.out
    assert "error/s" in captured.err
    monkeypatch.setattr(_code_circuits, "_feedback", lambda *a: [])
    assert main(command) == 1


def test_info(capsys):
    assert main(["info", "6", "5", "--primitive-element", "3", "--pauli", "I I X Z I Z"]) == 0
    text = capsys.readouterr().out
    assert all(
        part in text for part in ("[[6,1,2]]_5", "i+2j+3l", "I I X Z I Z", "two-qudit gates")
    )
    assert (
        main(["info", "4", "5", "--generator", "a.txt", "--kind", "block", "-k", "2", "--json"])
        == 0
    )
    data = json.loads(capsys.readouterr().out)
    code = ame.code_from_state(ame.state_from_generator([[1, 0, 1, 1], [0, 1, 1, 2]], 5), k=2)
    assert (data["k"], data["distance"], data["stabilizers"]) == (2, 2, code.stabilizers.tolist())
    assert data["circuits"]["preparation"]["two_qudit_gates"] == 4


@pytest.mark.parametrize("circuit", CIRCUITS)
def test_export_writes_what_each_tool_reads(tmp_path, circuit):
    def written(format):
        status = main(["export", "5", "4", "--circuit", circuit, "--format", format, "-o", format])
        assert status == (2 if format == "stim" and circuit.startswith("correct") else 0)
        return None if status else tmp_path / format

    with written("qpy").open("rb") as file:
        qubits = qpy.load(file)[0].num_qubits
    assert qasm3.load(written("qasm3")).num_qubits == qubits
    loaded = cirq.read_json(written("cirq-json"))
    assert 2 * len(loaded.all_qubits()) == qubits
    assert written("text").read_text(encoding="utf-8") == f"{loaded}\n"
    assert ElementTree.parse(written("svg")).getroot().tag.endswith("svg")
    if path := written("stim"):
        assert stim.Circuit.from_file(path).num_qubits == qubits
    if circuit == "encoder":
        assert loaded == to_cirq(ame.encoder_circuit(ame.ame_code(5, 4)))


def test_sweep(tmp_path, capsys):
    options = "--code 6 5 -p 0.1 0.2 --noise biased --bias 3 --shots 2e3 --workers 1"
    options += " -o r.csv --plot r.png"
    assert main(["sweep", "4", "5", "--generator", "g.csv", *options.split()]) == 0
    assert capsys.readouterr().out.splitlines() == list(map(str, ame.read_sweep("r.csv")))
    assert len(ame.read_sweep("r.csv")) == 4
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_sweep_on_dask(capsys):
    from distributed import LocalCluster

    command = ["sweep", "4", "3", "-p", "0.1", "--shots", "3000", "--workers", "1"]
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert main([*command, "--dask", cluster.scheduler_address]) == main(command) == 0
    remote, local = capsys.readouterr().out.splitlines()
    assert remote == local


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "required"),
        ("verify 6 6", "prime power"),
        ("verify 4 2", "does not exist"),
        ("verify 9 5", "this construction does not reach it"),
        ("verify 1 5", "at least 2"),
        ("verify 6 99999999999999999999", "at most 1024"),
        ("verify six 5", "N: must be an integer, got 'six'"),
        ("verify 6 5.5", "Q: must be an integer"),
        ("verify 4 3 --pauli XY", "malformed"),
        ("verify 32 31 --backend cirq", "bytes of memory"),
        ("info 4 5 --generator missing.csv", "missing.csv: No such file"),
        ("info 4 5 --generator bad.csv", "columns [2, 3]"),
        ("info 6 5 --generator g.csv", "N is 6"),
        ("info 4 5 --generator a.txt", "--kind block"),
        ("info 4 3 --generator g.csv", "line 2"),
        ("export 4 3 --format stim -o out", "power of 2"),
        ("export 4 3 --format qpy", "-o"),
        ("export 4 3 -o nowhere/out", "folder does not exist"),
        ("export 4 5 --generator g.csv -o g.csv", "already in use"),
        ("export 4 3 --circuit memory -p 0.1 --format qasm3 -o out", "cannot hold noise"),
        ("export 10 9 --circuit correction --format qpy -o out", "decode afterwards"),
        ("sweep 4 3 -p nan -o out", "between 0 and 1"),
        ("sweep 4 3 --plot out.doc -o out", ".png"),
        ("sweep 4 3 --workers 1 -o g.csv", "not a sweep file"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(tmp_path, capsys, command, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(command.split()) == 2
    captured = capsys.readouterr()
    assert message in captured.err
    assert (captured.out, captured.err.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_as_a_module():
    done = subprocess.run(
        [sys.executable, "-m", "ame_circuits", "info", "6", "6"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
