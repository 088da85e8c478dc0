"""Runs another program to its end, or to a limit on its time or memory. Nothing that it starts outlives it."""

import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from time import perf_counter
from typing import IO, NamedTuple

import psutil

_LOOK_S = 0.02
_MOST_OUTPUT = 200_000_000  # bytes
_running: set[psutil.Process] = set()


class Ending(NamedTuple):
    cause: int | str  # the exit status, or the limit that it met: "timeout", "memory" or "output"
    seconds: float
    output: str
    errors: str


def run(command: Sequence[str], folder: Path, seconds: float, memory: float) -> Ending:
    """Call it on the main thread."""
    before = signal.signal(signal.SIGTERM, lambda *_: leave(1))
    try:
        with TemporaryFile() as output, TemporaryFile() as errors:
            began = perf_counter()
            with subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=errors) as child:
                try:
                    cause = _watch(child, began + seconds, memory, [output, errors])
                finally:
                    _kill()
            return Ending(cause, perf_counter() - began, _text(output), _text(errors))
    finally:
        signal.signal(signal.SIGTERM, before)


def leave(status: int) -> None:
    """End this process at once, and the program with it."""
    _kill()
    os._exit(status)


def _watch(child: "subprocess.Popen[bytes]", deadline: float, memory: float, files: Sequence[IO[bytes]]) -> int | str:
    root = psutil.Process(child.pid)
    _running.add(root)
    while True:
        with suppress(subprocess.TimeoutExpired):
            return child.wait(_LOOK_S)
        with suppress(psutil.Error):  # one of them has just ended
            family = [root, *root.children(recursive=True)]
            _running.update(family)
            if sum(process.memory_info().rss for process in family) > memory:
                return "memory"
        if perf_counter() > deadline:
            return "timeout"
        if any(os.fstat(file.fileno()).st_size > _MOST_OUTPUT for file in files):
            return "output"


def _kill() -> None:
    for process in list(_running):
        with suppress(psutil.Error):
            process.kill()
    _running.clear()


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(_MOST_OUTPUT).decode("utf-8-sig", errors="replace")
