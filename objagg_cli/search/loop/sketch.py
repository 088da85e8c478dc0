"""A rough front across the whole trade-off, for a search that was cut short.

The search finds its front from one end to the other, so what it has at a limit is one side. Shortest paths under a
few weighted sums span the rest. The search itself then improves on them, kept to the vertices near those paths.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Words
from objagg_cli.search import watch
from objagg_cli.search.distances import shortest_path
from objagg_cli.search.front import Paths
from objagg_cli.search.loop.engine import Search
from objagg_cli.search.model import BUDGET_ROUNDING
from objagg_cli.search.query import Query
from objagg_cli.search.walks import hidden_costs

_TIE_BREAK = 1e-9  # a weight so small that it only chooses among equals
_MIXES = _TIE_BREAK, 1 / _TIE_BREAK, 0.3, 3, 0.03, 30  # of the other costs against the last, the most wanted first
_MOST_ENDS = 8  # with more costs than these, the best path in each would take too long
_LABELS = 30_000  # for each search near the paths: some tens of milliseconds


def sketch(cut: Search, search_for: Callable[[Query], Search]) -> Iterator[Paths]:
    """Real paths within the budgets of the search that was `cut` short. `search_for` starts another like it."""
    model, graph, paths = cut.model, cut.model.graph, []
    query = replace(cut.query, deadline=perf_counter() + watch.seconds_left(), memory=inf)
    if model.stand_ins is None:
        return
    with suppress(TimeoutError, MemoryError), watch.given_back():
        watch.keep(8 * len(graph.source))
        for weights in _weightings(model.stand_ins):
            if (path := shortest_path(graph, weights, query.start, query.goal)) is not None:
                paths.append(path)
    if not paths:
        return
    yield _costed(cut, paths)

    near = np.zeros(len(cut.graph.ids), bool)
    near[[query.start, cut.goal]] = True
    near[graph.target[np.concatenate(paths)]] = True
    for _ in range(2):
        found, finished = _among(near, query, search_for)
        yield found
        if not finished:
            return
        near[graph.target[near[graph.source]]] = True


def prepare_sketch(search: Search) -> None:
    """Compile and index for `sketch`, which will have no time for that. The search is from a vertex to itself."""
    if (costs := search.model.stand_ins) is not None:
        path = shortest_path(search.model.graph, costs[:, -1], search.query.start, search.query.goal)
        assert path is not None
        _costed(search, [path])


def _among(near: NDArray[np.bool_], query: Query, search_for: Callable[[Query], Search]) -> tuple[Paths, bool]:
    """The paths that a short search of these vertices finds, and whether it has finished."""
    finished = False
    with watch.given_back():
        search = search_for(query)
        search.rules = search.rules._replace(to_go=np.where(near, search.rules.to_go, inf))
        with suppress(TimeoutError, MemoryError):
            finished = search.run(until=_LABELS)
        return search.paths(), finished


def _weightings(costs: Floats) -> Iterator[Floats]:
    """Per edge, a sum of its costs, each as a share of its mean. Each sum takes the place of the one before."""
    others, weights = costs.shape[1] - 1, np.empty(len(costs))
    last, together = np.eye(others + 1)[-1], np.append(np.full(others, 1 / max(others, 1)), 0)
    mixes = [last + mix * together for mix in _MIXES]
    if 1 < others <= _MOST_ENDS:
        mixes += list(np.eye(others + 1)[:-1] + _TIE_BREAK * (last + together))
    means = np.maximum(np.einsum("ij->j", costs) / max(len(costs), 1), 1e-280)
    for mix in mixes:
        watch.spend(len(costs))
        yield np.einsum("ij,j->i", costs, mix / means, out=weights)


def _costed(cut: Search, paths: list[Words]) -> Paths:
    """Those of the paths that the model allows and that keep the budgets, with their costs."""
    model, query = cut.model, cut.query
    ending = np.array([len(model.graph.source) + query.goal] * bool(model.ended), np.int64)
    rows = np.array([hidden_costs(model, cut.rules, np.append(path, ending)) for path in paths])
    model.check(cut.rules)
    allowed = np.flatnonzero(rows[:, -1].view(np.float64) < inf)
    hidden, costs = model.decode(rows[allowed])
    budgets = np.array([query.max_risk, query.max_length]) * (1 + BUDGET_ROUNDING)
    within = (costs[:, [0, -1]] <= budgets).all(axis=1)
    return costs[within], hidden[within], [paths[i] for i in allowed[within]]
