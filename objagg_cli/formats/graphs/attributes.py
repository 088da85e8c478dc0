"""Edges whose costs are named attributes: a networkx graph's, or those of a list of (u, v, {name: cost})."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs import cells
from objagg_cli.formats.graphs.edges import Choice, Edges, listed, numbered
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.formats.table import TRUTHS

Row: TypeAlias = tuple[tuple[Any, ...], Mapping[Any, Any]]  # the ends of an edge, or one node; and its attributes
_COORDINATES = {"x", "y", "z", "lat", "lon", "lng", "latitude", "longitude"}


def from_networkx(
    graph: Any, origin: object, choose: Choice | Selection | None, columns: Sequence[str] | None = None
) -> tuple[Edges, Sequence[Hashable]]:
    """By default the costs are the attributes that are a number on some edge, in the order in which they appear."""
    selection = Selection.of(choose) if columns is None else replace(Selection.of(choose), columns=columns)
    keyed = {"keys": True} if graph.is_multigraph() else {}
    for_edges, for_nodes = (graph.graph.get(f"{kind}_default", {}) for kind in ("edge", "node"))
    rows = [(tuple(edge), for_edges | data) for *edge, data in graph.edges(data=True, **keyed)]
    nodes = [((node,), for_nodes | data) for node, data in graph.nodes(data=True)]
    edges = from_rows(rows, origin, selection, nodes)
    names = [edge for edge, _ in rows]
    return replace(edges, undirected=not graph.is_directed(), names=names), names


def from_rows(edges: Sequence[Row], origin: object, selection: Selection, nodes: Sequence[Row] = ()) -> Edges:
    selection.refuse_ends(origin)
    numeric = _numeric(edges)
    if selection.node_costs:
        asked = {name.casefold() for name in selection.columns or ()}
        numeric |= {name: key for name, key in _numeric(nodes).items() if name.casefold() not in _COORDINATES - asked}
    if not numeric or not edges:
        raise InputError(f"{origin}: no edge has a cost; give each an attribute such as length")
    keys, holders = list(numeric.values()), [*edges, *(nodes if selection.node_costs else ())]

    def is_text(column: int) -> bool:
        values = [value for _, data in holders if (value := data.get(keys[column])) is not None]
        return any(isinstance(value, str) for value in values) and cells.is_text(list(map(str, values)))

    taken = selection.take(list(numeric), origin, is_text)
    chosen = [keys[i] for i in taken.places]
    stops = [row for row in nodes if any(row[1].get(key) is not None for key in chosen)]
    if not selection.node_costs:
        _warn_of_unused(nodes, [*map(str, chosen), *taken.names], origin, selection)
    elif not stops:
        note = f"no node has any of the costs {listed(taken.names)}"
        warnings.warn(f"{origin}: {note}", InputWarning, stacklevel=2)
    rows = [*edges, *(stops if selection.node_costs else ())]

    def locate(row: int, column: int) -> str:
        ends = " → ".join(map(repr, rows[row][0][:2]))
        return f"{origin}, {'edge' if row < len(edges) else 'node'} {ends}, {chosen[column]}"

    costs, missing = np.zeros((len(rows), len(chosen))), np.zeros((len(rows), len(chosen)), bool)
    for row, (_, data) in enumerate(rows):
        for column, key in enumerate(chosen):
            if (value := data.get(key)) is None:
                missing[row, column] = True
            elif (number := _number(value)) is None:
                raise InputError(f"{locate(row, column)}: {value!r:.60} is not a number")
            else:
                costs[row, column] = number
    tails, heads = [ends[0] for ends, _ in rows], [ends[:2][-1] for ends, _ in rows]
    ids, source, target = numbered(tails, heads, origin, [node for (node,), _ in nodes])
    found = Edges(ids, source, target, costs, taken.names, locate, named=True, missing=missing, taken=taken)
    pois = [(i, data[key]) for i, (_, data) in enumerate(nodes) for key in data if str(key).casefold() == "pois"]
    return replace(found, node_rows=len(rows) - len(edges), node_pois=pois)


def _numeric(rows: Iterable[Row]) -> dict[str, Any]:
    """The keys of the attributes that are a number somewhere, by name."""
    return {str(key): key for _, data in rows for key, value in data.items() if _number(value) is not None}


def _number(value: Any) -> float | None:
    if isinstance(value, str):
        value = TRUTHS.get(value.strip().lower(), cells.from_percent(value.strip()))
    with suppress(TypeError, ValueError, OverflowError):
        return float(value)
    return None


def _warn_of_unused(nodes: Iterable[Row], costs: Iterable[str], origin: object, selection: Selection) -> None:
    folded = {name.casefold() for name in costs}
    if unused := [name for name in _numeric(nodes) if name.casefold() in folded]:
        note = f"nodes have {listed(unused)} too, but only edges count; {selection.option('node_costs')} counts both"
        warnings.warn(f"{origin}: {note}", InputWarning, stacklevel=2)
