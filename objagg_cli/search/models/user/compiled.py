"""Compiles a user's functions to machine code that the search loop calls by address.

The loop itself is then the same for all users' models of one width, and comes from the disk cache.
"""

import hashlib
import inspect
import re
import threading
import warnings
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import literal_unroll, types
from numba.extending import intrinsic, overload

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.search.disk_cache import cached_by_name
from objagg_cli.search.jit import _FORCE_INLINE, source_digest
from objagg_cli.search.labels.words import as_float, as_word, at
from objagg_cli.search.models.user.definition import Function, place_of, plain
from objagg_cli.search.models.user.layout import INFINITE
from objagg_cli.search.models.user.snapshot import fingerprint, lasting_text, rebuilt

FAILED, DONE, BARRED = range(3)  # how a call ends
_WORST = 1e308  # the key of a maximised solution cost of 0; infinity would bar the path
_FLOATS = types.CPointer(types.float64)
_ARRAY = types.float64[::1]
_compiled: dict[Hashable, Any] = {}
_compiling = threading.RLock()  # for `_compiled`, and for the filters of warnings, which all threads share


class Coding(NamedTuple):
    """How a function's values differ from the words of a row. All but the first are lists of places."""

    parameters: int = 0  # how many of them lie at the start of `room`
    takes: tuple[int, ...] = ()  # those that the function takes
    flipped_inputs: tuple[int, ...] = ()
    flipped: tuple[int, ...] = ()  # the rest is about results
    inverted: tuple[int, ...] = ()  # stored as 1 / value, so that a factor of 1 + ε stays one
    mirrors: tuple[int, ...] = ()  # per result, as in `Layout`
    barred_high: tuple[int, ...] = ()  # where inf bars the step
    barred_low: tuple[int, ...] = ()  # where -inf does


@intrinsic  # type: ignore[untyped-decorator]
def invoke(_: Any, address: Any, hidden: Any, data: Any, result: Any, room: Any) -> Any:
    """Call a function that `adapt` made. Returns FAILED, DONE, or BARRED with every result infinite."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        function = builder.inttoptr(values[0], ir.FunctionType(ir.IntType(64), [pointer] * 4).as_pointer())
        return builder.call(function, [builder.bitcast(value, pointer) for value in values[1:]])

    return types.int64(types.int64, hidden, data, result, room), generate


@intrinsic  # type: ignore[untyped-decorator]
def _as_tuple(_: Any, values: Any, like: Any) -> Any:
    """As many of the floats at a pointer as the tuple `like` is long."""
    floats = types.UniTuple(types.float64, len(like))

    def generate(context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        items = [builder.load(builder.gep(given[0], [ir.IntType(64)(i)])) for i in range(len(like))]
        return context.make_tuple(builder, floats, items)

    return floats(values, like), generate


def _store(values: Any, row: Any, places: Any) -> bool:
    """Write each value to its place in the row. Returns whether they are as many as the places."""
    raise NotImplementedError


@overload(_store, jit_options=_FORCE_INLINE)  # type: ignore[untyped-decorator]
def _store_for(values: Any, row: Any, places: Any) -> Any:
    def number(values: Any, row: Any, places: Any) -> bool:
        return _store((values,), row, places)

    def mixed(values: Any, row: Any, places: Any) -> bool:
        j, proper = 0, len(values) == len(places)
        for value in literal_unroll(values):
            if proper:
                row[places[j]] = value + 0.0
            j += 1  # noqa: SIM113
        return proper

    def alike(values: Any, row: Any, places: Any) -> bool:
        proper = len(values) == len(places)
        for j in range(len(places) if proper else 0):
            row[places[j]] = values[j] + 0.0
        return proper

    return number if isinstance(values, types.Number) else mixed if isinstance(values, types.Tuple) else alike


def _named(function: Any, digest: str) -> Any:
    """Machine code is linked by name, and code from disk must not meet other code under the same one."""
    function.__qualname__ += f"_{digest}"
    function.__module__ = __name__  # which loading imports
    return function


def _jitted(function: Function, digest: str) -> Any:
    """A function for numba, in which the helpers that it calls are compiled too."""
    options = {"error_model": "numpy", "boundscheck": True, **_FORCE_INLINE}
    return rebuilt(function, lambda value: value, lambda twin: numba.njit(_named(twin, digest), **options))


def room_for(parameters: list[float], hidden: int, columns: int) -> Floats:
    """The `room` of `invoke`: the parameters, then space for a function's arguments."""
    return np.concatenate([parameters, np.zeros(len(parameters) + hidden + columns)])


def adapt(
    function: Function, inputs: tuple[int, ...], columns: int, outputs: tuple[int, ...], coding: Coding | None = None
) -> Any:
    """Compile `function(hidden)` or, with `columns`, `function(hidden, data)` for `invoke`.

    `inputs` and `outputs` are the places in the search's rows of the function's hidden costs and results.
    The function gets copies, so it may change its arguments. Other values of its parameters need no compiling.
    """
    key = fingerprint(function), inputs, columns, outputs, coding
    with _compiling:
        if key not in _compiled:
            text = lasting_text((key, source_digest(), np.__version__))
            digest = hashlib.sha256(text.encode()).hexdigest()[:32] if text else ""
            _compiled[key] = _compile(function, inputs, columns, outputs, coding or Coding(), digest)
        return _compiled[key]


def _adapter(
    jitted: Any, inputs: tuple[int, ...], columns: int, outputs: tuple[int, ...], coding: Coding, digest: str
) -> Any:
    """Everything that it reads from here is a constant to the compiler, which drops what a model does not use."""
    count, results, taken, first = len(inputs), len(outputs), len(coding.takes), coding.parameters
    sources, places, takes = np.array(inputs), np.array(outputs), np.array([*coding.takes, 0])
    flipped_inputs, mirrors = np.isin(range(count), coding.flipped_inputs), np.array(coding.mirrors or [-1] * results)
    flipped, inverted, high, low = (
        np.isin(range(results), some)
        for some in (coding.flipped, coding.inverted, coding.barred_high, coding.barred_low)
    )
    like = (0,) * taken
    apply = {
        (True, True): lambda hidden, data, values: jitted(hidden, data, *_as_tuple(at(values, 0), like)),
        (True, False): lambda hidden, data, values: jitted(hidden, data),
        (False, True): lambda hidden, data, values: jitted(hidden, *_as_tuple(at(values, 0), like)),
        (False, False): lambda hidden, data, values: jitted(hidden),
    }[columns > 0, taken > 0]
    call = numba.njit(_named(apply, digest), **_FORCE_INLINE)

    def adapter(hidden: Any, data: Any, result: Any, room: Any) -> int:
        given = numba.carray(room, first + count + columns + taken)[first:]
        for j in range(count):
            value = hidden[sources[j]]
            given[j] = as_float(INFINITE - as_word(value)) if flipped_inputs[j] else value
        for j in range(columns):
            given[count + j] = data[j]
        for j in range(taken):
            given[count + columns + j] = room[takes[j]]
        try:
            values = call(given[:count], given[count : count + columns], given[count + columns :])
            if not _store(values, result, places):
                return FAILED
        except Exception:
            return FAILED
        proper, barred = True, False
        for j in range(results):
            value = result[places[j]]
            proper &= value >= 0
            barred |= (high[j] & (value == np.inf)) | (low[j] & (value == -np.inf))
            if mirrors[j] >= 0:
                result[mirrors[j]] = as_float(INFINITE - as_word(value))
            if flipped[j]:
                result[places[j]] = as_float(INFINITE - as_word(value))
            if inverted[j]:
                result[places[j]] = min(1 / value, _WORST)
        if barred:
            for j in range(results):
                result[places[j]] = np.inf
            return BARRED
        return DONE if proper else FAILED

    return _named(adapter, digest)


def _callback(adapter: Any, *, is_kept: bool) -> Any:
    """numba's `cfunc` compiles at once. Only its private class can be given a cache first."""
    signature, options = types.int64(*[_FLOATS] * 4), {"error_model": "numpy"}
    if is_kept:
        with suppress(ImportError, AttributeError, TypeError, ValueError):
            from numba.core.ccallback import CFunc

            callback = cached_by_name(CFunc(adapter, (signature.args, signature.return_type), {}, options))
            callback.compile()
            return callback
    return numba.cfunc(signature, **options)(adapter)


def _compile(
    function: Function, inputs: tuple[int, ...], columns: int, outputs: tuple[int, ...], coding: Coding, digest: str
) -> Any:
    """With a `digest`, the machine code is kept on disk under that name."""
    jitted, given = _jitted(function, digest), [_ARRAY] * (2 if columns else 1) + [types.float64] * len(coding.takes)
    omitted = list(inspect.signature(jitted.py_func).parameters.values())[len(given) :]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            adapter = _adapter(jitted, inputs, columns, outputs, coding, digest)
            try:
                return _callback(adapter, is_kept=bool(digest))
            except Exception:  # the function on its own fails with a plainer message
                jitted.compile((*given, *(types.Omitted(argument.default) for argument in omitted)))
                raise
    except Exception as error:
        lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
        cause = " ".join([line for line in lines if line and not line.startswith(("Failed in", "File "))][:2])
        raise InputError(
            f"{place_of(function, error)}: numba cannot compile {plain(function).__name__}: {cause[:240]}. "
            "A model can use numbers, tuples, loops, math and numpy"
        ) from None
