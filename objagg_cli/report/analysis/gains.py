"""Speedups query by query. A timeout leaves one a range, and a longer run can narrow it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from objagg_cli.experiment.agreement import FINISHED
from objagg_cli.experiment.budget import LONGER, cut_off_at
from objagg_cli.experiment.store import Run
from objagg_cli.report.results import Ends, Results

_MARGIN = 1.02  # so that a run which uses all its time is past the mark


class Need(NamedTuple):
    """A run that timed out, and a timeout to repeat it with."""

    results: Results
    run: Run
    seconds: float
    decides: bool  # whether that answers its question, however the run ends


@dataclass(frozen=True)
class Gain:
    """Baseline's time over ObjAgg's, on the clock of `results`."""

    results: Results
    slow: Run
    fast: Run

    def finished(self, run: Run) -> bool:
        return self.results.records[run]["status"] in FINISHED

    def seconds(self, run: Run) -> float:
        return self.results.seconds(self.results.records[run])

    @property
    def least(self) -> float:
        return self.seconds(self.slow) / self.seconds(self.fast) if self.finished(self.fast) else 0.0

    @property
    def most(self) -> float:
        return self.seconds(self.slow) / self.seconds(self.fast) if self.finished(self.slow) else math.inf

    def longer(self, run: Run) -> list[Need]:
        """Nothing tells how long a run would take, so this is only the next step."""
        last = cut_off_at(self.results.records[run])
        return [Need(self.results, run, LONGER * last, False)] if last else []

    def to_reach(self, wanted: float) -> list[Need]:
        """What would show whether it is `wanted` or more."""
        if not self.finished(self.fast):
            return self.longer(self.fast)
        record = self.results.records[self.slow]
        seconds = _MARGIN * wanted * self.seconds(self.fast) - (self.seconds(self.slow) - record["search_s"])
        return [Need(self.results, self.slow, seconds, True)] if cut_off_at(record) else []


def gains(results: Results, eps: float, baseline: str = "baseline") -> dict[Ends, Gain]:
    """For each query that both solvers ran."""
    pairs = {query: (Run(*query, baseline, eps), Run(*query, "objagg", eps)) for query in results.queries}
    ran = {run for run, record in results.records.items() if record["status"] != "error"}
    return {query: Gain(results, *runs) for query, runs in pairs.items() if ran.issuperset(runs)}


class Vote(NamedTuple):
    """What one query says: yes, no, or None if timeouts leave it open."""

    answer: bool | None
    needs: Sequence[Need] = ()


def reaches(gain: Gain, wanted: float) -> Vote:
    if gain.least >= wanted or gain.most < wanted:
        return Vote(gain.least >= wanted)
    return Vote(None, gain.to_reach(wanted))


def grows(before: Gain, after: Gain) -> Vote:
    """A lower bound above an exact value is a result. Two lower bounds have no order."""
    if after.least > before.most or after.most <= before.least:
        return Vote(after.least > before.most)
    if slow_objagg := [need for gain in (before, after) for need in gain.longer(gain.fast)]:
        return Vote(None, slow_objagg)
    for known, other in [(before, after), (after, before)]:
        if known.most < math.inf:
            return Vote(None, other.to_reach(known.most))
    return Vote(None, [*before.longer(before.slow), *after.longer(after.slow)])


def quickest_first(votes: Sequence[Vote]) -> Iterator[Need]:
    return iter(sorted((need for vote in votes for need in vote.needs), key=lambda need: need.seconds))
