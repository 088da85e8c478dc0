"""Pictures of the CRISP robot: in space, and from along the axis on which its tip moves least."""

from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from objagg_cli.arrays import Floats
from objagg_cli.drawing import marks
from objagg_cli.drawing.animation import Animation, along, extremes
from objagg_cli.drawing.answers import Answers
from objagg_cli.drawing.landmarks import Landmark
from objagg_cli.drawing.pictures import Pictures
from objagg_cli.drawing.style import Plate, new_figure
from objagg_cli.roadmap import Roadmap

_WALL_COLOR = "#8c96a3"
_REGION_COLORS = ["#CC79A7", "#E69F00", "#56B4E9", "#D55E00", "#F0E442"]
_TUBE_COLORS = {"camera tube": "#000000", "snare tube": "#0072B2"}
_MOST_POINTS = 3500  # of a region, in space
_MOST_DOTS = 400  # that highlight one


def _regions(roadmap: Roadmap) -> Iterator[tuple[str, Floats, str, bool]]:
    """Each region's name, points and colour, and whether it is the wall."""
    arrays, colors = roadmap.arrays, iter(_REGION_COLORS * len(roadmap.graph.columns))
    for i, name in enumerate(roadmap.graph.columns[:-1]):
        is_wall = i == arrays["wall"][0]
        yield name, arrays["cloud"][arrays["region"] == i], _WALL_COLOR if is_wall else next(colors), is_wall


def _in_slab(roadmap: Roadmap, points: Floats) -> Floats:
    """Those in the slab in which the tips lie, as they are seen in the plane."""
    shown = roadmap.arrays["axes"]
    depth = 3 - shown.sum()
    low, high = np.quantile(roadmap.arrays["tubes"][:, 0, -1, depth], [0.2, 0.8]) + np.array([-3, 3])
    slab: Floats = points[(low <= points[:, depth]) & (points[:, depth] <= high)][:, shown]
    return slab


def _landmarks(roadmap: Roadmap) -> list[Landmark]:
    """A region that lies outside the slab is shown whole. Its name is at its point that is furthest from the others."""
    regions = {
        name: slab if len(slab := _in_slab(roadmap, points)) else points[:, roadmap.arrays["axes"]]
        for name, points, _, _ in _regions(roadmap)
        if len(points)
    }
    few = {name: np.random.default_rng(0).permutation(points)[:_MOST_DOTS] for name, points in regions.items()}
    found = []
    for name, dots in few.items():
        others = np.vstack([np.empty((0, 2)), *(points for other, points in few.items() if other != name)])
        found.append(Landmark(name, dots[KDTree(others).query(dots)[0].argmax()], list(dots[:, None])))
    return found


def backdrop(axes: Axes, roadmap: Roadmap) -> None:
    """The slab of the anatomy in which the tips lie."""
    shown, tubes = roadmap.arrays["axes"], roadmap.arrays["tubes"]
    for _, points, color, _ in _regions(roadmap):
        axes.plot(*_in_slab(roadmap, points).T, ".", color=color, ms=2.5, mew=0, alpha=0.6, rasterized=True)
    axes.plot(*tubes[0, :, 0][:, shown].T, "o", color="black", mfc="#F0E442", ms=6, zorder=5)
    wall = next(points for _, points, _, is_wall in _regions(roadmap) if is_wall)
    marks.frame(axes, roadmap, [wall[:, shown]], square=False)


def _in_space(figure: Figure, place: tuple[int, int, int], roadmap: Roadmap) -> Any:
    axes: Any = figure.add_subplot(*place, projection="3d", computed_zorder=False)
    cloud, entries = roadmap.arrays["cloud"], roadmap.arrays["tubes"][0, :, 0]
    for _, points, color, is_wall in sorted(_regions(roadmap), key=lambda region: not region[3]):
        few = np.random.default_rng(0).permutation(points)[:_MOST_POINTS]
        axes.plot(*few.T, ".", color=color, ms=2.2, mew=0, alpha=0.3 if is_wall else 0.55, rasterized=True)
    axes.plot(*entries.T, "o", color="black", mfc="#F0E442", ms=6, zorder=5)
    (x, y, z), outwards = (
        np.column_stack([cloud.min(axis=0), cloud.max(axis=0)]),
        entries.mean(axis=0) - cloud.mean(axis=0),
    )
    axes.set(xlim=x, ylim=y, zlim=z, xlabel="x (mm)", ylabel="y (mm)", zlabel="z (mm)")
    axes.set_box_aspect(np.ptp(cloud, axis=0), zoom=0.88)  # the layout leaves no room for labels in space
    axes.view_init(18, np.degrees(np.arctan2(outwards[1], outwards[0])) + 50)
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize=7, pad=0)
    axes.tick_params(axis="z", pad=3)
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.pane.set_fill(False)
        axis.labelpad = 10 if axis is axes.zaxis else -3
    return axes


def _legend(figure: Figure, roadmap: Roadmap, *more: Line2D) -> None:
    handles = [Line2D([], [], color=color, marker="o", ls="", label=name) for name, _, color, _ in _regions(roadmap)]
    handles.append(Line2D([], [], color="black", mfc="#F0E442", marker="o", ls="", label="entry points"))
    figure.legend(handles=[*handles, *more], loc="outside lower center", ncols=4)


def _tube_handles() -> list[Line2D]:
    return [Line2D([], [], color=color, label=name) for name, color in _TUBE_COLORS.items()]


def traces(roadmap: Roadmap, point: dict[str, Any]) -> list[Floats]:
    tubes = along(roadmap, point, roadmap.arrays["tubes"], np.linspace(0, 1, 7))[:, :, [*range(0, 28, 4), -1]]
    return [marks.course(roadmap, point), *tubes.reshape(-1, *tubes.shape[2:])[..., roadmap.arrays["axes"]]]


def overview(roadmap: Roadmap) -> Figure:
    assert roadmap.positions is not None
    figure, scene = new_figure(8.4, 5.2), roadmap.scene
    space, flat = _in_space(figure, (1, 2, 1), roadmap), figure.add_subplot(1, 2, 2)
    backdrop(flat, roadmap)
    flat.plot(*roadmap.positions.T, "+", color="#009E73", ms=2.5, mew=0.4, alpha=0.6, rasterized=True)
    for shape in roadmap.arrays["tubes"][list(roadmap.queries[0])]:
        for tube, color in zip(shape, _TUBE_COLORS.values(), strict=True):
            space.plot(*tube.T, color=color, lw=1.5, zorder=4)
            flat.plot(*tube[:, roadmap.arrays["axes"]].T, color=color, lw=1.5)
    marks.draw_ends(flat, roadmap.positions[list(roadmap.queries[0])])
    flat.set(xlabel=scene.axes[0], ylabel=scene.axes[1], title="the slab that most tips lie in")
    space.set(title=scene.credit)
    tips = Line2D([], [], color="#009E73", marker="+", ls="", label=f"tips of {len(roadmap.positions):,} shapes")
    _legend(figure, roadmap, *_tube_handles(), tips, *marks.end_handles())
    return figure


def plates(results: Answers) -> Iterator[Plate | Animation]:
    roadmap, front, tubes = results.roadmap, results.first_front(), results.roadmap.arrays["tubes"]
    yield Plate("scene", overview(roadmap), "The regions, the entry points, and the tubes at the start and the goal.")
    if not front:
        return
    chosen, shares = extremes(front, results.objectives), np.linspace(0, 1, 11)

    def panels() -> tuple[Figure, list[Any]]:
        figure = new_figure(8.4, 5.2)
        both = [_in_space(figure, (1, 2, i), roadmap) for i in (1, 2)]
        for axes, (name, point) in zip(both, chosen, strict=True):
            tips = along(roadmap, point, tubes, np.linspace(0, 1, 100))[:, 0, -1]
            axes.plot(*tips.T, color="#D55E00", lw=1, zorder=6)
            marks.draw_ends(axes, tips[[0, -1]], zorder=7)
            axes.set(title=name)
        return figure, both

    tip = Line2D([], [], color="#D55E00", lw=1, label="the camera's course")
    figure, both = panels()
    for axes, (_, point) in zip(both, chosen, strict=True):
        for share, shape in zip(shares, along(roadmap, point, tubes, shares), strict=True):
            for tube in shape:
                axes.plot(*tube.T, color=mpl.colormaps["winter"](1 - share), lw=1.1, zorder=4)
    _legend(figure, roadmap, tip, *marks.end_handles())
    yield Plate("motions", figure, "The tubes along the safest and the shortest motion, from green to blue.")

    figure, both = panels()
    lines = [[axes.plot(*tubes[0, 0].T, color=color, lw=2)[0] for color in _TUBE_COLORS.values()] for axes in both]
    _legend(figure, roadmap, *_tube_handles(), tip, *marks.end_handles())

    def pose_at(share: float) -> list[Artist]:
        for pair, (_, point) in zip(lines, chosen, strict=True):
            for line, tube in zip(pair, along(roadmap, point, tubes, share), strict=True):
                line.set_data_3d(*tube.T)
        return [line for pair in lines for line in pair]

    yield Animation(
        "motion", figure, pose_at, "The safest and the shortest motion. Shapes between vertices are interpolated."
    )


PICTURES = Pictures(overview, plates, backdrop, traces, _landmarks)
