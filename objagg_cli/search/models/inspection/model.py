"""The `inspection` model: the points of interest (POIs) that a walk has not seen, against its length."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from objagg_cli.errors import InputError
from objagg_cli.search.endings import barred, distances_to_end, with_end
from objagg_cli.search.graph import Arcs, Graph, check_costs, frozen
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels import closed, worklist
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.labels.words import (
    IGNORED,
    WHOLE,
    Floats,
    Indices,
    Masks,
    Row,
    Words,
    as_float,
    as_masks,
    as_word,
    at,
    copy,
    count_bits,
)
from objagg_cli.search.model import SUM_ROUNDING, CostModel, length_last
from objagg_cli.search.models.packed.detours import Detours
from objagg_cli.search.models.packed.ranks import pack


class InspectionRules(NamedTuple):
    """Hidden costs are words with a bit for each POI that is not yet seen, then the length."""

    masks: Masks
    to_go: Floats
    length: Floats  # per arc
    sees: Words  # a row of bits per arc
    within_reach: Words  # a row per vertex: the POIs that some way from there to the end sees
    everything: Words  # the row of all POIs
    pois: int
    covered: Words  # one number: the solutions so far answer for every walk that sees no more POIs than this
    nearest: Indices  # for `objagg-plus`: per vertex, the POIs' bits in the order of their detours
    detours: Detours  # and those detours,
    step: float  # in this unit; 0 until they are known

    def begin(self, hidden: Row) -> None:
        copy(at(self.everything, 0), hidden, len(self.masks) - 1)
        hidden[len(self.masks) - 1] = 0

    def extend(self, hidden: Row, arc: int, head: int, child: Row) -> None:
        words = len(self.masks) - 1
        for j in range(words):
            child[j] = hidden[j] & ~at(self.sees, arc * words)[j]
        child[words] = as_word(as_float(hidden[words]) + at(self.length, arc)[0])

    def bound(self, hidden: Row, vertex: int, optimistic: Row) -> None:
        words = len(self.masks) - 1
        for j in range(words):
            optimistic[j] = hidden[j] & ~at(self.within_reach, vertex * words)[j]
        optimistic[words] = as_word(as_float(hidden[words]) + at(self.to_go, vertex)[0])

    def aggregate(self, hidden: Row, costs: Row) -> None:
        costs[0], costs[1] = _missed(self, hidden), hidden[len(self.masks) - 1]

    def sharpen(self, hidden: Row, vertex: int, level: int) -> int:
        """A useful walk sees more than `covered`. Seeing j more POIs takes at least the j-th smallest detour."""
        if self.step == 0 or vertex == len(self.to_go) - 1:
            return level
        wanted = self.covered[0] + 1 - (self.pois - _missed(self, hidden))
        if wanted <= 0:
            return level
        nearest, shortest = at(self.nearest, vertex * self.pois), as_float(hidden[len(self.masks) - 1])
        for i in range(self.pois):
            wanted -= (hidden[nearest[i] >> 6] >> (nearest[i] & 63)) & 1
            if wanted == 0:
                detour = at(self.detours, vertex * self.pois)[i] * self.step
                return max(level, int(as_word(shortest + at(self.to_go, vertex)[0] + detour)))
        return level

    def is_dominated_path(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> bool:
        """A label that waited for its detours can be shorter than the solution that has made it useless."""
        words, most = len(masks) - 1, self.pois
        for j in range(words):
            most -= count_bits(hidden[j] & ~at(self.within_reach, vertex * words)[j])
        return most <= self.covered[0] or closed.covers(sets, vertex, hidden, masks)

    def close(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> None:
        closed.remove_dominated(sets, vertex, hidden, masks)
        closed.add(sets, vertex, hidden, len(masks))

    def relax(self, costs: Row, stretches: Floats) -> None:
        costs[0] = self.pois - int(min((self.pois - costs[0]) * stretches[0], self.pois))

    def note_solution(self, costs: Row) -> None:
        self.covered[0] = max(self.covered[0], self.pois - costs[0])

    def meet(self, a: Row, b: Row, joint: Row) -> None:
        words = len(self.masks) - 1
        for j in range(words):
            joint[j] = a[j] & b[j]
        joint[words] = min(a[words], b[words])

    def may_stand_for(self, path: Row, apex: Row, vertex: int, stretches: Floats) -> bool:
        """Whatever both go on to see, the path's shortfall does not grow and its count does not fall."""
        return bool(self.pois - _missed(self, apex) <= (self.pois - _missed(self, path)) * stretches[0])


@inlined
def _missed(rules: InspectionRules, hidden: Row) -> int:
    count = 0
    for j in range(len(rules.masks) - 1):
        count += count_bits(hidden[j])
    return count


@kernel
def _spread_sights(backward: Arcs, sees: Words, to_go: Floats, within_reach: Words, slots: Words) -> None:
    waiting = at(slots, 0)
    for vertex in range(len(to_go)):
        worklist.add_if(to_go[vertex] < np.inf, waiting, vertex)
    while worklist.has_more(waiting):
        vertex = worklist.take(waiting)
        for arc in range(backward.first[vertex], backward.first[vertex + 1]):
            tail = backward.head[arc]
            for j in range(sees.shape[1]):
                more = (within_reach[vertex, j] | sees[backward.edge[arc], j]) & ~within_reach[tail, j]
                within_reach[tail, j] |= more
                worklist.add_if(more != 0, waiting, tail)


class InspectionModel(CostModel):
    """For a graph whose last cost is length and whose other costs each say whether the edge sees a POI."""

    name = "inspection"
    plus_bounds = "objagg_cli.search.models.inspection.bounds:InspectionBounds"
    has_free_end = is_sparse = zero_is_neutral = True
    merge_window = 1000
    rounding = (0.0, SUM_ROUNDING)
    aggregate_masks = as_masks([IGNORED, WHOLE, WHOLE])  # the length leads

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        seen = graph.costs[:, :-1]
        if not seen.shape[1]:
            raise InputError("the inspection model needs a column of 0 and 1 for each POI, besides length")
        check_costs(seen, (seen == 0) | (seen == 1), "{} does not say whether a POI is seen; expected 1 or 0")
        self.ended = with_end(graph)
        self.packing = pack(self.ended.costs[:, :-1])
        self._sees = frozen(self.packing.rows[self.ended.forward.edge], np.int64)
        self._everything = np.zeros(self._sees.shape[1], np.int64)
        np.bitwise_or.at(self._everything, self.packing.word, 1 << self.packing.shift)
        bits = [self.packing.lanes.tops << 1] * len(self._everything)
        self.masks = self.truncated_masks = as_masks([*bits, WHOLE])

    @staticmethod
    def name_objectives(graph: Graph) -> tuple[str, ...]:
        return "POIs not seen", "length"

    @staticmethod
    def choose_columns(names: Sequence[str]) -> list[int]:
        return length_last("inspection", names)

    @staticmethod
    def name_hidden(graph: Graph) -> tuple[str, ...]:
        return graph.columns

    @classmethod
    def other_names(cls) -> dict[str, int]:
        return {"coverage": 0}

    @staticmethod
    def allowed(costs: Floats, stretches: Floats, graph: Graph) -> Floats:
        pois = len(graph.columns) - 1
        return np.array([pois - (pois - costs[0]) / stretches[0], costs[1] * stretches[1]])

    def rules(self, goal: int) -> InspectionRules:
        assert self.ended
        ended, pois = self.ended, len(self.packing.word)
        to_go = distances_to_end(ended, goal)
        within_reach = np.zeros((len(to_go), len(self._everything)), np.int64)
        _spread_sights(ended.backward, self.packing.rows, to_go, within_reach, worklist.empty(len(to_go)))
        length, covered = barred(ended, ended.forward, goal).length, np.full(1, -1)
        unknown = np.empty((0, pois), np.int32), np.empty((0, pois), np.int16), 0.0
        return InspectionRules(
            self.masks, to_go, length, self._sees, within_reach, self._everything, pois, covered, *unknown
        )

    def decode(self, rows: Words) -> tuple[Floats, Floats]:
        missed, length = (rows[:, self.packing.word] >> self.packing.shift) & 1, rows[:, -1].view(np.float64)
        return np.column_stack([1 - missed, length]), np.column_stack([missed.sum(axis=1), length])
