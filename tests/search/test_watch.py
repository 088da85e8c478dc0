"""Every step of a query can pause and be stopped. The clock here counts how often it is read."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from objagg_cli.search import goals, solvers, watch
from objagg_cli.search.loop import engine, sketch
from objagg_cli.search.models.inspection import bounds as inspection_bounds
from objagg_cli.search.models.inspection import seeds
from objagg_cli.search.models.risk import bounds as risk_bounds
from objagg_cli.search.models.risk import groups
from objagg_cli.search.models.roads import bounds as roads_bounds
from objagg_cli.search.models.sum import bounds as sum_bounds
from objagg_cli.search.query import Settings
from objagg_cli.search.solvers import solve
from tests import oracle
from tests.graphs import lattice, prepare

GOAL = 63


def on_lattice(name, others):
    draw = random.Random(1)
    return prepare(name, [(a, b, (*others(draw), length)) for a, b, (length,) in lattice(8, 1, 1)])


def risk():
    return on_lattice("risk", lambda draw: draw.choices([0, 0, 0.1, 0.2, 0.5], k=4))


MODELS = {
    "risk": risk,
    "groups": lambda: groups.GroupedRiskModel(replace(risk().graph, groups={"near": [0, 1], "far": [2, 3]})),
    "sums": lambda: prepare("sum", lattice(8, 2, 1)),
    "roads": lambda: on_lattice("roads", lambda draw: [draw.random() < 0.3]),
    "inspection": lambda: on_lattice("inspection", lambda draw: [draw.random() < 0.01 for _ in range(6)]),
}


@pytest.fixture(params=MODELS)
def model(request, monkeypatch):
    """With all its rules at once."""
    for module in (risk_bounds, groups, roads_bounds, sum_bounds, inspection_bounds):
        for name in [name for name in vars(module) if name.endswith("_AFTER")]:
            monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(risk_bounds, "_PER_SLAB", 2)
    monkeypatch.setattr(inspection_bounds, "_SHARES", (200, 200))
    return MODELS[request.param]()


def outcome(front):
    return front.record(edges=True) | {"search_s": 0}


def set_clock(monkeypatch, clock):
    for module in (watch, engine, solvers, goals, sketch, inspection_bounds):
        monkeypatch.setattr(module, "perf_counter", clock)


def counted(monkeypatch, search):
    """Its front, and how often it has read the clock."""
    ticks = itertools.count()
    set_clock(monkeypatch, ticks.__next__)
    return search(), next(ticks)


@pytest.mark.parametrize("work", [1, 50])
def test_pauses_change_nothing(model, work, monkeypatch):
    expected = outcome(solve(model, 0, GOAL))
    monkeypatch.setattr(watch, "SLICE", work)
    monkeypatch.setattr(seeds, "_LONG_FROM", 0)
    assert outcome(solve(model, 0, GOAL)) == expected


def test_a_query_ends_soon_after_any_deadline_with_true_gaps(model, monkeypatch):
    monkeypatch.setattr(watch, "SLICE", 20)
    whole, readings = counted(monkeypatch, lambda: solve(model, 0, GOAL))
    assert readings > 50
    for timeout in range(1, readings // 2, readings // 40):
        front, taken = counted(monkeypatch, lambda: solve(model, 0, GOAL, timeout=timeout))  # noqa: B023
        assert front.status == "timeout"
        assert taken <= 1.1 * timeout + 15
        assert front.costs.shape == (len(front.edges), len(model.objectives))
        for costs, gap in zip(front.costs, front.gaps, strict=True):
            least = whole.costs[(whole.costs <= costs * (1 + 1e-12)).all(axis=1), -1].min()
            assert least >= costs[-1] * (1 - gap) * (1 - 1e-12)


def test_ctrl_c_at_any_step_leaves_the_model_whole(model, monkeypatch):
    monkeypatch.setattr(watch, "SLICE", 20)
    whole, readings = counted(monkeypatch, lambda: solve(type(model)(replace(model.graph)), 0, GOAL))
    for left in range(1, readings // 2, readings // 40):
        ticks = itertools.count()

        def clock(ticks=ticks, left=left):
            if next(ticks) == left:
                raise KeyboardInterrupt
            return 0.0

        set_clock(monkeypatch, clock)
        with pytest.raises(KeyboardInterrupt):
            solve(model, 0, GOAL)
    assert outcome(counted(monkeypatch, lambda: solve(model, 0, GOAL))[0]) == outcome(whole)


def test_tables_count_towards_the_memory_cap(model, monkeypatch):
    whole = solve(model, 0, GOAL)
    assert solve(model, 0, GOAL, memory=whole.search_bytes + 1).status == "memory"
    assert outcome(solve(model, 0, GOAL, memory=1e9)) == outcome(whole)
    assert len(solve(model, 0, GOAL, memory=1).edges) > 0  # rough paths, from the spare memory
    monkeypatch.setattr(watch, "_SPARE_BYTES", 0)
    nothing = solve(model, 0, GOAL, memory=1, touched=True)
    assert (nothing.status, nothing.record()["front"], nothing.touched.any()) == ("memory", [], False)


def test_the_time_to_join_several_goals_counts(monkeypatch):
    model, settings = risk(), Settings(timeout=2)
    monkeypatch.setattr(watch, "SLICE", 1)
    front, taken = counted(monkeypatch, lambda: goals.answer(model, 0, (GOAL, 7), settings))
    assert (front.status, front.goal, front.edges, taken < 10) == ("timeout", None, [], True)


@pytest.mark.parametrize("solver", ["baseline", "objagg-plus"])
def test_a_front_that_there_is_no_time_to_build_is_not_called_solved(solver, monkeypatch):
    edges = [(i, i + 1, costs) for i in range(11) for costs in [(2.0**i, 0.0), (0.0, 2.0**i)]]
    model, now = prepare("sum", edges), [0.0]
    set_clock(monkeypatch, lambda: now[0])
    assert solve(model, 0, 11, solver, timeout=1).costs.tolist() == [[i, 2047 - i] for i in range(2048)]

    def slowly(rows, decode=model.decode):
        now[0] += 5
        return decode(rows)

    monkeypatch.setattr(model, "decode", slowly)
    front = solve(model, 0, 11, solver, timeout=1)
    assert front.status == "timeout"
    assert 0 < len(oracle.recost("sum", edges, front)) < 2048


def test_a_kernel_that_runs_aside_is_told_to_stop():
    stopped = np.zeros(1, bool)

    def endless():
        while not stopped[0]:
            pass

    with watch.limited(watch.perf_counter(), 0.05), watch.strictly(), pytest.raises(TimeoutError):
        watch.aside(endless, lambda: stopped.fill(True))
    with pytest.raises(ValueError, match="domain"):
        watch.aside(lambda: math.sqrt(-1), lambda: None)
