"""A kernel's *twin* has the same code, in which each name of a compiled function stands for that function's twin."""

import builtins
import dis
from collections.abc import Callable
from functools import cache
from time import perf_counter
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from objagg_cli.search.jit import OPERATIONS
from objagg_cli.search.plain.instructions import BUILT_IN, INSTRUCTIONS, Array


class TooSlow(Exception):
    """The time for plain Python is up."""


class Interpreter:
    """Runs kernels until its `deadline`."""

    def __init__(self) -> None:
        self.deadline = 0.0
        self._twin = cache(self._make_twin)

    def __call__(self, kernel: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: self._twin(kernel)(*map(_argument, arguments))

    def _make_twin(self, function: Any) -> Callable[..., Any]:
        known, code = function.__globals__, function.__code__
        read = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
        names = {name: self._stand_in(known[name]) for name in read & known.keys()}
        return FunctionType(code, {"__builtins__": vars(builtins) | BUILT_IN, **names})

    def _stand_in(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value.__name__.startswith("objagg_cli."):
            return _Module(value, self._stand_in)
        if not callable(value):
            return value
        if value in OPERATIONS:
            return lambda owner, *rest: self._operate(value, owner, *rest)
        return self._twin(value.py_func) if is_jitted(value) else INSTRUCTIONS.get(value, value)

    def _operate(self, declaration: Callable[..., Any], owner: Any, *rest: Any) -> Any:
        """Every step of a search is some operation, and the other kernels take polynomial time."""
        if perf_counter() > self.deadline:
            raise TooSlow
        return self._twin(getattr(type(owner), declaration.__name__, declaration))(owner, *rest)


class _Module:
    def __init__(self, module: ModuleType, stand_in: Callable[[Any], Any]) -> None:
        self._module, self._stand_in = module, stand_in

    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, self._stand_in(getattr(self._module, name)))


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return Array(value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_argument, value))
    return value.item() if isinstance(value, np.generic) else value
