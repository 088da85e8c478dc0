"""Maps that need a look at each element: with several versions, with deletions, or with places inside the ways."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from objagg_cli.formats.maps.collector import DEGREE, NOWHERE, Collector
from objagg_cli.formats.maps.driving.restrictions import Relation, is_restriction
from objagg_cli.formats.maps.road_tags import Tags

Place: TypeAlias = tuple[int, int]  # longitude and latitude, in OSM's units


class Element(NamedTuple):
    kind: str  # n, w or r
    id: int | None
    version: int
    is_gone: bool
    tags: Tags
    points: Sequence[tuple[int | None, Place]] = ()  # a way's nodes or a node itself; the file may lack either part
    members: Sequence[tuple[str, int, str]] = ()


def place(longitude: str | float | None, latitude: str | float | None) -> Place:
    if longitude is None or latitude is None:
        return NOWHERE
    x, y = float(longitude), float(latitude)
    if not (abs(x) <= 180 and abs(y) <= 90):
        raise ValueError(f"longitude {longitude} and latitude {latitude} are no place on Earth")
    return round(x * DEGREE), round(y * DEGREE)


def collect(elements: Iterable[Element], collector: Collector) -> None:
    """The newest version of each element counts. Nodes without ids get negative ones, one for each place."""
    newest = _newest(elements)
    places = {node.id: NOWHERE if node.is_gone else node.points[0][1] for node in newest if node.kind == "n"}
    below, made_up = min([0, *filter(None, places)]), dict[Place, int]()

    def id_at(place: Place) -> int:
        return made_up.setdefault(
            (-place[0], place[1]) if place[0] == 180 * DEGREE else place, below - 1 - len(made_up)
        )

    for kind, name, _, is_gone, tags, points, members in newest:
        if is_gone or not tags:
            continue
        if kind == "w" and collector.takes(name or 0, tags, len(points)):
            for node, stated in points:
                collector.points.extend((node, *places.get(node, stated)) if node else (id_at(stated), *stated))
        elif kind == "n" and collector.tables.stops_a_car(tags):
            collector.barriers += filter(None, [name, id_at(points[0][1])])
        elif kind == "r" and is_restriction(tags):
            collector.relations.append(Relation(tags, members))


def _newest(elements: Iterable[Element]) -> list[Element]:
    """Overpass may list an element twice, once without its tags and version."""
    kept: dict[object, Element] = {}
    for number, element in enumerate(elements):
        key = (element.kind, element.id) if element.id else number
        if key not in kept or _rank(element) >= _rank(kept[key]):
            kept[key] = element
    return list(kept.values())


def _rank(element: Element) -> tuple[int, bool, bool]:
    return element.version, element.is_gone, bool(element.tags)
