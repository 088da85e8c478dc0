"""Graphs that are already in memory: networkx's, tables, lists of edges, arrays and sparse matrices."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs import frames, sparse
from objagg_cli.formats.graphs.attributes import from_networkx, from_rows
from objagg_cli.formats.graphs.edges import Choice, Edges, numbered
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.search.graph import Graph

__all__ = ["ORIGIN", "from_networkx", "read"]

ORIGIN = "the graph"
_EXPECTED = (
    "expected a networkx graph, a DataFrame, a path, a list of edges (u, v, cost, ...), sparse matrices, "
    "or (source, target, costs) with a row of costs per edge"
)
_FEW = 20  # items: three lists that are longer are not taken for three edges


def read(graph: Any, columns: Sequence[str] | None, choose: Choice | Selection) -> tuple[Edges, Sequence[Hashable]]:
    """The edges, and how their owner names each. `columns` picks costs that have names, and names those without."""
    edges = _read(graph, replace(Selection.of(choose), columns=columns))
    return edges, edges.edge_names


def _read(graph: Any, selection: Selection) -> Edges:
    if hasattr(graph, "is_multigraph"):
        return from_networkx(graph, ORIGIN, selection)[0]
    selection.refuse_node_costs(ORIGIN)
    if hasattr(graph, "iloc") and hasattr(graph, "columns"):
        return frames.from_frame(graph, selection, ORIGIN)
    if isinstance(graph, Graph):
        return _from_graph(graph, selection)
    if sparse.holds_matrices(graph):
        edges = sparse.read(graph, ORIGIN)
        return selection.pick(edges, ORIGIN) if edges.named else _named(edges, selection)
    if isinstance(graph, str | bytes | Mapping | np.ndarray) or not isinstance(graph, Iterable):
        raise InputError(f"the graph is a {type(graph).__name__}; {_EXPECTED}")
    items = list(graph)
    if items and all(isinstance(item, Mapping) for item in items):
        import pandas as pd

        return frames.from_frame(pd.DataFrame(items), selection, ORIGIN)
    if len(items) == 3 and isinstance(graph, tuple | list) and _is_three_arrays(graph, selection.columns):
        return _from_arrays(*items, selection)  # type: ignore[call-arg]
    return _from_list(items, selection)


def _named(edges: Edges, selection: Selection) -> Edges:
    """Costs that have only an order get the user's names, if there are any."""
    if (columns := selection.columns) is not None:
        if len(columns) != len(edges.columns):
            raise InputError(f"columns has {len(columns)} names, but an edge has {len(edges.columns)} costs")
        edges = replace(edges, columns=tuple(columns), named=True)
    return replace(selection, columns=None).pick(edges, ORIGIN)


def _picks(columns: Sequence[str] | None, own: Sequence[str]) -> bool:
    """Whether `columns` chooses among costs that have names. Otherwise it has a new name for each."""
    if not columns:
        return False
    return len(columns) != len(own) or {name.casefold() for name in columns} <= {name.casefold() for name in own}


def _from_graph(graph: Graph, selection: Selection) -> Edges:
    def locate(edge: int, column: int) -> str:
        ends = (repr(graph.ids[end[edge]]) for end in (graph.source, graph.target))
        return f"edge {edge} ({' → '.join(ends)}), {names[column]}"

    picks = _picks(selection.columns, graph.columns)
    names = graph.columns if picks else tuple(selection.columns or graph.columns)
    source, target = (np.array(end, np.int32) for end in (graph.source, graph.target))
    ids = graph.ids if isinstance(graph.ids, tuple) else list(graph.ids)
    edges = Edges(
        ids, source, target, np.asarray(graph.costs, float), names, locate, "length" in names, sights=graph.sights
    )
    return selection.pick(edges, ORIGIN) if picks else replace(selection, columns=None).pick(edges, ORIGIN)


def _from_arrays(source: Any, target: Any, table: Any, selection: Selection) -> Edges:
    try:
        source, target = (end.tolist() if hasattr(end, "tolist") else list(end) for end in (source, target))
        costs = np.array(table, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the graph: {error}; {_EXPECTED}") from None
    costs = costs[:, None] if costs.ndim == 1 else costs
    if costs.ndim != 2 or not costs.size or not len(source) == len(target) == len(costs):
        shapes = f"{len(source)} sources, {len(target)} targets and costs of shape {costs.shape}"
        raise InputError(f"the graph has {shapes}; {_EXPECTED}")
    own = tuple(map(str, getattr(table, "columns", ())))  # a DataFrame's
    is_a_frame = bool(own) and (selection.columns is None or _picks(selection.columns, own))
    names = own if is_a_frame else tuple(f"cost_{i}" for i in range(costs.shape[1]))
    shown = names if is_a_frame else selection.columns or names
    edges = Edges(*numbered(source, target, ORIGIN), costs, names, lambda e, i: f"edge {e}, {shown[i]}", is_a_frame)
    return selection.pick(edges, ORIGIN) if is_a_frame else _named(edges, selection)


def _from_list(items: Sequence[Any], selection: Selection) -> Edges:
    """Each edge is (u, v, cost, ...), (u, v, [cost, ...]) or (u, v, {name: cost})."""
    if not items:
        raise InputError(f"the graph has no edges; {_EXPECTED}")
    forms = list(map(_form, items))
    for number, form in enumerate(forms):
        if form is None or form != forms[0]:
            right = "(u, v, cost, ...), (u, v, [cost, ...]) or (u, v, {name: cost})"
            right = right if forms[0] is None else f"as many numbers as in the first, {items[0]!r:.60}"
            raise InputError(f"the graph: edge {number} is {items[number]!r:.60}; expected {right}")
    if isinstance(items[0][-1], Mapping):
        return from_rows([(tuple(item[:2]), item[-1]) for item in items], ORIGIN, selection)
    costs = [item[2] if _is_row(item[2]) else item[2:] for item in items]
    return _from_arrays([item[0] for item in items], [item[1] for item in items], costs, selection)


def _is_row(value: object) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _form(item: Any) -> tuple[str, int] | None:
    """How an item of a list holds the costs of an edge, and how many. None if it is no edge."""
    if not _is_row(item) or len(item) < 3 or not all(isinstance(end, Hashable) for end in item[:2]):
        return None
    if len(item) <= 4 and isinstance(item[-1], Mapping):  # a multigraph has its key in between
        return "named", 0
    form, costs = ("row", item[2]) if len(item) == 3 and _is_row(item[2]) else ("flat", item[2:])
    return (form, len(costs)) if all(map(_is_cost, costs)) else None


def _is_cost(value: Any) -> bool:
    """None passes, to be refused later as a cost and not taken for a vertex."""
    return value is None or isinstance(value, Real | np.bool_) or hasattr(value, "as_integer_ratio")


def _is_three_arrays(graph: Sequence[Any], columns: Sequence[str] | None) -> bool:
    """Whether three items are (source, target, costs), and not three edges."""
    is_a_tuple, kinds = isinstance(graph, tuple), set(map(type, graph))
    if not all(map(_is_row, graph)) or (is_a_tuple and np.ndarray in kinds):
        return True
    forms, size = set(map(_form, graph)), len(graph[0])
    shapes = {(type(cost), len(cost)) if _is_row(cost) else _is_cost(cost) for cost in graph[2]}
    fits_arrays = all(len(item) == size for item in graph) and len(shapes) == 1 and False not in shapes
    are_pairs = size == 2 and kinds == {tuple} and shapes == {True} and not is_a_tuple  # edges that lack their costs
    if (None in forms or len(forms) > 1) and not are_pairs:
        return fits_arrays or is_a_tuple or np.ndarray in kinds
    if not fits_arrays:
        return False
    if columns is not None and size > 3:  # arrays would have one cost, and edges more
        return len(columns) == 1
    advice = "give edges as (u, v, [cost]), and arrays as a tuple of numpy arrays"
    if not (np.ndarray in kinds or (is_a_tuple and kinds == {list})):
        raise InputError(
            f"the graph could be three edges (u, v, cost), or the three arrays (source, target, costs); {advice}"
        )
    if size <= _FEW:
        note = f"the graph is read as (source, target, costs), and not as three edges; to be plain, {advice}"
        warnings.warn(note, InputWarning, stacklevel=2)
    return True
