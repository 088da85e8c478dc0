"""What every picture of a world has: a frame, paths, and their ends."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patheffects import Normal, Stroke

from objagg_cli.arrays import Floats
from objagg_cli.drawing.edges import part_of, paved_points
from objagg_cli.roadmap import Roadmap

_PATH_COLORS = ListedColormap(mpl.colormaps["plasma"](np.linspace(0, 0.88, 64)))
ROUTE_COLORS = ListedColormap(mpl.colormaps["plasma"](np.linspace(0, 0.66, 64)))  # yellow is too like unpaved roads
_ANY_ROUTE = "#6a00a8"
_ENDS = [("start", "o", "white", 5.5), ("goal", "*", "black", 8.5)]


def frame(axes: Axes, roadmap: Roadmap, around: Sequence[Floats] = (), *, square: bool = True) -> None:
    """Show the whole roadmap, or a box that holds the points of `around`."""
    assert roadmap.positions is not None
    points = np.vstack(around) if around else roadmap.positions
    middle, half = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0) / 2
    half = (np.full(2, 1.05 * half.max()) if around and square else half) + (0.04 * half.max() or 1.0)
    (left, bottom), (right, top) = middle - half, middle + half
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.spines[:].set_visible(True)


def course(roadmap: Roadmap, point: dict[str, Any]) -> Floats:
    """The points that a path of a stored front runs through."""
    assert roadmap.positions is not None
    vertices = roadmap.positions[[roadmap.graph.vertex(name) for name in point["path"]]]
    return vertices if roadmap.shapes is None else roadmap.shapes.along(vertices[0], point["edges"])


def draw_paths(axes: Axes, roadmap: Roadmap, front: Sequence[dict[str, Any]], label: str, width: float = 0.9) -> None:
    """Coloured by their first cost, which a bar beside the axes explains."""
    paths, costs = [course(roadmap, point) for point in front], np.array([point["cost"][0] for point in front])
    lines = LineCollection(paths[::-1], array=costs[::-1], cmap=_PATH_COLORS, linewidths=width, zorder=3)
    axes.add_collection(lines)
    if roadmap.shapes is not None:
        lines.set(cmap=ROUTE_COLORS, linewidth=1.6 * width, capstyle="round", joinstyle="round")
        mark_unpaved(axes, roadmap, front, 1.6 * width)
    draw_ends(axes, paths[0][[0, -1]])
    if len(front) > 1:
        bar = axes.figure.colorbar(lines, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label=label)
        bar.ax.ticklabel_format(useOffset=False)


def mark_unpaved(axes: Axes, roadmap: Roadmap, front: Sequence[dict[str, Any]], width: float) -> None:
    """A white core in the unpaved stretches of routes that are drawn this wide."""
    assert roadmap.shapes is not None
    (points, starts), paved = roadmap.shapes, paved_points(roadmap)
    edges = sorted({edge for point in front for edge in point["edges"]})
    courses = (slice(starts[edge], starts[edge + 1]) for edge in edges)
    lines = [part_of(points[rows], ~paved[rows]) for rows in courses if not paved[rows].all()]
    axes.add_collection(LineCollection(lines, colors="white", linewidths=0.42 * width, capstyle="round", zorder=3.5))


def route_handles() -> list[Line2D]:
    hollow = [Stroke(linewidth=2.8, foreground=_ANY_ROUTE), Normal()]
    return [
        Line2D([], [], color=_ANY_ROUTE, lw=2.8, label="route, paved"),
        Line2D([], [], color="white", lw=1.2, path_effects=hollow, label="route, unpaved"),
    ]


def draw_ends(axes: Axes, ends: Floats, *, zorder: float = 4) -> None:
    """The start, and the goal if there is one."""
    for point, (_, marker, face, size) in zip(ends, _ENDS, strict=False):
        axes.plot(
            *point, marker, color="black", mfc=face, ms=size, mew=0.8, zorder=zorder, clip_on=False, in_layout=False
        )


def end_handles() -> list[Line2D]:
    return [Line2D([], [], color="black", marker=m, mfc=f, ms=s, ls="", label=name) for name, m, f, s in _ENDS]
