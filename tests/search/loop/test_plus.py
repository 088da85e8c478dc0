"""The rules of objagg-plus, which small graphs would not reach if each waited for the search to grow."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli.experiment.config import read_configs
from objagg_cli.search import horizon
from objagg_cli.search.loop import plus
from objagg_cli.search.models import MODELS
from objagg_cli.search.models.risk import bounds as risk_bounds
from objagg_cli.search.models.sum import bounds as sum_bounds
from objagg_cli.search.solvers import solve
from tests import oracle
from tests.conftest import ROOT
from tests.graphs import hurtful, lattice, prepare, queries

RULES = ["floors", "detours", "race", "forced", "slabs"]
efforts = st.sampled_from([0, 0, 0, 0.5, 2])
schedules = st.tuples(*[efforts] * 5, st.integers(1, 3), st.sampled_from([1.0, 3.0]))


def solve_early(schedule, *arguments, **options):
    """The schedule is when each of RULES starts, then the obstacles in a slab, and the horizon's reach."""
    floors, detours, race, forced, slabs, per_slab, reach = *schedule, *(0, 0, 2, 3.0)[len(schedule) - 3 :]
    with pytest.MonkeyPatch.context() as patch:
        for name, effort in {"FLOORS": floors, "DETOURS": detours, "FORCED": forced, "SLABS": slabs}.items():
            patch.setattr(risk_bounds, f"_{name}_AFTER", effort)
        patch.setattr(risk_bounds, "_PER_SLAB", per_slab)
        patch.setattr(horizon, "REACH", reach)
        patch.setattr(plus, "_RACE_AFTER", race)
        patch.setattr(sum_bounds, "_AFTER", floors or 1e-9)
        return solve(*arguments, "objagg-plus", **options)


@given(st.integers(0, 2**32), st.sampled_from([2, 4, 6, 40]), schedules, st.sets(st.sampled_from(RULES), max_size=2))
@settings(max_examples=1500)
def test_the_front_is_the_oracles_on_graphs_built_to_hurt(seed, obstacles, schedule, without):
    edges = hurtful(seed, obstacles)
    found = solve_early(schedule, prepare("risk", edges), 0, 5, without=without)
    assert oracle.recost("risk", edges, found) == oracle.front("risk", edges, 0, 5)


@given(st.integers(0, 2**32), schedules)
@settings(max_examples=60)
def test_obstacles_with_more_ranks_than_there_are_grades(seed, schedule):
    draw = random.Random(seed)
    edges = [
        (a, b, (*(draw.random() * (a // 21 == i or draw.random() < 0.05) / length for i in range(4)), length))
        for a, b, (length,) in lattice(9, 1, seed)
    ]
    model = prepare("risk", edges)
    assert model.packing.lanes.bits > 5
    found, expected = solve_early(schedule, model, 0, 80), solve(model, 0, 80, "objagg")
    np.testing.assert_allclose(found.costs, expected.costs, rtol=1e-12)


@pytest.mark.parametrize(("model", "widths"), [("risk", [1, 2, 4]), ("sum", [2])])
@given(data=st.data(), schedule=schedules)
def test_the_front_is_the_oracles_on_any_graph(model, widths, data, schedule):
    edges, vertices, start, goal = data.draw(queries(model, widths))
    found = solve_early(schedule, prepare(model, edges, vertices), start, goal)
    assert oracle.recost(model, edges, found) == oracle.front(model, edges, start, goal)


@given(
    st.integers(0, 2**32),
    st.sampled_from([0, 0.05, 0.3]),
    schedules,
    st.sampled_from([0.5, 0.9, 1]),
    st.integers(5, 40),
)
@settings(max_examples=600)
def test_eps_keeps_its_promise_within_budgets(seed, eps, schedule, risk, length):
    edges = hurtful(seed)
    found = solve_early(schedule, prepare("risk", edges), 0, 5, eps=eps, max_risk=risk, max_length=length)
    points = oracle.recost("risk", edges, found)
    assert all(r <= oracle.exact(risk) and x <= length for r, x in points)
    for best_risk, best_length in oracle.front("risk", edges, 0, 5):
        if best_risk <= oracle.exact(risk) and best_length <= length:
            assert any(r <= best_risk and x <= best_length * (1 + oracle.exact(eps)) for r, x in points)


def test_an_obstacle_that_is_met_again_is_not_left_behind():
    safe_but_long, far = (0, 3, (0, 0, 20)), (1, 3, (0, 0.95, 1))
    edges = [safe_but_long, (0, 1, (0.3, 0, 1)), (0, 1, (0, 0.2, 1)), far, (1, 2, (0, 0, 8)), (2, 3, (0.9, 0, 9))]
    found = solve_early((0, 0, 9), prepare("risk", edges), 0, 3)
    assert found.costs.tolist() == [[0, 20], [0.9, 18], [0.95, 2]]


@pytest.mark.parametrize("seed", range(10))
def test_weighted_sums_prune_two_costs_and_keep_the_front(seed):
    edges = [(a, b, (first * 0.1 ** (seed % 4), second)) for a, b, (first, second) in lattice(20, 2, seed)]
    model = prepare("sum", edges)
    pruned, plain = solve_early((0, 0, 0), model, 0, 399), solve(model, 0, 399, "objagg")
    np.testing.assert_allclose(pruned.costs, plain.costs, rtol=1e-12)
    assert pruned.expanded < plain.expanded


@pytest.fixture(scope="module")
def cluttered():
    changes = ["roadmap={vertices: 700, degree: 14}", "shadows.count=5", "queries.count=12"]
    roadmap = read_configs(ROOT / "configs/point12.yaml", changes)[0].build()
    return MODELS["risk"](roadmap.graph), roadmap.queries


def test_a_roadmap_gives_objaggs_front_in_both_directions(cluttered):
    model, pairs = cluttered
    for start, goal in pairs:
        expected = solve(model, start, goal, "objagg").costs
        np.testing.assert_allclose(solve(model, start, goal).costs, expected, rtol=1e-12)
        np.testing.assert_allclose(solve(model, goal, start).costs, expected, rtol=1e-12)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_saves_labels_on_its_own(cluttered, rule, monkeypatch):
    model, pairs = cluttered
    monkeypatch.setattr(risk_bounds, "_PER_SLAB", 3)

    def labels(without):
        return sum(solve(model, start, goal, without=without).expanded for start, goal in pairs)

    assert labels(set(RULES) - {rule}) < labels(RULES)


def test_the_ways_rule_can_still_be_switched_off(cluttered):
    model, pairs = cluttered
    assert solve(model, *pairs[0], without=["ways"]).expanded == solve(model, *pairs[0]).expanded


@pytest.mark.parametrize("budget", [{"max_risk": 0.5}, {"max_length": 65.0}])
@pytest.mark.parametrize("solver", ["baseline", "objagg", "objagg-plus"])
def test_a_budget_prunes(cluttered, solver, budget):
    model, pairs = cluttered
    assert solve(model, *pairs[2], solver, **budget).expanded < solve(model, *pairs[2], solver).expanded
