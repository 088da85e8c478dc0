import math
import pickle
import re
from itertools import product

import numpy as np
import pytest

import objagg_cli
from objagg_cli import InputError, grid
from objagg_cli.errors import InputWarning

WALL = np.nan


@pytest.mark.parametrize("cut_corners", [True, False])
def test_a_grid_has_each_step_between_free_neighbours(cut_corners):
    random = np.random.default_rng(1)
    mud, slope = np.where(random.random((2, 5, 7)) < 0.15, WALL, random.random((2, 5, 7)))
    free = {cell for cell in np.ndindex(5, 7) if not math.isnan(mud[cell] + slope[cell])}
    expected = {
        (a, b, mud[b], slope[b], math.dist(a, b))
        for a, b in product(free, free)
        if 0 < math.dist(a, b) < 2 and (cut_corners or {(a[0], b[1]), (b[0], a[1])} <= free)
    }
    graph = grid({"mud": mud, "slope": np.ma.masked_invalid(slope)}, cut_corners=cut_corners)
    steps = zip(graph.source, graph.target, graph.costs.tolist(), strict=True)
    assert sorted((graph.ids[a], graph.ids[b], *costs) for a, b, costs in steps) == sorted(expected)


def test_a_front_on_a_grid():
    prepared = pickle.loads(pickle.dumps(objagg_cli.prepare(grid({"risk": [[0, 0.5, 0], [WALL, 0, WALL]]}))))
    front = prepared.solve((0, 0), (0, 2))
    assert front.costs.tolist() == [[0, 2 * math.sqrt(2)], [0.5, 2]]
    assert front.paths == [[(0, 0), (1, 1), (0, 2)], [(0, 0), (0, 1), (0, 2)]]
    for cell, message in [((1, 0), "that cell is a wall"), ((2, 0), "on a grid of 2 by 3 cells")]:
        with pytest.raises(InputError, match=message):
            prepared.solve((0, 0), cell)


def test_a_gap_between_diagonal_walls_is_pointed_out():
    with pytest.warns(InputWarning, match="may slip between two walls"):
        grid({"risk": [[0, WALL], [WALL, 0]]})


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (np.eye(2), "by name"),
        ({"a": [1, 2]}, "a has the shape (2,)"),
        ({"a": np.eye(2), "b": np.eye(3)}, "expected (2, 2)"),
        ({"a": [[0, -1]]}, "a is -1.0 at (0, 1)"),
        ({"a": [["x"]]}, "no array of numbers"),
        ({"a": [[WALL, 0]]}, "no two free cells touch"),
        ({"Length": np.eye(2)}, "another name"),
    ],
)
def test_a_bad_grid_is_named(costs, message):
    with pytest.raises(InputError, match=re.escape(message)):
        grid(costs)
