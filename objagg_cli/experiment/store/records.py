"""`runs.jsonl`: a record per line, and what makes one sound."""

import json
import math
import os
import warnings
from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from objagg_cli.errors import InputWarning
from objagg_cli.experiment.store.files import Shape, cause, sync
from objagg_cli.formats.text import read_bytes
from objagg_cli.search.front import Status
from objagg_cli.search.graph import VertexId
from objagg_cli.search.query import DEFAULT_ALGORITHM

Record: TypeAlias = dict[str, Any]
_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_Name = Annotated[str, Field(min_length=1)]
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


class _Point(Shape):
    cost: list[float]
    hidden: list[float] = []
    path: Annotated[list[VertexId], Field(min_length=1)] = []
    edges: list[NonNegativeInt] = []
    gap: _Amount = 0
    hits: list[str] = []


class _Record(Shape):
    """A field with a default may be absent."""

    start: VertexId
    goal: VertexId | None
    solver: _Name
    algorithm: _Name
    eps: _Amount
    status: Status
    search_s: _Amount
    expanded: NonNegativeInt | None
    generated: NonNegativeInt | None = None
    front: list[_Point]
    message: str = ""
    timeout: NonNegativeFloat = 0
    memory_limit: NonNegativeFloat = 0
    search_bytes: _Amount | None = None
    edges_touched: NonNegativeInt | None = None
    edges_charged: NonNegativeInt | None = None
    charged_s: _Amount | None = None
    charged_paper_s: _Amount | None = None
    charged_each_s: _Amount | None = None
    cpu_s: _Amount | None = None
    repeats: dict[str, Annotated[list[_Amount], Field(min_length=1)]] = {}
    host: str = ""
    cpu: str = ""
    program: str = ""
    wrong_path: str = ""
    unchecked_paths: NonNegativeInt = 0


@dataclass(frozen=True)
class Rules:
    """What the records of one folder must agree with."""

    objectives: int
    ids: Set[VertexId]
    edges: int
    is_curved: bool  # then a path is drawn along its edges

    def check(self, record: Any) -> None:
        """Raises a ValueError, which `files.cause` puts into words."""
        _Record.model_validate(record)
        if record["status"] == "error" and "message" not in record:
            raise ValueError("its status is error, and message is missing")
        self._check_vertices([record["start"], *([] if record["goal"] is None else [record["goal"]])])
        for i, point in enumerate(record["front"]):
            if len(point["cost"]) != self.objectives or any(map(math.isnan, point["cost"])):
                raise ValueError(f"front.{i}.cost should be {self.objectives} numbers, not {point['cost']!r:.40}")
            if max(point.get("edges", ()), default=-1) >= self.edges:
                raise ValueError(f"front.{i}.edges has an edge that the roadmap lacks")
            self._check_vertices(point.get("path", []))
        if "program" not in record:
            self._check_own(record)

    def _check_own(self, record: Record) -> None:
        """What only objagg's own solvers promise. An outside solver may give costs alone."""
        if record["status"] == "solved" and not record["front"]:
            raise ValueError("its status is solved, and its front is empty")
        for key in ("search_s", "charged_s", "charged_paper_s"):
            if record["status"] != "error" and record.get(key) == 0:
                raise ValueError(f"{key} should be more than 0")
        for i, point in enumerate(record["front"]):
            for key in ("path", "hidden", *["edges"] * self.is_curved):
                if key not in point:
                    raise ValueError(f"front.{i}.{key} is missing")

    def _check_vertices(self, names: list[VertexId]) -> None:
        if strangers := set(names) - self.ids:
            raise ValueError(f"the roadmap has no vertex {min(strangers, key=str)!r:.40}")


def read_records(path: Path, rules: Rules) -> dict[Run, Record]:
    """The newest record of each run. A damaged line counts as a run not done. The last may still be on its way."""
    records, faults = {}, []
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                if line.strip() and line.endswith(b"\n"):
                    faults.append(f"{path}:{number}: skipped a line that is cut off or no JSON")
                continue
            try:
                rules.check(record)
            except ValueError as error:
                faults.append(f"{path}:{number}: skipped a damaged record: {cause(error)}")
            else:
                records[Run.of(record)] = record
    if faults:
        more = f"; {len(faults):,} lines are skipped in all" * (len(faults) > 1)
        warnings.warn(faults[0] + more, InputWarning, stacklevel=3)
    return records


def append_record(path: Path, record: Record) -> None:
    line = json.dumps(record, separators=(",", ":")).encode() + b"\n"
    try:
        with path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":  # a write was cut short
                    line = b"\n" + line
            file.write(line)
            if record["search_s"] >= _SYNCED_FROM_S:
                sync(file)
    except OSError as error:
        advice = "Finished runs are kept, and the same command does the rest"
        raise OSError(error.errno, f"{error.strerror}. {advice}", str(path)) from None


def drop_torn_line(path: Path) -> None:
    if path.exists() and read_bytes(path, -1) not in (b"", b"\n"):
        whole, newline, last = path.read_bytes().rpartition(b"\n")
        try:
            json.loads(last)
        except (ValueError, RecursionError):
            os.truncate(path, len(whole + newline))


def began_in_format_1(path: Path) -> bool:
    """Whether the first record is one of format 1. Earlier releases marked such a folder as format 2 on resuming."""
    try:
        with path.open("rb") as file:
            record = json.loads(file.readline())
        return record["status"] != "error" and "host" not in record
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return False
