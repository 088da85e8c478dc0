"""Slabs: obstacles that lie about as far from the goal. Where a label can avoid each alone, it may not avoid them all.

Each slab is a gauge, and so is each slab together with all that are nearer to the goal. A row's grade goes by the
weight of the gauge's obstacles.
"""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels.words import Row, at, bits_of, lane_max
from objagg_cli.search.models.packed.detours import GROUP
from objagg_cli.search.models.packed.ranks import CERTAIN, Lanes, Packing, Weights, next_lane
from objagg_cli.search.models.risk.avoidance import UNKNOWN, Avoidance, Ways, least_grade, too_long


class Slabs(NamedTuple):
    """Gauge 2i is slab i with those before it, and gauge 2i − 1 is slab i alone."""

    avoidance: Avoidance
    slab: Words  # per lane
    weights: Weights  # per gauge, the least weight of each grade
    sums: Weights  # room for a weight per gauge


NO_SLABS = Slabs(UNKNOWN, np.zeros(0, np.int64), np.zeros((0, GROUP), np.int64), np.zeros(0, np.int64))


def no_slabs(lanes: Lanes) -> Slabs:
    """In the type of these weights."""
    kind = lanes.weights.dtype
    return NO_SLABS._replace(weights=np.zeros((0, GROUP), kind), sums=np.zeros(0, kind))


def slabs_of(ways: Ways, packing: Packing, floors: Words, rows: Indices, places: Floats, count: int) -> Slabs:
    """`rows` are those of some arcs, and `places` their distances to the goal as shares of the start's.

    The slabs and their grades are chosen from those. Any choice gives a true bound.
    """
    lanes, gauges = packing.lanes, 2 * count - 1
    touched = packing.unpack(packing.rows[rows]) > 0
    middles = np.minimum(places, 1) @ touched / np.maximum(touched.sum(axis=0), 1)
    slab = np.zeros(len(lanes.table), np.int64)
    slab[packing.word * 64 + packing.shift] = np.minimum(middles * count, count - 1)

    watch.need((9 * gauges + 8 * len(floors) + 16) * len(packing.rows))
    sums, ranks = np.zeros((len(packing.rows) + 1, gauges), lanes.weights.dtype), np.vstack([packing.rows, floors])
    for part in watch.slices(len(ranks), gauges):
        _weigh(lanes, slab, ranks[part], floors, sums[part])
    weights, grades = np.zeros((gauges, GROUP), sums.dtype), np.empty((gauges, len(packing.rows)), np.uint8)
    for own, least, grade in zip(sums.T, weights, grades, strict=True):
        watch.spend(len(own))
        above = np.sort(own[rows][own[rows] > own[-1]])
        least[1:] = above[np.arange(GROUP - 1) * len(above) // (GROUP - 1)] if len(above) else CERTAIN
        grade[:] = np.searchsorted(least[1:], own[:-1], "right")
    return Slabs(ways.avoiding(grades), slab, weights, np.empty(gauges, sums.dtype))


@kernel
def _weigh(lanes: Lanes, slab: Words, rows: Words, floors: Words, sums: Weights) -> None:
    """Write the weight of each row in each gauge, once it is lifted to the floors."""
    for i in range(len(rows)):
        row = at(sums, i * sums.shape[1])
        for j in range(len(floors)):
            _add_word(lanes, slab, lane_max(rows[i, j], floors[j], lanes.tops, lanes.bits), j, row)
        for gauge in range(2, sums.shape[1], 2):
            row[gauge] = min(row[gauge - 2] + row[gauge - 1], CERTAIN)


@inlined
def _add_word(lanes: Lanes, slab: Words, ranks: int, word: int, sums: Row) -> None:
    """Add each rank's weight to the gauge of its slab alone."""
    while ranks:
        ranks, lane, rank = next_lane(lanes, ranks, word)
        gauge = max(2 * at(slab, lane)[0] - 1, 0)
        sums[gauge] = min(sums[gauge] + at(lanes.weights, at(lanes.table, lane)[0])[rank], CERTAIN)


@inlined
def least_weight(slabs: Slabs, lanes: Lanes, hidden: Row, words: int, vertex: int, room: float) -> int:
    """As a word, a weight that the label reaches with any detour below `room`. It is at least about its own."""
    avoidance, sums, gauges = slabs.avoidance, at(slabs.sums, 0), len(slabs.sums)
    for gauge in range(gauges):
        sums[gauge] = 0
    for j in range(words):
        _add_word(lanes, slabs.slab, hidden[j], j, sums)
    detour = too_long(avoidance, room)
    for entry in range(at(avoidance.first, vertex)[0], at(avoidance.first, vertex)[1]):
        gauge = at(avoidance.gauges, entry)[0]
        sums[gauge] = max(sums[gauge], at(slabs.weights, gauge * GROUP)[least_grade(avoidance, entry, detour)])
    total = sums[0]
    for gauge in range(2, gauges, 2):
        total = max(min(total + sums[gauge - 1], CERTAIN), sums[gauge])
    return int(bits_of(total)) - lanes.slack
