"""The poses of the CRISP robot's roadmap."""

from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.spatial import KDTree

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.planning import parallel
from objagg_cli.planning.prm import NearestPrm
from objagg_cli.worlds.crisp.robot import Mechanics, State
from objagg_cli.worlds.world import SCENARIO

__all__ = ["Growth"]

_ROUND = 64  # motions that are tried together, from the tree as it stood before
_TRIES = 60  # per vertex, before the growth gives up
_ON_GOAL = 1.0  # mm


class Growth(NearestPrm):
    vertices: Annotated[int, Field(ge=2, le=1_000_000)] = 2000
    step: PositiveFloat = 15  # the longest motion to a new vertex
    spread: NonNegativeFloat = 3  # how far its configuration is drawn from one that aims both tubes at one place


def grow(robot: Mechanics, growth: Growth, random: np.random.Generator) -> tuple[list[State], list[int]]:
    """A rapidly exploring tree from the start, so that each shape is continued from a neighbour's."""
    states, parents = [robot.start], [0]
    points = np.vstack([surface.points for surface in robot.surfaces])
    low, high = points.min(axis=0), points.max(axis=0)
    for _ in range(_TRIES * growth.vertices // _ROUND + 20):
        places = random.uniform(low, high, (_ROUND, 3))
        noise = random.normal(0, growth.spread, (_ROUND, 8))
        for parent, state in _extend(robot, states, places, noise, growth.step):
            if len(states) < growth.vertices:
                states.append(state)
                parents.append(parent)
        parallel.report("shapes", len(states), growth.vertices)
        if len(states) == growth.vertices:
            return states, parents
    raise InputError(
        f"roadmap: the tubes have room for only {len(states)} of {growth.vertices} vertices; "
        "move the start or the entry points, or lower vertices or step"
    )


def _extend(
    robot: Mechanics, states: list[State], places: Floats, noise: Floats, step: float
) -> list[tuple[int, State]]:
    """A new state towards each place that straight tubes can reach, with its parent, where the motion is allowed."""
    straight = np.linspace(robot.entries, places[:, None], 12, axis=2)
    free = [i for i, place in enumerate(places) if not (robot.touches(straight[i : i + 1]) or robot.why_not(place))]
    if not free:
        return []
    wanted = robot.aimed_at(places[free]) + noise[free]
    distances, parents = KDTree([state.configuration for state in states]).query(wanted)

    def attempt(part: slice) -> tuple[int, State] | None:
        parent, share = int(parents[part.start]), min(1, step / distances[part.start])
        origin = states[parent].configuration
        moved = robot.reached(states[parent], origin + (wanted[part.start] - origin) * share)
        return moved and (parent, moved)

    return list(filter(None, parallel.in_parts(None, len(free), 1, attempt)))


def reach(robot: Mechanics, goal: Floats, states: list[State], parents: list[int]) -> None:
    """Add a vertex with its tip on the goal. Bent tubes miss where they aim, so the aim is corrected by the miss."""
    misses = np.linalg.norm([state.tip - goal for state in states], axis=1)
    for parent in np.argsort(misses, kind="stable")[:30].tolist():
        origin, aim = states[parent], goal.copy()
        offset = origin.configuration - robot.aimed_at(origin.tip)
        for _ in range(20):
            if robot.why_not(aim) or not (moved := robot.reached(origin, robot.aimed_at(aim) + offset)):
                break
            if np.linalg.norm(moved.tip - goal) <= _ON_GOAL:
                states.append(moved)
                parents.append(parent)
                return
            aim += goal - moved.tip
    raise InputError(
        f"{SCENARIO}.goal: the goal is unreachable: the tubes touch a region, buckle or overstrain before they get "
        f"there. The nearest tip is {misses.min():.0f} mm away, at {states[int(misses.argmin())].tip.round(1).tolist()}"
    )
