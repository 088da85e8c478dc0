"""Every model, solver and algorithm against an oracle: the exact front at ε = 0, and the promise above it."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli.errors import InputError
from objagg_cli.search.loop import plus
from objagg_cli.search.loop.algorithms import ALGORITHMS
from objagg_cli.search.models import MODELS
from objagg_cli.search.models.inspection import bounds as inspection_bounds
from objagg_cli.search.models.risk import bounds as risk_bounds
from objagg_cli.search.models.risk import groups
from objagg_cli.search.models.roads import bounds as roads_bounds
from objagg_cli.search.models.sum import bounds as sum_bounds
from objagg_cli.search.solvers import SOLVERS, solve
from tests import oracle
from tests.graphs import hurtful, lattice, prepare
from tests.search.models.test_roads import brute_force, country, recost

pytestmark = pytest.mark.usefixtures("early_bounds")
every_search = pytest.mark.parametrize(("solver", "algorithm"), [(s, a) for s in SOLVERS for a in ALGORITHMS])
seeds, epsilons = st.integers(0, 2**32), st.sampled_from([0, 0, 0.1, 0.5, 2])


@pytest.fixture
def early_bounds(monkeypatch):
    """Small graphs would otherwise end before objagg-plus computes any bound."""
    for module in (plus, groups, inspection_bounds, risk_bounds, roads_bounds, sum_bounds):
        for name in [name for name in vars(module) if name.endswith("_AFTER")]:
            monkeypatch.setattr(module, name, 0.4)
    monkeypatch.setattr(risk_bounds, "_PER_SLAB", 2)


def assert_answers(points, expected, eps, stretched):
    """`stretched` are the places of the costs that ε applies to."""
    for point in expected:
        allowed = [
            x * (1 + oracle.exact(eps) * (i in stretched)) * (1 + 1e-15 * bool(eps)) for i, x in enumerate(point)
        ]
        assert any(all(a <= b or a == c for a, b, c in zip(p, allowed, point, strict=True)) for p in points), point
    assert eps or sorted(points) == expected


def some_of(costs):
    return st.sets(st.integers(0, costs - 1), min_size=1)


@every_search
@given(seed=seeds, eps=epsilons, stretched=some_of(2))
def test_risk(solver, algorithm, seed, eps, stretched):
    edges, names = hurtful(seed), [("risk", "length")[i] for i in stretched]
    found = solve(prepare("risk", edges), 0, 5, solver, algorithm=algorithm, eps=eps, eps_on=names)
    assert_answers(oracle.recost("risk", edges, found), oracle.front("risk", edges, 0, 5), eps, stretched)


@pytest.mark.parametrize("solver", SOLVERS)
@given(seed=seeds, eps=epsilons, risk=st.sampled_from([0.5, 0.9, 1]), length=st.integers(5, 30))
def test_apex_keeps_within_budgets(solver, seed, eps, risk, length):
    edges = hurtful(seed)
    found = solve(prepare("risk", edges), 0, 5, solver, algorithm="apex", eps=eps, max_risk=risk, max_length=length)
    points = oracle.recost("risk", edges, found)
    assert all(r <= oracle.exact(risk) and x <= length for r, x in points)
    within = [(r, x) for r, x in oracle.front("risk", edges, 0, 5) if r <= oracle.exact(risk) and x <= length]
    assert_answers(points, within, eps, {1})


@every_search
@pytest.mark.parametrize("costs", [2, 3])
@given(seed=seeds, eps=epsilons, data=st.data())
@settings(max_examples=20)
def test_sum(solver, algorithm, costs, seed, eps, data):
    edges, stretched = lattice(4, costs, seed), data.draw(some_of(costs))
    names = [f"cost_{i}" for i in stretched]
    found = solve(prepare("sum", edges), 0, 15, solver, algorithm=algorithm, eps=eps, eps_on=names)
    assert_answers(oracle.recost("sum", edges, found), oracle.front("sum", edges, 0, 15), eps, stretched)


@every_search
@given(seed=seeds, eps=epsilons, stretched=some_of(2))
def test_roads(solver, algorithm, seed, eps, stretched):
    edges, names = country(seed), [("longest unpaved run", "length")[i] for i in stretched]
    found = solve(prepare("roads", edges, 8), 0, 5, solver, algorithm=algorithm, eps=eps, eps_on=names)
    assert_answers(recost(edges, found), brute_force(edges, 0, 5), eps, stretched)


@pytest.mark.parametrize("solver", SOLVERS)
def test_apex_does_not_merge_on_todays_aggregate(solver):
    """Both ways to 3 have a longest run of 4, and the shorter is in the middle of one."""
    edges = [(0, 1, (1, 0.5)), (1, 3, (0, 4)), (0, 2, (0, 4)), (2, 3, (1, 1)), (3, 4, (0, 4))]
    found = solve(prepare("roads", edges), 0, 4, solver, algorithm="apex", eps=0.5, eps_on=["all"])
    assert found.costs[0].tolist() == [4, 9]


def test_apex_merges():
    model = prepare("sum", lattice(10, 3, 1))
    plain, merged = (solve(model, 0, 99, "objagg", algorithm=name, eps=0.1, eps_on=["all"]) for name in ALGORITHMS)
    assert merged.expanded < plain.expanded


@every_search
@given(seed=seeds, eps=epsilons, stretched=some_of(3), members=st.sampled_from([([0, 1], [2, 3]), ([0, 1, 2], [2, 3])]))
def test_groups(solver, algorithm, seed, eps, stretched, members):
    edges = hurtful(seed)
    named = {name: [f"cost_{i}" for i in group] for name, group in zip("ab", members, strict=True)}
    model = MODELS["grouped-risk"](prepare("risk", edges).graph.grouped(named))

    def costs(rows):
        hidden = oracle.hidden_costs("risk", rows, 5)
        return *(oracle.solution_costs("risk", [*(hidden[i] for i in group), 0])[0] for group in members), hidden[-1]

    found = solve(model, 0, 5, solver, algorithm=algorithm, eps=eps, eps_on=[model.objectives[i] for i in stretched])
    points = list(map(costs, oracle.rows_of(edges, found)))
    assert found.costs == pytest.approx(np.array(points, float), rel=1e-13)
    assert_answers(points, oracle.undominated(set(map(costs, oracle.simple_paths(edges, 0, 5)))), eps, stretched)


def sights(seed, pois):
    """One-way edges, dead ends, loops, and POIs that no edge sees."""
    draw = random.Random(seed)
    pairs = [(draw.randrange(6), draw.randrange(6)) for _ in range(draw.randint(4, 10))]
    pairs += [pair[::-1] for pair in pairs if draw.random() < 0.6]
    return [(*pair, (*(int(draw.random() < 0.2) for _ in range(pois)), draw.choice([0, 1, 2, 3, 7]))) for pair in pairs]


def walk_costs(edges, found):
    pois = len(edges[0][2]) - 1
    points = [
        (sum(not any(row[i] for row in rows) for i in range(pois)), sum(row[-1] for row in rows))
        for rows in oracle.rows_of(edges, found)
    ]
    assert found.costs.tolist() == list(map(list, points))
    return points


def assert_inspects(solver, algorithm, edges, goal, eps, stretched):
    names, pois = [("coverage", "length")[i] for i in stretched], len(edges[0][2]) - 1
    found = solve(prepare("inspection", edges, 6), 0, goal, solver, algorithm=algorithm, eps=eps, eps_on=names)
    points, expected = walk_costs(edges, found), oracle.walk_front(edges, 0, goal)
    coverage, length = (1 + oracle.exact(eps) * (i in stretched) for i in range(2))
    for missed, shortest in expected:
        assert any((pois - m) * coverage >= pois - missed and x <= shortest * length for m, x in points)
    assert eps or points == expected
    assert found.status == ("solved" if expected else "unreachable")


@every_search
@given(seed=seeds, goal=st.sampled_from([0, 3, None]), eps=epsilons, stretched=some_of(2))
def test_inspection(solver, algorithm, seed, goal, eps, stretched):
    assert_inspects(solver, algorithm, sights(seed, 7), goal, eps, stretched)


@given(seed=seeds, goal=st.sampled_from([0, 3, None]), eps=epsilons)
@settings(max_examples=12)
def test_any_number_of_pois(seed, goal, eps):
    """With this many edges hardly two POIs are in one class, so a label has more words than are unrolled."""
    edges = [edge for part in range(4) for edge in sights(seed + part, 600)][:16]
    assert_inspects("objagg-plus", "apex", edges, goal, eps, {0, 1})


@every_search
def test_a_walk_passes_through_the_goal_and_comes_back(solver, algorithm):
    edges = [(0, 1, (0, 1)), (1, 2, (1, 1)), (2, 1, (0, 1))]
    model = prepare("inspection", edges)
    record = solve(model, 0, 1, solver, algorithm=algorithm).record()
    assert [(point["cost"], point["path"]) for point in record["front"]] == [([0, 3], [0, 1, 2, 1]), ([1, 1], [0, 1])]
    for budget, costs in [(2.5, [1, 1]), (3, [0, 3])]:
        assert solve(model, 0, 1, solver, algorithm=algorithm, max_length=budget).costs.tolist() == [costs]


@pytest.mark.parametrize("solver", ["baseline", "objagg"])
@given(seed=seeds)
@settings(max_examples=30)
def test_the_euclidean_heuristic_gives_the_same_front(solver, seed):
    points = np.random.default_rng(seed).random((6, 3)) * 8
    edges = [
        (a, b, (*row[:-1], row[-1] + np.ceil(np.linalg.norm(points[a] - points[b])))) for a, b, row in hurtful(seed)
    ]
    found = solve(prepare("risk", edges), 0, 5, solver, coordinates=points)
    assert found.costs == pytest.approx(np.array(oracle.front("risk", edges, 0, 5), float), rel=1e-12)


def test_the_edges_touched_are_those_that_leave_an_expanded_vertex():
    edges = [(0, 1, (0, 1)), (1, 2, (0, 1)), (0, 3, (0, 9)), (3, 2, (0, 9)), (2, 0, (0, 1))]
    assert solve(prepare("risk", edges), 0, 2, "objagg", touched=True).touched.tolist() == [1, 1, 1, 0, 0]


def test_a_wrong_name_or_a_missing_goal_is_refused():
    model = prepare("risk", hurtful(1))
    with pytest.raises(InputError, match="did you mean 'length'"):
        solve(model, 0, 5, eps_on=["lenght"])
    with pytest.raises(InputError, match="needs a goal"):
        solve(model, 0, None)
