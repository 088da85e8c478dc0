"""Which pairs of links are not checked against each other."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from objagg_cli.worlds.urdf.robot.description import Description, Joint, listed
from objagg_cli.worlds.urdf.scenario import RobotKeys

__all__: list[str] = []

_SAME_POINT = 1e-6  # metres


class Exemptions(NamedTuple):
    pairs: set[frozenset[str]]
    checked: list[str]  # in words: the pairs that follow each other among the links with shapes, and are not exempt
    notes: list[str]


def exemptions(robot: RobotKeys, description: Description, bodies: Mapping[str, int]) -> Exemptions:
    """The user's pairs, the SRDF's, and neighbours, which mostly overlap. `bodies` are equal for links that are one."""
    allowed = description.srdf.disabled | set(map(frozenset, robot.ignore))
    shaped, above = {shape.link for shape in description.shapes}, {joint.child: joint for joint in description.joints}
    pairs, checked, direct, bridged = set(allowed), list[str](), list[str](), list[str]()
    for child in filter(shaped.__contains__, above):
        between = [above[child]]
        while (parent := between[0].parent) not in shaped and parent in above:
            between.insert(0, above[parent])
        pair, words = frozenset((parent, child)), f"{parent} and {child}"
        if parent not in shaped or bodies[parent] == bodies[child] or pair in allowed:
            continue
        is_left_out = any(joint.parent in robot.without for joint in between)
        if pair in description.srdf.enabled or is_left_out or not _is_one_joint(between):
            checked.append(words)
        else:
            pairs.add(pair)
            (direct if len(between) == 1 else bridged).append(words)
    which = listed(direct, 3) if robot.srdf else "no SRDF is given"
    notes = [f"Links that a joint connects are not checked against each other ({which})."] * bool(direct)
    if bridged:
        notes.append(
            f"Links that meet at one joint, by way of links with no shape, are not checked: {listed(bridged)}."
        )
    return Exemptions(pairs, checked, notes)


def _is_one_joint(chain: Sequence[Joint]) -> bool:
    """Whether just one of them moves, or all turn about one point, which is how a URDF writes a ball joint."""
    moving = [i for i, joint in enumerate(chain) if joint.kind != "fixed"]
    apart = sum(np.linalg.norm(joint.origin[:3, 3]) for joint in chain[moving[0] + 1 : moving[-1] + 1])
    return len(moving) == 1 or (bool(apart < _SAME_POINT) and all(joint.kind != "prismatic" for joint in chain))
