"""The tables of a report, as text that the terminal, the page and the files all show alike."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from objagg_cli.experiment.store import split_variant
from objagg_cli.report import suites
from objagg_cli.report.analysis import comparisons
from objagg_cli.report.analysis.names import comparison, title
from objagg_cli.report.analysis.statistics import median_time, quantile_time
from objagg_cli.report.analysis.subjects import family
from objagg_cli.report.results import Results
from objagg_cli.report.view import CLOCKS, MEANS
from objagg_cli.search.solvers import LAZY
from objagg_cli.units import duration, figure

__all__ = ["algorithms", "speedups", "summary"]

_PAPER = {  # by world: how the row is named, and the paper's figure for ObjAgg over each Baseline
    "point": ("the paper", {"baseline": "up to 5000×"}),
    "arm": ("the paper", {"baseline": "≥ 10–19×"}),
    "crisp": ("the paper", {"baseline": "about 5×"}),
    "roads": ("the paper, on Boulder", {"baseline-MLC": "2×", "baseline-CLM": "10×", "baseline-MCL": "10×"}),
}


def summary(results: Results, *, full: bool = False) -> pd.DataFrame:
    """A row per solver and ε. Counts are medians over the runs that finished. `full` is too wide for a terminal."""
    charged, rows = results.charged() if results.has_geometry else None, []
    paper = results.charged(paper=True) if results.has_paper_charge else None
    with_edges = full or any(split_variant(solver)[0] == LAZY for solver in results.solvers)
    for solver in results.solvers:
        for eps in results.eps:
            runs = results.of(solver, eps)
            if runs.empty:
                continue
            done = runs[runs.finished]
            row = {"solver": title(solver), "ε": f"{eps:g}", "finished": f"{len(done)} of {len(runs)}"}
            row["median time" if not charged else "search time"] = median_time(runs).text(duration)
            if full:
                row["quartiles"] = " to ".join(quantile_time(runs, share).text(duration) for share in (0.25, 0.75))
            if results.runs.repeats.max() > 1:
                row["spread"] = _spread(done[done.repeats > 1])
            if charged:
                row["charged time"] = median_time(charged.of(solver, eps)).text(duration)
            if full and paper:
                row["paper-charged time"] = median_time(paper.of(solver, eps)).text(duration)
            counts = {"expanded": "expanded", "paths": "solutions"}
            for name, column in (counts | {"edges evaluated": "edges_touched"} if with_edges else counts).items():
                row[name] = figure(done[column].median()) if done[column].notna().any() else "–"
            if full:
                row["peak memory"] = (
                    f"{figure(runs.search_bytes.max() / 1e6, 2)} MB" if runs.search_bytes.any() else "–"
                )
            rows.append(row)
    return pd.DataFrame(rows)


def _spread(runs: pd.DataFrame) -> str:
    """Half the range of a run's repeats over their median, in the median run."""
    return f"± {(runs.search_range_s / 2 / runs.searched_s).median():.0%}" if len(runs) else "–"


def without_idle_clocks(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """A summary less the charged times of a world that has no geometry."""
    idle = ["charged time", "paper-charged time"] * (not results.pays_geometry)
    return table.drop(columns=idle, errors="ignore")


def brief(results: Results) -> pd.DataFrame:
    """For a terminal: the summary, with each solver's speedup over the first."""
    table = without_idle_clocks(results, summary(results))
    if len(results.solvers) > 1:
        first, rows = (
            results.solvers[0],
            [(s, e) for s in results.solvers for e in results.eps if len(results.of(s, e))],
        )
        cells = [_cell(results, first, solver, eps, full=False) if solver != first else "" for solver, eps in rows]
        table.insert(4 + ("spread" in table), f"over {title(first)}", cells)
    return table


def legend(results: Results, table: pd.DataFrame) -> str:
    """What the speedups in a table are."""
    said = [
        f"A speedup is {MEANS[results.view.mean]} of {CLOCKS[results.clock].words}, "
        "over the queries in brackets: those that either solver finished."
    ]
    return " ".join(said + [comparisons.NOISE] * ("†" in table.to_csv())) * (len(results.solvers) > 1)


def speedups(results: Results, *, full: bool = False) -> pd.DataFrame:
    """A row per ε and a column per pair of solvers: the mean, and in brackets the queries behind it."""
    pairs = comparisons.pairs(results)
    label, claimed = _PAPER.get(family(results) or "", ("", {}))
    papers = [claimed.get(slow, "–") if fast == "objagg" else "–" for slow, fast in pairs]
    table = _ratios(results, pairs, full)
    if set(papers) - {"–"}:
        table.loc[len(table)] = [label, *papers]
    return table


def algorithms(results: Results, *, full: bool = False) -> pd.DataFrame:
    """As `speedups`, for each solver with another algorithm over the same solver with NAMOA-dr."""
    pairs = [(plain, name) for name in results.solvers if (plain := split_variant(name)[0]) != name]
    return _ratios(results, [pair for pair in pairs if pair[0] in results.solvers], full)


def spreads(results: Results) -> pd.DataFrame:
    """The range of each speedup over the repeats, or nothing without them."""
    if not (results.runs.repeats.max() > 1 and CLOCKS[results.clock].is_time):
        return pd.DataFrame()

    def cell(slow: str, fast: str, eps: float) -> str:
        noise = comparisons.compare(results, slow, fast, eps).noise
        return " to ".join(f"{figure(end, 2)}×" for end in noise) if noise else "–"

    return _per_eps(results, comparisons.pairs(results), cell)


def per_graph(suite: Results) -> pd.DataFrame:
    """A row for each graph of a suite, at the smallest ε."""
    eps, rows = suite.eps[0], []
    for graph in (each.leading for each in suites.parts(suite)):
        row = {"graph": suites.graph_name(graph), "vertices": f"{len(graph.roadmap.graph.ids):,}"}
        for solver in suite.solvers:
            runs = graph.of(solver, eps)
            median = median_time(runs).text(CLOCKS[graph.clock].show)
            row[title(solver)] = f"{median} ({runs.finished.sum()} of {len(graph.queries)})"
        rows.append(row | {comparison(*pair): _cell(graph, *pair, eps, full=False) for pair in _few_pairs(suite)})
    return pd.DataFrame(rows)


def _few_pairs(results: Results) -> list[tuple[str, str]]:
    return comparisons.neighbours(results.solvers, results.view)


def _ratios(results: Results, pairs: list[tuple[str, str]], full: bool) -> pd.DataFrame:
    return _per_eps(results, pairs, partial(_cell, results, full=full))


def _per_eps(results: Results, pairs: list[tuple[str, str]], cell: Callable[[str, str, float], str]) -> pd.DataFrame:
    columns = {comparison(*pair): [cell(*pair, eps) for eps in results.eps] for pair in pairs}
    return pd.DataFrame({"ε": [f"{eps:g}" for eps in results.eps], **columns} if pairs else {})


def _cell(results: Results, slow: str, fast: str, eps: float, *, full: bool) -> str:
    ratio = comparisons.compare(results, slow, fast, eps)
    return f"{comparisons.marked(ratio)}{ratio.interval_text() * full} ({ratio.count})"
