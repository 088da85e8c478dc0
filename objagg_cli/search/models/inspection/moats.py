"""*Moats*: sets of edges, each round a class, of which every walk that sees the class must take one.

They are found in two ways: grown outwards from each class, and as the cuts that a fractional walk violates. No bound
rests on their being right. `prices` takes them only as advice on how to share out the lengths of the edges.
"""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels import heap
from objagg_cli.search.labels.words import at
from objagg_cli.search.models.inspection.sites import NO_EDGE, Network, Sites

COUNT, WAITING, WORK = range(3)  # the totals: moats, classes in the queue, and work in about nanoseconds
_OUTSIDE, _AT_SITE = -1, -2  # as a vertex's step; below these, _AT_SITE − 1 − e leads over edge e, which is a site
_MOST_EDGES = 6_000_000  # in all moats
_NO_FLOW = 1e-7
_VIOLATED = 1e-4


class Moats(NamedTuple):
    first: Words  # those of moat m are edges[first[m] : first[m + 1]]
    edges: Indices
    owner: Words  # its class
    width: Floats  # what it charges each of its edges
    totals: Words


class Island(NamedTuple):
    """The vertices from which a class can be reached over edges that are open."""

    members: Words
    step: Words  # per vertex, its way to the class: 2 e along edge e, or 2 e + 1 against it
    spare: Floats  # per edge; it is open if this is above _NO_FLOW
    flow: Floats  # per edge, or empty; with flow, it is open the other way


def room_for(network: Network, sites: Sites) -> tuple[Moats, Island]:
    vertices, edges = len(network.forward.first) - 1, len(network.length)
    most = edges + len(sites.weights) + 1  # each moat that is grown uses up an edge or a class
    pool = np.empty(min(_MOST_EDGES, most * edges) + edges, np.int32)
    moats = Moats(np.zeros(most + 1, np.int64), pool, np.empty(most, np.int64), np.empty(most), np.zeros(3, np.int64))
    return moats, Island(np.empty(vertices, np.int64), np.full(vertices, _OUTSIDE), np.zeros(edges), np.zeros(edges))


@kernel
def grow(
    network: Network,
    sites: Sites,
    moats: Moats,
    island: Island,
    slack: Floats,
    budgets: Floats,
    queue: Words,
    until: int,
) -> bool:
    """Dual ascent: widen the moat with the fewest edges until one has no slack left, or its class no budget.

    `queue` has an entry's room, then a heap of (edges, class). Returns whether it is done, and pauses `until`.
    """
    totals, entry, waiting = moats.totals, at(queue, 0), at(queue, 2)
    while totals[WAITING] and _has_room(network, moats):
        if totals[WORK] >= until:
            return False
        heap.pop(waiting, totals[WAITING], entry, 1)
        totals[WAITING] -= 1
        owner, first = entry[1], moats.first[totals[COUNT]]
        size = _surround(network, sites, island, owner, totals)
        last = _close_off(network, sites, moats, island, owner, size)
        if last == first:
            continue
        if not totals[WAITING] or 4 * (last - first) <= 5 * waiting[0]:
            width = budgets[owner]
            for i in range(first, last):
                width = min(width, slack[moats.edges[i]])
            for i in range(first, last):
                slack[moats.edges[i]] -= width
                island.spare[moats.edges[i]] = slack[moats.edges[i]] <= 0
            budgets[owner] -= width
            _keep(moats, owner, width, last)
        if budgets[owner] > 0:
            entry[0], entry[1] = last - first, owner
            heap.push(waiting, totals[WAITING], entry, 1)
            totals[WAITING] += 1
    return True


@kernel
def separate(
    network: Network, sites: Sites, moats: Moats, island: Island, taken: Floats, seen: Floats, first: int, until: int
) -> int:
    """For each class from the `first` on, a moat that is `taken` less than the class is `seen`, by a maximum flow.

    It pauses `until` so much work is done, and returns the class to go on from.
    """
    for owner in range(first, len(seen)):
        if moats.totals[WORK] >= until or not _has_room(network, moats):
            return owner
        lacking = seen[owner]
        if lacking > _VIOLATED:
            for edge in range(len(taken)):
                island.spare[edge], island.flow[edge] = taken[edge], 0.0
            moats.totals[WORK] += len(taken) // 2
        while lacking > _VIOLATED:
            size = _surround(network, sites, island, owner, moats.totals)
            is_cut_off = island.step[network.start] == _OUTSIDE
            if not is_cut_off:
                lacking -= _send(network, island, _send(network, island, lacking, 0.0), 1.0)
            last = _close_off(network, sites, moats, island, owner, size)
            if is_cut_off:
                _keep(moats, owner, lacking, last)
                break
    return len(seen)


@inlined
def _has_room(network: Network, moats: Moats) -> bool:
    count = moats.totals[COUNT]
    return bool(count < len(moats.owner) and moats.first[count] + len(network.length) <= len(moats.edges))


@inlined
def _keep(moats: Moats, owner: int, width: float, last: int) -> None:
    count = moats.totals[COUNT]
    moats.owner[count], moats.width[count], moats.first[count + 1] = owner, width, last
    moats.totals[COUNT] += 1


@inlined
def _join(island: Island, size: int, vertex: int, step: int) -> int:
    if at(island.step, vertex)[0] != _OUTSIDE:
        return size
    island.step[vertex], island.members[size] = step, vertex
    return size + 1


@inlined
def _surround(network: Network, sites: Sites, island: Island, owner: int, totals: Words) -> int:
    """Find the island of a class, unless it turns out to hold the start. Returns how many members were found."""
    back, ahead, size, done = network.backward, network.forward, 0, 0
    for i in range(sites.first_viewer[owner], sites.first_viewer[owner + 1]):
        site = sites.viewers[i]
        if sites.edge[site] == NO_EDGE:
            size = _join(island, size, sites.tail[site], _AT_SITE)
        elif island.spare[sites.edge[site]] > _NO_FLOW:
            size = _join(island, size, sites.tail[site], _AT_SITE - 1 - sites.edge[site])
    totals[WORK] += 100 + 5 * (sites.first_viewer[owner + 1] - sites.first_viewer[owner])
    while done < size and island.step[network.start] == _OUTSIDE:
        vertex = island.members[done]
        done += 1
        totals[WORK] += 5 * (back.first[vertex + 1] - back.first[vertex])
        for arc in range(back.first[vertex], back.first[vertex + 1]):
            if at(island.spare, at(back.edge, arc)[0])[0] > _NO_FLOW:
                size = _join(island, size, back.head[arc], 2 * back.edge[arc])
        for arc in range(ahead.first[vertex], ahead.first[vertex + 1] if len(island.flow) else 0):
            if at(island.flow, at(ahead.edge, arc)[0])[0] > _NO_FLOW:
                size = _join(island, size, ahead.head[arc], 2 * ahead.edge[arc] + 1)
    return size


@inlined
def _close_off(network: Network, sites: Sites, moats: Moats, island: Island, owner: int, size: int) -> int:
    """Write the island's moat after the last that is kept, and forget the island. Returns where the moat ends.

    It has the edges that lead to the island or see the class from outside, and none if the start is inside.
    """
    back, step, length, edges = network.backward, at(island.step, 0), at(network.length, 0), at(moats.edges, 0)
    last = moats.first[moats.totals[COUNT]]
    if step[network.start] == _OUTSIDE:
        for i in range(size):
            for arc in range(back.first[island.members[i]], back.first[island.members[i] + 1]):
                edge = at(back.edge, arc)[0]
                if step[at(back.head, arc)[0]] == _OUTSIDE and length[edge] < np.inf:
                    edges[last] = edge
                    last += 1
        for i in range(sites.first_viewer[owner], sites.first_viewer[owner + 1]):
            site = sites.viewers[i]
            if step[sites.tail[site]] == step[sites.head[site]] == _OUTSIDE and sites.length[site] < np.inf:
                edges[last] = sites.edge[site]
                last += 1
    for i in range(size):
        step[island.members[i]] = _OUTSIDE
    return int(last)


@inlined
def _send(network: Network, island: Island, most: float, share: float) -> float:
    """How much, up to `most`, can flow along the steps from the start to the class. `share` of `most` is sent."""
    vertex, sent = network.start, most * share
    while island.step[vertex] >= 0:
        edge, against = island.step[vertex] >> 1, island.step[vertex] & 1
        most = min(most, island.flow[edge] if against else island.spare[edge])
        island.spare[edge] += sent if against else -sent
        island.flow[edge] -= sent if against else -sent
        vertex = network.source[edge] if against else network.target[edge]
    if island.step[vertex] != _AT_SITE:
        edge = _AT_SITE - 1 - island.step[vertex]
        most = min(most, island.spare[edge])
        island.spare[edge] -= sent
    return most
