"""`objagg solve` on a map."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from objagg_cli.commands.terminal import messages
from objagg_cli.errors import InputError
from objagg_cli.formats import routes
from objagg_cli.formats.chains import Network, between
from objagg_cli.formats.maps import read_map
from objagg_cli.formats.model_file import find_model
from objagg_cli.formats.road_map import CREDIT
from objagg_cli.formats.road_tags import Overrides
from objagg_cli.search.front import Front
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.roads import RoadsModel
from objagg_cli.search.user.model import UserModel


@dataclass(frozen=True)
class MapJob:
    model: CostModel
    pairs: list[tuple[int, int]]
    network: Network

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

    def write(self, fronts: Sequence[Front], geojson: Path | None, gpx: Path | None) -> None:
        for path, writer in [(geojson, routes.write_geojson), (gpx, routes.write_gpx)]:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
                writer(path, self.network, fronts)
                messages.print(f"Wrote the routes to {path}")

    def figure(self, fronts: Sequence[Front]) -> tuple[Any, int]:
        from objagg_cli.report.roads import of_records
        from objagg_cli.worlds.roads import on_a_plane
        from objagg_cli.worlds.world import Scene

        roadmap = on_a_plane(self.network, self.pairs, Scene(credit=CREDIT))
        return of_records(roadmap, [front.record(edges=True) for front in fronts], self.model.objectives)
