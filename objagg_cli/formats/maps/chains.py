"""Contracts a map's chains of like segments into edges, without changing any front."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.formats.maps.road_map import RoadMap
from objagg_cli.search.courses import Courses
from objagg_cli.search.graph import Graph, spans
from objagg_cli.search.jit import kernel
from objagg_cli.search.models.roads.model import COLUMNS


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph  # its ids are the map's
    places: Floats  # longitude and latitude per vertex
    shapes: Courses  # in the same coordinates


@dataclass(frozen=True, eq=False)
class RoadNetwork(Network):
    """A network that knows which roads of its map each edge follows."""

    road_map: RoadMap
    nodes: Words  # per vertex
    steps: Indices  # per point of the shapes, the step that leads to it; an edge's first point has its first step

    def steps_along(self, edges: Sequence[int] | Words) -> Indices:
        starts = self.shapes.starts
        return self.steps[spans(starts[:-1][edges] + 1, starts[1:][edges])]

    def u_turns(self, edges: Sequence[int] | Words) -> Indices:
        """The nodes at which a path goes back along the segment that it came by."""
        road_map, steps = self.road_map, self.steps_along(edges)
        left, entered = road_map.ends(road_map.whole(steps))
        return np.asarray(left[1:][entered[1:] == left[:-1]])


def between(road_map: RoadMap, pairs: Sequence[tuple[int, int]]) -> tuple[RoadNetwork, list[tuple[int, int]]]:
    """The network that keeps these pairs of nodes, and the pairs as its vertices."""
    network = contract(road_map, [node for pair in pairs for node in pair])
    return network, [(start, goal) for start, goal in np.searchsorted(network.nodes, pairs).tolist()]


def contract(road_map: RoadMap, keep: Iterable[int] = (), *, u_turns: bool = True) -> RoadNetwork:
    """With `u_turns`, the nodes at which turning on the spot can pay are vertices too."""
    tail, head, segment = road_map.arcs()
    order = np.argsort(tail, kind="stable")
    tail, head, segment = tail[order], head[order], segment[order]
    is_vertex = _is_needed(road_map, tail, head, road_map.paved[segment] & u_turns)
    is_vertex[list(keep)] = True
    is_vertex[tail[0]] |= not is_vertex[tail].any()  # a map that is one ring

    # Inside a chain, an arc is followed by the one that does not turn back.
    first = np.minimum(np.searchsorted(tail, np.arange(len(is_vertex)))[head], len(tail) - 1)
    following = np.where(is_vertex[head], -1, first + (head[first] == tail))
    openers = np.flatnonzero(is_vertex[tail])
    arcs, starts = np.empty(len(tail), np.int64), np.empty(len(openers) + 1, np.int64)
    _follow(openers, following, arcs, starts)
    arcs = arcs[: starts[-1]]

    number = (np.cumsum(is_vertex) - 1).astype(np.int32)
    costs = np.column_stack(
        [road_map.paved[segment[openers]], np.add.reduceat(road_map.length[segment[arcs]], starts[:-1])]
    )
    vertices = np.flatnonzero(is_vertex)
    graph = Graph(road_map.named(vertices), number[tail[openers]], number[head[arcs[starts[1:] - 1]]], costs, COLUMNS)
    nodes = np.insert(head[arcs], starts[:-1], tail[openers])
    steps = (2 * segment + (order >= len(road_map.tail))).astype(np.int32)[np.insert(arcs, starts[:-1], openers)]
    shapes = Courses(road_map.places[nodes], starts + np.arange(len(starts)))
    return RoadNetwork(graph, road_map.places[vertices], shapes, road_map, vertices, steps)


def _is_needed(road_map: RoadMap, tail: Indices, head: Indices, may_turn: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Per node, whether it is more than a bend in a one-way or a two-way road of one surface."""
    nodes = len(road_map.ids)

    def total(ends: Indices, values: NDArray[np.generic] | None = None) -> Floats:
        return np.bincount(ends, None if values is None else values.astype(float), nodes).astype(float)

    def at_both_ends(values: NDArray[np.generic] | None = None) -> Floats:
        return total(road_map.tail, values) + total(road_map.head, values)

    segments, paved_segments, leaving = at_both_ends(), at_both_ends(road_map.paved), total(tail)
    neighbours = total(road_map.tail, road_map.head) + total(road_map.head, road_map.tail)
    some_neighbour = np.zeros(nodes)
    some_neighbour[tail] = head
    two_ways = at_both_ends(road_map.two_way)
    passes = (two_ways == 2) | ((two_ways == 0) & (leaving == 1))
    mixed = (paved_segments > 0) & (paved_segments < segments)
    needed: NDArray[np.bool_] = (segments != 2) | ~passes | mixed | (neighbours == 2 * some_neighbour)

    # A route can end an unpaved run by driving onto a paved road as far as its next node, and turning there.
    needed[head[may_turn & mixed[tail]]] = True
    return needed


@kernel
def _follow(openers: Words, following: Words, arcs: Words, starts: Words) -> None:
    count = 0
    for i in range(len(openers)):
        starts[i], arc = count, openers[i]
        while arc >= 0:
            arcs[count], arc = arc, following[arc]
            count += 1
    starts[len(openers)] = count
