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
from objagg_cli.search.graph import Graph
from objagg_cli.search.lazy import rounds
from objagg_cli.search.lazy.edges import Edges, best_cost, check_model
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
        self._remains, self._is_two_way = LazyParts.of(roadmap), _is_two_way(graph)
        count = len(graph.source) // (1 + self._is_two_way)
        self._true: Floats = graph.costs[:count]
        hoped = np.array(graph.costs)
        hoped[:, :-1] = best_cost(kind)
        self._hoped = replace(graph, costs=hoped)
        seconds = self._charges.of(np.ones(len(graph.source), bool))[1]
        if remains := self._remains:
            pairs = np.vstack([np.column_stack([graph.source[:count], graph.target[:count]]), remains.impossible])
            risks, width = remains.vertex_risks, remains.vertex_risks.shape[1]
            hoped = np.empty((len(pairs), len(graph.columns)))
            hoped[:, :width], hoped[:, width:-1] = risks[pairs].max(axis=1), self._true[:1, width:-1]
            hoped[:, -1] = np.append(self._true[:, -1], remains.impossible_lengths)
            self._hoped = replace(both_ways(len(risks), pairs, hoped, graph.columns[:-1], graph.groups), ids=graph.ids)
            self._true = np.vstack([self._true, np.full((len(remains.impossible), len(graph.columns)), np.inf)])
            seconds += float(remains.impossible_s.sum())
        self._price, self._stored = seconds / max(len(self._true), 1), count
        self._levels = [np.unique(risks) for risks in graph.costs[:count, :-1].T] if kind.has_risks else None
        self._hoped.forward, self._hoped.backward  # noqa: B018

    def edges(self, settings: Settings) -> Edges:
        """With none evaluated, and ready for a search."""
        edges = Edges(
            self._kind,
            self._hoped,
            self._true.__getitem__,
            len(self._true),
            two_way=self._is_two_way,
            levels=self._levels,
            price=self._price,
            is_priced=True,
            patience=_PATIENCE * (settings.timeout or 0) if self._price else 0,
        )
        rounds.warm_up(edges, settings)
        return edges

    def answer(self, start: int, goal: int | None, settings: Settings) -> Record:
        edges = self.edges(settings)
        began = thread_time() - edges.seconds
        front = rounds.answer(edges, start, goal, settings)
        cpu_s, known = max(thread_time() - edges.seconds - began, 0.0), edges.known[: edges.count]
        count, seconds = self._charges.of(np.tile(known[: self._stored], 1 + self._is_two_way))
        if remains := self._remains:
            count += int(known[self._stored :].sum())
            seconds += float(remains.vertex_s.sum() + remains.impossible_s[known[self._stored :]].sum())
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
