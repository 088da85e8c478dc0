"""Route planning on a map with paved and unpaved roads."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import thread_time
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator
from pyproj import Proj

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.lists import read_pairs
from objagg_cli.formats.maps.chains import Network, RoadNetwork, contract
from objagg_cli.formats.maps.places import Spot
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_map import CREDIT, RoadMap, Rules
from objagg_cli.formats.maps.road_tags import Overrides
from objagg_cli.formats.maps.trips import NO_U_TURNS, Trips
from objagg_cli.formats.yaml_file import RelativePath, Section, in_place_or_file
from objagg_cli.roadmap import Backdrop, Roadmap
from objagg_cli.search.graph import VertexId
from objagg_cli.worlds.queries import Queries
from objagg_cli.worlds.roads.foothills import Foothills
from objagg_cli.worlds.roads.overpass import Overpass
from objagg_cli.worlds.world import World


class RoadScenario(Section):
    description: str = ""
    map: RelativePath | None = None  # takes the place of `overpass`, for work offline
    overpass: Overpass | None = None
    synthetic: Foothills | None = None
    tags: Overrides = Overrides()
    drivable: bool = False  # obey turn restrictions and barriers, never turn on the spot, and take car ferries
    min_paved: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0  # the metres that end an unpaved run

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.synthetic is None) == (self.map is None and self.overpass is None):
            raise ValueError("give map (a file) or overpass (a box), or else synthetic (such as {size_km: 40})")
        return self


class RoadEnvironment(Section):
    kind: Literal["roads"]
    scenario: Annotated[RoadScenario, in_place_or_file(RoadScenario)]


class RoadQueries(Queries):
    """A point is a latitude and a longitude."""

    min_km: NonNegativeFloat | None = None  # as the crow flies, in place of `min_distance`

    def separation(self, diagonal: float) -> tuple[float, str]:
        if self.min_km is None:
            return super().separation(diagonal)
        if "min_distance" in self.model_fields_set:
            raise InputError("queries: give min_km or min_distance, not both")
        return self.min_km, f"{self.min_km:g} km apart, on a map whose diagonal is {diagonal:.1f} km"

    def listed(self, road_map: RoadMap) -> list[tuple[int, int]]:
        """The nodes of the queries that are not drawn at random."""
        return self._found(road_map.node)

    def spots(self, road_map: RoadMap) -> list[tuple[Spot, Spot]]:
        """The points on the roads of those queries."""
        return road_map.finder.pairs(self._found)

    def _found(self, find: Callable[[str], int]) -> list[tuple[int, int]]:
        if self.file:
            return read_pairs(self.file, find)
        names = [
            ["{:.7f},{:.7f}".format(*end) if isinstance(end, tuple) else str(end) for end in pair]
            for pair in self.pairs or []
        ]
        try:
            return [(find(start), find(goal)) for start, goal in names]
        except InputError as error:
            raise InputError(f"queries: {error}") from None


class RoadsWorld(World):
    environment: RoadEnvironment
    queries: RoadQueries = RoadQueries()

    def files(self) -> list[Path]:
        return [*filter(None, [self.environment.scenario.map]), *super().files()]

    def build(self) -> Roadmap:
        scenario, road_map = self.environment.scenario, self._road_map()
        has_turns, ends = scenario.drivable or scenario.min_paved > 0, self.queries.spots(road_map)
        if has_turns and not ends:
            ends = self._drawn(road_map)  # a network of turns has vertices for its queries' ends
        began = thread_time()
        trips = Trips.on(road_map, ends, scenario.min_paved)
        edges = len(trips.network.graph.source)
        seconds = np.full(edges, (thread_time() - began) / max(edges, 1))  # measuring the roads and joining them up
        notes = [road_map.summary(), *[NO_U_TURNS] * (has_turns and not scenario.drivable)]
        if farthest := np.max(trips.snapped, initial=0):
            notes.append(f"The queries' places moved by up to {farthest:,.1f} m to reach a road.")
        credit = "synthetic network" if scenario.synthetic else CREDIT
        scene = Backdrop(description=scenario.description, notes=notes, credit=credit)
        roadmap = on_a_plane(_with_distinct_ids(trips), list(dict.fromkeys(trips.pairs)), scene)
        if not ends:
            roadmap.queries.extend(self.queries.choose(roadmap.graph, roadmap.positions, self.random("queries")))
        return replace(roadmap, geometry_s=seconds)

    def _drawn(self, road_map: RoadMap) -> list[tuple[Spot, Spot]]:
        """Between junctions that reach each other without passing a barrier."""
        barriers = (road_map.rules or Rules()).barriers
        network = contract(road_map, barriers)
        graph, (positions,) = network.graph, projected(network, network.places)
        kept = ~np.isin(network.nodes[graph.source], barriers)
        graph = replace(graph, source=graph.source[kept], target=graph.target[kept], costs=graph.costs[kept])
        pairs, spot = self.queries.choose(graph, positions, self.random("queries")), road_map.finder.spot
        return [(spot(graph.ids[start]), spot(graph.ids[goal])) for start, goal in pairs]

    def _road_map(self) -> RoadMap:
        scenario, drivable = self.environment.scenario, self.environment.scenario.drivable
        if scenario.map:
            return read_map(scenario.map, scenario.tags, drivable=drivable)
        if scenario.overpass:
            return read_map(scenario.overpass.file(drivable=drivable), scenario.tags, drivable=drivable)
        assert scenario.synthetic
        with TemporaryDirectory() as folder:
            path = Path(folder, "synthetic.osm.pbf")
            scenario.synthetic.write(path, self.random("scene"))
            road_map = read_map(path, scenario.tags)
        return replace(road_map, rules=Rules()) if drivable else road_map


def _with_distinct_ids(trips: Trips) -> RoadNetwork:
    """Where a node is several vertices, a query's end keeps its id, and the others are numbered: 17, 17/2, 17/3."""
    graph, seen = trips.network.graph, Counter[VertexId]()
    ends, ids = dict.fromkeys(pair[end] for end in (0, 1) for pair in trips.pairs), list(graph.ids)
    for vertex in [*ends, *(vertex for vertex in range(len(ids)) if vertex not in ends)]:
        name = ids[vertex]
        seen[name] += 1
        ids[vertex] = name if seen[name] == 1 else f"{name}/{seen[name]}"
    roads = trips.network
    return RoadNetwork(replace(graph, ids=ids), roads.places, roads.shapes, roads.road_map, roads.nodes, roads.steps)


def projected(network: Network, *places: Floats) -> list[Floats]:
    """Longitudes and latitudes as kilometres east and north of the network's middle."""
    longitudes, latitudes = network.places.T
    is_astride = np.ptp(longitudes) > 180  # the 180th meridian
    longitude, latitude = np.median(longitudes % 360 if is_astride else longitudes), np.median(latitudes)
    project = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")
    return [np.column_stack(project(*each.T)) for each in places]


def on_a_plane(network: Network, queries: list[tuple[int, int]], scene: Backdrop) -> Roadmap:
    """The network in kilometres east and north of its middle."""
    positions, points = projected(network, network.places, network.shapes.points)
    scene = scene.model_copy(update={"axes": ("km east", "km north"), "unit": "m"})
    roadmap = Roadmap(network.graph, "roads", queries, positions, scene, network.shapes._replace(points=points))
    if isinstance(network, RoadNetwork):
        paved = network.road_map.paved[network.steps >> 1]
        if (paved != np.repeat(network.graph.costs[:, 0], np.diff(network.shapes.starts))).any():
            return replace(roadmap, arrays={"paved": paved})  # some paved stretches are too short to end a run
    return roadmap
