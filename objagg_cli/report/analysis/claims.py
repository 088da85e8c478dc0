"""The paper's claims, each against the stored runs of the experiment that bears on it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from objagg_cli.report.analysis import subjects, surfaces
from objagg_cli.report.analysis.gains import Need, Vote, gains, grows, quickest_first, reaches
from objagg_cli.report.analysis.names import title
from objagg_cli.report.analysis.statistics import Estimate, geometric_mean, paired, speedup
from objagg_cli.report.results import Results
from objagg_cli.report.view import CLOCKS
from objagg_cli.units import duration, figure, query_name

__all__ = ["CAPTION", "CLAIMS", "NEAR", "Claim", "Finding", "Verdict", "as_the_paper", "findings", "table"]

Verdict: TypeAlias = Literal["reproduced", "not reproduced", "inconclusive", "not run"]
_PEAK = 5000  # the paper gives this gain as measured, so nothing less reproduces it
OF_MEANS = "as a ratio of mean times"
NEAR = 0.75  # a figure reproduces one that the paper gives as approximate from this share of it on
CAPTION = (
    "A gain is Baseline's time over ObjAgg's, as a geometric mean. Verdicts count geometry, where there is any, as "
    "the paper's program does. They go query by query, and more than half of all queries decide. A figure that the "
    f"paper gives as approximate counts as reproduced from {NEAR:.0%} of it on. Inconclusive means that timeouts leave "
    "it open. The authors' own script takes a ratio of mean times, so that stands beside ours; ≥ says that timeouts "
    "make it a bound."
)


class Finding(NamedTuple):
    text: str
    verdict: Verdict
    needs: Sequence[Need] = ()  # while it is inconclusive: the runs that could settle it, quickest first
    queries: int = 1  # how many more must be settled, at the least
    of_means: str = "–"  # the figure as the paper most likely computed it


class Claim(NamedTuple):
    text: str
    experiments: tuple[str, ...]  # as `subjects.choose` names them
    test: Callable[..., Finding | None]  # of their results; None if the runs that it needs are missing


def as_the_paper(results: Results) -> Results:
    if not results.pays_geometry or results.kind == "roads":
        return results
    return results.charged(paper=results.has_paper_charge)


def _majority(text: str, votes: Sequence[Vote], yes: str) -> Finding:
    """No query is left out: those that are open count against both sides."""
    count, total = Counter(vote.answer for vote in votes), len(votes)
    if total > 1:
        text += f": {yes} on {count[True]} of {total} queries"
        text += f", not on {count[False]}, open on {count[None]}" * bool(count[None])
    lacking = total // 2 + 1 - count[True], (total + 1) // 2 - count[False]
    if min(lacking) <= 0:
        return Finding(text, "reproduced" if lacking[0] <= 0 else "not reproduced")
    return Finding(text, "inconclusive", list(quickest_first(votes)), min(lacking))


def _mean(results: Results, eps: float, baseline: str = "baseline", mean: str = "geometric") -> Estimate:
    return speedup(results.of(baseline, eps), results.of("objagg", eps), mean=mean)


def _with_geometry(timed: Results) -> str:
    return " with geometry" * CLOCKS[timed.clock].is_charged


def _speedup(wanted: float, baseline: str = "baseline") -> Callable[[Results], Finding | None]:
    def test(results: Results) -> Finding | None:
        timed = as_the_paper(results)
        if not (each := gains(timed, 0, baseline)):
            return None
        mean = _mean(timed, 0, baseline)
        has_both = timed is not results and mean.relation != "?"
        text = f"{_mean(results, 0, baseline).text()} in search time and " * has_both + mean.text()
        text += f"{_with_geometry(timed) * has_both} at ε = 0"
        votes = [reaches(gain, wanted) for gain in each.values()]
        found = _majority(text, votes, f"{wanted:g}× or more" if wanted > 1 else "faster")
        ours, theirs = (_variants(results, baseline, mean) for mean in ("geometric", "total"))
        return found._replace(text=found.text + ours, of_means=_mean(timed, 0, baseline, "total").text() + theirs)

    return test


def _variants(results: Results, baseline: str, mean: str) -> str:
    """The same gain in the ways that may explain a gap to the paper. No verdict goes by them."""
    split = surfaces.gains(results, baseline, 0, mean)
    said = [
        f"{gain.text()} on the {gain.count} with a{'n' * (name[0] == 'u')} {name} goal" for name, gain in split.items()
    ]
    if subjects.family(results) == "crisp" and "visit-charged" in results.clocks:
        said.append(f"{_mean(results.on('visit-charged'), 0, baseline, mean).text()} with geometry at every expansion")
    return "".join(f"; {part}" for part in said)


def _grows_with_eps(results: Results) -> Finding | None:
    timed, eps = as_the_paper(results), results.eps[-1]
    before, after = gains(timed, 0), gains(timed, eps)
    if not eps or not (votes := [grows(before[query], after[query]) for query in before if query in after]):
        return None
    ours, theirs = (
        f"{_mean(timed, 0, mean=mean).text()} at ε = 0, {_mean(timed, eps, mean=mean).text()} at {eps:g}"
        for mean in ("geometric", "total")
    )
    return _majority(ours + _with_geometry(timed), votes, "it grows")._replace(of_means=theirs)


def _grows_where_finished(results: Results) -> Finding | None:
    """The part of that claim which no timeout touches. These are the easier queries."""
    before, after = gains(results, 0), gains(results, results.eps[-1])
    both = {query: (before[query], after[query]) for query in before if query in after}
    if not results.eps[-1] or not both:
        return None
    kept = {query for query, pair in both.items() if all(gain.least == gain.most for gain in pair)}
    part = results.with_records({run: record for run, record in results.records.items() if run[:2] in kept})
    if not kept or not (found := _grows_with_eps(part)):
        return Finding("no such query yet", "inconclusive")
    return found._replace(text=f"{len(kept)} of {len(both)} queries. {found.text}")


def _grows_with_obstacles(fewer: Results, more: Results) -> Finding | None:
    both = [as_the_paper(fewer), as_the_paper(more)]
    if both[0].clock != both[1].clock:
        both = [r.charged() if fewer.has_geometry and more.has_geometry else r for r in (fewer, more)]
    before, after = (gains(results, 0) for results in both)
    if not (votes := [grows(before[query], after[query]) for query in before if query in after]):
        return None
    ours, theirs = (
        ", ".join(f"{_mean(results, 0, mean=mean).text()} at {subjects.obstacles(results)}" for results in both)
        for mean in ("geometric", "total")
    )
    return _majority(f"{ours} obstacles{_with_geometry(both[1])}", votes, "it grows")._replace(of_means=theirs)


def _peaks(results: Results) -> Finding | None:
    """One query at one ε is enough."""
    timed, alone = ([g for eps in r.eps for g in gains(r, eps).values()] for r in (as_the_paper(results), results))
    if not timed:
        return None
    best, best_alone = (max(gain.least for gain in each) for each in (timed, alone))
    bound = "" if best == max(gain.most for gain in timed) else "≥ "
    text = f"{bound}{_at_most(best)}× on the best query (search alone: {bound}{_at_most(best_alone)}×)"
    votes = [reaches(gain, _PEAK) for gain in timed]
    answers = {vote.answer for vote in votes}
    if True in answers or None not in answers:
        return Finding(text, "reproduced" if True in answers else "not reproduced")
    needs = sorted(quickest_first(votes), key=lambda need: not need.decides)  # where ObjAgg is quickest, first
    return Finding(text if best else "–", "inconclusive", needs)


def _at_most(gain: float) -> str:
    """Rounded down, so that 4,990 does not read as the 5,000 that it misses."""
    step = 10 ** (math.floor(math.log10(gain)) - 1) if gain else 1
    return figure(math.floor(gain / step + 1e-9) * step, 2)


def _geometry_dominates(results: Results) -> Finding | None:
    if not results.has_geometry or (runs := results.of("objagg", 0)).empty:
        return None
    share = float(1 - runs.search_s.sum() / as_the_paper(results).of("objagg", 0).search_s.sum())
    verdict: Verdict = "reproduced" if share > 0.5 else "not reproduced"
    return Finding(f"{share:.2%} of ObjAgg's charged time", verdict if runs.finished.all() else "inconclusive")


def _eps_saves(results: Results) -> Finding | None:
    timed = as_the_paper(results)
    if len(results.eps) < 2 or timed.of("objagg", 0).empty or timed.of("objagg", results.eps[-1]).empty:
        return None
    pairs = paired(timed.of("objagg", 0), timed.of("objagg", results.eps[-1]))
    pairs = pairs[(pairs.status_slow == "solved") & (pairs.status_fast == "solved")]
    if pairs.empty:
        return Finding("–", "inconclusive")
    paths, time = (geometric_mean(pairs[f"{name}_fast"] / pairs[f"{name}_slow"]) for name in ("solutions", "search_s"))
    text = f"at ε = {results.eps[-1]:g}: {paths:.0%} of the paths in {time:.0%} of the time"
    return Finding(text, "reproduced" if paths < 1 and time < 1 else "not reproduced")


CLAIMS = [
    Claim("Point robot: ObjAgg is faster than Baseline", ("point",), _speedup(1)),
    Claim("Point robot: the gain grows with ε", ("point",), _grows_with_eps),
    Claim("Point robot: the gain grows with ε where both solvers finish", ("point",), _grows_where_finished),
    Claim("Point robot: the gain grows with the obstacles", (subjects.FEWER, "point"), _grows_with_obstacles),
    Claim("Point robot: the gain reaches 5000×", ("point",), _peaks),
    Claim("Arm: at least 10–19×", ("arm",), _speedup(10)),
    Claim("CRISP: about 5×", ("crisp",), _speedup(NEAR * 5)),
    Claim("CRISP: computing shapes dominates", ("crisp",), _geometry_dominates),
    Claim("CRISP: a larger ε gives fewer paths in less time", ("crisp",), _eps_saves),
    Claim("Roads: about 2× over the order MLC", ("roads",), _speedup(NEAR * 2, "baseline-MLC")),
    Claim("Roads: about 10× over the order CLM", ("roads",), _speedup(NEAR * 10, "baseline-CLM")),
    Claim("Roads: about 10× over the order MCL", ("roads",), _speedup(NEAR * 10, "baseline-MCL")),
]
_EXAMPLES = {"point": "paper12", subjects.FEWER: "paper8"}  # the other bundled configs are named as their worlds


def findings(experiments: Sequence[Results]) -> Iterator[tuple[Claim, Finding | None, Results | None]]:
    """Each claim, with what the runs say of it and the experiment that it rests on."""
    chosen = subjects.choose(experiments)
    for claim in CLAIMS:
        needed = [chosen[name] for name in claim.experiments if name in chosen]
        finding = claim.test(*needed) if len(needed) == len(claim.experiments) else None
        yield claim, finding, needed[-1] if finding else None


def _to_settle(finding: Finding) -> str:
    if not finding.needs:
        return ""
    results, run, seconds, decides = finding.needs[0]
    what = f"{title(run.solver)} on {query_name(run.start, run.goal)} of {results.name} at ε = {run.eps:g}"
    time = f"for {duration(seconds)}" if decides else f"for {duration(seconds)} or more"
    if finding.queries == 1:
        return f". The quickest run that can settle it is {what}, {time}"
    total = duration(sum(need.seconds for need in finding.needs[: finding.queries]))
    return f". It takes {finding.queries} more queries: try {total} of runs, of which the quickest is {what}, {time}"


def table(experiments: Sequence[Results]) -> pd.DataFrame:
    """A row per claim."""
    return full_table(experiments).drop(columns=OF_MEANS)


def full_table(experiments: Sequence[Results]) -> pd.DataFrame:
    """With each figure as the paper most likely computed it."""
    rows = []
    for claim, finding, results in findings(experiments):
        if finding and results:
            here = finding.text + _to_settle(finding)
            rows.append([claim.text, here, finding.verdict, finding.of_means, subjects.differences(results)])
        else:
            configs = " and ".join(_EXAMPLES.get(name, name) for name in claim.experiments)
            rows.append([claim.text, "–", "not run", "–", f"needs Baseline and ObjAgg at ε = 0, as in {configs}"])
    return pd.DataFrame(rows, columns=["the paper's claim", "here", "verdict", OF_MEANS, "how it differs"])
