"""What is written to a results folder before its runs."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from objagg_cli.experiment import machine
from objagg_cli.experiment.config import Config
from objagg_cli.experiment.store import Store
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.model import CostModel


def resume(store: Store, config: Config, roadmap: Roadmap, *, has_more_queries: bool, has_runs: bool = False) -> None:
    """Bring the manifest up to date. With no runs to do and the config that it has, it is left as it is."""
    store.drop_torn_line()
    manifest, resolved = store.manifest(), config.resolved()
    chosen = {*config.settings.model_dump(exclude_defaults=True), *(["programs"] if resolved.get("programs") else [])}
    is_same = chosen & resolved.keys() <= manifest["config"].keys() and _is_within(manifest["config"], resolved)
    if is_same and not has_runs and not has_more_queries and manifest.get("suite", []) == list(config.suite):
        return
    if config.suite:
        manifest["suite"] = list(config.suite)
    if has_more_queries:
        store.write_facts(roadmap)
        manifest["identity"] = config.identity()
    files = manifest.get("roadmap_files") or store.digests()
    store.write_manifest(manifest | {"config": resolved, "roadmap_files": files})


def _is_within(old: Any, new: Any) -> bool:
    """Whether two values are the same, but for keys that a later release has added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and _is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_within, old, new))
    return bool(old == new)


def begin(store: Store, config: Config, roadmap: Roadmap, model: CostModel, build_s: float) -> Path | None:
    """Make a new folder. Returns where an earlier one was moved to, if one was."""
    return store.create(new_manifest(config, model, build_s), roadmap, replace=True)


def new_manifest(config: Config, model: CostModel, build_s: float) -> dict[str, Any]:
    manifest: dict[str, Any] = {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": config.resolved(),
        "swept": config.swept and {"key": config.swept[0], "value": config.swept[1]},
        "objectives": model.objectives,
        "build_s": build_s,
        "versions": machine.versions(),
        "machine": machine.describe(),
        "identity": config.identity(),
    }
    if model.maximised:
        manifest["maximised"] = list(model.maximised)
    if config.suite:
        manifest["suite"] = list(config.suite)
    return manifest
