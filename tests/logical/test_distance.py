"""Protected programs keep the code's distance, with every operation noisy."""

import itertools

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.flags._hazards import LoneHooks
from ame_circuits.logical import _paulis
from tests.logical.programs import BELL, code_named, random_gate
from tests.marks import slow

NOISE = ame.circuit_noise(0.001)
GADGETS = {
    "nothing": "",
    "round": "IDLE 0",
    "pauli": "X 0\nZ 1",
    "fourier": "F 0",
    "phase": "P 0",
    "sum": "SUM 0 1",
    "cz": "CZ 0 1",
    "measure": "MEASURE 0 -> early_0",
    "reset": "RESET 1",
}


def distance(text, code, **options):
    encoded = ame.protect(ame.parse_circuit(text, code.q), code, **options)
    return ame.fault_distance(encoded.with_noise(NOISE))


def framed(names, bases, q):
    """The gadgets between a preparation and a readout in these bases; None if all is random."""
    turns = [f"F {wire}" for wire in (0, 1) if bases[wire] == "x"]
    lines = ["RESET 0", "RESET 1", *turns, "TICK", *(GADGETS[name] for name in names)]
    text = "\n".join([*lines, *turns, "MEASURE 0 -> m_0", "MEASURE 1 -> m_1"])
    levels = np.hstack([*ame.Sampler(ame.parse_circuit(text, q)).sample(3000, seed=1).values()])
    return text if len(np.unique(levels, axis=0)) < q ** levels.shape[1] else None


def assert_distance(code, sequences):
    texts = [framed(n, b, code.q) for n in sequences for b in ("zz", "xx", "xz", "zx")]
    found = {text: distance(text, code) for text in texts if text}
    assert len(found) >= len(sequences)
    assert {text: d for text, d in found.items() if d < code.distance} == {}
    assert code.distance in found.values()


@pytest.mark.parametrize(
    "name",
    [
        *("css 5,1,3 q5", "4,1,2 q3", "css 4,1,2 q4", "4,2,2 q2"),
        *map(slow, ("steane", "shor", "5,1,3 q2", "6,1,3 q5", "6,2,3 q5")),
        *map(slow, ("css 7,1,4 q7", "8,1,4 q7")),
    ],
)
def test_each_gadget_in_both_bases(name):
    assert_distance(code_named(name), [[gadget] for gadget in GADGETS])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["css 5,1,3 q5", "css 7,1,4 q7", "shor", "5,1,3 q4"])
def test_pairs_of_gadgets(name):
    names = ["round", "fourier", "phase", "sum", "cz", "measure"]
    assert_distance(code_named(name), list(itertools.product(names, repeat=2)))


@pytest.mark.parametrize("name", ["css 5,1,3 q5", "5,1,3 q2", *map(slow, ("shor", "8,1,4 q7"))])
@pytest.mark.parametrize("ancillas", [None, 1])
def test_random_gates_and_their_inverses(name, ancillas):
    code, rng = code_named(name), np.random.default_rng(1)
    gates, inverses = zip(*(random_gate(code.q, 3, rng) for _ in range(6)), strict=True)
    lines = [*gates, *inverses[::-1], *(f"MEASURE {i} -> m_{i}" for i in range(3))]
    assert distance("\n".join(lines), code, ancillas=ancillas) == code.distance


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [(9, 1, 11), (11, 1, 11), (10, 9)])
def test_a_random_search_finds_nothing_smaller_past_distance_4(arguments):
    code = ame.mds_code(*arguments) if len(arguments) == 3 else ame.ame_code(*arguments)
    noisy = ame.protect(ame.parse_circuit(BELL, code.q), code).with_noise(NOISE)
    assert ame.fault_distance_upper_bound(noisy, trials=300, seed=1) >= code.distance


@pytest.mark.parametrize("name", ["css 5,1,3 q5", "5,1,3 q2"])
def test_without_flags_the_distance_falls(name, monkeypatch):
    monkeypatch.setattr(LoneHooks, "allows", lambda *_: True)
    monkeypatch.setattr("ame_circuits.logical._protect.block_code", _paulis.BlockCode)
    text = BELL.replace("SUM 0 1", "SUM 0 1\nIDLE 0\nIDLE 1")
    assert distance(text, code_named(name)) < 3


def test_with_one_repetition_less_the_distance_falls(monkeypatch):
    code = code_named("5,1,3 q2")
    hasty = _paulis.BlockCode(code)
    hasty.distance = 2
    monkeypatch.setattr("ame_circuits.logical._protect.block_code", lambda _: hasty)
    assert distance(BELL, code) == 2


@pytest.mark.parametrize(("name", "idle"), [("css 5,1,3 q5", None), slow("6,1,3 q5", 0)])
def test_a_protected_bell_pair_fails_less_than_a_bare_one(name, idle):
    program, noise = ame.parse_circuit(BELL, 5), ame.circuit_noise(0.001, idle=idle)
    protected, bare = (
        ame.logical_error_rate(circuit, noise, shots=20_000, seed=1, workers=1)
        for circuit in (ame.protect(program, code_named(name)), program)
    )
    assert protected.interval[1] < bare.interval[0]
