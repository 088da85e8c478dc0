"""From a map, in any format, to its roads. The readers' libraries are loaded only when one is read."""

import os
import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from objagg_cli.errors import InputError
from objagg_cli.formats.maps.content import format_of, start_of
from objagg_cli.formats.text import suffix_of

if TYPE_CHECKING:
    from objagg_cli.formats.maps.road_map import RoadMap
    from objagg_cli.formats.maps.road_tags import Overrides

_SUFFIXES = (".pbf", ".osm", ".osh", ".o5m", ".xml", ".geojson")
_READERS = {"json": "osm_json", "graphml": "osmnx"}


def is_map(path: Path, model: str = "roads") -> bool:
    """By content, or else by suffix. GraphML is one only under the roads model, and with the crs that OSMnx saves."""
    if not path.is_file():  # a pipe can be read only once
        return suffix_of(path) in _SUFFIXES or (suffix_of(path), model) == (".graphml", "roads")
    try:
        start = start_of(path)
    except InputError:
        start = b""
    kind = format_of(start)
    if kind == "graphml":
        return model == "roads" and bool(re.search(rb"attr\.name=.crs\b", start))
    is_likely = model == "roads" and kind in ("json", "html", "change")
    return kind in ("pbf", "o5m", "xml") or suffix_of(path) in _SUFFIXES or is_likely


def is_map_object(source: Any, model: str = "roads") -> bool:
    """Whether it is a map's path, or a graph from OSMnx. One whose edges have `paved` is a graph like any other."""
    if isinstance(source, str | os.PathLike):
        return is_map(Path(source).expanduser(), model)
    if model != "roads" or not isinstance(getattr(source, "graph", None), dict) or "crs" not in source.graph:
        return False
    names = {str(name).casefold() for *_, attributes in source.edges(data=True) for name in attributes}
    return "paved" not in names and "highway" in names


def read_map(path: Path, overrides: "Overrides", *, drivable: bool = False) -> "RoadMap":
    """With `drivable`, the map has its car ferries, turn restrictions and barriers."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path}: a map is read more than once, so it cannot come from a pipe; save it as a file")
    reader = _READERS.get(format_of(start_of(path)) or "", "osm")
    road_map: RoadMap = import_module(f"{__package__}.{reader}").read(path, overrides, drivable=drivable)
    return road_map
