"""Finds how a world's paths are replayed: `REPLAY` in the `replay.py` of its folder."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from objagg_cli.worlds import WORLDS
from objagg_cli.worlds.replay import Replay


def replay_of(config: Mapping[str, Any]) -> type[Replay] | None:
    """None for a world with no model of its noise, and for one that is not bundled, whose code is not run."""
    reference = WORLDS.bundled.get(config["environment"]["kind"], "")
    module = f"{reference.rpartition('.')[0]}.replay"
    replay: type[Replay] | None = import_module(module).REPLAY if reference and find_spec(module) else None
    return replay
