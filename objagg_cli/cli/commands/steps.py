"""The steps of running an experiment, with what each prints. `run` and `reproduce` share them."""

import math
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from filelock import Timeout

from objagg_cli.cli.commands.terminal import (
    announcing_compilation,
    messages,
    output,
    print_table,
    showing_builds,
)
from objagg_cli.errors import InputError
from objagg_cli.experiment.config import Config
from objagg_cli.experiment.plan import REFEREE, check_folder
from objagg_cli.experiment.runner import Experiment
from objagg_cli.experiment.store import Store
from objagg_cli.report import suites
from objagg_cli.report.analysis import faults, limits, tables
from objagg_cli.report.results import Results
from objagg_cli.units import duration

INTERRUPTED = "Interrupted. Finished runs are kept, and the same command does the rest."


def check_all(configs: Sequence[Config], out: Path, *, fresh: bool) -> None:
    """Before the first one starts."""
    if out.is_file():
        raise InputError(f"--out {out}: this is a file; expected a folder")
    for i, config in enumerate(configs):
        for other in configs[:i]:
            if other.folder == config.folder or (
                other.path != config.path and other.settings.name == config.settings.name
            ):
                raise InputError(f"{other.path} and {config.path} are both named {config.settings.name}; rename one")
        if config.swept and Store(out / config.settings.name).exists():
            raise InputError(
                f"{out / config.settings.name} holds results with no sweep or suite; choose another name or --out"
            )
        if not fresh:
            check_folder(config, Store(out / config.folder))


@contextmanager
def terminated_as_interrupted() -> Iterator[None]:
    """SIGTERM, as a batch system sends it, ends the workers as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def plan(config: Config, out: Path, jobs: int | None, *, fresh: bool, cluster: str | None = None) -> Experiment:
    if not fresh:
        check_folder(config, Store(out / config.folder))
    with showing_builds(jobs):
        return Experiment.plan(config, out, jobs, fresh=fresh, cluster=cluster)


@contextmanager
def claimed(
    config: Config, out: Path, jobs: int | None, *, fresh: bool, cluster: str | None = None, patience: float = -1
) -> Iterator[Experiment]:
    """The experiment, with its folder saved and locked. It raises TimeoutError after `patience` seconds of waiting.

    Planning comes before the lock, so that a bad config leaves nothing behind.
    """
    store, planned = Store(out / config.folder), partial(plan, config, out, jobs, fresh=fresh, cluster=cluster)
    stamp, experiment, lock = store.stamp(), planned(), store.lock()
    with announcing_compilation():
        experiment.compile()
    try:
        lock.acquire(blocking=False)
    except Timeout:
        messages.print(f"Another run is writing to {store.folder}. Waiting for it to end.")
        lock.acquire(patience)
    try:
        if store.stamp() != stamp:
            experiment = planned()
        if moved := experiment.save():
            messages.print(f"Moved the earlier results to {moved}")
        yield experiment
    finally:
        lock.release()


def describe(experiment: Experiment, *, is_the_result: bool = False, with_worst_case: bool = True) -> None:
    graph, pending, settings = experiment.roadmap.graph, len(experiment.pending), experiment.config.settings
    origin = "stored earlier" if experiment.build_s is None else f"built in {duration(experiment.build_s)}"
    work, timeout = f"{pending} of {experiment.total} runs to do", experiment.limits.timeout
    turns = experiment._turns()
    if turns > pending:
        work += f" and up to {turns - pending} repeats"
    if experiment.cluster:
        work += f" on the cluster: {duration(turns * timeout)} of one core at worst"
    else:
        worst = duration(math.ceil(turns / experiment.jobs) * timeout)
        work += f", {experiment.jobs} at a time" + f": {worst} at worst" * with_worst_case
    (output if is_the_result else messages).print(
        f"{experiment.config.folder}: {len(graph.ids):,} vertices and {len(graph.source):,} edges, {origin}. "
        + (f"{work}." if turns else f"All {experiment.total} runs are done.")
    )
    for note in experiment.roadmap.scene.notes:
        messages.print(note)
    if settings.programs() and not (REFEREE[0] in settings.variants() and REFEREE[1] in settings.eps):
        messages.print(
            f"{REFEREE[0]} runs at ε = 0 too, for the exact fronts that outside solvers are checked against."
        )


def summarise(store: Store, *more: Store) -> bool:
    """Print one table, then whatever went wrong. Returns whether nothing did. Several stores are a suite's graphs."""
    graphs = [Results.read(each) for each in (store, *more)]
    results = suites.pooled(graphs)
    if not (table := tables.brief(results)).empty:
        output.print(results.name + f", pooled over {len(graphs)} graphs" * bool(more), style="bold")
        print_table(list(table.columns), table.to_numpy().tolist(), left=[0], note=tables.legend(results, table))
    return all([is_sound(each) for each in graphs])  # noqa: C419  (each prints its faults)


def is_sound(results: Results) -> bool:
    """Print whatever went wrong. Returns whether nothing did."""
    for note in [*faults.unchecked(results), *limits.unequal(results)]:
        messages.print(f"warning: {results.name}: {note}")
    found = [*faults.wrong_programs(results), *(f"THE SOLVERS DISAGREE on {fault}" for fault in faults.own(results))]
    found += [
        f"{run.solver} FAILED on {run.start} → {run.goal} at ε = {run.eps:g}: {record['message']}"
        for run, record in results.records.items()
        if record["status"] == "error"
    ]
    for fault in found:
        messages.print(f"error: {results.name}: {fault}", style="bold red")
    return not found
