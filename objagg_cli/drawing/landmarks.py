"""The things in a scene that hidden costs are named after, such as obstacles, and their names in a picture."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from objagg_cli.arrays import Floats
from objagg_cli.roadmap import Roadmap, Shadow

__all__: list[str] = []
MOST_NAMES = 40  # more would hide the scene
_SHIFTS = [0, 1, -1, 2, -2, 3, -3]  # in lines of text, where a name may go if its own place is taken


class Landmark(NamedTuple):
    name: str
    place: Floats  # of its name
    lines: Sequence[Floats] = ()  # that highlight it. A line of one point is a dot


def obstacles(roadmap: Roadmap) -> list[Landmark]:
    """Each is outlined by its shadow whose risk is nearest to a half, which is about its mean shape."""
    shadows: dict[str, list[Shadow]] = defaultdict(list)
    for shadow in roadmap.scene.shadows:
        if len(shadow.outline) > 2:
            shadows[shadow.obstacle].append(shadow)
    found = []
    for name, own in shadows.items():
        ring = shapely.LinearRing(min(own, key=lambda shadow: abs(shadow.risk - 0.5)).outline)
        inside = shapely.get_coordinates(shapely.Polygon(ring).point_on_surface())
        found.append(Landmark(name, inside[0], [shapely.get_coordinates(ring)]))
    return found


def draw_names(axes: Axes, landmarks: Sequence[Landmark]) -> None:
    axes.add_artist(_Names(axes, landmarks if len(landmarks) <= MOST_NAMES else []))


class _Names(Artist):
    """They are placed while they are drawn, since only then is it known which of them overlap."""

    def __init__(self, axes: Axes, landmarks: Sequence[Landmark]) -> None:
        super().__init__()
        self._frame, self._places = axes, [landmark.place for landmark in landmarks]
        self._texts = [Text(text=each.name, size=7, ha="center", va="center") for each in landmarks]
        for text in self._texts:
            text.set(figure=axes.figure, transform=IdentityTransform())
            text.set_path_effects([withStroke(linewidth=1.8, foreground="white", alpha=0.85)])
        self.set(zorder=3.8, in_layout=False)

    def get_children(self) -> list[Artist]:
        return [*self._texts]

    def draw(self, renderer: RendererBase) -> None:
        frame, taken = self._frame.bbox, list[Bbox]()
        for text, (x, y) in zip(self._texts, map(self._frame.transData.transform, self._places), strict=True):
            text.set_visible(True)  # or it has no size
            box = _room(np.array([x, y]), np.array(text.get_window_extent(renderer).size), frame, taken)
            text.set_visible(box is not None)
            if box is not None:
                taken.append(box)
                text.set_position(box.get_points().mean(axis=0))
                if not box.containsy(y):
                    Line2D([x, x], [y, np.clip(y, box.y0, box.y1)], color="black", lw=0.5).draw(renderer)
        for text in self._texts:
            text.draw(renderer)


def _room(place: Floats, size: Floats, frame: Bbox, taken: Sequence[Bbox]) -> Bbox | None:
    """A free box in the frame for a name, on its place or else above or below it. None if the place is far outside."""
    half: Floats = size * [0.53, 0.58]
    if frame.padded(2 * half[1]).contains(*place):
        for shift in _SHIFTS:
            middle = np.clip(place + half * [0, 2.02 * shift], frame.min + half, frame.max - half)
            if not (box := Bbox(np.array([middle - half, middle + half]))).count_overlaps(taken):
                return box
    return None
