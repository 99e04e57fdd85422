import functools

import numpy as np
import pytest
from scipy.stats import unitary_group

import ame_circuits as ame
from tests import oracle

GHZ = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
HADAMARDS = functools.reduce(np.kron, [oracle.gate(2, "fourier")] * 3)


def rotated(vector, q, n):
    for site in range(n):
        vector = oracle.apply(unitary_group.rvs(q, random_state=site), vector, q, [site])
    return vector


def test_checks_hold_and_fail_where_they_should():
    vector = ame.ame_state(4, 3).state_vector()
    assert ame.has_minimal_support(vector, 3)
    assert ame.is_ame(rotated(vector, 3, 4), 3)
    assert not ame.has_minimal_support(rotated(vector, 3, 4), 3)
    two_pairs = np.einsum("ac,bd->abcd", np.eye(3), np.eye(3))
    assert ame.is_k_uniform(two_pairs, 3, 1)
    assert ame.is_ame(two_pairs, 3).sites == ame.is_perfect_tensor(two_pairs).sites == (0, 2)
    expected = {(0,): 1, (1,): 1, (2,): 1, (3,): 1, (0, 1): 2, (0, 2): 0, (0, 3): 2}
    assert ame.entropies(two_pairs, 3) == pytest.approx(expected, abs=1e-9)
    assert ame.entropies(two_pairs, 3, base=2)[0,] == pytest.approx(np.log2(3))


@pytest.mark.parametrize("vector", [[1, 0, 0], [0, 0, 0, 0], [np.nan] * 4, "text"])
def test_bad_vectors(vector):
    with pytest.raises((ValueError, TypeError), match="vector must"):
        ame.is_ame(vector, 2)


def test_a_code_that_is_not_linear():
    words = oracle.tables(5).span(ame.ame_state(4, 5).generator)
    words[:, 0] = np.array([1, 0, 2, 3, 4])[words[:, 0]]
    assert not (words == 0).all(axis=1).any()
    vector = ame.vector_from_codewords(words, 5)
    assert ame.has_minimal_support(vector, 5)
    assert sorted(words.tolist()) == ame.codewords_from_vector(vector, 5).tolist()
    assert ame.codeword_distance(words) == ame.singleton_bound(4, 2)
    words[0, 3] = 1
    assert ame.codeword_distance(words) == 2
    with pytest.raises(ValueError, match="agree on sites \\[., 3\\]"):
        ame.vector_from_codewords(words, 5)
    with pytest.raises(ValueError, match="8 terms|4 terms"):
        ame.codewords_from_vector(HADAMARDS @ GHZ, 2)


@pytest.mark.parametrize(
    ("source", "q"),
    [
        (ame.ame_state(4, 3), 3),
        (ame.ame_state(3, 4), 4),
        (ame.state_from_generator([[1, 0, 1], [0, 1, 1]], 3), 3),
        (rotated(ame.ame_state(4, 3).state_vector(), 3, 4), 3),
        (ame.vector_from_codewords([[j, j, 5 - j] for j in range(6)], 6), 6),
        (GHZ, 2),
    ],
)
def test_the_ame_basis_is_orthonormal_and_ame(source, q):
    basis = ame.AMEBasis(source, q)
    vectors = np.array(list(basis))
    assert np.allclose(vectors.conj() @ vectors.T, np.eye(len(basis)))
    assert all(ame.is_ame(vector, q) for vector in vectors[::7])
    assert np.allclose(basis[5], vectors[5])


def test_the_basis_follows_the_papers_operator():
    state = ame.ame_state(4, 3)
    shifted = oracle.apply_pauli([0, 0, 2, 1, 0, 0, 0, 0], state.state_vector(), 3)
    expected = oracle.apply_pauli([0, 0, 0, 0, 0, 0, 1, 2], shifted, 3)
    assert np.allclose(ame.AMEBasis(state)[1, 2, 2, 1], expected)
    assert np.allclose(ame.AMEBasis(state.state_vector(), 3)[1, 2, 2, 1], expected)


def test_lemma_one_can_fail_for_odd_n():
    assert ame.is_ame(HADAMARDS @ GHZ, 2)
    with pytest.raises(ValueError, match="not orthogonal"):
        ame.AMEBasis(HADAMARDS @ GHZ, 2)
    with pytest.raises(ValueError, match="must be an AME state"):
        ame.AMEBasis([1, 0, 0, 0], 2)


def test_reduced_states_and_fidelities_follow_the_order_of_the_sites():
    first, second, third = (oracle.random_vector(3, seed) for seed in range(3))
    vector, pair = np.kron(first, np.kron(second, third)), np.kron(third, first)
    assert np.allclose(ame.reduced_state(vector, 3, [2, 0]), np.outer(pair, pair.conj()))
    assert ame.fidelity(pair, vector, 3, [2, 0]) == pytest.approx(1)
    assert ame.fidelity(second, vector, 3) == pytest.approx(abs(np.vdot(first, second)) ** 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ame.is_ame([1, 0, 0, 0], 2, atol=float("nan")), "atol"),
        (lambda: ame.is_ame([1, 0, 0, 1], 2, atol=-1), "atol"),
        (lambda: ame.entropies([1, 0, 0, 1], 2, base=float("inf")), "base"),
        (lambda: ame.fidelity([1, 0, 0], [1, 0], 2), "target must have a power"),
        (lambda: ame.fidelity([1, 0, 0, 0], [1, 0], 2), "target has 2 sites"),
        (lambda: ame.is_perfect_tensor(np.zeros((2, 2))), "tensor must have a finite norm"),
        (lambda: ame.is_perfect_tensor(np.ones((1, 1))), "each index of tensor"),
        (lambda: ame.AMEBasis([1, 0, 0], 2), "state must have a power"),
        (lambda: ame.entropies(np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2, 2), "density matrix"),
    ],
)
def test_a_refusal_names_the_argument(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_matrix_of_amplitudes_is_no_density_matrix():
    assert ame.is_ame(ame.ame_state(4, 3).state_vector().reshape(9, 9), 3)
    assert ame.is_ame(np.eye(3) / 3, 3)
