"""Long-lived subprocesses that answer runs, and what becomes of a run whose process hangs or dies."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread
from time import perf_counter
from typing import Any, TypeAlias

import psutil
from pebble import ProcessExpired, ProcessPool

from objagg_cli.experiment import machine
from objagg_cli.experiment.plan import Limits
from objagg_cli.experiment.store import Record, Run, Store, split_variant
from objagg_cli.experiment.workers import job
from objagg_cli.experiment.workers.interrupts import children_ignoring_ctrl_c
from objagg_cli.experiment.workers.job import answer as answer
from objagg_cli.formats.model_file import ModelSource

GRACE_S = 5.0  # a search stops itself at its timeout; a worker that takes this and a tenth more is killed
_PREPARING_S = 1800.0
_OUTSIDE_S = 3600.0  # `job` holds an outside solver to its limits, and gives it time to read its files
_LOOK_S, _LOOKS_STOPPED = 0.25, 8  # a worker that is found suspended so many times in a row is replaced
_ATTEMPTS = 2  # a process may die of something that has nothing to do with its run
Task: TypeAlias = Callable[[Path, Run, Limits], Record]


class _Spawner(SpawnContext):
    """Keeps hold of a pool's process, which the pool can only end while the process answers."""

    process: SpawnProcess | None = None

    def Process(self, *args: Any, **kwargs: Any) -> SpawnProcess:  # type: ignore[override]
        self.process = SpawnProcess(*args, **kwargs)
        return self.process

    def is_suspended(self) -> bool:
        with suppress(psutil.Error):
            if self.process and self.process.pid:
                return bool(psutil.Process(self.process.pid).status() == psutil.STATUS_STOPPED)
        return False

    def kill(self) -> None:
        """With whatever it has started."""
        with suppress(psutil.Error):
            if self.process and self.process.is_alive():
                worker = psutil.Process(self.process.pid)
                for process in [worker, *worker.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()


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
        self._spawner = _Spawner()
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
            record: Record = self._awaited(pool, pool.schedule(job.capped, arguments), patience)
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
            with children_ignoring_ctrl_c():
                self._pool = pool = ProcessPool(1, context=self._spawner)
                prepared = pool.schedule(job.prepare, self._setting)
        try:
            self._awaited(pool, prepared, _PREPARING_S)
        except TimeoutError:
            raise RuntimeError("the worker did not start") from None
        return pool

    def _awaited(self, pool: Any, future: Future[Any], patience: float) -> Any:
        """A suspended worker says nothing of its run, so that is an error to try again, and no timeout."""
        deadline, suspended = perf_counter() + patience, 0
        while not wait([future], _LOOK_S).done:
            suspended = suspended + 1 if self._spawner.is_suspended() else 0
            if self.closed:
                raise CancelledError
            if suspended >= _LOOKS_STOPPED or (not suspended and perf_counter() > deadline):
                pool.stop()  # or it would start another process
                self._spawner.kill()
                raise (
                    RuntimeError("the worker was suspended by a signal, and was killed") if suspended else TimeoutError
                )
        return future.result()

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
