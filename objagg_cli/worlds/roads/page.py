"""A page on which choosing a point of a front shows its route. It is one file, and needs no network."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from jinja2 import Environment, PackageLoader

from objagg_cli.arrays import Floats
from objagg_cli.formats.maps.chains import RoadNetwork, contract
from objagg_cli.formats.maps.road_map import CREDIT
from objagg_cli.formats.maps.trips import Trips
from objagg_cli.search.front import Front
from objagg_cli.units import query_name
from objagg_cli.worlds.roads.world import projected

_MARGIN_M = 2000  # of roads around the routes, at least
_DETAIL = 20_000  # the roads are drawn to within their extent divided by this


def write_page(path: Path, trips: Trips, fronts: Sequence[Front]) -> None:
    """The fronts are those of the trips' queries, in order. Lines are in metres east and south of the map's middle."""
    network = trips.network
    places = projected(network, network.road_map.places)[0] * (1000, -1000)
    stretches: dict[tuple[bool, bytes], int] = {}  # routes share most of theirs
    queries = [_query(network, front, trips.snapped[i], places, stretches) for i, front in enumerate(fronts)]
    lines = [(paved, places[np.frombuffer(nodes, np.int32)]) for paved, nodes in stretches]
    shown = np.vstack([*(line for _, line in lines), *(query["ends"] for query in queries)])
    data = {
        "queries": queries,
        "stretches": [[int(paved), _outline(line)] for paved, line in lines],
        "roads": _roads(network, places, shown.min(axis=0), shown.max(axis=0)),
    }
    template = Environment(loader=PackageLoader(__package__), autoescape=True).get_template("routes.html")
    path.write_text(template.render(data=data, credit=CREDIT, summary=network.road_map.summary()), encoding="utf-8")


def _query(
    network: RoadNetwork,
    front: Front,
    snapped: Sequence[float],
    places: Floats,
    stretches: dict[tuple[bool, bytes], int],
) -> dict[str, Any]:
    road_map, routes = network.road_map, []
    for cost, edges in zip(front.costs.tolist(), front.edges, strict=True):
        steps = network.steps_along(edges)
        (left, entered), paved = road_map.ends(steps), road_map.paved[steps >> 1]
        nodes = np.append(left[:1], entered).astype(np.int32)
        cuts = [0, *(np.flatnonzero(np.diff(paved)) + 1).tolist(), len(steps)] if len(steps) else []
        keys = [(bool(paved[first]), nodes[first : last + 1].tobytes()) for first, last in pairwise(cuts)]
        routes.append(
            {
                "cost": cost,
                "unpaved": road_map.length[steps[~paved] >> 1].sum(),
                "stretches": [stretches.setdefault(key, len(stretches)) for key in keys],
                "turns": places[network.u_turns(edges)].round().tolist(),
            }
        )
    return {
        "name": query_name(network.graph.name(front.start), network.graph.name(front.goal)),
        "status": front.status,
        "snapped": list(snapped),
        "ends": places[network.nodes[np.array([front.start, front.goal])]].round().tolist(),
        "routes": routes,
    }


def _roads(network: RoadNetwork, places: Floats, low: Floats, high: Floats) -> list[str]:
    """The unpaved roads around a box, and the paved ones."""
    roads = contract(network.road_map, u_turns=False)
    starts, margin = roads.shapes.starts, max(_MARGIN_M, 0.6 * (high - low).max())
    left, entered = network.road_map.ends(roads.steps)
    entered[starts[:-1]] = left[starts[:-1]]
    lines = shapely.linestrings(places[entered], indices=np.repeat(np.arange(len(starts) - 1), np.diff(starts)))
    segments = np.minimum.reduceat(roads.steps >> 1, starts[:-1])
    kept = np.unique(segments, return_index=True)[1]  # one of a road's two directions
    kept = kept[shapely.intersects(lines[kept], shapely.box(*(low - margin), *(high + margin)))]
    lines = shapely.simplify(lines[kept], ((high - low).max() + 2 * margin) / _DETAIL, preserve_topology=False)
    paved = roads.graph.costs[kept, 0]
    return ["".join(_outline(shapely.get_coordinates(line)) for line in lines[paved == kind]) for kind in (0, 1)]


def _outline(line: Floats) -> str:
    """In the notation of SVG's paths, to the metre."""
    steps = np.diff(line.round(), axis=0).astype(int)
    return "M{} {}l{}".format(*line[0].round().astype(int), " ".join(map(str, steps.flat)))
