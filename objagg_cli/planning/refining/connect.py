"""A first motion, by two trees that grow from the ends: Kuffner and LaValle's RRT-Connect, many steps at a time."""

from time import perf_counter

import numpy as np
from scipy.spatial.distance import cdist

from objagg_cli.arrays import Floats, Words
from objagg_cli.planning.refining.task import Task

__all__: list[str] = []

_BATCH = 32
_ASIDE = 0.25  # of each range: the largest standard deviation of a target about the straight motion
_STEPS = 0.003, 0.15  # the shortest and the longest, as shares of the diagonal of the limits


class _Tree:
    def __init__(self, root: Floats) -> None:
        self.poses, self.parents = root[None], np.array([-1])

    def nearest(self, poses: Floats) -> Words:
        return cdist(poses, self.poses, "sqeuclidean").argmin(axis=1)  # type: ignore[no-any-return]

    def add(self, poses: Floats, parents: Words) -> Words:
        self.poses, self.parents = np.vstack([self.poses, poses]), np.append(self.parents, parents)
        return np.arange(len(self.poses) - len(poses), len(self.poses))

    def to_root(self, node: int) -> Floats:
        nodes = [node]
        while self.parents[nodes[-1]] >= 0:
            nodes.append(int(self.parents[nodes[-1]]))
        return self.poses[nodes]


def connect(
    task: Task, checks: int, random: np.random.Generator, until: float, longest: float
) -> tuple[Floats | None, int]:
    """Poses from the start to the goal, if so many checks of motions find any, and the checks that it took.

    It takes only poses that a motion of the `longest` length could pass. It also gives up at the time `until`.
    """
    trees, (low, high), spent = (_Tree(task.start), _Tree(task.goal)), task.limits, 0
    steps, apart = np.log(np.array(_STEPS) * np.linalg.norm(high - low)), task.goal - task.start

    def keeps(starts: Floats, ends: Floats) -> Words:
        nonlocal spent
        spent += len(starts)
        there, back = (task.robot.distance(ends, np.tile(end, (len(ends), 1))) for end in (task.start, task.goal))
        rows = np.flatnonzero(there + back < longest)
        return rows[task.keeps(starts[rows], ends[rows], np.ones((len(rows), len(task.floor))))]

    while spent < checks and task.has_time() and perf_counter() < until:
        own, other = sorted(trees, key=lambda tree: len(tree.poses))  # the smaller one is in the tighter place
        shares, aside = random.random((2, _BATCH, 1))
        targets = task.start + shares * apart + aside * _ASIDE * (high - low) * random.normal(size=(_BATCH, len(low)))
        targets[1::4] = random.uniform(low, high, (_BATCH // 4, len(low)))
        parents = own.nearest(targets)
        # The nearest pose faces the wall that it is stuck at. Any pose may lead out of a narrow place.
        parents[::2] = random.integers(len(own.poses), size=_BATCH // 2)
        targets[::4] = own.poses[parents[::4]] + (high - low) * random.normal(size=(_BATCH // 4, len(low)))
        origins, step = own.poses[parents], np.exp(random.uniform(steps[0], steps[1], (_BATCH, 1)))
        far = np.maximum(np.linalg.norm(targets - origins, axis=1, keepdims=True), step)
        poses = np.clip(origins + (targets - origins) * step / far, low, high)
        kept = keeps(origins, poses)
        new, poses = own.add(poses[kept], parents[kept]), poses[kept]
        if not len(new):
            continue
        across = other.nearest(poses)
        if len(joined := keeps(other.poses[across], poses)):
            ways = [np.vstack([own.to_root(new[i])[::-1], other.to_root(across[i])]) for i in joined]
            way = min(ways, key=lambda way: task.robot.distance(way[:-1], way[1:]).sum())
            return way if own is trees[0] else way[::-1].copy(), spent
        origins = other.poses[across[::2]]
        poses = origins + (poses[::2] - origins) * random.uniform(0.1, 0.6, (len(origins), 1))
        kept = keeps(origins, poses)
        other.add(poses[kept], across[::2][kept])
    return None, spent
