"""A large roadmap's risks stay sparse from the build to the search, and are the same risks."""

import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.store import Store
from objagg_cli.search import watch
from objagg_cli.search.graph import BadCost, Graph
from objagg_cli.search.models import MODELS
from objagg_cli.search.solvers import solve
from objagg_cli.worlds import draft
from tests.conftest import ROOT

SCENE = ["sweep={}", "environment.generate.obstacles=50", "roadmap={vertices: 400, degree: 12}", "queries.count=2"]


def built(*changes):
    return read_configs(ROOT / "configs/scaling.yaml", [*SCENE, *changes])[0].build()


@pytest.mark.parametrize("risk", ["paper", "bound"])
def test_the_costs_and_the_fronts_are_those_of_the_table(monkeypatch, risk):
    table = built(f"shadows.risk={risk}")
    monkeypatch.setattr(draft, "SPARSE_FROM", 0)
    roadmap = built(f"shadows.risk={risk}")
    models = [MODELS["risk"](each.graph) for each in (roadmap, table)]
    monkeypatch.setattr(watch, "_GRACE_S", 1e3)  # so that the clock has no say in a rough front
    for options in ({"eps": 0.2}, {"timeout": 1e-9}):
        fronts = [solve(model, *table.queries[0], **options).record() | {"search_s": 0} for model in models]
        assert fronts[0] == fronts[1]
    assert roadmap.graph.sparse is not None
    assert table.graph.sparse is None
    assert np.array_equal(roadmap.graph.costs, table.graph.costs)
    assert np.array_equal(models[0].packing.unpack(models[0].packing.rows), table.graph.costs[:, :-1])


def test_building_and_preparing_take_less_memory_than_the_table_alone():
    built()
    tracemalloc.start()
    graph = MODELS["risk"](
        built("environment.generate.obstacles=200", "roadmap={vertices: 8000, degree: 32}").graph
    ).graph
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(graph.source) * len(graph.columns) / 3


def test_a_folder_holds_no_table_and_resumes(objagg, monkeypatch):
    config = [
        ROOT / "configs/scaling.yaml",
        *(f"--set={each}" for each in [*SCENE, "solvers=[objagg-plus]", "eps=[0.2]"]),
    ]
    assert objagg("run", *config, "--jobs", 1, "--out", "table").status == 0
    monkeypatch.setattr(draft, "SPARSE_FROM", 0)
    for folder, version in [("sparse", 4), ("table", 2)]:
        for count in (2, 3):
            assert objagg("run", *config, "--jobs", 1, f"--set=queries.count={count}", "--out", folder).status == 0
        store = Store(Path(folder, "scaling"))
        assert (store.manifest()["format"], len(store.records())) == (version, 3)
        assert (store.folder / "roadmap/costs.npy").exists() == (store.roadmap().graph.sparse is None) == (version == 2)
    fronts = [
        {run: each["front"] for run, each in Store(Path(f, "scaling")).records().items()} for f in ("sparse", "table")
    ]
    assert fronts[0] == fronts[1]


@pytest.mark.parametrize(("value", "problem"), [(-1, "negative"), (np.nan, "not a finite"), (1.5, "outside")])
def test_a_bad_sparse_cost_is_named(value, problem):
    ends = np.array([0, 1], np.int32)
    with pytest.raises(BadCost, match=f"edge 1, cost 0: .*{problem}"):
        MODELS["risk"](Graph(range(2), ends, ends[::-1], csr_array([[0, 2], [value, 2]]), ("a", "length")))


def test_a_table_that_was_written_to_is_what_counts():
    ends = np.array([0, 1], np.int32)
    graph = Graph(range(2), ends, ends[::-1], csr_array([[0, 2], [0.5, 2]]), ("a", "length"))
    graph.costs[0, 0] = 0.25
    assert graph.column(0).tolist() == replace(graph, ids=["x", "y"]).column(0).tolist() == [0.25, 0.5]
