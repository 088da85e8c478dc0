"""*Prices*: each edge's length is shared out among the classes, and a class costs its cheapest way under its share.

A walk from a vertex is then at least as long as that vertex's *potential* plus the prices of the classes that it sees.
That holds for any shares and any potentials that no edge undercuts, so both are made to fit here, whoever proposed
them. docs/method.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import at
from objagg_cli.search.models.inspection.sites import NO_EDGE, Network, Sites, reach, settle

MARGIN = 1e-9  # the share of each term that is given up, which is far more than rounding can add
_DONE, _WORK = range(2)  # the totals: moats, and work in about nanoseconds


class Proposal(NamedTuple):
    """Moats, laid out as `moats.Moats` are, and a potential per vertex."""

    first: Words
    edges: Indices
    owner: Words
    width: Floats
    potentials: Floats


class Priced(NamedTuple):
    potentials: Floats  # per vertex that was asked for
    prices: Floats  # and per class
    work: int


def price(network: Network, sites: Sites, proposal: Proposal, caps: Floats, vertices: Words) -> Priced:
    """No price is above its class's cap, and one of a class without a moat is 0."""
    count, edges = len(proposal.potentials), len(network.length)
    watch.need(16 * edges + 28 * count + 16 * len(caps) * len(vertices))
    proposed = np.where(np.isfinite(proposal.potentials), proposal.potentials, 0.0)
    proposed -= proposed.min()
    potentials, prices = np.full(count, np.inf), np.zeros((len(caps), len(vertices)))
    order = np.argsort(proposal.owner, kind="stable")
    room = np.zeros(edges), np.where(network.length < np.inf, 0.0, np.inf), np.empty(count), np.empty(count, np.int32)
    fitted = proposal._replace(potentials=proposed, width=np.nan_to_num(proposal.width).clip(0))
    totals = np.zeros(2, np.int64)
    watch.finish(_price, network, sites, fitted, order, caps, vertices, potentials, prices, *room, totals)
    work = int(totals[_WORK] + 4 * proposal.first[len(order)])
    margin = MARGIN * potentials.max()
    return Priced(potentials[vertices] - potentials[-1] - margin, prices.T * (1 - MARGIN), work + 5 * prices.size)


@kernel
def _price(
    network: Network,
    sites: Sites,
    proposal: Proposal,
    order: Words,
    caps: Floats,
    vertices: Words,
    potentials: Floats,
    prices: Floats,
    scale: Floats,
    shares: Floats,
    distances: Floats,
    via: Indices,
    totals: Words,
    allowed: int,
) -> int:
    first, edges, queue, distance, size = proposal.first, at(proposal.edges, 0), network.queue, at(distances, 0), 0
    done, work, until = totals[_DONE], totals[_WORK], totals[_WORK] + 10 * allowed
    if work == 0:
        for vertex in range(len(potentials)):
            size = reach(queue, size, at(potentials, 0), vertex, proposal.potentials[vertex])
        work = 5 * settle(network.backward, network.length, queue, size, at(potentials, 0), at(via, 0))

        for moat in range(len(order)):
            for i in range(first[moat], first[moat + 1]):
                at(scale, edges[i])[0] += proposal.width[moat]
        for edge in range(len(scale)):  # from what the moats charge an edge to the factor that makes it what it has
            has = network.length[edge] + potentials[network.target[edge]] - potentials[network.source[edge]]
            factor = has / scale[edge]
            scale[edge] = factor if 0 < factor < np.inf else 0.0

    while done < len(order) and work < until:
        owner, last, size = proposal.owner[order[done]], done, 0
        while last < len(order) and proposal.owner[order[last]] == owner:
            for i in range(first[order[last]], first[order[last] + 1]):
                at(shares, edges[i])[0] += proposal.width[order[last]] * at(scale, edges[i])[0]
            last += 1
        for vertex in range(len(distances)):
            distance[vertex] = caps[owner]
        for i in range(sites.first_viewer[owner], sites.first_viewer[owner + 1]):
            edge = sites.edge[sites.viewers[i]]
            size = reach(queue, size, distance, sites.tail[sites.viewers[i]], 0.0 if edge == NO_EDGE else shares[edge])
        work += len(distances) + 8 * settle(network.backward, shares, queue, size, distance, at(via, 0))
        for i in range(len(vertices)):
            prices[owner, i] = distance[vertices[i]]
        for moat in range(done, last):
            for i in range(first[order[moat]], first[order[moat] + 1]):
                at(shares, edges[i])[0] = 0.0
        done = last
    totals[_DONE], totals[_WORK] = done, work
    return watch.PAUSED if done < len(order) else max(until - work, 0) // 10


def least_lengths(potential: float, prices: Floats, weights: Words, wanted: Floats) -> Floats:
    """For each number of POIs that a walk is to see: the potential, and the cheapest POIs at their share of a price."""
    order = np.flatnonzero(weights)
    order = order[np.argsort(prices[order] / weights[order])]
    cheapest = np.interp(wanted, np.append(0, np.cumsum(weights[order])), np.append(0, np.cumsum(prices[order])))
    return np.asarray(potential + cheapest)
