"""The stored folders of each format open, report and resume. Each was written by the first release of its format."""

import json
import os
import shutil
import sys
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

import pytest

from objagg_cli.experiment.store import FORMAT, Store
from tests.conftest import ROOT
from tests.damage import DAMAGES, damaged


def copy_of(version):
    return shutil.copytree(ROOT / f"tests/fixtures/format_{version}", Path("old"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize(
    ("version", "name", "runs", "figure"), [(1, "first", 12, "first_roads/routes.png"), (2, "second", 8, "second_arm/")]
)
def test_a_stored_folder_opens_reports_and_resumes(objagg, version, name, runs, figure):
    folder, store = copy_of(version), Store(Path("old", name))
    files, before = contents(folder), store.records()
    assert (store.manifest()["format"], len(before)) == (version, runs)
    result = objagg("run", *folder.glob("*.yaml"), "--out", folder)
    assert (result.status, result.err.count("runs are done"), contents(folder)) == (0, 2, files)

    page = Path(objagg("report", folder).out.strip()).read_text()
    assert figure in page
    assert 'class="alert"' not in page

    more = ["--set", "eps=[0, 0.1, 0.5]", "--set", "queries.count=3", "--jobs", 1]
    result = objagg("run", f"old/{name}.yaml", "--out", folder, *more)
    assert (result.status, store.manifest()["format"]) == (0, version)
    assert f"{runs * 5 // 4} of {runs * 9 // 4} runs to do" in result.err
    assert before.items() <= store.records().items()
    assert (len(store.roadmap().queries), "costs.npy" in store.manifest()["roadmap_files"]) == (3, True)


def test_a_stored_folder_with_an_outside_solver_opens_reports_and_resumes(objagg, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    store = Store(copy_of(3) / "third")
    before = {run: record["front"] for run, record in store.records().items()}
    assert (store.manifest()["format"], [run.solver for run in before][2:]) == (3, ["outside"])
    assert 'class="alert"' not in Path(objagg("report", "old").out.strip()).read_text()

    with ExitStack() as stack:  # the program's input is written anew
        for path, damage in zip(sorted((store.folder / "dimacs").iterdir()), cycle(DAMAGES)):
            stack.enter_context(damaged(path, damage))
        (store.folder / "runs.jsonl").write_bytes((store.folder / "runs.jsonl").read_bytes()[:-20])
        assert "1 of 3 runs to do" in objagg("run", "old/third.yaml", "--out", "old").err
    assert {run: record["front"] for run, record in store.records().items()} == before


def test_a_stored_folder_with_sparse_costs_opens_reports_and_resumes(objagg):
    store = Store(copy_of(4) / "fourth")
    before = store.records()
    assert (store.manifest()["format"], len(before), store.roadmap().graph.sparse.shape[1]) == (4, 4, 9)
    assert 'class="alert"' not in Path(objagg("report", "old").out.strip()).read_text()
    result = objagg("run", "old/fourth.yaml", "--out", "old", "--set", "queries.count=3", "--jobs", 1)
    assert (result.status, store.manifest()["format"], len(store.records())) == (0, 4, 6)
    assert before.items() <= store.records().items()
    assert store.roadmap().graph.sparse is not None

    with damaged(store.folder / "roadmap/costs_rows.npy", next(iter(DAMAGES))):
        assert "costs_rows.npy: the roadmap is damaged" in objagg("report", "old").err


def test_a_folder_of_format_1_that_an_earlier_release_marked_as_2_needs_no_edge_times(objagg):
    store = Store(copy_of(1) / "first")
    store.write_manifest(store.manifest() | {"format": 2})
    assert store.roadmap().geometry_s is None


@pytest.mark.parametrize(
    ("stored", "config", "more", "written"),
    [
        (1, {"algorithms": ["namoa-dr"], "programs": []}, {}, 1),
        (1, {"algorithms": ["apex"]}, {}, 2),
        (None, {}, {}, 2),
        (None, {"programs": [{"name": "mine"}]}, {}, 3),
        (None, {}, {"maximised": [0]}, 3),
        (3, {}, {}, 3),
    ],
)
def test_the_format_is_raised_only_when_it_must_be(objagg, stored, config, more, written):
    store = Store(copy_of(1) / "first")
    manifest = {key: value for key, value in store.manifest().items() if key != "format"}
    manifest["config"] |= config
    store.write_manifest(manifest | more | ({"format": stored} if stored else {}))
    assert store.manifest()["format"] == written


def test_a_later_format_is_refused(objagg):
    Path(copy_of(2), "second/manifest.json").write_text(json.dumps({"format": FORMAT + 1}))
    result = objagg("report", "old/second")
    assert (result.status, f"format {FORMAT + 1} needs a later objagg" in result.err) == (2, True)
