"""Road networks that OSMnx saved as GraphML."""

import re
from collections.abc import Hashable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import graphml
from objagg_cli.formats.maps.road_map import RoadMap
from objagg_cli.formats.maps.road_tags import Overrides, classifier


def read(path: Path, overrides: Overrides) -> RoadMap:
    """The points inside an edge's geometry have no ids in the file, so they get negative ones."""
    graph = graphml.parse(path)
    if "crs" not in graph.graph or not graph.is_directed():
        raise InputError(f"{path}: expected a directed graph saved by OSMnx, with a crs")
    try:
        return _road_map(graph, overrides).check(path)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path}: a node has no {error}; expected x and y, as OSMnx saves them") from None
    except (ValueError, OverflowError, ProjError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: cannot read a node's id, a coordinate or the crs ({error})") from None


def _tags(attributes: dict[str, Any]) -> dict[str, str]:
    """An edge made of several ways has lists of values. Direction is in the edges themselves."""
    tags = {key: re.sub(r"[\[\]']", "", str(value)) for key, value in attributes.items() if key != "geometry"}
    return {key: value for key, value in tags.items() if not key.startswith("oneway")}


def _road_map(graph: Any, overrides: Overrides) -> RoadMap:
    classify, places = classifier(overrides), dict[int, tuple[float, float]]()
    inner: dict[Hashable, int] = {}
    segments: dict[tuple[int, int, bool], tuple[bool, bool]] = {}  # by tail, head and paved: two-way and guessed
    below = min([0, *map(int, graph)])
    for source, target, attributes in graph.edges(data=True):
        if road := classify(_tags(attributes)):
            for end in (source, target):
                places[int(end)] = float(graph.nodes[end]["x"]), float(graph.nodes[end]["y"])
            nodes = [int(source)]
            for x, y in shapely.get_coordinates(shapely.from_wkt(attributes.get("geometry")))[1:-1].tolist():
                nodes.append(inner.setdefault((frozenset((source, target)), x, y), below - 1 - len(inner)))
                places[nodes[-1]] = x, y
            for tail, head in pairwise([*nodes, int(target)]):
                if (head, tail, road.paved) in segments:
                    segments[head, tail, road.paved] = True, road.guessed
                else:
                    segments.setdefault((tail, head, road.paved), (False, road.guessed))
    ids = np.array(sorted(places), np.int64)
    x, y = np.array([places[node] for node in ids.tolist()]).reshape(-1, 2).T
    degrees = np.column_stack(Transformer.from_crs(graph.graph["crs"], "EPSG:4326", always_xy=True).transform(x, y))
    if not (np.abs(degrees) <= (180, 90)).all():
        raise ValueError(f"some lie outside {graph.graph['crs']}")
    table = np.array([(*key, *value) for key, value in segments.items()], np.int64).reshape(-1, 5)
    tail, head = np.searchsorted(ids, table[:, :2].T).astype(np.int32)
    paved, two_way, guessed = table[:, 2:].T.astype(bool)
    return RoadMap(ids, degrees, tail, head, two_way, paved, guessed)
