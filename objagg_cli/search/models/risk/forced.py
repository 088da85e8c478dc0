"""Forced ranks: per vertex, obstacle and rank, how much longer the way to the goal gets if it has to stay below it.

That is nothing unless the shortest way from the vertex touches the obstacle, so only such pairs have an *entry*. An
entry has a detour for each of 32 ranks, which one vector instruction relaxes together, as in `packed.detours`.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels import worklist
from objagg_cli.search.labels.words import (
    Floats,
    Indices,
    Row,
    Words,
    aligned,
    at,
    broadcast,
    instruction,
    lane_max,
)
from objagg_cli.search.models.packed.detours import GROUP, STEPS, Detours
from objagg_cli.search.models.packed.ranks import ArcRanks, Lanes, Packing, next_lane, ranks_at

NO_WAY = STEPS + 1  # above every detour
_LANE_BITS = 8  # an entry's `place` is its lane, and below that by how many bits its ranks are shortened
_SHORT = ir.IntType(16)
_VECTOR = ir.VectorType(_SHORT, GROUP)


class Forced(NamedTuple):
    first: Words  # the entries of v are first[v] to first[v + 1]
    places: Indices
    detours: Detours  # a row per entry, in units of `step` and rounded down: at j, with a shortened rank of at most j
    step: float  # 0 until they are known


NONE_YET = Forced(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros((0, GROUP), np.int16), 0.0)


class Side(NamedTuple):
    """The graph in one direction."""

    arcs: Arcs
    ranks: ArcRanks
    extra: Detours  # per arc, its own detour


def forced_ranks(
    packing: Packing, ways: list[tuple[Arcs, ArcRanks]], to_go: Floats, floors: Words, step: float
) -> Forced:
    """`ways` is the graph forwards and backwards. Ranks up to the `floors` are free."""
    forward, backward = (Side(arcs, ranks, np.empty(len(arcs.head), np.int16)) for arcs, ranks in ways)
    lanes, vertices, scale = packing.lanes, len(to_go), (1 - 1e-9) / step
    order = np.argsort(to_go)[: np.count_nonzero(to_go < np.inf)]
    _own_detours(forward, to_go, scale, 1.0)
    _own_detours(backward, to_go, scale, -1.0)
    touched, first = np.zeros((vertices, len(floors)), np.int64), np.zeros(vertices + 1, np.int64)
    _along_shortest(forward, lanes, to_go, floors, order, touched, first)
    np.cumsum(first, out=first)

    forced = Forced(first, np.empty(first[-1], np.int32), _rows(first[-1]), step)
    table, filled, slots = _rows(vertices), first[:-1].copy(), worklist.empty(vertices)
    table[:] = np.where(to_go < np.inf, 0, NO_WAY)[:, None]
    in_order = np.ascontiguousarray(touched[order].T)
    places = (packing.word * 64 + packing.shift << _LANE_BITS | _shortenings(packing)).astype(np.int32)
    _fill(forward, backward, lanes, floors, places, order, in_order, table, filled, slots, np.empty_like(order), forced)
    return forced


def _rows(count: int) -> Detours:
    return aligned(count * GROUP // 4).view(np.int16).reshape(count, GROUP)


def _shortenings(packing: Packing) -> Words:
    """Per obstacle, the low bits to take off its ranks so that they are below GROUP."""
    highest = np.diff([*packing.lanes.table[packing.word * 64 + packing.shift], len(packing.risks) - 1]) - 1
    return np.array([(int(rank) // GROUP).bit_length() for rank in highest], np.int64)


@kernel
def _own_detours(side: Side, to_go: Floats, scale: float, sign: float) -> None:
    first, head, length = at(side.arcs.first, 0), at(side.arcs.head, 0), at(side.arcs.length, 0)
    for vertex in range(len(to_go)):
        for arc in range(first[vertex], first[vertex + 1]):
            steps = (length[arc] + sign * (at(to_go, head[arc])[0] - to_go[vertex])) * scale
            at(side.extra, arc)[0] = int(max(steps, 0.0)) if steps < STEPS else STEPS


@kernel
def _along_shortest(
    forward: Side, lanes: Lanes, to_go: Floats, floors: Words, order: Words, touched: Words, counts: Words
) -> None:
    """Write per vertex the ranks of a shortest way, in the lanes where they are above the floors, and their number."""
    arcs, words = forward.arcs, len(floors)
    for vertex in order:
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            head = at(arcs.head, arc)[0]
            if to_go[vertex] > 0 and at(arcs.length, arc)[0] + at(to_go, head)[0] <= to_go[vertex]:
                for j in range(words):
                    rest = lane_max(ranks_at(forward.ranks, arc, words)[j], touched[head, j], lanes.tops, lanes.bits)
                    while rest:
                        rest, lane, rank = next_lane(lanes, rest, j)
                        if rank > (floors[j] >> (lane & 63)) & ((1 << lanes.bits) - 1):
                            touched[vertex, j] |= rank << (lane & 63)
                            counts[vertex + 1] += 1
                break


@kernel
def _fill(
    forward: Side,
    backward: Side,
    lanes: Lanes,
    floors: Words,
    places: Indices,
    order: Words,
    touched: Words,
    table: Detours,
    filled: Words,
    slots: Words,
    members: Words,
    forced: Forced,
) -> None:
    """Bellman–Ford per obstacle, on the vertices that have an entry for it. Between two, `table` is 0 for them all."""
    words, ones, waiting, rows = len(floors), (1 << lanes.bits) - 1, at(slots, 0), at(table, 0)
    for place in places:
        word, shift, shortening = place >> (_LANE_BITS + 6), (place >> _LANE_BITS) & 63, place & 63
        floor, count = (floors[word] >> shift) & ones, 0
        for i in range(len(order)):
            members[count] = order[i]
            count += (touched[word, i] >> shift) & ones != 0
        for i in range(count):
            for j in range(GROUP):
                rows[members[i] * GROUP + j] = NO_WAY
        for i in range(count):
            vertex = members[i]
            for arc in range(forward.arcs.first[vertex], forward.arcs.first[vertex + 1]):
                rank = (ranks_at(forward.ranks, arc, words)[word] >> shift) & ones
                step = (at(forward.extra, arc)[0], (rank >> shortening) * (rank > floor))
                lower_from(at(rows, vertex * GROUP), at(rows, at(forward.arcs.head, arc)[0] * GROUP), step)
            worklist.add_if(True, waiting, vertex)
        while worklist.has_more(waiting):
            vertex = worklist.take(waiting)
            for arc in range(backward.arcs.first[vertex], backward.arcs.first[vertex + 1]):
                tail = at(backward.arcs.head, arc)[0]
                rank = (ranks_at(backward.ranks, arc, words)[word] >> shift) & ones
                step = (at(backward.extra, arc)[0], (rank >> shortening) * (rank > floor))
                worklist.add_if(lower_from(at(rows, tail * GROUP), at(rows, vertex * GROUP), step), waiting, tail)
        for i in range(count):
            entry, row = filled[members[i]], at(rows, members[i] * GROUP)
            filled[members[i]], forced.places[entry] = entry + 1, place
            for j in range(GROUP):
                at(forced.detours, entry * GROUP)[j], row[j] = row[j], 0


@inlined
def lift(forced: Forced, lanes: Lanes, hidden: Row, vertex: int, room: float) -> bool:
    """Raise a label's ranks to those that it cannot avoid with a detour below `room`. Returns whether any rose."""
    too_long, ones, lifted = int(min(max(room / forced.step, 0.0), STEPS)) + 1, (1 << lanes.bits) - 1, False
    for entry in range(at(forced.first, vertex)[0], at(forced.first, vertex)[1]):
        place = at(forced.places, entry)[0]
        word, shift = place >> (_LANE_BITS + 6), (place >> _LANE_BITS) & 63
        rank = count_from(at(forced.detours, entry * GROUP), too_long) << (place & 63)
        rise = max(rank - ((hidden[word] >> shift) & ones), 0)
        hidden[word] += rise << shift
        lifted |= rise > 0
    return lifted


def _load(builder: Any, row: Any) -> Any:
    return builder.load(builder.bitcast(row, _VECTOR.as_pointer()), align=2)


def _bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(GROUP)), ir.IntType(64))


@instruction(lambda target, source, _: types.boolean(target, source, types.UniTuple(types.int64, 2)))
def lower_from(builder: Any, target: Any, source: Any, step: Any) -> Any:
    """Lower the detours of `target` to those by way of `source`, over an arc with this (detour, shortened rank).

    Returns whether any fell.
    """
    extra, rank = (broadcast(builder, builder.trunc(builder.extract_value(step, i), _SHORT), GROUP) for i in range(2))
    old, onward, longest = _load(builder, target), _load(builder, source), _VECTOR([STEPS] * GROUP)
    new = builder.add(onward, extra)
    new = builder.select(builder.icmp_signed("<", new, longest), new, longest)
    new = builder.select(builder.icmp_signed("<", new, onward), onward, new)  # which keeps NO_WAY
    new = builder.select(builder.icmp_signed("<", _VECTOR(list(range(GROUP))), rank), old, new)
    new = builder.select(builder.icmp_signed("<", new, old), new, old)
    builder.store(new, builder.bitcast(target, _VECTOR.as_pointer()), align=2)
    return builder.icmp_signed("!=", _bits(builder, builder.icmp_signed("!=", new, old)), ir.IntType(64)(0))


@instruction(lambda row, _: types.int64(row, types.int64))
def count_from(builder: Any, row: Any, least: Any) -> Any:
    """How many of a group of detours are `least` or more."""
    least = broadcast(builder, builder.trunc(least, _SHORT), GROUP)
    return builder.ctpop(_bits(builder, builder.icmp_signed(">=", _load(builder, row), least)))
