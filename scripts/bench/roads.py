"""Loading and searching ever larger synthetic maps."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import numpy as np

from bench.common import Inputs, compared, header, megabytes, once, resident, row, time_of, times
from objagg_cli.errors import InputWarning
from objagg_cli.formats.maps.chains import contract
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_tags import Overrides
from objagg_cli.formats.maps.trips import Trips
from objagg_cli.search.models.roads.model import RoadsModel
from objagg_cli.search.solvers import warm_up
from objagg_cli.units import duration
from objagg_cli.worlds.queries import Queries
from objagg_cli.worlds.roads.foothills import Foothills

_SIZES_KM = (37, 74, 105, 150)
_SOLVERS = ("objagg", "objagg-plus")


def _measure(path: Path) -> list[str]:
    """In a new process, whose peak is this map's alone."""
    began = perf_counter()
    road_map = read_map(path, Overrides())
    network = contract(road_map)
    model, nodes = RoadsModel(network.graph), len(road_map.ids)
    cells = [f"{nodes:,}", f"{len(model.graph.ids):,}", duration(perf_counter() - began), megabytes(resident("VmHWM"))]
    queries = Queries(count=5).choose(model.graph, network.places, np.random.default_rng(1))
    for solver in _SOLVERS:
        warm_up(model, solver)
    runs = [[once(model, query, solver, 20) for solver in _SOLVERS] for query in queries]
    for fronts in (sorted(each, key=lambda front: front.search_s) for each in zip(*runs, strict=True)):
        cells.append(f"{time_of(fronts[2])}, {time_of(fronts[-1])}")
    paths = median(len(plus.costs) for _, plus in runs)
    return [*cells, compared(runs)[0], f"{paths:g}", megabytes(resident("VmHWM"))]


def roads(_: Inputs) -> None:
    names = [
        "across",
        "road nodes",
        "vertices",
        "load",
        "peak",
        *(f"`{s}`: median, worst" for s in _SOLVERS),
        "gain",
        "paths",
        "peak with search",
    ]
    header("Synthetic maps, with 5 queries on each", names)
    for size in _SIZES_KM:
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            path = Path(folder, "synthetic.osm.pbf")
            Foothills(size_km=size).write(path, np.random.default_rng(1))
            row(f"{size} km", *pool.submit(_measure, path).result())


def _far_apart(path: Path) -> list[list[object]]:
    network = contract(read_map(path, Overrides()))
    queries = Queries(count=5).choose(network.graph, network.places, np.random.default_rng(1))
    return [[network.graph.ids[end] for end in query] for query in queries]


def _drive(path: Path, ends: list[list[object]], drivable: bool, min_paved: float) -> list[float]:
    """In a new process: the processor's seconds for loading and for searching, the peak, and the paths."""
    warnings.simplefilter("ignore", InputWarning)  # that the map has no turn restrictions
    began = process_time()
    road_map = read_map(path, Overrides(), drivable=drivable)
    trips = Trips.on(
        road_map, [(road_map.finder.spot(start), road_map.finder.spot(goal)) for start, goal in ends], min_paved
    )
    model = RoadsModel(trips.network.graph)
    load = process_time() - began
    warm_up(model)
    began = process_time()
    fronts = [once(model, query, "objagg-plus", 200) for query in trips.pairs]
    assert all(front.status == "solved" for front in fronts)
    return [load, process_time() - began, resident("VmHWM"), median(len(front.costs) for front in fronts)]


def drivable(_: Inputs) -> None:
    names = [
        "options",
        "load",
        "5 searches",
        "peak",
        "paths",
        "all time, against the first row",
        "searches alone",
        "peak",
    ]
    header(f"Drivable routes on the synthetic map of {_SIZES_KM[-1]} km", names)
    spawn, rows = multiprocessing.get_context("spawn"), []
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        path = Path(folder, "synthetic.osm.pbf")
        Foothills(size_km=_SIZES_KM[-1]).write(path, np.random.default_rng(1))
        ends = pool.submit(_far_apart, path).result()
        for options, rules in [
            ("none", (False, 0)),
            ("`--drivable`", (True, 0)),
            ("and `--min-paved 500`", (True, 500)),
        ]:
            load, search, peak, paths = pool.submit(_drive, path, ends, *rules).result()
            rows.append(np.array([load + search, search, peak]))
            row(
                options,
                duration(load),
                duration(search),
                megabytes(peak),
                f"{paths:g}",
                *map(times, rows[-1] / rows[0]),
            )
