"""`objagg-plus` on its own: its worst queries, what each rule buys, and what it gains over `objagg`."""

import numpy as np

from bench.common import (
    ROOT,
    Inputs,
    Workload,
    bundled,
    compared,
    forget_peak,
    header,
    megabytes,
    once,
    resident,
    row,
    time_of,
    timed,
    times,
)
from objagg_cli.experiment.config import read_configs
from objagg_cli.formats.lists import read_positions
from objagg_cli.formats.yaml_file import read_document
from objagg_cli.search.front import Front
from objagg_cli.search.models import MODELS
from objagg_cli.search.solvers import warm_up
from objagg_cli.units import duration, figure
from objagg_cli.worlds.queries import Queries

_PLUS = "objagg-plus"
_RULES = ["floors", "detours", "forced", "race"]
_GAINS_S = 20
_PAIRS, _SEED = 500, 2026


def _answers(workload: Workload, timeout: float, without: tuple[str, ...] = ()) -> list[Front]:
    model, queries = workload
    warm_up(model, _PLUS)
    return [once(model, query, _PLUS, timeout, without=without) for query in queries]


def _solved(fronts: list[Front]) -> str:
    return f"{sum(front.status == 'solved' for front in fronts)} of {len(fronts)}"


def _quantile(fronts: list[Front], share: float) -> str:
    """The time of one of the runs, which is a bound if that run was cut off."""
    ranked = sorted(fronts, key=lambda front: (front.status != "solved", front.search_s))
    return time_of(ranked[int(np.ceil(share * len(ranked))) - 1])


def tail(inputs: Inputs) -> None:
    names = ["roadmap", "solved", "median", "99th percentile", "worst", "most for labels", "peak of the process"]
    header(f"{_PAIRS} random pairs, at least 0.6 of the diagonal apart", names)
    paper = inputs.paper()[0]
    positions = read_positions(inputs.folder("point_robot") / "vertex_positions.txt", paper.graph)
    pairs = Queries(count=_PAIRS).choose(paper.graph, positions, np.random.default_rng(_SEED))
    model, more = bundled("point12", f"queries.count={2 * _PAIRS}")
    for name, workload in [("the paper's", (paper, pairs)), ("`point12`", (model, more[_PAIRS:]))]:
        forget_peak()
        fronts = _answers(workload, 30)
        memory = megabytes(max(front.search_bytes for front in fronts)), megabytes(resident("VmHWM"))
        row(name, _solved(fronts), *(_quantile(fronts, share) for share in (0.5, 0.99, 1)), *memory)


def rules(inputs: Inputs) -> None:
    header("What each rule buys, with 5 s a query", ["rules", *["solved", "labels", "time"] * 3])
    row("", "*the paper's*", "", "", "*`point12`*", "", "", "*denser*", "", "")
    sizes = read_document(ROOT / "scenarios/point12.yaml").data["obstacles"]
    grown = [
        f"environment.scenario.obstacles.{i}.size={[side + 2 for side in obstacle['size']]}"
        for i, obstacle in enumerate(sizes)
        if min(obstacle["size"]) > 4  # the blocks, and not the walls
    ]
    workloads = [inputs.paper(), bundled("point12"), bundled("point12", *grown)]
    with_all: dict[int, float] = {}
    for name, without in [("all", ()), *((f"no {rule}", (rule,)) for rule in _RULES), ("none", tuple(_RULES))]:
        cells = []
        for place, workload in enumerate(workloads):
            fronts = _answers(workload, 5, without=without)
            bound = "" if all(front.status == "solved" for front in fronts) else "> "
            labels, seconds = sum(front.expanded for front in fronts), sum(front.search_s for front in fronts)
            slower = seconds / with_all.setdefault(place, seconds)
            cells += [_solved(fronts), f"{bound}{figure(labels / 1e6, 2)} M", bound + times(slower)]
        row(name, *cells)


def rough(inputs: Inputs) -> None:
    names = ["roadmap", "cut short", "extra time: median, worst", "paths", "exact paths", "too long: median, worst"]
    header("Fronts after a timeout of 1 µs", [*names, "reach the least first cost"])
    for name, workload in [("the paper's", inputs.paper()), *((f"`{n}`", bundled(n)) for n in ("point12", "roads"))]:
        _answers(workload, 1e-6)  # compiles
        pairs = zip(_answers(workload, 1e-6), _answers(workload, 60), strict=True)
        cut, exact = zip(*((a, b) for a, b in pairs if (a.status, b.status) == ("timeout", "solved")), strict=True)
        excess = np.concatenate([
            a.costs[:, 1] / b.costs[np.searchsorted(b.costs[:, 0], a.costs[:, 0] * (1 + 1e-12), "right") - 1, 1] - 1
            for a, b in zip(cut, exact, strict=True)
        ])  # fmt: skip
        safest = sum(a.costs[0, 0] <= b.costs[0, 0] * (1 + 1e-12) for a, b in zip(cut, exact, strict=True))
        seconds = [front.search_s for front in cut]
        row(
            name,
            len(cut),
            f"{duration(float(np.median(seconds)))}, {duration(max(seconds))}",
            *(f"{np.median([len(front.costs) for front in fronts]):g}" for fronts in (cut, exact)),
            f"{np.median(excess):.1%}, {excess.max():.0%}",
            f"{safest} of {len(cut)}",
        )


def gains(_: Inputs) -> None:
    names = ["config", "`objagg` solves", "`objagg-plus` solves", "gain: mean", "least", "most"]
    header(f"`objagg-plus` over `objagg`, with {_GAINS_S} s a query", names)
    finer = "roadmap={vertices: 5000, degree: 32}", "shadows.count=30"
    for name, changes in [
        ("`arm`, its own task", ["arm"]),
        ("`arm`, with 9 more queries", ["arm", "queries.count=9"]),
        ("`groups`", ["groups"]),
        ("`groups`, 5,000 vertices and 30 shadows", ["groups", *finer]),
        ("`roads`", ["roads"]),
    ]:
        model, queries = bundled(*changes)
        runs = [[timed(model, query, solver, _GAINS_S) for solver in ("objagg", _PLUS)] for query in queries]
        row(name, *(_solved(list(fronts)) for fronts in zip(*runs, strict=True)), *compared(runs))
    roadmap = read_configs(ROOT / "configs/arm.yaml")[0].build()
    model, straight = MODELS[roadmap.model](roadmap.graph), roadmap.configurations
    fronts = [timed(model, roadmap.queries[0], solver, _GAINS_S, coordinates=straight) for solver in ("objagg", _PLUS)]
    row("`arm`, its own task and heuristic", *(_solved([front]) for front in fronts), *compared([fronts]))
