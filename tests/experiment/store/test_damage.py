"""A damaged results folder gives one line that names the file, or the results of a sound one."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from objagg_cli.errors import InputWarning
from objagg_cli.experiment.store import Run, Store
from objagg_cli.report.results import Results
from tests.conftest import ROOT
from tests.damage import DAMAGES, damaged

STORE = Store(Path("second"))
RESUME = ["run", "second.yaml", "--out", ".", "--jobs", 1]


@pytest.fixture(autouse=True)
def stored(objagg):
    shutil.copytree(ROOT / "tests/fixtures/format_2", ".", dirs_exist_ok=True)


def fronts(store):
    return {run: (record["status"], record["expanded"], record["front"]) for run, record in store.records().items()}


def assert_refused(result, *words):
    assert (result.status, result.err.count("\n")) == (2, 1), result.err
    assert all(str(word) in result.err for word in words), result.err


@pytest.mark.parametrize("has_digests", [False, True])
@pytest.mark.parametrize("name", ["second", "second_arm"])
def test_each_file_of_the_manifest_and_the_roadmap_in_turn(objagg, name, has_digests):
    store = Store(Path(name))
    before = fronts(store)
    if has_digests:
        store.create(store.manifest(), store.roadmap(), replace=True).joinpath("runs.jsonl").rename(
            f"{name}/runs.jsonl"
        )
    paths = [store.folder / "manifest.json", *(store.folder / "roadmap").iterdir()]
    assert len(paths) >= 8
    for path in paths:
        for damage in DAMAGES:
            with damaged(path, damage):
                assert_refused(objagg("run", f"{name}.yaml", "--out", "."), path, "--fresh")
                assert_refused(objagg("report", "."), path)
    assert fronts(store) == before


@pytest.mark.parametrize("damage", DAMAGES)
def test_lost_runs_are_done_again(objagg, damage):
    before = fronts(STORE)
    with damaged(Path("second/runs.jsonl"), damage):
        assert len(Results.read(STORE).runs) < len(before)
        assert objagg(*RESUME).status == 0
        assert fronts(STORE) == before


def test_a_changed_roadmap_is_noticed(objagg):
    STORE.write_manifest(STORE.manifest() | {"roadmap_files": STORE.digests()})
    facts, costs = Path("second/roadmap/roadmap.json"), Path("second/roadmap/costs.npy")
    with damaged(costs, "missing"):
        np.save(costs, np.load(ROOT / "tests/fixtures/format_2" / costs) / 2)
        assert_refused(objagg(*RESUME), costs, "digest")
    facts.write_text(facts.read_text().replace("euclidean", "graph"))
    assert_refused(objagg(*RESUME), facts, "digest")


def edit(data, key, value):
    """An Ellipsis takes the key away."""
    *outer, last = (int(part) if part.isdigit() else part for part in key.split("."))
    holder = data
    for part in outer:
        holder = holder[part]
    if value is ...:
        del holder[last]
    else:
        holder[last] = value
    return data


def edit_first_record(key, value):
    first, *rest = Path("second/runs.jsonl").read_text().splitlines(keepends=True)
    Path("second/runs.jsonl").write_text("".join([json.dumps(edit(json.loads(first), key, value)), "\n", *rest]))
    return Run.of(json.loads(first))


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("search_s", "0.1", "search_s should be a valid number, not '0.1'"),
        ("search_s", float("nan"), "search_s should be a finite number"),
        ("search_s", 0, "search_s should be more than 0"),
        ("front", [], "its status is solved, and its front is empty"),
        ("front", None, "front should be a valid list, not None"),
        ("front.0.cost", ..., "front.0.cost is missing"),
        ("front.0.cost", [1.0], "front.0.cost should be 2 numbers"),
        ("front.0.path", ..., "front.0.path is missing"),
        ("front.0.path.1", 999, "the roadmap has no vertex 999"),
        ("front.0.edges", [10**6], "front.0.edges has an edge that the roadmap lacks"),
        ("status", "error", "its status is error, and message is missing"),
        ("status", "done", "status should be 'solved', "),
        ("start", "x", "the roadmap has no vertex 'x'"),
        ("timeout", None, "timeout should be a valid number"),
    ],
)
def test_an_edited_record_counts_as_a_run_not_done(key, value, cause):
    before, run = STORE.records(), edit_first_record(key, value)
    with pytest.warns(InputWarning, match=f"runs.jsonl:1: skipped a damaged record: {cause}"):
        assert before.keys() - STORE.records().keys() == {run}


def test_an_outside_solver_may_give_costs_alone():
    bare = {"solver": "mine", "program": "0a1b", "expanded": None, "generated": None, "front": [{"cost": [0, 1.5]}]}
    STORE.append(record := next(iter(STORE.records().values())) | bare)
    assert STORE.records()[Run.of(record)] == record


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("identity", ...),
        ("swept", ...),
        ("objectives", None),
        ("config.eps", "0"),
        ("machine.cpu", ...),
        ("format", "2"),
    ],
)
def test_an_edited_manifest_is_refused(objagg, key, value):
    Path("second/manifest.json").write_text(json.dumps(edit(STORE.manifest(), key, value)))
    assert_refused(objagg(*RESUME), "second/manifest.json", f"({key} ")
    assert_refused(objagg("report", "second"), "second/manifest.json", f"({key} ")


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
def test_fresh_on_a_full_disk_leaves_the_earlier_results_in_place(objagg):
    import resource

    before, limit = sorted(Path().rglob("[!.]*")), resource.getrlimit(resource.RLIMIT_FSIZE)
    assert objagg(*RESUME, "--fresh", "--dry-run").status == 0  # so that the geometry is compiled
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, limit[1]))
    try:
        result = objagg(*RESUME, "--fresh")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    assert result.status == 1
    assert "error: second/roadmap/costs.npy: File too large. The earlier results are where they were" in result.err
    assert sorted(Path().rglob("[!.]*")) == before


@pytest.mark.skipif(os.name != "posix", reason="it makes a symbolic link")
def test_a_link_shares_the_lock_of_its_folder_and_outlasts_fresh():
    Path("elsewhere").mkdir()
    (link := Store(Path("elsewhere/second"))).folder.symlink_to("../second")
    with STORE.lock(), pytest.raises(TimeoutError):
        link.lock().acquire(blocking=False)
    moved = link.create(link.manifest(), link.roadmap(), replace=True)
    assert (link.folder.resolve(), len(link.records()), len(Store(moved).records())) == (STORE.folder.resolve(), 0, 8)


def test_a_report_on_an_experiment_named_as_its_own_page(objagg):
    STORE.write_manifest(edit(STORE.manifest(), "config.name", "index.html"))
    Path("second/runs.jsonl").unlink()
    assert "index.html (2)" in Path(objagg("report", "second").out.strip()).read_text()
