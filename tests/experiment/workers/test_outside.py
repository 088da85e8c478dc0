"""Other people's programs in the race."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
import yaml

from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.plan import Limits
from objagg_cli.experiment.store import Run, Store
from objagg_cli.experiment.workers import child, outside
from objagg_cli.experiment.workers.programs import Program
from tests.conftest import ROOT

EXAMPLE = (ROOT / "scenarios/my_solver.py").read_text()
STORE = Store(Path("results/race"))


def race(*solvers, **keys):
    environment = {"kind": "graph", "files": str(ROOT / "scenarios/two_obstacles.csv")}
    config = {"environment": environment, "queries": [["start", "goal"], ["hall", "goal"]], "solvers": solvers}
    Path("race.yaml").write_text(yaml.safe_dump(json.loads(json.dumps(config | keys))))
    return "run", "race.yaml", "--jobs", 1


def program(name, text):
    Path(f"{name}.py").write_text(text)
    return {"name": name, "command": [sys.executable, f"{name}.py"]}


def test_a_race_with_a_right_a_wrong_and_a_crashing_program(objagg):
    wrong = program("wrong", EXAMPLE.replace('"front": paths', '"front": paths[:1]'))
    swap = '"front": [a | {"path": b["path"]} for a, b in zip(paths, paths[::-1])]'
    swapped = program("swapped", EXAMPLE.replace('"front": paths', swap))
    command = race("objagg", program("mine", EXAMPLE), wrong, swapped, program("crash", "1 / 0"))
    done = objagg(*command)
    assert done.status == 1
    assert "wrong gave a WRONG FRONT in 1 of 2 runs" in done.err
    assert "crash FAILED on start → goal at ε = 0: it ended with status 1; its last line was 'ZeroDivision" in done.err
    assert "swapped gave a WRONG PATH in 1 of 2 runs" in done.err
    assert "the path start, hall, door, goal is stated to cost [0.9, 5.0], but costs [0.92, 4.0]" in done.err
    assert "mine gave" not in done.err
    front = STORE.records()[Run("start", "goal", "mine", 0)]["front"]
    assert [point["path"] for point in front] == [["start", "door", "goal"], ["start", "hall", "door", "goal"]]
    assert STORE.manifest()["format"] == 3

    page = Path(objagg("report", "results").out.strip()).read_text()
    assert '<p class="wrong">race: wrong gave a WRONG FRONT' in page
    assert "<td>mine</td>" in page
    assert Path("results/report/race/scatter_objagg-plus_mine.png").exists()

    program("wrong", EXAMPLE)
    assert "4 of 12 runs to do" in objagg(*command, "--dry-run").out


def test_objagg_itself_is_such_a_program(objagg):
    itself = {"name": "itself", "command": [sys.executable, "-m", "objagg_cli", "solve", "--json"]}
    done = objagg(*race(itself, queries=[["start", "goal"]]))
    assert done.status == 0, done.err
    assert "objagg-plus runs at ε = 0 too" in done.err
    ours, its = ([point["cost"] for point in record["front"]] for record in STORE.records().values())
    assert ours == its == [[0.9, 5], [pytest.approx(0.92), 4]]


@pytest.fixture
def answer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    race("objagg")
    exported = outside.Exported(read_configs(Path("race.yaml"))[0].build(), 2, tmp_path / "dimacs")

    def call(text, limits=Limits(5, 1e9)):  # noqa: B008
        entrant = Program(**program("p", text)).found(tmp_path, ("--model", "risk"))
        return exported.answer(entrant, Run("start", "goal", "p", 0.0), limits)

    return call


def printing(**fields):
    return f"print('a log line')\nprint({json.dumps({'status': 'solved', 'search_s': 0.001, 'front': []} | fields)!r})"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("print('hello')", "it printed no line of JSON; its last line was 'hello'"),
        ("print('{\"status\": ')", "its line of JSON is wrong: Invalid JSON"),
        (printing(status="great"), "its line of JSON is wrong: status"),
        (printing(front=[{"cost": [float("nan"), 1]}]), "front.0.cost.0"),
        (printing(front=[{"cost": [1]}]), "it gave the cost [1.0]; expected 2 numbers"),
        (printing(front=[{"cost": [1, 1], "path": [1, 4]}]), "a path steps from 1 to 4, which is no arc"),
        (printing(front=[{"cost": [1, 1], "path": [1, 2]}]), "it was asked for 1 to 4"),
        (printing(search_s=1000), "it gave search_s as 1000, but ran for"),
    ],
)
def test_garbled_output_is_that_runs_error(answer, text, message):
    record = answer(text)
    assert record["status"] == "error"
    assert message in record["message"]


def test_a_program_is_held_to_the_limits_with_all_that_it_starts(answer, monkeypatch):
    sleeper = "subprocess.Popen([sys.executable, '-c', 'import time; x = b\"x\" * 200_000_000; time.sleep(600)'])"
    text = f"import subprocess, sys\nchild = {sleeper}\nopen('pid', 'w').write(str(child.pid))\nchild.wait()"
    assert answer(text, Limits(60, 1e8))["status"] == "memory"
    assert not psutil.pid_exists(int(Path("pid").read_text()))

    monkeypatch.setattr(outside, "LOADING_S", 0)
    record = answer("import time; time.sleep(600)", replace(Limits(5, 1e9), timeout=0.2))
    assert (record["status"], record["search_s"]) == ("timeout", 0.2)


@pytest.mark.parametrize("is_daemon", [False, True][: 1 + (sys.platform == "linux")])
def test_nothing_outlives_a_program_that_ends_at_once(tmp_path, is_daemon):
    ending = child.run(["sh", "-c", f"{'setsid' * is_daemon} sleep 60 & echo $!"], tmp_path, 60, 1e9)
    assert ending.cause == 0
    assert has_ended(int(ending.output))


def test_a_program_dies_with_a_worker_that_is_killed(tmp_path):
    script = "sleep 60 & echo $$ $! > pids; kill -s KILL $PPID; wait"
    worker = f"from {child.__name__} import run; run(['sh', '-c', {script!r}], {str(tmp_path)!r}, 60, 1e9)"
    assert subprocess.run([sys.executable, "-c", worker], cwd=ROOT).returncode == -9
    assert [has_ended(int(pid)) for pid in (tmp_path / "pids").read_text().split()] == [True, True]


def has_ended(pid):
    try:
        process = psutil.Process(pid)
        return not psutil.wait_procs([process], 0.5)[1] or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"name": "objagg", "command": ["x"]}, "objagg is one of objagg's own solvers"),
        ({"name": "a/b", "command": ["x"]}, "cannot name a solver"),
        ({"name": "a", "command": "python a.py"}, "it runs without a shell, so give a list of words"),
        ({"name": "a", "comand": ["x"]}, "did you mean 'command'?"),
        ({"name": "a", "command": ["./absent"]}, "solver a: ./absent is no program"),
    ],
)
def test_a_bad_entry_is_refused_before_anything_runs(objagg, entry, message):
    done = objagg(*race(entry))
    assert (done.status, message in done.err) == (2, True), done.err
    assert not Path("results").exists()
