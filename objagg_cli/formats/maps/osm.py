"""OpenStreetMap's own formats: PBF, O5M, and XML that is plain or compressed."""

import gzip
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import ParseError, iterparse

import numpy as np
import osmium

from objagg_cli.arrays import Words
from objagg_cli.errors import InputError
from objagg_cli.formats.maps import content
from objagg_cli.formats.maps.collector import Collector
from objagg_cli.formats.maps.driving.restrictions import Relation, is_restriction
from objagg_cli.formats.maps.elements import Element, collect, place
from objagg_cli.formats.maps.road_map import RoadMap
from objagg_cli.formats.maps.road_tags import Overrides

_CHUNK = 1 << 22
_REMARK = 4096  # bytes, at most
_KINDS = ("node", "way", "relation")
_IDS = [re.compile(rb"<%b\s(?:[^>]*?\s)??id=.(-?\d{1,18})" % kind.encode()) for kind in _KINDS]
_UNUSUAL = [re.compile(mark) for mark in (rb"action=.delete", rb"visible=.false", rb"<nd [^>]*lat=", rb"<center\b")]


def remark(end: bytes) -> str | None:
    """What Overpass says at the end of a reply that it cut off. Such a reply is valid XML all the same."""
    found = re.search(rb"<remark>(.*?)</remark>", end, re.DOTALL)
    return found[1].decode(errors="replace").strip() if found else None


def read(path: Path, overrides: Overrides, *, drivable: bool = False) -> RoadMap:
    """A plain map, with one version of each element and the places in the nodes, is read the fast way."""
    start = content.start_of(path)
    kind, collector = content.format_of(start), Collector(path, overrides, drivable)
    if kind not in ("xml", "pbf", "o5m"):
        raise content.refusal(path, start)
    try:
        if kind == "xml" and not _is_plain_xml(path):
            collect(_xml_elements(path), collector)
        else:
            with _for_osmium(path, kind) as file:
                if not _read_plain(file, collector):
                    collect(_osmium_elements(file), collector := Collector(path, overrides, drivable))
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError, OverflowError, ParseError, osmium.InvalidLocationError) as error:
        raise content.damaged(path, error) from None
    return collector.road_map()


def _is_plain_xml(path: Path) -> bool:
    ids, is_plain, rest, end = [[np.empty(0, np.int64)] for _ in _KINDS], True, b"", b""
    with content.unpacked(path) as file:
        while chunk := file.read(_CHUNK):
            chunk = chunk.replace(b"\0", b"")
            text, mark, rest = (rest[-_CHUNK:] + chunk).rpartition(b"<")
            rest, end = mark + rest, end[-_REMARK:] + chunk
            if b"<!ENTITY" in text:
                raise InputError(f"{path}: it declares XML entities, which can expand without bound; a map needs none")
            if said := remark(end):
                raise content.cut_off(path, said)
            is_plain = is_plain and not any(mark.search(text) for mark in _UNUSUAL)
            for found, pattern in zip(ids, _IDS, strict=True):
                found.append(np.array(list(map(int, pattern.findall(text))), np.int64))
    return is_plain and all(_are_plain(np.concatenate(found)) for found in ids)


def _are_plain(ids: Words) -> bool:
    """Editors give negative ids to what is not uploaded yet, and osmium's index leaves those out."""
    return bool((np.diff(np.sort(ids), prepend=0) > 0).all())


@contextmanager
def _for_osmium(path: Path, kind: str) -> Iterator[Any]:
    """It can stop after the first of several bzip2 streams, and unpacks no binary format."""
    packing = content.packing(path)
    if not packing or (kind, packing) == ("xml", "gz"):
        yield osmium.io.File(str(path.resolve()), f"{kind}.{packing}".rstrip("."))
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, "map")
        with content.unpacked(path) as file, gzip.open(copy, "wb", 1) if kind == "xml" else copy.open("wb") as target:
            shutil.copyfileobj(file, target, _CHUNK)
        yield osmium.io.File(str(copy), "xml.gz" if kind == "xml" else kind)


def _read_plain(file: Any, collector: Collector) -> bool:
    """Returns whether the map was plain. Nodes are read first, since some files have them last."""
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    features = [header.get(f"pbf_optional_feature_{i}") for i in range(8)]
    if header.has_multiple_object_versions or "LocationsOnWays" in features:
        return False
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()

    def having(kinds: Any, *keys: str) -> Any:
        return osmium.FileProcessor(file, kinds).with_filter(locations).with_filter(osmium.filter.KeyFilter(*keys))

    barriers = having(osmium.osm.NODE, "barrier")
    collector.barriers += [node.id for node in barriers if collector.tables.stops_a_car(node.tags)]
    for item in having(osmium.osm.WAY | osmium.osm.RELATION, "highway", "route", "type"):
        if item.is_way():
            if collector.takes(item.id, {tag.k: tag.v for tag in item.tags}, len(item.nodes)):
                for node in item.nodes:
                    collector.points.extend((node.ref, node.x, node.y))
        elif is_restriction(item.tags):
            collector.relations.append(Relation(dict(item.tags), [(m.type, m.ref, m.role) for m in item.members]))
    return _are_plain(np.array(collector.way_ids)) and (np.frombuffer(collector.points, np.int64)[::3] > 0).all().item()


def _osmium_elements(file: Any) -> Iterator[Element]:
    items: Any = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
    for item in items:
        facts = item.type_str(), item.id, item.version, item.deleted, dict(item.tags)
        if item.is_node():
            yield Element(*facts, [(item.id, (item.location.x, item.location.y))])
        elif item.is_way():
            yield Element(*facts, [(node.ref, (node.x, node.y)) for node in item.nodes])
        else:
            yield Element(*facts, members=[(member.type, member.ref, member.role) for member in item.members])


def _xml_elements(path: Path) -> Iterator[Element]:
    """osmium knows neither JOSM's deletions nor all that Overpass puts inside ways and relations."""
    with content.unpacked(path) as file:
        events = iterparse(file, ("start", "end"))
        root = next(events)[1]
        for event, item in events:
            if event == "end" and item.tag in _KINDS:
                points = [item] if item.tag == "node" else item.findall("nd")
                yield Element(
                    item.tag[0],
                    int(item.get("id", 0)),
                    int(item.get("version", 0)),
                    item.get("visible") == "false" or item.get("action") == "delete",
                    {tag.attrib["k"]: tag.get("v", "") for tag in item.findall("tag")},
                    [(int(point.get("ref", 0)), place(point.get("lon"), point.get("lat"))) for point in points],
                    [(m.attrib["type"][:1], int(m.attrib["ref"]), m.get("role", "")) for m in item.findall("member")],
                )
                root.clear()
