"""A*pex (Zhang, Salzman, Kumar, Felner, Hernández and Koenig, ICAPS 2022), for every cost model and solver.

A *pair* stands for several labels at one vertex. Its *apex* is the best of each of their hidden costs, and
orders and prunes it. Its *path* is one of them, and stays within ε of the apex however both go on.
"""

from typing import NamedTuple

from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels import buckets, heap
from objagg_cli.search.labels.space import ARC_BITS, CEILING, EXPANDED, FAR, GENERATED, NEAR, ROOT, Space, has_room
from objagg_cli.search.labels.words import IGNORED, LARGEST, Floats, Row, Words, as_float, at, copy, differ, local_row
from objagg_cli.search.loop.order import Order, compute_key, first_cost
from objagg_cli.search.loop.steps import FINISHED, FULL, PAUSED, Task, add_solution, insert, limit_for
from objagg_cli.search.model import (
    Rules,
    begin,
    close,
    extend,
    is_dominated_path,
    is_outdone,
    may_stand_for,
    meet,
    remember,
    sharpen,
)

_LINK, _OLDER, _VERTEX, _HEADER = range(4)  # a pair is these words, then its apex and its path
NONE = -1  # as a pair's number; as its vertex, it has left OPEN


class Pairs(NamedTuple):
    """An entry of OPEN holds the number of a pair. A merge changes the pair in place and enters it again."""

    rows: Words
    newest: Words  # per vertex, the first of a chain of its pairs; those that left OPEN drop out when they are met
    stretches: Floats  # per solution cost, how far a path may lie from its apex
    window: int  # how many pairs a new label tries to merge with
    spare: Words


def stride(width: int) -> int:
    return _HEADER + 2 * width


@kernel
def advance(arcs: Arcs, rules: Rules, order: Order, space: Space, task: Task, pairs: Pairs, steps: int) -> int:
    """As `loop.advance`. The closed labels that it stores are the pairs' paths."""
    width, key_width = len(rules.masks), len(order.key_masks)
    row, size = len(pairs.spare) // 8, _HEADER + 2 * width
    apex = local_row(rules.masks, at(pairs.spare, 0))
    path = local_row(rules.masks, at(pairs.spare, row))
    child_apex = local_row(rules.masks, at(pairs.spare, 2 * row))
    child_path = local_row(rules.masks, at(pairs.spare, 3 * row))
    spare = local_row(rules.masks, at(pairs.spare, 4 * row))
    key = local_row(order.key_masks, at(pairs.spare, 5 * row))
    child_key = local_row(order.key_masks, at(pairs.spare, 6 * row))
    limit_key = local_row(order.key_masks, at(pairs.spare, 7 * row))
    counts, survivors, head, to_go = at(space.counts, 0), at(space.survivors, 0), at(arcs.head, 0), at(rules.to_go, 0)
    near, limit = at(space.near, 0), -1.0
    one_limit = key_width == 2 and order.key_masks[0] == IGNORED

    if counts[GENERATED] == 0:
        begin(rules, apex)
        compute_key(order, rules, apex, task.start, spare, key)
        key[key_width] = _new_pair(pairs, counts, task.start, apex, apex, ROOT, width)
        insert(space, key, key_width)

    for _ in range(steps):
        if counts[NEAR] + counts[FAR] == 0:
            return FINISHED
        if counts[EXPANDED] >= task.until:
            break
        if not has_room(space, width, key_width) or (counts[GENERATED] + len(space.survivors)) * size > len(pairs.rows):
            return FULL
        if counts[NEAR] == 0:
            counts[NEAR], left = buckets.rise(space.far, near, key_width, LARGEST)
            counts[FAR] -= left
            continue
        heap.pop(near, counts[NEAR], key, key_width)
        counts[NEAR] -= 1
        pair, level = at(pairs.rows, key[key_width] * size), key[0]
        vertex, pair[_VERTEX] = pair[_VERTEX], NONE
        if vertex == NONE:
            continue
        copy(at(pair, _HEADER), apex, width)
        compute_key(order, rules, apex, vertex, spare, key)  # a merged apex can lie below the level

        if limit < 0 or (not one_limit and differ(key, limit_key, key_width - 1)):
            copy(key, limit_key, key_width)
            limit = limit_for(rules, order, space, task, key)
        if as_float(key[key_width - 1]) >= limit:
            continue
        if counts[CEILING] < LARGEST and first_cost(order, rules, key, spare) > counts[CEILING]:
            continue
        sharper = sharpen(rules, apex, vertex, level)
        if sharper > level:
            key[0], pair[_VERTEX] = sharper, vertex
            insert(space, key, key_width)
            continue
        if is_dominated_path(rules, space.sets, vertex, apex, order.closed_masks, limit):
            continue

        label = counts[EXPANDED]
        counts[EXPANDED] += 1
        copy(at(pair, _HEADER + width), path, width)
        sharpen(rules, path, vertex, LARGEST)  # whatever lifted the apex lifts the path
        path[width] = pair[_LINK]
        copy(path, at(space.labels, label * (width + 1)), width + 1)
        if vertex == task.goal:
            if len(task.stretches):
                compute_key(order, rules, path, vertex, spare, key)
            key[key_width - 1] = path[width - 1]
            limit = add_solution(rules, order, space, task, label, key, spare)
            continue
        close(rules, space.sets, vertex, apex, order.closed_masks, limit)

        count = 0
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            extend(rules, apex, arc, head[arc], child_apex)
            short_enough = as_float(child_apex[width - 1]) + to_go[head[arc]] < limit
            survivors[count] = arc
            count += short_enough & (not is_outdone(rules, space.recent, head[arc], child_apex))
        for i in range(count):
            arc = survivors[i]
            extend(rules, apex, arc, head[arc], child_apex)
            remember(rules, space.recent, head[arc], child_apex, label + i)
            if is_dominated_path(rules, space.sets, head[arc], child_apex, order.closed_masks, limit):
                continue
            extend(rules, path, arc, head[arc], child_path)
            link = label << ARC_BITS | arc
            number = _merge(rules, pairs, head[arc], child_apex, child_path, link, spare)
            if number == NONE:
                number = _new_pair(pairs, counts, head[arc], child_apex, child_path, link, width)
            compute_key(order, rules, at(pairs.rows, number * size + _HEADER), head[arc], spare, child_key)
            child_key[key_width] = number
            insert(space, child_key, key_width)
    return PAUSED


@inlined
def _new_pair(pairs: Pairs, counts: Row, vertex: int, apex: Row, path: Row, link: int, width: int) -> int:
    number = counts[GENERATED]
    counts[GENERATED] += 1
    pair = at(pairs.rows, number * (_HEADER + 2 * width))
    pair[_LINK], pair[_OLDER], pair[_VERTEX], pairs.newest[vertex] = link, pairs.newest[vertex], vertex, number
    copy(apex, at(pair, _HEADER), width)
    copy(path, at(pair, _HEADER + width), width)
    return int(number)


@inlined
def _merge(rules: Rules, pairs: Pairs, vertex: int, apex: Row, path: Row, link: int, joint: Row) -> int:
    """Merge a new label into the first pair of OPEN that can take it. Returns that pair's number, or NONE."""
    width, to_go, tried = len(rules.masks), at(rules.to_go, vertex)[0], 0
    slot = at(pairs.newest, vertex)
    while slot[0] != NONE and tried < pairs.window:
        pair = at(pairs.rows, slot[0] * (_HEADER + 2 * width))
        if pair[_VERTEX] == NONE:
            slot[0] = pair[_OLDER]
            continue
        old_apex, old_path = at(pair, _HEADER), at(pair, _HEADER + width)
        meet(rules, apex, old_apex, joint)
        longest = (as_float(joint[width - 1]) + to_go) * pairs.stretches[-1]
        old, new = as_float(old_path[width - 1]) + to_go, as_float(path[width - 1]) + to_go
        old_fits = old <= longest and may_stand_for(rules, old_path, joint, vertex, pairs.stretches)
        new_fits = new <= longest and may_stand_for(rules, path, joint, vertex, pairs.stretches)
        if old_fits or new_fits:
            if new_fits and not (old_fits and old <= new):
                copy(path, old_path, width)
                pair[_LINK] = link
            copy(joint, old_apex, width)
            return int(slot[0])
        slot, tried = at(pair, _OLDER), tried + 1
    return NONE
