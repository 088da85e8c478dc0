"""A network whose paths are exactly the routes that a car may take."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Indices, Words
from objagg_cli.formats.maps.chains import RoadNetwork
from objagg_cli.formats.maps.driving.paving import bridges
from objagg_cli.formats.maps.driving.turns import Turns, allowed_turns
from objagg_cli.formats.maps.road_map import RoadMap
from objagg_cli.search.courses import Courses
from objagg_cli.search.graph import Graph, spans


class Moves(NamedTuple):
    """Move m leaves a state and passes through `states[first[m]:stop[m]]`."""

    source: Words
    first: Words
    stop: Words
    paved: NDArray[np.bool_]
    only_to_goal: NDArray[np.bool_]
    states: Words


def without_u_turns(
    roads: RoadNetwork, pairs: Sequence[tuple[int, int]], min_paved: float = 0.0
) -> tuple[RoadNetwork, list[tuple[int, int]]]:
    """The network of the allowed turns on `roads`, and the pairs as its vertices.

    It has a vertex for each state of `Turns` and one for each goal, so several vertices have the same node's id.
    """
    starts, goals = (sorted({pair[end] for pair in pairs}) for end in (0, 1))
    turns = allowed_turns(roads, starts)
    states = len(turns.edge)
    sink = np.full(len(roads.nodes), -1)
    sink[goals] = states + np.arange(len(goals))
    sink = sink[turns.vertex]  # per state, the goal that it is at
    moves = _moves(roads, turns, sink >= 0, min_paved)

    reached = moves.states[moves.stop - 1]
    onward, final = np.flatnonzero(~moves.only_to_goal), np.flatnonzero(sink[reached] >= 0)
    rows, target = np.append(onward, final), np.append(reached[onward], sink[reached[final]])
    edges = turns.edge[moves.states[spans(moves.first[rows], moves.stop[rows])]]
    sizes = (moves.stop - moves.first)[rows]
    firsts = np.cumsum(sizes) - sizes
    costs = np.column_stack([moves.paved[rows], np.add.reduceat(roads.graph.costs[edges, 1], firsts)])

    bounds, repeats = roads.shapes.starts, np.ones(len(edges), np.int64)
    repeats[firsts] = 0  # an edge's first point is the last of the edge before it
    first, stop = bounds[edges] + repeats, bounds[edges + 1]
    steps, first_points = roads.steps[spans(first, stop)], np.append(0, np.cumsum(stop - first)[firsts + sizes - 1])

    vertices = np.append(turns.vertex, np.array(goals, np.int64))
    ids = np.array(roads.graph.ids, object)[vertices].tolist()
    graph = Graph(ids, moves.source[rows].astype(np.int32), target.astype(np.int32), costs, roads.graph.columns)
    network = _TurningNetwork(graph, roads.road_map, roads.nodes[vertices], steps, first_points)
    origin = {start: states - len(starts) + i for i, start in enumerate(starts)}
    end = {goal: states + i for i, goal in enumerate(goals)}
    return network, [(origin[start], origin[start] if start == goal else end[goal]) for start, goal in pairs]


class _TurningNetwork(RoadNetwork):
    """Each turn repeats the points of a road. So they are looked up on first use, and a search does not hold them."""

    def __init__(self, graph: Graph, road_map: RoadMap, nodes: Words, steps: Indices, starts: Words) -> None:
        places = road_map.places[nodes]
        vars(self).update(graph=graph, places=places, road_map=road_map, nodes=nodes, steps=steps, _starts=starts)

    @cached_property
    def shapes(self) -> Courses:
        nodes, starts = self.road_map.ends(self.steps)[1], vars(self)["_starts"]
        nodes[starts[:-1]] = self.road_map.ends(self.steps[starts[:-1]])[0]
        return Courses(self.road_map.places[nodes], starts)


def _moves(roads: RoadNetwork, turns: Turns, at_goal: NDArray[np.bool_], min_paved: float) -> Moves:
    """A move per turn, but with `min_paved` a bridge wherever a turn leaves unpaved road."""
    is_start = turns.edge < 0
    paved, length = (roads.graph.costs[turns.edge, 0] == 1) | is_start, roads.graph.costs[turns.edge, 1]
    plain = paved[turns.source] | ~paved[turns.target] | (min_paved == 0)
    source, states = turns.source[plain], turns.target[plain]
    found = [] if plain.all() else list(bridges(turns, paved, length, at_goal, min_paved))
    table = np.array([(b.source, len(b.states), b.paved, b.only_to_goal) for b in found], np.int64).reshape(-1, 4)
    sizes = np.append(np.ones_like(source), table[:, 1])
    return Moves(
        np.append(source, table[:, 0]),
        np.cumsum(sizes) - sizes,
        np.cumsum(sizes),
        np.append(paved[states], table[:, 2] == 1),
        np.append(np.zeros(len(source), bool), table[:, 3] == 1),
        np.append(states, np.array([state for bridge in found for state in bridge.states], np.int64)),
    )
