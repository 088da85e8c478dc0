"""The figures of search time: against ε or a swept key, relative to the smallest ε, and queries solved within it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from objagg_cli.drawing.style import GREY, Plate, new_figure, plain_log_ticks
from objagg_cli.report.analysis.names import comparison, in_order, is_baseline, is_outside, steps, title
from objagg_cli.report.analysis.statistics import geometric_mean, median_time, quantile_time, speedup
from objagg_cli.report.figures.looks import line_of, solver_look
from objagg_cli.report.figures.scatter import scatters as scatters
from objagg_cli.report.results import Results

_MARKS = (
    "Small marks are single queries and lines join medians. A hollow triangle is a lower bound: a run that was "
    "cut off, or a median that such runs decide. On top are speedups, as geometric means."
)


def against_eps(results: Results) -> Iterator[Plate]:
    views = [("runtime", results, f"Search time against ε. {_MARKS}")]
    if results.has_geometry:
        caption = "Charged time against ε: the search, and the geometry that it touched."
        views.append(("runtime_charged", results.charged(), caption))
    if results.has_paper_charge:
        caption = "Time against ε as the paper counts it: ObjAgg pays only for the edges that pass its test on length."
        views.append(("runtime_paper", results.charged(paper=True), caption))
    for name, timed, caption in views:
        columns, labels = [timed.runs[timed.runs.eps == eps] for eps in results.eps], [f"{e:g}" for e in results.eps]
        yield Plate(name, _runtime_figure(columns, labels, "approximation factor ε", timed.clock), caption)


def quartiles(results: Results) -> Iterator[Plate]:
    """The spread of search time against ε, where Baseline ran in named orders."""
    if not any(solver.startswith("baseline-") for solver in results.solvers):
        return
    figure = new_figure(6.2, 3.8)
    axes = figure.subplots()
    for solver in results.solvers:
        color, marker = solver_look(solver, results.solvers)
        estimates = [
            [quantile_time(results.of(solver, eps), share) for eps in results.eps] for share in (0.25, 0.5, 0.75)
        ]
        low, middle, high = ([estimate.value for estimate in row] for row in estimates)
        axes.fill_between(results.eps, low, high, color=color, alpha=0.15, lw=0)
        axes.plot(results.eps, middle, color=color, marker=marker, ms=4.5, ls=line_of(solver), label=title(solver))
        cut = [
            (eps, each.value)
            for row in estimates
            for eps, each in zip(results.eps, row, strict=True)
            if each.relation == "≥"
        ]
        axes.plot(*np.reshape(cut, (-1, 2)).T, "^", color=color, mfc="white", ms=6.5)
    axes.set(yscale="log", xlabel="approximation factor ε", ylabel="search time (s)")
    axes.grid(axis="y")
    plain_log_ticks(axes.yaxis)
    figure.legend(loc="outside right center")
    caption = "Median search time against ε, with the quartiles as a band. A hollow triangle is a lower bound."
    yield Plate("quartiles", figure, caption)


def against_swept_key(experiments: Sequence[Results]) -> Iterator[Plate]:
    """A figure per ε for the experiments of one sweep."""
    key = experiments[0].manifest["swept"]["key"]
    labels = [str(results.manifest["swept"]["value"]) for results in experiments]
    for eps in sorted({eps for results in experiments for eps in results.eps}):
        columns = [results.runs[results.runs.eps == eps] for results in experiments]
        figure = _runtime_figure(columns, labels, f"{key}  (ε = {eps:g})")
        yield Plate(f"sweep_eps_{eps:g}", figure, f"Search time against {key} at ε = {eps:g}. {_MARKS}")


def _runtime_figure(columns: Sequence[pd.DataFrame], labels: Sequence[str], axis: str, clock: str = "search") -> Figure:
    """The runs of each table in `columns`, at equal steps along the horizontal axis."""
    solvers = in_order(solver for runs in columns for solver in runs.solver)
    figure = new_figure(max(6.2, 2.5 + 0.7 * len(columns)), 3.4 + 0.2 * len(solvers))
    axes = figure.subplots()
    series = {solver: [runs[runs.solver == solver].set_index("query") for runs in columns] for solver in solvers}
    for solver in solvers:
        _draw_series(axes, series[solver], solver, solvers)
    for row, (slow, fast) in enumerate(reversed(steps(solvers))):
        texts = [
            speedup(*runs).text().replace("inconclusive", "?") for runs in zip(series[slow], series[fast], strict=True)
        ]
        for x, text in [(-0.5, comparison(slow, fast)), *enumerate(texts)]:
            axes.annotate(
                text,
                (x, 1),
                (0, 4 + 11 * row),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="right" if x < 0 else "center",
                color=solver_look(fast if is_outside(fast) else slow, solvers)[0],
                fontsize=8,
            )
    axes.set(yscale="log", xlim=(-0.5, len(columns) - 0.5), xlabel=axis, ylabel=f"{clock} time (s)")
    axes.set_xticks(range(len(columns)), labels)
    axes.grid(axis="y")
    plain_log_ticks(axes.yaxis)
    handles = [
        Line2D([], [], color=c, marker=m, ls=line_of(s), label=title(s))
        for s in solvers
        for c, m in [solver_look(s, solvers)]
    ]
    if not all(runs.finished.all() for runs in columns):
        handles.append(Line2D([], [], color=GREY, marker="^", mfc="white", ls="", label="cut off: at least this"))
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 4 if len(handles) < 5 else 3))
    return figure


def _draw_series(axes: Axes, columns: Sequence[pd.DataFrame], solver: str, solvers: Sequence[str]) -> None:
    color, marker = solver_look(solver, solvers)
    offset = min(0.2, 0.75 / len(solvers)) * (solvers.index(solver) - (len(solvers) - 1) / 2)
    medians = [median_time(runs) for runs in columns]
    axes.plot(
        np.arange(len(columns)) + offset, [median.value for median in medians], color=color, lw=1.3, ls=line_of(solver)
    )
    places = [x + offset + np.linspace(-0.06, 0.06, len(runs)) * (len(runs) > 1) for x, runs in enumerate(columns)]
    spread, seconds = np.concatenate(places), np.concatenate([runs.search_s for runs in columns])
    done = np.concatenate([runs.finished.to_numpy(bool) for runs in columns])
    axes.plot(spread[done], seconds[done], ".", color=color, ms=3.5, mew=0, alpha=0.5)
    axes.plot(spread[~done], seconds[~done], "^", color=color, mfc="none", ms=3, mew=0.5, alpha=0.5)
    for x, median in enumerate(medians):
        exact = median.relation == "="
        face = color if exact else "white"
        axes.plot(x + offset, median.value, marker if exact else "^", color=color, mfc=face, ms=6.5, zorder=3)


def relative(results: Results) -> Iterator[Plate]:
    """What a larger ε saves, over the queries that a solver solved at every ε."""
    solvers = [solver for solver in results.solvers if not is_baseline(solver)] or results.solvers
    solved = results.runs[results.runs.status == "solved"]
    figure, base = new_figure(6.4, 2.9), results.eps[0]
    panels = figure.subplots(1, 2)
    for solver in solvers:
        for axes, column in zip(panels, ("search_s", "solutions"), strict=True):
            table = solved[solved.solver == solver].pivot(index="query", columns="eps", values=column).dropna()
            if len(table) and len(table.columns) > 1 and base in table:
                color, marker = solver_look(solver, solvers)
                ratios = [geometric_mean(table[eps] / table[base]) for eps in table]
                label = f"{title(solver)}, {len(table)} {'query' if len(table) == 1 else 'queries'}"
                axes.plot(
                    table.columns,
                    ratios,
                    color=color,
                    marker=marker,
                    ms=4.5,
                    ls=line_of(solver),
                    label=label,
                    clip_on=False,
                )
    if not panels[0].lines:
        return
    for axes, what in zip(panels, ("search time", "paths returned"), strict=True):
        axes.set(xlabel="approximation factor ε", ylabel=f"{what}, relative to ε = {base:g}")
        axes.set_ylim(bottom=0)
        axes.grid(axis="y")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    caption = "What a larger ε saves: geometric means over the queries that the solver finished at every ε."
    yield Plate("relative", figure, caption)


def solved_against_time(results: Results) -> Iterator[Plate]:
    if len(results.queries) < 2:
        return
    figure, eps = new_figure(6.2, 3.6), results.eps[0]
    axes = figure.subplots()
    seconds = results.runs.search_s[results.runs.eps == eps]
    low, high = max(seconds.min(), 1e-6) / 1.5, max(seconds.max(), 1e-6) * 1.5
    for solver in results.solvers:
        runs = results.of(solver, eps)
        times = np.sort(runs.search_s[runs.finished].to_numpy())
        until = runs.search_s[~runs.finished].max() if len(times) < len(runs) else high
        xs, ys = [low, *times, max(until, times.max(initial=low))], [0, *range(1, len(times) + 1), len(times)]
        color = solver_look(solver, results.solvers)[0]
        axes.step(xs, ys, where="post", color=color, ls=line_of(solver), label=title(solver))
    axes.set(
        xscale="log", xlim=(low, high), xlabel="search time (s)", ylabel=f"queries solved, of {len(results.queries)}"
    )
    axes.set_ylim(-0.02 * len(results.queries), 1.03 * len(results.queries))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(True)
    plain_log_ticks(axes.xaxis)
    figure.legend(loc="outside right center")
    yield Plate("solved", figure, f"Queries solved within each time, at ε = {eps:g}. A line ends at its timeout.")
