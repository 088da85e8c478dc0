"""Which joints the planner moves, within what limits, and how all the others follow from them."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from objagg_cli.errors import InputError, unknown
from objagg_cli.search.labels.words import Floats
from objagg_cli.worlds.urdf.robot.description import Description, Joint, listed
from objagg_cli.worlds.urdf.scenario import Pose, Robot, UrdfScenario
from objagg_cli.worlds.world import SCENARIO


class Drive(NamedTuple):
    """A pose has a value for each of `names`. The URDF's joints are then at gains @ pose + offsets."""

    names: list[str]
    limits: Floats  # a row of low ones, and a row of high ones
    gains: Floats
    offsets: Floats
    start: Floats
    goal: Floats | None  # None if the tip's place is given
    notes: list[str]


def drive_of(description: Description, scenario: UrdfScenario) -> Drive:
    robot, joints = scenario.robot, {joint.name: joint for joint in description.joints}
    _check_known("tip", "link", [robot.tip], description.links)
    _check_known("without", "link", robot.without, description.links)
    _check_known("ignore", "link", [link for pair in robot.ignore for link in pair], description.links)
    follows = {name: _leader(joint, joints) for name, joint in joints.items()}
    ranges = _ranges(robot, joints)
    leaders = dict.fromkeys(follows[joint.name][0] for joint in _chain(description, robot.tip))
    names = [name for name in leaders if name in ranges and name not in robot.lock and np.ptp(ranges[name])]
    if not names:
        raise InputError(f"{SCENARIO}.robot.tip: no joint moves {robot.tip!r}; name the link at the end of the arm")

    held = {name: float(np.clip(0, *ranges[name])) for name in ranges if name not in [*names, *robot.lock]}
    still = [f"{name} at {value:g}" for name, value in held.items()]
    notes = [f"Joints that do not move the tip are locked: {listed(still)}. robot.lock sets them."] * bool(still)
    gains, offsets = np.zeros((len(joints), len(names))), np.zeros(len(joints))
    for row, (leader, factor, offset) in enumerate(follows.values()):
        gains[row] = [factor * (name == leader) for name in names]
        offsets[row] = offset + factor * (held | robot.lock).get(leader, 0.0)

    limits = np.array([ranges[name] for name in names]).T
    start = _pose("start", scenario.start, names, limits)
    goal = None if scenario.goal.joints is None else _pose("goal.joints", scenario.goal.joints, names, limits)
    if (endless := np.isinf(limits[0])).any():
        ends = np.array([start, start if goal is None else goal])
        limits[:, endless] = np.array([ends.min(axis=0) - math.pi, ends.max(axis=0) + math.pi])[:, endless]
        which = listed([name for name, is_endless in zip(names, endless, strict=True) if is_endless])
        notes.append(f"Continuous joints stay within half a turn of the task, and do not wrap around: {which}.")
    if 0 < sum(joints[name].kind == "prismatic" for name in names) < len(names):
        notes.append("In a motion's length, a metre of a prismatic joint counts as a radian.")
    return Drive(names, limits, gains, offsets, start, goal, notes)


def _check_known(key: str, what: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{SCENARIO}.robot.{key}: {unknown(what, name, known)}")


def _chain(description: Description, link: str) -> list[Joint]:
    """From the root to the link."""
    above, chain = {joint.child: joint for joint in description.joints}, []
    while link in above:
        chain.append(above[link])
        link = above[link].parent
    return chain[::-1]


def _leader(joint: Joint, joints: Mapping[str, Joint]) -> tuple[str, float, float]:
    """The joint that it follows in the end, which may be itself, with the factor and the offset."""
    factor, offset = 1.0, 0.0
    for _ in joints:
        if not joint.mimic:
            return joint.name, factor, offset
        leader, times, plus = joint.mimic
        if leader not in joints:
            raise InputError(f"{joint.place}: the joint {joint.name!r} mimics an {unknown('joint', leader, joints)}")
        joint, factor, offset = joints[leader], factor * times, offset + factor * plus
    raise InputError(f"{joint.place}: the joint {joint.name!r} mimics itself, perhaps by way of others")


def _ranges(robot: Robot, joints: Mapping[str, Joint]) -> dict[str, tuple[float, float]]:
    """Of each joint that can be set."""
    ranges = {name: joint.limits for name, joint in joints.items() if joint.kind != "fixed" and not joint.mimic}
    locked = {name: (value, value) for name, value in robot.lock.items()}
    for key, given in [("lock", locked), ("limits", robot.limits)]:
        _check_known(key, "joint", given, joints)
        for name, (low, high) in given.items():
            if name not in ranges:
                why = f"mimics {mimic[0]}; set that one" if (mimic := joints[name].mimic) else "is fixed"
                raise InputError(f"{SCENARIO}.robot.{key}: {name} {why}")
            least, most = ranges[name]
            if not least <= low <= high <= most:
                wanted = "a value" if key == "lock" else "[low, high]"
                raise InputError(f"{SCENARIO}.robot.{key}: {name} needs {wanted} within the URDF's [{least}, {most}]")
    return ranges | robot.limits


def _pose(key: str, given: Pose, names: Sequence[str], limits: Floats) -> Floats:
    if len(given) != len(names) or (isinstance(given, dict) and set(given) != set(names)):
        found = ", ".join(given) if isinstance(given, dict) else len(given)
        raise InputError(
            f"{SCENARIO}.{key}: expected a value for each of the {len(names)} joints that move: "
            f"{', '.join(names)} (found {found})"
        )
    pose = np.array([given[name] for name in names] if isinstance(given, dict) else given, float)
    for name, value, low, high in zip(names, pose, *limits, strict=True):
        if not low <= value <= high:
            hint = "; angles are in radians" * bool(abs(value) > 2 * math.pi)
            raise InputError(f"{SCENARIO}.{key}: {name} is at {value:g}, outside its limits [{low:g}, {high:g}]{hint}")
    return pose
