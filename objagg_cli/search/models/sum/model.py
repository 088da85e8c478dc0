"""The `sum` model: every cost adds up, and every cost is a solution cost. Classic multi-objective search."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.search import watch
from objagg_cli.search.distances import distances_from
from objagg_cli.search.graph import Graph, frozen
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.labels.words import IGNORED, LARGEST, WHOLE, Masks, Row, as_float, as_masks, as_word, at
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.sum.corridor import PairNarrowing, Way
from objagg_cli.search.narrowing import Narrowing

NARROWED_FROM = 2000  # vertices: on fewer, cutting out a part takes longer than searching them all
UNGUIDED = 1 / 20  # labels per vertex, for a search with no heuristic
BLIND = UNGUIDED  # its released name
NEAR = 1 / 8  # of the vertices: if more are nearer than the goal, the corridor costs more than it saves


class SumRules(NamedTuple):
    masks: Masks
    to_go: Floats
    costs: Floats  # a row per arc
    distances: Floats  # a row per vertex: the distance to the goal in each cost

    def extend(self, hidden: Row, arc: int, head: int, child: Row) -> None:
        costs = at(self.costs, arc * len(self.masks))
        for j in range(len(self.masks)):
            child[j] = as_word(as_float(hidden[j]) + costs[j])

    def bound(self, hidden: Row, vertex: int, optimistic: Row) -> None:
        distances = at(self.distances, vertex * len(self.masks))
        for j in range(len(self.masks)):
            optimistic[j] = as_word(as_float(hidden[j]) + distances[j])

    def may_stand_for(self, path: Row, apex: Row, vertex: int, stretches: Floats) -> bool:
        distances, within = at(self.distances, vertex * len(self.masks)), True
        for j in range(len(self.masks) - 1):
            within &= as_float(path[j]) + distances[j] <= (as_float(apex[j]) + distances[j]) * stretches[j]
        return within


class PairRules(NamedTuple):
    """Two costs. Labels close in order of the first, so a vertex needs only the least second cost among them."""

    masks: Masks
    to_go: Floats
    costs: Floats
    distances: Floats
    state: Words  # per vertex the newest label, then that least cost: in place of CLOSED and of the recent labels
    weights: Floats  # for `objagg-plus`: rows of a weight for each cost; a label is of use only if its cost under
    allowed: Floats  # one of them is at most this, which has a row per vertex

    extend, bound, may_stand_for = SumRules.extend, SumRules.bound, SumRules.may_stand_for  # type: ignore[misc]

    def is_dominated_path(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> bool:
        if hidden[1] >= at(self.state, 3 * vertex)[2]:
            return True
        weights, allowed, count = at(self.weights, 0), at(self.allowed, vertex * len(self.weights)), len(self.weights)
        of_use = count == 0
        for i in range(count):
            of_use |= weights[2 * i] * as_float(hidden[0]) + weights[2 * i + 1] * as_float(hidden[1]) <= allowed[i]
        return not of_use

    def close(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> None:
        at(self.state, 3 * vertex)[2] = hidden[1]

    def keeps_own_recent(self) -> bool:
        return True

    def is_outdone(self, rows: Words, vertex: int, hidden: Row) -> bool:
        state = at(self.state, 3 * vertex)
        return bool((hidden[1] >= state[2]) | ((hidden[0] >= state[0]) & (hidden[1] >= state[1])))

    def remember(self, rows: Words, vertex: int, hidden: Row, turn: int) -> None:
        state = at(self.state, 3 * vertex)
        state[0], state[1] = hidden[0], hidden[1]


def _for_pair(rules: SumRules) -> PairRules:
    watch.keep(24 * len(rules.to_go))
    return PairRules(*rules, np.full(3 * len(rules.to_go), LARGEST), np.empty((0, 2)), np.empty((0, 0)))


class SumModel(CostModel):
    """With nothing to aggregate, Baseline and ObjAgg are the same search. The last cost plays the part of length."""

    name = "sum"
    plus_bounds = "objagg_cli.search.models.sum.bounds:for_sums"
    zero_is_neutral = True
    best_cost = 0.0
    aggregate_masks = None
    merge_window = 16

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        count = len(graph.columns)
        self.masks = as_masks([WHOLE] * count)
        self.truncated_masks = as_masks([IGNORED if count > 1 else WHOLE, *[WHOLE] * (count - 1)])
        self._costs = frozen(graph.costs[graph.forward.edge], np.float64)
        backward = graph.backward
        self._backward = [backward._replace(length=frozen(cost[backward.edge], np.float64)) for cost in graph.costs.T]

    @staticmethod
    def name_objectives(graph: Graph) -> tuple[str, ...]:
        return graph.columns

    name_hidden = name_objectives

    @cached_property
    def edge_costs(self) -> Floats:
        """The graph's costs, with each edge's side by side."""
        return frozen(self.graph.costs, np.float64)

    @cached_property
    def _narrowing(self) -> Narrowing:
        arcs, vertices = self.graph.forward, len(self.graph.ids)
        if len(self.masks) != 2 or vertices < NARROWED_FROM or type(self) is not SumModel:
            return Narrowing()
        ways = Way(arcs._replace(length=frozen(self._costs[:, 0], np.float64)), arcs), Way(*self._backward)
        rules = partial(_for_pair, SumRules(self.masks, np.zeros(vertices), self._costs, np.zeros((vertices, 2))))
        return PairNarrowing(*ways, self.edge_costs, math.ceil(NEAR * vertices), rules, int(UNGUIDED * vertices))

    def rules(self, goal: int) -> SumRules | PairRules:
        column = 8 * len(self.graph.ids)
        watch.keep(column * (len(self.masks) + 1), passing=column * (len(self.masks) - 1))
        distances = [distances_from(arcs, goal) for arcs in self._backward]
        rules = SumRules(self.masks, distances[-1], self._costs, np.column_stack(distances))
        return _for_pair(rules) if len(distances) == 2 else rules

    def decode(self, rows: Words) -> tuple[Floats, Floats]:
        costs = rows.view(np.float64)
        return costs, costs
