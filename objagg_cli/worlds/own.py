"""Worlds that are not bundled: a class in a user's file, or one that an installed package registers."""

import inspect
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from objagg_cli.errors import InputError, unknown
from objagg_cli.formats.code_file import run_file
from objagg_cli.formats.text import read_text
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.graph import Graph
from objagg_cli.worlds import WORLDS
from objagg_cli.worlds.world import World


@dataclass(frozen=True)
class WorldFile:
    path: Path
    name: str  # of the class

    @classmethod
    def named(cls, kind: str, locate: Callable[[Path], Path]) -> "WorldFile | None":
        """For a kind of the form FILE.py:NAME."""
        if kind.lower().endswith(".py"):
            raise InputError(f"say which of the file's worlds, as in {kind}:NAME")
        file, _, name = kind.rpartition(":")
        return cls(locate(Path(file)), name) if file.lower().endswith(".py") else None

    def load(self) -> type[World]:
        worlds = _worlds_in(str(self.path), read_text(self.path))
        if not worlds:
            raise InputError(f"{self.path}: it defines no world; expected a class like {self.name}(World)")
        if self.name not in worlds:
            raise InputError(f"{self.path}: {unknown('world', self.name, worlds)}")
        return _complete(worlds[self.name], f"{self.path}: {self.name}")

    def build(self, world: World) -> Roadmap:
        """A fault in the user's code becomes a message with its line."""
        try:
            return _checked(world.build(), f"{self.path}: {self.name}.build")
        except (InputError, MemoryError):
            raise
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            line = "".join([f":{frame.lineno}" for frame in frames if frame.filename == str(self.path)][-1:])
            raise InputError(f"{self.path}{line}: {type(error).__name__}: {error}") from None


def installed_world(kind: Any) -> type[World] | None:
    """A bundled one too. None if there is no such world."""
    if not isinstance(kind, str) or kind not in WORLDS:
        return None
    if not _is_world(WORLDS[kind]):
        raise InputError(f"the installed world {kind} is {WORLDS[kind]!r:.60}; expected a subclass of World")
    return _complete(WORLDS[kind], f"the installed world {kind}")


def _is_world(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, World) and value is not World


@cache
def _worlds_in(file: str, text: str) -> dict[str, type[World]]:
    return {name: value for name, value in vars(run_file(file, text)).items() if _is_world(value)}


def _complete(world: type[World], subject: str) -> type[World]:
    if inspect.isabstract(world):
        raise InputError(f"{subject} needs a method build(self) that returns a Roadmap")
    if "environment" not in world.model_fields:
        raise InputError(f"{subject} needs a line like 'environment: Environment'")
    return world


def _checked(roadmap: Any, subject: str) -> Roadmap:
    """Compiled code trusts the vertex numbers, and the store wants plain ones."""
    if not isinstance(roadmap, Roadmap) or not isinstance(roadmap.graph, Graph):
        raise InputError(f"{subject} returned {roadmap!r:.60}; expected a Roadmap with a Graph")
    graph, count = roadmap.graph, len(roadmap.graph.ids)
    if not len(graph.source) == len(graph.target) == len(graph.costs) or graph.costs.shape[1:] != (len(graph.columns),):
        raise InputError(f"{subject}: each edge needs a source, a target, and a row with a cost per name in columns")
    queries = [(int(start), None if goal is None else int(goal)) for start, goal in roadmap.queries]
    if not queries:
        raise InputError(f"{subject} gave no queries")
    ends = np.array([end for query in queries for end in query if end is not None])
    for what, vertices in [("an edge", graph.source), ("an edge", graph.target), ("a query", ends)]:
        if len(outside := vertices[(vertices < 0) | (vertices >= count)]):
            raise InputError(f"{subject}: {what} has the vertex {outside[0]}; expected numbers from 0 to {count - 1}")
    if roadmap.positions is not None and np.shape(roadmap.positions) != (count, 2):
        raise InputError(f"{subject}: positions has the shape {np.shape(roadmap.positions)}; expected ({count}, 2)")
    ids = [name.item() if isinstance(name, np.generic) else name for name in graph.ids]
    return replace(roadmap, graph=replace(graph, ids=ids), queries=queries)
