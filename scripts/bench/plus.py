"""`objagg-plus` on its own: its worst queries, what each rule buys, and how far it scales."""

import numpy as np

from bench.common import ROOT, Inputs, Workload, bundled, forget_peak, header, megabytes, once, resident, row, time_of
from objagg_cli.formats.lists import read_positions
from objagg_cli.formats.yaml_file import read_document
from objagg_cli.search.front import Front
from objagg_cli.search.solvers import warm_up
from objagg_cli.units import duration, figure
from objagg_cli.worlds.planning.queries import Queries

_PLUS = "objagg-plus"
_RULES = ["floors", "detours", "race"]
_PAIRS, _SEED = 500, 2026


def _answers(workload: Workload, timeout: float, eps: float = 0.0, without: tuple[str, ...] = ()) -> list[Front]:
    model, queries = workload
    warm_up(model, _PLUS)
    return [once(model, query, _PLUS, timeout, eps=eps, without=without) for query in queries]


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
    for name, without in [("all", ()), *((f"no {rule}", (rule,)) for rule in _RULES), ("none", tuple(_RULES))]:
        cells = []
        for workload in workloads:
            fronts = _answers(workload, 5, without=without)
            bound = "" if all(front.status == "solved" for front in fronts) else "> "
            labels, seconds = sum(front.expanded for front in fronts), sum(front.search_s for front in fronts)
            cells += [_solved(fronts), f"{bound}{figure(labels / 1e6, 2)} M", bound + duration(seconds)]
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


def scaling(_: Inputs) -> None:
    names = ["vertices", "obstacles", "ε", "solved", "median", "worst", "most for labels", "peak of the process"]
    header("Generated scenes, with 10 s a query", names)
    for vertices in (5000, 50_000):
        for obstacles in (12, 25, 50, 120):
            scene = f"environment.generate.obstacles={obstacles}"
            workload = bundled("scaling", "sweep={}", scene, f"roadmap.vertices={vertices}", "queries.count=9")
            for eps in (0, 0.05):
                forget_peak()
                fronts = _answers(workload, 10, eps)
                memory = megabytes(max(front.search_bytes for front in fronts)), megabytes(resident("VmHWM"))
                spread = _quantile(fronts, 0.5), _quantile(fronts, 1)
                row(f"{vertices:,}", obstacles, eps, _solved(fronts), *spread, *memory)
