"""objagg from Python: a graph in memory, a model, and a front."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import in_memory
from objagg_cli.formats.graphs.read import prepare_model
from objagg_cli.formats.model_file import find_model
from objagg_cli.library.front import Front
from objagg_cli.search import solvers
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.user.definition import Model
from objagg_cli.search.models.user.model import model_class
from objagg_cli.search.query import DEFAULT_ALGORITHM
from objagg_cli.units import parse_size


class Prepared:
    """A graph under a model, indexed once for any number of queries. Later changes to the graph do not reach it."""

    def __init__(self, model: CostModel, edge_names: Sequence[Hashable]) -> None:
        self.model, self._edge_names = model, edge_names
        self._vertices: dict[Hashable, int] = {name: vertex for vertex, name in enumerate(model.graph.ids)}
        self._warm: set[tuple[str, str]] = set()

    def solve(
        self,
        start: Hashable,
        goal: Hashable | None = None,
        *,
        solver: str = "objagg-plus",
        algorithm: str = DEFAULT_ALGORITHM,
        eps: float = 0.0,
        eps_on: str | Sequence[str] = (),
        timeout: float = math.inf,
        memory: float | str = math.inf,
        max_risk: float | None = None,
        max_length: float | None = None,
    ) -> Front:
        """The front from `start` to `goal`. The options are those of `objagg solve`."""
        solvers.check_options(str, eps, timeout, max_risk, max_length)
        solver = solvers.solver_name(solver, type(self.model))
        ends = self._vertex(start), None if goal is None else self._vertex(goal)
        if (solver, algorithm) not in self._warm:
            solvers.warm_up(self.model, solver, algorithm)
            self._warm.add((solver, algorithm))
        found = solvers.solve(
            self.model,
            *ends,
            solver,
            algorithm=algorithm,
            eps=eps,
            eps_on=[eps_on] if isinstance(eps_on, str) else eps_on,
            timeout=timeout,
            memory=parse_size(memory) if isinstance(memory, str) else memory,
            max_risk=max_risk,
            max_length=max_length,
        )
        parts = {field.name: getattr(found, field.name) for field in fields(found)}
        return Front(**parts, objectives=self.model.objectives, edge_names=self._edge_names)

    def _vertex(self, name: Hashable) -> int:
        if not isinstance(name, Hashable) or name not in self._vertices:
            raise InputError(f"unknown vertex {name!r}; the graph's first is {self.model.graph.ids[0]!r}")
        return self._vertices[name]


def prepare(
    graph: Any,
    model: str | Model = "risk",
    *,
    columns: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    safety: bool = False,
    undirected: bool = False,
) -> Prepared:
    """Index a networkx graph, arrays `(source, target, costs)` or a `Graph` under a model.

    `columns` picks the edge attributes of a networkx graph, or names the columns of `costs`.
    """
    if not isinstance(model, str | Model):
        raise InputError(f"model is {model!r}; expected a name such as 'risk', or a Model")
    kind = find_model(model) if isinstance(model, str) else model_class(model)
    edges, names = in_memory.read(graph, columns, kind.choose_columns)
    prepared = prepare_model(edges, kind, "the graph", safety=safety, undirected=undirected, groups=groups)
    return Prepared(prepared, names)


def solve(
    graph: Any,
    start: Hashable,
    goal: Hashable | None = None,
    *,
    model: str | Model = "risk",
    columns: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    safety: bool = False,
    undirected: bool = False,
    **options: Any,
) -> Front:
    """`prepare` the graph and answer one query. `options` are those of `Prepared.solve`."""
    prepared = prepare(graph, model, columns=columns, groups=groups, safety=safety, undirected=undirected)
    return prepared.solve(start, goal, **options)
