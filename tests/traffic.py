"""The rules of the road, read from a map's file and checked on a route. It shares no code with the package.

A route is a list of places, each a longitude and a latitude as a file has them.
"""

from collections import defaultdict
from itertools import pairwise

import osmium

STOPPING = {"bollard", "block", "cycle_barrier", "chain", "fence", "kissing_gate", "stile", "garage door"}


class Traffic:
    def __init__(self, path):
        self.places, self.ways, self.barriers, self.restrictions = {}, {}, set(), []
        self.over, self.wrong_way = defaultdict(set), defaultdict(set)  # the ways between two places
        for item in osmium.FileProcessor(str(path)):
            tags = dict(item.tags) if len(item.tags) else {}
            if item.is_node():
                self.places[item.id] = round(item.lon, 7), round(item.lat, 7)
                access = [tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags]
                if "barrier" in tags and (access[0] in ("no", "private") if access else tags["barrier"] in STOPPING):
                    self.barriers.add(self.places[item.id])
            elif item.is_way() and "highway" in tags:
                self.ways[item.id] = [self.places.get(node.ref) for node in item.nodes]
                for a, b in pairwise(self.ways[item.id]):
                    for step, against in [((a, b), ("-1",)), ((b, a), ("yes", "true", "1"))]:
                        (self.wrong_way if tags.get("oneway") in against else self.over)[step].add(item.id)
            elif item.is_relation() and "restriction" in tags and "motorcar" not in tags.get("except", ""):
                members = defaultdict(list)
                for member in item.members:
                    members[member.role].append((member.type, member.ref))
                self.restrictions.append(
                    (tags["restriction"], members["from"][0][1], members["via"], members["to"][0][1])
                )
        self.leaving = defaultdict(list)
        for restriction in self.restrictions:
            self.leaving[restriction[1]].append(restriction)

    def faults(self, route):
        """The names of what a route breaks."""
        found = {"U-turn" for a, b in zip(route, route[2:], strict=False) if a == b}
        found |= {"barrier" for place in route[1:-1] if place in self.barriers}
        for i, step in enumerate(pairwise(route), 1):
            found |= set() if self.over[step] else {"no such road"}
            for way in self.over[step]:
                found |= {"restriction" for each in self.leaving[way] if self._breaks(route[i:], *each)}
        return found

    def _breaks(self, rest, value, source, via, target):
        """`rest` begins where a step on the `source` way ended."""
        if via[0][0] == "n":
            course = [self.places.get(via[0][1])]
        else:
            course = [rest[0]]
            for _, way in via:
                if course[-1] not in (self.ways[way][0], self.ways[way][-1]):
                    return False
                course += self.ways[way][1:] if self.ways[way][0] == course[-1] else self.ways[way][-2::-1]
        if rest[0] != course[0]:
            return False
        if rest[: len(course)] != course[: len(rest)]:
            return value.startswith("only_")
        if len(rest) <= len(course):
            return False
        return (target in self.over[course[-1], rest[len(course)]]) == value.startswith("no_")
