"""Reports on made-up results whose answers are known. A negative time stands for a timeout."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from objagg_cli.experiment.store import Store
from objagg_cli.report.analysis import claims, table_files, tables
from objagg_cli.report.page.sections import section_of
from objagg_cli.report.page.write import write_report
from objagg_cli.report.results import Results
from tests.conftest import ROOT

FIRST = "{start} → {goal}".format(
    **json.loads((ROOT / "tests/fixtures/format_1/first/runs.jsonl").read_text().split("\n")[0])
)


def made_up(folder, name, times, kind="point", **more):
    """`times` has, per solver and ε, a time for each query. `more` has further fields, as functions of the record."""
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
            record = record | {"solver": solver, "eps": eps, "search_s": abs(time), "timeout": abs(time)} | cut
            store.append(record | {field: value(record) for field, value in more.items()})
    results = Results.read(store)
    results.manifest["config"]["environment"]["kind"] = kind
    return replace(results, roadmap=replace(results.roadmap, geometry_s=np.ones(1))) if more else results


def verdicts(*experiments):
    return {row[0]: (row[1], row[2]) for row in claims.table(experiments).to_numpy()}


@pytest.mark.parametrize(
    ("baseline", "objagg", "finding"),
    [
        ((20, 80), (2, 2), ("20× at ε = 0: 10× or more on 2 of 2 queries", "reproduced")),
        ((-40,), (2,), ("≥ 20× at ε = 0", "reproduced")),
        (
            (-8,),
            (2,),
            (
                f"≥ 4× at ε = 0. The quickest run that can settle it is Baseline on {FIRST} of a at ε = 0, for 20.4 s",
                "inconclusive",
            ),
        ),
        ((8,), (2,), ("4× at ε = 0", "not reproduced")),
        ((8,), (-16,), ("≤ 0.5× at ε = 0", "not reproduced")),
        (
            (-8,),
            (-8,),
            (
                f"– at ε = 0. The quickest run that can settle it is ObjAgg on {FIRST} of a at ε = 0, for 32 s or more",
                "inconclusive",
            ),
        ),
        ((), (2,), ("–", "not run")),
    ],
)
def test_a_claimed_speedup(tmp_path, baseline, objagg, finding):
    found = verdicts(made_up(tmp_path, "a", {("baseline", 0): baseline, ("objagg", 0): objagg}, "arm"))
    assert found.pop("Arm: at least 10–19×") == finding
    assert {verdict for _, verdict in found.values()} == {"not run"}


@pytest.mark.parametrize(
    ("at_zero", "above", "verdict"),
    [
        (4, 8, "reproduced"),
        (4, -8, "reproduced"),
        (8, 4, "not reproduced"),
        (-4, -8, "inconclusive"),
        (-8, 4, "not reproduced"),
        (-4, 8, "inconclusive"),
    ],
)
def test_two_lower_bounds_show_no_growth(tmp_path, at_zero, above, verdict):
    times = {("baseline", 0): [at_zero], ("baseline", 0.1): [above], ("objagg", 0): [1], ("objagg", 0.1): [1]}
    assert verdicts(made_up(tmp_path, "point12", times))["Point robot: the gain grows with ε"][1] == verdict


def finding(text, *experiments):
    return next(found for claim, found, _ in claims.findings(experiments) if text in claim.text)


def test_one_query_of_two_is_no_majority_and_the_open_one_names_its_run(tmp_path):
    times = {("baseline", 0): [4, 6], ("baseline", 0.1): [8, -2], ("objagg", 0): [1, 1], ("objagg", 0.1): [1, 0.5]}
    found = finding("grows with ε", made_up(tmp_path, "a", times))
    assert found.verdict == "inconclusive"
    assert "it grows on 1 of 2 queries, not on 0, open on 1" in found.text
    [need] = found.needs
    assert (need.run.solver, need.run.eps, need.seconds, need.decides) == ("baseline", 0.1, pytest.approx(3.06), True)


def test_the_peak_is_sought_where_objagg_is_quickest(tmp_path):
    results = made_up(tmp_path, "a", {("baseline", 0): [-2, -2], ("objagg", 0): [0.1, 0.01]})
    found = finding("5000", results)
    assert [(need.run[:2], round(need.seconds)) for need in found.needs] == [
        (results.queries[1], 51),
        (results.queries[0], 510),
    ]
    for name, seconds, text, verdict in [
        ("b", 49.9, "≥ 4,900×", "inconclusive"),
        ("d", 50.1, "≥ 5,000×", "reproduced"),
    ]:
        found = finding("5000", made_up(tmp_path, name, {("baseline", 0): [-seconds], ("objagg", 0): [0.01]}))
        assert (found.text[: len(text)], found.verdict) == (text, verdict)
    assert (
        finding("5000", made_up(tmp_path, "c", {("baseline", 0): [30], ("objagg", 0): [0.01]})).verdict
        == "not reproduced"
    )


def test_the_claim_on_eps_has_a_part_that_no_timeout_touches(tmp_path):
    times = {("baseline", 0): [8, -6], ("baseline", 0.1): [2, -6], ("objagg", 0): [1, 2], ("objagg", 0.1): [1, 1]}
    results = made_up(tmp_path, "a", times)
    whole, part = finding("grows with ε", results), finding("where both solvers finish", results)
    assert (whole.verdict, whole.of_means) == ("not reproduced", "≥ 4.7× at ε = 0, ≥ 4× at 0.1")
    assert (part.text, part.of_means) == ("1 of 2 queries. 8× at ε = 0, 2× at 0.1", "8× at ε = 0, 2× at 0.1")


def test_crisp_has_its_gain_with_geometry_at_every_expansion(tmp_path):
    once = dict.fromkeys(["charged_s", "charged_paper_s"], lambda record: 10)
    always = {"charged_each_s": lambda record: 20 if record["solver"] == "objagg" else 90}
    found = finding(
        "about 5×", made_up(tmp_path, "a", {("baseline", 0): [1], ("objagg", 0): [1]}, "crisp", **once, **always)
    )
    assert (found.verdict, found.of_means) == ("not reproduced", "1×; 4.5× with geometry at every expansion")


def test_verdicts_go_by_the_papers_charge(tmp_path):
    times = {("baseline", 0): [1], ("objagg", 0): [1]}
    even = {"charged_s": lambda record: 10}
    papers = {"charged_paper_s": lambda record: 2 if record["solver"] == "objagg" else 10}
    assert finding("about 5×", made_up(tmp_path, "a", times, "crisp", **even, **papers)).verdict == "reproduced"
    older = made_up(tmp_path, "b", times, "crisp", **even)
    assert finding("about 5×", older).verdict == "not reproduced"
    assert "both solvers are charged alike" in claims.table([older]).to_csv()


def test_the_papers_data_goes_before_a_synthetic_scene_whatever_their_names(tmp_path):
    synthetic = made_up(tmp_path, "paper12", {("baseline", 0): [9, 9], ("objagg", 0): [1, 1]})
    theirs = made_up(tmp_path, "x", {("baseline", 0): [1], ("objagg", 0): [2]}, "paper")
    assert finding("is faster", synthetic).verdict == "reproduced"
    for order in [(synthetic, theirs), (theirs, synthetic)]:
        assert finding("is faster", *order).verdict == "not reproduced"


def test_obstacles_are_compared_on_one_roadmap_only(tmp_path):
    more = made_up(tmp_path, "more", {("baseline", 0): [-9, -9], ("objagg", 0): [1, 1]})
    fewer, graph = made_up(tmp_path, "fewer", {("baseline", 0): [3, 4], ("objagg", 0): [1, 1]}), more.roadmap.graph

    def on(**changes):
        changed = replace(graph, costs=graph.costs[:, 1:], columns=graph.columns[1:], **changes)
        return replace(fewer, roadmap=replace(fewer.roadmap, graph=changed))

    assert finding("obstacles", on(), more).verdict == "reproduced"
    assert finding("obstacles", on(target=graph.target[::-1]), more) is None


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
