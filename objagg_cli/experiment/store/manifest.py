"""`manifest.json`: what made a folder, and which format it has."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, NonNegativeInt

from objagg_cli.errors import InputError
from objagg_cli.experiment.store.files import REMEDY, Shape, cause, replace_text
from objagg_cli.search.query import DEFAULT_ALGORITHM
from objagg_cli.search.solvers import LAZY

FORMAT = 4  # the newest that can be read
_NEW_FORMAT = 2  # of a new folder, unless it needs more


class _Versioned(Shape):
    format: Annotated[int, Field(ge=1)]


class _Environment(Shape):
    kind: str


class _Config(Shape):
    name: str
    environment: _Environment
    solvers: list[Any]
    algorithms: list[str] = []
    eps: list[float]
    eps_on: list[str] | dict[str, float] = []
    timeout: float
    repeats: Annotated[int, Field(ge=1)] = 1


class _Swept(Shape):
    key: str
    value: Any


class _Machine(Shape):
    cpu: str
    cores: int


class _Versions(Shape):
    objagg: str


class _Manifest(Shape):
    config: _Config
    swept: _Swept | None
    suite: list[str] = []
    objectives: Annotated[list[str], Field(min_length=1)]
    maximised: list[NonNegativeInt] = []
    versions: _Versions
    machine: _Machine
    identity: dict[str, Any]
    roadmap_files: dict[str, str] = {}


def is_folder_name(name: str) -> bool:
    """Whether an experiment with this name stays inside the results folder, and clear of its report."""
    return bool(re.fullmatch(r"\w[\w .+=,()-]*", name)) and name != "report" and len(name.encode()) <= 200


def _lowest_format(manifest: Mapping[str, Any]) -> int:
    """The oldest format whose readers understand the folder's runs."""
    if "costs_values.npy" in manifest.get("roadmap_files", ()):
        return 4
    if "pois_viewers.npy" in manifest.get("roadmap_files", ()):
        return 3
    config = manifest.get("config", {})
    if config.get("programs") or manifest.get("maximised") or isinstance(config.get("eps_on"), dict):
        return 3
    if LAZY in config.get("solvers", ()):
        return 3
    return 1 if config.get("algorithms", [DEFAULT_ALGORITHM]) == [DEFAULT_ALGORITHM] else 2


def read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        newer = _Versioned.model_validate(manifest).format > FORMAT
        if not newer and not is_folder_name(_Manifest.model_validate(manifest).config.name):
            raise ValueError("its name is not that of a folder")
    except FileNotFoundError:
        raise InputError(f"{path}: this file is missing; {REMEDY}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a manifest of objagg's, or damaged ({cause(error)}); {REMEDY}") from None
    if newer:
        raise InputError(f"{path}: format {manifest['format']} needs a later objagg; this one reads up to {FORMAT}")
    return manifest


def write_manifest(path: Path, manifest: Mapping[str, Any]) -> None:
    """It keeps its format, unless it needs a later one."""
    version = max(manifest.get("format", _NEW_FORMAT), _lowest_format(manifest))
    replace_text(path, json.dumps({**manifest, "format": version}, indent=1) + "\n")
