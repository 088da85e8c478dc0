"""Dijkstra's algorithm, which gives the graph-distance heuristic."""

import math
from typing import NamedTuple

import numpy as np

from objagg_cli.search.graph import Arcs, Graph, frozen
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels import heap
from objagg_cli.search.labels.words import Floats, Words, as_float, as_word, at

SLACK = 1 + 1e-9  # for sums that were added up in another order


class Limits(NamedTuple):
    """A search ends at `goal` or after so many `vertices`. It stays where distance plus `rest` is at most `most`."""

    goal: int = -1
    vertices: int = -1
    most: float = math.inf
    rest: Floats = np.empty(0)  # per vertex, or empty for 0


class Reach(NamedTuple):
    distance: Floats  # per vertex: infinite where it was not reached
    sums: Floats  # where it was: a row with the costs of the way there
    found_goal: bool

    def vertices(self) -> Words:
        return np.flatnonzero(self.distance < np.inf)


def distances_from(arcs: Arcs, source: int) -> Floats:
    """The shortest distance along `arcs` from `source` to each vertex: infinite where there is no path."""
    return _from(arcs, source, None, None)[0]


def costs_from(arcs: Arcs, source: int, costs: Floats) -> tuple[Floats, Floats]:
    """Those distances, and a row per vertex with the sums of `costs`, a row per edge, along one shortest path."""
    sums = np.full((len(arcs.first) - 1, costs.shape[1]), np.inf)
    sums[source] = 0.0
    return _from(arcs, source, (costs, sums), None)[0], sums


def costs_within(arcs: Arcs, source: int, costs: Floats, limits: Limits) -> Reach:
    """As `costs_from`, for a part of the graph."""
    sums = np.empty((len(arcs.first) - 1, costs.shape[1]))
    sums[source] = 0.0
    distance, found_goal = _from(arcs, source, (costs, sums), limits)
    return Reach(distance, sums, found_goal)


def shortest_path(graph: Graph, weights: Floats, start: int, goal: int) -> Words | None:
    """The edges of a path with the least sum of `weights`, one per edge, or None if there is no path."""
    back, forward = graph.backward, graph.forward

    def to_goal(costs: Floats) -> tuple[Floats, Floats]:
        """Per vertex its distance, and per edge by how much a way through it is longer than that of its tail."""
        distance = distances_from(back._replace(length=frozen(costs[back.edge], np.float64)), goal)
        with np.errstate(invalid="ignore"):
            return distance, (distance[graph.target] + costs) - distance[graph.source]

    # Free edges can form cycles of shortest ways, so of those it takes the one with the fewest edges.
    steps, excess = to_goal(np.where(to_goal(weights)[1] == 0, 1.0, np.inf))
    if steps[start] == np.inf:
        return None
    path, vertex = np.empty(int(steps[start]), np.int64), start
    for step in range(len(path)):
        edges = forward.edge[forward.first[vertex] : forward.first[vertex + 1]]
        path[step] = edges[(excess[edges] == 0).argmax()]
        vertex = graph.target[path[step]]
    return path


def _from(arcs: Arcs, source: int, carried: tuple[Floats, Floats] | None, limits: Limits | None) -> tuple[Floats, bool]:
    distance = np.full(len(arcs.first) - 1, np.inf)
    return distance, _relax(arcs, source, distance, carried, limits, np.empty(2 * (len(arcs.head) + 2), np.int64))


@kernel
def _relax(
    arcs: Arcs,
    source: int,
    distances: Floats,
    carried: tuple[Floats, Floats] | None,
    limits: Limits | None,
    room: Words,
) -> bool:
    """Returns whether it ended at the goal of `limits`. What is None is compiled away."""
    entry, queue, size, count = at(room, 0), at(room, 2), 1, 0
    distance, head, length = at(distances, 0), at(arcs.head, 0), at(arcs.length, 0)
    distance[source], queue[0], queue[1] = 0.0, as_word(0.0), source
    while size:
        heap.pop(queue, size, entry, 1)
        size -= 1
        reached, vertex = as_float(entry[0]), entry[1]
        if reached > distance[vertex]:
            continue
        count += 1
        if limits is not None and (vertex == limits.goal or count == limits.vertices):
            return bool(vertex == limits.goal)
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            further = reached + length[arc]
            if further < distance[head[arc]]:
                if limits is not None and further + (limits.rest[head[arc]] if len(limits.rest) else 0.0) > limits.most:
                    continue
                distance[head[arc]] = further
                entry[0], entry[1] = as_word(further), head[arc]
                heap.push(queue, size, entry, 1)
                size += 1
                if carried is not None:
                    costs, sums = carried
                    for j in range(costs.shape[1]):
                        sums[head[arc], j] = sums[vertex, j] + costs[arcs.edge[arc], j]
    return False
