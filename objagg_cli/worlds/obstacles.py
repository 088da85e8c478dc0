"""What the planar scenarios share: bounds, fixed walls, and rectangles of uncertain extent."""

from collections.abc import Sequence
from typing import Annotated, Any, Protocol, Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator

from objagg_cli.arrays import Floats
from objagg_cli.formats.yaml_file import Section, short_form
from objagg_cli.scene.obstacle import Obstacle
from objagg_cli.scene.scene import Scene
from objagg_cli.scene.scene import groups_of as groups_of

_Sides = Annotated[
    tuple[NonNegativeFloat, NonNegativeFloat],
    short_form(lambda value: [value, value] if isinstance(value, int | float) else value, "number"),
]


class Block(Section):
    center: tuple[float, float]
    size: _Sides  # the width and height

    def corners(self) -> Floats:
        """Left, bottom, right and top."""
        corners: Floats = np.tile(self.center, 2) + np.outer([-0.5, 0.5], self.size).ravel()
        return corners

    def _obstacle(self, name: str) -> Obstacle:
        return Obstacle(name, self.center, size=self.size)


class Rectangle(Block):
    name: str | None = None
    std: _Sides  # the standard deviations of its size
    group: str | None = None  # obstacles in groups have a total risk per group

    def shadows(self, scores: Floats) -> Floats:
        """A row of (left, bottom, right, top) for each number of standard deviations."""
        half = np.maximum(np.array(self.size) + np.outer(scores, self.std), 0) / 2
        return np.hstack([self.center - half, self.center + half])

    def _obstacle(self, name: str) -> Obstacle:
        return Obstacle(name, self.center, size=self.size, size_std=self.std, group=self.group, wall=False)


class Named(Protocol):
    @property
    def name(self) -> str | None: ...

    @property
    def group(self) -> str | None: ...


def obstacle_names(obstacles: Sequence[Named]) -> list[str]:
    return [obstacle.name or f"obstacle_{i}" for i, obstacle in enumerate(obstacles)]


def _obstacles_of(walls: Sequence[Any], others: Sequence[Any]) -> Scene:
    """The scene of a config's walls and other obstacles. A wall with no name is called by its place."""
    names = [*obstacle_names(others), *(getattr(wall, "name", None) or f"at {list(wall.center)}" for wall in walls)]
    return Scene._of(each._obstacle(name) for each, name in zip([*others, *walls], names, strict=True))


class Extent(Section):
    x: tuple[float, float]
    y: tuple[float, float]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.x[0] >= self.x[1] or self.y[0] >= self.y[1]:
            raise ValueError("x and y are each [low, high], with low below high")
        return self


Bounds = Extent  # its released name
