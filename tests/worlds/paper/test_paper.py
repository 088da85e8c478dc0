"""The authors' roadmap: from a copy, and from a server on loopback."""

import hashlib
import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

from objagg_cli.errors import InputError
from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.store import Store
from objagg_cli.planning.parallel import building
from objagg_cli.worlds.paper import files
from tests.conftest import ROOT

CONFIG = ROOT / "configs/paper12.yaml"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """It serves two small files in the place of the authors'."""
    asked, served = [], tmp_path / "served/exp_4_obs"

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    served.mkdir(parents=True)
    contents = {"a.gr": b"a 0 1 1\n", "b.gr": b"a 0 1 2\n"}
    for name, content in contents.items():
        (served / name).write_bytes(content)
    checksums = {f"exp_4_obs/{name}": hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    monkeypatch.setattr(files, "checksums", lambda: checksums)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=served.parent)) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("OBJAGG_PAPER_URL", f"http://127.0.0.1:{http.server_port}")
        monkeypatch.setenv("OBJAGG_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        http.asked, http.folder = asked, served
        yield http
        http.shutdown()


def test_files_are_downloaded_once_with_progress_and_again_when_damaged(server):
    seen = []
    with building(1, lambda *report: seen.append(report)):
        folder = files.folder_for(4)
    assert seen[-1] == ("downloading", 2, 2)
    assert files.folder_for(4) == folder
    assert len(server.asked) == 2
    (folder / "b.gr").write_text("a 0")
    assert (files.folder_for(4) / "b.gr").read_text() == "a 0 1 2\n"
    assert server.asked[2:] == ["/exp_4_obs/b.gr"]


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        (lambda server: (server.folder / "a.gr").write_text("<html>"), "is not the authors' file"),
        (lambda server: (server.folder / "a.gr").unlink(), "the server answered 404"),
        (lambda server: (server.shutdown(), server.server_close()), "there is no connection"),
    ],
)
def test_a_failed_download_says_what_to_fetch_and_where_to_put_it(server, objagg, tmp_path, mishap, cause):
    mishap(server)
    done = objagg("run", ROOT / "configs/paper4.yaml")
    assert done.status == 1
    message = done.err.splitlines()[-1]
    for part in (cause, files.REPOSITORY, str(tmp_path / "cache/paper/exp_4_obs"), "--set environment.folder=DIR"):
        assert part in message
    assert not Path("results").exists()
    assert not list((tmp_path / "cache").rglob("*.gr"))


def test_a_copy_may_be_a_checkout_from_windows_but_no_other_data(server, tmp_path):
    copy = shutil.copytree(server.folder, tmp_path / "checkout/resources/point_robot/exp_4_obs")
    (copy / "a.gr").write_bytes(b"a 0 1 1\r\n")
    assert files.folder_for(4, tmp_path / "checkout") == files.folder_for(4, copy) == copy
    (copy / "b.gr").write_text("a 0 1 3\n")
    with pytest.raises(InputError, match=r"b\.gr: it is not the authors' file"):
        files.folder_for(4, copy)
    assert not server.asked


def test_the_three_configs_share_their_queries():
    queries = [read_configs(ROOT / f"configs/paper{count}.yaml")[0].world.queries.pairs for count in (4, 8, 12)]
    assert len(queries[0]) == 20
    assert queries[0] == queries[1] == queries[2]


def test_paper12_gives_the_reference_fronts(data, objagg):
    only = ["--set", "solvers=objagg-plus", "--set", "eps=0", "--timeout", 100, "--jobs", 1]
    done = objagg("run", CONFIG, "--set", f"environment.folder={data / 'point_robot'}", *only)
    assert done.status == 0, done.err
    store, reference = Store(Path("results/paper12")), json.loads((data / "point_robot/fronts_12.json").read_text())
    fronts = {f"{run.start},{run.goal}": [p["cost"] for p in r["front"]] for run, r in store.records().items()}
    assert fronts.keys() == reference.keys()
    for query, front in fronts.items():
        for has, wanted in [(front, reference[query]), (reference[query], front)]:
            assert (np.array(has)[:, None] <= np.array(wanted) * (1 + 1e-9)).all(axis=2).any(axis=0).all()
    roadmap = store.roadmap()
    assert roadmap.geometry_s.sum() == pytest.approx(1.46457, rel=1e-5)
    assert len({shadow.obstacle for shadow in roadmap.scene.shadows}) == 12
    assert "All 20 runs are done" in objagg("run", CONFIG, *only, "--dry-run").out  # wherever the files are
