import json

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.algebra._field import as_field
from ame_circuits.circuits._circuit import twirled
from ame_circuits.circuits._text import parse_circuit
from ame_circuits.noise._channels import pauli_errors
from ame_circuits.noise._model import model_from_dict, model_to_dict
from tests import oracle

A, B, C = map(ame.shift, (0.1, 0.2, 0.3))
CIRCUIT = parse_circuit("F 0\nF 3\nP 1\nTICK\nSUM 0 1\nCZ 2 3\nSUM 1 0\nMEASURE 2 -> m_0", 3)


def noise(**entries):
    noisy = CIRCUIT.with_noise(ame.NoiseModel(**entries))
    return [(op.value, *op.qudits) for op in noisy if op.name == "noise"]


def test_a_place_goes_before_a_name_and_none_is_the_rest():
    assert noise(gate={"fourier": A, 3: B, None: C}) == [(A, 0), (B, 3), (C, 1)]
    assert noise(gate={0: None, 1: ame.shift(0), None: [A, B]}) == [(A, 3), (B, 3)]
    assert noise(two_qudit_gate={"cz": A}, measurement={2: B}) == [(A, 2), (A, 3), (B, 2)]
    assert noise(idle={3: A}) == [(A, 3)]


def test_a_pair_matches_both_directions_and_orders_its_channel():
    one, other = ame.pauli_channel({"X I": 0.1}), ame.pauli_channel({"Z Z": 0.1})
    assert noise(two_qudit_gate={(1, 0): one}) == [(one, 1, 0)] * 2
    assert noise(two_qudit_gate={(0, 1): one, (1, 0): other}) == [(one, 0, 1), (other, 1, 0)]


@pytest.mark.parametrize(
    "entries",
    [
        {"gate": {"F": A}},
        {"gate": {2: A, None: B}},
        {"gate": {"sum": ame.shift(0)}},
        {"two_qudit_gate": {(1, 2): A}},
        {"idle": {4: A}},
        {"reset": {0: A}},
        {"measurement": {0: A}},
    ],
)
def test_a_key_that_matches_nothing_is_an_error(entries):
    with pytest.raises(ValueError, match=f"{next(iter(entries))} matches nothing"):
        noise(**entries)


def test_keys_are_matched_inside_a_block():
    encoder = ame.encoder_circuit(ame.ame_code(4, 3))
    noisy = encoder.with_noise(ame.NoiseModel(gate={"fourier": A}))
    assert noisy.count_ops()["noise"] == encoder.count_ops()["fourier"]


def test_data_noise_may_differ_by_qudit():
    code, model = ame.ame_code(4, 3), ame.NoiseModel(data={1: A, 2: None, None: B})
    placed = [(op.value, *op.qudits) for op in ame.noise_circuit(code, model.data)]
    assert placed == [(B, 0), (A, 1), (B, 3)]
    with pytest.raises(ValueError, match="matches nothing"):
        ame.noise_circuit(code, {4: A})


@pytest.mark.parametrize(
    "entries",
    [
        {"gate": {(0, 1): A}},
        {"gate": {-1: A}},
        {"gate": {0.5: A}},
        {"gate": {0: 0.1}},
        {"gate": {0: ame.pauli_channel({"Z Z": 0.1})}},
        {"idle": {"fourier": A}},
        {"two_qudit_gate": {0: A}},
        {"two_qudit_gate": {(1, 1): A}},
    ],
)
def test_a_bad_entry_is_named(entries):
    with pytest.raises((TypeError, ValueError), match=next(iter(entries))):
        ame.NoiseModel(**entries)


def test_a_model_is_a_value():
    given = {"fourier": A, 3: [B, C], None: C}
    model = ame.NoiseModel(gate=given, two_qudit_gate={(0, 1): A}, idle={None: A})
    same = ame.NoiseModel(gate=dict(reversed(given.items())), two_qudit_gate={(0, 1): A}, idle=A)
    given.clear()
    assert len({model, same, ame.NoiseModel(idle=A)}) == 2
    assert eval(repr(model), {"ame_circuits": ame}) == model
    assert model_from_dict(json.loads(json.dumps(model_to_dict(model)))) == model


def test_the_twirl_reaches_every_channel():
    decay = ame.amplitude_damping(0.2)
    model = ame.NoiseModel(gate={0: decay, None: A}, idle=decay)
    assert twirled(CIRCUIT.with_noise(model)) == CIRCUIT.with_noise(model.twirled())
    assert model.twirled().gate[0] == (decay.twirled(),) != model.gate[0]


def test_paulis_on_two_qudits():
    channel = ame.pauli_channel({"X2 Z": 0.25, "X-1  Z1": 0.125, "I XZ": 0.125})
    table = np.zeros((3,) * 4)
    table[0, 0, 0, 0], table[2, 0, 0, 1], table[0, 0, 1, 1] = 0.5, 0.375, 0.125
    assert channel.qudits == 2 and np.array_equal(channel.probabilities(3), table)
    assert np.array_equal(ame.pauli_channel(table).probabilities(3), table)
    expected = 0.375**0.5 * np.kron(oracle.gate(3, "x", 2), oracle.gate(3, "z"))
    assert np.allclose(channel.kraus(3)[-1], expected)
    assert pauli_errors(channel, as_field(1021))[0].tolist()[-1] == [1020, 0, 0, 1]
    with pytest.raises(ValueError, match="all be on one qudit or all on two"):
        ame.pauli_channel({"X": 0.1, "Z Z": 0.1})
