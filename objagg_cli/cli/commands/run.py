"""`objagg run`."""

import math
import shlex
import signal
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from filelock import Timeout

from objagg_cli.cli.commands.terminal import (
    announcing_compilation,
    messages,
    output,
    print_table,
    progress_bar,
    showing_builds,
)
from objagg_cli.errors import InputError
from objagg_cli.experiment.agreement import disagreements
from objagg_cli.experiment.config import Config, read_configs
from objagg_cli.experiment.plan import check_folder
from objagg_cli.experiment.runner import Experiment, check_cluster_extra
from objagg_cli.experiment.store import Store
from objagg_cli.report.analysis import tables
from objagg_cli.report.results import Results
from objagg_cli.units import duration


def run_configs(
    paths: Sequence[Path],
    assignments: Sequence[str],
    options: Mapping[str, object],
    out: Path,
    jobs: int | None,
    *,
    dry_run: bool,
    fresh: bool,
    cluster: str | None = None,
) -> int:
    """Returns the exit status. Every config is checked before the first one starts."""
    configs = [config for path in paths for config in read_configs(path, assignments, options)]
    if out.is_file():
        raise InputError(f"--out {out}: this is a file; expected a folder")
    for i, config in enumerate(configs):
        for other in configs[:i]:
            if other.folder == config.folder or (
                other.path != config.path and other.settings.name == config.settings.name
            ):
                raise InputError(f"{other.path} and {config.path} are both named {config.settings.name}; rename one")
        if config.swept and Store(out / config.settings.name).exists():
            raise InputError(f"{out / config.settings.name} holds results with no sweep; choose another name or --out")
        if not fresh:
            check_folder(config, Store(out / config.folder))
    if cluster:
        check_cluster_extra()
    sound = True
    with _terminated_as_interrupted():
        for config in configs:
            plan = partial(_plan, config, out, jobs, fresh=fresh, cluster=cluster)
            if dry_run:
                _describe(plan(), is_the_result=True)
            else:
                sound &= _run(plan, Store(out / config.folder))
    if not dry_run:
        messages.print(f"Next: objagg report {shlex.quote(str(out))}", style="bold")
    return 0 if sound else 1


@contextmanager
def _terminated_as_interrupted() -> Iterator[None]:
    """SIGTERM, as a batch system sends it, ends the workers as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _plan(config: Config, out: Path, jobs: int | None, *, fresh: bool, cluster: str | None) -> Experiment:
    if not fresh:
        check_folder(config, Store(out / config.folder))
    with showing_builds(jobs):
        return Experiment.plan(config, out, jobs, fresh=fresh, cluster=cluster)


def _run(plan: Callable[[], Experiment], store: Store) -> bool:
    """Planning comes before the lock, so that a bad config leaves nothing behind."""
    stamp, experiment, lock = store.stamp(), plan(), store.lock()
    with announcing_compilation():
        experiment.compile()
    try:
        lock.acquire(blocking=False)
    except Timeout:
        messages.print(f"Another run is writing to {store.folder}. Waiting for it to end.")
        lock.acquire()
    try:
        if store.stamp() != stamp:
            experiment = plan()
        _describe(experiment, is_the_result=False)
        if moved := experiment.save():
            messages.print(f"Moved the earlier results to {moved}")
        _execute(experiment)
    finally:
        lock.release()
    return _summarise(store)


def _describe(experiment: Experiment, is_the_result: bool) -> None:
    graph, pending = experiment.roadmap.graph, len(experiment.pending)
    origin = "stored earlier" if experiment.build_s is None else f"built in {duration(experiment.build_s)}"
    worst = duration(math.ceil(pending / experiment.jobs) * experiment.limits.timeout)
    work = f"{pending} of {experiment.total} runs to do, {experiment.jobs} at a time: {worst} at worst"
    if experiment.cluster:
        worst = duration(pending * experiment.limits.timeout)
        work = f"{pending} of {experiment.total} runs to do on the cluster: {worst} of one core at worst"
    (output if is_the_result else messages).print(
        f"{experiment.config.folder}: {len(graph.ids):,} vertices and {len(graph.source):,} edges, {origin}. "
        + (f"{work}." if pending else f"All {experiment.total} runs are done.")
    )
    for note in experiment.roadmap.scene.notes:
        messages.print(note)


def _execute(experiment: Experiment) -> None:
    if not experiment.pending:
        return
    outcomes: Counter[str] = Counter()
    with progress_bar("{task.fields[outcomes]}") as progress, closing(experiment.execute()) as records:  # type: ignore[type-var]
        task = progress.add_task(str(experiment.config.folder), total=len(experiment.pending), outcomes="")
        try:
            for record in records:
                outcomes[record["status"]] += 1
                progress.update(task, advance=1, outcomes=", ".join(f"{n} {name}" for name, n in outcomes.items()))
        except KeyboardInterrupt:
            messages.print("Interrupted. Finished runs are kept, and the same command does the rest.")
            raise


def _summarise(store: Store) -> bool:
    """Print the tables, then whatever went wrong. Returns whether nothing did."""
    results = Results.read(store)
    shown = {"": tables.summary(results), "Speedups in search time": tables.speedups(results)}
    if results.has_geometry:
        shown["Speedups in charged time, which adds the geometry of the edges touched"] = tables.speedups(
            results.charged()
        )
    shown["A*pex over NAMOA-dr, in search time"] = tables.algorithms(results)
    for title, table in shown.items():
        if not table.empty:
            output.print(title, style="bold", end="\n" * bool(title))
            print_table(list(table.columns), table.to_numpy().tolist(), left=[0])
    faults = [f"THE SOLVERS DISAGREE on {fault}" for fault in disagreements(results.records.values(), results.allowed)]
    faults += [
        f"{run.solver} FAILED on {run.start} → {run.goal} at ε = {run.eps:g}: {record['message']}"
        for run, record in results.records.items()
        if record["status"] == "error"
    ]
    for fault in faults:
        messages.print(f"error: {results.name}: {fault}", style="bold red")
    return not faults
