"""The data behind the front explorer."""

import base64
import gzip
import json
from pathlib import Path

import pytest

from objagg_cli.experiment.store import Store
from objagg_cli.report.page import explorer
from objagg_cli.report.results import Results


def unpacked(folder):
    return json.loads(gzip.decompress(base64.b64decode(explorer.payload(Results.read(Store(Path(folder)))))))


@pytest.mark.parametrize("widest", [3, 22])
def test_it_opens_on_the_widest_trade_off_even_past_the_queries_that_fit(objagg, widest):
    rows = [f"s,g{i},0.9,1\ns,g{i},{0.1 if i == widest else 0.8},2\n" for i in range(24)]
    Path("g.csv").write_text("u,v,wall,length\n" + "".join(rows))
    queries = [["s", f"g{i}"] for i in range(24)]
    config = {"environment": {"kind": "graph", "files": "g.csv"}, "model": "risk", "queries": queries}
    Path("own.yaml").write_text(json.dumps({**config, "solvers": "objagg"}))
    assert objagg("run", "own.yaml", "--jobs", 1).status == 0
    data = unpacked("results/own")
    assert len(data["queries"]) == 20
    assert data["queries"][data["opening"]]["name"].endswith(f"g{widest}")
