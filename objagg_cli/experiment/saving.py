"""What is written to a results folder before its runs."""

from datetime import UTC, datetime
from pathlib import Path

from objagg_cli.experiment import machine
from objagg_cli.experiment.config import Config
from objagg_cli.experiment.store import Store
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.model import CostModel


def resume(store: Store, config: Config, roadmap: Roadmap, *, has_more_queries: bool) -> None:
    store.drop_torn_line()
    if has_more_queries:
        store.write_facts(roadmap)
    identity = {"identity": config.identity()} if has_more_queries else {}
    store.write_manifest({**store.manifest(), "config": config.resolved(), **identity})


def begin(store: Store, config: Config, roadmap: Roadmap, model: CostModel, build_s: float) -> Path | None:
    """Make a new folder. Returns where an earlier one was moved to, if one was."""
    manifest = {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": config.resolved(),
        "swept": config.swept and {"key": config.swept[0], "value": config.swept[1]},
        "objectives": model.objectives,
        "build_s": build_s,
        "versions": machine.versions(),
        "machine": machine.describe(),
        "identity": config.identity(),
    }
    moved = store.move_aside() if store.is_occupied() else None
    store.create(manifest, roadmap)
    return moved
