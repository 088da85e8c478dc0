"""Formulas in the hidden costs and the costs of an edge."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

RISING = ("sqrt", "exp", "expm1", "log", "log2", "log10", "log1p", "tanh", "arctan", "floor", "ceil", "trunc", "rint")
OTHERS = ("add", "multiply", "divide", "maximum", "minimum", "power", "floor_divide", "remainder", "hypot")
WAVES = ("sin", "cos")
OPERATIONS: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in RISING + OTHERS + WAVES}


@dataclass(frozen=True, eq=False)
class Term:
    """Equal formulas are one object, so `is` compares them."""

    kind: str  # one of OPERATIONS, or else: number, hidden, edge, item (of a table), call (of another function)
    parts: tuple["Term", ...]
    detail: Any  # the number, the place, a table's least and greatest item and its identity, or the function
    reads: frozenset[int]  # the places of the hidden costs in it
    is_known: bool  # whether the edge alone gives its value


class Condition(NamedTuple):
    left: Term
    sign: str  # one of >  >=  ==  !=
    right: Term

    def negated(self) -> "Condition":
        return Condition(self.right, {">": ">=", ">=": ">", "==": "!=", "!=": "=="}[self.sign], self.left)


class Branch(NamedTuple):
    """One way through a function."""

    conditions: tuple[Condition, ...]
    results: tuple[Term, ...]

    def asks(self) -> frozenset[int]:
        """The hidden costs that decide whether the function goes this way."""
        return frozenset().union(*(left.reads | right.reads for left, _, right in self.conditions))


_made: WeakValueDictionary[tuple[Any, ...], Term] = WeakValueDictionary()


def term(kind: str, *parts: Term, detail: Any = None) -> Term:
    """Adding 0 and multiplying by 1 leave no trace, and whatever is added to infinity is lost in it."""
    for one, other in (parts, parts[::-1]) if kind in ("add", "multiply") else ():
        if one.kind == "number" and one.detail == (0 if kind == "add" else 1):
            return other
        if one.kind == "number" and kind == "add" and math.isinf(one.detail):
            return one
    reads = frozenset([detail] if kind == "hidden" else []).union(*(part.reads for part in parts))
    is_known = kind not in ("hidden", "item") and all(part.is_known for part in parts)
    return _made.setdefault((kind, parts, detail), Term(kind, parts, detail, reads, is_known))


def number(value: Any) -> Term:
    if not isinstance(value, Real | np.bool_):
        raise TypeError(f"{value!r} is not a number")
    return term("number", detail=float(value))


def hidden(place: int) -> Term:
    return term("hidden", detail=place)


def edge(column: int) -> Term:
    return term("edge", detail=column)


def substituted(formula: Term, values: Sequence[Term], done: dict[Term, Term]) -> Term:
    """The formula with `values` in place of the hidden costs. `done` remembers the parts that it has met."""
    if formula.kind == "hidden":
        return values[int(formula.detail)]
    if formula not in done:
        parts = [substituted(part, values, done) for part in formula.parts]
        done[formula] = term(formula.kind, *parts, detail=formula.detail)
    return done[formula]


def all_parts(formulas: Sequence[Term]) -> set[Term]:
    found, unvisited = set(formulas), list(formulas)
    while unvisited:
        new = set(unvisited.pop().parts) - found
        found |= new
        unvisited += new
    return found


def same_as(totals: Sequence[Branch] | None, cost: int) -> int | None:
    """The hidden cost that a solution cost is in every branch of `aggregate`."""
    results = list({total.results[cost] for total in totals or ()})
    return int(results[0].detail) if len(results) == 1 and results[0].kind == "hidden" else None
