"""Maps as JSON: Overpass's replies, and GeoJSON lines with OpenStreetMap's tags."""

import io
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pyproj import Transformer
from pyproj.exceptions import ProjError

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.formats.maps import content
from objagg_cli.formats.maps.collector import Collector
from objagg_cli.formats.maps.elements import Element, collect, place
from objagg_cli.formats.maps.merged import MergedWays, values_of
from objagg_cli.formats.maps.road_map import RoadMap
from objagg_cli.formats.maps.road_tags import Overrides

_BETWEEN = re.compile(r"[\s\x1e]*")  # the documents of a GeoJSON sequence
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')  # in the `other_tags` that GDAL and QGIS write


def read(path: Path, overrides: Overrides, *, drivable: bool = False) -> RoadMap:
    collector = Collector(path, overrides, drivable)
    merged = MergedWays(collector.tables)
    try:
        documents = list(_documents(path))
        for document in documents:
            if document.get("remark"):
                raise content.cut_off(path, document["remark"])
        if any("elements" in document for document in documents):
            collect((_element(item) for document in documents for item in document["elements"]), collector)
        else:
            collect((element for document in documents for element in _features(path, document, merged)), collector)
    except InputError:
        raise
    except KeyError as error:
        raise content.damaged(path, f"{error} is missing") from None
    except (ValueError, IndexError, TypeError, AttributeError, OverflowError, RecursionError, ProjError) as error:
        raise content.damaged(path, error) from None
    if note := merged.note():
        collector.warn(note)
    return collector.road_map()


def _documents(path: Path) -> Iterator[Any]:
    with content.unpacked(path) as file:
        data = io.BytesIO()
        while data.tell() <= limits.FILE_BYTES and data.write(file.read(1 << 24)):
            pass
    limits.check(data.tell(), limits.FILE_BYTES, path, "bytes of JSON", "get the map as .osm.pbf")
    text = data.getvalue().decode(json.detect_encoding(data.getvalue()), "replace")
    end, decoder = 0, json.JSONDecoder()
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        document, end = decoder.raw_decode(text, gap.end())
        yield from document if isinstance(document, list) else [document]


def _element(item: dict[str, Any]) -> Element:
    """With `out geom` a way has its places, of which those outside a box are null, and perhaps no ids."""
    geometry = [item] if item["type"] == "node" else item.get("geometry") or []
    nodes = item.get("nodes") or [0] * len(geometry)
    points = [place(p.get("lon"), p.get("lat")) for p in (point or {} for point in geometry or [None] * len(nodes))]
    return Element(
        {"node": "n", "way": "w", "relation": "r"}.get(item["type"], ""),
        int(item.get("id", 0)),
        int(item.get("version", 0)),
        item.get("visible") is False,
        {key: str(value) for key, value in (item.get("tags") or {}).items()},
        list(zip(map(int, nodes), points, strict=True)),
        [(member["type"][:1], int(member["ref"]), member.get("role", "")) for member in item.get("members", ())],
    )


def _features(path: Path, document: dict[str, Any], merged: MergedWays) -> Iterator[Element]:
    """Lines meet where they share a point."""
    crs = (document.get("crs") or {}).get("properties", {}).get("name", "OGC:CRS84")
    features, two_way = document.get("features", [document]), set[tuple[object, ...]]()
    degrees: Callable[..., Any] | None = None if crs == "OGC:CRS84" else _to_degrees(crs)
    for feature in features:
        geometry, properties = feature.get("geometry") or {}, feature.get("properties") or {}
        nested, other = properties.get("tags"), _PAIR.findall(str(properties.get("other_tags")))
        values = values_of({**dict(other), **properties, **(nested if isinstance(nested, dict) else {})})
        kind, coordinates = geometry.get("type", ""), geometry.get("coordinates", [])
        lines = {"Point": [[coordinates]], "LineString": [coordinates], "MultiLineString": coordinates}.get(kind)
        for line in lines or ():
            line = [degrees(*point[:2]) if degrees else point[:2] for point in line]
            try:
                points = [(0, place(*point)) for point in line]
            except ValueError as error:
                raise InputError(f"{path}: {error}; save it in WGS 84, with the longitude first") from None
            if "osmid" in values and values.get("oneway") == ["False"]:  # OSMnx has such a road once each way
                if (*values["osmid"], *points[::-1]) in two_way:
                    continue
                two_way.add((*values["osmid"], *points))
            yield Element("n" if kind == "Point" else "w", None, 0, False, merged.tags(values, line), points)


def _to_degrees(crs: str) -> Callable[..., Any]:
    return Transformer.from_crs(crs, "OGC:CRS84", always_xy=True).transform
