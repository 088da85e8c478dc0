"""Route planning on a map with paved and unpaved roads."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import thread_time
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator
from pyproj import Proj

from objagg_cli.errors import InputError
from objagg_cli.formats.lists import read_pairs
from objagg_cli.formats.maps.chains import Network, between
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_map import CREDIT, RoadMap
from objagg_cli.formats.maps.road_tags import Overrides
from objagg_cli.formats.yaml_file import RelativePath, Section, in_place_or_file
from objagg_cli.roadmap import Roadmap, Scene
from objagg_cli.worlds.planning.queries import Queries
from objagg_cli.worlds.roads.foothills import Foothills
from objagg_cli.worlds.roads.overpass import Overpass
from objagg_cli.worlds.world import World


class RoadScenario(Section):
    description: str = ""
    map: RelativePath | None = None  # takes the place of `overpass`, for work offline
    overpass: Overpass | None = None
    synthetic: Foothills | None = None
    tags: Overrides = Overrides()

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
        if self.file:
            return read_pairs(self.file, road_map.node)
        names = [
            ["{:.7f},{:.7f}".format(*end) if isinstance(end, tuple) else end for end in pair]
            for pair in self.pairs or []
        ]
        try:
            return [(road_map.node(start), road_map.node(goal)) for start, goal in names]
        except InputError as error:
            raise InputError(f"queries: {error}") from None


class RoadsWorld(World):
    environment: RoadEnvironment
    queries: RoadQueries = RoadQueries()

    def files(self) -> list[Path]:
        return [*filter(None, [self.environment.scenario.map]), *super().files()]

    def build(self) -> Roadmap:
        scenario, road_map = self.environment.scenario, self._road_map()
        ends, began = list(dict.fromkeys(self.queries.listed(road_map))), thread_time()
        network, listed = between(road_map, ends)
        edges = len(network.graph.source)
        seconds = np.full(edges, (thread_time() - began) / max(edges, 1))  # measuring the roads and joining them up
        credit = "synthetic network" if scenario.synthetic else CREDIT
        roadmap = on_a_plane(
            network, listed, Scene(description=scenario.description, notes=[road_map.summary()], credit=credit)
        )
        if not listed:
            roadmap.queries.extend(self.queries.choose(network.graph, roadmap.positions, self.random("queries")))
        return replace(roadmap, geometry_s=seconds)

    def _road_map(self) -> RoadMap:
        scenario = self.environment.scenario
        if scenario.map:
            return read_map(scenario.map, scenario.tags)
        if scenario.overpass:
            return read_map(scenario.overpass.file(), scenario.tags)
        assert scenario.synthetic
        with TemporaryDirectory() as folder:
            path = Path(folder, "synthetic.osm.pbf")
            scenario.synthetic.write(path, self.random("scene"))
            return read_map(path, scenario.tags)


def on_a_plane(network: Network, queries: list[tuple[int, int]], scene: Scene) -> Roadmap:
    """The network in kilometres east and north of its middle."""
    longitude, latitude = np.median(network.places, axis=0)
    project = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")
    positions, points = (np.column_stack(project(*places.T)) for places in (network.places, network.shapes.points))
    scene = scene.model_copy(update={"axes": ("km east", "km north"), "unit": "m"})
    return Roadmap(network.graph, "roads", queries, positions, scene, network.shapes._replace(points=points))
