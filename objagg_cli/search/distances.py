"""Shortest distances, which give the graph-distance heuristic."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.graph import Arcs, Graph, frozen
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import BITS, as_float, as_word, at, lowest_bit

SLACK = 1 + 1e-9  # for sums that were added up in another order
_SIZE, _RADIUS, _WIDTH, _COUNT = range(4)  # what `_relax` keeps over a pause. It has not begun while the size is 0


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
    watch.need(8 * len(arcs.first) * costs.shape[1])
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
    back, vertices = graph.backward, len(graph.ids)
    watch.need(weights.nbytes)
    weights = frozen(weights, np.float64)
    distance = _from(back._replace(length=frozen(weights[back.edge], np.float64)), goal, None, Limits(goal=start))[0]
    if distance[start] == np.inf:
        return None
    via, queue = np.full(vertices, -1, np.int32), np.empty(vertices, np.int32)
    count = _fewest_edges(graph.forward, weights, distance, start, goal, via, queue)
    return queue[:count][::-1].astype(np.int64)


@kernel
def _fewest_edges(
    arcs: Arcs, weights: Floats, distance: Floats, start: int, goal: int, via: Indices, queue: Indices
) -> int:
    """Write a shortest path to `queue`, last edge first, and return how many edges it has.

    Free edges can form cycles of shortest ways, so it goes breadth first along the edges that keep to `distance`.
    """
    queue[0], via[start], done, size = start, start, 0, 1
    while via[goal] < 0:
        vertex, done = queue[done], done + 1
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            head = arcs.head[arc]
            if via[head] < 0 and distance[head] + weights[arcs.edge[arc]] <= distance[vertex]:
                queue[size], via[head], size = head, vertex, size + 1
    head, count = goal, 0
    while head != start:
        vertex = via[head]
        arc = arcs.first[vertex]
        while arcs.head[arc] != head or distance[head] + weights[arcs.edge[arc]] > distance[vertex]:
            arc += 1
        queue[count], head, count = arcs.edge[arc], vertex, count + 1
    return count


def _from(
    arcs: Arcs, source: int, carried: tuple[Floats, Floats] | None, limits: Limits | None
) -> tuple[Floats, float]:
    """The distances, and the radius within which they are final."""
    vertices, state = len(arcs.first) - 1, np.zeros(4)
    watch.need(9 * vertices)
    distance, lists = np.empty(vertices), np.empty(2 * vertices + 2, np.int32)
    watch.finish(_relax, arcs, source, distance, carried, limits, lists, np.zeros(vertices, np.uint8), state)
    return distance, float(state[_RADIUS])


@kernel
def _relax(
    arcs: Arcs,
    source: int,
    distances: Floats,
    carried: tuple[Floats, Floats] | None,
    limits: Limits | None,
    lists: Indices,
    is_listed: NDArray[np.uint8],
    state: Floats,
    work: int,
) -> int:
    """For `watch.finish`. What is None is compiled away.

    Dijkstra's algorithm spends its time on the heap's branches. Here each round takes all waiting vertices within
    `width` of the nearest, which is kept at about a third of them. A vertex that gets nearer later waits again,
    so the distances are the same.
    """
    distance, listed = at(distances, 0), at(is_listed, 0)
    first, head, length = at(arcs.first, 0), at(arcs.head, 0), at(arcs.length, 0)
    waiting, taken = at(lists, 0), at(lists, len(distances) + 1)
    size, radius, width, count = int(state[_SIZE]), state[_RADIUS], state[_WIDTH], int(state[_COUNT])
    if size == 0:
        for vertex in range(len(distances)):
            distance[vertex] = math.inf
        distance[source], waiting[0], size = 0.0, source, 1
    while size:
        if work <= 0:
            state[_SIZE], state[_RADIUS], state[_WIDTH], state[_COUNT] = size, radius, width, count
            return watch.PAUSED
        nearest = as_word(math.inf)
        for i in range(size):
            nearest = min(nearest, as_word(distance[waiting[i]]))
        radius, step = as_float(nearest), as_float(nearest) - radius
        state[_RADIUS] = radius
        if limits is not None and limits.goal >= 0 and radius >= limits.reach * distance[limits.goal]:
            return work
        if limits is not None and 0 <= limits.vertices <= count:
            return work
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
            work -= first[vertex + 1] - begin + 1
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
    state[_RADIUS] = math.inf
    return max(work, 0)
