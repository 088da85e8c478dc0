"""Contracts a map's chains of like segments into edges, without changing any front."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from objagg_cli.formats.maps.road_map import RoadMap
from objagg_cli.search.courses import Courses
from objagg_cli.search.graph import Graph
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import Floats, Indices, Words
from objagg_cli.search.models.roads.model import COLUMNS


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph  # its ids are the map's
    places: Floats  # longitude and latitude per vertex
    shapes: Courses  # in the same coordinates


def between(road_map: RoadMap, pairs: Sequence[tuple[int, int]]) -> tuple[Network, list[tuple[int, int]]]:
    """The network that keeps these pairs of nodes, and the pairs as its vertices."""
    network = contract(road_map, [node for pair in pairs for node in pair])
    ids, vertex = road_map.ids, network.graph.vertex
    return network, [(vertex(ids[start]), vertex(ids[goal])) for start, goal in pairs]


def contract(road_map: RoadMap, keep: Iterable[int] = ()) -> Network:
    tail, head, segment = road_map.arcs()
    order = np.argsort(tail, kind="stable")
    tail, head, segment = tail[order], head[order], segment[order]
    is_vertex = _is_needed(road_map, tail, head, road_map.paved[segment])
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
    graph = Graph(
        road_map.ids[is_vertex].tolist(), number[tail[openers]], number[head[arcs[starts[1:] - 1]]], costs, COLUMNS
    )
    nodes = np.insert(head[arcs], starts[:-1], tail[openers])
    return Network(graph, road_map.places[is_vertex], Courses(road_map.places[nodes], starts + np.arange(len(starts))))


def _is_needed(road_map: RoadMap, tail: Indices, head: Indices, paved: NDArray[np.bool_]) -> NDArray[np.bool_]:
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
    needed[head[paved & mixed[tail]]] = True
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
