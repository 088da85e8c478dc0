"""Bounds that begin with distances near the goal alone, so that a short query does not pay for the whole graph."""

import numpy as np

from objagg_cli.search import watch
from objagg_cli.search.distances import distances_near
from objagg_cli.search.model import Bounds, CostModel
from objagg_cli.search.query import Progress, Query

HORIZON = "horizon"  # what `without` calls this, and `Narrowing.unguided`
REACH = 3.0  # times the start's distance. Vertices that are further from the goal count as that far


class NearFirst(Bounds):
    """A subclass calls `tighten` before its own work, and leaves that until `is_whole`."""

    def __init__(self, model: CostModel, query: Query) -> None:
        reach = np.inf if HORIZON in query.without else REACH
        watch.keep(8 * len(model.graph.ids))
        to_go, is_cut = distances_near(model.graph.backward, query.goal, query.start, reach)
        self.rules, self.is_whole = model.heading_for(to_go).rules(query.goal), not is_cut
        self._model, self._goal = model, query.goal
        if is_cut:  # a label costs as much as ten distances or so
            self.due = 1 / 16

    def tighten(self, progress: Progress, effort: float) -> None:
        if not self.is_whole and (self.due is None or effort >= self.due):
            self.rules, self.is_whole, self.due = self.rules._replace(to_go=self._model.to_go(self._goal)), True, None
