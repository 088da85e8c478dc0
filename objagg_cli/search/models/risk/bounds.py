"""When `objagg-plus` computes each bound of the `risk` model: once the search has cost about as much as the bound."""

import math

import numpy as np

from objagg_cli.search.model import Bounds
from objagg_cli.search.models.packed.detours import STEPS, detours
from objagg_cli.search.models.risk.floors import bottlenecks, raise_to_first_arc
from objagg_cli.search.models.risk.forced import forced_ranks
from objagg_cli.search.models.risk.model import RiskModel
from objagg_cli.search.models.risk.pruning import NOTE, PlusRules
from objagg_cli.search.query import Progress, Query

_FLOORS_AFTER, _DETOURS_AFTER, _FORCED_AFTER = 1.5, 3.0, 2.0  # efforts


class RiskBounds(Bounds):
    rules: PlusRules

    def __init__(self, model: RiskModel, query: Query) -> None:
        self.model, self.query = model, query
        rules, obstacles = model.rules(query.goal), len(model.packing.word)
        self.rules = PlusRules(
            *rules,
            floors=np.zeros(len(rules.masks) - 1, np.int64),
            detours=np.zeros((1, obstacles), np.int16),
            step=0.0,
            notes=np.empty(NOTE * (obstacles + 1), np.int64),
        )
        self._pending = {"floors", "detours", "forced"} - query.without
        if query.start != query.goal and "floors" in self._pending:
            for side, end in [(model, query.start), (model.reversed(), query.goal)]:
                raise_to_first_arc(side.graph.forward, side.ranks, self.rules.lanes, end, self.rules.floors)

    def prepare(self) -> None:
        raise_to_first_arc(self.model.graph.forward, self.model.ranks, self.rules.lanes, 0, self.rules.floors)
        self._find_floors()
        self._find_detours(1.0)
        self._find_forced(1.0)

    def tighten(self, progress: Progress, effort: float) -> None:
        if effort >= _FLOORS_AFTER and self._first_time("floors"):
            self._find_floors()
        if effort >= _DETOURS_AFTER and progress.limit < math.inf and self._first_time("detours"):
            self._find_detours(progress.limit - self.rules.to_go[self.query.start])
        if effort >= _FORCED_AFTER and self._first_time("forced"):
            shortest = self.rules.to_go[self.query.start]
            self._find_forced(min(progress.limit - shortest, 2 * shortest))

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

    def _find_forced(self, longest: float) -> None:
        model, rules, step = self.model, self.rules, max(float(longest) / STEPS, 1e-300)
        ways = [(model.graph.forward, model.ranks), (model.graph.backward, model.backward_ranks)]
        forced = forced_ranks(model.packing, ways, rules.to_go, rules.floors, step)
        self.rules, self.read_every_edge = rules._replace(forced=forced), True
