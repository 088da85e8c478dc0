"""Queries that the loop does not take as they are: to any of several goals, and with costs on the vertices."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import TypeAlias

import numpy as np

from objagg_cli.arrays import Floats, Indices
from objagg_cli.search import solvers, watch
from objagg_cli.search.front import Answer, Status, undominated
from objagg_cli.search.graph import Graph
from objagg_cli.search.model import CostModel
from objagg_cli.search.query import Settings

Goal: TypeAlias = int | tuple[int, ...] | None  # one vertex, any of several, or a free end
_WORST_FIRST: tuple[Status, ...] = ("timeout", "memory", "solved", "unreachable")


@dataclass(frozen=True, eq=False)
class Stops:
    """Costs on vertices. Each such vertex gets an *entry*, where its edges arrive, and an edge from there to itself.

    A path then takes a vertex's costs as one more step, which is right however a model combines them.
    """

    graph: Graph  # without them
    vertices: Indices  # that have costs

    @cached_property
    def entries(self) -> Indices:
        """Per vertex: its entry, or itself."""
        entries = np.arange(len(self.graph.ids), dtype=np.int32)
        entries[self.vertices] = len(entries) + np.arange(len(self.vertices))
        return entries

    def split(self, costs: Floats) -> Graph:
        """The graph to search, from a row of costs for each of `vertices`. It begins with all that `graph` has."""
        graph, vertices = self.graph, self.vertices
        return replace(
            graph,
            ids=[*graph.ids, *(f"{graph.ids[vertex]} (entry)" for vertex in vertices)],
            source=np.concatenate([graph.source, self.entries[vertices]]),
            target=np.concatenate([self.entries[graph.target], vertices]),
            costs=np.vstack([graph.costs, costs]),
        )

    def ends(self, start: int, goal: Goal, kind: type[CostModel]) -> tuple[int, Goal]:
        """A query's, on the split graph. A free end must not be an entry, or its vertex's costs would be saved."""
        is_free = goal is None and kind.has_free_end
        return int(self.entries[start]), tuple(range(len(self.graph.ids))) if is_free else goal

    def plain(self, found: Answer, start: int) -> Answer:
        """An answer on the split graph, in the terms of `graph`."""
        edges = [path[path < len(self.graph.source)] for path in found.edges]
        return replace(found, graph=self.graph, start=start, edges=edges)


def answer(model: CostModel, start: int, goal: Goal, settings: Settings, stops: Stops | None = None) -> Answer:
    """As `solvers.answer`. A front to several goals has no `goal`. With `stops`, the model has the split graph."""
    if stops:
        return stops.plain(answer(model, *stops.ends(start, goal, type(model)), settings), start)
    if not isinstance(goal, tuple):
        return solvers.answer(model, start, goal, settings)
    began = perf_counter()
    search = _through_one_end if model.zero_is_neutral else _goal_by_goal
    found = search(model, start, goal, settings)
    return replace(found, graph=model.graph, goal=None, search_s=perf_counter() - began)


def _through_one_end(model: CostModel, start: int, goals: Collection[int], settings: Settings) -> Answer:
    """One search, to one more vertex that a free edge leads to from each goal."""
    graph, end, began = model.graph, len(model.graph.ids), perf_counter()
    solvers._check(model, end, settings)
    try:
        with watch.limited(began, settings.timeout):
            joined = replace(
                graph,
                ids=range(end + 1),
                source=np.concatenate([graph.source, list(goals)], dtype=np.int32),
                target=np.concatenate([graph.target, np.full(len(goals), end)], dtype=np.int32),
                costs=np.vstack([graph.costs, np.zeros((len(goals), len(graph.columns)))]),
            )
            ending = type(model)(joined)
    except TimeoutError:
        return solvers._no_paths(model, start, None, settings, began, "timeout")
    found = solvers.answer(ending, start, end, settings._since(began))
    return replace(found, edges=[path[:-1] for path in found.edges])


def _goal_by_goal(model: CostModel, start: int, goals: Collection[int], settings: Settings) -> Answer:
    """For a model that a free edge could disturb. What no goal's front dominates is on the front to any of them."""
    deadline, fronts = perf_counter() + (settings.timeout or math.inf), list[Answer]()
    for goal in goals:
        if fronts and perf_counter() >= deadline:
            break
        fronts.append(solvers.answer(model, start, goal, replace(settings, timeout=deadline - perf_counter())))
    statuses: list[Status] = [front.status for front in fronts] if len(fronts) == len(goals) else ["timeout"]
    costs, hidden = np.vstack([front.costs for front in fronts]), np.vstack([front.hidden for front in fronts])
    edges = [path for front in fronts for path in front.edges]
    kept = undominated(costs, model.rounding, model.maximised)
    if (settings.max_risk is None) != (settings.max_length is None):  # one budget asks for one path
        kept = kept[:1] if settings.max_risk is None else kept[-1:]
    return replace(
        fronts[0],
        status=min(statuses, key=_WORST_FIRST.index),
        expanded=sum(front.expanded for front in fronts),
        generated=sum(front.generated for front in fronts),
        search_bytes=max(front.search_bytes for front in fronts),
        costs=costs[kept],
        hidden=hidden[kept],
        edges=[edges[i] for i in kept],
        gaps=None if set(statuses) <= {"solved", "unreachable"} else np.ones(len(kept)),  # another goal may be nearer
    )
