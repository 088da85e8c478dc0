"""A results folder as a whole: how it is found, locked, made and read."""

import os
import shutil
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from objagg_cli.errors import InputError
from objagg_cli.experiment.store import roadmap_files
from objagg_cli.experiment.store.files import cause
from objagg_cli.experiment.store.manifest import read_manifest, write_manifest
from objagg_cli.experiment.store.records import (
    Record,
    Rules,
    Run,
    append_record,
    began_in_format_1,
    drop_torn_line,
    read_records,
)
from objagg_cli.roadmap import Roadmap


@dataclass(frozen=True)
class Store:
    folder: Path

    @property
    def _place(self) -> Path:
        """Where the folder really is, so that every link to it leads to one lock and one draft."""
        return Path(os.path.realpath(self.folder)) if self.folder.is_symlink() else self.folder

    @property
    def _runs(self) -> Path:
        return self.folder / "runs.jsonl"

    def exists(self) -> bool:
        return (self.folder / "manifest.json").is_file()

    def lock(self) -> FileLock:
        """For whoever writes. It lies beside the folder, which may be moved, and ends with its process."""
        place = self._place
        if place.is_dir() and not os.access(place.parent, os.W_OK):  # then the folder cannot be moved either
            return FileLock(place / ".lock")
        return FileLock(place.with_name(f".lock-{place.name}"))

    def stamp(self) -> list[tuple[int, int]]:
        """Something that any write changes."""
        paths = [self.folder / "manifest.json", self._runs]
        return [(stat.st_mtime_ns, stat.st_size) for path in paths if path.is_file() for stat in [path.stat()]]

    def is_occupied(self) -> bool:
        """Whether anything but an empty folder stands in its place."""
        return self.folder.is_file() or (self.folder.is_dir() and any(self.folder.iterdir()))

    def create(self, manifest: dict[str, Any], roadmap: Roadmap, *, replace: bool = False) -> Path | None:
        """Write a new folder under a hidden name and rename it, so that it appears whole or not at all.

        With `replace`, what stands in its place is moved aside once the new one is written. Returns where to.
        """
        place = self._place
        draft = Store(place.with_name(f".draft-{place.name}"))
        try:
            shutil.rmtree(draft.folder, ignore_errors=True)  # what a killed run left
            try:
                roadmap_files.write_roadmap(draft.folder / "roadmap", roadmap)
                draft.write_manifest(manifest | {"roadmap_files": draft.digests()})
            except OSError as error:
                file = str(error.filename or self.folder).replace(str(draft.folder), str(self.folder), 1)
                kept = ". The earlier results are where they were" * self.exists()
                raise OSError(error.errno, cause(error) + kept, file) from None
            moved = self.move_aside() if replace and self.is_occupied() else None
            if place.is_dir():
                place.rmdir()
            draft.folder.rename(place)
        finally:
            shutil.rmtree(draft.folder, ignore_errors=True)
        return moved

    def move_aside(self) -> Path:
        """Rename the folder to a hidden one, which a report on its parent leaves out."""
        place = self._place
        return place.rename(place.with_name(f".{place.name}.{datetime.now():%Y%m%d-%H%M%S.%f}"))

    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.folder / "manifest.json")

    def write_manifest(self, manifest: dict[str, Any]) -> None:
        write_manifest(self.folder / "manifest.json", manifest)

    def digests(self) -> dict[str, str]:
        """Of the roadmap's files as they are now."""
        return roadmap_files.digests(self.folder / "roadmap")

    def write_facts(self, roadmap: Roadmap) -> None:
        """All of a roadmap but its arrays."""
        roadmap_files.write_facts(self.folder / "roadmap", roadmap)

    def roadmap(self) -> Roadmap:
        """The stored roadmap, checked against the manifest. Its arrays are mapped, so processes share one copy."""
        manifest = self.manifest()
        timed = manifest["format"] > 1 and not began_in_format_1(self._runs)
        return roadmap_files.read_roadmap(self.folder / "roadmap", manifest, timed=timed)

    def append(self, record: Record) -> None:
        append_record(self._runs, record)

    def drop_torn_line(self) -> None:
        """Cut off the start of a record whose writing was interrupted."""
        drop_torn_line(self._runs)

    def rules(self) -> Rules:
        """What a record must agree with to count."""
        manifest, (ids, edges) = self.manifest(), roadmap_files.ids_and_edge_count(self.folder / "roadmap")
        is_curved = (self.folder / "roadmap/shape_points.npy").exists()
        return Rules(len(manifest["objectives"]), frozenset(ids), edges, is_curved)

    def records(self) -> dict[Run, Record]:
        """The newest sound record of each run. The others are skipped with a warning."""
        return read_records(self._runs, self.rules()) if self._runs.exists() else {}


def find_stores(folder: Path) -> list[Store]:
    """The experiment in `folder`, or else those in the two levels of folders below it, hidden ones aside.

    One that has lost its manifest is among them, so that a report does not leave it out without a word.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    for depths in ([""], ["[!.]*/", "[!.]*/[!.]*/"]):
        found = {path.parent for depth in depths for path in folder.glob(f"{depth}manifest.json")}
        found |= {path.parents[1] for depth in depths for path in folder.glob(f"{depth}roadmap/roadmap.json")}
        if found:
            return [Store(path) for path in sorted(found, key=lambda path: path / "manifest.json")]
    raise InputError(f"{folder}: no results here; make some with: objagg run CONFIG")
