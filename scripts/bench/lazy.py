"""`objagg plan` against building and searching, and the edges that `objagg-lazy` evaluates."""

from functools import partial
from statistics import median
from time import perf_counter
from typing import NamedTuple

import numpy as np

from bench.common import MEMORY, ROOT, Inputs, header, row, times, typical
from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.experiment.config import Config, read_configs
from objagg_cli.experiment.lazy.race import Entry
from objagg_cli.experiment.lazy.roadmaps import WholeRoadmap, planner_for
from objagg_cli.experiment.machine import cores
from objagg_cli.planning.parallel import building
from objagg_cli.search.query import Settings
from objagg_cli.units import duration

_SETTINGS = Settings(timeout=300, memory=MEMORY)
_CASES = [("crisp", []), ("arm", []), ("point12", []), ("point12", ["queries.count=1"]), ("panda", [])]


class _Outcome(NamedTuple):
    seconds: float
    planner: WholeRoadmap
    fronts: list[Floats]


def _from_config(config: Config, *, is_lazy: bool) -> _Outcome:
    began = perf_counter()
    with building(cores(), lambda *_: None):
        planner = planner_for(config) if is_lazy else WholeRoadmap(config)
        planner.warm_up(_SETTINGS)
        fronts = [planner.answer(*query, _SETTINGS)[0].costs for query in planner.roadmap.queries]
    return _Outcome(perf_counter() - began, planner, fronts)


def _has_panda() -> bool:
    """It also compiles that world's geometry."""
    try:
        read_configs(ROOT / "configs/panda.yaml", ["roadmap.vertices=20"])[0].draft().standing  # noqa: B018
    except InputError:
        return False
    return True


def _same(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-12, atol=0)


def lazy(_: Inputs) -> None:
    names = ["config", "queries", "edges", "`plan` evaluates", "`plan`", "build and search", "gain"]
    header("From config to front", [*names, "`objagg-lazy` evaluates: median, most", "same fronts"])
    for name in ("crisp_tiny", "arm_tiny", "tiny"):  # so that the geometry is compiled
        _from_config(read_configs(ROOT / f"configs/{name}.yaml")[0], is_lazy=True)
    for name, changes in _CASES:
        if name == "panda" and not _has_panda():
            continue
        config = read_configs(ROOT / f"configs/{name}.yaml", changes)[0]
        planned, eager = (
            typical(partial(_from_config, config, is_lazy=is_lazy), lambda outcome: outcome.seconds)
            for is_lazy in (True, False)
        )
        roadmap, total = eager.planner.roadmap, planned.planner.total
        entry, settings = Entry(roadmap, eager.planner.kind), Settings(timeout=config.settings.timeout, memory=MEMORY)
        raced = [entry.answer(*query, settings) for query in roadmap.queries]
        shares = [record["edges_touched"] / total for record in raced]
        fronts = [*planned.fronts, *(np.array([point["cost"] for point in record["front"]]) for record in raced)]
        row(
            f"`{name}`",
            len(raced),
            f"{total:,}",
            f"{planned.planner.evaluated / total:.1%}",
            duration(planned.seconds),
            duration(eager.seconds),
            times(eager.seconds / planned.seconds),
            f"{median(shares):.1%}, {max(shares):.1%}",
            f"{sum(map(_same, fronts, 2 * eager.fronts))} of {len(fronts)}",
        )
