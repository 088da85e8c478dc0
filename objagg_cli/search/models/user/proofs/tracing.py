"""Runs a user's function on symbols in place of numbers, once for each way through its branches.

A symbol never gives a number away. So a function either yields formulas that hold for all inputs, or it fails here.
"""

import dis
import math
import operator
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial, reduce
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

from objagg_cli.search.models.user.definition import Function
from objagg_cli.search.models.user.proofs import terms
from objagg_cli.search.models.user.proofs.terms import OPERATIONS, Branch, Condition, Term, term
from objagg_cli.search.models.user.snapshot import codes_in, rebuilt

_MOST_BRANCHES, _MOST_CONDITIONS = 512, 100
# With these, code could hide a symbol's failure, or do in Python what it does not do once compiled (~True is -2).
_UNFOLLOWED = {"PUSH_EXC_INFO", "UNARY_INVERT", "IMPORT_NAME", "STORE_GLOBAL"}


class _Walk:
    """One call. It takes the given answers, and answers yes to each further condition."""

    def __init__(self, answers: list[bool]) -> None:
        self.answers = answers
        self.conditions: list[Condition] = []

    def decide(self, condition: Condition) -> bool:
        if condition in self.conditions or condition.negated() in self.conditions:
            return condition in self.conditions
        if len(self.conditions) == _MOST_CONDITIONS:
            raise OverflowError
        if len(self.conditions) == len(self.answers):
            self.answers.append(True)
        answer = self.answers[len(self.conditions)]
        self.conditions.append(condition if answer else condition.negated())
        return answer


_walk: ContextVar[_Walk] = ContextVar("walk")


def _term_of(value: Any) -> Term:
    return value.term if isinstance(value, Symbol) else terms.number(value)


def _apply(kind: str, *values: Any) -> Any:
    if not any(isinstance(value, Symbol) for value in values):
        return float(OPERATIONS[kind](*map(float, values)))
    if len(values) != OPERATIONS[kind].nin:  # type: ignore[attr-defined]
        raise TypeError(kind)
    return Symbol(term(kind, *map(_term_of, values)))


def _call(function: Any, *values: Any) -> Any:
    """A function of numbers, of which nothing is known but that it depends on its arguments alone."""
    if not any(isinstance(value, Symbol) for value in values):
        return function(*values)
    return Symbol(term("call", *map(_term_of, values), detail=function))


def _compare(sign: str, left: Any, right: Any) -> bool:
    return _walk.get().decide(Condition(_term_of(left), sign, _term_of(right)))


def _operators(function: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """A method and its reflection. An array on the other side is left to numpy, which comes back item by item."""
    return (
        lambda self, other: NotImplemented if isinstance(other, np.ndarray) else function(self, other),
        lambda self, other: NotImplemented if isinstance(other, np.ndarray) else function(other, self),
    )


class Symbol:
    def __init__(self, formula: Term) -> None:
        self.term = formula

    __add__, __radd__ = _operators(partial(_apply, "add"))
    __sub__, __rsub__ = _operators(lambda a, b: _apply("add", a, _apply("multiply", -1, b)))
    __mul__, __rmul__ = _operators(partial(_apply, "multiply"))
    __truediv__, __rtruediv__ = _operators(partial(_apply, "divide"))
    __floordiv__, __rfloordiv__ = _operators(partial(_apply, "floor_divide"))
    __mod__, __rmod__ = _operators(partial(_apply, "remainder"))
    __pow__, __rpow__ = _operators(partial(_apply, "power"))
    __gt__, __lt__ = _operators(partial(_compare, ">"))
    __ge__, __le__ = _operators(partial(_compare, ">="))
    __eq__, __ne__ = _operators(partial(_compare, "=="))[0], _operators(partial(_compare, "!="))[0]
    __hash__ = None  # type: ignore[assignment]

    def __bool__(self) -> bool:
        return _compare("!=", self, 0)

    def __neg__(self) -> Any:
        return _apply("multiply", -1, self)

    def __abs__(self) -> Any:
        return _apply("maximum", self, -self)

    def __round__(self) -> Any:
        return _apply("rint", self)


def _item(table: Any, index: Any) -> Symbol | None:
    """Some item of a table, if the index holds a symbol."""
    indices = index if isinstance(index, tuple) else (index,)
    if not any(isinstance(one, Symbol) for one in indices):
        return None
    items = np.array(table, float)
    if len(indices) != items.ndim:
        raise IndexError(index)
    return Symbol(
        term("item", *map(_term_of, indices), detail=(items.min(), items.max(), items.shape, items.tobytes()))
    )


class _Array(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(index) if (item := _item(self, index)) is None else item


class _Tuple(tuple[Any, ...]):
    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(index) if (item := _item(self, index)) is None else item


class _Library:
    """A module whose functions take symbols, where they have a stand-in."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _stand_in(getattr(self._module, name))


def _float(value: Any) -> Any:
    return value if isinstance(value, Symbol) else float(value)


def _extreme(kind: str, *values: Any) -> Any:
    """As `max` or `min`. Whole numbers stay whole, since they may be an index."""
    items = list(values[0] if len(values) == 1 else values)
    if any(isinstance(item, Symbol) for item in items):
        return reduce(partial(_apply, kind), items)
    return (max if kind == "maximum" else min)(items)


def _of_objects(make: Callable[..., Any], *arguments: Any, dtype: Any = None) -> Any:
    """An array that can hold symbols, in place of one of floats."""
    if len(arguments) == 2:
        dtype = arguments[1]
    floats = dtype in (_float, np.float64) or (dtype is None and make is not np.array)
    if floats or (dtype is None and np.array(arguments[0]).dtype.kind in "fO"):
        return make(arguments[0], object) + 0.0
    return make(arguments[0], dtype)


def _interpolated(x: Any, points: Any, values: Any) -> Any:
    """Like a table's item, it lies between the least and the greatest of the values."""
    points, values = np.array(points, float), np.array(values, float)
    if not isinstance(x, Symbol):
        return np.interp(x, points, values)
    return Symbol(term("item", x.term, detail=(values.min(), values.max(), points.tobytes(), values.tobytes())))


_STAND_INS: dict[Any, Any] = {
    **{function: np.frompyfunc(partial(_apply, kind), function.nin, 1) for kind, function in OPERATIONS.items()},  # type: ignore[attr-defined]
    **{getattr(math, kind): partial(_apply, kind) for kind in OPERATIONS if kind != "remainder" and kind in dir(math)},
    max: partial(_extreme, "maximum"),
    min: partial(_extreme, "minimum"),
    **{function: partial(_of_objects, function) for function in (np.array, np.zeros, np.ones)},
    **dict.fromkeys((isinstance, type, hasattr, getattr, str, repr, id, np.random)),  # they could tell a symbol apart
    **{function: function for function in (np.subtract, np.negative, np.absolute, np.square)},  # by operators
    np.empty: partial(_of_objects, np.zeros),
    np.max: lambda values: _extreme("maximum", np.ravel(values)),
    np.min: lambda values: _extreme("minimum", np.ravel(values)),
    np.interp: _interpolated,
    math.pow: operator.pow,
    math.fabs: abs,
    math.atan: partial(_apply, "arctan"),
    math.floor: lambda value: _apply("floor", value) if isinstance(value, Symbol) else math.floor(value),
    math.ceil: lambda value: _apply("ceil", value) if isinstance(value, Symbol) else math.ceil(value),
    int: lambda value: _apply("trunc", value) if isinstance(value, Symbol) else int(value),
    float: _float,
}


def _stand_in(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.view(_Array)
    if type(value) is tuple:
        return _Tuple(value)
    if (callable(value) or isinstance(value, ModuleType)) and value in _STAND_INS:
        return _STAND_INS[value]
    if isinstance(value, np.ufunc) and value.nout == 1 and not value.signature:
        return np.frompyfunc(partial(_call, value), value.nin, 1)
    if isinstance(value, BuiltinFunctionType) and value.__module__ == "math":
        return partial(_call, value)
    return _Library(value) if isinstance(value, ModuleType) else value


def _followable(function: FunctionType) -> FunctionType:
    if any(step.opname in _UNFOLLOWED for code in codes_in(function.__code__) for step in dis.get_instructions(code)):
        raise NotImplementedError
    return function


def branches(function: Function, hidden: int, columns: int, results: int) -> list[Branch] | None:
    """Every way through `function(hidden)` or, with `columns`, `function(hidden, edge)`. None if it cannot tell."""
    inputs = [[terms.hidden(i) for i in range(hidden)], [terms.edge(j) for j in range(columns)]][: 1 + bool(columns)]
    found: list[Branch] = []
    answers: list[bool] = []
    try:
        traced = rebuilt(function, _stand_in, _followable)
        for _ in range(_MOST_BRANCHES):
            _walk.set(walk := _Walk(answers))
            try:
                with np.errstate(all="ignore"):
                    values = traced(*(np.array([Symbol(part) for part in row], object) for row in inputs))
            except AssertionError:
                pass  # a search that goes this way ends with a message
            else:
                found.append(Branch(tuple(walk.conditions), tuple(map(_term_of, np.ravel(np.array(values, object))))))
            while answers and not answers[-1]:
                answers.pop()
            if not answers:
                return found if found and all(len(branch.results) == results for branch in found) else None
            answers[-1] = False
    except Exception:
        return None
    return None
