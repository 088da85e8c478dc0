"""A link's shapes as convex pieces that hold them, and as triangles that lie on them."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import coal
import numpy as np
from scipy.spatial import ConvexHull, QhullError

from objagg_cli.errors import InputError
from objagg_cli.formats.text import read_bytes
from objagg_cli.search.labels.words import Floats
from objagg_cli.worlds.urdf.robot.description import Shape
from objagg_cli.worlds.urdf.scenario import CORNERS

_SIDES = 32  # of the prism about a cylinder
_ANGLES = 2 * np.pi * np.arange(_SIDES) / _SIDES
_RING = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), np.zeros(_SIDES)])
_UP = np.array([0.0, 0, 1])
_BALL = np.vstack([_UP, -_UP, *(np.cos(lift) * _RING[::2] + np.sin(lift) * _UP for lift in _ANGLES[:7] * 2 - 1.178)])
_LARGEST = 25.0  # metres across; a larger mesh is in other units
_THICKNESS = 1e-5  # metres


class Piece(NamedTuple):
    """The shape lies within `radius` of the convex hull of `points`. All is in the link's frame."""

    link: str
    points: Floats
    radius: float
    triangles: Floats


def pieces_of(shapes: Sequence[Shape]) -> list[Piece]:
    mesh, pieces = cache(_read_mesh), []
    for shape in shapes:
        radius, sizes = 0.0, shape.sizes
        ends = np.outer([-0.5, 0.5], sizes[-1] * _UP * (shape.kind != "sphere"))[:, None]
        if shape.file:
            triangles = mesh(shape.file) * sizes
            points = extreme(triangles.reshape(-1, 3))
            if (across := np.ptp(points, axis=0).max()) > _LARGEST:
                raise InputError(
                    f"{shape.place}: {shape.file.name} is {across:.0f} m across; "
                    'if it is in millimetres, add scale="0.001 0.001 0.001"'
                )
        elif shape.kind == "box":
            points = CORNERS * sizes / 2
            triangles = _surface(points)
        elif shape.kind == "cylinder":
            points, triangles = ends + sizes[0] * _RING / np.cos(np.pi / _SIDES), _surface(ends + sizes[0] * _RING)
        else:
            points, radius, triangles = ends, float(sizes[0]), _surface(ends + sizes[0] * _BALL)
        points, triangles = (placed(shape.origin, each) for each in (points.reshape(-1, 3), triangles))
        pieces.append(Piece(shape.link, points, radius, triangles))
    return pieces


def placed(frame: Floats, points: Floats) -> Floats:
    moved: Floats = points @ frame[:3, :3].T + frame[:3, 3]
    return moved


def extreme(points: Floats) -> Floats:
    """The corners of their convex hull, or all of them if they lie in a plane."""
    try:
        corners: Floats = points[ConvexHull(points).vertices]
    except (QhullError, ValueError):
        return np.unique(points, axis=0)
    return corners


def convex(points: Floats) -> Any:
    """Coal's shape for their hull. It takes no flat one, so that is made a little thicker."""
    if len(points) < 4 or np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[2] < _THICKNESS:
        points = (points[:, None] + _THICKNESS * CORNERS).reshape(-1, 3)
    corners = coal.StdVec_Vec3s()
    corners.extend(extreme(points))
    return coal.Convex.convexHull(corners, False, "Qt")


def _surface(points: Floats) -> Floats:
    points = points.reshape(-1, 3)
    triangles: Floats = points[ConvexHull(points, qhull_options="QJ").simplices]
    return triangles


def _read_mesh(path: Path) -> Floats:
    """Its triangles. Coal ignores the unit that a COLLADA file states, so that is applied here."""
    try:
        mesh = coal.MeshLoader().load(str(path))
    except (ValueError, RuntimeError, MemoryError):
        mesh = None
    if mesh is None or not mesh.num_tris or not np.isfinite(mesh.vertices()).all():
        raise InputError(f"{path}: this is no mesh, or it is damaged; expected triangles, as in STL, OBJ or COLLADA")
    faces = [(face[0], face[1], face[2]) for face in map(mesh.tri_indices, range(mesh.num_tris))]
    unit = path.suffix.lower() == ".dae" and re.search(rb"""<unit\s[^>]*meter\s*=\s*["']([^"']+)""", read_bytes(path))
    triangles: Floats = np.array(mesh.vertices(), float)[faces] * (float(unit[1].replace(b",", b".")) if unit else 1)
    return triangles
