"""A map as its readers return it: its segments, and the way to find a place on them."""

from dataclasses import dataclass
from functools import cached_property

from objagg_cli.formats.maps.places import Finder
from objagg_cli.formats.maps.segments import CREDIT, EARTH, Restriction, Rules, Segments, metres

__all__ = ["CREDIT", "EARTH", "Restriction", "RoadMap", "Rules", "metres"]


@dataclass(frozen=True, eq=False)
class RoadMap(Segments):
    def node(self, name: object) -> int:
        """The number of the node with this id, or of the nearer end of the connected road that is nearest `lat,lon`."""
        return self.finder.nearest_node(name)

    @cached_property
    def finder(self) -> Finder:
        return Finder(self)
