"""How far each box may move in each direction before the arm's motion touches it, by conservative advancement.

A box's shift, in standard deviations, lies in one of some equal sectors about zero. The shadow for a sector and a
radius is all that the box covers with such a shift. Along any axis, the gap between a link and that shadow is the
gap to the box at its mean, less the furthest that such a shift goes along the axis. No gap exceeds the distance,
and `sweep.py` says why a link cannot close a distance d within d / speed.
"""

import math
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.scene.jit import compiled
from objagg_cli.search.jit import inlined
from objagg_cli.worlds.arm.sweep import Arm

_AXES = 5  # x, y, the link's normal, and from the box to each of the link's ends


class Boxes(NamedTuple):
    centers: Floats  # a row per box
    halves: Floats  # of the sizes
    stds: Floats
    tolerances: Floats  # a link this near to a shadow counts as touching it
    radii: Floats  # of the shadows, smallest first
    rays: Floats  # unit vectors, anticlockwise. Sector k lies between rays k and k + 1, and the last is the first


def rays(sectors: int) -> Floats:
    """The first sector lies about the x axis."""
    angles = 2 * np.pi * (np.arange(sectors + 1) - 0.5) / sectors
    return np.column_stack([np.cos(angles), np.sin(angles)])


def missed(arm: Arm, boxes: Boxes, starts: Floats, ends: Floats) -> tuple[Words, Words]:
    """Per motion: how many shadows it misses, by box and sector, and how many poses were checked."""
    counts = np.full((len(starts), len(boxes.centers), len(boxes.rays) - 1), len(boxes.radii), np.int64)
    poses = np.zeros(len(starts), np.int64)
    _follow_all(arm, boxes, np.ascontiguousarray(starts), np.ascontiguousarray(ends), counts, poses)
    return counts, poses


@inlined
def _axes(ax: float, ay: float, bx: float, by: float, boxes: Boxes, box: int, axes: Floats) -> None:
    """Write a row per axis from the box, whose centre is 0, to a segment: the gap, and the axis times the stds."""
    w, h = boxes.halves[box, 0], boxes.halves[box, 1]
    for row in range(_AXES):
        if row == 0:
            x, y = ax + bx, 0.0
        elif row == 1:
            x, y = 0.0, ay + by
        elif row == 2:
            side = math.copysign(1.0, ax * by - ay * bx)
            x, y = side * (by - ay), side * (ax - bx)
        else:
            x, y = (ax, ay) if row == 3 else (bx, by)
            x, y = x - min(max(x, -w), w), y - min(max(y, -h), h)
        norm = math.sqrt(x * x + y * y)
        x, y = (x / norm, y / norm) if norm > 1e-100 else (1.0, 0.0)
        axes[row, 0] = min(ax * x + ay * y, bx * x + by * y) - w * abs(x) - h * abs(y)
        axes[row, 1], axes[row, 2] = x * boxes.stds[box, 0], y * boxes.stds[box, 1]


@inlined
def _furthest(x: float, y: float, bounds: Floats, k: int) -> float:
    """The most that (x, y) · u gets, for u in sector k of the unit disc."""
    is_inside = bounds[k, 0] * y >= bounds[k, 1] * x and bounds[k + 1, 0] * y <= bounds[k + 1, 1] * x
    if is_inside or len(bounds) == 2:  # one sector is the whole disc
        return math.sqrt(x * x + y * y)
    return float(max(0.0, bounds[k, 0] * x + bounds[k, 1] * y, bounds[k + 1, 0] * x + bounds[k + 1, 1] * y))


@inlined
def _room(arm: Arm, boxes: Boxes, box: int, axes: Floats, left: Words) -> float:
    """Take the shadows that a link touches off `left`. Returns how far it is from the others, at least."""
    least = math.inf
    for k in range(len(left)):
        for row in range(_AXES):
            axes[row, 3] = _furthest(axes[row, 1], axes[row, 2], boxes.rays, k)
        while left[k] > 0:
            gap = -math.inf
            for row in range(_AXES):
                gap = max(gap, axes[row, 0] - boxes.radii[left[k] - 1] * axes[row, 3] - arm.half_width)
            if gap > boxes.tolerances[box]:
                least = min(least, gap)
                break
            left[k] -= 1
    return least


@compiled
def _follow_all(arm: Arm, boxes: Boxes, starts: Floats, ends: Floats, counts: Words, poses: Words) -> None:
    links, centers = len(arm.links), boxes.centers
    x, y, speed = np.full(links + 1, arm.base[0]), np.full(links + 1, arm.base[1]), np.empty(links)
    due, axes = np.empty((links, len(centers))), np.empty((_AXES, 4))
    for motion in range(len(starts)):
        start, end, turn, total = starts[motion], ends[motion], 0.0, 1e-300
        for i in range(links):
            turn += end[i] - start[i]
            total += arm.links[i] * abs(turn)
            speed[i] = total
        for first in (1.0, 0.0):  # the far end first: what it touches need not be crept up on
            now = first
            due[:] = 0.0
            while now <= 1:
                heading, soonest = 0.0, math.inf
                for i in range(links):
                    heading += start[i] + now * (end[i] - start[i])
                    x[i + 1] = x[i] + arm.links[i] * math.cos(heading)
                    y[i + 1] = y[i] + arm.links[i] * math.sin(heading)
                    for box in range(len(centers)):
                        if due[i, box] <= now + boxes.tolerances[box] / speed[i]:
                            cx, cy = centers[box, 0], centers[box, 1]
                            _axes(x[i] - cx, y[i] - cy, x[i + 1] - cx, y[i + 1] - cy, boxes, box, axes)
                            due[i, box] = now + _room(arm, boxes, box, axes, counts[motion, box]) / speed[i]
                        soonest = min(soonest, due[i, box])
                poses[motion] += 1
                now = soonest if first == 0 else math.inf
