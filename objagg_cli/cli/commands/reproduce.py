"""`objagg reproduce`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from objagg_cli.cli.commands import steps
from objagg_cli.cli.commands.init import bundled
from objagg_cli.cli.commands.spending import Spending
from objagg_cli.cli.commands.terminal import messages, print_table, showing_builds
from objagg_cli.experiment.budget import Entry, Turn, longer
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
_REPORT_S = 45  # of the budget, or a fifth of a shorter one
_PAPER_TIMEOUT_S = 3600


def reproduce(seconds: float, out: Path, data: Path | None, jobs: int | None) -> int:
    """Returns the exit status."""
    with steps.terminated_as_interrupted(), Spending(max(seconds - _REPORT_S, 0.8 * seconds), out, jobs) as spending:
        first, rest = [*_point_robot(data), *_configs(_OTHER_CLAIMS)], _configs(_NO_CLAIMS)
        steps.check_all([*first, *rest], out, fresh=False)
        spending.first_pass(first, 0.4)
        spending.spend("open claims", _OpenClaims(spending.entries))
        spending.first_pass(rest, 0.8)
        spending.spend("longer timeouts", longer(spending.entries, _PAPER_TIMEOUT_S))
    experiments = [Results.read(entry.experiment.store) for entry in spending.entries]
    if not experiments:
        return 1
    sound = all([steps.is_sound(results) for results in experiments])  # noqa: C419  (each prints its faults)
    page = write_report(out, lambda name: messages.print(f"Drew {name}"), jobs=cores())
    verdicts = claims.table(experiments).iloc[:, [0, 2, 1]]
    print_table(list(verdicts.columns), verdicts.to_numpy().tolist(), left=range(3))
    print(page)
    return 0 if sound else 1


def _configs(names: Sequence[str]) -> list[Config]:
    return [config for name in names for config in read_configs(bundled() / f"configs/{name}.yaml")]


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


class _OpenClaims:
    """Offers the runs that inconclusive claims need. The claim that has had the least time goes first."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._entries = {entry.experiment.store.folder: entry for entry in entries}
        self._stored = [Results.read(entry.experiment.store) for entry in entries]
        self._spent: defaultdict[str, float] = defaultdict(float)

    def __call__(self, left: float) -> Iterator[Turn]:
        now = [results.with_records(self._entry(results).records) for results in self._stored]
        needs = {claim.text: finding.needs for claim, finding, _ in claims.findings(now) if finding and finding.needs}
        for claim in sorted(needs, key=lambda claim: self._spent[claim] + needs[claim][0].seconds):
            for need in needs[claim]:
                if need.seconds <= left:
                    turn = Turn(self._entry(need.results), need.run, need.seconds)
                    self._spent[claim] += need.seconds
                    yield turn
                    self._spent[claim] -= need.seconds  # it was not taken

    def _entry(self, results: Results) -> Entry:
        assert results.folder
        return self._entries[results.folder]
