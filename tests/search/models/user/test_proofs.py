"""What is proved from a model's code, and what is not."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli import Model
from objagg_cli.search.models.user.proofs.claims import Claims
from objagg_cli.search.models.user.proofs.tracing import branches
from objagg_cli.search.models.user.roles import Roles

COSTS = np.array([[0.25, 0, 3], [1, 1, 2], [0, 0, 7.5]])
RATES, TABLE = (1, 2.5), np.array([[0, 1.0], [2, 3]])


def claims(extend, aggregate=lambda h: (h[0], h[2]), costs=COSTS, start=(0, 0, 0)):
    model = Model(extend, aggregate)
    return Claims(model, Roles.of(model, np.array(start, float), 2), costs)


def first(step):
    """A model whose first hidden cost is `step(h, e)`, and whose last is a length."""
    return claims(lambda h, e: (step(h, e), h[1], h[2] + e[2]))


def in_an_array(h, e):
    after = np.empty(3)
    for i in range(len(h)):
        after[i] = h[i] + float(e[i])
    return after[0]


def with_a_branch(h, e):
    if e[0] > h[0]:
        return e[0]
    return h[0]


def guarded(h, e):
    try:
        return h[0] - len(range(int(e[2])))
    except Exception:
        return h[0]


@pytest.mark.parametrize(
    "step",
    [
        in_an_array,
        with_a_branch,
        lambda h, e: np.maximum(h, e)[0],
        lambda h, e: h[0] + e[0] - e[1],  # on these edges
        lambda h, e: h[0] - 1 if e[2] > 8 else h[0],
        lambda h, e: 1 - (1 - h[0]) * (1 - e[0]),
        lambda h, e: min(h[0] + e[2], 40),
        lambda h, e: 40 if h[0] + e[2] > 40 else h[0] + e[2],
        lambda h, e: h[0] * (1 + e[0]),
        lambda h, e: h[0] * (1 + h[1]),
        lambda h, e: h[0] + np.abs(h[1] - e[1]) + np.square(h[1]),
        lambda h, e: h[0] + math.erf(e[0]) + np.arcsinh(e[1]) + np.interp(h[1], (0, 9), RATES),
        lambda h, e: (
            h[0] + e[0] * math.exp(-h[1]) + np.sqrt(h[1]) / (1 + e[2]) + (h[1] - 3) ** 2 + h[1] // 2 + h[1] % 3
        ),
        lambda h, e: h[0] + RATES[int(h[1])] * TABLE[int(h[1]), int(e[1])] + abs(h[1] - e[1]),
        lambda h, e: h[0] + (math.inf if e[1] else e[0]),
    ],
)
def test_a_cost_that_never_falls(step):
    proved = first(step)
    assert (proved.never_improves(), proved.length(), proved.stands_alone(2)) == (True, (2, 2), True)


@pytest.mark.parametrize(
    "step",
    [
        guarded,
        lambda h, e: max(h[0] + e[1] - e[0], 0),
        lambda h, e: h[0] - 1 if h[1] > 1e9 or h[2] > 1e9 else h[0],
        lambda h, e: min(h[0], 1e9) + e[2] * (h[0] < 2e9),
        lambda h, e: 1 - (1 - h[0]) * (1 - e[2]),
        lambda h, e: h[0] + math.sin(h[2]),
        lambda h, e: h[0] + math.erf(e[0] - 0.1),
        lambda h, e: h[0] + math.erf(9 - h[1]),
        lambda h, e: h[0] * (0.5 + h[1]),
        lambda h, e: h[0] - 1 if isinstance(h[0], float) else h[0],
        lambda h, e: h[0] + (-1 if ~(e[0] > 9) == 1 else 0),
        lambda h, e: h[0] + 1 - np.random.randint(3),
    ],
)
def test_a_cost_that_may_fall(step):
    assert not first(step).never_improves()


def test_a_solution_cost_can_rise_while_its_parts_fall():
    def bank(h, e):
        return (max(h[0], h[1]), 0, h[2] + e[2]) if e[1] else (h[0], h[1] + e[2], h[2] + e[2])

    assert claims(bank, lambda h: (max(h[0], h[1]), h[2])).never_improves()
    assert not claims(bank, lambda h: (h[0] + h[1], h[2])).never_improves()


def test_a_length_is_proved_for_every_state():
    assert claims(lambda h, e: (h[0], h[1], h[2] + e[2] * (h[1] < 1e9))).length() is None
    assert claims(lambda h, e: h + e, lambda h: (h[0] + (h[2] > 1e9), h[2])).length() is None
    assert claims(lambda h, e: h + e, lambda h: (h[0], min(h[2], 1e9))).length() is None
    assert claims(lambda h, e: h + e, lambda h: (min(h[0], 1e9), h[2])).same_as(0) is None
    assert not first(lambda h, e: h[0] + (h[2] > 1e9)).stands_alone(2)
    assert not first(lambda h, e: h[0] + RATES[int(h[2])]).stands_alone(2)
    assert not first(lambda h, e: h[0] if h[2] < 1e9 else math.inf).stands_alone(2)


def test_tracing_gives_up_on_endless_branches():
    def halve(h):
        while h[0] > 1:
            h[0] /= 2
        return h[0]

    assert branches(halve, 1, 0, 1) is None
    assert branches(lambda h: sum(value > 1 for value in h), 30, 0, 1) is None


LEAVES = st.sampled_from(["h[0]", "h[0]", "h[1]", "e[0]", "e[1]", "e[2]", "0.5", "1", "3"])
FORMS = ["({} + {})", "({} - {})", "({} * {})", "({} / (1 + abs({})))", "max({}, {})", "min({}, {})", "(abs({}) ** {})"]
FORMS += ["({0} if {1} > {2} else {3})", "({0} if {1} == {2} else {3})", "({0} if {0} >= {1} else {1})", "np.floor({})"]
FORMULAS = st.recursive(
    LEAVES, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner, inner, inner), max_leaves=16
)


@given(st.sampled_from(["{}", "h[0] + {}", "min(h[0] + {}, 2)", "h[0] * {}"]), FORMULAS, FORMULAS)
@settings(max_examples=300)
def test_no_walk_contradicts_a_proof(form, one, other):
    extend = eval(f"lambda h, e: ({form.format(one)}, {other}, h[2] + e[2])", {"np": np})
    if not claims(extend, start=(0.5, 1, 0)).never_improves():
        return
    states = [np.array([0.5, 1, 0])]
    with np.errstate(all="ignore"):
        for _ in range(4):
            steps = [(state, np.array(extend(state, edge), float)) for state in states for edge in COSTS]
            steps = [(before, after) for before, after in steps if ((after >= 0) & (after < 1e100)).all()]
            assert all(after[0] >= before[0] * (1 - 1e-12) for before, after in steps)
            states = [after for _, after in steps]
