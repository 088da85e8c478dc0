"""`objagg run`."""

import math
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path

from objagg_cli.cli.commands import steps
from objagg_cli.cli.commands.spending import Spending
from objagg_cli.cli.commands.terminal import (
    messages,
    progress_bar,
)
from objagg_cli.errors import InputError
from objagg_cli.experiment.budget import in_turn, longer, repeated
from objagg_cli.experiment.config import Config, read_configs
from objagg_cli.experiment.runner import Experiment, check_cluster_extra
from objagg_cli.experiment.store import Store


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
    budget: float | None = None,
) -> int:
    """Returns the exit status. Every config is checked before the first one starts."""
    configs = [config for path in paths for config in read_configs(path, assignments, options)]
    steps.check_all(configs, out, fresh=fresh)
    if cluster and budget:
        raise InputError("--budget needs to know how many runs go at a time, so it cannot be used with --cluster")
    if cluster:
        check_cluster_extra()
    sound = True
    with steps.terminated_as_interrupted():
        if dry_run:
            for config in configs:
                steps.describe(steps.plan(config, out, jobs, fresh=fresh, cluster=cluster), is_the_result=True)
            return 0
        spent = _within(budget, configs, out, jobs, fresh=fresh, is_capped="timeout" in options) if budget else []
        for _, group in groupby(configs, lambda config: config.settings.name if config.suite else config.folder):
            if budget:
                stores = [store for config in group if (store := Store(out / config.folder)) in spent]
            else:
                stores = [_whole(config, out, jobs, fresh=fresh, cluster=cluster) for config in group]
            sound &= not stores or steps.summarise(*stores)
    messages.print(f"Next: objagg report {shlex.quote(str(out))}", style="bold")
    return 0 if sound else 1


def _whole(config: Config, out: Path, jobs: int | None, *, fresh: bool, cluster: str | None) -> Store:
    with steps.claimed(config, out, jobs, fresh=fresh, cluster=cluster) as experiment:
        steps.describe(experiment)
        _execute(experiment)
    return experiment.store


def _within(
    seconds: float, configs: Sequence[Config], out: Path, jobs: int | None, *, fresh: bool, is_capped: bool
) -> list[Store]:
    """Timeouts grow past a config's own, but not past one from the command line."""
    with Spending(seconds, out, jobs) as spending:
        spending.first_pass(configs, 0.8, fresh=fresh)
        most = configs[0].settings.timeout if is_capped else math.inf
        spending.spend("longer timeouts", in_turn(repeated(spending.entries), longer(spending.entries, most)))
    return [entry.experiment.store for entry in spending.entries]


def _execute(experiment: Experiment) -> None:
    if not (total := experiment._turns()):
        return
    outcomes: Counter[str] = Counter()
    with progress_bar("{task.fields[outcomes]}") as progress, closing(experiment.execute()) as records:  # type: ignore[type-var]
        task = progress.add_task(str(experiment.config.folder), total=total, outcomes="")
        try:
            for record in records:
                outcomes[record["status"]] += 1
                progress.update(task, advance=1, outcomes=", ".join(f"{n} {name}" for name, n in outcomes.items()))
            progress.update(task, total=outcomes.total())  # what was cut off is not repeated
        except KeyboardInterrupt:
            messages.print(steps.INTERRUPTED)
            raise
