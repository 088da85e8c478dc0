"""Risks that are upper bounds on the chance of a collision. docs/method.md has the proof.

A shadow comes with the chance that its obstacle is not within it. Whatever misses the shadow runs at most that risk.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import chdtrc, ndtr

from objagg_cli.errors import InputError
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.graph import Graph
from objagg_cli.search.labels.words import Floats
from objagg_cli.worlds.planning.shadows import Shadows

BEYOND = "beyond the shadows"
_NOTED_FROM = 0.01  # a least risk above this is pointed out
_ANGLES = 2 * np.pi * (np.arange(32) + 0.5) / 32
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / np.cos(np.pi / 32)  # its sides touch the unit circle


class Ladder(NamedTuple):
    """One obstacle's shadows, smallest first."""

    scores: Floats  # their sizes, in standard deviations
    chances: Floats  # that the obstacle reaches out of each

    def risks(self, share: float = 1.0) -> Floats:
        """An edge's cost, by how many shadows it misses, for a column that bears this share of the obstacle.

        The last chance is borne by every path. It is taken out here and has a column of its own, so that an edge
        far from the obstacle costs 0, which the search's pruning needs.
        """
        logs = np.log1p(-self.chances)
        return np.append(1.0, np.abs(np.expm1(share * (logs - logs[-1]))))

    def touching(self) -> Floats:
        """The bound for whatever touches each shadow and no smaller one."""
        return np.append(1.0, self.chances[:-1])


@cache
def growing(shadows: Shadows, dimensions: int) -> Ladder:
    """For an obstacle that grows by one Gaussian, or by two independent ones.

    With two, it is within shadow z > 0 if those above zero make a vector no longer than z. That rounds the corners,
    which a path passes closest, and which an obstacle seldom fills: it would have to be both wide and high.
    """
    if dimensions < 2:
        return _ladder(shadows, lambda z: ndtr(-z))
    return _ladder(shadows, lambda z: np.where(z > 0, ndtr(-z) + np.exp(-(z**2) / 2) / 4, 1 - ndtr(z) ** 2))


def shifting(shadows: Shadows, dimensions: int = 2) -> Ladder:
    """For an obstacle that moves by a Gaussian along so many axes: it is within shadow z if it moves by at most z."""
    if dimensions == 2:
        return _ladder(shadows, lambda z: np.exp(-(np.maximum(z, 0) ** 2) / 2))
    return _ladder(shadows, lambda z: chdtrc(dimensions, np.maximum(z, 0) ** 2))


def _ladder(shadows: Shadows, chance: Callable[[Floats], Floats]) -> Ladder:
    """Equally spaced scores, between the two that bisection finds for `max_risk` and `min_risk`."""
    low, high = np.full(2, -40.0), np.full(2, 40.0)
    for _ in range(60):
        middle = (low + high) / 2
        is_small = chance(middle) > [shadows.min_risk, shadows.max_risk]
        low, high = np.where(is_small, middle, low), np.where(is_small, high, middle)
    scores = np.linspace(high[0], high[1], shadows.count)[::-1].copy()
    return Ladder(scores, chance(scores))


def widened(center: Floats, half: Floats, by: Floats) -> Floats:
    """The outline of a polygon that just holds a rectangle of these half sizes, widened by an ellipse of those."""
    outline: Floats = center + half * np.sign(_AROUND) + by * _AROUND
    return outline


def check_queries(graph: Graph, queries: Sequence[tuple[int, int | None]]) -> None:
    for start, goal in queries:
        if start == goal:
            raise InputError(
                f"queries: {graph.ids[start]} is both start and goal. Risks lie on edges, so a path of none would "
                "have the risk 0, which is no bound; leave that query out"
            )


def completed(roadmap: Roadmap, shadows: Shadows, obstacles: Mapping[str, Sequence[int]] | int) -> Roadmap:
    """With a column for what lies beyond the largest shadows, or one per group. `obstacles` are groups, or a count."""
    graph = roadmap.graph
    check_queries(graph, roadmap.queries)
    counts = (
        {BEYOND: obstacles}
        if isinstance(obstacles, int)
        else {f"{name} {BEYOND}": len(members) for name, members in obstacles.items()}
    )
    first, least = len(graph.columns) - 1, -np.expm1(np.array(list(counts.values())) * np.log1p(-shadows.min_risk))
    if graph.sparse is None:
        costs = np.empty((first + len(counts) + 1, len(graph.costs))).T
        costs[:, :first], costs[:, first:-1], costs[:, -1] = graph.costs[:, :-1], least, graph.costs[:, -1]
    else:
        everywhere = sparse.csc_array(np.tile(least, (len(graph.source), 1)))
        costs = sparse.hstack([graph.sparse[:, :first], everywhere, graph.sparse[:, first:]], "csc")
    groups = {name: [*columns, first + i] for i, (name, columns) in enumerate(graph.groups.items())}
    graph = replace(graph, costs=costs, columns=(*graph.columns[:-1], *counts, "length"), groups=groups)
    note = f"Every path states a risk of at least {least.max():.2g}, for what lies {BEYOND}; lower shadows.min_risk."
    notes = roadmap.scene.notes + [note] * bool(least.max() > _NOTED_FROM)
    return replace(roadmap, graph=graph, scene=roadmap.scene.model_copy(update={"notes": notes}))
