"""The steps that NAMOA-dr and A*pex share, and all that they know of how labels are stored.

An entry of OPEN is a key, then one word that says which label it is. Where a step takes `spare` or `child`, that is
room for a row of hidden costs.
"""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import buckets, closed, heap
from objagg_cli.search.labels.space import CEILING, EXPANDED, FAR, FOUND, LIMIT, NEAR, Space, has_room
from objagg_cli.search.labels.words import IGNORED, LARGEST, UNROLLED, Row, as_float, as_word, at, copy, differ
from objagg_cli.search.loop.order import Order, costs_in, first_cost
from objagg_cli.search.model import Rules, extend, is_outdone, length_after, note_solution, relax, sharpen_within

FINISHED, PAUSED, FULL, RUNNING = range(4)
NO_LIMIT_YET = -1.0
_TIE = 1 << 10


class Task(NamedTuple):
    start: int
    goal: int
    stretch: float  # 1 + ε: a solution prunes the labels that it dominates once their length is multiplied by this
    limit: float  # a solution is shorter than this
    first_only: bool  # whether a solution lowers the ceiling to its own first cost
    until: int  # pause once so many labels are expanded
    stretches: Floats = np.ones(0)  # 1 + ε per solution cost if the key holds those costs, and otherwise empty


@inlined
def reason_to_stop(space: Space, until: int, width: int, key_width: int) -> int:
    """RUNNING if there is none."""
    if space.counts[NEAR] + space.counts[FAR] == 0:
        return FINISHED
    if space.counts[EXPANDED] >= until:
        return PAUSED
    return RUNNING if has_room(space, width, key_width) else FULL


@inlined
def get_best_node(space: Space, order: Order, key: Row, drop_long: bool) -> bool:
    """Move OPEN's first entry to `key`. If the level has none left, go to the next level instead and return False.

    With `drop_long`, entries that a solution is sure to dominate are dropped on the way there.
    """
    counts, near, key_width = at(space.counts, 0), at(space.near, 0), len(order.key_masks)
    if counts[NEAR] == 0:
        drop_long &= key_width == 2 and order.key_masks[0] == IGNORED
        counts[NEAR], left = buckets.rise(space.far, near, key_width, counts[LIMIT] if drop_long else LARGEST)
        counts[FAR] -= left
        return False
    heap.pop(near, counts[NEAR], key, key_width)
    counts[NEAR] -= 1
    return True


@inlined
def insert(space: Space, entry: Row, key_width: int) -> None:
    """A key below the level is raised to it, since the bound of a label holds for its descendants too."""
    level = space.far.totals[buckets.LEVEL]
    if entry[0] > level:
        buckets.push(space.far, entry, key_width)
        space.counts[FAR] += 1
    else:
        entry[0] = level
        heap.push(at(space.near, 0), space.counts[NEAR], entry, key_width)
        space.counts[NEAR] += 1


@inlined
def put_back(
    rules: Rules, space: Space, vertex: int, hidden: Row, key: Row, level: int, key_width: int, limit: float = np.inf
) -> bool:
    """Return a label to OPEN if a second look shows that it cannot end at this level. Returns whether it did."""
    sharper = sharpen_within(rules, hidden, vertex, level, limit)
    if sharper <= level:
        return False
    key[0] = sharper
    buckets.push(space.far, key, key_width)
    space.counts[FAR] += 1
    return True


@inlined
def limit_for(rules: Rules, order: Order, space: Space, task: Task, key: Row) -> float:
    """Only a label shorter than this is new among the solutions that are otherwise as good."""
    shortest = closed.least_last_word(space.sets, len(rules.to_go), key, order.key_masks, as_word(np.inf))
    return float(min(as_float(shortest) / task.stretch, task.limit))


@inlined
def is_dominated_sol(
    rules: Rules, order: Order, space: Space, task: Task, key: Row, limit_key: Row, limit: float, spare: Row
) -> tuple[bool, float]:
    """Whether a solution or a budget rules out a label with this key, and the limit on the label's length.

    `limit` is the last such limit and `limit_key` the key that it was found for, which saves most lookups.
    """
    key_width = len(order.key_masks)
    one_limit = key_width == 2 and order.key_masks[0] == IGNORED  # the same for every key
    if limit < 0 or (not one_limit and differ(key, limit_key, key_width - 1)):
        copy(key, limit_key, key_width)
        limit = limit_for(rules, order, space, task, key)
    if as_float(key[key_width - 1]) >= limit:
        return True, limit
    ceiling = space.counts[CEILING]
    return ceiling < LARGEST and first_cost(order, rules, key, spare) > ceiling, limit


@inlined
def store(space: Space, hidden: Row, link: int, width: int) -> int:
    """Keep a label that is expanded, for its children and for its path. Returns its number."""
    label = space.counts[EXPANDED]
    space.counts[EXPANDED] += 1
    hidden[width] = link
    copy(hidden, at(space.labels, label * (width + 1)), width + 1)
    return int(label)


@inlined
def promising_arcs(arcs: Arcs, rules: Rules, space: Space, vertex: int, hidden: Row, limit: float, child: Row) -> int:
    """Write to `space.survivors` the arcs whose children pass the quick tests. Returns how many they are.

    The outcome is unpredictable, so only wide rows are worth a branch. A child's key is no better than its parent's,
    so the parent's limit holds for it.
    """
    count, survivors, head, to_go = 0, at(space.survivors, 0), at(arcs.head, 0), at(rules.to_go, 0)
    for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
        if len(rules.masks) > UNROLLED and length_after(rules, hidden, arc, head[arc]) + to_go[head[arc]] >= limit:
            continue
        extend(rules, hidden, arc, head[arc], child)
        short_enough = as_float(child[len(rules.masks) - 1]) + to_go[head[arc]] < limit
        survivors[count] = arc
        count += short_enough & (not is_outdone(rules, space.recent, head[arc], child))
    return count


@inlined
def add_solution(rules: Rules, order: Order, space: Space, task: Task, label: int, key: Row, spare: Row) -> float:
    """Record a closed label at the goal. Returns the limit that it sets."""
    counts, key_width, solution_set = at(space.counts, 0), len(order.key_masks), len(rules.to_go)
    space.solutions[counts[FOUND]] = label
    counts[FOUND] += 1
    if task.first_only:  # a shorter path may still tie with this one, up to rounding
        cost = first_cost(order, rules, key, spare)
        counts[CEILING] = min(counts[CEILING], cost + (cost >> 48) + _TIE)
    if len(task.stretches):
        relax(rules, costs_in(order, key), task.stretches)
        note_solution(rules, costs_in(order, key))
    closed.remove_dominated(space.sets, solution_set, key, order.key_masks)
    closed.add(space.sets, solution_set, key, key_width)
    limit: float = as_float(key[key_width - 1]) / task.stretch
    counts[LIMIT] = as_word(limit)
    return limit
