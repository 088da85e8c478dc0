"""What objagg-plus returns when it is cut short."""

import json
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import objagg_cli
from objagg_cli.search.distances import shortest_path
from objagg_cli.search.loop import plus, sketch
from objagg_cli.search.solvers import solve
from tests import oracle
from tests.graphs import hurtful, lattice, prepare
from tests.search.models.test_roads import brute_force, country, recost

seeds = st.integers(0, 2**32)


def cut_after(labels, answer, near=0):
    def run(race):
        race.first.run(until=labels)
        raise TimeoutError

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plus.Race, "run", run)
        patch.setattr(sketch, "_LABELS", near)
        return answer()


def assert_spans(found, points, exact):
    assert found.status == "timeout"
    assert bool(points) == bool(exact)
    assert not exact or min(point[-1] for point in points) == min(point[-1] for point in exact)
    for point, gap in zip(points, found.gaps, strict=True):
        best = min(other[-1] for other in exact if all(a <= b for a, b in zip(other, point, strict=True)))
        assert best >= point[-1] * (1 - gap) * (1 - 1e-12)


@given(seed=seeds, labels=st.integers(0, 30), near=st.sampled_from([0, 8, 1000]), eps=st.sampled_from([0, 0, 0.5]))
def test_risk(seed, labels, near, eps):
    edges = hurtful(seed)
    found = cut_after(labels, lambda: solve(prepare("risk", edges), 0, 5, eps=eps), near)
    assert_spans(found, oracle.recost("risk", edges, found), oracle.front("risk", edges, 0, 5))


@given(seed=seeds, labels=st.integers(0, 30), near=st.sampled_from([0, 8, 1000]))
def test_roads(seed, labels, near):
    edges = country(seed)
    found = cut_after(labels, lambda: solve(prepare("roads", edges, 8), 0, 5), near)
    assert_spans(found, recost(edges, found), brute_force(edges, 0, 5))


@pytest.mark.parametrize("costs", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_sums_have_the_best_path_in_each_cost(costs, seed):
    edges = lattice(4, costs, seed)
    found, exact = cut_after(0, lambda: solve(prepare("sum", edges), 0, 15)), oracle.front("sum", edges, 0, 15)
    assert_spans(found, oracle.recost("sum", edges, found), exact)
    assert found.costs.min(axis=0).tolist() == np.min(exact, axis=0).tolist()


@given(seed=seeds, risk=st.sampled_from([0.5, 0.9]), length=st.integers(5, 30))
def test_budgets_hold(seed, risk, length):
    edges = hurtful(seed)
    found = cut_after(0, lambda: solve(prepare("risk", edges), 0, 5, max_risk=risk, max_length=length))
    assert all(r <= oracle.exact(risk) and x <= length for r, x in oracle.recost("risk", edges, found))


def test_the_search_improves_on_the_shortest_paths():
    """Any weighted sum prefers the first or the second edge, and the third lies between them."""
    model = prepare("sum", [(0, 1, (0, 10)), (0, 1, (10, 0)), (0, 1, (6, 6))])
    assert cut_after(0, lambda: solve(model, 0, 1)).costs.tolist() == [[0, 10], [10, 0]]
    assert cut_after(0, lambda: solve(model, 0, 1), 100).costs.tolist() == [[0, 10], [6, 6], [10, 0]]


def test_a_shortest_path_leaves_a_cycle_of_free_edges():
    graph = prepare("sum", [(0, 1, (0,)), (1, 0, (0,)), (1, 2, (5,)), (1, 2, (4,))]).graph
    assert shortest_path(graph, graph.costs[:, 0], 0, 2).tolist() == [0, 3]
    assert shortest_path(graph, graph.costs[:, 0], 2, 0) is None


def within_reach(hidden, edge):
    return hidden[0] + edge[0] if hidden[0] + edge[0] <= 5 else inf, hidden[1] + edge[1]


@pytest.mark.parametrize("options", [{}, {"can_improve": True, "shortcuts": False}])
def test_no_rough_path_takes_a_step_that_a_model_forbids(options):
    model = objagg_cli.Model(within_reach, lambda hidden: hidden, **options)
    edges = [(0, 1, [9, 1]), (0, 1, [1, 7]), (1, 2, [0, 1]), (1, 2, [0, 2])]
    assert cut_after(0, lambda: objagg_cli.solve(edges, 0, 2, model=model)).costs.tolist() == [[1, 8]]


def test_the_command_shows_the_gaps(objagg, tmp_path):
    (tmp_path / "two.csv").write_text("source,target,wall,length\na,b,0.5,3\na,b,0,4\n")
    command = "solve", "two.csv", "--model", "risk", "--from", "a", "--to", "b"
    assert [point["gap"] for point in json.loads(cut_after(0, lambda: objagg(*command, "--json")).out)["front"]] == [
        0.25,
        0,
    ]
    assert "25%" in cut_after(0, lambda: objagg(*command)).out
    assert "gap" not in objagg(*command, "--json").out
