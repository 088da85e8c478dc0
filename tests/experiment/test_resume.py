"""Real processes that are killed, starved or doubled. The results must end as those of an undisturbed run."""

import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from objagg_cli.experiment.plan import Limits
from objagg_cli.experiment.store import Run, Store
from objagg_cli.experiment.workers import local as workers
from tests.conftest import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
RUNS = 600
SWEEP = ["run", ROOT / "configs/tiny.yaml", "--jobs", "1", "--set", "queries.count=200", "--set", "solvers=objagg"]
LINES = Path("results/tiny/runs.jsonl")


def start(folder, *more, **options):
    command = [sys.executable, "-m", "objagg_cli", *map(str, [*SWEEP, *more])]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def finish(process):
    errors = process.communicate(timeout=300)[1]
    assert "Traceback" not in errors
    return process.returncode, errors


def outcome(folder):
    """Every line, so that a run that is there twice shows."""
    records = map(json.loads, (folder / LINES).read_text().splitlines())
    return sorted((Run.of(record), record["status"], record["expanded"], record["front"]) for record in records)


def until(condition):
    deadline = time.monotonic() + 200
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return value


def lines(folder):
    return (folder / LINES).read_bytes().count(b"\n") if (folder / LINES).exists() else 0


def searchers(pid):
    with suppress(psutil.NoSuchProcess):  # one has just ended
        return [
            each for each in psutil.Process(pid).children(recursive=True) if "spawn_main" in " ".join(each.cmdline())
        ]
    return []


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert finish(start(folder))[0] == 0
    assert lines(folder) == RUNS
    return outcome(folder)


def test_a_run_is_killed_at_random_moments_and_leaves_no_worker(tmp_path, undisturbed, objagg):
    draw = random.Random(1)
    process = start(tmp_path)
    until(lambda: (tmp_path / "results").exists())  # about when the roadmap is written
    process.kill()
    finish(process)
    for ending, status in [(signal.SIGKILL, -9), (signal.SIGTERM, 130), (signal.SIGINT, 130)]:
        goal = lines(tmp_path) + draw.randint(1, 60)
        process = start(tmp_path, start_new_session=True, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL))
        until(lambda goal=goal: lines(tmp_path) >= goal)
        children = searchers(process.pid)
        (os.killpg if ending == signal.SIGINT else os.kill)(process.pid, ending)  # a terminal sends Ctrl-C to all
        assert (finish(process)[0], len(children)) == (status, 1)
        until(lambda children=children: all(map(is_gone, children)))
    assert lines(tmp_path) < RUNS
    with (tmp_path / LINES).open("a") as file:
        file.write('{"start":1,"go')
    assert "Unfinished: " in Path(objagg("report", "results").out.strip()).read_text()
    assert objagg(*SWEEP).status == 0
    assert outcome(tmp_path) == undisturbed


def test_a_worker_is_suspended_as_it_starts_then_at_work_and_a_third_is_killed(tmp_path, undisturbed):
    process = start(tmp_path)
    for done, ending in [(0, signal.SIGSTOP), (20, signal.SIGSTOP), (20, signal.SIGKILL)]:
        goal = lines(tmp_path) + done
        until(lambda goal=goal: lines(tmp_path) >= goal)
        worker = until(lambda: searchers(process.pid))[0]
        worker.send_signal(ending)
        until(lambda worker=worker: is_gone(worker))
    assert lines(tmp_path) < RUNS
    assert finish(process)[0] == 0
    assert outcome(tmp_path) == undisturbed


def test_ctrl_c_as_a_worker_starts(tmp_path):
    process = start(tmp_path, start_new_session=True, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL))
    worker = until(lambda: searchers(process.pid))[0]
    until(lambda: sum(worker.cpu_times()[:2]) > 0.1)  # it is importing
    os.killpg(process.pid, signal.SIGINT)
    assert finish(process)[0] == 130
    until(lambda: is_gone(worker))


def test_a_write_fails(tmp_path, undisturbed, objagg):
    import resource

    status, errors = finish(
        start(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000,) * 2))
    )
    assert status == 1
    assert "runs.jsonl: File too large. Finished runs are kept" in errors
    assert objagg(*SWEEP).status == 0
    assert outcome(tmp_path) == undisturbed


def test_two_runs_at_once(tmp_path, undisturbed):
    endings = [finish(process) for process in [start(tmp_path), start(tmp_path)]]
    assert [status for status, _ in endings] == [0, 0]
    assert sum("All 600 runs are done" in errors for _, errors in endings) == 1
    assert outcome(tmp_path) == undisturbed


def hoard(folder, run, limits):
    heaps = [bytearray(b"x") * 50_000_000 for _ in range(40 * (run.eps == 1)) if not time.sleep(0.02)]
    return workers.answer(folder, run, limits) | {"heaps": len(heaps)}


def test_memory_runs_out(tmp_path, undisturbed, objagg):
    assert objagg(*SWEEP, "--memory", "10K").status == 0
    store = Store(Path("results/tiny"))
    assert {record["status"] for record in store.records().values()} == {"memory", "solved"}
    assert objagg(*SWEEP).status == 0
    assert sorted((run, r["status"], r["expanded"], r["front"]) for run, r in store.records().items()) == undisturbed

    records = workers.execute(store, [Run(1, 2, "objagg", eps) for eps in (1, 2)], Limits(60, 5e7), 1, hoard)
    assert [record["status"] for record in records] == ["memory", "solved"]


def test_only_new_queries_and_timeouts_are_run(objagg):
    few = [*SWEEP, "--set", "eps=0", "--set", "queries.count=3"]
    objagg(*few)
    store = Store(Path("results/tiny"))
    store.append(next(iter(store.records().values())) | {"status": "timeout", "front": []})
    assert "All 3 runs are done" in objagg(*few).err
    assert "3 of 5 runs to do" in objagg(*few, "--set", "queries.count=5", "--timeout", "6").err
    assert [record["status"] for record in store.records().values()] == ["solved"] * 5
    assert "All 3 runs are done" in objagg(*few).err
    assert len(store.roadmap().queries) == 5
    for change, message in [("queries.min_distance=0.3", "holds other queries"), ("eps_on=risk", "eps_on was not set")]:
        refusal = objagg(*few, "--set", change)
        assert refusal.status == 2
        assert message in refusal.err
        assert "--fresh" in refusal.err


def test_an_input_file_counts_by_its_content(objagg):
    shutil.copy(ROOT / "scenarios/two_obstacles.csv", "g.csv")
    Path("c.yaml").write_text("environment: {kind: graph, files: g.csv}\nqueries: [[start, goal]]\nsolvers: objagg")
    assert objagg("run", "c.yaml").status == 0
    Path("g.csv").write_text(Path("g.csv").read_text().replace("0.9", "0.8"))
    assert "environment.files.0 was a file with digest" in objagg("run", "c.yaml").err


def test_a_cluster_that_loses_a_worker_gives_the_fronts_of_a_local_run(tmp_path, undisturbed):
    pytest.importorskip("distributed")
    options = {"cwd": tmp_path, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
    dask, card = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", card]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **options)]
    try:
        for i, nanny in enumerate(["--no-nanny", "--nanny"]):
            own = ["--nthreads", "1", nanny, "--local-directory", tmp_path / f"worker{i}"]
            processes.append(subprocess.Popen([*dask, "worker", *own, *local], **options))
        address = until(lambda: card.exists() and re.search(r"tcp://[\d.:]+", card.read_text()))[0]
        run = start(tmp_path, "--cluster", address)
        doomed = until(lambda: searchers(processes[1].pid))
        until(lambda: lines(tmp_path) >= 20)
        processes[1].kill()
        assert lines(tmp_path) < RUNS
        assert finish(run)[0] == 0
        assert outcome(tmp_path) == undisturbed
        assert all(record["host"] for record in Store(tmp_path / "results/tiny").records().values())
        until(lambda: all(map(is_gone, doomed)))
        assert not list(tmp_path.glob("worker1/**/manifest.json"))
    finally:
        for process in processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
