"""The costs of a walk that is given by its vertices, as another program states one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.graph import Arcs
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import as_float, at, copy
from objagg_cli.search.model import CostModel, Rules, begin, extend

__all__: list[str] = []
MOST_CHOICES = 4096  # of parallel edges along one walk, that differ in their hidden costs


def possible_costs(model: CostModel, rules: Rules, vertices: Sequence[int]) -> Floats | None:
    """The solution costs of each choice of parallel edges that the model allows, or None if there are too many.

    `rules` are the model's for the walk's goal. Whether some choice has a given cost is as hard as subset sum.
    """
    arcs, width = (model.ended or model.graph).forward, len(rules.masks)
    rows, spare = np.zeros((1, width + 1), np.int64), np.zeros(width + 1, np.int64)
    _begin(rules, rows)
    plain: list[int] = []  # the arcs since the last choice

    def after(steps: list[int]) -> Words:
        further = rows.copy()
        _follow(arcs, rules, np.array(steps, np.int64), further, spare)
        return further

    for tail, head in pairwise([*vertices, *[len(model.graph.ids)] * bool(model.ended)]):
        first, stop = arcs.first[tail : tail + 2]
        choices = (first + np.flatnonzero(arcs.head[first:stop] == head)).tolist()
        if len(choices) == 1:
            plain += choices
            continue
        rows, plain = np.unique(np.vstack([after([*plain, arc]) for arc in choices]), axis=0), []
        if len(rows) > MOST_CHOICES:
            return None
    rows = after(plain)[:, :width]
    model.check(rules)
    return model.decode(rows[rows[:, -1].view(np.float64) < np.inf])[1]


@kernel
def _begin(rules: Rules, rows: Words) -> None:
    begin(rules, at(rows, 0))


@kernel
def _follow(arcs: Arcs, rules: Rules, path: Words, rows: Words, spare: Words) -> None:
    """Extend each row of hidden costs along the arcs. Its length is infinite if a step is not allowed."""
    width = len(rules.masks)
    for row in range(len(rows)):
        hidden = at(rows, row * rows.shape[1])
        for arc in path:
            if as_float(hidden[width - 1]) < np.inf:
                extend(rules, hidden, arc, arcs.head[arc], at(spare, 0))
                copy(at(spare, 0), hidden, width)
