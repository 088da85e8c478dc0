"""Makes a RoadMap of OpenStreetMap's ways, barriers and relations, whichever file they come from."""

import warnings
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.maps.driving.restrictions import Relation, Unusable, resolve
from objagg_cli.formats.maps.road_map import Restriction, RoadMap, Rules, metres
from objagg_cli.formats.maps.road_tags import WAY_KEYS, Overrides, Road, Tables, Tags
from objagg_cli.units import figure

DEGREE = 10_000_000  # OSM's coordinates are whole multiples of its inverse
NOWHERE = (2**31 - 1,) * 2  # the place of a node that the file lacks
_MOST_NAMED = 8  # unknown values in a message
_WHOLE_WAYS = (
    "export the ways with their tags and nodes. In Overpass that is 'out geom;' or '(._;>;); out;', "
    "and not 'out center', 'out tags', 'out skel' or 'out ids'"
)


class Kind(NamedTuple):
    """What a way's tags come to."""

    road: Road | None
    ferry: Road | None
    unknown: list[str]
    is_doubtful_ferry: bool


class Collector:
    def __init__(self, source: object, overrides: Overrides, drivable: bool) -> None:
        self.source, self.tables, self.drivable = source, Tables(overrides), drivable
        self.points = array("q")  # the id, x and y of each node of each way
        self.way_ids = array("q")
        self.barriers: list[int] = []  # the ids of the nodes that stop a car
        self.relations: list[Relation] = []
        self._sizes, self._way_kinds = array("q"), array("q")
        self._kinds: list[Kind] = []
        self._numbers: dict[tuple[tuple[str, str], ...], int | None] = {}

    def takes(self, way: int, tags: Tags, size: int) -> bool:
        """Whether the way matters. If so, the caller adds its `size` nodes to `points`."""
        key = tuple((name, value) for name, value in tags.items() if name in WAY_KEYS)
        if key not in self._numbers:
            tables, road = self.tables, self.tables.road(tags)
            is_doubtful = self.drivable and not road and tables.is_doubtful_ferry(tags)
            kind = Kind(road, None if road else tables.ferry(tags), tables.unknown(tags), is_doubtful)
            self._numbers[key] = len(self._kinds) if any(kind) else None
            self._kinds += [kind] * any(kind)
        if (number := self._numbers[key]) is not None:
            self.way_ids.append(way)
            self._way_kinds.append(number)
            self._sizes.append(size)
        return number is not None

    def road_map(self) -> RoadMap:
        table, kinds = np.frombuffer(self.points, np.int64).reshape(-1, 3), self._kinds
        way, kind = np.repeat(np.arange(len(self._sizes)), self._sizes), np.array(self._way_kinds, np.int64)
        located = (np.abs(table[:, 1]) <= 180 * DEGREE) & (np.abs(table[:, 2]) <= 90 * DEGREE)
        if not len(kind):
            problem = "the map has no road that a car may use; docs/roads.md lists those that count"
            raise InputError(f"{self.source}: {problem}. If it should have some, {_WHOLE_WAYS}")
        if not located.any():
            raise InputError(f"{self.source}: the file has roads but none of their nodes; {_WHOLE_WAYS}")
        roads = [kind.road or (kind.ferry if self.drivable else None) for kind in kinds]
        used, is_ferry = np.array([(bool(r), bool(k.ferry)) for r, k in zip(roads, kinds, strict=True)])[kind].T
        if cut := used[np.unique(way[~located])].sum():
            self.warn(f"{cut:,} of {used.sum():,} ways have nodes that the file lacks; their other parts are used")
        first = np.flatnonzero((way[:-1] == way[1:]) & located[:-1] & located[1:] & (table[:-1, 0] != table[1:, 0]))
        self._name_the_unknown(table, first, kind[way[first]])

        first = first[used[way[first]]]
        forward, backward, paved, guessed = np.array([r or [False] * 4 for r in roads], bool)[kind[way[first]]].T
        ends = np.concatenate([first + ~forward, first + forward])
        ids, examples, numbers = np.unique(table[ends, 0], return_index=True, return_inverse=True)
        tail, head = numbers.astype(np.int32).reshape(2, len(first))
        rules, landings = None, numbered(ids, table[(is_ferry & ~used)[way], 0])
        if self.drivable:
            ferries = np.flatnonzero(is_ferry[way[first]]).tolist()
            rules = Rules(self._restrictions(table[:, 0], used, ids), numbered(ids, self.barriers), ferries)
        places = table[ends[examples], 1:] / DEGREE
        return RoadMap(ids, places, tail, head, forward & backward, paved, guessed, rules, landings).check(self.source)

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.source}: {message}", InputWarning, stacklevel=3)

    def _name_the_unknown(self, table: Words, first: Words, kind: Words) -> None:
        """`first` has the row of `table` at which each segment begins, and `kind` its kind."""
        odd = np.array([bool(kind.unknown or kind.is_doubtful_ferry) for kind in self._kinds])[kind]
        lengths = metres(table[first[odd], 1:] / DEGREE, table[first[odd] + 1, 1:] / DEGREE)
        unknown, ferries = dict[str, float](), 0.0
        for each, total in zip(self._kinds, np.bincount(kind[odd], lengths, len(self._kinds)).tolist(), strict=True):
            ferries += total * each.is_doubtful_ferry
            unknown.update({tag: unknown.get(tag, 0) + total for tag in each.unknown if total})
        if unknown:
            self.warn(unknown_values(unknown))
        if ferries:
            self.warn(f"{figure(ferries / 1000)} km of ferries are left out, since no tag says that they take cars")

    def _restrictions(self, refs: Words, used: Words, ids: Words) -> list[Restriction]:
        if not self.relations:
            self.warn("the file has no turn restrictions, so none is obeyed; a download of ways alone lacks them")
            return []
        stops, way_ids = np.cumsum(self._sizes), np.array(self.way_ids)
        wanted = np.isin(way_ids, [ref for relation in self.relations for _, ref, _ in relation.members]) & used
        ways = {way_ids[i]: refs[stops[i] - self._sizes[i] : stops[i]].tolist() for i in np.flatnonzero(wanted)}
        found, unusable = set(), Counter[str]()
        for relation in self.relations:
            try:
                found.update(resolve(relation, lambda way: ways.get(way, ())))
            except Unusable as error:
                unusable[str(error)] += 1
        if unusable:
            reasons = "; ".join(f"{count:,} {reason}" for reason, count in unusable.items())
            self.warn(f"of {len(self.relations):,} turn restrictions, some are not applied: {reasons}")
        named = [node for restriction in found for node in (*restriction.nodes, *restriction.exits)]
        number = {int(ids[node]): node for node in numbered(ids, named)}
        return [
            Restriction(tuple(number.get(n, -1) for n in nodes), frozenset(number.get(n, -1) for n in exits), only)
            for nodes, exits, only in sorted(found)
            if nodes[0] in number and nodes[1] in number
        ]


def numbered(ids: Words, wanted: Sequence[int] | Words) -> list[int]:
    """The numbers of those of the `wanted` nodes that are among `ids`."""
    numbers: list[int] = np.flatnonzero(np.isin(ids, wanted)).tolist()
    return numbers


def unknown_values(lengths: Mapping[str, float]) -> str:
    """The message for tags, each with its metres."""
    longest = sorted(lengths, key=lambda tag: -lengths[tag])
    named = [f"{tag} ({figure(lengths[tag] / 1000)} km)" for tag in longest[:_MOST_NAMED]]
    if rest := longest[_MOST_NAMED:]:
        named.append(f"{len(rest)} more ({figure(sum(lengths[tag] for tag in rest) / 1000)} km)")
    return f"tags with unknown values count as absent: {', '.join(named)}. A scenario's tags can add them"
