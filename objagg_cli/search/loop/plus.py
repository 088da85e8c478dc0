"""`objagg-plus`: ObjAgg with the cost model's own bounds, from whichever end of the query gets on faster.

Every decision here counts labels and never reads a clock, so the same query always gives the same paths.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.search import watch
from objagg_cli.search.front import Paths, joined
from objagg_cli.search.labels.words import LARGEST
from objagg_cli.search.loop.algorithms import start_search
from objagg_cli.search.loop.engine import Search
from objagg_cli.search.loop.order import by_aggregate
from objagg_cli.search.loop.sketch import prepare_sketch, sketch
from objagg_cli.search.model import SUM_ROUNDING, CostModel
from objagg_cli.search.models import BOUNDS
from objagg_cli.search.query import Query

_RACE_AFTER = 6  # labels per vertex, before the search from the goal joins in
_TRAILING_SHARE = 0.25  # of the labels, for the side that is behind


class _Side:
    def __init__(self, model: CostModel, query: Query) -> None:
        self.bounds = BOUNDS[type(model)](model, query)
        order = by_aggregate(model, keep_length=self.bounds.keeps_length)
        query = replace(query, deadline=min(query.deadline, self.bounds.deadline))
        self.search = start_search(model, self.bounds.rules, order, query)

    def tighten(self, effort: float) -> None:
        self.bounds.tighten(self.search.progress(), effort)
        self.search.rules = self.bounds.rules


class Race:
    """A search from the start and, if that grows large, one from the goal.

    Both find the front from its safest path on. What one has covered the other need not, so they share
    one limit on length, and when either ends, the front is the union of their solutions.
    """

    def __init__(self, model: CostModel, query: Query) -> None:
        self.model, self.query = model, query
        self._sides = [_Side(model, query)]

    @property
    def first(self) -> Search:
        """The search from the start."""
        return self._sides[0].search

    def prepare(self) -> None:
        """Compile and index what only a large search would call for."""
        self._sides[0].bounds.prepare()
        prepare_sketch(self.first)

    def _searches(self) -> list[Search]:
        return [search for side in self._sides for search in [side.search, *side.bounds.helpers()]]

    @property
    def expanded(self) -> int:
        return sum(search.expanded for search in self._searches())

    @property
    def generated(self) -> int:
        return sum(search.generated for search in self._searches())

    @property
    def peak_bytes(self) -> int:
        return sum(search.peak_bytes for search in self._searches())

    def run(self) -> None:
        query, sides, vertices = self.query, self._sides, len(self.model.graph.ids)
        while True:
            expanded = sum(side.search.expanded for side in sides)
            large = expanded >= _RACE_AFTER * vertices and "race" not in query.without
            if large and len(sides) == 1 and (turned := self.model.reversed()):
                sides.append(_Side(turned, replace(query, start=query.goal, goal=query.start)))
                sides[1].bounds.learn_from(sides[0].bounds)
            labels = max(vertices // 2, expanded // 16) + 1
            if len(sides) == 1:
                sides[0].tighten(expanded / vertices)
                if (due := sides[0].bounds.due) is not None:
                    labels = int(min(max(due * vertices - expanded, 0), LARGEST // 4))
            for place, side in enumerate(sorted(sides, key=lambda side: -side.search.progress().level)):
                share = 1 if len(sides) == 1 else _TRAILING_SHARE if place else 1 - _TRAILING_SHARE
                if len(sides) > 1:
                    side.search.limit = min(other.search.progress().limit for other in sides)
                    side.tighten(expanded / vertices)
                if side.search.run(side.search.expanded + int(share * labels) + 1):
                    return
                if self.peak_bytes > query.memory:
                    raise MemoryError

    def touched(self) -> NDArray[np.bool_]:
        """Per edge, whether a search or a bound read its costs."""
        return self._read(Search.touched)

    def charged(self) -> NDArray[np.bool_]:
        """The same, less the edges that the paper's test on length spares."""
        return self._read(Search.charged)

    def _read(self, edges_of: Callable[[Search], NDArray[np.bool_]]) -> NDArray[np.bool_]:
        graph = self.model.graph
        if any(side.bounds.read_every_edge for side in self._sides):
            return np.ones(len(graph.source), bool)
        touched: NDArray[np.bool_] = np.any([edges_of(search) for search in self._searches()], axis=0)
        return touched | (graph.target == self.query.goal) if self.model.has_risks else touched  # for the first floors

    def paths(self) -> Paths:
        found, known = self._found(), self._sides[0].bounds.known(cut_short=False)
        return joined([found, *known], self.model.rounding, self.model.maximised)[0] if known else found

    def _found(self) -> Paths:
        paths = self.first.paths()
        if len(self._sides) == 1:
            return paths
        costs, hidden, backwards = self._sides[1].search.paths()
        turned = costs, hidden, [path[::-1] for path in backwards]
        return joined([paths, turned], self.model.rounding, self.model.maximised)[0]

    def _abandon(self) -> None:
        for search in self._searches():
            search._abandon()

    def cut_short(self) -> tuple[Paths, Floats]:
        """After a limit: the paths so far, rough ones for the rest of the front, and the `gaps` of them all."""
        model, query, bounds = self.model, self.query, self._sides[0].bounds
        parts, progress = [self._found(), *bounds.known(cut_short=True)], self.first.progress()
        with suppress(TimeoutError, MemoryError):
            for rough in sketch(self.first, lambda query: _Side(model, query).search):
                parts.append(rough)  # one by one, since a limit can end them
        if watch.has_dropped():  # then the paths do not answer for all that lies below the level
            progress = progress._replace(level=0)
        paths, origins = joined(parts, model.rounding, model.maximised)
        lengths, least = paths[0][:, -1], bounds.least_lengths(paths[0], progress)
        least = np.maximum(least, self.first.rules.to_go[query.start])
        if len(model.objectives) - 1 in model.maximised:
            gaps = np.ones(len(lengths))
        else:
            is_longer = lengths > least * (1 + SUM_ROUNDING)
            gaps = np.divide(lengths - least, lengths, np.zeros(len(lengths)), where=is_longer)
        return paths, np.where((origins == 0) & (query.eps == 0), 0.0, gaps)
