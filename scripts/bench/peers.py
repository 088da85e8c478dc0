"""Side by side with the C++ programs, which run as black boxes and report their own search times."""

import ctypes
import os
import resource
import subprocess
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bench.common import (
    Inputs,
    forget_peak,
    header,
    megabytes,
    once,
    resident,
    row,
    time_of,
    timed,
    times,
    typical,
)
from objagg_cli.errors import InputError
from objagg_cli.formats.graphs.read import read_model
from objagg_cli.search.solvers import warm_up
from objagg_cli.units import duration

_TIMEOUT_S = {12: 120, 4: 30}  # by the number of obstacles
_APEX_TIMEOUT_S = 30
_ADDRESS_SPACE = 16_000_000_000  # bytes; mohs fails under 4 GB on the largest grid
_HUNGRY = (4608, 3817)  # the largest search that the C++ finishes
_GRIDS = [(150, 2), (18, 4)]  # for three costs T-MDA is quicker, and `pairs.triples` has that
_MOHS = ["LTMOA", "LTMOAR", "LTMOAR1", "LTMOAR2", "LTMOABucket", "LTMOARBucket"]


class Outcome(NamedTuple):
    seconds: float
    finished: bool
    peak_bytes: int


def _call(command: Sequence[object], query: str, timeout: float) -> Outcome:
    """Both programs end their output with the seconds of the search, which leave out reading the graph."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "output").mkdir()
        (folder / "query.txt").write_text(query)
        arguments = [*map(str, command), "-o", "times.txt"]
        with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            resource.prlimit(process.pid, resource.RLIMIT_AS, (_ADDRESS_SPACE, _ADDRESS_SPACE))
            watchdog = threading.Timer(timeout + 60, process.kill)
            watchdog.start()
            peak = 0
            while process.poll() is None:  # wait4 would report the peak of the Python process that forked it
                peak = max(peak, _peak_of(process.pid))
                time.sleep(0.1)
            watchdog.cancel()
        words = [word for path in folder.rglob("times.txt") for word in path.read_text().split()]
    if process.returncode or not words:
        raise InputError(f"{' '.join(arguments)} ended with status {process.returncode} and no time")
    return Outcome(min(float(words[-1]), timeout), float(words[-1]) < timeout, peak)


def _peak_of(pid: int) -> int:
    try:
        return resident("VmHWM", pid)
    except (OSError, AssertionError):  # it has just ended
        return 0


def _median(command: Sequence[object], query: str, timeout: float) -> Outcome:
    return typical(lambda: _call(command, query, timeout), lambda outcome: outcome.seconds)


def _program(path: Path | None, option: str) -> Path:
    if path is None or not path.is_file() or not os.access(path, os.X_OK):
        raise InputError(f"this part needs {option} with the path of the built program")
    return path.resolve()


def _paper_cpp(inputs: Inputs, obstacles: int, mode: str, query: tuple[int, int]) -> Outcome:
    timeout = _TIMEOUT_S[obstacles]
    command = [_program(inputs.peer, "--peer"), "-m", *inputs.paper_files(obstacles), "-q", "query.txt", "-t", timeout]
    return _median([*command, "-a", "NAMOAdr", f"--namoa-mode={mode}"], "{},{}\n".format(*query), timeout)


def _shown(outcome: Outcome) -> str:
    return duration(outcome.seconds) if outcome.finished else f"> {duration(outcome.seconds)}"


def objagg(inputs: Inputs) -> None:
    model, queries = inputs.paper(12)
    header("The paper's roadmap, 12 obstacles", ["query", "paths", "C++ ObjAgg", "`objagg`", "`objagg-plus`"])
    runs = {}
    for query in queries:
        cpp = _paper_cpp(inputs, 12, "aggregation", query)
        plain, plus = (
            timed(model, query, "objagg", 120 if cpp.finished else 10),
            timed(model, query, "objagg-plus", 120),
        )
        if plus.status != "solved" or (cpp.finished and plain.status != "solved"):
            raise RuntimeError(f"{query} was not solved, so it has no time to compare")
        runs[query] = cpp, plain.search_s, plus.search_s
        row("{} → {}".format(*query), len(plus.costs), _shown(cpp), time_of(plain), time_of(plus))
    finished = [run for run in runs.values() if run[0].finished]
    cpp_total, plus_total = sum(cpp.seconds for cpp, _, _ in runs.values()), sum(plus for _, _, plus in runs.values())
    header("Against the C++ ObjAgg", ["figure", "value"])
    row(
        f"`objagg`, geometric mean of the {len(finished)} that the C++ finishes",
        times(geometric_mean(c.seconds / t for c, t, _ in finished)),
    )
    row("`objagg-plus`, geometric mean of those", times(geometric_mean(c.seconds / t for c, _, t in finished)))
    row("`objagg-plus`, geometric mean of all", times(geometric_mean(c.seconds / t for c, _, t in runs.values())))
    row(
        "`objagg-plus`, in total", f"{times(cpp_total / plus_total)} ({cpp_total:.0f} s against {duration(plus_total)})"
    )

    header("Memory on {} → {}".format(*_HUNGRY), ["solver", "memory"])
    row("C++ ObjAgg, peak", megabytes(runs[_HUNGRY][0].peak_bytes))
    for solver in ("objagg", "objagg-plus"):
        warm_up(model, solver)
        ctypes.CDLL(None).malloc_trim(0)  # or the search would reuse freed pages that still count as idle
        forget_peak()
        idle = resident("VmRSS")
        once(model, _HUNGRY, solver, 120)
        row(f"`{solver}`, peak above the idle process ({megabytes(idle)})", megabytes(resident("VmHWM") - idle))


def baseline(inputs: Inputs) -> None:
    model, queries = inputs.paper(4)
    header("The paper's roadmap, 4 obstacles", ["query", "C++ Baseline", "`baseline`"])
    ratios = []
    for query in queries:
        cpp, ours = _paper_cpp(inputs, 4, "original", query), timed(model, query, "baseline", 30)
        row("{} → {}".format(*query), _shown(cpp), time_of(ours))
        if cpp.finished:
            ratios.append(cpp.seconds / ours.search_s)
    row(f"geometric mean of the {len(ratios)} that the C++ finishes", "", times(geometric_mean(ratios)))


def apex(inputs: Inputs) -> None:
    model, queries = inputs.paper(12)
    program = [_program(inputs.peer, "--peer"), "-m", *inputs.paper_files(12), "-q", "query.txt", "-t", _APEX_TIMEOUT_S]
    header("A*pex on the paper's roadmap", ["ε", "the C++ finishes", "`objagg`: mean", "least", "`objagg-plus`: mean"])
    for eps in (0.01, 0.05, 0.2):
        ratios: dict[str, list[float]] = {"objagg": [], "objagg-plus": []}
        for query in queries:
            command = [*program, "-a", "Apex", "--apex-mode=aggregation", "--eps", eps]
            cpp = _median(command, "{},{}\n".format(*query), _APEX_TIMEOUT_S)
            for solver in ratios if cpp.finished else ():
                ratios[solver].append(
                    cpp.seconds / timed(model, query, solver, 120, eps=eps, algorithm="apex").search_s
                )
        plain, plus = ratios.values()
        row(
            eps,
            f"{len(plain)} of {len(queries)}",
            *map(times, [geometric_mean(plain), min(plain), geometric_mean(plus)]),
        )


def sums(inputs: Inputs) -> None:
    mohs = _program(inputs.mohs, "--mohs")
    header("Additive grids", ["grid", "paths", "fastest C++", "`objagg`", "`objagg-plus`"])
    for side, costs in _GRIDS:
        with TemporaryDirectory() as folder:
            files = inputs.grid_files(side, costs, folder)
            command = [mohs, "-m", *files, "-s", 1, "-g", side * side, "-a"]
            names = ["BOA"] if costs == 2 else _MOHS  # on two costs the others are several times slower
            best, name = min((_median([*command, name], "", 60).seconds, name) for name in names)
            model = read_model(files, "sum")
        ours = [timed(model, (0, side * side - 1), solver, 60) for solver in ("objagg", "objagg-plus")]
        cells = [f"{time_of(front)} ({times(best / front.search_s)})" for front in ours]
        row(f"{side} × {side}, {costs} costs", len(ours[0].costs), f"{duration(best)} ({name})", *cells)
