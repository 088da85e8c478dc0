"""Keeps every released import path working. No code of the package uses these paths."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_PREFIX = "objagg_cli."
HOMES = {  # per module, the modules in which its names now are
    "commands": "cli.commands",
    "commands.init": "cli.commands.init",
    "commands.preview": "cli.commands.preview",
    "commands.run": "cli.commands.run",
    "commands.solve": "cli.commands.solve",
    "commands.solve_map": "cli.commands.solve_map",
    "commands.terminal": "cli.commands.terminal",
    "experiment.cluster": "experiment.workers.cluster",
    "experiment.job": "experiment.workers.job",
    "experiment.lazy.planner": "experiment.lazy.roadmaps",
    "experiment.workers": "experiment.workers.local",
    "formats.chains": "formats.maps.chains",
    "formats.clouds": "formats.clouds.read",
    "formats.dimacs": "formats.graphs.dimacs",
    "formats.edge_list": "formats.graphs.edge_list",
    "formats.edges": "formats.graphs.edges",
    "formats.graphml": "formats.graphs.graphml",
    "formats.graphs": "formats.graphs.read",
    "formats.in_memory": "formats.graphs.in_memory",
    "formats.maps": "formats.maps.read",
    "formats.osm": "formats.maps.osm",
    "formats.osmnx": "formats.maps.osmnx",
    "formats.road_map": "formats.maps.road_map",
    "formats.road_tags": "formats.maps.road_tags",
    "formats.routes": "formats.maps.routes",
    "formats.shapes": "search.courses",
    "library.prepared": "library.solving",
    "report.animation": "drawing.animation",
    "report.arm": "worlds.arm.pictures",
    "report.claims": "report.analysis.claims",
    "report.crisp": "worlds.crisp.pictures",
    "report.edges": "drawing.edges",
    "report.explorer": "report.page.explorer",
    "report.font": "drawing.font",
    "report.fronts": "drawing.fronts report.figures.fronts",
    "report.inspection": "worlds.inspection.pictures",
    "report.marks": "drawing.marks",
    "report.names": "report.analysis.names",
    "report.page": "report.page.write",
    "report.pictures": "drawing.pictures worlds.pictures",
    "report.roads": "worlds.roads.pictures",
    "report.runtimes": "report.figures.runtimes",
    "report.scatter": "report.figures.scatter",
    "report.scenes": "drawing.scenes",
    "report.sections": "report.page.sections",
    "report.statistics": "report.analysis.statistics",
    "report.style": "drawing.style report.figures.looks",
    "report.table_files": "report.analysis.table_files",
    "report.tables": "report.analysis.tables",
    "search.algorithms": "search.loop.algorithms",
    "search.apex": "search.loop.apex",
    "search.buckets": "search.labels.buckets",
    "search.closed": "search.labels.closed",
    "search.detours": "search.models.packed.detours",
    "search.engine": "search.loop.engine",
    "search.floors": "search.models.risk.floors",
    "search.heap": "search.labels.heap",
    "search.loop": "search.loop.namoa",
    "search.models.groups": "search.models.risk.groups",
    "search.models.inspection": "search.models.inspection.model",
    "search.models.inspection_bounds": "search.models.inspection.bounds",
    "search.models.risk": "search.models.risk.model",
    "search.models.risk_bounds": "search.models.risk.bounds",
    "search.models.risk_pruning": "search.models.risk.pruning",
    "search.models.roads": "search.models.roads.model",
    "search.models.roads_bounds": "search.models.roads.bounds",
    "search.models.sum": "search.models.sum.model",
    "search.models.sum_bounds": "search.models.sum.bounds",
    "search.order": "search.loop.order",
    "search.plus": "search.loop.plus",
    "search.ranks": "search.models.packed.ranks",
    "search.recent": "search.labels.recent",
    "search.space": "search.labels.space",
    "search.steps": "search.loop.steps",
    "search.user": "search.models.user",
    "search.user.compiled": "search.models.user.compiled",
    "search.user.definition": "search.models.user.definition",
    "search.user.model": "search.models.user.model",
    "search.user.rules": "search.models.user.rules",
    "search.user.samples": "search.models.user.samples",
    "search.words": "search.labels.words",
    "search.worklist": "search.labels.worklist",
    "worlds.anatomy": "worlds.crisp.anatomy",
    "worlds.arm": "worlds.arm.world",
    "worlds.arm_scenario": "worlds.arm.scenario",
    "worlds.arm_sweep": "worlds.arm.sweep",
    "worlds.chest": "worlds.crisp.chest",
    "worlds.crisp": "worlds.crisp.world",
    "worlds.crisp_robot": "worlds.crisp.robot",
    "worlds.foothills": "worlds.roads.foothills",
    "worlds.graph": "worlds.graph.world",
    "worlds.inspection": "worlds.inspection.world",
    "worlds.jit": "scene.jit",
    "worlds.overpass": "worlds.roads.overpass",
    "worlds.parallel": "planning.parallel",
    "worlds.planning": "planning",
    "worlds.planning.bound": "planning.bound scene.levels scene.nested",
    "worlds.planning.draft": "worlds.draft",
    "worlds.planning.jit": "scene.jit",
    "worlds.planning.obstacles": "worlds.obstacles",
    "worlds.planning.parallel": "planning.parallel",
    "worlds.planning.prm": "planning.prm",
    "worlds.planning.queries": "worlds.queries",
    "worlds.planning.replay": "worlds.replay",
    "worlds.planning.shadows": "scene.shadows",
    "worlds.point": "worlds.point.world",
    "worlds.point_scenario": "worlds.point.scenario",
    "worlds.prm": "planning.prm",
    "worlds.roads": "worlds.roads.world",
    "worlds.rods": "worlds.crisp.rods",
    "worlds.shadows": "scene.shadows",
    "worlds.world": "roadmap",
}
RENAMED = {
    "experiment.lazy.planner": {"Planner": "WholeRoadmap", "LazyPlanner": "DraftRoadmap"},
    "worlds.planning.bound": {"Ladder": "ShadowLevels"},
    "formats.shapes": {"Shapes": "Courses"},
    "worlds.shadows": {"Shapes": "Geometries"},
}


def forwarded(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that some names have left."""
    old = module.removeprefix(_PREFIX)

    def find(name: str) -> Any:
        if not name.startswith("__") and not _is_submodule(module, name):
            new = RENAMED.get(old, {}).get(name, name)
            for home in HOMES[old].split():
                if hasattr(found := import_module(_PREFIX + home), new):
                    return getattr(found, new)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _is_submodule(package: str, name: str) -> bool:
    """`from package import name` asks the package first."""
    folders = getattr(sys.modules[package], "__path__", None)
    return bool(folders and PathFinder.find_spec(name, folders))


class _Finder:
    """Python asks it last, so only for a module that has no file."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        old = name.removeprefix(_PREFIX)
        if old == name or old not in HOMES:
            return None
        return ModuleSpec(name, self, is_package=any(other.startswith(f"{old}.") for other in HOMES))  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """A module that moved whole is the same object under both names, so that setting an attribute reaches it."""
        old = module.__name__.removeprefix(_PREFIX)
        if " " in HOMES[old] or old in RENAMED or hasattr(module, "__path__"):
            vars(module)["__getattr__"] = forwarded(module.__name__)
        else:
            sys.modules[module.__name__] = import_module(_PREFIX + HOMES[old])


def install() -> None:
    sys.meta_path.append(_Finder())
