"""Experiments on roads. Downloads come from a server that the test starts on loopback."""

import gzip
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs

import numpy as np
import pytest

from objagg_cli.experiment.config import read_configs
from objagg_cli.search.models.roads.model import RoadsModel
from objagg_cli.search.solvers import solve
from objagg_cli.worlds.roads import overpass
from tests.conftest import ROOT
from tests.maps import FRONT, WAYS, osm, restriction

SMALL = ["environment.scenario.synthetic.size_km=8", "queries={count: 3, min_km: 5}", "eps=[0, 0.1]"]
STRANGERS = "charged time", "CRISP", "Point robot", "Arm:", "point12"  # that a report on roads has no use for
ERRORS = '<html><p><strong style="color:#FF0000">Error</strong>: {} </p></html>'


def sets(changes):
    return [word for change in changes for word in ("--set", change)]


def test_the_synthetic_experiment_shows_each_order_beside_the_papers_figure(objagg):
    result = objagg("run", ROOT / "configs/roads.yaml", *sets(SMALL))
    assert result.status == 0, result.err
    assert (result.out.count("over Baseline MLC"), result.out.count("Baseline CLM")) == (1, 2)
    assert "km of them unpaved. Costs are in metres." in result.err
    page = Path(objagg("report", "results").out.strip()).read_text()
    assert "A synthetic foothills network" in page
    assert "ObjAgg over Baseline CLM" in page
    assert "<td>the paper, on Boulder</td><td>2×</td><td>10×</td><td>10×</td><td>–</td>" in page
    assert "By the surface at the goal" in page
    assert not any(word in result.out + re.sub(r"<script>.*|base64,[^\"]*", "", page, flags=re.S) for word in STRANGERS)
    assert Path("results/report/roads/speedups_charged.csv").exists()
    for name in ["routes", "quartiles", "paths", "scatter_baseline-MCL_objagg"]:
        assert f'href="roads/{name}.png"' in page


def test_the_synthetic_network_follows_its_seed():
    first, again, other = (
        read_configs(ROOT / "configs/roads.yaml", [*SMALL, f"seed={s}"])[0].build() for s in (1, 1, 2)
    )
    np.testing.assert_array_equal(first.graph.costs, again.graph.costs)
    assert first.queries == again.queries != other.queries
    assert all(np.linalg.norm(first.positions[a] - first.positions[b]) >= 5 for a, b in first.queries)
    assert first.scene.credit == "synthetic network"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("queries.min_km=25", "found 0 of 3 pairs that reach each other and are 25 km apart"),
        ("solvers=baseline-MLX", "each of the letters MCL"),
        ("environment.scenario.tags={surface: {gravel: fine}}", "should be 'paved' or 'unpaved'"),
        ("queries=[[[47, 9], 1]]", "from the nearest connected road"),
    ],
)
def test_a_bad_config_is_named(objagg, change, message):
    result = objagg("run", ROOT / "configs/roads.yaml", *sets([*SMALL, change]))
    assert result.status == 2
    assert message in result.err
    assert not Path("results").exists()


def test_a_scenario_overrides_the_tables(tmp_path):
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/m.osm").write_text(osm().replace('v="asphalt"/>', 'v="asphalt"/><tag k="access" v="no"/>'))
    (tmp_path / "maps/s.yaml").write_text("map: m.osm\ntags: {access: {no: open}}")
    (tmp_path / "c.yaml").write_text("environment: {kind: roads, scenario: maps/s.yaml}\nqueries: [[[0, 0], 4]]")
    for changes, paved in [([], {0, 1}), (["environment.scenario.tags.highway={track: paved}"], {1})]:
        roadmap = read_configs(tmp_path / "c.yaml", changes)[0].build()
        assert roadmap.graph.source.tolist().count(0) == 2
        assert set(roadmap.graph.costs[:2, 0]) == paved
        assert [roadmap.graph.ids[vertex] for vertex in roadmap.queries[0]] == [1, 4]


def test_a_drivable_experiment_runs_resumes_and_reports(objagg):
    ways = [([1, 2], {"highway": "track"}), ([2, 3], {"highway": "primary"}), ([3, 4], {"highway": "track"}), WAYS[1]]
    Path("m.osm").write_text(osm(ways, relations=[restriction("no_straight_on", 3, 3, 2)]))
    scenario, queries = "{map: m.osm, drivable: true, min_paved: 2000}", "[[[0.001, 0.005], 4], [1, 4], [4, 1]]"
    Path("c.yaml").write_text(
        f"environment: {{kind: roads, scenario: {scenario}}}\nqueries: {queries}\nsolvers: objagg"
    )
    for _ in range(2):
        result = objagg("run", "c.yaml", "--jobs", 1)
        assert result.status == 0, result.err
    records = [json.loads(line) for line in Path("results/c/runs.jsonl").read_text().splitlines()]
    fronts = {record["start"]: np.array([point["cost"] for point in record["front"]]) for record in records}
    assert len(records) == 3
    assert (fronts[1], fronts[4]) == (pytest.approx(FRONT), pytest.approx(FRONT[:1]))
    assert fronts["0.0,0.005"][-1] == pytest.approx(FRONT[1] * 2.5 / 3)
    assert "moved by up to 110.6 m" in Path(objagg("report", "results").out.strip()).read_text()


def test_random_queries_of_a_drivable_scenario_have_routes():
    roadmap = read_configs(ROOT / "configs/roads.yaml", [*SMALL, "environment.scenario.drivable=true"])[0].build()
    assert len(set(roadmap.graph.ids)) == len(roadmap.graph.ids)
    assert [solve(RoadsModel(roadmap.graph), *query).status for query in roadmap.queries] == ["solved"] * 3


@pytest.fixture
def server(monkeypatch, tmp_path):
    state = SimpleNamespace(replies=[], requests=[], pauses=[], cache=tmp_path / "cache")

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            state.requests.append((self.headers["User-Agent"], parse_qs(body)["data"][0]))
            if not state.replies:
                return
            status, headers, text = state.replies.pop(0)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    monkeypatch.setenv("OBJAGG_CACHE", str(state.cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(overpass, "time", SimpleNamespace(sleep=state.pauses.append))
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        url = f"environment.scenario.overpass.url=http://127.0.0.1:{http.server_port}/api"
        state.command = [
            "run",
            ROOT / "configs/boulder.yaml",
            "--dry-run",
            *sets([url, f"queries={json.dumps([[1, 4]])}"]),
        ]
        yield state
        http.shutdown()


def test_a_download_waits_while_the_server_is_busy_and_happens_once(objagg, server):
    server.replies += [
        (429, {"Retry-After": "45"}, ""),
        (504, {}, ""),
        (200, {}, ERRORS.format("too busy")),
        (200, {}, osm()),
    ]
    assert [objagg(*server.command).status for _ in range(2)] == [0, 0]
    assert server.pauses == [45, 60, 120]
    assert len(server.requests) == 4
    agent, query = server.requests[0]
    assert agent.startswith("objagg/")
    assert "(39.8800000,-105.6000000,40.2500000,-105.2200000)" in query


def test_an_empty_reply_in_the_cache_and_a_drivable_scenario_are_fetched_anew(objagg, server):
    server.replies += [(200, {}, osm())] * 3
    assert objagg(*server.command).status == 0
    next(server.cache.iterdir()).write_bytes(gzip.compress(osm([], {}).encode()))
    assert objagg(*server.command).status == 0
    assert objagg(*server.command, "--set", "environment.scenario.drivable=true").status == 0
    assert [("restriction" in query, "ferry" in query) for _, query in server.requests] == [(0, 0), (0, 0), (1, 1)]


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([(200, {}, osm().replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>"))], "timed out"),
        ([(200, {}, osm()[:-40])], "the reply is cut off"),
        ([(200, {}, "<html>Log in to this network</html>")], "no OpenStreetMap data"),
        ([(400, {}, ERRORS.format("parse error"))], "it answered 400 Bad Request (parse error)"),
        ([(200, {}, ERRORS.format("probably too busy"))] * 4, "it sent an error (probably too busy)"),
        ([(200, {}, osm([], {}))], "the reply has no roads"),
        ([(429, {}, "")] * 4, "it answered 429"),
        ([], "closed connection"),
    ],
    ids=["remark", "cut", "portal", "refused", "busy under 200", "empty", "busy", "dropped"],
)
def test_a_failed_download_is_not_cached_and_says_how_to_work_offline(objagg, server, replies, message):
    server.replies += replies
    result = objagg(*server.command)
    assert result.status == 1
    assert message in result.err
    assert "--set environment.scenario.map=FILE" in result.err
    assert not list(server.cache.iterdir())
    Path("own.osm").write_text(osm())
    assert objagg(*server.command, "--set", "environment.scenario.map=own.osm").status == 0
