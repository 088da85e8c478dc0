"""The roads model against an oracle that tries every state a walk can be in."""

import random
from itertools import permutations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli.errors import InputError
from objagg_cli.search.models.roads import bounds as roads_bounds
from objagg_cli.search.solvers import SOLVERS, solve
from tests.graphs import lattice, prepare

every_solver = pytest.mark.parametrize("solver", [*SOLVERS, *("baseline-" + "".join(o) for o in permutations("MCL"))])


@pytest.fixture(autouse=True, scope="module")
def caps_on_small_graphs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(roads_bounds, "_LABELS_AFTER", 0)
        yield


def brute_force(edges, start, goal):
    """Lengths are whole, and no walk on the front has a run longer than the shortest route."""
    graph = nx.MultiDiGraph([(source, target, {"weight": length}) for source, target, (_, length) in edges])
    longest = nx.single_source_dijkstra_path_length(graph, start).get(goal, 0)
    shortest, unvisited = {(start, 0, 0): 0}, [(start, 0, 0)]
    for state in unvisited:
        vertex, current, most = state
        for source, target, (paved, length) in edges:
            run = 0 if paved else current + length
            reached = (target, run, max(most, run))
            if source == vertex and run <= longest and shortest[state] + length < shortest.get(reached, 1e9):
                shortest[reached] = shortest[state] + length
                unvisited.append(reached)
    points = {(most, length) for (vertex, _, most), length in shortest.items() if vertex == goal}
    return sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))


def recost(edges, found):
    points = []
    for costs, hidden, path in zip(found.costs, found.hidden, found.edges, strict=True):
        vertex, total, current, most = found.start, 0, 0, 0
        for source, target, (paved, length) in (edges[i] for i in path):
            assert source == vertex
            vertex, total, current = target, total + length, 0 if paved else current + length
            most = max(most, current)
        assert (vertex, costs.tolist(), hidden.tolist()) == (found.goal, [most, total], [total, current, most])
        points.append((most, total))
    return points


def country(seed):
    """Mostly unpaved roads from 0 to 5, with one-way and parallel ones, loops, and paved stubs to turn on."""
    draw, edges = random.Random(seed), []
    pairs = [(v, v + 1) for v in range(5)] + [(draw.randrange(8), draw.randrange(8)) for _ in range(draw.randint(0, 9))]
    pairs += [(draw.randint(1, 4), stub) for stub in (6, 7)]
    for source, target in pairs:
        paved = draw.random() < (0.9 if max(source, target) > 5 else 0.25)
        costs = (int(paved), draw.choice([0, 1, 1, 2, 3, 5, 8]))
        edges += [(source, target, costs), (target, source, costs)][: 1 + (draw.random() < 0.75)]
    return edges


@every_solver
@given(
    seed=st.integers(0, 2**32),
    goal=st.sampled_from([5, 5, 5, 0, 7]),
    eps=st.sampled_from([0, 0, 0.25]),
    after=st.sampled_from([0, 1e-9, 1]),
)
def test_the_front_is_the_oracles(solver, seed, goal, eps, after):
    edges = country(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(roads_bounds, "_AFTER", after)
        patch.setattr(roads_bounds, "_CAPS_AFTER", after)
        points = recost(edges, solve(prepare("roads", edges, 8), 0, goal, solver, eps=eps))
    expected = brute_force(edges, 0, goal)
    assert all(any(m <= most and x <= length * (1 + eps) for m, x in points) for most, length in expected)
    assert eps or points == expected


@every_solver
@given(seed=st.integers(0, 2**32), length=st.integers(5, 25))
@settings(max_examples=30)
def test_a_length_budget(solver, seed, length):
    edges = country(seed)
    found = solve(prepare("roads", edges, 8), 0, 5, solver, max_length=length)
    assert recost(edges, found) == [point for point in brute_force(edges, 0, 5) if point[1] <= length][:1]


def test_the_random_graphs_include_walks():
    fronts = [solve(prepare("roads", country(seed), 8), 0, 5).record()["front"] for seed in range(100)]
    assert sum(any(len(set(point["path"])) < len(point["path"]) for point in front) for front in fronts) >= 20


@every_solver
def test_stepping_onto_a_paved_road_and_back_ends_a_run(solver):
    edges = [(0, 1, (0, 5)), (1, 2, (0, 5)), (1, 3, (1, 1)), (3, 1, (1, 1))]
    front = solve(prepare("roads", edges), 0, 2, solver).record()["front"]
    assert [(point["cost"], point["path"]) for point in front] == [([5, 12], [0, 1, 3, 1, 2]), ([10, 10], [0, 1, 2])]


def test_the_bound_on_runs_saves_labels_and_keeps_the_front():
    edges = [(a, b, (int(kind == 1), length + a % 7 / 7)) for a, b, (kind, length) in lattice(60, 2, 3)]
    model = prepare("roads", edges)
    pairs = [(0, 3599), (59, 3540), (3599, 0), (3540, 59)]
    plain, bounded, capped = (
        [solve(model, *pair, solver, without=without) for pair in pairs]
        for solver, without in [("objagg", []), ("objagg-plus", ["caps"]), ("objagg-plus", [])]
    )
    for a, b, c in zip(plain, bounded, capped, strict=True):
        assert b.costs == pytest.approx(a.costs, rel=1e-12)
        assert c.costs == pytest.approx(a.costs, rel=1e-12)
    labels = [sum(front.expanded for front in fronts) for fronts in (capped, bounded, plain)]
    assert labels[0] < labels[1] < labels[2]


@given(seed=st.integers(0, 2**32), algorithm=st.sampled_from(["namoa-dr", "apex"]), most=st.sampled_from([None, 9.0]))
def test_caps_keep_the_front_of_a_grid_with_rounded_sums(seed, algorithm, most):
    draw = random.Random(seed)
    edges = [
        (a, b, (int(kind < 3), length / 10)) for a, b, (kind, length) in lattice(12, 2, seed) if draw.random() < 0.9
    ]
    model, ends = prepare("roads", edges, 144), (draw.randrange(24), draw.randrange(120, 144))
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_AFTER", "_CAPS_AFTER"):
            patch.setattr(roads_bounds, name, draw.choice([0, 0.5]))
        found = solve(model, *ends, algorithm=algorithm, max_length=most)
    assert found.costs == pytest.approx(solve(model, *ends, "objagg", max_length=most).costs, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "solver", "message"),
    [("roads", "baseline-MML", "each of the letters"), ("sum", "baseline-MLC", "only one order")],
)
def test_a_wrong_order_is_refused(model, solver, message):
    with pytest.raises(InputError, match=message):
        solve(prepare(model, [(0, 1, (1, 1))]), 0, 1, solver)
