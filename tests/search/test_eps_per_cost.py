import json
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import objagg_cli
from objagg_cli.experiment.store import Store
from objagg_cli.search.loop.algorithms import ALGORITHMS
from objagg_cli.search.solvers import SOLVERS, one_eps, solve
from tests import oracle
from tests.graphs import lattice, prepare

# The first row answers for the second with an ε of 0.5 on toll and 0.1 on length, and with no less on either.
TABLE = "source,target,time,toll,length\na,b,1,14,10.5\na,b,2,10,10\n"
SOLVE = "solve", "roads.csv", "--model", "sum", "--from", "a", "--to", "b", "--json"


@pytest.mark.parametrize(("solver", "algorithm"), [(s, a) for s in SOLVERS for a in ALGORITHMS])
@given(seed=st.integers(0, 2**32), each=st.lists(st.sampled_from([0, 0.125, 0.5, 2]), min_size=3, max_size=3))
@settings(max_examples=15)
def test_each_cost_keeps_its_own_promise(solver, algorithm, seed, each):
    edges = lattice(4, 3, seed)
    eps, shares = one_eps(str, {f"cost_{i}": each[i] for i in (2, 0, 1)}, ())
    found = solve(prepare("sum", edges), 0, 15, solver, algorithm=algorithm, eps=eps, eps_on=shares)
    points = oracle.recost("sum", edges, found)
    for wanted in oracle.front("sum", edges, 0, 15):
        assert any(all(a <= b * (1 + e) for a, b, e in zip(point, wanted, each, strict=True)) for point in points)


@pytest.mark.parametrize(
    ("eps", "paths"),
    [("toll=0.5,length=0.1", 1), ("toll=0.1,length=0.5", 2), ("Toll=0.5, all=0.1", 1), ("all=0.5,length=0", 2)],
)
def test_the_command(objagg, eps, paths):
    Path("roads.csv").write_text(TABLE)
    assert len(json.loads(objagg(*SOLVE, "--eps", eps).out)["front"]) == paths


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--eps", "0,5"], "expected a number such as"),
        (["--eps", "toll=0.5,0.1"], "COST=E,COST=E"),
        (["--eps", "toll=0.5,TOLL=0.1"], "each cost once"),
        (["--eps", "toll=-1"], "--eps toll=-1.0: expected"),
        (["--eps", "tol=1"], "did you mean 'toll'"),
        (["--eps", "toll=1", "--eps-on", "time"], "leave out --eps-on"),
    ],
)
def test_refusals(objagg, options, cause):
    Path("roads.csv").write_text(TABLE)
    done = objagg(*SOLVE, *options)
    assert (done.status, cause in done.err) == (2, True), done.err


def test_the_library():
    edges, columns = [("a", "b", [1, 14, 10.5]), ("a", "b", [2, 10, 10])], ["time", "toll", "length"]
    prepared = objagg_cli.prepare(edges, "sum", columns=columns)
    assert [len(prepared.solve("a", "b", eps={"toll": toll, "length": 0.1})) for toll in (0.3, 0.5)] == [2, 1]


def test_a_config_and_an_outside_solver(objagg):
    Path("roads.csv").write_text(TABLE)
    itself = {"name": "itself", "command": [sys.executable, "-m", "objagg_cli", "solve", "--json"]}
    config = {
        "environment": {"kind": "graph", "files": "roads.csv", "model": "sum"},
        "queries": [["a", "b"]],
        "solvers": ["objagg-plus", itself],
        "eps": {"toll": 0.5, "length": 0.1},
    }
    Path("each.yaml").write_text(yaml.safe_dump(config))
    done, store = objagg("run", "each.yaml", "--jobs", 1), Store(Path("results/each"))
    assert done.status == 0, done.err
    fronts = {(run.solver, run.eps): len(record["front"]) for run, record in store.records().items()}
    assert fronts == {("objagg-plus", 0): 2, ("objagg-plus", 0.5): 1, ("itself", 0.5): 1}
    assert store.manifest()["format"] == 3
    assert objagg("run", "each.yaml", "--set", "eps.length=0.2").status == 2  # the stored runs meant something else
