"""Exact fronts on a robot's roadmap, with only those edges evaluated that they need."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from objagg_cli.arrays import Flags, Floats, Words
from objagg_cli.planning import parallel
from objagg_cli.search.distances import shortest_path
from objagg_cli.search.entry import Searcher
from objagg_cli.search.front import Answer
from objagg_cli.search.graph import Graph
from objagg_cli.search.lazy.edges import LazyEdges
from objagg_cli.search.model import CostModel
from objagg_cli.search.query import Settings

__all__: list[str] = []


class LazySearch:
    """`graph` has each edge with its optimistic costs, and then their reverses. `levels` has a row for each risk.

    `evaluate` gives the true risks of some edges, and whether each is possible. One takes at least `price` seconds.
    """

    def __init__(
        self,
        kind: type[CostModel],
        graph: Graph,
        levels: Floats,
        evaluate: Callable[[Words], tuple[Floats, Flags]],
        price: float,
        *,
        fewest_edges: bool,
    ) -> None:
        self._evaluate_risks, self.total = evaluate, len(graph.source) // 2
        patience = math.inf if fewest_edges else 0.0
        self.edges = LazyEdges(
            kind, graph, self._evaluate, self.total, two_way=True, levels=list(levels), price=price, patience=patience
        )
        self.searcher = Searcher(self.edges)

    def assume(self, settled: Flags, possible: Flags) -> None:
        """What is known of the edges from the outset."""
        edges = self.edges
        edges.known[:], edges.possible[:] = np.tile(settled, 2), np.tile(possible, 2)
        edges.evaluated = int(settled.sum())

    def warm_up(self, settings: Settings) -> None:
        self.searcher.warm_up(settings)

    def front(self, start: int, goal: int | None, settings: Settings) -> Answer:
        return self.searcher.answer(start, goal, settings, self._report)

    def known(self) -> Graph:
        """Of the edges that are evaluated and possible."""
        return self._part(np.flatnonzero(self.edges.real))

    def reaches(self, start: int, goal: int) -> bool:
        """The path that shows it is the shortest, which a front needs anyway."""
        edges, lengths = self.edges, self.edges.graph.costs[:, -1]
        shortest_path(edges.graph, lengths, 0, 0)  # compiling is no cost of a round
        while True:
            edges.settle_all_if_due()
            began = perf_counter()
            path = shortest_path(edges.graph, np.where(edges.possible, lengths, np.inf), start, goal)
            edges.spent += perf_counter() - began
            if path is None:
                return False
            edges.settle(path)
            if edges.possible[path].all():
                return True

    def spanning(self) -> Graph:
        """A graph of evaluated edges in which the same vertices reach each other as with all that are possible."""
        edges, graph, vertices = self.edges, self.edges.graph, len(self.edges.graph.ids)
        while True:
            order = np.lexsort([graph.costs[: self.total, -1], ~edges.known[: self.total]])
            order = order[edges.possible[order]]
            ends = graph.source[order], graph.target[order]
            places = csr_array((np.arange(len(order)) + 1.0, ends), shape=(vertices, vertices))
            forest = order[minimum_spanning_tree(places).data.astype(np.int64) - 1]
            edges.settle(forest)
            if edges.possible[forest].all():
                return self._part(np.append(forest, forest + self.total))

    def _part(self, rows: Words) -> Graph:
        graph = self.edges.graph
        return replace(graph, source=graph.source[rows], target=graph.target[rows], costs=graph.costs[rows])

    def _report(self, more: int = 0) -> None:
        parallel.report("edges evaluated", self.edges.evaluated + more, self.total)

    def _evaluate(self, edges: Words) -> Floats:
        with parallel.reporting_to(lambda _, done, __: self._report(done)):
            risks, possible = self._evaluate_risks(edges)
        costs = self.edges.graph.costs[edges]
        costs[:, : risks.shape[1]], costs[~possible] = risks, np.inf
        return costs
