"""The limits of the query that this thread is answering, for every step of it to consult.

A step reports its work with `spend` and its tables with `keep` or `need`, which raise TimeoutError or MemoryError at a
limit. Outside a query they do nothing. Python sees Ctrl-C between two calls of a kernel, so a long one pauses.

The search and its rules end `strictly` at the limits. What any answer needs, such as the heuristic and the paths, may
go a little beyond them.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import TIMEOUT_MAX, Thread
from time import perf_counter
from typing import Any

__all__: list[str] = []

PAUSED = -1
SLICE = 1 << 18  # of work, in arcs that are read: some milliseconds. A query with less never reads the clock here
_GRACE_S, _GRACE_SHARE = 0.2, 0.1  # beyond the timeout: the more of these seconds and this share of it
_SPARE_BYTES = 16e6  # beyond the memory cap
_BATCH_S = 0.005


@dataclass(slots=True)
class _Watch:
    deadline: float
    memory: float
    grace: float
    is_strict: bool = False
    held: float = 0  # bytes
    work: float = 0  # since the clock was read
    has_dropped: bool = False


_current: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def limited(began: float, timeout: float | None, memory: float | None = None) -> Iterator[None]:
    """The limits of a query that `began` at this time of perf_counter."""
    seconds, most = (math.inf if limit is None else limit for limit in (timeout, memory))
    grace = max(_GRACE_S, _GRACE_SHARE * seconds) if seconds < math.inf else 0.0
    token = _current.set(_Watch(began + seconds, most, grace))
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def strictly() -> Iterator[None]:
    own = _current.get()
    assert own
    own.is_strict = True
    try:
        yield
    finally:
        own.is_strict = False


def seconds_left() -> float:
    own = _current.get()
    return own.deadline + (0.0 if own.is_strict else own.grace) - perf_counter() if own else math.inf


def bytes_left() -> float:
    own = _current.get()
    return own.memory + (0.0 if own.is_strict else _SPARE_BYTES) - own.held if own else math.inf


def spend(work: float) -> None:
    if own := _current.get():
        own.work += work
        if own.work >= SLICE:
            own.work = 0
            if seconds_left() <= 0:
                raise TimeoutError


def need(size: float) -> None:
    """Before so many bytes are taken for a moment."""
    if size > bytes_left():
        raise MemoryError


def keep(size: float, passing: float = 0) -> None:
    """Before so many bytes are taken for the rest of the query, and `passing` more for a moment."""
    need(size + passing)
    count(size)


def count(size: float) -> None:
    """Bytes that have been taken already, or given back if negative."""
    if own := _current.get():
        own.held += size


@contextmanager
def given_back() -> Iterator[None]:
    """For a step whose tables all end with it."""
    own = _current.get()
    held = own.held if own else 0
    try:
        yield
    finally:
        if own:
            own.held = held


def finish(kernel: Callable[..., int], *arguments: Any) -> None:
    """Call a kernel until it is done. Its last argument is the work it may do; it returns what is left, or PAUSED."""
    while (left := kernel(*arguments, SLICE)) == PAUSED:
        spend(SLICE)
    spend(SLICE - left)


def aside(call: Callable[[], None], stop: Callable[[], None]) -> None:
    """Run a kernel that cannot pause in another thread. At the deadline or at Ctrl-C, `stop` tells it to give up."""
    own = _current.get()
    seconds = seconds_left() - (own.grace / 2 if own and not own.is_strict else 0)  # what it finds has yet to be used
    if seconds <= 0:
        raise TimeoutError
    running: Future[None] = Future()

    def run() -> None:
        try:
            call()
            running.set_result(None)
        except BaseException as error:
            running.set_exception(error)

    Thread(target=run).start()  # an executor would refuse it once the main thread has ended
    try:
        is_late = wait([running], min(seconds, TIMEOUT_MAX)).not_done
    finally:
        stop()
        wait([running])
    running.result()
    if is_late:
        raise TimeoutError


def slices(items: int, work_each: float) -> Iterator[slice]:
    """There is one even of no items, so that a warm-up compiles the kernel that takes it."""
    size = int(SLICE / max(work_each, 1)) + 1
    for first in range(0, max(items, 1), size):
        yield slice(first, min(first + size, items))
        spend(min(size, items - first) * work_each)


def in_time(paths: int, first: int, leave: float) -> Iterator[slice]:
    """Batches of paths, for as long as they `leave` this share of the grace. The `first` few always come."""
    own, done, size = _current.get(), 0, first
    while True:
        began = perf_counter()
        yield slice(done, done := min(done + size, paths))
        if done == paths:
            return
        if own and seconds_left() <= leave * own.grace:
            own.has_dropped = True
            return
        size *= 2 if perf_counter() - began < _BATCH_S else 1


def has_dropped() -> bool:
    """Whether `in_time` has left out paths that were found."""
    own = _current.get()
    return bool(own and own.has_dropped)
