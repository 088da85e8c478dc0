"""What a planar arm touches along a straight motion in joint space, by conservative advancement.

A link is a segment with a half-width. No point of link i moves faster than the sum over links up to i of length
times turning speed. So a link that is d away from a shadow cannot touch it within d / speed, and the next look
at the two comes no later. Whatever comes within a small tolerance counts as touched, which keeps the steps finite.
"""

import math
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.scene.jit import compiled
from objagg_cli.search.jit import inlined

TOLERANCE = 1e-3  # as a share of the arm's reach


class Arm(NamedTuple):
    base: Floats
    links: Floats  # their lengths
    half_width: float


class Clutter(NamedTuple):
    """Rectangles are rows of (left, bottom, right, top)."""

    shadows: Floats  # per obstacle its rectangles, smallest first. A wall's are all the same
    tolerances: Floats  # per obstacle
    walls: int  # how many of the first obstacles forbid a motion


def joints(arm: Arm, angles: Floats) -> Floats:
    """The base and the end of each link, for poses in radians along the last axis."""
    headings = np.cumsum(angles, axis=-1)
    steps = np.stack([np.cos(headings), np.sin(headings)], axis=-1) * arm.links[:, None]
    points: Floats = arm.base + np.cumsum(np.insert(steps, 0, 0.0, axis=-2), axis=-2)
    return points


def sweep(arm: Arm, clutter: Clutter, starts: Floats, ends: Floats) -> tuple[Words, Words]:
    """Per motion: how many shadows of each obstacle stay untouched, and how many poses were checked.

    That count is negated if the arm meets a wall or itself.
    """
    untouched, poses = np.empty((len(starts), len(clutter.shadows)), np.int64), np.empty(len(starts), np.int64)
    _sweep_all(arm, clutter, np.ascontiguousarray(starts), np.ascontiguousarray(ends), untouched, poses)
    return untouched[:, clutter.walls :], poses


@inlined
def _to_segment(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """The squared distance."""
    dx, dy = bx - ax, by - ay
    share = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    return (ax + share * dx - x) ** 2 + (ay + share * dy - y) ** 2


@inlined
def _to_rectangle(ax: float, ay: float, bx: float, by: float, corners: Floats, enough: float) -> float:
    """The distance from a segment, or a lower bound on it that is above `enough`."""
    left, bottom, right, top = corners[0], corners[1], corners[2], corners[3]
    gap = max(left - max(ax, bx), min(ax, bx) - right, bottom - max(ay, by), min(ay, by) - top)
    if gap > enough:
        return float(gap)
    dx, dy = bx - ax, by - ay
    off_line = abs(dx * (bottom + top - 2 * ay) - dy * (left + right - 2 * ax))
    if gap <= 0 and off_line <= abs(dx) * (top - bottom) + abs(dy) * (right - left):  # no axis separates them
        return 0.0
    least = math.inf
    for x, y in ((ax, ay), (bx, by)):
        least = min(least, max(left - x, x - right, 0.0) ** 2 + max(bottom - y, y - top, 0.0) ** 2)
    for x, y in ((left, bottom), (left, top), (right, bottom), (right, top)):
        least = min(least, _to_segment(x, y, ax, ay, bx, by))
    return math.sqrt(least)


@inlined
def _between_links(x: Floats, y: Floats, i: int, j: int) -> float:
    least, crossing = math.inf, True
    for a, b in ((i, j), (j, i)):
        dx, dy = x[a + 1] - x[a], y[a + 1] - y[a]
        sides = (dx * (y[b] - y[a]) - dy * (x[b] - x[a])) * (dx * (y[b + 1] - y[a]) - dy * (x[b + 1] - x[a]))
        crossing &= sides < -1e-20 * (dx * dx + dy * dy) ** 2  # links in one line do not cross, whatever the rounding
        for end in (b, b + 1):
            least = min(least, _to_segment(x[end], y[end], x[a], y[a], x[a + 1], y[a + 1]))
    return 0.0 if crossing else math.sqrt(least)


@inlined
def _look(
    arm: Arm, clutter: Clutter, now: float, x: Floats, y: Floats, speed: Floats, due: Floats, left: Words
) -> float:
    """Check the pairs that are due at this pose. Returns when the next one is, or −1 at a collision.

    `due` has a row per link, and a column per obstacle and then per link.
    """
    obstacles, soonest = len(clutter.shadows), math.inf
    near = TOLERANCE * arm.links.sum()
    for i in range(len(arm.links)):
        soon = now + 2 * near / speed[i]
        for k in range(obstacles):
            if due[i, k] <= soon:
                due[i, k] = math.inf
                while left[k] > 0:
                    corners, enough = clutter.shadows[k, left[k] - 1], arm.half_width + 30 * near
                    gap = _to_rectangle(x[i], y[i], x[i + 1], y[i + 1], corners, enough) - arm.half_width
                    if gap > clutter.tolerances[k]:
                        due[i, k] = now + gap / speed[i]
                        break
                    if k < clutter.walls:
                        return -1.0
                    left[k] -= 1
            soonest = min(soonest, due[i, k])
        for j in range(i - 1):
            if due[i, obstacles + j] <= soon:
                gap = _between_links(x, y, i, j) - 2 * arm.half_width
                if gap <= near:
                    return -1.0
                due[i, obstacles + j] = now + gap / (speed[i] + speed[j])
            soonest = min(soonest, due[i, obstacles + j])
    return soonest


@compiled
def _sweep_all(arm: Arm, clutter: Clutter, starts: Floats, ends: Floats, untouched: Words, poses: Words) -> None:
    count = len(arm.links)
    x, y, speed = np.full(count + 1, arm.base[0]), np.full(count + 1, arm.base[1]), np.empty(count)
    due = np.empty((count, len(clutter.shadows) + count))
    for motion in range(len(starts)):
        start, end, left = starts[motion], ends[motion], untouched[motion]
        left[:], turn, total = clutter.shadows.shape[1], 0.0, 1e-300
        for i in range(count):
            turn += end[i] - start[i]
            total += arm.links[i] * abs(turn)
            speed[i] = total
        checked = 0
        for first in (1.0, 0.0):  # the far end first: what it touches need not be crept up on
            now = first
            due[:] = 0.0
            while 0 <= now <= 1:
                heading = 0.0
                for i in range(count):
                    heading += start[i] + now * (end[i] - start[i])
                    x[i + 1] = x[i] + arm.links[i] * math.cos(heading)
                    y[i + 1] = y[i] + arm.links[i] * math.sin(heading)
                now, checked = _look(arm, clutter, now, x, y, speed, due, left), checked + 1
                if first == 1:
                    break
            if now < 0 or total <= 1e-300:
                break
        poses[motion] = -checked if now < 0 else checked
