"""The rule of a fair race: no run is cut off sooner than a rival has run. Private.

Rivals are the runs of the other solvers on the same query at the same ε.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from objagg_cli.experiment.store import Record, Run

__all__: list[str] = []


def cut_off_at(record: Record | None) -> float | None:
    return float(record.get("timeout") or record["search_s"]) if record and record["status"] == "timeout" else None


def ran_for(record: Record | None) -> float:
    """A search notices its timeout a little late, which gives its rivals no claim to more."""
    return float(min(record["search_s"], record.get("timeout") or record["search_s"])) if record else 0.0


def rivals_among(runs: Iterable[Run]) -> dict[Run, list[Run]]:
    races = defaultdict(list)
    for run in runs:
        races[run.start, run.goal, run.eps].append(run)
    return {run: [other for other in race if other != run] for race in races.values() for run in race}


def owed(run: Run, rivals: Iterable[Run], records: Mapping[Run, Record]) -> float | None:
    """The timeout that a run must still be given, if it was cut off too soon."""
    if not (last := cut_off_at(records.get(run))):
        return None
    longest = max((ran_for(records.get(rival)) for rival in rivals), default=0.0)
    return longest if longest > last else None
