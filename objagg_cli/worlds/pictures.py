"""Finds a world's pictures: `PICTURES` in the `pictures.py` of its folder."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from objagg_cli.drawing.pictures import Pictures
from objagg_cli.worlds import WORLDS


def pictures_of(config: Mapping[str, Any]) -> Pictures:
    """A world that is not bundled is drawn as a graph in the plane, so that a report runs none of its code."""
    reference = WORLDS.bundled.get(config["environment"]["kind"], "")
    module = f"{reference.rpartition('.')[0]}.pictures"
    pictures: Pictures = import_module(module).PICTURES if reference and find_spec(module) else Pictures()
    return pictures
