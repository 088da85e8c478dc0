"""`objagg run --budget` and `objagg reproduce`."""

import json
import shutil
from contextlib import closing
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from objagg_cli.cli.commands import reproduce
from objagg_cli.errors import InputError
from objagg_cli.experiment import budget
from objagg_cli.experiment.plan import Limits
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


def entry_of(times, worker=None):
    """Per query, solver and ε, the seconds that its run took. A negative time stands for a timeout."""
    records = {Run(query, 0, *rest): outcome(Run(query, 0, *rest), time) for (query, *rest), time in times.items()}
    solvers, eps = ([*dict.fromkeys(key[i] for key in times)] for i in (1, 2))

    def keep(record):
        return records.__setitem__(Run.of(record), record) or record

    config = SimpleNamespace(settings=SimpleNamespace(variants=lambda: solvers, eps=eps))
    parts = {"runs": list(records), "records": records, "limits": Limits(1, 0), "worker": lambda: worker}
    return budget.Entry(SimpleNamespace(config=config, _keep=keep, **parts))


def outcome(run, seconds):
    ending = {"status": "timeout", "timeout": -seconds} if seconds < 0 else {"status": "solved", "timeout": 1e9}
    return run._asdict() | ending | {"algorithm": "namoa-dr", "search_s": abs(seconds)}


def offered(entry, left, *cap):
    return [(turn.run.start, turn.run.solver, turn.timeout) for turn in budget.longer([entry], *cap)(left)]


def test_a_longer_timeout_leaves_as_much_for_the_rivals_and_stays_within_the_cap():
    entry = entry_of({(1, "baseline", 0): -2, (1, "objagg", 0): -2, (2, "baseline", 0): -10, (2, "objagg", 0): 1})
    assert offered(entry, 100) == [(1, "objagg", 8), (1, "baseline", 8), (2, "baseline", 40)]
    assert offered(entry, 10) == [(1, "objagg", 4.95), (1, "baseline", 4.95)]
    assert offered(entry, 5) == []
    assert offered(entry, 100, 10) == [(1, "objagg", 8), (1, "baseline", 8)]


def test_time_goes_first_to_a_run_that_was_wronged_and_then_where_a_bound_grows():
    times = {1: (-2, -2), 2: (-3, 1), 3: (-20, 50)}
    entry = entry_of({(query, s, 0): t for query in times for s, t in zip(["a", "b"], times[query], strict=True)})
    assert offered(entry, 100) == [(3, "a", 50), (2, "a", 12), (1, "b", 8), (1, "a", 8)]


@pytest.mark.parametrize("seed", range(30))
def test_no_run_ends_cut_off_sooner_than_a_rival_ran(monkeypatch, seed):
    """The runs take their time on a made-up clock."""
    random, now = np.random.default_rng(seed), [0.0]
    keys = list(product(range(4), ["a", "b", "c"], [0, 0.1]))
    needed = dict(zip(keys, 10 ** random.uniform(-2, 3, len(keys)), strict=True))

    def run(run, limits):
        seconds = needed[run.start, run.solver, run.eps]
        now[0] += min(seconds, limits.timeout)
        return outcome(run, seconds if seconds <= limits.timeout else -limits.timeout)

    monkeypatch.setattr(budget, "monotonic", lambda: now[0])
    first = {key: seconds if seconds < 0.1 else -0.1 for key, seconds in needed.items()}
    entry = entry_of(first, SimpleNamespace(run=run, close=lambda: None))
    with closing(budget.Budget(allowed := random.uniform(5, 300), 1)) as time:
        assert list(time.spend(budget.longer([entry])))
    assert now[0] <= allowed
    for cut, other in product(entry.records.values(), repeat=2):
        if cut["status"] == "timeout" and (cut["start"], cut["eps"]) == (other["start"], other["eps"]):
            assert cut["timeout"] >= other["search_s"]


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
    assert verdicts.count("reproduced,") == 4
    assert done.out.splitlines()[-1] == str(Path("results/report/index.html"))
