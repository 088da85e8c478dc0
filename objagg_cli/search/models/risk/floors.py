"""Unavoidable risk: per obstacle, a rank that every path from the start to the goal reaches."""

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.search import watch
from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels import worklist
from objagg_cli.search.labels.words import LARGEST, at, lane_max, lane_min
from objagg_cli.search.models.packed.ranks import ArcRanks, Lanes, ranks_at


@kernel
def raise_to_first_arc(arcs: Arcs, ranks: ArcRanks, lanes: Lanes, vertex: int, floors: Words) -> None:
    """Raise `floors` to the least ranks with which a path can leave `vertex`. This is quick, and often all there is."""
    if arcs.first[vertex] < arcs.first[vertex + 1]:
        for j in range(len(floors)):
            least = ranks_at(ranks, arcs.first[vertex], len(floors))[j]
            for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
                least = lane_min(least, ranks_at(ranks, arc, len(floors))[j], lanes.tops, lanes.bits)
            floors[j] = lane_max(floors[j], least, lanes.tops, lanes.bits)


def bottlenecks(arcs: Arcs, ranks: ArcRanks, lanes: Lanes, start: int, goal: int, floors: Words) -> Words:
    """The highest floors there are, given some that hold: per obstacle, the least rank that any path gets by with."""
    vertices, highest = len(arcs.first) - 1, floors.copy()
    watch.need(16 * vertices)
    for word in range(len(floors)):
        least = np.full(vertices, LARGEST >> (63 % lanes.bits))  # the highest rank in every lane
        least[start] = floors[word]
        watch.finish(_spread, arcs, ranks, lanes, word, start, goal, least, worklist.empty(vertices))
        highest[word] = least[goal]
    return highest


@kernel
def _spread(
    arcs: Arcs, ranks: ArcRanks, lanes: Lanes, word: int, start: int, goal: int, best: Words, slots: Words, work: int
) -> int:
    """Bellman–Ford on all the lanes of one word at once. It stops early if the goal costs no more than the start."""
    least, waiting, words = at(best, 0), at(slots, 0), len(lanes.table) // 64
    worklist.add_if(not worklist.has_more(waiting), waiting, start)
    while worklist.has_more(waiting) and least[goal] != least[start]:
        if work <= 0:
            return watch.PAUSED
        vertex = worklist.take(waiting)
        work -= arcs.first[vertex + 1] - arcs.first[vertex] + 1
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            head = at(arcs.head, arc)[0]
            through = lane_max(least[vertex], ranks_at(ranks, arc, words)[word], lanes.tops, lanes.bits)
            lower = lane_min(least[head], through, lanes.tops, lanes.bits)
            worklist.add_if(lower != least[head], waiting, head)
            least[head] = lower
    return max(work, 0)
