"""Risks from 1e-300 to 1 in one graph, against the oracle's exact fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli.search.models import MODELS
from objagg_cli.search.models.packed.ranks import pack
from objagg_cli.search.solvers import solve
from tests import oracle
from tests.graphs import hurtful, prepare
from tests.search.test_framework import early_bounds, epsilons, seeds, some_of  # noqa: F401

pytestmark = pytest.mark.usefixtures("early_bounds")
every_search = pytest.mark.parametrize(  # each solver and each algorithm; every pair is compiled on its own
    ("solver", "algorithm"),
    [("baseline", "namoa-dr"), ("objagg", "apex"), ("objagg-plus", "namoa-dr"), ("objagg-plus", "apex")],
)
TIE = 1 + Fraction(1, 10**14)  # no float tells 0.5 from 0.5 + 1e-25


def spread(seed, obstacles=4):
    """Some risks are close enough in size to add up, some far apart, and some near 1."""
    draw = random.Random(seed)
    orders = [draw.randint(20, 299) for _ in range(draw.randint(1, 3))]
    tiny = [draw.randint(1, 30) / 10 * 10.0 ** -draw.choice(orders) for _ in range(8)]
    edges = hurtful(seed, obstacles, [*tiny, *draw.sample([1e-12, 1e-6, 0.1, 0.5, 1 - 1e-9, 1 - 2e-9, 1.0], 3)])
    edges = [(a, b, (*row[:-1], row[-1] + (draw.randint(0, 9) if not any(row[:-1]) else 0))) for a, b, row in edges]
    return [*edges, (6, 6, (0.5, 1e-300, *[0.0] * (obstacles - 1)))]  # out of reach, but it sets the span


def assert_answers(points, expected, eps=0, stretched=()):
    """Every point of the front is answered for, and without ε every answer is such a point."""

    def covers(a, b):
        return all(a[i] <= b[i] * TIE * (1 + oracle.exact(eps) * (i in stretched)) for i in range(len(a)))

    assert all(any(covers(point, best) for point in points) for best in expected)
    if not eps:
        assert all(any(covers(point, best) and covers(best, point) for best in expected) for point in points)
        assert oracle.undominated(points) == sorted(points)


@every_search
def test_tiny_risks_stay_apart_beside_an_ordinary_one(solver, algorithm):
    model = prepare("risk", [(0, 1, (1e-25, 0, 2)), (0, 1, (0, 1e-19, 1)), (0, 1, (0.5, 0, 0.5))])
    assert solve(model, 0, 1, solver, algorithm=algorithm).costs.tolist() == [[1e-25, 2], [1e-19, 1], [0.5, 0.5]]
    assert solve(model, 0, 1, solver, algorithm=algorithm, max_risk=1e-20).costs.tolist() == [[1e-25, 2]]
    assert solve(model, 0, 1, solver, algorithm=algorithm, max_risk=0).status == "unreachable"


@every_search
@given(seed=seeds, eps=epsilons, stretched=some_of(2))
def test_the_front_is_the_oracles(solver, algorithm, seed, eps, stretched):
    edges, names = spread(seed), [("risk", "length")[i] for i in stretched]
    found = solve(prepare("risk", edges), 0, 5, solver, algorithm=algorithm, eps=eps, eps_on=names)
    assert_answers(oracle.recost("risk", edges, found), oracle.front("risk", edges, 0, 5), eps, stretched)


@every_search
@given(seed=seeds, data=st.data())
@settings(max_examples=30)
def test_budgets(solver, algorithm, seed, data):
    edges = spread(seed)
    model, front = prepare("risk", edges), oracle.front("risk", edges, 0, 5)
    risk, length = data.draw(st.sampled_from(front))
    for budget in [float(risk), float(risk) * 0.99]:
        within = [point for point in front if point[0] <= budget * (1 + 1e-12)]
        found = solve(model, 0, 5, solver, algorithm=algorithm, max_risk=budget)
        assert_answers(oracle.recost("risk", edges, found), within[-1:])
    safest = solve(model, 0, 5, solver, algorithm=algorithm, max_length=float(length))
    assert safest.costs[:, 0].tolist() == pytest.approx([float(risk)], rel=1e-14, abs=0)


@pytest.mark.parametrize("algorithm", ["namoa-dr", "apex"])
@given(seed=seeds, eps=epsilons, stretched=some_of(3))
def test_groups(algorithm, seed, eps, stretched):
    edges, members = spread(seed), {"a": [0, 1, 2], "b": [2, 3]}
    named = {name: [f"cost_{i}" for i in group] for name, group in members.items()}
    model = MODELS["grouped-risk"](prepare("risk", edges).graph.grouped(named))

    def costs(rows):
        hidden = oracle.hidden_costs("risk", rows, 5)
        risks = [oracle.solution_costs("risk", [*(hidden[i] for i in group), 0])[0] for group in members.values()]
        return *risks, hidden[-1]

    found = solve(model, 0, 5, algorithm=algorithm, eps=eps, eps_on=[model.objectives[i] for i in stretched])
    points = list(map(costs, oracle.rows_of(edges, found)))
    assert found.costs == pytest.approx(np.array(points, float), rel=1e-14, abs=0)
    assert_answers(points, oracle.undominated(set(map(costs, oracle.simple_paths(edges, 0, 5)))), eps, stretched)


@given(seed=seeds)
@settings(max_examples=30)
def test_obstacles_in_several_words(seed):
    edges = spread(seed, 40)
    edges += [(6, 6, (*[risk] * 40, 1.0)) for risk in (0.1, 0.2)]
    found = solve(prepare("risk", edges), 0, 5)
    assert_answers(oracle.recost("risk", edges, found), oracle.front("risk", edges, 0, 5))


@every_search
@pytest.mark.parametrize("size", [1, 1e-100])
def test_the_same_risks_in_another_order_are_equal(solver, algorithm, size):
    draw = random.Random(1)
    risks = [1e-300, *(draw.random() * size for _ in range(6))]
    edges = [(0, 1, (*draw.sample(risks, 7), float(length))) for length in range(60, 0, -1)]
    model = prepare("risk", edges)
    assert solve(model, 0, 1, solver, algorithm=algorithm).costs[:, 1].tolist() == [1]
    assert solve(model, 0, 1, solver, algorithm=algorithm, max_length=60).costs[:, 1].tolist() == [1]


@every_search
@pytest.mark.parametrize("risk", [1e-300, 1e-150, 1e-18, 1e-9, 1e-4, 0.5, 1 - 1e-12])
def test_a_risk_keeps_thirteen_digits(solver, algorithm, risk):
    higher = risk * (1 + 1e-13)
    edges = [(0, 1, (risk, 0, 2)), (0, 1, (0, higher, 1)), (1, 1, (1 - 1e-15, 1e-300, 9))]
    assert solve(prepare("risk", edges), 0, 1, solver, algorithm=algorithm).costs.tolist() == [[risk, 2], [higher, 1]]


@given(st.lists(st.floats(0, 1, exclude_min=True, exclude_max=True), min_size=1, max_size=6))
def test_no_weight_is_rounded_by_more_than_its_stated_share(risks):
    packing = pack(np.array([risks, risks[::-1]]).T)
    for risk, weight in zip(packing.risks, packing.lanes.weights, strict=True):
        assert weight / packing.scale == pytest.approx(-math.log1p(-risk), rel=1.1e-14, abs=0)


def test_ordinary_risks_add_up_in_fixed_point():
    assert pack(np.tile(np.linspace(0, 0.95, 20)[:, None], 120)).lanes.weights.dtype == np.int64
