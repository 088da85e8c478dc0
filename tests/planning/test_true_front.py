"""The true front in the plane, against brute force."""

from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import pytest
import shapely

from objagg_cli.planning.parallel import building
from objagg_cli.planning.plane import front as plane
from objagg_cli.planning.plane import tangents
from objagg_cli.planning.plane.front import true_front
from objagg_cli.scene.nested import NestedShadows, nested_shadows
from objagg_cli.scene.obstacle import Obstacle
from objagg_cli.scene.shadows import Shadows
from objagg_cli.search import watch
from objagg_cli.search.query import Settings
from tests.planning import plane_oracle as oracle

LIMITS = np.array([[0.0, 0.0], [12.0, 8.0]])
SQUARE = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])


class Problem(NamedTuple):
    obstacles: list
    walls: list
    limits: np.ndarray = LIMITS
    start: np.ndarray = np.array([1.0, 4.0])
    goal: np.ndarray = np.array([11.0, 4.0])
    groups: dict = {}

    def solve(self, **settings):
        return true_front(*self, Settings(**settings))

    def costs(self, found):
        """Those of motions that must be allowed ones."""
        for motion in found.motions:
            assert np.array_equal(motion[[0, -1]], [self.start, self.goal])
            assert ((self.limits[0] <= motion) & (motion <= self.limits[1])).all()
            assert not any(shapely.LineString(motion).intersects(oracle.shape_of(wall)) for wall in self.walls)
            for before, after in pairwise(np.diff(motion, axis=0)):
                assert before[0] * after[1] != before[1] * after[0]
        costs = [oracle.costs_of(motion, self.obstacles, self.groups) for motion in found.motions]
        return np.reshape(costs, (-1, max(len(self.groups), 1) + 1))

    def check(self):
        found, expected = self.solve(), oracle.front(*self)
        costs = self.costs(found)
        assert found.status == ("solved" if len(expected) else "unreachable")
        assert oracle.covers(costs, expected)
        assert oracle.covers(expected, costs)
        assert ((costs[:, None] <= costs).all(axis=2) == np.eye(len(costs))).all()
        return costs


def nest(outlines, costs):
    return NestedShadows(np.array(outlines, float), np.array(costs, float), np.array(costs, float))


def box(center, half):
    return center + SQUARE * half


def falling(random, size):
    return np.sort(random.choice(np.arange(1, 21) / 20, size))[::-1]


def on_a_grid(random, obstacles=3, shadows=3):
    """Sides are collinear, corners coincide, shadows have no width or repeat, and the ends lie on outlines."""

    def place():
        return random.integers([2, 1], [11, 8])

    halves = np.cumsum(random.integers(0, 2, (obstacles, shadows, 2)), axis=1)
    nests = [nest(box(place(), each[:, None]), falling(random, shadows)) for each in halves]
    walls = [box(place(), random.integers(0, 3, 2)) for _ in range(random.integers(3))]
    return Problem(nests, walls, LIMITS, random.integers([0, 0], [3, 9]), random.integers([10, 0], [13, 9]))


def askew(random, obstacles=3, shadows=3):
    """Each shadow is the hull of the one before and of one more point. The first is a point or a segment."""

    def cloud(size, spread):
        return random.uniform([2, 1], [10, 7]) + random.normal(0, spread, (size, 2))

    def hull(points):
        corners = shapely.get_coordinates(shapely.MultiPoint(points).convex_hull)[::-1]
        return np.pad(corners, [(0, shadows + 4 - len(corners)), (0, 0)], "edge")

    nests = []
    for _ in range(obstacles):
        points = cloud(shadows + random.integers(3), 1.8)
        nests.append(nest([hull(points[: len(points) - i]) for i in range(shadows)][::-1], falling(random, shadows)))
    walls = [hull(cloud(3, 1.5)) for _ in range(random.integers(3))]
    return Problem(nests, walls, LIMITS, random.uniform([0, 0], [3, 8]), random.uniform([9, 0], [12, 8]))


def gates(shadows=8):
    """Three blocks in a row, whose larger shadows overlap."""
    halves, costs = np.linspace(0.3, 2, shadows)[:, None, None], np.linspace(0.5, 0.05, shadows)
    return Problem([nest(box(center, halves), costs) for center in [(3.5, 4.6), (6, 3.1), (8.6, 4.7)]], [])


@pytest.mark.parametrize("make", [on_a_grid, askew])
def test_random_scenes_have_the_oracles_front(make):
    sizes = [len(make(np.random.default_rng(seed)).check()) for seed in range(25)]
    assert max(sizes) > 3


@pytest.mark.parametrize("make", [on_a_grid, askew])
def test_rough_rounds_rule_out_no_point_of_the_front(make, monkeypatch):
    monkeypatch.setattr(plane, "_ROUGH_SHADOWS", 2)
    for seed in range(25, 33):
        make(np.random.default_rng(seed), shadows=4).check()


def test_collinear_sides_that_rounding_has_bent():
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    for seed in range(10):
        problem = on_a_grid(np.random.default_rng(seed))
        wide = problem._replace(limits=np.array([[-30.0, -30.0], [30.0, 30.0]]))
        turned = wide._replace(
            obstacles=[nest(each.outlines @ turn + 0.1, each.costs) for each in wide.obstacles],
            walls=[wall @ turn + 0.1 for wall in wide.walls],
            start=(wide.start + 0.5) @ turn + 0.1,
            goal=(wide.goal + 0.5) @ turn + 0.1,
        )
        turned.check()


@pytest.mark.parametrize("risk", ["paper", "bound"])
def test_the_products_own_shadows(risk):
    shadows = Shadows(count=2, risk=risk, min_risk=0.02, max_risk=0.6)
    blocks = [Obstacle("block", center, size=(1.5, 2), size_std=(0.5, 0.8)) for center in [(4, 4.6), (8, 3.4)]]
    assert len(Problem([nested_shadows(each, shadows) for each in blocks], []).check()) > 2


def test_groups_have_a_risk_each():
    for seed in range(6):
        askew(np.random.default_rng(seed))._replace(groups={"people": [1], "other": [0, 2]}).check()
    assert len(gates(3)._replace(groups={"people": [1], "other": [0, 2]}).check()) > len(gates(3).check())


def test_ends_that_see_each_other_are_joined_straight():
    for problem in [Problem([], []), Problem([nest([box((6, 7), 1)], [0.5])], [box((6, 1), 1)])]:
        assert [motion.tolist() for motion in problem.solve().motions] == [[[1, 4], [11, 4]]]


def test_a_goal_at_the_start():
    problem = gates(3)._replace(start=np.array([3.0, 4.0]), goal=np.array([3.0, 4.0]))
    assert [motion.tolist() for motion in problem.solve().motions] == [[[3, 4], [3, 4]]]


@pytest.mark.parametrize(
    "walls",
    [
        [box((6, 4), (0, 4))],
        [box((6, 2), (1, 2)), box((8, 6), (1, 2))],
        [box((11, 4), 0.5)],
        [box((0.5, 4), 0.5)],
    ],
    ids=["flush with the limits", "corner to corner", "over the goal", "touching the start"],
)
def test_walls_that_leave_no_way(walls):
    found = gates(3)._replace(walls=walls).solve()
    assert (found.status, found.motions) == ("unreachable", [])


def test_limits_that_cut_a_shadow_close_the_way_round_it():
    block = Problem([nest(box((6, 4), np.array([1, 3])[:, None, None]), [0.5, 0.1])], [])
    assert block.check()[:, 0] == pytest.approx([0, 0.1, 0.5])
    assert block._replace(limits=np.array([[0.0, 1.0], [12.0, 7.0]])).check()[:, 0] == pytest.approx([0.1, 0.5])


def test_a_motion_can_be_planned_again_from_its_own_bend():
    problem = gates(3)
    safest = problem.solve().motions[0]
    for bend in range(1, len(safest) - 1):
        rest = problem._replace(start=safest[bend])
        assert oracle.covers(rest.costs(rest.solve()), [oracle.costs_of(safest[bend:], problem.obstacles, {})])


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 5e6)])
def test_units_and_origin_do_not_matter(scale, shift):
    problem = gates()
    moved = Problem(
        [nest(each.outlines * scale + shift, each.costs) for each in problem.obstacles],
        [],
        *(each * scale + shift for each in problem[2:5]),
    )
    assert moved.costs(moved.solve()) / [1, scale] == pytest.approx(problem.costs(problem.solve()), rel=1e-5)


def test_budgets():
    problem = gates()
    whole = problem.costs(problem.solve())
    risk, length = whole[-5:-3, 0].mean(), whole[2:4, 1].mean()
    assert problem.costs(problem.solve(max_risk=risk)) == pytest.approx(whole[-5:-4])
    assert problem.costs(problem.solve(max_risk=whole[4, 0])) == pytest.approx(whole[4:5])
    assert problem.costs(problem.solve(max_risk=0.0)) == pytest.approx(whole[:1])
    assert problem.costs(problem.solve(max_length=length)) == pytest.approx(whole[3:4])
    assert problem.costs(problem.solve(max_risk=risk, max_length=length)) == pytest.approx(whole[3:-4])
    assert problem.solve(max_length=9.9)[:2] == ([], "unreachable")


@pytest.mark.parametrize(("eps_on", "stretch"), [((), [1, 1.1]), (["all"], [1.1, 1.1])])
def test_eps(eps_on, stretch):
    problem = gates()
    whole, some = problem.costs(problem.solve()), problem.costs(problem.solve(eps=0.1, eps_on=eps_on))
    assert len(some) < len(whole)
    assert oracle.covers(some, whole, stretch)


def test_memory_that_runs_out_leaves_the_motions_so_far():
    problem = gates(60)._replace(walls=[box((6, 7), (0.2, 1))])
    found = problem.solve(memory=1.5e6)
    assert found.status == "memory"
    assert len(problem.costs(found)) > 3
    assert len(problem.solve(memory=1.5e6, max_length=30).motions) == 1


def test_a_timeout_at_any_step_leaves_allowed_motions(monkeypatch):
    problem, sizes = gates()._replace(walls=[box((6, 4), (0.2, 1))]), set()
    for steps in count():
        left = count(steps, -1)
        monkeypatch.setattr(watch, "seconds_left", lambda left=left: 1000.0 * next(left))
        found = problem.solve(timeout=1000)
        sizes.add(len(problem.costs(found)))
        if found.status == "solved":
            break
        assert found.status == "timeout"
    assert len(sizes) > 2


def test_only_what_lies_on_the_way_counts_towards_the_size():
    def posts(height):
        return [nest([box((x, height), 0.01)], [0.1]) for x in np.linspace(2, 10, plane.MOST_OBSTACLES + 1)]

    assert Problem(posts(4), []).solve() is None
    near = gates(3)
    assert near.costs(near._replace(obstacles=near.obstacles + posts(7.9)).solve()) == pytest.approx(near.check())


@pytest.mark.parametrize(
    ("module", "limit"), [(tangents, "MOST_RISKS"), (plane, "MOST_POLYGONS"), (plane, "_MOST_PAIRS")]
)
def test_each_count_can_refuse_a_scene(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 20)
    assert gates().solve() is None


def test_several_groups_may_have_few_shadows():
    assert gates(54)._replace(groups={"a": [0], "b": [1], "c": [2]}).solve() is None


def test_threads_change_nothing(monkeypatch):
    alone = gates().solve()
    monkeypatch.setattr(tangents, "_PART", 240)
    with building(2, lambda *_: None):
        assert gates().costs(gates().solve()) == pytest.approx(gates().costs(alone))
