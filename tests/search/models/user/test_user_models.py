"""Models written as plain functions."""

import json
import re
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli import InputError, Model
from objagg_cli.formats.model_file import find_model
from objagg_cli.search.loop.algorithms import ALGORITHMS
from objagg_cli.search.models.user.model import model_class
from objagg_cli.search.solvers import SOLVERS, solve
from tests import oracle
from tests.conftest import ROOT
from tests.graphs import lattice, prepare
from tests.search.models import test_roads
from tests.search.test_framework import assert_answers, sights, walk_costs

every_search = pytest.mark.parametrize(("solver", "algorithm"), [(s, a) for s in SOLVERS for a in ALGORITHMS])
seeds, epsilons = st.integers(0, 11), st.sampled_from([0, 0, 0.3])
ROADS = f"{ROOT / 'scenarios/roads_model.py'}:roads"
STREET = ["solve", ROOT / "scenarios/street.csv", "--from", "depot", "--to", "shop", "--json", "--model"]
GUIDE = re.findall(r"```python\n(.*?)```", (ROOT / "docs/your-model.md").read_text(), re.DOTALL)[0]


@cache
def on(kind, edges, vertices=0):
    return kind(prepare("sum", edges, vertices).graph)


@every_search
@given(seed=seeds, eps=epsilons)
def test_roads_as_a_user_writes_it(solver, algorithm, seed, eps):
    edges = tuple(test_roads.country(seed))
    found = solve(on(find_model(ROADS), edges, 8), 0, 5, solver, algorithm=algorithm, eps=eps)
    assert_answers(test_roads.recost(edges, found), test_roads.brute_force(edges, 0, 5), eps, {1})


def test_the_roads_model_has_every_shortcut():
    shape = on(find_model(ROADS), tuple(test_roads.country(1)), 8).shape
    assert (shape.length, shape.lead, shape.loose, shape.never_improves, shape.finite) == ((0, 1), 2, True, True, True)


def spoil(hidden, edge):
    """Damage grows with the time that has passed, so the time is no plain length."""
    return hidden + np.array([edge[0] * (1 + hidden[1]), edge[1]])


SPOILING = Model(spoil, lambda hidden: [hidden[0] + hidden[1], hidden[1]])


@every_search
@given(seed=seeds, eps=epsilons)
def test_a_model_with_no_plain_length(solver, algorithm, seed, eps):
    edges = tuple(lattice(3, 2, seed))
    model = on(model_class(SPOILING), edges)

    def costs(rows):
        return tuple(SPOILING.aggregate(reduce(spoil, rows, np.zeros(2))))

    found = solve(model, 0, 8, solver, algorithm=algorithm, eps=eps)
    points = list(map(costs, oracle.rows_of(edges, found)))
    assert (model.shape.length, found.costs.tolist()) == (None, list(map(list, points)))
    assert_answers(points, oracle.undominated(set(map(costs, oracle.simple_paths(edges, 0, 8)))), eps, {1})


def look(hidden, edge):
    return hidden[0] * (1 - edge[0]), hidden[1] * (1 - edge[1]), hidden[2] + edge[2]


def missed(hidden):
    return hidden[0] + hidden[1], hidden[2]


LOOKING = Model(look, missed, bound=lambda hidden, to_go: (0, 0, hidden[2] + to_go[2]), start=[1, 1, 0])


@every_search
@given(seed=seeds, goal=st.sampled_from([0, 3]))
@settings(max_examples=24)
def test_a_model_whose_costs_fall_and_that_has_a_bound(solver, algorithm, seed, goal):
    edges = tuple(sights(seed, 2))
    found = solve(on(model_class(LOOKING), edges, 6), 0, goal, solver, algorithm=algorithm)
    assert walk_costs(edges, found) == oracle.walk_front(edges, 0, goal)


def add(hidden, edge):
    return hidden + edge


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Model(look, missed, start=[1, 1, 0]), r"a solution cost can fall along a path: hidden costs \(.*\) have"),
        (Model(look, missed, start=[1, 1, 0], bound=lambda h, _: h), "the bound is not optimistic"),
        (Model(lambda h, e: (h[2] < 3, 0, h[2] + e[2]), lambda h: h[2]), r"extend is not monotone: \(.*after the edge"),
        (Model(add, lambda h: 9 * h[2] + 1 / (1 + h[0]), bound=lambda h, _: (1e9, 0, 0)), "aggregate is not monotone"),
        (Model(lambda h, e: h - e, missed), "costs must be 0 or more"),
        (Model(lambda h, e: h[:2], missed), "expected 3 costs"),
        (Model(lambda h, e: h + e[7], missed), "fails with IndexError"),
        (Model(add, missed, columns=["cost_0", "height"]), "unknown column 'height'"),
    ],
)
def test_a_model_that_would_not_be_exact_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        on(model_class(model), tuple(sights(3, 2)), 6)


def test_a_fault_that_only_the_search_meets_is_named():
    def far(hidden, edge):
        return hidden[0] + edge[0], hidden[1] + edge[1], hidden[2] + edge[2] if hidden[1] < 20 else -1.0

    chain = tuple((v, v + 1, (0, 1, 1)) for v in range(30))
    with pytest.raises(InputError, match=r"far\(\(0, 20, 20\), \(0, 1, 1\)\) is \(0, 21, -1\)"):
        solve(on(model_class(Model(far, missed, can_improve=False)), chain), 0, 30)


def test_the_guides_model_works_alone_and_in_workers(objagg):
    assert len(GUIDE.splitlines()) < 30
    Path("noise.py").write_text(GUIDE)
    front = json.loads(objagg(*STREET, "noise.py:fair").out)["front"]
    assert [point["cost"] for point in front] == [[1, 12], [4, 6], [8, 5]]

    environment = {"kind": "graph", "files": str(STREET[1])}
    config = {"environment": environment, "model": "noise.py:fair", "queries": [["depot", "shop"]], "solvers": "objagg"}
    Path("c.yaml").write_text(json.dumps(config))
    assert objagg("run", "c.yaml").status == 0
    assert json.loads(Path("results/c/runs.jsonl").read_text())["front"] == front
    Path("noise.py").write_text(GUIDE.replace("max(", "min("))
    assert "model was a file with digest" in objagg("run", "c.yaml").err


@pytest.mark.parametrize(
    ("old", "new", "name", "message"),
    [
        ("    return max", "    open(__file__).close()\n    return max", "fair", "noise.py:11: numba cannot compile"),
        ("def aggregate(hidden):", "def aggregate(hidden)", "fair", "noise.py:9: expected ':'"),
        ("fair = ", "1 / 0\nfair = ", "fair", "noise.py:14: ZeroDivisionError"),
        ("edge[2]", "egde[2]", "fair", "noise.py:6: extend((0, 0, 0)"),
        ("", "", "fiar", "did you mean 'fair'?"),
    ],
)
def test_a_fault_in_a_model_file_points_to_its_line(objagg, old, new, name, message):
    Path("noise.py").write_text(GUIDE.replace(old, new))
    result = objagg(*STREET, f"noise.py:{name}")
    assert (result.status, result.out) == (2, "")
    assert message in result.err
