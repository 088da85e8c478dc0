"""The steps that NAMOA-dr and A*pex share: a label enters OPEN, meets the solutions, or becomes one."""

from typing import NamedTuple

import numpy as np

from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import buckets, closed, heap
from objagg_cli.search.labels.space import CEILING, FAR, FOUND, LIMIT, NEAR, Space
from objagg_cli.search.labels.words import Floats, Row, as_float, as_word, at
from objagg_cli.search.loop.order import Order, costs_in, first_cost
from objagg_cli.search.model import Rules, note_solution, relax

FINISHED, PAUSED, FULL = range(3)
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
def limit_for(rules: Rules, order: Order, space: Space, task: Task, key: Row) -> float:
    """is_dominated_sol: only a label shorter than this is new among the solutions that are otherwise as good."""
    shortest = closed.least_last_word(space.sets, len(rules.to_go), key, order.key_masks, as_word(np.inf))
    return float(min(as_float(shortest) / task.stretch, task.limit))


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
