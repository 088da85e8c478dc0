"""`repeats: N`."""

import json
from pathlib import Path
from statistics import median

import pandas as pd

from objagg_cli.experiment import repeats
from objagg_cli.experiment.store import Run, Store
from tests.conftest import ROOT

SMALL = ["run", ROOT / "configs/tiny.yaml", "--jobs", 1, "--set", "queries.count=2", "--set", "eps=0"]
SMALL += ["--set", "solvers=[baseline, objagg]"]


def record(seconds, status="solved", cost=1.0, **more):
    return {"status": status, "eps": 0, "search_s": seconds, "front": [{"cost": [0, cost]}], **more}


def test_repeats_are_interleaved_stored_resumed_and_reported(objagg):
    assert "4 of 4 runs to do and up to 4 repeats" in objagg(*SMALL, "--set", "repeats=2").err
    done = objagg(*SMALL, "--set", "repeats=3", "--budget", "5m")
    assert (done.status, "0 of 4 runs to do and up to 4 repeats" in done.err, "spread" in done.out) == (0, True, True)
    lines = [json.loads(line) for line in Path("results/tiny/runs.jsonl").read_text().splitlines()]
    assert "".join(line["solver"][0] for line in lines) == "bobo" + "obob" + "bobo"
    for stored in Store(Path("results/tiny")).records().values():
        for field in ("search_s", "cpu_s", "charged_s"):
            assert (len(set(stored["repeats"][field])), median(stored["repeats"][field])) == (3, stored[field])
    assert "All 4 runs are done" in objagg(*SMALL, "--set", "repeats=3").err

    page = Path(objagg("report", "results", "--clock", "cpu").out.strip()).read_text()
    assert all(words in page for words in ["medians of 3 repeats", "Their range over the repeats", "By CPU time"])
    runs = pd.read_csv("results/report/data/runs.csv")
    assert (runs.repeats.tolist(), (runs.search_min_s < runs.search_max_s).all()) == ([3] * 4, True)


def test_only_what_has_finished_is_repeated():
    runs = [Run(1, 2, solver, 0) for solver in "abc"]
    records = dict(zip(runs, [record(1), record(1, "timeout"), record(1, repeats={"search_s": [1, 1]})], strict=True))
    assert [run.solver for run in repeats.lacking(runs, records, 3)] == ["a", "a", "c"]


def test_a_timeout_and_another_program_are_no_timings_of_this_run():
    assert repeats.joined(record(9, "timeout"), record(1)) == record(1)
    assert repeats.joined(record(9, program="old"), record(1, program="new")) == record(1, program="new")
    assert repeats.joined(record(3), record(1, cpu_s=1)) == record(2, cpu_s=1, repeats={"search_s": [3, 1]})


def test_a_fault_in_one_repeat_is_not_hidden_by_the_next():
    assert repeats.joined(record(1, wrong_path="it is longer"), record(1))["wrong_path"] == "it is longer"
    assert repeats.joined(record(1), record(1, cost=1.1))["message"] == "its repeats gave different fronts"
