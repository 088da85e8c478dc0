"""`Planner` on its roadmap: against evaluating everything, and against a new planner once the scene has changed."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli import InputError, Obstacle, Planner, PointRobot, solve
from objagg_cli.planning.planner import RoadmapPlanner
from objagg_cli.planning.roadmap import GrowingRoadmap
from objagg_cli.planning.robot import Ends, Sampled
from objagg_cli.search.query import Settings
from objagg_cli.worlds.urdf.robot.files import require_extra
from tests.conftest import ROOT
from tests.planning.robots import Disc, room

START, GOAL = [0.5, 5], [9.5, 5]
SMALL = {"roadmap": {"vertices": 150, "degree": 10}, "shadows": {"count": 8}}
pytestmark = pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")


def anew(planner, start, goal):
    """The front of a planner that has the same poses and edges, and knows nothing else."""
    old = planner._planner.roadmap
    new = RoadmapPlanner(GrowingRoadmap(old.robot, old.scene, old.shadows), None, None)
    new.add(Sampled(old.poses, old.pairs))
    return new.plan(Ends(start, [goal]), Settings(), refine=False).answer.costs


def change_at_random(planner, random, make):
    names, which = [obstacle.name for obstacle in planner.scene], random.integers(4)
    name = names[random.integers(len(names))]
    if which == 0 and len(names) < 7:
        planner.add(make(f"new {random.integers(10**9)}"))
    elif which == 1 and len(names) > 1:
        planner.remove(name)
    elif which == 2:
        planner.update(name, std=make("other").std, wall=None)
    else:
        planner.update(name, center=make("other").center)


def assert_follows_changes(planner, query, random, make, changes):
    start, *_, goal = planner.plan(*query, refine=False).motions[0]
    for _ in range(changes):
        for _ in range(random.integers(1, 3)):
            change_at_random(planner, random, make)
        assert planner.plan(*query, refine=False).costs == pytest.approx(anew(planner, start, goal), rel=1e-12)


@pytest.mark.parametrize("robot", [PointRobot([0, 10], [0, 10]), Disc()], ids=["point", "own"])
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_a_changed_scene_gives_the_front_of_a_new_planner(robot, seed):
    random = np.random.default_rng(seed)

    def make(name):
        std = random.uniform(0.1, 0.4, 2) if random.random() < 0.6 else None
        return Obstacle(name, random.uniform([3, 1], [7, 9]), size=random.uniform(0.5, 2.5, 2), std=std)

    planner = Planner(robot, room(), seed, **SMALL)
    if len(planner.plan(START, GOAL, refine=False)):
        assert_follows_changes(planner, (START, GOAL), random, make, 4)
        fresh = Planner(robot, planner.scene, seed, **SMALL).plan(START, GOAL, refine=False)
        assert planner.plan(START, GOAL, refine=False).costs == pytest.approx(fresh.costs, rel=1e-12)


def test_the_same_for_the_planar_arm():
    changes = ["roadmap.vertices=300", "shadows.count=4", "shadows.risk=bound"]
    planner, random = Planner.from_config(ROOT / "configs/arm_tiny.yaml", changes), np.random.default_rng(1)
    boxes = [obstacle for obstacle in planner.scene if not obstacle._is_wall]
    for box in boxes[4:]:
        planner.remove(box.name)

    def make(name):
        like = boxes[random.integers(len(boxes))]
        return Obstacle(name, like.center + like.size * random.normal(size=2), size=like.size, std=like.std)

    assert_follows_changes(planner, (), random, make, 6)
    with pytest.raises(InputError, match="only rectangles along the axes"):
        planner.add(Obstacle("ball", [0, 0], radius=1))
    assert "ball" not in planner.scene


def test_the_same_for_an_arm_from_its_urdf(tmp_path):
    pytest.importorskip("pinocchio")
    from tests.worlds.urdf import crane

    planner, random = Planner.from_config(crane.write(tmp_path)), np.random.default_rng(1)

    def make(name):
        std = random.uniform(0, 0.06, 3) if random.random() < 0.6 else None
        return Obstacle(name, random.uniform([0.3, 0.3, 0], [0.6, 0.6, 1]), size=0.1, rpy=random.random(3), std=std)

    assert_follows_changes(planner, (), random, make, 12)


def test_only_the_changed_obstacle_is_looked_at_again():
    robot = Disc()
    planner = Planner(robot, room(), **SMALL)
    planner.plan(START, GOAL, refine=False)
    roadmap = planner._planner.roadmap
    roadmap.evaluate(np.flatnonzero(~roadmap.settled))
    robot.asked.clear()
    query = Ends(*roadmap.poses[:1], roadmap.poses[1:2]), Settings()  # `plan` would check the ends again
    planner.update("barrel", center=[7, 4.5])
    planner._planner.plan(*query, refine=False)
    assert len(robot.asked) > 20
    assert np.array(robot.asked) == pytest.approx(np.tile([7, 4.5], (len(robot.asked), 1)), abs=0.3)
    roadmap.evaluate(np.flatnonzero(~roadmap.settled))
    robot.asked.clear()
    planner.remove("crate")
    assert len(planner._planner.plan(*query, refine=False).motions) > 0
    assert robot.asked == []


def test_further_ends_join_the_roadmap_and_its_front_is_exact():
    planner = Planner(Disc(), room(), **SMALL)
    planner.plan(START, GOAL, refine=False)
    roadmap, before = planner._planner.roadmap, planner._planner.roadmap.poses.copy()
    front = planner.plan([2, 9], [9, 1], refine=False)
    assert roadmap.poses.tolist() == [*before.tolist(), [2, 9], [9, 1]]
    assert all(poses[[0, -1]].tolist() == [[2, 9], [9, 1]] for poses in front.motions)

    risks, possible, _ = roadmap.checker.along(*roadmap.poses[roadmap.pairs.T])
    costs = np.column_stack([risks, np.full(len(risks), 1 - 0.9999**2), roadmap.lengths])[possible]
    edges = [(*pair, row) for pair, row in zip(roadmap.pairs[possible].tolist(), costs.tolist(), strict=True)]
    whole = solve(edges, len(before), len(before) + 1, undirected=True)
    assert len(front) > 2
    assert front.costs == pytest.approx(whole.costs, rel=1e-9)


def test_threads_may_share_a_planner():
    planner = Planner(Disc(), room(), **SMALL)
    with ThreadPoolExecutor(4) as pool:
        fronts = list(pool.map(lambda _: planner.plan(START, GOAL, refine=False).costs.tolist(), range(4)))
    assert fronts == [Planner(Disc(), room(), **SMALL).plan(START, GOAL, refine=False).costs.tolist()] * 4


class Measuring(Disc):
    def misses(self, starts, ends, shadow):
        return np.ones(len(starts))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda planner: planner.plan(), "the start is None; expected a pose"),
        (lambda planner: planner.plan([1, 2, 3], GOAL), "a pose of sample has 2 numbers"),
        (lambda planner: planner.plan(START, [5.5, 2]), "the goal is in collision"),
        (lambda planner: planner.plan(START, GOAL, max_risk=5), "max_risk 5: expected a probability"),
        (lambda planner: planner.update("crat", center=[1, 1]), "did you mean 'crate'"),
        (lambda planner: planner.update("crate", centre=[1, 1]), "did you mean 'center'"),
        (lambda planner: planner.update("crate", center=[1, 1, 1]), "obstacle 'crate'"),
        (lambda planner: planner.add(room()[0]), "has an obstacle 'crate' already"),
        (lambda _: Planner(Disc, room()), "an instance of a Robot"),
        (lambda _: Planner(Disc(), room(), roadmap={"verticies": 9}), "roadmap: unknown key 'verticies'"),
        (lambda _: Planner(Disc(), room(), shadows={"risk": "paper"}), "give size_std, or use risk: bound"),
        (lambda _: Planner(Measuring(), room()).plan(START, GOAL), "Measuring.misses returned float64 values"),
        (lambda _: Planner(PointRobot([0, 9], [0, 9]), room()).plan(START, GOAL), "outside the limits"),
        (lambda _: Planner(PointRobot([0, 9], [0, 9]), [Obstacle("a", [0, 0, 0], size=1)]), "moves in the plane"),
        (lambda _: Planner.from_config(ROOT / "configs/scaling.yaml"), "a planner takes one"),
        (lambda _: Planner.from_config(ROOT / "configs/pond.yaml").remove("rock"), "no robot in a scene"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call(Planner(Disc(), room(), **SMALL))


@pytest.mark.parametrize("page", ["README.md", "docs/robots.md"])
def test_the_manuals_programs_run(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    programs = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), flags=re.DOTALL)
    if any("example-robot-data" in program for program in programs):
        try:
            require_extra("package://example-robot-data/")
        except InputError as missing:
            pytest.skip(str(missing))
    for program in programs:
        names = {}
        exec(program, names)
        assert len(names["front"]) > 0
        assert not names["front"].hits[0]
    assert programs
