"""`objagg run`, `show` and `export`, with real worker processes."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest

from objagg_cli.experiment.plan import Limits
from objagg_cli.experiment.store import Run, Store
from objagg_cli.experiment.workers import local as workers
from tests.conftest import ROOT

TINY = ROOT / "configs/tiny.yaml"
SMALL = [
    "run",
    TINY,
    "--jobs",
    "1",
    "--set",
    "queries.count=2",
    "--set",
    "solvers=[objagg, objagg-plus]",
    "--set",
    "eps=0",
]
STORE = Store(Path("results/tiny"))


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    return tmp_path_factory.mktemp("small") / "results"


@pytest.fixture
def small(objagg, kept):
    """The results of SMALL, which the first test runs and the others copy."""
    if kept.exists():
        shutil.copytree(kept, "results")
    else:
        assert objagg(*SMALL).status == 0
        shutil.copytree("results", kept)


def fronts(store):
    return {run: record["front"] for run, record in store.records().items()}


def test_a_second_run_does_only_what_is_new(objagg, small):
    before = Path("results/tiny/runs.jsonl").read_text()
    assert "All 4 runs are done" in objagg(*SMALL).err
    assert "4 of 8 runs to do" in objagg(*SMALL, "--set", "eps=[0, 0.1]").err
    after = Path("results/tiny/runs.jsonl").read_text()
    assert after.startswith(before)
    assert len(after.splitlines()) == 8

    assert objagg(*SMALL, "--set", "eps=[0, 0.1]", "--jobs", 2, "--out", "other").status == 0
    assert fronts(Store(Path("other/tiny"))) == fronts(STORE)


def test_another_roadmap_is_never_mixed_in(objagg, small):
    before = fronts(STORE)
    refusal = objagg(*SMALL, "--set", "roadmap.vertices=300")
    assert refusal.status == 2
    assert "roadmap.vertices was 400 and is 300" in refusal.err
    assert objagg(*SMALL, "--set", "roadmap.vertices=300", "--fresh").status == 0
    [moved] = Path("results").glob(".tiny.*")
    assert fronts(Store(moved)) == before != fronts(STORE)


def test_a_dry_run_writes_nothing(objagg):
    assert "4 of 4 runs to do, 1 at a time: 20 s at worst" in objagg(*SMALL, "--dry-run").out
    assert not Path("results").exists()


def test_solvers_that_disagree_fail_loudly(objagg, small):
    record = next(iter(STORE.records().values()))
    STORE.append({**record, "front": record["front"][1:]})
    result = objagg(*SMALL)
    assert result.status == 1
    assert "THE SOLVERS DISAGREE" in result.err


def misbehave(folder, run, limits):
    if run.eps == 1:
        time.sleep(600)
    if run.eps == 2:
        os._exit(9)
    return workers.answer(folder, run, limits)


def test_a_worker_that_hangs_or_dies_is_replaced(small, monkeypatch):
    monkeypatch.setattr(workers, "GRACE_S", 2)
    runs = [Run(1, 2, "objagg", eps) for eps in (1, 2, 3)]
    records = workers.execute(STORE, runs, Limits(1, 1e9), 1, misbehave)
    assert {record["eps"]: record["status"] for record in records} == {1: "timeout", 2: "error", 3: "solved"}


def test_an_export_is_a_graph_for_solve_and_for_an_experiment(objagg, small):
    assert objagg("export", TINY, "out", "--set", "queries.count=2").status == 0
    assert objagg("export", TINY, "out").status == 2
    files = sorted(path.as_posix() for path in Path("out").glob("*.gr"))
    for line in objagg("solve", *files, "--model", "risk", "--queries", "out/queries.txt", "--json").out.splitlines():
        record = json.loads(line)
        assert record["front"] == fronts(STORE)[Run.of(record)]

    environment = {"kind": "graph", "files": files, "positions": "out/positions.txt"}
    config = {"environment": environment, "queries": "out/queries.txt", "solvers": ["objagg", "objagg-plus"]}
    Path("own.yaml").write_text(json.dumps(config))
    assert objagg("run", "own.yaml", "--jobs", 1).status == 0
    assert fronts(Store(Path("results/own"))) == fronts(STORE)
    assert objagg("show", "own.yaml").status == 0
    assert Path("own.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_is_plotted_against_its_key(objagg):
    assert objagg(*SMALL, "--set", "sweep={shadows.count: [3, 6]}").status == 0
    page = Path(objagg("report", "results").out.strip()).read_text()
    assert "Search time against shadows.count at ε = 0" in page
    assert Path("results/report/tiny/sweep_eps_0.png").is_file()
