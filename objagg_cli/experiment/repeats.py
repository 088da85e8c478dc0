"""Runs that are timed several times. The newest record of such a run has every timing, and their medians. Private."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from statistics import median

import numpy as np

from objagg_cli.experiment.agreement import FINISHED
from objagg_cli.experiment.store import Record, Run

__all__: list[str] = []

_TIMES = "search_s", "cpu_s", "charged_s", "charged_paper_s", "charged_each_s"


def timings(record: Record, field: str = "search_s") -> list[float]:
    """Every measurement of one of a run's times."""
    return list(record.get("repeats", {}).get(field) or [record[field]])


def timeout_for(seconds: float) -> float:
    """How long a run that took so long may take again. Noise must not turn a result into a timeout."""
    return max(4 * seconds, 1.0)


def lacking(runs: Sequence[Run], records: Mapping[Run, Record], wanted: int) -> list[Run]:
    """The finished runs that are timed too seldom, each as often as it lacks, in rounds.

    A round has every solver once per query and ε, and the next begins with another. So neither a busy spell nor a cold
    cache falls on one solver alone. A run that was cut off has no time to repeat.
    """
    done = {run: len(timings(records[run])) for run in runs if run in records and records[run]["status"] in FINISHED}
    races = [list(race) for _, race in groupby(done, lambda run: (run.start, run.goal, run.eps))]
    return [
        run
        for count in range(1, wanted)
        for race in races
        for run in race[count % len(race) :] + race[: count % len(race)]
        if done[run] <= count
    ]


def joined(earlier: Record | None, record: Record) -> Record:
    """The record to store, given the last one of its run. Only a finished run of the same program adds to that."""
    if not earlier or earlier.get("program") != record.get("program"):
        return record
    if earlier["status"] not in FINISHED or record["status"] not in FINISHED:
        return record
    if record["eps"] == 0 and not _are_alike(earlier["front"], record["front"]):
        return record | {"status": "error", "front": [], "message": "its repeats gave different fronts"}
    every = {name: [*timings(earlier, name), record[name]] for name in _TIMES if name in earlier and name in record}
    fault = {"wrong_path": earlier["wrong_path"]} if "wrong_path" in earlier else {}  # once wrong is wrong
    return fault | record | {name: median(values) for name, values in every.items()} | {"repeats": every}


def _are_alike(*fronts: Sequence[Record]) -> bool:
    one, other = (np.unique([point["cost"] for point in front], axis=0) for front in fronts)
    return one.shape == other.shape and np.allclose(one, other, 1e-9, 0)
