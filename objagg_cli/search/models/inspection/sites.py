"""One query as its seeds and its bounds see it: the edges and the sites that a walk can use."""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.distances import distances_from
from objagg_cli.search.endings import barred
from objagg_cli.search.graph import Arcs, frozen
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import heap
from objagg_cli.search.labels.words import Row, as_float, as_word, at
from objagg_cli.search.models.inspection.model import InspectionModel
from objagg_cli.search.query import ANYWHERE, Query

NO_EDGE = -1


class Network(NamedTuple):
    """The graph with its end. An edge that is on no walk from the start to the end is infinitely long."""

    forward: Arcs
    backward: Arcs
    source: Indices
    target: Indices
    length: Floats  # per edge
    start: int
    queue: Words  # room for `settle`


class Sites(NamedTuple):
    """A walk takes a site from its tail to its head. The last two sites see nothing: they are the start and the end."""

    tail: Words
    head: Words
    edge: Words  # NO_EDGE for a vertex
    length: Floats  # infinite if no walk can take the site
    first_class: Words  # those of site s are classes[first_class[s] : first_class[s + 1]]
    classes: Indices
    first_viewer: Words  # and the sites that see a class, likewise
    viewers: Indices
    weights: Words  # per class; 0 if every walk sees it at its start or its goal


def survey(model: InspectionModel, query: Query, to_go: Floats) -> tuple[Network, Sites]:
    ended, classes, end = model.ended, model.classes, len(model.graph.ids)
    assert ended
    watch.keep(8 * len(ended.source) + 32 * classes.sites, passing=8 * len(ended.source))
    forward = barred(ended, ended.forward, query.goal)
    on_a_walk = distances_from(forward, query.start) + to_go < np.inf
    length = np.empty(len(forward.edge))
    length[forward.edge] = forward.length
    length[~(on_a_walk[ended.source] & on_a_walk[ended.target])] = np.inf
    watch.spend(len(length))
    ends = frozen(ended.source, np.int32), frozen(ended.target, np.int32)
    queue = np.empty(2 * (2 * len(length) + end + 4), np.int64)
    network = Network(ended.forward, ended.backward, *ends, length, query.start, queue)

    every = np.arange(classes.sites, dtype=np.int32)
    if model.graph.sights:
        tail, head, edge, taken = every, every, np.full_like(every, NO_EDGE), np.where(on_a_walk[:end], 0.0, np.inf)
    else:
        tail, head, edge, taken = model.graph.source, model.graph.target, every, length[every]
    seen, viewers = classes.pairs()
    last = query.start if query.goal == ANYWHERE else query.goal
    certain = classes.members(model.rows[query.start - end] | model.rows[last - end])
    return network, Sites(
        np.concatenate([tail, [query.start, end]], dtype=np.int64),
        np.concatenate([head, [query.start, end]], dtype=np.int64),
        np.concatenate([edge, [NO_EDGE, NO_EDGE]], dtype=np.int64),
        np.append(taken, [0.0, 0.0]),
        *classes._by_site,
        np.searchsorted(seen, np.arange(len(classes.weights) + 1)),
        viewers.astype(np.int32),
        np.where(certain, 0, classes.weights),
    )


@inlined
def reach(room: Words, size: int, distance: Row, vertex: int, value: float) -> int:
    """Queue a vertex for `settle`, if this is its least distance so far. Returns the queue's new size."""
    if not value < distance[vertex]:
        return size
    distance[vertex], room[0], room[1] = value, as_word(value), vertex
    heap.push(at(room, 2), size, at(room, 0), 1)
    return size + 1


@inlined
def settle(arcs: Arcs, costs: Floats, room: Words, size: int, distance: Row, via: Row) -> int:
    """Dijkstra's algorithm from the queued vertices, under a cost per edge. Returns how many arcs it has read.

    `via` gets the edge by which a vertex is reached. Distances that begin at some cap stay there if they are above it.
    """
    read = 0
    while size:
        heap.pop(at(room, 2), size, at(room, 0), 1)
        size -= 1
        reached, vertex = as_float(room[0]), room[1]
        if reached > distance[vertex]:
            continue
        read += arcs.first[vertex + 1] - arcs.first[vertex]
        for arc in range(arcs.first[vertex], arcs.first[vertex + 1]):
            edge, head = at(arcs.edge, arc)[0], at(arcs.head, arc)[0]
            further = reached + at(costs, edge)[0]
            if further < distance[head]:
                size, via[head] = reach(room, size, distance, head, further), edge
    return read
