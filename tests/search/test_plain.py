"""In plain Python the kernels take the same steps as compiled, and a small graph is answered without compiling."""

import json
import math
import os
import random
import subprocess
import sys
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.extending import is_jitted

import objagg_cli
from objagg_cli.search.models.risk import bounds as risk_bounds
from objagg_cli.search.models.risk.groups import GroupedRiskModel
from objagg_cli.search.models.roads import bounds as roads_bounds
from objagg_cli.search.plain.first import Allowance
from objagg_cli.search.plain.kernels import Interpreter
from objagg_cli.search.solvers import solve
from tests.conftest import ROOT
from tests.graphs import RISKS, hurtful, lattice, prepare


def grouped(seed):
    graph = prepare("risk", hurtful(seed)).graph
    return GroupedRiskModel(replace(graph, groups={"near": [0, 1], "far": [2, 3]}))


def roads(seed):
    draw = random.Random(seed)
    return prepare("roads", [(a, b, (draw.randrange(2), length)) for a, b, (length,) in lattice(4, 1, seed)])


MODELS = {
    "risk": lambda seed: prepare("risk", hurtful(seed)),
    "tiny risks": lambda seed: prepare("risk", hurtful(seed, risks=[*RISKS, 1.0, 1e-25, 1e-200])),
    "groups": grouped,
    "two sums": lambda seed: prepare("sum", lattice(4, 2, seed)),
    "three sums": lambda seed: prepare("sum", lattice(4, 3, seed)),
    "roads": roads,
}


def interpreted(search):
    """With a twin in the place of every kernel, also of those that this process has compiled."""
    interpreter = Interpreter()
    interpreter.deadline = math.inf
    modules = [module for name, module in sys.modules.items() if name.startswith("objagg_cli.search.")]
    kernels = [(m, name, f) for m in modules for name, f in vars(m).items() if is_jitted(f) and f.stats.cache_path]
    assert len(kernels) > 5
    with pytest.MonkeyPatch.context() as patch:
        for module, name, kernel in kernels:
            patch.setattr(module, name, interpreter(kernel.py_func))
        return search()


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    ("solver", "algorithm"), [("baseline", "namoa-dr"), ("objagg-plus", "namoa-dr"), ("objagg-plus", "apex")]
)
@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), eps=st.sampled_from([0, 0.1]), max_length=st.sampled_from([None, None, 25]))
def test_paths_costs_and_counts_are_those_of_the_compiled_search(name, solver, algorithm, seed, eps, max_length):
    model = MODELS[name](seed)
    options = {"algorithm": algorithm, "eps": eps, "eps_on": ["all"], "max_length": max_length}
    search = partial(solve, model, 0, len(model.graph.ids) - 1, solver, **options)
    with pytest.MonkeyPatch.context() as patch:
        for module in (risk_bounds, roads_bounds) * (seed % 2):
            for constant in [constant for constant in vars(module) if constant.endswith("_AFTER")]:
                patch.setattr(module, constant, 0.2)
        plain, compiled = (front.record(edges=True) | {"search_s": 0} for front in (interpreted(search), search()))
    assert plain == compiled


@settings(max_examples=5)
@given(seed=st.integers(0, 2**32))
def test_wide_rows_and_slabs_too(seed):
    search = partial(solve, prepare("risk", hurtful(seed, 150)), 0, 5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(risk_bounds, "_SLABS_AFTER", 0.2)
        plain, compiled = (front.record(edges=True) | {"search_s": 0} for front in (interpreted(search), search()))
    assert plain == compiled


def test_the_readmes_first_solve_compiles_nothing(tmp_path):
    arguments = ["solve", ROOT / "scenarios/two_obstacles.csv", "--model", "risk", "--from", "start", "--to", "goal"]
    patient = "import objagg_cli.search.plain.first as f, objagg_cli.cli as c; f.ALLOWANCE.seconds = 60; c.main()"
    done = subprocess.run(
        [sys.executable, "-c", patient, *arguments, "--json"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        check=True,
    )
    expected = objagg_cli.solve(ROOT / "scenarios/two_obstacles.csv", "start", "goal", model="risk")
    assert [path["cost"] for path in json.loads(done.stdout)["front"]] == expected.costs.tolist()
    assert not list(tmp_path.rglob("*.nbc"))


def test_once_the_time_is_up_the_compiled_search_answers(monkeypatch):
    monkeypatch.setattr("objagg_cli.search.entry.ALLOWANCE", allowance := Allowance(1e-9))
    edges = [("a", "b", (1, 5)), ("a", "b", (2, 3))]
    assert objagg_cli.solve(edges, "a", "b", model="sum").costs.tolist() == [[1, 5], [2, 3]]
    assert allowance.seconds < 0
