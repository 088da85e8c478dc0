"""The scenario of the point robot: rectangles of Gaussian width and height, listed or generated."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from objagg_cli.formats.yaml_file import Section, short_form
from objagg_cli.search.words import Floats

_Sides = Annotated[
    tuple[NonNegativeFloat, NonNegativeFloat],
    short_form(lambda value: [value, value] if isinstance(value, int | float) else value, "number"),
]
_CANDIDATES = 3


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


def obstacle_names(obstacles: Sequence[Rectangle]) -> list[str]:
    return [obstacle.name or f"obstacle_{i}" for i, obstacle in enumerate(obstacles)]


def groups_of(obstacles: Sequence[Rectangle]) -> dict[str, list[int]]:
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


class Scenario(Section):
    description: str = ""
    bounds: Bounds
    obstacles: list[Rectangle]

    def names(self) -> list[str]:
        return obstacle_names(self.obstacles)


class Generated(Section):
    """A synthetic scenario whose area grows with its obstacles. The defaults are as cluttered as `point12`."""

    obstacles: Annotated[int, Field(gt=0, le=10_000)]
    area: PositiveFloat = 290  # per obstacle

    def scenario(self, random: np.random.Generator) -> Scenario:
        """Two blocks to each wall. Each goes to the roomiest of a few random places, so that few pile up."""
        sides = np.array([1.4, 1.0]) * math.sqrt(self.obstacles * self.area / 1.4)
        centers, obstacles = np.empty((0, 2)), []
        for i in range(self.obstacles):
            places = random.uniform(0, sides, (_CANDIDATES, 2))
            room = np.linalg.norm(places[:, None] - centers, axis=2).min(axis=1, initial=np.inf)
            centers = np.vstack([centers, places[room.argmax()]])
            size, std = random.uniform(9, 13, 2), random.uniform(1.5, 2.1, 2)
            if i % 3 == 2:
                across = random.integers(2)
                size[across], size[1 - across], std = 2.0, random.uniform(16, 21), np.full(2, 0.9)
            obstacles.append(Rectangle(center=tuple(centers[-1]), size=tuple(size), std=tuple(std)))
        return Scenario(
            description=f"A synthetic scene of {self.obstacles} randomly placed obstacles.",
            bounds=Bounds(x=(0, sides[0]), y=(0, sides[1])),
            obstacles=obstacles,
        )
