"""Each vertex's distance to the goal by the ways that keep every unpaved run within a cap."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Words
from objagg_cli.search import watch
from objagg_cli.search.distances import SLACK
from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels import heap
from objagg_cli.search.labels.words import as_float, as_word, at

_LENGTH, _RUN, _LEAST_RUN, _FROM_START, _STATE = range(5)  # per vertex. The first two are of its shortest way so far
_ENTRY = 3  # words in the queue: a length, a run and a vertex


class Trip(NamedTuple):
    backward: Arcs
    run: Floats  # what each of those arcs adds to the current run: minus infinity if it is paved
    start: int
    goal: int
    from_start: Floats  # per vertex, its distance


def under_caps(trip: Trip, caps: Floats, limit: float) -> tuple[Floats, NDArray[np.float32]]:
    """The caps that lengthen the route, and per vertex a bound for each, which is rounded down.

    It is exact for the routes that are shorter than `limit` and than any under a lower cap.
    """
    vertices = len(trip.from_start)
    watch.keep(4 * vertices * len(caps), passing=8 * vertices * (_STATE + 1))
    table, size = np.empty((vertices, len(caps)), np.float32), np.zeros(1, np.int64)
    state, queue = np.empty((vertices, _STATE)), np.empty(_ENTRY * (len(trip.run) + 2), np.int64)
    for i, cap in enumerate(caps):
        watch.finish(_search, trip, cap * SLACK, limit, state, queue, size, table, i)
        while size[0]:
            watch.need(2 * queue.nbytes)
            queue, size[0] = np.empty(2 * len(queue), np.int64), 0
            watch.finish(_search, trip, cap * SLACK, limit, state, queue, size, table, i)
        shortest = float(state[trip.start, _LENGTH])
        if shortest <= trip.from_start[trip.goal] * SLACK:
            return caps[:i], table
        limit = min(limit, shortest * SLACK)
    return caps, table


@kernel
def _search(
    trip: Trip,
    cap: float,
    limit: float,
    state: Floats,
    room: Words,
    waiting: Words,
    table: NDArray[np.float32],
    column: int,
    work: int,
) -> int:
    """Dijkstra's algorithm, in which a longer way to a vertex goes on too if its run is the shortest there so far.

    `waiting` has the size of the queue over a pause. If that is not 0 at the end, `room` was too small.
    """
    arcs, entry, queue, size = trip.backward, at(room, 0), at(room, _ENTRY), waiting[0]
    if size == 0:
        for vertex in range(len(table)):
            own = at(state, vertex * _STATE)
            own[_LENGTH] = own[_RUN] = own[_LEAST_RUN] = math.inf
            own[_FROM_START] = trip.from_start[vertex]
        queue[0], queue[1], queue[2], size, work = 0, 0, trip.goal, 1, work - len(table) // 2
        state[trip.goal, _LENGTH] = state[trip.goal, _RUN] = 0.0
    while size:
        waiting[0] = size
        if work <= 0:
            return watch.PAUSED
        heap.pop(queue, size, entry, 2)
        size -= 1
        reached, run, vertex = as_float(entry[0]), as_float(entry[1]), entry[2]
        if run >= at(state, vertex * _STATE)[_LEAST_RUN]:
            continue
        at(state, vertex * _STATE)[_LEAST_RUN] = run
        begin, end = at(arcs.first, vertex)[0], at(arcs.first, vertex)[1]
        if (size + end - begin + 1) * _ENTRY > len(room):
            return 0
        work -= 2 * (end - begin + 1)
        for arc in range(begin, end):
            head = at(arcs.head, arc)[0]
            length, current = reached + at(arcs.length, arc)[0], max(run + at(trip.run, arc)[0], 0.0)
            own = at(state, head * _STATE)
            is_beaten = (current >= own[_LEAST_RUN]) | ((length >= own[_LENGTH]) & (current >= own[_RUN]))
            if is_beaten | (current > cap) | (length + own[_FROM_START] > limit):
                continue
            if length < own[_LENGTH]:
                own[_LENGTH], own[_RUN] = length, current
            entry[0], entry[1], entry[2] = as_word(length), as_word(current), head
            heap.push(queue, size, entry, 2)
            size += 1
    for vertex in range(len(table)):
        beyond = limit - trip.from_start[vertex] if limit < math.inf else limit
        distance = min(state[vertex, _LENGTH], beyond)
        table[vertex, column] = distance if distance == math.inf else max(min(distance * (1 - 1e-7) - 1e-37, 1e38), 0.0)
    waiting[0] = 0
    return max(work, 0)
