"""What `objagg-plus` knows about a query of the `roads` model: the unpaved runs that still lie ahead."""

import math

import numpy as np

from objagg_cli.search import watch
from objagg_cli.search.distances import distances_from
from objagg_cli.search.horizon import NearFirst
from objagg_cli.search.models.roads.caps import Trip, under_caps
from objagg_cli.search.models.roads.model import RoadRules, RoadsModel
from objagg_cli.search.models.roads.runs import bottleneck, runs_through
from objagg_cli.search.query import Progress, Query

_AFTER, _CAPS_AFTER = 0.5, 1.0  # efforts
_LABELS_AFTER = 60_000  # a smaller search seldom goes on for long enough to repay the caps
_CAPS = 1.15 ** np.arange(1, 33)  # times the level. Closer ones prune more, and each takes a search of its own


class RoadBounds(NearFirst):
    rules: RoadRules

    def __init__(self, model: RoadsModel, query: Query) -> None:
        super().__init__(model, query)
        self.model, self.query = model, query
        self._least, self._is_capped = 0.0, "caps" in query.without  # the least M of any route

    def prepare(self) -> None:
        self.tighten(Progress(0, 0, math.inf), math.inf)
        self._find_caps(1.0, 0.0)

    def tighten(self, progress: Progress, effort: float) -> None:
        super().tighten(progress, effort)
        if not self.is_whole:
            return
        if effort >= _AFTER and not self.read_every_edge:
            self._find_runs()
        level = max(self._least, float(np.int64(progress.level).view(np.float64)))
        is_large = effort >= _CAPS_AFTER and progress.expanded >= _LABELS_AFTER
        if is_large and not self._is_capped and 0 < level < math.inf:
            self._find_caps(level, progress.limit)

    def _find_runs(self) -> None:
        (forward, backward), start, goal = self.model.unpaved, self.query.start, self.query.goal
        watch.keep(16 * len(self.rules.to_go), passing=16 * len(self.rules.to_go))
        after = backward.least_runs(goal)
        self._least = bottleneck(backward.arcs, runs_through(backward, forward.least_runs(start), after), start, goal)
        self.rules = self.rules._replace(ahead=np.column_stack([np.full(len(after), self._least), after]))
        self.read_every_edge = True

    def _find_caps(self, level: float, limit: float) -> None:
        graph, start, goal = self.model.graph, self.query.start, self.query.goal
        trip = Trip(graph.backward, self.model.backward.run, start, goal, distances_from(graph.forward, start))
        caps, capped = under_caps(trip, level * _CAPS, limit)
        self.rules = self.rules._replace(caps=caps, capped=capped)
        self._is_capped = self.read_every_edge = True
