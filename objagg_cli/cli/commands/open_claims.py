"""Shares the time of `objagg reproduce` among the claims that are still open. Private."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from objagg_cli.experiment.budget import Entry, Turn
from objagg_cli.report.analysis import claims
from objagg_cli.report.results import Results

__all__: list[str] = []

_SHARE = 0.2  # of all workers' time, for one claim
_REST_S = 60  # of the budget. Judging the claims takes a core, so it is not done again at once if it gave nothing


class OpenClaims:
    """Offers the runs that inconclusive claims need, first for the claim that has had the least time.

    No claim gets more than its share, except for a single run that settles it.
    """

    def __init__(self, entries: Sequence[Entry], seconds: float) -> None:
        """`seconds` is the time that is left, summed over the workers."""
        self._entries = {entry.experiment.store.folder: entry for entry in entries}
        self._stored = [Results.read(entry.experiment.store) for entry in entries]
        self._given: defaultdict[str, list[Turn]] = defaultdict(list)
        self._share, self._next_at, self._ended = _SHARE * seconds, math.inf, 0

    def __call__(self, left: float) -> Iterator[Turn]:
        if left > self._next_at and self._ended == self._count():
            return
        now = [results.with_records(self._entry(results).records) for results in self._stored]
        found = {claim.text: finding for claim, finding, _ in claims.findings(now) if finding and finding.needs}
        for claim in sorted(found, key=lambda claim: (self._spent(claim), found[claim].needs[0].seconds)):
            room = self._share - self._spent(claim)
            for place, need in enumerate(found[claim].needs):
                settles = place == 0 and need.decides and found[claim].queries == 1
                if need.seconds <= (left if settles else room):
                    self._given[claim].append(turn := Turn(self._entry(need.results), need.run, need.seconds))
                    yield turn
                    self._given[claim].pop()  # it was not taken
        self._next_at, self._ended = left - _REST_S, self._count()

    def _count(self) -> int:
        """How many of the turns that were taken have ended."""
        return sum(_has_ended(turn) for turns in self._given.values() for turn in turns)

    def _spent(self, claim: str) -> float:
        return sum(
            min(turn.timeout, turn.entry.records[turn.run]["search_s"]) if _has_ended(turn) else turn.timeout
            for turn in self._given[claim]
        )

    def _entry(self, results: Results) -> Entry:
        assert results.folder
        return self._entries[results.folder]


def _has_ended(turn: Turn) -> bool:
    record = turn.entry.records[turn.run]
    return bool(record["status"] != "timeout" or record["timeout"] >= turn.timeout)
