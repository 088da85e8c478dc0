"""Lazy fronts against the brute-force oracle, from random optimistic costs and with impossible edges."""

import math
import random
import sys
from time import perf_counter
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli.search.lazy import rounds
from objagg_cli.search.lazy.edges import Edges
from objagg_cli.search.lazy.views import Views
from objagg_cli.search.models.risk.model import RiskModel
from objagg_cli.search.query import Settings
from objagg_cli.search.solvers import solve
from tests import oracle
from tests.graphs import RISKS, hurtful, lattice, prepare, queries

seeds = st.integers(0, 2**32)
CLOCK = SimpleNamespace(seconds=0.0)


@pytest.fixture(autouse=True)
def made_up_time(monkeypatch):
    """It passes only as the clock is read, and as edges with a `pause` are evaluated."""

    def read():
        CLOCK.seconds += 1e-4
        return CLOCK.seconds

    CLOCK.seconds = 0.0
    for name, module in list(sys.modules.items()):
        if name.startswith("objagg_cli.search.") and vars(module).get("perf_counter") is perf_counter:
            monkeypatch.setattr(module, "perf_counter", read)


def hidden(model, edges, seed, vertices=0, pause=0.0, **options):
    """The edges behind random optimistic costs, the possible ones, and the list of those that get evaluated."""
    draw, asked = random.Random(seed), []

    def hope(cost, is_last):
        if draw.random() < 0.4:
            return cost
        if is_last or model == "sum":
            return cost * draw.choice([0, 0.5])
        return draw.choice([risk for risk in [0, *RISKS] if risk <= cost]) if model == "risk" else 1

    hoped = [(a, b, [hope(cost, i == len(row) - 1) for i, cost in enumerate(row)]) for a, b, row in edges]
    true = np.array([[math.inf] * len(row) if draw.random() < 0.15 else row for _, _, row in edges], float)

    def evaluate(batch):
        asked.extend(batch.tolist())
        CLOCK.seconds += pause * len(batch)
        return true[batch]

    prepared = prepare(model, hoped, vertices)
    levels = [np.array(RISKS)] * (true.shape[1] - 1)
    options = {"levels": levels, "patience": math.inf} | options
    lazy = Edges(type(prepared), prepared.graph, evaluate, len(edges), two_way=False, **options)
    loop = (0, 0, edges[0][2])  # so that there is always an edge
    return lazy, [loop, *(edge for edge, row in zip(edges, true, strict=True) if row[0] < math.inf)], asked


def points(model, edges, lazy, found):
    assert all(lazy.real[path].all() for path in found.edges)
    return sorted(oracle.recost(model, edges, found))


@pytest.mark.parametrize("model", ["risk", "sum"])
@given(data=st.data(), seed=seeds)
def test_the_front_is_the_oracles(model, data, seed):
    edges, vertices, start, goal = data.draw(queries(model, [1, 2, 3]))
    lazy, possible, asked = hidden(model, edges, seed, vertices)
    found, expected = rounds.answer(lazy, start, goal, Settings()), oracle.front(model, possible, start, goal)
    assert points(model, edges, lazy, found) == expected
    assert found.status == ("solved" if expected else "unreachable")
    assert len(asked) == len(set(asked)) == lazy.evaluated


@given(seed=seeds, eps=st.sampled_from([0, 0, 0, 0.05, 0.3]), patience=st.sampled_from([math.inf, math.inf, 1e-3, 0]))
def test_eps_keeps_its_promise_however_early_all_edges_are_evaluated(seed, eps, patience):
    edges = hurtful(seed)
    lazy, possible, _ = hidden("risk", edges, seed, patience=patience)
    for start in (1, 0):
        found = points("risk", edges, lazy, rounds.answer(lazy, start, 5, Settings(eps=eps)))
        expected = oracle.front("risk", possible, start, 5)
        assert eps or found == expected
        for risk, length in expected:
            assert any(r <= risk and x <= length * (1 + oracle.exact(eps)) for r, x in found)


@given(seed=seeds, risk=st.sampled_from([None, 0.3, 0.8]), length=st.sampled_from([None, 12, 25]))
def test_budgets(seed, risk, length):
    edges = hurtful(seed)
    lazy, possible, _ = hidden("risk", edges, seed)
    front = oracle.front("risk", possible, 0, 5)
    within = [(r, x) for r, x in front if r <= oracle.exact(risk or 1) and x <= (length or math.inf)]
    expected = within[:1] if length and not risk else within[-1:] if risk and not length else within
    assert (
        points("risk", edges, lazy, rounds.answer(lazy, 0, 5, Settings(max_risk=risk, max_length=length))) == expected
    )


@pytest.mark.parametrize("model", ["roads", "inspection"])
@given(seed=seeds)
@settings(max_examples=30)
def test_where_more_is_better(model, seed):
    draw = random.Random(seed)
    flags = 1 if model == "roads" else 3
    edges = [(a, b, (*(int(draw.random() < 0.3) for _ in range(flags)), x)) for a, b, (x,) in lattice(3, 1, seed)]
    lazy, possible, _ = hidden(model, edges, seed)
    expected = solve(prepare(model, possible[1:], 9), 0, 8).costs
    assert rounds.answer(lazy, 0, 8, Settings()).costs.tolist() == expected.tolist()


def test_a_timeout_returns_only_evaluated_paths_and_the_next_query_goes_on():
    edges = lattice(12, 2, 1)
    lazy, possible, asked = hidden("sum", edges, 1, pause=0.002)
    rounds.warm_up(lazy, Settings())
    exact, seen = solve(prepare("sum", possible), 0, 143).costs, 0
    while (found := rounds.answer(lazy, 0, 143, Settings(timeout=0.1))).status == "timeout":
        seen += len(points("sum", edges, lazy, found))
        for (first, length), gap in zip(found.costs, found.gaps, strict=True):
            assert exact[exact[:, 0] <= first, 1].min() >= length * (1 - gap) - 1e-9
    assert seen
    assert (found.costs.tolist(), len(asked)) == (exact.tolist(), len(set(asked)))


@pytest.mark.parametrize(("price", "is_all"), [(1e-9, True), (1e3, False)])
def test_cheap_edges_are_all_evaluated_and_costly_ones_are_not(price, is_all):
    lazy, _, _ = hidden("sum", lattice(8, 2, 1), 1, price=price, is_priced=True, patience=0)
    rounds.answer(lazy, 0, 9, Settings())
    assert (lazy.evaluated == lazy.count) == is_all


@pytest.mark.parametrize("levels", [None, [np.linspace(0, 1, 41)] * 20])
def test_new_risks_change_nothing_that_is_compiled(levels):
    graph = prepare("risk", [(a, b, (*[0] * 20, x)) for a, b, (x,) in lattice(6, 1, 1)]).graph
    views, everything, forms = Views(RiskModel, graph, levels), np.ones(len(graph.source), bool), set()
    for rows in np.split(np.arange(len(graph.source)), 6):
        for view in (views.part(rows, [0]), views.whole(everything)):
            packing = view.model.packing
            assert np.array_equal(packing.unpack(packing.rows), graph.costs[view.rows, :-1])
            forms.add((len(view.model.masks), packing.lanes.weights.dtype))
        graph.costs[rows, :-1] = np.random.default_rng(rows).choice(np.linspace(0, 1, 41), (len(rows), 20))
        views.change(rows)
    assert len(forms) == 1
