"""From a map file, in any format, to its roads. The readers' libraries are loaded only when one is read."""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from objagg_cli.formats.text import read_text, suffix_of

if TYPE_CHECKING:
    from objagg_cli.formats.maps.road_map import RoadMap
    from objagg_cli.formats.maps.road_tags import Overrides

_READERS = {".pbf": "osm", ".osm": "osm", ".xml": "osm", ".graphml": "osmnx"}


def is_map(path: Path, model: str = "roads") -> bool:
    """GraphML is a map only under the roads model, and with the coordinate system that OSMnx saves."""
    if suffix_of(path) == ".graphml":
        return model == "roads" and (not path.is_file() or bool(re.search(r"attr\.name=.crs\b", read_text(path))))
    return suffix_of(path) in _READERS


def read_map(path: Path, overrides: "Overrides") -> "RoadMap":
    road_map: RoadMap = import_module(f"{__package__}.{_READERS.get(suffix_of(path), 'osm')}").read(path, overrides)
    return road_map
