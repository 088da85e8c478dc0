"""Inspection on two real graphs of the CRISP robot, beside IRIS. Each run is a process of its own."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, NamedTuple

from bench.common import Inputs, header, megabytes, resident, row, typical
from objagg_cli.errors import InputError
from objagg_cli.units import duration

_IRIS_EPS = 10, 5, 3
_PATIENCE_S = 90


class _Process(NamedTuple):
    output: str
    seconds: float
    peak_bytes: int


def _run(command: Sequence[object], patience: float) -> _Process | None:
    """None if it has not ended in time."""
    with TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        with subprocess.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                if time.perf_counter() - began > patience:
                    process.kill()
                    return None
                with suppress(OSError, AssertionError):  # it has just ended
                    peak = max(peak, resident("VmHWM", process.pid))
                time.sleep(0.005)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise InputError(f"{' '.join(map(str, command))} ended with status {process.returncode}")
        output.seek(0)
        return _Process(output.read(), seconds, peak)


def _objagg(graph: Path, options: str) -> tuple[_Process, dict[str, Any]]:
    def once() -> tuple[_Process, dict[str, Any]]:
        query = "--model inspection --from 0 --json " + options
        command = [sys.executable, "-m", "objagg_cli", "solve", f"{graph}_vertex", f"{graph}_edge", *query.split()]
        if not (process := _run(command, _PATIENCE_S)):
            raise RuntimeError(f"objagg solve {query} has not ended")
        return process, json.loads(process.output)

    return typical(once, lambda outcome: outcome[1]["search_s"])


def _iris(program: Path, graph: Path, eps: float) -> tuple[_Process, list[str]] | None:
    """Its search for 95% with lazy edges. At a batching ratio of 0 it searches once, on 200 vertices."""
    with TemporaryDirectory() as name:
        copy, result = Path(name) / graph.name, Path(name) / "result"
        for part in ("vertex", "edge"):
            shutil.copyfile(f"{graph}_{part}", f"{copy}_{part}")
        Path(f"{copy}_conf").touch()  # the robot's configurations, which the search does not use
        process = _run([program, copy, 0.95, eps, 0, 2, 0, 0, result], 10)
        return process and (process, result.read_text().splitlines()[-1].split())


def _shortest(record: dict[str, Any], share: float) -> tuple[str, str]:
    """The length and the gap of the shortest walk that sees this share."""
    enough = [
        point for point in record["front"] if point["hidden"][0] >= share * (point["hidden"][0] + point["cost"][0])
    ]
    return (f"{enough[-1]['cost'][1]:.3f}", f"{enough[-1].get('gap', 0):.0%}") if enough else ("none", "")


def inspection(inputs: Inputs) -> None:
    larger, smaller = (inputs.folder("inspection") / name for name in ("crisp", "graph"))
    names = ["run", "search", "process", "memory", "walks", "95% in", "gap", "100% in", "gap"]

    def ours(graph: Path, options: str) -> None:
        process, record = _objagg(graph, options)
        search = duration(record["search_s"]) + ", solved" * (record["status"] == "solved")
        used = duration(process.seconds), megabytes(process.peak_bytes), f"{len(record['front']):,}"
        lengths = [*_shortest(record, 0.95), *_shortest(record, 1)]
        if record["status"] == "solved" and record["eps"]:
            lengths[1::2] = "", ""
        row(f"`{options}`", search, *used, *lengths)

    _objagg(smaller, "--timeout 0.01")  # to compile
    header("The larger graph, from vertex 0", names)
    for eps in _IRIS_EPS if inputs.iris else ():
        assert inputs.iris
        found = typical(partial(_iris, inputs.iris, larger, eps), lambda run: run[0].seconds if run else _PATIENCE_S)
        if not found:
            row(f"IRIS, 95% at ε = {eps}", "> 10 s", *[""] * 7)
            continue
        process, figures = found
        used = duration(int(figures[10]) / 1000), duration(process.seconds), megabytes(process.peak_bytes)
        row(f"IRIS, 95% at ε = {eps}", *used, 1, f"{float(figures[5]):.3f}", "", "", "")
    for options in ["--min-coverage 0.95 --eps 10", "--timeout 0.1", "--timeout 2", "--timeout 20"]:
        ours(larger, options)
    header("The smaller graph, from vertex 0", names)
    for options in ["--timeout 60", "--eps 0.01 --timeout 60", "--min-coverage 0.95 --timeout 60"]:
        ours(smaller, options)
