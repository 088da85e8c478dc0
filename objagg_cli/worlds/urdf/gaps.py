"""How many of a solid's shadows another solid is proved to miss, between two poses.

The proof is an axis, along which all corners of the mover lie beyond the anchor's shadow at both poses, by a margin.
Any axis will do, so nothing rests on how it was found. An axis is fixed in the frame of the anchor's body.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.scene.jit import compiled
from objagg_cli.search.jit import inlined


class _Solid(NamedTuple):
    """One of `Solids`."""

    body: int
    points: Floats
    radius: float
    center: Floats
    rotation: Floats
    half: Floats
    reach: float
    root: Floats

    @classmethod
    def about(cls, body: int, points: Floats, radius: float, center: Floats, axes: Floats, root: Floats) -> "_Solid":
        own = points - center
        half, reach = np.abs(own @ axes).max(axis=0), np.linalg.norm(own, axis=1).max()
        return cls(body, points, radius, center, axes, half, reach, root)


class Solids(NamedTuple):
    """Each is all that lies within a radius of the convex hull of some points, in the frame of its body."""

    bodies: Words
    points: Floats
    starts: Words  # solid s has the points from starts[s] to starts[s + 1]
    radii: Floats
    centers: Floats  # of a box and a ball that hold the points
    rotations: Floats  # of that box
    halves: Floats
    reaches: Floats  # the radius of that ball
    stds: Floats  # of the position. Shadow k is the solid, widened by the ellipsoid of scores[s, k] times these
    scores: Floats
    roots: Floats | None = None  # for a whole covariance: its `Obstacle._root`, which takes the place of `stds`

    @classmethod
    def _of(cls, solids: Sequence[_Solid], scores: Floats) -> "Solids":
        bodies, points, *others = zip(*solids, strict=True)
        radii, centers, rotations, halves, reaches, roots = (np.array(each, float) for each in others)
        owners = np.array(bodies, np.int64), np.vstack(points), np.cumsum([0, *map(len, points)], dtype=np.int64)
        return cls(*owners, radii, centers, rotations, halves, reaches, np.linalg.norm(roots, axis=2), scores, roots)

    def _roots(self) -> Floats:
        return self.stds[:, None] * np.eye(3) if self.roots is None else self.roots


def _rim(root: Floats) -> Floats:
    """Points on the ellipsoid of one standard deviation, whose hull nearly fills it. A certain solid has none."""
    noisy = root[:, root.any(axis=0)]
    return _rays(noisy.shape[1]) @ noisy.T


@cache
def _rays(axes: int) -> Floats:
    fineness = 10 - 2 * axes
    grid = np.array(list(product(range(-fineness, fineness + 1), repeat=axes)))
    rays = grid[np.abs(grid).sum(axis=1) == fineness]
    units: Floats = rays / np.linalg.norm(rays, axis=1, keepdims=True)
    return units


def missed(
    solids: Solids, pairs: Words, frames: Floats, ends: Words, margins: Floats, wanted: Words, axes: Floats
) -> Words:
    """For each row of `pairs`, a mover and an anchor, and the row of `ends`, which has two of the poses of `frames`.

    It tries the row of `axes` and a guess of its own, until one proves `wanted`, and leaves the better one in `axes`.
    """
    counts = np.zeros(len(pairs), np.int64)
    _missed_all(solids._replace(roots=solids._roots()), pairs, frames, ends, margins, wanted, axes, counts)
    return counts


@inlined
def _relate(frames: Floats, pose: int, anchor: int, mover: int, out: Floats, end: int) -> None:
    """Write the frame of one body in that of another."""
    for row in range(3):
        for column in range(4):
            total = 0.0
            for k in range(3):
                origin = frames[pose, anchor, k, 3] if column == 3 else 0.0
                total += frames[pose, anchor, k, row] * (frames[pose, mover, k, column] - origin)
            out[end, row, column] = total


@inlined
def _least(points: Floats, first: int, last: int, x: float, y: float, z: float) -> float:
    least = math.inf
    for i in range(first, last):
        least = min(least, points[i, 0] * x + points[i, 1] * y + points[i, 2] * z)
    return least


@inlined
def _nearest(points: Floats, first: int, last: int, frames: Floats, poses: int, x: float, y: float, z: float) -> float:
    """The least that some points come to along an axis, in the first so many frames."""
    least = math.inf
    for end in range(poses):
        u = frames[end, 0, 0] * x + frames[end, 1, 0] * y + frames[end, 2, 0] * z
        v = frames[end, 0, 1] * x + frames[end, 1, 1] * y + frames[end, 2, 1] * z
        w = frames[end, 0, 2] * x + frames[end, 1, 2] * y + frames[end, 2, 2] * z
        origin = frames[end, 0, 3] * x + frames[end, 1, 3] * y + frames[end, 2, 3] * z
        least = min(least, origin + _least(points, first, last, u, v, w))
    return least


@inlined
def _count(solids: Solids, anchor: int, gap: float, x: float, y: float, z: float) -> int:
    """How many of the anchor's shadows reach less than `gap` beyond it along a unit axis."""
    roots, low, high, square = solids.roots, 0, solids.scores.shape[1], 0.0
    for k in range(3):
        square += (x * roots[anchor, 0, k] + y * roots[anchor, 1, k] + z * roots[anchor, 2, k]) ** 2
    spread = math.sqrt(square)
    while low < high:
        middle = (low + high) // 2
        if solids.scores[anchor, middle] * spread < gap:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _guess(solids: Solids, mover: int, anchor: int, frames: Floats) -> tuple[float, float, float, float]:
    """The axis from the anchor's box to the middle of the mover's two places, and how far the box goes along it."""
    centers, rotations = solids.centers, solids.rotations
    x = y = z = extent = 0.0
    for side in range(3):
        along = 0.0
        for k in range(3):
            place = frames[0, k, 3] + frames[1, k, 3]
            for column in range(3):
                place += (frames[0, k, column] + frames[1, k, column]) * centers[mover, column]
            along += (place / 2 - centers[anchor, k]) * rotations[anchor, k, side]
        beyond = math.copysign(max(abs(along) - solids.halves[anchor, side], 0.0), along)
        x, y = x + beyond * rotations[anchor, 0, side], y + beyond * rotations[anchor, 1, side]
        z, extent = z + beyond * rotations[anchor, 2, side], extent + abs(beyond) * solids.halves[anchor, side]
    return x, y, z, extent + x * centers[anchor, 0] + y * centers[anchor, 1] + z * centers[anchor, 2]


@compiled
def _missed_all(
    solids: Solids,
    pairs: Words,
    frames: Floats,
    ends: Words,
    margins: Floats,
    wanted: Words,
    axes: Floats,
    counts: Words,
) -> None:
    relative, points, starts = np.empty((2, 3, 4)), solids.points, solids.starts
    for i in range(len(pairs)):
        if wanted[i] == 0:
            continue
        mover, anchor, poses = pairs[i, 0], pairs[i, 1], 1 + (ends[i, 0] != ends[i, 1])
        for end in range(2):
            _relate(frames, ends[i, end], solids.bodies[anchor], solids.bodies[mover], relative, end)
        margin = margins[i] + solids.radii[mover] + solids.radii[anchor]
        guess = _guess(solids, mover, anchor, relative)
        for trial in range(3):  # the guess on the ball and the box, then the given axis and the guess on the corners
            x, y, z = (axes[i, 0], axes[i, 1], axes[i, 2]) if trial == 1 else guess[:3]
            norm = math.sqrt(x * x + y * y + z * z)
            if not norm > 1e-12:  # nor is a NaN
                continue
            x, y, z = x / norm, y / norm, z / norm
            if trial == 0:
                near = _nearest(solids.centers, mover, mover + 1, relative, poses, x, y, z) - solids.reaches[mover]
                gap = near - guess[3] / norm
            else:
                near = _nearest(points, starts[mover], starts[mover + 1], relative, poses, x, y, z)
                gap = near + _least(points, starts[anchor], starts[anchor + 1], -x, -y, -z)
            count = _count(solids, anchor, gap - margin, x, y, z)
            if count >= wanted[i] or (trial > 0 and count > counts[i]):
                counts[i], axes[i, 0], axes[i, 1], axes[i, 2] = count, x, y, z
            if count >= wanted[i]:
                break
