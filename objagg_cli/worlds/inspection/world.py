"""A planar robot whose sensor is to see points of interest (POIs) on a structure."""

from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section, in_place_or_file
from objagg_cli.planning import parallel
from objagg_cli.planning.prm import NearestPrm, both_ways, joined_to
from objagg_cli.roadmap import Backdrop, Roadmap, outline
from objagg_cli.worlds.obstacles import Block, Extent
from objagg_cli.worlds.queries import FurtherQueries
from objagg_cli.worlds.world import SCENARIO, World

Pose: TypeAlias = tuple[float, float, float]  # x, y, and the heading in degrees from the x axis
_LOOKS = 5  # poses per edge at which the sensor is read, its ends among them


def _simple(corners: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if not shapely.Polygon(corners).is_valid:
        raise ValueError("the outline crosses itself or has no area")
    return corners


def _a_goal(goal: Any) -> Any:
    if goal not in ("start", "anywhere") and not (isinstance(goal, list | tuple) and len(goal) == 3):
        raise ValueError(f"expected [x, y, heading], start or anywhere (found {goal!r})")
    return goal


class Sensor(Section):
    range: PositiveFloat
    field_of_view: Annotated[float, Field(gt=0, le=360)]  # degrees, about the heading


class InspectionScenario(Section):
    description: str = ""
    unit: str = "m"
    bounds: Extent
    walls: list[Block] = []
    structure: Annotated[list[tuple[float, float]], Field(min_length=3), AfterValidator(_simple)]
    pois: Annotated[int, Field(ge=1, le=100_000)]  # equally spaced round the structure
    sensor: Sensor
    radius: NonNegativeFloat = 0  # of the robot
    turning: PositiveFloat = 1  # the length that a turn of one radian counts as
    start: Pose
    goal: Annotated[Pose | Literal["start", "anywhere"], BeforeValidator(_a_goal)] = "start"


class InspectionEnvironment(Section):
    kind: Literal["inspection"]
    scenario: Annotated[InspectionScenario, in_place_or_file(InspectionScenario)]


class InspectionWorld(World):
    environment: InspectionEnvironment
    roadmap: NearestPrm = NearestPrm(vertices=1000, degree=8)
    queries: FurtherQueries = FurtherQueries()

    def build(self) -> Roadmap:
        scenario = self.environment.scenario
        self.roadmap.check(scenario.pois + 1)
        ring = shapely.LinearRing(scenario.structure)
        pois = shapely.get_coordinates(
            ring.interpolate((np.arange(scenario.pois) + 0.5) / scenario.pois, normalized=True)
        )
        poses = self._sample()
        circle = scenario.turning * np.column_stack([np.cos(poses[:, 2]), np.sin(poses[:, 2])])
        pairs = self.roadmap.connect(np.hstack([poses[:, :2], circle]), scenario.pois + 1)
        pairs = np.vstack([np.zeros((1, 2), np.int32), pairs])  # standing at the start sees something too
        steps = poses[pairs[:, 1]] - poses[pairs[:, 0]]
        steps[:, 2] = (steps[:, 2] + np.pi) % (2 * np.pi) - np.pi
        costs, free = np.zeros((len(pairs), scenario.pois + 1)), np.zeros(len(pairs), bool)
        costs[:, -1] = np.linalg.norm(steps * [1, 1, scenario.turning], axis=1)

        def evaluate(part: slice) -> None:
            solid = _solid(scenario)
            lines = shapely.convex_hull(shapely.multipoints(poses[pairs[part], :2]))
            free[part] = ~shapely.dwithin(solid, lines, scenario.radius)
            looks = poses[pairs[part, :1]] + np.linspace(0, 1, _LOOKS)[:, None] * steps[part, None]
            costs[part, :-1] = (
                sees(scenario.sensor, solid, looks.reshape(-1, 3), pois).reshape(-1, _LOOKS, len(pois)).any(axis=1)
            )

        seconds = parallel.time_edges(len(pairs), 128, evaluate)
        goal = {"start": 0, "anywhere": None}.get(str(scenario.goal), 1)
        if goal and not joined_to(0, pairs[free], len(poses))[goal]:
            raise InputError("roadmap: the goal is unreachable on this roadmap; if there is a way, raise vertices")
        graph = both_ways(len(poses), pairs[free], costs[free], [f"poi_{i}" for i in range(len(pois))])
        unseen = int((~costs[free, :-1].any(axis=0)).sum())
        scene = Backdrop(
            description=scenario.description,
            notes=[f"No edge of the roadmap sees {unseen} of the {len(pois)} POIs."] * bool(unseen),
            walls=[*(outline(wall.corners()) for wall in scenario.walls), scenario.structure],
            axes=(f"x ({scenario.unit})", f"y ({scenario.unit})"),
            length_unit=scenario.unit,
        )
        return Roadmap(
            graph,
            "inspection",
            self.queries.after((0, goal), graph, poses[:, :2], self.random("queries")),
            poses[:, :2],
            scene,
            geometry_s=seconds[free],
            configurations=poses,
            arrays={"pois": pois, "sensor": np.array([scenario.sensor.range, scenario.sensor.field_of_view])},
        )

    def _sample(self) -> Floats:
        """The start, the goal if it is a pose, and uniform free poses. Headings are in radians."""
        scenario, count = self.environment.scenario, self.roadmap.vertices
        (low, high), solid = np.array([scenario.bounds.x, scenario.bounds.y, (-180, 180)], float).T, _solid(scenario)
        ends = [pose for pose in (scenario.start, scenario.goal) if isinstance(pose, tuple)]
        for name, (x, y, _) in zip(("start", "goal"), ends, strict=False):
            if not (low[0] <= x <= high[0] and low[1] <= y <= high[1]):
                raise InputError(f"{SCENARIO}: the {name} is outside the bounds, {scenario.bounds}")
            if shapely.dwithin(solid, shapely.Point(x, y), scenario.radius):
                raise InputError(f"{SCENARIO}: the {name} is in collision with a wall or the structure")
        drawn = self.random("roadmap").uniform(low, high, (20 * count, 3))
        drawn = drawn[~shapely.dwithin(solid, shapely.points(drawn[:, :2]), scenario.radius)]
        poses: Floats = np.vstack([ends, drawn])[: max(count, len(ends))] * [1, 1, np.pi / 180]
        return poses


def _solid(scenario: InspectionScenario) -> Any:
    """A new one for each thread: a prepared geometry builds its index as it is used."""
    walls = [shapely.box(*wall.corners()).convex_hull for wall in scenario.walls]
    solid = shapely.union_all([shapely.Polygon(scenario.structure), *walls])
    shapely.prepare(solid)
    return solid


def sees(sensor: Sensor, solid: Any, poses: Floats, pois: Floats) -> NDArray[np.bool_]:
    """Per pose and POI, whether it is in range, in view and in sight. A sight line stops just short of its POI."""
    offsets = pois - poses[:, None, :2]
    bearings = (np.arctan2(offsets[..., 1], offsets[..., 0]) - poses[:, 2:] + np.pi) % (2 * np.pi) - np.pi
    seen = (np.linalg.norm(offsets, axis=2) <= sensor.range) & (
        np.abs(bearings) <= np.radians(sensor.field_of_view) / 2
    )
    eyes = poses[np.nonzero(seen)[0], :2]
    lines = shapely.linestrings(np.stack([eyes, eyes + (1 - 1e-6) * offsets[seen]], axis=1))
    seen[seen.copy()] = ~shapely.intersects(solid, lines)
    return np.asarray(seen)
