"""The shortest unpaved run that each road can be a part of."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.distances import SLACK, distances_from
from objagg_cli.search.graph import Arcs, frozen
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels import heap
from objagg_cli.search.labels.words import as_float, as_word, at


class Unpaved(NamedTuple):
    """The graph in one direction, with no paved road."""

    arcs: Arcs
    since_paved: Floats  # per vertex, the distance from the end of a paved road

    @classmethod
    def of(cls, arcs: Arcs, is_paved: NDArray[np.bool_]) -> "Unpaved":
        """`is_paved` is per edge."""
        paved, vertices = is_paved[arcs.edge], len(arcs.first) - 1
        ends, length = np.unique(arcs.head[paved]), np.where(paved, np.inf, arcs.length)
        watch.spend(len(length))
        to_the_ends = arcs._replace(  # from one more vertex
            first=frozen(np.append(arcs.first, len(length) + len(ends)), np.int32),
            head=frozen(np.append(arcs.head, ends), np.int32),
            length=frozen(np.append(length, np.zeros(len(ends))), np.float64),
        )
        return cls(arcs._replace(length=frozen(length, np.float64)), distances_from(to_the_ends, vertices)[:-1])

    def least_runs(self, end: int) -> Floats:
        """Per vertex, the least current run of a route that begins at `end`, less a margin for rounding."""
        return np.minimum(self.since_paved, distances_from(self.arcs, end)) / SLACK


def runs_through(backward: Unpaved, before: Floats, after: Floats) -> Floats:
    """Per arc of `backward`, the shortest run that holds it. That of a paved one is 0."""
    arcs = backward.arcs
    watch.need(16 * len(arcs.head))
    watch.spend(len(arcs.head))
    runs = before[arcs.head]
    runs += arcs.length / SLACK
    runs += np.repeat(after, np.diff(arcs.first))
    runs[arcs.length == np.inf] = 0.0
    return runs


def bottleneck(backward: Arcs, runs: Floats, start: int, goal: int) -> float:
    """The least that the longest of `runs` can be along a route."""
    vertices = len(backward.first) - 1
    stack, queue = np.empty(vertices + 1, np.int32), np.empty(2 * (len(runs) + 2), np.int64)
    seen, state = np.zeros(vertices, np.bool_), np.array([1.0, 0.0, 0.0])
    stack[0], seen[goal] = goal, True
    watch.finish(_flood, backward, runs, start, seen, stack, queue, state)
    return float(state[2])


@kernel
def _flood(
    arcs: Arcs,
    runs: Floats,
    target: int,
    seen: NDArray[np.bool_],
    stack: Indices,
    room: Words,
    state: Floats,
    work: int,
) -> int:
    """Visit all that the level allows, then raise it to the lowest arc that leads on.

    `state` has the sizes of the stack and of the queue, and the level.
    """
    entry, queue, size, waiting, level = at(room, 0), at(room, 2), int(state[0]), int(state[1]), state[2]
    while not seen[target] and level < math.inf and work > 0:
        work -= 8
        if size:
            size -= 1
            vertex = stack[size]
            for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
                head = arcs.head[arc]
                if not seen[head] and runs[arc] <= level:
                    stack[size], seen[head], size = head, True, size + 1
                elif not seen[head]:
                    entry[0], entry[1] = as_word(runs[arc]), head
                    heap.push(queue, waiting, entry, 1)
                    waiting += 1
        elif waiting:
            heap.pop(queue, waiting, entry, 1)
            waiting -= 1
            if not seen[entry[1]]:
                stack[0], seen[entry[1]], size, level = entry[1], True, 1, as_float(entry[0])
        else:
            level = math.inf
    state[0], state[1], state[2] = size, waiting, level
    return work if work > 0 else watch.PAUSED
