"""Both ways of charging, against searches that count as they go."""

import heapq
import math
from collections import defaultdict

import numpy as np
import pytest

from objagg_cli.experiment.charges import Charges
from objagg_cli.experiment.config import read_configs
from objagg_cli.roadmap import Backdrop, Roadmap
from objagg_cli.search.graph import Graph
from objagg_cli.search.models import MODELS
from objagg_cli.search.solvers import solve
from tests.conftest import ROOT


def counting_search(graph, to_go, start, goal, eps, reads):
    """ObjAgg in plain Python. Returns the rows that pass the test on length, and counts each one's `reads`."""
    leaving, closed, best, passed = defaultdict(list), defaultdict(list), math.inf, set()
    for row, tail in enumerate(graph.source.tolist()):
        leaving[tail].append((row, int(graph.target[row]), graph.costs[row].tolist()))
    queue = [(0.0, to_go[start], (0.0,) * len(graph.columns), start)]
    while queue:
        _, hoped, costs, vertex = heapq.heappop(queue)
        if (1 + eps) * hoped >= best or any(all(map(float.__le__, other, costs)) for other in closed[vertex]):
            continue
        closed[vertex].append(costs)
        if vertex == goal:
            best = costs[-1]
            continue
        for row, head, (*risks, length) in leaving[vertex]:
            reads[row] += 1
            child = (*map(max, costs, risks), costs[-1] + length)
            if (1 + eps) * (child[-1] + to_go[head]) < best:
                passed.add(row)
                weight = math.fsum(-math.log1p(-risk) for risk in child[:-1])
                heapq.heappush(queue, (weight, child[-1] + to_go[head], child, head))
    return passed


@pytest.mark.parametrize("eps", [0, 0.1])
def test_objagg_is_spared_the_edges_that_fail_its_test_on_length_and_baseline_none(eps):
    roadmap = read_configs(ROOT / "configs/tiny.yaml")[0].build()
    model, spared = MODELS["risk"](roadmap.graph), 0
    for start, goal in roadmap.queries:
        front = solve(model, start, goal, "objagg", eps=eps, touched=True)
        reads = np.zeros(len(model.graph.source))
        passed = counting_search(model.graph, model.to_go(goal), start, goal, eps, reads)
        assert set(np.flatnonzero(front.charged)) == passed
        every_visit = reads @ np.resize(roadmap.geometry_s, len(reads))
        assert Charges(roadmap)._at_every_visit(front.expansions) == pytest.approx(every_visit, rel=0.02)
        spared += (front.touched & ~front.charged).sum()
        baseline = solve(model, start, goal, "baseline", eps=eps, touched=True)
        assert (baseline.charged == baseline.touched).all()
    assert spared


def test_an_arc_and_its_reverse_are_paid_once_and_a_parallel_arc_again():
    source, target = np.array([[0, 1, 0, 1], [1, 0, 1, 2]], np.int32)
    graph = Graph(range(3), source, target, np.ones((4, 1)), ("length",))
    charges = Charges(Roadmap(graph, "sum", [], None, Backdrop(), geometry_s=np.array([1.0, 3.0, 10.0, 100.0])))
    assert charges.of(np.array([True, True, False, False])) == (1, 2)
    assert charges.of(np.array([False, True, True, False])) == (2, 13)
    assert charges.of(np.ones(4, bool)) == (3, 112)
