"""The solvers by name, and the function that answers a query."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from time import perf_counter
from typing import TypeAlias

from objagg_cli.errors import InputError, lookup
from objagg_cli.search.front import Front, Status
from objagg_cli.search.labels.words import Floats
from objagg_cli.search.loop.algorithms import ALGORITHMS, start_search
from objagg_cli.search.loop.engine import Search
from objagg_cli.search.loop.order import by_aggregate, by_letters
from objagg_cli.search.loop.plus import Race
from objagg_cli.search.model import CostModel
from objagg_cli.search.query import ANYWHERE, DEFAULT_ALGORITHM, Query


def _baseline(model: CostModel, query: Query, letters: str = "") -> Search:
    return start_search(model, model.rules(query.goal), by_letters(model, letters or model.best_order), query)


def _objagg(model: CostModel, query: Query) -> Search:
    return start_search(model, model.rules(query.goal), by_aggregate(model), query)


Solver: TypeAlias = Callable[[CostModel, Query], Search | Race]
SOLVERS: dict[str, Solver] = {
    "baseline": _baseline,
    "objagg": _objagg,
    "objagg-plus": Race,
}


def solver_name(name: str, model: type[CostModel] | None = None) -> str:
    """The proper spelling of one of SOLVERS, or of `baseline-` with an order of the model's hidden costs."""
    if not name.startswith("baseline-"):
        lookup("solver", name, SOLVERS)
        return name
    letters = name.removeprefix("baseline-").upper()
    if model and not model.letters:
        raise InputError(f"solver {name}: the {model.name} model has only one order; use baseline")
    if model and sorted(letters) != sorted(model.letters):
        raise InputError(
            f"solver {name}: an order has each of the letters {model.letters} once, as in baseline-{model.best_order}"
        )
    return f"baseline-{letters}"


def check_options(
    spell: Callable[[str], str], eps: float, timeout: float | None, max_risk: float | None, max_length: float | None
) -> None:
    """`spell` turns the name of an argument of `solve` into what the user typed."""
    if not 0 <= eps < math.inf:
        raise InputError(f"{spell('eps')} {eps:g}: expected a finite number, 0 or more")
    if timeout is not None and not timeout > 0:
        raise InputError(f"{spell('timeout')} {timeout:g}: expected a number of seconds above 0")
    if max_risk is not None and not 0 <= max_risk <= 1:
        raise InputError(f"{spell('max_risk')} {max_risk:g}: expected a probability from 0 to 1, such as 0.05 for 5%")
    if max_length is not None and not max_length >= 0:
        raise InputError(f"{spell('max_length')} {max_length:g}: expected a length, 0 or more")


def _find(name: str, model: CostModel) -> Solver:
    name = solver_name(name, type(model))
    return SOLVERS.get(name) or partial(_baseline, letters=name.removeprefix("baseline-"))


def solve(
    model: CostModel,
    start: int,
    goal: int | None,
    solver: str = "objagg-plus",
    *,
    eps: float = 0.0,
    timeout: float = math.inf,
    memory: float = math.inf,
    max_risk: float | None = None,
    max_length: float | None = None,
    without: Iterable[str] = (),
    algorithm: str = DEFAULT_ALGORITHM,
    eps_on: Sequence[str] = (),
    coordinates: Floats | None = None,
    touched: bool = False,
) -> Front:
    """The front from vertex `start` to vertex `goal`: exact, or with lengths within a factor 1 + `eps`.

    `eps_on` names the solution costs that `eps` applies to in place of length. With `coordinates`, a row per vertex,
    `baseline` and `objagg` take the Euclidean heuristic. With `touched`, the front says which edges the search read.

    With `max_risk` alone it returns one path, the shortest within that risk. With `max_length` alone it returns
    the first of the front within that length, which is the safest. With both it returns the front between them.

    After `timeout` seconds, or past `memory` bytes, it returns the paths found so far. Call `warm_up`
    first, or the first query's time includes compiling.
    """
    if max_risk is not None and not model.has_risks:
        raise InputError(f"a risk budget applies to risks, and the {model.name} model has none")
    if max_risk is not None and len(model.objectives) > 2:
        raise InputError("a risk budget applies to one total risk, and there are several groups")
    if goal is None and not model.has_free_end:
        raise InputError(f"the {model.name} model needs a goal; only inspection can end anywhere")
    lookup("algorithm", algorithm, ALGORITHMS)
    if coordinates is not None and solver != "objagg-plus":
        model = model.guided_by(coordinates)
    named, end = model.costs_named(model.objectives, eps_on), ANYWHERE if goal is None else int(goal)
    only_safest = max_risk is None and max_length is not None
    only_shortest = max_length is None and max_risk is not None
    risk, length = (math.inf if budget is None else float(budget) for budget in (max_risk, max_length))
    began = perf_counter()
    deadline = began + timeout
    limits = deadline, memory, risk, length, only_safest
    query = Query(int(start), end, float(eps), *limits, frozenset(without), algorithm, named)
    search = _find(solver, model)(model, query)
    status: Status = "solved"
    try:
        search.run()
    except TimeoutError:
        status = "timeout"
    except MemoryError:
        status = "memory"
    costs, hidden, edges = search.paths()
    wanted = slice(1) if only_safest else slice(-1, None) if only_shortest else slice(None)
    if status == "solved" and not edges:
        status = "unreachable"
    seconds = perf_counter() - began
    effort = search.expanded, search.generated, search.peak_bytes
    paths = costs[wanted], hidden[wanted], edges[wanted]
    read, charged = (search.touched(), search.charged()) if touched else (None, None)
    return Front(
        model.graph, start, goal, solver, eps, status, seconds, *effort, *paths, algorithm, read, charged=charged
    )


def warm_up(model: CostModel, solver: str = "objagg-plus", algorithm: str = DEFAULT_ALGORITHM) -> None:
    """Do all that does not depend on the query: index the graph, and compile the solver or load it from disk."""
    lookup("algorithm", algorithm, ALGORITHMS)
    search = _find(solver, model)(model, Query(0, 0, algorithm=algorithm))
    (search.first if isinstance(search, Race) else search).run(until=1)
    search.paths()
    if isinstance(search, Race):
        search.prepare()
