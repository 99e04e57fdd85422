"""Files that a release wrote. They are never regenerated: every later release must open them."""

import json
import shutil
from pathlib import Path

import cirq
import numpy as np
import pytest
from qiskit import qpy, transpile
from qiskit_aer import AerSimulator

import ame_circuits as ame
from ame_circuits import cirq as ac
from ame_circuits import qiskit as aq
from ame_circuits.cli import main

SAMPLES = Path(__file__).parent / "samples"


def test_a_state():
    assert ame.load(SAMPLES / "state-v1.json") == ame.ame_state(6, 8, irreducible_poly=13)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("code-*-v1.json")), ids=lambda path: path.name)
def test_a_code(path):
    code, stored = ame.load(path), json.loads(path.read_text())
    for name in ("n", "k", "q", "distance", "stabilizers", "logical_x", "logical_z"):
        assert np.array_equal(getattr(code, name), stored[name])


def test_a_sweep_is_read_and_resumed(tmp_path):
    path = Path(shutil.copy(SAMPLES / "sweep-v1.csv", tmp_path))
    stored, content = ame.read_sweep(path), path.read_bytes()
    assert [(point.code, point.p, point.shots) for point in stored] == [
        ("[[6,1,3]]_5", p, 2000) for p in (0.1, 0.2)
    ]
    assert ame.sweep(ame.ame_code(6, 5), [0.1, 0.2], shots=2000, path=path, workers=1) == stored
    assert path.read_bytes() == content


def test_a_flagged_sweep_is_read():
    (point,) = ame.read_sweep(SAMPLES / "sweep-v1-flag.csv")
    assert (point.code, point.decoder, point.rounds) == ("[[5,1,3]]_2", "spacetime", 2)
    assert (point.shots, point.errors, point.metadata["extraction"]) == (2048, 457, "flag")


def test_a_circuit():
    circuit = ame.load(SAMPLES / "circuit-v1.json")
    assert (circuit.num_qudits, circuit.keys) == (3, {"m": 2, "erasure": 1})
    assert (
        str(circuit).splitlines() == json.loads((SAMPLES / "circuit-v1.json").read_text())["lines"]
    )
    records = ame.Sampler(circuit).sample(200, seed=1)
    decoded = ame.spacetime_decoder(circuit).decode(records)
    assert decoded.counts("out")[4,] > 160  # x^2 x is x^2 + 1 under its modulus, and 1 is added


def test_a_post_selected_sweep_of_a_circuit_is_read_and_resumed(tmp_path):
    path = Path(shutil.copy(SAMPLES / "sweep-v2.csv", tmp_path))
    stored, content = ame.read_sweep(path), path.read_bytes()
    assert [(point.code, point.shots, point.discards > 0) for point in stored] == [
        ("sample", 2048, True),
        ("[[4,1,2]]_3", 2048, True),
    ]
    options = {"shots": 2048, "postselect": True, "path": path, "workers": 1}
    circuits = {"sample": ame.load(SAMPLES / "circuit-v1.json")}
    assert (
        ame.sweep(circuits, **options) + ame.sweep(ame.ame_code(4, 3), [0.1], **options) == stored
    )
    assert path.read_bytes() == content


def test_cirq_json():
    circuit = cirq.read_json(SAMPLES / "repair-v1.cirq.json")
    assert ac.read_result(cirq.Simulator().run(circuit)).counts("level") == {(2, 0, 0): 1}
    *gates, wide = cirq.read_json(SAMPLES / "gates-v1.cirq.json")
    code = ame.ame_code(4, 3)
    assert gates == [
        ac.PrepareAMEGate(code.state),
        ac.EncodeGate(code),
        ac.DecodeGate(code),
        ac.QuditPhaseGate(8, 3, irreducible_poly=13) ** -1,
        ac.QuditCZGate(5, 2),
        ac.ChannelGate(3, ame.biased(0.1, 5)),
    ]
    assert ac.read_result(cirq.Simulator().run(wide)).counts("level") == {(256,): 1}


def test_qpy():
    with (SAMPLES / "repair-v1.qpy").open("rb") as file:
        (circuit,) = qpy.load(file)
    result = AerSimulator().run(transpile(circuit, AerSimulator()), shots=2).result()
    assert aq.read_result(result, circuit).counts("level") == {(2, 0, 0): 2}


def test_info_keeps_its_keys(capsys):
    main(["info", "4", "3", "--json"])
    stored = json.loads((SAMPLES / "info-v1.json").read_text())
    assert json.loads(capsys.readouterr().out).keys() >= stored.keys()


def test_a_state_with_phases():
    state = ame.load(SAMPLES / "state-v2.json")
    assert state == ame.state_from_stabilizers(["-XXY", "ZZI", "-IZZ"], 2)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("code-*-v2.json")), ids=lambda path: path.name)
def test_a_code_of_version_2(path):
    code, stored = ame.load(path), json.loads(path.read_text())
    for name in stored.keys() - {"format", "version", "source", "operators", "shortened"}:
        if name not in ("irreducible_poly", "primitive_element"):
            assert np.array_equal(getattr(code, name), stored[name])


@pytest.mark.parametrize("name", ["nested", "nested-shortened"])
def test_a_saved_mds_code_keeps_the_algebraic_decoder(name):
    code = ame.load(SAMPLES / f"code-{name}-v2.json")
    error = np.eye(2 * code.n, dtype=int)[1]
    decoder = ame.syndrome_decoder(code, method="algebraic")
    assert np.array_equal(decoder.decode(code.syndrome(error)), error)


def test_a_saved_state_past_the_rank_test():
    assert "arXiv:2609.11796" in ame.load(SAMPLES / "state-family-v2.json").caveat


def test_info_of_version_2_keeps_its_keys(capsys):
    main(["info", "5", "2", "--json"])
    stored = json.loads((SAMPLES / "info-v2.json").read_text())
    assert json.loads(capsys.readouterr().out).keys() >= stored.keys()
