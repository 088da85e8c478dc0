"""`objagg solve` on a map."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from objagg_cli.cli.commands.solve_request import Outputs, Request
from objagg_cli.cli.commands.terminal import messages
from objagg_cli.errors import InputError
from objagg_cli.formats.maps import routes
from objagg_cli.formats.maps.chains import Network, between
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_map import CREDIT
from objagg_cli.formats.maps.road_tags import Overrides
from objagg_cli.formats.model_file import find_model
from objagg_cli.search.front import Front
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.roads.model import RoadsModel
from objagg_cli.search.models.user.model import UserModel


@dataclass(frozen=True)
class MapJob:
    model: CostModel
    pairs: list[tuple[int, int]]
    network: Network

    @classmethod
    def open(cls, request: Request) -> "MapJob":
        if request.outputs.route_files() and request.model != "roads":
            raise InputError("--geojson and --gpx need a map, and the roads model")
        if request.groups:
            raise InputError(f"--group applies to risks, and {request.files[0]} is a map")
        options = {"safety": request.safety, "undirected": request.undirected}
        return cls.read(request.files, request.model, request.queries.on, **options)

    @classmethod
    def read(
        cls,
        files: Sequence[Path],
        model: str,
        ends: Callable[[Callable[[str], int]], list[tuple[int, int]]],
        *,
        safety: bool,
        undirected: bool,
    ) -> "MapJob":
        """`ends` gives the queries once it is told how to find a node."""
        if len(files) > 1:
            raise InputError(f"{files[1]}: a map is one file, and {files[0]} is already given; merge them first")
        kind = find_model(model)
        if not issubclass(kind, RoadsModel | UserModel) or safety:
            raise InputError(
                f"{files[0]} is a map, which has no risks or other costs; use --model roads, without --safety"
            )
        road_map = read_map(files[0], Overrides())
        if undirected:
            road_map = replace(road_map, two_way=np.ones_like(road_map.two_way))
        network, pairs = between(road_map, ends(road_map.node))
        messages.print(road_map.summary())
        return cls(kind(network.graph), pairs, network)

    def record(self, front: Front, query: int) -> dict[str, Any]:
        return front.record()

    def save(self, fronts: Sequence[Front], outputs: Outputs) -> None:
        self.write(fronts, outputs.geojson, outputs.gpx)

    def write(self, fronts: Sequence[Front], geojson: Path | None, gpx: Path | None) -> None:
        for path, writer in [(geojson, routes.write_geojson), (gpx, routes.write_gpx)]:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
                writer(path, self.network, fronts)
                messages.print(f"Wrote the routes to {path}")

    def figure(self, fronts: Sequence[Front]) -> tuple[Any, int]:
        from objagg_cli.roadmap import Scene
        from objagg_cli.worlds.roads.pictures import of_records
        from objagg_cli.worlds.roads.world import on_a_plane

        roadmap = on_a_plane(self.network, self.pairs, Scene(credit=CREDIT))
        return of_records(roadmap, [front.record(edges=True) for front in fronts], self.model.objectives)
