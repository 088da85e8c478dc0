"""Graphs that are already in memory: networkx's, or arrays."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from objagg_cli.errors import InputError, unknown
from objagg_cli.formats.graphs.edges import Choice, Edges, wanted
from objagg_cli.formats.table import TRUTHS
from objagg_cli.search.graph import Graph

_EXPECTED = "expected a networkx graph, or (source, target, costs) with a row of costs per edge"


def read(graph: Any, columns: Sequence[str] | None, choose: Choice) -> tuple[Edges, Sequence[Hashable]]:
    """The edges, and how their owner names each."""
    if isinstance(columns, str):
        raise InputError(f"columns is {columns!r}; expected a list of names")
    if hasattr(graph, "is_multigraph"):
        return from_networkx(graph, "the graph", choose, columns)
    if isinstance(graph, Graph):
        names = [graph.ids[v] for v in graph.source], [graph.ids[v] for v in graph.target]
        edges = _from_arrays(*names, graph.costs, columns or graph.columns, graph.ids)
        return replace(edges, named=edges.named and "length" in edges.columns), range(len(graph.source))
    if not isinstance(graph, tuple | list) or len(graph) != 3:
        raise InputError(f"the graph is a {type(graph).__name__}; {_EXPECTED}")
    source, target = (end.tolist() if hasattr(end, "tolist") else list(end) for end in graph[:2])
    if columns is None and hasattr(graph[2], "columns"):  # a DataFrame
        columns = list(map(str, graph[2].columns))
    return _from_arrays(source, target, graph[2], columns), range(len(source))


def _from_arrays(
    source: list[Any], target: list[Any], table: Any, columns: Sequence[str] | None, nodes: Sequence[Any] = ()
) -> Edges:
    try:
        costs = np.array(table, float)
        costs = costs[:, None] if costs.ndim == 1 else costs
        vertex = {name: i for i, name in enumerate(dict.fromkeys([*nodes, *source, *target]))}
    except (TypeError, ValueError) as error:
        raise InputError(f"the graph: {error}; {_EXPECTED}") from None
    if costs.ndim != 2 or not costs.size or not len(source) == len(target) == len(costs):
        shapes = f"{len(source)} sources, {len(target)} targets and costs of shape {costs.shape}"
        raise InputError(f"the graph has {shapes}; {_EXPECTED}")
    if columns is not None and len(columns) != costs.shape[1]:
        raise InputError(f"columns has {len(columns)} names, but an edge has {costs.shape[1]} costs")
    names = tuple(columns or (f"cost_{i}" for i in range(costs.shape[1])))
    tail, head = (np.array([vertex[name] for name in end], np.int32) for end in (source, target))
    return Edges(list(vertex), tail, head, costs, names, lambda e, i: f"edge {e}, {names[i]}", columns is not None)


def _number(value: Any) -> float | None:
    if isinstance(value, str) and value.strip().lower() in TRUTHS:
        return TRUTHS[value.strip().lower()]
    with suppress(TypeError, ValueError, OverflowError):
        return float(value)
    return None


def from_networkx(
    graph: Any, origin: object, choose: Choice | None, columns: Sequence[str] | None = None
) -> tuple[Edges, Sequence[Hashable]]:
    """By default the costs are the attributes that are a number on some edge, in the order in which they appear."""
    keyed = {"keys": True} if graph.is_multigraph() else {}
    rows = [
        (tuple(edge), graph.graph.get("edge_default", {}) | data) for *edge, data in graph.edges(data=True, **keyed)
    ]
    numeric = {str(key): key for _, data in rows for key, value in data.items() if _number(value) is not None}
    if not numeric:
        raise InputError(f"{origin}: no edge has a cost; give each an attribute such as length")
    for name in columns or ():
        if name not in numeric:
            raise InputError(f"{origin}: {unknown('edge attribute', name, numeric)}")
    offered = list(columns or numeric)
    names = tuple(offered[i] for i in wanted(offered, choose, origin))

    def locate(edge: int, column: int) -> str:
        return "{}, edge {!r} → {!r}, {}".format(origin, *rows[edge][0][:2], names[column])

    costs, missing = np.zeros((len(rows), len(names))), np.zeros((len(rows), len(names)), bool)
    for edge, (_, data) in enumerate(rows):
        for column, name in enumerate(names):
            if (value := data.get(numeric[name])) is None:
                missing[edge, column] = True
            elif (number := _number(value)) is None:
                raise InputError(f"{locate(edge, column)}: {value!r:.60} is not a number")
            else:
                costs[edge, column] = number
    vertex = {node: i for i, node in enumerate(graph)}
    source, target = (np.array([vertex[edge[end]] for edge, _ in rows], np.int32) for end in (0, 1))
    edges = Edges(list(vertex), source, target, costs, names, locate, True, not graph.is_directed(), missing)
    return edges, [edge for edge, _ in rows]
