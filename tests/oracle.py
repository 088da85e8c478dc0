"""Fronts by brute force, in exact fractions. It shares no code with the search."""

import math
import operator
from fractions import Fraction
from functools import cache

import pytest


@cache
def exact(number):
    return Fraction(repr(float(number)))


def hidden_costs(model, rows, width):
    columns = list(zip([0] * width, *rows, strict=True))
    if model == "sum":
        return [sum(map(exact, column)) for column in columns]
    return [*(exact(max(column)) for column in columns[:-1]), sum(map(exact, columns[-1]))]


def solution_costs(model, hidden):
    return tuple(hidden) if model == "sum" else (1 - math.prod(1 - risk for risk in hidden[:-1] if risk), hidden[-1])


def simple_paths(edges, vertex, goal, seen=()):
    """Each as its rows of costs. No cost ever falls along a path, so a loop never helps."""
    if vertex == goal:
        yield []
        return
    for source, target, costs in edges:
        if source == vertex and target != vertex and target not in seen:
            for rest in simple_paths(edges, target, goal, (*seen, vertex)):
                yield [costs, *rest]


def front(model, edges, start, goal):
    width = len(edges[0][2])
    points = {solution_costs(model, hidden_costs(model, rows, width)) for rows in simple_paths(edges, start, goal)}
    return undominated(points)


def recost(model, edges, found):
    """The exact costs of a Front's paths, once each is seen to join the ends and to cost what it says."""
    points = []
    for costs, hidden, path in zip(found.costs, found.hidden, found.edges, strict=True):
        steps = [edges[i] for i in path]
        assert [found.start, *(target for _, target, _ in steps)] == [*(source for source, _, _ in steps), found.goal]
        true_hidden = hidden_costs(model, [row for _, _, row in steps], len(edges[0][2]))
        points.append(solution_costs(model, true_hidden))
        assert hidden.tolist() == pytest.approx([float(x) for x in true_hidden], rel=1e-13, abs=0)
        assert costs.tolist() == pytest.approx([float(x) for x in points[-1]], rel=1e-13, abs=0)
    return points


def undominated(points):
    kept = []
    for point in sorted(points):
        if not any(all(map(operator.le, other, point)) for other in kept):
            kept.append(point)
    return kept


def walk_front(edges, start, goal):
    """For inspection: the shortest walk to every vertex with every set of POIs. A goal of None is any vertex."""
    shortest, unvisited = {(start, frozenset()): 0}, [(start, frozenset())]
    steps = [(a, b, {i for i, seen in enumerate(row[:-1]) if seen}, row[-1]) for a, b, row in edges]  # whole lengths
    for state in unvisited:
        for _, target, sees, length in (step for step in steps if step[0] == state[0]):
            reached = target, state[1] | sees
            if shortest[state] + length < shortest.get(reached, math.inf):
                shortest[reached] = shortest[state] + length
                unvisited.append(reached)
    pois = len(edges[0][2]) - 1
    return undominated({(pois - len(seen), x) for (vertex, seen), x in shortest.items() if goal in (vertex, None)})


def rows_of(edges, found):
    """The rows of costs along each path of a Front, once it is seen to join the ends."""
    for path in found.edges:
        steps = [edges[i] for i in path]
        vertices = [found.start, *(target for _, target, _ in steps)]
        assert vertices[:-1] == [source for source, _, _ in steps]
        assert found.goal in (vertices[-1], None)
        yield [row for _, _, row in steps]
