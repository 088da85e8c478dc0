"""The memory of one search: flat arrays that the loop fills and Python enlarges."""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.search import watch
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import buckets, closed
from objagg_cli.search.labels.buckets import Buckets
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.labels.words import BLOCK, aligned

NEAR, FAR, EXPANDED, GENERATED, FOUND = range(5)  # the counts
LIMIT = 5  # beside them: the limit on length that the last solution set
CEILING = 6  # and the most that a solution's first cost may be, in the scale of `aggregate`
ARC_BITS = 32  # a link is parent << ARC_BITS | arc
ROOT = -1  # the link of the start's label
_FIRST_WORDS = 1 << 15
_LARGE_WORDS = 1 << 25  # an array that keeps growing gets so many early, since a copy doubles its memory for a moment
_RETURNED_BYTES = 1 << 25  # the memory of a smaller array may stay with the process once it is outgrown


class Space(NamedTuple):
    """OPEN holds entries of (key, link). A label's hidden costs are stored only once it is closed."""

    near: Words  # a heap of the labels whose first key is the least in OPEN, its *level*
    far: Buckets  # the rest of OPEN
    labels: Words  # the closed labels: (hidden costs, link)
    solutions: Words  # the numbers of the closed labels at the goal
    sets: Sets  # per vertex the closed labels' hidden costs, and in one more set the solutions' keys
    recent: Words
    survivors: Words  # the arcs of one expansion that passed the quick tests
    spare: Words  # rows for the loop's own use
    counts: Words
    far_reserve: int  # the words that `far` must have free for one more step


def allocate(vertices: int, degree: int, width: int, key_width: int, *, has_recent: bool = True) -> Space:
    """An empty space for a graph whose largest out-degree is `degree`."""
    recent = aligned(vertices * BLOCK * width * has_recent, np.zeros)
    near, labels, solutions = (np.empty(_FIRST_WORDS, np.int64) for _ in range(3))
    reserve = buckets.reserve(degree, key_width)
    far = buckets.empty(np.empty(_FIRST_WORDS + reserve, np.int64))
    sets = Sets(np.zeros((vertices + 1) * closed.HEADER, np.int64), aligned(4 * _FIRST_WORDS), np.zeros(2, np.int64))
    survivors, spare = np.empty(degree + 1, np.int64), np.empty(6 * (max(width, key_width) + 1), np.int64)
    counts = np.zeros(7, np.int64)
    counts.view(np.float64)[LIMIT] = np.inf
    return Space(near, far, labels, solutions, sets, recent, survivors, spare, counts, reserve)


@inlined
def has_room(space: Space, width: int, key_width: int) -> bool:
    """Whether one more label can be expanded."""
    counts, children = space.counts, len(space.survivors)
    return bool(
        ((counts[NEAR] + counts[FAR] + children) * (key_width + 1) <= len(space.near))
        & (space.far.totals[buckets.USED] + space.far_reserve <= len(space.far.pool))
        & ((counts[EXPANDED] + 1) * (width + 1) <= len(space.labels))
        & (counts[FOUND] < len(space.solutions))
        & closed.has_room(space.sets, max(width + 1, key_width))
    )


def _bytes_per_vertex(width: int, *, has_recent: bool) -> int:
    return 8 * (BLOCK * width * has_recent + closed.HEADER)


def bytes_in_use(space: Space, width: int, key_width: int) -> int:
    """The memory that has been written to. Room that is only reserved costs none."""
    return 8 * (sum(_used(space, width, key_width)) + len(space.recent) + len(space.sets.headers))


def _used(space: Space, width: int, key_width: int) -> list[int]:
    near, _, expanded, _, found = space.counts[:LIMIT].tolist()
    far, sets = int(space.far.totals[buckets.USED]), int(space.sets.totals[closed.USED])
    return [near * (key_width + 1), far, expanded * (width + 1), found, sets]


def enlarged(space: Space, width: int, key_width: int) -> Space:
    """The same search with at least four times the room in each array that is nearly full."""
    arrivals = (int(space.counts[FAR]) + len(space.survivors)) * (key_width + 1)
    moved_set = 4 * (int(space.sets.totals[closed.LARGEST]) + BLOCK * max(width + 1, key_width))
    arrays = [space.near, space.far.pool, space.labels, space.solutions, space.sets.pool]
    steps = [arrivals, space.far_reserve, width + 1, 1, moved_set]
    for i, (used, step) in enumerate(zip(_used(space, width, key_width), steps, strict=True)):
        if used + step > len(arrays[i]):
            larger = aligned(max(4 * (used + step), _LARGE_WORDS * (used > _LARGE_WORDS // 32)))
            larger[:used] = arrays[i][:used]
            watch.count(8 * used * (arrays[i].nbytes < _RETURNED_BYTES))
            arrays[i] = larger
    near, far, labels, solutions, pool = arrays
    sets = space.sets._replace(pool=pool)
    return space._replace(near=near, far=space.far._replace(pool=far), labels=labels, solutions=solutions, sets=sets)
