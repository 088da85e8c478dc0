"""What the planar scenarios share: bounds, fixed walls, and rectangles of uncertain extent."""

from collections.abc import Sequence
from typing import Annotated, Protocol, Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator

from objagg_cli.formats.yaml_file import Section, short_form
from objagg_cli.search.labels.words import Floats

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


class Rectangle(Block):
    name: str | None = None
    std: _Sides  # the standard deviations of its size
    group: str | None = None  # obstacles in groups have a total risk per group

    def shadows(self, scores: Floats) -> Floats:
        """A row of (left, bottom, right, top) for each number of standard deviations."""
        half = np.maximum(np.array(self.size) + np.outer(scores, self.std), 0) / 2
        return np.hstack([self.center - half, self.center + half])


class Named(Protocol):
    @property
    def name(self) -> str | None: ...

    @property
    def group(self) -> str | None: ...


def obstacle_names(obstacles: Sequence[Named]) -> list[str]:
    return [obstacle.name or f"obstacle_{i}" for i, obstacle in enumerate(obstacles)]


def groups_of(obstacles: Sequence[Named]) -> dict[str, list[int]]:
    """The obstacles of each group. If any has a group, those with none form one more, `other`."""
    groups: dict[str, list[int]] = {}
    for i, obstacle in enumerate(obstacles):
        groups.setdefault(obstacle.group or "other", []).append(i)
    return groups if any(obstacle.group for obstacle in obstacles) else {}


class Bounds(Section):
    x: tuple[float, float]
    y: tuple[float, float]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.x[0] >= self.x[1] or self.y[0] >= self.y[1]:
            raise ValueError("x and y are each [low, high], with low below high")
        return self
