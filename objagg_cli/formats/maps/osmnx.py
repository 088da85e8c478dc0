"""Road networks from OSMnx: as GraphML, or the graph itself."""

import warnings
from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs import graphml
from objagg_cli.formats.maps.collector import numbered, unknown_values
from objagg_cli.formats.maps.merged import HOW_TO_SAVE, MergedWays, values_of
from objagg_cli.formats.maps.road_map import RoadMap, Rules, metres
from objagg_cli.formats.maps.road_tags import Overrides, Road, Tables
from objagg_cli.units import figure


def read(path: Path, overrides: Overrides, *, drivable: bool = False) -> RoadMap:
    return from_graph(graphml.parse(path), path, overrides, drivable=drivable)


def from_graph(graph: Any, source: object, overrides: Overrides, *, drivable: bool = False) -> RoadMap:
    """The points inside an edge's geometry have no ids in the graph, so they get negative ones."""
    if "crs" not in graph.graph or not graph.is_directed():
        raise InputError(f"{source}: expected a directed graph saved by OSMnx, with a crs")
    try:
        road_map, notes = _road_map(graph, Tables(overrides), drivable)
    except KeyError as error:
        raise InputError(f"{source}: a node has no {error}; expected x and y, as OSMnx saves them") from None
    except (ValueError, TypeError, OverflowError, ProjError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{source}: cannot read a node's id, a coordinate or the crs ({error})") from None
    road_map.check(source)
    if not any("surface" in values_of(attributes) for *_, attributes in graph.edges(data=True)):
        km = figure(road_map.length.sum() / 1000)
        notes.append(f"no edge of its {km} km has a surface, which OSMnx drops by default. {HOW_TO_SAVE}")
    if drivable:
        notes.append(
            "OSMnx keeps no turn restrictions, so none is obeyed, and by default no barriers or ferries; "
            "use the .osm.pbf itself for those"
        )
    for note in notes:
        warnings.warn(f"{source}: {note}", InputWarning, stacklevel=2)
    return road_map


def _line(graph: Any, source: Hashable, target: Hashable, geometry: Any) -> list[tuple[float, float]]:
    first, last = ((float(graph.nodes[end]["x"]), float(graph.nodes[end]["y"])) for end in (source, target))
    shape = geometry if isinstance(geometry, shapely.Geometry) else None
    if isinstance(geometry, str):
        shape = shapely.from_wkt(geometry)
    return [first, *((x, y) for x, y in shapely.get_coordinates(shape)[1:-1].tolist()), last]


def _road_map(graph: Any, tables: Tables, drivable: bool) -> tuple[RoadMap, list[str]]:
    merged, below = MergedWays(tables), min([0, *map(int, graph)])
    places: dict[int, tuple[float, float]] = {}
    inner: dict[Hashable, int] = {}
    segments: dict[tuple[int, int, bool], tuple[bool, bool, bool]] = {}  # by ends and paved: two-way, guessed, ferry
    unknown, landings = defaultdict[str, set[frozenset[tuple[float, float]]]](set), []
    for source, target, attributes in graph.edges(data=True):
        line = _line(graph, source, target, attributes.get("geometry"))
        values = values_of(attributes)  # direction is in the edges themselves
        tags = merged.tags({key: values[key] for key in values if not key.startswith("oneway")}, line)
        for tag in tables.unknown(tags):
            unknown[tag].update(map(frozenset, pairwise(line)))
        road: Road | None = tables.road(tags)
        if is_ferry := bool(not road and (road := tables.ferry(tags))):
            landings += [int(source), int(target)]
        if not road or (is_ferry and not drivable):
            continue
        ends = frozenset((source, target))
        nodes = [int(source), *(inner.setdefault((ends, xy), below - 1 - len(inner)) for xy in line[1:-1]), int(target)]
        places.update(zip(nodes, line, strict=True))
        for tail, head in pairwise(nodes):
            if (head, tail, road.paved) in segments:
                segments[head, tail, road.paved] = True, road.guessed, is_ferry
            elif tail != head:
                segments.setdefault((tail, head, road.paved), (False, road.guessed, is_ferry))

    project = Transformer.from_crs(graph.graph["crs"], "EPSG:4326", always_xy=True).transform

    def degrees(points: list[tuple[float, float]]) -> Any:
        return np.column_stack(project(*np.reshape(points, (-1, 2)).T))

    ids = np.array(sorted(places), np.int64)
    located = degrees([places[node] for node in ids.tolist()])
    if not (np.abs(located) <= (180, 90)).all():
        raise ValueError(f"some lie outside {graph.graph['crs']}")
    table = np.array([(*key, *value) for key, value in segments.items()], np.int64).reshape(-1, 6)
    tail, head = np.searchsorted(ids, table[:, :2].T).astype(np.int32)
    paved, two_way, guessed, ferry = table[:, 2:].T.astype(bool)
    rules = None
    if drivable:
        stops = [int(node) for node, data in graph.nodes(data=True) if tables.stops_a_car(_first(values_of(data)))]
        rules, landings = Rules((), numbered(ids, stops), np.flatnonzero(ferry).tolist()), []
    lengths = {tag: metres(*(degrees(list(map(end, s))) for end in (min, max))).sum() for tag, s in unknown.items()}
    notes = [*filter(None, [merged.note(project)]), *([unknown_values(lengths)] if lengths else [])]
    return RoadMap(ids, located, tail, head, two_way, paved, guessed, rules, numbered(ids, landings)), notes


def _first(values: dict[str, list[str]]) -> dict[str, str]:
    return {key: each[0] for key, each in values.items()}
