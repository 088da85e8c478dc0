"""Which motions to seek and to improve, in which order, so that a few of them span the trade-off."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import perf_counter

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.planning.plane.front import TrueFront, true_front
from objagg_cli.planning.refining.choice import Choice
from objagg_cli.planning.refining.connect import connect
from objagg_cli.planning.refining.improve import improve
from objagg_cli.planning.refining.task import Motion, Task
from objagg_cli.scene.nested import solid
from objagg_cli.search.query import Settings

__all__: list[str] = []

_QUICK, _THOROUGH = 20_000, 400_000  # checks to find a motion in: before the roadmap is asked, and if it has none
_OTHER_WAYS, _CHECKS_EACH = 3, 3000  # more motions from new trees, which may pass the obstacles on other sides
_FROM_THE_FRONT = 3  # motions that are improved at first, besides those
_LEVELS = 5  # of risk per obstacle, between those of the safest motion and the shortest
_ROUNDS = 12, 12, 20, 2  # for all ways, for the levels, and for the front


class Refiner:
    """`given` has the roadmap's motions and `found` all others. `watcher` is called whenever there are more."""

    def __init__(
        self, task: Task, choice: Choice, settings: Settings, random: np.random.Generator, watcher: Callable[[], None]
    ) -> None:
        self.task, self._choice, self._settings, self._random, self._watcher = task, choice, settings, random, watcher
        self.given, self.found, self._anything = list[Motion](), list[Motion](), np.ones(len(task.floor))
        self.is_true = False  # whether no motion at all is better than those that it has
        choice.unavoidable = set().union(*task.hit_by_ends)
        self._hardest = 0  # the most checks that trees have taken
        self.searched, self.search_s = list[TrueFront](), 0.0  # in the plane

    def begin(self, earlier: Sequence[Floats]) -> None:
        """With the straight motion, and those of an earlier answer that are still possible."""
        task = self.task
        straight = task.evaluated([np.array([task.start, task.goal])])
        self.is_true = bool(straight) and (straight[0].worst <= task.floor).all() and self._is_usable(straight[0])
        self._add(straight + task.evaluated([] if self.is_true else earlier))

    def find_one_quickly(self) -> None:
        """Unless the roadmap will be quicker. It leaves most of the time to that."""
        if self.task.plain.thrift == 1 and not self._usable():
            until = perf_counter() + (self.task.deadline - perf_counter()) / 4
            self._add(self._improved(self._connected(_QUICK, until), [self._anything], 0))

    def find_one(self) -> None:
        """A motion that hits nothing at its mean position, unless it has one. Failing that, any will do."""
        checks = _THOROUGH // self.task.plain.thrift**2
        if not self._usable():
            self._add(self._connected(checks // (1 + 3 * bool(self._all()))))
        if not self._usable():
            self.task.checker = self.task.plain
            self._add([] if self._usable() or not self.task.avoided else self._connected(checks // 4))

    def take(self, motions: Sequence[Motion]) -> None:
        self.given += self.task.marked(motions)
        self._watcher()

    def refine(self) -> None:
        floor, thrift = self.task.floor, self.task.plain.thrift
        ways = _spread(self._usable(), _FROM_THE_FRONT)
        checks = min(max(_CHECKS_EACH, self._hardest), _QUICK)
        for _ in range(_OTHER_WAYS // thrift if ways else 0):
            longest = min(way.length for way in ways)
            ways += self._improved(self._connected(checks, longest=longest), [self._anything], _ROUNDS[3])
        self._add(self._improved(ways * 2, [floor] * len(ways) + [self._anything] * len(ways), _ROUNDS[0]))
        if front := self._usable():
            targets = [floor, *self._levels(front), self._anything]
            self._add(self._improved([_nearest(front, target) for target in targets], targets, _ROUNDS[1]))
            front = _spread(self._usable(), _LEVELS + 2) + self._choice.answer([], self._usable())[-1:]
            self._add(self._improved(front, [motion.worst for motion in front], _ROUNDS[2]))

    def in_the_plane(self) -> bool:
        """Find the true front, if the robot is a point and its scene is small enough."""
        task, settings = self.task, self._settings
        if not (planar := task.plain.planar):
            return False
        beyond = self._choice.blank.costs[0, len(task.floor) : -1].sum()
        if settings.max_risk is not None:
            settings = replace(settings, max_risk=max((settings.max_risk - beyond) / (1 - beyond), 0))
        groups = {name: [i for i in own if i < len(task.floor)] for name, own in self._choice.blank.groups.items()}
        groups = groups if len(self._choice.objectives) > 2 else {}

        def search(walls: Sequence[Floats], asked: Settings) -> bool:
            began = perf_counter()
            asked = replace(asked, timeout=None if asked.timeout is None else max(task.deadline - began, 1e-9))
            found = true_front(planar[0], [*planar[1], *walls], task.limits, task.start, task.goal, groups, asked)
            if found:
                self.searched.append(found)
                self.search_s += perf_counter() - began
                self.given += task.evaluated(found.motions)
                task.is_late |= found.status in ("timeout", "memory")
            return found is not None

        if not search([], settings):
            return False
        answer = self._choice.answer(self.given, self.found)
        if not any(map(self._is_usable, answer)) and not task.is_late:  # the best of those that hit nothing
            search(list(map(solid, task.avoided)), settings)
        if not answer and (settings.max_risk, settings.max_length) != (None, None):  # to say what is possible
            search([], replace(settings, max_risk=None, max_length=np.inf))
            search([], replace(settings, max_risk=1.0, max_length=None))
        self.is_true = not task.is_late
        self._watcher()
        return True

    def _all(self) -> list[Motion]:
        return [*self.given, *self.found]

    def _is_usable(self, motion: Motion) -> bool:
        """Whether the task's checker would let it pass."""
        return self.task.checker is self.task.plain or not self._choice.is_reckless(motion)

    def _usable(self) -> list[Motion]:
        return self._choice.front(list(filter(self._is_usable, self._all())))

    def _add(self, motions: Sequence[Motion]) -> None:
        if motions:
            self.found += motions
            self._watcher()

    def _connected(self, checks: int, until: float = np.inf, longest: float = np.inf) -> list[Motion]:
        poses, spent = connect(self.task, checks, self._random, until, longest)
        self._hardest = max(self._hardest, spent)
        return [] if poses is None else self.task.evaluated([poses], [self._anything[None]])

    def _improved(self, motions: Sequence[Motion], targets: Sequence[Floats], rounds: int) -> list[Motion]:
        return improve(self.task, motions, targets, -(-rounds // self.task.plain.thrift), self._random)

    def _levels(self, front: Sequence[Motion]) -> list[Floats]:
        """Targets that allow each obstacle the same risk. Under a budget, they gather below it."""
        risks, most = self._choice.costs(front)[:, :-1].max(axis=1), self._settings.max_risk
        low, high = (risks.min() / 2, min(risks.max(), 0.5)) if most is None else (most / 5, most)
        levels = np.geomspace(max(low, 1e-6), max(high, 1e-6), _LEVELS + (most is None))[-_LEVELS:]
        return list(np.unique(np.maximum(self.task.floor, levels[:, None]), axis=0))


def _spread(front: Sequence[Motion], count: int) -> list[Motion]:
    """At most so many, with the first and the last."""
    return [front[i] for i in np.unique(np.linspace(0, len(front) - 1, count).round().astype(int))] if front else []


def _nearest(front: Sequence[Motion], target: Floats) -> Motion:
    """The shortest that meets a target, or else the safest."""
    return min((one for one in front if (one.worst <= target).all()), key=lambda one: one.length, default=front[0])
