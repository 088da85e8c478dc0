"""OpenStreetMap files: PBF, and XML that is plain or compressed."""

import re
import warnings
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.maps.road_map import RoadMap
from objagg_cli.formats.maps.road_tags import Overrides, Road, classifier
from objagg_cli.formats.text import read_bytes
from objagg_cli.search.labels.words import Words

_DEGREE = 10_000_000  # OSM's coordinates are whole multiples of its inverse
_END = 4096  # bytes at either end of a file that say what it is and whether it is whole


def remark(end: bytes) -> str | None:
    """What Overpass says at the end of a reply that it cut off. Such a reply is valid XML all the same."""
    found = re.search(rb"<remark>(.*?)</remark>", end, re.DOTALL)
    return found[1].decode(errors="replace").strip() if found else None


def read(path: Path, overrides: Overrides) -> RoadMap:
    file = osmium.io.File(str(path.resolve()), _format(path))
    classify, roads, sizes, nodes = classifier(overrides), list[Road](), list[int](), array("q")
    try:
        for way in _ways(file):
            if road := classify(way.tags):
                roads.append(road)
                sizes.append(len(way.nodes))
                for node in way.nodes:
                    nodes.extend((node.ref, node.x, node.y))
        table = np.frombuffer(nodes, np.int64).reshape(-1, 3)
        _locate_new_nodes(file, table)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the file is cut off, damaged or no OpenStreetMap data ({error})") from None

    located = (np.abs(table[:, 1]) <= 180 * _DEGREE) & (np.abs(table[:, 2]) <= 90 * _DEGREE)
    way = np.repeat(np.arange(len(sizes)), sizes)
    if len(way) and not located.any():
        raise InputError(f"{path}: the file has roads but none of their nodes; export the ways with their nodes")
    if cut := len(np.unique(way[~located])):
        message = f"{path}: {cut:,} of {len(roads):,} ways have nodes that the file lacks; their other parts are used"
        warnings.warn(message, InputWarning, stacklevel=2)
    first = np.flatnonzero((way[:-1] == way[1:]) & located[:-1] & located[1:] & (table[:-1, 0] != table[1:, 0]))
    forward, backward, paved, guessed = np.array(roads, bool).reshape(-1, 4)[way[first]].T
    ends = np.concatenate([first + ~forward, first + forward])
    ids, examples, numbers = np.unique(table[ends, 0], return_index=True, return_inverse=True)
    tail, head = numbers.astype(np.int32).reshape(2, len(first))
    return RoadMap(ids, table[ends[examples], 1:] / _DEGREE, tail, head, forward & backward, paved, guessed).check(path)


def _format(path: Path) -> str:
    """By content, since downloads often have the wrong suffix."""
    start = read_bytes(path, _END)
    for mark, name in [(b"\x1f\x8b", "osm.gz"), (b"BZh", "osm.bz2")]:
        if start.startswith(mark):
            return name
    if b"OSMHeader" in start[:64]:
        return "pbf"
    if b"<osm" not in start.replace(b"\0", b""):
        found = f"it starts with {start[:40].decode(errors='replace')!r}" if start else "it is empty"
        raise InputError(f"{path}: this is no OpenStreetMap file; {found}")
    if said := remark(read_bytes(path, -_END)):
        raise InputError(f"{path}: Overpass cut this download off ({said}); fetch it again, or a smaller area")
    return "osm"


def _ways(file: Any) -> Iterator[Any]:
    """The highways with their nodes' locations. Nodes are read first, since some files have them last."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    yield from (
        osmium.FileProcessor(file, osmium.osm.WAY)
        .with_filter(osmium.filter.KeyFilter("highway"))
        .with_filter(locations)
    )


def _locate_new_nodes(file: Any, table: Words) -> None:
    """Editors give negative ids to nodes that are not uploaded yet, and osmium's index leaves those out."""
    rows = np.flatnonzero(table[:, 0] < 0)
    if len(rows):
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        places = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
        for row in rows:
            table[row, 1:] = places.get(table[row, 0], table[row, 1:])
