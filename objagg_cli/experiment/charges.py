"""What a lazy planner would pay for the edges that a search reads. docs/method.md has the two ways of counting."""

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Words
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.graph import Graph


class Charges:
    def __init__(self, roadmap: Roadmap) -> None:
        """A road's two directions each hold a share of its time. Elsewhere, each holds all of it."""
        self._roadmap, seconds = roadmap, roadmap.geometry_s
        is_per_arc = seconds is not None and len(seconds) == len(roadmap.graph.source) and roadmap.shapes is None
        self._edges = undirected(roadmap.graph) if is_per_arc else None

    def of(self, read: NDArray[np.bool_]) -> tuple[int, float]:
        """How many distinct edges some rows of the graph are, and their seconds.

        An edge that was read in both directions is paid once, at the mean of its two times.
        """
        seconds = self._roadmap.geometry_s
        if self._edges is None or seconds is None:
            return self._roadmap.geometry(read)
        edges = self._edges[read]
        directions = np.bincount(edges)
        return int(np.count_nonzero(directions)), float((seconds[read] / directions[edges]).sum())

    def _at_every_visit(self, expansions: Words) -> float:
        """The seconds of a planner that remembers no edge, given the labels that it expands at each vertex."""
        seconds, source = self._roadmap.geometry_s, self._roadmap.graph.source
        if seconds is None or not len(seconds):
            return 0.0
        return float((expansions[source].reshape(-1, len(seconds)) * seconds).sum())


def undirected(graph: Graph) -> Words:
    """A number per arc, which its reverse shares. Of parallel arcs, the first goes with the first reverse."""
    source, target, count = graph.source.astype(np.int64), graph.target.astype(np.int64), len(graph.ids)
    arcs = source * count + target
    order, turn = np.argsort(arcs, kind="stable"), np.empty(len(arcs), np.int64)
    turn[order] = np.arange(len(arcs)) - np.searchsorted(arcs[order], arcs[order])
    pairs = np.unique(np.minimum(arcs, target * count + source), return_inverse=True)[1]
    return np.unique(pairs * (turn.max(initial=0) + 1) + turn, return_inverse=True)[1]
