"""Which stored experiment bears on which of the paper's. It goes by world and data, never by a config's name."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from objagg_cli.report.results import Results
from objagg_cli.units import duration, figure
from objagg_cli.worlds.paper.files import checksums

_MODELS = {"point": "risk", "arm": "risk", "crisp": "risk", "roads": "roads"}  # the paper's experiments
_PAPER_TIMEOUTS_S = {"point": 3600, "arm": 1500}
_PAPER_OBSTACLES = 12
FEWER = "point with fewer obstacles"


def is_the_papers(results: Results) -> bool:
    """Whether it runs on the authors' roadmap, as the `paper` world or as graph files with their content."""
    identity, theirs = results.manifest["identity"], {checksum[:16] for checksum in checksums().values()}
    files = [str(value).split()[-1] for key, value in identity.items() if key.startswith("environment.files.")]
    return results.kind == "paper" or (results.kind == "graph" and bool(files) and theirs.issuperset(files))


def family(results: Results) -> str | None:
    """The paper's experiment that it is a version of."""
    kind = "point" if is_the_papers(results) else results.kind
    return kind if _MODELS.get(kind) == results.roadmap.model else None


def obstacles(results: Results) -> int:
    return len(results.roadmap.graph.columns) - 1


def choose(experiments: Sequence[Results]) -> dict[str, Results]:
    """The best one per family, and under FEWER the point robot's on the same roadmap with fewer obstacles."""
    ranked = sorted(filter(_has_a_race, experiments), key=_likeness, reverse=True)
    chosen = {name: results for results in reversed(ranked) if (name := family(results))}
    if more := chosen.get("point"):
        fewer = (r for r in ranked if family(r) == "point" and obstacles(r) < obstacles(more) and _alike(r, more))
        if found := next(fewer, None):
            chosen[FEWER] = found
    return chosen


def _has_a_race(results: Results) -> bool:
    return "objagg" in results.solvers


def _scenario(results: Results) -> dict[str, Any]:
    return dict(results.manifest["config"]["environment"].get("scenario") or {})


def _likeness(results: Results) -> tuple[Any, ...]:
    """Larger is nearer to the paper: its own data, then real data, its conventions, and the larger experiment."""
    config, scenario = results.manifest["config"], _scenario(results)
    return (
        any(solver.startswith("baseline") for solver in results.solvers),
        is_the_papers(results),
        results.has_geometry,
        bool(scenario.get("overpass")),
        bool(scenario.get("map")),
        config.get("shadows", {}).get("risk", "paper") == "paper" and not results.manifest["swept"],
        -abs(obstacles(results) - _PAPER_OBSTACLES) * (family(results) == "point"),
        len(results.roadmap.graph.ids),
        len(results.queries),
        len(results.runs),
    )


def _alike(one: Results, other: Results) -> bool:
    graphs = one.roadmap.graph, other.roadmap.graph
    same = all(np.array_equal(*(getattr(graph, end) for graph in graphs)) for end in ("source", "target"))
    return same and bool(set(one.queries) & set(other.queries))


def differences(results: Results) -> str:
    """How an experiment differs from the paper's."""
    scenario, name = _scenario(results), family(results) or ""
    if is_the_papers(results):
        data = "the paper's roadmap, with our own queries"
    elif name == "roads":
        data = "a synthetic network, not Boulder" if scenario.get("synthetic") else "our own choice of map and queries"
    else:
        data = "not the paper's scene"
    parts = [f"{results.name}: {data}"]
    if name == "point" and obstacles(results) != _PAPER_OBSTACLES:
        parts.append(f"{obstacles(results)} obstacles, not {_PAPER_OBSTACLES}")
    if name != "roads" and not results.has_paper_charge:
        parts.append("both solvers are charged alike" if results.has_geometry else "search time alone")
    if name == "crisp" and len(results.queries) == 1:
        parts.append("one query, where queries.count adds more")
    if cut := int((~results.runs.finished).sum()):
        longest, theirs = results.timeouts[-1], _PAPER_TIMEOUTS_S.get(name, 0)
        shorter = f" (the paper allows {figure(theirs, 4)} s)" * (longest < theirs)
        parts.append(f"{cut} of {len(results.runs)} runs cut off, at up to {duration(longest)}{shorter}")
    return "; ".join(parts)
