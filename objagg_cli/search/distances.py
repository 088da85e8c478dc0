"""Shortest distances, which give the graph-distance heuristic."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.search.graph import Arcs, Graph, frozen
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import BITS, Floats, Indices, Words, as_float, as_word, at, lowest_bit

SLACK = 1 + 1e-9  # for sums that were added up in another order


class Limits(NamedTuple):
    """A search ends at `reach` times the distance of `goal`, or after about so many `vertices`.

    It stays where distance plus `rest` is at most `most`.
    """

    goal: int = -1
    vertices: int = -1
    most: float = math.inf
    rest: Floats = np.empty(0)  # per vertex, or empty for 0
    reach: float = 1.0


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
    distance, radius = _from(arcs, source, (costs, sums), limits)
    return Reach(distance, sums, limits.goal >= 0 and radius >= distance[limits.goal] < math.inf)


def distances_near(arcs: Arcs, source: int, other: int, reach: float) -> tuple[Floats, bool]:
    """The distances, cut off at no less than `reach` times that of `other`, and whether any was cut off."""
    distance, radius = _from(arcs, source, None, Limits(goal=other if reach < math.inf else -1, reach=reach))
    return np.minimum(distance, radius, out=distance), radius < math.inf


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


def _from(
    arcs: Arcs, source: int, carried: tuple[Floats, Floats] | None, limits: Limits | None
) -> tuple[Floats, float]:
    vertices = len(arcs.first) - 1
    distance, lists = np.empty(vertices), np.empty(2 * vertices + 2, np.int32)
    return distance, _relax(arcs, source, distance, carried, limits, lists, np.zeros(vertices, np.uint8))


@kernel
def _relax(
    arcs: Arcs,
    source: int,
    distances: Floats,
    carried: tuple[Floats, Floats] | None,
    limits: Limits | None,
    lists: Indices,
    is_listed: NDArray[np.uint8],
) -> float:
    """Returns the radius within which the distances are final. What is None is compiled away.

    Dijkstra's algorithm spends its time on the heap's branches. Here each round takes all waiting vertices within
    `width` of the nearest, which is kept at about a third of them. A vertex that gets nearer later waits again,
    so the distances are the same.
    """
    distance, listed = at(distances, 0), at(is_listed, 0)
    first, head, length = at(arcs.first, 0), at(arcs.head, 0), at(arcs.length, 0)
    waiting, taken = at(lists, 0), at(lists, len(distances) + 1)
    for vertex in range(len(distances)):
        distance[vertex] = math.inf
    distance[source], waiting[0], size, radius, width, count = 0.0, source, 1, 0.0, 0.0, 0
    while size:
        nearest = as_word(math.inf)
        for i in range(size):
            nearest = min(nearest, as_word(distance[waiting[i]]))
        radius, step = as_float(nearest), as_float(nearest) - radius
        if limits is not None and limits.goal >= 0 and radius >= limits.reach * distance[limits.goal]:
            return float(radius)
        if limits is not None and 0 <= limits.vertices <= count:
            return float(radius)
        now = later = 0
        for i in range(size):
            vertex = waiting[i]
            is_near = distance[vertex] <= radius + width
            taken[now] = waiting[later] = vertex
            now, later = now + is_near, later + 1 - is_near
        width = max(1.25 * width, step) if 3 * now <= size else 0.75 * width
        size, count = later, count + now

        for i in range(now):
            vertex = taken[i]
            reached, listed[vertex], begin = distance[vertex], 0, first[vertex]
            while begin < first[vertex + 1]:
                nearer = 0
                for bit in range(min(first[vertex + 1] - begin, BITS)):
                    nearer |= (reached + length[begin + bit] < distance[head[begin + bit]]) << bit
                while nearer:
                    arc, nearer = begin + lowest_bit(nearer), nearer & (nearer - 1)
                    target, further = head[arc], reached + length[arc]
                    if limits is not None and further + (limits.rest[target] if len(limits.rest) else 0) > limits.most:
                        continue
                    if carried is not None and further < distance[target]:
                        costs, sums = carried
                        for j in range(costs.shape[1]):
                            sums[target, j] = sums[vertex, j] + costs[arcs.edge[arc], j]
                    distance[target], waiting[size] = min(distance[target], further), target
                    size, listed[target] = size + 1 - listed[target], 1
                begin += BITS
    return math.inf
