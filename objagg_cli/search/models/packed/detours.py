"""Per vertex and obstacle, how much longer the way to the goal gets if it has to touch that obstacle.

This is one shortest-path problem per obstacle, on arc lengths less what they gain towards the goal. They are
solved together: detours are 16-bit integers, rounded down, and one vector instruction relaxes an arc for 32.
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Words
from objagg_cli.search import watch
from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels import worklist
from objagg_cli.search.labels.words import aligned, at, broadcast, instruction
from objagg_cli.search.models.packed.ranks import ArcRanks, Lanes, next_lane, ranks_at

Detours: TypeAlias = NDArray[np.int16]

STEPS = (1 << 14) - 1  # the longest detour that is told apart; twice this still fits
GROUP = 32  # detours that one instruction lowers
VECTOR = ir.VectorType(ir.IntType(16), GROUP)


def detours(
    backward: Arcs,
    ranks: ArcRanks,
    lanes: Lanes,
    obstacles: int,
    to_go: Floats,
    step: float,
    own: Detours | None = None,
) -> Detours:
    """Lower bounds in units of `step`, a row per vertex.

    `ranks` has a row for each arc of `backward`, and `own` has each one's own detour, if those are known already.
    """
    vertices, columns = len(to_go), -(-obstacles // GROUP) * GROUP
    watch.keep(2 * vertices * columns, passing=2 * len(backward.head) + 16 * vertices)
    table = new_table(vertices, columns)
    for part in watch.slices(vertices, columns / 8):
        table[part] = STEPS
    extra, scale = (np.empty(len(backward.head), np.int16), (1 - 1e-9) / step) if own is None else (own, 0.0)
    for part in watch.slices(vertices, len(extra) / vertices * (1 + obstacles / 32)):
        _begin(backward, ranks, lanes, to_go, scale, extra, table, (part.start, part.stop))
    order, slots = np.argsort(to_go), worklist.empty(vertices)
    for group in range(0, columns, GROUP):
        watch.finish(_spread, backward, extra, table, group, order, slots)
    return table


def new_table(rows: int, columns: int = GROUP) -> Detours:
    return aligned(rows * columns // 4).view(np.int16).reshape(rows, columns)


@inlined
def own_detour(length: float, gain: float, scale: float) -> int:
    """That of one arc, which `gain`s so much towards the goal."""
    steps = (length - gain) * scale
    return int(max(steps, 0.0)) if steps < STEPS else STEPS


@kernel
def _begin(
    backward: Arcs,
    ranks: ArcRanks,
    lanes: Lanes,
    to_go: Floats,
    scale: float,
    extra: Detours,
    table: Detours,
    vertices: tuple[int, int],
) -> None:
    """Write the own detours of these vertices' arcs to `table` for what they touch, and with a `scale` to `extra`."""
    words = len(lanes.table) // 64
    for vertex in range(vertices[0], vertices[1]):
        for arc in range(backward.first[vertex], backward.first[vertex + 1]):
            tail = at(backward.head, arc)[0]
            if scale:
                at(extra, arc)[0] = own_detour(at(backward.length, arc)[0], at(to_go, tail)[0] - to_go[vertex], scale)
            row, detour = at(table, tail * table.shape[1]), at(extra, arc)[0]
            for j in range(words):
                rest = ranks_at(ranks, arc, words)[j]
                while rest:
                    rest, lane, _ = next_lane(lanes, rest, j)
                    obstacle = at(lanes.obstacle, lane)[0]
                    row[obstacle] = min(row[obstacle], detour)


def load(builder: Any, row: Any) -> Any:
    """Emit the group of detours at a pointer."""
    return builder.load(builder.bitcast(row, VECTOR.as_pointer()), align=2)


def store_lower(builder: Any, target: Any, new: Any) -> Any:
    """Emit the lowering of the group at `target` to `new`, and whether any fell."""
    old = load(builder, target)
    fell = builder.icmp_signed("<", new, old)
    builder.store(builder.select(fell, new, old), builder.bitcast(target, VECTOR.as_pointer()), align=2)
    return builder.icmp_signed("!=", builder.bitcast(fell, ir.IntType(GROUP)), ir.IntType(GROUP)(0))


@instruction(lambda target, source, _: types.boolean(target, source, types.int16))
def lower(builder: Any, target: Any, source: Any, extra: Any) -> Any:
    """Lower a group of detours to those of `source` plus `extra`. Returns whether any fell."""
    return store_lower(builder, target, builder.add(load(builder, source), broadcast(builder, extra, GROUP)))


@kernel
def _spread(backward: Arcs, extra: Detours, table: Detours, group: int, order: Words, slots: Words, work: int) -> int:
    """Bellman–Ford on the `group` that begins at this column. It first visits all the vertices in `order`."""
    waiting, columns = at(slots, 0), table.shape[1]
    if not worklist.has_more(waiting):
        for vertex in order:
            worklist.add_if(True, waiting, vertex)
    while worklist.has_more(waiting):
        if work <= 0:
            return watch.PAUSED
        vertex = worklist.take(waiting)
        source = at(table, vertex * columns + group)
        work -= backward.first[vertex + 1] - backward.first[vertex] + 1
        for arc in range(backward.first[vertex], backward.first[vertex + 1]):
            tail = at(backward.head, arc)[0]
            worklist.add_if(lower(at(table, tail * columns + group), source, at(extra, arc)[0]), waiting, tail)
    return max(work, 0)
