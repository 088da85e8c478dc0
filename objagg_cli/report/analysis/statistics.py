"""Medians and speedups of runs that may have been cut off. A timeout is a bound on a time, never a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from objagg_cli.arrays import Floats
from objagg_cli.units import figure

_RESAMPLES, _FEWEST_RESAMPLED = 1000, 3


@dataclass(frozen=True)
class Estimate:
    """The true value stands in `relation` to `value`. With "?" the runs do not tell."""

    value: float
    relation: Literal["=", "≥", "≤", "?"]
    count: int  # of the runs or pairs behind it
    interval: tuple[float, float] | None = None  # 95%, by the bootstrap over queries
    noise: tuple[float, float] | None = None  # a ratio's range, if every time were at its worst or at its best

    @property
    def is_noise(self) -> bool:
        """Whether the noise of the timings could turn the ratio round."""
        return self.noise is not None and self.noise[0] <= 1 <= self.noise[1] and self.noise[0] < self.noise[1]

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


def speedup(slow: pd.DataFrame, fast: pd.DataFrame, *, mean: str = "geometric") -> Estimate:
    """Slow's time over fast's, for runs indexed by query: the "geometric" mean, or the ratio of each one's "total".

    Slow's timeouts make it a lower bound and fast's an upper one. With both, it bounds nothing.
    """
    pairs = paired(slow, fast)
    understated, overstated = not pairs.finished_slow.all(), not pairs.finished_fast.all()
    if pairs.empty or (understated and overstated):
        return Estimate(np.nan, "?", len(pairs))
    relation: Literal["=", "≥", "≤"] = "≥" if understated else "≤" if overstated else "="

    def ratio(over: Floats, under: Floats) -> Floats:
        if mean == "total":
            return np.asarray(over.sum(axis=-1) / under.sum(axis=-1))
        return np.asarray(np.exp(np.log(over / under).mean(axis=-1)))

    (slow_low, slows, slow_high), (fast_low, fasts, fast_high) = _ranges(pairs, "slow"), _ranges(pairs, "fast")
    noise, interval = (float(ratio(slow_low, fast_high)), float(ratio(slow_high, fast_low))), None
    if len(pairs) >= _FEWEST_RESAMPLED:  # the percentile bootstrap, with a fixed seed
        drawn = np.random.default_rng(0).choice(len(pairs), (_RESAMPLES, len(pairs)))
        low, high = np.exp(np.quantile(np.log(ratio(slows[drawn], fasts[drawn])), [0.025, 0.975]))
        interval = float(low), float(high)
    return Estimate(float(ratio(slows, fasts)), relation, len(pairs), interval, noise)


def _ranges(pairs: pd.DataFrame, side: str) -> tuple[Floats, Floats, Floats]:
    """One side's times, between the least and the most that their noise allows."""
    times = pairs[f"search_s_{side}"].to_numpy(float)
    below, above = (np.asarray(pairs.get(f"{name}_{side}", 0.0), float) for name in ("below", "above"))
    return np.maximum(times - below, times / 1000), times, times + above


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios.astype(float)).mean()))
