"""The scenario of the point robot: rectangles of Gaussian width and height, listed or generated."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

from objagg_cli.arrays import Floats
from objagg_cli.formats.yaml_file import Section
from objagg_cli.worlds.obstacles import Extent, Rectangle, obstacle_names

_CANDIDATES = 3


class Scenario(Section):
    description: str = ""
    bounds: Extent
    obstacles: list[Rectangle]

    def names(self) -> list[str]:
        return obstacle_names(self.obstacles)


class Generated(Section):
    """A synthetic scenario whose area grows with its obstacles. The defaults are as cluttered as `point12`."""

    obstacles: Annotated[int, Field(gt=0, le=10_000)]
    area: PositiveFloat = 290  # per obstacle

    def sides(self) -> Floats:
        height = math.sqrt(self.obstacles * self.area / 1.4)
        return np.array([1.4 * height, height])

    def scenario(self, random: np.random.Generator) -> Scenario:
        """Two blocks to each wall. Each goes to the roomiest of a few random places, so that few pile up."""
        sides, centers, obstacles = self.sides(), np.empty((0, 2)), []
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
            bounds=Extent(x=(0, sides[0]), y=(0, sides[1])),
            obstacles=obstacles,
        )
