"""Medians and speedups of runs that may have been cut off. A timeout is a bound on a time, never a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from objagg_cli.units import figure

_RESAMPLES = 1000


@dataclass(frozen=True)
class Estimate:
    """The true value stands in `relation` to `value`. With "?" the runs do not tell."""

    value: float
    relation: Literal["=", "≥", "≤", "?"]
    count: int  # of the runs or pairs behind it
    interval: tuple[float, float] | None = None  # 95%, by the bootstrap over queries

    def interval_text(self) -> str:
        return " [{}, {}]".format(*(figure(end, 2) for end in self.interval)) if self.interval else ""

    def text(self, show: Callable[[float], str] = lambda ratio: f"{figure(ratio, 2)}×") -> str:
        if self.relation == "?":
            return "inconclusive" if self.count else "–"
        return show(self.value) if self.relation == "=" else f"{self.relation} {show(self.value)}"


def median_time(runs: pd.DataFrame) -> Estimate:
    return quantile_time(runs, 0.5)


def quantile_time(runs: pd.DataFrame, share: float) -> Estimate:
    """Exact if the runs that were cut off could have gone on for ever without moving it, else a lower bound."""
    if runs.empty:
        return Estimate(np.nan, "?", 0)
    least, most = (np.quantile(np.where(runs.finished, runs.search_s, cut), share) for cut in (runs.search_s, 1e300))
    return Estimate(float(least), "=" if least == most else "≥", len(runs))


def paired(slow: pd.DataFrame, fast: pd.DataFrame) -> pd.DataFrame:
    """The queries that both ran and at least one finished. Two timeouts say nothing of their ratio."""
    pairs = slow.add_suffix("_slow").join(fast.add_suffix("_fast"), how="inner")
    return pairs[pairs.finished_slow | pairs.finished_fast]


def speedup(slow: pd.DataFrame, fast: pd.DataFrame) -> Estimate:
    """The geometric mean of slow's time over fast's, for runs indexed by query.

    Slow's timeouts make it a lower bound and fast's an upper one. With both, it bounds nothing.
    """
    pairs = paired(slow, fast)
    understated, overstated = not pairs.finished_slow.all(), not pairs.finished_fast.all()
    if pairs.empty or (understated and overstated):
        return Estimate(np.nan, "?", len(pairs))
    ratios = pairs.search_s_slow / pairs.search_s_fast
    relation: Literal["=", "≥", "≤"] = "≥" if understated else "≤" if overstated else "="
    return Estimate(geometric_mean(ratios), relation, len(pairs), _interval(ratios))


def _interval(ratios: pd.Series) -> tuple[float, float] | None:
    """The percentile bootstrap, with a fixed seed. Two ratios are too few."""
    if len(ratios) < 3:
        return None
    resampled = np.random.default_rng(0).choice(np.log(ratios.to_numpy(float)), (_RESAMPLES, len(ratios)))
    low, high = np.exp(np.quantile(resampled.mean(axis=1), [0.025, 0.975]))
    return float(low), float(high)


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios.astype(float)).mean()))
