import hashlib
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import ame_circuits as ame
from ame_circuits.algebra._field import field_of
from ame_circuits.states._catalogue import found_entries
from ame_circuits.states._graphs import failing_cut, framed_graph
from ame_circuits.states._state import stabilizers_of
from tests import oracle

# Past the Singleton array: the sizes of Huber and Wyderka's table, then later ones.
TABLED = {
    2: [5, 6],
    3: [5, 6, 7, 9, 10],
    4: [7, 9, 10, 11],
    5: [7, 8, 9, 10, 11, 13, 14, 17, 18],
    7: [9, 10, 11, 12, 13, 14, 15, 17, 18],
    8: [10, 11, 12, 13, 14],
    9: [11, 12, 13, 14],
    11: [13, 14, 15, 16],
}
LATER = [(17, 9), (18, 9), (17, 11), (18, 11), (12, 5)]
SIZES = [(n, q) for q, sizes in TABLED.items() for n in sizes] + LATER
BEYOND = [(22, 11), (15, 13), (16, 13), (17, 13), (18, 13)]


def cut_of(state):
    field = field_of(state)
    return failing_cut(field, framed_graph(field, stabilizers_of(state)).adjacency)


@pytest.mark.parametrize(("n", "q"), SIZES + BEYOND)
@pytest.mark.slow
def test_every_cut_has_full_rank(n, q):
    state = ame.ame_state(n, q)
    assert (state.n, state.q, state.caveat, cut_of(state)) == (n, q, "", None)
    assert np.array_equal(state.stabilizers, np.hstack([np.eye(n), oracle.ints(state.graph)]))
    assert np.array_equal(state.graph, state.graph.T)


@pytest.mark.parametrize(("n", "q"), [(n, q) for n, q in SIZES if q**n < 10**5])
def test_the_small_ones_are_ame_as_vectors(n, q):
    assert ame.is_ame(ame.ame_state(n, q).state_vector(), q)


def test_the_states_stay_the_same():
    """They come out of a search for a sparse graph, and users' programs depend on its result."""
    graphs = [stabilizers_of(ame.ame_state(n, q)).tolist() for n, q in SIZES[::4]]
    assert hashlib.sha256(json.dumps(graphs).encode()).hexdigest()[:16] == "ac2d4f4a60e93823"


@pytest.mark.parametrize(("n", "q", "modulus"), [(10, 8, 13), (11, 9, 14), (18, 9, 10)])
def test_another_modulus(n, q, modulus):
    state = ame.ame_state(n, q, irreducible_poly=modulus)
    assert int(state.field.irreducible_poly) == modulus and cut_of(state) is None
    with pytest.raises(ValueError, match="not AME"):
        ame.state_from_graph(oracle.ints(state.graph), q)


@pytest.mark.parametrize(("n", "q"), [(25, 13), (26, 13), (53, 27), (54, 27)])
def test_the_family_past_the_rank_test_says_what_it_rests_on(n, q, tmp_path):
    state, t = ame.ame_state(n, q), oracle.tables(q)
    assert all("arXiv:2609.11796" in text for text in (state.caveat, str(state), repr(state)))
    rows = stabilizers_of(state)
    assert not t.readings(rows, rows).any()
    for seed in range(3):
        half = np.random.default_rng(seed).permutation(n)[: n // 2]
        assert len(ame.standard_form(rows[:, [*half, *(half + n)]], q)) == n // 2 * 2
    ame.save(state, tmp_path / "state.json")
    assert ame.load(tmp_path / "state.json").caveat == state.caveat


def test_the_table():
    table = ame.ame_table()
    cells = {(row.n, row.dimension): row for row in table}
    assert len(cells) == 190 and all("Huber" in row.source for row in table)
    singleton = {(n, q) for q in TABLED for n in range(2, q + 2)} | {(6, 4)}
    built = singleton | set(SIZES) | {(n, q) for n in range(2, 7) for q in (6, 10)}
    assert {cell for cell, row in cells.items() if row.built} == built
    existing = {cell for cell, row in cells.items() if row.status == "exists"}
    assert len(existing) == 103 + len(LATER)
    assert existing - built == {(15, 5)}
    for (n, q), row in cells.items():
        if not row.built:
            with pytest.raises(ValueError, match=row.status):
                ame.ame_state(n, q)


@pytest.mark.slow
def test_the_search_finds_the_stored_entries():
    tool = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "find_states.py"))
    for cell in [(6, 2), (10, 3), (7, 4), (8, 5)]:
        stored = found_entries()[cell]
        assert tool["find"](*cell, stored["form"], 100_000, 0).items() <= stored.items()
    assert tool["find"](4, 2, "graph", 10_000, 0) is None
