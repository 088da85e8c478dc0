"""Which solvers a report compares, and how, by its view. Private."""

from collections.abc import Sequence
from itertools import combinations

from objagg_cli.experiment.store import split_variant
from objagg_cli.report.analysis.names import is_baseline, steps
from objagg_cli.report.analysis.statistics import Estimate, speedup
from objagg_cli.report.results import Results
from objagg_cli.report.view import View

__all__: list[str] = []

NOISE = "† is within the noise of the timings."


def neighbours(solvers: Sequence[str], view: View) -> list[tuple[str, str]]:
    """The few pairs that a figure has room for. The first of each is the one that the other is measured against."""
    if view.against and view.against in solvers:
        return [(view.against, solver) for solver in solvers if solver != view.against]
    return steps(solvers)


def pairs(results: Results) -> list[tuple[str, str]]:
    """Those of a table: all, unless there are several orders of Baseline or several algorithms."""
    solvers = results.solvers
    is_plain = sum(map(is_baseline, solvers)) <= 1 and len({split_variant(solver)[1] for solver in solvers}) == 1
    if is_plain and results.view.against not in solvers:
        return list(combinations(solvers, 2))
    return neighbours(solvers, results.view)


def main_pair(results: Results) -> tuple[str, str] | None:
    """The one that a report opens with."""
    return next(iter(neighbours(results.solvers, results.view)), None)


def compare(results: Results, slow: str, fast: str, eps: float) -> Estimate:
    return speedup(results.of(slow, eps), results.of(fast, eps), mean=results.view.mean)


def marked(estimate: Estimate) -> str:
    return estimate.text() + "†" * estimate.is_noise
