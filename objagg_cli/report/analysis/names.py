"""How solvers are named, ordered and paired wherever they are shown."""

from collections.abc import Iterable, Sequence
from itertools import combinations, filterfalse, groupby, pairwise

from objagg_cli.experiment.store import split_variant

_TITLES = {
    "baseline": "Baseline",
    **{f"baseline-{order}": f"Baseline {order}" for order in ("MLC", "CLM", "MCL", "CML", "LMC", "LCM")},
    "objagg": "ObjAgg",
    "objagg-plus": "ObjAgg+",
    "objagg-lazy": "ObjAgg lazy",
}
_ALGORITHMS = {"apex": "A*pex"}


def title(solver: str) -> str:
    name, algorithm = split_variant(solver)
    return _TITLES.get(name, name) + ("" if name == solver else f" ({_ALGORITHMS.get(algorithm, algorithm)})")


def is_baseline(solver: str) -> bool:
    return split_variant(solver)[0].partition("-")[0] == "baseline"


def is_outside(solver: str) -> bool:
    return split_variant(solver)[0] not in _TITLES and not is_baseline(solver)


def in_order(solvers: Iterable[str]) -> list[str]:
    """The distinct solvers, each before the one that improves on it."""
    places = {name: place for place, name in enumerate(_TITLES)}
    return sorted(set(solvers), key=lambda s: (s.partition("/")[2], places.get(split_variant(s)[0], len(places)), s))


def steps(solvers: Sequence[str]) -> list[tuple[str, str]]:
    """Each solver with the one that improves on it. Every order of Baseline has the same one."""
    by_algorithm = [list(same) for _, same in groupby(solvers, lambda solver: split_variant(solver)[1])]
    return [pair for same in by_algorithm for pair in _steps(same)]


def _steps(solvers: Sequence[str]) -> list[tuple[str, str]]:
    own = list(filterfalse(is_outside, solvers))
    if own and len(own) < len(solvers):  # an outside solver meets the best of ours, and the other outside ones
        return _steps(own) + list(combinations([own[-1], *filter(is_outside, solvers)], 2))
    others = [solver for solver in solvers if not is_baseline(solver)]
    if not others:
        return list(pairwise(solvers))
    return [(solver, others[0]) for solver in solvers if is_baseline(solver)] + list(pairwise(others))


def comparison(slow: str, fast: str) -> str:
    """An algorithm that both have is named once."""
    shares = split_variant(slow)[1] == split_variant(fast)[1]
    return f"{title(split_variant(fast)[0] if shares else fast)} over {title(slow)}"
