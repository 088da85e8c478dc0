"""Spends a time budget on the runs of several experiments, each run with a timeout of its own.

A timeout is raised only if there is time to give the run's rivals as long, and they then go next.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cached_property
from itertools import chain
from time import monotonic
from typing import NamedTuple, TypeAlias

from objagg_cli.experiment import fairness, repeats
from objagg_cli.experiment.agreement import FINISHED
from objagg_cli.experiment.fairness import cut_off_at
from objagg_cli.experiment.plan import is_needed
from objagg_cli.experiment.runner import Experiment
from objagg_cli.experiment.store import Record, Run
from objagg_cli.experiment.workers.local import Worker

__all__ = ["LONGER", "Budget", "Entry", "Offer", "Turn", "cut_off_at", "longer", "missing"]

LONGER = 4  # times, from one timeout to the next. A run starts again from nothing, so small steps waste most
_WORTH_RAISING = 1.5  # times
_SHORTEST_S = 0.05
_IDLE_WORKERS = 4  # that are kept, since one takes seconds to start


class Entry:
    """An experiment that is saved and locked, with the newest record of each run."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.records = experiment, experiment.records
        self.failed: set[Run] = set()  # now, so that they are not tried again

    @cached_property
    def _rivals(self) -> dict[Run, list[Run]]:
        return fairness.rivals_among(self.experiment.runs)

    def _behind(self, run: Run, timeout: float) -> int:
        """How many runs must have this timeout if this one has it, itself included."""
        return 1 + sum(0 < (cut_off_at(self.records.get(rival)) or 0) < timeout for rival in self._rivals[run])

    def _owed(self, run: Run) -> float | None:
        return fairness.owed(run, self._rivals[run], self.records)


class Turn(NamedTuple):
    entry: Entry
    run: Run
    timeout: float


Offer: TypeAlias = Callable[[float], Iterator[Turn]]  # given the seconds that are left, the best turns first


def missing(entry: Entry, seconds: float) -> Offer:
    """The runs that have no result yet, with a timeout at which all of them fit into `seconds`."""
    experiment = entry.experiment
    no_timeout = replace(experiment.limits, timeout=0)
    runs = [run for run in experiment.pending if is_needed(entry.records.get(run), no_timeout, experiment.digest(run))]
    timeout = min(max(seconds * min(experiment.jobs / max(len(runs), 1), 1), _SHORTEST_S), experiment.limits.timeout)
    waiting = iter(runs)
    return lambda _: (Turn(entry, run, _round(timeout)) for run in waiting)


def longer(entries: Sequence[Entry], most: float = math.inf) -> Offer:
    """The runs that timed out, where more time tells most for its price.

    Those that were cut off sooner than a rival ran come first. Then come the shortest timeouts. One counts as a step
    longer if no rival has finished, since then no bound is sure to grow, and again if its ε is not the smallest.
    """

    def offer(left: float) -> Iterator[Turn]:
        cut = [
            (_priority(entry, run, last), place, -order.get(run.solver, len(order)), entry, run, last)
            for place, entry in enumerate(entries)
            for order in [{name: i for i, name in enumerate(entry.experiment.config.settings.variants())}]
            for run in entry.experiment.runs
            if (last := cut_off_at(entry.records.get(run)))
        ]
        for *_, entry, run, last in sorted(cut, key=lambda row: row[:3]):
            if owed := entry._owed(run):
                if owed <= min(left, most):
                    yield Turn(entry, run, owed)
                continue
            timeout = min(_round(min(LONGER * last, 0.99 * left / entry._behind(run, math.inf))), most)
            if timeout >= min(_WORTH_RAISING * last, most) > last:
                yield Turn(entry, run, timeout)

    return offer


def _priority(entry: Entry, run: Run, last: float) -> float:
    if entry._owed(run):
        return 0.0
    grows_a_bound = any(entry.records.get(rival, {}).get("status") in FINISHED for rival in entry._rivals[run])
    steps = (not grows_a_bound) + (run.eps > min(entry.experiment.config.settings.eps))
    return float(last * LONGER**steps)


def repeated(entries: Sequence[Entry]) -> Offer:
    """The runs that have finished, and are still to be timed again. None is cut off for want of time."""

    def offer(left: float) -> Iterator[Turn]:
        for entry in entries:
            for run in entry.experiment._to_repeat():
                if _WORTH_RAISING * (seconds := entry.records[run]["search_s"]) <= left:
                    yield Turn(entry, run, repeats.timeout_for(seconds))

    return offer


def in_turn(*offers: Offer) -> Offer:
    return lambda left: (turn for offer in offers for turn in offer(left))


def _round(seconds: float) -> float:
    return float(f"{seconds:.3g}")


def _is_due(turn: Turn) -> bool:
    """Whether a run was cut off too soon, and this turn makes up for it."""
    return 0 < (turn.entry._owed(turn.run) or 0) <= turn.timeout


def _fits(turn: Turn, left: float) -> bool:
    """With the turns that it would owe to its rivals. A repeat ends long before its timeout."""
    entry, run, timeout = turn
    is_raise = cut_off_at(entry.records.get(run)) and timeout != entry._owed(run)
    is_repeat = entry.records.get(run, {}).get("status") in FINISHED
    return is_repeat or timeout * (entry._behind(run, timeout) if is_raise else 1) <= left


class Budget:
    """A deadline, and the workers that run until it. Close it to end them."""

    def __init__(self, seconds: float, jobs: int) -> None:
        self._deadline, self.seconds, self.jobs = monotonic() + seconds, seconds, jobs
        self._idle: list[tuple[Entry, Worker]] = []
        self._busy: dict[Future[Record], tuple[Turn, Worker]] = {}
        self._promised: list[Turn] = []  # to the rivals of runs that have ended; kept even past the deadline
        self._threads = ThreadPoolExecutor(jobs)

    def left(self) -> float:
        return max(self._deadline - monotonic(), 0.0)

    def spend(self, offer: Offer) -> Iterator[tuple[Turn, Record]]:
        """Each turn with its record, once that is stored, until the offer is empty or the time is up."""
        while True:
            while len(self._busy) < self.jobs and (turn := self._choose(offer)):
                worker, limits = self._worker(turn.entry), replace(turn.entry.experiment.limits, timeout=turn.timeout)
                self._busy[self._threads.submit(worker.run, turn.run, limits)] = turn, worker
            if not self._busy:
                return
            for future in wait(self._busy, return_when=FIRST_COMPLETED).done:
                (turn, worker), record = self._busy.pop(future), future.result()
                self._idle.append((turn.entry, worker))
                record = turn.entry.experiment._keep(record)
                self._promised += [turn._replace(run=rival) for rival in turn.entry._rivals[turn.run]]
                if record["status"] == "error":
                    turn.entry.failed.add(turn.run)
                yield turn, record

    def _choose(self, offer: Offer) -> Turn | None:
        taken, left = {turn[:2] for turn, _ in self._busy.values()}, self.left()
        self._promised = [turn for turn in self._promised if turn[:2] in taken or _is_due(turn)]
        offered = (turn for turn in (offer(left) if left >= _SHORTEST_S else ()) if _fits(turn, left))
        turns = chain(self._promised, offered)
        return next((turn for turn in turns if turn[:2] not in taken and turn.run not in turn.entry.failed), None)

    def _worker(self, entry: Entry) -> Worker:
        for pair in self._idle:
            if pair[0] is entry:
                self._idle.remove(pair)
                return pair[1]
        while len(self._idle) >= max(_IDLE_WORKERS, self.jobs):
            self._idle.pop(0)[1].close()
        return entry.experiment.worker()

    def close(self) -> None:
        for _, worker in [*self._idle, *self._busy.values()]:
            worker.close()
        self._threads.shutdown(wait=False, cancel_futures=True)
