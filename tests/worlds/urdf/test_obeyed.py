"""What a URDF and an SRDF say of where a robot may go is obeyed, or named in a line."""

import json
import math
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from objagg_cli.errors import InputError
from objagg_cli.experiment.config import Config
from objagg_cli.worlds.urdf.robot.joints import drive_of
from objagg_cli.worlds.urdf.robot.pairs import exemptions
from objagg_cli.worlds.urdf.scenario import UrdfScenario
from objagg_cli.worlds.urdf.world import UrdfWorld
from tests.worlds.urdf import crane

SOFT = '<safety_controller soft_lower_limit="{}" soft_upper_limit="{}" k_velocity="1"/>'.format
MIMIC = '<mimic joint="elbow" multiplier="{}" offset="{}"/>'.format
BAR = '<collision name="bar"><origin xyz="0.25 0 0"/><geometry><box size="0.4 0.04 0.04"/></geometry></collision>'


@pytest.fixture
def extra():
    for module in ("pinocchio", "collada"):
        pytest.importorskip(module, reason="the extra urdf is not installed")


@pytest.fixture
def examples(extra):
    from tests.worlds.urdf import enclosure

    try:
        return enclosure.examples()
    except InputError:
        pytest.skip("example-robot-data is not installed")


def joint(name, parent, child, more="", kind="revolute", x=0.5, limits=(-3, 3)):
    limit = '<limit lower="{}" upper="{}"/>'.format(*limits) if kind != "continuous" else ""
    ends = f'<parent link="{parent}"/><child link="{child}"/><origin xyz="{x} 0 0"/><axis xyz="0 0 1"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{limit}{more}</joint>\n'


@pytest.fixture
def arm(tmp_path):
    """A scenario for three bars in a plane. Each joint takes the arguments of `joint`."""

    def scenario(shoulder=(), elbow=(), wrist=(), fore=BAR, more="", srdf=None, robot=(), **keys):
        (tmp_path / "arm.urdf").write_text(
            f'<robot name="r"><link name="base"/><link name="upper">{BAR}</link><link name="fore">{fore}</link>\n'
            + f'<link name="hand">{BAR}</link>{more}\n'
            + joint("shoulder", "base", "upper", x=0, **dict(shoulder))
            + joint("elbow", "upper", "fore", **dict(elbow))
            + joint("wrist", "fore", "hand", **dict(wrist))
            + "</robot>"
        )
        (tmp_path / "arm.srdf").write_text(f"<robot>{srdf}</robot>")
        files = {"urdf": str(tmp_path / "arm.urdf"), "srdf": srdf and str(tmp_path / "arm.srdf")}
        task = {"robot": files | {"tip": "fore"} | dict(robot), "start": [0, 0], "goal": {"joints": [1, 0]}}
        return UrdfScenario.model_validate(task | keys)

    return scenario


def drive(scenario):
    description = scenario.robot.read()
    found = drive_of(description, scenario)
    return found._replace(notes=" ".join(description.notes + found.notes))


def world(scenario, vertices=40):
    return UrdfWorld(environment={"kind": "urdf", "scenario": scenario}, roadmap={"vertices": vertices})


@pytest.mark.parametrize(
    ("keys", "limits", "note"),
    [
        ({"elbow": {"more": SOFT(-1, 5)}}, [-1, 3], "narrow: elbow to [-1, 3]"),
        ({"elbow": {"more": SOFT(0, 0)}}, [-3, 3], ""),
        ({"elbow": {"more": SOFT(4, 5)}}, [-3, 3], "not kept: the soft limits of elbow (4 to 5)"),
        ({"elbow": {"more": SOFT(-1, 1)}, "robot": {"limits": {"elbow": [-2, 0.5]}}}, [-1, 0.5], "Soft limits"),
        ({"wrist": {"more": MIMIC(-2, 0.5), "limits": (-1, 1)}}, [-0.25, 0.75], "mimic joint, narrow: elbow"),
        ({"wrist": {"more": MIMIC(2, 0) + SOFT(-1, 2)}}, [-0.5, 1], "narrow: elbow"),
        ({"wrist": {"more": MIMIC(2, 0)}, "elbow": {"kind": "continuous"}}, [-1.5, 1.5], "narrow: elbow"),
        ({"wrist": {"more": MIMIC(0, 4)}}, [-3, 3], "not kept: the limits of the mimic joint wrist"),
        ({"wrist": {"more": MIMIC(2, 0), "limits": (0, 0)}}, [-3, 3], "a mimic joint's limits of 0 and 0"),
        ({"robot": {"limits": {"elbow": [-3.0004, 1]}}}, [-3, 1], "elbow in robot.limits by 0.0004"),
    ],
)
def test_a_joint_keeps_within_all_that_limits_it(arm, keys, limits, note):
    found = drive(arm(**keys))
    assert found.limits[:, 1].tolist() == limits
    assert note in found.notes


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"more": "<!-- ---- a & b ---- -->\n<gazebo a='b & c'/><loop_joint/>"}, "<loop_joint> in <robot> (line 3)"),
        ({"fore": BAR.replace("<origin", "<orgin")}, "<orgin> in <collision> (line 1)"),
        ({"fore": BAR.replace("xyz", "xzy")}, "xzy in <origin>"),
        ({"elbow": {"more": '<limit lower="0" upper="1"/>'}}, "a second <limit> in <joint> (line 4)"),
        ({"elbow": {"kind": "continuous", "more": SOFT(-1, 1)}}, "the limits of a continuous joint"),
        ({"fore": BAR + '<collision_checking><capsule name="bar"/></collision_checking>'}, "names no cylinder"),
        ({"srdf": '<disable_collision link="fore"/>'}, "<disable_collision> in <robot>"),
        ({"srdf": '<virtual_joint name="wheels" type="planar"/>'}, "The root link stands still"),
        ({"srdf": '<passive_joint name="elbo"/>'}, "joints that the robot lacks: elbo"),
        ({"srdf": '<passive_joint name="wrist"/>'}, "stay where they are locked: wrist"),
        ({"wrist": {"more": SOFT(0.1, 1)}}, "locked: wrist at 0.1"),
        ({"wrist": {"more": SOFT(0.1, 1)}, "robot": {"lock": {"wrist": 0}}}, "not kept: the soft limits of wrist"),
        ({"walls": [{"name": "door", "center": [2, 0, 0], "size": 1, "rpy": [0, 0, 90]}]}, "90 in the rpy of door"),
        ({"goal": {"tip": [1, 0, 0], "rpy": [-180, 0, 0]}}, "degrees: 180 in the rpy of the goal"),
        ({"fore": BAR.replace("<origin", '<origin rpy="0 45 0"')}, "45 in the rpy of arm.urdf:1"),
        ({"elbow": {"limits": (-90, 90)}}, "90 in the limits of elbow"),
    ],
)
def test_what_is_not_obeyed_or_looks_wrong_is_named(arm, keys, note):
    assert note in drive(arm(**keys)).notes


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"elbow": {"limits": (0, 0)}}, "elbow has the limits [0, 0]"),
        ({"srdf": '<group name="g"><passive_joint name="elbow"/></group>'}, "elbow is passive in the SRDF"),
    ],
)
def test_a_joint_that_cannot_move_is_held_and_named(arm, keys, why):
    found = drive(arm(**keys, start=[0], goal={"joints": [1]}))
    assert found.names == ["shoulder"]
    assert why in found.notes
    for robot in ({}, {"lock": {"shoulder": 0}}):
        with pytest.raises(InputError) as caught:
            drive(arm(**keys, robot=robot))
        assert why in str(caught.value)


def test_a_pose_may_be_a_hair_beyond_a_limit_and_no_more(arm):
    found = drive(arm(elbow={"limits": (-3.14159, 3.14159)}, start=[0, math.pi]))
    assert found.start.tolist() == [0, 3.14159]
    assert "elbow in start by 3e-06" in found.notes
    with pytest.raises(InputError, match=r"at 1.002, outside its limits \[-1, 1\] by the soft limits of elbow"):
        drive(arm(elbow={"more": SOFT(-1, 1)}, start=[0, 1.002]))


def test_a_cylinder_that_is_marked_is_a_capsule(arm):
    rod = BAR.replace('box size="0.4 0.04 0.04"', 'cylinder radius="0.1" length="0.4"')
    fore = rod + rod.replace("bar", "other") + '<collision_checking><capsule name="bar"/></collision_checking>'
    assert [shape.kind for shape in arm(fore=fore).robot.read().shapes] == ["box", "capsule", "cylinder", "box"]


@pytest.mark.parametrize(
    ("keys", "exempt"),
    [
        ({}, {"fore upper", "fore hand"}),
        ({"srdf": '<enable_collisions link1="upper" link2="fore"/>'}, {"fore hand"}),
        ({"fore": ""}, set()),
        ({"robot": {"without": ["fore"]}, "wrist": {"kind": "fixed"}}, set()),
        ({"fore": "", "wrist": {"kind": "fixed"}}, {"hand upper"}),
        ({"fore": "", "wrist": {"x": 0}}, {"hand upper"}),
        ({"fore": "", "wrist": {"x": 0, "kind": "prismatic"}}, set()),
    ],
)
def test_only_links_that_meet_at_one_joint_are_neighbours(arm, keys, exempt):
    robot = arm(**keys).robot
    found = exemptions(robot, robot.read(), {"base": 0, "upper": 1, "fore": 2, "hand": 3})
    assert {" ".join(sorted(pair)) for pair in found.pairs} == exempt
    assert ("upper and hand" in " ".join(found.notes)) == ("hand upper" in exempt)


@pytest.mark.parametrize(("wall_at", "end"), [(0.3, 2 * math.pi - 2), (-0.3, -2)])
def test_a_continuous_joint_takes_the_short_way_unless_that_is_barred(arm, extra, wall_at, end):
    task = {"start": [2, 0], "goal": {"joints": [-2, 0]}, "walls": [{"center": [wall_at, 0, 0], "size": 0.1}]}
    roadmap = world(arm(shoulder={"kind": "continuous"}, **task), 60).build()
    assert roadmap.configurations[roadmap.queries[0][1]] == pytest.approx([end, 0])


def test_a_turn_that_leaves_a_follower_elsewhere_is_not_spared(arm):
    keys = {"elbow": {"kind": "continuous"}, "goal": {"joints": [0, 6]}}
    for factor, end in [(0.5, 6), (-2, 6 - 2 * math.pi)]:
        assert drive(arm(wrist={"kind": "continuous", "more": MIMIC(factor, 0)}, **keys)).goal[1] == end


def test_a_goal_may_be_out_of_reach_by_its_last_digit_and_no_more(arm, extra):
    def reaching(pitch, **keys):
        goal = {"tip": [0.6, 0.3, 0], "rpy": [0, pitch, 0]}
        return world(arm(goal=goal, robot={"tip": "hand"}, **{"start": [0, 0, 0]} | keys)).draft()

    assert "and 0.0004 rad" in reaching(0.0004).scene.notes[-1]
    with pytest.raises(InputError, match=r"unreachable.*turned by 0\.01 "):
        reaching(0.01)
    with pytest.raises(InputError, match=r"unreachable.*elbow has the limits \[0, 0\].*90 in the rpy of the goal"):
        reaching(90, elbow={"limits": (0, 0)}, start=[0, 0])


def test_a_roadmap_from_before_the_reading_was_corrected_resumes_only_if_it_is_the_same(arm, extra):
    plain = world(arm())
    built = plain.build()
    stored = replace(built, arrays={name: array for name, array in built.arrays.items() if name != "reading"})
    assert plain._outdated(stored) is None
    for keys, why in [
        ({"fore": BAR.replace("0.4 ", "0.41 ")}, "the shapes of fore were misread"),
        ({"elbow": {"more": SOFT(-2.9, 3)}}, "its joints had other ranges"),
        ({"wrist": {"more": SOFT(1e-4, 3)}}, "its joints had other ranges"),
        ({"srdf": '<enable_collisions link1="upper" link2="fore"/>'}, "each other: upper and fore"),
    ]:
        assert why in world(arm(**keys))._outdated(stored)


def test_a_run_refuses_such_a_roadmap(objagg, extra, monkeypatch):
    build, path = Config.build, crane.write()

    def misread(config):
        roadmap = build(config)
        arrays = {name: array for name, array in roadmap.arrays.items() if name != "reading"}
        return replace(roadmap, arrays=arrays | {"triangles": arrays["triangles"] / 2})

    with monkeypatch.context() as patch:
        patch.setattr(Config, "build", misread)
        assert objagg("run", path).status == 0
    refused = objagg("run", path)
    assert refused.status == 2
    assert "were misread. Add --fresh" in " ".join(refused.err.split())
    assert json.loads(Path("results/crane/runs.jsonl").read_text())["front"]


def test_every_fetch_request_is_within_the_limits(data):
    robot = {"urdf": str(data / "arms/fetch/fetch.urdf"), "srdf": str(data / "arms/fetch/fetch.srdf")}
    description, moved = None, []
    with tarfile.open(data / "arms/fetch/problems.tar.bz2") as archive:
        for member in (member for member in archive if "/request" in member.name):
            request = yaml.load(archive.extractfile(member), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
            state, ends = request["start_state"]["joint_state"], request["goal_constraints"][0]["joint_constraints"]
            goal = {each["joint_name"]: each["position"] for each in ends}
            start = {name: value for name, value in zip(state["name"], state["position"], strict=True) if name in goal}
            scenario = UrdfScenario(robot=robot | {"tip": "gripper_link"}, start=start, goal={"joints": goal})
            description = description or scenario.robot.read()
            found = drive_of(description, scenario)
            assert np.array_equal(np.clip([found.start, found.goal], *found.limits), [found.start, found.goal])
            moved.append("a hair" in " ".join(found.notes))
    assert (len(moved), sum(moved)) == (700, 142)


def test_the_torso_of_the_pr2_keeps_its_soft_limits(examples):
    robot = {"urdf": str(examples / "pr2_description/urdf/pr2.urdf"), "tip": "torso_lift_link"}
    found = drive(UrdfScenario(robot=robot, start=[0.1], goal={"joints": [0.3]}))
    assert found.limits.ravel().tolist() == [0.0115, 0.305]


@pytest.mark.parametrize("name", ["panda", "simple_humanoid", "icub_reduced", "ur5_robot"])
def test_our_shapes_enclose_those_that_pinocchio_places(examples, name):
    from tests.worlds.urdf import enclosure

    outcome, _, shapes = enclosure.outcome_of(next(examples.rglob(f"{name}.urdf")))
    assert outcome == "enclosed"
    assert shapes > 1
