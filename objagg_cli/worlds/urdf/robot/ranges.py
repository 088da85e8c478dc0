"""How far each joint may go: by its limits, its soft limits, those of the joints that mimic it, and the scenario's."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from objagg_cli.errors import InputError
from objagg_cli.worlds.urdf.robot.description import Joint
from objagg_cli.worlds.urdf.scenario import RobotKeys
from objagg_cli.worlds.world import SCENARIO

__all__: list[str] = []

HAIR = 1e-3  # radians or metres: a value so little beyond a limit was rounded, or read from an encoder
_ROUNDING = 1e-9
Follows = Mapping[str, tuple[str, float, float]]  # per joint: the one that it follows in the end, a factor, an offset


class Range(NamedTuple):
    low: float
    high: float
    causes: tuple[str, ...] = ()  # of its being narrower than the joint's <limit>

    def __str__(self) -> str:
        return f"[{self.low:g}, {self.high:g}]" + f" by {' and '.join(self.causes)}" * bool(self.causes)

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def has(self, value: float, slack: float = HAIR) -> bool:
        return self.low - slack <= value <= self.high + slack

    def within(self, low: float, high: float, cause: str) -> "Range | None":
        """It is None if nothing is left."""
        if low <= self.low + _ROUNDING and self.high - _ROUNDING <= high:
            return self
        if low > high or low > self.high + _ROUNDING or high < self.low - _ROUNDING:
            return None
        return Range(self.nearest(low), self.nearest(high), (*self.causes, cause))


class Ranges(NamedTuple):
    """Each mapping has only joints that can be set."""

    free: dict[str, Range]
    locked: dict[str, float]
    unmet: list[str]  # in words: the limits in the URDF that are not kept
    moved: list[str]  # in words: the scenario's values that were a hair beyond a limit


def ranges_of(robot: RobotKeys, joints: Mapping[str, Joint], follows: Follows) -> Ranges:
    hard = {name: Range(*joint.limits) for name, joint in joints.items() if joint.kind != "fixed" and not joint.mimic}
    moved = list[str]()

    def checked(key: str, name: str, low: float, high: float) -> tuple[float, float]:
        if name not in hard:
            why = f"mimics {mimic[0]}; set that one" if (mimic := joints[name].mimic) else "is fixed"
            raise InputError(f"{SCENARIO}.robot.{key}: {name} {why}")
        own = hard[name]
        if not (low <= high and own.has(low) and own.has(high)):
            wanted = "a value" if key == "lock" else "[low, high]"
            raise InputError(f"{SCENARIO}.robot.{key}: {name} needs {wanted} within the URDF's [{own.low}, {own.high}]")
        if beyond := max(own.low - low, high - own.high, 0):
            moved.append(f"{name} in robot.{key} by {beyond:.1g}")
        return own.nearest(low), own.nearest(high)

    locked = {name: checked("lock", name, value, value)[0] for name, value in robot.lock.items()}
    free = hard | {
        name: Range(*checked("limits", name, *ends), ("robot.limits",)) for name, ends in robot.limits.items()
    }
    unmet = list[str]()
    for name, joint in joints.items():
        leader, factor, offset = follows[name]
        own = [(f"the soft limits of {name}", joint.soft)] if joint.soft else []
        for cause, (low, high) in [(f"the limits of the mimic joint {name}", joint.limits)] * bool(joint.mimic) + own:
            if leader in locked or leader not in free or not factor:
                is_met = Range(low, high).has(offset + factor * locked.get(leader, 0), _ROUNDING)
            else:
                ends = [(low - offset) / factor, (high - offset) / factor][:: int(math.copysign(1, factor))]
                narrower = free[leader].within(ends[0], ends[1], cause)
                if not narrower and leader in robot.limits and hard[leader].within(ends[0], ends[1], cause):
                    raise InputError(f"{SCENARIO}.robot.limits: {leader} has no value there that keeps {cause}")
                free[leader], is_met = narrower or free[leader], bool(narrower)
            unmet += [f"{cause} ({low:g} to {high:g})"] * (not is_met)
    return Ranges(free, locked, unmet, moved)
