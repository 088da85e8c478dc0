"""The classes of numba's disk cache as `disk_cache` needs them. With another numba, even importing this may fail."""

import hashlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import caching, serialize

__all__: list[str] = []

_InTree: Any = getattr(caching, "InTreeCacheLocator", None) or caching._InTreeCacheLocator  # renamed in numba 0.62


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


class Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Places

    def __init__(self, function: Any, complain: Callable[[str, Exception], None]) -> None:
        """`complain` gets the folder and the reason, if an entry cannot be written."""
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp())
        self._complain = complain

    def load_overload(self, *arguments: Any, **named: Any) -> Any:
        try:
            return super().load_overload(*arguments, **named)
        except Exception:
            return None

    def save_overload(self, *arguments: Any, **named: Any) -> None:
        try:
            super().save_overload(*arguments, **named)
        except Exception as error:
            self._complain(self.cache_path, error)


class NamedCache(Cache):
    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """numba's own key has a pickle of the closure, which differs from one process to the next."""
        return signature, codegen.magic_tuple()
