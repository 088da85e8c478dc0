"""Checks the solvers of an experiment against each other, and an outside solver's paths against their costs."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.experiment.store import Record, Run
from objagg_cli.search.model import CostModel
from objagg_cli.search.query import ANYWHERE
from objagg_cli.search.walks import possible_costs

FINISHED = ("solved", "unreachable")
Allowed: TypeAlias = Callable[[Floats, float], Floats]  # the worst that a path may cost to answer for a point at some ε
_ROUNDING = 1e-12
_OUTSIDE_ROUNDING = 1e-9  # another program does its sums in its own way


def _longer(point: Floats, eps: float) -> Floats:
    return np.append(point[:-1], point[-1] * (1 + eps))


def exact_fronts(records: Iterable[Record]) -> dict[tuple[object, object], Record]:
    """Per query, its first finished run at ε = 0."""
    exact = [record for record in records if record["status"] in FINISHED and record["eps"] == 0]
    return {(record["start"], record["goal"]): record for record in reversed(exact)}


def disagreements(records: Iterable[Record], allowed: Allowed = _longer, maximised: Sequence[int] = ()) -> list[str]:
    """A sentence for each finished run that contradicts the first exact front of its query.

    At ε = 0 the fronts must be the same. At a larger ε a front must keep its promise, and beat nothing exact.
    `maximised` has the places of the costs in which more is better.
    """
    finished = sorted((r for r in records if r["status"] in FINISHED), key=lambda r: r["eps"])
    exact = exact_fronts(finished)
    pairs = [(exact[query], record) for record in finished if (query := (record["start"], record["goal"])) in exact]
    return list(filter(None, (_fault(*pair, allowed, maximised, _ROUNDING) for pair in pairs)))


def outside_fault(exact: Record, record: Record, allowed: Allowed, maximised: Sequence[int] = ()) -> str | None:
    """The same for one run of an outside solver, which at ε = 0 may not return a dominated path either."""
    if fault := _fault(exact, record, allowed, maximised, _OUTSIDE_ROUNDING):
        return fault
    front = _costs(exact)
    for point in _costs(record) if record["eps"] == 0 else ():
        if not np.isclose(front, point, _OUTSIDE_ROUNDING, 0).all(axis=1).any():
            return f"{record['start']} → {record['goal']}: {point.tolist()} is dominated, and no point of the front"
    return None


def path_faults(model: CostModel, record: Record) -> Record:
    """The fields that a run of an outside solver gains if its paths do not have their stated costs, or may not.

    They are stored, since a report never loads a user's model. The paths must follow edges of the graph.
    """
    graph, unchecked = model.graph, 0
    points = [point for point in record["front"] if "path" in point]
    if not points:
        return {}
    rules = model.rules(ANYWHERE if record["goal"] is None else graph.vertex(record["goal"]))
    for point in points:
        costs = possible_costs(model, rules, list(map(graph.vertex, point["path"])))
        if costs is None:
            unchecked += 1
        elif not np.isclose(costs, point["cost"], _OUTSIDE_ROUNDING, 0).all(axis=1).any():
            names = point["path"] if len(point["path"]) <= 8 else [*point["path"][:4], "…", *point["path"][-3:]]
            stated = f"the path {', '.join(map(str, names))} is stated to cost {point['cost']}"
            if not len(costs):
                return {"wrong_path": f"{stated}, but the model does not allow it"}
            nearest = costs[np.abs(costs - point["cost"]).sum(axis=1).argmin()].tolist()
            choice = ", by the choice of parallel edges that comes nearest" * (len(costs) > 1)
            return {"wrong_path": f"{stated}, but costs {nearest}{choice}"}
    return {"unchecked_paths": unchecked} if unchecked else {}


def _fault(exact: Record, record: Record, allowed: Allowed, maximised: Sequence[int], rounding: float) -> str | None:
    for has, lacks, eps in [(exact, record, record["eps"]), (record, exact, 0)]:
        points, front = _costs(has), _costs(lacks)
        if np.array_equal(points, front):
            return None
        for point in points:
            signs, worst = np.ones(len(point)), allowed(point, eps)
            signs[list(maximised)] = -1
            if not len(front) or not (signs * front <= signs * worst + rounding * worst).all(axis=1).any():
                names = [f"{Run.of(run).solver} at ε = {run['eps']:g}" for run in (has, lacks)]
                query = f"{record['start']} → {record['goal']}"
                return f"{query}: {names[0]} found {point.tolist()}, and {names[1]} nothing as good"
    return None


def _costs(record: Record) -> Floats:
    return np.array([point["cost"] for point in record["front"]], float)
