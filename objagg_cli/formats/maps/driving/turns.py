"""Which edge a car may take after which."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.formats.maps.chains import RoadNetwork
from objagg_cli.formats.maps.road_map import Restriction, Rules
from objagg_cli.search.graph import spans

Begun: TypeAlias = frozenset[tuple[Restriction, int]]  # restrictions, each with the index of the node that is reached


class Turns(NamedTuple):
    """A state is all that decides where a car may go next: the edge that it came by, and the restrictions it is in.

    State e is that after edge e. Those inside restrictions over ways follow, and last come the starts.
    """

    edge: Words  # per state; -1 for a start
    vertex: Words  # per state
    source: Words  # per turn, in rising order
    target: Words


def allowed_turns(network: RoadNetwork, starts: Sequence[int]) -> Turns:
    """All but U-turns and what the map's rules forbid. Barriers and the nodes of a via must be vertices."""
    graph, road_map, bounds = network.graph, network.road_map, network.shapes.starts
    rules, arcs = road_map.rules or Rules(), graph.forward
    second = road_map.ends(road_map.whole(network.steps[bounds[:-1]]))[1]  # the node that an edge makes for
    behind, last = road_map.ends(road_map.whole(network.steps[bounds[1:] - 1]))

    def leaving(vertices: Words) -> tuple[Words, Words]:
        """Each edge out of these vertices, and which of them it leaves."""
        first, stop = arcs.first[vertices], arcs.first[vertices + 1]
        return np.repeat(np.arange(len(vertices)), stop - first), arcs.edge[spans(first, stop)].astype(np.int64)

    source, target = leaving(graph.target.astype(np.int64))
    allowed = (second[target] != behind[source]) & ~np.isin(network.nodes[graph.target], rules.barriers)[source]
    source, target = source[allowed], target[allowed]

    by_step = defaultdict(list)
    for restriction in rules.restrictions:
        by_step[restriction.nodes[:2]].append((restriction, 1))
    near = np.flatnonzero(np.isin(last, [step[1] for step in by_step])).tolist()
    opened = {edge: frozenset(by_step[step]) for edge in near if (step := (behind[edge], last[edge])) in by_step}

    inner: dict[tuple[int, Begun], int] = {}
    pending, more = [(edge, edge, begun) for edge, begun in opened.items()], []
    while pending:
        state, edge, begun = pending.pop()
        for following in target[slice(*np.searchsorted(source, [edge, edge + 1]))].tolist():
            still = _advanced(begun, int(second[following]))
            if still and (following, still) not in inner:
                inner[following, still] = len(last) + len(inner)
                pending.append((inner[following, still], following, still | opened.get(following, frozenset())))
            if still is not None:
                more.append((state, inner[following, still] if still else following))

    free, states = ~np.isin(source, list(opened)), len(last) + len(inner)
    start, first_edge = leaving(np.array(starts, np.int64))
    restricted = np.array(more, np.int64).reshape(-1, 2)
    source = np.concatenate([source[free], restricted[:, 0], states + start])
    target = np.concatenate([target[free], restricted[:, 1], first_edge])
    edges = np.append(np.arange(len(last)), np.array([edge for edge, _ in inner], np.int64))
    order = np.argsort(source, kind="stable")
    vertices = np.append(graph.target[edges].astype(np.int64), np.array(starts, np.int64))
    return Turns(np.append(edges, np.full(len(starts), -1)), vertices, source[order], target[order])


def _advanced(begun: Begun, node: int) -> Begun | None:
    """The restrictions that a car is still in after going on to this node, or None if one of them forbids that."""
    still = set()
    for restriction, reached in begun:
        is_last = reached == len(restriction.nodes) - 1
        follows = node in restriction.exits if is_last else node == restriction.nodes[reached + 1]
        if (not follows) if restriction.only else (follows and is_last):
            return None
        if follows and not is_last:
            still.add((restriction, reached + 1))
    return frozenset(still)
