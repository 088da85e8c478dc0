"""A rough front across the whole trade-off, for a search that was cut short.

The search finds its front from one end to the other, so what it has at a limit is one side. Shortest paths under a
few weighted sums span the rest. The search itself then improves on them, kept to the vertices near those paths.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf

import numpy as np

from objagg_cli.search.distances import shortest_path
from objagg_cli.search.front import Paths
from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import Floats, Words, as_float, at, copy
from objagg_cli.search.loop.engine import Search
from objagg_cli.search.model import BUDGET_ROUNDING, Rules, begin, extend
from objagg_cli.search.query import Query

_TIE_BREAK = 1e-9  # a weight so small that it only chooses among equals
_MIXES = _TIE_BREAK, 0.03, 0.3, 3, 30, 1 / _TIE_BREAK  # of the other costs, against the last
_MOST_ENDS = 8  # with more costs than these, the best path in each would take too long
_LABELS = 30_000  # for each search near the paths: some tens of milliseconds


def sketch(cut: Search, search_for: Callable[[Query], Search]) -> Iterator[Paths]:
    """Real paths within the budgets of the search that was `cut` short. `search_for` starts another like it."""
    model, query, graph = cut.model, replace(cut.query, deadline=inf, memory=inf), cut.model.graph
    if model.stand_ins is None:
        return
    found = (shortest_path(graph, weights, query.start, query.goal) for weights in _weightings(model.stand_ins))
    paths = [path for path in found if path is not None]
    if not paths:
        return
    yield _costed(cut, paths)

    near = np.zeros(len(cut.graph.ids), bool)
    near[[query.start, cut.goal]] = True
    near[graph.target[np.concatenate(paths)]] = True
    for _ in range(2):
        search = search_for(query)
        search.rules = search.rules._replace(to_go=np.where(near, search.rules.to_go, inf))
        finished = search.run(until=_LABELS)
        yield search.paths()
        if not finished:
            return
        near[graph.target[near[graph.source]]] = True


def _weightings(costs: Floats) -> Iterator[Floats]:
    """Per edge, a sum of its costs, each as a share of its mean."""
    shares = costs / np.maximum(costs.mean(axis=0), 1e-300)
    last, others = shares[:, -1], shares[:, :-1]
    together = others.sum(axis=1) / max(others.shape[1], 1)
    yield from (last + mix * together for mix in _MIXES)
    if 1 < others.shape[1] <= _MOST_ENDS:
        yield from (other + _TIE_BREAK * (last + together) for other in others.T)


def _costed(cut: Search, paths: list[Words]) -> Paths:
    """Those of the paths that the model allows and that keep the budgets, with their costs."""
    model, query, arcs, width = cut.model, cut.query, cut.graph.forward, len(cut.rules.masks)
    arc_of = np.empty(len(arcs.edge), np.int64)
    arc_of[arcs.edge] = np.arange(len(arcs.edge))
    ending = np.array([len(model.graph.source) + query.goal] * bool(model.ended), np.int64)
    rows = np.zeros((len(paths), 2 * (width + 1)), np.int64)
    for path, row in zip(paths, rows, strict=True):
        _follow(arcs, cut.rules, arc_of[np.append(path, ending)], row)
    model.check(cut.rules)
    allowed = np.flatnonzero(rows[:, width - 1].view(np.float64) < inf)
    hidden, costs = model.decode(rows[allowed, :width])
    budgets = np.array([query.max_risk, query.max_length]) * (1 + BUDGET_ROUNDING)
    within = (costs[:, [0, -1]] <= budgets).all(axis=1)
    return costs[within], hidden[within], [paths[i] for i in allowed[within]]


@kernel
def _follow(arcs: Arcs, rules: Rules, path: Words, row: Words) -> None:
    """Write a path's hidden costs to the first half of `row`. Its length is infinite if a step is not allowed."""
    width = len(rules.masks)
    hidden, child = at(row, 0), at(row, width + 1)
    begin(rules, hidden)
    for i in range(len(path)):
        if as_float(hidden[width - 1]) < inf:
            extend(rules, hidden, path[i], arcs.head[path[i]], child)
            copy(child, hidden, width)
