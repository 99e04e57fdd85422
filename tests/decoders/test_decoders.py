import itertools
import pickle

import numpy as np
import pytest

import ame_circuits as ame
from tests import oracle


def succeeded(decoder, errors, mask=None):
    code, t = decoder.code, oracle.tables(decoder.code.field)
    syndromes = t.readings(code.stabilizers, errors)
    found, gave_up = decoder.attempt(syndromes, erasures=mask)
    residue = t.add[errors, t.neg[oracle.ints(found)]]
    assert not t.readings(code.stabilizers, residue).any()
    logicals = np.vstack([oracle.ints(code.logical_x), oracle.ints(code.logical_z)])
    return ~gave_up & ~t.readings(logicals, residue).any(axis=1)


def assert_guarantee(code, method, shots=150):
    decoder = ame.syndrome_decoder(code, method=method)
    for erased in range(0, code.distance, 1 + code.distance // 10):
        for weight in {(code.distance - 1 - erased) // 2, (code.distance - 1 - erased) // 4}:
            assert succeeded(
                decoder, *oracle.random_errors(code, weight, erased, shots, erased)
            ).all()
    assert not succeeded(decoder, *oracle.random_errors(code, code.n, 0, shots, 0)).all()


def scrambled(n, q, k, seed):
    rng, t = np.random.default_rng(seed), oracle.tables(q)
    state = ame.ame_state(n, q)
    matrix = oracle.ints(state.generator if k == n // 2 else state.parity_check)
    return ame.state_from_generator(t.mul[matrix, rng.integers(1, q, n)][:, rng.permutation(n)], q)


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 8, 9, 16, 27])
def test_the_algebraic_guarantee_at_every_size(q):
    for n, k in itertools.product(range(2, q + 2), (1, 2)):
        if (n, q, k) != (5, 4, 1) and (n < 12 or n >= q - 1):
            assert_guarantee(ame.ame_code(n, q, k), "algebraic")


@pytest.mark.parametrize(
    "code",
    [
        ame.ame_code(64, 64),
        ame.ame_code(40, 257),
        ame.code_from_state(scrambled(12, 11, 6, 1)),
        ame.code_from_state(scrambled(11, 13, 6, 2)),
        ame.code_from_state(scrambled(9, 8, 5, 3)),
        ame.shortened_code(ame.ame_code(14, 13), 0),
        *ame.shortened_codes(ame.ame_state(12, 11))[:3],
    ],
    ids=str,
)
def test_the_algebraic_guarantee_on_other_codes(code):
    assert_guarantee(code, "algebraic")


@pytest.mark.parametrize("method", ["maximum_likelihood", "minimum_weight", "algebraic"])
def test_every_single_error_is_returned_as_it_is(method):
    code = ame.ame_code(6, 5)
    paulis = np.kron(np.eye(6, dtype=int), np.arange(1, 25)[:, None])
    errors = np.hstack(np.divmod(paulis, 5))
    decoder = pickle.loads(pickle.dumps(ame.syndrome_decoder(code, method=method)))
    found = decoder.decode(oracle.tables(5).readings(code.stabilizers, errors))
    assert isinstance(found, code.field)
    assert np.array_equal(found, errors)


@pytest.mark.parametrize(
    "code",
    [
        ame.ame_code(6, 4),
        ame.ame_code(6, 4, k=2),
        ame.ame_code(6, 5, k=2),
        ame.code_from_state(ame.ame_state(8, 7), "I I I Z I Z Z X"),
        ame.code_from_state(ame.state_from_generator(oracle.glynn_block(), kind="block")),
        ame.shortened_code(ame.ame_state(6, 4)),
    ],
    ids=str,
)
def test_every_other_code_reaches_its_guarantee(code):
    assert_guarantee(code, None, 40)
    assert_guarantee(code, "minimum_weight", 40)


def test_joint_decoding_passes_half_the_distance():
    code = ame.ame_code(32, 31)
    decoder = ame.syndrome_decoder(code)
    assert succeeded(decoder, *oracle.random_errors(code, 10, 0, 2000, 1)).mean() >= 0.95
    heavy = oracle.random_errors(code, 13, 0, 200, 1)[0]
    assert decoder.attempt(code.syndrome(heavy)).gave_up.mean() > 0.99


@pytest.mark.parametrize(
    ("code", "noise", "erasure"),
    [
        (ame.ame_code(4, 3), ame.depolarizing(0.2), 0),
        (ame.ame_code(4, 3), ame.biased(0.3, 8), 0.2),
        (ame.ame_code(3, 4), ame.pauli_channel({"X2": 0.2, "XZ3": 0.1}), 0.1),
        (ame.ame_code(4, 3, k=2), ame.shift(0.1), 0),
    ],
    ids=str,
)
def test_maximum_likelihood_against_every_error(code, noise, erasure):
    n, q, t = code.n, code.q, oracle.tables(code.q)
    errors = oracle.ints(list(itertools.product(range(q), repeat=2 * n)))
    checks = np.vstack([oracle.ints(m) for m in (code.stabilizers, code.logical_x, code.logical_z)])
    index = t.readings(checks, errors) @ q ** np.arange(len(checks))[::-1]
    decoder = ame.syndrome_decoder(code, noise=noise)
    optimum = achieved = lightest = 0
    for mask in itertools.product([False, True], repeat=n):
        sites = np.where(
            mask,
            erasure / q**2,
            (1 - erasure) * noise.probabilities(q)[errors[:, :n], errors[:, n:]],
        )
        chances, masks = sites.prod(axis=1), np.tile(mask, (len(errors), 1))
        optimum += np.bincount(index, chances).reshape(-1, q ** (2 * code.k)).max(axis=1).sum()
        achieved += chances[succeeded(decoder, errors, masks)].sum()
        lightest += chances[
            succeeded(ame.syndrome_decoder(code, method="minimum_weight"), errors, masks)
        ].sum()
    both = [noise, ame.erasure(erasure)]
    assert achieved == pytest.approx(optimum)
    assert ame.exact_logical_error_rate(code, both) == pytest.approx(1 - optimum)
    assert ame.exact_logical_error_rate(code, both, decoder="minimum_weight") == pytest.approx(
        1 - lightest
    )


def test_knowing_the_noise_helps_and_tiny_rates_stay_exact():
    code, noise = ame.ame_code(6, 5), ame.biased(0.05, 100)
    blind = ame.exact_logical_error_rate(code, noise, decoder=ame.syndrome_decoder(code))
    assert ame.exact_logical_error_rate(code, noise) < 0.9 * blind
    small, smaller = (
        ame.exact_logical_error_rate(code, ame.depolarizing(p)) for p in (1e-9, 1e-10)
    )
    assert small / smaller == pytest.approx(100)


def test_refusals_state_the_size():
    code = ame.ame_code(32, 31)
    for method, unit in [("maximum_likelihood", "entries"), ("minimum_weight", "sets of sites")]:
        with pytest.raises(ame.TooLargeError, match=unit):
            ame.syndrome_decoder(code, method=method)
    with pytest.raises(ValueError, match="Reed-Solomon"):
        ame.syndrome_decoder(ame.ame_code(6, 4), method="algebraic")
    with pytest.raises(ValueError, match="method must be one of"):
        ame.syndrome_decoder(code, method="best")


@pytest.mark.parametrize("method", ["maximum_likelihood", "minimum_weight", "algebraic"])
def test_bad_syndromes_and_masks(method):
    decoder = ame.syndrome_decoder(ame.ame_code(4, 3), method=method)
    for syndromes in ([[0, 0]], [[0, 0, 3]], [[0, 0, -1]], [[0, 0, 0.5]], [[[0, 0, 0]]], 1):
        with pytest.raises(ValueError, match="syndromes must"):
            decoder.decode(syndromes)
    for mask in ([[True]], [[0, 1, 2, 3]]):
        with pytest.raises(ValueError, match="erasures must"):
            decoder.decode([[0, 0, 0]], erasures=mask)
    assert decoder.decode(np.zeros((0, 3), dtype=int)).shape == (0, 8)
