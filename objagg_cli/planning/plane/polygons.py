"""Convex polygons that are a hair larger than the shapes that they stand for, and their compiled geometry.

A polygon is a run of rows in one table, a row per side, by the rising angle of the side's outward normal. The row also
has the corner at which the side ends, anticlockwise. No corner turns by more than a right angle, so a polygon holds all
that is within a hair of its shape, and nothing that is 1.5 hairs from it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.scene.jit import compiled
from objagg_cli.search.graph import spans

__all__: list[str] = []

_ANGLE, _NORMAL_X, _NORMAL_Y, _REACH, _X, _Y = range(6)
_SAME_ANGLE = 1e-12


class Polygons(NamedTuple):
    """The rows of polygon p are first[p] to first[p + 1]."""

    sides: Floats
    first: Words
    boxes: Floats  # per polygon: left, bottom, right and top

    @property
    def corners(self) -> Floats:
        return self.sides[:, _X:]


def polygon_around(outline: Floats, hair: float) -> Floats:
    """The rows for a convex outline, which may have repeated corners, or no width."""
    local = outline - outline[0]
    steps = np.diff(local, axis=0, append=local[:1])
    if local[:, 0] @ steps[:, 1] < local[:, 1] @ steps[:, 0]:  # it goes clockwise
        steps = -steps
    steps = steps[steps.any(axis=1)]
    angles = np.sort(np.arctan2(-steps[:, 0], steps[:, 1])) if len(steps) else np.zeros(1)
    turns = np.diff(angles, append=angles[0] + math.tau)
    parts = np.ceil(turns / (math.pi / 2) - _SAME_ANGLE).astype(np.int64)
    turns = np.repeat(turns / np.maximum(parts, 1), parts)
    angles = np.repeat(angles, parts) + turns * spans(0 * parts, parts)
    angles[angles > math.pi] -= math.tau
    normals, outwards = (np.column_stack([np.cos(each), np.sin(each)]) for each in (angles, angles + turns / 2))
    corners = outline[(outwards @ local.T).argmax(axis=1)] + outwards * (hair / np.cos(turns / 2))[:, None]
    rows: Floats = np.column_stack([angles, normals, (normals @ outline.T).max(axis=1) + hair, corners])
    return rows[np.argsort(angles)]


def joined_polygons(polygons: Sequence[Floats]) -> Polygons:
    sides, first = np.vstack(polygons), np.cumsum([0, *map(len, polygons)])
    boxes = np.hstack([extreme.reduceat(sides[:, _X:], first[:-1]) for extreme in (np.minimum, np.maximum)])
    return Polygons(sides, first, boxes)


@compiled
def count_missed(polygons: Polygons, nests: Words, segments: Floats, hair: float, missed: Words) -> None:
    """Write how many polygons of each nest each segment misses. It misses those a hair from it, and none at half that.

    A nest is a row with its first polygon and the one after its last, smallest first. A segment is a row of 4 numbers.
    """
    sides, first, boxes = polygons
    for row in range(len(segments)):
        ax, ay, bx, by = segments[row, 0], segments[row, 1], segments[row, 2], segments[row, 3]
        left, bottom, right, top = min(ax, bx), min(ay, by), max(ax, bx), max(ay, by)
        length = math.hypot(bx - ax, by - ay)
        for nest in range(len(nests)):
            low, high = nests[nest, 0], nests[nest, 1]  # those below `low` are missed, and those from `high` touched
            p = high - 1  # most segments miss even the largest
            while low < high:
                is_apart = left > boxes[p, 2] or bottom > boxes[p, 3] or right < boxes[p, 0] or top < boxes[p, 1]
                if is_apart or _is_separated(sides, first[p], first[p + 1], ax, ay, bx, by, length, hair / 2):
                    low = p + 1
                else:
                    high = p
                p = (low + high) // 2
            missed[row, nest] = low - nests[nest, 0]


@compiled
def _is_separated(
    sides: Floats, first: int, last: int, ax: float, ay: float, bx: float, by: float, length: float, slack: float
) -> bool:
    """Whether the segment's line or the line of a side lies between the two, if they may overlap by `slack`."""
    least, most = math.inf, -math.inf
    for row in range(first, last):
        across = (bx - ax) * (sides[row, _Y] - ay) - (by - ay) * (sides[row, _X] - ax)
        least, most = min(least, across), max(most, across)
    if least > -slack * length or most < slack * length:
        return True
    for row in range(first, last):
        x, y = sides[row, _NORMAL_X], sides[row, _NORMAL_Y]
        if min(x * ax + y * ay, x * bx + y * by) > sides[row, _REACH] - slack:
            return True
    return False


def common_tangents(polygons: Polygons, pairs: Words, hair: float) -> Words:
    """A row for each line that touches both polygons of a pair and cuts neither, with the *bend* at each.

    Bend 2c is corner c, passed anticlockwise, and 2c + 1 the same clockwise. The way goes from the pair's first polygon
    to its second. Lines that are tangents but for half a hair are among them, so rounding loses none.
    """
    found = np.empty((5 * len(pairs), 2), np.int64)
    while (count := _sweep(polygons, pairs, hair / 2, found)) > len(found):
        found = np.empty((count, 2), np.int64)
    return found[:count]


@compiled
def _sweep(polygons: Polygons, pairs: Words, slack: float, found: Words) -> int:
    """Turn a normal once round. Write the tangents as far as `found` has room, and return how many there are.

    Corner a reaches furthest along the normal. So does b, or against it for tangents that pass between the two
    polygons. The line through a and b is a tangent where the gap between them, along the normal, changes its sign.
    """
    sides, first, _ = polygons
    count = 0
    for pair in range(len(pairs)):
        first_a, end_a = first[pairs[pair, 0]], first[pairs[pair, 0] + 1]
        first_b, end_b = first[pairs[pair, 1]], first[pairs[pair, 1] + 1]
        for between in range(2):
            a, b, next_a, next_b = end_a - 1, end_b - 1, first_a, first_b
            while between and next_b < end_b and sides[next_b, _ANGLE] <= 0:
                b, next_b = next_b, next_b + 1
            x, y, left_b = -1.0, 0.0, end_b - first_b
            for _step in range(end_a - first_a + left_b + 1):
                next_b = first_b if next_b == end_b else next_b
                angle_a = sides[next_a, _ANGLE] if next_a < end_a else math.inf
                angle_b = sides[next_b, _ANGLE] if left_b else math.inf
                if between:
                    angle_b += math.pi if angle_b <= 0 or not left_b else -math.pi
                from_a, from_b, from_x, from_y = a, b, x, y
                if angle_b < angle_a:
                    x, y = (1 - 2 * between) * sides[next_b, _NORMAL_X], (1 - 2 * between) * sides[next_b, _NORMAL_Y]
                    b, next_b, left_b = next_b, next_b + 1, left_b - 1
                elif next_a < end_a:
                    x, y, a, next_a = sides[next_a, _NORMAL_X], sides[next_a, _NORMAL_Y], next_a, next_a + 1
                else:
                    x, y = -1.0, 0.0
                dx, dy = sides[from_b, _X] - sides[from_a, _X], sides[from_b, _Y] - sides[from_a, _Y]
                before, after = from_x * dx + from_y * dy, x * dx + y * dy
                if min(before, after) <= slack and max(before, after) >= -slack:
                    if count < len(found):
                        clockwise = int((from_x + x) * dy < (from_y + y) * dx)
                        found[count, 0], found[count, 1] = 2 * from_a + clockwise, 2 * from_b + (clockwise ^ between)
                    count += 1
    return count
