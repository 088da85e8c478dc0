"""Per vertex and obstacle, how much longer the way to the goal gets if it has to touch that obstacle.

This is one shortest-path problem per obstacle, on arc lengths less what they gain towards the goal. They are
solved together: detours are 16-bit integers, rounded down, and one vector instruction relaxes an arc for 32.
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels import worklist
from objagg_cli.search.labels.words import Floats, Words, aligned, at, broadcast, instruction
from objagg_cli.search.models.packed.ranks import ArcRanks, Lanes, next_lane, ranks_at

Detours: TypeAlias = NDArray[np.int16]

STEPS = (1 << 14) - 1  # the longest detour that is told apart; twice this still fits
GROUP = 32  # detours that one instruction lowers
_VECTOR = ir.VectorType(ir.IntType(16), GROUP)


def detours(backward: Arcs, ranks: ArcRanks, lanes: Lanes, obstacles: int, to_go: Floats, step: float) -> Detours:
    """Lower bounds in units of `step`, a row per vertex. `ranks` has a row for each arc of `backward`."""
    vertices, columns = len(to_go), -(-obstacles // GROUP) * GROUP
    table = aligned(vertices * columns // 4).view(np.int16).reshape(vertices, columns)
    table[:] = STEPS
    extra = np.empty(len(backward.head), np.int16)
    _begin(backward, ranks, lanes, to_go, (1 - 1e-9) / step, extra, table)
    _spread(backward, extra, table, np.argsort(to_go), worklist.empty(vertices))
    return table


@kernel
def _begin(
    backward: Arcs, ranks: ArcRanks, lanes: Lanes, to_go: Floats, scale: float, extra: Detours, table: Detours
) -> None:
    """Write each arc's own detour to `extra`, and to `table` for the obstacles that the arc touches."""
    words = len(lanes.table) // 64
    for vertex in range(len(to_go)):
        for arc in range(backward.first[vertex], backward.first[vertex + 1]):
            tail = at(backward.head, arc)[0]
            steps = (at(backward.length, arc)[0] + to_go[vertex] - at(to_go, tail)[0]) * scale
            detour = int(max(steps, 0.0)) if steps < STEPS else STEPS
            at(extra, arc)[0] = detour
            row = at(table, tail * table.shape[1])
            for j in range(words):
                rest = ranks_at(ranks, arc, words)[j]
                while rest:
                    rest, lane, _ = next_lane(lanes, rest, j)
                    obstacle = at(lanes.obstacle, lane)[0]
                    row[obstacle] = min(row[obstacle], detour)


@instruction(lambda target, source, _: types.boolean(target, source, types.int16))
def lower(builder: Any, target: Any, source: Any, extra: Any) -> Any:
    """Lower a group of detours to those of `source` plus `extra`. Returns whether any fell."""
    target, source = (builder.bitcast(pointer, _VECTOR.as_pointer()) for pointer in (target, source))
    old, new = (
        builder.load(target, align=2),
        builder.add(builder.load(source, align=2), broadcast(builder, extra, GROUP)),
    )
    fell = builder.icmp_signed("<", new, old)
    builder.store(builder.select(fell, new, old), target, align=2)
    return builder.icmp_signed("!=", builder.bitcast(fell, ir.IntType(GROUP)), ir.IntType(GROUP)(0))


@kernel
def _spread(backward: Arcs, extra: Detours, table: Detours, order: Words, slots: Words) -> None:
    """Bellman–Ford, which first visits all the vertices in `order`."""
    waiting, columns = at(slots, 0), table.shape[1]
    for group in range(0, columns, GROUP):
        for vertex in order:
            worklist.add_if(True, waiting, vertex)
        while worklist.has_more(waiting):
            vertex = worklist.take(waiting)
            source = at(table, vertex * columns + group)
            for arc in range(backward.first[vertex], backward.first[vertex + 1]):
                tail = at(backward.head, arc)[0]
                worklist.add_if(lower(at(table, tail * columns + group), source, at(extra, arc)[0]), waiting, tail)
