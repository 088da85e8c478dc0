"""Long-lived subprocesses that answer runs, and what becomes of a run whose process hangs or dies."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread
from time import perf_counter
from typing import Any, TypeAlias

from pebble import ProcessExpired, ProcessPool

from objagg_cli.experiment import machine
from objagg_cli.experiment.plan import Limits
from objagg_cli.experiment.store import Record, Run, Store, split_variant
from objagg_cli.experiment.workers import job
from objagg_cli.experiment.workers.job import answer as answer
from objagg_cli.formats.model_file import ModelSource

GRACE_S = 5.0  # a search stops itself at its timeout; a worker that takes this and a tenth more is killed
_PREPARING_S = 1800.0
_OUTSIDE_S = 3600.0  # `job` holds an outside solver to its limits, and gives it time to read its files
_ATTEMPTS = 2  # a process may die of something that has nothing to do with its run
Task: TypeAlias = Callable[[Path, Run, Limits], Record]


class Worker:
    """One subprocess, started on first use and replaced after any failure.

    Each has a pool of its own. Processes of one pool share a lock, which one that is killed can take with it.
    """

    def __init__(
        self, folder: Path, variants: Sequence[str], source: ModelSource | None, programs: Sequence[Any] = ()
    ) -> None:
        self._setting = folder, variants, source, *([programs] if programs else [])
        self._outside = {program.name for program in programs}
        self._pool: Any = None
        self._lock, self.closed = Lock(), False

    def run(self, run: Run, limits: Limits, task: Task = answer) -> Record:
        for _ in range(_ATTEMPTS):
            record = self._attempt(run, limits, task)
            if record["status"] != "error":
                break
        return {**record, "timeout": limits.timeout, "memory_limit": limits.memory, **machine.host()}

    def _attempt(self, run: Run, limits: Limits, task: Task) -> Record:
        began = perf_counter()
        try:
            pool, patience = self._started(), 1.1 * limits.timeout + GRACE_S
            patience += _OUTSIDE_S * (run.solver in self._outside)
            began, arguments = perf_counter(), [task, self._setting[0], run, limits]
            record: Record = pool.schedule(job.capped, arguments, timeout=patience).result(patience + 60)
        except Exception as error:
            self._stop()
            return failure(run, limits, error, perf_counter() - began)
        return record

    def _started(self) -> Any:
        with self._lock:
            if self.closed:
                raise CancelledError
            if self._pool:
                return self._pool
            for library in ("OMP", "OPENBLAS", "MKL"):  # idle threads would disturb the other workers' times
                os.environ.setdefault(f"{library}_NUM_THREADS", "1")
            self._pool = pool = ProcessPool(1, context=multiprocessing.get_context("spawn"))
            prepared = pool.schedule(job.prepare, self._setting)
        try:
            prepared.result(_PREPARING_S)
        except TimeoutError:
            raise RuntimeError("the worker did not start") from None
        return pool

    def _stop(self) -> None:
        with self._lock:
            pool, self._pool = self._pool, None
        if pool:
            pool.stop()
            with suppress(TimeoutError, RuntimeError):
                pool.join()

    def close(self) -> None:
        self.closed = True
        self._stop()


def failure(run: Run, limits: Limits, error: BaseException, seconds: float = 0.0) -> Record:
    """The record of a run that gave none."""
    if isinstance(error, TimeoutError):
        status, seconds, message = "timeout", limits.timeout, "the worker overstayed its timeout and was killed"
    elif isinstance(error, MemoryError) or (isinstance(error, ProcessExpired) and error.exitcode == job.OUT_OF_MEMORY):
        status, message = "memory", "the worker outgrew its memory cap and was stopped"
    elif isinstance(error, ProcessExpired):
        status, seconds, message = "error", 0.0, f"the worker died with exit code {error.exitcode}"
    else:
        status, seconds, message = "error", 0.0, f"{type(error).__name__}: {error}"
    solver, algorithm = split_variant(run.solver)
    nothing = {"expanded": 0, "generated": 0, "front": [], "message": message}
    return run._asdict() | {"solver": solver, "algorithm": algorithm, "status": status, "search_s": seconds} | nothing


def execute(
    store: Store,
    runs: Sequence[Run],
    limits: Limits,
    jobs: int,
    task: Task = answer,
    source: ModelSource | None = None,
    programs: Sequence[Any] = (),
) -> Iterator[Record]:
    """A record for each run, as they finish. A run that hangs or crashes its worker gets one too."""
    variants = sorted({run.solver for run in runs})
    workers = [Worker(store.folder, variants, source, programs) for _ in range(min(jobs, len(runs)))]
    pending: SimpleQueue[Run | None] = SimpleQueue()
    finished: SimpleQueue[Record | BaseException] = SimpleQueue()
    for run in [*runs, *[None] * len(workers)]:
        pending.put(run)

    def work(worker: Worker) -> None:
        try:
            while not worker.closed and (run := pending.get()):
                finished.put(worker.run(run, limits, task))
        except BaseException as error:
            finished.put(error)

    for worker in workers:
        Thread(target=work, args=[worker], daemon=True).start()
    try:
        for _ in runs:
            if isinstance(record := finished.get(), BaseException):
                raise record
            yield record
    finally:
        for worker in workers:
            worker.close()
