"""A roadmap's queries number its vertices from 0, and its ids count from 1."""

import doctest
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import objagg_cli
from objagg_cli import Graph, InputError, solve
from objagg_cli.errors import InputWarning
from objagg_cli.roadmap import Backdrop, Roadmap
from tests.conftest import ROOT

PUBLIC = ["solve", "prepare", "Prepared", "grid", "Front", "Graph", "Model", "CostModel", "InputError"]
COSTS = np.array([[0.5, 0, 1], [0.25, 0, 2], [0, 0.5, 4]])
LINE = Graph([1, 2, 3, 4], np.arange(3, dtype=np.int32), np.arange(1, 4, dtype=np.int32), COSTS, ("a", "b", "length"))
ROADMAP = Roadmap(LINE, "sum", [(1, 3), (0, 1)], None, Backdrop())


@pytest.mark.parametrize("roadmap", [ROADMAP, pickle.loads(pickle.dumps(ROADMAP))])
def test_every_way_to_ask_a_roadmaps_query_gives_that_query(roadmap):
    assert roadmap.queries == [(1, 3), (0, 1)]
    for front in [solve(roadmap), solve(roadmap.graph, *roadmap.queries[0]), solve(roadmap, 2, 4)]:
        assert front.paths == [[2, 3, 4]]
    assert objagg_cli.prepare(roadmap).solve(*roadmap.queries[1]).paths == [[1, 2]]
    assert solve(roadmap, 1, {roadmap.queries[0][1]}).paths == [[1, 2, 3, 4]]


def test_a_roadmap_has_its_own_model_unless_another_is_named():
    assert solve(ROADMAP).costs.tolist() == [[0.25, 0.5, 6]]
    assert solve(ROADMAP, model="risk").costs.tolist() == [[0.625, 6]]
    grouped = replace(ROADMAP, graph=LINE.grouped({"people": ["b"]}), model="grouped-risk")
    assert solve(grouped).objectives == ("people", "other", "length")
    with pytest.raises(InputError, match="give it as model="):
        solve(replace(ROADMAP, model="user"))


def test_on_another_graph_a_vertex_number_is_an_id_and_a_note_says_so():
    with pytest.warns(InputWarning, match="is taken as an id of this graph"):
        front = solve((LINE.source, LINE.target, COSTS), *ROADMAP.queries[0])
    assert front.paths == [[1, 2, 3]]


@pytest.mark.parametrize("call", [lambda: solve(LINE), lambda: solve(ROADMAP, goal=3)])
def test_a_missing_start_is_refused(call):
    with pytest.raises(InputError, match="give the start"):
        call()


@pytest.mark.parametrize(
    "name", ["solve", "prepare", "Prepared", "grid", "Front", "Graph", "Model", "CostModel", "InputError"]
)
def test_the_example_of_a_public_name(name):
    names = {each: getattr(objagg_cli, each) for each in objagg_cli.__all__} | {"np": np}
    runner = doctest.DocTestRunner()
    for examples in doctest.DocTestFinder().find(names[name], name, globs=names):
        runner.run(examples)
    assert runner.tries and not runner.failures


def test_users_models_load_only_when_one_is_used():
    code = "import sys, objagg_cli.cli.commands.solve_map; objagg_cli.solve([(1, 2, [0.5, 1])], 1, 2)"
    done = subprocess.run([sys.executable, "-c", f"{code}; print(*sys.modules)"], cwd=ROOT, capture_output=True)
    loaded = done.stdout.decode().split()
    assert "objagg_cli.library.solving" in loaded
    assert not [name for name in loaded if name.startswith("objagg_cli.search.models.user.")]
