"""Routes on a map from Python: a map's file, or a graph from OSMnx."""

import os
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.maps import osmnx
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_tags import Overrides
from objagg_cli.formats.maps.trips import NO_U_TURNS, Trips, check_model, checked_min_paved
from objagg_cli.library.front import Front
from objagg_cli.library.prepared import Prepared
from objagg_cli.search.model import CostModel


@dataclass(frozen=True, eq=False, repr=False)
class MapFront(Front):
    trips: Trips = field(kw_only=True)
    listed: NDArray[np.bool_] | None = field(kw_only=True)  # the nodes that paths list, if not the junctions

    @property
    def snapped_m(self) -> tuple[float, float]:
        """How far the start and the goal moved to reach a road."""
        return self.trips.snapped[0]

    @property
    def u_turns(self) -> list[int]:
        """How often each route turns on the spot."""
        return [len(self.trips.network.u_turns(edges)) for edges in self.edges]

    @property
    def lines(self) -> list[Floats]:
        """Each route with every bend, as rows of longitude and latitude."""
        network = self.trips.network
        return [network.shapes.along(network.places[self.start], edges) for edges in self.edges]

    @property
    def path_edges(self) -> list[list[Hashable]]:
        return [list(pairwise(path)) for path in self.paths]

    def _nodes(self, place: int) -> list[Hashable]:
        return list(self.trips.path(self.start, self.edges[place], self.listed))

    def record(self, *, edges: bool = False) -> dict[str, Any]:
        return self.trips.annotated(super().record(edges=edges), self, 0, self.listed)


class PreparedMap(Prepared):
    """The map is read once. Its network is made for each query, whose ends become vertices."""

    def __init__(
        self,
        source: Any,
        kind: type[CostModel],
        *,
        drivable: bool = False,
        min_paved: float | None = None,
        undirected: bool = False,
        **refused: object,
    ) -> None:
        """`refused` are options for other graphs, which must not be set."""
        is_file = isinstance(source, str | os.PathLike)
        check_model(kind, source if is_file else "the graph", "model='roads'")
        if given := [name for name, value in refused.items() if value]:
            raise InputError(f"{given[0]} does not apply to a map, whose costs come from its roads")
        self._kind, self._min_paved = kind, checked_min_paved(min_paved, "min_paved")
        if is_file:
            road_map = read_map(Path(source).expanduser(), Overrides(), drivable=drivable)
        else:
            road_map = osmnx.from_graph(source, "the graph", Overrides(), drivable=drivable)
        self._map = road_map.undirected() if undirected else road_map
        self._own = None if is_file else np.isin(road_map.ids, list(map(int, source)))
        self._warm: set[tuple[str, str]] = set()
        self.account = road_map.summary()
        if road_map.guessed.any():
            warnings.warn(self.account, InputWarning, stacklevel=3)
        if self._min_paved and not drivable:
            warnings.warn(NO_U_TURNS, InputWarning, stacklevel=3)

    def __getstate__(self) -> dict[str, Any]:
        """Another process has loaded no solver yet."""
        return vars(self) | {"_warm": set()}

    def solve(self, start: Any = None, goal: Any = None, **options: Any) -> MapFront:
        """An end is a node's id, or a latitude and a longitude."""
        if goal is None or isinstance(goal, set | frozenset):
            raise InputError("a route on a map needs one goal: a node's id, or (lat, lon)")
        finder, began = self._map.finder, perf_counter()
        trips = Trips.on(self._map, [(finder.spot(start), finder.spot(goal))], self._min_paved)
        graph = trips.network.graph
        model = self._kind(replace(graph, ids=range(len(graph.ids))))  # a node can be several vertices
        self.model, prepared = model, Prepared(model, ())
        prepared._searcher.warm = self._warm
        if (timeout := options.get("timeout")) is not None and timeout > 0:
            options["timeout"] = max(timeout - (perf_counter() - began), 1e-9)
        front = prepared.solve(*trips.pairs[0], **options)
        parts: dict[str, Any] = {part.name: getattr(front, part.name) for part in fields(front)} | {"graph": graph}
        routes = MapFront(**parts, trips=trips, listed=self._own)
        if any(routes.u_turns):
            advice = "Some routes turn on the spot, as u_turns shows. Use drivable=True for routes that a car can take."
            warnings.warn(advice, InputWarning, stacklevel=2)
        return routes
