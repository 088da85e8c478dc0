"""Experiments under a time budget, for `objagg run --budget` and `objagg reproduce`."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from objagg_cli.cli.commands import steps
from objagg_cli.cli.commands.terminal import messages, progress_bar
from objagg_cli.experiment import machine
from objagg_cli.experiment.budget import Budget, Entry, Offer, missing
from objagg_cli.experiment.config import Config


class Spending(ExitStack):
    """Its workers live, and each experiment's folder stays locked, until it is closed."""

    def __init__(self, seconds: float, out: Path, jobs: int | None) -> None:
        super().__init__()
        self.budget, self.out, self.entries = Budget(seconds, jobs or machine.cores()), out, list[Entry]()
        self.callback(self.budget.close)

    def first_pass(self, configs: Sequence[Config], share: float, *, fresh: bool = False) -> None:
        """Do every run that has no result, within this share of the time that is left at worst."""
        reserved = (1 - share) * self.budget.left()
        for place, config in enumerate(configs):
            if not self.budget.left():
                messages.print(f"No time is left for {config.folder}.")
                continue
            claimed = steps.claimed(config, self.out, self.budget.jobs, fresh=fresh, patience=self.budget.left())
            try:
                self.entries.append(entry := Entry(self.enter_context(claimed)))
            except TimeoutError:
                messages.print(f"No time is left for {config.folder}, which another run still writes to.")
                continue
            steps.describe(entry.experiment, with_worst_case=False)
            seconds = (self.budget.left() - reserved) / (len(configs) - place)
            self.spend(str(config.folder), missing(entry, seconds))

    def spend(self, label: str, offer: Offer) -> None:
        """The bar counts the seconds of the budget."""
        outcomes, total = Counter[str](), round(self.budget.seconds)
        bar = progress_bar("{task.fields[outcomes]}")
        task = bar.add_task(label, total=total, outcomes="")
        try:
            for _, record in self.budget.spend(offer):
                bar.start()
                outcomes[record["status"]] += 1
                said = ", ".join(f"{count} {status}" for status, count in outcomes.items())
                bar.update(task, completed=total - round(self.budget.left()), outcomes=said)
        except KeyboardInterrupt:
            messages.print(steps.INTERRUPTED)
            raise
        finally:
            if outcomes:
                bar.stop()
