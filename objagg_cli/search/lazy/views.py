"""The cost model on a part of a graph whose costs keep changing, without indexing or packing it all anew."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.graph import Arcs, Graph, frozen
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.packed.ranks import Packing, pack
from objagg_cli.search.models.risk.model import RiskModel

_LIKELY_BITS = 10  # of a lane, while the risks to come are unknown: few searches evaluate more distinct ones


class View(NamedTuple):
    model: CostModel
    rows: Words  # per edge of its graph, that of the whole
    vertices: Words  # per vertex of the whole, its number here


class Views:
    """`levels` has, for each risk, every value that it may take. Without them the lanes are made wide enough for many.

    Either way a label keeps its number of words and its kind of weight, so the search is not compiled again.
    """

    def __init__(self, kind: type[CostModel], graph: Graph, levels: Sequence[Floats] | None) -> None:
        self._kind, self._graph, self._levels = kind, graph, levels
        self._most_bits = len(graph.source).bit_length()
        self._bits = min(_LIKELY_BITS, self._most_bits)
        self._stale: list[Words] = []  # rows that have changed since they were packed
        self._packing: Packing | None = None

    def change(self, rows: Words) -> None:
        self._stale.append(rows)

    def whole(self, possible: NDArray[np.bool_]) -> View:
        """With every vertex and the `possible` rows."""
        graph, rows, twin = self._graph, np.flatnonzero(possible), copy(self._graph)
        is_all, number = len(rows) == len(possible), np.cumsum(possible) - 1

        def kept(arcs: Arcs) -> Arcs:
            if is_all:
                return arcs._replace(length=frozen(graph.costs[arcs.edge, -1], np.float64))
            keep = possible[arcs.edge]
            first, edges = np.append(0, np.cumsum(keep))[arcs.first], arcs.edge[keep]
            starts, heads, rows = (frozen(each, np.int32) for each in (first, arcs.head[keep], number[edges]))
            return Arcs(starts, heads, rows, frozen(graph.costs[edges, -1], np.float64))

        vars(twin).update(forward=kept(graph.forward), backward=kept(graph.backward))
        if not is_all:
            costs = np.compress(possible, graph.costs.T, axis=1).T
            vars(twin).update(source=graph.source[rows], target=graph.target[rows], costs=costs)
        if issubclass(self._kind, RiskModel) and not self._is_packed():
            self._packing, self._stale = self._pack(graph.costs), []
        return View(self._model(twin, rows), rows, np.arange(len(graph.ids)))

    def part(self, rows: Words, ends: Sequence[int]) -> View:
        """With these rows, their vertices and the `ends` alone."""
        graph, inside = self._graph, np.zeros(len(self._graph.ids), bool)
        source, target = graph.source[rows], graph.target[rows]
        inside[source] = inside[target] = inside[list(ends)] = True
        vertices = np.cumsum(inside) - 1
        source, target = vertices[source].astype(np.int32), vertices[target].astype(np.int32)
        part = replace(graph, ids=range(vertices[-1] + 1), source=source, target=target, costs=graph.costs[rows])
        if graph.sights:
            part = replace(part, sights=graph.sights.take(np.flatnonzero(inside)))
        return View(self._model(part, rows), rows, vertices)

    def _model(self, graph: Graph, rows: Words) -> CostModel:
        if not issubclass(self._kind, RiskModel):
            return self._kind(graph)
        if self._packing is None or not self._is_packed():
            return self._kind(graph, self._pack(graph.costs))
        return self._kind(graph, replace(self._packing, rows=frozen(self._packing.rows[rows], np.int64)))

    def _is_packed(self) -> bool:
        """Pack the rows that have changed, if their risks all have a rank already."""
        if self._packing is None or not self._stale:
            return self._packing is not None
        rows = np.concatenate(self._stale)
        ranks = self._packing.ranks_of(self._graph.costs[rows, :-1])
        if ranks is None:
            self._packing = None
            return False
        self._packing.rows[rows], self._stale = ranks, []
        return True

    def _pack(self, costs: Floats) -> Packing:
        """Its rows can be written to."""
        if self._levels is not None:
            packing = pack(costs[:, :-1], self._levels)
        else:
            packing = pack(costs[:, :-1], least_bits=self._bits, as_floats=True)
            if self._bits < min(packing.lanes.bits, self._most_bits):  # then they widen once and for all
                self._bits = self._most_bits
                return self._pack(costs)
        return replace(packing, rows=packing.rows.copy())
