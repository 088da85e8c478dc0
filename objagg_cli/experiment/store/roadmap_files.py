"""`roadmap/`: a roadmap's arrays and facts, and the digests by which a missing or changed file is noticed."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from types import SimpleNamespace
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.sparse import csc_array

from objagg_cli.errors import InputError
from objagg_cli.experiment.store.files import REMEDY, Shape, cause, naming, replace_text, sync
from objagg_cli.roadmap import Backdrop, Heuristic, Roadmap
from objagg_cli.search.courses import Courses
from objagg_cli.search.graph import Graph, Sights, VertexId

_FACTS = "roadmap.json"
_FIXED_FACTS = ("model", "columns", "ids", "groups", "heuristic")  # resuming may write the queries and the scene anew
_SPARSE_COSTS = ("costs_values", "costs_rows", "costs_starts")
# For folders with no digests: the arrays that each world wrote, besides its edges.
_ROBOT = ["positions", "geometry_s", "configurations"]
_ARRAYS_BEFORE_DIGESTS = {
    "point": ["positions", "geometry_s"],
    "roads": ["positions", "geometry_s", "shape_points", "shape_starts"],
    "arm": [*_ROBOT, "scene_base", "scene_links", "scene_width"],
    "crisp": [*_ROBOT, "scene_tubes", "scene_cloud", "scene_region", "scene_wall", "scene_axes"],
    "inspection": [*_ROBOT, "scene_pois", "scene_sensor"],
}


class _Facts(Shape):
    model: str
    columns: list[str]
    ids: list[VertexId]
    queries: list[Annotated[list[int | None], Field(min_length=2, max_length=2)]]
    scene: dict[str, Any]
    groups: dict[str, Any] = {}
    heuristic: Heuristic = "graph"


def write_roadmap(folder: Path, roadmap: Roadmap) -> None:
    graph = roadmap.graph
    arrays: dict[str, Any] = {
        "source": graph.source,
        "target": graph.target,
        **_cost_arrays(graph),
        "positions": roadmap.positions,
        "geometry_s": roadmap.geometry_s,
        "configurations": roadmap.configurations,
        **{f"scene_{name}": array for name, array in roadmap.arrays.items()},
        **{f"shape_{name}": array for name, array in (roadmap.shapes._asdict() if roadmap.shapes else {}).items()},
    }
    if graph.sights:
        arrays |= {"pois_names": np.array(graph.sights.names), "pois_viewers": graph.sights.viewers}
    folder.mkdir(parents=True)
    for name, array in arrays.items():
        if array is not None:
            with naming(path := folder / f"{name}.npy"), path.open("wb") as file:
                # Given the file itself, numpy writes past Python and drops the cause of a failure.
                np.save(SimpleNamespace(write=file.write), array, allow_pickle=False)
                sync(file)
    write_facts(folder, roadmap)


def _cost_arrays(graph: Graph) -> dict[str, Any]:
    if graph.sparse is None:
        return {"costs": graph.costs}
    return dict(zip(_SPARSE_COSTS, [graph.sparse.data, graph.sparse.indices, graph.sparse.indptr], strict=True))


def _costs(arrays: Mapping[str, Any], columns: int) -> Any:
    if "costs" in arrays:
        return arrays["costs"]
    costs = csc_array(tuple(arrays[name] for name in _SPARSE_COSTS), shape=(len(arrays["source"]), columns))
    costs.check_format(full_check=True)
    return costs


def write_facts(folder: Path, roadmap: Roadmap) -> None:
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
    replace_text(folder / _FACTS, json.dumps(facts))


def digests(folder: Path) -> dict[str, str]:
    """By file name, for the manifest."""
    arrays = {path.name: _file_digest(path) for path in sorted(folder.glob("*.npy"))}
    return arrays | {_FACTS: _facts_digest(_read_facts(folder))}


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _facts_digest(facts: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps([facts[key] for key in _FIXED_FACTS]).encode()).hexdigest()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise
    except (OSError, EOFError, ValueError, TypeError, SyntaxError, TokenError, RecursionError) as error:
        problem = "this file is missing" if isinstance(error, FileNotFoundError) else cause(error)
        raise InputError(f"{path}: the roadmap is damaged ({problem}); {REMEDY}") from None


def _read_facts(folder: Path) -> dict[str, Any]:
    with _reading(folder / _FACTS):
        facts = json.loads((folder / _FACTS).read_bytes())
        _Facts.model_validate(facts)
        vertices = range(len(facts["ids"]))
        for start, goal in facts["queries"]:
            if start is None or start not in vertices or (goal is not None and goal not in vertices):
                raise ValueError(f"its query from {start} to {goal} does not fit its vertices")
    return {"groups": {}, "heuristic": "graph", **facts}


def _read_array(path: Path, digest: str | None) -> Any:
    with _reading(path):
        if digest and _file_digest(path) != digest:
            raise ValueError("this file is cut off or changed: its digest is not the manifest's")
        try:
            return np.asarray(np.lib.format.open_memmap(path, mode="r"))
        except ValueError:
            raise ValueError("this file is cut off, or no array") from None


def ids_and_edge_count(folder: Path) -> tuple[list[VertexId], int]:
    """Without the time that the digests take."""
    return _read_facts(folder)["ids"], _read_array(folder / "source.npy", None).size


def _arrays_before_digests(folder: Path, config: Mapping[str, Any], heuristic: str, *, timed: bool) -> set[str]:
    """Those that are there, and those that should be."""
    names = {path.stem for path in folder.glob("*.npy")}
    names |= set(_ARRAYS_BEFORE_DIGESTS.get(config["environment"]["kind"], [])) - (set() if timed else {"geometry_s"})
    if config["environment"]["kind"] == "graph" and config["environment"].get("positions"):
        names.add("positions")
    return names | ({"configurations"} if heuristic == "euclidean" else set())


def read_roadmap(folder: Path, manifest: Mapping[str, Any], *, timed: bool) -> Roadmap:
    """`timed` is whether the release that made the folder kept the seconds of each edge."""
    facts, listed = _read_facts(folder), manifest.get("roadmap_files", {})
    with _reading(folder / _FACTS):
        if listed and _facts_digest(facts) != listed.get(_FACTS):
            raise ValueError("this file is changed: its digest is not the manifest's")
        scene = Backdrop.model_validate(facts["scene"])
    if listed:
        names = {Path(name).stem for name in listed if name != _FACTS}
    else:
        names = _arrays_before_digests(folder, manifest["config"], facts["heuristic"], timed=timed)
    arrays = {
        name: _read_array(folder / f"{name}.npy", listed.get(f"{name}.npy"))
        for name in sorted({"source", "target", *(_SPARSE_COSTS if _SPARSE_COSTS[0] in names else ["costs"]), *names})
    }
    with _reading(folder):
        edges = arrays["source"], arrays["target"], _costs(arrays, len(facts["columns"]))
        strays = any(((end < 0) | (end >= len(facts["ids"]))).any() for end in edges[:2])
        if len({each.shape[:1] for each in edges}) > 1 or strays:
            raise ValueError("its edges do not fit its vertices")
        sights = Sights(arrays["pois_names"].tolist(), arrays["pois_viewers"]) if "pois_viewers" in arrays else None
        graph = Graph(facts["ids"], *edges, tuple(facts["columns"]), facts["groups"], sights)
        shapes = {name.removeprefix("shape_"): array for name, array in arrays.items() if name.startswith("shape_")}
        courses = Courses(**shapes) if shapes else None
    return Roadmap(
        graph,
        facts["model"],
        [(start, goal) for start, goal in facts["queries"]],
        arrays.get("positions"),
        scene,
        courses,
        arrays.get("geometry_s"),
        arrays.get("configurations"),
        facts["heuristic"],
        {name.removeprefix("scene_"): array for name, array in arrays.items() if name.startswith("scene_")},
    )
