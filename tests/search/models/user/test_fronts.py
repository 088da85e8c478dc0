"""Models whose rules start late or on rare edges, bar steps, maximise or have modes, against brute force."""

import math
import random
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli import InputError, Model
from objagg_cli.errors import InputWarning
from objagg_cli.search.loop.algorithms import ALGORITHMS
from objagg_cli.search.models.user.model import model_class
from objagg_cli.search.solvers import SOLVERS, solve
from tests import oracle
from tests.graphs import prepare

seeds, few = st.integers(0, 10**6), settings(max_examples=12)
EVERY = [(solver, algorithm) for solver in SOLVERS for algorithm in ALGORITHMS]
ONE = [("objagg", "namoa-dr")]  # for rows of another width, for which each search takes seconds to compile


def trail(seed, row, steps=18):
    """A long chain from 0 to `steps`, with a few parallel edges and jumps. `row` draws an edge's costs."""
    draw = random.Random(seed)
    pairs = [(v, v + 1) for v in [*range(steps), *draw.choices(range(steps), k=5)]]
    pairs += [tuple(sorted(draw.sample(range(steps + 1), 2))) for _ in range(3)]
    return [(a, b, row(draw, b - a)) for a, b in pairs]


def ordinary(draw, span):
    return draw.randint(0, 4 * span), draw.randint(0, 3), draw.randint(1, 5 * span)


def cost_of(model, parameters, rows):
    """The solution costs of a path, or None if it is not allowed."""

    def run(function, *arrays):
        names = function.__code__.co_varnames[len(arrays) : function.__code__.co_argcount]
        return tuple(function(*(np.array(a, float) for a in arrays), *(parameters[name] for name in names)))

    hidden = [parameters.get(value, value) for value in model.start]
    for row in rows:
        if math.inf in map(abs, hidden := run(model.extend, hidden, row)):
            return None
    costs = run(model.aggregate, hidden)
    return None if math.inf in map(abs, costs) else costs


def check(model, edges, goal, searches=EVERY, **parameters):
    """Each search gives the front, keeps the promise of ε on each cost, and keeps to a budget."""
    prepared = model_class(model, parameters)(prepare("sum", edges).graph)
    signs = np.array([-1 if name in model.maximise else 1 for name in prepared.objectives])
    points = {cost_of(model, parameters, rows) for rows in oracle.simple_paths(edges, 0, goal)} - {None}
    front = [list(point * signs) for point in oracle.undominated({tuple(point * signs) for point in points})]

    def found(*search, **options):
        answer = solve(prepared, 0, goal, *search, **options)
        costs = [list(cost_of(model, parameters, rows)) for rows in oracle.rows_of(edges, answer)]
        assert (answer.costs.tolist(), answer.status) == (costs, "solved" if costs else "unreachable")
        return costs

    for solver, algorithm in searches:
        assert found(solver, algorithm=algorithm) == front
        for names in ([], ["all"], [prepared.objectives[-2]]):
            stretches = np.ones(len(signs))
            stretches[list(prepared.costs_named(prepared.objectives, names))] = 1.3 + 1e-12
            near = np.array(found(solver, algorithm=algorithm, eps=0.3, eps_on=names)).reshape(-1, len(signs))
            assert all((near * signs <= point * stretches**signs * signs).all(axis=1).any() for point in front)
        if front and signs[-1] > 0:
            budget = front[len(front) // 2][-1]
            within = [point for point in front if point[-1] <= budget]
            assert found(solver, algorithm=algorithm, max_length=budget) == within[:1]
    return prepared


def ends(hidden):
    return hidden[0], hidden[2]


def ride(hidden, edge):
    noise, rides_to_pay, fare = hidden
    return noise + edge[0], max(rides_to_pay - 1, 0.0), fare + (edge[2] if rides_to_pay > 0 else 0.0)


@given(seed=seeds, rides=st.integers(10, 18))
@few
def test_a_fare_that_stops_late(seed, rides):
    model = Model(ride, ends, start=[0, "rides", 0], parameters={"rides": 15})
    assert check(model, trail(seed, ordinary), 18, ONE, rides=rides).shape.length is None


def tire(hidden, edge, fresh):
    strain, worst, length = hidden
    return strain + edge[0] * (4 if length > fresh else 1), max(worst, edge[1]), length + edge[2]


@given(seed=seeds, fresh=st.integers(25, 60))
@few
def test_a_cost_that_depends_on_the_length_late(seed, fresh):
    model = Model(tire, ends, start=[0, 0, 0], parameters={"fresh": 0})
    shape = check(model, trail(seed, ordinary), 18, fresh=fresh).shape
    assert (shape.length, shape.loose) == ((2, 2), False)


def downhill(draw, span):
    return draw.randint(0, 4 * span), draw.choice([0] * 12 + [30]), draw.randint(1, 5 * span)


def regain(hidden, edge):
    return max(hidden[0] + edge[0] - edge[1], 0.0), hidden[1] + edge[2]


@given(seed=seeds)
@few
def test_a_cost_that_falls_on_rare_edges_is_solved_on_request(seed):
    check(Model(regain, lambda h: h, start=[0, 0], can_improve=True, shortcuts=False), trail(seed, downhill), 18)


def refund(hidden, edge, above):
    """Some edges give back whatever was paid over a limit."""
    paid = hidden[0] + edge[0]
    return min(paid, above) if edge[1] else paid, hidden[1], hidden[2] + edge[2]


@given(seed=seeds, above=st.integers(10, 70))
@settings(max_examples=25)
def test_a_cost_that_falls_in_rare_states_is_solved_or_refused(seed, above):
    edges = trail(seed, downhill)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            check(Model(refund, ends, start=[0, 0, 0], parameters={"above": 0}), edges, 18, above=above)
        except InputError as error:
            refusal = str(error)
        else:
            return
    assert any(
        "can fall along a path" in refusal and f"the edge {a} → {b} (" in refusal for a, b, row in edges if row[1]
    )


@given(place=st.integers(0, 19_999))
@settings(max_examples=3)
def test_one_falling_edge_among_many_is_named(place):
    edges = [(v, v + 1, (1, 2 * (v == place), 1)) for v in range(20_000)] + [(20_000, 0, (1, 0, 1))]
    with pytest.raises(InputError, match=rf"can fall along a path.* the edge {place} → {place + 1} \(1, 2, 1\)"):
        model_class(Model(regain, lambda h: h, start=[0, 0]))(prepare("sum", edges).graph)


def test_a_fall_that_no_trial_reaches():
    """The long way costs more than the direct edge until its last step."""
    edges = [(v, v + 1, (1, v == 299, 1)) for v in range(300)] + [(0, 300, (260, 0, 1)), (300, 301, (0, 0, 1))]
    model = Model(refund, ends, start=[0, 0, 0], parameters={"above": 250})
    with pytest.warns(InputWarning, match="cannot prove that no edge improves"):
        assert check(model, edges, 301, above=250).ended
    vouched = Model(refund, ends, start=[0, 0, 0], parameters={"above": 250}, can_improve=False)
    with pytest.raises(InputError, match=r"can fall along a path.* the edge 299 → 300"):
        solve(model_class(vouched)(prepare("sum", edges[:300]).graph), 0, 300)


def test_an_order_that_breaks_on_one_edge_is_named():
    def bonus(hidden, edge):
        return hidden[0] + edge[0], (0.0 if edge[1] and hidden[1] > 0 else hidden[1] + 1), hidden[2] + edge[2]

    edges = [(v, v + 1, (1, v == 7000, 1)) for v in range(20_000)]
    with pytest.raises(InputError, match=r"extend is not monotone.* the edge 7000 → 7001"):
        model_class(Model(bonus, ends))(prepare("sum", edges).graph)


def test_an_order_that_breaks_late_on_a_large_graph_is_found():
    def loyal(hidden, edge):
        return hidden[0], hidden[1] + 1, hidden[2] + (edge[2] if hidden[1] < 200 else 0)

    edges = [(v, v + 1, (0, 0, 1 + v * v % 7)) for v in range(20_000)]
    with pytest.raises(InputError, match=r"extend is not monotone: \(0, 199, "):
        model_class(Model(loyal, ends))(prepare("sum", edges).graph)


def discharge(hidden, edge, capacity):
    noise, used, length = hidden
    used = 0.0 if edge[1] == 3 else used + edge[2]
    return noise + edge[0], used if used <= capacity else math.inf, length + edge[2]


@given(seed=seeds, capacity=st.integers(8, 40))
@few
def test_a_battery_that_runs_out(seed, capacity):
    model = Model(discharge, ends, start=[0, 0, 0], parameters={"capacity": 0})
    assert check(model, trail(seed, ordinary), 18, capacity=capacity).shape.length == (2, 2)


def add(hidden, edge):
    return hidden + edge


def capped(hidden, most):
    return (hidden[0] if hidden[1] <= most else math.inf), hidden[2]


@given(seed=seeds, most=st.integers(-1, 25), goal=st.sampled_from([18, 18, 0]))
@few
def test_a_path_that_aggregate_bars(seed, most, goal):
    check(Model(add, capped, start=[0, 0, 0], parameters={"most": 0}), trail(seed, ordinary), goal, most=most)


def haul(hidden, edge):
    width, charge, length = hidden
    return min(width, edge[0]), charge - edge[1] if charge >= edge[1] else -math.inf, length + edge[2]


@pytest.mark.parametrize(
    ("aggregate", "objectives"),
    [
        (lambda h: (h[0], h[1], h[2]), ["width", "charge", "length"]),
        (lambda h: (h[2], h[0] * h[1]), ["length", "worth"]),
    ],
)
@given(seed=seeds, charge=st.integers(5, 30))
@few
def test_objectives_to_maximise(aggregate, objectives, seed, charge):
    names = {"hidden": ["width", "charge", "length"], "objectives": objectives}
    more = ["width", "charge", *{"worth"} & {*objectives}]
    model = Model(haul, aggregate, start=[99, "charge", 0], parameters={"charge": 0}, maximise=more, **names)
    edges = trail(
        seed, lambda draw, span: (draw.randint(0, 40), draw.randint(0, 2 * span), draw.randint(1, 5 * span)), 9
    )
    assert check(model, edges, 9, ONE, charge=charge).shape.never_improves


def test_the_widest_path_needs_no_names_for_its_hidden_costs():
    def widest(hidden, edge):
        return min(hidden[0], edge[0]), hidden[1] + edge[1]

    model = Model(widest, lambda h: h, start=[math.inf, 0], objectives=["width", "length"], maximise=["width"])
    edges = [(0, 1, (2, 1)), (0, 1, (5, 3)), (0, 1, (4, 4)), (1, 2, (9, 1)), (1, 0, (9, 0))]
    found = solve(model_class(model)(prepare("sum", edges).graph), 0, 2)
    assert found.costs.tolist() == found.hidden.tolist() == [[5, 4], [2, 2]]


def test_what_a_maximised_objective_cannot_do_is_refused():
    def collect(hidden, edge):
        return hidden[0] + edge[0], hidden[1] + edge[1]

    def mistaken(hidden):
        return hidden[0], math.inf if hidden[1] > 9.5 else hidden[1]

    graph, more = (
        prepare("sum", [(0, 1, (2, 1))]).graph,
        {"hidden": ["length", "reward"], "maximise": ["reward", "cost 2"]},
    )
    model = model_class(Model(collect, mistaken, start=[0, 9], can_improve=True, **more))(graph)
    with pytest.raises(InputError, match="the model maximises cost 2"):
        solve(model, 0, 1, max_length=5)
    with pytest.raises(InputError, match="-inf marks a path that is not allowed"):
        solve(model, 0, 1)


def test_a_bound_that_fails_on_one_edge_is_named():
    edges = [(v, v + 1, (1, 2 * (v == 7000), 1)) for v in range(20_000)]
    with pytest.raises(InputError, match=r"the bound is not optimistic.* 7000 → 7001"):
        model_class(Model(regain, lambda h: h, bound=lambda h, _: h, start=[0, 0]))(prepare("sum", edges).graph)


def sightsee(hidden, edge):
    return hidden[0] + edge[0], hidden[1], hidden[2] + edge[2]


@pytest.mark.parametrize("way", [{"can_improve": True}, {"bound": lambda h, to_go: (math.inf, 0, h[2] + to_go[2])}])
@given(seed=seeds)
@settings(max_examples=6)
def test_a_reward_that_grows(way, seed):
    model = Model(sightsee, ends, start=[0, 0, 0], objectives=["views", "length"], maximise=["views"], **way)
    check(model, trail(seed, ordinary), 18)


def change(hidden, edge, wait):
    changes, mode, time = hidden
    other = edge[1] != mode
    return changes + other, edge[1], time + edge[2] + wait * other


@given(seed=seeds, wait=st.integers(0, 6))
@few
def test_a_mode_of_travel(seed, wait):
    names = ["changes", "mode", "time"]
    check(
        Model(change, ends, start=[0, 0, 0], hidden=names, equal=["mode"], parameters={"wait": 0}),
        trail(seed, ordinary),
        18,
        ONE,
        wait=wait,
    )


def test_a_mode_that_is_not_declared_is_refused():
    with pytest.raises(InputError, match=r"not monotone.*name it in `maximise` or `equal`"):
        model_class(Model(change, ends, parameters={"wait": 2}))(prepare("sum", trail(0, ordinary)).graph)


def opaque(hidden, edge):
    return hidden[0] + len(range(0, int(edge[0]), 2)), hidden[1], hidden[2] + edge[2]


def test_the_users_word_stands_in_for_a_proof():
    edges = trail(1, ordinary)
    prepared = check(Model(opaque, ends, start=[0, 0, 0], length="cost_2", can_improve=False), edges, 18)
    assert (prepared.shape.length, prepared.shape.lead, prepared.ended) == ((2, 2), 0, None)
    with pytest.raises(InputError, match="no minimised hidden cost that adds it up"):
        check(Model(opaque, ends, start=[0, 0, 0], length="cost_1"), edges, 18)
    with pytest.raises(InputError, match="Leave out the model's `length`"):
        check(Model(ride, ends, start=[0, 15, 0], length="cost_2"), [(v, v + 1, (1, 1, 1)) for v in range(18)], 18)
