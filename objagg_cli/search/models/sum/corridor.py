"""The corridor of a query with two added costs: the part of the graph that holds every path of its front."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Indices
from objagg_cli.search import watch
from objagg_cli.search.distances import SLACK, Limits, costs_within
from objagg_cli.search.graph import Arcs
from objagg_cli.search.narrowing import Narrowing, Unguided


class Way(NamedTuple):
    """The graph in one direction, with each of its two costs as the length."""

    first: Arcs
    second: Arcs


@dataclass(frozen=True)
class PairNarrowing(Narrowing):
    forward: Way
    backward: Way
    costs: Floats
    nearest: int
    new_rules: Callable[[], Any]  # with no heuristic
    labels: int

    def unguided(self) -> Unguided:
        return Unguided(self.new_rules(), self.labels)

    def corridor(self, start: int, goal: int) -> Indices | None:
        return corridor(self.forward, self.backward, self.costs, start, goal, self.nearest)


def corridor(forward: Way, backward: Way, costs: Floats, start: int, goal: int, nearest: int) -> Indices | None:
    """Its vertices in rising order, if the goal is among the start's `nearest`. docs/method.md has the proof."""
    near = costs_within(forward.first, start, costs, Limits(goal=goal, vertices=nearest))
    if not near.found_goal:
        return None
    watch.need(64 * len(near.distance))
    most_second = near.sums[goal, 1] * SLACK
    to_go = costs_within(backward.second, goal, costs, Limits(most=most_second))
    most_first = to_go.sums[start, 0] * SLACK
    inside = costs_within(forward.second, start, costs, Limits(most=most_second, rest=to_go.distance)).vertices()
    first_so_far = np.full(len(near.distance), np.inf)
    first_so_far[inside] = np.minimum(near.distance[inside], near.distance[goal])
    kept = costs_within(backward.first, goal, costs, Limits(most=most_first, rest=first_so_far))
    return kept.vertices().astype(np.int32)
