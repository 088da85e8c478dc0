"""The best-first loop: the paper's Algorithm 1, as NAMOA-dr, for every cost model and solver.

ObjAgg swaps four of the paper's operations. `get_best_node` and `is_dominated_sol` go by the key, which `order` makes
of the hidden costs or of their aggregate. The paper's compute_cost is the cost model's `extend`, and its g + h is
the model's `bound`, inside `compute_key`.
"""

from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels import closed
from objagg_cli.search.labels.space import ARC_BITS, GENERATED, ROOT, Space
from objagg_cli.search.labels.words import BLOCK, UNROLLED, Row, at, local_rows, prefetch
from objagg_cli.search.loop.order import Order, compute_key
from objagg_cli.search.loop.steps import (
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
from objagg_cli.search.model import Rules, begin, close, extend, is_dominated_path, remember


@kernel
def advance(arcs: Arcs, rules: Rules, order: Order, space: Space, task: Task, steps: int) -> int:
    """Take up to `steps` labels from OPEN. Returns FINISHED, PAUSED, or FULL if `space` must grow first.

    Call again with the same space to go on. Where the pauses fall has no effect on the result.
    """
    hidden, child, spare = local_rows(rules.masks, space.spare, 0)
    key, child_key, limit_key = local_rows(order.key_masks, space.spare, 1)
    width, key_width, limit = len(rules.masks), len(order.key_masks), NO_LIMIT_YET

    if space.counts[GENERATED] == 0:
        begin(rules, hidden)
        compute_key(order, rules, hidden, task.start, spare, key)
        _generate(space, key, ROOT, key_width)

    for _ in range(steps):
        state = reason_to_stop(space, task.until, width, key_width)
        if state != RUNNING:
            return state
        if not get_best_node(space, order, key, drop_long=True):
            continue
        _prefetch_next_parent(space, width, key_width)
        dominated, limit = is_dominated_sol(rules, order, space, task, key, limit_key, limit, spare)
        if dominated:
            continue
        link = key[key_width]
        vertex = _recall(arcs, rules, space, task.start, link, hidden)
        if put_back(rules, space, vertex, hidden, key, key[0], key_width, limit):
            continue
        if is_dominated_path(rules, space.sets, vertex, hidden, order.closed_masks, limit):
            continue

        label = store(space, hidden, link, width)
        if vertex == task.goal:
            limit = add_solution(rules, order, space, task, label, key, spare)
            continue
        close(rules, space.sets, vertex, hidden, order.closed_masks, limit)

        count = promising_arcs(arcs, rules, space, vertex, hidden, limit, child)
        if width > UNROLLED:
            _prefetch_closed(arcs, space, count, width + 1)
        for i in range(count):
            arc = at(space.survivors, i)[0]
            head = at(arcs.head, arc)[0]
            extend(rules, hidden, arc, head, child)
            remember(rules, space.recent, head, child, label + i)
            if not is_dominated_path(rules, space.sets, head, child, order.closed_masks, limit):
                compute_key(order, rules, child, head, spare, child_key)
                _generate(space, child_key, label << ARC_BITS | arc, key_width)
    return PAUSED


@inlined
def _generate(space: Space, key: Row, link: int, key_width: int) -> None:
    """Enter a new label into OPEN, as its key and the link to its parent."""
    key[key_width] = link
    insert(space, key, key_width)
    space.counts[GENERATED] += 1


@inlined
def _prefetch_next_parent(space: Space, width: int, key_width: int) -> None:
    prefetch(at(space.labels, (at(space.near, key_width)[0] >> ARC_BITS) * (width + 1)))


@inlined
def _prefetch_closed(arcs: Arcs, space: Space, count: int, width: int) -> None:
    for i in range(count):
        first, number, _ = closed.newest_block(space.sets, at(arcs.head, at(space.survivors, i)[0])[0], width)
        for block in range(max(number - 3, 0), number + 1):
            prefetch(at(first, (block * width + width - 2) * BLOCK))
            prefetch(at(first, (block * width + width - 1) * BLOCK))


@inlined
def _recall(arcs: Arcs, rules: Rules, space: Space, start: int, link: int, hidden: Row) -> int:
    """Write the hidden costs of a label that left OPEN, from those of its parent. Returns its vertex."""
    if link == ROOT:
        begin(rules, hidden)
        return start
    arc = link & ((1 << ARC_BITS) - 1)
    vertex: int = at(arcs.head, arc)[0]
    extend(rules, at(space.labels, (link >> ARC_BITS) * (len(rules.masks) + 1)), arc, vertex, hidden)
    return vertex
