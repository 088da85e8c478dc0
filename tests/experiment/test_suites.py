"""Many graphs, each with its own queries."""

import gzip
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.experiment.config import read_configs

GRAPHS = {
    "one.gr": "p sp 3 3\na 1 2 1 4\na 2 3 1 4\na 1 3 5 1\n",
    "two.gr": "p sp 3 4\na 1 3 1 9\na 1 3 2 5\na 1 3 3 1\na 3 2 1 1\n",
}


def config(suite, **more):
    for name, text in GRAPHS.items():
        Path(name).write_text(text)
    if isinstance(suite, str):
        Path("all.inst").write_text(suite)
    environment = {"kind": "graph", "model": "sum", "suite": "all.inst" if isinstance(suite, str) else suite}
    Path("s.yaml").write_text(json.dumps({"environment": environment, "solvers": ["baseline", "objagg"], **more}))
    return Path("s.yaml")


def queries(path):
    built = {each.swept[1]: each.build() for each in read_configs(path)}
    return {name: [tuple(map(each.graph.name, query)) for query in each.queries] for name, each in built.items()}


def test_a_suite_is_pooled_into_one_table_and_one_figure(objagg):
    path = config("/their/home/one.gr 1 3\nC:\\graphs\\two.gr 1 3\n/their/home/one.gr 1 2\n")
    done = objagg("run", path, "--jobs", 1)
    assert "2 graph files are not where it says" in done.err
    assert (done.status, done.out.count("finished "), done.out.count("3 of 3")) == (0, 1, 2)
    page = Path(objagg("report", "results").out.strip()).read_text()
    assert (page.count("<section"), page.count("Graph by graph"), 'class="alert"' in page) == (1, 1, False)
    assert Path("results/report/s/solved.png").exists()
    runs = pd.read_csv("results/report/data/runs.csv").query("solver == 'objagg'")
    assert sorted(runs[["graph", "goal", "paths"]].to_numpy().tolist()) == [["one", 2, 1], ["one", 3, 2], ["two", 3, 3]]
    assert set(pd.read_csv("results/report/data/comparisons.csv").queries) == {3}

    shutil.rmtree("results/s/graph=two")
    assert "1 of 2 graphs of the suite" in Path(objagg("report", "results").out.strip()).read_text()


def test_a_suite_in_the_config_with_dimacs_queries(objagg):
    Path("q.p2p").write_text("c two queries\np aux sp p2p 2\nc\nq 1 3\nq 3 2\n")
    path = config([{"files": "one.gr"}, {"files": "two.gr", "queries": "q.p2p", "name": "b"}], queries=[[2, 3]])
    assert queries(path) == {"one": [(2, 3)], "b": [(1, 3), (3, 2)]}
    Path("q.p2p").write_text("p aux sp p2p 2\nq 1 3\n")
    with pytest.warns(InputWarning, match="says 2 queries, and it has 1"):
        queries(path)
    Path("q.p2p").write_text("p aux sp p2p-zero 1\nq 1 3\n")
    with pytest.raises(InputError, match=r"q.p2p:1: cannot read"):
        queries(path)


@pytest.mark.filterwarnings("ignore:.*not where it says")
def test_graphs_of_one_name_are_told_apart_by_their_folders(objagg):
    path = config("graph,start,goal\n/x/a/g.gr,1,3\n/x/b/g.gr,3,2\n")
    shutil.copy("one.gr", "g.gr")
    with pytest.raises(InputError, match="would both be"):
        read_configs(path)
    Path("g.gr").unlink()
    for folder in "ab":
        Path(folder).mkdir()
    shutil.copy("one.gr", "a/g.gr")
    Path("b/g.gr.gz").write_bytes(gzip.compress(GRAPHS["two.gr"].encode()))
    assert queries(path) == {"a_g": [(1, 3)], "b_g": [(3, 2)]}


@pytest.mark.parametrize(
    ("suite", "more", "message"),
    [
        ("one.gr 1 3\nthree.gr 1 3\n", {}, "all.inst:2: no file 'three.gr'"),
        ("one.gr 1 3\none.gr 1 7\n", {}, "all.inst:2: unknown vertex '7'"),
        ("1 3\n", {}, "all.inst:1: cannot read '1 3'; expected graph start goal"),
        ("", {}, "no queries"),
        ("one.gr 1 3\n", {"queries": [[1, 2]]}, "s.yaml: queries: all.inst has the suite's own"),
        ("one.gr 1 3\n", {"sweep": {"seed": [1, 2]}}, "a suite cannot be swept"),
        ([{"files": "one.gr"}, {"files": "one.gr"}], {}, "two graphs of the suite are named"),
        ([{"files": "three.gr"}], {}, "no such file: three.gr"),
        ([{"file": "one.gr"}], {}, "did you mean 'files'"),
    ],
)
def test_a_bad_suite(objagg, suite, more, message):
    done = objagg("run", config(suite, **more), "--dry-run")
    assert (done.status, message in done.err) == (2, True), done.err


def test_netmaker_gives_its_published_front_sizes(objagg, data):
    environment = {"kind": "graph", "model": "sum", "suite": str(data / "netmaker/queries.inst")}
    Path("net.yaml").write_text(json.dumps({"environment": environment, "solvers": "objagg-plus"}))
    assert objagg("run", "net.yaml", "--jobs", 1).status == 0
    [runs] = Path("results/net").glob("*/runs.jsonl")
    sizes = {(r["start"], r["goal"]): len(r["front"]) for r in map(json.loads, runs.read_text().splitlines())}
    assert sizes == pd.read_csv(data / "netmaker/front_sizes.csv").set_index(["start", "goal"]).paths.to_dict()
