"""From a config's scene to its fronts, with only those edges evaluated that the fronts need."""

import math
from dataclasses import replace
from time import perf_counter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from objagg_cli.arrays import Floats, Words
from objagg_cli.experiment.charges import undirected
from objagg_cli.experiment.config import Config
from objagg_cli.experiment.store import Record
from objagg_cli.formats.model_file import ModelSource
from objagg_cli.planning import parallel
from objagg_cli.roadmap import Roadmap
from objagg_cli.search import solvers
from objagg_cli.search.distances import shortest_path
from objagg_cli.search.front import Front
from objagg_cli.search.graph import Graph
from objagg_cli.search.lazy import rounds
from objagg_cli.search.lazy.edges import Edges, best_cost
from objagg_cli.search.model import CostModel
from objagg_cli.search.query import DEFAULT_SOLVER, Settings
from objagg_cli.worlds.draft import Draft


class Planner:
    """For a world or a model that has no optimistic costs: it evaluates every edge first."""

    solver = DEFAULT_SOLVER
    roadmap: Roadmap
    kind: type[CostModel]

    def __init__(self, config: Config) -> None:
        self.roadmap = config.build()
        self.kind = config.model_source(self.roadmap).load()
        self._model, self._reported = self.kind(self.roadmap.graph), 0
        self.total = int(undirected(self.roadmap.graph).max(initial=-1)) + 1

    @property
    def evaluated(self) -> int:
        return self.total

    def warm_up(self, settings: Settings) -> None:
        solvers.warm_up(self._model, self.solver, settings.algorithm)

    def answer(self, start: int, goal: int | None, settings: Settings) -> tuple[Front, Record]:
        """The front, and its line of JSON. Edges that were evaluated to choose the queries count for the first."""
        front = self._front(start, goal, settings)
        record, roadmap = front.record(edges=self.roadmap.shapes is not None), self.roadmap
        points = roadmap.positions if roadmap.configurations is None else roadmap.configurations
        for point, rows in zip(record["front"], front.edges, strict=True):
            if points is not None:
                point["configurations"] = points[np.append(start, front.graph.target[rows])].tolist()
        new, self._reported = self.evaluated - self._reported, self.evaluated
        return front, record | {"edges_evaluated": new, "edges_known": self.evaluated, "edges_total": self.total}

    def _front(self, start: int, goal: int | None, settings: Settings) -> Front:
        return solvers.answer(self._model, start, goal, replace(settings, solver=self.solver))

    def known(self) -> Roadmap:
        """With the edges that are evaluated and possible."""
        return self.roadmap


class LazyPlanner(Planner):
    solver = solvers.LAZY

    def __init__(self, config: Config, draft: Draft, *, fewest_edges: bool) -> None:
        self._draft, self._reported, self.total, began = draft, 0, len(draft.pairs), perf_counter()
        hoped = draft.optimistic(draft.pairs)
        price = min(perf_counter() - began, draft.standing[1]) / len(draft.positions)  # no edge is quicker than a pose
        roadmap = draft.roadmap(draft.graph(draft.pairs, hoped), [])
        self.kind = config.model_source(roadmap).load()
        self.edges = Edges(
            self.kind,
            roadmap.graph,
            self._evaluate,
            self.total,
            two_way=True,
            levels=list(np.broadcast_to(draft.levels, (len(draft.names), draft.levels.shape[-1]))),
            price=price,
            patience=math.inf if fewest_edges else 0.0,
        )
        graph = self._spanning() if draft.queries.are_drawn() and not draft.all_possible else roadmap.graph
        queries = draft.choose(graph, self._reaches)
        self.roadmap = replace(roadmap, graph=self.edges.graph, queries=queries, model=self.kind.name)

    @property
    def evaluated(self) -> int:
        return self.edges.evaluated

    def warm_up(self, settings: Settings) -> None:
        rounds.warm_up(self.edges, settings)

    def _front(self, start: int, goal: int | None, settings: Settings) -> Front:
        return rounds.answer(self.edges, start, goal, settings, self._report)

    def known(self) -> Roadmap:
        graph, rows = self.edges.graph, self.edges.real
        real = replace(graph, source=graph.source[rows], target=graph.target[rows], costs=graph.costs[rows])
        return replace(self.roadmap, graph=real)

    def _report(self, more: int = 0) -> None:
        parallel.report("edges evaluated", self.evaluated + more, self.total)

    def _evaluate(self, edges: Words) -> Floats:
        with parallel.reporting_to(lambda _, done, __: self._report(done)):
            risks, _, possible = self._draft.evaluate(self._draft.pairs[edges], "edges")
        costs = self.edges.graph.costs[edges]
        costs[:, : risks.shape[1]], costs[~possible] = risks, np.inf
        return costs

    def _reaches(self, goal: int) -> bool:
        """Whether vertex 0 does. The path that shows it is the shortest, which a front needs anyway."""
        edges = self.edges
        shortest_path(edges.graph, edges.graph.costs[:, -1], 0, 0)  # compiling is no cost of a round
        while True:
            edges.settle_all_if_due()
            began = perf_counter()
            path = shortest_path(edges.graph, np.where(edges.possible, edges.graph.costs[:, -1], np.inf), 0, goal)
            edges.spent += perf_counter() - began
            if path is None:
                return False
            edges.settle(path)
            if edges.possible[path].all():
                return True

    def _spanning(self) -> Graph:
        """A graph of evaluated edges in which the same vertices reach each other as with all that are possible."""
        edges, pairs, vertices = self.edges, self._draft.pairs, len(self._draft.positions)
        while True:
            order = np.lexsort([edges.graph.costs[: self.total, -1], ~edges.known[: self.total]])
            order = order[edges.possible[order]]
            places = csr_array((np.arange(len(order)) + 1.0, tuple(pairs[order].T)), shape=(vertices, vertices))
            forest = order[minimum_spanning_tree(places).data.astype(np.int64) - 1]
            edges.settle(forest)
            if edges.possible[forest].all():
                return self._draft.graph(pairs[forest], self._draft.optimistic(pairs[forest]))


def why_eager(config: Config) -> str:
    """Why every edge must be evaluated, if it must."""
    if not config.has_draft:
        return "this world has no optimistic costs"
    kind = ModelSource.read(config.world.model_name() or "risk", config.world.parameters).load()
    return "" if best_cost(kind) == 0 else f"under the {kind.name} model a lower risk may not be optimistic"


def planner_for(config: Config, *, fewest_edges: bool = False) -> Planner:
    """With `fewest_edges` it stays lazy even where evaluating every edge would be quicker."""
    if why_eager(config):
        return Planner(config)
    with config.naming_faults():
        return LazyPlanner(config, config.draft(), fewest_edges=fewest_edges)
