"""A roadmap's edges: straight lines, or roads along their courses."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.roadmap import Roadmap

NAVY = "#14365c"
_SURFACES = [("unpaved", 0, "#c49a62", 0.7), ("paved", 1, "#747c86", 1.0)]  # name, cost, colour, relative width


def draw_edges(axes: Axes, roadmap: Roadmap, alpha: float = 1.0) -> list[Line2D]:
    """Returns the legend's entries."""
    return (_draw_straight if roadmap.shapes is None else draw_network)(axes, roadmap, alpha)


def draw_network(axes: Axes, roadmap: Roadmap, alpha: float = 1.0) -> list[Line2D]:
    assert roadmap.shapes is not None
    (points, starts), graph = roadmap.shapes, roadmap.graph
    width = float(np.clip(90 / np.sqrt(len(graph.source)), 0.08, 1.0))
    gapped = np.insert(points, starts[1:], np.nan, axis=0)
    paved = np.insert(paved_points(roadmap), starts[1:], False)
    for _, cost, color, weight in _SURFACES:
        line = part_of(gapped, paved == cost)
        for first in range(0, len(line), 10_000):
            axes.plot(*line[first : first + 10_001].T, color=color, lw=width * weight, alpha=alpha, rasterized=True)
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    axes.text(
        0.99, 0.01, roadmap.scene.credit, transform=axes.transAxes, ha="right", va="bottom", size=6, bbox=box, zorder=5
    )
    return [Line2D([], [], color=color, lw=1.2, label=f"{name} road") for name, _, color, _ in _SURFACES[::-1]]


def paved_points(roadmap: Roadmap) -> NDArray[np.bool_]:
    """Per point of the roads' courses, whether the road that leads to it is paved."""
    assert roadmap.shapes is not None
    if "paved" in roadmap.arrays:
        return roadmap.arrays["paved"]
    return np.repeat(roadmap.graph.costs[:, 0] == 1, np.diff(roadmap.shapes.starts))


def part_of(line: Floats, wanted: NDArray[np.bool_]) -> Floats:
    """The steps of a line that lead to the wanted points, with gaps between."""
    kept = np.flatnonzero(wanted | np.append(wanted[1:], False))
    return np.insert(line[kept], np.flatnonzero(~wanted[kept]), np.nan, axis=0)


def _draw_straight(axes: Axes, roadmap: Roadmap, alpha: float) -> list[Line2D]:
    """As lines with gaps, which draw much faster than a line per edge."""
    assert roadmap.positions is not None
    positions = roadmap.positions
    source, target = roadmap.graph.source.astype(np.int64), roadmap.graph.target.astype(np.int64)
    pairs = np.unique(np.minimum(source, target) * len(positions) + np.maximum(source, target))
    ends = [positions[vertices] for vertices in np.divmod(pairs, len(positions))]
    points = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1)
    width = float(np.clip(25 / np.sqrt(len(pairs) + 1), 0.03, 0.8))
    for part in np.array_split(points, len(points) // 2000 + 1):
        axes.plot(*part.reshape(-1, 2).T, color=NAVY, lw=width, alpha=0.15 + 0.15 * alpha, rasterized=True, zorder=1.5)
    return [Line2D([], [], color="#8a9bb0", lw=0.8, label=f"{len(positions):,} vertices, {len(source):,} edges")]
