"""From a map and the ends of queries to a network that answers them, and back to routes on the map."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Words
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.maps.chains import RoadNetwork, contract
from objagg_cli.formats.maps.driving.network import without_u_turns
from objagg_cli.formats.maps.places import Spot, with_nodes_at
from objagg_cli.formats.maps.road_map import RoadMap, Rules
from objagg_cli.search.front import Answer
from objagg_cli.search.graph import VertexId
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.roads.model import RoadsModel
from objagg_cli.search.models.user import is_definition

NO_U_TURNS = "With a least paved stretch no route turns on the spot, or pacing up and down would make any long enough."


@dataclass(frozen=True, eq=False)
class Trips:
    network: RoadNetwork
    pairs: list[tuple[int, int]]  # the vertices of each query
    snapped: list[tuple[float, float]]  # the metres that its start and its goal moved

    @classmethod
    def on(cls, road_map: RoadMap, ends: Sequence[tuple[Spot, Spot]], min_paved: float = 0.0) -> "Trips":
        """Routes obey the map's rules, if it was read as drivable."""
        joined = [road_map.finder.joined(start, goal) for start, goal in ends]
        for note in dict.fromkeys(note for *_, notes in joined for note in notes):
            warnings.warn(note, InputWarning, stacklevel=2)
        spots = [(start, goal) for start, goal, _ in joined]
        road_map, nodes = with_nodes_at(road_map, spots)
        rules, u_turns = road_map.rules or Rules(), road_map.rules is None and not min_paved
        keep = [
            *(node for pair in nodes for node in pair),
            *(node for pair in spots for spot in pair for node in (spot.tail, spot.head)),
            *(node for restriction in rules.restrictions for node in restriction.nodes[1:] if node >= 0),
            *rules.barriers,
        ]
        network = contract(road_map, keep, u_turns=u_turns)
        pairs = [(start, goal) for start, goal in np.searchsorted(network.nodes, nodes).tolist()]
        if not u_turns:
            network, pairs = without_u_turns(network, pairs, min_paved)
        return cls(network, pairs, [(start.moved, goal.moved) for start, goal in spots])

    def annotated(
        self, record: dict[str, Any], front: Answer, query: int, among: NDArray[np.bool_] | None = None
    ) -> dict[str, Any]:
        """The front's record, with how far the ends moved, and how often each route turns on the spot."""
        points = record.pop("front")
        for point, edges in zip(points, front.edges, strict=True):
            point.update(path=self.path(front.start, edges, among), u_turns=len(self.network.u_turns(edges)))
        return {**record, "snapped_m": [round(metres, 2) for metres in self.snapped[query]], "front": points}

    def path(self, start: int, edges: Words, among: NDArray[np.bool_] | None = None) -> list[VertexId]:
        """A route's ends, and the nodes on its way that are vertices, or else those `among` the map's nodes."""
        network = self.network
        nodes = np.append(network.nodes[start], network.road_map.ends(network.steps_along(edges))[1])
        listed = np.ones(len(nodes), bool)
        listed[1:-1] = (self._is_vertex if among is None else among)[nodes[1:-1]]
        return network.road_map.named(nodes[listed][np.diff(nodes[listed], prepend=-1) != 0])

    @cached_property
    def _is_vertex(self) -> NDArray[np.bool_]:
        return np.bincount(self.network.nodes, minlength=len(self.network.road_map.ids)) > 0


def check_model(kind: type[CostModel], source: object, advice: str) -> None:
    if not issubclass(kind, RoadsModel) and not is_definition(getattr(kind, "definition", None)):
        raise InputError(f"{source} is a map, which has no risks or other costs; use {advice}")


def checked_min_paved(metres: object, name: str) -> float:
    """`name` is the option as the user typed it."""
    if metres is None:
        return 0.0
    if isinstance(metres, bool) or not isinstance(metres, int | float | np.number) or not 0 <= metres < math.inf:
        raise InputError(f"{name} {metres!r}: expected a number of metres, 0 or more")
    return float(metres)
