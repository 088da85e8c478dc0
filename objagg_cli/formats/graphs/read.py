"""From a user's graph files, in any format, to a cost model that is ready to search."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from objagg_cli import limits
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs import dimacs, edge_list, graphml
from objagg_cli.formats.graphs.edges import Choice, Edges
from objagg_cli.formats.maps.read import is_map
from objagg_cli.formats.model_file import find_model
from objagg_cli.formats.text import suffix_of
from objagg_cli.search.graph import BadCost, Graph, check_costs
from objagg_cli.search.labels.words import Floats
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.risk.groups import GroupedRiskModel

READERS: dict[str, Callable[[Sequence[Path]], Edges]] = {".gr": dimacs.read, ".dimacs": dimacs.read}
_READERS_BY_NAME = {".graphml": graphml.read}  # these, like edge lists, skip the columns that a model does not take


def read_model(
    paths: Sequence[Path],
    model: str,
    *,
    safety: bool = False,
    undirected: bool = False,
    groups: Mapping[str, Sequence[str]] | None = None,
    aside: str = "",
) -> CostModel:
    """The graph in `paths` under the cost model named `model`. A suffix that no reader has means an edge list.

    `safety` says that the files hold 1 − risk. `undirected` adds every edge's reverse. `groups` has the columns
    of each group of obstacles. `aside` names a column that is no cost.
    """
    kind = find_model(model)

    def choose(names: Sequence[str]) -> list[int]:
        offered = [i for i, name in enumerate(names) if name.casefold() != aside.casefold()]
        return [offered[i] for i in kind.choose_columns([names[i] for i in offered])]

    edges = read_edges(paths, choose)
    return prepare_model(edges, kind, paths[0], safety=safety, undirected=undirected, groups=groups)


def read_edges(paths: Sequence[Path], choose: Choice) -> Edges:
    if is_map(paths[0], model="none"):
        raise InputError(f"{paths[0]} is a map; an experiment on it has the kind roads")
    suffix = suffix_of(paths[0])
    by_name = partial(_READERS_BY_NAME.get(suffix, edge_list.read), choose=choose)
    return READERS.get(suffix, by_name)(paths)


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
    if (safety or groups) and not kind.has_risks:
        raise InputError(
            f"{'safety applies' if safety else 'groups apply'} to risks, and the {kind.name} model has none"
        )
    limits.check(len(edges.ids), limits.VERTICES, origin, "vertices")
    try:
        chosen = kind.choose_columns(edges.columns) if edges.named else list(range(len(edges.columns)))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    source, target, costs = edges.source, edges.target, edges.costs[:, chosen] + 0.0  # −0 becomes 0
    try:
        if safety:
            costs[:, :-1] = _risks(costs[:, :-1])
        if edges.missing is not None:
            missing = edges.missing[:, chosen]
            costs[missing] = 0.0
            missing[:, :-1] &= not kind.is_sparse
            check_costs(costs, ~missing, "the edge has no such attribute")
        if undirected or edges.undirected:
            source, target, costs = np.append(source, target), np.append(target, source), np.vstack([costs, costs])
        graph = Graph(edges.ids, source, target, costs, tuple(edges.columns[i] for i in chosen))
        prepared = GroupedRiskModel(graph.grouped(groups)) if groups else kind(graph)
    except BadCost as bad:
        is_a_risk = kind.has_risks and bad.column < len(chosen) - 1
        hint = f" (the last, {edges.columns[-1]}, is taken as the length)" if is_a_risk and not edges.named else ""
        raise InputError(f"{edges.locate(bad.edge, chosen[bad.column])}: {bad.problem}{hint}") from None
    if kind.has_risks and costs[:, :-1].size > 100 and (costs[:, :-1] == 1).mean() > 0.5:
        advice = "if the files hold risks, leave safety off" if safety else "if the files hold 1 − risk, use --safety"
        warnings.warn(f"most risks are 1; {advice}", InputWarning, stacklevel=2)
    return prepared


def _risks(safeties: Floats) -> Floats:
    """1 − safety, rounded to the digits that a safety can hold, so that 0.95 gives 0.05 and not 0.05000000000000004."""
    check_costs(safeties, (safeties >= 0) & (safeties <= 1), "safety {} is outside [0, 1]")
    return np.round(1 - safeties, 15)
