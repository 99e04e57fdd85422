import json
import os
import subprocess
import sys
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from types import FunctionType
from xml.etree import ElementTree

import cirq
import numba
import pytest
import stim
from qiskit import qasm3, qpy

import ame_circuits as ame
from ame_circuits.builders import _code_circuits
from ame_circuits.cirq import to_cirq
from ame_circuits.cli import main
from ame_circuits.cli._writing import CIRCUITS

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
OTHER = "1 0 0 1 6 6\n0 1 0 6 2 1\n0 0 1 7 1 4"  # MDS under x^3+x^2+1 only


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.csv").write_text("1,1,1,1\n0,1,2,3\n")
    (tmp_path / "bad.csv").write_text("1,0,1,1\n0,1,2,2\n")
    (tmp_path / "a.txt").write_text("1 1\n1 2\n")
    (tmp_path / "five.txt").write_text("\n".join(FIVE))
    (tmp_path / "ring.txt").write_text("01001\n10100\n01010\n00101\n10010")
    (tmp_path / "other.txt").write_text(OTHER)


def test_verify_and_its_exit_status(capsys, monkeypatch):
    command = ["verify", "4", "5", "--generator", "g.csv", "--backend", "sampler", "--all"]
    assert main(command) == 0
    captured = capsys.readouterr()
    assert "Confirmed: [[4,1,2]]_5" in captured.out
    assert "error/s" not in captured.err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(command) == 0
    assert "error/s" in capsys.readouterr().err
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


@pytest.mark.slow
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
        ("sweep 6 6", "prime power"),
        ("verify 4 2", "does not exist"),
        ("verify 19 5", "nearest size"),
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
        ("export 6 4 --circuit memory --noise circuit", "-p"),
        ("export 4 3 --circuit memory --bias 3", "-p"),
        ("export 4 3 --noise shift", "only to --circuit memory"),
        ("export 4 4 --pauli bad", "malformed"),
        ("export 4 4 -k 7", "k must be"),
        ("export 4 4 --ancillas 0", "ancillas must be"),
        ("export 4 4 --circuit encoder --ancillas 9", "ancillas must be"),
        ("export 4 3 -o out/", "is a folder"),
        ("export 5 2 --stabilizers five.txt", "--circuit"),
        ("export 5 2 --graph ring.txt -o ring.txt", "already in use"),
        ("info 5 2 --graph ring.txt --stabilizers five.txt", "not allowed with"),
        ("info 5 2 --graph ring.txt --kind block", "--kind"),
        ("info 6 2 --graph ring.txt", "N is 6"),
        ("info 10 2 --stabilizers five.txt", "for 5 qudits"),
        ("info 5 2 --stabilizers five.txt -k 2", "has k = 1"),
        ("info 5 2 --stabilizers five.txt --pauli X", "already a code"),
        ("info 6 8 --generator other.txt", 'irreducible_poly "x^3+x^2+1"'),
        ("table 99", "N from 2 to"),
        ("sweep 4 3 --shots 2.55e1", "must be an integer"),
        ("sweep 4 3 --shots 1e999999999", "must be an integer"),
        ("sweep 4 3 -o nowhere/out", "folder does not exist"),
        ("sweep 4 5 --generator g.csv -o g.csv", "already in use"),
        ("sweep 4 3 -p nan -o out", "between 0 and 1"),
        ("sweep 4 3 --plot out.doc -o out", ".png"),
        ("sweep 4 3 --workers 1 -o g.csv", "not a sweep file"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(tmp_path, capsys, command, message):
    command += " --quiet" * command.startswith(("sweep", "verify"))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(command.split()) == 2
    captured = capsys.readouterr()
    assert message in captured.err
    assert (captured.out, captured.err.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_as_a_module():
    done = subprocess.run(
        [sys.executable, "-m", "ame_circuits", "info", "6", "1"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def printed(capsys, command):
    assert main(command.split()) == 0
    return json.loads(capsys.readouterr().out)


def test_a_stated_modulus_reaches_the_state(tmp_path, capsys):
    (tmp_path / "other.txt").write_text(f"# modulus x^3+x^2+1\n{OTHER}")
    for extra in ("", " --primitive-element 3"):
        data = printed(capsys, f"info 6 8 --generator other.txt --json{extra}")
        assert (data["irreducible_poly"], data["distance"]) == (13, 3)


def test_stabilizers_are_a_code_or_a_state(tmp_path, capsys):
    data = printed(capsys, "info 5 2 --stabilizers five.txt --json")
    assert data["stabilizers"] == ame.code_from_stabilizers(FIVE, 2).stabilizers.tolist()
    assert (data["distance"], list(data["circuits"])) == (3, ["encoder", "syndrome"])
    (tmp_path / "state.txt").write_text("\n".join([*FIVE, "YYYYY"]))
    assert (
        main(
            [
                "export",
                "5",
                "2",
                "--stabilizers",
                "state.txt",
                "--format",
                "stim",
                "-o",
                "state.stim",
            ]
        )
        == 0
    )
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit.from_file("state.stim"))
    for text in [*FIVE, "YYYYY"]:
        assert simulator.peek_observable_expectation(stim.PauliString(text)) == 1


@pytest.mark.parametrize("file", ["--stabilizers five.txt", "--graph ring.txt"])
@pytest.mark.parametrize(
    "command",
    [
        "info 5 2",
        "verify 5 2 --backend sampler",
        "sweep 5 2 -p 0.1 --shots 100 --workers 1",
        "export 5 2 --circuit syndrome --format stim",
    ],
)
def test_every_subcommand_takes_your_own_file(capsys, command, file):
    assert main(f"{command} {file}".split()) == 0
    captured = capsys.readouterr()
    assert ("CX" if command.startswith("export") else "[[5,1,3]]_2") in captured.out
    assert "warning" not in captured.err


def test_table(capsys):
    rows = printed(capsys, "table --json")["rows"]
    assert rows == [row._asdict() for row in ame.ame_table()]
    sample = json.loads((Path(__file__).parents[1] / "samples" / "table-v1.json").read_text())
    assert printed(capsys, "table 4 2 --json") == sample
    assert main(["table"]) == main(["table", "4", "2"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[3].split() == ["4", "-", *"B" * 9]
    assert lines[-1].startswith("AME(4,2): does not exist (Huber")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export 4 4 --format stim -k 2", "--k has no effect"),
        ("export 4 4 --format stim --circuit encoder --ancillas 2", "--ancillas has no effect"),
        ("export 4 4 --format stim --rounds 1", "--rounds has no effect"),
        ("export 4 4 --format text --format stim", "--format is given twice"),
        ("export 4 4 -o a.qasm", "add --format qasm3"),
        ("info 4 4 --kind generator", "--kind has no effect"),
        ("sweep 4 5 --shots 9 --workers 1 --quiet --ancillas 2", "--ancillas has no effect"),
        ("sweep 4 5 --shots 9 --workers 1 --quiet --primitive-element 3 --code 4 3", "another Q"),
    ],
)
def test_an_option_without_effect_draws_a_warning(capsys, command, message):
    assert main(command.split()) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("ame-circuits: warning: ") and message in line


def test_the_field_and_every_strength_reach_each_code_of_a_sweep():
    command = "sweep 4 8 --code 5 8 --irreducible-poly 13 -p 0.1 -p 0.2 --shots 2.5e2 --workers 1"
    assert main([*command.split(), "-o", "r.csv"]) == 0
    codes = [ame.ame_code(n, 8, irreducible_poly=13) for n in (4, 5)]
    ame.sweep(codes, [0.1, 0.2], shots=250, workers=1, path="r.csv")
    assert [point.shots for point in ame.read_sweep("r.csv")] == [250] * 4


def test_compiling_is_announced_once(capsys, monkeypatch):
    def compiling(*_, **__):
        for _ in range(2):
            function = FunctionType((lambda: 1).__code__, {"__name__": "ame_circuits.kernel"})
            numba.njit(function)()
        return []

    monkeypatch.setattr(ame, "sweep", compiling)
    assert main(["sweep", "4", "3"]) == main(["sweep", "4", "3", "--quiet"]) == 0
    assert capsys.readouterr().err.count("numba is compiling") == 1


def test_a_killed_worker_is_one_line(capsys, monkeypatch):
    def broken(*_, **__):
        raise BrokenProcessPool

    monkeypatch.setattr(ame, "sweep", broken)
    assert main(["sweep", "4", "3"]) == 2
    assert "a worker was killed" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["export 4 3 -o g.csv", "sweep 4 3 -o g.csv"])
def test_a_read_only_file_is_left_alone(tmp_path, capsys, command):
    os.chmod("g.csv", 0o444)
    assert main(command.split()) == 2
    assert "g.csv: The file is read-only" in capsys.readouterr().err
    assert (tmp_path / "g.csv").read_text() == "1,1,1,1\n0,1,2,3\n"


@pytest.mark.parametrize("flags", [[], ["-u"]])
def test_a_short_write_to_standard_output_is_noticed(flags):
    resource = pytest.importorskip("resource")
    with open("out", "wb") as file:
        done = subprocess.run(
            [sys.executable, "-B", *flags, "-m", "ame_circuits", "table"],
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": os.path.dirname(ame.__path__[0])},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert done.returncode == 2
    assert done.stderr == "ame-circuits: error: standard output: File too large\n"


def test_extraction_reaches_each_subcommand(capsys):
    flag = ["5", "2", "--extraction", "flag"]
    assert main(["verify", *flag, "--backend", "sampler"]) == 0
    assert "every single fault" in capsys.readouterr().out
    assert main(["export", *flag, "--circuit", "syndrome"]) == 0
    assert "syndrome_flag_0" in capsys.readouterr().out
    options = ["--noise", "circuit", "-p", "0.003", "--shots", "2000", "--workers", "1"]
    assert main(["sweep", *flag, *options]) == 0
    expected = ame.sweep(
        ame.ame_code(5, 2),
        [0.003],
        noise=ame.circuit_noise,
        shots=2000,
        extraction="flag",
        label="circuit",
        workers=1,
    )
    assert capsys.readouterr().out == f"{expected[0]}\n"
    assert main(["export", *flag, "--circuit", "correction"]) == 2
    assert main(["sweep", *flag, "--decoder", "algebraic"]) == 2
