"""Distances are Dijkstra's to the last bit, and a search that begins near its goal finds the same front."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from objagg_cli.search import horizon, model
from objagg_cli.search.distances import distances_from, distances_near
from objagg_cli.search.models.risk.groups import GroupedRiskModel
from objagg_cli.search.solvers import solve
from tests.graphs import lattice, prepare


@given(st.integers(0, 2**32), st.sampled_from([0, 1, 12]), st.sampled_from([1, 3, 100]))
def test_distances_are_those_of_networkx(seed, magnitudes, degree):
    draw, vertices = random.Random(seed), 40
    edges = [
        (
            *draw.choices(range(vertices), k=2),
            (draw.choice([0, 1, 1, 1]) * 10 ** draw.uniform(-magnitudes, magnitudes),),
        )
        for _ in range(vertices * degree)
    ]
    graph = nx.MultiDiGraph([(a, b, {"weight": length}) for a, b, (length,) in edges])
    graph.add_node(0)
    known = nx.single_source_dijkstra_path_length(graph, 0)
    expected, arcs = (
        np.array([known.get(v, np.inf) for v in range(vertices)]),
        prepare("sum", edges, vertices).graph.forward,
    )
    assert distances_from(arcs, 0).tolist() == expected.tolist()
    near, is_cut = distances_near(arcs, 0, 1, 2.0)
    assert near.tolist() == np.minimum(expected, near.max() if is_cut else np.inf).tolist()
    assert not is_cut or near.max() >= 2 * expected[1]


def grid(kind, side, seed):
    draw = random.Random(seed)
    if kind == "roads":
        return prepare(kind, [(a, b, (draw.randrange(2), length)) for a, b, (length,) in lattice(side, 1, seed)])
    risks = [0] * 6 + [0.1, 0.5]
    found = prepare("risk", [(a, b, (*draw.choices(risks, k=3), x)) for a, b, (x,) in lattice(side, 1, seed)])
    return found if kind == "risk" else GroupedRiskModel(replace(found.graph, groups={"a": [0], "b": [1, 2]}))


@pytest.mark.parametrize("kind", ["risk", "groups", "roads"])
@given(seed=st.integers(0, 2**32), start=st.integers(0, 220), reach=st.sampled_from([1.0, 3.0]))
def test_near_ends_give_objaggs_front(kind, seed, start, reach):
    prepared = grid(kind, 16, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(horizon, "REACH", reach)
        found = solve(prepared, start, start + 18)
    assert found.costs == pytest.approx(solve(prepared, start, start + 18, "objagg").costs, rel=1e-12)


@pytest.mark.parametrize("kind", ["risk", "groups", "roads"])
def test_neighbours_need_no_distances_of_the_whole_graph(kind, monkeypatch):
    prepared = grid(kind, 100, 1)
    expected = solve(prepared, 5050, 5051, "objagg").costs
    monkeypatch.delattr(model, "distances_from")
    assert solve(prepared, 5050, 5051).costs.tolist() == expected.tolist()
    assert len(np.unique(horizon.NearFirst(prepared, horizon.Query(5050, 5051)).rules.to_go)) < 100
