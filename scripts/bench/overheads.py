"""The time that goes to anything but search."""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench.common import ROOT, Inputs, header, row, seconds_of
from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.store import Store
from objagg_cli.units import duration


def _command(*arguments: object, **environment: str) -> float:
    command = [sys.executable, "-m", "objagg_cli", *map(str, arguments)]
    return seconds_of(
        lambda: subprocess.run(command, check=True, capture_output=True, env=os.environ | environment, timeout=600)
    )


def _beyond_search(queries: int, **environment: str) -> tuple[float, int]:
    """The seconds of a whole `objagg run` that are not search, and its number of runs."""
    with TemporaryDirectory() as out:
        options = ["--out", out, "--jobs", 1, "--set", f"queries.count={queries}"]
        seconds = _command("run", ROOT / "configs/tiny.yaml", *options, **environment)
        records = Store(Path(out, "tiny")).records().values()
    return seconds - sum(record["search_s"] for record in records), len(records)


def overheads(_: Inputs) -> None:
    header("Overheads", ["what", "time"])
    [config] = read_configs(ROOT / "configs/point12.yaml")
    row("building the roadmap of `point12`", duration(median(seconds_of(config.build) for _ in range(3))))
    row("`objagg --help`", duration(median(_command("--help") for _ in range(9))))
    solve = "solve", ROOT / "scenarios/two_obstacles.csv", "--model=risk", "--from=start", "--to=goal"
    with TemporaryDirectory() as cache:
        first, second = (_command(*solve, NUMBA_CACHE_DIR=cache) for _ in range(2))
    row("the README's `solve` with nothing compiled, and again", f"{duration(first)}, {duration(second)}")
    with TemporaryDirectory() as cache:
        cold = _beyond_search(1, NUMBA_CACHE_DIR=cache)[0]
        (warm, few), (long, many) = (_beyond_search(count, NUMBA_CACHE_DIR=cache) for count in (1, 200))
    row("first compilation of all three solvers", duration(cold - warm))
    row("starting `objagg run` and a worker", duration(warm))
    row(f"the runner, per run (of {many:,})", duration((long - warm) / (many - few)))
