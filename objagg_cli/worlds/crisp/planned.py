"""The CRISP robot as the planner sees it. Its obstacles are surfaces that lie nearer or further by one Gaussian."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.planning.robot import Checker, Ends, Motions, RobotBase, Sampled, Streams
from objagg_cli.scene.levels import growing
from objagg_cli.scene.obstacle import Obstacle
from objagg_cli.scene.scene import Scene, risky, walls_of
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.crisp.growth import Growth, grow, reach
from objagg_cli.worlds.crisp.robot import CrispScenario, Mechanics, State, allowance, least_gaps

__all__: list[str] = []

_SAME_SHAPE = 0.01  # mm
_SHAPES_APART = 0.02  # mm: more than two such shapes can be, along all three axes


class CrispRobot(RobotBase):
    """A configuration can have several equilibria. It gets the one that is continued from the nearest sampled pose."""

    def __init__(self, scenario: CrispScenario, clouds: dict[str, Floats], shadows: Shadows) -> None:
        self.scenario, self.clouds = scenario, clouds
        self.scene = Scene._of(
            Obstacle(name, np.zeros(3), points=points, size_std=scenario.std) for name, points in clouds.items()
        )
        if shadows.is_bound:
            scores, self.levels = growing(shadows, 1).scores, growing(shadows, 1).risks()
        else:
            scores, self.levels = shadows.levels()[0], np.append(shadows.levels()[1], 0.0)
        self.widths = np.maximum(scores * scenario.std, 0)
        self.mechanics = Mechanics(scenario, clouds, 0.0 if shadows.is_bound else float(self.widths[-1]))
        self._states: dict[bytes, tuple[State, int]] = {}  # of the sampled poses, with the parent of each
        self._nearest: Any = None

    def state(self, pose: Floats) -> tuple[State | None, int]:
        """With the sampled pose that it is continued from. It is None if the tubes cannot get there."""
        if found := self._states.get(pose.tobytes()):
            return found
        parent = int(self._nearest.query(pose)[1])
        followed = self.mechanics._follow(self._states[self._nearest.data[parent].tobytes()][0], pose.copy())
        return followed and followed[0], parent

    def _among(self, obstacles: Sequence[Obstacle], shadows: Shadows, *, itself: bool = True) -> "CrispChecker":
        return CrispChecker(self, obstacles, is_bound=shadows.is_bound)

    def _check_change(self) -> None:
        raise InputError("the CRISP robot's shapes are grown within its anatomy, which cannot change; plan anew")

    def _sampled(self, checker: Checker, ends: Ends | None, size: Growth, random: Streams) -> Sampled:
        """For the scenario's own task."""
        states, parents = grow(self.mechanics, size, random("roadmap"))
        if self.scenario.goal:
            reach(self.mechanics, np.array(self.scenario.goal, float), states, parents)
        poses, tips = np.array([state.configuration for state in states]), np.array([state.tip for state in states])
        self._states = dict(zip(map(np.ndarray.tobytes, poses), zip(states, parents, strict=True), strict=True))
        self._nearest = KDTree(poses)
        goal = len(states) - 1 if self.scenario.goal else int(np.linalg.norm(tips - tips[0], axis=1).argmax())
        tree = np.column_stack([parents[1:], np.arange(1, len(states))])
        return Sampled(poses, np.unique(np.vstack([size.connect(poses, len(self.clouds) + 1), tree]), axis=0), [goal])


class CrispChecker(Checker):
    batch, is_slow = 1, True

    def __init__(self, robot: CrispRobot, obstacles: Sequence[Obstacle], *, is_bound: bool) -> None:
        self._robot, self._is_bound, self._mechanics = robot, is_bound, copy(robot.mechanics)
        self.names, self.levels, regions = [each.name for each in risky(obstacles)], robot.levels, list(robot.clouds)
        self._risky = [regions.index(name) for name in self.names]
        self._walls = [regions.index(wall.name) for wall in walls_of(obstacles)]
        if is_bound:  # only here, since looking so far would slow the growth
            self._mechanics.reach = float(robot.widths[-1]) + allowance(robot.scenario.tubes)

    def standing(self, poses: Floats) -> Motions:
        gaps = np.full((len(poses), len(self._robot.clouds)), np.nan)
        for row, pose in zip(gaps, poses, strict=True):
            if state := self._robot.state(pose)[0]:
                row[:] = self._mechanics.most_gaps(state.shape, _SHAPES_APART)
        return self._of(gaps, poses)

    def along(self, starts: Floats, ends: Floats, least: Floats | None = None) -> Motions:
        gaps = np.full((len(starts), len(self._robot.clouds)), np.nan)
        for row, start, end in zip(gaps, starts, ends, strict=True):
            first, last = self._robot.state(start)[0], self._robot.state(end)[0]
            moved = first and last and self._mechanics.move(first, last.configuration)
            if moved and last and np.abs(moved[0].shape - last.shape).max() < _SAME_SHAPE:  # not another equilibrium
                row[:] = moved[1]
        return self._of(gaps, np.maximum(starts, ends))

    def _of(self, gaps: Floats, deepest: Floats) -> Motions:
        robot, depths = self._robot, deepest[:, [0, 4]].max(axis=1)[:, None]
        sure = least_gaps(robot.scenario.tubes, gaps, depths) if self._is_bound else gaps
        possible = ~np.isnan(gaps[:, 0]) & (gaps[:, self._walls] > 0).all(axis=1)
        return Motions(robot.levels[np.searchsorted(robot.widths, sure[:, self._risky])], possible)
