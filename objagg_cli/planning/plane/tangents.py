"""The graph of the tangents between polygons and of their sides, less the edges that no motion of the front takes."""

from collections.abc import Mapping, Sequence
from contextvars import copy_context
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from objagg_cli.arrays import Flags, Floats, Words
from objagg_cli.planning.parallel import in_parts
from objagg_cli.planning.plane.polygons import common_tangents
from objagg_cli.planning.plane.regions import ENDS, Regions, weights_of
from objagg_cli.search import watch
from objagg_cli.search.distances import SLACK
from objagg_cli.search.graph import Graph, spans

__all__: list[str] = []

START, GOAL = 0, 1  # vertices
MOST_RISKS = 5_000_000  # edges times obstacles
_PART = 50_000  # of the work: pairs of polygons times regions
_EDGE_BYTES, _RISK_BYTES = 100, 50  # at most, until the search begins: per edge, and per risk of one that is not 0


class TooLarge(Exception):
    """The scene has too much on the way for tangents to pay."""


class Staircase(NamedTuple):
    """From each of these rising weights on, no motion of the front is longer than its length. The first is −∞."""

    weights: Floats
    lengths: Floats

    def admits(self, weights: Floats, lengths: Floats) -> Flags:
        """Whether a motion of the front can have at least so much weight and length."""
        return lengths <= SLACK * self.lengths[self.weights.searchsorted(weights * (1 + 1e-14), "right") - 1]


class _Edges(NamedTuple):
    bends: Words  # the two of each
    costs: Any  # a sparse row for each: the risks and the length


def tangent_graph(
    regions: Regions, chosen: Words, limits: Floats, wanted: Staircase, groups: Mapping[str, Sequence[int]]
) -> tuple[Graph, Floats]:
    """The graph that bends at the `chosen` polygons, and the place of each of its vertices.

    A vertex is a corner with a sense in which to pass it, so a motion cannot turn away from the polygon there.
    """
    polygons, query = regions.polygons, copy_context()
    corners = np.ascontiguousarray(polygons.corners)
    polygon_of = np.repeat(np.arange(len(regions.owner)), np.diff(polygons.first))
    is_inside = ((limits[0] <= corners) & (corners <= limits[1])).all(axis=1) | (polygon_of < ENDS)
    from_start = np.where(is_inside & (polygon_of != GOAL), np.hypot(*(corners - regions.ends[START]).T), np.nan)
    to_goal = np.where(is_inside & (polygon_of != START), np.hypot(*(corners - regions.ends[GOAL]).T), np.nan)

    counts: list[int] = []  # of the edges of each part so far

    def edges_along(bends: Words) -> _Edges:
        """Both ways along these lines. One that leaves the limits, or enters the start, has no `least` length."""
        bends = np.vstack([bends, bends[:, ::-1] ^ 1])
        tail, head = bends.T // 2
        lengths = np.hypot(*(corners[head] - corners[tail]).T)
        least, first, second = from_start[tail] + lengths + to_goal[head], polygon_of[tail], polygon_of[head]
        weights = regions.least_weight + regions.added_weight[first] + regions.added_weight[second] * (first != second)
        kept = np.flatnonzero(wanted.admits(weights, least))
        risks, is_free = regions.evaluate(np.hstack([corners[tail[kept]], corners[head[kept]]]))
        is_kept = is_free & wanted.admits(weights_of(risks).sum(axis=1), least[kept])
        costs = sparse.csr_array(np.column_stack([risks, lengths[kept]])[is_kept])
        counts.append(costs.shape[0])
        if sum(counts) * len(regions.levels) > MOST_RISKS:
            raise TooLarge
        query.copy().run(_account, costs)  # this thread may be another than the query's
        return _Edges(bends[kept[is_kept]], costs)

    watch.need(20 * len(chosen) ** 2)
    size = _PART // max(int(regions.owner[-1]), 12)
    pairs = chosen[np.argwhere(regions.owner[chosen, None] < regions.owner[chosen])]
    parts = in_parts(
        None, len(pairs), size, lambda part: edges_along(common_tangents(polygons, pairs[part], regions.hair))
    )
    first, stop = polygons.first[chosen[ENDS:]], polygons.first[chosen[ENDS:] + 1]
    before = spans(first, stop)
    after = before + 1
    after[np.cumsum(stop - first) - 1] = first
    sides = 2 * np.column_stack([before, after])
    parts += in_parts(None, len(sides), 4 * size, lambda part: edges_along(sides[part]))

    bends = np.vstack([part.bends for part in parts])
    bends = np.where(polygon_of[bends // 2] < ENDS, polygon_of[bends // 2], bends)
    is_used = np.zeros(2 * len(corners), bool)
    is_used[bends] = is_used[:ENDS] = True
    places, (source, target) = corners[np.flatnonzero(is_used) // 2], (np.cumsum(is_used, dtype=np.int32) - 1)[bends.T]
    places[:ENDS] = regions.ends
    costs, columns = sparse.vstack([part.costs for part in parts]), (*map(str, range(len(regions.levels))), "length")
    return Graph(range(len(places)), source, target, costs, columns, groups), places


def _account(costs: Any) -> None:
    """It raises at the query's limits."""
    watch.keep(_EDGE_BYTES * costs.shape[0] + _RISK_BYTES * costs.nnz)
    watch.spend(watch.SLICE)
