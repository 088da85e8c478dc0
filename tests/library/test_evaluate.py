import math
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import objagg_cli
from objagg_cli import InputError, Model
from objagg_cli.errors import InputWarning
from tests.conftest import ROOT

TRUE = nx.grid_2d_graph(9, 9)
for number, (_, _, costs) in enumerate(TRUE.edges(data=True)):
    costs.update(wall=[0, 0, 0.1, 0.4][number * number % 7 % 4], length=1 + number % 3 / 4)
HOPED = nx.Graph((u, v, {"wall": 0, "length": costs["length"]}) for u, v, costs in TRUE.edges(data=True))
ENDS = (0, 0), (3, 4)
EDGES = [("a", "b", [0.1, 1]), ("b", "c", [0, 1]), ("a", "c", [0.5, 1]), ("c", "d", [0, 1])]


def look_up(edges):
    return [TRUE.edges[edge] for edge in edges]


def eager(graph=TRUE, ends=ENDS, **options):
    return objagg_cli.solve(graph, *ends, **options).costs


@pytest.mark.parametrize(
    "form", [list, pd.DataFrame, lambda rows: np.array([[row["wall"], row["length"]] for row in rows])]
)
def test_few_edges_give_the_front_and_are_kept(form):
    asked = []
    prepared = objagg_cli.prepare(HOPED, evaluate=lambda edges: asked.extend(edges) or form(look_up(edges)))
    front = prepared.solve(*ENDS)
    assert front.costs == pytest.approx(eager())
    assert front.edges_evaluated == len(asked) == len(set(map(frozenset, asked))) < front.edges_total / 2
    assert (front.record()["edges_total"], front.solver) == (len(TRUE.edges), "objagg-lazy")
    assert (prepared.solve(*ENDS).edges_evaluated, prepared.graph.costs[:, 0].any()) == (0, False)


def test_what_was_evaluated_outlasts_an_error():
    asked = []

    def flaky(edges):
        asked.append(edges)
        if len(asked) == 3:
            raise TimeoutError("the simulator")
        return look_up(edges)

    with pytest.raises(TimeoutError, match="the simulator") as raised:
        objagg_cli.solve(HOPED, *ENDS, evaluate=flaky)
    assert raised.value.prepared.solve(*ENDS).costs == pytest.approx(eager())
    assert not {*asked[0], *asked[1]} & {edge for edges in asked[3:] for edge in edges}


def test_a_query_can_bring_the_function_and_be_pickled():
    prepared = objagg_cli.prepare(HOPED)
    prepared.solve(*ENDS, evaluate=lambda edges: look_up(edges))
    assert pickle.loads(pickle.dumps(prepared)).solve(*ENDS, evaluate=look_up).edges_evaluated == 0
    with pytest.warns(InputWarning, match="keep the costs that another evaluate gave"):
        prepared.solve(*ENDS, evaluate=look_up)


def test_several_goals_and_costs_on_nodes():
    true, hoped, ends = TRUE.copy(), HOPED.copy(), ((0, 0), {(3, 4), (5, 1)})
    for graph in (true, hoped):
        nx.set_node_attributes(graph, {(0, 0): 2, (1, 1): 3, (5, 1): 1}, "length")
    front = objagg_cli.solve(hoped, *ends, model="sum", node_costs=True, evaluate=look_up)
    assert front.costs == pytest.approx(eager(true, ends, model="sum", node_costs=True))
    assert all(nx.is_path(true, path) and path[0] == (0, 0) and path[-1] in ends[1] for path in front)


def test_rows_impossible_edges_safeties_and_the_order_of_columns():
    edges = [(u, v, [length, 1 - risk]) for u, v, (risk, length) in EDGES]
    true = [[2, 0.8], [1, 1], math.inf, [1, 1]]
    options = {"columns": ["length", "wall"], "safety": True, "evaluate": lambda rows: [true[row] for row in rows]}
    front = objagg_cli.solve(edges, "a", "c", **options)
    assert (front.costs.tolist(), front.paths, front.edges_evaluated) == ([[0.2, 3]], [["a", "b", "c"]], 3)
    frame = pd.DataFrame([("a", "c", 1, 0)], columns=["source", "target", "length", "wall"])
    with pytest.raises(InputError, match="a row with no names"):
        objagg_cli.solve(frame, "a", "c", evaluate=lambda rows: [[1, 1]])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([0.05, 1], "edge 0 ('a' → 'b'), wall: its true cost 0.05 is below its optimistic cost 0.1"),
        ([0.1, 0.5], "length: its true cost 0.5 is below"),
        ([1.5, 1], "edge 0 ('a' → 'b'), wall: risk 1.5 is outside [0, 1]"),
        ([math.nan, 1], "nan is not a finite number"),
        ([0.1, -math.inf], "-inf is not a finite number"),
        ([0.1], "got [0.1]; expected the numbers wall, length"),
        (None, "got None"),
        ({"wal": 0.3, "length": 1}, "unknown cost 'wal'; did you mean 'wall'?"),
        ({"wall": 0.3}, "got no length"),
    ],
)
def test_a_bad_row_names_its_edge(row, message):
    with pytest.raises(InputError, match=re.escape(message)):
        objagg_cli.solve(EDGES, "a", "b", columns=["wall", "length"], evaluate=lambda rows: [row])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluate": lambda rows: []}, "got 1 edges and returned 0 rows"),
        ({"evaluate": lambda rows: None}, "evaluate returned None"),
        ({"evaluate": 3}, "expected a function"),
        ({"solver": "objagg-lazy"}, "needs edges to evaluate"),
        (
            {"evaluate": look_up, "model": Model(lambda h, e: (h[0] + e[1],), lambda h: (h[0],), start=[0])},
            "evaluate needs a built-in model",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        objagg_cli.solve(EDGES, "a", "b", **options)


def test_the_example_of_the_docs(capsys):
    section = (ROOT / "docs/library.md").read_text(encoding="utf-8").split("## Costly edges")[1]
    code, printed = re.findall(r"```\w+\n(.*?)```", section, flags=re.DOTALL)[:2]
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_lists_of_pois_stay_with_their_vertices():
    pois = {(0, 8): ["a", "b"], (4, 4): ["c"], (8, 1): ["d", "a"], (7, 7): ["e"]}
    true = nx.Graph((u, v, {"length": costs["length"]}) for u, v, costs in TRUE.edges(data=True))
    hoped = nx.Graph((u, v, {"length": 1.0}) for u, v in TRUE.edges)
    prepared = objagg_cli.prepare(hoped, "inspection", pois=pois, evaluate=lambda edges: [true.edges[e] for e in edges])
    for goal in (None, (0, 0), {(8, 8), (3, 0)}):
        expected = objagg_cli.solve(true, (0, 0), goal, model="inspection", pois=pois).costs
        assert prepared.solve((0, 0), goal).costs == pytest.approx(expected)
    with pytest.raises(InputError, match="unknown until every edge is evaluated"):
        prepared.solve((0, 0), min_coverage=0.5)
