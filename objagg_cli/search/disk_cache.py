"""numba's disk cache, made so that it is only a cache: whatever cannot be read or written is compiled again."""

import hashlib
import multiprocessing
import pickle
import warnings
from typing import Any, TypeVar

from numba.core import caching, serialize

from objagg_cli.errors import InputWarning

D = TypeVar("D")
_InTree: Any = getattr(caching, "InTreeCacheLocator", None) or caching._InTreeCacheLocator  # renamed in numba 0.62


def cached(dispatcher: D) -> D:
    """In place of numba's `cache=True`."""
    if function := getattr(dispatcher, "py_func", None):  # with NUMBA_DISABLE_JIT there is nothing to cache
        dispatcher._cache = _Cache(function)  # type: ignore[attr-defined]
    return dispatcher


def cached_by_name(callback: D) -> D:
    """For a numba `CFunc` whose qualified name has a digest of all that its machine code depends on."""
    callback._cache = _NamedCache(callback._pyfunc)  # type: ignore[attr-defined]
    return callback


class _ReadOnly(_InTree):  # type: ignore[misc]
    """The last resort, where no folder can be written: what was compiled at installation can still be read."""

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_ReadOnly":
        return cls(function, file)


class _Places(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = [*caching.CompileResultCacheImpl._locator_classes, _ReadOnly]


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each entry carries its own key and a digest.

    numba writes the index before the entry, and reuses the entries' names. After a failed write, or two at once,
    the index can so point to machine code for other types.
    """

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        digest, content = super().load(key) or (None, b"")
        if hashlib.sha256(content).digest() != digest:
            return None
        stamp, own_key, data = pickle.loads(content)
        return data if (stamp, own_key) == (self._source_stamp, key) else None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # a damaged pickle can raise anything
            return {}


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Places
    _has_warned = False

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp())

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except OSError as error:
            if not _Cache._has_warned and not multiprocessing.parent_process():  # a worker's parent has said it
                _Cache._has_warned = True
                message = (
                    f"{self.cache_path}: cannot keep compiled code ({error.strerror}), so each start compiles; "
                    "set NUMBA_CACHE_DIR to a folder with room that you can write to"
                )
                warnings.warn(message, InputWarning, stacklevel=2)


class _NamedCache(_Cache):
    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """numba's own key has a pickle of the closure, which differs from one process to the next."""
        return signature, codegen.magic_tuple()
