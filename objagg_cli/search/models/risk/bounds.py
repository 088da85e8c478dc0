"""When `objagg-plus` computes each bound of the `risk` model: once the search has cost about as much as the bound."""

import math
from dataclasses import replace

import numpy as np

from objagg_cli.search.graph import frozen
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.loop.engine import Search
from objagg_cli.search.loop.order import by_aggregate
from objagg_cli.search.model import Bounds
from objagg_cli.search.models.packed.detours import STEPS, detours
from objagg_cli.search.models.packed.ranks import CERTAIN
from objagg_cli.search.models.risk.floors import bottlenecks, raise_to_first_arc
from objagg_cli.search.models.risk.model import RiskModel, RiskRules
from objagg_cli.search.models.risk.pruning import NOTE, BoundedRules
from objagg_cli.search.query import Progress, Query

_FLOORS_AFTER, _DETOURS_AFTER, _WAYS_AFTER = 1.5, 3.0, 40.0  # efforts


class RiskBounds(Bounds):
    rules: BoundedRules

    def __init__(self, model: RiskModel, query: Query) -> None:
        self.model, self.query = model, query
        self.rules = _unbounded(model, model.rules(query.goal))
        self._pending = {"floors", "detours", "ways"} - query.without
        self._ways: Search | None = None
        self._matched = 0  # the labels of the main search that the search for ways has been given as many for
        if query.start != query.goal and "floors" in self._pending:
            for side, end in [(model, query.start), (model.reversed(), query.goal)]:
                raise_to_first_arc(side.graph.forward, side.ranks, self.rules.lanes, end, self.rules.floors)

    def prepare(self) -> None:
        raise_to_first_arc(self.model.graph.forward, self.model.ranks, self.rules.lanes, 0, self.rules.floors)
        self._find_floors()
        self._find_detours(1.0)
        self._search_for_ways().run(until=1)

    def helpers(self) -> list[Search]:
        return [self._ways] if self._ways else []

    def tighten(self, progress: Progress, effort: float) -> None:
        if effort >= _FLOORS_AFTER and self._first_time("floors"):
            self._find_floors()
        if effort >= _DETOURS_AFTER and progress.limit < math.inf and self._first_time("detours"):
            self._find_detours(progress.limit - self.rules.to_go[self.query.start])
        if effort >= _WAYS_AFTER and self._first_time("ways"):
            self._ways, self._matched = self._search_for_ways(), progress.expanded
        if self._ways:
            # The ways are of use only while they are ahead. They never get more labels than the main search.
            labels, self._matched = progress.expanded - self._matched, progress.expanded
            if self.rules.known <= progress.level and self.rules.known < CERTAIN:
                finished = self._ways.run(self._ways.expanded + labels)
                known = CERTAIN if finished else self._ways.progress().level
                self.rules = self.rules._replace(ways=self._ways.space.sets, known=known)

    def _first_time(self, bound: str) -> bool:
        pending = bound in self._pending
        self._pending.discard(bound)
        return pending

    def _find_floors(self) -> None:
        rules, ends = self.rules, (self.query.start, self.query.goal)
        floors = bottlenecks(self.model.graph.forward, rules.ranks, rules.lanes, *ends, rules.floors)
        self.rules, self.read_every_edge = rules._replace(floors=floors), True

    def _find_detours(self, longest: float) -> None:
        rules, back, step = self.rules, self.model.reversed(), max(float(longest) / STEPS, 1e-300)
        table = detours(back.graph.forward, back.ranks, rules.lanes, len(back.packing.word), rules.to_go, step)
        self.rules, self.read_every_edge = rules._replace(detours=table, step=step), True

    def _search_for_ways(self) -> Search:
        """ObjAgg from the goal with all lengths zero, and with no goal of its own."""
        rules, back = self.rules, self.model.reversed()
        free = frozen(np.zeros(len(rules.length)), np.float64)
        risks_alone = _unbounded(
            back, RiskRules(rules.masks, np.zeros(len(rules.to_go)), rules.lanes, back.ranks, free)
        )
        query = replace(self.query, start=self.query.goal, goal=-1, eps=0.0)
        return Search(back, risks_alone._replace(floors=rules.floors), by_aggregate(back), query)


def _unbounded(model: RiskModel, rules: RiskRules) -> BoundedRules:
    obstacles, nothing = len(model.packing.word), np.zeros(0, np.int64)
    floors, notes = np.zeros(len(rules.masks) - 1, np.int64), np.empty(NOTE * (obstacles + 1), np.int64)
    no_detours, no_ways = np.zeros((1, obstacles), np.int16), Sets(nothing, nothing, nothing)
    return BoundedRules(*rules, floors, no_detours, 0.0, no_ways, 0, notes)
