"""Spends a time budget on the runs of several experiments, each run with a timeout of its own."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from time import monotonic
from typing import NamedTuple, TypeAlias

from objagg_cli.experiment.plan import is_needed
from objagg_cli.experiment.runner import Experiment
from objagg_cli.experiment.store import Record, Run
from objagg_cli.experiment.workers.local import Worker

LONGER = 4  # times, from one timeout to the next. A run starts again from nothing, so small steps waste most
_WORTH_RAISING = 1.5  # times
_SHORTEST_S = 0.05
_IDLE_WORKERS = 4  # that are kept, since one takes seconds to start


class Entry:
    """An experiment that is saved and locked, with the newest record of each run."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.records = experiment, experiment.store.records()
        self.failed: set[Run] = set()  # now, so that they are not tried again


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
    timeout = min(max(seconds * experiment.jobs / max(len(runs), 1), _SHORTEST_S), experiment.limits.timeout)
    waiting = iter(runs)
    return lambda left: (Turn(entry, run, _round(min(timeout, left))) for run in waiting)


def longer(entries: Sequence[Entry], most: float = math.inf) -> Offer:
    """The runs that timed out, the shortest timeout first, and among those the solvers that a config lists last."""

    def offer(left: float) -> Iterator[Turn]:
        cut = [
            (last, place, -order[run.solver], entry, run)
            for place, entry in enumerate(entries)
            for order in [{name: i for i, name in enumerate(entry.experiment.config.settings.variants())}]
            for run in entry.experiment.runs
            if (last := cut_off_at(entry.records.get(run)))
        ]
        for last, _, _, entry, run in sorted(cut, key=lambda row: row[:3]):
            if (timeout := min(LONGER * last, left, most)) >= min(_WORTH_RAISING * last, most) > last:
                yield Turn(entry, run, _round(timeout))

    return offer


def cut_off_at(record: Record | None) -> float | None:
    return float(record.get("timeout") or record["search_s"]) if record and record["status"] == "timeout" else None


def _round(seconds: float) -> float:
    return float(f"{seconds:.3g}")


class Budget:
    """A deadline, and the workers that run until it. Close it to end them."""

    def __init__(self, seconds: float, jobs: int) -> None:
        self._deadline, self.seconds, self.jobs = monotonic() + seconds, seconds, jobs
        self._idle: list[tuple[Entry, Worker]] = []
        self._busy: dict[Future[Record], tuple[Turn, Worker]] = {}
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
                turn.entry.experiment.store.append(record)
                turn.entry.records[turn.run] = record
                if record["status"] == "error":
                    turn.entry.failed.add(turn.run)
                yield turn, record

    def _choose(self, offer: Offer) -> Turn | None:
        taken, left = {turn[:2] for turn, _ in self._busy.values()}, self.left()
        turns = offer(left) if left >= _SHORTEST_S else iter(())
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
