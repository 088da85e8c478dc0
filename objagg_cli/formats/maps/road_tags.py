"""What OpenStreetMap's tags say of a way: whether a car may use it, in which direction, and whether it is paved."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator

from objagg_cli.formats.yaml_file import Section


def _table(**words_by_meaning: str) -> dict[str, str]:
    return {word: meaning for meaning, words in words_by_meaning.items() for word in words.split()}


TABLES = {
    "highway": _table(
        paved="motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link tertiary "
        "tertiary_link unclassified residential living_street service road",
        unpaved="track",
    ),
    "access": _table(
        open="yes permissive designated destination official",
        closed="no private permit customers delivery agricultural forestry military emergency psv bus",
    ),
    "surface": _table(
        paved="paved asphalt chipseal concrete paving_stones sett cobblestone unhewn_cobblestone bricks metal wood",
        unpaved="unpaved compacted fine_gravel gravel pebblestone shells rock ground dirt earth grass grass_paver "
        "mud clay sand woodchips snow ice salt",
    ),
    "tracktype": _table(paved="grade1", unpaved="grade2 grade3 grade4 grade5"),
}
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")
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


class Road(NamedTuple):
    forward: bool
    backward: bool
    paved: bool
    guessed: bool  # whether nothing but the class of road tells its surface


def classifier(overrides: Overrides) -> Callable[[Mapping[str, str]], Road | None]:
    """A function from a way's tags to what kind of road it is, or to None if it is closed to cars."""
    tables = {name: {**table, **getattr(overrides, name)} for name, table in TABLES.items()}

    def meanings(table: str, text: str | None) -> set[str]:
        """Of each known value in a tag. An unknown one such as concrete:plates counts as its first part."""
        values = [value.strip().replace(" ", "_") for value in re.split("[;,/]", text.lower())] if text else []
        return {found for v in values if (found := tables[table].get(v) or tables[table].get(v.split(":")[0]))}

    def classify(tags: Mapping[str, str]) -> Road | None:
        kind = meanings("highway", tags.get("highway"))
        if not kind or "closed" in kind or tags.get("area") == "yes":
            return None
        access = next((found for key in _ACCESS_KEYS if (found := meanings("access", tags.get(key)))), {"open"})
        implied = tags.get("highway") == "motorway" or tags.get("junction") == "roundabout"
        stated = (_DIRECTIONS.get(tags.get(key, "").lower()) for key in _ONEWAY_KEYS)
        forward, backward = next(filter(None, stated), (True, not implied))
        if "open" not in access or not (forward or backward):
            return None
        surface = meanings("surface", tags.get("surface")) or meanings("tracktype", tags.get("tracktype"))
        return Road(forward, backward, "unpaved" not in (surface or kind), not surface)

    return classify
