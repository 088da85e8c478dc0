"""Compiles a user's functions to machine code that the search loop calls by address.

The loop itself is then the same for all users' models of one width, and comes from the disk cache.
"""

import re
import warnings
from functools import cache
from types import CellType, FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import literal_unroll, types
from numba.extending import intrinsic, overload

from objagg_cli.errors import InputError
from objagg_cli.search.models.user.definition import Function, place_of, plain

_FLOATS = types.CPointer(types.float64)
_ARRAY = types.float64[::1]


@intrinsic  # type: ignore[untyped-decorator]
def invoke(_: Any, address: Any, hidden: Any, data: Any, result: Any, room: Any) -> Any:
    """Call a function that `adapt` made. Returns whether it gave proper costs."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        function = builder.inttoptr(values[0], ir.FunctionType(ir.IntType(64), [pointer] * 4).as_pointer())
        status = builder.call(function, [builder.bitcast(value, pointer) for value in values[1:]])
        return builder.icmp_signed("!=", status, status.type(0))

    return types.boolean(types.int64, hidden, data, result, room), generate


def _store(values: Any, row: Any, places: Any) -> bool:
    """Write each value to its place in the row. Returns whether they are as many as the places, and 0 or more."""
    raise NotImplementedError


@overload(_store, jit_options={"forceinline": True})  # type: ignore[untyped-decorator]
def _store_for(values: Any, row: Any, places: Any) -> Any:
    def number(values: Any, row: Any, places: Any) -> bool:
        return _store((values,), row, places)

    def mixed(values: Any, row: Any, places: Any) -> bool:
        j, proper = 0, len(values) == len(places)
        for value in literal_unroll(values):
            if proper:
                row[places[j]], proper = value + 0.0, value >= 0
            j += 1  # noqa: SIM113
        return proper

    def alike(values: Any, row: Any, places: Any) -> bool:
        proper = len(values) == len(places)
        for j in range(len(places) if proper else 0):
            row[places[j]] = values[j] + 0.0
            proper &= values[j] >= 0
        return proper

    return number if isinstance(values, types.Number) else mixed if isinstance(values, types.Tuple) else alike


def _jitted(function: Any, known: dict[Any, Any]) -> Any:
    """A function for numba, in which the helpers that it calls from the same file are compiled too."""
    if function not in known:

        def helper(value: Any) -> Any:
            is_helper = isinstance(value, FunctionType) and value.__code__.co_filename == code.co_filename
            return _jitted(value, known) if is_helper else value

        code, names = function.__code__, dict(function.__globals__)
        cells = tuple(CellType() for _ in code.co_freevars)
        twin = FunctionType(code, names, function.__name__, function.__defaults__, cells)
        known[function] = numba.njit(twin, error_model="numpy", boundscheck=True, forceinline=True)
        names.update({name: helper(names[name]) for name in code.co_names if name in names})
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = helper(original.cell_contents)
    return known[function]


@cache
def adapt(function: Function, inputs: tuple[int, ...], columns: int, outputs: tuple[int, ...]) -> Any:
    """Compile `function(hidden)` or, with `columns`, `function(hidden, data)` for `invoke`.

    `inputs` and `outputs` are the places in the search's rows of the function's hidden costs and results.
    The function gets copies, so it may change its arguments.
    """
    jitted, count = _jitted(plain(function), {}), len(inputs)
    sources, places = np.array(inputs), np.array(outputs)

    def adapter(hidden: Any, data: Any, result: Any, room: Any) -> int:
        for j in range(count):
            room[j] = hidden[sources[j]]
        for j in range(columns):
            room[count + j] = data[j]
        both = numba.carray(room, count + columns)
        try:
            return int(_store(apply(both[:count], both[count:]), result, places))
        except Exception:
            return 0

    apply = jitted if columns else numba.njit(lambda hidden, _: jitted(hidden), forceinline=True)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            jitted.compile((_ARRAY,) * (2 if columns else 1))
            return numba.cfunc(types.int64(*[_FLOATS] * 4), error_model="numpy")(adapter)
    except Exception as error:
        lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
        cause = " ".join([line for line in lines if line and not line.startswith(("Failed in", "File "))][:2])
        raise InputError(
            f"{place_of(function, error)}: numba cannot compile {plain(function).__name__}: {cause[:240]}. "
            "A model can use numbers, tuples, loops, math and numpy"
        ) from None
