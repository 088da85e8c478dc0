"""A timeout bounds a time and is never averaged in as one. Here a negative time stands for a timeout."""

import pandas as pd
import pytest

from objagg_cli.report.analysis.statistics import median_time, speedup


def runs(*times):
    return pd.DataFrame({"search_s": [abs(time) for time in times], "finished": [time > 0 for time in times]})


@pytest.mark.parametrize(
    ("slow", "fast", "text", "count"),
    [
        ((2, 8), (1, 1), "4×", 2),
        ((2, -8), (1, 1), "≥ 4×", 2),
        ((2, 8), (1, -16), "≤ 1×", 2),
        ((6, -8), (1, -8), "6×", 1),
        ((2, -8), (-8, 1), "inconclusive", 2),
        ((-8,), (-8,), "–", 0),
    ],
)
def test_speedup(slow, fast, text, count):
    estimate = speedup(runs(*slow), runs(*fast))
    assert (estimate.text(), estimate.count) == (text, count)


@pytest.mark.parametrize(("times", "text"), [((1, 2, -5), "2.0"), ((1, -5, -5), "≥ 5.0"), ((1, -5), "≥ 3.0")])
def test_median(times, text):
    assert median_time(runs(*times)).text(str) == text


def test_a_ratio_of_totals():
    assert speedup(runs(1, 99), runs(1, 9), mean="total").text() == "10×"
    assert speedup(runs(1, -99, -5), runs(1, 9, -5), mean="total").text() == "≥ 10×"


def test_the_bootstrap_interval():
    """Resampled, 1, 1, 1, 16 gives no 16 with chance 32%, and three or more with chance 5%."""
    assert speedup(runs(1, 1, 1, 16), runs(1, 1, 1, 1)).interval == pytest.approx((1, 8))
    assert speedup(runs(3, 6), runs(1, 1)).interval is None
