"""The corridor of two added costs holds the whole front, and leaves out the rest."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from objagg_cli.errors import InputError
from objagg_cli.search.models.sum import model
from objagg_cli.search.solvers import CORRIDOR, SOLVERS, solve
from tests import oracle
from tests.graphs import lattice, prepare, queries


@pytest.fixture(autouse=True, scope="module")
def on_every_graph():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model, "NARROWED_FROM", 0)
        patch.setattr(model, "NEAR", 1)
        patch.setattr(model, "UNGUIDED", 0.7)
        yield


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("algorithm", ["namoa-dr", "apex"])
@given(query=queries("sum", [2]))
def test_the_front_is_the_oracles(solver, algorithm, query):
    edges, vertices, start, goal = query
    found = solve(prepare("sum", edges, vertices), start, goal, solver, algorithm=algorithm)
    expected = oracle.front("sum", edges, start, goal)
    assert sorted(oracle.recost("sum", edges, found)) == expected
    assert (found.start, found.goal, found.status) == (start, goal, "solved" if expected else "unreachable")


@given(seed=st.integers(0, 2**32), most=st.sampled_from([None, 2.0, 5.0]))
def test_on_a_grid_with_rounded_sums_it_changes_no_front(seed, most):
    draw = random.Random(seed)
    edges = [(a, b, (x / 10, y / 10)) for a, b, (x, y) in lattice(12, 2, seed) if draw.random() < 0.8]
    prepared, ends = prepare("sum", edges, 144), (draw.randrange(144), draw.randrange(144))
    narrowed, whole = (solve(prepared, *ends, max_length=most, without=without) for without in ([], [CORRIDOR]))
    assert narrowed.costs == pytest.approx(whole.costs, rel=1e-12)


def test_between_neighbours_it_is_a_small_part_of_the_graph_and_far_ends_have_none(monkeypatch):
    monkeypatch.setattr(model, "NEAR", 1 / 8)
    prepared = prepare("sum", lattice(40, 2, 1))
    assert prepared.corridor(0, 1599) is None
    narrowed, whole = (solve(prepared, 820, 823, "objagg", without=without) for without in ([], [CORRIDOR]))
    assert {820, 823} <= set(prepared.corridor(820, 823)) and len(prepared.corridor(820, 823)) < 40
    assert narrowed.search_bytes < whole.search_bytes / 5


def test_neighbours_need_no_distances_at_all(monkeypatch):
    prepared = prepare("sum", lattice(40, 2, 1))
    expected = solve(prepared, 820, 823, "objagg").costs.tolist()
    monkeypatch.delattr(model, "distances_from")
    assert solve(prepared, 820, 823).costs.tolist() == expected


def test_a_least_coverage_is_refused_between_neighbours_too():
    with pytest.raises(InputError, match="least coverage applies to points of interest"):
        solve(prepare("sum", lattice(40, 2, 1)), 820, 823, min_coverage=0.5)
