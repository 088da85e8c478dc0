import numpy as np
import pytest
import shapely

from objagg_cli.experiment.config import read_configs
from objagg_cli.planning import parallel
from objagg_cli.worlds.arm.sweep import joints, sweep
from tests.conftest import ROOT

TINY = ROOT / "configs/arm_tiny.yaml"


def world(*changes):
    return read_configs(TINY, changes)[0].world


def body(scenario, poses):
    """Forward kinematics of its own, in complex numbers."""
    steps = scenario.arm.lengths * np.exp(1j * np.cumsum(poses, axis=1))
    points = complex(*scenario.arm.base) + np.cumsum(np.insert(steps, 0, 0, axis=1), axis=1)
    return np.stack([points.real, points.imag], axis=2)


def test_an_edges_risk_is_conservative_and_close():
    """Against shapely, at 100 times the poses that the sweep looked at."""
    arm = world("shadows.count=30")
    roadmap, scenario, (scores, risks) = arm.build(), arm.environment.scenario, arm.shadows.levels()
    graph, poses, excess = roadmap.graph, roadmap.configurations, []
    for edge in np.random.default_rng(1).choice(np.flatnonzero(graph.costs[:, :-1].any(axis=1)), 25, replace=False):
        start, end = poses[graph.source[edge]], poses[graph.target[edge]]
        [looks] = sweep(scenario.arm.arm(), scenario.clutter(scores), start[None], end[None])[1]
        points = body(scenario, np.linspace(start, end, 100 * looks))
        swept = shapely.multilinestrings(shapely.linestrings(points))
        shapely.prepare(swept)
        for column, box in enumerate(scenario.boxes):
            halves = np.maximum(np.array(box.size) / 2 + scores[:, None] * box.std, 0)
            shadows = shapely.convex_hull(shapely.box(*(box.center - halves).T, *(box.center + halves).T))
            touched = shapely.dwithin(swept, shadows, scenario.arm.width / 2).sum()
            stored = (risks <= graph.costs[edge, column]).sum()
            excess += [stored - touched] * bool(stored or touched)
        for wall in scenario.walls:
            assert not shapely.dwithin(swept, shapely.box(*wall.corners()), scenario.arm.width / 2)
        links = shapely.linestrings(np.stack([points[::20, :-1], points[::20, 1:]], axis=2))
        assert all(
            shapely.distance(links[:, i], links[:, j]).min() > scenario.arm.width
            for i in range(5)
            for j in range(i - 1)
        )
    assert len(excess) > 40
    assert min(excess) >= 0
    assert np.mean(np.array(excess) > 1) < 0.02


def test_a_thin_wall_is_not_stepped_over():
    scenario = world("environment.scenario.walls=[{center: [0, 0.7], size: [0, 0.001]}]").environment.scenario
    arm, clutter = scenario.arm.arm()._replace(half_width=0.0), scenario.clutter(np.zeros(1))
    starts, ends = np.zeros((2, 5)), np.array([[3.0, 0, 0, 0, 0], [1.5, 0, 0, 0, 0]])
    assert (sweep(arm, clutter, starts, ends)[1] > 0).tolist() == [False, True]


def test_the_goal_is_reached_and_threads_change_nothing():
    with parallel.building(3, lambda *_: None):
        roadmap = world().build()
    assert np.array_equal(roadmap.graph.costs, world().build().graph.costs)
    [(start, goal)] = roadmap.queries
    assert roadmap.positions[goal] == pytest.approx([0.1, 0.47], abs=1e-5)
    assert np.degrees(roadmap.configurations[start]) == pytest.approx([160, 20, 30, 40, 30])
    assert len(roadmap.geometry_s) == len(roadmap.graph.source) / 2
    assert roadmap.geometry_s.sum() > 0


def test_any_number_of_links_and_a_goal_of_angles():
    scenario = (
        "{arm: {lengths: [1, 1], width: 0.1, limits: [[0, 180], [-90, 90]]}, start: [0, 0], goal: {angles: [90, 90]}}"
    )
    two = world(f"environment.scenario={scenario}", "roadmap.vertices=50")
    roadmap = two.build()
    assert joints(two.environment.scenario.arm.arm(), roadmap.configurations[roadmap.queries[0][1]])[
        -1
    ] == pytest.approx([-1, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("goal.tip=[0, 2]", "the goal is unreachable: it is 2.3 from the base"),
        ("goal.tip=[0.49, 0.3]", "the goal is unreachable: it lies in the wall"),
        ("goal.tip=[0.53, 0.55]", "the goal is unreachable"),
        ("start=[50, 0, 0, 0, 0]", "the start is in collision: the arm touches the wall at [0.49, 0.3]"),
        ("start=[170, 100, 110, 110, 100]", "the start is in collision: the arm touches itself"),
        ("start=[170, 0]", "start has 2 angles, and the arm has 5 joints"),
        ("start=[190, 0, 0, 0, 0]", "joint 1 is at 190°"),
    ],
)
def test_a_task_that_cannot_work_is_named(objagg, change, message):
    result = objagg("run", TINY, "--set", f"environment.scenario.{change}")
    assert result.status == 2
    assert message in result.err
