"""The paper's claims, each against the stored runs of the experiment that bears on it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from objagg_cli.report.analysis.statistics import Estimate, geometric_mean, paired, speedup
from objagg_cli.report.results import Results
from objagg_cli.units import duration, figure

Verdict: TypeAlias = Literal["reproduced", "not reproduced", "inconclusive", "not run"]
Finding: TypeAlias = tuple[str, Verdict] | None  # None if the runs that it needs are missing
NEAR = 0.75  # a figure reproduces one that the paper gives as approximate from this share of it on
CAPTION = (
    "Speedups are ObjAgg's over Baseline, as geometric means. The paper's times include the geometry of the edges "
    "that a search touches, so verdicts go by charged time, and on roads by search time. A figure that the paper gives "
    f"as approximate counts as reproduced from {NEAR:.0%} of it on. Inconclusive means that timeouts leave it open."
)


class Claim(NamedTuple):
    text: str
    experiments: tuple[str, ...]  # the configs that it needs, by name
    test: Callable[..., Finding]  # of their results


def _at_least(estimate: Estimate, wanted: float) -> Verdict:
    if estimate.relation in ("=", "≥") and estimate.value >= wanted:
        return "reproduced"
    return "not reproduced" if estimate.relation in ("=", "≤") and estimate.value < wanted else "inconclusive"


def _above(larger: Estimate, smaller: Estimate) -> Verdict:
    """Two bounds of the same kind say nothing of the order of what they bound."""
    if larger.relation in ("=", "≥") and smaller.relation in ("=", "≤") and larger.value > smaller.value:
        return "reproduced"
    is_settled = larger.relation in ("=", "≤") and smaller.relation in ("=", "≥") and larger.value <= smaller.value
    return "not reproduced" if is_settled else "inconclusive"


def _as_the_paper(results: Results) -> Results:
    return results.charged() if results.has_geometry and results.kind != "roads" else results


def _gain(results: Results, eps: float, baseline: str = "baseline") -> Estimate | None:
    slow, fast = results.of(baseline, eps), results.of("objagg", eps)
    return speedup(slow, fast) if len(slow.index.intersection(fast.index)) else None


def _speedup(wanted: float, baseline: str = "baseline") -> Callable[[Results], Finding]:
    def test(results: Results) -> Finding:
        timed = _as_the_paper(results)
        if not (gain := _gain(timed, 0, baseline)) or not (alone := _gain(results, 0, baseline)):
            return None
        aside = f" (search alone: {alone.text()})" * (timed is not results and gain.relation != "?")
        return f"{gain.text()} at ε = 0{aside}", _at_least(gain, wanted)

    return test


def _grows_with_eps(results: Results) -> Finding:
    timed = _as_the_paper(results)
    if len(results.eps) < 2 or not (low := _gain(timed, 0)) or not (high := _gain(timed, results.eps[-1])):
        return None
    return f"{low.text()} at ε = 0, {high.text()} at {results.eps[-1]:g}", _above(high, low)


def _grows_with_obstacles(fewer: Results, more: Results) -> Finding:
    if not (low := _gain(_as_the_paper(fewer), 0)) or not (high := _gain(_as_the_paper(more), 0)):
        return None
    return f"{low.text()} with 8 obstacles, {high.text()} with 12", _above(high, low)


def _peaks(results: Results) -> Finding:
    best = []
    for timed in (_as_the_paper(results), results):
        pairs = pd.concat([paired(timed.of("baseline", eps), timed.of("objagg", eps)) for eps in results.eps or [0]])
        pairs = pairs[pairs.finished_fast.astype(bool)]
        best.append(float((pairs.search_s_slow / pairs.search_s_fast).max()))
    ran = results.runs[results.runs.solver.isin(["baseline", "objagg"])]
    if ran.solver.nunique() < 2:
        return None
    if pd.isna(best[0]):
        return "inconclusive", "inconclusive"
    peak, alone = (Estimate(value, "=" if ran.finished.all() else "≥", len(ran)) for value in best)
    return f"{peak.text()} on the best query (search alone: {alone.text()})", _at_least(peak, NEAR * 5000)


def _geometry_dominates(results: Results) -> Finding:
    runs = results.of("objagg", 0).dropna(subset="charged_s")
    if runs.empty:
        return None
    share = float(1 - runs.search_s.sum() / runs.charged_s.sum())
    verdict: Verdict = "reproduced" if share > 0.5 else "not reproduced"
    return f"{share:.2%} of ObjAgg's charged time", verdict if runs.finished.all() else "inconclusive"


def _eps_saves(results: Results) -> Finding:
    timed = _as_the_paper(results)
    if len(results.eps) < 2 or timed.of("objagg", 0).empty or timed.of("objagg", results.eps[-1]).empty:
        return None
    pairs = paired(timed.of("objagg", 0), timed.of("objagg", results.eps[-1]))
    pairs = pairs[(pairs.status_slow == "solved") & (pairs.status_fast == "solved")]
    if pairs.empty:
        return "inconclusive", "inconclusive"
    paths, time = (geometric_mean(pairs[f"{name}_fast"] / pairs[f"{name}_slow"]) for name in ("solutions", "search_s"))
    text = f"at ε = {results.eps[-1]:g}: {paths:.0%} of the paths in {time:.0%} of the time"
    return text, "reproduced" if paths < 1 and time < 1 else "not reproduced"


CLAIMS = [
    Claim("Point robot: ObjAgg is faster than Baseline", ("point12",), _speedup(1)),
    Claim("Point robot: the gain grows with ε", ("point12",), _grows_with_eps),
    Claim("Point robot: the gain grows with the obstacles", ("point8", "point12"), _grows_with_obstacles),
    Claim("Point robot: the gain reaches 5000×", ("point12",), _peaks),
    Claim("Arm: at least 10–19×", ("arm",), _speedup(10)),
    Claim("CRISP: about 5×", ("crisp",), _speedup(NEAR * 5)),
    Claim("CRISP: computing shapes dominates", ("crisp",), _geometry_dominates),
    Claim("CRISP: a larger ε gives fewer paths in less time", ("crisp",), _eps_saves),
    Claim("Roads: about 2× over the order MLC", ("roads",), _speedup(NEAR * 2, "baseline-MLC")),
    Claim("Roads: about 10× over the order CLM", ("roads",), _speedup(NEAR * 10, "baseline-CLM")),
    Claim("Roads: about 10× over the order MCL", ("roads",), _speedup(NEAR * 10, "baseline-MCL")),
]
_PAPER_TIMEOUTS_S = {"point12": 3600, "arm": 1500}


def _differences(results: Results) -> str:
    timeout, theirs = results.manifest["config"]["timeout"], _PAPER_TIMEOUTS_S.get(results.name, 0)
    limits = results.runs.status == "timeout"
    scene = {"boulder": "our own box and queries", "roads": "a synthetic network, not Boulder"}
    parts = [scene.get(results.name, "our own scene")]
    if timeout < theirs:
        parts.append(f"timeout {duration(timeout)}, not {figure(theirs, 4)} s")
    return "; ".join(parts + [f"{limits.sum()} of {len(limits)} runs timed out"] * bool(limits.any()))


def table(experiments: Sequence[Results]) -> pd.DataFrame:
    """A row per claim. An experiment is known by the name of its bundled config; `boulder` goes before `roads`."""
    by_name: Mapping[str, Results] = {results.name: results for results in experiments}
    if "boulder" in by_name:
        by_name = {**by_name, "roads": by_name["boulder"]}
    rows = []
    for claim in CLAIMS:
        needed = [by_name[name] for name in claim.experiments if name in by_name]
        finding = claim.test(*needed) if len(needed) == len(claim.experiments) else None
        absent = f"needs {' and '.join(claim.experiments)}, with Baseline and ObjAgg at ε = 0"
        rows.append(
            [claim.text, *finding, _differences(needed[-1])] if finding else [claim.text, "–", "not run", absent]
        )
    return pd.DataFrame(rows, columns=["the paper's claim", "here", "verdict", "how it differs"])
