"""From a user's graph files, in any format, to a cost model that is ready to search."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from objagg_cli import limits
from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs import dimacs, edge_list, frames, graphml
from objagg_cli.formats.graphs.edges import Edges
from objagg_cli.formats.graphs.notes import account, warn_of_strays
from objagg_cli.formats.graphs.pois import iris, lists
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.formats.maps.read import is_map
from objagg_cli.formats.model_file import find_model
from objagg_cli.formats.text import suffix_of
from objagg_cli.search.goals import Stops
from objagg_cli.search.graph import BadCost, Graph, check_costs
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.risk.groups import GroupedRiskModel

READERS: dict[str, Callable[[Sequence[Path]], Edges]] = dict.fromkeys([".gr", ".dimacs", ".grid"], dimacs.read)
_READERS_BY_NAME = {  # these, like edge lists, skip the columns that a model does not take
    ".graphml": graphml.read,
    ".parquet": frames.read_parquet,
    ".pq": frames.read_parquet,
}


class Loaded(NamedTuple):
    model: CostModel
    edges: Edges  # as the user gave them
    stops: Stops | None  # if nodes have costs

    def account(self) -> str:
        return account(self.edges, self.model)


def read_model(
    paths: Sequence[Path],
    model: str,
    *,
    safety: bool = False,
    undirected: bool = False,
    groups: Mapping[str, Sequence[str]] | None = None,
) -> CostModel:
    """The graph in `paths` under the cost model named `model`. A suffix that no reader has means an edge list.

    `safety` says that the files hold 1 − risk. `undirected` adds every edge's reverse. `groups` has the columns
    of each group of obstacles.
    """
    kind = find_model(model)
    edges = read_for(kind, paths, Selection())
    return prepare_model(edges, kind, paths[0], safety=safety, undirected=undirected, groups=groups)


def read_for(kind: type[CostModel], paths: Sequence[Path], selection: Selection) -> Edges:
    """The edges, with the costs that this model takes."""
    selection = replace(selection, choose=kind.choose_columns)
    if iris.are_iris(paths):
        if not kind.reads_sights:
            raise InputError(f"{paths[0]} and {paths[1]} are a graph of IRIS, which needs the inspection model")
        selection.refuse_node_costs(paths[0])
        return selection.pick(iris.read(paths), paths[0])
    if kind.reads_sights and _ends_with_pois(paths):
        if selection.node_costs:
            raise InputError(f"{selection.option('node_costs')} does not go with a file of POIs, as {paths[-1]} is")
        return lists.from_file(read_edges(paths[:-1], replace(selection, lists_pois=True)), paths[-1])
    try:
        edges = read_edges(paths, selection)
    except InputError as error:
        if kind.reads_sights and iris.part_of(paths[0]) and "no header" in str(error):
            raise InputError(f"{paths[0]}: a graph of IRIS is two files; give both NAME_vertex and NAME_edge") from None
        raise
    warn_of_strays(edges, kind, selection, paths[0])
    return edges


def _ends_with_pois(paths: Sequence[Path]) -> bool:
    """Only DIMACS has several files of edges, and all but the first may have any name."""
    return len(paths) > 1 and (suffix_of(paths[0]) not in READERS or suffix_of(paths[-1]) in (".csv", ".tsv", ".xlsx"))


def read_edges(paths: Sequence[Path], selection: Selection) -> Edges:
    if is_map(paths[0], model="none"):
        raise InputError(f"{paths[0]} is a map; an experiment on it has the kind roads")
    suffix = suffix_of(paths[0])
    if suffix != ".graphml":
        selection.refuse_node_costs(paths[0])
    if suffix in READERS:
        return selection.pick(READERS[suffix](paths), paths[0])
    return _READERS_BY_NAME.get(suffix, edge_list.read)(paths, selection)


def prepare_model(
    edges: Edges,
    kind: type[CostModel],
    origin: object,
    *,
    safety: bool = False,
    undirected: bool = False,
    groups: Mapping[str, Sequence[str]] | None = None,
) -> CostModel:
    """Check the edges against a model. `origin` names them in messages."""
    return load(edges, kind, origin, safety=safety, undirected=undirected, groups=groups).model


def load(
    edges: Edges,
    kind: type[CostModel],
    origin: object,
    *,
    safety: bool,
    undirected: bool,
    groups: Mapping[str, Sequence[str]] | None,
    pois: Any = None,
) -> Loaded:
    """As `prepare_model`, with all that it takes to answer in the user's terms."""
    if (safety or groups) and not kind.has_risks:
        raise InputError(
            f"{'safety applies' if safety else 'groups apply'} to risks, and the {kind.name} model has none"
        )
    limits.check(len(edges.ids), limits.VERTICES, origin, "vertices")
    edges = lists.with_sights(edges, kind, pois, origin)
    try:
        chosen = kind.choose_columns(edges.columns) if edges.named else list(range(len(edges.columns)))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    if edges.sights and len(chosen) > 1:
        raise InputError(f"{origin}: an edge has {len(chosen)} costs; with lists of POIs, expected only its length")
    costs = edges.costs[:, chosen] + 0.0  # −0 becomes 0
    both_ways, count = undirected or edges.undirected, len(costs) - edges.node_rows
    try:
        if safety:
            costs[:, :-1] = _risks(costs[:, :-1])
        _fill_gaps(costs, edges, chosen, kind)
        graph, stops = _graph(edges, costs, tuple(edges.columns[i] for i in chosen), both_ways)
        prepared = GroupedRiskModel(graph.grouped(groups)) if groups else kind(graph)
    except BadCost as bad:
        row = bad.edge - count if both_ways and bad.edge >= count else bad.edge
        is_a_risk = kind.has_risks and bad.column < len(chosen) - 1
        hint = f" (the last, {edges.columns[-1]}, is taken as the length)" if is_a_risk and not edges.named else ""
        raise InputError(f"{edges.locate(row, chosen[bad.column])}: {bad.problem}{hint}") from None
    if kind.has_risks and graph.costs[:, :-1].size > 100 and (costs[:, :-1] == 1).mean() > 0.5:
        advice = "if the files hold risks, leave safety off" if safety else "if the files hold 1 − risk, use --safety"
        warnings.warn(f"most risks are 1; {advice}", InputWarning, stacklevel=2)
    return Loaded(prepared, edges, stops)


def _risks(safeties: Floats) -> Floats:
    """1 − safety, rounded to the digits that a safety can hold, so that 0.95 gives 0.05 and not 0.05000000000000004."""
    check_costs(safeties, (safeties >= 0) & (safeties <= 1), "safety {} is outside [0, 1]")
    return np.round(1 - safeties, 15)


def _fill_gaps(costs: Floats, edges: Edges, chosen: Sequence[int], kind: type[CostModel]) -> None:
    """A cost that is left out is 0, where it may be: on a node, if only nodes have it, or if the model is sparse."""
    if edges.missing is None:
        return
    missing = edges.missing[:, chosen]
    costs[missing] = 0.0
    needed = missing[: len(missing) - edges.node_rows].copy()
    needed[:, :-1] &= not kind.is_sparse
    if edges.node_rows:
        needed &= ~needed.all(axis=0)
    problem = "the cell is empty; write 0 for no cost" if edges.has_cells else "the edge has no such attribute"
    check_costs(costs, ~needed, problem)
    if edges.has_cells and missing.any():
        row, column = np.argwhere(missing)[0].tolist()
        more = f", and so are {missing.sum() - 1:,} more" * bool(missing.sum() > 1)
        note = f"the empty cell is read as {'no risk' if kind.has_risks else 0}{more}"
        warnings.warn(f"{edges.locate(row, chosen[column])}: {note}", InputWarning, stacklevel=2)


def _graph(edges: Edges, costs: Floats, columns: tuple[str, ...], both_ways: bool) -> tuple[Graph, Stops | None]:
    """Its rows are the edges, then their reverses, then the nodes' costs."""
    count = len(costs) - edges.node_rows
    source, target, of_edges = edges.source[:count], edges.target[:count], costs[:count]
    if both_ways:
        source, target, of_edges = np.append(source, target), np.append(target, source), np.vstack([of_edges] * 2)
    graph = Graph(edges.ids, source, target, of_edges, columns, sights=edges.sights)
    if not edges.node_rows:
        return graph, None
    stops = Stops(graph, edges.source[count:])
    return stops.split(costs[count:]), stops
