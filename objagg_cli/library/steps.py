"""Paths in the user's own terms: which edge each step takes, and how they read in a table."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.search.graph import Graph, spans


def both_ways(names: Sequence[Any]) -> list[Hashable]:
    """The names of an undirected graph's edges, then the same with their ends changed round."""
    return [*names, *((v, u, *key) for u, v, *key in names)]


def choices(graph: Graph, rows: Words) -> list[int]:
    """The steps of a path that its vertices do not tell: another edge joins the same two, at other costs."""
    arcs = graph.forward
    first, stop = arcs.first[graph.source[rows]], arcs.first[graph.source[rows] + 1]
    step, arc = np.repeat(np.arange(len(rows)), stop - first), spans(first, stop)
    is_twin = (arcs.head[arc] == graph.target[rows][step]) & (arcs.edge[arc] != rows[step])
    step, twin = step[is_twin], arcs.edge[arc[is_twin]]
    return sorted(set(step[(graph.costs[twin] != graph.costs[rows[step]]).any(axis=1)].tolist()))


def in_words(path: Sequence[object], labels: dict[int, str]) -> str:
    """The vertices, with the label of each step that has one. A long path loses the rest of its middle."""
    hidden = range(3, len(path) - 3) if len(path) > 10 else range(0)
    words, skipped = [], 0
    for place, vertex in enumerate(path):
        if place in hidden and place not in labels and place - 1 not in labels:
            skipped += 1
            continue
        words += [f"… {skipped} more …"] * bool(skipped) + [str(vertex)]
        words += [f"[{labels[place]}]"] if place in labels else []
        skipped = 0
    return " ".join(words)


def plain(name: Any) -> Any:
    """A name as `json` takes it."""
    return [*map(plain, name)] if isinstance(name, tuple) else name.item() if isinstance(name, np.generic) else name


def distinct_figures(values: Sequence[float]) -> list[str]:
    """With six digits, or as many more as keep different values apart: near risk 1 they lie very close."""
    digits = next(n for n in range(6, 18) if len({f"{value:.{n}g}" for value in values}) == len(set(values)))
    return [f"{value:.0f}" if 1e6 <= value < 1e15 and value.is_integer() else f"{value:.{digits}g}" for value in values]
