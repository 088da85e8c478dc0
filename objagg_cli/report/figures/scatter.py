"""Each solver's times against those of the one that improves on it."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from objagg_cli.drawing.style import GREY, Plate, eps_look, new_figure, plain_log_ticks
from objagg_cli.report.analysis.comparisons import neighbours
from objagg_cli.report.analysis.names import title
from objagg_cli.report.analysis.statistics import paired
from objagg_cli.report.results import Results
from objagg_cli.report.view import CLOCKS

_GUIDES = (1, 2, 5, 100, 5000)


def scatters(results: Results) -> Iterator[Plate]:
    """Each solver against the one before it, a mark per query and ε."""
    yield from _scatters(results.leading, neighbours(results.leading.solvers, results.view), "scatter")
    if "paper-charged" in results.clocks and {"baseline", "objagg"} <= set(results.solvers):
        yield from _scatters(results.charged(paper=True), [("baseline", "objagg")], "scatter_paper")


def _scatters(results: Results, solvers: list[tuple[str, str]], name: str) -> Iterator[Plate]:
    for slow, fast in solvers:
        pairs = [paired(results.of(slow, eps), results.of(fast, eps)) for eps in results.eps]
        times = pd.concat([table[column] for table in pairs for column in ("search_s_slow", "search_s_fast")])
        if len(results.queries) < 2 or times.empty:
            continue
        figure = new_figure(6.4, 4.3)
        axes = figure.subplots()
        handles = []
        for i, (eps, table) in enumerate(zip(results.eps, pairs, strict=True)):
            color, marker = eps_look(i, len(pairs))
            exact = table.finished_slow & table.finished_fast
            for rows, face in [(table[exact], color), (table[~exact], "none")]:
                axes.plot(
                    rows.search_s_fast, rows.search_s_slow, marker, color=color, mfc=face, ms=5, mew=0.8, alpha=0.85
                )
            finished = results.of(slow, eps).finished
            rate = f"{1 - finished.mean():.0%}" if len(finished) else "not run"
            handles.append(Line2D([], [], color=color, marker=marker, ls="", label=f"ε = {eps:g}: {rate}"))
        _draw_guides(axes, min(times.min() / 1.6, times.max() / 10), times.max() * 1.6)
        axis = CLOCKS[results.clock].axis
        axes.set(xlabel=f"{title(fast)} {axis}", ylabel=f"{title(slow)} {axis}")
        handles.append(Line2D([], [], color=GREY, marker="o", mfc="none", ls="", label="hollow: cut off"))
        figure.legend(handles=handles, title=f"{title(slow)} timeouts", loc="outside right center")
        caption = (
            f"{title(slow)} against {title(fast)}, a mark per query and ε. Diagonals are equal speedups. A hollow "
            "mark has one run cut off, so its true place is further out. Queries that neither finished are left out."
        )
        yield Plate(f"{name}_{slow}_{fast}".replace("/", "_"), figure, caption)


def _draw_guides(axes: Axes, low: float, high: float) -> None:
    """Lines of equal speedup, each named above the frame. The axes reach far enough to show them all."""
    left = min(low, high / (1.5 * _GUIDES[-1]))
    axes.set(xscale="log", yscale="log", xlim=(left, high), ylim=(low, high))
    for ratio in _GUIDES:
        axes.plot([low / ratio, high / ratio], [low, high], color=GREY, lw=0.6, ls="-" if ratio == 1 else ":", zorder=1)
        axes.annotate(
            f"{ratio}×", (high / ratio, high), (0, 3), textcoords="offset points", ha="center", color=GREY, fontsize=7
        )
    plain_log_ticks(axes.xaxis)
    plain_log_ticks(axes.yaxis)
