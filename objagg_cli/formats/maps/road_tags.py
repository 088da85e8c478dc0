"""What OpenStreetMap's tags say: whether a car may use a way or pass a node, in which direction, and on what."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

from pydantic import BeforeValidator

from objagg_cli.formats.yaml_file import Section

Tags: TypeAlias = Mapping[str, str]


def _table(**words_by_meaning: str) -> dict[str, str]:
    return {word: meaning for meaning, words in words_by_meaning.items() for word in words.split()}


TABLES = {
    "highway": _table(
        paved="motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link tertiary "
        "tertiary_link unclassified residential living_street service road",
        unpaved="track",
        closed="footway path cycleway bridleway steps pedestrian corridor platform elevator via_ferrata busway "
        "bus_guideway bus_stop raceway escape emergency_bay rest_area services construction proposed planned "
        "abandoned disused razed no",
    ),
    "access": _table(
        open="yes permissive designated destination official public discouraged",
        closed="no private permit customers delivery agricultural forestry military emergency psv bus taxi "
        "residents restricted",
    ),
    "surface": _table(
        paved="paved asphalt chipseal tarmac bitumen sealed concrete cement paving_stones interlock sett cobblestone "
        "unhewn_cobblestone bricks brick metal metal_grid steel wood boardwalk rubber plastic tartan acrylic",
        unpaved="unpaved unsealed compacted fine_gravel gravel gravel_turf pebblestone crushed_limestone "
        "decomposed_granite shells coral caliche rock rocks rocky bare_rock scree stepping_stones ground dirt earth "
        "soil laterite murram natural grass grass_paver turf mud clay sand woodchips mulch snow ice salt",
    ),
    "tracktype": _table(paved="grade1", unpaved="grade2 grade3 grade4 grade5 grade6 grade7 grade8"),
    "smoothness": _table(
        either="excellent very_good good intermediate bad",
        unpaved="very_bad horrible very_horrible",
        closed="impassable",
    ),
    "barrier": _table(
        open="gate lift_gate swing_gate sliding_gate sliding_beam bump_gate hampshire_gate cattle_grid toll_booth "
        "border_control checkpoint sally_port entrance arch height_restrictor kerb no",
    ),
}
CAR = ("motorcar", "motor_vehicle", "vehicle")  # the names that cover a car, the most specific first
_ACCESS_KEYS = (*CAR, "access")
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_FERRIES = ("ferry", "shuttle_train")
WAY_KEYS = frozenset(
    [
        *("highway", "area", "junction", "route", "ferry", "impassable"),
        *("surface", "tracktype", "smoothness", "4wd_only"),
        *_ONEWAY_KEYS,
        *(key + side for key in _ACCESS_KEYS for side in ("", ":forward", ":backward")),
    ]
)
_DIRECTIONS = {
    **dict.fromkeys(["yes", "true", "1"], (True, False)),
    **dict.fromkeys(["-1", "reverse"], (False, True)),
    **dict.fromkeys(["no", "false", "0", "alternating"], (True, True)),
    "reversible": (False, False),  # it changes with the time of day
}


def _words(table: Any) -> Any:
    """YAML reads the keys yes and no as booleans."""
    if not isinstance(table, dict):
        return table
    return {
        ("yes" if key else "no") if isinstance(key, bool) else str(key).lower(): value for key, value in table.items()
    }


class Overrides(Section):
    """Entries that are added to TABLES, or replace theirs."""

    highway: Annotated[dict[str, Literal["paved", "unpaved", "closed"]], BeforeValidator(_words)] = {}
    access: Annotated[dict[str, Literal["open", "closed"]], BeforeValidator(_words)] = {}
    surface: Annotated[dict[str, Literal["paved", "unpaved"]], BeforeValidator(_words)] = {}
    tracktype: Annotated[dict[str, Literal["paved", "unpaved"]], BeforeValidator(_words)] = {}
    smoothness: Annotated[dict[str, Literal["either", "unpaved", "closed"]], BeforeValidator(_words)] = {}
    barrier: Annotated[dict[str, Literal["open", "closed"]], BeforeValidator(_words)] = {}


class Road(NamedTuple):
    forward: bool
    backward: bool
    paved: bool
    guessed: bool  # whether nothing but the class of road tells its surface


class Tables:
    """TABLES with a user's entries, and what follows from them."""

    def __init__(self, overrides: Overrides) -> None:
        self._tables = {name: {**table, **getattr(overrides, name)} for name, table in TABLES.items()}

    def road(self, tags: Tags) -> Road | None:
        """What kind of road a way is, or None if it is closed to cars."""
        kind, smoothness = (self._meanings(key, tags.get(key)) for key in ("highway", "smoothness"))
        if not kind or "closed" in kind | smoothness or "yes" in (tags.get("area"), tags.get("impassable")):
            return None
        forward, backward = self._directions(tags)
        if not (forward or backward):
            return None
        rough = {"unpaved"} if "unpaved" in smoothness or tags.get("4wd_only") in ("yes", "recommended") else set()
        stated, grade = (self._meanings(key, tags.get(key)) for key in ("surface", "tracktype"))
        surface = stated or rough or grade
        return Road(forward, backward, "unpaved" not in (surface or kind), not surface)

    def ferry(self, tags: Tags) -> Road | None:
        """A ferry counts only if its tags say that it takes cars: many take people alone."""
        carries = self._access(tags, CAR) or self._meanings("highway", tags.get("ferry")) - {"closed"}
        if tags.get("route") not in _FERRIES or not carries:
            return None
        forward, backward = self._directions(tags)
        return Road(forward, backward, True, False) if forward or backward else None

    def is_doubtful_ferry(self, tags: Tags) -> bool:
        """Whether a way is a ferry whose tags neither take cars nor refuse them."""
        is_silent = not self._access(tags, CAR) and any(self._directions(tags))
        return tags.get("route") in _FERRIES and is_silent and not self.ferry(tags)

    def stops_a_car(self, tags: Tags) -> bool:
        """Of a node. A barrier that the table lacks does."""
        if not tags.get("barrier"):
            return False
        if tags.get("locked") == "yes":
            return True
        if access := self._access(tags, _ACCESS_KEYS):
            return "open" not in access
        return self._meanings("barrier", tags["barrier"]) != {"open"}

    def unknown(self, tags: Tags) -> list[str]:
        """The tags of a way that would have counted, had the tables known their values."""

        def lacking(table: str, *keys: str) -> list[str]:
            return [key for key in keys if tags.get(key) and not self._meanings(table, tags[key])]

        if self.road(tags):
            keys = [key for table in ("surface", "tracktype", "smoothness") for key in lacking(table, table)]
            keys += lacking("access", *_ACCESS_KEYS)
            keys += [key for key in _ONEWAY_KEYS if tags.get(key) and tags[key].lower() not in _DIRECTIONS]
        else:
            keys = lacking("highway", "highway")
        return [f"{key}={tags[key]}" for key in keys]

    def _meanings(self, name: str, text: str | None) -> set[str]:
        """Of each known value in a tag. An unknown one such as concrete:plates counts as its first part."""
        table = self._tables[name]
        values = [value.strip().replace(" ", "_") for value in re.split("[;,/]", text.lower())] if text else []
        return {found for value in values if (found := table.get(value) or table.get(value.split(":")[0]))}

    def _access(self, tags: Tags, keys: Iterable[str]) -> set[str]:
        return next((found for key in keys if (found := self._meanings("access", tags.get(key)))), set())

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        def is_open(side: str) -> bool:
            return self._access(tags, (name for key in _ACCESS_KEYS for name in (f"{key}:{side}", key))) != {"closed"}

        implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
        stated = (_DIRECTIONS.get(tags.get(key, "").lower()) for key in _ONEWAY_KEYS)
        forward, backward = next(filter(None, stated), (True, not implied))
        return forward and is_open("forward"), backward and is_open("backward")


def classifier(overrides: Overrides) -> Callable[[Tags], Road | None]:
    """A function from a way's tags to what kind of road it is, or to None if it is closed to cars."""
    return Tables(overrides).road
