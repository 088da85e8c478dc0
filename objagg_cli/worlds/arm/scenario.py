"""The scenario of the planar arm: its links, fixed walls, boxes of Gaussian position, and one task."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from objagg_cli.arrays import Floats
from objagg_cli.formats.yaml_file import Section
from objagg_cli.scene.obstacle import Obstacle
from objagg_cli.worlds.arm.sweep import TOLERANCE, Arm, Clutter
from objagg_cli.worlds.obstacles import Block, Rectangle, obstacle_names


class Links(Section):
    base: tuple[float, float] = (0, 0)
    lengths: Annotated[list[PositiveFloat], Field(min_length=1, max_length=100)]
    width: NonNegativeFloat
    limits: list[tuple[float, float]]  # degrees per joint: the first from the x axis, the others from the link before

    @model_validator(mode="after")
    def _a_range_per_joint(self) -> Self:
        if len(self.limits) != len(self.lengths) or any(low >= high for low, high in self.limits):
            raise ValueError(f"limits needs a [low, high] in degrees for each of the {len(self.lengths)} links")
        if any(max(-low, high) >= 180 for low, high in self.limits[1:]):
            raise ValueError("limits: a link cannot fold through the one before it; stay within ±180 degrees")
        return self

    def arm(self) -> Arm:
        return Arm(np.array(self.base, float), np.array(self.lengths, float), self.width / 2)


class Box(Rectangle):
    """Its size is known, and `std` is that of its position."""

    def shadows(self, scores: Floats) -> Floats:
        half = np.maximum(np.array(self.size) / 2 + np.outer(scores, self.std), 0)
        return np.hstack([self.center - half, self.center + half])

    def _obstacle(self, name: str) -> Obstacle:
        return Obstacle(name, self.center, size=self.size, std=self.std, group=self.group, wall=False)


class Goal(Section):
    angles: list[float] | None = None
    tip: tuple[float, float] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.angles is None) == (self.tip is None):
            raise ValueError("give either angles (degrees per joint) or tip ([x, y])")
        return self


class ArmScenario(Section):
    description: str = ""
    unit: str = "m"
    arm: Links
    walls: list[Block] = []
    boxes: list[Box] = []
    start: list[float]  # degrees
    goal: Goal

    @model_validator(mode="after")
    def _poses_within_limits(self) -> Self:
        for name, angles in [("start", self.start), ("goal.angles", self.goal.angles)]:
            if angles is not None and len(angles) != len(self.arm.lengths):
                raise ValueError(f"{name} has {len(angles)} angles, and the arm has {len(self.arm.lengths)} joints")
            for joint, (angle, (low, high)) in enumerate(zip(angles or [], self.arm.limits, strict=False), 1):
                if not low <= angle <= high:
                    raise ValueError(f"{name}: joint {joint} is at {angle:g}°, outside its limits [{low:g}, {high:g}]")
        return self

    def names(self) -> list[str]:
        return obstacle_names(self.boxes)

    def clutter(self, scores: Floats) -> Clutter:
        """A box's tolerance is a quarter of the gap between two of its shadows, where that is the finer one."""
        walls = [np.tile(wall.corners(), (len(scores), 1)) for wall in self.walls]
        shadows = np.reshape([*walls, *(box.shadows(scores) for box in self.boxes)], (-1, len(scores), 4))
        most, gap = TOLERANCE * sum(self.arm.lengths), np.ptp(scores) / max(len(scores) - 1, 1)
        finer = [np.clip(gap * min(box.std) / 4 or most, most / 100, most) for box in self.boxes]
        return Clutter(shadows, np.array([most] * len(walls) + finer, float), len(walls))

    def solid_clutter(self) -> Clutter:
        """With each box as a wall at its mean position."""
        clutter = self.clutter(np.zeros(1))
        return clutter._replace(walls=len(clutter.shadows))
