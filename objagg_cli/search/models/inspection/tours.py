"""Local search on *tours*: lists of sites, from the start to the end, that are joined by shortest paths.

The archive keeps the shortest tour that is known for every number of POIs missed. A round takes one of them, ruins a
part, builds it up again and reorders it, and offers the archive every tour that it passes or could reach in one move.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels.words import Row, at
from objagg_cli.search.models.inspection.sites import NO_EDGE, Network, Sites, reach, settle

# The totals: the tour's stops and the POIs that it misses; the rows of ways and the words of the pool that are in
# use; the random state; and the rounds and the work, in about nanoseconds, so far; and whether another thread has
# said that there is no time for more ways.
SIZE, MISSED, ROWS, USED, RANDOM, ROUNDS, WORK, _STOPPED = range(8)
UNKNOWN = -1
_BETTER = 1 - 1e-12
_MOST_RUINED = 8
_MOST_MOVED = 3  # stops, by or-opt


class Ways(NamedTuple):
    """The shortest-path closure, of which a row is made when a tour first needs it."""

    row: Words  # at 2 v, the row with the ways from vertex v; at 2 v + 1, that with the ways to it
    distance: NDArray[np.float64]
    via: NDArray[np.int32]


class Archive(NamedTuple):
    shortest: Floats  # per number of POIs, the least length of a tour that misses no more
    offset: Words  # where `shortest` falls: that tour's place in the pool
    pool: Indices  # of each tour its number of stops, then the stops


class Tour(NamedTuple):
    stops: Words
    viewers: Words  # per class, the stops that see it
    owner: Words  # and their exclusive or, which is the stop itself if there is one
    gain: Words  # per site, the POIs that it would add
    loss: Words  # and those that it alone sees
    change: Words  # per site, room for `_load`
    candidates: Words  # room for `_insert_best`
    after: Words
    added: Floats
    totals: Words


class State(NamedTuple):
    network: Network
    sites: Sites
    ways: Ways
    archive: Archive
    tour: Tour


@kernel
def improve(state: State, low: float, high: float, shake: bool, until: int) -> None:
    """Do rounds on tours with lengths between `low` and `high`, until so much work is done. The tour has its two ends.

    Without `shake` there is one round, which only adds the sites that see the most for their length.
    """
    totals = state.tour.totals
    if totals[ROUNDS] == 0:
        for i in range(2):
            if not _know(state, state.tour.stops[i]):
                return
        _offer(state, totals[MISSED], 0.0, -1, -1)
    while True:
        totals[ROUNDS] += 1
        _load(state, low + _random(totals) * (high - low))
        wanted, insertions, extra, noise = -1, _MOST_RUINED, 0, 0.0
        if shake:
            wanted, extra, noise = totals[MISSED], int(3 * _random(totals)), 2 * _random(totals) ** 2
            insertions += _ruin(state)
        is_kicked = shake and _random(totals) < 0.3  # then the first insertion is all but random
        for i in range(insertions):
            extra -= totals[MISSED] <= wanted
            if extra < 0 or not _insert_best(state, 30.0 if is_kicked and i == 0 else noise, until * shake):
                break
        for i in range(3 if shake else 1):
            while _drop_best(state, noise, 0):
                pass
            _reorder(state)
            _offer(state, totals[MISSED], 0.0, -1, -1)
            if i < 2 and not _drop_best(state, noise, len(state.archive.shortest) * shake):
                break
        if not shake or totals[WORK] >= until:
            return


@inlined
def _random(totals: Words) -> float:
    """From 0 to below 1, by a linear congruential generator with Knuth's constants."""
    totals[RANDOM] = totals[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float(((totals[RANDOM] >> 33) & 0x7FFFFFFF) / 0x80000000)


@inlined
def _ways(state: State, which: int) -> Row:
    return at(state.ways.distance, at(state.ways.row, which)[0] * state.ways.distance.shape[1])


@inlined
def _link(state: State, a: int, b: int) -> float:
    """The distance from one site of the tour to another."""
    return float(_ways(state, 2 * at(state.sites.head, a)[0])[at(state.sites.tail, b)[0]])


@inlined
def _is_known(state: State, site: int) -> bool:
    row = state.ways.row
    return bool(row[2 * state.sites.head[site]] != UNKNOWN and row[2 * state.sites.tail[site] + 1] != UNKNOWN)


@inlined
def _know(state: State, site: int) -> bool:
    """Find the ways from a site and to it. Returns whether there was room and time for them."""
    network, ways, totals, vertices = state.network, state.ways, state.tour.totals, state.ways.distance.shape[1]
    for back in range(2):
        vertex = state.sites.tail[site] if back else state.sites.head[site]
        if ways.row[2 * vertex + back] != UNKNOWN:
            continue
        if totals[ROWS] == len(ways.distance) or totals[_STOPPED]:
            return False
        distance, via = at(ways.distance, totals[ROWS] * vertices), at(ways.via, totals[ROWS] * vertices)
        ways.row[2 * vertex + back] = totals[ROWS]
        totals[ROWS] += 1
        for other in range(vertices):
            distance[other] = np.inf
        arcs, size = network.backward if back else network.forward, reach(network.queue, 0, distance, vertex, 0.0)
        totals[WORK] += 60 * vertices + 5 * settle(arcs, network.length, network.queue, size, distance, via)
    return True


@inlined
def _count(state: State, site: int, change: int) -> None:
    """Count a site's classes in (1) or out (−1)."""
    sites, tour = state.sites, state.tour
    count, owner, gain, work = at(tour.viewers, 0), at(tour.owner, 0), at(tour.gain, 0), 0
    for i in range(sites.first_class[site], sites.first_class[site + 1]):
        seen = at(sites.classes, i)[0]
        others, weight = count[seen] - (change < 0), change * at(sites.weights, seen)[0]
        if others == 1:
            tour.loss[owner[seen] ^ (site if change < 0 else 0)] -= weight
        elif others == 0:
            tour.loss[site] += weight
            tour.totals[MISSED] -= weight
            work += sites.first_viewer[seen + 1] - sites.first_viewer[seen] + 10
            for j in range(sites.first_viewer[seen], sites.first_viewer[seen + 1]):
                gain[at(sites.viewers, j)[0]] -= weight
        count[seen] += change
        owner[seen] ^= site
    tour.totals[WORK] += work + 5 * (sites.first_class[site + 1] - sites.first_class[site])


@inlined
def _load(state: State, length: float) -> None:
    """Make the tour the one that sees most within this length, or else the shortest."""
    tour, shortest = state.tour, state.archive.shortest
    low, high = 0, len(shortest) - 1
    length = max(length, shortest[high])
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if shortest[middle] <= length else (middle + 1, high)
    stored, size = at(state.archive.pool, state.archive.offset[low]), tour.totals[SIZE]
    for i in range(size):
        tour.change[tour.stops[i]] -= 1
    for i in range(stored[0]):
        tour.change[stored[i + 1]] += 1
    for i in range(stored[0] + size):
        site = stored[i + 1] if i < stored[0] else tour.stops[i - stored[0]]
        if tour.change[site]:
            _count(state, site, tour.change[site])
            tour.change[site] = 0
    for i in range(stored[0]):
        tour.stops[i] = stored[i + 1]
    tour.totals[SIZE] = stored[0]
    tour.totals[WORK] += 500


@inlined
def _length(state: State) -> float:
    stops, length = state.tour.stops, 0.0
    for i in range(1, state.tour.totals[SIZE]):
        length += _link(state, stops[i - 1], stops[i]) + state.sites.length[stops[i]]
    return length


@inlined
def _offer(state: State, missed: int, about: float, place: int, site: int) -> None:
    """Archive the tour if it is the best. `about` is nearly its length or less, and spares adding that up.

    With a `place`, it is the tour with `site` after that stop, or without that stop if there is no site.
    """
    archive, tour = state.archive, state.tour
    size, best = tour.totals[SIZE], archive.shortest[missed] * _BETTER
    if not about < best or tour.totals[USED] + size + 2 > len(archive.pool):
        return
    stored, count, length = at(archive.pool, tour.totals[USED]), 0, 0.0
    for i in range(size):
        if i != place or site >= 0:
            count += 1
            stored[count] = tour.stops[i]
        if i == place and site >= 0:
            count += 1
            stored[count] = site
    for i in range(1, count):
        length += _link(state, stored[i], stored[i + 1]) + state.sites.length[stored[i + 1]]
    tour.totals[WORK] += 5 * size
    if length < best:
        stored[0], archive.offset[missed] = count, tour.totals[USED]
        tour.totals[USED] += count + 1
        while missed < len(archive.shortest) and archive.shortest[missed] > length:
            archive.shortest[missed] = length
            missed += 1


@inlined
def _remove(state: State, place: int) -> None:
    stops, totals = state.tour.stops, state.tour.totals
    _count(state, stops[place], -1)
    totals[SIZE] -= 1
    for i in range(place, totals[SIZE]):
        stops[i] = stops[i + 1]


@inlined
def _ruin(state: State) -> int:
    """Remove a few stops: in a row, or anywhere. Returns how many."""
    totals = state.tour.totals
    count = min(int((_MOST_RUINED + 1) * _random(totals)), totals[SIZE] - 2)
    in_a_row, place = _random(totals) < 0.5, 1 + int((totals[SIZE] - 1 - count) * _random(totals))
    for _ in range(count):
        _remove(state, place if in_a_row else 1 + int((totals[SIZE] - 2) * _random(totals)))
    return int(count)


@inlined
def _insert_best(state: State, noise: float, until: int) -> bool:
    """Insert the site that adds the most POIs for the length that it adds. Returns whether there is one.

    The tour with each other site is offered too. For those, new ways are found only `until` so much work is done.
    """
    sites, tour, totals = state.sites, state.tour, state.tour.totals
    stops, candidates, added, after = tour.stops, at(tour.candidates, 0), at(tour.added, 0), at(tour.after, 0)
    count, tail, head, has_room = 0, at(sites.tail, 0), at(sites.head, 0), totals[ROWS] + 2 <= len(state.ways.distance)
    for site in range(len(sites.tail) - 2):
        if tour.gain[site] > 0 and (has_room or _is_known(state, site)):
            candidates[count], added[count] = site, np.inf
            count += 1
    for i in range(totals[SIZE] - 1):
        away, toward = _ways(state, 2 * head[stops[i]]), _ways(state, 2 * tail[stops[i + 1]] + 1)
        direct = away[tail[stops[i + 1]]]
        for j in range(count):
            detour = away[tail[candidates[j]]] + toward[head[candidates[j]]] - direct
            if detour < added[j]:
                added[j], after[j] = detour, i
    totals[WORK] += len(sites.tail) + count * (2 * totals[SIZE] + 20)

    length, best, least = _length(state), -1, np.inf
    for j in range(count):
        site = candidates[j]
        more, missed = max(added[j] + sites.length[site], 0.0), totals[MISSED] - tour.gain[site]
        cost = more / tour.gain[site] * np.exp(noise * _random(totals))
        if cost < least:
            best, least = j, cost
        is_new = length + more < state.archive.shortest[missed] * _BETTER
        if is_new and (totals[WORK] < until or _is_known(state, site)) and _know(state, site):
            _offer(state, missed, 0.0, after[j], site)
    if best < 0 or not _know(state, candidates[best]):
        return False
    _offer(state, totals[MISSED] - tour.gain[candidates[best]], length, after[best], candidates[best])
    for i in range(totals[SIZE], after[best] + 1, -1):
        stops[i] = stops[i - 1]
    stops[after[best] + 1] = candidates[best]
    totals[SIZE] += 1
    _count(state, candidates[best], 1)
    return True


@inlined
def _drop_best(state: State, noise: float, most: int) -> bool:
    """Of the stops that alone see at most `most` POIs, drop the one that saves most for each. Returns whether one did.

    The tour without each of them is offered.
    """
    tour, totals = state.tour, state.tour.totals
    length, best, greatest = _length(state), -1, -1.0
    for i in range(1, totals[SIZE] - 1):
        a, site, b = tour.stops[i - 1], tour.stops[i], tour.stops[i + 1]
        if tour.loss[site] > most:
            continue
        saved = _link(state, a, site) + state.sites.length[site] + _link(state, site, b) - _link(state, a, b)
        _offer(state, totals[MISSED] + tour.loss[site], length - saved, i, -1)
        worth = max(saved, 0.0) / max(tour.loss[site], 1) * np.exp(noise * _random(totals))
        if worth > greatest:
            best, greatest = i, worth
    totals[WORK] += 20 * totals[SIZE]
    if best >= 0:
        _remove(state, best)
    return best >= 0


@inlined
def _reverse(stops: Row, first: int, last: int) -> None:
    for i in range((last - first + 1) // 2):
        stops[first + i], stops[last - i] = stops[last - i], stops[first + i]


@inlined
def _reorder(state: State) -> None:
    """Turn parts of the tour round (2-opt) and move short ones (or-opt) while that makes it shorter."""
    stops, size, tiny = at(state.tour.stops, 0), state.tour.totals[SIZE], _length(state) * (1 - _BETTER)
    improved = True
    while improved:
        improved = False
        state.tour.totals[WORK] += 20 * size * size
        for i in range(1, size - 1):
            before, ahead, back = stops[i - 1], 0.0, 0.0  # the length of the part from i to j, either way
            for j in range(i, size - 1):
                if j > i:
                    ahead += _link(state, stops[j - 1], stops[j])
                    back += _link(state, stops[j], stops[j - 1])
                held = _link(state, before, stops[i]) + ahead + _link(state, stops[j], stops[j + 1]) - tiny
                if _link(state, before, stops[j]) + back + _link(state, stops[i], stops[j + 1]) < held:
                    _reverse(stops, i, j)
                elif j - i >= _MOST_MOVED or not _move(state, i, j, held, ahead, back):
                    continue
                improved = True
                break


@inlined
def _move(state: State, i: int, j: int, held: float, ahead: float, back: float) -> bool:
    """Move the stops from i to j to the first place where they cost less than where they are `held`."""
    stops = at(state.tour.stops, 0)
    saved = held - _link(state, stops[i - 1], stops[j + 1])
    for k in range(state.tour.totals[SIZE] - 1):
        if i - 1 <= k <= j:
            continue
        a, b = stops[k], stops[k + 1]
        straight = _link(state, a, stops[i]) + ahead + _link(state, stops[j], b)
        turned = _link(state, a, stops[j]) + back + _link(state, stops[i], b)
        if min(straight, turned) - _link(state, a, b) < saved:
            if straight <= turned:
                _reverse(stops, i, j)
            first, last = (k + 1, i - 1) if k < i else (j + 1, k)  # the stops that it passes
            _reverse(stops, first, last)
            _reverse(stops, min(first, i), max(last, j))
            return True
    return False


@kernel
def unfold(state: State, offsets: Words, sees: Words, edges: Words, stops: Words, rows: Words, lengths: Floats) -> int:
    """Write the edges of the tours at these places of the pool, as far as `edges` has room. Returns how many they are.

    `stops` gets where each tour's edges end. With room, each edge's row of `sees` is cleared in the tour's `rows`.
    """
    network, sites, ways, count = state.network, state.sites, state.ways, 0
    for tour in range(len(offsets)):
        stored, first = at(state.archive.pool, offsets[tour]), count
        for i in range(stored[0], 1, -1):
            vertex, origin = sites.tail[stored[i]], sites.head[stored[i - 1]]
            edge = sites.edge[stored[i]]
            while edge != NO_EDGE or vertex != origin:
                if edge == NO_EDGE:
                    edge = ways.via[ways.row[2 * origin], vertex]
                if count < len(edges):
                    edges[count] = edge
                count, vertex, edge = count + 1, network.source[edge], NO_EDGE
        stops[tour] = count
        if count <= len(edges):
            _reverse(at(edges, 0), first, count - 1)
            for i in range(first, count):
                lengths[tour] += network.length[edges[i]]
                row, seen = at(rows, tour * rows.shape[1]), at(sees, edges[i] * rows.shape[1])
                for j in range(rows.shape[1]):
                    row[j] &= ~seen[j]
    return count
