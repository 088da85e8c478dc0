"""Pictures of inspection planning."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Wedge

from objagg_cli.drawing import marks, scenes
from objagg_cli.drawing.answers import Answers
from objagg_cli.drawing.edges import NAVY
from objagg_cli.drawing.fronts import grid
from objagg_cli.drawing.landmarks import Landmark
from objagg_cli.drawing.pictures import Pictures
from objagg_cli.drawing.style import Plate
from objagg_cli.roadmap import Roadmap

_SEEN, _MISSED = {"color": "#009E73", "marker": "o"}, {"color": "#D55E00", "marker": "X"}
_WALKS = 4


def _size(roadmap: Roadmap) -> float:
    return float(np.clip(40 / np.sqrt(len(roadmap.arrays["pois"])), 2, 6))


def backdrop(axes: Axes, roadmap: Roadmap) -> None:
    scenes.backdrop(axes, roadmap)
    axes.plot(*roadmap.arrays["pois"].T, "o", color="#E69F00", ms=_size(roadmap), mew=0, zorder=3)


def _landmarks(roadmap: Roadmap) -> list[Landmark]:
    pois = zip(roadmap.graph.columns[:-1], roadmap.arrays["pois"], strict=True)
    return [Landmark(name, place, [place[None]]) for name, place in pois]


def overview(roadmap: Roadmap) -> Figure:
    assert roadmap.positions is not None
    assert roadmap.configurations is not None
    pois = Line2D([], [], color="#E69F00", marker="o", ls="", label=f"{len(roadmap.arrays['pois'])} POIs")
    figure = scenes.overview(roadmap, roadmap.positions, [pois])
    figure.axes[0].plot(*roadmap.arrays["pois"].T, "o", color="#E69F00", ms=_size(roadmap), mew=0, zorder=3)
    (x, y, heading), (reach, view) = roadmap.configurations[roadmap.queries[0][0]], roadmap.arrays["sensor"]
    angles = np.degrees(heading) - view / 2, np.degrees(heading) + view / 2
    figure.axes[0].add_artist(Wedge((x, y), reach, *angles, color="#56B4E9", alpha=0.35, lw=0))
    return figure


def plates(results: Answers) -> Iterator[Plate]:
    roadmap, front, pois = results.roadmap, results.first_front(), results.roadmap.arrays["pois"]
    yield Plate("scene", overview(roadmap), "The walls, the POIs, the roadmap, and the sensor's view from the start.")
    if not front or roadmap.model != "inspection":
        return
    assert roadmap.configurations is not None
    chosen = [front[i] for i in np.unique(np.linspace(0, len(front) - 1, _WALKS + 1)[:-1].round().astype(int))]
    figure, panels = grid(len(chosen), 3.7, 2.9)
    for axes, point in zip(panels, chosen, strict=True):
        scenes.backdrop(axes, roadmap)
        poses = roadmap.configurations[[roadmap.graph.vertex(name) for name in point["path"]]]
        axes.plot(*poses[:, :2].T, color=NAVY, lw=1.2)
        headings = np.cos(poses[:, 2]), np.sin(poses[:, 2])
        axes.quiver(*poses[:, :2].T, *headings, color="#56B4E9", scale=22, width=0.005, zorder=3)
        marks.draw_ends(axes, poses[[0, -1], :2])
        seen = np.array(point["hidden"][:-1], bool)
        for points, look in [(pois[seen], _SEEN), (pois[~seen], _MISSED)]:
            axes.plot(*points.T, look["marker"], color=look["color"], ms=_size(roadmap), mew=0, zorder=3)
        name = f"{seen.sum()} of {len(pois)} POIs in {point['cost'][-1]:.3g} {roadmap.scene.length_unit}"
        axes.set(title=name, xlabel=roadmap.scene.axes[0], ylabel=roadmap.scene.axes[1])
    looks = {"seen": _SEEN, "missed": _MISSED, "heading": {"color": "#56B4E9", "marker": ">"}}
    handles = [
        Line2D([], [], color=look["color"], marker=look["marker"], ls="", label=name) for name, look in looks.items()
    ]
    figure.legend(handles=[*handles, *marks.end_handles()], loc="outside lower center", ncols=5)
    yield Plate("walks", figure, f"{len(chosen)} of the {len(front)} walks of the front at ε = {results.eps[0]:g}.")


PICTURES = Pictures(overview, plates, backdrop, landmarks=_landmarks)
