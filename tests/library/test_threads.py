"""Threads that share an object get the answers that each would get alone."""

import pickle
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import objagg_cli
from objagg_cli import Model
from tests.graphs import lattice
from tests.maps import osm

TRUE = [(a, b, [(first > 7) * first / 20, length]) for a, b, (first, length) in lattice(9, 2, 1)]
HOPED = [(a, b, [0, costs[1] / 2]) for a, b, costs in TRUE]
QUERIES = [(start, 80 - start) for start in range(8)]


@pytest.fixture(autouse=True)
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


def together(work, items):
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(work, items))


def look_up(edges):
    time.sleep(0.001)
    return [TRUE[edge][2] for edge in edges]


def fronts_alone(model):
    return [objagg_cli.solve(TRUE, *ends, model=model).costs.tolist() for ends in QUERIES]


WORST_STEP = Model(lambda hidden, edge: (max(hidden[0], edge[0]), hidden[1] + edge[1]), lambda hidden: hidden)


@pytest.mark.parametrize("model", ["risk", "sum", WORST_STEP], ids=["risk", "sum", "own"])
def test_a_prepared_graph(model):
    prepared = objagg_cli.prepare(TRUE, model)
    assert together(lambda ends: prepared.solve(*ends).costs.tolist(), QUERIES) == fronts_alone(model)


@pytest.mark.parametrize("model", ["risk", "sum"])
def test_costly_edges_are_evaluated_once_and_never_pass_for_their_hopes(model):
    asked = []
    prepared = objagg_cli.prepare(HOPED, model, evaluate=lambda edges: asked.extend(edges) or look_up(edges))
    fronts = together(lambda ends: prepared.solve(*ends), QUERIES)
    assert [front.costs.tolist() for front in fronts] == fronts_alone(model)
    assert len(asked) == len(set(asked)) == sum(front.edges_evaluated for front in fronts)


def test_a_copy_that_is_pickled_during_a_query():
    prepared = objagg_cli.prepare(HOPED, "sum", evaluate=look_up)

    def solve_a_copy_too(ends):
        prepared.solve(*ends)
        return pickle.loads(pickle.dumps(prepared)).solve(*ends).costs.tolist()

    assert together(solve_a_copy_too, QUERIES) == fronts_alone("sum")


def test_the_wait_for_another_threads_edges_counts_towards_the_timeout():
    entered, released = threading.Event(), threading.Event()

    def blocked(edges):
        entered.set()
        released.wait()
        return look_up(edges)

    prepared = objagg_cli.prepare(HOPED, "sum", evaluate=blocked)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(prepared.solve, *QUERIES[0])
        try:
            assert entered.wait(300)
            second = prepared.solve(*QUERIES[1], timeout=0.01)
        finally:
            released.set()
    assert (second.status, second.record()["front"], second.edges_evaluated) == ("timeout", [], 0)
    assert first.result().costs.tolist() == fronts_alone("sum")[0]


@pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")
def test_a_map(tmp_path):
    (tmp_path / "m.osm").write_text(osm())
    roads = objagg_cli.prepare(tmp_path / "m.osm", "roads")

    def routes(east):
        return roads.solve((0, east / 2000), (0, 0.03)).costs.tolist()

    assert together(routes, range(12)) == list(map(routes, range(12)))
