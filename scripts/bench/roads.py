"""Loading and searching ever larger synthetic maps."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from bench.common import Inputs, compared, header, megabytes, once, resident, row, time_of
from objagg_cli.formats.maps.chains import contract
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_tags import Overrides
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
