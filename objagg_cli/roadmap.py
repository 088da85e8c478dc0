"""What a world builds, a results folder stores and a picture shows: a graph with its queries and its scene."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from objagg_cli.arrays import Floats
from objagg_cli.search.courses import Courses
from objagg_cli.search.graph import Graph, VertexNumber

Outline: TypeAlias = list[tuple[float, float]]
Heuristic: TypeAlias = Literal["graph", "euclidean"]  # on length, for `baseline` and `objagg`


class Shadow(BaseModel):
    obstacle: str
    risk: float
    outline: Outline


def outline(corners: Floats) -> Outline:
    left, bottom, right, top = corners.tolist()
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def shadows_of(names: Sequence[str], corners: Sequence[Floats] | Floats, risks: Floats) -> list[Shadow]:
    """From each obstacle's rows of (left, bottom, right, top)."""
    return [
        Shadow(obstacle=name, risk=risk, outline=outline(row))
        for name, rows in zip(names, corners, strict=True)
        for row, risk in zip(rows, risks, strict=True)
    ]


class Backdrop(BaseModel):
    """What a picture of a world shows besides its roadmap."""

    description: str = ""
    shadows: list[Shadow] = []
    notes: list[str] = []  # what a reader of the results should know about the input
    credit: str = ""  # for a corner of each picture
    unit: str = ""  # of the solution costs
    axes: tuple[str, str] = ("x", "y")
    length_unit: str = ""  # where only the last solution cost has one
    walls: list[Outline] = []
    outlines: list[Outline] = []  # of obstacles, at their mean positions


@dataclass(frozen=True, eq=False)
class Roadmap:
    graph: Graph
    model: str  # the name of the cost model
    queries: list[tuple[int, Any]]  # vertex numbers; a goal is None for a free end
    positions: Floats | None  # where to draw each vertex
    scene: Backdrop
    shapes: Courses | None = None  # the courses of roads; other edges are straight
    geometry_s: Floats | None = None  # the seconds that evaluating an edge took; row e has entry e modulo their number
    configurations: Floats | None = None  # of the robot, per vertex
    heuristic: Heuristic = "graph"  # "euclidean" is the distance between configurations
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # whatever else the world's pictures need

    def __post_init__(self) -> None:
        with suppress(AttributeError, IndexError, TypeError, ValueError):  # a user's world gets its message later
            vars(self)["queries"] = [(self._numbered(start), self._numbered(goal)) for start, goal in self.queries]

    def _numbered(self, end: Any) -> VertexNumber | None:
        if end is None:
            return None
        number = VertexNumber(end)
        number.id = self.graph.ids[number]
        return number

    def geometry(self, touched: NDArray[np.bool_]) -> tuple[int, float]:
        """How many distinct edges some rows of the graph are, and their seconds. An edge's two directions are one."""
        if self.geometry_s is None or not len(self.geometry_s):
            return int(touched.sum()), 0.0
        distinct = touched.reshape(-1, len(self.geometry_s)).any(axis=0)
        return int(distinct.sum()), float(self.geometry_s[distinct].sum())


Scene = Backdrop  # its released name
