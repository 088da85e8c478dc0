"""A user's own robot: a few plain methods, from which the planner gets all that it needs."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from objagg_cli.arrays import Flags, Floats, Words
from objagg_cli.errors import InputError
from objagg_cli.planning.prm import NearestPrm
from objagg_cli.planning.robot import Checker, Ends, Motions, RobotBase, Sampled, Streams
from objagg_cli.scene.nested import nested_shadows, solid
from objagg_cli.scene.obstacle import Obstacle
from objagg_cli.scene.scene import risky, walls_of
from objagg_cli.scene.shadows import Shadows

__all__ = ["Robot"]

_FOR_LIMITS = 1000  # poses that are drawn to learn how far the robot may go


class Robot(RobotBase):
    """The class to derive your own robot from. It needs `sample` and `misses`, and may have the other two methods.

    A pose is a row of numbers, and a motion goes along the straight line between two. Each method takes many rows at
    once. A stated risk is a true bound if `misses` is right along the whole of each motion. Motions are sought within
    the smallest box that holds the samples and the task's ends.

    Example:
        >>> class Disc(Robot):
        ...     def sample(self, count, random):
        ...         return random.uniform(0, 10, (count, 2))
        ...
        ...     def misses(self, starts, ends, shadow):
        ...         courses = shapely.linestrings(np.stack([starts, ends], axis=1))
        ...         return shapely.distance(courses, shapely.MultiPoint(shadow).convex_hull) > 0.3
    """

    _takes_threads = False

    @abstractmethod
    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """So many poses, a row each, drawn with `random`. They need not be free."""

    @abstractmethod
    def misses(self, starts: Floats, ends: Floats, shadow: Floats) -> Flags:
        """Per row of `starts` and `ends`, whether the robot stays clear of a convex region all along that motion.

        `shadow` has a row for each of the region's corners. A motion whose start is its end is a pose.
        """

    def is_possible(self, starts: Floats, ends: Floats) -> Flags:
        """Per motion, whether the robot can make it without touching itself or breaking a limit. By default, yes."""
        return np.ones(len(starts), bool)

    def _among(self, obstacles: Sequence[Obstacle], shadows: Shadows, *, itself: bool = True) -> Checker:
        return _OwnChecker(self, obstacles, shadows, itself=itself)

    def _ends(self, checker: Checker, start: Any, goal: Any, random: Streams) -> Ends:
        poses = self._drawn(_FOR_LIMITS, random("limits"))
        for name, given in [("start", start), ("goal", goal)]:
            if len(self._pose(name, given)) != poses.shape[1]:
                raise InputError(f"the {name} is {given!r:.60}, and a pose of sample has {poses.shape[1]} numbers")
        ends = super()._ends(checker, start, goal, random)
        poses = np.vstack([ends.start, *ends.goals, poses])
        _answer(self, "distance", float, poses[:-1], poses[1:])
        return ends._replace(limits=np.array([poses.min(axis=0), poses.max(axis=0)]))

    def _sampled(self, checker: Checker, ends: Ends | None, size: NearestPrm, random: Streams) -> Sampled:
        assert ends
        size.check(len(checker.names) + 2)
        poses = np.vstack([ends.start, *ends.goals, self._drawn(size.vertices, random("roadmap"))])
        return Sampled(poses, size.connect(poses, len(checker.names) + 2), [1])

    def _drawn(self, count: int, random: np.random.Generator) -> Floats:
        poses = np.array(self.sample(count, random), float)
        if poses.ndim != 2 or len(poses) != count or not np.isfinite(poses).all():
            subject = f"{type(self).__name__}.sample({count}) returned an array of the shape {poses.shape}"
            raise InputError(f"{subject}; expected {count} rows of finite numbers")
        return poses


class _OwnChecker(Checker):
    batch = 2000

    def __init__(self, robot: Robot, obstacles: Sequence[Obstacle], shadows: Shadows, *, itself: bool) -> None:
        self._robot, self._itself, self._walls = robot, itself, list(map(solid, walls_of(obstacles)))
        self._nested = [nested_shadows(obstacle, shadows) for obstacle in risky(obstacles)]
        self.names = [obstacle.name for obstacle in risky(obstacles)]
        self.levels = np.reshape([[*each.costs, 0.0] for each in self._nested], (-1, shadows.count + 1))

    def standing(self, poses: Floats) -> Motions:
        return self.along(poses, poses)

    def along(self, starts: Floats, ends: Floats, least: Floats | None = None) -> Motions:
        possible, risks = np.ones(len(starts), bool), np.zeros((len(starts), len(self.names)))
        if self._itself:
            possible = _answer(self._robot, "is_possible", bool, starts, ends)
        for wall in self._walls:
            possible[possible] = _answer(self._robot, "misses", bool, starts[possible], ends[possible], wall)
        for column, (nested, levels) in enumerate(zip(self._nested, self.levels, strict=True)):
            lowest = np.zeros(possible.sum()) if least is None else least[possible, column]
            most = np.searchsorted(-levels, -lowest)
            risks[possible, column] = levels[self._missed(starts[possible], ends[possible], nested.outlines, most)]
        return Motions(risks, possible)

    def _missed(self, starts: Floats, ends: Floats, outlines: Floats, most: Words) -> Words:
        """How many of these nested shadows each motion misses, up to its `most`. That many is tried first."""
        low, high, tried = np.zeros_like(most), most.copy(), most
        while (unsure := low < high).any():
            for count in np.unique(tried[unsure]):
                rows = np.flatnonzero(unsure & (tried == count))
                misses = _answer(self._robot, "misses", bool, starts[rows], ends[rows], outlines[count - 1])
                low[rows[misses]], high[rows[~misses]] = count, count - 1
            tried = (low + high + 1) // 2
        return low


def _answer(robot: Robot, method: str, kind: type, starts: Floats, *others: Floats) -> Any:
    """What one of the user's methods gives for copies of the arguments. A distance must not pass for a yes."""
    if not len(starts):
        return np.zeros(0, kind)
    values = np.array(getattr(robot, method)(starts.copy(), *(each.copy() for each in others)))
    is_right = values.dtype == bool if kind is bool else values.dtype.kind in "fiu" and bool((values >= 0).all())
    if values.shape != (len(starts),) or not is_right:
        found = f"{values.dtype} values of the shape {values.shape} for {len(starts)} motions"
        expected = "True or False" if kind is bool else "a length, 0 or more,"
        raise InputError(f"{type(robot).__name__}.{method} returned {found}; expected {expected} for each")
    return values
