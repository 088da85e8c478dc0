"""How the time and the memory of `objagg-plus` grow with a roadmap's vertices and obstacles."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from bench.common import Inputs, bundled, header, megabytes, once, resident, row
from objagg_cli.search.solvers import ROUGH_PATHS, warm_up
from objagg_cli.units import duration

_VERTICES, _OBSTACLES = (5000, 50_000), (12, 25, 50, 120)
_QUERIES, _QUICK_S, _TIMEOUT_S = 9, 10, 60


class Size(NamedTuple):
    seconds: list[float]  # of the exact queries, rising
    rough_seconds: list[float]  # at ε = 0.05
    label_bytes: int
    peak_bytes: int


def _measure(vertices: int, obstacles: int) -> Size:
    """In a new process, whose peak covers the build too."""
    scene = f"environment.generate.obstacles={obstacles}"
    model, queries = bundled("scaling", "sweep={}", scene, f"roadmap.vertices={vertices}", f"queries.count={_QUERIES}")
    warm_up(model)
    exact, rough = (
        [once(model, query, "objagg-plus", _TIMEOUT_S, eps=eps, without=[ROUGH_PATHS]) for query in queries]
        for eps in (0, 0.05)
    )
    if any(front.status != "solved" for front in exact + rough):
        raise RuntimeError(f"{vertices} vertices, {obstacles} obstacles: a query took over {_TIMEOUT_S} s")
    seconds = [sorted(front.search_s for front in fronts) for fronts in (exact, rough)]
    return Size(seconds[0], seconds[1], max(front.search_bytes for front in exact), resident("VmHWM"))


def scaling(inputs: Inputs) -> None:
    names = ["vertices", "obstacles", f"exact within {_QUICK_S} s", "median", "worst", "ε = 0.05: median", "worst"]
    header("Synthetic scenes", [*names, "most for labels", "peak of the process"])
    sizes = {}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for obstacles in _OBSTACLES:  # so that no measured process compiles
            pool.submit(_measure, 1000, obstacles).result()
        for vertices in _VERTICES:
            for obstacles in _OBSTACLES:
                sizes[vertices, obstacles] = size = pool.submit(_measure, vertices, obstacles).result()
                quick = f"{sum(seconds <= _QUICK_S for seconds in size.seconds)} of {_QUERIES}"
                spread = [duration(each[i]) for each in size[:2] for i in (_QUERIES // 2, -1)]
                row(f"{vertices:,}", obstacles, quick, *spread, megabytes(size.label_bytes), megabytes(size.peak_bytes))
    if inputs.plot:
        draw(sizes, inputs.plot)


def draw(sizes: dict[tuple[int, int], Size], path: Path) -> None:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    time, memory = figure.subplots(1, 2)
    for vertices, colour in zip(_VERTICES, ("#0072B2", "#D55E00"), strict=True):
        own = [sizes[vertices, obstacles] for obstacles in _OBSTACLES]
        least, middle, most = ([size.seconds[i] for size in own] for i in (0, _QUERIES // 2, -1))
        time.plot(_OBSTACLES, middle, "o-", color=colour, label=f"{vertices:,} vertices")
        time.fill_between(_OBSTACLES, least, most, color=colour, alpha=0.15, linewidth=0)
        memory.plot(_OBSTACLES, [size.peak_bytes / 1e6 for size in own], "o-", color=colour)
    time.set(yscale="log", ylabel="seconds", title=f"Exact search: median and range of {_QUERIES} queries")
    time.yaxis.set_major_formatter("{x:g}")
    memory.set(ylabel="MB", title="Peak memory of building and searching")
    memory.set_ylim(bottom=0)
    for axes in (time, memory):
        axes.set(xscale="log", xlabel="obstacles")
        axes.set_xticks(_OBSTACLES, list(map(str, _OBSTACLES)))
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)
    time.legend(frameon=False)
    figure.savefig(path, dpi=110)
