"""Edges that OSMnx made of several ways, and that have the tags of them all."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from objagg_cli.formats.maps.road_map import EARTH
from objagg_cli.formats.maps.road_tags import WAY_KEYS, Tables
from objagg_cli.units import figure

Values: TypeAlias = dict[str, list[str]]
_KEYS = WAY_KEYS | {"osmid", "barrier", "locked"}
_SURFACE_KEYS = ("surface", "tracktype", "smoothness", "4wd_only")
HOW_TO_SAVE = (
    "Before making the graph, set osmnx.settings.useful_tags_way += ['surface', 'tracktype', 'smoothness', "
    "'4wd_only', 'motorcar', 'motor_vehicle', 'vehicle'], and make it with simplify=False; or use the .osm.pbf itself"
)


def values_of(attributes: Mapping[str, Any]) -> Values:
    """Each tag's values: in memory they are a list, and in a file the text of one."""
    return {key: found for key, value in attributes.items() if key in _KEYS and (found := _listed(value))}


def _listed(value: Any) -> list[str]:
    if isinstance(value, list | tuple | set | np.ndarray):
        return sorted(text for each in value for text in _listed(each))
    if isinstance(value, str) and value.startswith("["):
        return _listed([quoted or bare for _, quoted, bare in re.findall(r"""(['"])(.*?)\1|([\w.-]+)""", value)])
    return [] if str(value) in ("", "None", "nan", "<NA>") else [str(value)]


class MergedWays:
    """Gives each edge one set of tags, and adds up the edges whose surface the file cannot tell."""

    def __init__(self, tables: Tables) -> None:
        self._tables, self._known = tables, dict[object, tuple[dict[str, str], bool]]()
        self._doubtful: dict[object, Sequence[Sequence[float]]] = {}

    def tags(self, values: Values, line: Sequence[Sequence[float]]) -> dict[str, str]:
        """Those of its worst part: closed if any is, or else unpaved if any is known to be."""
        if all(len(each) == 1 for each in values.values()):
            return {key: each[0] for key, each in values.items()}
        key = tuple((name, *each) for name, each in values.items() if name != "osmid")
        if key not in self._known:
            self._known[key] = self._judged(values)
        tags, is_doubtful = self._known[key]
        if is_doubtful:
            self._doubtful[frozenset(map(tuple, line))] = line  # a two-way road comes twice
        return tags

    def note(self, degrees: Callable[..., Any] = lambda *xy: xy) -> str | None:
        """`degrees` turns the lines' x and y into longitudes and latitudes."""
        if not self._doubtful:
            return None
        km = sum(EARTH.line_length(*degrees(*np.transpose(line))) for line in self._doubtful.values()) / 1000
        return (
            f"the graph is simplified, and for {figure(km)} km it no longer tells which part of an edge is paved. "
            f"Each such edge has one surface from end to end, so the front can be wrong. {HOW_TO_SAVE}"
        )

    def _judged(self, values: Values) -> tuple[dict[str, str], bool]:
        road, tags = self._tables.road, {}
        for key, each in values.items():
            alone = {value: road({"highway": "road", key: value}) for value in each}
            tags[key] = min(each, key=lambda value: (1, kind.paved) if (kind := alone[value]) else (0, False))
        # OSMnx keeps no trace of a way that lacked a tag.
        choices = [values.get("highway", [""]), *([*values.get(key, ()), ""] for key in _SURFACE_KEYS)]
        parts = (road({**tags, **dict(zip(("highway", *_SURFACE_KEYS), c, strict=True))}) for c in product(*choices))
        return tags, bool(road(tags)) and len({part.paved for part in parts if part}) > 1
