"""A*pex against NAMOA-dr, users' models, and the robots' geometry."""

from statistics import geometric_mean, median

import numpy as np

from bench.common import ROOT, Inputs, bundled, header, row, seconds_of, timed, times
from objagg_cli.experiment.config import read_configs
from objagg_cli.formats.model_file import find_model
from objagg_cli.search.graph import Graph
from objagg_cli.search.models import MODELS
from objagg_cli.units import duration, figure
from objagg_cli.worlds.arm.sweep import sweep
from objagg_cli.worlds.arm.world import ArmWorld
from objagg_cli.worlds.crisp import rods
from objagg_cli.worlds.crisp.robot import joined
from objagg_cli.worlds.crisp.world import CrispWorld


def _grid(side: int, costs: int) -> Graph:
    vertices = np.arange(side * side, dtype=np.int32).reshape(side, side)
    tails = np.concatenate([vertices[:-1].ravel(), vertices[:, :-1].ravel()])
    heads = np.concatenate([vertices[1:].ravel(), vertices[:, 1:].ravel()])
    table = np.random.default_rng(1).integers(1, 11, (2 * len(tails), costs)).astype(float)
    return Graph(range(side * side), np.append(tails, heads), np.append(heads, tails), table, tuple("abcd"[:costs]))


def algorithms(inputs: Inputs) -> None:
    paper, queries = inputs.paper()
    workloads = {
        "the paper's roadmap, ε on length": (paper, queries, "length"),
        "the same, ε on risk too": (paper, queries, "all"),
        "`roads`, ε on both costs": (*bundled("roads"), "all"),
        "a 40 × 40 grid, ε on its 3 sums": (MODELS["sum"](_grid(40, 3)), [(0, 1599)], "all"),
        "50 POIs, ε on length and coverage": (*bundled("inspection", "environment.scenario.pois=50"), "all"),
    }
    header("A*pex over NAMOA-dr, both under `objagg-plus`", ["workload", "ε = 0.01", "0.05", "0.2"])
    for name, (model, pairs, named) in workloads.items():
        cells = []
        for eps in (0.01, 0.05, 0.2):
            fronts = [
                [
                    timed(model, query, "objagg-plus", 30, eps=eps, eps_on=[named], algorithm=a)
                    for a in ("namoa-dr", "apex")
                ]
                for query in pairs
            ]
            if any(front.status != "solved" for both in fronts for front in both):
                raise RuntimeError(f"{name}: a query was not solved, so it has no time to compare")
            cells.append(times(geometric_mean(plain.search_s / apex.search_s for plain, apex in fronts)))
        row(name, *cells)


def user(_: Inputs) -> None:
    built_in, queries = bundled("roads")
    own = find_model(f"{ROOT / 'scenarios/roads_model.py'}:roads")(built_in.graph)
    header("`scenarios/roads_model.py` on the 20 queries of `roads`", ["solver", "built in", "the user's", "ratio"])
    for solver in ("objagg", "objagg-plus"):
        fronts = [[timed(model, query, solver, 60) for model in (built_in, own)] for query in queries]
        if not all(a.costs.shape == b.costs.shape and np.allclose(a.costs, b.costs, rtol=1e-12) for a, b in fronts):
            raise RuntimeError("the two models gave different fronts")
        theirs, ours = (sum(pair[i].search_s for pair in fronts) for i in range(2))
        row(f"`{solver}`", duration(theirs), duration(ours), times(ours / theirs))


def geometry(_: Inputs) -> None:
    header("Geometry, on one core", ["what", "figure"])
    arm = read_configs(ROOT / "configs/arm.yaml")[0].world
    assert isinstance(arm, ArmWorld)
    roadmap, scenario = arm.build(), arm.environment.scenario
    assert roadmap.configurations is not None
    graph, clutter, poses = roadmap.graph, scenario.clutter(arm.shadows.levels()[0]), roadmap.configurations
    for name, edges in [("all", slice(None)), ("in a shadow", graph.costs[:, :-1].any(axis=1))]:
        ends = poses[graph.source[edges]], poses[graph.target[edges]]
        seconds = seconds_of(lambda ends=ends: sweep(scenario.arm.arm(), clutter, *ends))  # type: ignore[misc]
        row(f"edges of `arm` a second, {name}", figure(len(ends[0]) / seconds, 2))

    crisp = read_configs(ROOT / "configs/crisp.yaml", ["roadmap.vertices=300"])[0].world
    assert isinstance(crisp, CrispWorld)
    roadmap, task = crisp.build(), crisp.environment.scenario
    assert roadmap.configurations is not None
    assert roadmap.geometry_s is not None
    pair, start = joined(task.tubes, np.array([task.entries.camera, task.entries.snare]), np.array(task.start))
    shapes, per_shape = np.empty((2000, 2, rods.POINTS, 3)), []
    for end in roadmap.configurations[1:]:
        loads = np.zeros(6)
        if rods.follow(pair, start.configuration, end, loads, 2.0, shapes) > 0:
            nearby = end + (start.configuration - end) * 2 / np.linalg.norm(start.configuration - end)
            per_shape.append(seconds_of(lambda: rods.settle(pair, nearby, loads, shapes[0])))  # noqa: B023
    row("a CRISP shape from one 2 mm away: median, worst", f"{duration(median(per_shape))}, {duration(max(per_shape))}")
    row("an edge of `crisp`, with its distances", duration(float(roadmap.geometry_s.mean())))
