"""A first motion, by two trees that grow from the ends: Kuffner and LaValle's RRT-Connect, many steps at a time.

Random directions hardly ever lead along a narrow place, such as out of a shelf. So half the steps go on as their
branch went before.
"""

from time import perf_counter

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from objagg_cli.arrays import Floats, Words
from objagg_cli.planning.refining.task import Task

__all__: list[str] = []

_BATCHES = 32, 256  # steps at a time. They rise by one for each hundred checks
_ASIDE = 0.25  # of each range: the largest standard deviation of a target about the straight motion
_STEPS = 0.003, 0.15  # the shortest and the longest, as shares of the diagonal of the limits
_ASTRAY = 0.15  # the standard deviation of a step that goes on, as a share of its length
_APART = 0.5  # a step is dropped if it ends nearer to its own tree than this share of its length


class _Tree:
    def __init__(self, root: Floats) -> None:
        self.poses, self.parents, self.tries = root[None], np.zeros(1, np.int64), np.zeros(1)
        self._index: KDTree | None = None  # of all but the latest poses

    def nearest(self, poses: Floats) -> tuple[Words, Floats]:
        """Or nearly so, with the distances."""
        indexed = self._index.n if self._index else 1
        if len(self.poses) - indexed > 256 + indexed // 16:
            self._index, indexed = KDTree(self.poses, balanced_tree=False), len(self.poses)
        distances = cdist(poses, self.poses[indexed - 1 :])
        nodes, least = distances.argmin(axis=1) + indexed - 1, distances.min(axis=1)
        if not self._index:
            return nodes, least
        others, older = self._index.query(poses, eps=0.5)
        return np.where(others < least, older, nodes), np.minimum(others, least)

    def add(self, poses: Floats, parents: Words) -> Words:
        self.poses, self.parents = np.vstack([self.poses, poses]), np.append(self.parents, parents)
        self.tries = np.append(self.tries, np.zeros(len(poses)))
        return np.arange(len(self.poses) - len(poses), len(self.poses))

    def to_root(self, node: int) -> Floats:
        nodes = [node]
        while nodes[-1]:
            nodes.append(int(self.parents[nodes[-1]]))
        return self.poses[nodes]

    def steps(self, task: Task, count: int, random: np.random.Generator) -> tuple[Words, Floats]:
        """Nodes, and for each a pose to go to."""
        (low, high), shape = task.limits, (count, len(task.start))
        shares, aside = random.random((2, count, 1))
        targets = (
            task.start + shares * (task.goal - task.start) + aside * _ASIDE * (high - low) * random.normal(size=shape)
        )
        targets[1::4] = random.uniform(low, high, shape)[1::4]
        # The nearest pose faces the wall that it is stuck at. Any pose may lead out of a narrow place.
        one, other = random.integers(len(self.poses), size=(2, count))
        nodes = np.where(self.tries[one] <= self.tries[other], one, other)
        nodes[1::2] = self.nearest(targets[1::2])[0]
        np.add.at(self.tries, nodes, 1)
        ways = targets - self.poses[nodes]
        ways[::4] = (high - low) * random.normal(size=shape)[::4]
        shortest, longest = np.array(_STEPS) * np.linalg.norm(high - low)
        lengths = np.exp(random.uniform(np.log(shortest), np.log(longest), (count, 1)))
        onward = np.flatnonzero((random.random(count) < 0.5) & (nodes > 0))
        ways[onward], lengths[onward] = self._onward(nodes[onward], random), longest
        ways *= lengths / np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), lengths)
        return nodes, np.clip(self.poses[nodes] + ways, low, high)

    def _onward(self, nodes: Words, random: np.random.Generator) -> Floats:
        """About the sum of the last one to three steps that led to each node."""
        parents = first = self.parents[nodes]
        for goes_back in random.random((2, len(nodes))) < 0.5:
            first = np.where(goes_back, self.parents[first], first)
        before = self.poses[parents] - self.poses[self.parents[parents]]
        ways: Floats = self.poses[nodes] - self.poses[first] + 0.5 * random.normal(size=(len(nodes), 1)) * before
        ways += _ASTRAY * np.linalg.norm(ways, axis=1, keepdims=True) * random.normal(size=ways.shape)
        return ways * np.exp(random.uniform(-1, 0.7, (len(nodes), 1)))


def connect(
    task: Task, checks: int, random: np.random.Generator, until: float, longest: float
) -> tuple[Floats | None, int]:
    """Poses from the start to the goal, if so many checks of motions find any, and the checks that it took.

    It takes only poses that a motion of the `longest` length could pass. It also gives up at the time `until`.
    """
    trees, spent = (_Tree(task.start), _Tree(task.goal)), 0

    def keeps(starts: Floats, ends: Floats) -> Words:
        nonlocal spent
        spent += len(starts)
        there, back = (task.robot.distance(ends, np.tile(end, (len(ends), 1))) for end in (task.start, task.goal))
        rows = np.flatnonzero(there + back < longest)
        return rows[task.keeps(starts[rows], ends[rows], np.ones((len(rows), len(task.floor))))]

    while spent < checks and task.has_time() and perf_counter() < until:
        own, other = sorted(trees, key=lambda tree: len(tree.poses))  # the smaller one is in the tighter place
        parents, poses = own.steps(task, min(_BATCHES[0] + spent // 100, _BATCHES[1]), random)
        kept = keeps(own.poses[parents], poses)
        parents, poses = parents[kept], poses[kept]
        kept = np.flatnonzero(own.nearest(poses)[1] > _APART * np.linalg.norm(poses - own.poses[parents], axis=1))
        new, poses = own.add(poses[kept], parents[kept]), poses[kept]
        if not len(new):
            continue
        across = other.nearest(poses)[0]
        if len(joined := keeps(other.poses[across], poses)):
            ways = [np.vstack([own.to_root(new[i])[::-1], other.to_root(across[i])]) for i in joined]
            way = min(ways, key=lambda way: task.robot.distance(way[:-1], way[1:]).sum())
            return way if own is trees[0] else way[::-1].copy(), spent
        origins = other.poses[across[::2]]
        poses = origins + (poses[::2] - origins) * random.uniform(0.1, 0.6, (len(origins), 1))
        kept = keeps(origins, poses)
        other.add(poses[kept], across[::2][kept])
    return None, spent
