"""`objagg run --budget` and `objagg reproduce`."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from objagg_cli.cli.commands import reproduce
from objagg_cli.errors import InputError
from objagg_cli.experiment import budget
from objagg_cli.experiment.store import Run, Store
from objagg_cli.units import parse_duration
from tests.conftest import ROOT

HURRIED = ["--set", "timeout=0.00001", "--set", "queries.count=2", "--set", "eps=0", "--set", "solvers=baseline"]


def test_a_budget_raises_timeouts_until_every_run_is_solved(objagg):
    done = objagg("run", ROOT / "configs/tiny.yaml", "--jobs", 1, "--budget", "10m", *HURRIED)
    assert done.status == 0, done.err
    lines = [json.loads(line) for line in Path("results/tiny/runs.jsonl").read_text().splitlines()]
    assert [(line["status"], line["timeout"]) for line in lines[:2]] == [("timeout", 1e-5)] * 2
    assert [line["timeout"] for line in lines] == sorted(line["timeout"] for line in lines)
    assert {record["status"] for record in Store(Path("results/tiny")).records().values()} == {"solved"}


def test_a_longer_timeout_stays_within_the_time_left_and_the_cap():
    runs = [Run(1, 2, "baseline", 0), Run(1, 2, "objagg", 0), Run(3, 4, "objagg", 0), Run(5, 6, "objagg", 0)]
    records = [{"status": "timeout", "timeout": seconds} for seconds in (2, 2, 10)] + [{"status": "solved"}]
    config = SimpleNamespace(settings=SimpleNamespace(variants=lambda: ["baseline", "objagg"]))
    entry = SimpleNamespace(
        experiment=SimpleNamespace(runs=runs, config=config), records=dict(zip(runs, records, strict=True))
    )

    def offered(left, *cap):
        return [(runs.index(turn.run), turn.timeout) for turn in budget.longer([entry], *cap)(left)]

    assert offered(100) == [(1, 8), (0, 8), (2, 40)]
    assert offered(6) == [(1, 6), (0, 6)]
    assert offered(2.5) == []
    assert offered(100, 10) == [(1, 8), (0, 8)]


@pytest.mark.parametrize(("text", "seconds"), [("90s", 90), ("30 min", 1800), ("1.5H", 5400), ("1h30m", 5400)])
def test_times(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["30", "0m", "-5m", "5ms", ""])
def test_no_time(text):
    with pytest.raises(InputError, match="such as 90s, 30m or 2h"):
        parse_duration(text)


def test_reproduce_without_a_network_settles_claims_on_the_stand_ins(objagg, monkeypatch, tmp_path):
    """Small scenes stand for the bundled ones, with a timeout that leaves every claim open at first."""
    shutil.copytree(ROOT / "scenarios", "bundled/scenarios")
    Path("bundled/configs").mkdir()
    text = (ROOT / "configs/tiny.yaml").read_text().replace("timeout: 5", "timeout: 0.00001")
    Path("bundled/configs/tiny.yaml").write_text(text.replace("0.05, 0.2", "0.2").replace(", objagg-plus", ""))
    for name, value in {
        "bundled": lambda: tmp_path / "bundled",
        "_STAND_INS": ["tiny"],
        "_OTHER_CLAIMS": [],
        "_NO_CLAIMS": [],
    }.items():
        monkeypatch.setattr(reproduce, name, value)
    monkeypatch.setattr(reproduce, "longer", lambda *_: lambda left: iter(()))  # only the claims raise timeouts
    monkeypatch.setenv("OBJAGG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("OBJAGG_PAPER_URL", "unsupported://nowhere")
    done = objagg("reproduce", "--budget", "10m", "--jobs", 1)
    assert done.status == 0, done.err
    assert done.err.count("cannot download the paper's roadmap") == 1
    verdicts = Path("results/report/claims.csv").read_text(encoding="utf-8-sig")
    assert ",inconclusive," not in verdicts
    assert verdicts.count("reproduced,") == 3
    assert done.out.splitlines()[-1] == str(Path("results/report/index.html"))
