"""How near an approximate or cut-off front comes to the exact one. Private."""

import math
from collections.abc import Iterator, Sequence

import moocore
import numpy as np
import pandas as pd

from objagg_cli.arrays import Floats
from objagg_cli.experiment import agreement
from objagg_cli.experiment.store import Record
from objagg_cli.report import suites
from objagg_cli.report.analysis.names import in_order, title
from objagg_cli.report.results import Results
from objagg_cli.units import figure, query_name

__all__: list[str] = []

CAPTION = (
    "Each against the exact front of its query, where one was found. The ε reached is the least whose promise the "
    "front keeps; it is ∞ if none would do, as when a path is missing that is best in a cost which ε leaves alone. The "
    "hypervolume is a share of the exact front's, up to a point a tenth of its range beyond its worst costs."
)
_LEAST_EPS, _MOST_EPS, _HALVINGS = 1e-9, 1e9, 32
_ROUNDING = 1e-9
_AT_ONCE = 4_000_000  # comparisons
_MOST_COSTS = 5  # the time for a hypervolume grows exponentially with them
_KEYS = ["query", "solver", "eps"]


def of_runs(results: Results) -> pd.DataFrame:
    """A row for each run of one stored experiment whose query has an exact front."""
    columns = [*_KEYS, "finished", "eps_reached", "hypervolume_share"]
    return pd.DataFrame(list(_rows(results)), columns=columns).astype({"eps": float})


def _rows(results: Results) -> Iterator[tuple[object, ...]]:
    exact = agreement.exact_fronts(record for record in results.records.values() if "program" not in record)
    for run, record in results.records.items():
        if record["status"] == "error" or not (reference := exact.get((run.start, run.goal), {})).get("front"):
            continue
        best, found = (_costs(each, len(results.manifest["objectives"])) for each in (reference, record))
        is_exact = np.array_equal(best, found)
        measures = (
            (0.0, 1.0) if is_exact else (eps_reached(results, best, found), share(best, found, results.maximised))
        )
        yield query_name(run.start, run.goal), run.solver, run.eps, record["status"] in agreement.FINISHED, *measures


def _costs(record: Record, width: int) -> Floats:
    return np.array([point["cost"] for point in record["front"]], float).reshape(-1, width)


def _signs(width: int, maximised: Sequence[int]) -> Floats:
    return np.where(np.isin(np.arange(width), maximised), -1.0, 1.0)


def eps_reached(results: Results, exact: Floats, found: Floats) -> float:
    """By bisection, since what an ε allows is the model's to say. A point that one ε serves needs no larger one."""
    signs = _signs(exact.shape[1], results.maximised)

    def unserved(points: Floats, eps: float) -> Floats:
        worst = results.allowed(points.T, eps).T
        parts = np.array_split(signs * worst + _ROUNDING * np.abs(worst), 1 + worst.size * len(found) // _AT_ONCE)
        serves = (np.all(signs * found <= part[:, None], axis=2) for part in parts)
        return np.compress(np.concatenate([np.count_nonzero(each, axis=1) == 0 for each in serves]), points, axis=0)

    if not len(points := unserved(exact, 0.0)):
        return 0.0
    if len(unserved(points, _MOST_EPS)):
        return math.inf
    low, high = _LEAST_EPS, _MOST_EPS
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        if len(left := unserved(points, middle)):
            low, points = middle, left
        else:
            high = middle
    return float(f"{high:.6g}")


def share(exact: Floats, found: Floats, maximised: Sequence[int] = ()) -> float:
    """Of the exact front's hypervolume. A cost in which that has no range is measured by its own size."""
    if not len(found):
        return 0.0
    if exact.shape[1] > _MOST_COSTS or not np.isfinite(exact).all():
        return math.nan
    signs = _signs(exact.shape[1], maximised)
    least, span = (signs * exact).min(axis=0), np.ptp(exact, axis=0)
    scale = np.where(span > 0, span, np.where(least != 0, np.abs(least), 1.0))
    corner = span / scale + 0.1
    part, whole = (moocore.hypervolume((signs * front - least) / scale, ref=corner) for front in (found, exact))
    return float(part / whole)


def table(results: Results, measured: Sequence[pd.DataFrame] = ()) -> pd.DataFrame:
    """A row per solver, ε and ending. `measured` is `of_runs` of each part, if that is at hand."""
    frames = [frame for frame in measured or map(of_runs, suites.parts(results)) if len(frame)]
    if not frames:
        return pd.DataFrame()
    runs, rows = pd.concat(frames, ignore_index=True), []
    runs = runs.assign(is_cut=~runs.finished)[(runs.eps > 0) | ~runs.finished]
    for solver in in_order(runs.solver):
        for (eps, is_cut), same in runs[runs.solver == solver].groupby(["eps", "is_cut"]):
            reached, shares = np.sort(same.eps_reached), same.hypervolume_share
            rows.append(
                {
                    "solver": title(solver),
                    "ε asked": f"{eps:g}",
                    "fronts": f"{len(same)} {'cut off' if is_cut else 'finished'}",
                    "ε reached: median": _eps((reached[(len(same) - 1) // 2] + reached[len(same) // 2]) / 2),
                    "worst": _eps(reached[-1]),
                    "hypervolume: median": _percent(shares.median() if shares.notna().any() else math.nan),
                    "least": _percent(shares.min()),
                }
            )
    return pd.DataFrame(rows)


def _eps(value: float) -> str:
    return "∞" if math.isinf(value) else figure(value, 3)


def _percent(value: float) -> str:
    """Rounded down, so that only the whole is 100%."""
    return "–" if math.isnan(value) else f"{math.floor(value * 1000 + 1e-9) / 10:g}%"
