"""`objagg-lazy` in the race: it looks an edge up in the stored roadmap, and is charged what evaluating it took."""

from dataclasses import replace
from time import thread_time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.experiment.charges import Charges
from objagg_cli.experiment.store import Record
from objagg_cli.planning.prm import both_ways
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.entry import Searcher
from objagg_cli.search.graph import Graph
from objagg_cli.search.lazy.edges import LazyEdges, best_cost, check_model
from objagg_cli.search.model import CostModel
from objagg_cli.search.query import Settings
from objagg_cli.search.solvers import LAZY
from objagg_cli.worlds.draft import LazyParts

_PATIENCE = 0.5  # of the timeout


def check(roadmap: Roadmap, kind: type[CostModel], *, has_draft: bool) -> None:
    check_model(kind, f"solver {LAZY}")
    if has_draft and not LazyParts.of(roadmap):
        raise InputError(
            f"solver {LAZY} needs the risks of the vertices, and the stored roadmap is too old to have them. "
            "Add --fresh to build it again, or choose another name or --out"
        )


class Entry:
    """A robot's edges start from the risks of their ends. Other edges start with their length, and else at the best."""

    def __init__(self, roadmap: Roadmap, kind: type[CostModel]) -> None:
        graph, self._roadmap, self._kind, self._charges = roadmap.graph, roadmap, kind, Charges(roadmap)
        self._parts, self._is_two_way = LazyParts.of(roadmap), _is_two_way(graph)
        count = len(graph.source) // (1 + self._is_two_way)
        self._true: Floats = graph.costs[:count]
        optimistic = np.array(graph.costs)
        optimistic[:, :-1] = best_cost(kind)
        self._optimistic = replace(graph, costs=optimistic)
        seconds = self._charges.of(np.ones(len(graph.source), bool))[1]
        if parts := self._parts:
            pairs = np.vstack([np.column_stack([graph.source[:count], graph.target[:count]]), parts.impossible])
            risks, width = parts.vertex_risks, parts.vertex_risks.shape[1]
            optimistic = np.empty((len(pairs), len(graph.columns)))
            optimistic[:, :width], optimistic[:, width:-1] = risks[pairs].max(axis=1), self._true[:1, width:-1]
            optimistic[:, -1] = np.append(self._true[:, -1], parts.impossible_lengths)
            self._optimistic = replace(
                both_ways(len(risks), pairs, optimistic, graph.columns[:-1], graph.groups), ids=graph.ids
            )
            self._true = np.vstack([self._true, np.full((len(parts.impossible), len(graph.columns)), np.inf)])
            seconds += float(parts.impossible_s.sum())
        self._price, self._stored = seconds / max(len(self._true), 1), count
        self._levels = [np.unique(risks) for risks in graph.costs[:count, :-1].T] if kind.has_risks else None
        self._optimistic.forward, self._optimistic.backward  # noqa: B018

    def edges(self, settings: Settings) -> LazyEdges:
        """With none evaluated, and ready for a search."""
        return self._ready(settings)[0]

    def _ready(self, settings: Settings) -> tuple[LazyEdges, Searcher]:
        edges = LazyEdges(
            self._kind,
            self._optimistic,
            self._true.__getitem__,
            len(self._true),
            two_way=self._is_two_way,
            levels=self._levels,
            price=self._price,
            is_priced=True,
            patience=_PATIENCE * (settings.timeout or 0) if self._price else 0,
        )
        (searcher := Searcher(edges)).warm_up(settings)
        return edges, searcher

    def answer(self, start: int, goal: int | None, settings: Settings) -> Record:
        edges, searcher = self._ready(settings)
        began = thread_time() - edges.seconds
        front = searcher.answer(start, goal, settings)
        cpu_s, known = max(thread_time() - edges.seconds - began, 0.0), edges.known[: edges.count]
        count, seconds = self._charges.of(np.tile(known[: self._stored], 1 + self._is_two_way))
        if parts := self._parts:
            count += int(known[self._stored :].sum())
            seconds += float(parts.vertex_s.sum() + parts.impossible_s[known[self._stored :]].sum())
        return front.record(edges=self._roadmap.shapes is not None) | {
            "cpu_s": cpu_s,
            "search_bytes": front.search_bytes,
            **dict.fromkeys(["edges_touched", "edges_charged"], count),
            **dict.fromkeys(["charged_s", "charged_paper_s"], front.search_s + seconds),
        }


def _is_two_way(graph: Graph) -> bool:
    """Whether the second half of its edges are the reverses of the first, at the same costs."""
    half = len(graph.source) // 2
    halves: list[tuple[NDArray[Any], NDArray[Any]]]
    halves = [(graph.source, graph.target), (graph.target, graph.source), (graph.costs, graph.costs)]
    return all(np.array_equal(first[:half], second[half:]) for first, second in halves)
