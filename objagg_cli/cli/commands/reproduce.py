"""`objagg reproduce`."""

from collections.abc import Sequence
from pathlib import Path

from objagg_cli.cli.commands import steps
from objagg_cli.cli.commands.init import bundled
from objagg_cli.cli.commands.open_claims import OpenClaims
from objagg_cli.cli.commands.spending import Spending
from objagg_cli.cli.commands.terminal import messages, print_table, showing_builds
from objagg_cli.experiment.budget import in_turn, longer, repeated
from objagg_cli.experiment.config import Config, read_configs
from objagg_cli.experiment.machine import cores
from objagg_cli.report.analysis import claims
from objagg_cli.report.page.write import write_report
from objagg_cli.report.results import Results
from objagg_cli.worlds.paper.files import folder_for

_OBSTACLES = 12, 8, 4
_STAND_INS = "point12", "point8"  # for the authors' roadmap
_OTHER_CLAIMS = "roads", "crisp", "arm"
_NO_CLAIMS = "inspection", "groups", "apex", "scaling"
_CHANGES = {"roads": ["repeats=3"], "crisp": ["queries.count=19"]}  # those searches are short; the task is a 20th query
_REPORT_S = 45  # of the budget, or a fifth of a shorter one
_PAPER_TIMEOUT_S = 3600


def reproduce(seconds: float, out: Path, data: Path | None, jobs: int | None) -> int:
    """Returns the exit status."""
    with steps.terminated_as_interrupted(), Spending(max(seconds - _REPORT_S, 0.8 * seconds), out, jobs) as spending:
        first, rest = [*_point_robot(data), *_configs(_OTHER_CLAIMS)], _configs(_NO_CLAIMS)
        steps.check_all([*first, *rest], out, fresh=False)
        spending.first_pass(first, 0.25)
        spending.spend("repeats", repeated(spending.entries))
        claimed = list(spending.entries)
        spending.first_pass(rest, 0.08)
        needed = OpenClaims(claimed, spending.budget.left() * spending.budget.jobs)
        others = repeated(spending.entries), longer(spending.entries, _PAPER_TIMEOUT_S)
        spending.spend("open claims, then longer timeouts", in_turn(needed, *others))
    experiments = [Results.read(entry.experiment.store) for entry in spending.entries]
    if not experiments:
        return 1
    sound = all([steps.is_sound(results) for results in experiments])  # noqa: C419  (each prints its faults)
    clock = "paper" if any("paper-charged" in results.clocks for results in experiments) else "search"
    page = write_report(out, lambda name: messages.print(f"Drew {name}"), jobs=cores(), clock=clock)
    verdicts = claims.table(experiments).iloc[:, [0, 2, 1]]
    print_table(list(verdicts.columns), verdicts.to_numpy().tolist(), left=range(3))
    print(page)
    return 0 if sound else 1


def _configs(names: Sequence[str]) -> list[Config]:
    paths = {name: bundled() / f"configs/{name}.yaml" for name in names}
    return [config for name, path in paths.items() for config in read_configs(path, _CHANGES.get(name, []))]


def _point_robot(data: Path | None) -> list[Config]:
    """On the authors' roadmap if it can be had."""
    try:
        with showing_builds():
            folders = [str(folder_for(count, data).resolve()) for count in _OBSTACLES]
    except ConnectionError as error:
        messages.print(f"warning: {error}. For now, synthetic scenes take its place.")
        return _configs(_STAND_INS)
    return [
        read_configs(bundled() / f"configs/paper{count}.yaml", options={"environment.folder": folder})[0]
        for count, folder in zip(_OBSTACLES, folders, strict=True)
    ]
