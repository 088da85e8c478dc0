"""Gains on roads, split by the surface at the goal. Private."""

import pandas as pd

from objagg_cli.report.analysis.names import comparison, is_baseline
from objagg_cli.report.analysis.statistics import Estimate, speedup
from objagg_cli.report.analysis.subjects import family
from objagg_cli.report.results import Results
from objagg_cli.units import query_name

__all__: list[str] = []

CAPTION = (
    "At the smallest ε. A goal is paved if some paved road leads into it. At an unpaved one every route ends within an "
    "unpaved run, so Baseline cannot use it against a label whose current run is shorter."
)


def gains(results: Results, baseline: str, eps: float, mean: str = "geometric") -> dict[str, Estimate]:
    """ObjAgg's gain for each surface that some goal has. It is empty for other worlds."""
    if family(results) != "roads":
        return {}
    graph = results.roadmap.graph
    paved = set(graph.target[graph.column(0) == 1].tolist())
    named = zip(results.queries, results.roadmap.queries, strict=True)
    surfaces = {query_name(*query): "paved" if goal in paved else "unpaved" for query, (_, goal) in named}
    slow, fast = results.of(baseline, eps), results.of("objagg", eps)
    groups = {name: slow[slow.index.map(surfaces) == name] for name in ("paved", "unpaved")}
    return {name: speedup(runs, fast, mean=mean) for name, runs in groups.items() if len(runs)}


def table(results: Results) -> pd.DataFrame:
    columns = {
        comparison(baseline, "objagg"): {
            surface: f"{gain.text()}{'†' * gain.is_noise}{gain.interval_text()} ({gain.count})"
            for surface, gain in gains(results, baseline, results.eps[0], results.view.mean).items()
        }
        for baseline in filter(is_baseline, results.solvers if "objagg" in results.solvers else ())
    }
    return pd.DataFrame(columns).fillna("–").rename_axis("goal").reset_index()
