"""Pictures of a world in the plane: walls, shadows, roadmap, queries and paths."""

from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from objagg_cli.arrays import Floats
from objagg_cli.drawing import marks
from objagg_cli.drawing.answers import Answers
from objagg_cli.drawing.edges import NAVY, draw_edges
from objagg_cli.drawing.fronts import EXAMPLES, grid
from objagg_cli.drawing.landmarks import draw_names, obstacles
from objagg_cli.drawing.style import Plate, new_figure
from objagg_cli.roadmap import Roadmap
from objagg_cli.units import query_name

SHADOW_COLORS = ListedColormap(mpl.colormaps["Oranges"](np.linspace(0.08, 0.85, 64)))
_FAINT_SHADOW_COLORS = ListedColormap(mpl.colormaps["Greys"](np.linspace(0.08, 0.55, 64)))
_WALL_COLOR = "#7d8590"
_MOST_QUERIES = 50  # in one picture


def draw_obstacles(axes: Axes, roadmap: Roadmap, colors: ListedColormap) -> None:
    scene = roadmap.scene
    shadows = sorted(scene.shadows, key=lambda shadow: shadow.risk)
    faces = colors(np.array([shadow.risk for shadow in shadows]))
    axes.add_collection(PolyCollection([s.outline for s in shadows], facecolors=faces, linewidths=0), autolim=False)
    axes.add_collection(
        PolyCollection(scene.walls, facecolors=_WALL_COLOR, edgecolors=_WALL_COLOR, lw=0.5), autolim=False
    )
    axes.add_collection(PolyCollection(scene.outlines, facecolors="none", edgecolors="black", lw=0.4), autolim=False)


def wall_handles(roadmap: Roadmap) -> list[Artist]:
    return [Patch(color=_WALL_COLOR, label="walls")] if roadmap.scene.walls else []


def label(figure: Figure, axes: Axes, roadmap: Roadmap) -> None:
    """The names of the axes and the obstacles, the title, and the scale of the shadows."""
    scene = roadmap.scene
    draw_names(axes, obstacles(roadmap))
    if scene.shadows:
        figure.colorbar(ScalarMappable(Normalize(0, 1), SHADOW_COLORS), ax=axes, label="risk of a shadow", shrink=0.8)
    axes.set(xlabel=scene.axes[0], ylabel=scene.axes[1], title=scene.description if len(scene.description) < 95 else "")


def backdrop(axes: Axes, roadmap: Roadmap) -> None:
    """What paths are drawn on: the obstacles or, if there are none, the edges."""
    draw_obstacles(axes, roadmap, _FAINT_SHADOW_COLORS)
    marks.frame(axes, roadmap)
    if not roadmap.scene.shadows and not roadmap.scene.walls:
        draw_edges(axes, roadmap, 0.3)


def traces(roadmap: Roadmap, point: dict[str, Any]) -> list[Floats]:
    return [marks.course(roadmap, point)]


def overview(roadmap: Roadmap, positions: Floats | None = None, more_handles: Sequence[Artist] = ()) -> Figure:
    positions = roadmap.positions if positions is None else positions
    assert positions is not None
    figure = new_figure(7.0, 0.9 + 5.6 * _aspect(positions))
    axes = figure.subplots()
    draw_obstacles(axes, roadmap, SHADOW_COLORS)
    marks.frame(axes, roadmap)
    handles = [*draw_edges(axes, roadmap, 1.0), *wall_handles(roadmap), *more_handles, *marks.end_handles()]
    for start, goal in roadmap.queries[:_MOST_QUERIES]:
        ends = positions[[start] if goal is None else [start, goal]]
        axes.plot(*ends.T, color=NAVY, lw=0.6, ls="--", alpha=0.7)
        marks.draw_ends(axes, ends)
    label(figure, axes, roadmap)
    figure.legend(handles=handles, loc="outside lower center", ncols=5)
    return figure


def plates(results: Answers) -> Iterator[Plate]:
    roadmap, positions = results.roadmap, results.roadmap.positions
    if positions is None:
        return
    yield Plate("scene", overview(roadmap), "The scene, the roadmap and the queries.")
    queries, first_cost = results.examples(EXAMPLES), results.objectives[0]
    if not queries:
        return
    figure, panels = grid(len(queries), 3.9, 0.3 + 2.9 * _aspect(positions))
    for axes, query in zip(panels, queries, strict=True):
        front = (results.solved(query, results.eps[0]) or {})["front"]
        backdrop(axes, roadmap)
        draw_names(axes, obstacles(roadmap) if len(queries) == 1 else [])  # in small panels they hide the paths
        marks.draw_paths(axes, roadmap, front, first_cost)
        axes.set(title=f"{query_name(*query)}: {len(front)} path{'s' * (len(front) > 1)}", xticks=[], yticks=[])
    figure.legend(handles=marks.end_handles(), loc="outside lower center", ncols=2)
    caption = f"Every path of the front at ε = {results.eps[0]:g}, for the queries with the widest trade-off."
    yield Plate("paths", figure, caption + " Darker shadows are riskier." * bool(roadmap.scene.shadows))


def _aspect(positions: Floats) -> float:
    width, height = np.ptp(positions, axis=0) + 1e-12
    return float(np.clip(height / width, 0.3, 1.3))
