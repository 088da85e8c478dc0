"""The roads of a map, node by node."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.errors import InputError
from objagg_cli.search.graph import VertexId
from objagg_cli.units import figure

__all__: list[str] = []

CREDIT = "© OpenStreetMap contributors"
EARTH = Geod(ellps="WGS84")


class Restriction(NamedTuple):
    """After driving through `nodes`, a car must not go on to one of `exits`.

    With `only`, a car that has driven from the first node to the second must follow the others, and then an exit.
    A node that the map lacks is -1.
    """

    nodes: tuple[int, ...]
    exits: frozenset[int]
    only: bool


class Rules(NamedTuple):
    """What a map that is read as drivable has besides its roads."""

    restrictions: Sequence[Restriction] = ()
    barriers: Sequence[int] = ()  # the nodes that a car cannot pass
    ferries: Sequence[int] = ()  # the segments that are no roads


@dataclass(frozen=True, eq=False)
class Segments:
    """A segment joins two consecutive nodes of a way, and can be driven from `tail` to `head`.

    A step is a segment with a direction: twice its number, plus one if it is driven from `head` to `tail`.
    """

    ids: Words  # of the nodes, in rising order
    places: Floats  # longitude and latitude
    tail: Indices
    head: Indices
    two_way: NDArray[np.bool_]
    paved: NDArray[np.bool_]
    guessed: NDArray[np.bool_]
    rules: Rules | None = None  # None under the paper's model, which has none
    landings: Sequence[int] = ()  # the nodes from which a car ferry leaves, if the ferries are left out
    names: Mapping[int, str] = field(default_factory=dict)  # of nodes that stand for places, in place of their ids
    parts: Sequence[int] = ()  # the last segments may lead to or from such places: the step that each is a part of

    @cached_property
    def length(self) -> Floats:
        """Geodesic, in metres."""
        return metres(self.places[self.tail], self.places[self.head])

    def arcs(self) -> tuple[Indices, Indices, Words]:
        """The tail, head and segment of each direction that can be driven."""
        back = np.flatnonzero(self.two_way)
        segments = np.append(np.arange(len(self.tail)), back)
        return np.append(self.tail, self.head[back]), np.append(self.head, self.tail[back]), segments

    def undirected(self) -> Self:
        return replace(self, two_way=np.ones_like(self.two_way))

    def ends(self, steps: Indices) -> tuple[Indices, Indices]:
        """The nodes that each step leaves and enters."""
        tail, head, back = self.tail[steps >> 1], self.head[steps >> 1], steps & 1
        return np.where(back, head, tail), np.where(back, tail, head)

    def whole(self, steps: Indices) -> Indices:
        """The steps, with each that is a part of another replaced by that one."""
        whole, part = steps.copy(), (steps >> 1) - (len(self.tail) - len(self.parts))
        whole[part >= 0] = np.array(self.parts, np.int32)[part[part >= 0]]
        return whole

    def named(self, nodes: Indices | Words) -> list[VertexId]:
        names: list[VertexId] = self.ids[nodes].tolist()
        for i in np.flatnonzero(np.isin(nodes, list(self.names))):
            names[i] = self.names[nodes[i]]
        return names

    def summary(self) -> str:
        length, ferries = self.length / 1000, list(self.rules.ferries if self.rules else ())
        total = figure(np.delete(length, ferries).sum())
        unpaved, guessed = (figure(length[rows].sum()) for rows in (~self.paved, self.guessed))
        guess = (
            f" For {guessed} km the surface is a guess from the class of road." if length[self.guessed].any() else ""
        )
        text = f"{total} km of roads, {unpaved} km of them unpaved.{guess} Costs are in metres."
        if self.rules:
            text += (
                f" Banned or prescribed turns: {len(self.rules.restrictions):,}. Barriers that stop a car: "
                f"{len(self.rules.barriers):,}. Car ferries: {figure(length[ferries].sum())} km."
            )
        return text

    def check(self, path: object) -> Self:
        if not len(self.tail):
            raise InputError(f"{path}: the map has no road that a car may use; docs/roads.md lists those that count")
        return self


def metres(first: Floats, second: Floats) -> Floats:
    """Between two rows of longitudes and latitudes."""
    return np.asarray(EARTH.inv(*first.T, *second.T)[2], float)
