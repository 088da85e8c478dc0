"""The tables of plain numbers in `report/data/`. docs/report.md explains their columns. Private."""

from collections.abc import Iterable, Sequence
from itertools import combinations, product
from pathlib import Path

import pandas as pd

from objagg_cli.experiment.repeats import timings
from objagg_cli.experiment.store import split_variant
from objagg_cli.formats.table import inert
from objagg_cli.report import suites
from objagg_cli.report.analysis import comparisons
from objagg_cli.report.analysis.statistics import paired, speedup
from objagg_cli.report.results import Results
from objagg_cli.report.view import CLOCKS, MEANS
from objagg_cli.units import query_name

__all__: list[str] = []

_RUNS = ["graph", "start", "goal", "solver", "algorithm", "eps", "status", "timeout", "repeats"]
_RUNS += ["search_s", "search_min_s", "search_max_s", "cpu_s", "charged_s", "charged_paper_s", "charged_each_s"]
_COUNTS = ["expanded", "generated", "edges_touched", "search_bytes", "paths"]
_QUALITY = ["eps_reached", "hypervolume_share"]
_COMPARISONS = ["solver", "against", "eps", "clock", "mean", "ratio", "relation", "queries", "both_finished"]
_COMPARISONS += ["interval_low", "interval_high", "noise_low", "noise_high", "within_noise"]
_RELATIONS = {"=": "exact", "≥": "at_least", "≤": "at_most", "?": "unknown"}


def runs(results: Results, quality: pd.DataFrame) -> pd.DataFrame:
    """A row per run of one stored experiment, failed ones too. `quality` is what `quality.of_runs` gives."""
    measured = {(row.query, row.solver, row.eps): row._asdict() for row in quality.itertuples()}
    rows = [
        {**record, **measured.get((query_name(run.start, run.goal), run.solver, run.eps), {})}
        | {"graph": suites.graph_name(results), "solver": split_variant(run.solver)[0], "paths": len(record["front"])}
        | {"repeats": len(times), "search_min_s": min(times), "search_max_s": max(times)}
        for run, record in results.records.items()
        for times in [timings(record)]
    ]
    table = pd.DataFrame(rows, columns=[*_RUNS, *_COUNTS, *_QUALITY], dtype=object)
    if not results.pays_geometry:
        table[[clock.field for clock in CLOCKS.values() if clock.is_charged]] = None
    return table


def ratios(results: Results) -> pd.DataFrame:
    """A row per pair of solvers, ε, clock and mean. A pair that the page has is the same way round."""
    shown, rows = comparisons.pairs(results), []
    pairs = [pair[::-1] if pair[::-1] in shown else pair for pair in combinations(results.solvers, 2)]
    for timed in map(results.on, results.clocks):
        for (slow, fast), eps, mean in product(pairs, results.eps, MEANS):
            both = timed.of(slow, eps), timed.of(fast, eps)
            if both[0].empty or both[1].empty:
                continue
            ratio, finished = speedup(*both, mean=mean), paired(*both)[["finished_slow", "finished_fast"]]
            what = fast, slow, eps, CLOCKS[timed.clock].option, mean
            counts = ratio.count, int(finished.all(axis=1).sum())
            ranges = *(ratio.interval or (None, None)), *(ratio.noise or (None, None))
            rows.append((*what, ratio.value, _RELATIONS[ratio.relation], *counts, *ranges, int(ratio.is_noise)))
    return pd.DataFrame(rows, columns=_COMPARISONS, dtype=object)


def write(tables: Iterable[tuple[str, Sequence[pd.DataFrame]]], path: Path) -> None:
    """The tables of all experiments as one file, with each experiment's name in front."""
    frames = [frame.assign(experiment=name)[["experiment", *frame.columns]] for name, each in tables for frame in each]
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.concat([frame for frame in frames if len(frame)] or frames[:1])
    for name in {"experiment", "graph", "start", "goal", "solver", "against"} & set(table.columns):
        table[name] = [None if cell is None else inert(str(cell)) for cell in table[name]]
    table.to_csv(path, index=False)
