"""A robot's roadmap before any edge is evaluated. `objagg run` goes on to evaluate them all, and `objagg plan` a few.

An edge's risk is that of its motion, and never less than that of either end. So the larger of its two ends' risks
is optimistic whatever a world computes, and both commands see the same edges.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.errors import InputError
from objagg_cli.planning import bound, parallel
from objagg_cli.planning.prm import both_ways, joined_to
from objagg_cli.planning.robot import Motions as Motions
from objagg_cli.roadmap import Backdrop, Heuristic, Roadmap
from objagg_cli.scene.shadows import Shadows
from objagg_cli.search.graph import Graph
from objagg_cli.worlds.queries import FurtherQueries, Queries

SPARSE_FROM = 20_000_000  # risks on all edges. A smaller table is not worth a form that is harder to read
_SPARSE_BELOW = 0.25  # the share of risks that are not 0
_VERTICES = 256  # a thread takes at least so many at a time


class LazyParts(NamedTuple):
    """What a finished roadmap keeps of its draft, among its `arrays`, so that `objagg-lazy` can race on it."""

    vertex_risks: Floats
    vertex_s: Floats  # one number: the processor seconds of them all
    impossible: Indices  # the pairs that are no edges
    impossible_lengths: Floats
    impossible_s: Floats

    @classmethod
    def of(cls, roadmap: Roadmap) -> "LazyParts | None":
        return cls(*(roadmap.arrays[name] for name in cls._fields)) if cls._fields[0] in roadmap.arrays else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Draft:
    """`poses` and `motions` are called from several threads at once. What they give for one vertex or edge must not
    depend on which others are in the batch.
    """

    positions: Floats  # where to draw each vertex
    configurations: Floats | None  # None if they are the positions. An edge is as long as the distance between two
    pairs: Indices  # the edges that may be possible, each once
    names: Sequence[str]  # of the risks, without a bound's column for what lies beyond the shadows
    groups: Mapping[str, Sequence[int]] = field(default_factory=dict)  # the columns of each
    levels: Floats  # every value that a risk can take, or a row of them for each

    poses: Callable[[slice], Floats]  # for some of the vertices: a row of risks each, of standing there
    motions: Callable[[Indices], Motions]  # for some rows of `pairs`
    batch: int  # how many edges a thread takes at a time, at most
    all_possible: bool = False  # whether no motion is impossible

    shadows: Shadows
    obstacles: Mapping[str, Sequence[int]] | int  # for a bound: those of each group, or else their number
    queries: Queries
    random: Callable[[str], np.random.Generator]  # the world's
    goals: Sequence[int] = ()  # with `FurtherQueries`: the task is from vertex 0 to the first of these that it reaches
    hints: str = ""  # to end the message with, if it reaches none
    places: Floats | None = None  # between which queries are measured, if not `positions`
    diagonal: float | None = None  # of the scene, if not that of the box around the places

    scene: Backdrop
    heuristic: Heuristic
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    @cached_property
    def standing(self) -> tuple[Floats, float]:
        """The risks of every vertex, and the processor seconds that they took."""
        risks = np.empty((len(self.positions), len(self.names)))

        def evaluate(part: slice) -> None:
            risks[part] = self.poses(part)

        return risks, float(parallel.time_edges(len(risks), max(self.batch, _VERTICES), evaluate, "vertices").sum())

    def optimistic(self, pairs: Indices) -> Floats:
        risks = self.standing[0]
        return np.maximum(risks[pairs[:, 0]], risks[pairs[:, 1]])

    def evaluate(self, pairs: Indices, stage: str | None = None) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The true risks of some edges, the processor seconds of each, and whether it is possible."""
        risks, possible = self.optimistic(pairs), np.empty(len(pairs), bool)

        def evaluate(part: slice) -> Floats | Words | None:
            own, possible[part], work = self.motions(pairs[part])
            np.maximum(risks[part], own, out=risks[part], where=possible[part, None])
            return work

        return risks, parallel.time_edges(len(pairs), self.batch, evaluate, stage), possible

    def _evaluate_sparsely(self) -> tuple[Any, Floats, NDArray[np.bool_]]:
        """`evaluate` for all the edges, with no table but that of a batch."""
        batches, possible = {}, np.empty(len(self.pairs), bool)

        def evaluate(part: slice) -> Floats | Words | None:
            risks, (own, possible[part], work) = self.optimistic(self.pairs[part]), self.motions(self.pairs[part])
            batches[part.start] = sparse.csr_array(np.maximum(risks, own, out=risks, where=possible[part, None]))
            return work

        seconds = parallel.time_edges(len(self.pairs), self.batch, evaluate)
        return sparse.vstack([batches[first] for first in sorted(batches)], "csr"), seconds, possible

    def build(self) -> Roadmap:
        """With every edge evaluated."""
        is_large = 2 * len(self.pairs) * len(self.names) >= SPARSE_FROM
        is_sparse = is_large and np.count_nonzero(self.standing[0]) < _SPARSE_BELOW * self.standing[0].size
        risks, seconds, possible = self._evaluate_sparsely() if is_sparse else self.evaluate(self.pairs, "edges")
        pairs = self.pairs[possible]
        graph = self.graph(pairs, risks[possible])
        joined = joined_to(0, pairs, len(self.positions))
        roadmap = self.roadmap(graph, self.choose(graph, lambda goal: bool(joined[goal])))
        (standing, vertex_s), others = self.standing, self.pairs[~possible]
        remains = LazyParts(standing, np.array([vertex_s]), others, self._lengths(others), seconds[~possible])
        return replace(roadmap, geometry_s=seconds[possible], arrays={**self.arrays, **remains._asdict()})

    def graph(self, pairs: Indices, risks: Floats) -> Graph:
        both = [risks, self._lengths(pairs)[:, None]]
        costs = sparse.hstack(both, "csr") if sparse.issparse(risks) else np.hstack(both)
        return both_ways(len(self.positions), pairs, costs, self.names, self.groups)

    def _lengths(self, pairs: Indices) -> Floats:
        points = self.positions if self.configurations is None else self.configurations
        lengths: Floats = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        return lengths

    def choose(self, graph: Graph, reaches: Callable[[int], bool]) -> list[tuple[int, Any]]:
        """The queries. Random ones lie in the largest part of `graph` whose vertices all reach each other."""
        places, random = self.positions if self.places is None else self.places, self.random("queries")
        if not isinstance(self.queries, FurtherQueries):
            queries: list[tuple[int, Any]] = self.queries.choose(graph, places, random, self.diagonal)
        elif (goal := next(filter(reaches, self.goals), None)) is not None:
            queries = self.queries.after((0, goal), graph, places, random)
        else:
            raise InputError(
                "roadmap: the goal is unreachable: no motion on this roadmap joins it to the start without touching "
                f"a wall. If there is a way, raise vertices or degree{self.hints}"
            )
        if self.shadows.is_bound:
            bound.check_queries(graph, queries)
        return queries

    def roadmap(self, graph: Graph, queries: list[tuple[int, Any]]) -> Roadmap:
        roadmap = Roadmap(
            graph,
            "grouped-risk" if graph.groups else "risk",
            queries,
            self.positions,
            self.scene,
            configurations=self.configurations,
            heuristic=self.heuristic,
            arrays=self.arrays,
        )
        return bound.completed(roadmap, self.shadows, self.obstacles) if self.shadows.is_bound else roadmap


Remains = LazyParts  # its released name
