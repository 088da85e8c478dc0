"""What a report leads with, on made-up results. A negative time stands for a timeout."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from objagg_cli.experiment.store import Store
from objagg_cli.report.analysis import headline, limits, surfaces, tables
from objagg_cli.report.figures import runtimes
from objagg_cli.report.results import Results
from objagg_cli.report.view import View
from tests.conftest import ROOT
from tests.report.analysis.test_claims import made_up


def race(folder, baseline, objagg, **more):
    return made_up(folder, "a", {("baseline", 0): baseline, ("objagg", 0): objagg}, **more)


@pytest.mark.parametrize(
    ("baseline", "objagg", "said"),
    [
        ((2, -8), (1, 1), "ObjAgg is at least 4× as fast as Baseline"),
        ((1, 1), (3, 3), "Baseline is 3× as fast as ObjAgg"),
        ((1, 1), (3, -3), "Baseline is at least 3× as fast as ObjAgg"),
        ((-0.19, -0.19), (0.77, 0.77), "too many runs were cut off to tell whether Baseline or ObjAgg is faster"),
        ((-1, -1), (-1, -1), "too many runs were cut off to tell whether ObjAgg or Baseline is faster"),
        ((0.0006, 0.0006), (0.0004, 0.0004), "the gap between ObjAgg and Baseline is within the noise of the timings"),
        ((0.6, 0.6), (0.4, 0.4), "ObjAgg is 1.5× as fast as Baseline"),
    ],
)
def test_the_headline(tmp_path, baseline, objagg, said):
    assert headline.sentence(race(tmp_path, baseline, objagg)) == f"On a, {said}."


@pytest.mark.parametrize(
    ("spread", "cell", "span"), [(0.01, "1.5× (2)", "1.5× to 1.5×"), (0.3, "1.5×† (2)", "0.81× to 2.8×")]
)
def test_repeats_measure_the_noise(tmp_path, spread, cell, span):
    def timings(record):
        return {"search_s": [record["search_s"] * (1 + step * spread) for step in (-1, 0, 1)]}

    results = race(tmp_path, (0.0006, 0.0006), (0.0004, 0.0004), repeats=timings)
    assert (tables.speedups(results).iloc[0, 1], tables.spreads(results).iloc[0, 1]) == (cell, span)
    assert tables.brief(results).spread.tolist() == [f"± {spread:.0%}"] * 2


def test_many_repeats_set_a_hitch_aside(tmp_path):
    for count, cell in [(8, "2×† (2)"), (9, "2× (2)")]:
        timings = {"repeats": lambda record, count=count: {"search_s": [record["search_s"]] * (count - 1) + [99]}}
        assert tables.speedups(race(tmp_path / str(count), (2, 2), (1, 1), **timings)).iloc[0, 1] == cell


def test_the_sentence_the_figure_and_the_tables_agree_on_every_clock_and_mean(tmp_path):
    measures = {"cpu_s": lambda r: r["search_s"] ** 2, "expanded": lambda r: 700 if r["solver"] == "baseline" else 100}
    results = race(tmp_path, (2, 32), (1, 1), **measures)
    for view, ratio in [(View(), "8×"), (View(mean="total"), "17×"), (View("cpu"), "64×"), (View("labels"), "7×")]:
        viewed = replace(results, view=view)
        [plate] = runtimes.solved_against_time(viewed)
        shown = headline.sentence(viewed), plate.figure.axes[0].get_title(), tables.speedups(viewed.leading).iloc[0, 1]
        assert [re.search(r"[\d.]+×", text)[0] for text in shown] == [ratio] * 3


def test_no_line_runs_through_a_run_that_was_cut_off(tmp_path):
    times = {("baseline-MLC", 0): (-7, -9), ("baseline-MLC", 0.1): (3, 3), ("baseline-MLC", 0.2): (2, 2)}
    results = made_up(tmp_path, "a", times)
    for plate in [*runtimes.against_eps(results), *runtimes.quartiles(results)]:
        [line] = [line for line in plate.figure.axes[0].lines if line.get_linestyle() == "-"]
        np.testing.assert_array_equal(line.get_ydata(), [np.nan, 3, 2])
    [solved] = runtimes.solved_against_time(results)
    assert [(line.get_linestyle(), line.get_xdata()[-1]) for line in solved.figure.axes[0].lines] == [
        ("-", 7),
        (":", 9),
    ]


def test_with_one_eps_the_quartiles_are_bars(tmp_path):
    [plate] = runtimes.quartiles(made_up(tmp_path, "a", {("baseline-MLC", 0): (1, 5), ("objagg", 0): (1, 3)}))
    axes = plate.figure.axes[0]
    assert [bar.get_segments()[0].tolist() for bar in axes.collections] == [[[0, 2], [0, 4]], [[1, 1.5], [1, 2.5]]]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["Baseline MLC", "ObjAgg"]


def test_unequal_limits_are_pointed_out(tmp_path):
    assert limits.unequal(race(tmp_path, (-0.19, -2), (0.77, 0.77)))[0].startswith("1 runs were cut off sooner")


def test_outside_solvers_meet_each_other_and_against_chooses_the_pairs(objagg, tmp_path):
    results = made_up(tmp_path, "a", {("objagg", 0): (1, 1), ("x", 0): (8, 8), ("y", 0): (2, 2)})
    assert tables.speedups(results)["y over x"][0] == "4× (2)"
    page = Path(objagg("report", "a", "--against", "X", "--mean", "total").out.strip()).read_text()
    assert "On a, ObjAgg is 8× as fast as x." in page
    assert list(pd.read_csv("a/report/a/speedups.csv").columns) == ["ε", "ObjAgg over x", "y over x"]
    ratios = pd.read_csv("a/report/data/comparisons.csv").query("clock == 'search' and mean == 'total'")
    expected = [["objagg", "x", 8, "exact"], ["y", "objagg", 0.5, "exact"], ["y", "x", 4, "exact"]]
    assert ratios[["solver", "against", "ratio", "relation"]].to_numpy().tolist() == expected

    for options, message in [
        (["--against", "z"], "unknown solver 'z'"),
        (["--clock", "cpu"], "no run here has a record of CPU time; choose from: search, labels"),
        (["--clock", "wall"], "unknown clock"),
        (["--mean", "median"], "unknown mean"),
    ]:
        done = objagg("report", "a", *options)
        assert (done.status, message in done.err) == (2, True), done.err


def test_each_world_gets_one_line(tmp_path):
    times = {("baseline", 0): (2, 2), ("objagg", 0): (1, 1)}
    kinds = {"arm": "arm", "point": "point", "theirs": "paper", "g": "graph", "h": "graph"}
    leads = headline.leads([made_up(tmp_path, name, times, kind) for name, kind in kinds.items()])
    assert [results.name for results in leads] == ["theirs", "arm", "g", "h"]


def test_pictures_show_the_widest_trade_off_and_a_robots_own_task_stays_first(tmp_path):
    results = race(tmp_path, (), (1, 1))
    first, _ = results.records.values()
    del first["front"][1:]
    assert (results.examples(1), results.first_front()) == (results.queries[1:], first["front"])


@pytest.mark.parametrize(("paved", "surface"), [(0, "unpaved"), (1, "paved")])
def test_roads_are_split_by_the_surface_at_the_goal(paved, surface):
    results = Results.read(Store(ROOT / "tests/fixtures/format_1/first_roads"))
    graph, goal = results.roadmap.graph, results.roadmap.queries[0][1]
    costs = np.column_stack([np.where(graph.target == goal, paved, 1 - paved), graph.costs[:, 1]])
    results = replace(results, roadmap=replace(results.roadmap, graph=replace(graph, costs=costs)))
    assert list(surfaces.gains(results, results.solvers[0], 0)) == [surface]
