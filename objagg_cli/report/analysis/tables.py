"""The tables of a report, as text that the terminal, the page and the files all show alike."""

from itertools import combinations

import pandas as pd

from objagg_cli.experiment.store import split_variant
from objagg_cli.report.analysis.names import comparison, is_baseline, is_outside, steps, title
from objagg_cli.report.analysis.statistics import median_time, quantile_time, speedup
from objagg_cli.report.analysis.subjects import family
from objagg_cli.report.results import Results
from objagg_cli.search.solvers import LAZY
from objagg_cli.units import duration, figure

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


def speedups(results: Results, *, full: bool = False) -> pd.DataFrame:
    """A row per ε and a column per pair of solvers: the geometric mean, and in brackets the queries behind it."""
    solvers = results.solvers
    is_plain = sum(map(is_baseline, solvers)) <= 1 and len({split_variant(solver)[1] for solver in solvers}) == 1
    pairs = [pair for pair in combinations(solvers, 2) if not is_outside(pair[0])] if is_plain else steps(solvers)
    label, claimed = _PAPER.get(family(results) or "", ("", {}))
    papers = [claimed.get(slow, "–") if fast == "objagg" else "–" for slow, fast in pairs]
    has_paper = set(papers) - {"–"}
    table = _ratios(results, pairs, full)
    if has_paper:
        table.loc[len(table)] = [label, *papers]
    return table


def algorithms(results: Results, *, full: bool = False) -> pd.DataFrame:
    """As `speedups`, for each solver with another algorithm over the same solver with NAMOA-dr."""
    pairs = [(plain, name) for name in results.solvers if (plain := split_variant(name)[0]) != name]
    return _ratios(results, [pair for pair in pairs if pair[0] in results.solvers], full)


def _ratios(results: Results, pairs: list[tuple[str, str]], full: bool) -> pd.DataFrame:
    table = {"ε": [f"{eps:g}" for eps in results.eps]}
    for slow, fast in pairs:
        estimates = [speedup(results.of(slow, eps), results.of(fast, eps)) for eps in results.eps]
        cells = [f"{each.text()}{each.interval_text() * full} ({each.count})" for each in estimates]
        table[comparison(slow, fast)] = cells
    return pd.DataFrame(table if pairs else {})
