"""Where on a map's roads a query starts and ends."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.errors import InputError
from objagg_cli.formats.maps.segments import EARTH, Rules, Segments
from objagg_cli.units import figure

_Map = TypeVar("_Map", bound=Segments)

_FARTHEST_M = 1000  # from a place to its road
_WALK_M = 200  # from a place whose road leads nowhere, to one that does
_AT_A_NODE_M = 0.1
_NUMBER = r"([-+]?\d+\.?\d*)°?"
_PLACE = re.compile(rf"[(\[]?\s*{_NUMBER}\s*[,\s]\s*{_NUMBER}\s*[)\]]?")


class Spot(NamedTuple):
    """The point at this share of the way from one node to the next. At a node, the two are the same."""

    tail: int
    head: int
    share: float
    place: tuple[float, float]  # longitude and latitude
    asked: tuple[float, float] | None = None  # the place that it stands for, unless a node was named

    @property
    def moved(self) -> float:
        return float(EARTH.inv(*self.asked, *self.place)[2]) if self.asked else 0.0


def spelled(place: tuple[float, float]) -> str:
    """A longitude and a latitude as `lat,lon`."""
    return ",".join(np.format_float_positional(round(degrees, 7) + 0.0, trim="0") for degrees in place[::-1])


class Finder:
    def __init__(self, road_map: Segments) -> None:
        self._map, self._rules = road_map, road_map.rules or Rules()

    def spot(self, name: object) -> Spot:
        """The node with this id, or the point of a road that is nearest `lat,lon`."""
        text, ids = str(name).strip(), self._map.ids
        if isinstance(name, tuple | list | np.ndarray) and all(isinstance(part, Real) for part in name):
            text = ",".join(f"{part:.9f}" for part in name)
        if place := _PLACE.fullmatch(text):
            return self._snap(float(place[2]), float(place[1]))
        if not re.fullmatch(r"-?\d{1,18}", text):
            raise InputError(f"cannot read the place {text!r}; expected a node id, or lat,lon such as 47.066,9.502")
        node = min(int(np.searchsorted(ids, int(text))), len(ids) - 1)
        if ids[node] != int(text):
            raise InputError(f"node {text} is on no road of this map that a car may use; try its lat,lon")
        return Spot(node, node, 0.0, tuple(self._map.places[node].tolist()))

    def pairs(self, ends: Callable[[Callable[[str], int]], list[tuple[int, int]]]) -> list[tuple[Spot, Spot]]:
        """`ends` gives queries once it is told how to turn a name into a number."""
        spots: list[Spot] = []

        def find(name: str) -> int:
            spots.append(self.spot(name))
            return len(spots) - 1

        return [(spots[start], spots[goal]) for start, goal in ends(find)]

    def nearest_node(self, name: object) -> int:
        spot = self.spot(name)
        spot = self._nearest(spot.asked, self._main_roads) if spot.asked else spot
        return spot.tail if spot.share <= 0.5 else spot.head

    def joined(self, start: Spot, goal: Spot) -> tuple[Spot, Spot, list[str]]:
        """A query's ends, and what the user should know of them.

        If no road leads from one to the other, a place moves to the main network, provided that this is a short walk
        and that it helps. It never crosses the water that a ferry would.
        """
        if not (start.asked or goal.asked) or self._leads(start, goal):
            return start, goal, []
        astray = {spot: self._nearest(spot.asked, self._main_roads) for spot in (start, goal) if self._is_astray(spot)}
        ashore = np.isin(self._pieces, self._pieces[list(self._map.landings)])
        near = {spot: to for spot, to in astray.items() if to.moved <= _WALK_M and not ashore[spot.tail]}
        first, last = near.get(start, start), near.get(goal, goal)
        for ends in sorted([(first, goal), (start, last)], key=lambda ends: ends[0].moved + ends[1].moved):
            if self._leads(*ends):
                first, last = ends
                break
        is_joined, notes = self._leads(first, last), []
        for spot, to in astray.items():
            assert spot.asked
            problem = f"the road nearest {spelled(spot.asked)} is cut off from the map's main network"
            if not is_joined:
                ferry = ", but for a ferry, which only drivable routes take" * bool(ashore[spot.tail])
                notes.append(f"{problem}{ferry}; that network is {figure(to.moved)} m away, at {spelled(to.place)}")
            elif to in (first, last):
                notes.append(f"{problem}, so the place moved {figure(to.moved)} m, to {spelled(to.place)}")
        return (first, last, notes) if is_joined else (start, goal, notes)

    def steps_over(self, spot: Spot) -> tuple[list[int], list[int]]:
        """Those from its tail to its head, and those back. Several ways may share two nodes."""
        road_map = self._map
        along, against = (
            np.flatnonzero((road_map.tail == tail) & (road_map.head == head))
            for tail, head in [(spot.tail, spot.head), (spot.head, spot.tail)]
        )
        return (
            [*(2 * along).tolist(), *(2 * against[road_map.two_way[against]] + 1).tolist()],
            [*(2 * against).tolist(), *(2 * along[road_map.two_way[along]] + 1).tolist()],
        )

    def _snap(self, longitude: float, latitude: float) -> Spot:
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            spot = self._nearest((longitude, latitude), self._roads)
            if spot.moved <= _FARTHEST_M:
                return spot
            metres = self._nearest((longitude, latitude), self._main_roads).moved
            problem = f"is {figure(metres / 1000)} km from the nearest connected road"
        else:
            problem = "is no place on Earth"
        (west, south), (east, north) = self._map.places.min(axis=0), self._map.places.max(axis=0)
        swapped = "; the latitude comes first" * bool(south <= longitude <= north and west <= latitude <= east)
        extent = f"{south:.3f},{west:.3f} to {north:.3f},{east:.3f}"
        raise InputError(f"{latitude},{longitude} {problem}; the map reaches from {extent}{swapped}")

    def _nearest(self, asked: Any, segments: Words) -> Spot:
        """Near the place, the Earth is flat."""
        places, tail, head = self._map.places, self._map.tail[segments], self._map.head[segments]
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
        sine = np.sin(np.radians(asked[1]))
        shrink = max(np.sqrt(1 - sine**2) * (1 - EARTH.es * sine**2) / (1 - EARTH.es), 1e-9)  # of a degree east
        east, north = _wrapped(places[:, 0] - asked[0]), places[:, 1] - asked[1]
        origin = east[tail] * shrink + 1j * north[tail]
        along = _wrapped(east[head] - east[tail]) * shrink + 1j * (north[head] - north[tail])
        shares = np.clip(-(origin * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-30), 0, 1)
        best = np.abs(origin + shares * along).argmin()
        share, ends = float(shares[best]), (int(tail[best]), int(head[best]))
        if min(share, 1 - share) * self._map.length[segments[best]] <= _AT_A_NODE_M:
            node = ends[share > 0.5]
            return Spot(node, node, 0.0, tuple(places[node].tolist()), asked)
        longitude, latitude = places[ends[0]] + share * np.array([along[best].real / shrink, along[best].imag])
        return Spot(*ends, share, (float(_wrapped(longitude)), float(latitude)), asked)

    @cached_property
    def _roads(self) -> Words:
        """A place does not start on a ferry."""
        segments = np.arange(len(self._map.tail))
        roads = np.delete(segments, list(self._rules.ferries))
        return roads if len(roads) else segments

    @cached_property
    def _links(self) -> Any:
        """From node to node. Nothing leaves a barrier."""
        tail, head, _ = self._map.arcs()
        passable = ~np.isin(tail, self._rules.barriers)
        return csr_array((np.ones(passable.sum()), (tail[passable], head[passable])), shape=(len(self._map.ids),) * 2)

    @cached_property
    def _pieces(self) -> Indices:
        """Per node, the number of the set of nodes that all reach each other."""
        pieces: Indices = connected_components(self._links, connection="strong")[1]
        return pieces

    @cached_property
    def _is_main(self) -> NDArray[np.bool_]:
        inside: NDArray[np.bool_] = self._pieces == np.bincount(self._pieces).argmax()
        return inside

    @cached_property
    def _main_roads(self) -> Words:
        roads = self._roads
        inside = self._is_main[self._map.tail[roads]] & self._is_main[self._map.head[roads]]
        return roads[inside] if inside.any() else roads

    def _is_astray(self, spot: Spot) -> bool:
        return spot.asked is not None and not self._is_main[[spot.tail, spot.head]].all()

    def _leads(self, start: Spot, goal: Spot) -> bool:
        """Whether roads lead from one to the other, turn restrictions aside."""
        if self._is_main[[start.tail, start.head, goal.tail, goal.head]].all() or start[:3] == goal[:3]:
            return True
        if start[:2] == goal[:2] and self.steps_over(start)[goal.share < start.share]:
            return True
        tail, head, _ = self._map.arcs()

        def arcs_at(spot: Spot, end: Indices) -> NDArray[np.bool_]:
            if spot.tail == spot.head:
                return np.asarray(end == spot.tail)
            return np.isin(tail, spot[:2]) & np.isin(head, spot[:2])

        leaving, entering = arcs_at(start, tail), arcs_at(goal, head)
        if (leaving & entering).any() and start[:2] != goal[:2]:
            return True
        before = np.setdiff1d(tail[entering], self._rules.barriers)
        reached = (breadth_first_order(self._links, node, return_predecessors=False) for node in set(head[leaving]))
        return any(np.isin(before, nodes).any() for nodes in reached)


def _wrapped(longitudes: Floats) -> Floats:
    return np.asarray(longitudes - 360 * np.round(longitudes / 360))


def with_nodes_at(road_map: _Map, pairs: Sequence[tuple[Spot, Spot]]) -> tuple[_Map, list[tuple[int, int]]]:
    """The map with a node for each end that lies between two, and the pairs as nodes.

    Segments only leave a new start and only enter a new goal, and the segment that it lies on stays whole. Otherwise
    one query's end would be a place to turn round for another, whose front would then change.
    """
    count, names, finder = len(road_map.ids), dict[int, str](), Finder(road_map)
    added: dict[tuple[bool, str], int] = {}
    places: list[tuple[float, float]] = []
    parts: dict[tuple[int, int, int], None] = {}  # the tail, the head, and the step that it is a part of

    def node(spot: Spot, is_goal: bool) -> int:
        if spot.tail == spot.head:
            if spot.asked and road_map.ids[spot.tail] < 0:  # an id that says nothing
                names[spot.tail] = spelled(spot.place)
            return spot.tail
        key = is_goal, spelled(spot.place)
        if key not in added:
            new = added[key] = count + len(places)
            names[new] = key[1]
            places.append(spot.place)
            for steps, (left, entered) in zip(finder.steps_over(spot), [spot[:2], spot[1::-1]], strict=True):
                parts.update({(left, new, step) if is_goal else (new, entered, step): None for step in steps})
        return added[key]

    ends = []
    for start, goal in pairs:
        first = node(start, False)
        last = first if start[:3] == goal[:3] else node(goal, True)
        if first != last and start[:2] == goal[:2]:
            steps = finder.steps_over(start)[goal.share < start.share]
            parts.update({(first, last, step): None for step in steps})
        ends.append((first, last))
    if not names:
        return road_map, ends
    tail, head, whole = np.array(list(parts), np.int32).reshape(-1, 3).T
    extended = replace(
        road_map,
        ids=np.append(road_map.ids, road_map.ids[-1] + 1 + np.arange(len(places))),
        places=np.vstack([road_map.places, *places]),
        tail=np.append(road_map.tail, tail),
        head=np.append(road_map.head, head),
        two_way=np.append(road_map.two_way, np.zeros(len(whole), bool)),
        paved=np.append(road_map.paved, road_map.paved[whole >> 1]),
        guessed=np.append(road_map.guessed, road_map.guessed[whole >> 1]),
        names=names,
        parts=whole.tolist(),
    )
    return extended, ends
