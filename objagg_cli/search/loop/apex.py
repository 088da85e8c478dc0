"""A*pex (Zhang, Salzman, Kumar, Felner, Hernández and Koenig, ICAPS 2022), for every cost model and solver.

A *pair* stands for several labels at one vertex. Its *apex* is the best of each of their hidden costs, and
orders and prunes it. Its *path* is one of them, and stays within ε of the apex however both go on.
"""

from typing import NamedTuple

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels.space import ARC_BITS, GENERATED, ROOT, Space
from objagg_cli.search.labels.words import LARGEST, Row, as_float, at, copy, local_rows
from objagg_cli.search.loop.order import Order, compute_key
from objagg_cli.search.loop.steps import (
    FULL,
    NO_LIMIT_YET,
    PAUSED,
    RUNNING,
    Task,
    add_solution,
    get_best_node,
    insert,
    is_dominated_sol,
    promising_arcs,
    put_back,
    reason_to_stop,
    store,
)
from objagg_cli.search.model import (
    Rules,
    begin,
    close,
    extend,
    is_dominated_path,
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
    """As `namoa.advance`. The closed labels that it stores are the pairs' paths."""
    apex, child_apex, spare = local_rows(rules.masks, space.spare, 0)
    key, child_key, limit_key = local_rows(order.key_masks, space.spare, 1)
    path, child_path, joint = local_rows(rules.masks, pairs.spare, 0)
    width, key_width, limit = len(rules.masks), len(order.key_masks), NO_LIMIT_YET
    counts, size = at(space.counts, 0), _HEADER + 2 * width

    if counts[GENERATED] == 0:
        begin(rules, apex)
        compute_key(order, rules, apex, task.start, spare, key)
        key[key_width] = _new_pair(pairs, counts, task.start, apex, apex, ROOT, width)
        insert(space, key, key_width)

    for _ in range(steps):
        state = reason_to_stop(space, task.until, width, key_width)
        if state != RUNNING:
            return state
        if (counts[GENERATED] + len(space.survivors)) * size > len(pairs.rows):
            return FULL
        if not get_best_node(space, order, key, drop_long=False):
            continue
        pair, level = at(pairs.rows, key[key_width] * size), key[0]
        vertex, pair[_VERTEX] = pair[_VERTEX], NONE
        if vertex == NONE:
            continue
        copy(at(pair, _HEADER), apex, width)
        compute_key(order, rules, apex, vertex, spare, key)  # a merged apex can lie below the level
        dominated, limit = is_dominated_sol(rules, order, space, task, key, limit_key, limit, spare)
        if dominated:
            continue
        copy(apex, joint, width)  # a merge can shorten the apex, which would undo what the limit lifts it to
        if put_back(rules, space, vertex, joint, key, level, key_width, limit):
            pair[_VERTEX] = vertex
            continue
        sharpen(rules, apex, vertex, LARGEST)
        if is_dominated_path(rules, space.sets, vertex, apex, order.closed_masks, limit):
            continue

        copy(at(pair, _HEADER + width), path, width)
        sharpen(rules, path, vertex, LARGEST)  # whatever lifted the apex lifts the path
        label = store(space, path, pair[_LINK], width)
        if vertex == task.goal:
            if len(task.stretches):
                compute_key(order, rules, path, vertex, spare, key)
            key[key_width - 1] = path[width - 1]
            limit = add_solution(rules, order, space, task, label, key, spare)
            continue
        close(rules, space.sets, vertex, apex, order.closed_masks, limit)

        for i in range(promising_arcs(arcs, rules, space, vertex, apex, limit, child_apex)):
            arc = at(space.survivors, i)[0]
            head, link = at(arcs.head, arc)[0], label << ARC_BITS | arc
            extend(rules, apex, arc, head, child_apex)
            remember(rules, space.recent, head, child_apex, label + i)
            if is_dominated_path(rules, space.sets, head, child_apex, order.closed_masks, limit):
                continue
            extend(rules, path, arc, head, child_path)
            number = _merge(rules, pairs, head, child_apex, child_path, link, joint)
            if number == NONE:
                number = _new_pair(pairs, counts, head, child_apex, child_path, link, width)
            compute_key(order, rules, at(pairs.rows, number * size + _HEADER), head, spare, child_key)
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
