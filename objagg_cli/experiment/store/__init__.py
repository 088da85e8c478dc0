"""A results folder: `manifest.json`, `roadmap/` and `runs.jsonl`. docs/results.md describes the format."""

from objagg_cli.experiment.store.folder import Store, find_stores
from objagg_cli.experiment.store.manifest import FORMAT, is_folder_name
from objagg_cli.experiment.store.records import Record, Run, split_variant, variant

__all__ = ["FORMAT", "Record", "Run", "Store", "find_stores", "is_folder_name", "split_variant", "variant"]
