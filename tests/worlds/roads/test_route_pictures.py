from pathlib import Path

import numpy as np
import pytest

from objagg_cli.cli.commands.solve_map import MapJob
from objagg_cli.search.solvers import solve
from tests.browser import PHONE, middle, opened
from tests.maps import WAYS, osm

MIXED = [([1, 2], {"highway": "track"}), ([2, 3], {"highway": "primary"}), ([3, 4], {"highway": "track"}), *WAYS[1:]]


@pytest.mark.parametrize("min_paved", [0, 2000])
def test_the_picture_marks_the_unpaved_stretches_and_no_others(tmp_path, min_paved):
    (tmp_path / "m.osm").write_text(osm(MIXED))
    options = {"safety": False, "undirected": False, "min_paved": min_paved}
    job = MapJob.read([tmp_path / "m.osm"], "roads", lambda find: [(find("1"), find("4"))], **options)
    routes, cores = job.figure([solve(job.model, *job.pairs[0])])[0].axes[0].collections
    assert len(routes.get_paths()) == 2
    km = sum(np.nansum(np.hypot(*np.diff(path.vertices, axis=0).T)) for path in cores.get_paths())
    assert km == pytest.approx(2.226, abs=0.001)


@pytest.fixture
def route_page(objagg):
    Path("m.osm").write_text(osm(MIXED))
    Path("q.txt").write_text("1,4\n8,1\n2,2\n")
    assert objagg("solve", "m.osm", "--model", "roads", "--queries", "q.txt", "--html", "out/r.html").status == 0
    return "out/r.html"


def test_the_page_shows_the_route_of_the_chosen_point(route_page):
    with opened(route_page) as page:

        def drawn():
            lines = (page.locator(f"#world .route.{kind}") for kind in ("paved", "unpaved"))
            return [line.evaluate("line => line.getTotalLength()") for line in lines]

        assert drawn() == pytest.approx([5542, 0], abs=2)
        page.locator("#front circle").nth(1).click()
        assert drawn() == pytest.approx([1113, 2226], abs=2)
        assert page.inner_text("#choice").split()[:5] == ["Route", "2", "of", "2:", "3.34"]
        page.keyboard.press("ArrowLeft")
        assert drawn()[1] == 0
        page.select_option("#query", index=1)
        assert ("cannot be reached" in page.inner_text("#about"), drawn()) == (True, [0, 0])
        page.select_option("#query", index=2)
        assert "Route 1 of 1" in page.inner_text("#choice")
        assert "OpenStreetMap contributors" in page.inner_text("#credit")


def test_the_map_follows_a_pinch_and_nothing_hides_the_ends(route_page):
    with opened(route_page, **PHONE) as page:
        session = page.context.new_cdp_session(page)

        def touch(kind, *places):
            points = [{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(places)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            page.evaluate("new Promise(requestAnimationFrame)")

        def ends():
            return np.array([middle(pin) for pin in page.locator("#pins circle").all()])

        before = ends()
        assert all(page.evaluate(f"!!document.elementFromPoint({x}, {y}).closest('#map')") for x, y in before)
        key, view = (page.locator(name).bounding_box() for name in ("#key", "#map"))
        assert key["y"] >= view["y"] + view["height"]

        fingers, shift = np.array([[150.0, 150], [210, 190]]), np.array([20, -10])
        between = fingers.mean(axis=0)
        touch("touchStart", *fingers)
        for share in (0.25, 0.5, 0.75, 1):
            touch("touchMove", *(between + share * shift + (1 + share) * (fingers - between)))
            assert ends() == pytest.approx(between + share * shift + (1 + share) * (before - between), abs=1)
        touch("touchEnd")
        pinched = ends()
        touch("touchStart", (100, 100))
        touch("touchMove", (140, 130))
        touch("touchEnd")
        assert ends() - pinched == pytest.approx(np.array([[40, 30]] * 2), abs=1)
