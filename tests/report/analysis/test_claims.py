"""Reports on made-up results whose answers are known. A negative time stands for a timeout."""

import csv
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from objagg_cli.experiment.store import Store
from objagg_cli.report.analysis import claims, table_files, tables
from objagg_cli.report.page.sections import section_of
from objagg_cli.report.page.write import write_report
from objagg_cli.report.results import Results
from tests.conftest import ROOT


def made_up(folder, name, times):
    """`times` has, per solver and ε, a time for each query."""
    shutil.copytree(ROOT / "tests/fixtures/format_1/first", folder / name)
    store = Store(folder / name)
    manifest, exact = (
        store.manifest(),
        {(r.start, r.goal): record for r, record in store.records().items() if not r.eps},
    )
    store.write_manifest(manifest | {"config": manifest["config"] | {"name": name}})
    (store.folder / "runs.jsonl").unlink()
    for (solver, eps), seconds in times.items():
        for record, time in zip(exact.values(), seconds, strict=False):
            cut = {"status": "timeout", "front": []} if time < 0 else {}
            store.append(record | {"solver": solver, "eps": eps, "search_s": abs(time)} | cut)
    return Results.read(store)


def verdicts(*experiments):
    return {row[0]: (row[1], row[2]) for row in claims.table(experiments).to_numpy()}


@pytest.mark.parametrize(
    ("baseline", "objagg", "finding"),
    [
        ((20, 80), (2, 2), ("20× at ε = 0", "reproduced")),
        ((-40,), (2,), ("≥ 20× at ε = 0", "reproduced")),
        ((-8,), (2,), ("≥ 4× at ε = 0", "inconclusive")),
        ((8,), (2,), ("4× at ε = 0", "not reproduced")),
        ((8,), (-16,), ("≤ 0.5× at ε = 0", "not reproduced")),
        ((-8, -8), (-8, -8), ("– at ε = 0", "inconclusive")),
        ((), (2,), ("–", "not run")),
    ],
)
def test_a_claimed_speedup(tmp_path, baseline, objagg, finding):
    found = verdicts(made_up(tmp_path, "arm", {("baseline", 0): baseline, ("objagg", 0): objagg}))
    assert found.pop("Arm: at least 10–19×") == finding
    assert {verdict for _, verdict in found.values()} == {"not run"}


@pytest.mark.parametrize(
    ("at_zero", "above", "verdict"),
    [(4, 8, "reproduced"), (4, -8, "reproduced"), (8, 4, "not reproduced"), (-4, -8, "inconclusive")],
)
def test_two_lower_bounds_show_no_growth(tmp_path, at_zero, above, verdict):
    times = {("baseline", 0): [at_zero], ("baseline", 0.1): [above], ("objagg", 0): [1], ("objagg", 0.1): [1]}
    assert verdicts(made_up(tmp_path, "point12", times))["Point robot: the gain grows with ε"][1] == verdict


def test_the_summary(tmp_path):
    table = tables.summary(made_up(tmp_path, "a", {("baseline", 0): (1, -5), ("objagg", 0): (1, 3)}), full=True)
    assert table[["finished", "median time", "quartiles"]].to_numpy().tolist() == [
        ["1 of 2", "≥ 3 s", "≥ 2 s to ≥ 4 s"],
        ["2 of 2", "2 s", "1.5 s to 2.5 s"],
    ]


@pytest.mark.parametrize(
    ("times", "shown"),
    [
        ({("baseline", 0): (-5, -5), ("objagg", 0): (-5, -5)}, "<td>0 of 2</td><td>≥ 5 s</td>"),
        ({("objagg", 0): (2,)}, "<td>1 of 1</td><td>2 s</td>"),
        ({("baseline", 0.1): (6, 6), ("objagg", 0.1): (2, 2)}, "<td>0.1</td><td>3× (2)</td>"),
        ({}, "Unfinished: 0 of 12 runs"),
    ],
    ids=["all timeouts", "one query and one solver", "no exact run", "no run"],
)
def test_a_page_on_scant_results(tmp_path, times, shown):
    made_up(tmp_path, "point12", times)
    page = write_report(tmp_path).read_text()
    assert shown in page
    assert ">nan" not in page


def test_unlike_machines_are_pointed_out(tmp_path):
    results = made_up(tmp_path, "a", {("objagg", 0): (1, 1)})
    assert not any("unlike" in alert for alert in section_of(results, "a", tmp_path, brief=True).alerts)
    next(iter(results.records.values()))["cpu"] = "Abacus"
    assert "1 runs on Abacus" in section_of(results, "a", tmp_path, brief=True).alerts[-1]


def test_a_stored_name_cannot_leave_the_folder(objagg, tmp_path):
    made_up(tmp_path, "a", {})
    manifest = json.loads(Path("a/manifest.json").read_text())
    Path("a/manifest.json").write_text(json.dumps(manifest | {"config": manifest["config"] | {"name": "../../up"}}))
    assert objagg("report", "a").status == 2


def test_text_stays_text_in_table_files(tmp_path):
    table_files.write(pd.DataFrame({"=1+1": ["-2", "@x|<b>", r"\input{a} 5% $"]}), tmp_path, "t")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        assert [cell for (cell,) in csv.reader(file)][:3] == ["'=1+1", "-2", "'@x|<b>"]
    assert r"| @x\|\<b\> |" in (tmp_path / "t.md").read_text()
    assert r"\textbackslash{}input\{a\} 5\% \$ \\" in (tmp_path / "t.tex").read_text()
