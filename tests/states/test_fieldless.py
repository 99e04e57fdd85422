"""The states without a field: products, AME(4,6), and MDS codes that are not linear."""

import itertools
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ame_circuits as ame

SAMPLES = Path(__file__).parents[1] / "samples"


def parker_words():
    words = [(j,) * 4 for j in range(7)]
    for i, j in itertools.product((1, 2, 3), range(7)):
        a, b, c, d = j, (j + i) % 7, (j - i) % 7, 6 + i
        words += [(a, b, c, d), (b, a, d, c), (c, d, a, b), (d, c, b, a)]
    pairs = itertools.product(range(3), repeat=2)
    return words + [(7 + i, 7 + j, 7 + (i + j) % 3, 7 + (i + 2 * j) % 3) for i, j in pairs]


def shuffled_code(q, seed):
    """A pair of orthogonal Latin squares of odd order, with the symbols of each site permuted."""
    rng, (i, j) = np.random.default_rng(seed), np.indices((q, q)).reshape(2, -1)
    columns = [rng.permutation(q)[column % q] for column in (i, j, i + j, i + 2 * j)]
    return rng.permutation(np.transpose(columns))


def test_six_levels_follow_the_formula():
    tensor = np.zeros((6,) * 4, dtype=complex)
    for a, b, s, t in itertools.product(range(6), repeat=4):
        k, m, x, y = a % 3, b % 3, a % 2, b % 2
        e = k * k + m * m + (0 if x == y == 1 else (m + x - y) ** 2)
        tensor[s, (s + b) % 6, t, (t + b) % 6] += (
            np.exp(1j * np.pi / 3 * (2 * e + a * (s - t))) / 36
        )
    vector = ame.ame_state(4, 6).state_vector()
    assert np.allclose(vector, tensor.ravel()) and np.isclose(np.linalg.norm(vector), 1)
    assert all(np.isclose(value, len(cut)) for cut, value in ame.entropies(vector, 6).items())
    assert not ame.is_ame(np.abs(vector), 6)


@pytest.mark.parametrize(
    ("n", "q", "factors"),
    [
        (2, 30, [2, 3, 5]),
        (3, 12, [4, 3]),
        (5, 6, [2, 3]),
        (6, 6, [2, 3]),
        (4, 12, [4, 3]),
        (4, 18, [6, 3]),
        (4, 10, [10]),
        (4, 7, [7]),
    ],
)
def test_each_kind_is_ame(n, q, factors):
    state = ame.ame_state(n, q)
    assert (state.n, state.q, [factor.q for factor in state.factors]) == (n, q, factors)
    assert np.isclose(np.linalg.norm(state.state_vector()), 1)
    assert ame.is_ame(state.state_vector(), q)


def test_a_level_of_a_product_is_its_remainders():
    state = ame.ame_state(3, 12)
    four, three = (f.state_vector().reshape((f.q,) * 3) for f in state.factors)
    for levels, amplitude in np.ndenumerate(state.state_vector().reshape(12, 12, 12)):
        assert np.isclose(
            amplitude, four[tuple(np.mod(levels, 4))] * three[tuple(np.mod(levels, 3))]
        )
    assert state.factors == (ame.ame_state(3, 4), ame.ame_state(3, 3))


@pytest.mark.parametrize(("n", "q"), [(2, 1022), (6, 210), (7, 12), (10, 60), (4, 50), (26, 325)])
def test_large_products(n, q):
    state = ame.ame_state(n, q)
    assert math.prod(factor.q for factor in state.factors) == q
    assert ame.preparation_circuit(state).num_qudits == n
    assert ("preprint" in state.caveat) == ("preprint" in repr(state)) == (n == 26)


def test_parkers_squares():
    state = ame.state_from_codewords(parker_words())
    assert state == ame.ame_state(4, 10) and hash(state) == hash(ame.ame_state(4, 10))
    assert ame.codeword_distance(ame.codewords_from_vector(state.state_vector(), 10)) == 3
    words = np.argwhere(ame.ame_state(4, 22).state_vector().reshape((22,) * 4))
    assert len(words) == 22**2 and ame.codeword_distance(words) == 3


@settings(max_examples=25, deadline=None, derandomize=True)
@given(q=st.sampled_from([3, 5, 7, 9, 15]), seed=st.integers(0, 2**16))
def test_a_code_is_taken_and_one_wrong_symbol_is_shown(q, seed):
    words = shuffled_code(q, seed)
    tensor = ame.state_from_codewords(words).state_vector().reshape((q,) * 4)
    assert np.allclose(tensor[tuple(words.T)], 1 / q) and np.isclose(np.linalg.norm(tensor), 1)
    words[0, seed % 4] = (words[0, seed % 4] + 1) % q
    with pytest.raises(ValueError, match="not MDS") as refusal:
        ame.state_from_codewords(words)
    shown = [word for word in words.tolist() if str(word) in str(refusal.value)]
    assert len(shown) == 2 and ame.codeword_distance(shown) < 3


@pytest.mark.parametrize(("n", "q"), [(4, 3), (6, 4), (5, 8)])
def test_a_linear_code_keeps_its_stabilizers(n, q):
    state = ame.ame_state(n, q)
    assert (
        ame.state_from_codewords(ame.codewords_from_vector(state.state_vector(), q)[::-1]) == state
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 1], [2, 2]],), "needs 3 codewords, got 2; the symbols are taken to be 0 to 2"),
        (([[0, 0], [0, 0]],), r"\[0, 0\] and \[0, 0\] agree"),
        (([[0, 0], [1, 2]], 2), "symbols 0 to 1"),
        (([[0, 0], [1, 0.5]],), "whole numbers"),
        (([[0, 0], [1, 10**6]],), "between 2 and 1024"),
        (([[0, 0], [1]],), "same length"),
    ],
)
def test_bad_codewords(arguments, message):
    with pytest.raises(ValueError, match=message):
        ame.state_from_codewords(*arguments)


@pytest.mark.parametrize(
    ("n", "q", "options", "message"),
    [
        (7, 6, {}, r"open.*2608.01011.*need AME\(7,2\).*AME\(6,6\)"),
        (4, 14, {}, "state_from_codewords"),
        (10**30, 6, {}, "does not exist"),
        (4, 1026, {}, "at most 1024"),
        (4, 6, {"primitive_element": 5}, "only where q is a prime power"),
    ],
)
def test_what_is_not_built(n, q, options, message):
    with pytest.raises(ValueError, match=message):
        ame.ame_state(n, q, **options)


KINDS = {
    "six": ame.ame_state(4, 6),
    "product": ame.ame_state(5, 6),
    "codewords": ame.state_from_codewords(shuffled_code(5, 1)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_state_is_a_value(kind, tmp_path):
    state = KINDS[kind]
    ame.save(state, tmp_path / "state.json")
    copies = [ame.load(tmp_path / "state.json"), pickle.loads(pickle.dumps(state))]
    assert [*copies, eval(repr(state), {"ame_circuits": ame})] == [state] * 3
    assert sum(state == other for other in [*KINDS.values(), ame.ame_state(4, 5)]) == 1
    assert ame.load(SAMPLES / f"state-{kind}-v3.json") == state


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("product", {"factors": [3, 2]}, "does not follow"),
        ("product", {"q": 5}, "is unknown|missing"),
        ("six", {"note": 1}, "unknown"),
        ("six", {"format": "ame-circuits/code"}, "newer"),
        ("codewords", {"n": 5}, "does not follow"),
        ("codewords", {"codewords": [[0, 0, 0, 4]] * 25}, "not MDS"),
    ],
)
def test_an_edited_file_is_refused(kind, change, message, tmp_path):
    data = json.loads((SAMPLES / f"state-{kind}-v3.json").read_text())
    (tmp_path / "state.json").write_text(json.dumps(data | change))
    with pytest.raises(ValueError, match=message):
        ame.load(tmp_path / "state.json")


def test_the_basis_of_six_levels():
    basis = ame.AMEBasis(KINDS["six"])
    vectors = np.array([basis[i] for i in range(0, 1296, 37)])
    assert np.allclose(vectors @ vectors.conj().T, np.eye(len(vectors)))
