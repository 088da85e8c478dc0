"""A results folder: `manifest.json`, `roadmap/` and `runs.jsonl`. docs/results.md describes the format."""

import json
import os
import re
import shutil
import warnings
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np
from filelock import FileLock

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.text import read_bytes
from objagg_cli.roadmap import Roadmap, Scene
from objagg_cli.search.courses import Courses
from objagg_cli.search.graph import Graph, VertexId
from objagg_cli.search.query import DEFAULT_ALGORITHM

FORMAT = 2  # format 1 lacks some files and fields, and opens as it is
Record: TypeAlias = dict[str, Any]
_REQUIRED = {"status", "search_s", "expanded", "front"}
_SYNCED_FROM_S = 0.1  # a run this long is on the disk itself before the next is stored, in case the power fails


def variant(solver: str, algorithm: str) -> str:
    """One name for a solver and its algorithm, such as objagg/apex."""
    return solver if algorithm == DEFAULT_ALGORITHM else f"{solver}/{algorithm}"


def split_variant(name: str) -> tuple[str, str]:
    solver, _, algorithm = name.partition("/")
    return solver, algorithm or DEFAULT_ALGORITHM


class Run(NamedTuple):
    """What tells one run of an experiment from another."""

    start: VertexId
    goal: VertexId | None
    solver: str  # a `variant`
    eps: float

    @classmethod
    def of(cls, record: Record) -> "Run":
        return cls(record["start"], record["goal"], variant(record["solver"], record["algorithm"]), record["eps"])


@dataclass(frozen=True)
class Store:
    folder: Path

    def exists(self) -> bool:
        return (self.folder / "manifest.json").is_file()

    def lock(self) -> FileLock:
        """For whoever writes. It lies beside the folder, which may be moved, and ends with its process."""
        return FileLock(self.folder.with_name(f".lock-{self.folder.name}"))

    def stamp(self) -> list[tuple[int, int]]:
        """Something that any write changes."""
        paths = [self.folder / "manifest.json", self.folder / "runs.jsonl"]
        return [(stat.st_mtime_ns, stat.st_size) for path in paths if path.is_file() for stat in [path.stat()]]

    def is_occupied(self) -> bool:
        """Whether anything but an empty folder stands in its place."""
        return self.folder.is_file() or (self.folder.is_dir() and any(self.folder.iterdir()))

    def create(self, manifest: dict[str, Any], roadmap: Roadmap) -> None:
        """Write a new folder under a hidden name and rename it, so that it appears whole or not at all."""
        draft = Store(self.folder.with_name(f".draft-{self.folder.name}"))
        try:
            shutil.rmtree(draft.folder, ignore_errors=True)  # what a killed run left
            (draft.folder / "roadmap").mkdir(parents=True)
            draft._write_roadmap(roadmap)
            draft.write_manifest(manifest)
            if self.folder.is_dir():
                self.folder.rmdir()
            draft.folder.rename(self.folder)
        finally:
            shutil.rmtree(draft.folder, ignore_errors=True)

    def move_aside(self) -> Path:
        """Rename the folder to a hidden one, which a report on its parent leaves out."""
        return self.folder.rename(self.folder.with_name(f".{self.folder.name}.{datetime.now():%Y%m%d-%H%M%S.%f}"))

    def manifest(self) -> dict[str, Any]:
        path = self.folder / "manifest.json"
        try:
            manifest: dict[str, Any] = json.loads(path.read_bytes())
            newer = manifest["format"] > FORMAT
            if not newer and not is_folder_name(manifest["config"]["name"]):
                raise ValueError("its name is not that of a folder")
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path}: not a manifest of objagg's, or damaged ({error})") from None
        if newer:
            raise InputError(f"{path}: format {manifest['format']} needs a later objagg; this one reads up to {FORMAT}")
        return manifest

    def write_manifest(self, manifest: dict[str, Any]) -> None:
        _replace(self.folder / "manifest.json", json.dumps({**manifest, "format": FORMAT}, indent=1) + "\n")

    def _write_roadmap(self, roadmap: Roadmap) -> None:
        graph, folder = roadmap.graph, self.folder / "roadmap"
        arrays: dict[str, Any] = {
            "source": graph.source,
            "target": graph.target,
            "costs": graph.costs,
            "positions": roadmap.positions,
            "geometry_s": roadmap.geometry_s,
            "configurations": roadmap.configurations,
            **{f"scene_{name}": array for name, array in roadmap.arrays.items()},
            **{f"shape_{name}": array for name, array in (roadmap.shapes._asdict() if roadmap.shapes else {}).items()},
        }
        for name, array in arrays.items():
            if array is not None:
                with (folder / f"{name}.npy").open("wb") as file:
                    np.save(file, array, allow_pickle=False)
                    _sync(file)
        self.write_facts(roadmap)

    def write_facts(self, roadmap: Roadmap) -> None:
        """All of a roadmap but its arrays."""
        graph = roadmap.graph
        facts = {
            "model": roadmap.model,
            "columns": graph.columns,
            "queries": roadmap.queries,
            "ids": list(graph.ids),
            "scene": roadmap.scene.model_dump(),
            "groups": graph.groups,
            "heuristic": roadmap.heuristic,
        }
        _replace(self.folder / "roadmap/roadmap.json", json.dumps(facts))

    def roadmap(self) -> Roadmap:
        """The stored roadmap. Its arrays are mapped, so processes share one copy."""
        folder = self.folder / "roadmap"

        def array(name: str) -> Any:
            return np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r"))

        def optional(name: str) -> Any:
            return array(name) if (folder / f"{name}.npy").exists() else None

        try:
            facts = json.loads((folder / "roadmap.json").read_bytes())
            edges = array("source"), array("target"), array("costs")
            if len(set(map(len, edges))) > 1 or any(
                ((end < 0) | (end >= len(facts["ids"]))).any() for end in edges[:2]
            ):
                raise ValueError("its edges do not fit its vertices")
            curved = (folder / "shape_points.npy").exists()
            return Roadmap(
                Graph(facts["ids"], *edges, tuple(facts["columns"]), facts.get("groups", {})),
                facts["model"],
                [(start, goal) for start, goal in facts["queries"]],
                optional("positions"),
                Scene.model_validate(facts["scene"]),
                Courses(array("shape_points"), array("shape_starts")) if curved else None,
                optional("geometry_s"),
                optional("configurations"),
                facts.get("heuristic", "graph"),
                {path.stem.removeprefix("scene_"): array(path.stem) for path in sorted(folder.glob("scene_*.npy"))},
            )
        except (OSError, EOFError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder}: the roadmap is damaged ({error}); run again with --fresh") from None

    def append(self, record: Record) -> None:
        line, path = json.dumps(record, separators=(",", ":")).encode() + b"\n", self.folder / "runs.jsonl"
        try:
            with path.open("a+b") as file:
                if file.tell():
                    file.seek(-1, os.SEEK_END)
                    if file.read(1) != b"\n":  # a write was cut short
                        line = b"\n" + line
                file.write(line)
                if record["search_s"] >= _SYNCED_FROM_S:
                    _sync(file)
        except OSError as error:
            advice = "Finished runs are kept, and the same command does the rest"
            raise OSError(error.errno, f"{error.strerror}. {advice}", str(path)) from None

    def drop_torn_line(self) -> None:
        """Cut off the start of a record whose writing was interrupted."""
        path = self.folder / "runs.jsonl"
        if path.exists() and read_bytes(path, -1) not in (b"", b"\n"):
            whole, newline, last = path.read_bytes().rpartition(b"\n")
            if _parse(last) is None:
                os.truncate(path, len(whole + newline))

    def records(self) -> dict[Run, Record]:
        """The newest record of each run. The last line may still be on its way."""
        path, records = self.folder / "runs.jsonl", {}
        if path.exists():
            with path.open("rb") as file:
                for number, line in enumerate(file, 1):
                    if record := _parse(line):
                        records[Run.of(record)] = record
                    elif line.strip() and line.endswith(b"\n"):
                        warnings.warn(f"{path}:{number}: skipped a line that is cut off", InputWarning, stacklevel=2)
        return records


def _parse(line: bytes) -> Record | None:
    try:
        record: Record = json.loads(line)
        hash(Run.of(record))
    except (ValueError, KeyError, TypeError):
        return None
    return record if record.keys() >= _REQUIRED else None


def _sync(file: IO[Any]) -> None:
    file.flush()
    os.fsync(file.fileno())


def _replace(path: Path, text: str) -> None:
    """A reader finds the old text or the new, whole."""
    draft = path.with_name(f"{path.name}.new")
    with draft.open("w", encoding="utf-8") as file:
        file.write(text)
        _sync(file)
    draft.replace(path)


def is_folder_name(name: str) -> bool:
    """Whether an experiment with this name stays inside the results folder, and clear of its report."""
    return bool(re.fullmatch(r"\w[\w .+=,()-]*", name)) and name != "report" and len(name.encode()) <= 200


def find_stores(folder: Path) -> list[Store]:
    """The experiment in `folder`, or else those in the two levels of folders below it, hidden ones aside."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    if Store(folder).exists():
        return [Store(folder)]
    manifests = [path for depth in ("[!.]*", "[!.]*/[!.]*") for path in folder.glob(f"{depth}/manifest.json")]
    if not manifests:
        raise InputError(f"{folder}: no results here; make some with: objagg run CONFIG")
    return [Store(path.parent) for path in sorted(manifests)]
