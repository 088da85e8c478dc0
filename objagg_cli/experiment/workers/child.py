"""Runs another program to its end, or to a limit on its time or memory. Nothing that it starts outlives it."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from time import perf_counter
from typing import IO, NamedTuple

import psutil

_LOOK_S, _DYING_S = 0.02, 1.0
_MOST_OUTPUT = 200_000_000  # bytes
_PR_SET_CHILD_SUBREAPER = 36
_running: set["_Family"] = set()


class Ending(NamedTuple):
    cause: int | str  # the exit status, or the limit that it met: "timeout", "memory" or "output"
    seconds: float
    output: str
    errors: str


class _Family:
    """The processes that this one starts from now on, and all that they start."""

    def __init__(self) -> None:
        self._others = set(psutil.Process().children())
        self._seen: dict[psutil.Process, None] = {}

    def members(self) -> list[psutil.Process]:
        """Parents come first. One that was seen stays a member, even where this process cannot adopt it."""
        for child in set(psutil.Process().children()) - self._others:
            with suppress(psutil.Error):  # it has just ended
                self._seen |= dict.fromkeys([child, *child.children(recursive=True)])
        self._seen = {process: None for process in list(self._seen) if process.is_running()}
        return list(self._seen)

    def kill(self) -> None:
        """In rounds, since a process may start another before its turn."""
        tried: set[psutil.Process] = set()
        while rest := [process for process in self.members() if process not in tried]:
            tried.update(rest)
            for process in rest:
                with suppress(psutil.Error):
                    process.kill()
            for process in rest:
                with suppress(psutil.Error):
                    process.wait(_DYING_S)


def run(command: Sequence[str], folder: Path, seconds: float, memory: float) -> Ending:
    """Call it on the main thread."""
    before = signal.signal(signal.SIGTERM, lambda *_: leave(1))
    try:
        with TemporaryFile() as output, TemporaryFile() as errors, _process_group() as group, _adopting_orphans():
            family, began = _Family(), perf_counter()
            _running.add(family)
            with subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, process_group=group
            ) as child:
                try:
                    cause = _watch(child, family, began + seconds, memory, [output, errors])
                    took = perf_counter() - began
                finally:
                    family.kill()
            return Ending(cause, took, _text(output), _text(errors))
    finally:
        _running.clear()
        signal.signal(signal.SIGTERM, before)


def leave(status: int) -> None:
    """End this process at once, and the program with it."""
    for family in list(_running):
        family.kill()
    os._exit(status)


@contextmanager
def _process_group() -> Iterator[int | None]:
    """A new one. Its leader kills it when a pipe closes, and that happens even if this process is killed itself."""
    if os.name != "posix":
        yield None
        return
    with subprocess.Popen("read line; kill -s KILL 0", shell=True, stdin=subprocess.PIPE, process_group=0) as leader:
        yield leader.pid


@contextmanager
def _adopting_orphans() -> Iterator[None]:
    """On Linux, an orphan becomes a child of this process. So a daemon is found too, though it leaves its group."""

    def adopt(on: int) -> None:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (on, 0, 0, 0)))

    adopt(1)
    try:
        yield
    finally:
        adopt(0)


def _watch(
    child: "subprocess.Popen[bytes]", family: _Family, deadline: float, memory: float, files: Sequence[IO[bytes]]
) -> int | str:
    while True:
        with suppress(subprocess.TimeoutExpired):
            return child.wait(_LOOK_S)
        with suppress(psutil.Error):  # one of them has just ended
            if sum(process.memory_info().rss for process in family.members()) > memory:
                return "memory"
        if perf_counter() > deadline:
            return "timeout"
        if any(os.fstat(file.fileno()).st_size > _MOST_OUTPUT for file in files):
            return "output"


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(_MOST_OUTPUT).decode("utf-8-sig", errors="replace")
