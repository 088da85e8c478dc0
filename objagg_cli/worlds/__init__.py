"""The worlds by name. Each builds a graph and queries from its part of a config."""

from objagg_cli.worlds.arm import ArmWorld
from objagg_cli.worlds.crisp import CrispWorld
from objagg_cli.worlds.graph import GraphWorld
from objagg_cli.worlds.inspection import InspectionWorld
from objagg_cli.worlds.point import PointWorld
from objagg_cli.worlds.roads import RoadsWorld
from objagg_cli.worlds.world import World

WORLDS: dict[str, type[World]] = {
    "point": PointWorld,
    "arm": ArmWorld,
    "crisp": CrispWorld,
    "roads": RoadsWorld,
    "inspection": InspectionWorld,
    "graph": GraphWorld,
}
