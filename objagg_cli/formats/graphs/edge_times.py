"""How long each edge of a graph took to evaluate. Files hold milliseconds, and these functions return seconds."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import dimacs
from objagg_cli.formats.graphs.edges import Edges, place_of
from objagg_cli.formats.graphs.read import read_edges
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.search.graph import Graph

_ADVICE = "edge times need the graph's arcs in the graph's order"


def from_file(path: Path, graph: Graph) -> Floats:
    """From a DIMACS file: a time per row of the graph, or per row of its first half if the second is the reverse."""
    times, half = dimacs.read([path]), len(graph.source) // 2
    if len(times.columns) > 1:
        raise InputError(f"{times.locate(0, 0)}: {len(times.columns)} numbers per arc; expected one, the milliseconds")
    count, is_doubled = len(times.source), np.array_equal(graph.source, np.roll(graph.target, half))
    if count != len(graph.source) and not (is_doubled and count == half):
        raise InputError(f"{path} has {count} arcs, but the graph has {len(graph.source)}; {_ADVICE}")
    vertex = {str(name): i for i, name in enumerate(graph.ids)}
    same = np.array([vertex.get(str(name), -1) for name in times.ids])
    differing = (same[times.source] != graph.source[:count]) | (same[times.target] != graph.target[:count])
    if differing.any():
        edge = int(differing.argmax())
        found, right = (f"{of.ids[of.source[edge]]} → {of.ids[of.target[edge]]}" for of in (times, graph))
        raise InputError(f"{times.locate(edge, 0)}: arc {found}, but the graph has {right}; {_ADVICE}")
    return _seconds(times)


def from_column(paths: Sequence[Path], name: str, ends: Sequence[str] | None = None) -> Floats:
    """From a column of the graph's own table: a time per edge as written."""
    times = read_edges(paths, Selection(ends=ends, choose=lambda names: [place_of(name, names, "edge_times")]))
    if not times.named:
        raise InputError(f"edge_times: {name} is no .gr file, and {paths[0]} has no named columns")
    return _seconds(times)


def _seconds(times: Edges) -> Floats:
    milliseconds = times.costs[:, 0]
    valid = np.isfinite(milliseconds) & (milliseconds >= 0)
    if times.missing is not None:
        valid &= ~times.missing[:, 0]
    if not valid.all():
        raise InputError(f"{times.locate(int(valid.argmin()), 0)}: expected a time in milliseconds, 0 or more")
    return milliseconds / 1000
