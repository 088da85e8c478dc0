"""For models under which a walk can gain by going on: it may pass through its goal, and ending is an edge.

The search runs on the graph with one more vertex, the *end*, and a free edge to it from every other.
A query bars those edges but for its goal's.
"""

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.search import watch
from objagg_cli.search.distances import distances_from
from objagg_cli.search.graph import Arcs, Graph, frozen
from objagg_cli.search.query import ANYWHERE


def with_end(graph: Graph) -> Graph:
    end = len(graph.ids)
    source = np.concatenate([graph.source, np.arange(end)], dtype=np.int32)
    target = np.concatenate([graph.target, np.full(end, end)], dtype=np.int32)
    costs = np.vstack([graph.costs, np.zeros((end, len(graph.columns)))])
    return Graph(range(end + 1), source, target, costs, graph.columns)


def barred(ended: Graph, arcs: Arcs, goal: int, column: int = -1) -> Arcs:
    """The `forward` or `backward` arcs of such a graph, as long as one cost, or infinite where the query bars them."""
    watch.need(8 * len(arcs.edge))
    watch.spend(len(arcs.edge))
    costs, first_ending = ended.costs[:, column][arcs.edge], len(ended.source) - len(ended.ids) + 1
    if goal != ANYWHERE:
        costs[(arcs.edge >= first_ending) & (arcs.edge != first_ending + goal)] = np.inf
    return arcs._replace(length=frozen(costs, np.float64))


def distances_to_end(ended: Graph, goal: int, column: int = -1) -> Floats:
    return distances_from(barred(ended, ended.backward, goal, column), len(ended.ids) - 1)
