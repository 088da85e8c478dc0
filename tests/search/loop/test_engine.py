"""Limits, and the pauses at which they are checked."""

import itertools

import pytest

from objagg_cli.search.labels import space
from objagg_cli.search.loop import engine, plus
from objagg_cli.search.solvers import SOLVERS, solve
from tests import oracle
from tests.graphs import lattice, prepare

EDGES = lattice(16, 3, 1)


@pytest.fixture(scope="module")
def model():
    return prepare("sum", EDGES)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_timeout_returns_the_paths_found_so_far(model, solver, monkeypatch):
    whole = solve(model, 0, 255, solver)
    monkeypatch.setattr("objagg_cli.search.solvers.perf_counter", lambda: 0.0)
    monkeypatch.setattr(plus, "sketch", lambda *_: [])  # test_sketch.py has the rough paths
    monkeypatch.setattr(engine, "perf_counter", itertools.count().__next__)
    part = solve(model, 0, 255, solver, timeout=4)
    assert part.status == "timeout"
    assert 0 < len(part.costs) < len(whole.costs)
    assert part.costs.tolist() == whole.costs[: len(part.costs)].tolist()
    oracle.recost("sum", EDGES, part)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_memory_cap_stops_a_search(model, solver):
    whole = solve(model, 0, 255, solver)
    part = solve(model, 0, 255, solver, memory=whole.search_bytes / 4)
    assert part.status == "memory"
    assert part.expanded < whole.expanded


@pytest.mark.parametrize("solver", SOLVERS)
def test_pauses_and_growth_change_nothing(model, solver, monkeypatch):
    expected = solve(model, 0, 255, solver).record()
    monkeypatch.setattr(space, "_FIRST_WORDS", 64)
    monkeypatch.setattr(engine, "_SLICE_S", 0)
    assert solve(model, 0, 255, solver).record() | {"search_s": 0} == expected | {"search_s": 0}
