"""What a graph needs if its risks are to be bounds: a hidden cost for what lies beyond the largest shadows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.roadmap import Roadmap
from objagg_cli.scene.shadows import Shadows
from objagg_cli.search.graph import Graph

BEYOND = "beyond the shadows"
_NOTED_FROM = 0.01  # a least risk above this is pointed out


def check_queries(graph: Graph, queries: Sequence[tuple[int, int | None]]) -> None:
    for start, goal in queries:
        if start == goal:
            raise InputError(
                f"queries: {graph.ids[start]} is both start and goal. Risks lie on edges, so a path of none would "
                "have the risk 0, which is no bound; leave that query out"
            )


def completed(roadmap: Roadmap, shadows: Shadows, obstacles: Mapping[str, Sequence[int]] | int) -> Roadmap:
    """With a column for what lies beyond the largest shadows, or one per group. `obstacles` are groups, or a count."""
    check_queries(roadmap.graph, roadmap.queries)
    scene = roadmap.scene.model_copy(update={"notes": roadmap.scene.notes + _notes(shadows, obstacles)})
    return replace(roadmap, graph=_completed(roadmap.graph, shadows, obstacles), scene=scene)


def _beyond(shadows: Shadows, obstacles: Mapping[str, Sequence[int]] | int) -> tuple[list[str], Floats]:
    """The names of those columns, and the risk that every edge has in each."""
    counts = (
        {BEYOND: obstacles}
        if isinstance(obstacles, int)
        else {f"{name} {BEYOND}": len(members) for name, members in obstacles.items()}
    )
    return list(counts), -np.expm1(np.array(list(counts.values())) * np.log1p(-shadows.min_risk))


def _notes(shadows: Shadows, obstacles: Mapping[str, Sequence[int]] | int) -> list[str]:
    least = _beyond(shadows, obstacles)[1].max()
    note = f"Every path states a risk of at least {least:.2g}, for what lies {BEYOND}; lower shadows.min_risk."
    return [note] * bool(least > _NOTED_FROM)


def _completed(graph: Graph, shadows: Shadows, obstacles: Mapping[str, Sequence[int]] | int) -> Graph:
    first, (names, least) = len(graph.columns) - 1, _beyond(shadows, obstacles)
    if graph.sparse is None:
        costs = np.empty((first + len(names) + 1, len(graph.costs))).T
        costs[:, :first], costs[:, first:-1], costs[:, -1] = graph.costs[:, :-1], least, graph.costs[:, -1]
    else:
        everywhere = sparse.csc_array(np.tile(least, (len(graph.source), 1)))
        costs = sparse.hstack([graph.sparse[:, :first], everywhere, graph.sparse[:, first:]], "csc")
    groups = {name: [*columns, first + i] for i, (name, columns) in enumerate(graph.groups.items())}
    return replace(graph, costs=costs, columns=(*graph.columns[:-1], *names, "length"), groups=groups)
