"""The corridor of a query with two added costs: the part of the graph that holds every path of its front."""

import math
from typing import NamedTuple

import numpy as np

from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels import heap
from objagg_cli.search.labels.words import Floats, Indices, Words, as_float, as_word, at

_SLACK = 1 + 1e-9  # for sums that were added up in another order


class Way(NamedTuple):
    """The graph in one direction, with each of its two costs as the length."""

    first: Arcs
    second: Arcs


class _Reach(NamedTuple):
    distance: Floats  # per vertex: infinite where it was not reached
    other: Floats  # where it was: the other cost of the way there
    settled: Indices


def corridor(forward: Way, backward: Way, start: int, goal: int, nearest: int) -> Indices | None:
    """Its vertices in rising order, if the goal is among the start's `nearest`. docs/method.md has the proof."""
    near = _reach(forward.first, forward.second, start, stop=goal, count=nearest)
    if near.settled[-1] != goal:
        return None
    most_second = near.other[goal] * _SLACK
    second_to_go = _reach(backward.second, backward.first, goal, most=most_second)
    most_first = second_to_go.other[start] * _SLACK
    inside = _reach(forward.second, forward.first, start, most=most_second, rest=second_to_go.distance).settled
    first_so_far = np.full(len(near.distance), np.inf)
    first_so_far[inside] = np.minimum(near.distance[inside], near.distance[goal])
    return np.sort(_reach(backward.first, backward.second, goal, most=most_first, rest=first_so_far).settled)


def _reach(
    arcs: Arcs,
    other: Arcs,
    root: int,
    *,
    stop: int = -1,
    count: int = 0,
    most: float = math.inf,
    rest: Floats | None = None,
) -> _Reach:
    """Dijkstra's algorithm, up to `stop` or `count` vertices, where distance and `rest` add up to at most `most`."""
    vertices = len(arcs.first) - 1
    found = _Reach(np.full(vertices, np.inf), np.empty(vertices), np.empty(count or vertices, np.int32))
    room = np.empty(2 * (len(arcs.head) + 2), np.int64)
    settled = _settle(arcs, other.length, root, stop, float(most), np.empty(0) if rest is None else rest, found, room)
    return found._replace(settled=found.settled[:settled])


@kernel
def _settle(
    arcs: Arcs, others: Floats, root: int, stop: int, most: float, rest: Floats, found: _Reach, room: Words
) -> int:
    entry, queue, size, count = at(room, 0), at(room, 2), 1, 0
    distance, other, head, length = at(found.distance, 0), at(found.other, 0), at(arcs.head, 0), at(arcs.length, 0)
    distance[root], other[root], queue[0], queue[1] = 0.0, 0.0, as_word(0.0), root
    while size:
        heap.pop(queue, size, entry, 1)
        size -= 1
        reached, vertex = as_float(entry[0]), entry[1]
        if reached > distance[vertex]:
            continue
        found.settled[count] = vertex
        count += 1
        if vertex == stop or count == len(found.settled):
            break
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            further, onto = reached + length[arc], head[arc]
            if further < distance[onto] and further + (rest[onto] if len(rest) else 0.0) <= most:
                distance[onto], other[onto] = further, other[vertex] + others[arc]
                entry[0], entry[1] = as_word(further), onto
                heap.push(queue, size, entry, 1)
                size += 1
    return count
