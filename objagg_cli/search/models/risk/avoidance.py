"""Per vertex, how much longer the way to the goal gets if it has to keep to edges of a low grade.

A *gauge* gives each row of ranks a *grade* from 0 to 31. The shortest way on from most vertices has the grade 0, and
only the others have an *entry* for that gauge: a detour per grade. One vector instruction relaxes all of an entry's
detours, as in `packed.detours`.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.distances import SLACK, distances_from
from objagg_cli.search.graph import Arcs, Graph
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels import worklist
from objagg_cli.search.labels.words import Row, at, broadcast, instruction
from objagg_cli.search.models.packed.detours import (
    GROUP,
    STEPS,
    VECTOR,
    Detours,
    load,
    new_table,
    own_detour,
    store_lower,
)

Grades: TypeAlias = NDArray[np.uint8]

NO_WAY = STEPS + 1  # above every detour


class Avoidance(NamedTuple):
    first: Words  # the entries of v are first[v] to first[v + 1]
    gauges: Indices  # per entry
    detours: Detours  # a row per entry, in units of `step` and rounded down: at j, that with no grade above j
    step: float  # 0 until they are known


UNKNOWN = Avoidance(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros((0, GROUP), np.int16), 0.0)


class Side(NamedTuple):
    """The graph in one direction."""

    arcs: Arcs
    rows: Indices  # per arc, its row of ranks
    extra: Detours  # and its own detour


class Ways:
    """What the gauges of one query share. Only paths from `start` that are shorter than `limit` count."""

    def __init__(self, graph: Graph, rows: tuple[Indices, Indices], to_go: Floats, start: int, limit: float) -> None:
        """`rows` has the row of ranks of each arc, forwards and backwards."""
        shortest = float(to_go[start]) if to_go[start] < np.inf else 0.0
        self._step = max(min(limit - shortest, 2 * shortest) / STEPS, 1e-300)
        watch.keep(4 * len(graph.source) + 25 * len(to_go), passing=16 * len(to_go))
        self._inside = distances_from(graph.forward, start) + to_go < limit * SLACK
        inside = np.flatnonzero(self._inside)
        self._order = inside[np.argsort(to_go[inside])]
        self._sides = [
            Side(arcs, each, np.full(len(each), STEPS, np.int16))
            for arcs, each in zip([graph.forward, graph.backward], rows, strict=True)
        ]
        self._tree = np.zeros((len(inside), 2), np.int64)
        for side, sign in zip(self._sides, (1.0, -1.0), strict=True):
            for part in watch.slices(len(inside), len(graph.source) / len(to_go)):
                _own_detours(side, to_go, self._order[part], sign, (1 - 1e-9) / self._step, self._tree[part])

    def backward_detours(self, longest: float) -> tuple[float, Detours | None]:
        """A unit for detours up to `longest`, and in it each backward arc's own, if those here reach so far.

        An arc that no path below the limit takes has the longest.
        """
        return (self._step, self._sides[1].extra) if longest / STEPS <= self._step else (longest / STEPS, None)

    def avoiding(self, grades: Grades) -> Avoidance:
        """`grades` has a row per gauge."""
        vertices = len(self._inside)
        passing = grades.nbytes + vertices * (len(grades) + 2 * GROUP + 24)
        watch.keep(8 * vertices, passing)
        highest, first = np.zeros((len(grades), vertices), np.uint8), np.zeros(vertices + 1, np.int64)
        for part in watch.slices(len(grades), len(self._order)):
            _along_tree(self._order, self._tree, grades[part], highest[part], first)
        np.cumsum(first, out=first)
        watch.keep((2 * GROUP + 4) * int(first[-1]), passing)
        found = Avoidance(first, np.empty(first[-1], np.int32), new_table(first[-1]), self._step)
        table, members = new_table(vertices), np.empty(len(self._order) + 1, np.int64)
        table[:] = 0
        table[~self._inside] = NO_WAY
        room = table, first.copy(), members, worklist.empty(vertices), np.zeros(2, np.int64)
        watch.finish(_fill, *self._sides, self._order, grades, highest, *room, found)
        return found


@kernel
def _own_detours(side: Side, to_go: Floats, order: Words, sign: float, scale: float, tree: Words) -> None:
    """Forwards, it also writes to `tree` the head and the row of the first arc of a shortest way on."""
    first, head, length = at(side.arcs.first, 0), at(side.arcs.head, 0), at(side.arcs.length, 0)
    for i in range(len(order)):
        vertex, best = order[i], -1
        for arc in range(first[vertex], first[vertex + 1]):
            there = at(to_go, head[arc])[0]
            at(side.extra, arc)[0] = own_detour(length[arc], sign * (to_go[vertex] - there), scale)
            best = arc if length[arc] + there <= to_go[vertex] else best
        if sign > 0:
            tree[i, 0] = head[best] if best >= 0 and to_go[vertex] > 0 else -1
            tree[i, 1] = at(side.rows, max(best, 0))[0] if best >= 0 else 0


@kernel
def _along_tree(order: Words, tree: Words, grades: Grades, highest: Grades, counts: Words) -> None:
    """Write the highest grade of each shortest way, and count the entries. A grade that is too low only weakens."""
    for gauge in range(len(grades)):
        grade, most = at(grades, gauge * grades.shape[1]), at(highest, gauge * highest.shape[1])
        for i in range(len(order)):
            if tree[i, 0] >= 0:
                most[order[i]] = max(most[tree[i, 0]], grade[tree[i, 1]])
                counts[order[i] + 1] += most[order[i]] > 0


@kernel
def _fill(
    forward: Side,
    backward: Side,
    order: Words,
    grades: Grades,
    highest: Grades,
    table: Detours,
    filled: Words,
    members: Words,
    slots: Words,
    paused: Words,
    found: Avoidance,
    work: int,
) -> int:
    """Bellman–Ford per gauge, on the vertices that have an entry for it. `table` has a row for every vertex.

    `paused` has the gauge to go on with, and the number of its members.
    """
    waiting, rows = at(slots, 0), at(table, 0)
    for gauge in range(paused[0], len(grades)):
        grade, most, count = at(grades, gauge * grades.shape[1]), at(highest, gauge * highest.shape[1]), paused[1]
        paused[0] = gauge
        if work <= 0:
            return watch.PAUSED
        if not worklist.has_more(waiting):
            paused[1] = count = _begin_gauge(forward, order, grade, most, rows, members, waiting)
            work -= len(order) // 4 + count * (len(forward.rows) // len(table) + 1)
        while worklist.has_more(waiting):
            if work <= 0:
                return watch.PAUSED
            vertex = worklist.take(waiting)
            work -= backward.arcs.first[vertex + 1] - backward.arcs.first[vertex] + 1
            for arc in range(backward.arcs.first[vertex], backward.arcs.first[vertex + 1]):
                tail = at(backward.arcs.head, arc)[0]
                if most[tail]:
                    step = at(backward.extra, arc)[0], grade[at(backward.rows, arc)[0]]
                    worklist.add_if(lower_from(at(rows, tail * GROUP), at(rows, vertex * GROUP), step), waiting, tail)
        for i in range(count):
            entry, row = filled[members[i]], at(rows, members[i] * GROUP)
            filled[members[i]], found.gauges[entry] = entry + 1, gauge
            for j in range(GROUP):
                at(found.detours, entry * GROUP)[j], row[j] = row[j], 0
    return max(work, 0)


@inlined
def _begin_gauge(forward: Side, order: Words, grade: Row, most: Row, rows: Row, members: Words, waiting: Row) -> int:
    """List the vertices that have an entry, give each its first detours and let it wait. Returns how many they are."""
    count = 0
    for vertex in order:
        members[count] = vertex
        count += most[vertex] > 0
    for i in range(count):
        for j in range(GROUP):
            rows[members[i] * GROUP + j] = NO_WAY * (j < most[members[i]])
    for i in range(count):
        vertex = members[i]
        for arc in range(forward.arcs.first[vertex], forward.arcs.first[vertex + 1]):
            step = at(forward.extra, arc)[0], grade[at(forward.rows, arc)[0]]
            lower_from(at(rows, vertex * GROUP), at(rows, at(forward.arcs.head, arc)[0] * GROUP), step)
        worklist.add_if(True, waiting, vertex)
    return count


@inlined
def too_long(avoidance: Avoidance, room: float) -> int:
    """The least detour that is above `room`."""
    return int(min(max(room / avoidance.step, 0.0), STEPS)) + 1


@inlined
def least_grade(avoidance: Avoidance, entry: int, detour: int) -> int:
    """A grade that every way reaches whose detour is below this one."""
    return int(count_from(at(avoidance.detours, entry * GROUP), detour))


def _in_every_lane(builder: Any, number: Any) -> Any:
    return broadcast(builder, builder.trunc(number, VECTOR.element), GROUP)


@instruction(lambda target, source, _: types.boolean(target, source, types.UniTuple(types.int64, 2)))
def lower_from(builder: Any, target: Any, source: Any, step: Any) -> Any:
    """Lower the detours of `target` to those by way of `source`, over an arc with this (detour, grade).

    Returns whether any fell.
    """
    extra, grade = (_in_every_lane(builder, builder.extract_value(step, i)) for i in range(2))
    onward, longest = load(builder, source), VECTOR([STEPS] * GROUP)
    new = builder.add(onward, extra)
    new = builder.select(builder.icmp_signed("<", new, longest), new, longest)
    new = builder.select(builder.icmp_signed("<", new, onward), onward, new)  # which keeps NO_WAY
    is_barred = builder.icmp_signed("<", VECTOR(list(range(GROUP))), grade)
    return store_lower(builder, target, builder.select(is_barred, VECTOR([NO_WAY] * GROUP), new))


@instruction(lambda row, _: types.int64(row, types.int64))
def count_from(builder: Any, row: Any, least: Any) -> Any:
    """How many of a group of detours are `least` or more."""
    flags = builder.icmp_signed(">=", load(builder, row), _in_every_lane(builder, least))
    return builder.ctpop(builder.zext(builder.bitcast(flags, ir.IntType(GROUP)), ir.IntType(64)))
