"""Which runs an experiment still needs, and whether a folder's results can go with them."""

from dataclasses import dataclass

import numpy as np

from objagg_cli import limits as input_limits
from objagg_cli.errors import InputError
from objagg_cli.experiment.config import Config
from objagg_cli.experiment.store import Record, Run, Store
from objagg_cli.roadmap import Roadmap

REFEREE = "objagg-plus", 0.0  # the run that an outside solver's fronts are checked against
_ADVICE = "Add --fresh to move it aside, or choose another name or --out"


@dataclass(frozen=True)
class Limits:
    timeout: float  # seconds
    memory: float  # bytes


def all_runs(config: Config, roadmap: Roadmap) -> list[Run]:
    """Query by query, so that a sweep cut short still holds whole comparisons."""
    name, settings, variants = roadmap.graph.name, config.settings, config.settings.variants()
    input_limits.check(len(roadmap.queries) * len(settings.eps) * len(variants), input_limits.RUNS, config.path, "runs")
    per_query = [(variant, eps) for eps in settings.eps for variant in variants]
    if settings.programs() and REFEREE not in per_query:
        per_query.insert(0, REFEREE)
    return [Run(roadmap.graph.ids[start], name(goal), *rest) for start, goal in roadmap.queries for rest in per_query]


def is_needed(record: Record | None, limits: Limits, program: str | None = None) -> bool:
    """Whether a run is missing, failed, stopped at a limit that is now clearly higher, or came from another program."""
    if record is None or record["status"] == "error" or record.get("program") != program:
        return True
    if record["status"] == "memory":
        return bool(limits.memory > 1.1 * record.get("memory_limit", 0))  # the default limit varies with free memory
    return bool(record["status"] == "timeout" and limits.timeout > record.get("timeout", 0))


def changes(config: Config, store: Store) -> dict[str, str]:
    """By key, how the config differs from the one that made the folder."""
    stored, current = store.manifest()["identity"], config.identity()
    return {
        key: f"{key} was {stored.get(key, 'not set')} and is {current.get(key, 'not set')}"
        for key in {**stored, **current}
        if stored.get(key) != current.get(key)
    }


def _refusal(store: Store, what: str, changed: dict[str, str]) -> InputError:
    listed = "; ".join(list(changed.values())[:3]) + f", and {len(changed) - 3} more keys differ" * (len(changed) > 3)
    return InputError(f"{store.folder} holds {what}: {listed}. {_ADVICE}")


def check_folder(config: Config, store: Store) -> None:
    """Refuse to mix results from two roadmaps, or to write into a folder that holds something else.

    A change of the queries alone is left to `check_queries`, which needs the roadmap.
    """
    if not store.exists() and not (store.folder / "roadmap/roadmap.json").exists():  # else its manifest is lost
        if store.is_occupied() and not store.exists():  # another run may have just made it
            raise InputError(f"{store.folder} exists and holds no results of this config. {_ADVICE}")
        return
    changed = changes(config, store)
    if any(key.split(".")[0] != "queries" for key in changed):
        raise _refusal(store, "results for another roadmap, model or meaning of ε", changed)


def _check_reading(config: Config, store: Store, stored: Roadmap) -> None:
    """Refuse a roadmap that rests on a reading of the world's files that has since been corrected."""
    with config.naming_faults():
        if why := config.world._outdated(stored):
            raise InputError(f"{store.folder} holds results of an earlier release, in which {why}. {_ADVICE}")


def check_queries(config: Config, store: Store, stored: Roadmap, built: Roadmap) -> None:
    """Queries can be added, or left out for now, as long as the roadmap stays as it is."""
    old, new = stored.graph, built.graph
    same = (np.array_equal(getattr(old, name), getattr(new, name)) for name in ("source", "target"))
    same_costs = (np.array_equal(old.column(i), new.column(i)) for i in range(len(old.columns)))
    if list(old.ids) != list(new.ids) or len(old.columns) != len(new.columns) or not (all(same) and all(same_costs)):
        raise _refusal(store, "another roadmap, since these queries' ends become vertices", changes(config, store))
    if not (set(stored.queries) <= set(built.queries) or set(built.queries) <= set(stored.queries)):
        raise _refusal(store, "other queries", changes(config, store))
