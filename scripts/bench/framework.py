"""A*pex against NAMOA-dr, and users' models."""

from statistics import geometric_mean

import numpy as np

from bench.common import ROOT, Inputs, bundled, header, row, timed, times
from objagg_cli.formats.model_file import find_model
from objagg_cli.search.graph import Graph
from objagg_cli.search.models import MODELS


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
    header("`scenarios/roads_model.py` on the 20 queries of `roads`", ["solver", "over the built-in model"])
    for solver in ("objagg", "objagg-plus"):
        fronts = [[timed(model, query, solver, 60) for model in (built_in, own)] for query in queries]
        if not all(a.costs.shape == b.costs.shape and np.allclose(a.costs, b.costs, rtol=1e-12) for a, b in fronts):
            raise RuntimeError("the two models gave different fronts")
        theirs, ours = (sum(pair[i].search_s for pair in fronts) for i in range(2))
        row(f"`{solver}`", times(ours / theirs))
