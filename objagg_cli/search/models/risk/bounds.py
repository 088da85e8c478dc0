"""When `objagg-plus` computes each bound of the `risk` model: once the search has cost about as much as the bound."""

import math
from typing import cast

import numpy as np

from objagg_cli.search.horizon import NearFirst
from objagg_cli.search.model import Bounds
from objagg_cli.search.models.packed.detours import STEPS, detours
from objagg_cli.search.models.risk.avoidance import Ways
from objagg_cli.search.models.risk.floors import bottlenecks, raise_to_first_arc
from objagg_cli.search.models.risk.forced import forced_ranks
from objagg_cli.search.models.risk.model import RiskModel, RiskRules
from objagg_cli.search.models.risk.pruning import NOTE, PlusRules
from objagg_cli.search.models.risk.slabs import no_slabs, slabs_of
from objagg_cli.search.query import Progress, Query

_FLOORS_AFTER, _DETOURS_AFTER, _FORCED_AFTER, _SLABS_AFTER = 1.0, 3.0, 1.5, 1.5  # efforts
_PER_SLAB, _MOST_SLABS = 10, 12  # obstacles in a slab. One slab alone saves less than it costs
_SAMPLE = 2000  # arcs, from which the slabs are chosen


class RiskBounds(NearFirst):
    rules: PlusRules

    def __init__(self, model: RiskModel, query: Query) -> None:
        super().__init__(model, query)
        self.model, self.query = model, query
        rules, obstacles = cast(RiskRules, self.rules), len(model.packed.word)
        self.rules = PlusRules(
            *rules,
            floors=np.zeros(len(model.masks) - 1, np.int64),
            detours=np.zeros((1, obstacles), np.int16),
            step=0.0,
            notes=np.empty(NOTE * (obstacles + 1), np.int64),
            slabs=no_slabs(model.packed.lanes),
        )
        self._pending = {"floors", "detours", "forced", "slabs"} - query.without
        self._slabs = min(obstacles // _PER_SLAB, _MOST_SLABS)
        self._ways: Ways | None = None
        if query.start != query.goal and "floors" in self._pending:
            for side, end in [(model, query.start), (model.reversed(), query.goal)]:
                raise_to_first_arc(side.graph.forward, side.ranks, self.rules.lanes, end, self.rules.floors)

    def prepare(self) -> None:
        raise_to_first_arc(self.model.graph.forward, self.model.ranks, self.rules.lanes, 0, self.rules.floors)
        self.due = None
        super().tighten(Progress(0, 0, 1.0), 0.0)
        self._find_floors()
        self._find_detours(1.0)
        forced_ranks(self._ways_within(0.0), self.model.packed, self.rules.floors)
        if self._slabs > 1:
            self._find_slabs(0.0)

    def learn_from(self, other: Bounds) -> None:
        """The floors are the same from both ends."""
        assert isinstance(other, RiskBounds)
        self.rules = self.rules._replace(floors=other.rules.floors)
        self._pending -= {"floors"} - other._pending

    def tighten(self, progress: Progress, effort: float) -> None:
        super().tighten(progress, effort)
        if not self.is_whole:
            return
        if effort >= _FLOORS_AFTER and self._first_time("floors"):
            self._find_floors()
        if effort >= _DETOURS_AFTER and progress.limit < math.inf and self._first_time("detours"):
            self._find_detours(progress.limit - self.rules.to_go[self.query.start])
        if effort >= _FORCED_AFTER and self._first_time("forced"):
            forced = forced_ranks(self._ways_within(progress.limit), self.model.packed, self.rules.floors)
            self.rules = self.rules._replace(forced=forced)
        if effort >= _SLABS_AFTER and self._slabs > 1 and self._first_time("slabs"):
            self._find_slabs(progress.limit)
        self.due = _FLOORS_AFTER if effort < min(_FLOORS_AFTER, _FORCED_AFTER) else None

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
        step, own = self._ways.backward_detours(float(longest)) if self._ways else (step, None)
        table = detours(back.graph.forward, back.ranks, rules.lanes, len(back.packed.word), rules.to_go, step, own)
        self.rules, self.read_every_edge = rules._replace(detours=table, step=step), True

    def _ways_within(self, limit: float) -> Ways:
        if self._ways is None:
            self._ways = Ways(self.model.graph, self.model.arc_rows, self.rules.to_go, self.query.start, limit)
            self.read_every_edge = True
        return self._ways

    def _find_slabs(self, limit: float) -> None:
        model, to_go, heads = self.model, self.rules.to_go, self.model.graph.forward.head
        some = slice(None, None, len(heads) // _SAMPLE + 1)
        places = to_go[heads[some]] / max(to_go[self.query.start], 1e-280)
        slabs = slabs_of(
            self._ways_within(limit), model.packed, self.rules.floors, model.arc_rows[0][some], places, self._slabs
        )
        self.rules = self.rules._replace(slabs=slabs)
