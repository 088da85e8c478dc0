"""Several goals, and costs on nodes."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import objagg_cli
from objagg_cli import InputError, Model
from objagg_cli.errors import InputWarning
from objagg_cli.search.goals import answer
from objagg_cli.search.query import Settings
from tests import oracle
from tests.graphs import prepare, queries


def assert_same(front, points):
    assert front.status == ("solved" if points else "unreachable")
    assert front.costs.ravel().tolist() == pytest.approx([float(cost) for point in points for cost in point])


@pytest.mark.parametrize("is_neutral", [True, False], ids=["one search", "goal by goal"])
@pytest.mark.parametrize("name", ["risk", "sum"])
@given(data=st.data())
@settings(max_examples=60)
def test_the_front_to_any_of_several_goals(name, is_neutral, data):
    edges, vertices, start, _ = data.draw(queries(name, [2]))
    goals = tuple(data.draw(st.sets(st.integers(0, vertices - 1), min_size=1)))
    model = prepare(name, edges, vertices)
    model.zero_is_neutral = is_neutral
    points = oracle.undominated({point for goal in goals for point in oracle.front(name, edges, start, goal)})
    front = answer(model, start, goals, Settings())
    assert_same(front, points)
    for rows, costs in zip(oracle.rows_of(edges, front), front.costs, strict=True):
        assert costs == pytest.approx(np.array(oracle.solution_costs(name, oracle.hidden_costs(name, rows, 2)), float))
    assert all([start, *model.graph.target[path]][-1] in goals for path in front.edges)
    assert_same(answer(model, start, goals, Settings(max_length=2.5)), [p for p in points if p[1] <= 2.5][:1])
    if name == "risk":
        assert_same(answer(model, start, goals, Settings(max_risk=0.4)), [p for p in points if p[0] <= 0.4][-1:])


def test_the_step_to_a_goal_is_free_under_every_model():
    def extend(hidden, edge):
        return hidden[0] + 1, hidden[1] + edge[1]

    def aggregate(hidden):
        return hidden[0], hidden[1]

    edges = [("s", "a", 0, 2), ("a", "b", 1, 1), ("s", "c", 1, 7), ("a", "d", 0, 1)]
    assert objagg_cli.solve(edges, "s", {"b", "c"}, model=Model(extend, aggregate)).costs.tolist() == [[1, 7], [2, 3]]
    assert objagg_cli.solve(edges, "s", {"d", "c"}, model="roads").costs.tolist() == [[0, 7], [3, 3]]
    assert objagg_cli.solve(edges, "s", {"d", "c"}, model="inspection").paths == [["s", "c"], ["s", "a", "d"]]


def test_a_timeout_between_goals_is_reported():
    model = prepare("sum", [(0, 1, (1, 1)), (0, 2, (1, 0))])
    model.zero_is_neutral = False
    assert answer(model, 0, (1, 2), Settings(timeout=1e-9)).status == "timeout"


@pytest.mark.parametrize(
    ("typed", "goal", "ends"),
    [
        ("a,b", ["a", "b"], ["b", "a"]),
        ("b,a", "b,a", ["b,a"]),
        ('"b,a",b', ["b,a", "b"], ["b,a"]),
        ("a --to b", "b", ["b"]),
    ],
)
def test_several_goals_on_the_command_line(objagg, typed, goal, ends):
    Path("g.csv").write_text('u,v,crate,length\ns,a,0.5,3\ns,b,0,9\ns,"b,a",0,1\n')
    result = objagg("solve", "g.csv", "--model", "risk", "--from", "s", "--json", "--to", *typed.split())
    record = json.loads(result.out)
    assert (record["goal"], [point["path"][-1] for point in record["front"]]) == (goal, ends)
    assert ("only the last --to counts" in result.err) == ("--to" in typed)


@pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")
@pytest.mark.parametrize("name", ["risk", "sum"])
@given(data=st.data())
@settings(max_examples=60)
def test_a_nodes_costs_count_when_a_path_enters_it(name, data):
    edges, vertices, start, goal = data.draw(queries(name, [2]))
    own = data.draw(st.dictionaries(st.integers(0, vertices - 1), st.tuples(*[st.sampled_from([0, 0.25, 1])] * 2)))
    graph = data.draw(st.sampled_from([nx.MultiDiGraph, nx.MultiGraph]))()
    graph.add_nodes_from(range(vertices))
    graph.add_nodes_from((node, {"a": a, "length": length}) for node, (a, length) in own.items())
    graph.add_edges_from((u, v, {"a": a, "length": length}) for u, v, (a, length) in edges)
    edges += [(v, u, costs) for u, v, costs in edges if not graph.is_directed()]
    steps = [(u, v, (costs, own.get(v, (0, 0)))) for u, v, costs in edges]
    paths = ([own.get(start, (0, 0)), *sum(path, ())] for path in oracle.simple_paths(steps, start, goal))
    points = oracle.undominated({oracle.solution_costs(name, oracle.hidden_costs(name, rows, 2)) for rows in paths})
    front = objagg_cli.solve(graph, start, goal, model=name, node_costs=True)
    assert_same(front, points)
    for nodes, taken in zip(front, front.path_edges, strict=True):
        assert nodes == [start, *(edge[1] for edge in taken)] == [*(edge[0] for edge in taken), goal]


def test_a_walk_that_ends_anywhere_pays_for_its_last_node():
    graph = nx.DiGraph([("s", "a", {"valve": 1, "length": 1})])
    graph.nodes["a"]["length"] = 5
    assert objagg_cli.solve(graph, "s", model="inspection", node_costs=True).costs.tolist() == [[0, 6], [1, 0]]


def test_costs_that_only_nodes_have(objagg):
    graph = nx.Graph([("s", "m", {"length": 1}), ("m", "t", {"length": 2}), ("s", "t", {"length": 9})])
    graph.nodes["m"].update(crate=0.5, x=4)
    nx.write_graphml(graph, "g.graphml")
    for model in ("risk", "sum"):
        result = objagg("solve", "g.graphml", "--model", model, "--from", "s", "--to", "t", "--node-costs", "--json")
        assert sorted(sorted(point["cost"]) for point in json.loads(result.out)["front"]) == [[0, 9], [0.5, 3]]
    graph.nodes["t"]["crate"] = 2
    with pytest.raises(InputError, match=r"node 't', crate: risk 2\.0 is outside"):
        objagg_cli.prepare(graph, node_costs=True)
    graph.edges["s", "t"]["crate"] = 0.1
    with pytest.warns(InputWarning, match="nodes have crate too"):
        objagg_cli.prepare(graph)
