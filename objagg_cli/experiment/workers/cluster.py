"""Runs on a dask.distributed cluster. Each thread of a dask worker drives a subprocess, as a local job does."""

import hashlib
import multiprocessing
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import distributed

from objagg_cli import __version__
from objagg_cli.errors import InputError
from objagg_cli.experiment import machine
from objagg_cli.experiment.plan import Limits
from objagg_cli.experiment.store import Record, Run, Store
from objagg_cli.experiment.workers.local import Worker, failure
from objagg_cli.experiment.workers.programs import Entrant
from objagg_cli.formats.model_file import ModelSource

_CONNECT_S = 10
_SUBMITTED = 2000  # runs that the scheduler holds at a time


class Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """The manifest and the roadmap. The scheduler hands a plugin to each worker once, late ones too."""

    def __init__(
        self, store: Store, variants: Sequence[str], source: ModelSource | None, programs: Sequence[Entrant] = ()
    ) -> None:
        paths = [store.folder / "manifest.json", *(store.folder / "roadmap").iterdir()]
        self.files = {path.relative_to(store.folder).as_posix(): path.read_bytes() for path in paths}
        self.variants, self.source, self.programs, self.version = variants, source, programs, __version__
        # The same folder gives the same name, so resuming replaces what a killed run left on the workers.
        origin = f"{machine.host()['host']}:{store.folder.resolve()}"
        self.name = f"objagg-{hashlib.sha256(origin.encode()).hexdigest()[:16]}"

    def setup(self, worker: Any) -> None:
        self.folder = Path(mkdtemp(prefix="objagg-", dir=worker.local_directory))
        (self.folder / "roadmap").mkdir()
        for name, content in self.files.items():
            (self.folder / name).write_bytes(content)
        self.files = {}
        self.workers = [
            Worker(self.folder, self.variants, self.source, self.programs) for _ in range(worker.state.nthreads)
        ]
        self.idle = list(self.workers)
        multiprocessing.current_process().daemon = False  # a nanny's child is a daemon, which may have no children

    def teardown(self, worker: Any) -> None:
        for each in self.workers:
            each.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def _answer(name: str, run: Run, limits: Limits) -> Record:
    host = distributed.get_worker()
    delivery: Any = host.plugins[name]
    if delivery.version != __version__:
        raise RuntimeError(f"{machine.host()['host']} has objagg {__version__}, and the client {delivery.version}")
    if not limits.memory:
        threads, allowed = host.state.nthreads, host.memory_manager.memory_limit or float("inf")
        limits = replace(limits, memory=min(machine.memory_share(threads), allowed / 2 / threads))
    worker: Worker = delivery.idle.pop()
    try:
        return worker.run(run, limits)
    finally:
        delivery.idle.append(worker)


def execute(
    address: str,
    store: Store,
    runs: Sequence[Run],
    limits: Limits,
    source: ModelSource | None = None,
    programs: Sequence[Entrant] = (),
) -> Iterator[Record]:
    """As `workers.execute`. A lost worker's run goes to another. A memory limit of 0 is each worker's share."""
    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        problem = f"no dask scheduler answers there ({str(error).splitlines()[0]})"
        raise InputError(f"--cluster {address}: {problem}; expected an address like tcp://HOST:8786") from None
    delivery, waiting = Delivery(store, sorted({run.solver for run in runs}), source, programs), iter(runs)
    submitted: dict[Any, Run] = {}
    finished: Any = distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for run in islice(waiting, count):
            submitted[future := client.submit(_answer, delivery.name, run, limits, pure=False)] = run
            finished.add(future)

    with client:
        try:
            client.register_plugin(delivery)
        except ImportError as error:
            raise InputError(f"--cluster {address}: install objagg on every worker ({error})") from None
        try:
            submit(_SUBMITTED)
            for future in finished:
                run = submitted.pop(future)
                try:
                    record = future.result()
                except Exception as error:
                    if future.cancelled():
                        raise ConnectionError(
                            f"lost the scheduler at {address}; the same command does the rest"
                        ) from None
                    record = failure(run, limits, RuntimeError(error))
                    record |= {"timeout": limits.timeout, "memory_limit": limits.memory}
                yield record
                submit(1)
        finally:
            with suppress(OSError, RuntimeError, ValueError, AttributeError):  # the scheduler may be gone
                client.unregister_worker_plugin(delivery.name)
