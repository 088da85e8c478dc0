"""Geometry on several cores. The work is cut the same way whatever their number, so the result is the same too."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from time import thread_time
from typing import Any, TypeAlias, TypeVar

import numpy as np

from objagg_cli.arrays import Floats

T = TypeVar("T")
Watcher: TypeAlias = Callable[[str, int, int], None]  # gets a stage's name, how much of it is done, and its total

_SETTING: ContextVar[tuple[int, Watcher]] = ContextVar("building", default=(1, lambda *_: None))


@contextmanager
def building(threads: int, watcher: Watcher) -> Iterator[None]:
    """How the roadmaps within are built. The geometry releases the interpreter's lock, so threads suffice."""
    token = _SETTING.set((threads, watcher))
    try:
        yield
    finally:
        _SETTING.reset(token)


def reporting_to(watcher: Watcher) -> AbstractContextManager[None]:
    """For work that is only a part of its stage. `watcher` may itself `report`, to the one that it stands in for."""
    outer = copy_context()
    return building(_SETTING.get()[0], lambda *progress: outer.run(watcher, *progress))


def _threads() -> int:
    return _SETTING.get()[0]


def _on_threads(threads: int) -> AbstractContextManager[None]:
    return building(threads, _SETTING.get()[1])


def report(stage: str, done: int, total: int) -> None:
    _SETTING.get()[1](stage, done, total)


def in_parts(stage: str | None, count: int, size: int, work: Callable[[slice], T]) -> list[T]:
    """What `work` makes of each run of `size` items, in order. A stage with no name reports no progress."""
    parts = [slice(first, min(first + size, count)) for first in range(0, count, size)]
    pool, results = ThreadPoolExecutor(_threads()), []
    try:
        for result in pool.map(work, parts) if min(_threads(), len(parts)) > 1 else map(work, parts):
            results.append(result)
            if stage:
                report(stage, min(len(results) * size, count), count)
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def time_edges(count: int, size: int, evaluate: Callable[[slice], Any], stage: str | None = "edges") -> Floats:
    """Evaluate edges in runs of `size`, and return the processor seconds of each.

    A run's time is shared in proportion to the work per edge that `evaluate` returns, or evenly if it returns None.
    """

    def timed(part: slice) -> Floats:
        began, work = thread_time(), evaluate(part)
        shares = np.ones(part.stop - part.start) if work is None else np.asarray(work, float)
        seconds: Floats = (thread_time() - began) * shares / shares.sum()
        return seconds

    return np.concatenate([np.zeros(0), *in_parts(stage, count, size, timed)])
