"""Convex hulls of points in space."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from objagg_cli.arrays import Floats

__all__: list[str] = []


def extreme(points: Floats) -> Floats:
    """The corners of their convex hull, or all of them if they lie in a plane."""
    try:
        corners: Floats = points[ConvexHull(points).vertices]
    except (QhullError, ValueError):
        return np.unique(points, axis=0)
    return corners


def surface(points: Floats) -> Floats:
    points = points.reshape(-1, 3)
    triangles: Floats = points[ConvexHull(points, qhull_options="QJ").simplices]
    return triangles
