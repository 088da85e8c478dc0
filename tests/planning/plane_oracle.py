"""The true front in the plane by brute force. It shares no code with the product.

For every choice of a shadow to miss per obstacle, it finds the shortest way in the visibility graph of all corners.
"""

from itertools import product

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

CLEARANCE = 1e-6
TOLERANCE = 1e-4  # of a length


def shape_of(outline):
    return shapely.MultiPoint(outline).convex_hull


def totals(risks, groups):
    return [1 - np.prod([1 - risks[i] for i in members]) for members in groups.values() or [range(len(risks))]]


def costs_of(motion, obstacles, groups):
    """The total risk of each group, then the length."""
    line = shapely.LineString(motion) if np.ptp(motion, axis=0).any() else shapely.Point(motion[0])
    touched = [
        [cost for outline, cost in zip(each.outlines, each.costs, strict=True) if line.intersects(shape_of(outline))]
        for each in obstacles
    ]
    return [*totals([max(costs, default=0) for costs in touched], groups), line.length]


def front(obstacles, walls, limits, start, goal, groups):
    """A row of costs per point, in rising order."""
    shadows = [list(map(shape_of, each.outlines)) for each in obstacles]
    walls = list(map(shape_of, walls))
    shapes = [*walls, *(shape for nest in shadows for shape in nest)]
    around = shapely.buffer(shapes, CLEARANCE, cap_style="square", join_style="mitre")
    corners = np.unique(shapely.get_coordinates(around), axis=0)
    points = np.vstack([start, goal, corners[((limits[0] <= corners) & (corners <= limits[1])).all(axis=1)]])
    pairs = np.array(np.triu_indices(len(points), 1))
    lines = shapely.convex_hull(shapely.linestrings(points[pairs.T]))
    shapely.prepare(shapes)
    is_free = np.ones(len(lines), bool)
    for wall in walls:
        is_free &= ~shapely.intersects(wall, lines)
    misses = [[np.ones_like(is_free), *(~shapely.intersects(shape, lines) for shape in nest)] for nest in shadows]
    lengths, rows = shapely.length(lines) + 1e-7, []  # scipy takes a length near 0 for no edge
    for choice in product(*(range(len(nest)) for nest in misses)):
        is_open = np.all([is_free, *(nest[missed] for nest, missed in zip(misses, choice, strict=True))], axis=0)
        table = np.zeros((len(points), len(points)))
        table[*pairs] = lengths * is_open
        if (length := dijkstra(table, directed=False, indices=0)[1]) < np.inf:
            risks = [[*each.costs, 0][missed] for each, missed in zip(obstacles, choice, strict=True)]
            rows.append([*totals(risks, groups), length])
    kept = np.zeros((0, max(len(groups), 1) + 1))
    for row in sorted(np.round(rows, 12).tolist()):
        if not covers(kept, [row]):
            kept = np.vstack([kept, row])
    return kept


def covers(some, others, stretch=1.0):
    """Whether each of the `others` is matched by one of `some`, with that one's costs divided by `stretch`."""
    if not len(some) or not len(others):
        return not len(others)
    some, others = np.array(some) / stretch, np.array(others)
    slack = [*[1e-11] * (some.shape[1] - 1), TOLERANCE]
    return bool((some[:, None] <= others + slack).all(axis=2).any(axis=0).all())
