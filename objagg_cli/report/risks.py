"""Which kind of risk an experiment shows, and what a replay of its paths has found."""

import warnings
from contextlib import suppress

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.experiment.store.verification import Verification, convention, read
from objagg_cli.report.analysis.subjects import family
from objagg_cli.report.results import Results
from objagg_cli.worlds.replays import replay_of

_KINDS = {
    "paper": "Risk here is the paper's score, which can understate the chance of a collision.",
    "bound": "Risk here is an upper bound on the chance of a collision, under the scenario's noise.",
}
_KNOWN_GAP = "On the bundled point12, paths that score 0 collide in 6% to 23% of draws."
_WORDS = {"paper": "risk score", "bound": "risk bound"}


def kind(results: Results) -> str:
    """`paper`, `bound`, or nothing for costs that come from no shadows."""
    return convention(results.manifest, results.roadmap)


def objectives(results: Results) -> list[str]:
    """The solution costs, with each risk called what it is."""
    *risks, last = results.objectives
    return [*(name.replace("risk", _WORDS.get(kind(results), "risk"), 1) for name in risks), last]


def verification(results: Results) -> Verification | None:
    """None if there is no sound one."""
    with suppress(InputError):
        return _stored(results)
    return None


def _stored(results: Results) -> Verification | None:
    return read(results.folder, results.manifest) if results.folder and kind(results) else None


def _faults(results: Results) -> list[str]:
    """Why a stored replay is ignored, if it is."""
    try:
        _stored(results)
    except InputError as error:
        return [str(error)]
    return []


def warn(results: Results) -> None:
    for fault in _faults(results):
        warnings.warn(fault, InputWarning, stacklevel=2)


def alerts(results: Results) -> list[str]:
    found = verification(results)
    if found and kind(results) == "bound" and (count := found.summary().understated):
        return [f"The bound is understated on {count:,} of the paths; verification.json lists them."]
    return _faults(results)


def statement(results: Results) -> str:
    """A paragraph for the head of the experiment's section, or nothing."""
    if not (which := kind(results)):
        return ""
    said, can_replay = [_KINDS[which]], replay_of(results.manifest["config"]) is not None
    if found := verification(results):
        said.append(found.in_words())
        points = (point for record in results.records.values() for point in record["front"] if point.get("path"))
        if later := {tuple(point["path"]) for point in points if not found.of(point)}:
            said.append(f"Paths found since, and not replayed: {len(later):,}.")
    else:
        said += [_KNOWN_GAP] * (which == "paper" and family(results) == "point") + [
            "To replay these paths, run objagg verify."
        ] * can_replay
    if which == "paper" and can_replay:
        said.append("For real planning, set shadows.risk: bound, as configs/safe.yaml does.")
    return " ".join(said)
