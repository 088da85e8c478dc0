"""Tries a user's model along random walks on the graph, for the monotonicity that exactness needs.

Samples can refute a model and never prove one. Only hidden costs that a walk reaches are compared.
"""

from dataclasses import dataclass

import numpy as np

from objagg_cli.errors import InputError
from objagg_cli.search.graph import Graph
from objagg_cli.search.labels.words import Floats
from objagg_cli.search.models.user.definition import Function, Model, place_of, plain

_WALKS, _STEPS, _PAIRS = 100, 12, 1500
_SLACK = 1 + 1e-12


@dataclass(frozen=True)
class Shape:
    """What the samples show of a model."""

    start: Floats
    costs: int  # solution costs
    length: tuple[int, int] | None  # the hidden cost and the column, if the last solution cost is a plain length
    lead: int | None  # the hidden cost that is the first solution cost, if one is


def call(function: Function, *arguments: Floats, count: int | None = None) -> Floats:
    """A user's function, in Python, with its faults as messages."""
    name, given = plain(function).__name__, [argument.copy() for argument in arguments]
    try:
        with np.errstate(all="ignore"):
            result: Floats = np.atleast_1d(np.array(plain(function)(*given), float)) + 0.0
    except Exception as error:
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"{place_of(function, error)}: {_shown(name, *arguments)} fails with {problem}") from None
    if result.ndim != 1 or not len(result) or len(result) != (count or len(result)):
        wanted = f"{count} costs" if count else "one or more costs"
        hint = "; `start` gives the number of hidden costs" * (len(arguments) > 1)
        raise InputError(f"{place_of(function)}: {_shown(name, *arguments)} is {_row(result)}; expected {wanted}{hint}")
    if not (result >= 0).all():
        raise InputError(f"{place_of(function)}: {_shown(name, *arguments)} is {_row(result)}; costs must be 0 or more")
    return result


def _row(values: Floats) -> str:
    return f"({', '.join(f'{value:.12g}' for value in values.ravel())})"


def _shown(name: str, *arguments: Floats) -> str:
    return f"{name}({', '.join(map(_row, arguments))})"


def start_of(model: Model, graph: Graph) -> Floats:
    start = np.zeros(len(graph.columns)) if model.start is None else np.array(model.start, float) + 0.0
    if start.ndim != 1 or not (start >= 0).all():
        raise InputError(f"Model: start is {model.start!r}; expected a number, 0 or more, per hidden cost")
    return start


def examine(model: Model, graph: Graph) -> Shape:
    """Raises an InputError with a counter-example if a sample shows that the search would not be exact."""
    random, start = np.random.default_rng(0), start_of(model, graph)
    count = len(call(model.aggregate, start))
    walks = [_walk(model, graph, start, random) for _ in range(_WALKS if len(graph.source) else 0)]
    for edges, states in walks:
        _check_bound(model, edges, states, count)
    if not walks:
        return Shape(start, count, None, None)
    states = np.unique(np.vstack([states for _, states in walks]), axis=0)
    costs = np.array([call(model.aggregate, state, count=count) for state in states])
    _check_order(model, graph, states, costs, random)
    if not model.shortcuts:
        return Shape(start, count, None, None)
    length = _find_length(model, graph, states, costs, random)
    leads = np.flatnonzero((states == costs[:, :1]).all(axis=0)).tolist() if count > 1 and not model.bound else []
    lead = next((place for place in leads if not length or place != length[0]), None)
    return Shape(start, count, length, lead)


def _walk(model: Model, graph: Graph, start: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The costs of a walk's edges, and the hidden costs before and after each."""
    arcs, edges, states = graph.forward, [int(random.integers(len(graph.source)))], [start]
    while len(edges) < _STEPS and arcs.first[head := graph.target[edges[-1]]] < arcs.first[head + 1]:
        edges.append(int(arcs.edge[random.integers(arcs.first[head], arcs.first[head + 1])]))
    for edge in edges:
        states.append(call(model.extend, states[-1], graph.costs[edge], count=len(start)))
    return graph.costs[edges], np.array(states)


def _check_bound(model: Model, edges: Floats, states: Floats, count: int) -> None:
    """No part of a walk may look worse than the walk that it becomes, with one more edge or with all the rest."""
    costs = [call(model.aggregate, state, count=count) for state in states]
    for i, state in enumerate(states):
        for end in {min(i + 1, len(edges)), len(edges)}:
            to_go = edges[i:end].sum(axis=0)
            hoped = call(model.bound, state, to_go, count=len(state)) if model.bound else state
            least = call(model.aggregate, hoped, count=count) if model.bound else costs[i]
            if (least <= costs[end] * _SLACK).all():
                continue
            steps = (
                f"after the edge{'s' * (end > i + 1)} {', '.join(map(_row, edges[i:end]))} they are {_row(costs[end])}"
            )
            if model.bound:
                raise InputError(
                    f"{place_of(model.bound)}: the bound is not optimistic: {_shown('bound', state, to_go)} has "
                    f"the solution costs {_row(least)}, but {steps}"
                )
            raise InputError(
                f"{place_of(model.extend)}: a solution cost can fall along a path: hidden costs {_row(state)} have the "
                f"solution costs {_row(least)}, but {steps}. Give the model a bound that allows for it"
            )


def _check_order(model: Model, graph: Graph, states: Floats, costs: Floats, random: np.random.Generator) -> None:
    """A label that dominates another must aggregate no worse, and still dominate after any edge."""
    for low in random.integers(len(states), size=_PAIRS):
        above = np.flatnonzero((states[low] <= states).all(axis=1))
        for high in above[(costs[low] > costs[above] * _SLACK).any(axis=1)][:1]:
            raise InputError(
                f"{place_of(model.aggregate)}: aggregate is not monotone: {_row(states[low])} is no worse than "
                f"{_row(states[high])} in any hidden cost, but they give {_row(costs[low])} and {_row(costs[high])}"
            )
        pair, edge = states[[low, random.choice(above)]], graph.costs[random.integers(len(graph.costs))]
        better, worse = (call(model.extend, state, edge, count=len(state)) for state in pair)
        if (better > worse * _SLACK).any():
            raise InputError(
                f"{place_of(model.extend)}: extend is not monotone: {_row(pair[0])} is no worse than {_row(pair[1])} "
                f"in any hidden cost, but after the edge {_row(edge)} they are {_row(better)} and {_row(worse)}"
            )


def _find_length(
    model: Model, graph: Graph, states: Floats, costs: Floats, random: np.random.Generator
) -> tuple[int, int] | None:
    """A hidden cost that is the last solution cost, adds up one column, and has no effect on any other cost."""
    extremes = np.concatenate([graph.costs.argmin(axis=0), graph.costs.argmax(axis=0)])
    edges = graph.costs[np.concatenate([extremes, random.integers(len(graph.costs), size=_PAIRS // 3)])]
    picked = random.integers(len(states), size=len(edges))
    before = states[picked]
    after = np.array([call(model.extend, *pair) for pair in zip(before, edges, strict=True)])
    for place in np.flatnonzero((states == costs[:, -1:]).all(axis=0)).tolist():
        columns = np.flatnonzero((before[:, [place]] + edges == after[:, [place]]).all(axis=0))
        further, others = before.copy(), np.arange(states.shape[1]) != place
        further[:, place] += graph.costs[:, columns[:1]].sum() * random.random(len(edges)) ** 4
        if len(columns) and all(
            (call(model.extend, state, edge)[others] == expected[others]).all()
            and (call(model.aggregate, state) == [*cost[:-1], state[place]]).all()
            for state, edge, expected, cost in zip(further, edges, after, costs[picked], strict=True)
        ):
            return place, int(columns[0])
    return None
