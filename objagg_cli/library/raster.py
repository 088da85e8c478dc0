"""Cost maps as graphs."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from objagg_cli import limits
from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.search.graph import Graph

_MOVES = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]


class Cells(tuple[tuple[int, int], ...]):
    """The (row, column) of each cell that is no wall."""

    shape: tuple[int, int]

    def explain(self, name: Any) -> str:
        """Why this is none of them."""
        is_a_cell = isinstance(name, tuple) and len(name) == 2
        if is_a_cell and all(place in range(size) for place, size in zip(name, self.shape, strict=True)):
            return "that cell is a wall"
        return "expected (row, column) on a grid of {} by {} cells".format(*self.shape)


def grid(costs: Mapping[str, ArrayLike], *, cut_corners: bool | None = None) -> Graph:
    """A graph of the cells of 2D arrays, one per cost. Its nodes are (row, column), each joined to its 8 neighbours.

    A step has the costs of the cell that it enters, and a `length` of 1 or √2. A cell that is NaN or masked in any
    array is a wall.

    Args:
        costs: per name, an array of numbers that are 0 or more. All have one shape, and none is named length.
        cut_corners: whether a diagonal step may pass the corner of a wall. By default it may, with a warning if it
            can slip between two walls.

    Returns:
        A `Graph` for `solve` or `prepare`, with its lengths in cells.

    Raises:
        InputError: if the arrays differ in shape, a cost is negative or infinite, or no two free cells touch.

    Example:
        >>> solve(grid({"person": [[0, 0.5, 0], [0, 0, 0]]}), (0, 0), (0, 2)).paths
        [[(0, 0), (1, 1), (0, 2)], [(0, 0), (0, 1), (0, 2)]]
    """
    layers = _layers(costs)
    is_free = ~np.isnan(layers).any(axis=2)
    rows, columns = np.nonzero(is_free)
    limits.check(len(_MOVES) * len(rows), limits.EDGES, "grid", "edges", "use larger cells")
    vertex = np.full((is_free.shape[0] + 2, is_free.shape[1] + 2), -1, np.int32)  # with a wall all round
    vertex[rows + 1, columns + 1] = np.arange(len(rows))

    def beside(down: int, right: int) -> NDArray[np.int32]:
        return vertex[rows + 1 + down, columns + 1 + right]

    cells = Cells(zip(rows.tolist(), columns.tolist(), strict=True))
    cells.shape, parts, leak = is_free.shape, [], ""
    for down, right in _MOVES:
        head, corners = beside(down, right), (beside(down, 0) < 0, beside(0, right) < 0)
        is_open = head >= 0
        if cut_corners is None and (squeezes := is_open & corners[0] & corners[1]).any():
            leak = leak or f"{cells[squeezes.argmax()]} to {cells[head[squeezes.argmax()]]}"
        elif cut_corners is not None and not cut_corners:
            is_open &= ~(corners[0] | corners[1])
        parts.append((np.flatnonzero(is_open), head[is_open], np.full(is_open.sum(), math.hypot(down, right))))
    source, target, length = map(np.concatenate, zip(*parts, strict=True))
    if not len(source):
        raise InputError("grid: no two free cells touch; NaN is a wall, and a free cell with no cost is 0")
    if leak:
        note = f"a diagonal step may slip between two walls, as from {leak}; cut_corners=False bars it, True allows it"
        warnings.warn(f"grid: {note}", InputWarning, stacklevel=2)
    table = np.column_stack([layers[is_free][target], length])
    return Graph(cells, source.astype(np.int32), target, table, (*map(str, costs), "length"))  # type: ignore[arg-type]


def _layers(costs: Mapping[str, ArrayLike]) -> Floats:
    """By row, column and cost."""
    if not isinstance(costs, Mapping) or not costs:
        raise InputError('grid: expected a 2D array for each cost by name, as in grid({"risk": array})')
    layers: list[Floats] = []
    for name, given in costs.items():
        if str(name).casefold() == "length":
            raise InputError("grid: length is that of each step, in cells; give this array another name")
        try:
            layer = np.ma.filled(np.ma.asarray(given).astype(float), np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"grid: {name} is no array of numbers ({error})") from None
        if layer.ndim != 2 or (layers and layer.shape != layers[0].shape):
            right = f"{layers[0].shape}, as the first has" if layers else "rows and columns"
            raise InputError(f"grid: {name} has the shape {layer.shape}; expected {right}")
        if (wrong := np.isinf(layer) | (layer < 0)).any():
            cell = tuple(np.argwhere(wrong)[0].tolist())
            raise InputError(
                f"grid: {name} is {layer[cell]} at {cell}; expected a cost of 0 or more, or NaN for a wall"
            )
        layers.append(layer)
    return np.stack(layers, axis=2)
