import pickle

import galois
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.algebra._conway import conway_polynomial, prime_power
from ame_circuits.algebra._field import as_field
from tests import oracle


def test_default_moduli_and_generators_are_those_of_galois():
    for q in range(2, 1025):
        assert bool(prime_power(q)) == galois.is_prime_power(q)
        p, m = prime_power(q) or (0, 0)
        if m > 1:
            _ = as_field(p).galois
            assert conway_polynomial(p, m) == int(galois.conway_poly(p, m))
        elif m == 1 and q < 300:
            assert as_field(q).primitive == galois.primitive_root(q)


@pytest.mark.parametrize("q", [*oracle.ORDERS, 27, 512])
def test_tables_match_galois(q):
    field = as_field(q)
    assert field.galois is galois.GF(q)
    assert field.galois.ufunc_mode != "python-calculate"
    expected = oracle.tables(q)
    for name in ("add", "mul", "neg", "trace"):
        assert np.array_equal(getattr(field, name), getattr(expected, name))
    a, b = np.random.default_rng(q).integers(q, size=(2, 6, 6))
    assert np.array_equal(field.matmul(a, b), expected.dot(a, b))
    assert pickle.loads(pickle.dumps(field)) is field


def test_prime_powers_are_not_integers_modulo_q():
    assert as_field(4).mul[2, 2] == 3
    assert as_field(9).add[2, 1] == 0


def test_a_users_galois_class_keeps_its_mode():
    field = galois.GF(43, compile="python-calculate")
    assert ame.ame_state(4, 43).field is field
    assert field.ufunc_mode == "python-calculate"


@pytest.mark.parametrize("modulus", ["x^3+x^2+1", 13, [1, 1, 0, 1], galois.Poly.Int(13)])
def test_a_modulus_in_any_form(modulus):
    assert ame.ame_state(4, 8, irreducible_poly=modulus).field is galois.GF(8, irreducible_poly=13)


@pytest.mark.parametrize(
    ("q", "options", "message"),
    [
        (6, {}, "prime power, got 6; the next one is 7"),
        (1, {}, "prime power"),
        (-3, {}, "prime power"),
        (10**400, {}, "at most 1024"),
        ("five", {}, "must be an integer"),
        (5.0, {}, "must be an integer"),
        (True, {}, "must be an integer"),
        (5, {"primitive_element": 4}, "as 2 or 3 does"),
        (5, {"primitive_element": 7}, "must generate"),
        (5, {"primitive_element": 0}, "must generate"),
        (5, {"irreducible_poly": 7}, "not prime"),
        (8, {"irreducible_poly": "x^3+1"}, "irreducible"),
        (8, {"irreducible_poly": "x^2+x+1"}, "degree 3"),
        (8, {"irreducible_poly": "words"}, "polynomial"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_fields(q, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ame.singleton_array(q, **options)
    if q not in (6, 1, -3):  # a state needs no field, only two levels or more
        with pytest.raises((ValueError, TypeError), match=message):
            ame.ame_state(2, q, **options)


@pytest.mark.parametrize("q", [1, -3])
def test_a_state_needs_two_levels(q):
    with pytest.raises(ValueError, match="q must be at least 2"):
        ame.ame_state(2, q)


@given(st.sampled_from(oracle.ORDERS), st.data())
def test_pauli_strings(q, data):
    rows = data.draw(
        st.lists(st.lists(st.integers(0, q - 1), min_size=4, max_size=4), min_size=2, max_size=2)
    )
    first, second = (ame.PauliString(row, q) for row in rows)
    assert np.allclose(first.matrix(), oracle.apply_pauli(rows[0], np.eye(q * q), q))
    assert ame.PauliString(str(first), q) == first == eval(repr(first), {"ame_circuits": ame})
    overlap = np.vdot((first * second).matrix(), first.matrix() @ second.matrix())
    assert np.isclose(abs(overlap), q * q)
    assert first.weight == oracle.weights([rows[0]])[0]


@pytest.mark.parametrize("text", ["", "Y", "ZX", "X2.5", "X5", "IIX", "x", "X Z7", "X" + "9" * 99])
def test_malformed_pauli_strings(text):
    with pytest.raises(ValueError, match="pauli"):
        ame.PauliString(text, 5)


def test_entries_are_never_reduced_or_truncated():
    for row in ([0, 5], [0, 1.5], [0, np.nan], [0, np.inf], [0, -5], [0, 10**30]):
        with pytest.raises(ValueError, match="must hold"):
            ame.PauliString(row, 5)
    assert str(ame.PauliString([-1, -3], 9)) == "X2Z6"
    with pytest.raises(ValueError, match="GF\\(7\\)"):
        ame.PauliString(galois.GF(7)([1, 2]), 5)
