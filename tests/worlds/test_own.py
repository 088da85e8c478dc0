"""Worlds and models that are not bundled."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from objagg_cli.experiment.store import Store
from tests.conftest import ROOT

POND = (ROOT / "scenarios/pond_world.py").read_text()
CONFIG = 'environment: {kind: "world.py:Pond", size: 12, rocks: 3}\nqueries: {count: 2}\nsolvers: [baseline, objagg]\n'


def test_a_world_in_a_file_is_shown_run_and_reported_without_its_code(objagg):
    Path("world.py").write_text(POND)
    Path("c.yaml").write_text(CONFIG)
    assert objagg("show", "c.yaml").status == 0
    done = objagg("run", "c.yaml", "--jobs", 1)
    assert done.status == 0, done.err
    assert [record["status"] for record in Store(Path("results/c")).records().values()] == ["solved"] * 4

    Path("world.py").write_text(POND.replace("/ 10\n", "/ 20\n") + "open('ran', 'w').close()\n")
    assert objagg("report", "results").status == 0
    assert Path("results/report/c/paths.png").exists()
    assert not Path("ran").exists()
    assert "environment.kind was Pond of a file with digest" in objagg("run", "c.yaml").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (":Pond", "", "as in world.py:NAME"),
        (":Pond", ":Pnod", "world.py: unknown world 'Pnod'"),
        ("world.py:", "absent.py:", "absent.py: no such file"),
        ("rocks: 3", "rock: 3", "unknown key 'rock'; did you mean 'rocks'?"),
        ("def build", "def make", "Pond needs a method build"),
        ("np.indices", "np.indexes", "world.py:22: AttributeError"),
        ("return Roadmap(", "return (", "expected a Roadmap"),
        ('"risk", queries', '"risk", [(0, 144)]', "a query has the vertex 144; expected numbers from 0 to 143"),
    ],
)
def test_a_faulty_world_is_named(objagg, old, new, message):
    Path("world.py").write_text(POND.replace(old, new))
    Path("c.yaml").write_text(CONFIG.replace(old, new))
    done = objagg("run", "c.yaml")
    assert (done.status, message in done.err) == (2, True), done.err


def test_an_installed_package_adds_a_world_and_a_model(tmp_path):
    site = tmp_path / "site"
    (site / "ponds-1.dist-info").mkdir(parents=True)
    (site / "ponds-1.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: ponds\nVersion: 1\n")
    points = "[objagg.worlds]\npond = ponds:Pond\n[objagg.models]\nsums = ponds:Sums\n"
    (site / "ponds-1.dist-info/entry_points.txt").write_text(points)
    model = "from objagg_cli.search.models import MODELS\nclass Sums(MODELS['sum']):\n    name = 'sums'\n"
    (site / "ponds.py").write_text(f"{POND}\n{model}\nopen('loaded', 'w').close()\n")
    (tmp_path / "c.yaml").write_text(
        CONFIG.replace("world.py:Pond", "pond").replace("rocks: 3", "rocks: 1") + "model: sums"
    )

    def objagg(*arguments):
        path = os.pathsep.join([str(site), str(ROOT)])
        command = [sys.executable, "-m", "objagg_cli", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr

    objagg("run", "c.yaml", "--jobs", "1")
    store = Store(tmp_path / "results/c")
    assert (store.roadmap().model, store.manifest()["objectives"]) == ("sums", ["rock_0", "length"])
    (tmp_path / "loaded").unlink()
    objagg("report", "results")
    assert not (tmp_path / "loaded").exists()
