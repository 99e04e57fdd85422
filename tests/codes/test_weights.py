import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ame_circuits as ame
from tests import oracle


@given(st.sampled_from([(3, 2), (4, 3), (5, 4), (6, 4), (5, 5)]), st.integers(0, 9999))
def test_weights_and_pushing_against_the_whole_class(size, seed):
    (n, q), rng = size, np.random.default_rng(seed)
    state, t = ame.ame_state(n, q), oracle.tables(q)
    row = rng.integers(q, size=2 * n) * (rng.random(2 * n) < rng.random())
    members = t.add[t.span(state.stabilizers), row]
    lightest, least = ame.lightest_pauli(state, row), oracle.weights(members).min()
    assert lightest.weight == ame.minimal_weight(state, row) == least
    sites = rng.permutation(n)[: n - n // 2].tolist()
    pushed, vector = ame.push_pauli(state, row, sites), state.state_vector()
    assert set(pushed.support) <= set(sites)
    for same in (pushed, lightest):
        overlap = np.vdot(
            oracle.apply_pauli(same.row, vector, q), oracle.apply_pauli(row, vector, q)
        )
        assert np.isclose(abs(overlap), 1)
    if least:
        with pytest.raises(ValueError, match="cannot be pushed"):
            ame.push_pauli(state, row, sites[: least - 1])
    kinds = 2 * (members[:, :n] != 0) + (members[:, n:] != 0)
    enumerator = ame.joint_weight_enumerator(state, row)
    assert enumerator == Counter(tuple(np.bincount(k, minlength=4).tolist()) for k in kinds)
    assert ame.least_weight_from_enumerator(enumerator) == least


def test_table_one():
    weights = {(r.n, r.q, r.primitive_element): r.weight for r in ame.paper_table()}
    assert {w for (n, _, _), w in weights.items() if n == 3} == {1}
    assert {w for (n, _, _), w in weights.items() if n in (4, 5)} == {2}
    known = {(6, 5, 2): 3, (6, 5, 3): 2, (6, 7, 3): 2, (6, 11, 2): 3, (6, 13, 2): 3}
    known |= {(7, 7, 3): 3, (7, 7, 5): 2, (8, 7, 3): 4, (8, 7, 5): 3}
    assert {key: weights[key] for key in known} == known
    first = {}
    for row in ame.paper_table():
        first.setdefault(row.n, row)
    assert all(row.holds for row in first.values())  # as the table's heading says


@pytest.mark.parametrize(("n", "q"), [(4, 3), (5, 4), (6, 4), (7, 7)])
def test_the_lemma_on_x_only_and_z_only_strings(n, q):
    state = ame.ame_state(n, q)
    bound = ame.incompressible_weight_bound(state)
    for half, sites in itertools.product((0, n), itertools.combinations(range(n), bound)):
        row = np.zeros(2 * n, dtype=int)
        row[half + np.array(sites)] = np.arange(bound) % (q - 1) + 1
        assert ame.minimal_weight(state, row) == bound
    heavier = oracle.ints(state.stabilizers[-1])
    heavier[np.flatnonzero(heavier)[bound + 1 :]] = 0
    assert ame.minimal_weight(state, heavier) <= bound


def test_the_search_is_seeded_and_keeps_to_its_budget(capsys):
    state = ame.ame_state(8, 7)
    found = ame.search_incompressible(state, seed=3, progress=True)
    assert "searching" in capsys.readouterr().err
    assert (
        found
        == ame.search_incompressible(state, seed=3)
        != ame.search_incompressible(state, seed=4)
    )
    assert ame.minimal_weight(state, found) == 4
    hasty = [ame.search_incompressible(state, seed=seed, budget=1) for seed in range(12)]
    assert min(ame.minimal_weight(state, pauli) for pauli in hasty) < 4


@pytest.mark.parametrize(("n", "q", "k"), [(4, 3, 1), (5, 4, 1), (6, 5, 1), (4, 3, 2), (2, 2, 2)])
def test_quantum_weight_enumerators(n, q, k):
    code = ame.ame_code(n, q, k)
    rows, acts = oracle.normalizer(code)
    counts = [np.bincount(oracle.weights(r), minlength=n + 1).tolist() for r in (rows[~acts], rows)]
    assert list(ame.weight_enumerators(code)) == counts


def test_knill_laflamme_knows_a_degenerate_code_and_a_bad_basis():
    plus, minus = np.eye(8)[0] + np.eye(8)[7], np.eye(8)[0] - np.eye(8)[7]
    shor = [np.kron(v, np.kron(v, v)) for v in (plus, minus)]
    assert ame.knill_laflamme(shor, 2, 3)
    assert len(ame.knill_laflamme(shor, 2, 4).sites) == 3
    assert "orthogonal" in ame.knill_laflamme([shor[0], shor[0]], 2, 1).reason
