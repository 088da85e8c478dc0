"""Pictures of fronts."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from objagg_cli.arrays import Floats
from objagg_cli.drawing.answers import Record
from objagg_cli.drawing.style import eps_look, new_figure
from objagg_cli.units import query_name

EXAMPLES = 4  # queries that a report draws one by one
_MANY = 300  # points, which would merge into a thick line


def grid(count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each about this large, in a near square."""
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    scale = 1.5 if count == 1 else 1
    figure = new_figure(scale * width * columns, scale * height * rows + 0.3)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def of_records(records: Sequence[Record], objectives: Sequence[str]) -> Figure:
    """A panel per answer of `objagg solve`."""
    figure, panels = grid(len(records), 3.3, 2.5)
    for axes, record in zip(panels, records, strict=True):
        draw(axes, record, objectives)
    return figure


def draw(
    axes: Axes, record: Record, objectives: Sequence[str], index: int = 0, count: int = 1, across: int = 0
) -> None:
    """The first front of a panel is drawn small and filled, with its staircase; the others go round it.

    A front that is alone and has more than two costs shows its second in colour.
    """
    costs = np.array([point["cost"] for point in record["front"]]).reshape(-1, len(objectives))
    color, marker = eps_look(index, count)
    if index == 0 and len(objectives) == 2:
        axes.step(costs[:, 0], costs[:, -1], where="post", color=color, lw=0.7)
        _draw_gaps(axes, costs, [point.get("gap", 0) for point in record["front"]], color)
    face, size = ("none", 4.5 + 0.9 * index) if index else (color, 2.8 if len(costs) <= _MANY else 1.0)
    if count == 1 and len(objectives) > 2 and len(costs):
        third = int(across == 0)
        points = axes.scatter(costs[:, across], costs[:, -1], c=costs[:, third], s=10)
        axes.figure.colorbar(points, ax=axes, label=objectives[third])
    else:
        axes.plot(costs[:, across], costs[:, -1], marker, color=color, mfc=face, ms=size, mew=0.8)
    status = "" if record["status"] == "solved" else f" ({record['status']})"
    axes.set(
        title=query_name(record["start"], record["goal"]) + status, xlabel=objectives[across], ylabel=objectives[-1]
    )
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=4)
    axes.grid(True)
    for (least, most), name in zip(axes.dataLim.get_points().T, "xy", strict=True):
        if least == most:  # matplotlib would put it in the middle, between costs that cannot be
            getattr(axes, f"set_{name}lim")(-0.05 * (most or 1), 1.05 * (most or 1), auto=None)


def _draw_gaps(axes: Axes, costs: Floats, gaps: Sequence[float], color: ColorType) -> None:
    """A band below the staircase, in which the exact front lies. A path's bound holds for all that are better."""
    if not any(gaps) or len(costs) < 2 or (np.diff(costs[:, -1]) > 0).any():  # as where a cost is maximised
        return
    least = np.maximum.accumulate((costs[:, -1] * (1 - np.array(gaps)))[::-1])[::-1]
    across, above, below = np.repeat(costs[:, 0], 2)[1:-1], np.repeat(costs[:-1, -1], 2), np.repeat(least[1:], 2)
    band = axes.fill_between(across, below, above, color=color, alpha=0.2, lw=0, label="the exact front is in here")
    axes.legend(handles=[band], loc="upper right")
