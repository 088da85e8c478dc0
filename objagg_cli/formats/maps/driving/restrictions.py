"""OpenStreetMap's turn restrictions, from relations of ways to sequences of nodes."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from objagg_cli.formats.maps.road_map import Restriction
from objagg_cli.formats.maps.road_tags import CAR, Tags

NodesOf: TypeAlias = Callable[[int], Sequence[int]]  # a way's nodes; none if the map lacks it, or cars cannot use it
_KEYS = (*(f"restriction:{name}" for name in CAR), "restriction")


class Relation(NamedTuple):
    tags: Tags
    members: Sequence[tuple[str, int, str]]  # n, w or r; the id; the role

    def having(self, kind: str, role: str) -> list[int]:
        return [member[1] for member in self.members if member[::2] == (kind, role)]


class Unusable(Exception):
    """A restriction may concern cars, and cannot be applied. The message completes "N restrictions …"."""


def is_restriction(tags: Tags) -> bool:
    return tags.get("type") in _KEYS


def resolve(relation: Relation, nodes_of: NodesOf) -> list[Restriction]:
    """What a relation means for a car, by the ids of nodes."""
    tags = relation.tags
    if {word.strip() for word in tags.get("except", "").replace(",", ";").split(";")} & set(CAR):
        return []
    value = next((tags[key].strip().lower() for key in _KEYS if key in tags), "")
    if not value and any(f"{key}:conditional" in tags for key in _KEYS):
        raise Unusable("hold only at times or under conditions")
    if not value or value == "none" or value.endswith("_on_red"):
        return []
    if not value.startswith(("no_", "only_")):
        raise Unusable("are of an unknown kind")
    only, sources, targets = value.startswith("only_"), relation.having("w", "from"), relation.having("w", "to")
    via_nodes, via_ways = relation.having("n", "via"), relation.having("w", "via")
    if not sources or not targets or len(via_nodes) + bool(via_ways) != 1:
        raise Unusable("lack a from, a via or a to")
    if not only and not (all(map(nodes_of, via_ways)) and any(map(nodes_of, targets))):
        return []  # it bans what no car could do
    found = []
    for source in filter(nodes_of, sources):
        courses = [via_nodes] if via_nodes else _chains(nodes_of(source), [nodes_of(way) for way in via_ways])
        turns = []
        for via in courses:
            exits = frozenset(node for target in targets for node in _beside(nodes_of(target), via[-1]))
            if exits or not any(map(nodes_of, targets)):  # the one way on may be closed, or leave the map
                for before in _beside(nodes_of(source), via[0]):
                    is_back = len(via) == 1 and targets == [source] and value.endswith("u_turn")
                    turns.append(Restriction((before, *via), frozenset([before]) if is_back else exits, only))
        if not turns:
            raise Unusable("have members that do not meet")
        found += turns
    return found


def _beside(way: Sequence[int], node: int) -> set[int]:
    """A way should end at the via. One that runs through it counts from both sides."""
    return {way[j] for i in range(len(way)) if way[i] == node for j in (i - 1, i + 1) if 0 <= j < len(way)} - {node}


def _chains(source: Sequence[int], ways: list[Sequence[int]]) -> Iterator[list[int]]:
    """The nodes of the ways end to end, from where they meet `source`. They may be listed in any order."""
    for node in {end for way in ways if way for end in (way[0], way[-1])}.intersection(source):
        chain, left = [node], list(ways)
        while way := next((way for way in left if way and chain[-1] in (way[0], way[-1])), None):
            left.remove(way)
            chain += way[1:] if way[0] == chain[-1] else way[-2::-1]
        if not left:
            yield [node for i, node in enumerate(chain) if i == 0 or node != chain[i - 1]]
