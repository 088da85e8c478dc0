import json
import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import objagg_cli
from objagg_cli import InputError
from tests.conftest import ROOT

HALL = frozenset({"hall"})


def room():
    graph = nx.MultiDiGraph()
    graph.add_edge((0, 0), HALL, "left", table=0.3, length=4, name="by the table")
    graph.add_edge((0, 0), HALL, "right", shelf=0.2, length=1.5)
    graph.add_edge(HALL, 1, table=0.9, length=1)
    graph.add_edge(1, "1", length=1)
    return graph


def test_a_multigraph_with_any_nodes():
    front = objagg_cli.solve(room(), (0, 0), "1")
    assert front.costs == pytest.approx(np.array([[0.9, 6], [0.92, 3.5]]))
    assert front.paths == [[(0, 0), HALL, 1, "1"]] * 2
    assert [edges[0] for edges in front.path_edges] == [((0, 0), HALL, "left"), ((0, 0), HALL, "right")]
    assert list(front.to_dataframe().columns) == ["risk", "length", "hidden", "path"]


def test_a_prepared_graph_answers_many_queries_and_ignores_later_changes():
    graph = nx.Graph([(1, 2, {"time": 1, "toll": 5}), (2, 3, {"time": 1, "toll": 0}), (1, 3, {"time": 5, "toll": 1})])
    prepared = objagg_cli.prepare(graph, "sum")
    graph.remove_node(2)
    assert prepared.solve(3, 1).costs.tolist() == prepared.solve(1, 3).costs.tolist() == [[2, 5], [5, 1]]
    assert prepared.solve(3, 1).path_edges == [[(3, 2), (2, 1)], [(3, 1)]]


def test_a_front_is_a_sequence_of_paths_and_a_table():
    front = objagg_cli.solve(room(), (0, 0), 1, timeout=None, memory=None)
    assert list(front) == front[:] == [front[0], front[-1]] == [[(0, 0), HALL, 1]] * len(front)
    cells = re.findall("<t[dh]>(.*?)</t[dh]>", front._repr_html_())
    assert cells[:7] == ["", "risk", "length", "path", "0", "0.9", "5"]
    assert cells[7] == "(0, 0) [edge left] frozenset({&#x27;hall&#x27;}) 1"
    assert [point["edges"] for point in front.record()["front"]] == [["left", 0], ["right", 0]]
    assert "obstacles: table, shelf; length: length" in front._repr_html_()


def test_a_directed_edge_keeps_its_name_when_it_is_followed_backwards():
    graph = nx.DiGraph([(1, 2, {"length": 1}), (2, 1, {"length": 5})])
    front = objagg_cli.solve(graph, 2, 1, undirected=True)
    assert (front.path_edges, front.record()["front"][0]["edges"]) == ([[(1, 2)]], [[1, 2]])


@pytest.mark.parametrize("model", ["risk", "sum", "roads", "inspection"])
def test_a_prepared_graph_and_its_front_can_be_sent_to_another_process(model):
    prepared = objagg_cli.prepare([(0, 1, 0, 2), (0, 1, 1, 1)], model)
    front = prepared.solve(0, 1)
    sent = pickle.loads(pickle.dumps(prepared)).solve(0, 1)
    assert pickle.loads(pickle.dumps(sent)).record()["front"] == front.record()["front"] != []


def test_arrays_and_groups():
    arrays = np.array([7, 7]), np.array([9, 9]), [[0.3, 0, 1], [0, 0.2, 1]]
    assert objagg_cli.solve(arrays, 7, 9).costs.tolist() == [[0.2, 1]]
    front = objagg_cli.solve(arrays, 7, 9, columns=["cook", "vase", "length"], groups={"people": ["cook"]})
    assert (front.objectives, front.costs.tolist()) == (("people", "other", "length"), [[0, 0.2, 1], [0.3, 0, 1]])


def test_groups_on_the_command_line(objagg):
    ask = [
        "solve",
        ROOT / "scenarios/two_obstacles.csv",
        "--model",
        "risk",
        "--from",
        "start",
        "--to",
        "goal",
        "--json",
    ]
    result = objagg(*ask, "--group", "a=table", "--group", "b=Shelf", "--plot", "front.png")
    assert [point["cost"] for point in json.loads(result.out)["front"]] == [[0.9, 0, 5], [0.9, 0.2, 4]]
    assert "did you mean 'table'?" in objagg(*ask, "--group", "a=tabel").err


def test_an_inspection_may_end_anywhere(objagg):
    Path("g.csv").write_text("from,to,door,valve,length\na,b,yes,no,1\nb,c,no,yes,2\n")
    record = json.loads(objagg("solve", "g.csv", "--model", "inspection", "--from", "a", "--json").out)
    assert (record["goal"], [point["path"] for point in record["front"]]) == (
        None,
        [["a", "b", "c"], ["a", "b"], ["a"]],
    )


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((room(), (0, 0), 5), {}, "unknown vertex 5"),
        ((room(), (0, 0), 1), {"eps": -1}, "eps -1"),
        ((room(), (0, 0), 1), {"model": "sum"}, "shelf: the edge has no such attribute"),
        ((room(), (0, 0), 1), {"columns": ["table", "lenght"]}, "did you mean 'length'"),
        ((nx.path_graph(3), 0, 2), {}, "no edge has a cost"),
        ((([0], [1, 2], [[1]]), 0, 1), {}, "1 sources, 2 targets"),
        (("g.csv", 0, 1), {}, "g.csv: no such file"),
        ((np.eye(3), 0, 1), {}, "expected a networkx graph"),
        ((room(), (0, 0), [1, "1"]), {}, "several goals as a set"),
        ((room(), (0, 0), set()), {}, "the set of goals is empty"),
        ((room(), (0, 0), 1), {"ends": ["a", "b"]}, "is no table"),
        ((room(), (0, 0), 1), {"parameters": {"toll": 2}}, "the risk model has no parameters"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        objagg_cli.solve(*arguments, **options)


def test_the_manuals_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    manual = (ROOT / "docs/library.md").read_text().partition("## Costly edges")[0]  # that part has its own test
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert names["front"].costs == pytest.approx(np.array([[0.9, 5], [0.92, 2.5]]))
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")
