"""The CRISP robot in a pleural cavity: two tubes that a snare joins. Research software, not for clinical use."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.spatial import KDTree

from objagg_cli.arrays import Floats, Indices
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section, in_place_or_file
from objagg_cli.planning import parallel
from objagg_cli.planning.prm import NearestPrm
from objagg_cli.roadmap import Backdrop, Heuristic
from objagg_cli.scene.levels import growing
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.crisp import chest
from objagg_cli.worlds.crisp.robot import CrispScenario, Robot, State, allowance, least_gaps
from objagg_cli.worlds.draft import Draft, Motions
from objagg_cli.worlds.queries import FurtherQueries
from objagg_cli.worlds.world import SCENARIO, RobotWorld

_ROUND = 64  # motions that are tried together, from the tree as it stood before
_TRIES = 60  # per vertex, before the growth gives up
_ON_GOAL = 1.0  # mm
_SAME_SHAPE = 0.01  # mm
_SHAPES_APART = 0.02  # mm: more than two such shapes can be, along all three axes
_DRAWN_CELL = 3.0  # mm: a picture gets one point per cube of this size


class CrispEnvironment(Section):
    kind: Literal["crisp"]
    scenario: Annotated[CrispScenario, in_place_or_file(CrispScenario)]


class DistanceShadows(Shadows):
    """A region's smallest shadow is the surface itself, which the tubes are as likely to find nearer as further."""

    max_risk: Annotated[float, Field(gt=0, lt=1)] = 0.5
    min_risk: Annotated[float, Field(gt=0, lt=1)] = 0.01


class Growth(NearestPrm):
    vertices: Annotated[int, Field(ge=2, le=1_000_000)] = 2000
    step: PositiveFloat = 15  # the longest motion to a new vertex
    spread: NonNegativeFloat = 3  # how far its configuration is drawn from one that aims both tubes at one place


class CrispWorld(RobotWorld):
    environment: CrispEnvironment
    shadows: DistanceShadows = DistanceShadows()
    roadmap: Growth = Growth()
    queries: FurtherQueries = FurtherQueries()
    heuristic: Heuristic = "euclidean"

    def files(self) -> list[Path]:
        return [*self.environment.scenario.anatomy.files(), *super().files()]

    def draft(self) -> Draft:
        scenario, is_bound, (scores, risks) = self.environment.scenario, self.shadows.is_bound, self._levels()
        self.roadmap.check((len(scenario.anatomy.regions) or chest.REGIONS) + 1 + is_bound)
        clouds, widths = scenario.anatomy.load(self.random("scene")), np.maximum(scores * scenario.std, 0)
        robot = Robot(scenario, clouds, 0.0 if is_bound else float(widths[-1]))
        states, parents = self._grow(robot)
        if scenario.goal:
            _reach(robot, np.array(scenario.goal, float), states, parents)
        configurations = np.array([state.configuration for state in states])
        shapes = np.array([state.shape for state in states])
        tips = shapes[:, 0, -1]
        goal = len(states) - 1 if scenario.goal else int(np.linalg.norm(tips - tips[0], axis=1).argmax())

        tree = np.column_stack([parents[1:], np.arange(1, len(states))])
        pairs = np.unique(np.vstack([self.roadmap.connect(configurations, len(clouds) + 1), tree]), axis=0)
        if is_bound:  # only now, since looking so far would slow the growth
            robot.reach = float(widths[-1]) + allowance(scenario.tubes)

        def risks_at(gaps: Floats, depths: Floats) -> Floats:
            return risks[np.searchsorted(widths, least_gaps(scenario.tubes, gaps, depths) if is_bound else gaps)]

        def poses(part: slice) -> Floats:
            gaps = np.array([robot.most_gaps(shape, _SHAPES_APART) for shape in shapes[part]])
            return risks_at(gaps, configurations[part][:, [0, 4]].max(axis=1)[:, None])

        def motions(pairs: Indices) -> Motions:
            gaps = np.full((len(pairs), len(clouds)), np.nan)
            for row, (start, end) in zip(gaps, pairs, strict=True):
                moved = robot.move(states[start], states[end].configuration)
                if moved and np.abs(moved[0].shape - shapes[end]).max() < _SAME_SHAPE:  # and not another equilibrium
                    row[:] = moved[1]
            depths = configurations[pairs][:, :, [0, 4]].max(axis=(1, 2))[:, None]
            return Motions(risks_at(gaps, depths), ~np.isnan(gaps[:, 0]))

        axes = np.sort(np.argsort(np.ptp(tips, axis=0))[1:])
        scene = Backdrop(
            description=scenario.description,
            notes=["Research software, not for clinical use."],
            credit="" if scenario.anatomy.regions else "synthetic anatomy",
            axes=(f"{'xyz'[axes[0]]} (mm)", f"{'xyz'[axes[1]]} (mm)"),
            length_unit="mm",
        )
        drawn = [thinned(points) for points in clouds.values()]
        return Draft(
            positions=tips[:, axes],
            configurations=configurations,
            pairs=pairs,
            names=list(clouds),
            levels=risks,
            poses=poses,
            motions=motions,
            batch=1,
            shadows=self.shadows,
            obstacles=len(clouds),
            queries=self.queries,
            random=self.random,
            goals=[goal],
            places=tips,
            scene=scene,
            heuristic=self.heuristic,
            arrays={
                "tubes": shapes.astype(np.float32),
                "cloud": np.vstack(drawn).astype(np.float32),
                "region": np.repeat(np.arange(len(drawn)), list(map(len, drawn))).astype(np.int16),
                "wall": np.array([list(clouds).index(scenario.anatomy.wall)]),
                "axes": axes,
                "parents": np.array(parents),
            },
        )

    def _levels(self) -> tuple[Floats, Floats]:
        """The shadows' scores, and an edge's cost by how many of them it misses."""
        if self.shadows.is_bound:
            ladder = growing(self.shadows, 1)
            return ladder.scores, ladder.risks()
        scores, risks = self.shadows.levels()
        return scores, np.append(risks, 0.0)

    def _grow(self, robot: Robot) -> tuple[list[State], list[int]]:
        """A rapidly exploring tree from the start, so that each shape is continued from a neighbour's."""
        growth, random, states, parents = self.roadmap, self.random("roadmap"), [robot.start], [0]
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


def _extend(robot: Robot, states: list[State], places: Floats, noise: Floats, step: float) -> list[tuple[int, State]]:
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


def _reach(robot: Robot, goal: Floats, states: list[State], parents: list[int]) -> None:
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


def thinned(points: Floats) -> Floats:
    cells = np.floor((points - points.min(axis=0)) / _DRAWN_CELL).astype(np.int64) @ [1 << 40, 1 << 20, 1]
    return points[np.unique(cells, return_index=True)[1]]
