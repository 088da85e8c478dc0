"""What a user writes."""

import math
import re
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

from objagg_cli.errors import InputError

Function: TypeAlias = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Model:
    """A cost model as plain functions, which numba compiles. docs/your-model.md is the guide.

    The functions take arrays of floats, and return a tuple, a list or an array. All costs are 0 or more, and less
    is better. Lower hidden costs must never lead to higher ones after an edge, nor to higher solution costs.
    """

    extend: Function  # (hidden, edge) -> the hidden costs after that edge
    aggregate: Function  # (hidden) -> the solution costs
    _: KW_ONLY
    bound: Function | None = None  # (hidden, to_go) -> optimistic hidden costs; to_go is the distance in each column
    columns: Sequence[str] | None = None  # the costs in `edge`; by default all of the graph's, in order
    start: Sequence[float] | None = None  # the hidden costs before any edge; by default a zero per column
    objectives: Sequence[str] | None = None  # a name per solution cost
    shortcuts: bool = True  # whether to use what samples show: that one cost is a length, or is a hidden cost
    parameters: Mapping[str, float] | None = None  # numbers that the functions take by name, and their defaults

    def __post_init__(self) -> None:
        for name in ("extend", "aggregate", "bound")[: 2 + (self.bound is not None)]:
            if not hasattr(plain(getattr(self, name)), "__code__"):
                raise InputError(f"Model: {name} is {getattr(self, name)!r}; expected a function")
        for name in ("columns", "objectives", "start"):
            value = getattr(self, name)
            if value is not None and (isinstance(value, str) or not hasattr(value, "__len__") or not len(value)):
                raise InputError(f"Model: {name} is {value!r}; expected a list with an item per cost")


def numbers_by_name(parameters: Mapping[str, Any] | None) -> dict[str, float]:
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters is {parameters!r}; expected names and numbers, as in {{'capacity': 40}}")
    for name, value in (parameters or {}).items():
        if not isinstance(name, str) or not isinstance(value, Real) or math.isnan(value):
            raise InputError(f"parameter {name} is {value!r}; expected a number")
    return {name: float(value) for name, value in (parameters or {}).items()}


def plain(function: Function) -> Function:
    """The Python function behind one that may be decorated with numba.njit."""
    return getattr(function, "py_func", function)


def place_of(function: Function, error: BaseException | None = None) -> str:
    """The file and line at which a user's function failed, or else at which it begins."""
    code = plain(function).__code__
    frames = traceback.extract_tb(error.__traceback__) if error else []
    lines: list[Any] = [frame.lineno for frame in frames if frame.filename == code.co_filename][-1:]
    quoted = re.findall(rf'File "(?:[^"]*[/\\])?{re.escape(Path(code.co_filename).name)}", line (\d+)', str(error))
    return f"{code.co_filename}:{[*quoted, *lines, code.co_firstlineno][0]}"
