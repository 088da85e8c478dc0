"""scipy's sparse matrices, one per cost. A stored entry (i, j) is an edge from i to j, even if it is 0."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs.edges import Edges


def holds_matrices(graph: Any) -> bool:
    """Whether it is a matrix, or a list or a dict with one."""
    matrices = graph.values() if isinstance(graph, Mapping) else graph[:1] if isinstance(graph, list | tuple) else ()
    return any(hasattr(matrix, "tocoo") for matrix in (graph, *matrices))


def read(graph: Any, origin: str) -> Edges:
    """One matrix must have every edge: the one named length, if there is one. The others are 0 where they have none."""
    given: Any = [graph] if hasattr(graph, "tocoo") else graph
    is_named = isinstance(given, Mapping)
    matrices = {str(k): m for k, m in given.items()} if is_named else {f"cost_{i}": m for i, m in enumerate(given)}
    size = np.shape(next(iter(matrices.values())))[:1]
    for name, matrix in matrices.items():
        if not hasattr(matrix, "tocoo") or matrix.shape != size * 2 or matrix.dtype.kind not in "biuf":
            found = f"a {type(matrix).__name__} of shape {getattr(matrix, 'shape', ())}"
            raise InputError(f"{origin}: {name} is {found}; expected square sparse matrices of one size, of reals")
    entries = {name: _entries(matrix) for name, matrix in matrices.items()}
    fullest = max(entries, key=lambda name: (name.casefold() == "length", len(entries[name][0])))
    places, count = entries[fullest][0], size[0]
    if not len(places):
        raise InputError(f"{origin}: {fullest} has no entries; expected one per edge")
    costs = np.zeros((len(places), len(entries)))
    for column, (name, (stored, values)) in enumerate(entries.items()):
        rows = np.searchsorted(places, stored).clip(max=len(places) - 1)
        if (strays := places[rows] != stored).any():
            entry = divmod(int(stored[strays.argmax()]), count)
            raise InputError(f"{origin}: {name} has an entry at {entry}, where {fullest} has none and so no edge")
        costs[rows, column] = values
    source, target = (end.astype(np.int32) for end in np.divmod(places, count))
    pairs, names = list(zip(source.tolist(), target.tolist(), strict=True)), tuple(entries)
    return Edges(
        range(count),
        source,
        target,
        costs,
        names,
        lambda e, i: f"{origin}, {names[i]} at {pairs[e]}",
        is_named,
        names=pairs,
    )


def _entries(matrix: Any) -> tuple[Any, Any]:
    """The places, counted row by row and in that order, and the values."""
    stored = matrix.tocoo(copy=True)
    stored.sum_duplicates()
    if matrix.format == "bsr":  # it fills its blocks up with zeros
        stored.eliminate_zeros()
    places = stored.row.astype(np.int64) * matrix.shape[0] + stored.col
    order = np.argsort(places)
    return places[order], stored.data[order]
