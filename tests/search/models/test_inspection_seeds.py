"""Inspection with classes, seeds and prices, against the oracle."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs.read import read_model
from objagg_cli.search.graph import Sights
from objagg_cli.search.loop import plus
from objagg_cli.search.models import MODELS
from objagg_cli.search.models.inspection import bounds, floors, prices, seeds
from objagg_cli.search.models.inspection.sites import survey
from objagg_cli.search.query import ANYWHERE, Query
from objagg_cli.search.solvers import SOLVERS, solve
from tests import oracle
from tests.graphs import prepare

instances = st.builds(
    lambda *given: Instance(*given), st.integers(0, 2**32), st.booleans(), st.sampled_from([0, 3, None])
)
algorithms = st.sampled_from(["namoa-dr", "apex"])
VERTICES = 8


class Instance:
    """One-way and free edges, dead ends, and classes of many weights, which vertices or edges see."""

    def __init__(self, seed, by_vertex, goal):
        draw, self.goal, self.given = random.Random(seed), goal, (seed, by_vertex, goal)
        pairs = [(draw.randrange(VERTICES), draw.randrange(VERTICES)) for _ in range(draw.randint(6, 18))]
        steps = [(*pair, draw.choice([0, 1, 2, 3, 5, 7, 11])) for pair in pairs]
        both_ways = draw.choice([0.3, 0.8, 1])
        steps += [(b, a, length) for a, b, length in steps if draw.random() < both_ways]
        sites = VERTICES if by_vertex else len(steps)
        classes = [[draw.random() < 1.6 / sites for _ in range(sites)] for _ in range(draw.randint(1, 9))]
        seen = np.array([row for row in classes for _ in range(draw.choice([1, 1, 2, 3, 8]))])
        self.pois = len(seen)
        if by_vertex:  # for the oracle, a walk begins with a free step that sees what its start does
            self.edges = [(a, b, (*seen[:, b], length)) for a, b, length in steps] + [("in", 0, (*seen[:, 0], 0))]
            graph = prepare("sum", [(a, b, (length,)) for a, b, length in steps], VERTICES).graph
            self.model = MODELS["inspection"](replace(graph, sights=Sights(range(len(seen)), np.packbits(seen, 1))))
            self.front = oracle.walk_front(self.edges, "in", goal)
            self.front = [(missed, length) for missed, length in self.front if missed <= (~seen[:, 0]).sum()]
        else:
            self.edges = [(a, b, (*seen[:, i], length)) for i, (a, b, length) in enumerate(steps)]
            self.model, self.front = prepare("inspection", self.edges, VERTICES), oracle.walk_front(self.edges, 0, goal)
        self.first_steps = [self.edges[-1][2]] * by_vertex

    def __repr__(self):
        return f"Instance{self.given}"

    def solve(self, solver="objagg-plus", **options):
        found = solve(self.model, 0, self.goal, solver, **options)
        walks = [self.first_steps + rows for rows in oracle.rows_of(self.edges, found)]
        points = [
            (sum(not any(row[i] for row in rows) for i in range(self.pois)), sum(row[-1] for row in rows))
            for rows in walks
        ]
        assert found.costs.tolist() == list(map(list, points))
        return found, points

    def least(self, missed):
        return min((length for other, length in self.front if other <= missed), default=math.inf)

    def in_sight(self):
        """The POIs of the edges that lie between the start and the goal."""
        ahead, behind = {"in", 0}, set(range(VERTICES)) if self.goal is None else {self.goal}
        for _ in range(VERTICES):
            ahead |= {b for a, b, _ in self.edges if a in ahead}
            behind |= {a for a, b, _ in self.edges if b in behind}
        rows = [row for a, b, row in self.edges if a in ahead and b in behind]
        return sum(any(row[i] for row in rows) for i in range(self.pois))


@pytest.fixture(autouse=True)
def all_help_at_once(monkeypatch):
    """The seeds and all the prices come after the first few labels."""
    for name, value in {"_SEEDS_AFTER": 1, "_SHARES": (1e30, 0), "_AFTER": 0.4, "_FIRST_ROUNDS": 20}.items():
        monkeypatch.setattr(bounds, name, value)


def poor_seeds(patch):
    """One round of insertion, so that the search has to beat them."""
    patch.setattr(bounds.InspectionBounds, "_shake", lambda _: iter(()))
    patch.setattr(bounds.InspectionBounds, "_extend", lambda self: iter([self._seeds.extend()]))


@pytest.mark.parametrize("solver", ["baseline", "objagg"])
@given(instance=instances, algorithm=algorithms)
@settings(max_examples=60)
def test_classes_count_true_pois(solver, instance, algorithm):
    assert instance.solve(solver, algorithm=algorithm)[1] == instance.front


@given(
    instance=instances,
    algorithm=algorithms,
    is_poor=st.booleans(),
    eps=st.sampled_from([(0, 0)] * 3 + [(0.3, 0), (0, 0.3), (0.1, 2)]),
)
def test_the_seeded_search_equals_the_oracle(instance, algorithm, is_poor, eps):
    with pytest.MonkeyPatch.context() as patch:
        if is_poor:
            poor_seeds(patch)
        found, points = (
            instance.solve(algorithm=algorithm, eps=1, eps_on=dict(zip(["coverage", "length"], eps, strict=True)))
            if any(eps)
            else instance.solve(algorithm=algorithm)
        )
    assert found.status == ("solved" if instance.front else "unreachable")
    assert any(eps) or points == instance.front
    coverage, stretch = (1 + oracle.exact(part) for part in eps)
    for missed, length in instance.front:
        assert any(
            (instance.pois - m) * coverage >= instance.pois - missed and x <= length * stretch for m, x in points
        )


@given(
    instance=instances,
    solver=st.sampled_from([*SOLVERS, "objagg-plus"]),
    algorithm=algorithms,
    percent=st.sampled_from([None, 0, 50, 70, 100]),
    length=st.sampled_from([None, None, 4, 12]),
)
def test_budgets(instance, solver, algorithm, percent, length):
    wanted = [
        (missed, x)
        for missed, x in instance.front
        if 100 * (instance.pois - missed) >= (percent or 0) * instance.in_sight() and x <= (length or math.inf)
    ]
    if (percent is None) != (length is None):
        wanted = wanted[:1] if percent is None else wanted[-1:]
    share = None if percent is None else percent / 100
    found, points = instance.solve(solver, algorithm=algorithm, min_coverage=share, max_length=length)
    assert (points, found.status) == (wanted, "solved" if wanted else "unreachable")


@given(
    instance=instances,
    labels=st.integers(0, 25),
    effort=st.sampled_from([0, 1e3, 1e30]),
    eps=st.sampled_from([0, 0, 0.5]),
    is_poor=st.booleans(),
    algorithm=algorithms,
    share=st.sampled_from([None, None, 0.7]),
)
def test_no_gap_is_understated(instance, labels, effort, eps, is_poor, algorithm, share):
    def run(race):
        for more in (1, labels):
            race._sides[0].tighten(1)
            race.first.run(race.first.expanded + more)
        raise TimeoutError

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plus.Race, "run", run)
        patch.setattr(bounds, "_SHARES", (effort, 0))
        patch.setattr(seeds, "_LEAST_ROWS", 8)
        patch.setattr(seeds, "_MOST_WAYS", 0 if labels % 5 == 0 else 1000)
        if is_poor:
            poor_seeds(patch)
        named = ["length"] if share else ["all"]
        found, points = instance.solve(eps=eps, eps_on=named, algorithm=algorithm, min_coverage=share)
    assert found.status == "timeout"
    assert share or bool(points) == bool(instance.front)
    for (missed, length), gap in zip(points, found.gaps, strict=True):
        asked = instance.pois - math.ceil(oracle.exact(share) * instance.in_sight()) if share else missed
        assert missed <= asked
        assert length * (1 - gap) <= instance.least(asked) * (1 + 1e-12)


def surveyed(instance):
    query = Query(0, ANYWHERE if instance.goal is None else instance.goal)
    to_go = instance.model.rules(query.goal).to_go
    return *survey(instance.model, query, to_go), to_go


@pytest.mark.parametrize("memory", [0, math.inf])
def test_lower_bounds_hold_at_every_step_and_end_near_the_front(memory):
    proved = exact = 0
    for seed in range(60):
        instance = Instance(seed, seed % 2 == 0, [0, 3, None][seed % 3])
        if len(instance.front) < 2:
            continue
        found, every = floors.Floors(instance.model, *surveyed(instance), memory), np.arange(instance.pois + 1)
        missed, lengths = np.array(instance.front).T
        for _ in found.prove(floors.rates_of(missed, lengths.astype(float))):
            assert (found.least_lengths(every) <= list(map(instance.least, every))).all()
        proved, exact = proved + found.least_lengths(missed)[0], exact + lengths[0]
    assert proved > 0.9 * exact


@given(instance=instances, seed=st.integers(0, 2**32))
def test_prices_hold_whatever_is_proposed(instance, seed):
    (network, sites, _), draw = surveyed(instance), np.random.default_rng(seed)
    edges, owners = (
        draw.integers(len(network.length), size=60, dtype=np.int32),
        draw.integers(len(sites.weights), size=6),
    )
    proposal = prices.Proposal(np.arange(7) * 10, edges, owners, draw.normal(3, 3, 6), draw.normal(0, 5, VERTICES + 1))
    priced = prices.price(network, sites, proposal, np.full(len(sites.weights), 50.0), np.array([0]))
    for missed, length in instance.front:
        wanted = np.array([sites.weights.sum() - missed], float)
        assert prices.least_lengths(priced.potentials[0], priced.prices[0], sites.weights, wanted) <= length


def test_a_least_coverage_is_refused_where_it_means_nothing():
    model = Instance(1, True, None).model
    for options, message in [
        ({"min_coverage": 95}, "from 0 to 1"),
        ({"min_coverage": 1, "eps": 1, "eps_on": ["all"]}, "only to length"),
    ]:
        with pytest.raises(InputError, match=message):
            solve(model, 0, None, **options)
    with pytest.raises(InputError, match="the sum model has none"):
        solve(prepare("sum", [(0, 1, (1, 1))]), 0, 1, min_coverage=0.5)


@pytest.mark.filterwarnings("ignore:.*marked as not valid")
def test_a_real_graph_gives_the_same_walks_each_time(data, monkeypatch):
    monkeypatch.undo()
    model = read_model([data / "inspection/graph_vertex", data / "inspection/graph_edge"], "inspection")
    assert (model.pois, len(model.classes.weights)) == (13_133, 568)
    first, second = (solve(model, 0, None, algorithm="apex", eps=0.3).record() | {"search_s": 0} for _ in range(2))
    assert first == second
    assert (first["status"], first["front"][0]["cost"][0]) == ("solved", 0)
    assert first["front"][-1] == {"cost": [13_133 - 3346, 0], "hidden": [3346, 0], "path": [0]}
