"""The costs of a walk that the search did not find: one of a rough front, or one that another program states."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.graph import Arcs, spans
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import as_float, at, copy
from objagg_cli.search.model import CostModel, Rules, begin, extend

__all__: list[str] = []
MOST_CHOICES = 4096  # of parallel edges along one walk, that differ in their hidden costs
_BEGIN = -1  # in place of an arc: the walk begins here


def hidden_costs(model: CostModel, rules: Rules, edges: Words) -> Words:
    """The row of a walk on the graph that the model searches. Its length is infinite if a step is not allowed."""
    graph = model.ended or model.graph
    arcs, tails = graph.forward, graph.source[edges]
    first, stop = arcs.first[tails], arcs.first[tails + 1]
    leaving = spans(first, stop)
    path = leaving[arcs.edge[leaving] == np.repeat(edges, stop - first)]
    rows: Words = _after(arcs, rules, np.zeros((1, len(rules.masks) + 1), np.int64), [_BEGIN, *path.tolist()])[0, :-1]
    return rows


def possible_costs(model: CostModel, rules: Rules, vertices: Sequence[int]) -> Floats | None:
    """The solution costs of each choice of parallel edges that the model allows, or None if there are too many.

    `rules` are the model's for the walk's goal. Whether some choice has a given cost is as hard as subset sum.
    """
    arcs, width = (model.ended or model.graph).forward, len(rules.masks)
    rows, plain = np.zeros((1, width + 1), np.int64), [_BEGIN]  # the arcs since the last choice
    for tail, head in pairwise([*vertices, *[len(model.graph.ids)] * bool(model.ended)]):
        first, stop = arcs.first[tail : tail + 2]
        choices = (first + np.flatnonzero(arcs.head[first:stop] == head)).tolist()
        if len(choices) == 1:
            plain += choices
            continue
        rows, plain = np.unique(np.vstack([_after(arcs, rules, rows, [*plain, arc]) for arc in choices]), axis=0), []
        if len(rows) > MOST_CHOICES:
            return None
    rows = _after(arcs, rules, rows, plain)[:, :width]
    model.check(rules)
    return model.decode(rows[rows[:, -1].view(np.float64) < np.inf])[1]


def _after(arcs: Arcs, rules: Rules, rows: Words, path: list[int]) -> Words:
    further = rows.copy()
    _follow(arcs, rules, np.array(path, np.int64), further, np.zeros(rows.shape[1], np.int64))
    return further


@kernel
def _follow(arcs: Arcs, rules: Rules, path: Words, rows: Words, spare: Words) -> None:
    """Extend each row of hidden costs along the arcs. Its length is infinite if a step is not allowed."""
    width = len(rules.masks)
    for row in range(len(rows)):
        hidden = at(rows, row * rows.shape[1])
        for arc in path:
            if arc == _BEGIN:
                begin(rules, hidden)
            elif as_float(hidden[width - 1]) < np.inf:
                extend(rules, hidden, arc, arcs.head[arc], at(spare, 0))
                copy(at(spare, 0), hidden, width)
