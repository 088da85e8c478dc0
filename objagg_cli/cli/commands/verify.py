"""`objagg verify`."""

import shlex
from pathlib import Path

from objagg_cli.cli.commands.terminal import messages, output, progress_bar
from objagg_cli.errors import InputError
from objagg_cli.experiment.store import Store, find_stores
from objagg_cli.experiment.store.verification import convention
from objagg_cli.experiment.verify import Unverifiable, verify

_VERDICTS = {
    ("bound", False): "the bound holds",
    ("bound", True): "THE BOUND IS UNDERSTATED",
    ("paper", False): "the paper's score, which is no bound, was not seen to understate",
    ("paper", True): "the paper's score is understated (for a bound, set shadows.risk: bound)",
}


def verify_folder(folder: Path, draws: int) -> int:
    """The exit status: 1 if a bound is understated, or else 2 if some results are faulty or none can be replayed."""
    broken, faulty = [], False
    for store in find_stores(folder):
        try:
            broken.append(_is_broken(store, draws))
        except Unverifiable as error:
            messages.print(f"{store.folder}: nothing to verify, since {error}")
        except InputError as error:
            messages.print(f"error: {error}")
            faulty = True
    if broken:
        messages.print(f"Next: objagg report {shlex.quote(str(folder))}")
    return 1 if any(broken) else 2 if faulty or not broken else 0


def _is_broken(store: Store, draws: int) -> bool:
    with progress_bar(transient=True) as bar:
        task = bar.add_task(f"{store.folder}: edges")
        verification = verify(store, draws, lambda done, total: bar.update(task, completed=done, total=total))
    found = convention(store.manifest(), store.roadmap()), verification.summary().understated > 0
    output.print(f"{store.folder}: {_VERDICTS[found]}. {verification.in_words()}")
    verification.write(store.folder)
    return found == ("bound", True)
