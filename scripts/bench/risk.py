"""What a risk that is a bound costs the search, against the paper's score."""

from statistics import median

from bench.common import Inputs, bundled, header, once, row
from objagg_cli.search.solvers import warm_up
from objagg_cli.units import duration


def bound(_: Inputs) -> None:
    names = ["config", "`shadows.risk`", "median", "worst", "median paths"]
    header("`objagg-plus` at ε = 0, with each kind of risk", names)
    for name in ("point8", "point12"):
        for risk in ("paper", "bound"):
            model, queries = bundled(name, f"shadows.risk={risk}")
            warm_up(model)
            fronts = [once(model, query, "objagg-plus", 60) for query in queries]
            if any(front.status != "solved" for front in fronts):
                raise RuntimeError(f"{name}: a query was not solved, so it has no time to compare")
            seconds, paths = [front.search_s for front in fronts], median(len(front.costs) for front in fronts)
            row(f"`{name}`", f"`{risk}`", duration(median(seconds)), duration(max(seconds)), f"{paths:g}")
