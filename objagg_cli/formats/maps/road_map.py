"""The roads of a map, node by node, and how a place is found on them."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from objagg_cli.errors import InputError
from objagg_cli.search.components import largest_component
from objagg_cli.search.labels.words import Floats, Indices, Words
from objagg_cli.units import figure

CREDIT = "© OpenStreetMap contributors"
EARTH = Geod(ellps="WGS84")
_FARTHEST_M = 1000  # from a place to its road
_PLACE = re.compile(r"\(?\s*([-+]?\d+\.?\d*)°?\s*[,\s]\s*([-+]?\d+\.?\d*)°?\s*\)?")


@dataclass(frozen=True, eq=False)
class RoadMap:
    """A segment joins two consecutive nodes of a way, and can be driven from `tail` to `head`."""

    ids: Words  # of the nodes, in rising order
    places: Floats  # longitude and latitude
    tail: Indices
    head: Indices
    two_way: NDArray[np.bool_]
    paved: NDArray[np.bool_]
    guessed: NDArray[np.bool_]

    @cached_property
    def length(self) -> Floats:
        """Geodesic, in metres."""
        return np.asarray(EARTH.inv(*self.places[self.tail].T, *self.places[self.head].T)[2], float)

    def arcs(self) -> tuple[Indices, Indices, Words]:
        """The tail, head and segment of each direction that can be driven."""
        back = np.flatnonzero(self.two_way)
        segments = np.append(np.arange(len(self.tail)), back)
        return np.append(self.tail, self.head[back]), np.append(self.head, self.tail[back]), segments

    def summary(self) -> str:
        total, unpaved, guessed = (figure(self.length[rows].sum() / 1000) for rows in (..., ~self.paved, self.guessed))
        return (
            f"{total} km of roads, {unpaved} km of them unpaved. For {guessed} km the surface is a guess "
            "from the class of road. Costs are in metres."
        )

    def check(self, path: Path) -> "RoadMap":
        if not len(self.tail):
            raise InputError(f"{path}: the map has no road that a car may use; docs/roads.md lists those that count")
        return self

    def node(self, name: object) -> int:
        """The number of the node with this id, or of the one that `lat,lon` snaps to."""
        text = str(name).strip()
        if place := _PLACE.fullmatch(text):
            return self._snap(float(place[1]), float(place[2]))
        if not re.fullmatch(r"-?\d{1,18}", text):
            raise InputError(f"cannot read the place {text!r}; expected a node id, or lat,lon such as 47.066,9.502")
        node = min(int(np.searchsorted(self.ids, int(text))), len(self.ids) - 1)
        if self.ids[node] != int(text):
            raise InputError(f"node {text} is on no road of this map that a car may use; try its lat,lon")
        return node

    @cached_property
    def _connected(self) -> tuple[Indices, Indices]:
        """The ends of the segments within the largest set of nodes that all reach each other."""
        inside = largest_component(*self.arcs()[:2], len(self.ids))
        kept = inside[self.tail] & inside[self.head]
        return (self.tail[kept], self.head[kept]) if kept.any() else (self.tail, self.head)

    def _snap(self, latitude: float, longitude: float) -> int:
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            node, metres = self._nearest(latitude, longitude)
            if metres <= _FARTHEST_M:
                return node
            problem = f"is {figure(metres / 1000)} km from the nearest connected road"
        else:
            problem = "is no place on Earth"
        (west, south), (east, north) = self.places.min(axis=0), self.places.max(axis=0)
        swapped = "; the latitude comes first" * bool(south <= longitude <= north and west <= latitude <= east)
        extent = f"{south:.3f},{west:.3f} to {north:.3f},{east:.3f}"
        raise InputError(f"{latitude},{longitude} {problem}; the map reaches from {extent}{swapped}")

    def _nearest(self, latitude: float, longitude: float) -> tuple[int, float]:
        """The nearer end of the nearest segment, and the metres to that segment. Near the place, the Earth is flat."""
        shrink = max(np.cos(np.radians(latitude)), 1e-9)
        plane = ((self.places[:, 0] - longitude + 180) % 360 - 180) * shrink + 1j * (self.places[:, 1] - latitude)
        tail, head = self._connected
        along = plane[head] - plane[tail]
        share = np.clip(-(plane[tail] * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-30), 0, 1)
        feet = plane[tail] + share * along
        best = np.abs(feet).argmin()
        metres = EARTH.inv(longitude, latitude, longitude + feet[best].real / shrink, latitude + feet[best].imag)[2]
        return int(tail[best] if share[best] <= 0.5 else head[best]), float(metres)
