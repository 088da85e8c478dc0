"""The XML of a robot's files: the faults that other readers forgive, and the parts that we do not read."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

__all__: list[str] = []

_LOOSE = re.compile(r"<!\[CDATA\[.*?\]\]>|<!--.*?-->|&(?!#?\w+;)", re.DOTALL)

# Per tag: its attributes, and its children, with * after those that may repeat. Each is either read, or has no bearing
# on where the robot is or may go. What has no entry is not looked into.
_Grammar = Mapping[str, tuple[str, str]]
URDF: _Grammar = {
    "robot": ("name version", "link* joint* material* transmission* gazebo* sensor* ros2_control*"),
    "link": ("name type", "collision* visual* collision_checking* inertial* contact* material* gazebo*"),
    "collision": ("name group", "origin geometry* material* contact* surface*"),
    "visual": ("name group", "origin geometry* material*"),
    "collision_checking": ("", "capsule* convex*"),
    "geometry": ("name", "box* sphere* cylinder* capsule* mesh*"),
    "origin": ("xyz rpy quat_xyzw", ""),
    "box": ("size", ""),
    "sphere": ("radius", ""),
    "cylinder": ("radius length", ""),
    "capsule": ("name radius length", ""),
    "mesh": ("filename scale", ""),
    "joint": (
        "name type dont_collapse",
        "parent child origin axis limit safety_controller mimic dynamics* calibration*",
    ),
    "axis": ("xyz", ""),
    "limit": ("lower upper effort velocity acceleration deceleration jerk current command_effort gear_velocity", ""),
    "safety_controller": ("soft_lower_limit soft_upper_limit k_position k_velocity", ""),
    "mimic": ("joint multiplier offset", ""),
}
SRDF: _Grammar = {
    "robot": (
        "name version",
        "disable_collisions* disable_default_collisions* enable_collisions* passive_joint* virtual_joint* group* "
        "group_state* end_effector*",
    )
}


def well_formed(text: str) -> str:
    """Without its comments, which may hold two dashes, and with each bare & escaped. The lines keep their numbers."""

    def mended(found: re.Match[str]) -> str:
        if found[0].startswith("<!--"):
            return "\n" * found[0].count("\n")
        return "&amp;" if found[0] == "&" else found[0]

    return _LOOSE.sub(mended, text)


def unread(element: Element, grammar: _Grammar) -> Iterator[tuple[str, Element]]:
    """Each attribute and tag in it that the grammar lacks, in words, with the element that has it or is it."""
    attributes, children = (names.split() for names in grammar[element.tag])
    for key in element.attrib:
        if key not in attributes and not key.startswith((" ", "xmlns", "xsi:")):
            yield f"{key} in <{element.tag}>", element
    seen = Counter[str]()
    for child in element:
        seen[child.tag] += 1
        if child.tag not in children and f"{child.tag}*" not in children:
            yield f"<{child.tag}> in <{element.tag}>", child
        elif child.tag in children and seen[child.tag] > 1:
            yield f"a second <{child.tag}> in <{element.tag}>", child
        elif child.tag in grammar and not (child.tag == "visual" and element.find("collision") is not None):
            yield from unread(child, grammar)
