"""A region's points sorted into cubes, for the exact distance to tubes that are near them, in microseconds."""

import math
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.scene.jit import compiled

_SIDE = 4.0  # mm
_MOST = 2e6  # cubes


class Cells(NamedTuple):
    low: Floats  # the corner of the first cube
    side: float
    counts: Words  # of cubes along each axis
    first: Words  # cube c has the points first[c] to first[c + 1]
    points: Floats


def cells_of(points: Floats) -> Cells:
    low = points.min(axis=0)
    side = max(_SIDE, float(np.ptp(points, axis=0).max() / _MOST ** (1 / 3)))
    places = ((points - low) / side).astype(np.int64)
    counts = places.max(axis=0) + 1
    cubes = np.ravel_multi_index(tuple(places.T), tuple(counts))
    first = np.append(0, np.cumsum(np.bincount(cubes, minlength=counts.prod())))
    return Cells(low, side, counts, first, np.ascontiguousarray(points[np.argsort(cubes)]))


@compiled
def _span(cells: Cells, axis: int, a: float, b: float, within: float) -> tuple[int, int]:
    """The cubes along one axis that lie so near to the range from a to b: the first, and the one after the last."""
    low, high = (min(a, b) - within - cells.low[axis]) / cells.side, (max(a, b) + within - cells.low[axis]) / cells.side
    return max(math.floor(low), 0), min(math.floor(high) + 1, cells.counts[axis])


@compiled
def least_distance(cells: Cells, lines: Floats, within: float, whole: bool) -> float:
    """From some lines, each a row of points, or `within` if that is less. Unless `whole`, only those points count."""
    least = within
    for line in lines:
        for i in range(len(line) - 1, -1, -1):  # the tip is often nearest, and the rest then looks at fewer cubes
            j = max(i - 1, 0) if whole else i
            ax, ay, az, bx, by, bz = line[i, 0], line[i, 1], line[i, 2], line[j, 0], line[j, 1], line[j, 2]
            xs, ys, zs = _span(cells, 0, ax, bx, least), _span(cells, 1, ay, by, least), _span(cells, 2, az, bz, least)
            if zs[0] >= zs[1]:
                continue
            dx, dy, dz = bx - ax, by - ay, bz - az
            scale, squared = 1 / max(dx * dx + dy * dy + dz * dz, 1e-300), math.inf
            for x in range(xs[0], xs[1]):
                for y in range(ys[0], ys[1]):
                    column = (x * cells.counts[1] + y) * cells.counts[2]
                    for k in range(cells.first[column + zs[0]], cells.first[column + zs[1]]):
                        px, py, pz = cells.points[k, 0] - ax, cells.points[k, 1] - ay, cells.points[k, 2] - az
                        share = min(max((px * dx + py * dy + pz * dz) * scale, 0.0), 1.0)
                        squared = min(squared, (px - share * dx) ** 2 + (py - share * dy) ** 2 + (pz - share * dz) ** 2)
            least = min(least, math.sqrt(squared))
    return least
