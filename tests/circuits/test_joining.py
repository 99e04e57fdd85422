import copy
import pickle
import tracemalloc
import warnings

import cirq
import numpy as np
import pytest
import qiskit
import stim

import ame_circuits as ame
from ame_circuits.algebra._field import as_field
from ame_circuits.circuits._circuit import joined
from ame_circuits.circuits._readout import checked_records
from ame_circuits.circuits._text import parse_circuit

GATE = ame.gate_circuit(3, "sum", [0, 1])
READ = parse_circuit("MEASURE 0 -> m_0\nX 1 <- m_0\nDETECTOR m_0\nOBSERVABLE 2*m_0 -> out_0", 3)


def test_adding_copies_nothing_and_leaves_the_parts_alone():
    circuit = half = GATE * 50_000 + GATE
    tracemalloc.start()
    for _ in range(5000):
        circuit += GATE
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 50_000 + 100 * 5000  # a copy at each step would hold two tuples at once
    assert pickle.loads(pickle.dumps(circuit + GATE)) == copy.deepcopy(GATE + circuit)
    assert (len(half), len(circuit)) == (50_001, 55_001)


def test_sum_and_repetition_are_repeated_addition():
    step = GATE + ame.noise_circuit(3, ame.erasure(0.1), [0, 1])
    assert step * 3 == 3 * step == sum([step] * 3) == step + (step + step)
    assert [op.record[1] for op in step * 3 if op.record] == list(range(6))
    assert (step * 1, len(step * 0), (step * 0).num_qudits) == (step, 0, 2)
    for times, error in [(-1, ValueError), (1.5, TypeError), (10**9, ame.TooLargeError)]:
        with pytest.raises(error, match="repetitions"):
            step * times
    with pytest.raises(TypeError):
        1 + step


def test_a_record_that_nothing_has_read_is_not_overwritten_silently():
    code = ame.ame_code(4, 3)
    syndrome, correction = ame.syndrome_circuit(code), ame.correction_circuit(code)
    for action in (
        lambda: syndrome + syndrome,
        lambda: syndrome * 2,
        lambda: syndrome + correction,
    ):
        with pytest.warns(UserWarning, match="entry 0 of 'syndrome'") as said:
            action()
        assert said[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        correction * 2 + correction + syndrome
        joined([syndrome, syndrome])


def test_a_later_observable_replaces_the_earlier_with_a_warning():
    with pytest.warns(UserWarning, match="observable overwrites entry 0 of 'out'"):
        twice = READ + READ
        assert twice == READ * 2
    assert twice.count_ops() == {"measure": 2, "feed_forward": 2, "detector": 2, "observable": 1}


def test_moving_and_renaming_reach_every_line():
    assert str(READ.on({0: 4}, keys={"m": "a", "out": "b"})).splitlines() == [
        "MEASURE 4 -> a_0",
        "X 1 <- a_0",
        "DETECTOR a_0",
        "OBSERVABLE 2*a_0 -> b_0",
    ]
    both = joined([READ, READ.on(keys={"out": "b"})], continued=True)
    assert str(both).endswith("X 1 <- m_1\nDETECTOR m_1\nOBSERVABLE 2*m_1 -> b_0")
    assert GATE.on({0: 5, 1: 2}) == GATE.on([5, 2])
    for qudits, message in [({0: 1}, "distinct"), ({2: 3}, "keys of qudits")]:
        with pytest.raises(ValueError, match=message):
            GATE.on(qudits)


@pytest.mark.parametrize(
    ("foreign", "advice"),
    [
        (cirq.Circuit(), "Cirq Circuit.*from_cirq"),
        (qiskit.QuantumCircuit(1), "Qiskit QuantumCircuit.*from_qiskit"),
        (stim.Circuit(), "Stim Circuit.*from_stim"),
    ],
)
def test_a_foreign_circuit_is_told_the_way_in(foreign, advice):
    for action in (ame.Sampler, ame.SoftwareCorrection, GATE.__add__):
        with pytest.raises(TypeError, match=advice):
            action(foreign)


def test_a_readout_takes_a_mask():
    readout = ame.Readout({"a": [[0], [1], [2]], "b": [[3], [4], [5]]})
    kept = ame.Readout({"a": [[0], [2]], "b": [[3], [5]]})
    assert readout[np.array([True, False, True])] == readout[[0, 2]] == readout[::2] == kept
    assert readout[np.zeros(3, bool)]["a"].shape == (0, 1)
    for mask in ([True, False], np.ones((3, 1), bool), [1, 0, 1], [3], [0.5]):
        with pytest.raises(ValueError, match=r"mask|shot numbers"):
            readout[mask]


def test_users_records_are_checked():
    field, sizes = as_field(3), {"m": 2, "erasure": 1}
    good = {"m": [[2, -1]], "erasure": [[True]]}
    assert checked_records(field, good, sizes)["m"].tolist() == [[2, -1]]
    for change, message in [
        ({"m": [[3, 0]]}, "below q = 3"),
        ({"m": [[65536, 0]]}, "below q = 3"),
        ({"m": [[-2, 0]]}, "below q = 3"),
        ({"m": [[0.5, 0]]}, "whole numbers"),
        ({"m": [[0]]}, r"shape \(shots, 2\)"),
        ({"m": [[0, 0]] * 2}, "same number of shots"),
        ({"erasure": [[2]]}, "heralds"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            checked_records(field, good | change, sizes)
    with pytest.raises(ValueError, match="the key 'm'"):
        checked_records(field, {}, sizes)
