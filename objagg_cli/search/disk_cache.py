"""numba's disk cache, made so that it is only a cache: whatever cannot be read or written is compiled again.

That takes numba's private classes, which `cache_files` has to itself. If they have changed, nothing is kept on disk.
"""

import multiprocessing
import warnings
from typing import Any, TypeVar

import numba

from objagg_cli.errors import InputWarning

D = TypeVar("D")
_warned: set[str] = set()


def cached(dispatcher: D) -> D:
    """In place of numba's `cache=True`."""
    if function := getattr(dispatcher, "py_func", None):  # with NUMBA_DISABLE_JIT there is nothing to cache
        _attach(dispatcher, function, by_name=False)
    return dispatcher


def cached_by_name(callback: D) -> D:
    """For a numba `CFunc` whose qualified name has a digest of all that its machine code depends on."""
    _attach(callback, getattr(callback, "__wrapped__", None), by_name=True)
    return callback


def _attach(owner: Any, function: Any, *, by_name: bool) -> None:
    try:
        from objagg_cli.search.cache_files import Cache, NamedCache

        owner._cache = (NamedCache if by_name else Cache)(function, _cannot_keep)
    except Exception as error:
        _cannot_keep("", error)


def _cannot_keep(folder: str, error: Exception) -> None:
    if isinstance(error, OSError):
        kind, cause = "folder", f"{folder}: cannot keep compiled code ({error.strerror})"
        advice = "set NUMBA_CACHE_DIR to a folder with room that you can write to"
    else:
        kind, cause = "version", f"cannot keep compiled code with numba {numba.__version__} ({error!r})"
        advice = "an earlier numba or a later objagg may help"
    if kind not in _warned and not multiprocessing.parent_process():  # a worker's parent has said it
        _warned.add(kind)
        warnings.warn(f"{cause}, so each start compiles; {advice}", InputWarning, stacklevel=2)
