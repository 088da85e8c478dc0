"""An outside solver's paths are held to their stated costs."""

import pytest

import objagg_cli
from objagg_cli.experiment.agreement import path_faults

TWO_STEPS = [("a", "b", [0, 1]), ("a", "b", [1, 3]), ("b", "c", [0, 2]), ("b", "c", [1, 5])]


def faults(model, path, *costs, goal=True):
    record = {"goal": path[-1] if goal else None, "front": [{"cost": cost, "path": list(path)} for cost in costs]}
    return path_faults(model, record)


def model_of(edges, model, **options):
    return objagg_cli.prepare(edges, model, **options).model


@pytest.mark.parametrize(
    ("name", "columns", "right", "wrong"),
    [
        ("sum", ["toll", "length"], [[0, 3], [1, 5], [1, 6], [2, 8]], [0, 5]),
        ("risk", ["wall", "length"], [[0, 3], [1, 5], [1, 6], [1, 8]], [1, 3]),
        ("roads", ["paved", "length"], [[3, 3], [2, 5], [1, 6], [0, 8]], [1, 5]),
        ("inspection", ["valve", "length"], [[1, 3], [0, 5], [0, 6], [0, 8]], [0, 3]),
    ],
)
def test_any_choice_of_parallel_edges_is_right_and_no_mix_of_two(name, columns, right, wrong):
    model = model_of(TWO_STEPS, name, columns=columns)
    assert faults(model, "abc", *right) == {}
    assert f"the path a, b, c is stated to cost {wrong}, but costs" in faults(model, "abc", wrong)["wrong_path"]


def test_a_walk_with_a_free_end_sees_from_its_start():
    model = model_of([("a", "b", [2])], "inspection", pois={"a": [1], "b": [2, 3]})
    assert faults(model, "a", [2, 0], goal=False) == faults(model, "ab", [0, 2], goal=False) == {}
    assert faults(model, "a", [3, 0], goal=False)["wrong_path"].endswith("but costs [2.0, 0.0]")


def test_a_path_that_a_users_model_bars():
    def aggregate(hidden):
        return hidden[0] if hidden[0] < 2 else float("inf"), hidden[1]

    own = objagg_cli.Model(extend=lambda hidden, edge: (hidden[0] + edge[0], hidden[1] + edge[1]), aggregate=aggregate)
    model = model_of([*TWO_STEPS, ("c", "d", [2, 1])], own)
    assert faults(model, "abc", [0, 3], [1, 6]) == {}
    assert "comes nearest" in faults(model, "abc", [2, 8])["wrong_path"]
    assert faults(model, "abcd", [2, 4])["wrong_path"].endswith("the model does not allow it")


def test_too_many_choices_are_counted_and_equal_ones_are_not():
    different = model_of([(i, i + 1, c) for i in range(13) for c in ([2**i, 0], [0, 2**i])], "sum")
    assert faults(different, range(14), [0, 0]) == {"unchecked_paths": 1}
    equal = model_of([(i, i + 1, [1, 2]) for i in range(40) for _ in range(2)], "sum")
    assert faults(equal, range(41), [40, 80]) == {}
