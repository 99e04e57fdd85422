import itertools
import math

import numpy as np
import pytest

import ame_circuits as ame
from tests import oracle

CHANNELS = [
    ame.depolarizing(0.3),
    ame.depolarizing(0.3, qudits=2),
    ame.dephasing(0.3),
    ame.shift(1),
    ame.biased(0.3, 5),
    ame.pauli_channel({"X": 0.1, "XZ": 0.2}),
    ame.erasure(0.3),
    ame.amplitude_damping(0.3),
    ame.amplitude_damping(0.3).twirled(),
]


@pytest.mark.parametrize("channel", CHANNELS, ids=str)
@pytest.mark.parametrize("q", [2, 3, 4])
def test_channels_preserve_the_trace_and_print_as_source(channel, q):
    total = sum(k.conj().T @ k for k in channel.kraus(q))
    assert np.allclose(total, np.eye(q**channel.qudits))
    assert eval(repr(channel), {"ame_circuits": ame}) == channel


def test_the_definitions():
    table = ame.depolarizing(0.24).probabilities(5)
    assert np.allclose(table.ravel(), [0.76] + [0.01] * 24)
    assert np.allclose(ame.biased(0.24, 1 / 5).probabilities(5), table)
    assert np.allclose(ame.pauli_channel(table).probabilities(5), table)
    assert ame.biased(0.1, math.inf) == ame.dephasing(0.1)
    damping = ame.amplitude_damping(0.2).kraus(5)
    assert np.isclose(damping[2][1, 3] ** 2, math.comb(3, 2) * 0.2**2 * 0.8)


@pytest.mark.parametrize("q", [2, 3, 4, 9])
def test_twirling_is_the_average_over_paulis(q):
    channel = ame.amplitude_damping(0.3)
    vector = oracle.random_vector(q, q)
    paulis = [
        oracle.gate(q, "x", x) @ oracle.gate(q, "z", z)
        for x, z in itertools.product(range(q), repeat=2)
    ]

    def output(operators):
        return sum(np.outer(k @ vector, (k @ vector).conj()) for k in operators)

    average = output([p.conj().T @ k @ p / q for p in paulis for k in channel.kraus(q)])
    assert np.allclose(output(channel.twirled().kraus(q)), average)
    assert not np.allclose(output(channel.kraus(q)), average)


def test_noise_is_twirled_only_on_request():
    code, damping = ame.ame_code(4, 3), ame.amplitude_damping(0.1)
    for use in (ame.logical_error_rate, ame.exact_logical_error_rate):
        with pytest.raises(ValueError, match="twirled"):
            use(code, damping)


@pytest.mark.parametrize("p", [-0.1, 1.1, math.nan, math.inf, "0.1", None, True])
def test_bad_probabilities(p):
    for make in (
        ame.depolarizing,
        ame.shift,
        ame.erasure,
        ame.amplitude_damping,
        ame.circuit_noise,
    ):
        with pytest.raises((ValueError, TypeError), match="probability between 0 and 1"):
            make(p)


def test_other_bad_input():
    for chances in (
        {"X": 0.7, "Z": 0.7},
        {"I": 0.5, "X": 0.1},
        {"Y": 0.1},
        {"X Z I": 0.1},
        [0.5, 0.5],
    ):
        with pytest.raises(ValueError, match="chances"):
            ame.pauli_channel(chances)
    with pytest.raises(ValueError, match="GF\\(3\\)"):
        ame.noise_circuit(3, ame.pauli_channel({"X3": 0.1}), [0])
    with pytest.raises(ValueError, match="bias"):
        ame.biased(0.1, math.nan)
    with pytest.raises(TypeError, match="gate must be a channel"):
        ame.NoiseModel(gate=0.01)
    with pytest.raises(ValueError, match="one qudit at a time"):
        ame.NoiseModel(idle=ame.depolarizing(0.1, qudits=2))
