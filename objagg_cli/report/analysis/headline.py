"""A report's result in a sentence."""

from collections.abc import Sequence

from objagg_cli.report.analysis import subjects
from objagg_cli.report.analysis.claims import as_the_paper
from objagg_cli.report.analysis.names import is_baseline, title
from objagg_cli.report.analysis.statistics import median_time, paired, speedup
from objagg_cli.report.results import Results
from objagg_cli.units import duration, figure

_WORDS = {"=": "", "≥": "at least ", "≤": "at most "}


def lead(experiments: Sequence[Results]) -> Results | None:
    """The experiment to open with: the nearest to the paper's point robot, or else the largest."""
    ran = [results for results in experiments if len(results.runs)]
    return subjects.choose(ran).get("point") or max(ran, key=lambda results: len(results.runs), default=None)


def sentence(results: Results) -> str:
    eps, parts = results.eps[0], []
    if baseline := next(filter(is_baseline, results.solvers), None):
        timed = as_the_paper(results)
        runs = timed.of(baseline, eps), timed.of("objagg", eps)
        if (gain := speedup(*runs)).relation != "?":
            both = int(paired(*runs)[["finished_slow", "finished_fast"]].all(axis=1).sum())
            basis = f", over {gain.count} queries, of which both finish {both}" * (len(results.queries) > 1)
            ratio = f"{_WORDS[gain.relation]}{figure(gain.value, 2)}×"
            parts.append(f"ObjAgg is {ratio} as fast as {title(baseline)} in {timed.clock} time{basis}")
    best = ([solver for solver in results.solvers if solver not in results.programs] or results.solvers)[-1]
    if len(runs_of_best := results.of(best, eps)):
        done, median = int(runs_of_best.finished.sum()), median_time(runs_of_best).text(duration)
        parts.append(f"{title(best)} answers {done} of {len(runs_of_best)}, searching for {median} in the median")
    return f"On {results.name} at ε = {eps:g}, {'; '.join(parts)}." if parts else ""
