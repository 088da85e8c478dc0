"""objagg from Python: a graph, a model, and a front."""

import math
from collections.abc import Hashable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import fields
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import in_memory
from objagg_cli.formats.graphs.notes import warn_of_strays
from objagg_cli.formats.graphs.read import Loaded, load, read_for
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.formats.maps.read import is_map_object
from objagg_cli.formats.model_file import find_model
from objagg_cli.library.front import Front
from objagg_cli.library.lazy import Evaluate, Layout, Lazy, LazyFront
from objagg_cli.library.raster import Cells
from objagg_cli.library.steps import both_ways
from objagg_cli.search import front, solvers
from objagg_cli.search.goals import Goal, Stops, answer
from objagg_cli.search.graph import Graph
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.user.definition import Model
from objagg_cli.search.models.user.model import model_class
from objagg_cli.search.plain.first import ALLOWANCE
from objagg_cli.search.query import DEFAULT_ALGORITHM, DEFAULT_SOLVER, Settings
from objagg_cli.units import parse_size


class Prepared:
    """A graph under a model, indexed once for any number of queries. Later changes to the graph do not reach it.

    Threads may share it.
    """

    def __init__(self, model: CostModel, edge_names: Sequence[Hashable], *, stops: Stops | None = None) -> None:
        self.model, self._edge_names, self._stops = model, edge_names, stops
        self.graph = stops.graph if stops else model.graph
        self.account = ""  # which columns were taken as what
        self._edge_lines: Sequence[int] | None = None
        self._is_from_a_file = False  # where 7 and "7" are one id
        self._warm: set[tuple[str, str]] = set()
        self._layout = Layout(len(edge_names), self.graph.columns, self.graph.columns)
        self._evaluate: Evaluate | None = None

    @classmethod
    def of(cls, loaded: Loaded, *, is_from_a_file: bool) -> "Prepared":
        edges = loaded.edges
        names = both_ways(edges.names) if edges.undirected and edges.names else edges.edge_names
        prepared = cls(loaded.model, names, stops=loaded.stops)
        prepared.account, prepared._edge_lines = loaded.account(), edges.lines
        prepared._is_from_a_file = is_from_a_file
        return prepared

    def __repr__(self) -> str:
        return f"<Prepared: {self.account}>"

    def __getstate__(self) -> dict[str, Any]:
        """Another process has loaded no solver yet."""
        return vars(self) | {"_warm": set()}

    def solve(
        self,
        start: Hashable,
        goal: Hashable | Set[Hashable] | None = None,
        *,
        solver: str = "objagg-plus",
        algorithm: str = DEFAULT_ALGORITHM,
        eps: float | Mapping[str, float] = 0.0,
        eps_on: str | Sequence[str] = (),
        timeout: float | None = math.inf,
        memory: float | str | None = math.inf,
        min_coverage: float | None = None,
        max_risk: float | None = None,
        max_length: float | None = None,
        evaluate: Evaluate | None = None,
    ) -> Front:
        """The front from `start` to `goal`, or to any goal of a set. The options are those of `objagg solve`.

        With `evaluate`, here or in `prepare`, the graph's costs are optimistic and it gives the true ones of a list
        of edges. Those are kept for later queries, even if it raises.
        """
        evaluate = self._evaluate if evaluate is None else evaluate
        solver = DEFAULT_SOLVER if solver == solvers.LAZY and evaluate is not None else solver
        eps, named = solvers.one_eps(str, eps, [eps_on] if isinstance(eps_on, str) else eps_on)
        solvers.check_options(str, eps, timeout, max_risk, max_length)
        solver = solvers.solver_name(solver, type(self.model))
        ends = self._vertex(start), self._goal(goal)
        settings = Settings(
            solver=solver,
            algorithm=algorithm,
            eps=eps,
            eps_on=named,
            timeout=timeout,
            memory=parse_size(memory) if isinstance(memory, str) else memory,
            min_coverage=min_coverage,
            max_risk=max_risk,
            max_length=max_length,
        )
        if evaluate is None:
            return self.answer(*ends, settings)
        found, before, known = self._lazy._in_turn(evaluate, *ends, settings)
        parts, total = self._parts(found, ends[1]), self._lazy.edges.count
        return LazyFront(**parts, edges_evaluated=known - before, edges_known=known, edges_total=total)

    def answer(self, start: int, goal: Goal, settings: Settings) -> Front:
        """As `solve`, for the numbers of vertices."""
        search = partial(answer, self.model, start, goal, settings, self._stops)
        variant = settings.solver, settings.algorithm
        if variant not in self._warm:
            if found := ALLOWANCE.attempt(self.model, search):
                return Front(**self._parts(found, goal))
            solvers.warm_up(self.model, *variant)
            self._warm.add(variant)
        return Front(**self._parts(search(), goal))

    def _parts(self, found: front.Front, goal: Goal) -> dict[str, Any]:
        return {field.name: getattr(found, field.name) for field in fields(found)} | {
            "objectives": self.model.objectives,
            "edge_names": self._edge_names,
            "edge_lines": self._edge_lines,
            "goals": goal if isinstance(goal, tuple) else (),
            "account": self.account,
        }

    @cached_property
    def _lazy(self) -> Lazy:
        """Of two threads that come here at once, both get the first one's."""
        lazy: Lazy = vars(self).setdefault("_lazy", Lazy(self.model, self._edge_names, self._layout, self._stops))
        return lazy

    @cached_property
    def _vertices(self) -> dict[Hashable, int]:
        return {name: vertex for vertex, name in enumerate(self.graph.ids)}

    def _goal(self, goal: Any) -> Goal:
        """A frozenset may be a node itself."""
        if isinstance(goal, list):
            raise InputError(f"the goal is the list {goal!r:.60}; give several goals as a set, and a cell as a tuple")
        if not isinstance(goal, Set) or (isinstance(goal, frozenset) and goal in self._vertices):
            return None if goal is None else self._vertex(goal)
        if not goal:
            raise InputError("the set of goals is empty")
        return tuple(sorted({self._vertex(name) for name in goal}))

    def _vertex(self, name: Any) -> int:
        with suppress(KeyError, TypeError):
            return self._vertices[name]
        if self._is_from_a_file:
            return self.graph.vertex(name)
        ids: Sequence[Any] = self.graph.ids
        reason = ids.explain(name) if isinstance(ids, Cells) else f"the graph's first is {ids[0]!r}"
        raise InputError(f"unknown vertex {name!r}; {reason}")


def prepare(
    graph: Any,
    model: str | Model = "risk",
    *,
    columns: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    safety: bool = False,
    undirected: bool = False,
    length_column: str | None = None,
    ends: Sequence[str] | None = None,
    node_costs: bool = False,
    pois: Mapping[Any, Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    drivable: bool = False,
    min_paved: float | None = None,
    evaluate: Evaluate | None = None,
) -> Prepared:
    """Index a graph under a model: networkx's, a DataFrame, a path, a list of edges, arrays, or sparse matrices.

    `columns` picks the costs among those that have names, or names those that have none. docs/library.md has the rest.
    """
    if not isinstance(model, str | Model):
        raise InputError(f"model is {model!r}; expected a name such as 'risk', or a Model")
    kind = find_model(model, parameters) if isinstance(model, str) else model_class(model, parameters)
    selection = Selection(
        columns,
        length_column,
        ends,
        node_costs,
        choose=kind.choose_columns,
        lists_pois=pois is not None and kind.reads_sights,
    )
    if is_map_object(graph, kind.name):
        from objagg_cli.library.maps import PreparedMap  # its libraries take long to load

        given: dict[str, Any] = {
            "columns": selection.columns,
            "length_column": length_column,
            "ends": ends,
            "pois": pois,
        }
        given |= {"groups": groups, "undirected": undirected, "safety": safety, "node_costs": node_costs}
        given |= {"evaluate": evaluate}
        return PreparedMap(graph, kind, drivable=drivable, min_paved=min_paved, **given)
    if drivable or min_paved is not None:
        raise InputError("drivable and min_paved need a map's file or a graph from OSMnx, with model='roads'")
    paths = _paths(graph)
    origin = paths[0] if paths else in_memory.ORIGIN
    edges = read_for(kind, paths, selection) if paths else in_memory.read(graph, selection.columns, selection)[0]
    if not paths and not isinstance(graph, Graph):
        warn_of_strays(edges, kind, selection, origin)
    loaded = load(edges, kind, origin, safety=safety, undirected=undirected, groups=groups, pois=pois)
    prepared = Prepared.of(loaded, is_from_a_file=bool(paths))
    prepared._layout, prepared._evaluate = Layout.of(loaded, selection.columns, safety=safety), evaluate
    return prepared


def _paths(graph: Any) -> list[Path]:
    """The files, if the graph is given as one or as a list of them."""
    items = graph if isinstance(graph, list | tuple) else [graph]
    return [Path(item).expanduser() for item in items] if all(isinstance(i, str | PathLike) for i in items) else []


def solve(
    graph: Any,
    start: Hashable,
    goal: Hashable | Set[Hashable] | None = None,
    *,
    model: str | Model = "risk",
    columns: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    safety: bool = False,
    undirected: bool = False,
    length_column: str | None = None,
    ends: Sequence[str] | None = None,
    node_costs: bool = False,
    pois: Mapping[Any, Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    drivable: bool = False,
    min_paved: float | None = None,
    evaluate: Evaluate | None = None,
    **options: Any,
) -> Front:
    """`prepare` the graph and answer one query. `options` are those of `Prepared.solve`."""
    prepared = prepare(
        graph,
        model,
        columns=columns,
        groups=groups,
        safety=safety,
        undirected=undirected,
        length_column=length_column,
        ends=ends,
        node_costs=node_costs,
        pois=pois,
        parameters=parameters,
        drivable=drivable,
        min_paved=min_paved,
        evaluate=evaluate,
    )
    try:
        return prepared.solve(start, goal, **options)
    except BaseException as error:
        if "_lazy" in vars(prepared) and (kept := prepared._lazy.edges.evaluated):
            vars(error)["prepared"] = prepared
            error.add_note(f"{kept:,} evaluated edges are kept: this error's .prepared.solve(start, goal) goes on")
        raise
