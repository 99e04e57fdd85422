import itertools

import galois
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ame_circuits as ame
from tests import oracle

# The appendix of the paper: q, primitive element, modulus, and a_1, a_2, ... as integers.
PRINTED = [
    (2, 1, None, []),
    (3, 2, None, [2]),
    (4, "x", "x^2+x+1", [2, 3]),
    (5, 3, None, [2, 3, 4]),
    (7, 3, None, [3, 6, 4, 2, 5]),
    (8, "x", "x^3+x^2+1", [4, 7, 3, 2, 6, 5]),
    (9, "x", "x^2+x+2", [5, 4, 7, 2, 3, 6, 8]),
    (11, 2, None, [10, 7, 3, 8, 6, 4, 9, 5, 2]),
]


@pytest.mark.parametrize(("q", "g", "modulus", "a"), PRINTED)
def test_the_papers_singleton_arrays(q, g, modulus, a):
    rows = ame.singleton_array(q, primitive_element=g, irreducible_poly=modulus)
    assert [row.tolist() for row in rows] == [[1] * q] + [[1, *a[i:]] for i in range(q - 1)]


def test_the_papers_extended_array():
    rows = ame.singleton_array(4, extended=True)
    assert [row.tolist() for row in rows] == [[1, 1, 1, 1], [1, 2, 3], [1, 3, 2], [1]]
    with pytest.raises(ValueError, match="4, 8, 16"):
        ame.singleton_array(5, extended=True)


@pytest.mark.parametrize(("q", "extended"), [(5, False), (9, False), (4, True), (8, True)])
def test_every_rectangle_of_the_array_is_mds(q, extended):
    rows = [row.tolist() for row in ame.singleton_array(q, extended=extended)]
    for height in range(1, q + 1):
        block = np.array([row[: len(rows[height - 1])] for row in rows[:height]])
        block = block.T if height > block.shape[1] else block
        words = oracle.tables(q).span(np.hstack([np.eye(len(block)), block]))
        assert np.count_nonzero(words[1:], axis=1).min() == block.shape[1] + 1


@given(st.sampled_from([2, 3, 4, 5]), st.integers(1, 3), st.integers(3, 7), st.integers(0, 999))
def test_distance_dual_and_standard_form(q, k, n, seed):
    matrix, t = np.random.default_rng(seed).integers(q, size=(k, n)), oracle.tables(q)
    assume(matrix.any())
    words = np.unique(t.span(matrix), axis=0)
    standard, dual = ame.standard_form(matrix, q), ame.dual_code(matrix, q)
    assert ame.minimum_distance(matrix, q) == np.count_nonzero(words[1:], axis=1).min()
    assert ame.minimum_distance(matrix, q) <= ame.singleton_bound(n, len(standard))
    assert np.array_equal(standard, galois.GF(q)(matrix).row_reduce()[: len(standard)])
    assert len(standard) + len(dual) == n
    assert not t.dot(words, dual.T).any()


@given(st.sampled_from([4, 5, 7, 8]), st.integers(4, 6), st.integers(0, 9999))
def test_a_matrix_is_accepted_exactly_when_it_is_mds(q, n, seed):
    field, k = galois.GF(q), n // 2
    matrix = field(np.random.default_rng(seed).integers(q, size=(k, n)))
    singular = [
        list(columns)
        for columns in itertools.combinations(range(n), k)
        if np.linalg.matrix_rank(matrix[:, columns]) < k
    ]
    if not singular:
        assert np.array_equal(ame.state_from_generator(matrix).generator, matrix.row_reduce())
        return
    with pytest.raises(ValueError, match="linearly dependent") as caught:
        ame.state_from_generator(matrix)
    assert any(str(columns) in str(caught.value) for columns in singular)
