"""Every way to say which POIs each vertex sees gives the same front."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import objagg_cli
from objagg_cli.errors import InputError, InputWarning
from tests.conftest import ROOT

EDGES = [(0, 1, 2.0), (1, 2, 3.0), (1, 3, 4.0), (2, 3, 2.0)]
SEEN = {0: [7], 2: [10, 11, 12], 3: [11, 13]}
FRONT = [[0, 7], [1, 5], [4, 0]]
TABLE = "source,target,length\n" + "".join(f"{u},{v},{x}\n" for u, v, x in EDGES)
VERTICES = "0 1 1 7\n1 1 1\n2 1 1 10 11 12 \n3 1 1 11 13\n"
IRIS_EDGES = "".join(f"{u} {v} 0 1 5 0 {x} \n" for u, v, x in EDGES)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**texts):
        names = [name.replace("_csv", ".csv") for name in texts]
        for name, text in zip(names, texts.values(), strict=True):
            Path(name).write_text(text)
        return names

    return write


def inspect(graph, **options):
    return objagg_cli.solve(graph, 0, model="inspection", **options)


def network(seen=SEEN, **more):
    graph = nx.Graph([(u, v, {"length": x, **more}) for u, v, x in EDGES])
    nx.set_node_attributes(graph, seen, "pois")
    return graph


@pytest.mark.parametrize(
    "text",
    [
        "vertex,pois\n0,7\n1,\n2,10 11 12\n3,11 13\n",
        "vertex,pois\n0,7\n2,10,11,12\n3,11,13\n",
        "vertex pois\n0 7\n2 10 11 12\n3 11 13\n",
        'node;x;POIs\n0;1,5;7\n# a note\n2;2;"10;11"\n2;2;12\n3;3;11|13\n',
        "vertex,poi\n0,7\n2,10\n2,11\n2,12\n3,11\n3,13\n",
        "vertex,poi\n0,valve a\n2,valve b\n2,valve c\n2,valve d\n3,valve c\n3,valve e\n",
        "vertex,pois\n0,valve a\n2,valve b; valve c; valve d\n3,valve c; valve e\n",
        *(
            pd.DataFrame({"id": [1, *SEEN], "pois": [kind(pois) for pois in [[], *SEEN.values()]]}).to_csv()
            for kind in (list, set, tuple, np.array, lambda pois: [f"a, {x}" for x in pois], lambda x: [*np.array(x)])
        ),
    ],
)
def test_a_table_of_pois(files, text):
    assert inspect(files(edges_csv=TABLE, pois_csv=text)).costs.tolist() == FRONT


def test_a_list_may_be_longer_than_a_cell_of_csv(files):
    text = f"vertex,pois\n1,{' '.join(map(str, range(40_000)))}\n"
    assert inspect(files(edges_csv=TABLE, pois_csv=text)).costs.tolist() == [[0, 2], [40_000, 0]]


@pytest.mark.filterwarnings("always::objagg_cli.errors.InputWarning")
def test_iris(files, objagg):
    names = files(g_vertex=VERTICES, g_edge="0 3 0 0 5 0 0.1\n" + IRIS_EDGES)
    for order in (names, names[::-1]):
        result = objagg("solve", *order, "--model", "inspection", "--from", "0", "--json")
        assert [point["cost"] for point in json.loads(result.out)["front"]] == FRONT
        assert "1 of 5 edges are marked as not valid" in result.err
    result = objagg(
        "solve", *names, "--model", "inspection", "--from", "3", "--to", "0", "--min-coverage", "1", "--json"
    )
    assert json.loads(result.out)["front"] == [{"cost": [0, 7], "hidden": [5, 7], "path": [3, 2, 1, 0]}]


def test_in_memory_and_graphml(files):
    front = inspect(network())
    assert (front.costs.tolist(), front.pois_seen(1), front.pois_seen(2)) == (FRONT, [7, 10, 11, 12], [7])
    assert inspect(network(time=2.5)).costs.tolist() == FRONT
    assert inspect(EDGES, pois=SEEN).costs.tolist() == FRONT
    frame = pd.DataFrame(EDGES, columns=["u", "v", "length"]).assign(checked=1)
    assert inspect(frame, pois=pd.Series(SEEN)).costs.tolist() == FRONT
    nx.write_graphml(network({0: 7, 2: "10 11 12", 3: "11 13"}), "g.graphml")
    assert inspect("g.graphml").costs.tolist() == FRONT
    assert objagg_cli.solve(network(), 0, {1, 3}, model="inspection").costs.tolist() == [[0, 7], [2, 6], [4, 2]]


def test_columns_that_worked_as_pois_still_do():
    with pytest.warns(InputWarning, match="nodes have pois too"):
        front = inspect(network(valve=1))
    assert (front.costs.tolist(), front.pois_seen(0)) == ([[0, 2], [1, 0]], ["valve"])
    assert inspect(network(valve=1), columns=["length"]).costs.tolist() == FRONT


def test_a_vertex_without_edges_is_named(files):
    with pytest.warns(InputWarning, match="pois.csv:3: no edge ends at the vertex '9'"):
        front = inspect(files(edges_csv=TABLE, pois_csv="vertex,pois\n1,a\n9,b\n"), min_coverage=1)
    assert front.costs.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"edges_csv": TABLE, "pois_csv": "0,7\n"}, "no header with the columns vertex and pois"),
        ({"edges_csv": TABLE, "pois_csv": "vertex,pois\n0,\n"}, "no vertex sees a POI"),
        ({"edges_csv": TABLE, "pois_csv": "vertex,pois\na,7\n"}, "pois.csv:2: the graph has no vertex 'a'"),
        ({"edges_csv": TABLE, "pois_csv": "vertex,pois\n0,[1 2 ... 8 9]\n"}, "pois.csv:2: the list is cut short"),
        ({"edges_csv": TABLE, "pois_csv": 'vertex,pois\n0,"1 2\n1,3\n'}, "is a quote left open"),
        ({"edges_csv": TABLE, "pois_csv": "vertex,pois,x\n0,1,2,3\n"}, "put a list in quotes"),
        ({"edges_csv": TABLE}, "needs the POIs that each vertex sees"),
        ({"g_edge": IRIS_EDGES}, "give both NAME_vertex and NAME_edge"),
        ({"g_vertex": VERTICES + "4 1\n", "g_edge": IRIS_EDGES}, "g_vertex:5: cannot read '4 1'"),
        ({"g_vertex": VERTICES + "4 1 1 2 -3\n", "g_edge": IRIS_EDGES}, "g_vertex:5: '-3' is no POI"),
        ({"g_vertex": VERTICES + "3 1 1\n", "g_edge": IRIS_EDGES}, "vertex 3 has a line already"),
        ({"g_vertex": VERTICES, "g_edge": "0 9 1 1 0 0 1\n"}, "g_edge:1: g_vertex has no vertex 9"),
        ({"g_vertex": VERTICES, "g_edge": "0 1 1 1 0 0\n"}, "g_edge:1: cannot read"),
        ({"g_vertex": VERTICES, "g_edge": IRIS_EDGES + "0 1 1 1 0 0 -1\n"}, "g_edge:5: -1.0 is negative"),
    ],
)
def test_a_bad_file_is_named(files, texts, message):
    with pytest.raises(InputError, match=message):
        inspect(files(**texts))


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (EDGES, {"pois": {9: [1]}}, "unknown vertex 9"),
        (EDGES, {"pois": [[1], [2]]}, "expected a dict"),
        (EDGES, {"pois": {0: np.array([True, False])}}, "expected a list of names"),
        ([(0, 1, 1, 2)], {"pois": {0: [1]}}, "expected only its length"),
        (EDGES, {"pois": SEEN, "model": "sum"}, "pois goes with model='inspection'"),
    ],
)
def test_bad_lists_are_named(graph, options, message):
    with pytest.raises(InputError, match=message):
        objagg_cli.solve(graph, 0, 1, **{"model": "inspection", **options})


def test_an_experiment_stores_and_exports_the_lists(files, objagg):
    files(g_vertex=VERTICES, g_edge=IRIS_EDGES, queries_csv="0\n")
    environment = {"kind": "graph", "files": ["g_vertex", "g_edge"], "model": "inspection"}
    config = {"name": "g", "environment": environment, "queries": {"file": "queries.csv"}, "solvers": ["objagg"]}
    Path("g.yaml").write_text(json.dumps(config | {"eps": [0]}))
    assert objagg("run", "g.yaml", "--out", "out").status == 0
    assert json.loads(Path("out/g/manifest.json").read_text())["format"] == 3
    assert [point["cost"] for point in json.loads(Path("out/g/runs.jsonl").read_text())["front"]] == FRONT
    assert objagg("export", "g.yaml", "files").status == 0
    assert objagg_cli.solve(["files/0_length.gr", "files/pois.csv"], 1, model="inspection").costs.tolist() == FRONT


def test_the_manuals_example(objagg):
    names = [ROOT / "scenarios/pump_room.csv", ROOT / "scenarios/pump_room_pois.csv"]
    printed = objagg("solve", *names, "--model", "inspection", "--undirected", "--from", "door").out
    page = " ".join((ROOT / "docs/inspection.md").read_text().split())
    assert " ".join(printed.partition("─\n")[2].split()) in page
