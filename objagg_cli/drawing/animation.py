"""Motions as GIFs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from objagg_cli.arrays import Floats
from objagg_cli.roadmap import Roadmap

_FRAMES, _FRAME_MS, _PAUSE_MS = 48, 80, 1200


@dataclass(frozen=True)
class Animation:
    name: str
    figure: Figure
    pose: Callable[[float], Sequence[Artist]]  # moves the artists to a share of the motion, and returns them
    caption: str

    def save(self, path: Path) -> None:
        """All that stands still is drawn once."""
        for artist in self.pose(0):
            artist.set_animated(True)
        self.figure.set_dpi(100)
        canvas: Any = FigureCanvasAgg(self.figure)
        canvas.draw()
        still, frames = canvas.copy_from_bbox(self.figure.bbox), []
        for share in np.linspace(0, 1, _FRAMES):
            canvas.restore_region(still)
            for artist in self.pose(share):
                self.figure.draw_artist(artist)
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
        palette = frames[0].quantize(96, Image.Quantize.MAXCOVERAGE)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
        pauses = [_PAUSE_MS // 2, *[_FRAME_MS] * (_FRAMES - 2), _PAUSE_MS]
        first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0, optimize=False)


def along(roadmap: Roadmap, point: dict[str, Any], values: Any, shares: Any) -> Floats:
    """Per-vertex `values`, interpolated at shares of a path's length in configuration space."""
    assert roadmap.configurations is not None
    vertices = [roadmap.graph.vertex(name) for name in point["path"]]
    steps = np.linalg.norm(np.diff(roadmap.configurations[vertices], axis=0), axis=1)
    place = np.interp(np.multiply(shares, steps.sum()), np.append(0, np.cumsum(steps)), np.arange(len(vertices)))
    rows, before = np.asarray(values[vertices], float), place.astype(int)
    weight = np.reshape(place - before, np.shape(place) + (1,) * (rows.ndim - 1))
    between: Floats = rows[before] * (1 - weight) + rows[np.minimum(before + 1, len(rows) - 1)] * weight
    return between


def _cost(objective: str, value: float) -> str:
    name, _, unit = objective.removesuffix(")").partition(" (")
    return f"{name} {value:.4g} {unit}".strip()


def extremes(front: Sequence[dict[str, Any]], objectives: Sequence[str]) -> list[tuple[str, dict[str, Any]]]:
    """The safest and the shortest path of a front, each with a title. Where it can, it takes none that hits."""
    front = [point for point in front if not point.get("hits")] or front
    chosen = {"safest": front[0], "shortest": min(front, key=lambda point: point["cost"][-1])}
    return [
        (
            f"{name}{' (it collides)' * bool(point.get('hits'))}: "
            + ", ".join(_cost(what, cost) for what, cost in zip(objectives, point["cost"], strict=True)),
            point,
        )
        for name, point in chosen.items()
    ]
