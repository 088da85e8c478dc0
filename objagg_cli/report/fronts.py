"""Pictures of fronts."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from objagg_cli.experiment.store import Record
from objagg_cli.report.results import Results
from objagg_cli.report.style import Plate, eps_look, new_figure
from objagg_cli.units import query_name

EXAMPLES = 4  # queries that a report draws one by one
_MOST_AXES = 9
T = TypeVar("T")


def grid(count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each about this large, in a near square."""
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    scale = 1.5 if count == 1 else 1
    figure = new_figure(scale * width * columns, scale * height * rows + 0.3)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def per_eps(results: Results) -> Iterator[Plate]:
    queries, objectives = results.examples(EXAMPLES), results.objectives
    if not queries:
        return
    views = _views(queries, len(objectives))
    figure, panels = grid(len(views), 3.3, 2.5)
    for axes, (query, across) in zip(panels, views, strict=True):
        for i, eps in enumerate(results.eps):
            if record := results.solved(query, eps):
                draw(axes, record, objectives, i, len(results.eps), across)
    looks = [(eps, *eps_look(i, len(results.eps))) for i, eps in enumerate(results.eps)]
    handles = [
        Line2D([], [], color=color, marker=marker, mfc="none" if i else color, ls="", label=f"ε = {eps:g}")
        for i, (eps, color, marker) in enumerate(looks)
    ]
    figure.legend(
        handles=handles, loc="outside lower center", ncols=min(len(handles), 6), columnspacing=0.8, handletextpad=0
    )
    projected = ", with the last cost against each of the others" if len(objectives) > 2 else ""
    yield Plate("fronts", figure, f"The fronts of the first solved queries at each ε{projected}.")


def _views(queries: Sequence[T], costs: int) -> list[tuple[T, int]]:
    """A query and a horizontal axis per panel. With many costs there is room for fewer queries."""
    others = range(min(max(costs - 1, 1), _MOST_AXES))
    return [(query, across) for query in queries[: max(EXAMPLES // len(others), 1)] for across in others]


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
    face, size = ("none", 4.5 + 0.9 * index) if index else (color, 2.8)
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
