"""What a world is given, and what it builds."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, NonNegativeInt, ValidationInfo

from objagg_cli.formats.model_file import split_reference
from objagg_cli.formats.shapes import Shapes
from objagg_cli.formats.yaml_file import Section, beside_the_file
from objagg_cli.search.graph import Graph
from objagg_cli.search.words import Floats
from objagg_cli.worlds.queries import Queries

SCENARIO = "environment: scenario"  # how a message begins; `Config.build` puts the file before it
Outline: TypeAlias = list[tuple[float, float]]
Heuristic: TypeAlias = Literal["graph", "euclidean"]  # on length, for `baseline` and `objagg`


def _located(reference: str, info: ValidationInfo) -> str:
    file, name = split_reference(reference)
    return f"{beside_the_file(file, info)}:{name}" if file else name


ModelName = Annotated[str, AfterValidator(_located)]  # a built-in model, or FILE.py:NAME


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


class Scene(BaseModel):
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
    scene: Scene
    shapes: Shapes | None = None  # the courses of roads; other edges are straight
    geometry_s: Floats | None = None  # the seconds that evaluating an edge took; row e has entry e modulo their number
    configurations: Floats | None = None  # of the robot, per vertex
    heuristic: Heuristic = "graph"  # "euclidean" is the distance between configurations
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # whatever else the world's pictures need

    def geometry(self, touched: NDArray[np.bool_]) -> tuple[int, float]:
        """How many distinct edges some rows of the graph are, and their seconds. An edge's two directions are one."""
        if self.geometry_s is None or not len(self.geometry_s):
            return int(touched.sum()), 0.0
        distinct = touched.reshape(-1, len(self.geometry_s)).any(axis=0)
        return int(distinct.sum()), float(self.geometry_s[distinct].sum())


class World(Section):
    """The keys of a config that decide the roadmap and the queries. A subclass adds `environment` and its own."""

    seed: NonNegativeInt = 1
    queries: Queries = Queries()
    model: ModelName | None = None  # in place of the world's own cost model

    @abstractmethod
    def build(self) -> Roadmap:
        """The same keys and files always give the same roadmap."""

    def model_name(self) -> str | None:
        """The cost model that the config chooses, if it does."""
        return self.model

    def files(self) -> list[Path]:
        """The files that `build` reads."""
        return [self.queries.file] if self.queries.file else []

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that asking for more queries leaves the roadmap as it is."""
        return np.random.default_rng([self.seed, *purpose.encode()])
