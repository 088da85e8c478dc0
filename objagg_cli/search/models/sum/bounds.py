"""What `objagg-plus` knows about two added costs: shortest paths under a few weighted sums hem the front in."""

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.search import watch
from objagg_cli.search.distances import SLACK, costs_from
from objagg_cli.search.graph import frozen
from objagg_cli.search.model import Bounds
from objagg_cli.search.models.sum.model import PairRules, SumModel
from objagg_cli.search.query import Progress, Query

_WEIGHTS = 8  # a cache line of them per vertex
_AFTER = 6  # labels expanded per vertex, which cost about as much as the shortest paths do


def for_sums(model: SumModel, query: Query) -> Bounds:
    return (PairBounds if len(model.masks) == 2 else Bounds)(model, query)


class PairBounds(Bounds):
    rules: PairRules

    def __init__(self, model: SumModel, query: Query) -> None:
        super().__init__(model, query)
        self.graph, self.query, self._costs = model.graph, query, model.edge_costs
        self.due = _AFTER

    def prepare(self) -> None:
        self._tree(np.ones(2), towards_goal=True)

    def tighten(self, progress: Progress, effort: float) -> None:
        if effort < _AFTER or len(self.rules.weights):
            return
        vertices = len(self.rules.to_go)
        watch.keep(8 * _WEIGHTS * vertices, passing=(32 * _WEIGHTS + 64) * vertices + 16 * len(self._costs))
        start, self.read_every_edge, self.due = self.query.start, True, np.inf
        first, last = (self._tree(weight, towards_goal=True) for weight in np.eye(2))
        spans = np.abs(first[1][start] - last[1][start])
        spans = spans / spans.max() if spans.all() else np.ones(2)
        angles = np.linspace(0, np.pi / 2, _WEIGHTS)[1:-1]
        weights = np.vstack([[1, 0], np.column_stack([np.cos(angles), np.sin(angles)]) * spans[::-1], [0, 1]])
        trees = [first, *(self._tree(weight, towards_goal=True) for weight in weights[1:-1]), last]
        to_go = np.column_stack([distances for distances, _ in trees])

        # Real paths: to any vertex along one tree, and on to the goal along the same weight's or a neighbour's.
        paths = [first[1][[start]], last[1][[start]]]
        for i in range(1, _WEIGHTS - 1):
            there = self._tree(weights[i], towards_goal=False)[1]
            paths += [_staircase(there + onward) for _, onward in trees[i - 1 : i + 2]]
        steps = _staircase(np.vstack(paths))

        # Each point of the front is at most a corner of their staircase, and each corner goes to the tightest weight.
        corners = np.vstack([steps[:1], np.column_stack([steps[1:, 0], steps[:-1, 1]])])
        sums = corners @ weights.T * SLACK
        tightest = ((sums - to_go[start]) / np.maximum(weights @ spans, 1e-300)).argmin(axis=1)
        most = np.array([sums[tightest == i, i].max(initial=-1.0) for i in range(_WEIGHTS)])
        self.rules = self.rules._replace(weights=weights, allowed=most - to_go)

    def _tree(self, weight: Floats, *, towards_goal: bool) -> tuple[Floats, Floats]:
        arcs, root = (self.graph.backward, self.query.goal) if towards_goal else (self.graph.forward, self.query.start)
        lengths = (self._costs[:, 0] * weight[0] + self._costs[:, 1] * weight[1])[arcs.edge]
        return costs_from(arcs._replace(length=frozen(lengths, np.float64)), root, self._costs)


def _staircase(points: Floats) -> Floats:
    """Finite points in order of the first cost, with a falling second. It keeps all that no other point dominates."""
    watch.spend(4 * len(points))
    points = points[np.argsort(points[:, 0])]
    lowest_before = np.minimum.accumulate(np.append(np.inf, points[:-1, 1]))
    staircase: Floats = points[points[:, 1] < lowest_before]
    return staircase
