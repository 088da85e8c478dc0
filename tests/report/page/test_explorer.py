"""The front explorer: its data, and its ways in Chromium."""

import base64
import gzip
import json
import math
import sys
from pathlib import Path

import pytest

from objagg_cli import cli
from objagg_cli.experiment.store import Store
from objagg_cli.report.page import explorer
from objagg_cli.report.results import Results
from tests.browser import middle, opened
from tests.conftest import ROOT


def unpacked(folder):
    return json.loads(gzip.decompress(base64.b64decode(explorer.payload(Results.read(Store(Path(folder)))))))


@pytest.mark.parametrize("widest", [3, 22])
def test_it_opens_on_the_widest_trade_off_even_past_the_queries_that_fit(objagg, widest):
    rows = [f"s,g{i},0.9,1\ns,g{i},{0.1 if i == widest else 0.8},2\n" for i in range(24)]
    Path("g.csv").write_text("u,v,wall,length\n" + "".join(rows))
    queries = [["s", f"g{i}"] for i in range(24)]
    config = {"environment": {"kind": "graph", "files": "g.csv"}, "model": "risk", "queries": queries}
    Path("own.yaml").write_text(json.dumps({**config, "solvers": "objagg"}))
    assert objagg("run", "own.yaml", "--jobs", 1).status == 0
    data = unpacked("results/own")
    assert len(data["queries"]) == 20
    assert data["queries"][data["opening"]]["name"].endswith(f"g{widest}")


def test_a_sector_names_its_box():
    hidden = ["jam towards 90°", "jam jar", "beyond the shadows", "length"]
    assert explorer._named_by(hidden, ["jam jar", "jam"]) == [1, 0, None, None]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Of a query across the tiny scene, with a replay."""
    folder = tmp_path_factory.mktemp("results")
    config = {
        "environment": {"kind": "point", "scenario": str(ROOT / "scenarios/tiny.yaml")},
        "shadows": {"count": 10},
        "roadmap": {"vertices": 400, "degree": 16},
        "queries": [[[1, 1], [29, 19]]],
        "solvers": "objagg",
        "eps": [0, 0.01, 0.05],
    }
    (folder / "own.yaml").write_text(json.dumps(config))
    for arguments in (["run", "own.yaml", "--jobs", "1"], ["verify", "results/own"], ["report", "results"]):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ending:
            patch.chdir(folder)
            patch.setattr(sys, "argv", ["objagg", *arguments])
            cli.main()
        assert not ending.value.code
    with opened(folder / "results/report/index.html") as page:
        yield page


@pytest.fixture
def page(report):
    report.mouse.move(0, 0)
    report.reload()
    report.locator(".explorer.ready").evaluate("explorer => explorer.scrollIntoView()")
    return report


def chosen(page):
    return int(page.inner_text(".costs").split()[1]) - 1


def point_at(page, selector, index):
    page.mouse.move(*middle(page.locator(selector).nth(index)))


def test_the_arrow_keys_are_the_plots_while_it_is_pointed_at(page):
    page.focus(".eps")
    page.keyboard.press("ArrowDown")
    point_at(page, ".point", 1)
    page.keyboard.press("ArrowRight")
    assert (chosen(page), page.input_value(".eps")) == (2, "1")
    page.mouse.move(*middle(page.locator(".scene")), steps=10)
    page.keyboard.press("ArrowLeft")
    assert chosen(page) == 1
    page.focus(".eps")
    page.keyboard.press("ArrowRight")
    assert page.input_value(".eps") == "2"


def test_a_click_holds_a_path_until_it_is_let_go(page):
    for let_go in (lambda: page.locator(".point").nth(1).click(force=True), lambda: page.keyboard.press("Escape")):
        page.locator(".point").nth(1).click(force=True)
        page.mouse.move(*middle(page.locator(".scene")), steps=10)
        point_at(page, ".point", 0)
        assert chosen(page) == 1
        let_go()
        point_at(page, ".point", 2)
        assert chosen(page) == 2


def test_a_replay_mark_chooses_its_own_path(page):
    points = [middle(point) for point in page.locator(".point").all()]
    marks = [middle(mark) for mark in page.locator(".seen").all()]
    nearest = [min(range(len(points)), key=lambda i: math.dist(points[i], mark)) for mark in marks]
    astray = [i for i, mark in enumerate(marks) if nearest[i] != i and math.dist(points[nearest[i]], mark) > 3]
    assert astray, "no mark lies nearer to the point of another path"
    for i in astray:
        page.mouse.move(*marks[i])
        assert chosen(page) == i


def test_the_scene_has_the_ends_and_the_obstacles_that_a_path_names(page):
    page.locator(".point").last.click(force=True)
    items = page.locator(".hidden li").all()[:-1]
    names = [item.inner_text().split(":")[0] for item in items]
    assert page.locator(".scene text.named").all_text_contents() == names != []
    assert sorted(page.locator(".scene text").all_text_contents()) == [
        "goal",
        *(f"obstacle_{i}" for i in range(4)),
        "start",
    ]
    items[-1].hover()
    label, outline = page.locator(".scene text.pointed"), page.locator(".landmark.pointed")
    assert (label.text_content(), middle(label)) == (names[-1], pytest.approx(middle(outline), abs=3))
    end = "path => { const at = path.getPointAtLength(1e9).matrixTransform(path.getScreenCTM()); return [at.x, at.y] }"
    assert middle(page.locator(".scene .goal")) == pytest.approx(page.locator(".course").evaluate(end), abs=2)


def test_the_axis_of_one_path_runs_from_0(report):
    ticks = report.evaluate("[0, 40].map(cost => axis([cost], 0, 100).ticks)")
    assert [(each[0], each[-1]) for each in ticks] == [(0, 1), (0, 40)]
