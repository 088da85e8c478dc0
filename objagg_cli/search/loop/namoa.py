"""The best-first loop: the paper's Algorithm 1, as NAMOA-dr, for every cost model and solver."""

from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels import buckets, heap
from objagg_cli.search.labels.space import (
    ARC_BITS,
    CEILING,
    EXPANDED,
    FAR,
    GENERATED,
    LIMIT,
    NEAR,
    ROOT,
    Space,
    has_room,
)
from objagg_cli.search.labels.words import IGNORED, LARGEST, as_float, at, copy, differ, local_row, prefetch
from objagg_cli.search.loop.order import Order, compute_key, first_cost
from objagg_cli.search.loop.steps import FINISHED, FULL, PAUSED, Task, add_solution, insert, limit_for
from objagg_cli.search.model import Rules, begin, close, extend, is_dominated_path, is_outdone, remember, sharpen


@kernel
def advance(arcs: Arcs, rules: Rules, order: Order, space: Space, task: Task, steps: int) -> int:
    """Take up to `steps` labels from OPEN. Returns FINISHED, PAUSED, or FULL if `space` must grow first.

    Call again with the same space to go on. Where the pauses fall has no effect on the result.
    """
    width, key_width = len(rules.masks), len(order.key_masks)
    row = len(space.spare) // 6
    hidden = local_row(rules.masks, at(space.spare, 0))
    child = local_row(rules.masks, at(space.spare, row))
    spare = local_row(rules.masks, at(space.spare, 2 * row))
    key = local_row(order.key_masks, at(space.spare, 3 * row))  # an entry of OPEN: the key, then the link
    child_key = local_row(order.key_masks, at(space.spare, 4 * row))
    limit_key = local_row(order.key_masks, at(space.spare, 5 * row))  # the key for which `limit` holds
    counts, survivors, head, to_go = at(space.counts, 0), at(space.survivors, 0), at(arcs.head, 0), at(rules.to_go, 0)
    near = at(space.near, 0)
    one_limit = key_width == 2 and order.key_masks[0] == IGNORED  # whether the same limit holds for every key
    limit = -1.0

    if counts[GENERATED] == 0:
        begin(rules, hidden)
        compute_key(order, rules, hidden, task.start, spare, key)
        key[key_width] = ROOT
        insert(space, key, key_width)
        counts[GENERATED] = 1

    for _ in range(steps):
        if counts[NEAR] + counts[FAR] == 0:
            return FINISHED
        if counts[EXPANDED] >= task.until:
            break
        if not has_room(space, width, key_width):
            return FULL
        if counts[NEAR] == 0:
            counts[NEAR], left = buckets.rise(space.far, near, key_width, counts[LIMIT] if one_limit else LARGEST)
            counts[FAR] -= left
            continue
        heap.pop(near, counts[NEAR], key, key_width)
        counts[NEAR] -= 1
        prefetch(at(space.labels, (near[key_width] >> ARC_BITS) * (width + 1)))  # the next label's parent

        if limit < 0 or (not one_limit and differ(key, limit_key, key_width - 1)):
            copy(key, limit_key, key_width)
            limit = limit_for(rules, order, space, task, key)
        if as_float(key[key_width - 1]) >= limit:  # is_dominated_sol
            continue
        if counts[CEILING] < LARGEST and first_cost(order, rules, key, spare) > counts[CEILING]:
            continue

        link = key[key_width]
        if link == ROOT:
            vertex = task.start
            begin(rules, hidden)
        else:
            arc = link & ((1 << ARC_BITS) - 1)
            vertex = head[arc]
            extend(rules, at(space.labels, (link >> ARC_BITS) * (width + 1)), arc, vertex, hidden)
        level = key[0]
        key[0] = sharpen(rules, hidden, vertex, level)
        if key[0] > level:
            insert(space, key, key_width)
            continue
        if is_dominated_path(rules, space.sets, vertex, hidden, order.closed_masks, limit):
            continue

        label = counts[EXPANDED]
        counts[EXPANDED] += 1
        hidden[width] = link
        copy(hidden, at(space.labels, label * (width + 1)), width + 1)
        if vertex == task.goal:
            limit = add_solution(rules, order, space, task, label, key, spare)
            continue
        close(rules, space.sets, vertex, hidden, order.closed_masks, limit)

        # The quick tests come first, for all children and with no branch, since their outcome is unpredictable.
        # A child's key is no better than its parent's, so the parent's limit holds for it.
        count = 0
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            extend(rules, hidden, arc, head[arc], child)
            short_enough = as_float(child[width - 1]) + to_go[head[arc]] < limit
            survivors[count] = arc
            count += short_enough & (not is_outdone(rules, space.recent, head[arc], child))
        for i in range(count):
            arc = survivors[i]
            extend(rules, hidden, arc, head[arc], child)
            remember(rules, space.recent, head[arc], child, label + i)
            if not is_dominated_path(rules, space.sets, head[arc], child, order.closed_masks, limit):
                compute_key(order, rules, child, head[arc], spare, child_key)
                child_key[key_width] = label << ARC_BITS | arc
                insert(space, child_key, key_width)
                counts[GENERATED] += 1
    return PAUSED
