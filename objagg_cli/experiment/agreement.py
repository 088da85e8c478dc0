"""Checks the solvers of an experiment against each other."""

from collections.abc import Callable, Iterable

import numpy as np

from objagg_cli.experiment.store import Record, Run
from objagg_cli.search.labels.words import Floats

FINISHED = ("solved", "unreachable")
_ROUNDING = 1e-12


def _longer(point: Floats, eps: float) -> Floats:
    return np.append(point[:-1], point[-1] * (1 + eps))


def disagreements(records: Iterable[Record], allowed: Callable[[Floats, float], Floats] = _longer) -> list[str]:
    """A sentence for each finished run that contradicts the first exact front of its query.

    At ε = 0 the fronts must be the same. At a larger ε a front must keep its promise, and beat nothing exact.
    `allowed` gives the most that a path may cost to answer for a point at some ε.
    """
    exact: dict[tuple[object, object], Record] = {}
    faults = []
    for record in sorted((r for r in records if r["status"] in FINISHED), key=lambda r: r["eps"]):
        query = record["start"], record["goal"]
        if query not in exact:
            if record["eps"] == 0:
                exact[query] = record
            continue
        for has, lacks, eps in [(exact[query], record, record["eps"]), (record, exact[query], 0)]:
            missed = _first_uncovered(_costs(has), _costs(lacks), eps, allowed)
            if missed is not None:
                names = [f"{Run.of(run).solver} at ε = {run['eps']:g}" for run in (has, lacks)]
                faults.append(f"{query[0]} → {query[1]}: {names[0]} found {missed}, and {names[1]} nothing as good")
                break
    return faults


def _costs(record: Record) -> Floats:
    return np.array([point["cost"] for point in record["front"]], float)


def _first_uncovered(
    points: Floats, front: Floats, eps: float, allowed: Callable[[Floats, float], Floats]
) -> list[float] | None:
    if np.array_equal(points, front):
        return None
    for point in points:
        if not len(front) or not (front <= allowed(point, eps) * (1 + _ROUNDING)).all(axis=1).any():
            return list(point.tolist())
    return None
