"""How closely each model and solver keeps to a timeout and to a memory cap, on a million edges."""

import ctypes
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter, process_time
from typing import Any, NamedTuple

import numpy as np

from bench.common import Inputs, forget_peak, header, megabytes, resident, row
from objagg_cli import Model, Prepared, prepare
from objagg_cli.search.solvers import SOLVERS

_MODELS = "risk", "groups", "two sums", "three sums", "roads", "inspection", "a user's"
_SIDE, _OBSTACLES, _POIS = 501, 12, 300  # a grid of 1,002,000 directed edges
_TIMEOUT_S, _CAPS = 1.0, (20e6, 100e6)
_CAPPED_S = 3.0  # for a search that is slow to reach its cap


class Run(NamedTuple):
    status: str
    paths: int
    wall: float
    cpu: float
    growth: int  # bytes


def _extend(hidden: Any, edge: Any) -> Any:
    return hidden[0] + edge[0], hidden[1] + edge[1], hidden[2] + edge[2]


def _aggregate(hidden: Any) -> Any:
    return max(hidden[0], hidden[1]), hidden[2]


def _prepared(model: str) -> Prepared:
    vertices, random = np.arange(_SIDE**2).reshape(_SIDE, _SIDE), np.random.default_rng(1)
    source = np.append(vertices[:-1], vertices[:, :-1])
    target = np.append(vertices[1:], vertices[:, 1:])
    costs = random.uniform(0.8, 1.3, (len(source), 3))

    def of(kind: str | Model, table: Any, **options: Any) -> Prepared:
        return prepare((source, target, table), kind, undirected=True, **options)

    if model in ("risk", "groups"):
        places = np.column_stack(np.divmod(source, _SIDE)) / _SIDE
        away = np.linalg.norm(places[:, None] - random.random((_OBSTACLES, 2)), axis=2)
        names = [f"o{i}" for i in range(_OBSTACLES)]
        table = np.column_stack([np.ceil(np.maximum(1 - away / 0.35, 0) * 30) / 100, costs[:, 0]])
        return of("risk", table, columns=[*names, "length"], groups={"a": names[::2]} if model == "groups" else None)
    if model == "roads":
        paved = random.random(len(source)) < 0.3
        return of("roads", np.column_stack([paved, costs[:, 0] * (1 + 2 * paved)]), columns=["paved", "length"])
    if model == "inspection":
        viewers = random.choice(vertices.size, _POIS, replace=False).tolist()
        return of("inspection", costs[:, :1], pois={v: random.integers(0, _POIS, 8).tolist() for v in viewers})
    if model == "a user's":
        return of(Model(_extend, _aggregate), costs)
    return of("sum", costs[:, : 2 if model == "two sums" else 3])


def _run(prepared: Prepared, solver: str, **limits: Any) -> Run:
    ctypes.CDLL(None).malloc_trim(0)  # or memory that an earlier query freed would hide the growth
    forget_peak()
    before, wall, cpu = resident("VmRSS"), perf_counter(), process_time()
    front = prepared.solve(0, _SIDE**2 - 1, solver=solver, **limits)
    return Run(front.status, len(front), perf_counter() - wall, process_time() - cpu, resident("VmHWM") - before)


def _measure(model: str) -> dict[str, list[Run]]:
    """In a new process. Per solver: under the timeout, then under each cap."""
    prepared, runs = _prepared(model), {}
    for solver in SOLVERS:
        prepared.solve(0, 0, solver=solver, timeout=0.01)  # which indexes and compiles
        runs[solver] = [_run(prepared, solver, timeout=_TIMEOUT_S)]
        runs[solver] += [_run(prepared, solver, timeout=_CAPPED_S, memory=cap) for cap in _CAPS]
    return runs


def deadlines(_: Inputs) -> None:
    capped = [f"growth under a cap of {megabytes(cap)}" for cap in _CAPS]
    header(f"A timeout of {_TIMEOUT_S:g} s", ["model", "solver", "status", "paths", "wall", "CPU", *capped])
    timed = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for model in _MODELS:
            for solver, (run, *others) in pool.submit(_measure, model).result().items():
                growths = [
                    megabytes(other.growth) + f" ({other.status})" * (other.status != "memory") for other in others
                ]
                row(
                    model,
                    f"`{solver}`",
                    run.status,
                    f"{run.paths:,}",
                    f"{run.wall:.2f} s",
                    f"{run.cpu:.2f} s",
                    *growths,
                )
                timed.append(run)
    print(
        f"\nThe longest: {max(run.wall for run in timed):.2f} s of wall, {max(run.cpu for run in timed):.2f} s of CPU"
    )
