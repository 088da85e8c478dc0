"""The tiny config of each world from `run` to `report`, and the page in a browser."""

import json
import shutil
import subprocess
import sys

import pytest
from PIL import Image

from objagg_cli.experiment.store import Store
from tests.conftest import ROOT

TINY = ["arm_tiny", "crisp_tiny", "inspection_tiny"]
HOSTILE = "</script><img src=x onerror=alert(1)> $\\frac{"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    (folder / "g.csv").write_text(f"u,v,{HOSTILE},length\n{HOSTILE},b,0.5,1\n{HOSTILE},b,0.25,2\n")
    environment = {"kind": "graph", "files": "g.csv", "description": HOSTILE}
    config = {"environment": environment, "queries": [[HOSTILE, "b"]], "solvers": "objagg"}
    (folder / "own.yaml").write_text(json.dumps(config))
    configs = [*(ROOT / f"configs/{name}.yaml" for name in TINY), folder / "own.yaml"]
    for arguments in (["run", *configs, "--out", folder, "--jobs", "1"], ["report", folder]):
        done = subprocess.run([sys.executable, "-m", "objagg_cli", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    return folder


@pytest.mark.parametrize("name", TINY)
def test_every_run_is_solved_and_charged(results, name):
    store = Store(results / name)
    records, seconds = store.records().values(), store.roadmap().geometry_s
    assert [record["status"] for record in records] == ["solved"] * 6
    for record in records:
        assert 0 < record["edges_touched"] <= len(seconds)
        assert 0 < record["charged_s"] - record["search_s"] <= seconds.sum() + 1e-9


@pytest.mark.parametrize(("name", "claim"), [("arm_tiny", "≥ 10–19×"), ("crisp_tiny", "about 5×")])
def test_a_manipulator_has_its_pictures_and_the_papers_figure(results, name, claim):
    folder = results / "report" / name
    assert Image.open(folder / "motion.gif").n_frames > 20
    assert (folder / "motions.pdf").read_bytes().startswith(b"%PDF")
    assert f"the paper,{claim}" in (folder / "speedups_charged.csv").read_text()


def test_the_explorer_in_a_browser(results, tmp_path):
    browser_path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not browser_path:
        pytest.skip("no chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    address = shutil.copy(results / "report/index.html", tmp_path / "alone.html").as_uri()
    requests, errors = [], []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser_path, args=["--disable-quic"]).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.goto(address)
        page.wait_for_function("document.querySelectorAll('.explorer.ready').length === 4")

        explorer = page.locator("section", has_text="inspection_tiny").locator(".explorer")
        fronts = {
            run.eps: r["front"]
            for run, r in Store(results / "inspection_tiny").records().items()
            if run.solver == "objagg"
        }
        for eps, place in [(0.0, 2), (0.2, 1)]:
            explorer.locator(".eps").select_option(label=f"{eps:g}")
            before = explorer.locator(".course").get_attribute("d")
            explorer.locator(".point").nth(place).hover()
            point = fronts[eps][place]
            assert (
                f"Path {place + 1} of {len(fronts[eps])}, with {len(point['path']) - 1} edges" in explorer.inner_text()
            )
            assert explorer.locator(".course").get_attribute("d") != before
            seen = [f"poi_{i}: 1" for i, value in enumerate(point["hidden"][:-1]) if value]
            assert explorer.locator(".hidden li").all_inner_texts()[:-1] == seen

        own = page.locator("section").last
        own.locator(".plot").press("ArrowRight")
        assert own.locator(".hidden li").first.inner_text() == f"{HOSTILE}: 0.5"
        assert own.locator("p").first.inner_text().startswith(f"{HOSTILE} Read 2 edges")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.set_viewport_size({"width": 380, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert errors == []
