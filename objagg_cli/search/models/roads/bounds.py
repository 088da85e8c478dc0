"""What `objagg-plus` knows about a query of the `roads` model: the unpaved runs that still lie ahead."""

import math
from dataclasses import replace

import numpy as np

from objagg_cli.search.loop.engine import Search
from objagg_cli.search.loop.order import by_hidden
from objagg_cli.search.model import Bounds
from objagg_cli.search.models.roads.model import RoadRules, RoadsModel
from objagg_cli.search.query import Progress, Query

_AFTER = 2.0  # labels expanded per vertex; the backward search takes one or two
_ONCE_SOLVED = 10  # times as late: the bound saves most before the first solution
_SHAVED = 1 - 1e-14  # a run that is added up backwards can come out longer in its last bits


class RoadBounds(Bounds):
    rules: RoadRules

    def __init__(self, model: RoadsModel, query: Query) -> None:
        super().__init__(model, query)
        self.model, self.query = model, query
        self._backward: Search | None = None

    def prepare(self) -> None:
        self._search_backward().run(until=1)

    def helpers(self) -> list[Search]:
        return [self._backward] if self._backward else []

    def tighten(self, progress: Progress, effort: float) -> None:
        due = _AFTER if progress.limit == math.inf else _AFTER * _ONCE_SOLVED
        if self._backward or effort < due:
            return
        self._backward = self._search_backward()
        self._backward.run()
        vertices, rows = self._backward.closed_labels()
        ahead = np.full((len(self.rules.to_go), 2), np.inf)
        for column in range(2):
            np.minimum.at(ahead[:, column], vertices, rows[:, column].view(np.float64))
        ahead[:, 0] = np.maximum(ahead[:, 0], ahead[self.query.start, 0])
        self.rules = self.rules._replace(ahead=ahead * _SHAVED)

    def _search_backward(self) -> Search:
        """From the goal, over M and C alone, and with no goal of its own."""
        back = self.model.backward
        return Search(back, back.runs_alone(), by_hidden(back), replace(self.query, start=self.query.goal, goal=-1))
