"""The figures of search time: against ε or a swept key, relative to the smallest ε, and queries solved within it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from objagg_cli.drawing.style import GREY, Plate, new_figure, plain_log_ticks
from objagg_cli.report.analysis import comparisons
from objagg_cli.report.analysis.names import comparison, in_order, is_baseline, is_outside, title
from objagg_cli.report.analysis.statistics import Estimate, geometric_mean, median_time, quantile_time, speedup
from objagg_cli.report.figures.looks import line_of, solver_look
from objagg_cli.report.figures.scatter import scatters as scatters
from objagg_cli.report.results import FEWEST_REPEATS, Results
from objagg_cli.report.view import CLOCKS, MEANS, View

_MARKS = (
    "Small marks are single queries, with a bar over their repeats, and large ones medians. A hollow triangle is a "
    "lower bound: a run that was cut off, or a median that such runs decide. Lines join measured medians only. On top "
    "are speedups, each {}; † is within the noise."
)


def against_eps(results: Results) -> Iterator[Plate]:
    """One for the clock that leads, and one for each that the paper's figures have."""
    for clock in dict.fromkeys([results.leading.clock, "search", "charged", "paper-charged"]):
        if clock in results.clocks:
            timed, labels = results.on(clock), [f"{eps:g}" for eps in results.eps]
            columns = [timed.runs[timed.runs.eps == eps] for eps in results.eps]
            figure = _runtime_figure(columns, labels, "approximation factor ε", results.view._replace(clock=clock))
            caption = f"{CLOCKS[clock].heading} against ε. {_MARKS.format(MEANS[results.view.mean])}"
            yield Plate(CLOCKS[clock].stem("runtime"), figure, caption)


def _measured(estimates: Sequence[Estimate]) -> list[float]:
    """With a gap for each bound, so that no line runs through one."""
    return [each.value if each.relation == "=" else np.nan for each in estimates]


def quartiles(results: Results) -> Iterator[Plate]:
    """The spread of the times against ε, where Baseline ran in named orders. With one ε, each solver has a bar."""
    if not any(solver.startswith("baseline-") for solver in results.solvers):
        return
    results, figure = results.leading, new_figure(6.2, 3.8)
    axes, clock, has_one = figure.subplots(), CLOCKS[results.clock], len(results.eps) == 1
    for place, solver in enumerate(results.solvers):
        (color, marker), across = solver_look(solver, results.solvers), [place] if has_one else results.eps
        rows = [[quantile_time(results.of(solver, eps), share) for eps in results.eps] for share in (0.25, 0.5, 0.75)]
        low, middle, high = map(_measured, rows)
        if has_one:
            axes.vlines(across, low, high, color=color, alpha=0.3, lw=9)
        else:
            axes.fill_between(across, low, high, color=color, alpha=0.15, lw=0)
        axes.plot(across, middle, color=color, marker=marker, ms=4.5, ls=line_of(solver), label=title(solver))
        axes.plot(across * 2, low + high, "_", color=color, ms=9)
        cut = [(x, each.value) for row in rows for x, each in zip(across, row, strict=True) if each.relation == "≥"]
        axes.plot(*np.reshape(cut, (-1, 2)).T, "^", color=color, mfc="white", ms=6.5)
    axes.set(yscale="log", xlabel="approximation factor ε", ylabel=clock.axis)
    if has_one:
        axes.set(xlabel=f"at ε = {results.eps[0]:g}", xlim=(-0.6, len(results.solvers) - 0.4))
        axes.set_xticks(range(len(results.solvers)), list(map(title, results.solvers)))
    else:
        figure.legend(loc="outside right center")
    axes.grid(axis="y")
    plain_log_ticks(axes.yaxis)
    what = "with the quartiles as a bar" if has_one else "against ε, with the quartiles as a band"
    yield Plate("quartiles", figure, f"Median {clock.words} {what}. A hollow triangle is a lower bound.")


def against_swept_key(experiments: Sequence[Results]) -> Iterator[Plate]:
    """A figure per ε for the experiments of one sweep. They go by search time unless all have the clock that leads."""
    key, view = experiments[0].manifest["swept"]["key"], experiments[0].view
    labels = [str(results.manifest["swept"]["value"]) for results in experiments]
    view = view._replace(clock=view.clock if all(view.clock in each.clocks for each in experiments) else "search")
    timed = [results.on(view.clock) for results in experiments]
    for eps in sorted({eps for results in experiments for eps in results.eps}):
        columns = [results.runs[results.runs.eps == eps] for results in timed]
        figure = _runtime_figure(columns, labels, f"{key}  (ε = {eps:g})", view)
        caption = f"{CLOCKS[view.clock].heading} against {key} at ε = {eps:g}."
        yield Plate(f"sweep_eps_{eps:g}", figure, f"{caption} {_MARKS.format(MEANS[view.mean])}")


def _runtime_figure(columns: Sequence[pd.DataFrame], labels: Sequence[str], axis: str, view: View) -> Figure:
    """The runs of each table in `columns`, at equal steps along the horizontal axis."""
    solvers = in_order(solver for runs in columns for solver in runs.solver)
    figure = new_figure(max(6.2, 2.5 + 0.7 * len(columns)), 3.4 + 0.2 * len(solvers))
    axes = figure.subplots()
    series = {solver: [runs[runs.solver == solver].set_index("query") for runs in columns] for solver in solvers}
    for solver in solvers:
        _draw_series(axes, series[solver], solver, solvers)
    for row, (slow, fast) in enumerate(reversed(comparisons.neighbours(solvers, view))):
        ratios = [speedup(*runs, mean=view.mean) for runs in zip(series[slow], series[fast], strict=True)]
        texts = [comparisons.marked(ratio).replace("inconclusive", "?") for ratio in ratios]
        for x, text in [(-0.5, comparison(slow, fast)), *enumerate(texts)]:
            axes.annotate(
                text,
                (x, 1),
                (0, 4 + 11 * row),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="right" if x < 0 else "center",
                color=solver_look(fast if is_outside(fast) or slow == view.against else slow, solvers)[0],
                fontsize=8,
            )
    axes.set(yscale="log", xlim=(-0.5, len(columns) - 0.5), xlabel=axis, ylabel=CLOCKS[view.clock].axis)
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
    axes.plot(np.arange(len(columns)) + offset, _measured(medians), color=color, lw=1.3, ls=line_of(solver))
    places = [x + offset + np.linspace(-0.06, 0.06, len(runs)) * (len(runs) > 1) for x, runs in enumerate(columns)]
    spread, seconds = np.concatenate(places), np.concatenate([runs.search_s for runs in columns])
    done = np.concatenate([runs.finished.to_numpy(bool) for runs in columns])
    repeated, below, above = (
        np.concatenate([runs[name] for runs in columns]) for name in ("repeats", "below", "above")
    )
    if (barred := repeated >= FEWEST_REPEATS).any():
        axes.vlines(
            spread[barred], (seconds - below)[barred], (seconds + above)[barred], color=color, lw=0.5, alpha=0.5
        )
    axes.plot(spread[done], seconds[done], ".", color=color, ms=3.5, mew=0, alpha=0.5)
    axes.plot(spread[~done], seconds[~done], "^", color=color, mfc="none", ms=3, mew=0.5, alpha=0.5)
    for x, median in enumerate(medians):
        exact = median.relation == "="
        face = color if exact else "white"
        axes.plot(x + offset, median.value, marker if exact else "^", color=color, mfc=face, ms=6.5, zorder=3)


def relative(results: Results) -> Iterator[Plate]:
    """What a larger ε saves, over the queries that a solver solved at every ε."""
    results = results.leading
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
    for axes, what in zip(panels, (CLOCKS[results.clock].words, "paths returned"), strict=True):
        axes.set(xlabel="approximation factor ε", ylabel=f"{what}, relative to ε = {base:g}")
        axes.set_ylim(bottom=0)
        axes.grid(axis="y")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    caption = "What a larger ε saves: geometric means over the queries that the solver finished at every ε."
    yield Plate("relative", figure, caption)


def solved_against_time(results: Results) -> Iterator[Plate]:
    if len(results.queries) < 2:
        return
    results, figure, eps, total = results.leading, new_figure(6.2, 3.8), results.eps[0], len(results.queries)
    axes, clock = figure.subplots(), CLOCKS[results.clock]
    if (seconds := results.runs.search_s[results.runs.eps == eps]).empty:
        return
    low, high = max(seconds.min(), 1e-6) / 1.5, max(seconds.max(), 1e-6) * 1.5
    handles = [_draw_solved(axes, results, solver, low, high) for solver in results.solvers]
    axes.set(xscale="log", xlim=(low, high), xlabel=clock.axis, ylabel=f"queries solved, of {total}")
    axes.set_ylim(-0.02 * total, 1.03 * total)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(True)
    plain_log_ticks(axes.xaxis)
    if (pair := comparisons.main_pair(results)) and (gain := comparisons.compare(results, *pair, eps)).relation != "?":
        axes.set_title(f"{comparison(*pair)}: {gain.text()}{', within the noise' * gain.is_noise}")
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 3))
    caption = f"Queries solved against {clock.words}, at ε = {eps:g}. Higher and further left is better."
    if len(cut := seconds[~results.runs.finished[seconds.index]]):
        caption += " A line ends at its timeout."
        caption += " Where it is dotted, runs were cut off, so more may be solved." * bool(cut.max() > 1.1 * cut.min())
    yield Plate("solved", figure, caption)


def _draw_solved(axes: Axes, results: Results, solver: str, low: float, high: float) -> Line2D:
    """Returns its entry in the legend."""
    runs, color = results.of(solver, results.eps[0]), solver_look(solver, results.solvers)[0]
    times, cut = np.sort(runs.search_s[runs.finished].to_numpy()), runs.search_s[~runs.finished]
    known, end = (max(cut.min(), low), max(cut.max(), times.max(initial=low))) if len(cut) else (high, high)
    for first, last, line in [(low, known, line_of(solver)), (known, end, ":")]:
        xs = np.array([first, *times[(first < times) & (times < last)], last])
        axes.step(xs, np.searchsorted(times, xs, side="right"), where="post", color=color, ls=line)
    return Line2D([], [], color=color, ls=line_of(solver), label=f"{title(solver)}: {len(times)} solved")
