"""Pictures of the planar arm."""

from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from shapely import LineString

from objagg_cli.arrays import Floats
from objagg_cli.drawing import marks, scenes
from objagg_cli.drawing.animation import Animation, along, extremes
from objagg_cli.drawing.answers import Answers
from objagg_cli.drawing.edges import NAVY
from objagg_cli.drawing.landmarks import draw_names, obstacles
from objagg_cli.drawing.pictures import Pictures
from objagg_cli.drawing.style import Plate, new_figure
from objagg_cli.roadmap import Roadmap
from objagg_cli.worlds.arm.sweep import Arm, joints

_ENDS = {"start": "#009E73", "goal": "#0072B2"}


def _joints(roadmap: Roadmap, angles: Any) -> Floats:
    return joints(Arm(roadmap.arrays["base"], roadmap.arrays["links"], 0.0), angles)


def _body(roadmap: Roadmap, points: Floats) -> Floats:
    width = max(float(roadmap.arrays["width"][0]), 0.005 * float(roadmap.arrays["links"].sum()))
    return np.array(LineString(points).buffer(width / 2, 4).exterior.coords)


def backdrop(axes: Axes, roadmap: Roadmap, around: Floats | None = None) -> None:
    """It shows the obstacles and all that the tip reaches, or else the points of `around`."""
    scenes.draw_obstacles(axes, roadmap, scenes.SHADOW_COLORS)
    base, scene = roadmap.arrays["base"], roadmap.scene
    axes.plot(*base, "s", color="black", ms=6, zorder=5)
    assert roadmap.positions is not None
    marks.frame(
        axes,
        roadmap,
        [roadmap.positions if around is None else around, base, *map(np.array, scene.walls + scene.outlines)],
        square=False,
    )


def traces(roadmap: Roadmap, point: dict[str, Any]) -> list[Floats]:
    poses = _joints(roadmap, along(roadmap, point, roadmap.configurations, np.linspace(0, 1, 121)))
    return [poses[:, -1], *poses[::12]]


def overview(roadmap: Roadmap) -> Figure:
    assert roadmap.positions is not None
    assert roadmap.configurations is not None
    figure = new_figure(7.0, 5.4)
    axes = figure.subplots()
    backdrop(axes, roadmap)
    axes.plot(*roadmap.positions.T, ".", color=NAVY, ms=1, mew=0, alpha=0.35, rasterized=True)
    for vertex, color in zip(roadmap.queries[0], _ENDS.values(), strict=True):
        points = _joints(roadmap, roadmap.configurations[vertex])
        axes.add_patch(Polygon(_body(roadmap, points), color=color, lw=0, zorder=3))
        axes.plot(*points[:-1].T, "o", color="white", ms=2, mew=0, zorder=4)
    scenes.label(figure, axes, roadmap)
    tips = Line2D([], [], color=NAVY, marker=".", ls="", label=f"tips of {len(roadmap.positions):,} poses")
    handles = [*(Patch(color=color, label=name) for name, color in _ENDS.items()), tips, *scenes.wall_handles(roadmap)]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure


def plates(results: Answers) -> Iterator[Plate | Animation]:
    roadmap, front = results.roadmap, results.first_front()
    yield Plate("scene", overview(roadmap), "The walls, the boxes with their shadows, and the start and goal poses.")
    if not front:
        return
    chosen, shares = extremes(front, results.objectives), np.linspace(0, 1, 25)

    swept = np.vstack([line for _, point in chosen for line in traces(roadmap, point)])

    def panels() -> tuple[Figure, list[Axes]]:
        figure = new_figure(8.2, 3.9)
        for axes, (name, point) in zip(figure.subplots(1, 2), chosen, strict=True):
            backdrop(axes, roadmap, swept)
            axes.locator_params(nbins=5)
            draw_names(axes, obstacles(roadmap))
            axes.plot(*(tips := traces(roadmap, point)[0]).T, color="black", lw=0.7, zorder=4)
            marks.draw_ends(axes, tips[[0, -1]])
            axes.set(title=name, xlabel=roadmap.scene.axes[0], ylabel=roadmap.scene.axes[1])
        figure.legend(handles=marks.end_handles(), loc="outside lower center", ncols=2)
        return figure, figure.axes

    figure, both = panels()
    for axes, (_, point) in zip(both, chosen, strict=True):
        for share, pose in zip(
            shares, _joints(roadmap, along(roadmap, point, roadmap.configurations, shares)), strict=True
        ):
            alpha = 0.9 if share in (0, 1) else 0.4
            axes.add_patch(Polygon(_body(roadmap, pose), color=mpl.colormaps["winter"](1 - share), alpha=alpha, lw=0))
    yield Plate("motions", figure, "The safest and the shortest motion, from green to blue. The line follows the tip.")

    figure, both = panels()
    bodies = [Polygon(np.zeros((3, 2)), color=_ENDS["goal"], lw=0) for _ in both]
    for axes, body in zip(both, bodies, strict=True):
        axes.add_artist(body)

    def pose_at(share: float) -> list[Artist]:
        for body, (_, point) in zip(bodies, chosen, strict=True):
            body.set_xy(_body(roadmap, _joints(roadmap, along(roadmap, point, roadmap.configurations, share))))
        return [*bodies]

    yield Animation("motion", figure, pose_at, "The safest and the shortest motion.")


PICTURES = Pictures(overview, plates, backdrop, traces)
