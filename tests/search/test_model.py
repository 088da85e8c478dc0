"""Cost models as other programs write them and send them about."""

import json
import pickle
from dataclasses import replace

import numba
import numpy as np
import pytest

from objagg_cli.search.labels.words import IGNORED, WHOLE, as_masks
from objagg_cli.search.loop.order import ByAggregate, ByLength, by_aggregate
from objagg_cli.search.model import CostModel
from objagg_cli.search.models import MODELS
from objagg_cli.search.models.inspection.model import InspectionModel
from objagg_cli.search.models.risk.bounds import RiskBounds
from objagg_cli.search.models.risk.pruning import BoundedRules
from objagg_cli.search.models.roads.model import RoadRules
from objagg_cli.search.query import Query, Settings
from objagg_cli.search.solvers import answer, solve
from tests.graphs import hurtful, lattice, prepare
from tests.search.models.test_roads import brute_force, country, recost
from tests.search.test_framework import sights


class Flagged(CostModel):
    """The roads model from scratch, with every property set as a plain attribute."""

    name = "flagged"
    masks = as_masks([WHOLE] * 3)
    truncated_masks = as_masks([IGNORED, WHOLE, WHOLE])
    aggregate_masks = as_masks([IGNORED, WHOLE])
    aggregate_leads_with_hidden, length_leads, merges_loosely, merge_window = True, False, True, 3
    letters, falling, best_order = "MCL", "C", "MLC"

    def __init__(self, graph):
        super().__init__(graph)
        self.rounding = (1e-13, 1e-13)

    @staticmethod
    def name_objectives(graph):
        return "run", "length"

    def rules(self, goal):
        return RoadRules(self.masks, self.to_go(goal), *MODELS["roads"](self.graph).rules(goal)[2:])

    def decode(self, rows):
        return rows.view(np.float64)[:, ::-1], rows.view(np.float64)[:, ::2]


@pytest.mark.parametrize("solver", ["baseline", "baseline-CLM", "objagg", "objagg-plus"])
def test_a_subclass_may_set_every_property_as_an_attribute(solver):
    for seed in range(20):
        edges = country(seed)
        found = solve(Flagged(prepare("roads", edges, 8).graph), 0, 5, solver)
        assert recost(edges, found) == brute_force(edges, 0, 5)


def test_an_attribute_wins_over_what_would_be_computed():
    class Plain(InspectionModel):
        length_leads = False

    model = prepare("inspection", sights(1, 3))
    assert isinstance(by_aggregate(model), ByLength)
    assert isinstance(by_aggregate(Plain(model.graph)), ByAggregate)


def test_bounded_rules_still_take_ways():
    rules = RiskBounds(prepare("risk", hurtful(1)), Query(0, 5)).rules
    assert numba.typeof(BoundedRules(*rules[:8], None, 0, rules.notes)) == numba.typeof(rules)


@pytest.mark.parametrize(
    ("name", "edges"),
    [("risk", hurtful(3)), ("sum", lattice(3, 2, 1)), ("roads", country(3)), ("inspection", sights(3, 7))],
)
def test_a_pickled_model_gives_the_same_front_without_compiling_again(name, edges):
    model = prepare(name, edges, 8)
    expected = solve(model, 0, 5).record() | {"search_s": 0}
    sent = pickle.loads(pickle.dumps(model, protocol=4))
    for part in [lambda model: model.rules(5), lambda model: (model.ended or model.graph).backward]:
        assert numba.typeof(part(sent)) == numba.typeof(part(model))
    assert solve(sent, 0, 5).record() | {"search_s": 0} == expected


def test_named_settings_answer_as_arguments_do():
    model, options = prepare("risk", hurtful(3)), {"solver": "objagg", "eps": 0.5, "max_risk": 1, "max_length": 30}
    named, plain = answer(model, 0, 5, Settings(**options)), solve(model, 0, 5, timeout=None, memory=None, **options)
    assert named.status == "solved"
    assert named.record() | {"search_s": 0} == plain.record() | {"search_s": 0}


@pytest.mark.parametrize(
    ("ids", "path"),
    [
        (np.array([7, 9]), [7, 9]),
        (np.array(["a", "b"]), ["a", "b"]),
        ([(np.int32(0), np.int64(1)), (np.float32(0.5), "b")], [[0, 1], [0.5, "b"]]),
    ],
)
def test_a_record_with_numpys_values_is_json(ids, path):
    model = MODELS["sum"](replace(prepare("sum", [(0, 1, (1, 1))]).graph, ids=ids))
    record = json.loads(json.dumps(solve(model, np.int64(0), np.int64(1), eps=np.float32(0.5)).record(edges=True)))
    assert (record["start"], record["goal"], record["front"][0]["path"], record["eps"]) == (*path, path, 0.5)


def test_a_subclass_may_have_a_corridor_of_its_own():
    class Kept(MODELS["sum"]):
        def corridor(self, start, goal):
            assert super().corridor(start, goal) is None and self.blind() is None
            return np.array([0, 2], np.int32)

    graph = prepare("sum", [(0, 1, (1, 1)), (1, 2, (1, 1)), (0, 2, (5, 5))]).graph
    assert solve(Kept(graph), 0, 2).costs.tolist() == [[5, 5]]
