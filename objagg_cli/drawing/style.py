"""The look that all figures share, and how they are saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axis import Axis
from matplotlib.backend_bases import FigureCanvasBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from PIL import Image

from objagg_cli.drawing.letters import make_legible
from objagg_cli.errors import InputError

_EPS_MARKERS = "osDPXvh*"
_REPORT_DPI = 170
GREY = "#666666"
_RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 8,
    "legend.handlelength": 2.8,
    "legend.frameon": False,
    "grid.color": "#e6e6e6",
    "axes.axisbelow": True,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "text.parse_math": False,  # a $ in a user's column name is just that
}


@dataclass(frozen=True)
class Plate:
    """A figure with its file name and caption."""

    name: str
    figure: Figure
    caption: str


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save within this. matplotlib reads its settings at both times, and a caller's own stay as they are."""
    with mpl.rc_context(_RC):
        yield


class _LegibleFigure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        make_legible(self)
        super().draw(renderer)


def new_figure(width: float, height: float) -> Figure:
    return _LegibleFigure(figsize=(width, height), layout="constrained")


def eps_look(index: int, count: int) -> tuple[tuple[float, float, float, float], str]:
    return mpl.colormaps["viridis"](0.88 * index / max(count - 1, 1)), _EPS_MARKERS[index % len(_EPS_MARKERS)]


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis 0.01, 0.1, 1, and at 2 and 5 too when it spans little."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high / low > 200 else (1, 2, 5) if high / low > 4 else "all"))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())  # the ticks are most of what a figure takes to draw


def check_picture_path(path: Path) -> None:
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: cannot tell the picture's format; end the name in .png, .pdf or .svg")


@styled()
def save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=200)


@styled()
def save_both(figure: Figure, png: Path, pdf: Path) -> None:
    """Laid out once. `savefig` alone would do it again for each file, which takes as long as the drawing."""
    canvas: Any = FigureCanvasAgg(figure)
    figure.set_dpi(_REPORT_DPI)
    canvas.draw()
    figure.set_layout_engine(None)
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(png, compress_level=4, dpi=(_REPORT_DPI,) * 2)
    figure.savefig(pdf, dpi=_REPORT_DPI)
