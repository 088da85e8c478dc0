"""The fronts of an experiment at each ε."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from matplotlib.lines import Line2D

from objagg_cli.drawing.fronts import EXAMPLES, draw, grid
from objagg_cli.drawing.style import Plate, eps_look
from objagg_cli.report import risks
from objagg_cli.report.results import Results

_MOST_AXES = 9
T = TypeVar("T")


def per_eps(results: Results) -> Iterator[Plate]:
    queries, objectives = results.examples(EXAMPLES), risks.objectives(results)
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
    yield Plate("fronts", figure, f"The fronts at each ε, of the queries with the widest trade-off{projected}.")


def _views(queries: Sequence[T], costs: int) -> list[tuple[T, int]]:
    """A query and a horizontal axis per panel. With many costs there is room for fewer queries."""
    others = range(min(max(costs - 1, 1), _MOST_AXES))
    return [(query, across) for query in queries[: max(EXAMPLES // len(others), 1)] for across in others]
