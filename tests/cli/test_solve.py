import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

EXAMPLE = ["solve", ROOT / "scenarios/two_obstacles.csv", "--model", "risk", "--from", "start", "--to", "goal"]


def real(folder, *arguments):
    return subprocess.run([sys.executable, "-m", "objagg_cli", *arguments], cwd=folder, capture_output=True, text=True)


def test_tiny_runs_and_reports_through_the_real_command(tmp_path):
    run = real(tmp_path, "run", ROOT / "configs/tiny.yaml")
    assert run.returncode == 0, run.stderr
    assert (run.stdout.count("over Baseline"), run.stdout.count("ObjAgg+")) == (1, 3)
    assert "Next: objagg report results" in run.stderr
    records = [json.loads(line) for line in (tmp_path / "results/tiny/runs.jsonl").read_text().splitlines()]
    assert [record["status"] for record in records] == ["solved"] * 4 * 3 * 3

    report = real(tmp_path, "report", "results/")
    assert report.returncode == 0, report.stderr
    page = (tmp_path / report.stdout.strip()).read_text()
    assert "ObjAgg+ over ObjAgg" in page
    for name in [
        "scene",
        "paths",
        "runtime",
        "relative",
        "fronts",
        "scatter_baseline_objagg",
        "scatter_objagg_objagg-plus",
    ]:
        assert f'href="tiny/{name}.png"' in page
        assert (tmp_path / f"results/report/tiny/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"results/report/tiny/{name}.pdf").read_bytes().startswith(b"%PDF")


def test_help_imports_nothing_heavy():
    code = "import sys, objagg_cli.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "pandas", "matplotlib", "pydantic", "scipy", "shapely"} & set(loaded)


def test_the_json_has_the_documented_fields(objagg):
    record = json.loads(objagg(*EXAMPLE, "--json").out)
    assert list(record) == [
        "start",
        "goal",
        "solver",
        "algorithm",
        "eps",
        "status",
        "search_s",
        "expanded",
        "generated",
        "front",
    ]
    assert record["solver"] == "objagg-plus"
    assert record["front"][0] == {"cost": [0.9, 5], "hidden": [0.9, 0, 5], "path": ["start", "door", "goal"]}


def test_the_table_and_the_plot(objagg):
    result = objagg(*EXAMPLE, "--plot", "front.svg")
    assert "2 paths" in result.out
    assert result.out.split()[-6:] == ["0.92", "4", "start", "hall", "door", "goal"]
    assert "<svg" in Path("front.svg").read_text()


@pytest.mark.parametrize(
    ("budget", "lengths"),
    [
        ("--max-risk 0.92", [4]),
        ("--max-risk 0.91", [5]),
        ("--max-length 5", [5]),
        ("--max-length 4.5", [4]),
        ("--max-risk 0.5", []),
    ],
)
def test_a_budget_gives_one_path(objagg, budget, lengths):
    assert [
        point["cost"][1] for point in json.loads(objagg(*EXAMPLE, *budget.split(), "--json").out)["front"]
    ] == lengths
    assert ("cannot be reached within the budget" in objagg(*EXAMPLE, *budget.split()).out) == (not lengths)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*EXAMPLE, "--solver", "objag"], "did you mean 'objagg'?"),
        ([*EXAMPLE, "--model", "risks"], "did you mean 'risk'?"),
        ([*EXAMPLE, "--eps", "-1"], "--eps -1"),
        ([*EXAMPLE, "--timeout", "0"], "--timeout 0"),
        ([*EXAMPLE, "--memory", "much"], "cannot read the size 'much'"),
        ([*EXAMPLE, "--max-risk", "5"], "--max-risk 5"),
        ([*EXAMPLE, "--max-length", "nan"], "--max-length nan"),
        ([*EXAMPLE, "--model", "sum", "--max-risk", "0.5"], "the sum model has none"),
        ([*EXAMPLE, "--parameter", "toll"], "--parameter toll: expected NAME=VALUE"),
        ([*EXAMPLE, "--parameter", "toll=2"], "the risk model has no parameters"),
        ([*EXAMPLE, "--columns", "tabel"], "--columns: unknown column 'tabel'; did you mean 'table'?"),
        ([*EXAMPLE, "--ends", "source"], "expected the names of two different columns"),
        (["solve", "town.osm", *EXAMPLE[2:], "--columns", "a"], "need a graph, and town.osm is a map"),
        ([*EXAMPLE[:-1], "goal,attic"], "unknown vertex 'attic'"),
        ([*EXAMPLE, "--plot", "front.doc"], "front.doc"),
        (EXAMPLE[:-2], "give both --from and --to"),
        (["solve", "absent.csv", *EXAMPLE[2:]], "absent.csv: no such file"),
        (["run", "absent.yaml"], "absent.yaml: no such file"),
        (["report", "."], "no results here"),
    ],
)
def test_bad_arguments_are_named(objagg, arguments, message):
    result = objagg(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_init_lays_out_the_configs_and_keeps_a_users_changes(objagg):
    assert objagg("init", "work").status == 0
    Path("work/configs/point8.yaml").write_text("mine")
    assert "Kept your work/configs/point8.yaml" in objagg("init", "work").err
    assert Path("work/configs/point8.yaml").read_text() == "mine"
    assert "36 of 36 runs to do" in objagg("run", "work/configs/tiny.yaml", "--dry-run").out


@pytest.mark.parametrize("command", ["run", "report", "solve", "show", "export", "init"])
def test_each_command_has_an_example(objagg, command):
    assert f"Example: objagg {command} " in objagg(command, "--help").out
