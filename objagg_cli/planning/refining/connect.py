"""A first motion, by two trees that grow from the ends: Kuffner and LaValle's RRT-Connect, many steps at a time."""

from time import perf_counter

import numpy as np
from scipy.spatial.distance import cdist

from objagg_cli.arrays import Floats, Words
from objagg_cli.planning.refining.task import Task

__all__: list[str] = []

_BATCH = 32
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


def connect(task: Task, most: Floats, checks: int, random: np.random.Generator, until: float) -> Floats | None:
    """Poses from the start to the goal with no risk above `most`, if so many checks of motions find any.

    It also gives up at the time `until`.
    """
    trees, (low, high) = (_Tree(task.start), _Tree(task.goal)), task.limits
    shortest, longest = np.log(np.array(_STEPS) * np.linalg.norm(high - low))

    def keeps(starts: Floats, ends: Floats) -> Words:
        nonlocal checks
        checks -= len(starts)
        return np.flatnonzero(task.keeps(starts, ends, np.tile(most, (len(starts), 1))))

    while checks > 0 and task.has_time() and perf_counter() < until:
        own, other = sorted(trees, key=lambda tree: len(tree.poses))  # the smaller one is in the tighter place
        targets = random.uniform(low, high, (_BATCH, len(low)))
        parents = own.nearest(targets)
        # The nearest pose faces the wall that it is stuck at. Any pose may lead out of a narrow place.
        parents[::2] = random.integers(len(own.poses), size=_BATCH // 2)
        targets[::4] = own.poses[parents[::4]] + random.normal(size=(_BATCH // 4, len(low)))
        origins, steps = own.poses[parents], np.exp(random.uniform(shortest, longest, (_BATCH, 1)))
        apart = np.maximum(np.linalg.norm(targets - origins, axis=1, keepdims=True), steps)
        poses = np.clip(origins + (targets - origins) * steps / apart, low, high)
        kept = keeps(origins, poses)
        new, poses = own.add(poses[kept], parents[kept]), poses[kept]
        if not len(new):
            continue
        across = other.nearest(poses)
        if len(joined := keeps(other.poses[across], poses)):
            ways = [np.vstack([own.to_root(new[i])[::-1], other.to_root(across[i])]) for i in joined]
            way = min(ways, key=lambda way: task.robot.distance(way[:-1], way[1:]).sum())
            return way if own is trees[0] else way[::-1].copy()
        origins = other.poses[across[::2]]
        poses = origins + (poses[::2] - origins) * random.uniform(0.1, 0.6, (len(origins), 1))
        kept = keeps(origins, poses)
        other.add(poses[kept], across[::2][kept])
    return None
